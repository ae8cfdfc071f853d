//! Which of our functions code that we do not see may call.

use super::calls::{Pending, function_of, guard, seed_parameters, shadow, shadow_root, trial};
use super::{Analysis, Reference};
use crate::frontend::Result;
use crate::function::{FunctionId, Type};
use crate::link::graph::NodeId;
use crate::link::model::{InstanceId, Kind, Model, ObjectId, Provenance, Suspect};
use ilinva_ir::{Set, Span};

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

/// Whether a call through a pointer passes what `callee` takes, and expects what it gives.
pub(super) fn fits(analysis: &Analysis, pending: &Pending, callee: FunctionId) -> bool {
    let callee = analysis.context.module.function(callee);
    let caller = function_of(analysis, pending.spot.instance);
    let is_alike =
        |given: &Type, taken: &Type| given == taken || given.is_pointer() && taken.is_pointer();

    let arguments = &pending.call.arguments;
    let mut pairs = arguments.iter().zip(&callee.parameters);
    let result_fits = pending.call.result.is_none_or(|expected| {
        callee
            .result
            .is_some_and(|own| is_alike(&callee.local(own).ty, &caller.local(expected).ty))
    });
    arguments.len() >= callee.parameters.len()
        && pairs.all(|(argument, parameter)| is_alike(&argument.ty, &callee.local(*parameter).ty))
        && result_fits
}

/// Adds the effects of `function` to those of `frame`, since code that we do not see may call it.
pub(super) fn callback(
    analysis: &mut Analysis,
    frame: InstanceId,
    function: FunctionId,
    span: Span,
) -> Result<Option<InstanceId>> {
    analysis.model.callbacks.insert(function);
    if analysis.context.module.function(function).body.is_none() {
        return Ok(None);
    }
    let root = match analysis
        .model
        .stack(frame)
        .find_map(|outer| shadow_root(analysis, outer))
    {
        Some(root) => root,
        None => frame,
    };
    let shadow = shadow(analysis, root, frame, function, span)?;
    if !analysis.model.instance(frame).callees.contains(&shadow) {
        analysis.model.instances[frame.0].callees.push(shadow);
        analysis.constraints.edges.push((frame, shadow, true));
        seed_parameters(analysis, shadow, Provenance::Call);
    }
    Ok(Some(shadow))
}

/// Lets a call through a pointer from outside meet the needs of `id`, which is verified by itself.
pub(super) fn suspect(analysis: &mut Analysis, pending: &Pending, id: FunctionId) -> Result<()> {
    analysis.model.suspected.insert(id);
    let frame = guard(analysis, pending, id)?;
    let trial = trial(analysis, pending, id, frame)?;

    let callees = &mut analysis.model.calls[&pending.position()];
    callees.suspects.push(Suspect { frame, trial });
    Ok(())
}
