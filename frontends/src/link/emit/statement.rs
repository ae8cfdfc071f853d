//! Statements.

use super::expression;
use super::{
    Emitter, Value, call, contract, exceptions, logic, loops, managed, marks, place, stretch,
};
use crate::frontend::Result;
use crate::function::{
    Author, Clause, Content, Expr, LabelId, LocalId, Memory, Place, PlaceKind, Statement, Variable,
};
use crate::link::flow::ENTRY;
use crate::link::memory::cells::Scalar;
use crate::link::memory::{Lane, objects, ranges};
use ilinva_ir::{Check, Env, Label, Map, Span, Stmt, Term, Theory, Var};

pub(super) fn block<'m>(emitter: &mut Emitter<'m>, mut code: &'m [Statement]) -> Result<()> {
    while let Some(first) = code.split_off_first() {
        match (first, code.first()) {
            // What a function of the library would only hand on need not be drawn, if its caller drops it.
            (Statement::Call(call), Some(next))
                if hands_on_dropped_result(emitter, call.result, next) =>
            {
                call::emit(emitter, call, None)?;
                code = &code[1..];
            }
            _ => statement(emitter, first)?,
        }
    }
    Ok(())
}

fn hands_on_dropped_result(emitter: &Emitter, result: Option<LocalId>, next: &Statement) -> bool {
    let function = emitter.frame.function;
    let Statement::Assign { place, value, .. } = next else {
        return false;
    };
    let is = |place: Option<&Place>, local: Option<LocalId>| {
        place.zip(local).is_some_and(|(place, local)| {
            *place.kind == PlaceKind::Variable(Variable::Local(local))
        })
    };
    emitter.frame.is_result_dropped
        && function.author == Author::Library
        && is(Some(place), function.result)
        && is(value.place(), result)
}

pub(super) fn code_of<'m>(emitter: &mut Emitter<'m>, code: &'m [Statement]) -> Result<Vec<Stmt>> {
    Ok(emitter.apart(|emitter| block(emitter, code))?.0)
}

pub(super) fn label(emitter: &mut Emitter, id: LabelId) -> Label {
    if let Some(known) = emitter.frame.labels.get(&id) {
        return *known;
    }
    let label = emitter.builder().label();
    emitter.frame.labels.insert(id, label);
    label
}

fn statement<'m>(emitter: &mut Emitter<'m>, statement: &'m Statement) -> Result<()> {
    match statement {
        Statement::Begin(local, content) => begin(emitter, *local, *content),
        Statement::End(local) => {
            if let Some(object) = emitter.object(Variable::Local(*local)) {
                objects::end(&mut emitter.store, object);
            }
        }
        Statement::Assign { place, value, span } => assign(emitter, place, value, *span)?,
        Statement::Clear(place, span) => {
            let reached = place::reach(emitter, place, true, *span)?;
            ranges::clear(&mut emitter.store, &reached.pointer, &reached.count);
        }
        Statement::Havoc {
            place,
            origin,
            span,
        } => {
            let reached = place::reach(emitter, place, true, *span)?;
            ranges::scramble(
                &mut emitter.store,
                &reached.pointer,
                &reached.count,
                origin,
                *span,
            );
            note_steady(emitter, place.variable());
        }
        Statement::Evaluate(expr) => {
            expression::value(emitter, expr)?;
        }
        Statement::Call(call) => call::emit(emitter, call, call.result)?,
        Statement::Memory(operation, site) => {
            emitter.account_for(*site);
            on_memory(emitter, operation, site.span)?;
        }
        Statement::Check {
            check,
            claim,
            is_specification,
        } => {
            let formula = claimed(emitter, claim, *is_specification)?;
            let call = emitter
                .frame
                .harness_call
                .filter(|_| *check == Check::Assertion);
            emitter
                .store
                .check(*check, formula, call.unwrap_or(claim.site.span));
        }
        Statement::Assume {
            claim,
            is_specification,
        } => {
            let formula = claimed(emitter, claim, *is_specification)?;
            emitter.builder().assume(formula);
        }
        Statement::Given(claim) if emitter.frame.instance == ENTRY => {
            contract::assume_given(emitter, claim, &Term::bool(true))?
        }
        Statement::Given(_) => {}
        Statement::Note { assumption, site } => {
            site.iter().for_each(|site| emitter.account_for(*site));
            assumption
                .iter()
                .for_each(|assumption| emitter.builder().trust(assumption));
        }
        Statement::If(test, then, otherwise) => {
            let test = expression::formula(emitter, test)?;
            branch(emitter, &test, then, otherwise)?;
        }
        Statement::Loop(repetition) => loops::emit(emitter, repetition)?,
        Statement::Block(id, body) => {
            let label = label(emitter, *id);
            emitter.handlers.open_block(label);
            let body = code_of(emitter, body)?;
            emitter.builder().block(label, body);
        }
        Statement::Label(id, span) => {
            let label = label(emitter, *id);
            emitter.frame.jump_targets.insert(label, *span);
            emitter.builder().emit(Stmt::Block(label, Vec::new()));
        }
        Statement::Exit(id) | Statement::Goto(id) => {
            let label = label(emitter, *id);
            exceptions::jump(emitter, label);
        }
        Statement::Mark(id) => marks::place(emitter, *id),
        Statement::Framed(framed) => stretch::check_framed(emitter, framed)?,
        Statement::Halt(site) => {
            emitter.account_for(*site);
            if let Some(promise) = contract::promise_not_to_halt(emitter) {
                emitter
                    .builder()
                    .check(Check::Postcondition, Term::bool(false), promise);
            }
            emitter.builder().assume(Term::bool(false));
        }
        Statement::Return => exceptions::jump(emitter, emitter.frame.exit),
        Statement::Throw(throw) => exceptions::throw(emitter, throw)?,
        Statement::Try(attempt) => exceptions::attempt(emitter, attempt)?,
    }
    Ok(())
}

fn branch<'m>(
    emitter: &mut Emitter<'m>,
    test: &Term,
    then: &'m [Statement],
    otherwise: &'m [Statement],
) -> Result<()> {
    // The library has no labels, and no sites that must be met.
    if let (Author::Library, Some(holds)) = (emitter.frame.function.author, test.as_bool()) {
        return block(emitter, if holds { then } else { otherwise });
    }
    // Most tests for null are settled by the analysis.
    if let (Some(false), [Statement::Throw(throw)], []) = (test.as_bool(), then, otherwise) {
        emitter.account_for(throw.site);
        return Ok(());
    }

    let then = code_of(emitter, then)?;
    let otherwise = code_of(emitter, otherwise)?;
    emitter.builder().branch(test, then, otherwise);
    Ok(())
}

fn claimed(emitter: &mut Emitter, claim: &Clause, is_specification: bool) -> Result<Term> {
    emitter.account_for(claim.site);
    if is_specification {
        logic::formula(emitter, &claim.formula, None)
    } else {
        expression::formula(emitter, &claim.formula)
    }
}

pub(super) fn begin(emitter: &mut Emitter, local: LocalId, content: Content) {
    if let Some(object) = emitter.object(Variable::Local(local)) {
        emitter.begun.push(object);
        objects::begin(
            &mut emitter.store,
            object,
            content,
            emitter.frame.function.local(local).span,
        );
    }
}

/// Whether a local is written in one place only, and nothing that the user wrote can name it.
fn is_set_once(emitter: &Emitter, local: LocalId) -> bool {
    let function = emitter.frame.function;
    let traits = emitter
        .context()
        .survey
        .of(emitter.model().instance(emitter.frame.instance).function);
    let is_unnamed = function.local(local).name == "tmp#"
        || function.author == Author::Library && !traits.has_loops;
    is_unnamed && traits.writes(local) == 1 && !function.parameters.contains(&local)
}

fn note_steady(emitter: &mut Emitter, variable: Option<Variable>) {
    if let Some(Variable::Local(local)) = variable
        && is_set_once(emitter, local)
    {
        declare_steady(emitter, local);
    }
}

/// Notes that a local keeps its value for as long as anything reads it.
pub(super) fn declare_steady(emitter: &mut Emitter, local: LocalId) {
    let model = emitter.model();
    let node = emitter
        .object(Variable::Local(local))
        .map(|object| model.object(object).node);
    if let Some(node) = node.filter(|node| model.sole(*node).is_some()) {
        let lanes = emitter.store.used_lanes(node).unwrap_or_default();
        emitter
            .steady
            .extend(lanes.iter().filter_map(Lane::variable).cloned());
    }
}

/// Gives a local a value. With `may_bind`, one that needs no variable gets none.
pub(super) fn set_local(
    emitter: &mut Emitter,
    local: LocalId,
    value: Value,
    may_bind: bool,
    span: Span,
) -> Result<()> {
    let variable = Variable::Local(local);
    if let Value::Scalar(scalar) = &value
        && may_bind
        && emitter.is_steady(scalar)
    {
        let scalar = place::as_held(emitter, variable, scalar.clone());
        emitter.frame.bound.insert(local, scalar);
        return Ok(());
    }
    let whole = Place::new(
        emitter.frame.function.local(local).ty.clone(),
        PlaceKind::Variable(variable),
    );
    let reached = place::reach(emitter, &whole, true, span)?;
    place::store(emitter, &reached, &whole.ty, value, span)
}

/// Gives a local the value of the one statement that may set it.
pub(super) fn deliver(
    emitter: &mut Emitter,
    local: LocalId,
    value: Value,
    span: Span,
) -> Result<()> {
    set_local(emitter, local, value, is_set_once(emitter, local), span)?;
    note_steady(emitter, Some(Variable::Local(local)));
    Ok(())
}

fn assign(emitter: &mut Emitter, place: &Place, value: &Expr, span: Span) -> Result<()> {
    emitter.builder().within_limits(span)?;
    if let PlaceKind::Variable(Variable::Local(local)) = *place.kind {
        let value = expression::value(emitter, value)?;
        if let (Value::Scalar(Scalar::Number(source)), "length#") =
            (&value, &*emitter.frame.function.local(local).name)
            && let Some(length) = emitter.store.variable_length(emitter.frame.instance, local)
        {
            emitter.store.source_lengths.insert(length, source.clone());
        }
        return deliver(emitter, local, value, span);
    }

    let located = place::locate(emitter, place, span)?;
    let value = expression::value(emitter, value)?;
    let reached = place::check(emitter, place, located, true, span)?;
    place::store(emitter, &reached, &place.ty, value, span)
}

fn on_memory(emitter: &mut Emitter, operation: &Memory, span: Span) -> Result<()> {
    // Checks a range, and gives its start and the number of its elements.
    let range = |emitter: &mut Emitter, start: &Expr, bytes: &Expr, for_writing: Option<bool>| {
        let start = expression::pointer(emitter, start)?;
        let bytes = expression::integer(emitter, bytes)?;
        let count = ranges::count(&mut emitter.store, &start, &bytes, span);
        if let Some(for_writing) = for_writing {
            ranges::check(&mut emitter.store, &start, &count, for_writing, span);
        }
        Result::Ok((start, count))
    };

    match operation {
        Memory::Allocate {
            result,
            bytes,
            is_zeroed,
            ..
        } => {
            let bytes = expression::integer(emitter, bytes)?;
            let object = managed::made_by(emitter, operation, span)?;
            let block = objects::allocate(&mut emitter.store, object, &bytes, *is_zeroed);
            deliver(emitter, *result, Value::pointer(block), span)?;
        }
        Memory::Create { .. } | Memory::CreateEach { .. } | Memory::Tabulate { .. } => {
            managed::operation(emitter, operation, span)?;
        }
        Memory::Free { block, is_stream } => {
            let block = expression::pointer(emitter, block)?;
            objects::free(&mut emitter.store, &block, *is_stream, span);
        }
        Memory::BlockLength { result, start } => {
            let block = expression::pointer(emitter, start)?;
            let bytes = objects::block_length(&mut emitter.store, &block, span);
            deliver(emitter, *result, Value::number(bytes), span)?;
        }
        Memory::Copy { to, from, bytes } => {
            let (from, _) = range(emitter, from, bytes, Some(false))?;
            let (to, count) = range(emitter, to, bytes, Some(true))?;
            ranges::copy(&mut emitter.store, &to, &from, &count);
        }
        Memory::Fill { to, byte, bytes } => {
            let byte = expression::integer(emitter, byte)?;
            let (to, count) = range(emitter, to, bytes, Some(true))?;
            ranges::fill(&mut emitter.store, &to, &count, &byte, span);
        }
        Memory::Scramble { to, bytes, origin } => {
            let (to, count) = range(emitter, to, bytes, Some(true))?;
            ranges::scramble(&mut emitter.store, &to, &count, origin, span);
        }
        Memory::Touch {
            start,
            bytes,
            for_writing,
        } => {
            range(emitter, start, bytes, Some(*for_writing))?;
        }
        Memory::Disjoint { left, right, bytes } => {
            let left = range(emitter, left, &bytes[0], None)?;
            let right = range(emitter, right, &bytes[1], None)?;
            ranges::check_apart(
                &mut emitter.store,
                [(&left.0, &left.1), (&right.0, &right.1)],
                span,
            );
        }
    }
    Ok(())
}

/// `code` with each run of assignments of constants made one assignment for each variable.
pub(super) fn folded(code: Vec<Stmt>) -> Vec<Stmt> {
    let mut folded = Vec::new();
    let mut constants: Map<Var, Term> = Map::default();
    let mut state = Env::default();
    for stmt in code {
        if let Stmt::Assign(var, value) = &stmt
            && let Some(constant) = ilinva_ir::eval(value, &state, &Theory::default())
        {
            state.insert(var.clone(), constant.clone());
            constants.insert(var.clone(), Term::constant(constant));
            continue;
        }
        folded.extend(
            constants
                .drain(..)
                .map(|(var, value)| Stmt::Assign(var, value)),
        );
        state.clear();
        folded.push(stmt);
    }
    folded.extend(
        constants
            .into_iter()
            .map(|(var, value)| Stmt::Assign(var, value)),
    );
    folded
}
