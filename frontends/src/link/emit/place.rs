//! Places: where they are, and the checks that an access to one makes.

use super::expression::{self, internal};
use super::{Emitter, Value};
use crate::frontend::{Result, unsupported};
use crate::function::{BitRange, Expr, ExprKind, Length, Place, PlaceKind, Type, Variable};
use crate::link::graph::Step;
use crate::link::memory::address::{self, Pointer};
use crate::link::memory::cells::{self, Cell, Scalar};
use crate::link::memory::extents::{self, Bounds, Extent};
use crate::link::memory::{objects, placement, ranges, validity};
use crate::link::model::Reliance;
use ilinva_ir::{Check, Span, Term};

/// A place, or in a specification a set of them.
pub(super) struct Located {
    pub(super) pointer: Pointer,
    /// What its indices must meet, as the types of the arrays say.
    limits: Vec<Term>,
    /// Whether it was reached by name and `limits` say all, so that it lies in a live object.
    is_named: bool,
    bits: Option<BitRange>,
    /// The indices of the pointer that range.
    ranges: Vec<(usize, Bounds)>,
}

impl Located {
    fn at(pointer: Pointer, is_named: bool) -> Located {
        Located {
            pointer,
            limits: Vec::new(),
            is_named,
            bits: None,
            ranges: Vec::new(),
        }
    }
}

fn is_flat(emitter: &Emitter, pointer: &Pointer) -> bool {
    pointer
        .node
        .is_some_and(|node| emitter.model().graph.node(node).is_flat)
}

/// How many elements of the node of `pointer` a value of type `ty` takes.
pub(super) fn width(
    emitter: &mut Emitter,
    pointer: &Pointer,
    ty: &Type,
    span: Span,
) -> Result<Term> {
    let Some(node) = pointer.node.filter(|_| is_flat(emitter, pointer)) else {
        return Ok(Term::int(1));
    };
    let unit = emitter.model().graph.node(node).unit();
    match emitter.store.size(ty, emitter.frame.instance, unit) {
        Some(units) => Ok(units),
        None => unsupported(
            span,
            "an array of unknown length in memory that is used at several types",
        ),
    }
}

pub(super) fn locate(emitter: &mut Emitter, place: &Place, span: Span) -> Result<Located> {
    match &*place.kind {
        PlaceKind::Variable(variable) => match emitter.object(*variable) {
            Some(object) => Ok(Located::at(Pointer::to(&mut emitter.store, object), true)),
            None => internal(span, "a variable was not analysed"),
        },
        PlaceKind::Target(pointer, site) => {
            emitter.account_for(*site);
            if let ExprKind::Offset(start, count) = &*pointer.kind
                && matches!(*count.kind, ExprKind::Range(..))
            {
                let start = Located::at(expression::pointer(emitter, start)?, false);
                let located = ranging(emitter, start, count, &place.ty)?;
                note_placement(emitter, &located, &place.ty, site.span);
                return Ok(located);
            }
            let located = Located::at(expression::pointer(emitter, pointer)?, false);
            note_placement(emitter, &located, &place.ty, site.span);
            Ok(located)
        }
        PlaceKind::Field(owner, position) => {
            let Type::Record(id) = owner.ty else {
                return internal(span, "a field has no record");
            };
            let field = &emitter.context().module.record(id).fields[*position];
            let mut located = descend(emitter, owner, Step::Field(*position), field.offset, span)?;
            located.bits = field.bits;
            Ok(located)
        }
        PlaceKind::Element(array, index, site) => {
            emitter.account_for(*site);
            let mut located = match *array.kind {
                PlaceKind::Variable(_) => locate(emitter, array, span)?,
                _ => descend(emitter, array, Step::Row, 0, span)?,
            };
            if let ExprKind::Range(low, high) = &*index.kind {
                // In flat memory, nothing else would end an open range at the ends of its array.
                let range = match array.ty {
                    Type::Array(_, Length::Fixed(length)) if is_flat(emitter, &located.pointer) => {
                        let low = low.clone().unwrap_or(Expr::integer(0, span));
                        let high = high
                            .clone()
                            .unwrap_or(Expr::integer(i128::from(length) - 1, span));
                        &Expr::new(
                            index.ty.clone(),
                            index.span,
                            ExprKind::Range(Some(low), Some(high)),
                        )
                    }
                    _ => index,
                };
                return ranging(emitter, located, range, &place.ty);
            }

            let index = expression::integer(emitter, index)?;
            let length = if let Type::Array(_, length) = array.ty {
                length
            } else {
                Length::Unknown
            };
            match emitter.store.length(length, emitter.frame.instance) {
                Some(_) if may_be_stretched(emitter, array) => {
                    located.limits.push(Term::int(0).le(&index))
                }
                Some(length) => located.limits.push(index.between(&Term::int(0), &length)),
                None => located.is_named = false,
            }
            let width = width(emitter, &located.pointer, &place.ty, span)?;
            located.pointer = located.pointer.moved(&index.mul(&width));
            Ok(located)
        }
    }
}

/// Notes that what a pointer leads to is taken to have the type `ty`.
fn note_placement(emitter: &mut Emitter, located: &Located, ty: &Type, span: Span) {
    let pointer = &located.pointer;
    let family = placement::contested_family(emitter.model(), pointer);
    let Some(family) = family.filter(|_| !emitter.specification.is_formal) else {
        return;
    };
    let unit = emitter.model().graph.node(family).unit();
    let Some(width) = emitter.store.size(ty, emitter.frame.instance, unit) else {
        return;
    };
    let (mut first, mut last) = match &located.ranges[..] {
        [(_, (Some(first), Some(last)))] => (first.clone(), last.clone()),
        _ => (
            pointer.address().clone(),
            pointer.address().add(&width).plus(-1),
        ),
    };

    // Under a quantifier it may be any element, unless a contract has said which there are.
    for var in &emitter.specification.quantified {
        if first.mentions(var) || last.mentions(var) {
            if !validity::stated_ranges(&emitter.store, family).is_empty() {
                return;
            }
            first = first.with(var, &Term::int(0));
            last = first.add(&address::reach().mul(&width)).plus(-1);
        }
    }
    placement::note(&mut emitter.store, pointer, ty, [&first, &last], span);
}

/// Whether `array` may stand for a flexible member, as `data[1]` at the end of a block does.
fn may_be_stretched(emitter: &Emitter, array: &Place) -> bool {
    let PlaceKind::Field(owner, position) = &*array.kind else {
        return false;
    };
    matches!(*owner.kind, PlaceKind::Target(..))
        && emitter
            .context()
            .module
            .is_stretchable(&owner.ty, *position)
}

fn descend(
    emitter: &mut Emitter,
    owner: &Place,
    step: Step,
    offset: u64,
    span: Span,
) -> Result<Located> {
    let mut located = locate(emitter, owner, span)?;
    if !located.ranges.is_empty() && is_flat(emitter, &located.pointer) {
        return unsupported(
            span,
            "parts of a range, in memory that is used at several types",
        );
    }
    located.pointer = located.pointer.part(emitter.model(), step, offset);
    if let Type::Array(_, length @ Length::Variable(_)) = owner.ty {
        require_row_length(emitter, &located.pointer, length, span);
    }
    Ok(located)
}

/// Rows are kept apart, so a pointer's type must give them the length that they have.
fn require_row_length(emitter: &mut Emitter, start: &Pointer, length: Length, span: Span) {
    let Some(row) = start.node.filter(|_| !is_flat(emitter, start)) else {
        return;
    };
    if emitter
        .model()
        .members(row)
        .any(|(_, object)| object.is_outside())
    {
        emitter.store.reliance = Reliance::Everything;
    }

    let said = emitter.store.length(length, emitter.frame.instance);
    if let Some((said, real)) = said.zip(address::row_length(&mut emitter.store, row)) {
        emitter.store.require_for_model(said.equals(&real), span);
    }
}

/// The elements of type `ty` whose distances from `start` are in `range`.
fn ranging(emitter: &mut Emitter, mut start: Located, range: &Expr, ty: &Type) -> Result<Located> {
    let ExprKind::Range(low, high) = &*range.kind else {
        return Ok(start);
    };
    let position = start.pointer.indices.len() - 1;
    let origin = start.pointer.indices[position].clone();
    let width = width(emitter, &start.pointer, ty, range.span)?;
    let mut offset = |end: &Option<Expr>| {
        end.as_ref()
            .map(|end| expression::integer(emitter, end))
            .transpose()
    };
    let first = offset(low)?.map(|low| origin.add(&low.mul(&width)));
    let last = offset(high)?.map(|high| origin.add(&high.plus(1).mul(&width)).plus(-1));

    // An open range ends where its object does, which matters if there are others.
    let has_others = position == 0
        && start
            .pointer
            .node
            .is_some_and(|node| emitter.model().sole(node).is_none());
    let first = first.or(has_others.then(|| origin.sub(&address::reach())));
    let last = last.or(has_others.then(|| origin.add(&address::reach())));
    start.ranges.push((position, (first, last)));
    Ok(start)
}

/// How many elements of its node `place` has.
fn count(emitter: &mut Emitter, place: &Place, located: &Located, span: Span) -> Result<Term> {
    match (&*place.kind, located.bits) {
        (PlaceKind::Variable(variable), _) if place.ty.element().is_some() => {
            let length = emitter
                .object(*variable)
                .and_then(|object| objects::length(&mut emitter.store, object));
            Ok(length.unwrap_or(address::reach()))
        }
        (_, Some(BitRange { first, width })) if is_flat(emitter, &located.pointer) => Ok(
            Term::int((u32::from(first) + u32::from(width)).div_ceil(u8::BITS)),
        ),
        _ => width(emitter, &located.pointer, &place.ty, span),
    }
}

/// The elements of a place or of a set of places. `None` where it is behind a literal null pointer.
pub(super) fn extent(
    emitter: &mut Emitter,
    place: &Place,
    span: Span,
) -> Result<Option<(Extent, Pointer)>> {
    let located = locate(emitter, place, span)?;
    let count = count(emitter, place, &located, span)?;
    let Some(mut extent) = Extent::from(&located.pointer, &count) else {
        return Ok(None);
    };
    for (position, bounds) in located.ranges {
        extent.bounds[position] = bounds;
    }
    Ok(Some((extent, located.pointer)))
}

/// Whether `place` is a bit-field that has no cell of its own.
pub(super) fn shares_its_bytes(emitter: &mut Emitter, place: &Place, span: Span) -> Result<bool> {
    let located = locate(emitter, place, span)?;
    let is_ragged = |bits: BitRange| bits.first != 0 || u32::from(bits.width) % u8::BITS != 0;
    Ok(is_flat(emitter, &located.pointer) && located.bits.is_some_and(is_ragged))
}

/// A place that has been checked for an access.
pub(super) struct Reached {
    pub(super) pointer: Pointer,
    pub(super) count: Term,
    bits: Option<BitRange>,
}

impl Reached {
    fn cell<'c>(&'c self, ty: &'c Type, span: Span) -> Cell<'c> {
        Cell {
            pointer: &self.pointer,
            ty,
            bits: self.bits,
            span,
        }
    }
}

/// The place of the operator that makes the access.
fn blamed(place: &Place, span: Span) -> Span {
    match &*place.kind {
        PlaceKind::Variable(_) => span,
        PlaceKind::Field(owner, _) => blamed(owner, span),
        PlaceKind::Target(_, site) | PlaceKind::Element(_, _, site) => site.span,
    }
}

pub(super) fn check(
    emitter: &mut Emitter,
    place: &Place,
    located: Located,
    for_writing: bool,
    span: Span,
) -> Result<Reached> {
    let count = count(emitter, place, &located, span)?;
    let span = blamed(place, span);
    let Located {
        pointer,
        limits,
        is_named,
        bits,
        ..
    } = located;
    emitter.store.check(Check::Bounds, Term::all(limits), span);

    if !is_named {
        ranges::check(&mut emitter.store, &pointer, &count, for_writing, span);
    } else if for_writing && !emitter.is_initializing {
        if let Some(Variable::Global(id)) = place.variable() {
            let is_writable = emitter.context().module.global(id).is_writable;
            emitter.store.check(
                Check::Bounds,
                Term::bool(is_writable || emitter.model().is_managed()),
                span,
            );
        }
        if let Some(extent) = Extent::from(&pointer, &count) {
            extents::check_permitted(&mut emitter.store, &extent, &pointer.targets.objects, span);
        }
    }
    Ok(Reached {
        pointer,
        count,
        bits,
    })
}

pub(super) fn reach(
    emitter: &mut Emitter,
    place: &Place,
    for_writing: bool,
    span: Span,
) -> Result<Reached> {
    let located = locate(emitter, place, span)?;
    check(emitter, place, located, for_writing, span)
}

pub(super) fn load(emitter: &mut Emitter, place: &Place, span: Span) -> Result<Value> {
    if let PlaceKind::Variable(Variable::Local(id)) = *place.kind
        && let Some(value) = emitter.frame.bound.get(&id)
    {
        return Ok(Value::Scalar(value.clone()));
    }
    let reached = reach(emitter, place, false, span)?;
    if place.ty.is_aggregate() {
        return Ok(Value::Record(reached.pointer));
    }

    let function = emitter.frame.function;
    let is_entry_value = emitter.specification.reads_parameters_on_entry
        && matches!(place.variable(), Some(Variable::Local(id)) if function.parameters.contains(&id) && !function.outputs.contains(&id));
    let era = if is_entry_value {
        emitter.frame.entry
    } else {
        emitter.builder().era
    };
    let outer = std::mem::replace(&mut emitter.builder().era, era);
    let value = cells::load(&mut emitter.store, &reached.cell(&place.ty, span));
    emitter.builder().era = outer;
    Ok(Value::Scalar(value))
}

/// Puts `value` into a place that has been checked.
pub(super) fn store(
    emitter: &mut Emitter,
    reached: &Reached,
    ty: &Type,
    value: Value,
    span: Span,
) -> Result<()> {
    match value {
        Value::Scalar(scalar) => cells::store(&mut emitter.store, &reached.cell(ty, span), scalar),
        Value::Record(source) => ranges::copy(
            &mut emitter.store,
            &reached.pointer,
            &source,
            &reached.count,
        ),
        Value::Cells(..) => return internal(span, "a logic variable is stored"),
    }
    Ok(())
}

/// The pointer in a scalar, with the node that `holder` says if it has none.
pub(super) fn as_held(emitter: &Emitter, holder: Variable, value: Scalar) -> Scalar {
    let model = emitter.model();
    match (value, emitter.object(holder)) {
        (Scalar::Pointer(pointer), Some(object)) => Scalar::Pointer(
            pointer.placed(model, model.graph.find_pointee(model.object(object).node)),
        ),
        (other, _) => other,
    }
}
