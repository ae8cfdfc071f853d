//! Whether an access stays inside its rows, and inside a live object that the entry point knows whole.

use super::Access;
use crate::function::{Length, Type};
use crate::link::graph::{NodeId, Step};
use crate::link::memory::address;
use crate::link::memory::extents::Extent;
use crate::link::memory::{Ledger, Store, objects};
use crate::link::model::Kind;
use ilinva_ir::Term;

const ARRAY_IS_LONG: &str = "an array that is declared without a length is long enough";

/// The row nodes on the way to `node`, outermost first.
fn rows(store: &Store, node: NodeId) -> Vec<NodeId> {
    let graph = &store.model.graph;
    let mut rows: Vec<NodeId> = graph
        .lineage(node)
        .filter(|row| matches!(graph.owner(*row), Some((_, Step::Row))))
        .collect();
    rows.reverse();
    rows
}

pub(in crate::link::memory) fn inside_rows(store: &mut Store, extent: &Extent) -> Term {
    let mut claims = Vec::new();
    for (row, (first, last)) in rows(store, extent.node)
        .into_iter()
        .zip(&extent.bounds[1..])
    {
        // An open range ends where the row does.
        claims.extend(first.as_ref().map(|first| Term::int(0).le(first)));
        claims.extend(
            last.as_ref()
                .zip(address::row_length(store, row))
                .map(|(last, length)| last.lt(&length)),
        );
    }
    Term::all(claims)
}

/// The flexible member that `node` lies in, as the node of its elements.
pub(super) fn flexible_row(store: &Store, node: NodeId) -> Option<NodeId> {
    let graph = &store.model.graph;
    rows(store, node).into_iter().find(|row| {
        graph.owner(*row).is_some_and(|(array, _)| {
            graph.is_field(array)
                && matches!(
                    graph.node(array).shape(),
                    Some(Type::Array(_, Length::Unknown))
                )
        })
    })
}

/// Whether `node` is a part of a struct with a flexible member. Its block may lack the padding.
fn is_before_flexible(store: &Store, node: NodeId) -> bool {
    let graph = &store.model.graph;
    let shape = graph.node(graph.family(node)).shape();
    graph.owner(node).is_some()
        && shape.is_some_and(|shape| store.context.module.has_flexible_part(shape))
}

/// How many bytes an object at `base` needs to hold `extent`.
fn bytes_needed(store: &mut Store, extent: &Extent, base: &Term) -> Option<Term> {
    let family = store.model.graph.family(extent.node);
    let whole = if is_before_flexible(store, extent.node) {
        extent.node
    } else {
        family
    };
    let node = flexible_row(store, extent.node).unwrap_or(whole);
    let depth = store.model.graph.row_depth(node);
    let lasts = extent.bounds[..=depth].iter().map(|(_, last)| last.clone());
    let mut lasts: Vec<Term> = lasts.collect::<Option<_>>()?;
    lasts[0] = lasts[0].sub(base);
    Some(address::in_bytes(store, node, &lasts)?.add(&address::stride(store, node)?))
}

pub(super) fn inside_own(store: &mut Store, access: &Access) -> Term {
    let Some((first, last)) = access.addresses() else {
        return Term::bool(false);
    };
    let model = store.model;
    let mut ways = Vec::new();
    let mut has_blocks = false;
    for id in &access.pointer.targets.objects {
        let object = model.object(*id);
        let is_data = !object.is_outside()
            && !model.is_shadowy(object)
            && !matches!(object.kind, Kind::Function(_));
        if !is_data || access.for_writing && !object.is_writable {
            continue;
        }
        let Some(base) = address::fixed_base(model, *id) else {
            has_blocks = true;
            continue;
        };

        let node = access.extent.node;
        let is_in_bytes = flexible_row(store, node).is_some()
            || object.ty.is_none() && is_before_flexible(store, node);
        let fits = match (is_in_bytes, objects::length(store, *id)) {
            (true, _) => {
                let sizes =
                    bytes_needed(store, access.extent, &base).zip(objects::bytes(store, *id));
                sizes.map_or(Term::bool(false), |(needed, bytes)| needed.le(&bytes))
            }
            (false, Some(length)) => last.lt(&base.add(&length)),
            (false, None) => {
                store.builder.trust(ARRAY_IS_LONG);
                last.lt(&base.add(&address::reach()))
            }
        };
        let is_alive = object.is_mortal.then(|| store.recorded(Ledger::Alive(*id)));
        ways.push(Term::all(
            [base.le(first), fits].into_iter().chain(is_alive),
        ));
    }

    if has_blocks {
        let block = objects::block_number(access.pointer, first);
        let base = block.mul(&address::spacing());
        let size = store
            .recorded(Ledger::Sizes(model.graph.family(access.extent.node)))
            .select(&block);
        let fits = bytes_needed(store, access.extent, &base).map(|needed| needed.le(&size));
        ways.extend(fits.map(|fits| base.le(first).and(&fits)));
    }
    Term::any(ways)
}

/// Whether it stays within the last member of its struct, if that is an array of one element.
/// Older programs allocate more of those.
pub(super) fn within_trailing_element(store: &Store, extent: &Extent) -> Term {
    let rows = rows(store, extent.node)
        .into_iter()
        .zip(&extent.bounds[1..]);
    let trailing = rows.filter(|(row, _)| is_trailing_element(store, *row));
    let lasts = trailing.filter_map(|(_, (_, last))| last.as_ref());
    Term::all(lasts.map(|last| last.le(&Term::int(0))))
}

fn is_trailing_element(store: &Store, row: NodeId) -> bool {
    let graph = &store.model.graph;
    let member = graph.owner(row).and_then(|(array, _)| graph.owner(array));
    let Some((owner, Step::Field(position))) = member else {
        return false;
    };
    let has_blocks = store
        .model
        .members(owner)
        .any(|(_, object)| object.ty.is_none());
    let module = store.context.module;
    has_blocks
        && graph
            .node(owner)
            .shape()
            .is_some_and(|ty| module.is_stretchable(ty, position))
}
