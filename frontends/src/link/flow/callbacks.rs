//! Which of our functions code that we do not see may call.

use super::{Analysis, Reference};
use crate::function::{FunctionId, Type};
use crate::link::graph::NodeId;
use crate::link::model::{Kind, Model, ObjectId, Provenance};
use ilinva_ir::Set;

const OUTSIDE_FUNCTION_IS_TAME: &str = "a function that a pointer from outside points to changes no global variable, \
                                        except through the pointers that it is given";

pub(super) fn points_to_code(ty: &Type) -> bool {
    ty.target() == Some(&Type::Code)
}

/// The functions among `objects`.
pub(super) fn among(model: &Model, objects: Set<ObjectId>) -> Set<FunctionId> {
    let function = |id| match model.object(id).kind {
        Kind::Function(function) => Some(function),
        _ => None,
    };
    objects.into_iter().filter_map(function).collect()
}

/// The functions that pointers from outside may stand for, in a call that is given the pointers to
/// functions `given`, and can read `nodes`. They are all those whose addresses are taken.
pub(super) fn behind_outside_pointers(
    analysis: &mut Analysis,
    given: &[Reference],
    nodes: impl Iterator<Item = NodeId>,
) -> Set<FunctionId> {
    let model = &analysis.model;
    let mut direct = given
        .iter()
        .flat_map(|pointer| pointer.targets(model).objects);
    let is_given = direct.any(|id| model.object(id).is_outside());

    // What such code has itself put into memory, it had before.
    let holds_code = |leaf: &NodeId| model.graph.node(*leaf).views.iter().any(points_to_code);
    let holders = nodes
        .flat_map(|node| model.graph.leaves(node))
        .filter(holds_code);
    let is_held = holders
        .flat_map(|holder| model.targets(holder).objects)
        .any(|id| model.object(id).kind == Kind::Outside(Provenance::Entry));
    if !is_given && !is_held {
        return Set::default();
    }

    analysis.model.assumptions.insert(OUTSIDE_FUNCTION_IS_TAME);
    analysis.context.survey.escaping_functions()
}
