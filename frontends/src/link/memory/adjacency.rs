//! A pointer just past one object may equal a pointer to the start of another. Our addresses keep objects apart.

use super::address::{self, Pointer};
use super::extents::Extent;
use super::validity::{self, Access};
use super::{Ledger, Store, objects};
use crate::function::Type;
use crate::link::model::{Kind, Model, ObjectId};
use ilinva_ir::{Origin, Span, Stmt, Term};

#[derive(Clone, Copy)]
enum Edge {
    Start,
    End,
}

/// Whether two pointers are equal because their objects are neighbours. Where they may be, the run is inexact.
pub(super) fn touch(store: &mut Store, left: &Pointer, right: &Pointer, span: Span) -> Term {
    // The logic of annotations knows no neighbours, and our library compares no such pointers.
    if store.builder.quiet || store.library_call.is_some() {
        return Term::bool(false);
    }
    let may_touch = may_precede(store, left, right).or(&may_precede(store, right, left));
    if may_touch.as_bool() == Some(false) {
        return may_touch;
    }

    let touches = store.bookkeeping("touches", Term::bool(false));
    let either = Stmt::Havoc(touches.clone(), Origin::Approximation, span);
    let apart = Stmt::Assign(touches.clone(), Term::bool(false));
    store.builder.branch(&may_touch, vec![either], vec![apart]);
    touches.term()
}

/// Whether `end` is just past an object, and `start` at the start of another.
fn may_precede(store: &mut Store, end: &Pointer, start: &Pointer) -> Term {
    let model = store.model;
    let shift = end.targets.shift;
    let Some((one, other)) = end.node.zip(start.node) else {
        return Term::bool(false);
    };
    if !shift.is_stepped && !shift.owner_is_stepped {
        return Term::bool(false);
    }

    let mut ways = Vec::new();
    for first in &end.targets.objects {
        for second in &start.targets.objects {
            if are_kept_apart(model, *first, *second) {
                let is_past = is_at(store, end, *first, Edge::End);
                ways.push(is_past.and(&is_at(store, start, *second, Edge::Start)));
            }
        }
    }

    let is_related = model.graph.family(one) == model.graph.family(other);
    let is_same = address::is_near(end.address(), start.address()).and(&Term::bool(is_related));
    Term::any(ways).and(&is_same.not())
}

/// Whether two objects may be neighbours although no run has them so.
fn are_kept_apart(model: &Model, first: ObjectId, second: ObjectId) -> bool {
    let [one, other] = [first, second].map(|id| model.object(id));
    let is_code = [one, other]
        .iter()
        .any(|object| matches!(object.kind, Kind::Function(_)) || model.is_shadowy(object));

    // Memory from outside may lie anywhere among what its family shares with the caller.
    let is_free = (one.is_outside() || other.is_outside())
        && !one.is_own()
        && !other.is_own()
        && model.graph.family(one.node) == model.graph.family(other.node);
    !is_code && !is_free && (first != second || one.is_many)
}

/// Whether `pointer` may be at an edge of the object `id`.
fn is_at(store: &mut Store, pointer: &Pointer, id: ObjectId, edge: Edge) -> Term {
    let model = store.model;
    let object = model.object(id);
    if object.is_outside() {
        let is_outside = address::reach().neg().lt(pointer.address());
        return match edge {
            Edge::Start => is_outside,
            Edge::End => is_outside.and(&is_stated_valid(store, pointer).not()),
        };
    }

    let (base, bytes) = match address::fixed_base(model, id) {
        Some(base) => (base, size(store, id)),
        None => {
            let block = objects::block_number(pointer, pointer.address());
            let sizes = store.recorded(Ledger::Sizes(model.graph.family(object.node)));
            (block.mul(&address::spacing()), Some(sizes.select(&block)))
        }
    };
    let mut relative = pointer.indices.clone();
    relative[0] = relative[0].sub(&base);
    let offset = pointer
        .node
        .and_then(|node| address::in_bytes(store, node, &relative));

    match (offset, bytes, edge) {
        // The size of a numbered block that is not there is negative.
        (Some(offset), Some(bytes), Edge::Start) if object.is_many => {
            offset.equals(&Term::int(0)).and(&Term::int(0).le(&bytes))
        }
        (Some(offset), _, Edge::Start) => offset.equals(&Term::int(0)),
        (Some(offset), Some(bytes), Edge::End) => offset.equals(&bytes),
        _ => address::is_near(pointer.address(), &base),
    }
}

/// Whether a contract says that there is an element where `pointer` points.
fn is_stated_valid(store: &mut Store, pointer: &Pointer) -> Term {
    let model = store.model;
    let mut objects = pointer.targets.objects.iter().map(|id| model.object(*id));
    let is_stated = objects.all(|object| object.is_stated || !object.is_outside());

    match Extent::from(pointer, &Term::int(1)) {
        Some(extent) if is_stated && store.builder.options.checks.bounds => {
            let access = Access {
                extent: &extent,
                pointer,
                for_writing: false,
            };
            validity::holds(store, &access)
        }
        _ => Term::bool(false),
    }
}

/// The size in bytes of an object that has a fixed address.
fn size(store: &mut Store, id: ObjectId) -> Option<Term> {
    let object = store.model.object(id);
    let shape = store.model.graph.node(object.node).shape();
    if object.ty.is_some() || object.is_measured || matches!(shape, Some(Type::Record(_))) {
        return objects::bytes(store, id);
    }
    Some(objects::length(store, id)?.mul(&address::stride(store, object.node)?))
}
