//! Integer constant expressions. As gcc does, this folds more than the standard asks for.

use super::context::Context;
use super::expression;
use crate::c::tree::{Expr, ExprKind, UnaryOperator};
use crate::c::types::{FloatKind, IntegerKind, Type, TypeKind};
use crate::frontend::{Result, error};
use crate::function::{Binary, Comparison};
use ilinva_ir::{Int, IntType, Ratio};
use std::cmp::Ordering;

/// Reads an expression that must be a constant.
pub(super) fn integer(context: &mut Context) -> Result<i128> {
    Ok(typed_integer(context)?.0)
}

/// The same, with its type.
pub(super) fn typed_integer(context: &mut Context) -> Result<(i128, Type)> {
    let value = context.unevaluated(expression::value)?;
    match folded(context, &value).map(i128::try_from) {
        Some(Ok(number)) => Ok((number, value.ty)),
        Some(Err(_)) => error(value.span, "this number is too large"),
        None => error(value.span, "this must be an integer constant"),
    }
}

/// Reads a constant that is not negative.
pub(super) fn size(context: &mut Context) -> Result<u64> {
    let span = context.cursor.span();
    u64::try_from(integer(context)?).or_else(|_| error(span, "this number is out of range"))
}

/// The value of an integer expression, if it is the same in every run.
pub(super) fn folded(context: &Context, expr: &Expr) -> Option<Int> {
    let kind = expr.ty.as_integer()?;
    let fold = |inner: &Expr| folded(context, inner);
    let bits = context.types().bits(kind);

    let value = match &expr.kind {
        ExprKind::Integer(value) => Int::from(*value),
        ExprKind::Load(place) => match &place.kind {
            ExprKind::Variable(id) => context.constants.get(id)?.clone(),
            _ => return None,
        },
        ExprKind::Convert(inner) if kind == IntegerKind::Bool => truth(context, inner)?.into(),
        ExprKind::Convert(inner) if inner.ty.is_pointer() => address(context, inner)?,
        ExprKind::Convert(inner) if inner.ty.is_integer() => fold(inner)?,
        ExprKind::Convert(inner) => Ratio::try_from(floating(context, inner)?).ok()?.trunc(),
        ExprKind::Unary(UnaryOperator::Negate, inner) => -fold(inner)?,
        ExprKind::Unary(UnaryOperator::Complement, inner) => -fold(inner)? - 1,
        ExprKind::Unary(UnaryOperator::Not, inner) => (!truth(context, inner)?).into(),
        ExprKind::Binary {
            operator,
            left,
            right,
            ..
        } => arithmetic(*operator, fold(left)?, fold(right)?, bits)?,
        ExprKind::Compare(comparison, left, right) => {
            let order = match left.ty.is_integer() {
                true => fold(left)?.cmp(&fold(right)?),
                false => floating(context, left)?.partial_cmp(&floating(context, right)?)?,
            };
            holds(*comparison, order).into()
        }
        ExprKind::Difference(left, right) => {
            let stride = context.types().size_of(left.ty.pointee()?)?;
            (address(context, left)? - address(context, right)?) / stride.max(1)
        }
        ExprKind::And(left, right) => (truth(context, left)? && truth(context, right)?).into(),
        ExprKind::Or(left, right) => (truth(context, left)? || truth(context, right)?).into(),
        ExprKind::Conditional {
            condition,
            then,
            otherwise,
        } => fold(if truth(context, condition)? {
            then
        } else {
            otherwise
        })?,
        ExprKind::OrElse(first, second) => fold(if truth(context, first)? {
            first
        } else {
            second
        })?,
        _ => return None,
    };

    let range = IntType {
        bits: bits as u8,
        signed: kind.is_signed(),
    };
    Some(range.wrap(&value))
}

/// Whether an expression that can be folded has a `const` variable in it. Then it is no constant for the standard.
pub(super) fn reads_variable(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Load(_) => true,
        ExprKind::Convert(inner) | ExprKind::Unary(_, inner) => reads_variable(inner),
        ExprKind::Binary { left, right, .. }
        | ExprKind::Compare(_, left, right)
        | ExprKind::And(left, right)
        | ExprKind::Or(left, right)
        | ExprKind::OrElse(left, right) => reads_variable(left) || reads_variable(right),
        ExprKind::Conditional {
            condition,
            then,
            otherwise,
        } => reads_variable(condition) || reads_variable(then) || reads_variable(otherwise),
        _ => false,
    }
}

fn holds(comparison: Comparison, order: Ordering) -> bool {
    match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::Unequal => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::AtMost => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::AtLeast => order.is_ge(),
    }
}

fn arithmetic(operator: Binary, left: Int, right: Int, bits: u32) -> Option<Int> {
    let count = usize::try_from(&right)
        .ok()
        .filter(|count| *count < bits as usize);
    Some(match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide | Binary::Remainder if right.is_zero() => return None,
        Binary::Divide => left / right,
        Binary::Remainder => left % right,
        Binary::ShiftLeft => left << count?,
        Binary::ShiftRight | Binary::ShiftZeros => left >> count?,
        Binary::BitAnd => left & right,
        Binary::BitOr => left | right,
        Binary::BitXor => left ^ right,
    })
}

fn truth(context: &Context, expr: &Expr) -> Option<bool> {
    match expr.ty.kind() {
        TypeKind::Integer(_) => Some(!folded(context, expr)?.is_zero()),
        _ => Some(floating(context, expr)? != 0.0),
    }
}

pub(super) fn floating(context: &Context, expr: &Expr) -> Option<f64> {
    let value = match &expr.kind {
        ExprKind::Float(value) => *value,
        ExprKind::Convert(inner) if inner.ty.is_integer() => {
            let number = folded(context, inner)?;
            match expr.ty.kind() {
                TypeKind::Float(FloatKind::Float) => number.to_f32().value().into(),
                _ => number.to_f64().value(),
            }
        }
        ExprKind::Convert(inner) => floating(context, inner)?,
        ExprKind::Unary(UnaryOperator::Negate, inner) => -floating(context, inner)?,
        ExprKind::Binary {
            operator,
            left,
            right,
            ..
        } => {
            let left = floating(context, left)?;
            let right = floating(context, right)?;
            match operator {
                Binary::Add => left + right,
                Binary::Subtract => left - right,
                Binary::Multiply => left * right,
                _ => left / right,
            }
        }
        _ => return None,
    };
    match expr.ty.kind() {
        TypeKind::Float(FloatKind::Float) => Some(f64::from(value as f32)),
        TypeKind::Float(FloatKind::Double) => Some(value),
        _ => None,
    }
}

/// The value of a pointer that is made from a number, as in the old way to write `offsetof`.
pub(super) fn address(context: &Context, pointer: &Expr) -> Option<Int> {
    match &pointer.kind {
        ExprKind::Convert(inner) if inner.ty.is_integer() => folded(context, inner),
        ExprKind::Convert(inner) => address(context, inner),
        ExprKind::AddressOf(place) | ExprKind::Decay(place) => place_address(context, place),
        _ => None,
    }
}

fn place_address(context: &Context, place: &Expr) -> Option<Int> {
    let size = |ty: &Type| context.types().size_of(ty);
    match &place.kind {
        ExprKind::Deref { pointer, .. } => address(context, pointer),
        ExprKind::Index { pointer, index, .. } => {
            Some(address(context, pointer)? + folded(context, index)? * size(&place.ty)?)
        }
        ExprKind::Member {
            base,
            record,
            position,
        } => Some(
            place_address(context, base)?
                + context.types().record(*record).members[*position].offset,
        ),
        _ => None,
    }
}
