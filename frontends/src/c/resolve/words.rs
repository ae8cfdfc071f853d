//! The keywords, and the types that they name.

use super::names::{Entity, Names, Scope, TagKind};
use crate::c::types::{FloatKind, IntegerKind, Qualifiers, Type, TypeKind};

/// The type that keywords such as `long unsigned int` name, in any order. No word at all is `int`.
pub(super) fn basic_type(words: &[&str]) -> Option<Type> {
    use IntegerKind::*;

    let count = |word: &str| words.iter().filter(|other| **other == word).count();
    let is_signed = count("signed") > 0;
    let is_unsigned = count("unsigned") > 0;
    let is_complex = count("_Complex") > 0;
    if count("signed") + count("unsigned") + count("_Complex") > 1 {
        return None;
    }

    let mut rest = words.to_vec();
    rest.retain(|word| !["signed", "unsigned", "_Complex"].contains(word));
    rest.sort_unstable();

    let float = match rest[..] {
        ["float"] => Some(FloatKind::Float),
        ["double"] => Some(FloatKind::Double),
        ["double", "long"] | ["__float128"] => Some(FloatKind::LongDouble),
        [] if is_complex => Some(FloatKind::Double),
        _ => None,
    };
    let has_sign = is_signed || is_unsigned;
    let integer = match (float, &rest[..]) {
        (Some(kind), _) if is_complex => return Some(Type::new(TypeKind::Complex(kind))),
        (Some(kind), _) if !has_sign => return Some(Type::new(TypeKind::Float(kind))),
        _ if is_complex => return None,
        (_, ["void"]) if !has_sign => return Some(Type::void()),
        (_, ["__builtin_va_list"]) if !has_sign => return Some(Type::new(TypeKind::VaList)),
        (_, ["_Bool"]) if !has_sign => Bool,
        (_, ["char"]) if is_signed => SignedChar,
        (_, ["char"]) => Char,
        (_, ["short"] | ["int", "short"]) => Short,
        (_, [] | ["int"]) => Int,
        (_, ["long"] | ["int", "long"]) => Long,
        (_, ["long", "long"] | ["int", "long", "long"]) => LongLong,
        (_, ["__int128"]) => Int128,
        _ => return None,
    };
    Some(Type::integer(if is_unsigned {
        integer.unsigned()
    } else {
        integer
    }))
}

pub(super) fn tag_kind(keyword: &str) -> Option<TagKind> {
    match keyword {
        "struct" => Some(TagKind::Struct),
        "union" => Some(TagKind::Union),
        "enum" => Some(TagKind::Enum),
        _ => None,
    }
}

/// The type that `text`, a list of specifiers and qualifiers, names in `scope`.
pub(crate) fn type_from_words(names: &Names, scope: Scope, text: &str) -> Option<Type> {
    let mut qualifiers = Qualifiers::default();
    let mut words = Vec::new();
    for word in text.split_whitespace() {
        match word {
            "const" => qualifiers.is_const = true,
            "volatile" => qualifiers.is_volatile = true,
            _ => words.push(word),
        }
    }

    let ty = match words[..] {
        [] => return None,
        [keyword, name] if tag_kind(keyword).is_some() => {
            names.tag(scope, tag_kind(keyword)?, name)?.clone()
        }
        [name] => match names.lookup(scope, name) {
            Some(Entity::Typedef(ty)) => ty.clone(),
            None if name == "bool" => Type::integer(IntegerKind::Bool),
            _ => basic_type(&words)?,
        },
        _ => basic_type(&words)?,
    };
    Some(ty.qualified(qualifiers))
}

const BASIC_WORDS: &[&str] = &[
    "void",
    "char",
    "short",
    "int",
    "long",
    "float",
    "double",
    "signed",
    "unsigned",
    "_Bool",
    "_Complex",
    "__int128",
    "__builtin_va_list",
    "__float128",
];

const OTHER_SPECIFIERS: &[&str] = &[
    "typedef",
    "extern",
    "static",
    "auto",
    "register",
    "_Thread_local",
    "inline",
    "_Noreturn",
    "const",
    "volatile",
    "restrict",
    "_Atomic",
    "_Alignas",
    "struct",
    "union",
    "enum",
    "__typeof__",
    "__auto_type",
    "__attribute__",
];

const OTHER_KEYWORDS: &[&str] = &[
    "if",
    "else",
    "switch",
    "case",
    "default",
    "while",
    "do",
    "for",
    "goto",
    "continue",
    "break",
    "return",
    "sizeof",
    "_Alignof",
    "__alignof__",
    "_Generic",
    "_Static_assert",
    "__asm__",
    "__label__",
    "__real__",
    "__imag__",
];

/// The types that newer versions of gcc know by themselves, and that headers define for older ones.
pub(super) fn interchange_type(word: &str) -> Option<Type> {
    basic_type(match word {
        "_Float32" => &["float"],
        "_Float64" | "_Float32x" => &["double"],
        "_Float128" | "_Float64x" => &["__float128"],
        "__int128_t" => &["__int128"],
        "__uint128_t" => &["unsigned", "__int128"],
        _ => return None,
    })
}

pub(super) fn is_basic_word(word: &str) -> bool {
    BASIC_WORDS.contains(&word)
}

pub(super) fn is_specifier(word: &str) -> bool {
    is_basic_word(word) || OTHER_SPECIFIERS.contains(&word)
}

pub(super) fn is_keyword(word: &str) -> bool {
    is_specifier(word) || OTHER_KEYWORDS.contains(&word)
}
