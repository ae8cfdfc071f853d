//! The block that a pointer points into: which it is, how long, and how far from its start the pointer lies.
//!
//! Blocks of one family lie a whole spacing apart. That of a pointer from outside can be taken to do so too, since
//! nothing else tells where it lies. Its start and its length are not modelled, beyond what is said to be valid.

use super::address::{self, Pointer};
use super::{Ledger, Store, objects, validity};
use crate::function::Measure;
use crate::link::graph::NodeId;
use crate::link::model::Kind;
use ilinva_ir::{Origin, Sort, Stmt, Term};

/// The number of the block that lies around `address`.
fn number(address: &Term) -> Term {
    address.add(&address::reach()).div(&address::spacing())
}

fn number_of(store: &Store, pointer: &Pointer, node: NodeId) -> Term {
    match store.model.sole(node) {
        Some(_) => Term::int(0),
        None => number(pointer.anchor.as_ref().unwrap_or(pointer.address())),
    }
}

/// How far apart two pointers may be to count as of one block. Real ones are much nearer, or much further apart, so
/// each is exact. What is assumed leaves room for the pointers to move before it is asked again.
#[derive(Clone, Copy)]
pub(in crate::link) enum Margin {
    Narrow,
    Usual,
    Wide,
}

/// Whether two pointers point into one block, or are both null.
pub(in crate::link) fn same(
    store: &Store,
    left: &Pointer,
    right: &Pointer,
    margin: Margin,
) -> Term {
    let graph = &store.model.graph;
    let is_near = match left.node.zip(right.node) {
        Some((one, other)) if graph.family(one) != graph.family(other) => Term::bool(false),
        Some((one, _)) if store.model.sole(one).is_some() => Term::bool(true),
        Some(_) => {
            let [one, other] =
                [left, right].map(|pointer| pointer.anchor.as_ref().unwrap_or(pointer.address()));
            let distance = match margin {
                Margin::Narrow => address::reach().div(&Term::int(2)),
                Margin::Usual => address::reach(),
                Margin::Wide => address::reach().mul(&Term::int(2)),
            };
            one.between(&other.sub(&distance), &other.add(&distance))
        }
        None => Term::bool(false),
    };
    let is_either_null = left.is_null().or(&right.is_null());
    is_either_null.ite(&left.is_null().and(&right.is_null()), &is_near)
}

/// What is not known of a block from outside: where it starts, its length, or whether it is on the heap.
fn unknown(store: &mut Store, measure: Measure, node: NodeId, block: &Term) -> Term {
    let key = (store.model.graph.family(node), measure);
    if !store.measures.contains_key(&key) {
        let var = store.builder.variable("block#", Sort::Int.array(), None);
        let draw = Stmt::Havoc(var.clone(), Origin::Approximation, store.start);
        store.prologue.push(draw);
        store.measures.insert(key, var);
    }
    store.measures[&key].term().select(block)
}

/// Assumes that what is said to be valid of the block of `pointer` lies within it.
fn assume_enclosed(store: &mut Store, pointer: &Pointer, node: NodeId) {
    let family = store.model.graph.family(node);
    for (holds, extent) in validity::stated_ranges(store, family) {
        let [(Some(first), Some(last))] = &extent.bounds[..] else {
            continue;
        };
        let Some(stride) = address::stride(store, family).filter(|_| extent.node == family) else {
            continue;
        };

        let block = match store.model.sole(node) {
            Some(_) => number_of(store, pointer, node),
            None => number(first),
        };
        let [start, length] =
            [Measure::Offset, Measure::Length].map(|measure| unknown(store, measure, node, &block));
        let is_inside = start
            .le(&first.mul(&stride))
            .and(&last.plus(1).mul(&stride).le(&start.add(&length)));
        let is_stated = holds.and(&extent.is_empty().not());
        store.builder.assume(is_stated.implies(&is_inside));
    }
}

/// `measure` of the block of `pointer`, in the current era. `None` if the layout of its memory is not known.
pub(in crate::link) fn measure(
    store: &mut Store,
    measure: Measure,
    pointer: &Pointer,
) -> Option<Term> {
    let Some(node) = pointer.node else {
        return Some(Term::int(0)).filter(|_| pointer.is_literal_null());
    };
    let model = store.model;
    let family = model.graph.family(node);
    let position = address::in_bytes(store, node, &pointer.indices)?;
    let stride = address::stride(store, family)?;
    let block = number_of(store, pointer, node);
    let of_own = |base: &Term, bytes: Term, is_freeable: Term| {
        let offset = position.sub(&base.mul(&stride));
        match measure {
            Measure::Offset => offset,
            Measure::Length => bytes,
            Measure::Freeable => {
                crate::machine::number(&is_freeable.and(&offset.equals(&Term::int(0))))
            }
        }
    };

    let objects = || {
        pointer
            .targets
            .objects
            .iter()
            .map(|id| (*id, model.object(*id)))
    };
    let mut value = Term::int(0);
    if objects().any(|(_, object)| object.is_outside()) || pointer.targets.may_be_forged {
        assume_enclosed(store, pointer, node);
        let offset = position.sub(&unknown(store, Measure::Offset, node, &block));
        value = match measure {
            Measure::Offset => offset,
            Measure::Length => unknown(store, measure, node, &block),
            Measure::Freeable => {
                let is_on_heap = unknown(store, measure, node, &block).equals(&Term::int(1));
                let mut claims = vec![is_on_heap, offset.equals(&Term::int(0))];
                claims.push(validity::is_unfreed(store, pointer));
                crate::machine::number(&Term::all(claims))
            }
        };
    }

    if objects().any(|(_, object)| object.is_many && !object.is_outside()) {
        let bytes = store.recorded(Ledger::Sizes(family)).select(&block);
        let is_on_heap = block.modulo(&Term::int(2)).equals(&Term::int(0));
        let is_freeable = is_on_heap.and(&Term::int(0).le(&bytes));
        let own = of_own(&block.mul(&address::spacing()), bytes, is_freeable);
        value = block.lt(&address::first_block()).ite(&own, &value);
    }
    for (id, object) in objects().filter(|(_, object)| !object.is_outside()) {
        let Some(base) = address::fixed_base(model, id) else {
            continue;
        };
        let is_freeable = match object.kind {
            Kind::Block(None) if object.is_mortal => store.recorded(Ledger::Alive(id)),
            kind => Term::bool(kind == Kind::Block(None)),
        };
        let own = of_own(&base, objects::bytes(store, id)?, is_freeable);
        value = block.equals(&number(&base)).ite(&own, &value);
    }
    Some(pointer.is_null().ite(&Term::int(0), &value))
}
