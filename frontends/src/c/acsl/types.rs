//! The types that annotations name.

use super::syntax::{Derivation, TypeName};
use super::terms::Reader;
use crate::frontend::{Result, unsupported};
use crate::function::{Length, Type};
use ilinva_ir::{Sort, Span};
use std::rc::Rc;

/// How many synonyms may lead to a type. It ends a cycle of them.
const MAX_SYNONYMS: usize = 16;

/// The type of a parameter or a result.
pub(super) enum Declared {
    Type(Type),
    Set,
}

impl Declared {
    pub(super) fn is_scalar(&self) -> bool {
        matches!(self, Declared::Type(ty) if !ty.is_aggregate())
    }
}

pub(super) fn declared(reader: &mut Reader, name: &TypeName, span: Span) -> Result<Declared> {
    match name.words.starts_with("set <") {
        true => Ok(Declared::Set),
        false => named(reader, name, span).map(Declared::Type),
    }
}

pub(super) fn named(reader: &mut Reader, name: &TypeName, span: Span) -> Result<Type> {
    through_synonyms(reader, name, span, 0)
}

fn through_synonyms(
    reader: &mut Reader,
    name: &TypeName,
    span: Span,
    depth: usize,
) -> Result<Type> {
    let c_type = reader
        .symbols
        .unit()
        .type_from_words(reader.scope, &name.words);
    let mut ty = match (
        name.words.as_str(),
        c_type,
        reader.catalogue.synonym(&name.words),
    ) {
        ("integer", ..) => Type::Integer,
        ("real", ..) => Type::Real,
        ("boolean", ..) => Type::Truth,
        (_, Some(ty), _) => reader.symbols.ty(&ty),
        (_, None, Some((meaning, scope))) if depth < MAX_SYNONYMS => {
            let own_scope = std::mem::replace(&mut reader.scope, scope);
            let ty = through_synonyms(reader, meaning, span, depth + 1);
            reader.scope = own_scope;
            ty?
        }
        (words, ..) if reader.catalogue.is_abstract_type(words) => {
            Type::Value(Sort::Named(format!("{words}#type").into()))
        }
        (words, ..) => return unsupported(span, format!("the type `{words}` in an annotation")),
    };

    for derivation in &name.derivations {
        if matches!(
            ty,
            Type::Integer | Type::Real | Type::Truth | Type::Value(_)
        ) {
            return unsupported(span, "arrays of a logic type, and pointers to one");
        }
        ty = match derivation {
            Derivation::Pointer => Type::pointer_to(ty),
            Derivation::Array(None) => Type::Array(Rc::new(ty), Length::Unknown),
            Derivation::Array(Some(length)) => {
                let Some(Ok(length)) = reader.value(length)?.as_integer().map(u64::try_from) else {
                    return unsupported(
                        span,
                        "an array whose length is no literal, in an annotation",
                    );
                };
                Type::Array(Rc::new(ty), Length::Fixed(length))
            }
        };
    }
    Ok(ty)
}

/// The type of a logic variable, or of the result of a logic function.
pub(super) fn scalar(reader: &mut Reader, name: &TypeName, span: Span) -> Result<Type> {
    match named(reader, name, span)? {
        Type::Array(..) => unsupported(span, "logic values that are arrays"),
        Type::Void | Type::Code | Type::Record(_) => {
            unsupported(span, format!("logic values of type `{}`", name.words))
        }
        ty => Ok(ty),
    }
}
