//! Operations and conversions. Arithmetic in annotations is mathematical.

use super::reals::{self, rational};
use super::syntax::{Connective, Prefix};
use crate::frontend::{Result, error};
use crate::function::{Binary, Comparison, Expr, ExprKind, Type, Unary};
use crate::machine::Numeric;
use ilinva_ir::Span;

pub(super) const DOUBLE: Type = Type::Number(Numeric::Float(64));

/// Integers of up to so many bits are doubles exactly.
const EXACT_BITS: u8 = 53;

pub(super) fn is_float(ty: &Type) -> bool {
    matches!(ty, Type::Number(Numeric::Float(_)))
}

pub(super) fn is_integral(ty: &Type) -> bool {
    matches!(
        ty,
        Type::Integer | Type::Truth | Type::Number(Numeric::Int(_) | Numeric::Bool)
    )
}

/// `value` as a double, if it is one exactly.
fn as_double(value: &Expr) -> Option<Expr> {
    let is_exact = match &value.ty {
        Type::Number(Numeric::Int(range)) => range.bits <= EXACT_BITS,
        ty => is_float(ty),
    };
    if is_exact {
        return Some(value.clone().converted(&DOUBLE));
    }
    if value.ty == Type::Real
        && let ExprKind::Convert(float) = &*value.kind
        && is_float(&float.ty)
    {
        return as_double(float);
    }

    let [below, above] = reals::enclosure(&rational(value)?);
    (below == above).then(|| reals::constant(64, below, value.span))
}

/// `value` in the type `ty`, where that loses nothing.
pub(super) fn coerced(value: Expr, ty: &Type) -> Result<Expr> {
    let is_exact = match (&value.ty, ty) {
        (from, to) if from == to => true,
        (Type::Value(_), _) => false,
        (_, Type::Truth) => value.ty != Type::Real,
        (from, Type::Integer) => is_integral(from),
        (from, Type::Real) => is_integral(from) || is_float(from),
        (Type::Pointer { .. }, Type::Pointer { .. }) => true,
        (_, Type::Pointer { .. }) => value.is_zero(),
        (_, &DOUBLE) if let Some(double) = as_double(&value) => return Ok(double),
        (from, to) => is_integral(from) && is_integral(to),
    };
    match is_exact {
        true => Ok(value.converted(ty)),
        false => error(
            value.span,
            "this does not have the type that is needed here",
        ),
    }
}

/// A number as an `integer` or a `real`, which is what ACSL's operations give.
pub(super) fn mathematical(value: Expr) -> Result<Expr> {
    match is_float(&value.ty) {
        true => coerced(value, &Type::Real),
        false => Ok(value),
    }
}

/// Two scalars in one type.
pub(super) fn unified(left: Expr, right: Expr) -> Result<[Expr; 2]> {
    let ty = match (&left.ty, &right.ty) {
        (Type::Truth, Type::Truth) | (Type::Value(_), _) => left.ty.clone(),
        (Type::Pointer { .. }, _) if *left.kind != ExprKind::Null || !right.ty.is_pointer() => {
            left.ty.clone()
        }
        (_, Type::Pointer { .. }) => right.ty.clone(),
        (one, other) if is_float(one) && one == other => one.clone(),
        (one, other) if is_float(one) || is_float(other) => {
            match as_double(&left).and(as_double(&right)) {
                Some(_) => DOUBLE,
                None => Type::Real,
            }
        }
        (Type::Real, _) | (_, Type::Real) => Type::Real,
        _ => Type::Integer,
    };
    Ok([coerced(left, &ty)?, coerced(right, &ty)?])
}

pub(super) fn prefixed(operator: Prefix, value: Expr, span: Span) -> Result<Expr> {
    let is_fractional = is_float(&value.ty) || value.ty == Type::Real;
    let make =
        |operator, value: Expr| Expr::new(value.ty.clone(), span, ExprKind::Unary(operator, value));
    Ok(match operator {
        Prefix::Not => make(Unary::Not, coerced(value, &Type::Truth)?),
        Prefix::Minus if is_fractional => mathematical(make(Unary::Negate, value))?,
        Prefix::Minus => make(Unary::Negate, coerced(value, &Type::Integer)?),
        Prefix::Complement => make(Unary::Complement, coerced(value, &Type::Integer)?),
        _ if is_fractional => value,
        _ => coerced(value, &Type::Integer)?,
    })
}

pub(super) fn arithmetic(operator: Binary, left: Expr, right: Expr) -> Result<Expr> {
    let span = left.span;
    match (operator, left.ty.is_pointer(), right.ty.is_pointer()) {
        (Binary::Add, true, false) => return Ok(left.moved(coerced(right, &Type::Integer)?)),
        (Binary::Add, false, true) => return Ok(right.moved(coerced(left, &Type::Integer)?)),
        (Binary::Subtract, true, false) => {
            return Ok(left.moved(coerced(right, &Type::Integer)?.opposite()));
        }
        (Binary::Subtract, true, true) => {
            let right = right.converted(&left.ty);
            return Ok(Expr::new(
                Type::Integer,
                span,
                ExprKind::Difference(left, right),
            ));
        }
        _ => {}
    }

    let is_rational = matches!(
        operator,
        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide
    );
    let is_fractional = |side: &Expr| side.ty == Type::Real || is_float(&side.ty);
    let ty = if is_rational && (is_fractional(&left) || is_fractional(&right)) {
        Type::Real
    } else {
        Type::Integer
    };
    Ok(coerced(left, &ty)?.combined(operator, coerced(right, &ty)?))
}

pub(super) fn connected(connective: Connective, left: Expr, right: Expr) -> Expr {
    match connective {
        Connective::And => left.and(right),
        Connective::Or => left.or(right),
        Connective::Implies => left.implies(right),
        Connective::Iff => left.compared(Comparison::Equal, right),
        Connective::Xor => left.compared(Comparison::Unequal, right),
    }
}

/// A pointer as the one that it is moved from, and the distance.
fn displacement(pointer: &Expr) -> (&Expr, Expr) {
    match &*pointer.kind {
        ExprKind::Offset(start, count) => {
            let (origin, distance) = displacement(start);
            (
                origin,
                distance.combined(Binary::Add, count.clone().converted(&Type::Integer)),
            )
        }
        _ => (pointer, Expr::integer(0, pointer.span)),
    }
}

/// Whether two pointers are written the same way, and so are equal. Logic variables count only by their binders.
fn is_same_pointer(one: &Expr, other: &Expr) -> bool {
    let variables = |pointer: &Expr| {
        let mut found = Vec::new();
        pointer.visit(&mut |part| {
            if let ExprKind::Bound(variable) = &*part.kind {
                found.push(std::rc::Rc::as_ptr(variable));
            }
        });
        found
    };
    one == other && variables(one) == variables(other)
}

pub(super) fn compared(comparison: Comparison, left: Expr, right: Expr) -> Result<Expr> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    if left.ty.is_pointer() && left.ty.target() == right.ty.target() {
        let [(one, near), (other, far)] = [&left, &right].map(displacement);
        if is_same_pointer(one, other) {
            return Ok(near.compared(comparison, far));
        }
    }
    for (float, own, other) in [
        (&left, comparison, &right),
        (&right, comparison.mirrored(), &left),
    ] {
        if let Some(exact) = rational(other).filter(|_| is_float(&float.ty))
            && let Some(formula) = reals::compared_with_inexact(float.clone(), own, &exact)
        {
            return Ok(formula);
        }
    }

    // As in Frama-C, a number that is compared with a formula counts as true or false.
    if is_equality && (left.ty == Type::Truth || right.ty == Type::Truth) {
        let left = coerced(left, &Type::Truth)?;
        return Ok(left.compared(comparison, coerced(right, &Type::Truth)?));
    }

    let [mut left, mut right] = unified(left, right)?;
    if left.ty == Type::Truth {
        left = left.converted(&Type::Integer);
        right = right.converted(&Type::Integer);
    }
    Ok(match comparison {
        Comparison::Equal => identical(left, right),
        Comparison::Unequal if is_float(&left.ty) => identical(left, right).negated(),
        _ => left.compared(comparison, right),
    })
}

/// In a formula every value equals itself, a NaN too.
fn identical(left: Expr, right: Expr) -> Expr {
    let is_constant = |value: &Expr| matches!(*value.kind, ExprKind::Constant(_));
    if !is_float(&left.ty) || is_constant(&left) || is_constant(&right) {
        return left.compared(Comparison::Equal, right);
    }

    let is_nan = |value: &Expr| value.clone().compared(Comparison::Unequal, value.clone());
    let are_nan = is_nan(&left).and(is_nan(&right));
    left.compared(Comparison::Equal, right).or(are_nan)
}
