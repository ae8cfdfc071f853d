//! Calls, and the bodies that they inline.

use super::expression::{self, internal};
use super::statement::{self, begin, set_local};
use super::{Emitter, Value, contract, loops, managed, marks, outputs, place, summary, trial};
use crate::frontend::Result;
use crate::function::{
    Author, Call, Callee, Content, FunctionId, LocalId, Place, PlaceKind, Usage, Variable,
};
use crate::link::memory::address::Pointer;
use crate::link::memory::objects;
use crate::link::model::{Callees, InstanceId, Kind, Linkage, Position, Suspect};
use ilinva_ir::{Check, Map, Origin, Span, Stmt, Term, writes};

/// An argument of more nodes than this is not put in the place of its parameter.
const LARGEST_SUBSTITUTED: usize = 100;

const CALLEE_IS_A_FUNCTION: &str =
    "a pointer from outside that is called points to a function that accepts its arguments";

/// A call whose arguments have been evaluated.
pub(super) struct Invocation<'c> {
    pub(super) arguments: &'c [Value],
    /// Where the result goes, unless it is dropped.
    pub(super) result: Option<LocalId>,
    pub(super) outputs: &'c [LocalId],
    pub(super) span: Span,
}

pub(super) fn emit(emitter: &mut Emitter, call: &Call, result: Option<LocalId>) -> Result<()> {
    let span = call.site.span;
    emitter.account_for(call.site);
    emitter.builder().within_limits(span)?;
    let Some(callees) = emitter
        .model()
        .calls
        .get(&Position::of(emitter.frame.instance, call))
    else {
        return internal(span, "a call was not analysed");
    };

    let pointer = match &call.callee {
        Callee::Indirect(pointer) => Some(expression::pointer(emitter, pointer)?),
        _ => None,
    };
    let arguments = call
        .arguments
        .iter()
        .map(|argument| expression::value(emitter, argument));
    let invocation = Invocation {
        arguments: &arguments.collect::<Result<Vec<_>>>()?,
        result,
        outputs: &call.outputs,
        span,
    };

    if let Some(pointer) = pointer {
        return indirect(emitter, &pointer, callees, &invocation);
    }
    match &call.callee {
        Callee::Virtual(cases) => return managed::dispatch(emitter, cases, callees, &invocation),
        Callee::Once { failures, .. } => {
            return managed::once(emitter, failures, callees, &invocation);
        }
        Callee::Direct(_) | Callee::Indirect(_) => {}
    }
    for (function, linkage) in &callees.known {
        if let (Some(value), Some(result)) =
            (linked(emitter, *function, *linkage, &invocation)?, result)
        {
            statement::deliver(emitter, result, value, span)?;
        }
    }
    Ok(())
}

/// A call through a pointer is a choice among its possible targets.
fn indirect(
    emitter: &mut Emitter,
    pointer: &Pointer,
    callees: &Callees,
    invocation: &Invocation,
) -> Result<()> {
    let span = invocation.span;
    let mut tests = Vec::new();
    for (function, _) in &callees.known {
        let object = emitter.model().functions[function];
        let target = Pointer::to(&mut emitter.store, object);
        tests.push(pointer.address().equals(target.address()));
    }
    let is_from_outside = Term::bool(callees.unknown.is_some()).and(&pointer.is_null().not());
    let is_callable = Term::any(tests.iter().cloned().chain([is_from_outside]));
    match pointer.targets.may_be_forged {
        true => emitter.store.require_for_model(is_callable, span),
        false => emitter.store.check(Check::Bounds, is_callable, span),
    }

    let mut code = vec![Stmt::Assume(Term::bool(false))];
    if let Some(frame) = callees.unknown {
        let assumption = "a function that a pointer from outside points to changes no global variable, \
                          except through the pointers that it is given";
        emitter.builder().trust(assumption);
        let model = emitter.model();
        for object in pointer
            .targets
            .objects
            .iter()
            .filter(|id| model.object(**id).is_outside())
        {
            emitter.store.trust_outside(*object, CALLEE_IS_A_FUNCTION);
        }
        (code, ()) = emitter.apart(|emitter| {
            for Suspect { frame, trial } in &callees.suspects {
                trial::emit(emitter, *frame, *trial, invocation)?;
            }
            summary::unknown(emitter, frame, invocation)
        })?;
    }
    for ((function, linkage), test) in callees.known.iter().zip(tests).rev() {
        let (own, ()) = emitter.apart(|emitter| {
            match (
                linked(emitter, *function, *linkage, invocation)?,
                invocation.result,
            ) {
                (Some(value), Some(result)) => set_local(emitter, result, value, false, span),
                _ => Ok(()),
            }
        })?;
        code = vec![Stmt::If(test, own, code)];
    }
    emitter.builder().append(code);
    Ok(())
}

/// Gives the result, unless it is dropped or is in its place already.
pub(super) fn linked(
    emitter: &mut Emitter,
    function: FunctionId,
    linkage: Linkage,
    invocation: &Invocation,
) -> Result<Option<Value>> {
    let span = invocation.span;
    match linkage {
        Linkage::Inline { body, contract } => {
            check_guard(emitter, contract, invocation)?;
            return inline(emitter, body, invocation);
        }
        Linkage::Summary { frame, trial } => {
            if trial.is_some_and(|body| trial::is_needed(emitter, body)) {
                trial::emit(emitter, frame, trial, invocation)?;
            }
            return summary::call(emitter, function, frame, invocation);
        }
        Linkage::Recursion {
            general,
            is_first,
            contract,
        } => {
            check_guard(emitter, contract, invocation)?;
            emitter.findings.has_summaries = true;
            if is_first {
                verify_general(emitter, general, span)?;
            }
            summary::recursion(emitter, general, invocation)?;
            return Ok(None);
        }
        Linkage::Mismatch => emitter.store.require_for_model(Term::bool(false), span),
        Linkage::Cut => {}
        Linkage::Done | Linkage::Awaited => return Ok(None),
    }
    emitter.builder().assume(Term::bool(false));
    Ok(None)
}

/// Checks the preconditions of a call in `frame`, if there is one.
fn check_guard(
    emitter: &mut Emitter,
    frame: Option<InstanceId>,
    invocation: &Invocation,
) -> Result<()> {
    let Some(frame) = frame else {
        return Ok(());
    };
    with_parameters(emitter, frame, invocation, |emitter| {
        contract::check_preconditions(emitter, invocation.span)
    })
}

/// Runs `action` in the frame of `callee`, whose parameters have the values of the arguments.
pub(super) fn with_parameters<'m, T>(
    emitter: &mut Emitter<'m>,
    callee: InstanceId,
    invocation: &Invocation,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let span = invocation.span;
    let harness_call = emitter.frame.harness_call.unwrap_or(span);
    let loops = emitter.builder().program.loops.len();
    let (setup, (mut code, result)) = emitter.inside(callee, |emitter| {
        let author = emitter.frame.function.author;
        emitter.frame.is_result_dropped = invocation.result.is_none();
        emitter.frame.harness_call = (author == Author::Harness).then_some(harness_call);
        emitter.store.library_call =
            (author == Author::Library).then(|| emitter.store.library_call.unwrap_or(span));

        let (setup, ()) = emitter.apart(|emitter| bind_parameters(emitter, invocation))?;
        Ok((setup, emitter.apart(action)?))
    })?;

    // Where a small function leaves its parameters alone, its code reads better with the arguments in their place.
    if emitter.builder().program.loops.len() == loops && !setup.is_empty() {
        let written = writes(&code);
        let mut changed = writes(&setup);
        changed.extend(written.iter().cloned());
        let unchanged = |stmt: &Stmt| match stmt {
            Stmt::Assign(var, value)
                if var.sort().element().is_none() && value.size() < LARGEST_SUBSTITUTED =>
            {
                (!written.contains(var) && value.vars().is_disjoint(&changed))
                    .then(|| (var.clone(), value.clone()))
            }
            _ => None,
        };
        let values: Map<_, _> = setup.iter().filter_map(unchanged).collect();
        code = code
            .iter()
            .map(|stmt| stmt.map_terms(&mut |term| term.substitute(&values)))
            .collect();
    }
    emitter.builder().append(setup);
    emitter.builder().append(code);
    Ok(result)
}

fn bind_parameters(emitter: &mut Emitter, invocation: &Invocation) -> Result<()> {
    let instance = emitter.model().instance(emitter.frame.instance);
    let traits = emitter.context().survey.of(instance.function);
    let is_declared = instance.role == crate::link::model::Role::Declared;
    for (parameter, argument) in emitter
        .frame
        .function
        .parameters
        .iter()
        .zip(invocation.arguments)
    {
        // An invariant must be able to name a parameter.
        let is_fixed = !traits.is_addressed(*parameter)
            && !emitter.frame.function.outputs.contains(parameter)
            && (is_declared || traits.writes(*parameter) == 0 && !traits.has_loops);
        let is_plain = emitter
            .object(Variable::Local(*parameter))
            .is_some_and(|object| {
                emitter
                    .model()
                    .sole(emitter.model().object(object).node)
                    .is_some()
            });
        let is_named_by_contract = emitter.frame.function.contract.is_some() && is_declared;
        let may_bind = is_fixed
            && is_plain
            && !(is_named_by_contract && contract_takes_address(emitter, *parameter));

        begin(emitter, *parameter, Content::Assigned);
        set_local(
            emitter,
            *parameter,
            argument.clone(),
            may_bind,
            invocation.span,
        )?;
        if is_fixed {
            statement::declare_steady(emitter, *parameter);
        }
    }
    Ok(())
}

/// Whether the contract of the current function treats `parameter` as an object, and not only as a value.
fn contract_takes_address(emitter: &Emitter, parameter: LocalId) -> bool {
    let is_it = |place: &Place| place.variable() == Some(Variable::Local(parameter));
    let cases = emitter
        .frame
        .function
        .contract
        .iter()
        .flat_map(|contract| &contract.cases);
    let mut clauses = cases.flat_map(|case| {
        case.guard
            .iter()
            .chain(case.preconditions())
            .chain(&case.ensures)
    });
    clauses.any(|clause| {
        clause.formula.contains(&|part| matches!(&*part.kind, crate::function::ExprKind::Address(place) if is_it(place)))
    })
}

fn inline(
    emitter: &mut Emitter,
    callee: InstanceId,
    invocation: &Invocation,
) -> Result<Option<Value>> {
    let function = emitter.model().instance(callee).function;
    if emitter.is_repeated()
        && emitter
            .context()
            .survey
            .is_plain_helper(emitter.context().module, function)
    {
        emitter.findings.looped_helpers.insert(function);
    }

    outputs::delivering(emitter, callee, invocation, |emitter| {
        run(emitter, invocation.span)?;

        let function = emitter.frame.function;
        let Some(result) = function.result.filter(|_| invocation.result.is_some()) else {
            return Ok(None);
        };
        let place = Place::new(
            function.local(result).ty.clone(),
            PlaceKind::Variable(Variable::Local(result)),
        );
        let value = place::load(emitter, &place, invocation.span)?;
        statement::declare_steady(emitter, result);
        Ok(Some(value))
    })
}

/// Writes the body of the current frame for a call at `span`, with the checks of a contract that nobody wrote.
fn run(emitter: &mut Emitter, span: Span) -> Result<()> {
    let function = emitter.model().instance(emitter.frame.instance).function;
    if emitter.context().usage(function) != Some(Usage::Implicit) {
        return from_entry(emitter, body);
    }
    contract::check_preconditions(emitter, span)?;
    from_entry(emitter, contract::checked_body)
}

/// Writes the body of the function of the current frame.
pub(super) fn body(emitter: &mut Emitter) -> Result<()> {
    let function = emitter.frame.function;
    let instance = emitter.frame.instance;
    let id = emitter.model().instance(instance).function;
    emitter.inlined.insert(id);
    if let Some(result) = function.result {
        let is_set = emitter.context().survey.of(id).sets_result;
        begin(
            emitter,
            result,
            if is_set {
                Content::Assigned
            } else {
                Content::Indeterminate
            },
        );
    }

    emitter.handlers.open_block(emitter.frame.exit);
    let first_begun = emitter.begun.len();
    let code = statement::code_of(emitter, function.body.as_deref().unwrap_or_default())?;
    let mut code = marks::resolved(emitter, code, function.span);
    if !emitter.frame.jump_targets.is_empty() {
        code = loops::structured(emitter, code);
    }
    let exit = emitter.frame.exit;
    emitter.builder().block(exit, code);

    let parameters = function
        .parameters
        .iter()
        .filter_map(|parameter| emitter.object(Variable::Local(*parameter)));
    let begun = parameters.chain(emitter.begun[first_begun..].iter().copied());
    let is_own = |object: &_| matches!(emitter.model().object(*object).kind, Kind::Local(own, _) | Kind::Block(Some(own)) if own == instance);
    for object in begun.filter(is_own).collect::<ilinva_ir::Set<_>>() {
        objects::end(&mut emitter.store, object);
    }
    Ok(())
}

/// Verifies the body of a recursive function for any state in which a deeper call of it can start.
fn verify_general(emitter: &mut Emitter, general: InstanceId, span: Span) -> Result<()> {
    let is_deeper = emitter.store.approximate(span);
    let (code, ()) = emitter.apart(|emitter| {
        with_any_parameters(emitter, general, span, |emitter| {
            if emitter
                .context()
                .usage(emitter.model().instance(general).function)
                == Some(Usage::Implicit)
            {
                contract::assume_as_called(emitter)?;
            }
            run(emitter, span)
        })?;
        emitter.builder().assume(Term::bool(false));
        Ok(())
    })?;
    emitter
        .builder()
        .emit(Stmt::If(is_deeper, code, Vec::new()));
    Ok(())
}

/// Runs `action` in the frame of `general`, in any state that its own calls can lead to.
pub(super) fn with_any_parameters<'m>(
    emitter: &mut Emitter<'m>,
    general: InstanceId,
    span: Span,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<()>,
) -> Result<()> {
    summary::apply_effects(emitter, general, span);
    emitter.inside(general, |emitter| {
        for parameter in &emitter.frame.function.parameters {
            begin(emitter, *parameter, Content::Assigned);
            summary::arbitrary_local(emitter, *parameter, &Origin::Approximation, span)?;
        }
        action(emitter)
    })
}

/// Runs `action` with the present as the entry of the current frame.
pub(super) fn from_entry<'m, T>(
    emitter: &mut Emitter<'m>,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<T> {
    let era = emitter.builder().new_era();
    emitter.frame.entry = Some(era);

    let (code, result) = emitter.apart(action)?;
    emitter.builder().append_from(era, code);
    Ok(result)
}
