//! Merges the families of managed objects that a reference from outside may make the same.
//!
//! Two families can stay apart unless they are compared, or a field that both have is written. Otherwise a run in which
//! they share an object is like one in which they have equal copies.

use super::Analysis;
use crate::function::{Classes, Type};
use crate::link::graph::NodeId;
use crate::link::model::{Kind, Model, Object, Provenance};
use ilinva_ir::{Map, Set};

/// The classes of the objects of one family, by who can know them.
#[derive(Default)]
struct Known {
    from_entry: Classes,
    from_call: Classes,
    open_to_entry: Classes,
    open_to_call: Classes,
}

fn is_static(object: &Object) -> bool {
    matches!(
        (object.kind, &object.ty),
        (Kind::Global(_), Some(Type::Record(_)))
    )
}

fn is_known(object: &Object) -> bool {
    object.is_outside() || object.is_exposed || is_static(object)
}

fn known_families(model: &Model) -> Map<NodeId, Known> {
    let mut families: Map<NodeId, Known> = Map::default();
    for object in model.objects.iter().filter(|object| is_known(object)) {
        let known = families.entry(model.graph.family(object.node)).or_default();
        known.open_to_call.add(&object.classes);
        if object.is_outside() || is_static(object) {
            known.open_to_entry.add(&object.classes);
        }
        match object.kind {
            Kind::Outside(Provenance::Entry) => known.from_entry.add(&object.classes),
            Kind::Outside(_) => known.from_call.add(&object.classes),
            _ => false,
        };
    }
    families
}

pub(super) fn merge(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    let families = known_families(model);
    let graph = &model.graph;

    let regions = model
        .instances
        .iter()
        .flat_map(|instance| &instance.effects.writes);
    let shared =
        regions.filter(|region| region.objects.iter().any(|id| is_known(model.object(*id))));
    let written: Set<NodeId> = shared
        .flat_map(|region| graph.lineage(region.node))
        .collect();
    let compared: Set<[NodeId; 2]> = constraints
        .compared
        .iter()
        .map(|pair| pair.map(|node| graph.leader(node)))
        .collect();

    let shows = |one: NodeId, other: NodeId| {
        let is_disturbed = |(step, part)| {
            let twin = graph.find_part(other, step);
            twin.is_some_and(|twin| written.contains(&part) || written.contains(&twin))
        };
        compared.contains(&[one, other])
            || compared.contains(&[other, one])
            || graph.parts(one).into_iter().any(is_disturbed)
    };

    let mut pairs = Vec::new();
    for (one, pointing) in &families {
        for (other, pointed) in families.iter().filter(|(other, _)| *other != one) {
            let may_be_same = pointing.from_entry.meets(&pointed.open_to_entry)
                || pointing.from_call.meets(&pointed.open_to_call);
            pairs.extend((may_be_same && shows(*one, *other)).then_some([*one, *other]));
        }
    }
    for [one, other] in pairs {
        model.graph.unify(one, other);
    }
}
