//! Which cells have been given a value, for the memory of which a specification asks that.
//!
//! Each leaf of such memory has a ledger with the shape of its lanes, which holds 1 where it is initialised and else 0.

use super::address::Pointer;
use super::extents::Extent;
use super::{Store, objects, ranges};
use crate::areas::{Area, cell_at, havoc_area};
use crate::link::graph::NodeId;
use crate::link::model::{Kind, ObjectId};
use crate::machine::{filled, unsigned};
use ilinva_ir::{Int, Origin, Sort, Span, Stmt, Term, Var};

fn watched_leaves(store: &Store, node: NodeId) -> Vec<NodeId> {
    if store.model.watched.is_empty() {
        return Vec::new();
    }
    let mut leaves = store.model.graph.leaves(node);
    leaves.retain(|leaf| store.model.is_watched(*leaf));
    leaves
}

/// At the start, a caller decides how much of its memory is initialised.
fn ledger(store: &mut Store, leaf: NodeId) -> Var {
    let leaf = store.model.graph.leader(leaf);
    if let Some(known) = store.written.get(&leaf) {
        return known.clone();
    }

    let depth = usize::from(store.is_addressed(leaf)) + store.model.graph.row_depth(leaf);
    let sort = (0..depth).fold(Sort::Int, |sort, _| sort.array());
    let var = store
        .builder
        .variable("initialized#", sort, Some(unsigned(1)));
    let is_outside = store
        .model
        .members(leaf)
        .any(|(_, object)| object.is_outside());
    store.prologue.push(match is_outside {
        true => Stmt::Havoc(var.clone(), Origin::Parameter, store.start),
        false => Stmt::Assign(var.clone(), filled(var.sort(), &Int::ZERO)),
    });
    store.written.insert(leaf, var.clone());
    var
}

/// Notes whether so many elements from `start` on hold values now.
pub(in crate::link) fn set(store: &mut Store, start: &Pointer, count: &Term, is_written: bool) {
    let Some(node) = start.node else {
        return;
    };
    let mut contents: Vec<ranges::Content> = Vec::new();
    for leaf in watched_leaves(store, node) {
        let var = ledger(store, leaf);
        let sort = ranges::element_sort(store, start, node, &var);
        let status = filled(&sort, &Int::from(u8::from(is_written)));
        contents.push((var, Box::new(move |_| status.clone())));
    }
    if !contents.is_empty() {
        ranges::overwrite(store, start, count, contents);
    }
}

/// The same for all of an object.
pub(in crate::link) fn set_whole(
    store: &mut Store,
    id: ObjectId,
    count: Option<&Term>,
    is_written: bool,
) {
    let node = store.model.object(id).node;
    let leaves = watched_leaves(store, node);
    if store.model.sole(node).is_some() {
        for leaf in leaves {
            let var = ledger(store, leaf);
            let status = filled(var.sort(), &Int::from(u8::from(is_written)));
            store.builder.assign(&var, status);
        }
    } else if !leaves.is_empty() && !matches!(store.model.object(id).kind, Kind::Outside(_)) {
        let start = Pointer::to(store, id);
        let count = count.cloned().or_else(|| objects::length(store, id));
        set(store, &start, &count.unwrap_or(Term::int(0)), is_written);
    }
}

/// What a copy from `from` puts into the ledger of `leaves[0]`, whose source is `leaves[1]`.
pub(super) fn copied<'c>(
    store: &mut Store,
    leaves: [NodeId; 2],
    indices: impl Fn(&Term) -> Vec<Term> + 'c,
) -> Option<ranges::Content<'c>> {
    if !store.model.is_watched(leaves[0]) {
        return None;
    }
    let [target, source] = leaves.map(|leaf| ledger(store, leaf));
    let content = move |offset: &Term| cell_at(&source.term(), &indices(offset));
    Some((target, Box::new(content)))
}

/// Leaves it open how much of `extent` is initialised.
pub(in crate::link) fn forget(store: &mut Store, extent: &Extent, origin: &Origin, span: Span) {
    for leaf in watched_leaves(store, extent.node) {
        let area = Area {
            var: ledger(store, leaf),
            bounds: store.dimensions(leaf, &extent.bounds).to_vec(),
        };
        havoc_area(store.builder, &area, origin, span);
    }
}

/// Lets code that we do not run write any part of `extent`. Only by a copy can that take a value away.
pub(super) fn allow(store: &mut Store, extent: &Extent, span: Span) {
    let mut leaves = watched_leaves(store, extent.node);
    leaves.retain(|leaf| !store.model.overlaps(*leaf, &store.model.copied));
    let ledgers: Vec<Var> = leaves.into_iter().map(|leaf| ledger(store, leaf)).collect();
    let before: Vec<Term> = ledgers
        .iter()
        .map(|var| store.builder.freeze(&var.term()))
        .collect();
    forget(store, extent, &Origin::Approximation, span);

    for (var, before) in ledgers.iter().zip(before) {
        let dimensions = std::iter::successors(var.sort().element(), |inner| inner.element());
        let vars: Vec<Var> = dimensions
            .map(|_| store.builder.bound("k", Sort::Int))
            .collect();
        let indices: Vec<Term> = vars.iter().map(Var::term).collect();
        let is_kept = cell_at(&before, &indices).le(&cell_at(&var.term(), &indices));
        store.builder.assume(Term::forall(vars, is_kept));
    }
}

/// Whether all of `extent` is initialised, in the current era.
pub(in crate::link) fn holds(store: &mut Store, extent: &Extent) -> Term {
    let mut claims = Vec::new();
    for leaf in store.model.graph.leaves(extent.node) {
        let var = ledger(store, leaf);
        let ledger = store.builder.read(&var);
        let cells = ranges::whole_rows(store, extent, leaf);
        claims.push(cells.for_each(store, |store, element| {
            let firsts = element.bounds.iter().filter_map(|(first, _)| first.clone());
            let indices: Vec<Term> = firsts.collect();
            Term::int(1).le(&cell_at(&ledger, store.dimensions(leaf, &indices)))
        }));
    }
    Term::all(claims)
}
