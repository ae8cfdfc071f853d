//! Comparisons of whatever a term can stand for.

use super::meaning::Meaning;
use super::terms::Reader;
use super::{aggregates, operators, sets, syntax};
use crate::frontend::{Result, error};
use crate::function::{Comparison, Expr, ExprKind, Measure, Moment, Type};
use ilinva_ir::Span;

/// Comparisons that share their operands, as in `a <= b < c`.
pub(super) fn chain(
    reader: &mut Reader,
    first: &syntax::Expr,
    rest: &[(Comparison, syntax::Expr)],
) -> Result<Expr> {
    let span = first.span;
    let mut left = reader.term(first)?;
    let mut links = Vec::new();
    for (comparison, operand) in rest {
        let right = reader.term(operand)?;
        links.push(compared(reader, *comparison, [left, right.clone()], span)?);
        left = right;
    }
    Ok(Expr::all(links, span))
}

pub(super) fn compared(
    reader: &mut Reader,
    comparison: Comparison,
    sides: [Meaning; 2],
    span: Span,
) -> Result<Expr> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    let equal = match &sides {
        _ if !is_equality => None,
        [left, right] if left.is_set() || right.is_set() => Some(
            sets::subset(reader, left, right, span)?.and(sets::subset(reader, right, left, span)?),
        ),
        // Two arrays are values here, not addresses.
        [left, right] if left.is_aggregate() && right.is_aggregate() => {
            if left.ty() != right.ty() {
                return error(span, "these values have different types");
            }
            Some(aggregates::equal(reader, sides.clone(), span)?)
        }
        [Meaning::Base(left), Meaning::Base(right)] => {
            Some(same_block(left.clone(), right.clone()))
        }
        [Meaning::Base(inside), other] | [other, Meaning::Base(inside)] => {
            let start = reader.scalar(other.clone(), span)?;
            Some(is_start(start, inside.clone())?)
        }
        _ => None,
    };

    match equal {
        Some(equal) if comparison == Comparison::Equal => Ok(equal),
        Some(equal) => Ok(equal.negated()),
        None => {
            let [left, right] = sides.map(|side| reader.scalar(side, span));
            operators::compared(comparison, left?, right?)
        }
    }
}

fn same_block(left: Expr, right: Expr) -> Expr {
    Expr::new(Type::Truth, left.span, ExprKind::SameBlock(left, right))
}

pub(super) fn measured(measure: Measure, pointer: Expr, moment: Moment) -> Expr {
    Expr::new(
        Type::Integer,
        pointer.span,
        ExprKind::Measured(measure, pointer, moment),
    )
}

/// Whether `start` is the start of the block of `inside`.
fn is_start(start: Expr, inside: Expr) -> Result<Expr> {
    // A cast to bytes, which the types ask for, does not move it.
    let start = match &*start.kind {
        ExprKind::Convert(inner) if inner.ty.is_pointer() => inner.clone(),
        _ if start.ty.is_pointer() => start,
        _ => operators::coerced(start, &inside.ty)?,
    };
    let zero = Expr::integer(0, start.span);
    let is_first =
        measured(Measure::Offset, start.clone(), Moment::Current).compared(Comparison::Equal, zero);
    Ok(same_block(start, inside).and(is_first))
}
