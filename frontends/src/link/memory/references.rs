//! Managed objects. A reference is the number of its object within its family.
//!
//! What the caller knows has a number of 32 bits, so that the range of an input says so. The objects that one place
//! makes just once come after those, and then all others, in the order in which they are made.

use super::address::{self, Pointer};
use super::extents::{Bounds, Extent};
use super::{Lane, Ledger, Store, cells, objects, ranges};
use crate::areas::cell_at;
use crate::function::{Classes, Type};
use crate::link::flow::ENTRY;
use crate::link::graph::{NodeId, Step};
use crate::link::model::{InstanceId, Kind, Model, Object, ObjectId, Provenance};
use crate::machine::{signed, unsigned, zero};
use ilinva_ir::{IntType, Map, Origin, Set, Sort, Span, Stmt, Term, Var};

pub(super) const NULL: i8 = -1;
const FIRST_OWN: u64 = 1 << 32;
const BEFORE_NUMBERED: u64 = 2 * FIRST_OWN;

pub(in crate::link) fn first_own() -> Term {
    Term::int(FIRST_OWN)
}

pub(super) fn before_numbered() -> Term {
    Term::int(BEFORE_NUMBERED)
}

/// The number of an object that is neither one of many nor from outside.
pub(super) fn base(model: &Model, id: ObjectId) -> Term {
    match model.object(id).kind {
        Kind::Global(global) => global.address(),
        _ => first_own().plus(id.0),
    }
}

pub(super) fn addresses(model: &Model, id: ObjectId) -> Bounds {
    match (address::fixed_base(model, id), model.object(id).kind) {
        (Some(base), _) => (Some(base.clone()), Some(base)),
        (None, Kind::Outside(Provenance::Entry)) => (None, Some(first_own().plus(-1))),
        (None, Kind::Outside(_)) => (None, None),
        (None, _) => (Some(before_numbered()), None),
    }
}

/// Whether the objects that it stands for may be made during the run, in any number.
fn is_numbered(object: &Object) -> bool {
    object.is_many && object.kind != Kind::Outside(Provenance::Entry)
}

fn has_numbered(model: &Model, family: NodeId) -> bool {
    model.members(family).any(|(_, object)| is_numbered(object))
}

/// A name for each family, after the first variable or field that refers to it.
pub(super) fn family_names(model: &Model) -> Map<NodeId, String> {
    let graph = &model.graph;
    let mut names: Map<NodeId, String> = Map::default();
    let mut variables: Vec<&Object> = model
        .objects
        .iter()
        .filter(|object| model.is_managed() && object.ty.is_some())
        .collect();
    variables.sort_by_key(|object| object.name.ends_with('#') || model.is_shadowy(object));

    let mut next = 0;
    for variable in variables {
        if let Some(family) = graph.find_pointee(variable.node) {
            names.entry(family).or_insert(variable.name.clone());
        }
        while let Some((family, name)) = names
            .get_index(next)
            .map(|(family, name)| (*family, name.clone()))
        {
            for holder in graph.leaves(family) {
                if let (Some(pointee), Some(field)) =
                    (graph.find_pointee(holder), graph.field(holder))
                {
                    let dot = if field.name.starts_with('[') { "" } else { "." };
                    names
                        .entry(pointee)
                        .or_insert(format!("{name}{dot}{}", field.name));
                }
            }
            next += 1;
        }
    }
    names
}

/// The content of a leaf that nothing reads, or that always refers to the only object of a family.
pub(super) fn constant(model: &Model, leaf: NodeId, sort: &Sort) -> Option<Term> {
    let is_fixed = model
        .graph
        .find_pointee(leaf)
        .is_some_and(|family| model.sole(family).is_some())
        && !model.targets(leaf).may_stray();
    (is_fixed || !model.is_kept(leaf, &model.read)).then(|| zero(sort))
}

/// The range of the references that the caller has put into `leaf`, if it has.
fn given_range(model: &Model, leaf: NodeId) -> Option<IntType> {
    let family = model.graph.find_pointee(leaf)?;
    let is_given = |object: &&Object| {
        object.kind == Kind::Outside(Provenance::Entry)
            && object
                .holder
                .is_some_and(|holder| model.graph.leader(holder) == leaf)
    };
    let given: Vec<&Object> = model
        .members(family)
        .map(|(_, object)| object)
        .filter(is_given)
        .collect();
    let is_nullable = given.iter().any(|object| object.is_nullable);

    (!given.is_empty()).then_some(match (model.sole(family), is_nullable) {
        (Some(_), _) => signed(1),
        (None, true) => signed(32),
        (None, false) => unsigned(31),
    })
}

/// Gives a new lane its content at the start. That of a variable is set with the variable.
pub(super) fn prepare(store: &mut Store, leaf: NodeId, var: &Var) {
    let model = store.model;
    let is_variable = model
        .sole(leaf)
        .is_some_and(|only| model.object(only).ty.is_some());
    if !is_variable && store.has_inputs(leaf) {
        input(store, leaf, var, store.start);
    } else if !is_variable {
        store
            .builder
            .emit(Stmt::Havoc(var.clone(), Origin::Uninitialised, store.start));
    } else if model
        .graph
        .find_pointee(leaf)
        .is_some_and(|family| has_numbered(model, family))
    {
        // Each new object is said to differ from it, even before it is set.
        store
            .builder
            .assign(var, cells::blank(store, leaf, 0, var.sort()));
    }
}

/// Fills a lane with what the caller has put there.
pub(in crate::link) fn input(store: &mut Store, leaf: NodeId, var: &Var, span: Span) {
    let model = store.model;
    let range =
        given_range(model, leaf).or(store.cell_type(leaf).and_then(|numeric| numeric.range()));
    let is_single = model
        .graph
        .find_pointee(leaf)
        .is_some_and(|family| model.sole(family).is_some());
    let is_nullable = model
        .targets(leaf)
        .objects
        .iter()
        .any(|id| model.object(*id).is_nullable);
    if is_single && !is_nullable {
        return store.builder.assign(var, zero(var.sort()));
    }

    let drawn = match range == var.range() {
        true => var.clone(),
        false => store
            .builder
            .variable(var.base_name(), var.sort().clone(), range),
    };
    store
        .builder
        .emit(Stmt::Havoc(drawn.clone(), Origin::Parameter, span));
    if drawn != *var {
        store.builder.assign(var, drawn.term());
    }
    store.drawn.insert(leaf, drawn);
}

/// Assumes that parameters whose types have no class in common are different objects.
pub(in crate::link) fn tell_inputs_apart(store: &mut Store) {
    let model = store.model;
    let mut given = Vec::new();
    for object in model
        .objects
        .iter()
        .filter(|object| object.is_outside() && !object.is_many)
    {
        if let Some(holder) = object.holder.filter(|_| model.sole(object.node).is_none()) {
            let lane = store.lanes(holder).swap_remove(0);
            given.push((object, cells::content(store, &lane, &[])));
        }
    }

    for (position, (one, address)) in given.iter().enumerate() {
        for (other, other_address) in &given[..position] {
            if model.graph.family(one.node) == model.graph.family(other.node)
                && !one.classes.meets(&other.classes)
            {
                store.builder.assume(
                    address
                        .equals(other_address)
                        .implies(&address.equals(&Term::int(NULL))),
                );
            }
        }
    }
}

pub(super) fn same(model: &Model, left: &Pointer, right: &Pointer) -> Term {
    let family = |pointer: &Pointer| pointer.node.map(|node| model.graph.leader(node));
    match family(left).filter(|_| family(left) == family(right)) {
        Some(family) if model.sole(family).is_some() => left.is_null().equals(&right.is_null()),
        Some(_) => left.address().equals(right.address()),
        None => left.is_null().and(&right.is_null()),
    }
}

fn class_lane(store: &mut Store, family: NodeId) -> Option<Lane> {
    let position = store.context.module.heap.as_ref()?.class_field;
    let holder = store.model.graph.find_part(family, Step::Field(position))?;
    Some(store.lanes(holder).swap_remove(0))
}

/// The class of the object of `pointer`, which is one of those of its targets.
pub(in crate::link) fn class_of(store: &mut Store, pointer: &Pointer) -> Term {
    let model = store.model;
    let possible = pointer.targets.classes(model);
    let first = Term::int(possible.iter().next().unwrap_or(0));
    let Some(family) = pointer
        .node
        .filter(|_| !possible.is_empty() && possible.only().is_none())
    else {
        return first;
    };

    let known =
        |id: &ObjectId| address::fixed_base(model, *id).zip(model.object(*id).classes.only());
    if let Some(cases) = pointer
        .targets
        .objects
        .iter()
        .map(known)
        .collect::<Option<Vec<_>>>()
    {
        return cases.iter().fold(first, |rest, (base, class)| {
            pointer
                .address()
                .equals(base)
                .ite(&Term::int(*class), &rest)
        });
    }

    let Some(lane) = class_lane(store, family) else {
        return first;
    };
    let indices = store.dimensions(family, &pointer.indices);
    let class = cells::content(store, &lane, indices);
    possible.holds(&class).ite(&class, &first)
}

/// Takes the numbers for so many new objects of a family, and gives the first.
fn take_numbers(store: &mut Store, family: NodeId, count: &Term) -> Term {
    let latest = store.ledger(Ledger::Latest(family));

    // These hold in every run. They are said since no invariant can say them.
    store.builder.assume(before_numbered().le(&latest.term()));
    let graph = &store.model.graph;
    for holder in graph
        .leaders()
        .into_iter()
        .filter(|node| graph.find_pointee(*node) == Some(family))
    {
        let lane = store
            .used_lanes(holder)
            .and_then(|lanes| lanes[0].variable());
        if let Some(var) = lane.filter(|var| *var.sort() == Sort::Int).cloned() {
            store.builder.defined(var.term().le(&latest.term()));
        }
    }

    let first = store.builder.freeze(&latest.term().plus(1));
    store.builder.assign(&latest, latest.term().add(count));
    first
}

pub(in crate::link) fn create(store: &mut Store, id: ObjectId, class: &Term) -> Pointer {
    let object = store.model.object(id);
    let family = store.model.graph.family(object.node);
    if object.is_many {
        let number = take_numbers(store, family, &Term::int(1));
        store.record(Ledger::Address(id), number);
    }

    let pointer = Pointer::to(store, id);
    let class = store.builder.freeze(class);
    match store.model.sole(family) {
        Some(_) => objects::clear(store, id),
        None => ranges::clear(store, &pointer, &Term::int(1)),
    }
    if let Some(Lane::Variable(var)) = class_lane(store, family) {
        let indices = store.dimensions(family, &pointer.indices);
        store
            .builder
            .assign(&var, crate::areas::with_cell(&var.term(), indices, &class));
    }
    pointer
}

/// Makes `count` objects, whose fields are zero but for those in `values`. Gives the number of the first.
pub(in crate::link) fn create_each(
    store: &mut Store,
    id: ObjectId,
    count: &Term,
    values: [(usize, Term); 2],
) -> Term {
    let model = store.model;
    let family = model.graph.family(model.object(id).node);
    let is_first = model.members(family).count() == 1 && !model.object(id).is_repeated;
    let first = if is_first {
        before_numbered().plus(1)
    } else {
        take_numbers(store, family, count)
    };
    if is_first && store.model.dated.contains(&family) {
        store.record(Ledger::Latest(family), before_numbered().add(count));
    }

    for leaf in model.graph.leaves(family) {
        let Lane::Variable(var) = store.lanes(leaf).swap_remove(0) else {
            continue;
        };
        let is_own = |(position, _): &&(usize, Term)| {
            model.graph.find_part(family, Step::Field(*position)) == Some(leaf)
        };
        let blank = || cells::blank(store, leaf, 0, cell_at(&var.term(), &[Term::int(0)]).sort());
        let value = values
            .iter()
            .find(is_own)
            .map_or_else(blank, |(_, value)| value.clone());

        let content = match is_first {
            true => Term::make(ilinva_ir::Op::Fill, vec![value]),
            false => ranges::determined_row(store, &var, &var.term(), [&first, count], &|_| {
                value.clone()
            }),
        };
        store.builder.assign(&var, content);
    }
    first
}

/// Lets a call that is not inlined make some objects. Their numbers start with any content, unless the range of the
/// caller's references forbids some.
pub(super) fn make_unseen(store: &mut Store, made: &Set<ObjectId>, span: Span) {
    let model = store.model;
    let mut renewed: Set<NodeId> = Set::default();
    for id in made.iter().filter(|id| model.object(**id).ty.is_none()) {
        let family = model.graph.family(model.object(*id).node);
        let mut confined = model.graph.leaves(family);
        confined.retain(|leaf| given_range(model, *leaf).is_some());

        let is_counted = model.dated.contains(&family)
            || model
                .members(family)
                .any(|(_, object)| object.is_many && object.is_own());
        let addresses = match address::fixed_base(model, *id) {
            Some(base) => (Some(base.clone()), Some(base)),
            None if (is_counted || !confined.is_empty()) && renewed.insert(family) => {
                let count = store.builder.draw(
                    "count#",
                    Sort::Int,
                    Some(unsigned(31)),
                    Origin::Approximation,
                    span,
                );
                (Some(take_numbers(store, family, &count)), None)
            }
            None => continue,
        };
        for leaf in confined {
            ranges::havoc(
                store,
                &Extent::across(store, leaf, addresses.clone()),
                &Origin::Approximation,
                span,
            );
        }
    }
}

/// What holds of any reference with the targets of `pointer`.
pub(in crate::link) fn well_formed(store: &mut Store, pointer: &Pointer) -> Term {
    let model = store.model;
    let number = pointer.address();
    let is_null = number.equals(&Term::int(NULL));

    let mut ways = vec![is_null.and(&Term::bool(
        pointer.targets.may_be_null || pointer.targets.objects.is_empty(),
    ))];
    for id in &pointer.targets.objects {
        let key = Ledger::Latest(model.graph.family(model.object(*id).node));
        let (first, last) = addresses(model, *id);
        let last = last.or_else(|| store.has_ledger(key).then(|| store.recorded(key)));
        let limits = first
            .map(|first| first.le(number))
            .into_iter()
            .chain(last.map(|last| number.le(&last)));
        ways.push(Term::all(limits).and(&is_null.not()));
    }
    Term::any(ways)
}

/// Assumes that of each plain reference at or below `node`, which a call has just written.
pub(super) fn assume_well_formed(store: &mut Store, node: NodeId) {
    let model = store.model;
    for leaf in model.graph.leaves(node).into_iter().filter(|leaf| {
        model
            .graph
            .node(*leaf)
            .shape()
            .is_some_and(Type::is_pointer)
    }) {
        if let Lane::Variable(var) = store.lanes(leaf).swap_remove(0)
            && *var.sort() == Sort::Int
        {
            let fact = well_formed(store, &Pointer::held(model, leaf, vec![var.term()]));
            store.builder.assume(fact);
        }
    }
}

/// Whether `pointer` refers to an object that `frame` has made. The current era is the entry of that.
pub(in crate::link) fn is_fresh(store: &mut Store, pointer: &Pointer, frame: InstanceId) -> Term {
    let model = store.model;
    let mut ways = Vec::new();
    for id in &pointer.targets.objects {
        let object = model.object(*id);
        let is_made_here = object
            .maker
            .is_some_and(|maker| frame == ENTRY || model.stack(maker).any(|outer| outer == frame));
        ways.push(match address::fixed_base(model, *id) {
            Some(_) if !is_made_here => continue,
            Some(_) if model.sole(object.node).is_some() => pointer.is_null().not(),
            Some(base) => pointer.address().equals(&base),
            None if is_numbered(object) => store
                .recorded(Ledger::Latest(model.graph.family(object.node)))
                .lt(pointer.address()),
            None => continue,
        });
    }
    Term::any(ways)
}

/// Any of `classes`.
pub(in crate::link) fn any_class(
    store: &mut Store,
    classes: &Classes,
    origin: Origin,
    span: Span,
) -> Term {
    let first = Term::int(classes.iter().next().unwrap_or(0));
    if classes.only().is_some() {
        return first;
    }
    let class = store.builder.draw("class#", Sort::Int, None, origin, span);
    classes.holds(&class).ite(&class, &first)
}
