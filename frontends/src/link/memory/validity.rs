//! Whether memory can be read or written, and what contracts say about that.

use super::address::{self, Pointer};
use super::extents::{Extent, covered};
use super::{Ledger, Store, cells, objects};
use crate::frontend::{Result, unsupported};
use crate::function::{Length, Type};
use crate::link::graph::{NodeId, Step};
use crate::link::model::{Kind, ObjectId, Reliance};
use ilinva_ir::{Check, Map, Origin, Sort, Span, Stmt, Term, Var};

const OUTSIDE_IS_VALID: &str =
    "pointers from outside point to enough valid memory, unless a contract says how much";
const ARRAY_IS_LONG: &str = "an array that is declared without a length is long enough";

/// What the ghost array of a family holds at least, where it may be read and where it may be written.
const READABLE: u8 = 1;
const WRITABLE: u8 = 2;

/// Memory from outside that a contract says is valid, if `holds`.
struct Range {
    extent: Extent,
    for_writing: bool,
    holds: Term,
}

#[derive(Default)]
pub(super) struct Stated {
    ranges: Vec<Range>,
    /// For a family of which a contract speaks under a quantifier or in a condition, how far each address may be used.
    ghosts: Map<NodeId, Var>,
}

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

fn inside(store: &mut Store, access: &Access) -> Term {
    let own = inside_own(store, access);
    let outside = inside_outside(store, access);
    inside_rows(store, access.extent).and(&own.or(&outside))
}

/// The row nodes on the way to `node`, outermost first.
fn rows(store: &Store, node: NodeId) -> Vec<NodeId> {
    let graph = &store.model.graph;
    let mut rows: Vec<NodeId> = graph
        .lineage(node)
        .filter(|row| matches!(graph.owner(*row), Some((_, Step::Row))))
        .collect();
    rows.reverse();
    rows
}

fn inside_rows(store: &mut Store, extent: &Extent) -> Term {
    let mut claims = Vec::new();
    for (row, (first, last)) in rows(store, extent.node)
        .into_iter()
        .zip(&extent.bounds[1..])
    {
        // An open range ends where the row does.
        claims.extend(first.as_ref().map(|first| Term::int(0).le(first)));
        claims.extend(
            last.as_ref()
                .zip(address::row_length(store, row))
                .map(|(last, length)| last.lt(&length)),
        );
    }
    Term::all(claims)
}

/// The flexible member that `node` lies in, as the node of its elements.
fn flexible_row(store: &Store, node: NodeId) -> Option<NodeId> {
    let graph = &store.model.graph;
    rows(store, node).into_iter().find(|row| {
        graph.owner(*row).is_some_and(|(array, _)| {
            graph.is_field(array)
                && matches!(
                    graph.node(array).shape(),
                    Some(Type::Array(_, Length::Unknown))
                )
        })
    })
}

/// Whether `node` is a part of a struct with a flexible member. Its block may lack the padding.
fn is_before_flexible(store: &Store, node: NodeId) -> bool {
    let graph = &store.model.graph;
    let shape = graph.node(graph.family(node)).shape();
    graph.owner(node).is_some()
        && shape.is_some_and(|shape| store.context.module.has_flexible_part(shape))
}

/// How many bytes an object at `base` needs to hold `extent`.
fn bytes_needed(store: &mut Store, extent: &Extent, base: &Term) -> Option<Term> {
    let family = store.model.graph.family(extent.node);
    let whole = if is_before_flexible(store, extent.node) {
        extent.node
    } else {
        family
    };
    let node = flexible_row(store, extent.node).unwrap_or(whole);
    let depth = store.model.graph.row_depth(node);
    let lasts = extent.bounds[..=depth].iter().map(|(_, last)| last.clone());
    let mut lasts: Vec<Term> = lasts.collect::<Option<_>>()?;
    lasts[0] = lasts[0].sub(base);
    Some(address::in_bytes(store, node, &lasts)?.add(&address::stride(store, node)?))
}

fn inside_own(store: &mut Store, access: &Access) -> Term {
    let Some((first, last)) = access.addresses() else {
        return Term::bool(false);
    };
    let model = store.model;
    let mut ways = Vec::new();
    let mut has_blocks = false;
    for id in &access.pointer.targets.objects {
        let object = model.object(*id);
        let is_data = !object.is_outside()
            && !model.is_shadowy(object)
            && !matches!(object.kind, Kind::Function(_));
        if !is_data || access.for_writing && !object.is_writable {
            continue;
        }
        let Some(base) = address::fixed_base(model, *id) else {
            has_blocks = true;
            continue;
        };

        let node = access.extent.node;
        let is_in_bytes = flexible_row(store, node).is_some()
            || object.ty.is_none() && is_before_flexible(store, node);
        let fits = match (is_in_bytes, objects::length(store, *id)) {
            (true, _) => {
                let sizes =
                    bytes_needed(store, access.extent, &base).zip(objects::bytes(store, *id));
                sizes.map_or(Term::bool(false), |(needed, bytes)| needed.le(&bytes))
            }
            (false, Some(length)) => last.lt(&base.add(&length)),
            (false, None) => {
                store.builder.trust(ARRAY_IS_LONG);
                last.lt(&base.add(&address::reach()))
            }
        };
        let is_alive = object.is_mortal.then(|| store.recorded(Ledger::Alive(*id)));
        ways.push(Term::all(
            [base.le(first), fits].into_iter().chain(is_alive),
        ));
    }

    if has_blocks {
        let block = objects::block_number(access.pointer, first);
        let base = block.mul(&address::spacing());
        let size = store
            .recorded(Ledger::Sizes(model.graph.family(access.extent.node)))
            .select(&block);
        let fits = bytes_needed(store, access.extent, &base).map(|needed| needed.le(&size));
        ways.extend(fits.map(|fits| base.le(first).and(&fits)));
    }
    Term::any(ways)
}

/// The objects from outside that the pointer may point to: those whose size a contract says, and the others.
fn by_statedness(store: &Store, access: &Access) -> (Vec<ObjectId>, Vec<ObjectId>) {
    let is_checked = store.builder.options.checks.bounds || store.builder.quiet;
    let outside = access.outside_objects(store);
    outside.partition(|id| store.model.object(*id).is_stated && is_checked)
}

/// Whether the access is valid whichever stated range its pointer came from: it is of the one
/// element at the pointer, and no such range can be empty or forbid it.
fn fits_all_stated(store: &Store, access: &Access) -> bool {
    let graph = &store.model.graph;
    let family = graph.family(access.extent.node);
    let is_at_anchor = access.addresses().is_some_and(|(first, last)| {
        first == last && access.pointer.anchor.as_ref() == Some(first)
    });

    let ranges = store.stated.ranges.iter();
    let mut own = ranges.filter(|range| graph.is_within(range.extent.node, family));
    let admits = |range: &Range| {
        range.extent.node == family
            && range.extent.is_empty().as_bool() == Some(false)
            && (range.for_writing || !access.for_writing)
    };
    is_at_anchor && !store.stated.ghosts.contains_key(&family) && own.all(admits)
}

/// Whether it stays within the last member of its struct, if that is an array of one element.
/// Older programs allocate more of those.
fn within_trailing_element(store: &Store, extent: &Extent) -> Term {
    let rows = rows(store, extent.node)
        .into_iter()
        .zip(&extent.bounds[1..]);
    let trailing = rows.filter(|(row, _)| is_trailing_element(store, *row));
    let lasts = trailing.filter_map(|(_, (_, last))| last.as_ref());
    Term::all(lasts.map(|last| last.le(&Term::int(0))))
}

fn is_trailing_element(store: &Store, row: NodeId) -> bool {
    let graph = &store.model.graph;
    let member = graph.owner(row).and_then(|(array, _)| graph.owner(array));
    let Some((owner, Step::Field(position))) = member else {
        return false;
    };
    let has_blocks = store
        .model
        .members(owner)
        .any(|(_, object)| object.ty.is_none());
    let module = store.context.module;
    has_blocks
        && graph
            .node(owner)
            .shape()
            .is_some_and(|ty| module.is_stretchable(ty, position))
}

fn inside_outside(store: &mut Store, access: &Access) -> Term {
    let model = store.model;
    let outside: Vec<ObjectId> = access.outside_objects(store).collect();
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

    // Where it may be one of several, it fails if it may be one that is gone.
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
    Term::any(ways).and(&Term::all(are_alive))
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

fn inside_stated(store: &mut Store, access: &Access) -> Term {
    let graph = &store.model.graph;
    let family = graph.family(access.extent.node);
    // That a struct is valid says nothing of its flexible member.
    let least = flexible_row(store, access.extent.node).unwrap_or(family);

    let ranges = std::mem::take(&mut store.stated.ranges);
    let usable = ranges.iter().filter(|range| {
        (range.for_writing || !access.for_writing) && graph.is_within(range.extent.node, least)
    });
    let covers: Vec<(Term, &Extent)> = usable
        .map(|range| (range.holds.clone(), &range.extent))
        .collect();
    let by_ranges = covered(store, access.extent, &covers);
    store.stated.ranges = ranges;

    let by_ghost = store.stated.ghosts.contains_key(&family) && least == family;
    by_ranges.or(&if by_ghost {
        by_ghost_array(store, access)
    } else {
        Term::bool(false)
    })
}

/// Lets more of the memory from outside be valid than contracts say, since a formula may be the
/// weaker for that.
pub(in crate::link) fn leave_open(store: &mut Store, access: &Access) {
    let (stated, assumed) = by_statedness(store, access);
    if !stated.is_empty() {
        ghost_array(store, store.model.graph.family(access.extent.node));
    }
    if !assumed.is_empty() {
        store.reliance = Reliance::Everything;
    }
}

fn ghost_array(store: &mut Store, family: NodeId) -> Term {
    if !store.stated.ghosts.contains_key(&family) {
        let ghost = store.builder.variable("valid#", Sort::Int.array(), None);
        store
            .prologue
            .push(Stmt::Havoc(ghost.clone(), Origin::Parameter, store.start));
        store.stated.ghosts.insert(family, ghost);
    }
    store.stated.ghosts[&family].term()
}

fn by_ghost_array(store: &mut Store, access: &Access) -> Term {
    let family = store.model.graph.family(access.extent.node);
    let ghost = ghost_array(store, family);
    let level = Term::int(if access.for_writing {
        WRITABLE
    } else {
        READABLE
    });

    let addresses = Extent {
        node: family,
        bounds: access.extent.bounds[..1].to_vec(),
    };
    addresses.for_each(store, |_, element| {
        let each = |address: &Term| {
            level
                .le(&ghost.select(address))
                .and(&address::reach().neg().lt(address))
        };
        Term::all(element.bounds[0].0.iter().map(each))
    })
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

/// How a `\valid` stands in a formula that is assumed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::link) enum Standing {
    /// It is a conjunct of the entry point's precondition.
    Certain,
    /// It may or may not be what makes the formula true.
    Possible,
    /// What it speaks of depends on a bound variable.
    Quantified,
}

/// Takes an access to memory from outside as valid, and gives the formula which says that it is.
///
/// The terms of `lasting` are those of the access, but keep their values.
pub(in crate::link) fn state(
    store: &mut Store,
    access: &Access,
    lasting: Extent,
    standing: Standing,
    span: Span,
) -> Result<Term> {
    let is_empty = access.extent.is_empty();
    let own = inside_rows(store, access.extent).and(&inside_own(store, access));
    let holds = match standing {
        Standing::Quantified if store.model.graph.owner(access.extent.node).is_some() => {
            return unsupported(
                span,
                "`\\valid` of members under a quantifier, where it is assumed",
            );
        }
        Standing::Quantified => return Ok(by_ghost_array(store, access).or(&own)),
        Standing::Certain => Term::bool(true),
        Standing::Possible => {
            let holds = store.bookkeeping("valid", Term::bool(false));
            store
                .builder
                .emit(Stmt::Havoc(holds.clone(), Origin::Parameter, span));
            holds.term()
        }
    };

    let is_there = is_empty.or(&points_outside(store, access));
    store.builder.assume(holds.implies(&is_there));
    store.stated.ranges.push(Range {
        extent: lasting,
        for_writing: access.for_writing,
        holds: holds.clone(),
    });
    Ok(holds.or(&own))
}

/// The ranges of a family that have been said to be valid, each with its condition.
pub(in crate::link) fn stated_ranges(store: &Store, family: NodeId) -> Vec<(Term, Extent)> {
    let own = store
        .stated
        .ranges
        .iter()
        .filter(|range| store.model.graph.is_within(range.extent.node, family));
    own.map(|range| (range.holds.clone(), range.extent.clone()))
        .collect()
}
