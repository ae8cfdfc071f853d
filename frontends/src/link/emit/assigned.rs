//! What a call writes by the `assigns` clauses of its contract.

use super::summary::write_regions;
use super::{Emitter, contract, logic};
use crate::frontend::Result;
use crate::function::{Module, Place, PlaceKind, Type};
use crate::link::memory::extents::{self, Extent};
use crate::link::memory::ranges;
use crate::link::model::{Effects, Kind, Provenance};
use ilinva_ir::{Origin, Span, Stmt, Term};

/// Writes what the first case that applies and has a frame allows, or else what is `always` allowed.
pub(super) fn write_by_case(
    emitter: &mut Emitter,
    always: Option<&Vec<Place>>,
    effects: &Effects,
    origin: &Origin,
    span: Span,
) -> Result<()> {
    let (mut code, ()) = emitter.apart(|emitter| match always {
        Some(places) => write_assigned(emitter, places, effects, origin, span),
        None => {
            write_regions(emitter, &effects.writes, origin, true, span);
            Ok(())
        }
    })?;

    let contract = &emitter.frame.function.contract;
    let cases = contract.iter().flat_map(|contract| &contract.cases);
    let mut another_applies = Term::bool(false);
    for case in cases.rev().filter(|case| !case.guard.is_empty()) {
        let Some(places) = &case.assigns else {
            continue;
        };
        let applies = contract::guard(emitter, case, emitter.frame.entry)?;
        let (own, ()) = emitter.apart(|emitter| {
            // Two frames together allow less than either.
            emitter.store.approximate_if(&another_applies, span);
            write_assigned(emitter, places, effects, origin, span)
        })?;

        another_applies = another_applies.or(&applies);
        code = vec![Stmt::If(applies, own, code)];
    }
    emitter.builder().append(code);
    Ok(())
}

/// Writes what an `assigns` clause names, as far as the body can, and what the clause has no way to name.
fn write_assigned(
    emitter: &mut Emitter,
    places: &[Place],
    effects: &Effects,
    origin: &Origin,
    span: Span,
) -> Result<()> {
    let model = emitter.model();
    let mut sets = Vec::new();
    for place in places {
        let found = logic::extents(
            emitter,
            std::slice::from_ref(place),
            emitter.frame.entry,
            span,
        )?;
        sets.extend(found.into_iter().map(|set| (place, set)));
    }

    for (place, (extent, pointer)) in &sets {
        let is_written = |node| {
            effects.writes.iter().any(|region| {
                model.graph.is_within(node, region.node) || model.graph.is_within(region.node, node)
            })
        };
        if !is_written(extent.node) || pointer.is_literal_null() {
            continue;
        }
        extents::check_permitted(&mut emitter.store, extent, &pointer.targets.objects, span);

        let extent = with_padding(emitter, place, extent);
        for node in model
            .graph
            .leaves(extent.node)
            .into_iter()
            .filter(|leaf| is_written(*leaf))
        {
            let bounds = extent.bounds.clone();
            ranges::havoc(&mut emitter.store, &Extent { node, bounds }, origin, span);
        }
    }

    let mut unnamed = effects.writes.clone();
    for region in &mut unnamed {
        region.objects.retain(|id| {
            let object = model.object(*id);
            matches!(
                object.kind,
                Kind::Global(_) | Kind::Outside(Provenance::Private)
            ) && !extents::is_shared(&emitter.store, object)
        });
    }
    unnamed.retain(|region| !region.objects.is_empty());
    write_regions(emitter, &unnamed, &Origin::Approximation, false, span);
    Ok(())
}

/// `extent`, which is that of `place`, and the padding after it. A body may write a whole struct if its frame lists
/// all the members. Only flat memory has cells for padding.
fn with_padding(emitter: &Emitter, place: &Place, extent: &Extent) -> Extent {
    let node = emitter.model().graph.node(extent.node);
    let mut padded = extent.clone();
    if node.is_flat
        && emitter.frame.function.is_defined
        && let Some(bytes) = padding_after(emitter.context().module, place)
        && let Some((_, Some(last))) = padded.bounds.last_mut()
    {
        *last = last.plus(bytes.div_ceil(node.unit()));
    }
    padded
}

/// How many bytes after `place` belong to no member, if it is a part of a struct.
fn padding_after(module: &Module, place: &Place) -> Option<u64> {
    let (owner, position) = match &*place.kind {
        PlaceKind::Field(owner, position) => (owner, *position),
        _ => return None,
    };
    let Type::Record(id) = &owner.ty else {
        return None;
    };
    let record = module.record(*id);
    let field = &record.fields[position];
    if record.is_union || field.bits.is_some() {
        return None;
    }

    let end = field.offset + module.bytes(&field.ty)?;
    let next_start = match record.fields.get(position + 1) {
        Some(next) => next.offset,
        None => record.bytes? + padding_after(module, owner).unwrap_or(0),
    };
    next_start.checked_sub(end)
}
