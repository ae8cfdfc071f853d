//! Whether memory can be read or written, and what contracts say about that.

mod own;
mod stated;

pub(super) use own::inside_rows;
pub(super) use stated::Stated;
pub(in crate::link) use stated::{Standing, leave_open, state, stated_ranges};

use super::address::{self, Pointer};
use super::extents::Extent;
use super::{Ledger, Store, cells};
use crate::link::model::{Kind, ObjectId};
use ilinva_ir::{Check, Sort, Span, Term};
use own::{inside_own, within_trailing_element};
use stated::{fits_all_stated, inside_stated};

const OUTSIDE_IS_VALID: &str =
    "pointers from outside point to enough valid memory, unless a contract says how much";

/// Some elements, with what is known of the pointer that led to them.
pub(in crate::link) struct Access<'a> {
    pub(in crate::link) extent: &'a Extent,
    pub(in crate::link) pointer: &'a Pointer,
    pub(in crate::link) for_writing: bool,
}

impl Access<'_> {
    /// The first and the last address, if it has both.
    fn addresses(&self) -> Option<(&Term, &Term)> {
        let (first, last) = &self.extent.bounds[0];
        first.as_ref().zip(last.as_ref())
    }

    fn outside_objects<'s>(
        &'s self,
        store: &Store<'s>,
    ) -> impl Iterator<Item = ObjectId> + use<'s> {
        let model = store.model;
        self.pointer
            .targets
            .objects
            .iter()
            .copied()
            .filter(move |id| model.object(*id).is_outside())
    }
}

/// Checks an access. One that is not known to be possible for the model's sake fails inexactly.
pub(in crate::link) fn check(store: &mut Store, access: &Access, span: Span) {
    if store.builder.quiet {
        return;
    }
    let not_freed = not_freed_among_many(store, access);
    store.require_for_model(not_freed, span);

    let checks_bounds = store.builder.options.checks.bounds;
    let is_empty = access.extent.is_empty();
    store.require_for_model(
        is_empty.or(&within_trailing_element(store, access.extent)),
        span,
    );

    let is_valid = is_empty.or(&inside(store, access));
    if is_ambiguous(store, access) || access.pointer.targets.may_be_forged && !checks_bounds {
        store.require_for_model(is_valid, span);
    } else {
        store.check(Check::Bounds, is_valid, span);
    }

    if access.for_writing {
        let misses = misses_constants(store, access);
        store.builder.defined(is_empty.or(&misses));
    }
}

/// A pointer from outside may point to a constant of ours, but not if it can be written through.
fn misses_constants(store: &Store, access: &Access) -> Term {
    let model = store.model;
    let Some((first, _)) = access.addresses() else {
        return Term::bool(true);
    };
    if access.outside_objects(store).next().is_none() {
        return Term::bool(true);
    }

    let members = model.members(access.extent.node);
    let constants = members.filter(|(_, object)| !object.is_writable && !object.is_own());
    let bases = constants.filter_map(|(id, _)| address::fixed_base(model, id));
    Term::all(bases.map(|base| address::is_near(first, &base).not()))
}

/// Whether the access is valid.
pub(in crate::link) fn holds(store: &mut Store, access: &Access) -> Term {
    let is_inside = inside(store, access).and(&not_freed_among_many(store, access));
    access.extent.is_empty().or(&is_inside)
}

/// Whether the elements exist, as far as that can be told without a contract.
pub(in crate::link) fn may_exist(store: &mut Store, access: &Access) -> Term {
    let is_outside = match access.outside_objects(store).next() {
        Some(_) => points_outside(store, access).and(&is_unfreed(store, access.pointer)),
        None => Term::bool(false),
    };
    Term::any([
        access.extent.is_empty(),
        inside_own(store, access),
        is_outside,
    ])
}

/// Whether the memory from outside that `pointer` points into has not been freed.
pub(super) fn is_unfreed(store: &mut Store, pointer: &Pointer) -> Term {
    let Some(extent) = Extent::from(pointer, &Term::int(1)) else {
        return Term::bool(false);
    };
    let access = Access {
        extent: &extent,
        pointer,
        for_writing: false,
    };
    are_alive(store, &access).and(&not_freed_among_many(store, &access))
}

fn inside(store: &mut Store, access: &Access) -> Term {
    let own = inside_own(store, access);
    let outside = inside_outside(store, access);
    inside_rows(store, access.extent).and(&own.or(&outside))
}

/// The objects from outside that the pointer may point to: those whose size a contract says, and the others.
fn by_statedness(store: &Store, access: &Access) -> (Vec<ObjectId>, Vec<ObjectId>) {
    let is_checked = store.builder.options.checks.bounds || store.builder.quiet;
    let outside = access.outside_objects(store);
    outside.partition(|id| store.model.object(*id).is_stated && is_checked)
}

fn inside_outside(store: &mut Store, access: &Access) -> Term {
    let (stated, assumed) = by_statedness(store, access);

    let mut ways = Vec::new();
    if !stated.is_empty() {
        ways.push(inside_stated(store, access));
    }
    for id in &assumed {
        store.trust_outside(*id, OUTSIDE_IS_VALID);
    }
    if !assumed.is_empty() && (stated.is_empty() || fits_all_stated(store, access)) {
        ways.push(points_outside(store, access));

        // The caller may point to that global too.
        if may_be_global(store, access) {
            let is_there = access
                .pointer
                .anchor
                .iter()
                .map(|anchor| anchor.equals(&address::null()).not());
            let is_there = Term::all(is_there);
            let starts = assumed
                .iter()
                .filter_map(|id| starts_at(store, access, *id));
            ways.push(Term::any(starts).and(&is_there));
        }
    }

    Term::any(ways).and(&are_alive(store, access))
}

/// Where the pointer may be in one of several objects from outside, this fails if it may be in one that is gone.
fn are_alive(store: &mut Store, access: &Access) -> Term {
    let model = store.model;
    let outside: Vec<ObjectId> = access.outside_objects(store).collect();
    let mut are_alive = Vec::new();
    for id in &outside {
        if model.object(*id).is_mortal && !model.object(*id).is_many {
            let is_this = (outside.len() > 1)
                .then(|| starts_at(store, access, *id))
                .flatten();
            let is_alive = store.recorded(Ledger::Alive(*id));
            are_alive.push(is_this.unwrap_or(Term::bool(true)).implies(&is_alive));
        }
    }
    Term::all(are_alive)
}

/// Whether the pointer of the access is the one that led to `id` on entry, if that can be told.
fn starts_at(store: &mut Store, access: &Access, id: ObjectId) -> Option<Term> {
    Some(
        access
            .pointer
            .anchor
            .as_ref()?
            .equals(&cells::start_of(store, id)?),
    )
}

/// Whether the pointer may point to a global of ours as well as to memory from outside.
fn may_be_global(store: &Store, access: &Access) -> bool {
    let mut objects = access.pointer.targets.objects.iter();
    objects.any(|id| matches!(store.model.object(*id).kind, Kind::Global(_)))
}

/// Whether the verdict on the access depends on which object its pointer came from, and that cannot be told.
fn is_ambiguous(store: &mut Store, access: &Access) -> bool {
    let (stated, assumed) = by_statedness(store, access);
    if !stated.is_empty() && !assumed.is_empty() && !fits_all_stated(store, access) {
        return true;
    }

    // In flat memory from outside, nothing says that the bits of a pointer are those of a valid one.
    if !assumed.is_empty() && access.pointer.targets.may_be_forged {
        return true;
    }

    let model = store.model;
    let outside = [stated, assumed].concat();
    let has_freed = outside.len() > 1 && outside.iter().any(|id| model.object(*id).is_mortal);
    (has_freed || may_be_global(store, access))
        && outside
            .iter()
            .any(|id| starts_at(store, access, *id).is_none())
}

/// Whether the pointer is neither null nor one into an object of ours that it may point to.
fn points_outside(store: &Store, access: &Access) -> Term {
    let targets = &access.pointer.targets;
    let own: Vec<ObjectId> = targets
        .objects
        .iter()
        .copied()
        .filter(|id| !store.model.object(*id).is_outside())
        .collect();
    let first = access.extent.bounds[0].0.as_ref();
    let address = access
        .pointer
        .anchor
        .as_ref()
        .or(first)
        .unwrap_or(access.pointer.address());
    match &access.pointer.anchor {
        _ if own.is_empty() && !targets.may_stray() => Term::bool(true),
        Some(anchor) if own.is_empty() => anchor.equals(&address::null()).not(),
        _ => {
            let globals = own.iter().filter(|id| !store.model.object(**id).is_own());
            let bases = globals.filter_map(|id| address::fixed_base(store.model, *id));
            let is_elsewhere = bases.map(|base| address::is_near(address, &base).not());
            Term::all(is_elsewhere.chain([address::reach().neg().lt(address)]))
        }
    }
}

/// Which of many objects from outside a pointer is in is not modelled: only that it does not point to a freed one.
fn not_freed_among_many(store: &mut Store, access: &Access) -> Term {
    let model = store.model;
    if !access
        .outside_objects(store)
        .any(|id| model.object(id).is_mortal && model.object(id).is_many)
    {
        return Term::bool(true);
    }
    let freed = store.recorded(Ledger::Freed(model.graph.family(access.extent.node)));
    let is_kept = |start: &Term| freed.select(start).equals(&Term::int(0));
    let is_alive = match &access.pointer.anchor {
        Some(start) => is_kept(start),
        None => {
            let start = store.builder.bound("k", Sort::Int);
            Term::forall(vec![start.clone()], is_kept(&start.term()))
        }
    };
    access.extent.is_empty().or(&is_alive)
}
