//! The predicates and functions whose names start with a backslash.

use super::meaning::{self, Meaning};
use super::terms::Reader;
use super::{memory, operators, reals, sets, syntax};
use crate::frontend::{Result, unsupported};
use crate::function::{Comparison, Expr, ExprKind, Fold, Type};
use ilinva_ir::Span;

pub(super) fn call(
    reader: &mut Reader,
    name: &str,
    labels: &[String],
    arguments: &[syntax::Expr],
    span: Span,
) -> Result<Meaning> {
    match (name, arguments) {
        ("\\old", [inner]) => {
            let moment = reader.moment("Old", span)?;
            return reader.at(moment, inner);
        }
        ("\\at", [inner, label]) => {
            let moment = reader.moment(label.name().unwrap_or_default(), span)?;
            return reader.at(moment, inner);
        }
        _ => {}
    }

    let arguments = arguments.iter().map(|argument| reader.term(argument));
    let arguments = arguments.collect::<Result<Vec<Meaning>>>()?;
    if let Some(meaning) = memory::call(reader, name, labels, &arguments, span)? {
        return Ok(meaning);
    }
    match (name, &arguments[..]) {
        _ if !labels.is_empty() => unsupported(span, format!("`{name}` with labels")),
        ("\\union", _) => Ok(Meaning::Set(
            arguments.into_iter().flat_map(sets::members).collect(),
        )),
        ("\\inter", [first, others @ ..]) => {
            others.iter().try_fold(first.clone(), |common, other| {
                sets::intersection(reader, common, other, span)
            })
        }
        ("\\subset", [inner, outer]) => {
            sets::subset(reader, inner, outer, span).map(Meaning::Value)
        }
        (_, [first, last, function]) if let Some(fold) = fold(name) => {
            folded(reader, fold, [first, last], function, span).map(Meaning::Value)
        }
        _ => {
            let values = arguments
                .into_iter()
                .map(|argument| reader.scalar(argument, span));
            let values = values.collect::<Result<_>>()?;
            of_numbers(reader, name, values, span).map(Meaning::Value)
        }
    }
}

fn of_numbers(reader: &mut Reader, name: &str, values: Vec<Expr>, span: Span) -> Result<Expr> {
    match (name, &values[..]) {
        ("\\abs", [inner]) => {
            let [value, zero] = operators::unified(inner.clone(), Expr::integer(0, span))?;
            let is_negative = value.clone().compared(Comparison::Less, zero);
            operators::mathematical(is_negative.choosing(value.clone().opposite(), value))
        }
        ("\\max" | "\\min", [left, right]) => {
            let [left, right] = operators::unified(left.clone(), right.clone())?;
            let comparison = if name == "\\max" {
                Comparison::AtLeast
            } else {
                Comparison::AtMost
            };
            let is_left = left.clone().compared(comparison, right.clone());
            operators::mathematical(is_left.choosing(left, right))
        }
        _ => match reals::call(reader, name, values, span)? {
            Some(value) => Ok(value),
            None => unsupported(span, format!("`{name}`")),
        },
    }
}

fn fold(name: &str) -> Option<Fold> {
    match name {
        "\\sum" => Some(Fold::Sum),
        "\\product" => Some(Fold::Product),
        "\\numof" => Some(Fold::Count),
        "\\max" => Some(Fold::Greatest),
        "\\min" => Some(Fold::Least),
        _ => None,
    }
}

/// `fold` of the values of `function` from the first of `ends` to the second.
fn folded(
    reader: &mut Reader,
    fold: Fold,
    ends: [&Meaning; 2],
    function: &Meaning,
    span: Span,
) -> Result<Expr> {
    let [first, last] =
        ends.map(|end| operators::coerced(reader.scalar(end.clone(), span)?, &Type::Integer));
    let variable = meaning::new_variable("k", Type::Integer);
    let index = meaning::variable(&variable, span);
    let range = sets::between(&index, [Some(first?), Some(last?)]);

    let body = reader.apply_function(function.clone(), vec![Meaning::Value(index)], span)?;
    if !operators::is_integral(&body.ty) {
        return unsupported(span, "a sum, a product or an extreme of reals");
    }
    let ty = if fold == Fold::Count {
        Type::Truth
    } else {
        Type::Integer
    };
    Ok(Expr::new(
        Type::Integer,
        span,
        ExprKind::Folded(fold, variable, range, body.converted(&ty)),
    ))
}
