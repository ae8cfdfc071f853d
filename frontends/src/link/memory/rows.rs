//! What an annotation reads past the ends of a row.
//!
//! Clearing or filling a row gives all indices of its lane one value, since code cannot read outside the row. An
//! annotation can, so there it reads from a second lane, of which nothing is known.

use super::address::Pointer;
use super::extents::Extent;
use super::{Lane, Store, validity};
use crate::areas::cell_at;
use crate::link::graph::NodeId;
use ilinva_ir::{Linear, Origin, Stmt, Term};

/// Whether an annotation of the user is reading `node`, and that lies in rows which may have been filled.
pub(in crate::link) fn is_exposed(store: &Store, node: NodeId) -> bool {
    let model = store.model;
    store.builder.quiet
        && store.library_call.is_none()
        && model.graph.row_depth(node) > 0
        && model.filled.contains(&model.graph.family(node))
}

/// What `lane` has at `indices`, if those are outside their rows.
fn beyond(store: &mut Store, lane: &Lane, indices: &[Term]) -> Option<Term> {
    let var = lane.variable()?;
    if !store.beyond_rows.contains_key(var) {
        let twin = store
            .builder
            .variable("beyond#", var.sort().clone(), var.range());
        store.prologue.push(Stmt::Havoc(
            twin.clone(),
            Origin::Uninitialised,
            store.start,
        ));
        store.beyond_rows.insert(var.clone(), twin);
    }
    Some(cell_at(&store.beyond_rows[var].term(), indices))
}

/// Whether one of the premises is at least as tight as `limit`, which is an inequality. Invariants are easier to
/// find for a read that needs no test.
fn is_given(store: &Store, limit: &Term) -> bool {
    let Some(excess) = Linear::of_comparison(limit) else {
        return false;
    };
    let premises = store.premises.iter().flat_map(Term::conjuncts);
    premises
        .filter_map(Linear::of_comparison)
        .any(|known| known.atoms == excess.atoms && excess.constant <= known.constant)
}

/// `content`, which `lane` has at `pointer`, as far as it is inside its rows.
pub(super) fn confined(store: &mut Store, pointer: &Pointer, lane: &Lane, content: Term) -> Term {
    let Some(node) = pointer.node.filter(|node| is_exposed(store, *node)) else {
        return content;
    };
    let is_inside = Extent::from(pointer, &Term::int(1)).map_or(Term::bool(true), |extent| {
        validity::inside_rows(store, &extent)
    });
    let doubts = is_inside
        .conjuncts()
        .iter()
        .filter(|limit| !is_given(store, limit));
    let is_inside = Term::all(doubts.cloned());
    if is_inside.as_bool() == Some(true) {
        return content;
    }

    let indices = store.dimensions(node, &pointer.indices);
    match beyond(store, lane, indices) {
        Some(unknown) => is_inside.ite(&content, &unknown),
        None => content,
    }
}
