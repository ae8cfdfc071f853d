//! The specifiers with which a declaration starts.

use super::attributes::Attributes;
use super::context::Context;
use super::names::Entity;
use super::{constant, declarator, expression, tags, words};
use crate::c::types::{Qualifiers, Type};
use crate::frontend::{Result, error};
use std::rc::Rc;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Class {
    #[default]
    Unsaid,
    Typedef,
    Extern,
    Static,
}

pub(super) struct Specifiers {
    pub(super) ty: Type,
    /// Whether it is `__auto_type`, so that only the qualifiers of `ty` count.
    pub(super) is_inferred: bool,
    pub(super) class: Class,
    pub(super) attributes: Attributes,
}

#[derive(Default)]
struct Reader {
    basic_words: Vec<Rc<str>>,
    /// A type that is not made of basic words.
    named: Option<Type>,
    qualifiers: Qualifiers,
    is_inferred: bool,
    class: Class,
    attributes: Attributes,
}

/// Without any word for a type, they mean `int`.
pub(super) fn read(context: &mut Context) -> Result<Specifiers> {
    let span = context.cursor.span();
    let mut reader = Reader::default();
    while reader.step(context)? {}

    let words: Vec<&str> = reader.basic_words.iter().map(|word| &**word).collect();
    let ty = match reader.named {
        Some(ty) => Some(ty).filter(|_| words.is_empty()),
        None => words::basic_type(&words),
    };
    let Some(ty) = ty else {
        return error(span, "these words name no type");
    };
    Ok(Specifiers {
        ty: ty.qualified(reader.qualifiers),
        is_inferred: reader.is_inferred,
        class: reader.class,
        attributes: reader.attributes,
    })
}

/// Reads a qualifier into `qualifiers`, and tells whether one came next.
pub(super) fn qualifier(context: &mut Context, qualifiers: &mut Qualifiers) -> bool {
    match context.cursor.text() {
        "const" => qualifiers.is_const = true,
        "volatile" => {
            qualifiers.is_volatile = true;
            context.unit.has_volatile |= !context.cursor.is_system();
        }
        "_Atomic" if context.cursor.ahead(1) != "(" => qualifiers.is_atomic = true,
        "restrict" => {}
        _ => return false,
    }
    context.cursor.advance();
    true
}

impl Reader {
    /// Reads one specifier, and tells whether there was one.
    fn step(&mut self, context: &mut Context) -> Result<bool> {
        if qualifier(context, &mut self.qualifiers) {
            return Ok(true);
        }
        let span = context.cursor.span();
        let has_type = self.named.is_some() || !self.basic_words.is_empty() || self.is_inferred;
        let word = context.cursor.text();

        if word == "__attribute__" {
            self.attributes.read(context)?;
        } else if let Some(kind) = words::tag_kind(word).filter(|_| !has_type) {
            self.named = Some(context.nested(|context| tags::read(context, kind))?);
        } else if words::is_specifier(word) {
            self.keyword(context, has_type)?;
        } else if has_type || !context.cursor.sees_identifier() {
            return Ok(false);
        } else {
            match context.lookup(word) {
                Some(Entity::Typedef(ty)) => self.named = Some(ty.clone()),
                Some(Entity::Refused(reason)) if is_used_as_type(context) => {
                    return Err((**reason).clone());
                }
                None if let Some(ty) = words::interchange_type(word) => self.named = Some(ty),
                None if is_used_as_type(context) => {
                    return error(span, format!("the type `{word}` is not declared"));
                }
                _ => return Ok(false),
            }
            context.cursor.advance();
        }
        Ok(true)
    }

    fn keyword(&mut self, context: &mut Context, has_type: bool) -> Result<()> {
        let span = context.cursor.span();
        let word = context.cursor.advance();
        match &*word {
            "typedef" | "extern" | "static" if self.class != Class::Unsaid => {
                return error(span, "this declaration has two storage classes");
            }
            "typedef" => self.class = Class::Typedef,
            "extern" => self.class = Class::Extern,
            "static" => self.class = Class::Static,
            "auto" | "register" | "inline" | "_Thread_local" => {}
            "_Noreturn" => self.attributes.function.is_noreturn = true,
            "_Alignas" => {
                context.cursor.expect("(")?;
                let bytes = if context.sees_type() {
                    let ty = context.unevaluated(declarator::type_name)?;
                    context.types().alignment_of(&ty)
                } else {
                    constant::size(context)?
                };
                context.cursor.expect(")")?;
                self.attributes.align(bytes, span)?;
            }
            _ if words::is_basic_word(&word) => self.basic_words.push(word),
            _ if has_type => return error(span, "this declaration has two types"),
            "__auto_type" => self.is_inferred = true,
            _ => {
                self.qualifiers.is_atomic |= &*word == "_Atomic";
                self.named = Some(context.nested(type_in_parentheses)?);
            }
        }
        Ok(())
    }
}

/// Whether the next word, which is no type, stands where only a type can.
pub(super) fn is_used_as_type(context: &Context) -> bool {
    let cursor = &context.cursor;
    let is_pointer = cursor.ahead(1) == "*"
        && !matches!(context.lookup(cursor.text()), Some(Entity::Variable(_)));
    cursor.is_identifier_at(cursor.position() + 1) || is_pointer
}

/// The operand of `typeof` or `_Atomic`.
fn type_in_parentheses(context: &mut Context) -> Result<Type> {
    context.cursor.expect("(")?;
    let ty = if context.sees_type() {
        declarator::type_name(context)?
    } else {
        let mark = context.site_mark();
        let operand = expression::full(context)?;
        let ty = operand.ty().clone();
        if is_variably_modified(&ty) {
            context.lengths.push(operand.into_evaluation());
        } else {
            context.take_sites(mark);
        }
        ty
    };
    context.cursor.expect(")")?;
    Ok(ty)
}

fn is_variably_modified(ty: &Type) -> bool {
    let inner = ty.element().or(ty.pointee());
    ty.has_variable_size() || inner.is_some_and(is_variably_modified)
}
