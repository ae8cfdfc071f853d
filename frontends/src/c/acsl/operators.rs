//! Operations and conversions. Arithmetic in annotations is mathematical.

use super::syntax::{Connective, Prefix};
use crate::frontend::{Result, error, unsupported};
use crate::function::{
    Binary, Bound, Comparison, Expr, ExprKind, Length, Module, Moment, Place, PlaceKind, Site,
    Type, Unary,
};
use crate::machine::Numeric;
use ilinva_ir::{Quantifier, Ratio, Span, Term, Value};
use std::rc::Rc;

const DOUBLE: Type = Type::Number(Numeric::Float(64));

/// Integers of up to so many bits are doubles exactly.
const EXACT_BITS: u8 = 53;

fn is_float(ty: &Type) -> bool {
    matches!(ty, Type::Number(Numeric::Float(_)))
}

fn is_integral(ty: &Type) -> bool {
    matches!(
        ty,
        Type::Integer | Type::Truth | Type::Number(Numeric::Int(_) | Numeric::Bool)
    )
}

/// The value of a literal, perhaps with a sign.
fn rational(value: &Expr) -> Option<Ratio> {
    match &*value.kind {
        ExprKind::Constant(term) => match term.as_const()? {
            Value::Int(number) => Some(number.clone().into()),
            Value::Real(number) => Some((**number).clone()),
            _ => None,
        },
        ExprKind::Unary(Unary::Negate, inner) => Some(-rational(inner)?),
        _ => None,
    }
}

fn double(number: f64, span: Span) -> Expr {
    Expr::new(
        DOUBLE,
        span,
        ExprKind::Constant(Term::constant(Value::float(64, number))),
    )
}

/// `value` in the type `ty`, where that loses nothing.
pub(super) fn coerced(value: Expr, ty: &Type) -> Result<Expr> {
    let span = value.span;
    let is_exact = match (&value.ty, ty) {
        (Type::Record(_), _) => false,
        (_, Type::Truth) => value.ty != Type::Real,
        (from, Type::Integer) => is_integral(from),
        (from, Type::Real) => is_integral(from) || *from == Type::Real,
        (Type::Pointer { .. }, Type::Pointer { .. }) => true,
        (_, Type::Pointer { .. }) => value.is_zero(),
        (Type::Number(Numeric::Float(from)), Type::Number(Numeric::Float(to))) => from <= to,
        (Type::Number(Numeric::Int(range)), &DOUBLE) => range.bits <= EXACT_BITS,
        (_, &DOUBLE) if let Some(exact) = rational(&value) => {
            let near = exact.to_f64().value();
            if Ratio::try_from(near).is_ok_and(|near| near == exact) {
                return Ok(double(near, span));
            }
            false
        }
        (from, to) => is_integral(from) && is_integral(to),
    };
    if is_exact {
        Ok(value.converted(ty))
    } else if is_float(&value.ty) || is_float(ty) {
        unsupported(span, "real arithmetic on floats in an annotation")
    } else {
        error(span, "this does not have the type that is needed here")
    }
}

/// `value` as the argument of a logic function. Frama-C narrows only constants there.
pub(super) fn passed(value: Expr, ty: &Type) -> Result<Expr> {
    if let (Type::Number(Numeric::Int(own)), Type::Number(Numeric::Int(range))) = (&value.ty, ty)
        && (own.low() < range.low() || range.high() < own.high())
        && value.as_integer().is_none()
    {
        return error(
            value.span,
            "this may not fit the type that is needed here; cast it",
        );
    }
    cast(value, ty)
}

/// A written conversion.
pub(super) fn cast(value: Expr, ty: &Type) -> Result<Expr> {
    let span = value.span;
    match (rational(&value), ty) {
        (Some(exact), &DOUBLE) => Ok(double(exact.to_f64().value(), span)),
        (Some(exact), Type::Number(Numeric::Float(bits))) => {
            let near = Value::float(*bits, exact.to_f32().value().into());
            Ok(Expr::new(
                ty.clone(),
                span,
                ExprKind::Constant(Term::constant(near)),
            ))
        }
        _ if is_float(ty) && (is_float(&value.ty) || is_integral(&value.ty)) => {
            Ok(value.converted(ty))
        }
        _ => coerced(value, ty),
    }
}

/// Two scalars in one type.
pub(super) fn unified(left: Expr, right: Expr) -> Result<[Expr; 2]> {
    let ty = match (&left.ty, &right.ty) {
        (Type::Truth, Type::Truth) => Type::Truth,
        (Type::Pointer { .. }, _) if *left.kind != ExprKind::Null || !right.ty.is_pointer() => {
            left.ty.clone()
        }
        (_, Type::Pointer { .. }) => right.ty.clone(),
        (one, other) if is_float(one) && one == other => one.clone(),
        (one, other) if is_float(one) || is_float(other) => DOUBLE,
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
        Prefix::Minus if is_fractional => make(Unary::Negate, value),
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
    let ty = if is_rational && [&left.ty, &right.ty].contains(&&Type::Real) {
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

pub(super) fn compared(
    module: &Module,
    comparison: Comparison,
    left: Expr,
    right: Expr,
) -> Result<Expr> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    if is_equality && left.ty.is_aggregate() && left.ty == right.ty {
        let equal = equal_parts(
            module,
            Whole::of(left.clone())?,
            Whole::of(right)?,
            left.span,
        )?;
        return Ok(if comparison == Comparison::Equal {
            equal
        } else {
            equal.negated()
        });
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

/// The value of a struct or an array: a place, and when it is read.
#[derive(Clone)]
struct Whole {
    place: Place,
    moment: Moment,
}

impl Whole {
    fn of(value: Expr) -> Result<Whole> {
        match *value.kind {
            ExprKind::Load(place) => Ok(Whole {
                place,
                moment: Moment::Current,
            }),
            ExprKind::At(moment, ref inner) if let ExprKind::Load(place) = &*inner.kind => {
                let place = place.clone();
                Ok(Whole { place, moment })
            }
            _ => unsupported(value.span, "this struct in a comparison"),
        }
    }

    fn part(&self, step: impl FnOnce(Place) -> Place) -> Whole {
        Whole {
            place: step(self.place.clone()),
            moment: self.moment,
        }
    }
}

fn equal_parts(module: &Module, left: Whole, right: Whole, span: Span) -> Result<Expr> {
    match &left.place.ty {
        Type::Record(id)
            if !module.record(*id).is_union && !module.record(*id).fields.is_empty() =>
        {
            let mut equations = Vec::new();
            for (position, field) in module.record(*id).fields.iter().enumerate() {
                let step = |owner| Place::new(field.ty.clone(), PlaceKind::Field(owner, position));
                equations.push(equal_parts(
                    module,
                    left.part(step),
                    right.part(step),
                    span,
                )?);
            }
            Ok(Expr::all(equations, span))
        }
        Type::Array(_, Length::Fixed(length)) => {
            let variable = Rc::new(Bound {
                name: "k".into(),
                ty: Type::Integer,
            });
            let index = Expr::new(Type::Integer, span, ExprKind::Bound(variable.clone()));
            let step = |array: Place| array.element(index.clone(), Site::unnumbered(span));
            let equal = equal_parts(module, left.part(step), right.part(step), span)?;

            let from_zero = index
                .clone()
                .compared(Comparison::AtLeast, Expr::integer(0, span));
            let is_inside =
                from_zero.and(index.compared(Comparison::Less, Expr::integer(*length, span)));
            let kind =
                ExprKind::Quantified(Quantifier::Forall, vec![variable], is_inside.implies(equal));
            Ok(Expr::new(Type::Truth, span, kind))
        }
        Type::Record(_) | Type::Array(..) => unsupported(span, "the comparison of such values"),
        _ => {
            let [left, right] = [left, right].map(|Whole { place, moment }| {
                Expr::new(
                    place.ty.clone(),
                    span,
                    ExprKind::At(moment, Expr::load(place, span)),
                )
            });
            Ok(identical(left, right))
        }
    }
}
