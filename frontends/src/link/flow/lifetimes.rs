//! Finds the objects that a pointer can outlive.

use super::Analysis;
use crate::function::{Module, ScopeId};
use crate::link::model::{InstanceId, Kind, Model, Object};

/// The instance and the block at whose end an object ends, if it ends by itself.
fn home(model: &Model, module: &Module, object: &Object) -> Option<(InstanceId, ScopeId)> {
    match object.kind {
        Kind::Local(instance, local) => {
            let function = module.function(model.instance(instance).function);
            Some((instance, function.local(local).scope))
        }
        Kind::Block(Some(instance)) => Some((instance, ScopeId(0))),
        _ => None,
    }
}

/// Whether `holder` ends no later than the block `scope` of `instance`.
fn ends_within(
    model: &Model,
    module: &Module,
    holder: &Object,
    instance: InstanceId,
    scope: ScopeId,
) -> bool {
    let Some((own_instance, own_scope)) = home(model, module, holder) else {
        return false;
    };
    if own_instance != instance {
        return model.stack(own_instance).any(|outer| outer == instance);
    }
    let function = module.function(model.instance(instance).function);
    let is_result = function
        .result
        .is_some_and(|result| holder.kind == Kind::Local(instance, result));
    let mut enclosing = std::iter::successors(Some(own_scope), |inner| function.scopes[inner.0]);
    !is_result && enclosing.any(|outer| outer == scope)
}

pub(super) fn settle(analysis: &mut Analysis) {
    let module = analysis.context.module;
    let model = &mut analysis.model;
    let mut outlived = Vec::new();
    for (holder, targets) in &model.held {
        for id in &targets.objects {
            let Some((instance, scope)) = home(model, module, model.object(*id)) else {
                continue;
            };
            // A pointer that one activation makes can reach another.
            let is_reentrant = model.instance(instance).is_reentrant;
            let mut holders = model.members(*holder);
            if is_reentrant
                || holders.any(|(_, holder)| !ends_within(model, module, holder, instance, scope))
            {
                outlived.push(*id);
            }
        }
    }

    // A specification can carry a pointer back to before its object began.
    for place in &analysis.constraints.asked_earlier {
        let objects = place.targets(model).objects.into_iter();
        outlived.extend(objects.filter(|id| model.object(*id).is_own()));
    }

    for id in outlived {
        let object = &mut model.objects[id.0];
        object.is_mortal = true;
        object.is_many |= object.is_repeated;
    }
}
