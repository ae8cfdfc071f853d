//! Which cells of an array a loop is likely to be confined to.

use super::Emitter;
use crate::areas::Area;
use crate::link::graph::{NodeId, Step};
use crate::link::memory::extents::Extent;
use crate::link::memory::{address, objects};
use ilinva_ir::{Linear, Map, Op, Set, Stmt, Term, Var, visit, writes};

const MAX_FRAMES: usize = 3;

/// Through how many variables in a row a reference is traced.
const MAX_COPIES: usize = 8;

/// How a loop writes one array.
struct Writes {
    /// The first index of each store.
    indices: Set<Term>,
    /// Whether it does nothing but store.
    are_direct: bool,
    /// The comparisons in its guard and in those of the loops inside it.
    tests: Set<Term>,
}

impl Writes {
    fn of(var: &Var, condition: &Term, code: [&[Stmt]; 2]) -> Writes {
        let mut found = Writes {
            indices: Set::default(),
            are_direct: true,
            tests: condition.atoms(),
        };
        for block in code {
            visit(block, &mut |stmt| match stmt {
                Stmt::Assign(target, value) if target == var && value.op() == Some(&Op::Store) => {
                    found.indices.insert(value.children()[1].clone());
                }
                Stmt::Assign(target, _) | Stmt::Havoc(target, ..) if target == var => {
                    found.are_direct = false
                }
                Stmt::While(inner) => found.tests.extend(inner.condition.atoms()),
                _ => {}
            });
        }
        found
    }
}

/// The last index in each dimension of the sole object of a family, in the terms that the source gave it in.
fn declared_ends(emitter: &mut Emitter, node: NodeId) -> Option<Vec<Term>> {
    let model = emitter.model();
    let (mut ends, length) = match model.graph.owner(node) {
        Some((owner, Step::Row)) => (
            declared_ends(emitter, owner)?,
            Some(address::row_length(&mut emitter.store, node)?),
        ),
        Some((owner, Step::Field(_))) => (declared_ends(emitter, owner)?, None),
        None => {
            let only = model
                .sole(node)
                .filter(|only| !model.object(*only).is_outside())?;
            let length = objects::length(&mut emitter.store, only)?;
            (
                Vec::new(),
                emitter.store.is_addressed(node).then_some(length),
            )
        }
    };
    ends.extend(length.map(|length| {
        emitter
            .store
            .source_lengths
            .get(&length)
            .unwrap_or(&length)
            .plus(-1)
    }));
    Some(ends)
}

/// What the entry point's contract lets it write in every case.
pub(super) fn promised(emitter: &Emitter) -> Option<Vec<Extent>> {
    let mut permissions = emitter.store.permissions.iter();
    Some(
        permissions
            .find(|permission| permission.guard.as_bool() == Some(true))?
            .extents
            .clone(),
    )
}

/// The pointer from which an index counts.
fn base(emitter: &Emitter, index: &Term) -> Option<Var> {
    let is_pointer = |var: &Var| var.range().is_none() && !emitter.store.builder.options.math_ints;
    Linear::of(index)
        .atoms
        .into_keys()
        .filter_map(|atom| atom.as_var().cloned())
        .find(is_pointer)
}

/// The areas of `var` that the entry point's contract names, and of those the ones that the loop's stores count from.
fn stated(emitter: &mut Emitter, node: NodeId, var: &Var, writes: &Writes) -> Vec<Area> {
    let extents = promised(emitter).unwrap_or_else(|| emitter.specification.given_extents.clone());
    let graph = &emitter.model().graph;
    let mut areas: Vec<Area> = Vec::new();
    for extent in extents
        .iter()
        .filter(|extent| graph.is_within(node, extent.node))
    {
        let bounds = emitter.store.dimensions(node, &extent.bounds).to_vec();
        let area = Area {
            var: var.clone(),
            bounds,
        };
        areas.extend((!areas.contains(&area)).then_some(area));
    }

    let bases: Vec<Var> = writes
        .indices
        .iter()
        .filter_map(|index| base(emitter, index))
        .collect();
    let is_used = |area: &&Area| {
        let own = area
            .bounds
            .first()
            .and_then(|(first, _)| base(emitter, first.as_ref()?));
        own.is_some_and(|own| bases.iter().any(|base| base.base_name() == own.base_name()))
    };
    let used: Vec<Area> = areas.iter().filter(is_used).cloned().collect();
    if writes.are_direct && !used.is_empty() {
        used
    } else {
        areas
    }
}

/// With no size in sight, the limit of a counter may be one.
fn up_to_limits(emitter: &Emitter, var: &Var, own: &Writes, code: [&[Stmt]; 2]) -> Vec<Vec<Area>> {
    let written: Set<Var> = code.into_iter().flat_map(writes).collect();
    let is_steady = |term: &Term| !term.has_arrays() && term.vars().is_disjoint(&written);
    let bases = own
        .indices
        .iter()
        .map(|index| base(emitter, index).map_or(Term::int(0), |base| base.term()));
    let bases: Set<Term> = bases.collect();
    if promised(emitter).is_some() || !own.are_direct || !bases.iter().all(is_steady) {
        return Vec::new();
    }

    let limit = |sum: Linear| {
        sum.atoms
            .keys()
            .filter(|atom| !is_steady(atom))
            .find_map(|atom| sum.solve(atom))
    };
    let limits = own
        .tests
        .iter()
        .filter_map(Linear::of_comparison)
        .filter_map(limit)
        .filter(is_steady);
    let area = |base: &Term, last: &Term| Area {
        var: var.clone(),
        bounds: vec![(Some(base.clone()), Some(base.add(last)))],
    };
    limits
        .map(|last| bases.iter().map(|base| area(base, &last)).collect())
        .collect()
}

/// All of `var` in each managed object that is written, if those stay the same.
fn whole_objects(var: &Var, own: &Writes, code: [&[Stmt]; 2]) -> Vec<Area> {
    let mut copies: Map<Var, Option<Term>> = Map::default();
    for block in code {
        visit(block, &mut |stmt| {
            let (target, value) = match stmt {
                Stmt::Assign(target, value) => (target, Some(value.clone())),
                Stmt::Havoc(target, ..) => (target, None),
                _ => return,
            };
            copies
                .entry(target.clone())
                .and_modify(|known| *known = None)
                .or_insert(value);
        });
    }

    // A parameter of a function that the loop calls stands for its argument.
    let source = |object: &Term| {
        let chain = std::iter::successors(Some(object.clone()), |term| {
            copies.get(term.as_var()?)?.clone()
        });
        chain
            .take(MAX_COPIES)
            .find(|term| term.vars().iter().all(|free| !copies.contains_key(free)))
    };
    let objects: Option<Set<Term>> = own.indices.iter().map(source).collect();
    let objects = objects.filter(|_| own.are_direct).into_iter().flatten();
    objects.map(|object| Area::cell(var, &[object])).collect()
}

/// Sets of areas that may each hold all the writes of `code` to `var`, a lane of `node`. The likeliest comes first.
pub(super) fn likely(
    emitter: &mut Emitter,
    node: NodeId,
    var: &Var,
    condition: &Term,
    code: [&[Stmt]; 2],
) -> Vec<Vec<Area>> {
    if var.sort().element().is_none() {
        return Vec::new();
    }
    let writes = Writes::of(var, condition, code);
    let mut frames = vec![stated(emitter, node, var, &writes)];
    if emitter.model().is_managed() {
        frames.extend(
            emitter
                .store
                .is_addressed(node)
                .then(|| whole_objects(var, &writes, code)),
        );
        frames.dedup();
        frames.retain(|areas| !areas.is_empty());
        return frames;
    }

    if let Some(ends) = declared_ends(emitter, node).filter(|ends| !ends.is_empty()) {
        let bounds = ends
            .into_iter()
            .map(|end| (Some(Term::int(0)), Some(end)))
            .collect();
        frames.push(vec![Area {
            var: var.clone(),
            bounds,
        }]);
    }
    frames.extend(up_to_limits(emitter, var, &writes, code));

    frames.dedup();
    frames
        .into_iter()
        .filter(|areas| !areas.is_empty())
        .take(MAX_FRAMES)
        .collect()
}
