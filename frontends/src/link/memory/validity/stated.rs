//! What contracts say is valid of memory from outside.

use super::own::{flexible_row, inside_own, inside_rows};
use super::{Access, by_statedness, points_outside};
use crate::frontend::{Result, unsupported};
use crate::link::graph::NodeId;
use crate::link::memory::Store;
use crate::link::memory::address;
use crate::link::memory::extents::{Extent, covered};
use crate::link::model::Reliance;
use ilinva_ir::{Map, Origin, Sort, Span, Stmt, Term, Var};

/// What the ghost array of a family holds at least, where it may be read and where it may be written.
const READABLE: u8 = 1;
const WRITABLE: u8 = 2;

/// Memory from outside that a contract says is valid, if `holds`.
struct Range {
    extent: Extent,
    for_writing: bool,
    holds: Term,
    /// Whether a call makes it valid, so that it is not before.
    is_promised: bool,
}

impl Range {
    /// Its condition and its extent in the current era.
    fn in_era(&self, store: &mut Store) -> (Term, Extent) {
        if !self.is_promised {
            return (self.holds.clone(), self.extent.clone());
        }
        let mut read = |term: &Term| {
            term.as_var()
                .map_or(term.clone(), |var| store.builder.read(var))
        };
        (read(&self.holds), self.extent.map_terms(read))
    }
}

#[derive(Default)]
pub(in crate::link::memory) struct Stated {
    ranges: Vec<Range>,
    /// For a family or a member of which a contract speaks under a quantifier or in a condition, how far it may be
    /// used at each address.
    ghosts: Map<NodeId, Var>,
}

/// Whether the access is valid whichever stated range its pointer came from: it is of the one
/// element at the pointer, and no such range can be empty or forbid it.
pub(super) fn fits_all_stated(store: &Store, access: &Access) -> bool {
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
    let has_ghost = store
        .stated
        .ghosts
        .keys()
        .any(|node| graph.is_within(*node, family));
    is_at_anchor && !has_ghost && own.all(admits)
}

pub(super) fn inside_stated(store: &mut Store, access: &Access) -> Term {
    let graph = &store.model.graph;
    let family = graph.family(access.extent.node);
    // That a struct is valid says nothing of its flexible member.
    let least = flexible_row(store, access.extent.node).unwrap_or(family);

    let ranges = std::mem::take(&mut store.stated.ranges);
    let usable = ranges.iter().filter(|range| {
        (range.for_writing || !access.for_writing) && graph.is_within(range.extent.node, least)
    });
    let usable: Vec<(Term, Extent)> = usable.map(|range| range.in_era(store)).collect();
    let covers: Vec<(Term, &Extent)> = usable
        .iter()
        .map(|(holds, extent)| (holds.clone(), extent))
        .collect();
    let by_ranges = covered(store, access.extent, &covers);
    store.stated.ranges = ranges;

    let mut around: Vec<NodeId> = store.stated.ghosts.keys().copied().collect();
    around.retain(|node| graph.is_within(access.extent.node, *node) && least == family);
    let by_ghosts = around
        .into_iter()
        .map(|node| by_ghost_array(store, access, node));
    by_ranges.or(&Term::any(by_ghosts))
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

fn ghost_array(store: &mut Store, node: NodeId) -> Term {
    if !store.stated.ghosts.contains_key(&node) {
        let ghost = store.builder.variable("valid#", Sort::Int.array(), None);
        store
            .prologue
            .push(Stmt::Havoc(ghost.clone(), Origin::Parameter, store.start));
        store.stated.ghosts.insert(node, ghost);
    }
    store.stated.ghosts[&node].term()
}

/// Whether the ghost array of `whole`, which is around the node of the access, allows it.
fn by_ghost_array(store: &mut Store, access: &Access, whole: NodeId) -> Term {
    let family = store.model.graph.family(access.extent.node);
    let ghost = ghost_array(store, whole);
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

/// How a `\valid` stands in a formula that is assumed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::link) enum Standing {
    /// It is a conjunct of the entry point's precondition.
    Certain,
    /// It may or may not be what makes the formula true.
    Possible,
    /// The same, in what a call promises.
    Promised,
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
        Standing::Quantified if store.model.graph.row_depth(access.extent.node) > 0 => {
            return unsupported(
                span,
                "`\\valid` of the cells of a row under a quantifier, where it is assumed",
            );
        }
        Standing::Quantified => {
            return Ok(by_ghost_array(store, access, access.extent.node).or(&own));
        }
        Standing::Certain => Term::bool(true),
        Standing::Possible | Standing::Promised => {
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
        is_promised: standing == Standing::Promised,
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
