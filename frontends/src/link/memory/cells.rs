//! Reads and writes one number or pointer.

use super::address::{self, Pointer};
use super::{Lane, Store, flat, rows, written};
use crate::areas::{cell_at, with_cell};
use crate::function::{BitRange, Type};
use crate::link::graph::NodeId;
use crate::link::model::{Kind, Object, ObjectId, Provenance};
use crate::machine::{number, truth, zero};
use ilinva_ir::{Sort, Span, Term, Var};

#[derive(Clone)]
pub(in crate::link) enum Scalar {
    /// A number, or a formula.
    Number(Term),
    Pointer(Pointer),
}

impl Scalar {
    pub(in crate::link) fn terms(&self) -> &[Term] {
        match self {
            Scalar::Number(term) => std::slice::from_ref(term),
            Scalar::Pointer(pointer) => &pointer.indices,
        }
    }
}

/// A scalar in memory.
pub(in crate::link) struct Cell<'c> {
    pub(in crate::link) pointer: &'c Pointer,
    pub(in crate::link) ty: &'c Type,
    pub(in crate::link) bits: Option<BitRange>,
    pub(in crate::link) span: Span,
}

/// The content of a lane at `indices`, in the current era.
pub(in crate::link) fn content(store: &mut Store, lane: &Lane, indices: &[Term]) -> Term {
    match lane {
        Lane::Variable(var) => cell_at(&store.builder.read(var), indices),
        Lane::Constant(value) if value.sort().element().is_some() => cell_at(value, indices),
        Lane::Constant(value) => value.clone(),
    }
}

pub(in crate::link) fn load(store: &mut Store, cell: &Cell) -> Scalar {
    let Some(node) = cell.pointer.node else {
        // No run gets past the access.
        return match cell.ty {
            Type::Number(numeric) => Scalar::Number(zero(&numeric.sort())),
            Type::Truth => Scalar::Number(Term::bool(false)),
            Type::Integer => Scalar::Number(Term::int(0)),
            _ => Scalar::Pointer(Pointer::null(store.model)),
        };
    };
    if store.model.graph.node(node).is_flat {
        return flat::load(store, node, cell);
    }

    let indices = store.dimensions(node, &cell.pointer.indices);
    let lanes = store.lanes(node);
    let mut components: Vec<Term> = lanes
        .iter()
        .map(|lane| {
            let held = content(store, lane, indices);
            rows::confined(store, cell.pointer, lane, held)
        })
        .collect();
    if !cell.ty.is_pointer() {
        return Scalar::Number(components.swap_remove(0));
    }
    assume_well_formed(store, node, indices);
    Scalar::Pointer(Pointer::held(store.model, node, components))
}

pub(in crate::link) fn store(store: &mut Store, cell: &Cell, value: Scalar) {
    let Some(node) = cell.pointer.node else {
        return;
    };
    if store.model.is_watched(node) {
        let own = store.model.graph.node(node);
        let bytes = store.context.module.bytes(cell.ty).filter(|_| own.is_flat);
        let count = bytes.map_or(1, |bytes| bytes.div_ceil(own.unit()));
        written::set(store, cell.pointer, &Term::int(count), true);
    }
    if store.model.graph.node(node).is_flat {
        return flat::store(store, node, cell, value);
    }

    let components = match value {
        Scalar::Number(formula) if *cell.ty == Type::Truth => vec![truth(&formula)],
        Scalar::Number(term) if matches!(cell.ty, Type::Value(_)) => vec![term],
        Scalar::Number(term) => vec![number(&term)],
        Scalar::Pointer(pointer) => {
            pointer
                .placed(store.model, store.model.graph.find_pointee(node))
                .indices
        }
    };
    let indices = store.dimensions(node, &cell.pointer.indices);
    let update = |(lane, value): (&Lane, Term)| {
        let var = lane.variable()?;
        Some((var.clone(), with_cell(&var.term(), indices, &value)))
    };
    let updates = store
        .lanes(node)
        .iter()
        .zip(components)
        .filter_map(update)
        .collect();
    store.assign_together(updates);
}

/// What holds of a pointer that `holder` has at the start: it points to no local or new object.
/// `None` where nothing could tell.
pub(in crate::link) fn given(store: &Store, holder: NodeId, pointer: &Term) -> Option<Term> {
    let model = store.model;
    if model.is_managed() {
        return None;
    }

    let targets = model.targets(holder);
    let objects = || targets.objects.iter().map(|id| model.object(*id));
    let is_given = |kind| matches!(kind, Kind::Outside(Provenance::Entry | Provenance::Private));
    if !objects().any(|object| is_given(object.kind)) {
        return None;
    }

    let pointee = model.graph.find_pointee(holder)?;
    let is_null = pointer
        .equals(&address::null())
        .and(&Term::bool(objects().any(|object| object.is_nullable)));
    let is_there = match model.sole(pointee) {
        Some(_) => pointer.equals(&Term::int(0)),
        None => Term::int(0).le(pointer),
    };

    // A literal that the pointer is given later must not be taken for what it points to now.
    let is_literal =
        |object: &Object| !object.is_writable && object.name.ends_with('#') && !object.is_own();
    let is_equated = model.equated.contains(&model.graph.family(pointee));
    let literals = model
        .members(pointee)
        .filter(|(_, object)| is_literal(object) && !is_equated);
    let bases = literals.filter_map(|(id, _)| address::fixed_base(model, id));
    let is_elsewhere = Term::all(bases.map(|base| address::is_near(pointer, &base).not()));
    Some(is_there.and(&is_elsewhere).or(&is_null))
}

/// Assumes of one of many pointers from outside what holds of a parameter. Doing so at each read saves a quantifier.
pub(super) fn assume_well_formed(store: &mut Store, holder: NodeId, indices: &[Term]) {
    let model = store.model;
    let Some(pointee) = model.graph.find_pointee(holder) else {
        return;
    };
    let is_mixed = model
        .members(pointee)
        .any(|(_, object)| !object.is_outside() || object.is_nullable)
        || model.strayed.contains(&model.graph.family(pointee));
    // Memory that a call gives may hold pointers to our own objects.
    let is_from_call = model
        .members(holder)
        .any(|(_, object)| object.kind == Kind::Outside(Provenance::Call));
    if indices.is_empty()
        || model.is_managed()
        || store.builder.quiet
        || !is_mixed
        || is_from_call
        || !store.has_inputs(holder)
    {
        return;
    }

    let Some(var) = store.lanes(holder)[0].variable().cloned() else {
        return;
    };
    let copy = entry_copy(store, &var);
    if let Some(fact) = given(store, holder, &cell_at(&copy.term(), indices)) {
        store.builder.assume(fact);
    }
}

/// The variable that points to one object from outside on entry, if it is a plain one.
pub(super) fn pointer_to(store: &mut Store, id: ObjectId) -> Option<Var> {
    let holder = store.model.object(id).holder?;
    if store.is_addressed(holder) {
        return None;
    }
    store.lanes(holder)[0].variable().cloned()
}

/// The address in that variable on entry.
pub(super) fn start_of(store: &mut Store, id: ObjectId) -> Option<Term> {
    let var = pointer_to(store, id)?;
    Some(entry_copy(store, &var).term())
}

fn entry_copy(store: &mut Store, var: &Var) -> Var {
    if let Some(copy) = store.entry_copies.get(var) {
        return copy.clone();
    }
    let copy = store.builder.variable("entry#", var.sort().clone(), None);
    store.entry_copies.insert(var.clone(), copy.clone());
    copy
}

/// The value with all bytes zero, or an array of them, for one lane of `leaf`.
pub(super) fn blank(store: &Store, leaf: NodeId, component: usize, sort: &Sort) -> Term {
    let is_address = component == 0
        && store
            .model
            .graph
            .node(leaf)
            .shape()
            .is_some_and(Type::is_pointer);
    match address::Space::of(store.model)
        .null()
        .as_int()
        .filter(|_| is_address)
    {
        Some(null) => crate::machine::filled(sort, null),
        None if *sort == Sort::Bool => Term::bool(false),
        None => zero(sort),
    }
}
