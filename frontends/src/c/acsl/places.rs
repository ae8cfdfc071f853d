//! Places, and the sets of them that frames name.

use super::aggregates::{self, Step};
use super::meaning::{self, Meaning, is_range};
use super::terms::{Reader, Setting};
use super::{sets, syntax};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Expr, ExprKind, Moment, Place, PlaceKind, Site, Type};
use crate::machine::{Numeric, signed};
use ilinva_ir::Span;

pub(super) const BYTE: Type = Type::Number(Numeric::Int(signed(8)));

/// What a pointer, or a range of them, points to. A pointer to `void` points to bytes.
pub(super) fn target(pointer: Expr, span: Span) -> Result<Place> {
    let site = Site::unnumbered(span);
    match (&*pointer.kind, pointer.ty.target()) {
        (_, None) => error(span, "this must be a pointer"),
        (ExprKind::Address(place), _) => Ok(place.clone()),
        (ExprKind::Offset(start, range), Some(Type::Void)) => {
            let bytes = start.clone().converted(&Type::pointer_to(BYTE));
            Ok(bytes.moved(range.clone()).target(site))
        }
        (_, Some(Type::Void)) => Ok(pointer.converted(&Type::pointer_to(BYTE)).target(site)),
        // An open range then ends where the array does.
        (ExprKind::Offset(start, range), _)
            if is_range(range)
                && let ExprKind::Address(first) = &*start.kind
                && let PlaceKind::Element(array, index, _) = &*first.kind
                && index.is_zero() =>
        {
            Ok(array.clone().element(range.clone(), site))
        }
        _ => Ok(pointer.target(site)),
    }
}

pub(super) fn dereferenced(reader: &mut Reader, pointer: Meaning, span: Span) -> Result<Meaning> {
    let pointer = reader.scalar(pointer, span)?;
    Ok(Meaning::Stored(target(pointer, span)?, Moment::Current))
}

/// `base[index]`.
pub(super) fn indexed(
    reader: &mut Reader,
    base: Meaning,
    index: Meaning,
    span: Span,
) -> Result<Meaning> {
    let index = reader.scalar(index, span)?;
    let index = super::operators::coerced(index, &Type::Integer)?;
    match &base {
        Meaning::Stored(array, Moment::Current) if array.ty.element().is_some() => {
            aggregates::part(reader, base, &Step::Index(index), span)
        }
        _ if base.ty().is_some_and(|ty| ty.element().is_some()) => {
            let index = meaning::dated(index, reader.now);
            aggregates::part(reader, base, &Step::Index(index), span)
        }
        _ => {
            let pointer = reader.scalar(base, span)?;
            dereferenced(reader, Meaning::Value(pointer.moved(index)), span)
        }
    }
}

pub(super) fn address(object: Meaning, span: Span) -> Result<Meaning> {
    match object {
        Meaning::Stored(place, moment) => Ok(Meaning::Value(meaning::dated(
            Expr::address(place, span),
            moment,
        ))),
        Meaning::Value(function) if matches!(*function.kind, ExprKind::Function(_)) => {
            Ok(Meaning::Value(function))
        }
        _ => error(span, "this is not a place in memory"),
    }
}

/// What an `assigns` or a `reads` clause names.
pub(super) enum Frame {
    Places(Vec<Place>),
    Everything,
    /// It names what is known only after the call: what the result points to.
    Late,
}

pub(super) fn frame(reader: &mut Reader, terms: &[syntax::Expr]) -> Result<Frame> {
    let result = reader.symbols.result().and_then(|result| result.variable());
    let is_result = |place: &Place| result.is_some() && place.variable() == result;

    let mut places = Vec::new();
    for term in terms {
        match term.name() {
            Some("\\everything") => return Ok(Frame::Everything),
            Some("\\result" | "\\exit_status") => continue,
            _ => {}
        }
        for member in sets::members(reader.term(term)?) {
            let place = framed(reader, &member, term.span)?;
            let reads_result = |part: &Expr| part.place().is_some_and(is_result);
            if place
                .operands()
                .iter()
                .any(|operand| operand.contains(&reads_result))
            {
                return Ok(Frame::Late);
            }
            if !is_result(&place) {
                places.push(place);
            }
        }
    }
    Ok(Frame::Places(places))
}

fn framed(reader: &Reader, member: &sets::Member, span: Span) -> Result<Place> {
    let Meaning::Stored(place, moment) = &member.element else {
        return error(span, "this is not a place in memory");
    };
    if !sets::is_box(member, place) {
        return unsupported(
            span,
            "a frame that is not made of ranges from single pointers",
        );
    }

    let mut place = place.clone();
    let is_present =
        *moment == reader.now || reader.setting == Setting::Frame && *moment == Moment::Entry;
    for operand in place.operands_mut().into_iter().filter(|_| !is_present) {
        *operand = meaning::dated(operand.clone(), *moment);
    }
    Ok(place)
}
