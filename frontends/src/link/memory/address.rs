//! Pointers as values: where objects lie, and how pointers move and compare.

use super::{Ledger, Store, adjacency};
use crate::function::{Comparison, Length, Type};
use crate::link::graph::{NodeId, Step};
use crate::link::model::{Model, ObjectId};
use crate::link::targets::{Shift, Targets};
use crate::machine::compare;
use ilinva_ir::{Int, Origin, Sort, Span, Term};

/// The distance between two objects of one family is 2 to this power.
const SPACING_BITS: usize = 70;

/// Numbered blocks lie below so many spacings, and all other objects above.
const FIRST_BLOCK_BITS: usize = 32;

/// What pointers point into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::link) enum Space {
    Memory,
    /// They are references to managed objects: see [`super::references`].
    Objects,
}

impl Space {
    pub(in crate::link) fn of(model: &Model) -> Space {
        if model.is_managed() {
            Space::Objects
        } else {
            Space::Memory
        }
    }

    pub(in crate::link) fn null(self) -> Term {
        match self {
            Space::Memory => null(),
            Space::Objects => Term::int(super::references::NULL),
        }
    }
}

pub(in crate::link) fn spacing() -> Term {
    Term::int(Int::ONE << SPACING_BITS)
}

pub(in crate::link) fn null() -> Term {
    Term::int(-(Int::ONE << (SPACING_BITS - 1)))
}

/// How far a pointer can be from its object at most. Memory from outside lies above the opposite of this.
pub(in crate::link) fn reach() -> Term {
    Term::int(Int::ONE << (SPACING_BITS - 2))
}

/// Whether a pointer to the object at `base` can have `address`.
pub(in crate::link) fn is_near(address: &Term, base: &Term) -> Term {
    address.between(&base.sub(&reach()), &base.add(&reach()))
}

pub(super) fn first_block() -> Term {
    Term::int(-(Int::ONE << FIRST_BLOCK_BITS))
}

/// The address of an object, if that is always the same.
pub(in crate::link) fn fixed_base(model: &Model, id: ObjectId) -> Option<Term> {
    let object = model.object(id);
    if model.sole(object.node).is_some() {
        return Some(Term::int(0));
    }
    if object.is_many || object.is_outside() {
        return None;
    }
    if model.is_managed() {
        return Some(super::references::base(model, id));
    }

    let distance = spacing().mul(&Term::int(id.0 + 2));
    Some(if object.is_own() {
        distance.neg()
    } else {
        distance
    })
}

/// A pointer, or the place that it points to.
#[derive(Clone)]
pub(in crate::link) struct Pointer {
    /// `None` for a literal null pointer, and for one that is made from a number.
    pub(in crate::link) node: Option<NodeId>,
    /// The address, and then the position in each row on the way to the node.
    pub(in crate::link) indices: Vec<Term>,
    pub(in crate::link) targets: Targets,
    /// The address from which it was moved, if that is the start of an object or else null.
    pub(in crate::link) anchor: Option<Term>,
    space: Space,
}

impl Pointer {
    pub(in crate::link) fn null(model: &Model) -> Pointer {
        let space = Space::of(model);
        Pointer {
            node: None,
            indices: vec![space.null()],
            targets: Targets::null(),
            anchor: Some(space.null()),
            space,
        }
    }

    /// A pointer that `holder` holds, with these components.
    pub(in crate::link) fn held(model: &Model, holder: NodeId, indices: Vec<Term>) -> Pointer {
        let node = model.graph.find_pointee(holder);
        let targets = model.targets(holder);
        let is_flat = node.is_some_and(|node| model.graph.node(node).is_flat);
        let is_anchored = !targets.shift.moves_address(is_flat) && !targets.may_be_forged;
        Pointer {
            node,
            anchor: is_anchored.then(|| indices[0].clone()),
            space: Space::of(model),
            indices,
            targets,
        }
    }

    /// A pointer to the start of an object of ours.
    pub(in crate::link) fn to(store: &mut Store, id: ObjectId) -> Pointer {
        let base =
            fixed_base(store.model, id).unwrap_or_else(|| store.recorded(Ledger::Address(id)));
        Pointer {
            node: Some(store.model.graph.leader(store.model.object(id).node)),
            indices: vec![base.clone()],
            targets: Targets::object(id),
            anchor: Some(base),
            space: Space::of(store.model),
        }
    }

    /// A pointer that is made from `number`.
    pub(in crate::link) fn forged(store: &mut Store, number: &Term, span: Span) -> Pointer {
        let address = store
            .builder
            .draw("address#", Sort::Int, None, Origin::Approximation, span);
        store.builder.assume(
            address
                .equals(&null())
                .equals(&number.equals(&Term::int(0))),
        );
        Pointer {
            node: None,
            indices: vec![address],
            targets: Targets::forged(),
            anchor: None,
            space: Space::Memory,
        }
    }

    pub(in crate::link) fn address(&self) -> &Term {
        &self.indices[0]
    }

    /// The same pointer as one into `node`, where it has none yet.
    pub(in crate::link) fn placed(mut self, model: &Model, node: Option<NodeId>) -> Pointer {
        if let (None, Some(node)) = (self.node, node) {
            self.node = Some(node);
            self.indices
                .resize(1 + model.graph.row_depth(node), Term::int(0));
        }
        self
    }

    /// Moved by so many elements of its node.
    pub(in crate::link) fn moved(&self, count: &Term) -> Pointer {
        let mut moved = self.clone();
        if let Some(last) = moved.indices.last_mut()
            && *count != Term::int(0)
        {
            *last = last.add(count);
            moved.targets.shift = moved.targets.shift.then(Shift::STEP);
        }
        moved
    }

    /// A pointer to a field that lies `offset` bytes further, or to the first element of a row.
    pub(in crate::link) fn part(&self, model: &Model, step: Step, offset: u64) -> Pointer {
        let mut part = self.clone();
        part.targets.shift = part.targets.shift.then(Shift::DESCENT);
        part.node = self.node.and_then(|node| model.graph.find_part(node, step));
        match part.node.map(|node| model.graph.node(node)) {
            Some(node) if node.is_flat => {
                part.indices[0] = part.indices[0].plus(offset / node.unit())
            }
            Some(_) if step == Step::Row => part.indices.push(Term::int(0)),
            _ => {}
        }
        part
    }

    pub(in crate::link) fn is_literal_null(&self) -> bool {
        *self.address() == self.space.null()
    }

    pub(in crate::link) fn is_null(&self) -> Term {
        if self.targets.may_stray() || self.targets.objects.is_empty() {
            self.address().equals(&self.space.null())
        } else {
            Term::bool(false)
        }
    }

    /// Whichever of two pointers `test` picks.
    pub(in crate::link) fn either(
        model: &Model,
        test: &Term,
        then: Pointer,
        otherwise: Pointer,
    ) -> Pointer {
        let mut picked = then.placed(model, otherwise.node);
        let otherwise = otherwise.placed(model, picked.node);
        for (own, other) in picked.indices.iter_mut().zip(&otherwise.indices) {
            *own = test.ite(own, other);
        }
        picked.anchor = picked
            .anchor
            .zip(otherwise.anchor)
            .map(|(own, other)| test.ite(&own, &other));
        picked.targets.add(&otherwise.targets, Shift::default());
        picked
    }
}

/// How many elements the rows have whose elements are those of `row`, if that is known.
pub(in crate::link) fn row_length(store: &mut Store, row: NodeId) -> Option<Term> {
    let graph = &store.model.graph;
    if let Some(Type::Array(_, Length::Fixed(length))) = graph.node(graph.owner(row)?.0).shape() {
        return Some(Term::int(*length));
    }
    let lengths = &graph.node(row).lengths;
    let declared = store
        .model
        .sole(row)
        .map(|only| store.model.object(only).kind);
    let is_declared = |(instance, _): &&(_, _)| matches!(declared, Some(crate::link::model::Kind::Local(own, _)) if own == *instance);
    let (instance, local) = lengths
        .iter()
        .find(is_declared)
        .or(lengths.first().filter(|_| lengths.len() == 1))?;
    store.variable_length(*instance, *local)
}

/// The size in bytes of the elements of `node`. Those that are never accessed count as bytes.
pub(in crate::link) fn stride(store: &mut Store, node: NodeId) -> Option<Term> {
    let graph = &store.model.graph;
    let Some(shape) = graph.node(node).shape() else {
        let own = graph.node(node);
        return Some(Term::int(if own.is_flat { own.unit() } else { 1 }));
    };
    if let Some(bytes) = store.context.module.bytes(shape) {
        return Some(Term::int(bytes));
    }
    let row = graph.find_part(node, Step::Row)?;
    Some(row_length(store, row)?.mul(&stride(store, row)?))
}

/// The address in bytes of the element of `node` that has these indices.
pub(super) fn in_bytes(store: &mut Store, node: NodeId, indices: &[Term]) -> Option<Term> {
    let graph = &store.model.graph;
    let (last, outer) = indices.split_last()?;
    Some(match graph.owner(node) {
        None => last.mul(&stride(store, node)?),
        Some((owner, Step::Row)) => {
            in_bytes(store, owner, outer)?.add(&last.mul(&stride(store, node)?))
        }
        Some((owner, Step::Field(position))) => {
            let Some(Type::Record(id)) = graph.node(owner).shape() else {
                return None;
            };
            in_bytes(store, owner, indices)?
                .plus(store.context.module.record(*id).fields[position].offset)
        }
    })
}

/// Two numbers that compare as the pointers do, and how many bytes a difference of 1 between them is.
fn comparable(store: &mut Store, left: &Pointer, right: &Pointer) -> Option<([Term; 2], Term)> {
    let (one, other) = left.node.zip(right.node)?;
    if store.model.graph.family(one) != store.model.graph.family(other) {
        return None;
    }
    let (last, outer) = left.indices.split_last()?;
    if one == other && right.indices.starts_with(outer) && !store.model.graph.is_field(one) {
        let unit = stride(store, one).unwrap_or(Term::int(0));
        return Some(([last.clone(), right.indices[outer.len()].clone()], unit));
    }
    let positions = [
        in_bytes(store, one, &left.indices)?,
        in_bytes(store, other, &right.indices)?,
    ];
    Some((positions, Term::int(1)))
}

/// What is not modelled may be either. In a specification, it is false.
fn undecided(store: &mut Store, span: Span) -> Term {
    if store.builder.quiet {
        Term::bool(false)
    } else {
        store.approximate(span)
    }
}

pub(in crate::link) fn compared(
    store: &mut Store,
    comparison: Comparison,
    left: &Pointer,
    right: &Pointer,
    span: Span,
) -> Term {
    match comparison {
        Comparison::Equal => equal(store, left, right, span),
        Comparison::Unequal => equal(store, left, right, span).not(),
        _ => match comparable(store, left, right) {
            Some(([one, other], _)) => compare(comparison.symbol(), &one, &other),
            None => undecided(store, span),
        },
    }
}

fn equal(store: &mut Store, left: &Pointer, right: &Pointer, span: Span) -> Term {
    let both_null = left.is_null().and(&right.is_null());
    if [left, right]
        .iter()
        .any(|pointer| pointer.is_literal_null())
    {
        return both_null;
    }
    if store.model.is_managed() {
        return super::references::same(store.model, left, right);
    }

    let graph = &store.model.graph;
    let is_related = left
        .node
        .zip(right.node)
        .is_some_and(|(one, other)| graph.family(one) == graph.family(other));

    let is_same = match comparable(store, left, right) {
        Some(([one, other], _)) if left.indices.len() == 1 && left.node == right.node => {
            one.equals(&other)
        }
        Some(([one, other], _)) => both_null.or(&one.equals(&other)),
        None if is_related || left.targets.may_be_forged || right.targets.may_be_forged => {
            let is_either_null = left.is_null().or(&right.is_null());
            is_either_null.ite(&both_null, &undecided(store, span))
        }
        None => both_null,
    };
    is_same.or(&adjacency::touch(store, left, right, span))
}

/// How many elements of `bytes` each lie between two pointers.
pub(in crate::link) fn difference(
    store: &mut Store,
    left: &Pointer,
    right: &Pointer,
    bytes: Option<Term>,
) -> Option<Term> {
    let ([one, other], unit) = comparable(store, left, right)?;
    let distance = one.sub(&other);
    match bytes? {
        bytes if bytes == unit => Some(distance),
        bytes if bytes == Term::int(0) => None,
        bytes => Some(distance.mul(&unit).div(&bytes)),
    }
}
