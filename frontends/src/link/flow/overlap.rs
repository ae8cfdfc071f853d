//! Merges families that a pointer from outside may make overlap.

use super::{Analysis, ENTRY};
use crate::function::{Module, Type};
use crate::link::graph::{NodeId, same_shape};
use crate::link::model::{Kind, Model, Provenance};
use crate::machine::Numeric;
use ilinva_ir::Set;

const RESTRICT_IS_KEPT: &str = "what a `restrict` parameter points to overlaps nothing else";
const TYPES_ARE_APART: &str = "pointers to different types do not overlap";
const NOTHING_IS_SHIFTED: &str = "two structs or rows of one type are the same or do not overlap";

/// A family that code outside this entry point knows of.
struct Known {
    node: NodeId,
    /// Whether it has memory from the caller, or from a call.
    is_from_entry: bool,
    is_from_call: bool,
    /// Whether it has memory of the library, which may give the same again.
    is_from_library: bool,
    /// Whether it has objects of ours that the caller, or a callee, can point to.
    is_open_to_entry: bool,
    is_open_to_call: bool,
}

impl Known {
    fn is_outside(&self) -> bool {
        self.is_from_entry || self.is_from_call || self.is_from_library
    }

    fn is_only_from_library(&self) -> bool {
        self.is_from_library && !self.is_from_entry && !self.is_from_call
    }

    /// Whether a pointer into this family may point into `other`.
    fn may_point_into(&self, other: &Known) -> bool {
        self.is_outside() && other.is_outside()
            || self.is_from_entry && other.is_open_to_entry
            || self.is_from_call && other.is_open_to_call
    }
}

fn known_families(analysis: &Analysis) -> Vec<Known> {
    let Analysis { model, context, .. } = analysis;
    let families: Set<NodeId> = model
        .objects
        .iter()
        .map(|object| model.graph.family(object.node))
        .collect();
    let describe = |node: NodeId| {
        let has = |kind: Kind| model.members(node).any(|(_, object)| object.kind == kind);
        let is_reachable = |kind: Kind| match kind {
            Kind::Global(id) => {
                context
                    .survey
                    .is_reachable(context.module, model.instance(ENTRY).function, id)
            }
            Kind::Function(_) => true,
            _ => false,
        };
        let has_global = model
            .members(node)
            .any(|(_, object)| is_reachable(object.kind));
        Known {
            node,
            is_from_entry: has(Kind::Outside(Provenance::Entry)),
            is_from_call: has(Kind::Outside(Provenance::Call)),
            is_from_library: model.members(node).any(|(_, object)| {
                object.kind == Kind::Outside(Provenance::Private) && object.is_many
            }),
            is_open_to_entry: has_global,
            is_open_to_call: has_global || model.members(node).any(|(_, object)| object.is_exposed),
        }
    };
    let described = families.into_iter().map(describe);
    described
        .filter(|known| known.is_outside() || known.is_open_to_call)
        .collect()
}

/// Whether an object of one type may be accessed as the other. A character type is assumed not to be used so.
pub(in crate::link) fn are_compatible(left: &Type, right: &Type) -> bool {
    match (left, right) {
        (Type::Number(Numeric::Int(one)), Type::Number(Numeric::Int(other))) => {
            one == other || one.bits == other.bits && u32::from(one.bits) > u8::BITS
        }
        _ => same_shape(left, right),
    }
}

/// Whether an object of type `outer` is, or has as a part, one that a pointer to `inner` may access.
pub(in crate::link) fn may_hold(module: &Module, outer: &Type, inner: &Type) -> bool {
    are_compatible(outer, inner)
        || match outer {
            Type::Array(element, _) => may_hold(module, element, inner),
            Type::Record(id) => module
                .record(*id)
                .fields
                .iter()
                .any(|field| may_hold(module, &field.ty, inner)),
            _ => false,
        }
}

/// Pairs of families, in both orders.
struct Pairs(Set<[NodeId; 2]>);

impl Pairs {
    fn of(model: &Model, nodes: &[[NodeId; 2]]) -> Pairs {
        let families = nodes
            .iter()
            .map(|pair| pair.map(|node| model.graph.family(node)));
        Pairs(
            families
                .flat_map(|[one, other]| [[one, other], [other, one]])
                .collect(),
        )
    }

    fn has(&self, pair: [NodeId; 2]) -> bool {
        self.0.contains(&pair)
    }
}

/// The families that the program and its annotations relate.
struct Relations {
    compared: Pairs,
    neighbours: Pairs,
    claimed_apart: Pairs,
    given_apart: Pairs,
}

impl Relations {
    fn of(
        Analysis {
            model, constraints, ..
        }: &Analysis,
    ) -> Relations {
        Relations {
            compared: Pairs::of(model, &constraints.compared),
            neighbours: Pairs::of(model, &constraints.neighbours),
            claimed_apart: Pairs::of(model, &constraints.claimed_apart),
            given_apart: Pairs::of(model, &constraints.given_apart),
        }
    }
}

/// Whether code uses parts of `node` without naming them: it is copied or written at once, or is a union.
fn is_used_whole(analysis: &Analysis, node: NodeId, written: &Set<NodeId>) -> bool {
    let Analysis {
        model,
        constraints,
        context,
        ..
    } = analysis;
    let graph = &model.graph;
    let is_union = matches!(graph.node(node).shape(), Some(Type::Record(id)) if context.module.record(*id).is_union);

    let ranges = constraints.bulks.iter().map(|bulk| &bulk.node);
    let mut wholes = constraints
        .copies
        .iter()
        .flatten()
        .chain(ranges)
        .chain(written);
    is_union || wholes.any(|whole| graph.is_within(node, *whole))
}

/// Whether pointers into the family `inner` must be taken to point into `outer` too.
fn overlaps(
    analysis: &Analysis,
    relations: &Relations,
    [inner, outer]: [&Known; 2],
    written: &Set<NodeId>,
) -> bool {
    let Analysis { model, context, .. } = analysis;
    let graph = &model.graph;
    let (pointed, whole) = (graph.node(inner.node), graph.node(outer.node));
    let is_same = pointed
        .shape()
        .zip(whole.shape())
        .is_some_and(|(one, other)| same_shape(one, other));
    if is_same && outer.is_outside() || relations.compared.has([inner.node, outer.node]) {
        return true;
    }

    let any_view = |views: &[Type], test: &dyn Fn(&Type, &Type) -> bool| {
        views
            .iter()
            .any(|view| pointed.views.iter().any(|own| test(view, own)))
    };
    if relations.claimed_apart.has([inner.node, outer.node]) {
        return any_view(&whole.views, &|view, own| {
            may_hold(context.module, view, own)
        });
    }

    // An overlap shows only where a part is used, and one of the two is written.
    let is_written = |node: NodeId| {
        written
            .iter()
            .any(|own| graph.is_within(*own, node) || graph.is_within(node, *own))
    };
    let shows = |part: &NodeId| {
        let holds = |view: &Type, own: &Type| match is_used_whole(analysis, *part, written) {
            true => may_hold(context.module, view, own),
            false => are_compatible(view, own),
        };
        any_view(&graph.node(*part).views, &holds) && (is_written(*part) || is_written(inner.node))
    };
    graph.descendants(outer.node).iter().any(shows)
}

/// Whether one of two families is all behind exclusive parameters, and nothing asks if they overlap.
fn is_excluded(model: &Model, relations: &Relations, [one, other]: [NodeId; 2]) -> bool {
    let is_exclusive = |node| model.members(node).all(|(_, object)| object.is_exclusive);
    (is_exclusive(one) || is_exclusive(other))
        && !relations.compared.has([one, other])
        && !relations.claimed_apart.has([one, other])
}

/// A pointer from outside that is compared with one to a field or into a row may point there too.
fn flatten_compared_parts(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    for [one, other] in &constraints.compared {
        let graph = &model.graph;
        let is_outside = model.members(*one).any(|(_, object)| object.is_outside());
        let differ = graph.leader(*one) != graph.leader(*other);
        if is_outside && differ && graph.family(*one) == graph.family(*other) {
            model.graph.flatten(*one);
        }
    }
}

pub(super) fn merge(analysis: &mut Analysis) {
    flatten_compared_parts(analysis);
    let families = known_families(analysis);
    if !families.iter().any(Known::is_outside) {
        return;
    }
    let regions = analysis
        .model
        .instances
        .iter()
        .flat_map(|instance| &instance.effects.writes);
    let known: Set<NodeId> = families.iter().map(|known| known.node).collect();
    let is_known = |node: &NodeId| known.contains(&analysis.model.graph.family(*node));
    let written: Set<NodeId> = regions.map(|region| region.node).collect();
    let written: Set<NodeId> = written.into_iter().filter(is_known).collect();
    let written_families: Set<NodeId> = written
        .iter()
        .map(|node| analysis.model.graph.family(*node))
        .collect();

    let relations = Relations::of(analysis);
    let mut alike = Vec::new();
    let mut mixed = Vec::new();
    let mut separated = Vec::new();
    let mut assumes_types = false;
    for inner in families.iter().filter(|known| known.is_outside()) {
        for outer in families
            .iter()
            .filter(|outer| outer.node != inner.node && inner.may_point_into(outer))
        {
            let pair = [outer.node, inner.node];
            let [one, other] = pair.map(|node| analysis.model.graph.node(node));
            let is_alike = one
                .shape()
                .zip(other.shape())
                .is_some_and(|(a, b)| same_shape(a, b));
            let matters = pair.iter().any(|node| written_families.contains(node))
                || relations.claimed_apart.has(pair);

            // Memory of the library stays by itself for as long as nothing could tell.
            let is_compared = relations.compared.has(pair);
            let has_library = inner.is_only_from_library() || outer.is_only_from_library();
            if has_library && !matters && !is_compared {
                continue;
            }

            if is_excluded(&analysis.model, &relations, pair) {
                analysis.model.assumptions.insert(RESTRICT_IS_KEPT);
                analysis.model.assumes_apart = true;
            } else if !overlaps(analysis, &relations, [inner, outer], &written) {
                let is_used = !one.views.is_empty() && !other.views.is_empty();
                assumes_types |= is_used && !is_alike && matters;
            } else if is_alike {
                alike.push(pair);
            } else if relations.given_apart.has(pair) && !relations.neighbours.has(pair) {
                separated.push(pair);
            } else {
                mixed.push(pair);
            }
        }
    }

    // Families of one type are merged first, since a precondition may separate only the merged one from a third.
    for [one, other] in if alike.is_empty() { mixed } else { alike } {
        analysis.model.graph.unify(one, other);
    }
    analysis.model.separated = separated;
    if assumes_types {
        analysis.model.assumptions.insert(TYPES_ARE_APART);
        analysis.model.assumes_apart = true;
    }
}

/// Notes whether the proof rests on this: the elements of a family that is not flat never overlap in part.
pub(super) fn note_unshifted(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    let graph = &model.graph;

    // A partial overlap shows only in a write, or in a question about addresses.
    let written = model
        .instances
        .iter()
        .flat_map(|instance| &instance.effects.writes)
        .map(|region| region.node);
    let related = constraints
        .compared
        .iter()
        .chain(&constraints.claimed_apart)
        .flatten()
        .copied();
    let families: Set<NodeId> = written
        .chain(related)
        .map(|node| graph.family(node))
        .collect();

    let may_be_shifted = |family: &NodeId| {
        model
            .members(*family)
            .any(|(_, object)| object.is_outside())
            && model.sole(*family).is_none()
    };
    let shapes: Vec<&Type> = families
        .into_iter()
        .filter(may_be_shifted)
        .filter_map(|family| graph.node(family).shape())
        .collect();

    // Scalars overlap in part only if one is misaligned. That needs no mention, but a caller can do it.
    let has_aggregates = shapes.iter().any(|shape| shape.is_aggregate());
    let has_wide_elements = shapes
        .iter()
        .any(|shape| graph.module().bytes(shape).is_some_and(|bytes| bytes > 1));
    model.assumes_unshifted = has_aggregates || has_wide_elements;
    if has_aggregates {
        model.assumptions.insert(NOTHING_IS_SHIFTED);
    }
}
