//! Which variables of a procedure hold the managed objects that its caller gives it.

use super::flow::ENTRY;
use super::graph::{NodeId, Step};
use super::memory::Store;
use super::model::Kind;
use crate::function::Variable;
use ilinva_ir::{Map, Set, Var};

/// A variable, a field or a row, in all the objects of one family.
#[derive(Clone, Debug)]
pub(crate) struct Holder {
    /// What is drawn for it. A reference that has none refers to the only object of its family.
    pub(crate) input: Option<Var>,
    /// Whether the first index of the input is the number of an object.
    pub(crate) is_by_object: bool,
    /// For a reference, the position of what it refers to in [`Inputs::families`].
    pub(crate) family: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    pub(crate) variables: Map<Variable, Holder>,
    /// The fields that are used of each family, by their positions.
    pub(crate) families: Vec<Map<usize, Holder>>,
}

pub(super) fn of(store: &Store) -> Inputs {
    let model = store.model;
    let mut families: Set<NodeId> = Set::default();
    let holder = |leaf: NodeId, families: &mut Set<NodeId>| Holder {
        input: store.drawn_for(leaf).cloned(),
        is_by_object: store.is_addressed(leaf),
        family: model
            .graph
            .find_pointee(leaf)
            .map(|family| families.insert_full(family).0),
    };

    let mut inputs = Inputs::default();
    for object in &model.objects {
        let variable = match object.kind {
            Kind::Local(ENTRY, id) => Variable::Local(id),
            Kind::Global(id) => Variable::Global(id),
            _ => continue,
        };
        if !object.ty.as_ref().is_some_and(|ty| ty.is_aggregate()) {
            inputs
                .variables
                .insert(variable, holder(object.node, &mut families));
        }
    }

    while let Some(family) = families.get_index(inputs.families.len()).copied() {
        let mut fields = Map::default();
        for (step, part) in model.graph.parts(family) {
            if let (Step::Field(position), Some(leaf)) = (step, model.graph.leaves(part).first()) {
                fields.insert(position, holder(*leaf, &mut families));
            }
        }
        inputs.families.push(fields);
    }
    inputs
}
