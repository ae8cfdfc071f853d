//! C's types, from specifiers and declarators.

use super::index::{Declared, inner_declarator};
use super::{Binding, Lowering};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, Numeric, signed, unsigned};
use crate::syntax::Parts;
use ilinva_ir::{Int, IntType, Span, Term};
use std::rc::Rc;
use tree_sitter::Node;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type<'a> {
    Void,
    Number(Numeric),
    Pointer(Rc<Type<'a>>),
    Array(Rc<Type<'a>>, Option<Term>),
    /// By the specifier that has its body.
    Struct(Node<'a>),
    /// By what it returns.
    Function(Rc<Type<'a>>),
    /// It can be named and pointed to, but no value of it is supported. The text names the construct.
    Opaque(&'static str),
}

pub(super) type Fields<'a> = Rc<[(&'a str, Type<'a>)]>;

impl<'a> Type<'a> {
    pub(super) fn pointer(self) -> Type<'a> {
        Type::Pointer(Rc::new(self))
    }

    /// The type that a parameter declared with this one has.
    pub(super) fn adjusted(self) -> Type<'a> {
        match self {
            Type::Array(element, _) => Type::Pointer(element),
            Type::Function(_) => self.pointer(),
            other => other,
        }
    }

    /// Whether cells of the two types are laid out alike. What pointers point to is checked when they are followed.
    pub(super) fn matches(&self, other: &Type<'a>) -> bool {
        match (self, other) {
            (Type::Pointer(_), Type::Pointer(_)) => true,
            (Type::Array(a, n), Type::Array(b, m)) => {
                a.matches(b)
                    && [n, m]
                        .map(|it| it.as_ref().and_then(Term::as_int))
                        .into_iter()
                        .flatten()
                        .is_sorted_by(|x, y| x == y)
            }
            _ => self == other,
        }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn long(&self, is_signed: bool) -> Numeric {
        Numeric::Int(IntType {
            bits: self.long_bits,
            signed: is_signed,
        })
    }

    /// The type that keywords such as `unsigned long` name.
    pub(super) fn primitive(&self, text: &str) -> Option<Type<'a>> {
        let words: Vec<&str> = text
            .split_whitespace()
            .filter(|it| !["const", "volatile"].contains(it))
            .collect();
        let count = |word: &str| words.iter().filter(|it| **it == word).count();
        let known = ["signed", "unsigned", "char", "short", "int", "long"];
        Some(match words[..] {
            ["void"] => Type::Void,
            ["_Bool"] => Type::Number(Numeric::Bool),
            ["float"] => Type::Number(Numeric::Float(32)),
            ["double"] => Type::Number(Numeric::Float(64)),
            _ if count("double") > 0 => Type::Opaque("`long double`"),
            _ if count("__int128") > 0 => Type::Opaque("`__int128`"),
            _ if words.iter().all(|it| known.contains(it)) => {
                let bits = if count("char") > 0 {
                    8
                } else if count("short") > 0 {
                    16
                } else {
                    [32, self.long_bits, 64][count("long").min(2)]
                };
                Type::Number(Numeric::Int(IntType {
                    bits,
                    signed: count("unsigned") == 0,
                }))
            }
            _ => return None,
        })
    }

    /// Runs `action` as at the top level of the file.
    pub(super) fn globally<T>(
        &mut self,
        span: Span,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.resolving > 500 {
            return error(span, "this declaration depends on itself");
        }
        let scopes = std::mem::replace(&mut self.frame.scopes, vec![Default::default()]);
        self.resolving += 1;
        let result = action(self);
        self.resolving -= 1;
        self.frame.scopes = scopes;
        result
    }

    pub(super) fn named_type(&mut self, name: &str, span: Span) -> Result<Type<'a>> {
        if let Some(ty) = self.primitive(name) {
            return Ok(ty);
        }
        match (self.local(name), self.index.typedefs.get(name).copied()) {
            (Some(Binding::Type(ty)), _) => Ok(ty),
            (None, Some(it)) => self.globally(span, |this| this.type_of(it)),
            (None, None) if name == "bool" => Ok(Type::Number(Numeric::Bool)),
            (None, None) if name == "__builtin_va_list" => {
                Ok(Type::Opaque("variable argument lists"))
            }
            _ => error(span, format!("`{name}` is not a type")),
        }
    }

    pub(super) fn type_of(&mut self, it: Declared<'a>) -> Result<Type<'a>> {
        let base = self.specified(it.declaration)?;
        self.derived(base, Some(it.declarator))
    }

    /// The type of a parameter declaration or a type name.
    pub(super) fn described(&mut self, node: Node<'a>) -> Result<Type<'a>> {
        let base = self.specified(node)?;
        self.derived(base, node.field("declarator"))
    }

    /// The type that the specifiers of a declaration give.
    pub(super) fn specified(&mut self, declaration: Node<'a>) -> Result<Type<'a>> {
        let node = declaration.field("type").unwrap_or(declaration);
        let (text, span) = (self.index.text(node), self.index.span(node));
        match node.kind() {
            "primitive_type" | "type_identifier" | "sized_type_specifier" => {
                self.named_type(text.trim(), span)
            }
            "union_specifier" => Ok(Type::Opaque("unions")),
            "struct_specifier" | "enum_specifier" => self.tagged(node),
            "identifier" => unsupported(span, "parameters declared in the old style"),
            _ => unsupported(span, node.construct()),
        }
    }

    fn tagged(&mut self, node: Node<'a>) -> Result<Type<'a>> {
        let name = node.field("name").map_or("", |it| self.index.text(it));
        let key = format!("tag {name}");
        let Some(body) = node.field("body") else {
            return match (self.local(&key), self.index.tags.get(name).copied()) {
                (Some(Binding::Type(ty)), _) => Ok(ty),
                (_, Some(specifier)) if specifier.kind() == "struct_specifier" => {
                    Ok(Type::Struct(specifier))
                }
                (_, Some(specifier)) => {
                    self.globally(self.index.span(node), |this| this.specified(specifier))
                }
                _ => Ok(Type::Opaque("a type that is declared but not defined")),
            };
        };
        if node.kind() == "struct_specifier" {
            self.bind(&key, Binding::Type(Type::Struct(node)));
            if self.frame.scopes.len() > 1 {
                let fields = self.read_fields(node)?;
                self.structs.insert(node.id(), fields);
            }
            return Ok(Type::Struct(node));
        }
        let (mut next, mut negative) = (Int::ZERO, false);
        for member in body.items() {
            if let Some(value) = member.field("value") {
                next = self.constant(value)?;
            }
            if i32::try_from(&next).is_err() {
                return unsupported(
                    self.index.span(member),
                    "an enumeration constant that does not fit `int`",
                );
            }
            negative |= next < Int::ZERO;
            self.bind(
                self.index.text(member.part("name")),
                Binding::Constant(Term::int(next.clone())),
            );
            next += 1;
        }
        // As in GCC and Clang.
        let ty = Type::Number(if negative {
            INT
        } else {
            Numeric::Int(unsigned(32))
        });
        self.bind(&key, Binding::Type(ty.clone()));
        Ok(ty)
    }

    fn derived(&mut self, base: Type<'a>, declarator: Option<Node<'a>>) -> Result<Type<'a>> {
        let Some(node) = declarator else {
            return Ok(base);
        };
        let ty = match node.kind().trim_start_matches("abstract_") {
            "pointer_declarator" => base.pointer(),
            "function_declarator" => Type::Function(Rc::new(base)),
            "array_declarator" => {
                let length = node
                    .field("size")
                    .filter(|it| it.is_named())
                    .map(|size| self.length(size))
                    .transpose()?;
                Type::Array(Rc::new(base), length)
            }
            "parenthesized_declarator" | "init_declarator" => base,
            _ => return Ok(base),
        };
        self.derived(ty, inner_declarator(node))
    }

    fn length(&mut self, size: Node<'a>) -> Result<Term> {
        let length = self.integer(size)?.0;
        if length.as_const().is_some() {
            return Ok(length);
        }
        self.b.defined(Term::int(0).lt(&length));
        let fixed = self.b.freeze(&length);
        self.pass.source_lengths.insert(fixed.clone(), length);
        Ok(fixed)
    }

    fn read_fields(&mut self, specifier: Node<'a>) -> Result<Fields<'a>> {
        let mut fields = Vec::new();
        for declaration in specifier.part("body").items() {
            let declarators = declaration.fields("declarator");
            if declaration.has_token("bitfield_clause") || declarators.is_empty() {
                return unsupported(
                    self.index.span(declaration),
                    "bit-fields and members without a name",
                );
            }
            for declarator in declarators {
                let ty = self.type_of(Declared {
                    declaration,
                    declarator,
                })?;
                fields.push((self.index.name(declarator), ty));
            }
        }
        Ok(fields.into())
    }

    pub(super) fn fields(&mut self, specifier: Node<'a>) -> Result<Fields<'a>> {
        if !self.structs.contains_key(&specifier.id()) {
            let span = self.index.span(specifier);
            let fields = self.globally(span, |this| this.read_fields(specifier))?;
            // Measuring the members finds a struct that holds itself.
            self.globally(span, |this| {
                fields.iter().try_for_each(|it| {
                    this.layout(&it.1, span).map(drop).or_else(|it| {
                        if it.message.contains("itself") {
                            Err(it)
                        } else {
                            Ok(())
                        }
                    })
                })
            })?;
            self.structs.insert(specifier.id(), fields);
        }
        Ok(self.structs[&specifier.id()].clone())
    }

    /// The size and the alignment in bytes, as on x86.
    pub(super) fn layout(&mut self, ty: &Type<'a>, span: Span) -> Result<(Term, u8)> {
        let word = self.long_bits / 8;
        let scalar = |bits: u8| (Term::int(bits.div_ceil(8)), bits.div_ceil(8).min(word));
        Ok(match ty {
            Type::Void | Type::Number(Numeric::Bool) => scalar(8),
            Type::Number(Numeric::Int(IntType { bits, .. }) | Numeric::Float(bits)) => {
                scalar(*bits)
            }
            Type::Pointer(_) => scalar(self.long_bits),
            Type::Array(element, Some(length)) => self
                .layout(element, span)
                .map(|(size, alignment)| (size.mul(length), alignment))?,
            Type::Struct(specifier) => {
                let round =
                    |size: &Term, to: u8| size.plus(to - 1).div(&Term::int(to)).mul(&Term::int(to));
                let (mut size, mut alignment) = (Term::int(0), 1);
                for (_, field) in self.fields(*specifier)?.iter() {
                    let (own, aligned) = self.globally(span, |this| this.layout(field, span))?;
                    (size, alignment) = (round(&size, aligned).add(&own), alignment.max(aligned));
                }
                (round(&size, alignment), alignment)
            }
            Type::Opaque(construct) => return unsupported(span, construct),
            Type::Array(..) | Type::Function(_) => return error(span, "this type has no size"),
        })
    }
}

pub(super) const CHAR: Type<'static> = Type::Number(Numeric::Int(signed(8)));
