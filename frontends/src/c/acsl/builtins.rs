//! The predicates and functions whose names start with a backslash.

use super::syntax::{self, Form};
use super::terms::Reader;
use super::{operators, places};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Comparison, Expr, ExprKind, Moment, Type};
use crate::machine::Numeric;
use ilinva_ir::{Span, Term, Value};

pub(super) fn call(
    reader: &mut Reader,
    name: &str,
    labels: &[String],
    arguments: &[syntax::Expr],
    span: Span,
) -> Result<Expr> {
    let formula = |kind| Expr::new(Type::Truth, span, kind);
    match (name, arguments) {
        ("\\old", [inner]) => reader.at(reader.moment("Old", span)?, inner),
        ("\\at", [inner, label]) => reader.at(
            reader.moment(label.name().unwrap_or_default(), span)?,
            inner,
        ),
        ("\\valid" | "\\valid_read", [pointers]) => {
            let moment = match labels {
                [] => reader.check_dated(span).map(|()| Moment::Current)?,
                [label] => reader.moment(label, span)?,
                _ => return error(span, format!("`{name}` takes one label")),
            };
            let for_writing = name == "\\valid";
            let sets = places::targets(reader, pointers)?.into_iter();
            let each = sets.map(|objects| {
                formula(ExprKind::Valid {
                    objects,
                    for_writing,
                    moment,
                })
            });
            Ok(Expr::all(each, span))
        }
        ("\\separated", _) => separation(reader, arguments, span),
        ("\\abs", [inner]) => {
            let [value, zero] = operators::unified(reader.value(inner)?, Expr::integer(0, span))?;
            Ok(value
                .clone()
                .compared(Comparison::Less, zero)
                .choosing(value.clone().opposite(), value))
        }
        ("\\max" | "\\min", [left, right]) => {
            let [left, right] = operators::unified(reader.value(left)?, reader.value(right)?)?;
            let comparison = if name == "\\max" {
                Comparison::AtLeast
            } else {
                Comparison::AtMost
            };
            Ok(left
                .clone()
                .compared(comparison, right.clone())
                .choosing(left, right))
        }
        ("\\is_NaN" | "\\is_finite" | "\\is_infinite", [inner]) => {
            classified(name, reader.value(inner)?)
        }
        _ => unsupported(span, format!("`{name}`")),
    }
}

fn separation(reader: &mut Reader, arguments: &[syntax::Expr], span: Span) -> Result<Expr> {
    let sets = arguments
        .iter()
        .map(|pointers| places::targets(reader, pointers));
    let sets = sets.collect::<Result<Vec<_>>>()?;

    let mut claims = Vec::new();
    for (position, set) in sets.iter().enumerate() {
        for earlier in sets[..position].iter().flatten() {
            let apart = |place: &_| ExprKind::Separated(earlier.clone(), Clone::clone(place));
            claims.extend(
                set.iter()
                    .map(|place| Expr::new(Type::Truth, span, apart(place))),
            );
        }
    }
    Ok(Expr::all(claims, span))
}

fn classified(name: &str, value: Expr) -> Result<Expr> {
    let Type::Number(Numeric::Float(bits)) = value.ty else {
        return error(
            value.span,
            format!("`{name}` takes a `float` or a `double`"),
        );
    };
    let compared = |comparison, limit: f64| {
        let limit = ExprKind::Constant(Term::constant(Value::float(bits, limit)));
        value
            .clone()
            .compared(comparison, Expr::new(value.ty.clone(), value.span, limit))
    };
    Ok(match name {
        "\\is_NaN" => value.clone().compared(Comparison::Unequal, value.clone()),
        "\\is_finite" => compared(Comparison::Greater, f64::NEG_INFINITY)
            .and(compared(Comparison::Less, f64::INFINITY)),
        _ => compared(Comparison::Equal, f64::NEG_INFINITY)
            .or(compared(Comparison::Equal, f64::INFINITY)),
    })
}

/// `element \in set`.
pub(super) fn membership(
    reader: &mut Reader,
    element: &syntax::Expr,
    set: &syntax::Expr,
) -> Result<Expr> {
    let span = element.span;
    let element = reader.value(element)?;
    let mut compared = |comparison, other: &syntax::Expr| {
        let other = reader.value(other)?;
        operators::compared(reader.symbols.module(), comparison, element.clone(), other)
    };

    let mut ways = Vec::new();
    for member in places::members(set) {
        ways.push(match &*member.form {
            Form::Range(low, high) => {
                let low = low
                    .as_ref()
                    .map(|low| compared(Comparison::AtLeast, low))
                    .transpose()?;
                let high = high
                    .as_ref()
                    .map(|high| compared(Comparison::AtMost, high))
                    .transpose()?;
                Expr::all(low.into_iter().chain(high), span)
            }
            _ => compared(Comparison::Equal, member)?,
        });
    }
    Ok(Expr::any(ways, span))
}
