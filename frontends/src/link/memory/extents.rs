//! Sets of elements: whether some cover or overlap others, and which cells of which lanes they are.

use super::Store;
use super::address::{self, Pointer};
use crate::areas::Area;
pub(in crate::link) use crate::areas::Bounds;
use crate::function::{Type, Visibility};
use crate::link::graph::{NodeId, Step};
use crate::link::model::{Kind, Object, ObjectId, Provenance};
use ilinva_ir::{Check, Set, Sort, Span, Term};

const STATIC_LOCALS_ARE_UNLISTED: &str =
    "an `assigns` clause need not list static locals, which it has no way to name";

pub(in crate::link) const LIBRARY_STATE_IS_UNLISTED: &str = "`assigns` clauses need not list what library calls and loops do to the library's variables, such as `errno`";

/// A box of elements of a node, with bounds for each index of a pointer to one.
#[derive(Clone, PartialEq)]
pub(in crate::link) struct Extent {
    pub(in crate::link) node: NodeId,
    pub(in crate::link) bounds: Vec<Bounds>,
}

/// What a function may write when `guard` holds on entry.
pub(in crate::link) struct Permission {
    pub(in crate::link) guard: Term,
    pub(in crate::link) extents: Vec<Extent>,
}

/// `first <= last`, which is false if the two are there but one of them has no limit.
fn at_most(first: Option<&Term>, last: Option<&Term>) -> Term {
    first
        .zip(last)
        .map_or(Term::bool(false), |(first, last)| first.le(last))
}

fn ends_before(last: Option<&Term>, first: Option<&Term>) -> Term {
    last.zip(first)
        .map_or(Term::bool(false), |(last, first)| last.lt(first))
}

impl Extent {
    /// So many elements from `start` on.
    pub(in crate::link) fn from(start: &Pointer, count: &Term) -> Option<Extent> {
        let point = |index: &Term| (Some(index.clone()), Some(index.clone()));
        let mut bounds: Vec<Bounds> = start.indices.iter().map(point).collect();
        bounds.last_mut()?.1 = Some(start.indices.last()?.add(count).plus(-1));
        Some(Extent {
            node: start.node?,
            bounds,
        })
    }

    /// All of `node` in the objects whose addresses are within `addresses`.
    pub(in crate::link) fn across(store: &Store, node: NodeId, addresses: Bounds) -> Extent {
        let mut bounds = vec![addresses];
        bounds.resize(1 + store.model.graph.row_depth(node), (None, None));
        Extent { node, bounds }
    }

    pub(in crate::link) fn is_empty(&self) -> Term {
        Term::any(
            self.bounds
                .iter()
                .map(|(first, last)| ends_before(last.as_ref(), first.as_ref())),
        )
    }

    pub(in crate::link) fn map_terms(&self, mut change: impl FnMut(&Term) -> Term) -> Extent {
        let mut both = |(first, last): &Bounds| {
            (
                first.as_ref().map(&mut change),
                last.as_ref().map(&mut change),
            )
        };
        Extent {
            node: self.node,
            bounds: self.bounds.iter().map(&mut both).collect(),
        }
    }

    pub(in crate::link) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.bounds
            .iter()
            .flat_map(|(first, last)| first.iter().chain(last))
    }

    /// Whether the indices of `inner`, whose node is within this one's, are within its bounds.
    fn encloses(&self, inner: &Extent) -> Term {
        let side = |(outer, inner): (&Bounds, &Bounds)| {
            let low = outer
                .0
                .as_ref()
                .map(|first| at_most(Some(first), inner.0.as_ref()));
            let high = outer
                .1
                .as_ref()
                .map(|last| at_most(inner.1.as_ref(), Some(last)));
            Term::all(low.into_iter().chain(high))
        };
        Term::all(self.bounds.iter().zip(&inner.bounds).map(side))
    }

    /// The formula which says that `holds` of each element, given as an extent of its own.
    pub(super) fn for_each(
        &self,
        store: &mut Store,
        holds: impl FnOnce(&mut Store, &Extent) -> Term,
    ) -> Term {
        let mut element = self.clone();
        let mut vars = Vec::new();
        for bounds in element
            .bounds
            .iter_mut()
            .filter(|(first, last)| first.is_none() || first != last)
        {
            let var = store.builder.bound("k", Sort::Int);
            *bounds = (Some(var.term()), Some(var.term()));
            vars.push(var);
        }
        let claim = holds(store, &element);
        Term::forall(vars, self.encloses(&element).implies(&claim))
    }

    /// The cells that it has in each lane.
    pub(in crate::link) fn areas(&self, store: &mut Store) -> Vec<Area> {
        let mut areas = Vec::new();
        for leaf in store.model.graph.leaves(self.node) {
            let bounds = store.dimensions(leaf, &self.bounds);
            for var in store.lanes(leaf).iter().filter_map(super::Lane::variable) {
                let (var, bounds) = (var.clone(), bounds.to_vec());
                areas.push(Area { var, bounds });
            }
        }
        areas
    }
}

/// Whether every element of `extent` is in one of `covers` whose condition holds.
pub(in crate::link) fn covered(
    store: &mut Store,
    extent: &Extent,
    covers: &[(Term, &Extent)],
) -> Term {
    let graph = &store.model.graph;
    let around: Vec<_> = covers
        .iter()
        .filter(|(_, cover)| graph.is_within(extent.node, cover.node))
        .collect();
    let by_one = |inner: &Extent| {
        Term::any(
            around
                .iter()
                .map(|(holds, cover)| holds.and(&cover.encloses(inner))),
        )
    };

    let mut ways = vec![extent.is_empty(), by_one(extent)];
    let is_range = extent.bounds.iter().any(|(first, last)| first != last);
    if Term::any(ways.clone()).as_bool() != Some(true) && around.len() > 1 && is_range {
        ways = vec![extent.for_each(store, |_, element| by_one(element))];
    }
    if covers
        .iter()
        .any(|(_, cover)| cover.node != extent.node && graph.is_within(cover.node, extent.node))
    {
        ways.push(covered_by_parts(store, extent, covers));
    }
    Term::any(ways)
}

fn covered_by_parts(store: &mut Store, extent: &Extent, covers: &[(Term, &Extent)]) -> Term {
    let graph = &store.model.graph;
    let steps = match graph.node(extent.node).shape() {
        Some(Type::Record(id)) => (0..store.context.module.record(*id).fields.len())
            .map(Step::Field)
            .collect(),
        _ => vec![Step::Row],
    };
    let part_is_covered = |step: Step| {
        let Some(node) = graph.find_part(extent.node, step) else {
            return Term::bool(false);
        };
        let mut bounds = extent.bounds.clone();
        if step == Step::Row {
            let length = address::row_length(store, node);
            bounds.push((Some(Term::int(0)), length.map(|length| length.plus(-1))));
        }
        covered(store, &Extent { node, bounds }, covers)
    };
    Term::all(steps.into_iter().map(part_is_covered))
}

/// Whether two extents do not overlap.
pub(in crate::link) fn apart(store: &Store, left: &Extent, right: &Extent) -> Term {
    let graph = &store.model.graph;
    if !graph.is_within(left.node, right.node) && !graph.is_within(right.node, left.node) {
        return Term::bool(true);
    }
    let misses = |(one, other): (&Bounds, &Bounds)| {
        ends_before(one.1.as_ref(), other.0.as_ref())
            .or(&ends_before(other.1.as_ref(), one.0.as_ref()))
    };
    let dimensions = left.bounds.iter().zip(&right.bounds).map(misses);
    Term::any(dimensions.chain([left.is_empty(), right.is_empty()]))
}

/// Whether a contract must say that it writes `object`. It cannot name a static local or the library's own state.
pub(in crate::link) fn is_shared(store: &Store, object: &Object) -> bool {
    match object.kind {
        Kind::Outside(provenance) => matches!(provenance, Provenance::Entry | Provenance::Call),
        Kind::Global(id) => matches!(
            store.context.module.global(id).visibility,
            Visibility::Program | Visibility::File
        ),
        _ => false,
    }
}

/// Whether `object` is a variable of the library that the user's code names.
pub(in crate::link) fn is_library_state(store: &Store, object: &Object) -> bool {
    let Kind::Global(id) = object.kind else {
        return false;
    };
    !store.model.is_managed()
        && store.context.module.global(id).visibility == Visibility::Library
        && store.context.survey.is_watched(id)
}

/// `extent`, with the addresses of the only variable of its family in the place of all addresses.
fn within_its_variable(store: &mut Store, extent: &Extent) -> Extent {
    let model = store.model;
    let is_variable = |id: &ObjectId| model.object(*id).ty.is_some() && !model.is_managed();
    let mut narrowed = extent.clone();
    if let Some(variable) = model.sole(extent.node).filter(is_variable)
        && extent.bounds[0] == (None, None)
    {
        narrowed.bounds[0] = super::objects::addresses(store, variable);
    }
    narrowed
}

/// Checks a write to `extent`, which lies in one of `objects`, against the entry point's contract.
pub(in crate::link) fn check_permitted(
    store: &mut Store,
    extent: &Extent,
    objects: &Set<ObjectId>,
    span: Span,
) {
    let model = store.model;
    if store.permissions.is_empty() {
        return;
    }
    let module = store.context.module;
    let is_static_local = |id: &ObjectId| matches!(model.object(*id).kind, Kind::Global(id) if module.global(id).visibility == Visibility::Block);
    if objects.iter().any(is_static_local) {
        store.builder.trust(STATIC_LOCALS_ARE_UNLISTED);
    }
    let is_library_state = objects
        .iter()
        .any(|id| is_library_state(store, model.object(*id)));
    if is_library_state && store.library_call.is_some() {
        store.builder.trust(LIBRARY_STATE_IS_UNLISTED);
    }
    let is_users_write = is_library_state && store.library_call.is_none();
    if !is_users_write && !objects.iter().any(|id| is_shared(store, model.object(*id))) {
        return;
    }
    let has_own = objects.iter().any(|id| model.object(*id).is_own());
    let is_own = match model.is_managed() {
        true => at_most(
            Some(&super::references::first_own()),
            extent.bounds[0].0.as_ref(),
        ),
        false => ends_before(extent.bounds[0].1.as_ref(), Some(&address::reach().neg())),
    };

    let extent = &within_its_variable(store, extent);
    let permissions = std::mem::take(&mut store.permissions);
    let mut claims = Vec::new();
    for Permission { guard, extents } in &permissions {
        let covers: Vec<(Term, &Extent)> = extents
            .iter()
            .map(|cover| (Term::bool(true), cover))
            .collect();
        claims.push(guard.implies(&covered(store, extent, &covers)));
    }
    store.permissions = permissions;
    store.check(
        Check::Frame,
        is_own.and(&Term::bool(has_own)).or(&Term::all(claims)),
        span,
    );
}
