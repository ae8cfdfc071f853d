//! What flows between a call and the instance that it runs: arguments, constants and the result.

use super::calls::{Pending, function_of};
use super::statements::store;
use super::{Analysis, Base, Reference, Value};
use crate::function::{LocalId, Type};
use crate::link::model::InstanceId;

pub(super) fn connect(analysis: &mut Analysis, pending: &Pending, callee: InstanceId) {
    pass_arguments(analysis, pending, callee);
    if let Some(result) = pending.call.result {
        pass_result(analysis, callee, pending.spot.instance, result);
    }
}

pub(super) fn pass_arguments(analysis: &mut Analysis, pending: &Pending, callee: InstanceId) {
    let function = function_of(analysis, callee);
    for (parameter, argument) in function.parameters.iter().zip(&pending.arguments) {
        let object = analysis.local(callee, *parameter);
        analysis.model.instances[callee.0]
            .effects
            .lives
            .insert(object);
        store(analysis, &analysis.whole(object), argument.clone());
    }
    for given_back in function.result.iter().chain(&function.outputs) {
        analysis.local(callee, *given_back);
    }
}

/// Notes that the result of `callee` goes to the local `target` of `receiver`.
pub(super) fn pass_result(
    analysis: &mut Analysis,
    callee: InstanceId,
    receiver: InstanceId,
    target: LocalId,
) {
    let target = analysis.local(receiver, target);
    let function = function_of(analysis, callee);
    let Some(result) = function.result else {
        return;
    };
    let source = analysis.local(callee, result);
    let source = analysis.whole(source);
    let value = match function.local(result).ty {
        Type::Pointer { .. } => {
            let pointee = analysis.model.graph.pointee(source.node);
            Value::Pointer(Reference::new(pointee, Base::Held(source.node)))
        }
        Type::Record(_) => Value::Record(source),
        _ => Value::Number(None),
    };
    store(analysis, &analysis.whole(target), value);
}

pub(super) fn note_constants(analysis: &mut Analysis, pending: &Pending, callee: InstanceId) {
    let traits = analysis
        .context
        .survey
        .of(analysis.model.instance(callee).function);
    for (parameter, argument) in function_of(analysis, callee)
        .parameters
        .iter()
        .zip(&pending.arguments)
    {
        if let (Value::Number(Some(constant)), 0) = (argument, traits.writes(*parameter)) {
            analysis
                .constants
                .insert((callee, *parameter), constant.clone());
        }
    }
}
