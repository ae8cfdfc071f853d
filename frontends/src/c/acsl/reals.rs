//! Floats and reals. In an annotation a float is the real number that it holds, as far as it holds one.

use super::operators::{self, DOUBLE, is_float, is_integral};
use super::terms::Reader;
use crate::frontend::{Result, error};
use crate::function::{Binary, Comparison, Expr, ExprKind, Type, Unary};
use crate::machine::Numeric;
use ilinva_ir::{Ratio, Span, Term, Value};

const FLOAT: Type = Type::Number(Numeric::Float(32));

/// The functions of reals of which nothing is known but that they are functions, each with its number of arguments.
const UNSPECIFIED: &[(&str, usize)] = &[
    ("\\pi", 0),
    ("\\e", 0),
    ("\\sqrt", 1),
    ("\\exp", 1),
    ("\\log", 1),
    ("\\log10", 1),
    ("\\sin", 1),
    ("\\cos", 1),
    ("\\tan", 1),
    ("\\asin", 1),
    ("\\acos", 1),
    ("\\atan", 1),
    ("\\sinh", 1),
    ("\\cosh", 1),
    ("\\tanh", 1),
    ("\\pow", 2),
    ("\\atan2", 2),
    ("\\hypot", 2),
];

/// Those that give an integer.
const ROUNDINGS: &[&str] = &["\\floor", "\\ceil", "\\truncate"];

/// The value of a literal, perhaps with a sign.
pub(super) fn rational(value: &Expr) -> Option<Ratio> {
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

pub(super) fn constant(bits: u8, number: f64, span: Span) -> Expr {
    let kind = ExprKind::Constant(Term::constant(Value::float(bits, number)));
    Expr::new(Type::Number(Numeric::Float(bits)), span, kind)
}

/// The doubles that are next to `exact` from below and from above. They are equal if it is one.
pub(super) fn enclosure(exact: &Ratio) -> [f64; 2] {
    let near = exact.to_f64().value().clamp(f64::MIN, f64::MAX);
    match Ratio::try_from(near).map(|near| near.cmp(exact)) {
        Ok(std::cmp::Ordering::Less) => [near, near.next_up()],
        Ok(std::cmp::Ordering::Greater) => [near.next_down(), near],
        _ => [near, near],
    }
}

/// `float <comparison> exact`, where `exact` is no double, with no reals.
pub(super) fn compared_with_inexact(
    float: Expr,
    comparison: Comparison,
    exact: &Ratio,
) -> Option<Expr> {
    let span = float.span;
    let [below, above] = enclosure(exact);
    let with = |comparison, limit| {
        float
            .clone()
            .converted(&DOUBLE)
            .compared(comparison, constant(64, limit, span))
    };
    (below != above).then(|| match comparison {
        Comparison::Equal | Comparison::Unequal => {
            Expr::truth(comparison == Comparison::Unequal, span)
        }
        Comparison::Less | Comparison::AtMost => with(Comparison::AtMost, below),
        Comparison::Greater | Comparison::AtLeast => with(Comparison::AtLeast, above),
    })
}

/// The float of type `ty` that the real `value` is, if it is plainly one.
fn as_float(value: &Expr, ty: &Type) -> Option<Expr> {
    let inner = match &*value.kind {
        ExprKind::Convert(inner) => inner,
        _ => value,
    };
    let Some(exact) = rational(inner) else {
        return (inner.ty == *ty || inner.ty == FLOAT).then(|| inner.clone().converted(ty));
    };
    let [below, above] = enclosure(&exact);
    let is_exact = below == above && (*ty == DOUBLE || f64::from(below as f32) == below);
    is_exact.then(|| constant(64, below, value.span).converted(ty))
}

impl Reader<'_, '_> {
    /// A written conversion.
    pub(super) fn cast(&mut self, value: Expr, ty: &Type) -> Result<Expr> {
        let span = value.span;
        match (rational(&value), &*value.kind) {
            (Some(exact), _) if *ty == DOUBLE => Ok(constant(64, exact.to_f64().value(), span)),
            (Some(exact), _) if *ty == FLOAT => {
                Ok(constant(32, exact.to_f32().value().into(), span))
            }
            _ if is_float(ty) && (is_float(&value.ty) || is_integral(&value.ty)) => {
                Ok(value.converted(ty))
            }
            // To round one exact operation on floats is what the machine does.
            (_, ExprKind::Binary(operator, left, right, _))
                if is_float(ty)
                    && let Some((left, right)) = as_float(left, ty).zip(as_float(right, ty)) =>
            {
                Ok(left.combined(*operator, right))
            }
            _ if is_float(ty) && value.ty == Type::Real => {
                let name = if *ty == DOUBLE { "(double)" } else { "(float)" };
                Ok(self.catalogue.unspecified(name, vec![value], ty, span))
            }
            _ if matches!(ty, Type::Integer | Type::Number(Numeric::Int(_)))
                && is_float(&value.ty) =>
            {
                Ok(value.converted(&Type::Integer).converted(ty))
            }
            _ if matches!(ty, Type::Integer | Type::Number(Numeric::Int(_)))
                && value.ty == Type::Real =>
            {
                Ok(self
                    .catalogue
                    .unspecified("\\truncate", vec![value], &Type::Integer, span)
                    .converted(ty))
            }
            _ => operators::coerced(value, ty),
        }
    }

    /// `value` as the argument of a logic function. Frama-C narrows only constants there.
    pub(super) fn passed(&mut self, value: Expr, ty: &Type) -> Result<Expr> {
        let may_not_fit = match (&value.ty, ty) {
            _ if value.as_integer().is_some() => false,
            (Type::Number(Numeric::Int(own)), Type::Number(Numeric::Int(range))) => {
                own.low() < range.low() || range.high() < own.high()
            }
            (own, _) => {
                (is_float(own) || *own == Type::Real) && is_integral(ty) && *ty != Type::Truth
            }
        };
        if may_not_fit {
            return error(
                value.span,
                "this may not fit the type that is needed here; cast it",
            );
        }
        self.cast(value, ty)
    }
}

/// The value of the built-in `name`, if that is one of floats or reals.
pub(super) fn call(
    reader: &mut Reader,
    name: &str,
    values: Vec<Expr>,
    span: Span,
) -> Result<Option<Expr>> {
    let is_rounding = ROUNDINGS.contains(&name) && values.len() == 1;
    if is_rounding || UNSPECIFIED.contains(&(name, values.len())) {
        let reals = values
            .into_iter()
            .map(|value| operators::coerced(value, &Type::Real));
        let ty = if is_rounding {
            Type::Integer
        } else {
            Type::Real
        };
        return Ok(Some(reader.catalogue.unspecified(
            name,
            reals.collect::<Result<_>>()?,
            &ty,
            span,
        )));
    }

    match (name.rsplit_once('_'), &values[..]) {
        (_, []) if name == "\\plus_infinity" => Ok(Some(constant(32, f64::INFINITY, span))),
        (_, []) if name == "\\minus_infinity" => Ok(Some(constant(32, f64::NEG_INFINITY, span))),
        (_, []) if name == "\\NaN" => Ok(Some(constant(32, f64::NAN, span))),
        (Some((operation, kind @ ("float" | "double"))), [left, right]) => {
            let ty = if kind == "float" { FLOAT } else { DOUBLE };
            let sides = [
                reader.cast(left.clone(), &ty)?,
                reader.cast(right.clone(), &ty)?,
            ];
            Ok(machine_operation(operation, sides))
        }
        (_, [value]) if name.starts_with("\\is_") => classified(name, value),
        _ => Ok(None),
    }
}

/// `\add_double`, `\le_float` and their kin, which do what C does.
fn machine_operation(operation: &str, [left, right]: [Expr; 2]) -> Option<Expr> {
    Some(match operation {
        "\\add" => left.combined(Binary::Add, right),
        "\\sub" => left.combined(Binary::Subtract, right),
        "\\mul" => left.combined(Binary::Multiply, right),
        "\\div" => left.combined(Binary::Divide, right),
        "\\eq" => left.compared(Comparison::Equal, right),
        "\\ne" => left.compared(Comparison::Unequal, right),
        "\\lt" => left.compared(Comparison::Less, right),
        "\\le" => left.compared(Comparison::AtMost, right),
        "\\gt" => left.compared(Comparison::Greater, right),
        "\\ge" => left.compared(Comparison::AtLeast, right),
        _ => return None,
    })
}

fn classified(name: &str, value: &Expr) -> Result<Option<Expr>> {
    let Type::Number(Numeric::Float(bits)) = value.ty else {
        return error(
            value.span,
            format!("`{name}` takes a `float` or a `double`"),
        );
    };
    let compared = |comparison, limit: f64| {
        value
            .clone()
            .compared(comparison, constant(bits, limit, value.span))
    };
    let [is_least, is_greatest] =
        [f64::NEG_INFINITY, f64::INFINITY].map(|limit| compared(Comparison::Equal, limit));
    Ok(match name {
        "\\is_NaN" => Some(value.clone().compared(Comparison::Unequal, value.clone())),
        "\\is_finite" => Some(
            compared(Comparison::Greater, f64::NEG_INFINITY)
                .and(compared(Comparison::Less, f64::INFINITY)),
        ),
        "\\is_infinite" => Some(is_least.or(is_greatest)),
        "\\is_minus_infinity" => Some(is_least),
        "\\is_plus_infinity" => Some(is_greatest),
        _ => None,
    })
}
