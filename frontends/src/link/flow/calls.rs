//! Decides how each call is linked, and walks what it runs.

use super::callbacks::{callback, fits, suspect};
use super::expressions::{Stance, Walker};
use super::passing::{connect, note_constants, pass_arguments, pass_result};
use super::statements::{self, Spot};
use super::{Analysis, BODY, ENTRY, Reference, Seed, Value, unseen};
use crate::frontend::Result;
use crate::function::{Author, Call, Callee, Function, FunctionId, Openness, Statement, Usage};
use crate::link::model::{InstanceId, Kind, Linkage, Position, Provenance, Reliance, Role, Trust};
use ilinva_ir::Span;

/// Trials inside trials can multiply with each level of calls. With more instances than this, they are left out.
const MAX_TRIED_INSTANCES: usize = 300;

const DEEP_CALLS_FIT: &str = "what the callees of a function with a contract assume of their pointers holds of its callers' memory too";

/// A call, with the values of its arguments.
#[derive(Clone)]
pub(super) struct Pending<'m> {
    pub(super) spot: Spot,
    pub(super) call: &'m Call,
    pub(super) arguments: Vec<Value>,
}

impl Pending<'_> {
    pub(super) fn position(&self) -> Position {
        Position::of(self.spot.instance, self.call)
    }
}

#[derive(Clone)]
pub(super) struct Indirect<'m> {
    pending: Pending<'m>,
    pointer: Reference,
}

pub(super) fn enter(analysis: &mut Analysis, entry: FunctionId) -> Result<()> {
    let function = analysis.context.module.function(entry);
    analysis.add_instance(entry, None, Role::Inlined, false, function.span)?;

    let provenance = if analysis.is_start && !analysis.model.is_managed() {
        Provenance::Private
    } else {
        Provenance::Entry
    };
    seed_parameters(analysis, ENTRY, provenance);
    for (stage, statement) in function.opening.code.iter().enumerate() {
        analysis.stage = stage;
        statements::block(
            analysis,
            Spot::at_top(ENTRY, false),
            std::slice::from_ref(statement),
        )?;
    }
    analysis.stage = BODY;
    contract(analysis, ENTRY, [Stance::Given, Stance::Asking])?;
    statements::body(analysis, ENTRY)
}

pub(super) fn function_of<'m>(analysis: &Analysis<'m>, instance: InstanceId) -> &'m Function {
    analysis
        .context
        .module
        .function(analysis.model.instance(instance).function)
}

pub(super) fn seed_parameters(
    analysis: &mut Analysis,
    instance: InstanceId,
    provenance: Provenance,
) {
    let function = function_of(analysis, instance);
    for parameter in &function.parameters {
        let object = analysis.local(instance, *parameter);
        if instance == ENTRY && function.opening.sets.contains(parameter) {
            continue;
        }
        let node = analysis.model.object(object).node;
        if function.local(*parameter).ty.is_pointer() {
            analysis.model.graph.pointee(node);
        }
        analysis
            .constraints
            .seeds
            .push((node, Seed::Outside(provenance)));
    }
}

/// Walks the contract of an instance, with a stance for its preconditions and one for its postconditions.
/// Gives the places that it may always write, if it says.
fn contract(
    analysis: &mut Analysis,
    instance: InstanceId,
    [before, after]: [Stance; 2],
) -> Result<Option<Vec<Reference>>> {
    let Some(contract) = &function_of(analysis, instance).contract else {
        return Ok(None);
    };
    if let Some(thrown) = contract.thrown {
        analysis.local(instance, thrown);
    }

    let mut frame = None;
    for case in &contract.cases {
        let groups = [
            (&case.requires, before),
            (&case.checks, Stance::Asking),
            (&case.guard, Stance::Asking),
            (&case.ensures, after),
            (&case.well_formed, Stance::Asking),
            (&case.signals, after),
        ];
        for (clauses, stance) in groups {
            for clause in clauses {
                Walker::new(analysis, instance, stance).value(&clause.formula)?;
            }
        }
        if let Some(places) = &case.assigns {
            let mut walker = Walker::new(analysis, instance, Stance::Asking);
            let places = places
                .iter()
                .map(|place| walker.accessed(place))
                .collect::<Result<Vec<_>>>()?;
            frame = frame.or(case.guard.is_empty().then_some(places));
        }
    }
    Ok(frame)
}

pub(super) fn call<'m>(analysis: &mut Analysis<'m>, spot: Spot, call: &'m Call) -> Result<()> {
    for output in &call.outputs {
        analysis.local(spot.instance, *output);
    }

    let mut walker = Walker::new(analysis, spot.instance, Stance::Asking);
    let arguments = call
        .arguments
        .iter()
        .map(|argument| walker.value(argument))
        .collect::<Result<_>>()?;
    let pending = Pending {
        spot,
        call,
        arguments,
    };

    match &call.callee {
        Callee::Direct(function) | Callee::Once { function, .. } => {
            link(analysis, &pending, *function)
        }
        Callee::Virtual(_) => {
            analysis.model.calls.entry(pending.position()).or_default();
            analysis.constraints.virtual_calls.push(pending);
            Ok(())
        }
        Callee::Indirect(pointer) => {
            let pointer = walker.pointer(pointer)?;
            analysis.model.calls.entry(pending.position()).or_default();
            analysis
                .constraints
                .indirect_calls
                .push(Indirect { pending, pointer });
            Ok(())
        }
    }
}

/// Links each call through a pointer to what that has been found to point to.
pub(super) fn follow_pointers(analysis: &mut Analysis) -> Result<()> {
    for Indirect { pending, pointer } in analysis.constraints.indirect_calls.clone() {
        for id in pointer.targets(&analysis.model).objects {
            let callees = &analysis.model.calls[&pending.position()];
            match analysis.model.object(id).kind {
                Kind::Function(function)
                    if callees.known.iter().all(|(known, _)| *known != function) =>
                {
                    link(analysis, &pending, function)?;
                }
                Kind::Outside(_) if callees.unknown.is_none() => link_unknown(analysis, &pending)?,
                _ => {}
            }
        }
    }
    Ok(())
}

/// Links each virtual call to the functions for the classes that its receiver has been found to have.
pub(super) fn dispatch(analysis: &mut Analysis) -> Result<()> {
    for pending in analysis.constraints.virtual_calls.clone() {
        let (Callee::Virtual(cases), Some(Value::Pointer(receiver))) =
            (&pending.call.callee, pending.arguments.first())
        else {
            continue;
        };
        let possible = receiver.targets(&analysis.model).classes(&analysis.model);
        let chosen: Vec<_> = cases
            .iter()
            .filter(|(classes, _)| classes.meets(&possible))
            .collect();
        if chosen.len() > 1 {
            super::managed::read_class(analysis, receiver.node);
        }

        for (_, function) in chosen {
            let known = &analysis.model.calls[&pending.position()].known;
            if known.iter().all(|(own, _)| own != function) {
                link(analysis, &pending, *function)?;
            }
        }
    }
    Ok(())
}

/// How a call of a function that runs only once is linked, unless that is as a call.
fn instead_of_starting(
    analysis: &mut Analysis,
    caller: InstanceId,
    id: FunctionId,
) -> Option<Linkage> {
    let model = &analysis.model;
    let stage = if caller == ENTRY {
        analysis.stage
    } else {
        model.instance(caller).stage
    };
    let starts = |statement: &Statement| matches!(statement, Statement::Call(call) if call.callee.functions() == [id]);
    let is_opened = function_of(analysis, ENTRY)
        .opening
        .code
        .iter()
        .take(stage)
        .any(starts);
    let is_running = model
        .stack(caller)
        .any(|outer| model.instance(outer).function == id);
    if !analysis.is_start || is_opened || is_running {
        return Some(Linkage::Done);
    }

    let root = shadow_root(analysis, caller);
    analysis.model.awaited.extend(root.map(|root| (root, id)));
    (root.is_some() || analysis.model.instance(caller).is_reentrant).then_some(Linkage::Awaited)
}

/// A pointer from outside may point to a function that we do not see, or to one of ours whose address is taken.
fn link_unknown(analysis: &mut Analysis, pending: &Pending) -> Result<()> {
    let caller = pending.spot.instance;
    let function = analysis.model.instance(caller).function;
    let frame = analysis.add_instance(
        function,
        Some(caller),
        Role::Declared,
        true,
        pending.call.site.span,
    )?;
    analysis.model.instances[caller.0].callees.push(frame);
    analysis.model.calls[&pending.position()].unknown = Some(frame);

    if let Some(result) = pending.call.result {
        let holder = analysis.local(caller, result);
        let seed = Seed::Outside(Provenance::Call);
        analysis
            .constraints
            .seeds
            .push((analysis.model.object(holder).node, seed));
    }
    unseen::add_unknown(analysis, frame, pending);
    for candidate in analysis.context.survey.escaping_functions() {
        if fits(analysis, pending, candidate) {
            let shadow = callback(analysis, frame, candidate, pending.call.site.span)?;
            shadow
                .into_iter()
                .for_each(|shadow| connect(analysis, pending, shadow));
            if shadow_root(analysis, caller).is_none() {
                suspect(analysis, pending, candidate)?;
            }
        }
    }
    Ok(())
}

pub(super) fn shadow_root(analysis: &Analysis, instance: InstanceId) -> Option<InstanceId> {
    match analysis.model.instance(instance).role {
        Role::Shadow { root } => Some(root),
        _ => None,
    }
}

/// The shadow of `function` inside `root`.
pub(super) fn shadow(
    analysis: &mut Analysis,
    root: InstanceId,
    caller: InstanceId,
    function: FunctionId,
    span: Span,
) -> Result<InstanceId> {
    if let Some(known) = analysis.shadows.get(&(root, function)) {
        return Ok(*known);
    }
    let instance =
        analysis.add_instance(function, Some(caller), Role::Shadow { root }, true, span)?;
    analysis.shadows.insert((root, function), instance);
    statements::body(analysis, instance)?;
    Ok(instance)
}

fn link(analysis: &mut Analysis, pending: &Pending, id: FunctionId) -> Result<()> {
    let is_indirect = matches!(pending.call.callee, Callee::Indirect(_));
    let linkage = match pending.call.callee {
        _ if is_indirect && !fits(analysis, pending, id) => Linkage::Mismatch,
        Callee::Once { .. } => match instead_of_starting(analysis, pending.spot.instance, id) {
            Some(linkage) => linkage,
            None => {
                let spot = Spot::at_top(pending.spot.instance, false);
                linkage(
                    analysis,
                    &Pending {
                        spot,
                        ..pending.clone()
                    },
                    id,
                )?
            }
        },
        _ => linkage(analysis, pending, id)?,
    };

    let callee = match linkage {
        Linkage::Inline { body: callee, .. }
        | Linkage::Summary { frame: callee, .. }
        | Linkage::Recursion {
            general: callee, ..
        } => Some(callee),
        Linkage::Cut | Linkage::Mismatch | Linkage::Done | Linkage::Awaited => None,
    };
    let Spot {
        instance,
        is_looping,
        ..
    } = pending.spot;
    analysis
        .constraints
        .edges
        .extend(callee.map(|callee| (instance, callee, is_looping)));
    analysis.model.instances[pending.spot.instance.0]
        .callees
        .extend(callee);
    analysis
        .model
        .calls
        .entry(pending.position())
        .or_default()
        .known
        .push((id, linkage));
    Ok(())
}

fn linkage(analysis: &mut Analysis, pending: &Pending, id: FunctionId) -> Result<Linkage> {
    let context = analysis.context;
    let function = context.module.function(id);
    let caller = pending.spot.instance;
    let span = pending.call.site.span;
    let root = shadow_root(analysis, caller);
    let usage = context.usage(id).filter(|_| root.is_none());

    // A contract is proved for the state after the opening.
    let is_opening = caller != ENTRY && analysis.model.instance(caller).stage != BODY;
    let uses_contract = usage == Some(Usage::Summary) && context.unfolding.is_none() && !is_opening;
    if function.body.is_none() || uses_contract {
        let frame = summary(analysis, pending, id)?;
        let trial = trial(analysis, pending, id, frame)?;
        return Ok(Linkage::Summary { frame, trial });
    }

    let stack = analysis.model.stack(caller);
    let activations: Vec<InstanceId> = stack
        .filter(|outer| analysis.model.instance(*outer).function == id)
        .collect();
    let general = activations
        .iter()
        .find(|outer| analysis.model.instance(**outer).role == Role::General);
    let role = match (root, general, context.unfolding) {
        // The library's functions take pointers of all types, which one shadow would mix.
        (Some(root), ..) if function.author == Author::Library && activations.is_empty() => {
            Role::Shadow { root }
        }
        (Some(root), ..) => {
            let body = shadow(analysis, root, caller, id, span)?;
            connect(analysis, pending, body);
            return Ok(Linkage::Inline {
                body,
                contract: None,
            });
        }
        (_, _, Some(depth)) if activations.len() > depth => return Ok(Linkage::Cut),
        (_, Some(&general), _) => {
            connect(analysis, pending, general);
            return Ok(Linkage::Recursion {
                general,
                is_first: false,
                contract: recursive_guard(analysis, pending, id)?,
            });
        }
        (_, _, None) if !activations.is_empty() => Role::General,
        _ => Role::Inlined,
    };

    let body = analysis.add_instance(id, Some(caller), role, pending.spot.is_repeated, span)?;
    connect(analysis, pending, body);
    if role != Role::General {
        note_constants(analysis, pending, body);
    }
    if usage == Some(Usage::Implicit) {
        contract(analysis, body, [Stance::Asking; 2])?;
    }
    statements::body(analysis, body)?;
    if role == Role::General {
        return Ok(Linkage::Recursion {
            general: body,
            is_first: true,
            contract: recursive_guard(analysis, pending, id)?,
        });
    }

    let is_guarded = usage.is_some_and(|usage| usage != Usage::Implicit);
    let contract = is_guarded
        .then(|| guard(analysis, pending, id))
        .transpose()?;
    Ok(Linkage::Inline { body, contract })
}

/// An instance in which a call checks the preconditions of `id`.
pub(super) fn guard(
    analysis: &mut Analysis,
    pending: &Pending,
    id: FunctionId,
) -> Result<InstanceId> {
    let Spot {
        instance: caller,
        is_repeated,
        ..
    } = pending.spot;
    let span = pending.call.site.span;
    let frame = analysis.add_instance(id, Some(caller), Role::Declared, is_repeated, span)?;
    pass_arguments(analysis, pending, frame);
    contract(analysis, frame, [Stance::Asking; 2])?;
    Ok(frame)
}

/// Such an instance for a recursive call of `id`, if that has a contract.
fn recursive_guard(
    analysis: &mut Analysis,
    pending: &Pending,
    id: FunctionId,
) -> Result<Option<InstanceId>> {
    let is_guarded = analysis.context.usage(id).is_some();
    is_guarded.then(|| guard(analysis, pending, id)).transpose()
}

/// A copy of the body of a function whose own proof takes its caller's memory on trust. `frame` has the same arguments.
pub(super) fn trial(
    analysis: &mut Analysis,
    pending: &Pending,
    id: FunctionId,
    frame: InstanceId,
) -> Result<Option<InstanceId>> {
    let Spot {
        instance: caller,
        is_repeated,
        ..
    } = pending.spot;
    let trust = analysis.context.trust(id);
    if trust.reliance == Reliance::Nothing && !analysis.tried.contains(&id) {
        analysis
            .untried
            .extend((trust != Trust::NOTHING).then_some(frame));
        return Ok(None);
    }

    if analysis.model.instance(caller).is_tried
        && analysis.model.instances.len() > MAX_TRIED_INSTANCES
    {
        analysis.model.assumptions.insert(DEEP_CALLS_FIT);
        return Ok(None);
    }

    // One general copy stands for all deeper calls of a recursion.
    let model = &analysis.model;
    let is_running = |outer: &InstanceId| model.instance(*outer).function == id;
    let running = model.stack(caller).find(is_running);
    let role = match running {
        Some(general) if model.instance(general).role == Role::General => {
            pass_arguments(analysis, pending, general);
            return Ok(None);
        }
        Some(_) => Role::General,
        None => Role::Inlined,
    };

    let span = pending.call.site.span;
    let body = analysis.add_instance(id, Some(caller), role, is_repeated, span)?;
    analysis.model.instances[body.0].is_tried = true;
    pass_arguments(analysis, pending, body);
    if role == Role::Inlined {
        note_constants(analysis, pending, body);
    }
    contract(analysis, body, [Stance::Asking; 2])?;
    statements::body(analysis, body)?;
    Ok(Some(body))
}

/// The instance that stands for a call whose body is not inlined.
fn summary(analysis: &mut Analysis, pending: &Pending, id: FunctionId) -> Result<InstanceId> {
    let function = analysis.context.module.function(id);
    let span = pending.call.site.span;
    let caller = Some(pending.spot.instance);
    let frame =
        analysis.add_instance(id, caller, Role::Declared, pending.spot.is_repeated, span)?;
    connect(analysis, pending, frame);
    let promises = if function.openness == Openness::Exact {
        Stance::Asking
    } else {
        Stance::Promised
    };
    let assigned = contract(analysis, frame, [Stance::Asking, promises])?;

    if function.body.is_none() {
        unseen::add(analysis, frame, pending, assigned);
        believe_effects(analysis, frame)?;
        return Ok(frame);
    }
    let body = shadow(analysis, frame, frame, id, span)?;
    analysis.model.instances[frame.0].callees.push(body);
    analysis.constraints.edges.push((frame, body, false));
    pass_arguments(analysis, pending, body);
    if let Some(result) = function.result {
        pass_result(analysis, body, frame, result);
    }
    Ok(frame)
}

/// Notes what the cases of the contract of a function without a body let it free and write.
fn believe_effects(analysis: &mut Analysis, frame: InstanceId) -> Result<()> {
    let contract = &function_of(analysis, frame).contract;
    for case in contract.iter().flat_map(|contract| &contract.cases) {
        for block in &case.frees {
            let block = Walker::new(analysis, frame, Stance::Asking).pointer(block)?;
            analysis.constraints.frees.push((frame, block));
        }
        for place in case
            .assigns
            .iter()
            .flatten()
            .filter(|_| !case.guard.is_empty())
        {
            let place = Walker::new(analysis, frame, Stance::Asking).accessed(place)?;
            analysis
                .constraints
                .seeds
                .push((place.node, Seed::Outside(Provenance::Call)));
            analysis.constraints.writes.push((frame, place));
        }
    }
    Ok(())
}
