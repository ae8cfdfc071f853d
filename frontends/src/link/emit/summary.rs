//! Calls that are not inlined: by contract, of code that we do not see, and of a recursion.

use super::call::{Invocation, from_entry};
use super::logic::Stating;
use super::statement::{self, begin};
use super::{Emitter, Value, assigned, contract, exceptions, managed, outputs, place};
use crate::frontend::Result;
use crate::function::{
    Author, Content, Function, FunctionId, Gravity, LocalId, Openness, Place, PlaceKind, Type,
    Variable, Visibility,
};
use crate::link::graph::NodeId;
use crate::link::memory::address::{self, Pointer};
use crate::link::memory::cells::Scalar;
use crate::link::memory::extents;
use crate::link::memory::{Lane, Ledger, objects, ranges, written};
use crate::link::model::{Effects, InstanceId, Kind, Provenance, Region};
use ilinva_ir::{Env, Origin, Sort, Span, Stmt, Term, Var, eval};

/// Up to this value, the result of an exact function of constants is looked for when linking.
const LARGEST_FOLDED: usize = 1024;

/// Where the values come from that a call leaves open.
fn origin(function: &Function) -> Origin {
    match function.openness {
        _ if function.is_defined => Origin::Approximation,
        Openness::Input => Origin::Call(function.name.trim_start_matches("__ilinva_").into()),
        Openness::Exact => Origin::Determined,
        Openness::Approximated => Origin::Approximation,
    }
}

fn list_assumptions(emitter: &mut Emitter, function: &Function, invocation: &Invocation) {
    let name = &function.name;
    let is_library = function.author == Author::Library;
    if function.is_defined || is_library && name.starts_with("__ilinva_") {
        return;
    }
    if function.contract.is_some() {
        if !is_library {
            emitter
                .builder()
                .trust(format!("`{name}` meets its contract"));
        }
        return;
    }

    let is_pointer = |value: &Value| matches!(value, Value::Scalar(Scalar::Pointer(_)));
    if emitter.model().is_managed() {
        if function.openness == Openness::Approximated || !is_library {
            emitter
                .builder()
                .trust(format!("`{name}` throws no exception that nothing catches"));
        }
    } else if invocation.arguments.iter().any(is_pointer) {
        emitter
            .builder()
            .trust(format!("`{name}` accesses only valid memory"));
    }

    let mut globals = emitter.context().module.globals.iter();
    let has_globals =
        globals.any(|global| global.is_writable && global.visibility != Visibility::Library);
    if has_globals && !is_library && !function.is_pure {
        emitter.builder().trust(format!(
            "`{name}` changes no global variable, except through the pointers that it is given"
        ));
    }
}

/// Lets a call make and end the objects that it can.
fn live(emitter: &mut Emitter, effects: &Effects, span: Span) {
    objects::unsettle(&mut emitter.store, &effects.lives, span);
    let model = emitter.model();
    emitter.begun.extend(
        effects
            .lives
            .iter()
            .filter(|id| model.object(**id).maker.is_some()),
    );
}

/// Lets the call of the current frame end with an exception that its contract covers.
fn throw_by_contract(emitter: &mut Emitter, span: Span) -> Result<()> {
    let id = emitter.model().instance(emitter.frame.instance).function;
    let escaping = emitter.context().throws.of(id);
    exceptions::doubt_call(emitter, id, true, span)?;

    // A failure that the contract allows is still one for a caller that does not catch it.
    let mut outcomes = vec![(Gravity::Ordinary, escaping.ordinary.clone())];
    if let Some(contract) = &emitter.frame.function.contract {
        for (check, failing) in &escaping.failures {
            outcomes.push((
                Gravity::Failure(*check),
                failing.shared_with(&contract.expected),
            ));
        }
    }

    for (gravity, classes) in outcomes.iter().filter(|(_, classes)| !classes.is_empty()) {
        exceptions::may_throw(emitter, classes, *gravity, span, |emitter, class| {
            contract::bind_thrown(emitter, class);
            for (formula, _) in contract::on_exit(emitter, |case| &case.signals)? {
                emitter.builder().assume(formula);
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// A call of `id` for which its contract stands, or all that it could do.
pub(super) fn call(
    emitter: &mut Emitter,
    id: FunctionId,
    frame: InstanceId,
    invocation: &Invocation,
) -> Result<Option<Value>> {
    let model = emitter.model();
    let function = emitter.context().module.function(id);
    let span = invocation.span;
    list_assumptions(emitter, function, invocation);
    let callers = model
        .stack(emitter.frame.instance)
        .map(|caller| model.instance(caller).function);
    emitter
        .findings
        .note_summary(callers.collect(), id, function);

    let value = outputs::delivering(emitter, frame, invocation, |emitter| {
        contract::check_preconditions(emitter, span)?;
        let context = emitter.context();
        if contract::promise_not_to_halt(emitter).is_some()
            && context.survey.may_halt(context.module, id)
        {
            emitter.store.require_for_model(Term::bool(false), span);
        }
        if function.openness == Openness::Exact && function.refusal.is_none() {
            return exact_result(emitter, span);
        }
        from_entry(emitter, |emitter| run(emitter, frame, invocation))
    })?;
    if function.never_returns && !function.is_defined {
        emitter.builder().assume(Term::bool(false));
    }
    Ok(value)
}

/// What happens between the preconditions and the return.
fn run(emitter: &mut Emitter, frame: InstanceId, invocation: &Invocation) -> Result<Option<Value>> {
    let function = emitter.frame.function;
    let span = invocation.span;
    let origin = origin(function);
    // A run through a contract is a real one only if there is no body that could do less than the contract allows.
    let may_do_anything = emitter.model().is_managed()
        && function.openness == Openness::Approximated
        && !function.is_pure;
    if function.is_defined || function.refusal.is_some() || may_do_anything {
        emitter.store.approximate(span);
    }

    let effects = emitter.model().effects(frame);
    let cases = function
        .contract
        .iter()
        .flat_map(|contract| &contract.cases);
    let assigned = cases
        .filter(|case| case.guard.is_empty())
        .find_map(|case| case.assigns.as_ref());
    // What a call makes comes first, since what it writes may refer to that.
    let is_managed = emitter.model().is_managed();
    if is_managed {
        managed::require_prepared(emitter, frame, span);
        live(emitter, &effects, span);
    }
    let writes_origin = if is_managed {
        &Origin::Approximation
    } else {
        &origin
    };
    use_kept(emitter, &effects, writes_origin, span);
    assigned::write_by_case(emitter, assigned, &effects, writes_origin, span)?;
    if !is_managed {
        live(emitter, &effects, span);
    }

    throw_by_contract(emitter, span)?;

    // A call of the library whose result is not used leaves the run exact.
    let is_needless =
        invocation.result.is_none() && origin == Origin::Approximation && !function.is_defined;
    if is_needless && assigned.is_none_or(Vec::is_empty) {
        return Ok(None);
    }
    let value = function
        .result
        .map(|result| any_result(emitter, result, &origin, span))
        .transpose()?;

    outputs::scramble(emitter, &function.outputs, &origin, span);

    emitter.specification.stating = Stating::Results;
    let promises = contract::postconditions(emitter);
    emitter.specification.stating = Stating::Nothing;
    for (formula, _) in promises? {
        emitter.builder().assume(formula);
    }
    Ok(value)
}

/// The result of a function that writes nothing, and whose contract leaves one value.
fn exact_result(emitter: &mut Emitter, span: Span) -> Result<Option<Value>> {
    let function = emitter.frame.function;
    let Some(result) = function.result else {
        return Ok(None);
    };
    let (sort, range) = match &function.local(result).ty {
        Type::Number(numeric) => (numeric.sort(), numeric.range()),
        Type::Truth => (Sort::Bool, None),
        _ => return Ok(None),
    };

    let name = format!("{}#", function.name.trim_start_matches("__ilinva_"));
    let var = emitter.builder().variable(&name, sort, range);
    emitter
        .frame
        .bound
        .insert(result, Scalar::Number(var.term()));
    let promises: Vec<Term> = contract::postconditions(emitter)?
        .into_iter()
        .map(|(formula, _)| formula)
        .collect();

    if let Some(constant) = folded_result(emitter, &var, &promises) {
        return Ok(Some(Value::number(constant)));
    }
    emitter
        .builder()
        .emit(Stmt::Havoc(var.clone(), Origin::Determined, span));
    promises
        .into_iter()
        .for_each(|formula| emitter.builder().assume(formula));
    emitter.steady.insert(var.clone());
    Ok(Some(Value::number(var.term())))
}

/// The value of `var` that `promises` leave, if they speak only of constants, such as a literal string.
fn folded_result(emitter: &mut Emitter, var: &Var, promises: &[Term]) -> Option<Term> {
    let closed: Vec<Term> = promises
        .iter()
        .map(|formula| formula.substitute(&emitter.constants))
        .collect();
    if *var.sort() != Sort::Int
        || closed
            .iter()
            .any(|formula| formula.has_symbols() || formula.vars().iter().any(|free| free != var))
    {
        return None;
    }
    let theory = &emitter.store.builder.program.theory;
    (0..=LARGEST_FOLDED).map(Term::int).find(|candidate| {
        let state: Env = candidate
            .as_const()
            .map(|value| (var.clone(), value.clone()))
            .into_iter()
            .collect();
        closed.iter().all(|formula| {
            eval(formula, &state, theory).and_then(|value| value.as_bool()) == Some(true)
        })
    })
}

/// Lets code that we do not see write through the pointers that it has kept, and notes those that it gets now.
fn use_kept(emitter: &mut Emitter, effects: &Effects, origin: &Origin, span: Span) {
    let model = emitter.model();
    for (position, region) in model.kept.iter().enumerate() {
        let key = Ledger::Kept(position);
        let may_be_kept = emitter.store.has_ledger(key) || emitter.is_repeated();
        if effects.uses_kept
            && may_be_kept
            && !effects.writes.contains(region)
            && !is_gone(emitter, region)
        {
            let outer = emitter.builder().open();
            write_regions(emitter, std::slice::from_ref(region), origin, false, span);
            let code = emitter.builder().close(outer);
            let is_kept = emitter.store.recorded(key);
            emitter.builder().emit(Stmt::If(is_kept, code, Vec::new()));
        }

        if effects.keeps.contains(&position) {
            emitter.store.record(key, Term::bool(true));
        }
    }
}

/// Whether all of a region are locals of calls that are not running.
fn is_gone(emitter: &Emitter, region: &Region) -> bool {
    let model = emitter.model();
    region.objects.iter().all(|id| {
        matches!(model.object(*id).kind, Kind::Local(owner, _) if model.stack(emitter.frame.instance).all(|live| live != owner))
    })
}

fn has_constant_member(emitter: &Emitter, node: NodeId) -> bool {
    let graph = &emitter.model().graph;
    let views = graph
        .descendants(node)
        .into_iter()
        .flat_map(|part| &graph.node(part).views);
    let records = views.filter_map(|view| match view {
        Type::Record(id) => Some(emitter.context().module.record(*id)),
        _ => None,
    });
    records
        .flat_map(|record| &record.fields)
        .any(|field| !field.is_writable)
}

pub(super) fn write_regions(
    emitter: &mut Emitter,
    regions: &[Region],
    origin: &Origin,
    is_checked: bool,
    span: Span,
) {
    let model = emitter.model();
    for region in regions {
        // Only where it is certain which object is written, can any content be chosen for it.
        let is_certain = region.objects.len() == 1 && {
            let only = model.object(region.objects[0]);
            !only.is_many && !only.is_leaked && !has_constant_member(emitter, region.node)
        };
        let is_library_state = region.objects.iter().any(|id| {
            matches!(model.object(*id).kind, Kind::Global(global) if emitter.context().module.global(global).visibility == Visibility::Library)
        });
        if is_checked && is_library_state && !emitter.store.permissions.is_empty() {
            emitter.builder().trust(extents::LIBRARY_STATE_IS_UNLISTED);
        }
        let has_callbacks = !model.instance(emitter.frame.instance).callees.is_empty();
        let origin = if is_certain && !is_library_state && !has_callbacks {
            origin
        } else {
            &Origin::Approximation
        };
        for extent in objects::extents(&mut emitter.store, region) {
            if is_checked && !is_library_state {
                extents::check_permitted(&mut emitter.store, &extent, &region.objects, span);
            }
            ranges::havoc(&mut emitter.store, &extent, origin, span);
        }
    }
}

/// Gives the result of the current frame any value, and gives that.
fn any_result(
    emitter: &mut Emitter,
    result: LocalId,
    origin: &Origin,
    span: Span,
) -> Result<Value> {
    let function = emitter.frame.function;
    let ty = &function.local(result).ty;
    let domain = match ty {
        Type::Number(numeric) => Some((numeric.sort(), numeric.range())),
        Type::Truth => Some((Sort::Bool, None)),
        _ => None,
    };
    let Some((sort, range)) = domain else {
        begin(emitter, result, Content::Assigned);
        arbitrary_local(emitter, result, origin, span)?;
        let value = place::load(
            emitter,
            &Place::new(ty.clone(), PlaceKind::Variable(Variable::Local(result))),
            span,
        )?;
        statement::declare_steady(emitter, result);
        return Ok(value);
    };

    let name = if let Origin::Call(name) = origin {
        format!("{name}()")
    } else {
        "result#".into()
    };
    let drawn = emitter
        .builder()
        .draw(&name, sort, range, origin.clone(), span);
    emitter.steady.extend(drawn.vars());
    emitter
        .frame
        .bound
        .insert(result, Scalar::Number(drawn.clone()));
    Ok(Value::number(drawn))
}

/// Gives a local that has begun any value that the analysis allows.
pub(super) fn arbitrary_local(
    emitter: &mut Emitter,
    local: LocalId,
    origin: &Origin,
    span: Span,
) -> Result<()> {
    let ty = emitter.frame.function.local(local).ty.clone();
    let place = Place::new(ty, PlaceKind::Variable(Variable::Local(local)));
    let reached = place::reach(emitter, &place, true, span)?;
    ranges::scramble(
        &mut emitter.store,
        &reached.pointer,
        &reached.count,
        origin,
        span,
    );

    if let Some(extent) =
        extents::Extent::from(&reached.pointer, &reached.count).filter(|_| place.ty.is_aggregate())
    {
        written::forget(&mut emitter.store, &extent, &Origin::Approximation, span);
    }

    let is_plain = |node: &_| {
        emitter.model().sole(*node).is_some() && !emitter.model().graph.node(*node).is_flat
    };
    if let Some(holder) = reached
        .pointer
        .node
        .filter(is_plain)
        .filter(|_| place.ty.is_pointer() && !emitter.model().is_managed())
        && let Lane::Variable(var) = &emitter.store.lanes(holder)[0]
        && *var.sort() == Sort::Int
    {
        let fact = well_formed(
            emitter,
            &Pointer::held(emitter.model(), holder, vec![var.term()]),
        );
        emitter.builder().assume(fact);
    }
    Ok(())
}

/// What holds of any pointer with the targets of `pointer`: it is near one of them, or null if it may be.
fn well_formed(emitter: &Emitter, pointer: &Pointer) -> Term {
    let model = emitter.model();
    let targets = &pointer.targets;
    let address = pointer.address();
    if targets.may_be_wild
        || targets.may_be_forged
        || targets.objects.is_empty() && !targets.may_be_null
    {
        return Term::bool(true);
    }
    let is_from_call = targets
        .objects
        .iter()
        .any(|id| model.object(*id).kind == Kind::Outside(Provenance::Call));
    let members = pointer
        .node
        .into_iter()
        .flat_map(|node| model.members(node));
    let exposed = members
        .filter(|(_, object)| is_from_call && object.is_exposed)
        .map(|(id, _)| id);

    let mut ways = vec![pointer.is_null().and(&Term::bool(targets.may_be_null))];
    for id in targets.objects.iter().copied().chain(exposed) {
        let is_exact = pointer.anchor.is_some() && targets.objects.contains(&id);
        ways.push(match address::fixed_base(model, id) {
            Some(base) if is_exact => address.equals(&base),
            Some(base) => address::is_near(address, &base),
            None if model.object(id).is_outside() => address::reach().neg().lt(address),
            None => address.lt(&address::null()),
        });
    }
    Term::any(ways)
}

/// Lets all happen that `root` and its callees can do. Their own writes are checked where their code stands.
pub(super) fn apply_effects(emitter: &mut Emitter, root: InstanceId, span: Span) {
    let effects = emitter.model().effects(root);
    if emitter.model().is_managed() {
        live(emitter, &effects, span);
    }
    use_kept(emitter, &effects, &Origin::Approximation, span);
    write_regions(
        emitter,
        &effects.writes,
        &Origin::Approximation,
        false,
        span,
    );
    live(emitter, &effects, span);
}

/// A call that may do all that the body of `general` can.
pub(super) fn recursion(
    emitter: &mut Emitter,
    general: InstanceId,
    invocation: &Invocation,
) -> Result<()> {
    emitter.store.approximate(invocation.span);
    apply_effects(emitter, general, invocation.span);

    let function = emitter.model().instance(general).function;
    exceptions::doubt_call(emitter, function, false, invocation.span)?;
    let classes = &emitter.context().throws.of(function).ordinary;
    if !classes.is_empty() {
        exceptions::may_throw(
            emitter,
            classes,
            Gravity::Ordinary,
            invocation.span,
            |_, _| Ok(()),
        )?;
    }

    outputs::scramble(
        emitter,
        invocation.outputs,
        &Origin::Approximation,
        invocation.span,
    );
    let result = invocation.result;
    result.map_or(Ok(()), |result| {
        arbitrary_local(emitter, result, &Origin::Approximation, invocation.span)
    })
}

/// A call of a function of which nothing is known.
pub(super) fn unknown(
    emitter: &mut Emitter,
    frame: InstanceId,
    invocation: &Invocation,
) -> Result<()> {
    let span = invocation.span;
    let effects = emitter.model().effects(frame);
    emitter.store.approximate(span);
    use_kept(emitter, &effects, &Origin::Approximation, span);
    write_regions(emitter, &effects.writes, &Origin::Approximation, true, span);
    live(emitter, &effects, span);
    invocation.result.map_or(Ok(()), |result| {
        arbitrary_local(emitter, result, &Origin::Approximation, span)
    })
}
