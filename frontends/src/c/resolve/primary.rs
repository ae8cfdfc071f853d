//! The operands that a skeleton does not look into: names, literals, and what has types or statements inside.

use super::context::Context;
use super::expression::after_lengths;
use super::names::Entity;
use super::operand::Operand;
use super::{builtins, declarator, initializer, operators, statement};
use crate::c::literal::{self, Element, Number, Precision, Rank, Text};
use crate::c::preprocess::Kind;
use crate::c::tree::{Expr, ExprKind, FunctionId, StmtKind, Storage};
use crate::c::types::{ArrayLength, FloatKind, IntegerKind, Qualifiers, Type, TypeKind};
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::{Int, Span};

const FUNCTION_NAMES: &[&str] = &["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"];

pub(super) fn read(context: &mut Context) -> Result<Operand> {
    let span = context.cursor.span();
    let Some(token) = context.cursor.peek().cloned() else {
        return context.cursor.unexpected();
    };
    let expr = match token.kind {
        Kind::Number => number(context, &token.text, span)?,
        Kind::Quoted if literal::is_string(&token.text) => string(text(context)?, span),
        Kind::Quoted => character(&token.text, span)?,
        _ if token.is("sizeof") => size_of_type(context, span)?,
        _ if token.is("(") && context.cursor.ahead(1) == "{" => statements(context, span)?,
        _ if token.is("(") => compound_literal(context, span)?,
        _ if builtins::is_special(&token.text) && context.cursor.ahead(1) == "(" => {
            return builtins::read(context, span);
        }
        _ => return name(context, &token.text, span),
    };
    Ok(Operand::Object(expr))
}

pub(super) fn function_address(context: &mut Context, id: FunctionId, span: Span) -> Expr {
    super::locale::note_mention(context, id);
    let ty = context.unit.function(id).ty.pointer();
    Expr::new(span, ty, ExprKind::FunctionAddress(id))
}

fn name(context: &mut Context, name: &str, span: Span) -> Result<Operand> {
    let is_ghost = match context.lookup(name) {
        Some(Entity::Variable(id)) => context.unit.variable(*id).is_ghost,
        Some(Entity::Function(id)) => context.unit.function(*id).is_ghost,
        _ => false,
    };
    if is_ghost && !context.is_ghost() {
        return error(
            span,
            format!("`{name}` is a ghost, which real code cannot use"),
        );
    }

    let expr = match (context.lookup(name), &context.enclosing) {
        (Some(Entity::Variable(id)), _) => Expr::new(
            span,
            context.unit.variable(*id).ty.clone(),
            ExprKind::Variable(*id),
        ),
        (Some(&Entity::Function(id)), _) => {
            return Ok(Operand::Function(function_address(context, id, span)));
        }
        (Some(Entity::Enumerator(value, ty)), _) => {
            Expr::new(span, ty.clone(), ExprKind::Integer(*value))
        }
        (Some(Entity::Typedef(_)), _) => return error(span, format!("`{name}` is a type")),
        (Some(Entity::Refused(reason)), _) => return Err((**reason).clone()),
        (None, Some(function)) if FUNCTION_NAMES.contains(&name) => {
            let bytes = function.name.bytes().map(|byte| Int::from(byte as i8));
            let element = Element::Char;
            let mut literal = string(
                Text {
                    values: bytes.collect(),
                    element,
                },
                span,
            );
            literal.ty = literal.ty.qualified(Qualifiers {
                is_const: true,
                ..Qualifiers::default()
            });
            literal
        }
        (None, _) => return error(span, format!("`{name}` is not declared")),
    };
    Ok(Operand::Object(expr))
}

fn integer(value: &Int, kind: IntegerKind, span: Span) -> Result<Expr> {
    match i128::try_from(value) {
        Ok(value) => Ok(Expr::new(
            span,
            Type::integer(kind),
            ExprKind::Integer(value),
        )),
        Err(_) => error(span, "this number is too large"),
    }
}

fn number(context: &Context, text: &str, span: Span) -> Result<Expr> {
    let long_bits = context.types().bits(IntegerKind::Long) as u8;
    let number = match literal::number(text, long_bits, span)? {
        Number::Floating(number) => number,
        Number::Integer(number) => {
            let kind = match number.rank {
                Rank::Int => IntegerKind::Int,
                Rank::Long => IntegerKind::Long,
                Rank::LongLong => IntegerKind::LongLong,
                Rank::Int128 => IntegerKind::Int128,
            };
            return integer(
                &number.value,
                if number.is_signed {
                    kind
                } else {
                    kind.unsigned()
                },
                span,
            );
        }
    };

    let kind = match number.precision {
        Precision::Float => FloatKind::Float,
        Precision::Double => FloatKind::Double,
        Precision::LongDouble => FloatKind::LongDouble,
    };
    let (ty, value) = match kind {
        _ if number.is_imaginary => (TypeKind::Complex(kind), ExprKind::Opaque),
        FloatKind::LongDouble => (TypeKind::Float(kind), ExprKind::Opaque),
        _ => (TypeKind::Float(kind), ExprKind::Float(number.value)),
    };
    Ok(Expr::new(span, Type::new(ty), value))
}

fn element_kind(element: Element) -> IntegerKind {
    match element {
        Element::Char => IntegerKind::Char,
        Element::Wide => IntegerKind::Int,
        Element::Utf16 => IntegerKind::UnsignedShort,
        Element::Utf32 => IntegerKind::UnsignedInt,
    }
}

fn character(text: &str, span: Span) -> Result<Expr> {
    let character = literal::character(text, span)?;
    let kind = match character.element {
        Element::Char => IntegerKind::Int,
        wide => element_kind(wide),
    };
    integer(&character.value, kind, span)
}

/// Reads adjacent string literals.
fn text(context: &mut Context) -> Result<Text> {
    let span = context.cursor.span();
    let mut pieces = vec![context.cursor.advance()];
    while context.cursor.text().ends_with('"') {
        pieces.push(context.cursor.advance());
    }
    literal::string(pieces.iter().map(|piece| &**piece), span)
}

fn string(text: Text, span: Span) -> Expr {
    // Every element fits in 32 bits.
    let values = text
        .values
        .iter()
        .map(|value| i64::try_from(value).unwrap_or(0));
    let values: Vec<i64> = values.chain([0]).collect();
    let length = ArrayLength::Fixed(values.len() as u64);
    let ty = Type::integer(element_kind(text.element)).array(length);
    Expr::new(span, ty, ExprKind::String(values.into()))
}

fn type_in_parentheses(context: &mut Context) -> Result<Type> {
    context.cursor.expect("(")?;
    let ty = declarator::type_name(context)?;
    context.cursor.expect(")")?;
    Ok(ty)
}

fn size_of_type(context: &mut Context, span: Span) -> Result<Expr> {
    let mark = context.site_mark();
    context.cursor.advance();
    let ty = type_in_parentheses(context)?;
    let lengths = std::mem::take(&mut context.lengths);
    let size = operators::size(context, &ty, span)?;
    if ty.has_variable_size() {
        return Ok(after_lengths(lengths, size));
    }
    context.take_sites(mark);
    Ok(size)
}

fn compound_literal(context: &mut Context, span: Span) -> Result<Expr> {
    let declared = type_in_parentheses(context)?;
    if !context.lengths.is_empty() {
        return unsupported(span, "a compound literal whose type has a variable length");
    }
    let (initializer, ty) = initializer::read(context, &declared)?;

    let storage = if context.enclosing.is_some() {
        Storage::Automatic
    } else {
        Storage::Static
    };
    let holder = context.add_variable("".into(), span, ty.clone(), storage);
    if storage == Storage::Automatic {
        return Ok(Expr::new(
            span,
            ty,
            ExprKind::CompoundLiteral(holder, initializer),
        ));
    }
    context.variable_mut(holder).initializer = Some(initializer);
    Ok(Expr::new(span, ty, ExprKind::Variable(holder)))
}

/// GNU C's `({ … })`.
fn statements(context: &mut Context, span: Span) -> Result<Expr> {
    context.cursor.expect("(")?;
    let mut code = context.scoped(statement::braced)?;
    context.cursor.expect(")")?;

    let last = code.pop_if(|last| matches!(last.kind, StmtKind::Expr(_)));
    let value = last.and_then(|last| match last.kind {
        StmtKind::Expr(value) => Some(Box::new(value)),
        _ => None,
    });
    let ty = value
        .as_ref()
        .map_or_else(Type::void, |value| value.ty.clone());
    Ok(Expr::new(span, ty, ExprKind::Statements(code, value)))
}
