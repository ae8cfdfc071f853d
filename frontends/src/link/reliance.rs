//! Whether a caller may break what the proof of a function assumes of its memory.

use super::Context;
use super::graph::{NodeId, same_shape};
use super::model::{InstanceId, Model, Reliance};
use crate::function::{GlobalId, Type};
use ilinva_ir::{Map, Set};

/// How much of the proof of the function of `body` rests on what this caller may not make true.
pub(super) fn reliance(context: &Context, model: &Model, body: InstanceId) -> Reliance {
    let trust = context.trust(model.instance(body).function);
    match (&trust.apart, &trust.unshifted) {
        (Some(globals), _) if may_overlap(model, body, globals) => Reliance::Everything,
        (_, Some(globals)) if may_be_shifted(model, body, globals) => Reliance::Everything,
        _ => trust.reliance,
    }
}

/// A way in which a function gets at a family: a pointer, or the name of a global.
struct Way<'m> {
    node: NodeId,
    /// The type that is declared, unless the bytes of the pointer have several.
    ty: Option<&'m Type>,
    is_pointer: bool,
    is_exclusive: bool,
    /// Whether it may stand for several pointers, as those of an array do.
    is_many: bool,
}

impl Way<'_> {
    /// Whether neither the function nor its caller uses the memory at another type than the declared one.
    fn is_used_as_declared(&self, model: &Model) -> bool {
        let shape = model.graph.node(self.node).shape();
        self.ty
            .zip(shape)
            .is_some_and(|(declared, used)| same_shape(declared, used))
    }

    fn meets(&self, model: &Model, other: &Way) -> bool {
        model.graph.family(self.node) == model.graph.family(other.node)
            && (self.is_pointer || other.is_pointer)
    }
}

/// The ways from the parameters of `body`, and from `globals`.
fn ways<'m>(model: &'m Model, body: InstanceId, globals: &Set<GlobalId>) -> Vec<Way<'m>> {
    let graph = &model.graph;
    let function = graph.module().function(model.instance(body).function);
    let mut ways = Vec::new();

    // Each node that may hold pointers, with whether those are exclusive.
    let mut reached: Map<NodeId, bool> = Map::default();
    for id in &function.parameters {
        let Some(object) = model.locals.get(&(body, *id)) else {
            continue;
        };
        let node = model.object(*object).node;
        reached.insert(graph.leader(node), function.local(*id).is_exclusive);
    }
    for object in globals.iter().filter_map(|id| model.globals.get(id)) {
        let object = model.object(*object);
        reached.entry(graph.leader(object.node)).or_default();
        ways.push(Way {
            node: object.node,
            ty: object.ty.as_ref().map(|ty| ty.element().unwrap_or(ty)),
            is_pointer: false,
            is_exclusive: false,
            is_many: false,
        });
    }

    let mut next = 0;
    while let Some((&node, &is_exclusive)) = reached.get_index(next) {
        for holder in graph.leaves(node) {
            let Some(pointee) = graph.find_pointee(holder) else {
                continue;
            };
            let variable = model
                .sole(holder)
                .and_then(|id| model.object(id).ty.as_ref());
            let way = |ty| Way {
                node: pointee,
                ty,
                is_pointer: true,
                is_exclusive,
                is_many: !variable.is_some_and(Type::is_pointer),
            };
            reached.entry(graph.leader(pointee)).or_default();
            ways.push(way(graph.node(holder).shape().and_then(Type::target)));

            // Flat memory may hold several pointers in one node.
            ways.extend(graph.node(holder).is_flat.then(|| way(None)));
        }
        next += 1;
    }
    ways
}

/// Whether `body` may get at one family in two ways that its own proof can have kept apart.
fn may_overlap(model: &Model, body: InstanceId, globals: &Set<GlobalId>) -> bool {
    let clash = |one: &Way, other: &Way| {
        let is_alike = one.ty == other.ty
            && one.is_used_as_declared(model)
            && other.is_used_as_declared(model);
        one.meets(model, other) && (one.is_exclusive || other.is_exclusive || !is_alike)
    };
    any_pair(&ways(model, body, globals), clash)
}

/// Whether `body` may get at two scalars, structs or rows that overlap in part. Only a flat family has such.
fn may_be_shifted(model: &Model, body: InstanceId, globals: &Set<GlobalId>) -> bool {
    let mut ways = ways(model, body, globals);
    ways.retain(|way| model.graph.node(way.node).is_flat);

    ways.iter().any(|way| way.is_many) || any_pair(&ways, |one, other| one.meets(model, other))
}

fn any_pair(ways: &[Way], test: impl Fn(&Way, &Way) -> bool) -> bool {
    let mut numbered = ways.iter().enumerate();
    numbered.any(|(position, one)| ways[..position].iter().any(|other| test(one, other)))
}
