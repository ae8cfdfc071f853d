//! The lives of objects, and what calls that are not inlined do to them.

use super::address::{self, Pointer};
use super::extents::{Bounds, Extent};
use super::{Lane, Ledger, Store, cells, ranges, written};
use crate::function::{Content, Length, Type};
use crate::link::flow::ENTRY;
use crate::link::graph::NodeId;
use crate::link::model::{InstanceId, Kind, ObjectId, Provenance, Region};
use crate::machine::number;
use ilinva_ir::{Check, Linear, Op, Origin, Set, Sort, Span, Stmt, Term};

const LENGTH_IS_POSITIVE: &str = "the length of an array of variable length is positive";
const FREED_IS_UNUSED: &str =
    "memory from outside is not used through one pointer after it is freed through another";

/// The instance whose locals give the lengths in the type of an object.
fn declarer(store: &Store, id: ObjectId) -> InstanceId {
    match store.model.object(id).kind {
        Kind::Local(instance, _) => instance,
        _ => ENTRY,
    }
}

/// How many elements of its family an object of ours has, if that is known.
pub(in crate::link) fn length(store: &mut Store, id: ObjectId) -> Option<Term> {
    let object = store.model.object(id);
    let node = store.model.graph.node(object.node);
    match &object.ty {
        None => Some(store.recorded(Ledger::Length(id))),
        _ if let Some(bytes) = stretched(store, id).filter(|_| node.is_flat) => {
            Some(Term::int(bytes / node.unit()))
        }
        Some(ty) if node.is_flat => store.size(ty, declarer(store, id), node.unit()),
        Some(Type::Array(_, length)) => store.length(*length, declarer(store, id)),
        Some(_) => Some(Term::int(1)),
    }
}

pub(super) fn bytes(store: &mut Store, id: ObjectId) -> Option<Term> {
    match &store.model.object(id).ty {
        None => Some(store.recorded(Ledger::Bytes(id))),
        _ if let Some(bytes) = stretched(store, id) => Some(Term::int(bytes)),
        Some(ty) => store.size(ty, declarer(store, id), 1),
    }
}

fn stretched(store: &Store, id: ObjectId) -> Option<u64> {
    let Kind::Global(global) = store.model.object(id).kind else {
        return None;
    };
    store.context.module.stretched.get(&global).copied()
}

/// The number of the block that `address`, which comes from `pointer`, lies in.
pub(super) fn block_number(pointer: &Pointer, address: &Term) -> Term {
    pointer
        .anchor
        .as_ref()
        .unwrap_or(address)
        .div(&address::spacing())
}

/// Makes the next numbered block of the family of `id` the latest of that object. Those on the stack have odd numbers.
fn open_block(store: &mut Store, id: ObjectId, bytes: &Term) {
    let object = store.model.object(id);
    let family = store.model.graph.family(object.node);
    let latest = store.ledger(Ledger::Latest(family));
    let sizes = store.ledger(Ledger::Sizes(family));
    // Both hold in every run. They are said since no invariant can say them.
    store
        .builder
        .assume(latest.term().le(&address::first_block()));
    store.builder.assign(&latest, latest.term().plus(-1));
    let block = latest
        .term()
        .mul(&Term::int(2))
        .plus(u8::from(object.kind != Kind::Block(None)));
    store
        .builder
        .assume(sizes.term().select(&block).equals(&Term::int(-1)));

    store
        .builder
        .assign(&sizes, sizes.term().store(&block, bytes));
    store.record(Ledger::Address(id), block.mul(&address::spacing()));
}

/// Brings a variable into being.
pub(in crate::link) fn begin(store: &mut Store, id: ObjectId, content: Content, span: Span) {
    let object = store.model.object(id);
    for level in std::iter::successors(object.ty.as_ref(), |ty| ty.element()) {
        if let Type::Array(_, variable @ Length::Variable(_)) = level
            && let Some(length) = store.length(*variable, declarer(store, id))
        {
            store.builder.trust(LENGTH_IS_POSITIVE);
            store.builder.defined(Term::int(0).lt(&length));
        }
    }
    if object.is_many {
        let bytes = bytes(store, id).unwrap_or(Term::int(0));
        open_block(store, id, &bytes);
    } else if object.is_mortal {
        store.record(Ledger::Alive(id), Term::bool(true));
    }

    written::set_whole(store, id, None, false);

    // In a family of several objects, a new one has any content by itself.
    let is_sole = store.model.sole(object.node).is_some();
    match content {
        Content::Zero => clear(store, id),
        Content::Assigned if !(is_sole && store.is_addressed(object.node)) => {}
        _ if is_sole || object.is_repeated && !object.is_many => {
            scramble(store, id, &Origin::Uninitialised, span)
        }
        _ => {}
    }
}

/// Sets all bytes of an object to zero.
pub(in crate::link) fn clear(store: &mut Store, id: ObjectId) {
    let node = store.model.object(id).node;
    if store.model.sole(node).is_none() {
        let start = Pointer::to(store, id);
        let count = length(store, id).unwrap_or(Term::int(0));
        return ranges::clear(store, &start, &count);
    }

    written::set_whole(store, id, None, true);
    for leaf in store.model.graph.leaves(node) {
        for (component, lane) in store.lanes(leaf).iter().enumerate() {
            if let Some(var) = lane.variable() {
                store
                    .builder
                    .assign(var, cells::blank(store, leaf, component, var.sort()));
            }
        }
    }
}

/// Gives a variable any content.
pub(in crate::link) fn scramble(store: &mut Store, id: ObjectId, origin: &Origin, span: Span) {
    let node = store.model.object(id).node;
    if store.model.sole(node).is_none() {
        let addresses = addresses(store, id);
        return ranges::draw(store, &Extent::across(store, node, addresses), origin, span);
    }
    for leaf in store.model.graph.leaves(node) {
        let range = store.cell_type(leaf).and_then(|numeric| numeric.range());
        for var in store.lanes(leaf).iter().filter_map(Lane::variable) {
            store.builder.havoc(var, range, origin.clone(), span);
        }
    }
}

/// The addresses within which an object lies.
pub(in crate::link) fn addresses(store: &mut Store, id: ObjectId) -> Bounds {
    if store.model.is_managed() {
        return super::references::addresses(store.model, id);
    }

    let object = store.model.object(id);
    match address::fixed_base(store.model, id) {
        Some(base) if !object.is_outside() => {
            let length = length(store, id).unwrap_or(address::reach());
            (Some(base.clone()), Some(base.add(&length).plus(-1)))
        }
        Some(_) => (None, None),
        None if object.is_outside() => (Some(address::reach().neg()), None),
        None => (None, Some(address::first_block().mul(&address::spacing()))),
    }
}

/// Ends the life of a local, or of a block on the stack.
pub(in crate::link) fn end(store: &mut Store, id: ObjectId) {
    let object = store.model.object(id);
    if object.is_many {
        let block = store.recorded(Ledger::Address(id)).div(&address::spacing());
        let sizes = store.ledger(Ledger::Sizes(store.model.graph.family(object.node)));
        store
            .builder
            .assign(&sizes, sizes.term().store(&block, &Term::int(-1)));
    } else if object.is_mortal {
        store.record(Ledger::Alive(id), Term::bool(false));
    }
}

pub(in crate::link) fn allocate(
    store: &mut Store,
    id: ObjectId,
    bytes: &Term,
    is_zeroed: bool,
) -> Pointer {
    store.builder.trust("allocation succeeds");
    let object = store.model.object(id);
    let stride = address::stride(store, object.node).filter(|stride| *stride != Term::int(0));
    let count = bytes.div(stride.as_ref().unwrap_or(&Term::int(1)));

    if object.is_many {
        open_block(store, id, bytes);
        let start = Pointer::to(store, id);
        match is_zeroed {
            true => ranges::clear(store, &start, &count),
            false => written::set(store, &start, &count, false),
        }
        return start;
    }

    let shape = store.model.graph.node(object.node).shape();
    let is_measured = object.is_measured || matches!(shape, Some(Type::Record(_)));
    let sizes = [(Ledger::Length(id), &count)]
        .into_iter()
        .chain(is_measured.then_some((Ledger::Bytes(id), bytes)));
    for (key, size) in sizes {
        match size.as_const() {
            Some(_) => drop(store.fixed.insert(key, size.clone())),
            None => store.record(key, size.clone()),
        }
    }
    if let Some(source) = stride.and_then(|stride| written_count(bytes, &stride)) {
        let length = store.recorded(Ledger::Length(id));
        store.source_lengths.insert(length, source);
    }
    if object.is_mortal {
        store.record(Ledger::Alive(id), Term::bool(true));
    }
    match is_zeroed {
        true => clear(store, id),
        false => written::set_whole(store, id, Some(&count), false),
    }
    Pointer::to(store, id)
}

/// `term` as it would be if nothing wrapped.
pub(super) fn unwrapped(term: &Term) -> Term {
    term.rewrite(&mut |part| match part.op() {
        Some(Op::Wrap(_)) => part.children()[0].clone(),
        _ => part,
    })
}

/// The `n` of `n * sizeof(T)`.
fn written_count(bytes: &Term, stride: &Term) -> Option<Term> {
    let mut atoms = Linear::of(&unwrapped(bytes)).atoms.into_iter();
    Some(atoms.find(|(_, factor)| Some(factor) == stride.as_int())?.0)
}

pub(in crate::link) fn free(store: &mut Store, pointer: &Pointer, is_stream: bool, span: Span) {
    let model = store.model;
    let address = pointer.address();
    let mut starts = Vec::new();
    let mut updates = Vec::new();
    let is_freeable = |id: &&ObjectId| match model.object(**id).kind {
        Kind::Block(None) => model.object(**id).is_stream == is_stream,
        Kind::Outside(_) => true,
        _ => false,
    };

    // The number of a block does not tell whether it is a stream.
    let has_numbered = |is_stream: bool| {
        let mut objects = pointer.targets.objects.iter().map(|id| model.object(*id));
        objects.any(|object| {
            object.kind == Kind::Block(None) && object.is_many && object.is_stream == is_stream
        })
    };
    if has_numbered(true) && has_numbered(false) {
        let is_numbered = address.lt(&address::first_block().mul(&address::spacing()));
        store.require_for_model(is_numbered.not(), span);
    }

    for id in pointer.targets.objects.iter().filter(is_freeable) {
        let object = model.object(*id);
        let family = model.graph.family(object.node);
        let (key, is_start, after) = match address::fixed_base(model, *id) {
            _ if object.is_outside() => free_outside(store, *id, pointer, span),
            Some(base) => {
                let is_alive = store.recorded(Ledger::Alive(*id));
                let is_this = address.equals(&base);
                (
                    Ledger::Alive(*id),
                    is_this.and(&is_alive),
                    is_alive.and(&is_this.not()),
                )
            }
            None => {
                let sizes = store.recorded(Ledger::Sizes(family));
                let block = address.div(&address::spacing());
                let is_heap_start = address
                    .modulo(&address::spacing().mul(&Term::int(2)))
                    .equals(&Term::int(0));
                let is_start = is_heap_start.and(&Term::int(0).le(&sizes.select(&block)));
                (
                    Ledger::Sizes(family),
                    is_start,
                    sizes.store(&block, &Term::int(-1)),
                )
            }
        };
        starts.push(is_start);
        let var = store.ledger(key);
        if updates.iter().all(|(own, _)| *own != var) {
            updates.push((var, after));
        }
    }

    let is_whole = pointer.node.and_then(|node| {
        let mut relative = pointer.indices.clone();
        relative[0] = Term::int(0);
        Some(address::in_bytes(store, node, &relative)?.equals(&Term::int(0)))
    });
    let is_start = Term::any(starts).and(&is_whole.unwrap_or(Term::bool(true)));
    store.check(Check::Bounds, pointer.is_null().or(&is_start), span);
    store.assign_together(updates);
}

/// The ledger that says whether an object from outside is alive, whether `pointer` can free it, and the ledger after.
fn free_outside(
    store: &mut Store,
    id: ObjectId,
    pointer: &Pointer,
    span: Span,
) -> (Ledger, Term, Term) {
    store.trust_outside(id, FREED_IS_UNUSED);
    let object = store.model.object(id);
    let address = pointer.address();
    let is_outside = address::reach().neg().lt(address);
    let has_own = pointer
        .targets
        .objects
        .iter()
        .any(|id| !store.model.object(*id).is_outside());
    let is_there = if pointer.targets.may_stray() || has_own {
        is_outside
    } else {
        Term::bool(true)
    };

    // The library does not tell which of the memory that it gives is a block.
    if object.kind == Kind::Outside(Provenance::Private) {
        store.require_for_model(is_there.not(), span);
    }

    // Where such a block starts is known only if the pointer has not moved.
    let is_start = pointer
        .anchor
        .as_ref()
        .map_or(Term::bool(false), |anchor| anchor.equals(address));
    let is_origin =
        address::fixed_base(store.model, id).map_or(is_start, |base| address.equals(&base));
    store.require_for_model(is_there.implies(&is_origin), span);

    if !object.is_many {
        let is_there = is_there.and(&is_this_one(store, id, pointer, span));
        let is_alive = store.recorded(Ledger::Alive(id));
        return (
            Ledger::Alive(id),
            is_there.and(&is_alive),
            is_alive.and(&is_there.not()),
        );
    }
    let key = Ledger::Freed(store.model.graph.family(object.node));
    let freed = store.recorded(key);
    store.require_for_model(
        is_there.implies(&freed.select(address).equals(&Term::int(0))),
        span,
    );
    (
        key,
        is_there.clone(),
        freed.store(address, &number(&is_there)),
    )
}

/// Whether `pointer`, which is the start of some object from outside, is that of `id`.
fn is_this_one(store: &mut Store, id: ObjectId, pointer: &Pointer, span: Span) -> Term {
    let model = store.model;
    let mut others = pointer.targets.objects.iter().filter(|other| **other != id);
    if !others.any(|other| model.object(*other).is_outside()) {
        return Term::bool(true);
    }

    cells::start_of(store, id).map_or_else(
        || {
            store.approximate(span);
            Term::bool(true)
        },
        |start| pointer.address().equals(&start),
    )
}

/// The size in bytes of the block that starts at `pointer`.
pub(in crate::link) fn block_length(store: &mut Store, pointer: &Pointer, span: Span) -> Term {
    let model = store.model;
    let mut length = Term::int(0);
    if pointer
        .targets
        .objects
        .iter()
        .any(|id| model.object(*id).is_outside())
    {
        let range = Some(crate::machine::unsigned(
            (store.context.module.pointer_bytes * 8) as u8,
        ));
        length = store
            .builder
            .draw("bytes#", Sort::Int, range, Origin::Approximation, span);
    }
    for id in pointer
        .targets
        .objects
        .iter()
        .filter(|id| model.object(**id).kind == Kind::Block(None))
    {
        length = match address::fixed_base(model, *id) {
            Some(base) => pointer
                .address()
                .equals(&base)
                .ite(&store.recorded(Ledger::Bytes(*id)), &length),
            None => {
                let sizes =
                    store.recorded(Ledger::Sizes(model.graph.family(model.object(*id).node)));
                let size = sizes.select(&pointer.address().div(&address::spacing()));
                Term::int(0).le(&size).ite(&size, &length)
            }
        };
    }
    length
}

/// A run in which an exclusive parameter equals another is likely to break its promise.
pub(in crate::link) fn doubt_equal_exclusives(store: &mut Store, span: Span) {
    let model = store.model;
    let exclusives = (0..).map(ObjectId).zip(&model.objects);
    for (id, object) in exclusives.filter(|(_, object)| object.is_exclusive) {
        for (other, _) in model.members(object.node).filter(|(other, _)| *other != id) {
            let [own, other] = [id, other].map(|id| cells::pointer_to(store, id));
            if let Some((own, other)) = own.zip(other) {
                store.approximate_if(&own.term().equals(&other.term()), span);
            }
        }
    }
}

/// The extents that hold all of `region`.
pub(in crate::link) fn extents(store: &mut Store, region: &Region) -> Vec<Extent> {
    let model = store.model;
    if model.sole(region.node).is_some() {
        return vec![Extent::across(store, region.node, (None, None))];
    }
    // What a call gives may be any object that such code knows of.
    let is_from_call = region
        .objects
        .iter()
        .any(|id| model.object(*id).kind == Kind::Outside(Provenance::Call));
    let exposed = model
        .members(region.node)
        .filter(|(_, object)| is_from_call && object.is_exposed && object.is_own());

    let mut found = Vec::new();
    for id in region
        .objects
        .iter()
        .copied()
        .chain(exposed.map(|(id, _)| id))
    {
        let addresses = addresses(store, id);
        let extent = Extent::across(store, region.node, addresses);
        found.extend((!found.contains(&extent)).then_some(extent));
    }
    found
}

/// Lets a call that is not inlined allocate or free some objects.
pub(in crate::link) fn unsettle(store: &mut Store, objects: &Set<ObjectId>, span: Span) {
    match store.model.is_managed() {
        true => super::references::make_unseen(store, objects, span),
        false => objects.iter().for_each(|id| unsettle_one(store, *id, span)),
    }
}

fn unsettle_one(store: &mut Store, id: ObjectId, span: Span) {
    let object = store.model.object(id);
    let family: NodeId = store.model.graph.family(object.node);
    let keys = match object.kind {
        Kind::Block(None) if object.is_many => vec![Ledger::Sizes(family), Ledger::Latest(family)],
        Kind::Outside(_) if object.is_many => vec![Ledger::Freed(family)],
        Kind::Block(None) | Kind::Outside(_) => {
            let is_spared = store.approximate(span);
            let is_alive = store.recorded(Ledger::Alive(id));
            return store.record(Ledger::Alive(id), is_alive.and(&is_spared));
        }
        _ => Vec::new(),
    };
    for key in keys {
        let var = store.ledger(key);
        store
            .builder
            .emit(Stmt::Havoc(var, Origin::Approximation, span));
    }
}
