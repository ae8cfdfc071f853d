//! What an entry point takes for granted about memory from outside, once its pointers are known.

use super::{Analysis, Concern, ENTRY, Reference};
use crate::function::Visibility;
use crate::link::graph::NodeId;
use crate::link::model::{Kind, Model, Object, ObjectId, Provenance};
use ilinva_ir::Set;

const OUTSIDE_IS_NOT_NULL: &str =
    "a pointer from outside is not null, unless the function tests it for null";
const PROMISED_IS_NOT_NULL: &str =
    "a parameter that is declared `nonnull` or `[static n]` is not null";
const NOTHING_WAS_KEPT: &str = "a function without a body has kept no pointer to the caller's memory from before the entry point";

pub(super) fn mark(analysis: &mut Analysis) {
    mark_nullable(analysis);
    list_assumptions(analysis);
    keep_promises(analysis);
    find_departing_functions(analysis);

    let Analysis {
        model, constraints, ..
    } = analysis;
    for block in &constraints.measured {
        for id in block.targets(model).objects {
            model.objects[id.0].is_measured = true;
        }
    }

    let objects = &model.objects;
    for targets in model.held.values_mut() {
        targets.may_be_null |= targets.objects.iter().any(|id| objects[id.0].is_nullable);
    }

    let graph = &model.graph;
    let straying = model.held.iter().filter(|(_, targets)| targets.may_stray());
    let pointees = straying.filter_map(|(holder, _)| graph.find_pointee(*holder));
    model.strayed = pointees.map(|node| graph.family(node)).collect();
    let equated = constraints.equated.iter().flatten();
    model.equated = equated.map(|pointer| graph.family(pointer.node)).collect();
}

fn mark_nullable(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    for (pointer, concern) in &constraints.null_tests {
        for id in concerned(model, pointer, *concern) {
            let object = &mut model.objects[id.0];

            // The analysis itself knows whether an allocation's result may be null, and the system gives `argv`.
            let is_argument_list =
                object.kind == Kind::Outside(Provenance::Private) && !object.is_many;
            object.is_nullable =
                object.kind != Kind::Outside(Provenance::Hidden) && !is_argument_list;
        }
    }
}

/// A test for null does not make a parameter nullable that is declared not to be.
fn keep_promises(analysis: &mut Analysis) {
    let Analysis { model, context, .. } = analysis;
    let entry = context.module.function(model.instance(ENTRY).function);
    for local in &entry.opening.present {
        let Some(parameter) = model.locals.get(&(ENTRY, *local)) else {
            continue;
        };
        let holder = Some(model.graph.leader(model.object(*parameter).node));

        for object in &mut model.objects {
            if object.is_nullable && object.holder.map(|own| model.graph.leader(own)) == holder {
                object.is_nullable = false;
                model.assumptions.insert(PROMISED_IS_NOT_NULL);
                model.trusts_caller = true;
            }
        }
    }
}

/// Lists what the entry point assumes of its caller's pointers, apart from their validity.
fn list_assumptions(analysis: &mut Analysis) {
    let Analysis {
        model, constraints, ..
    } = analysis;
    let is_taken_as_present = |pointer: &Reference| {
        pointer.targets(model).objects.iter().any(|id| {
            let object = model.object(*id);
            object.kind == Kind::Outside(Provenance::Entry)
                && !object.is_nullable
                && !object.is_stated
        })
    };
    let may_be_null = |pointer: &Reference| {
        let targets = pointer.targets(model);
        targets.may_be_null
            || targets
                .objects
                .iter()
                .any(|id| model.object(*id).is_nullable)
    };

    let mut tested = constraints.null_tests.iter().map(|(pointer, _)| pointer);
    let mut equated = constraints
        .equated
        .iter()
        .flat_map(|[one, other]| [[one, other], [other, one]]);
    let assumes_presence = tested.any(is_taken_as_present)
        || equated.any(|[one, other]| is_taken_as_present(one) && may_be_null(other));

    let is_from_entry = |kind: Kind| kind == Kind::Outside(Provenance::Entry);
    let assumes_nothing_kept = model
        .instances
        .iter()
        .any(|instance| instance.effects.uses_kept)
        && model
            .objects
            .iter()
            .any(|object| is_from_entry(object.kind));

    model
        .assumptions
        .extend(assumes_presence.then_some(OUTSIDE_IS_NOT_NULL));
    model
        .assumptions
        .extend(assumes_nothing_kept.then_some(NOTHING_WAS_KEPT));
    model.trusts_caller = assumes_presence || assumes_nothing_kept;
}

/// A function whose address code outside the file can get may be called back with any arguments.
fn find_departing_functions(analysis: &mut Analysis) {
    let Analysis {
        model,
        context,
        constraints,
        is_start,
        ..
    } = analysis;
    let runs_unseen_code = constraints.unseen_calls.iter().any(|call| call.is_program);
    if *is_start && !runs_unseen_code {
        return;
    }

    let result = context
        .module
        .function(model.instance(ENTRY).function)
        .result;
    let is_exit = |object: &&Object| match object.kind {
        Kind::Global(id) => context.module.global(id).visibility == Visibility::Program,
        Kind::Local(ENTRY, local) => Some(local) == result,
        Kind::Outside(provenance) => provenance != Provenance::Hidden,
        _ => false,
    };
    let exits = model.objects.iter().filter(is_exit);
    let mut reached: Set<NodeId> = exits
        .map(|object| model.graph.leader(object.node))
        .collect();

    let mut next = 0;
    while let Some(node) = reached.get_index(next) {
        for holder in model.graph.leaves(*node) {
            reached.extend(model.graph.find_pointee(holder));
            for id in model.targets(holder).objects {
                if let Kind::Function(function) = model.object(id).kind {
                    model.callbacks.insert(function);
                }
            }
        }
        next += 1;
    }
}

/// The memory from outside that a statement about `pointer` is about.
pub(super) fn concerned(model: &Model, pointer: &Reference, concern: Concern) -> Set<ObjectId> {
    let mut objects = pointer.targets(model).objects;
    objects.retain(|id| match model.object(*id).kind {
        Kind::Outside(_) if concern == Concern::All => true,
        Kind::Outside(provenance) => provenance == Provenance::Call,
        _ => false,
    });
    objects
}
