//! The built-in predicates and functions about memory.

use super::comparisons::measured;
use super::meaning::Meaning;
use super::terms::Reader;
use super::{operators, places, sets};
use crate::frontend::{Result, error};
use crate::function::{Binary, Comparison, Expr, ExprKind, Measure, Moment, Place, Type};
use ilinva_ir::Span;

/// The moment that the labels of a built-in with one state name.
fn moment(reader: &mut Reader, labels: &[String], span: Span) -> Result<Moment> {
    match labels {
        [] => reader.check_dated(span).map(|()| Moment::Current),
        [label] => reader.moment(label, span),
        _ => error(span, "this takes one label"),
    }
}

fn pointer(reader: &mut Reader, argument: &Meaning, span: Span) -> Result<Expr> {
    let value = reader.scalar(argument.clone(), span)?;
    match &*value.kind {
        // The block is the same without the cast, which would make the memory one of several types.
        ExprKind::Convert(inner) if inner.ty.is_pointer() => Ok(inner.clone()),
        _ if value.ty.is_pointer() => Ok(value),
        _ => error(span, "this must be a pointer"),
    }
}

/// Whether `claim` holds of all that `pointers` point to.
fn of_each(
    reader: &mut Reader,
    pointers: &Meaning,
    span: Span,
    claim: impl Fn(Place) -> ExprKind,
) -> Result<Expr> {
    let targets = sets::targets(reader, pointers.clone(), span)?.into_iter();
    let claims =
        targets.map(|(member, place)| member.for_all(Expr::new(Type::Truth, span, claim(place))));
    Ok(Expr::all(claims, span))
}

/// The meaning of the built-in `name`, if it is one of these.
pub(super) fn call(
    reader: &mut Reader,
    name: &str,
    labels: &[String],
    arguments: &[Meaning],
    span: Span,
) -> Result<Option<Meaning>> {
    let value = match (name, arguments) {
        ("\\valid" | "\\valid_read", [pointers]) => {
            let moment = moment(reader, labels, span)?;
            let for_writing = name == "\\valid";
            of_each(reader, pointers, span, |objects| ExprKind::Valid {
                objects,
                for_writing,
                moment,
            })?
        }
        ("\\initialized", [pointers]) => {
            let moment = moment(reader, labels, span)?;
            of_each(reader, pointers, span, |objects| {
                ExprKind::Initialized(objects, moment)
            })?
        }
        ("\\separated", _) => separation(reader, arguments, span)?,
        ("\\base_addr", [inside]) => {
            return Ok(Some(Meaning::Base(pointer(reader, inside, span)?)));
        }
        ("\\offset", [inside]) => measured(
            Measure::Offset,
            pointer(reader, inside, span)?,
            Moment::Current,
        ),
        ("\\block_length", [inside]) => measured(
            Measure::Length,
            pointer(reader, inside, span)?,
            moment(reader, labels, span)?,
        ),
        ("\\freeable", [start]) => {
            let moment = moment(reader, labels, span)?;
            measured(Measure::Freeable, pointer(reader, start, span)?, moment)
                .converted(&Type::Truth)
        }
        ("\\fresh", [start, bytes]) => freshness(reader, labels, start, bytes, span)?,
        ("\\valid_function", [function]) => {
            pointer(reader, function, span)?.converted(&Type::Truth)
        }
        _ => return Ok(None),
    };
    Ok(Some(Meaning::Value(value)))
}

fn separation(reader: &mut Reader, arguments: &[Meaning], span: Span) -> Result<Expr> {
    let sets = arguments
        .iter()
        .map(|pointers| sets::targets(reader, pointers.clone(), span));
    let sets = sets.collect::<Result<Vec<_>>>()?;

    let mut claims = Vec::new();
    for (position, set) in sets.iter().enumerate() {
        for (outer, earlier) in sets[..position].iter().flatten() {
            for (inner, later) in set {
                let apart = Expr::new(
                    Type::Truth,
                    span,
                    ExprKind::Separated(earlier.clone(), later.clone()),
                );
                claims.push(outer.for_all(inner.for_all(apart)));
            }
        }
    }
    Ok(Expr::all(claims, span))
}

/// Whether `start` is that of a block of so many bytes on the heap, which was not there in the first state.
fn freshness(
    reader: &mut Reader,
    labels: &[String],
    start: &Meaning,
    bytes: &Meaning,
    span: Span,
) -> Result<Expr> {
    let [before, after] = match labels {
        [] => ["Old", "Here"],
        [before, after] => [before.as_str(), after.as_str()],
        _ => return error(span, "`\\fresh` takes two labels"),
    };
    let [before, after] = [reader.moment(before, span)?, reader.moment(after, span)?];
    let start = pointer(reader, start, span)?;
    let bytes = operators::coerced(reader.scalar(bytes.clone(), span)?, &Type::Integer)?;

    let element = start
        .ty
        .target()
        .and_then(|element| reader.symbols.module().bytes(element));
    let count = bytes.clone().combined(
        Binary::Divide,
        Expr::integer(element.unwrap_or(1).max(1), span),
    );
    let last = count.combined(Binary::Subtract, Expr::integer(1, span));
    let all = Expr::new(
        Type::Integer,
        span,
        ExprKind::Range(Some(Expr::integer(0, span)), Some(last)),
    );
    let valid = |pointers: Expr, moment| {
        let objects = places::target(pointers, span)?;
        Ok(Expr::new(
            Type::Truth,
            span,
            ExprKind::Valid {
                objects,
                for_writing: true,
                moment,
            },
        ))
    };

    let claims = [
        valid(start.clone(), before)?.negated(),
        measured(Measure::Freeable, start.clone(), before)
            .converted(&Type::Truth)
            .negated(),
        valid(start.clone().moved(all), after)?,
        measured(Measure::Freeable, start.clone(), after).converted(&Type::Truth),
        measured(Measure::Length, start, after).compared(Comparison::Equal, bytes),
    ];
    Ok(Expr::all(claims, span))
}
