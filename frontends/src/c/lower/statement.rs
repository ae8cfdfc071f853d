//! Statements.

use super::code::Lowering;
use super::temporaries::{full_effect, full_value};
use super::{LoopSource, expression, initial, intrinsics, place};
use crate::c::tree::{self, Entity, ExprKind as Tree, Scope, Stmt, StmtKind, Switch};
use crate::frontend::{Result, error};
use crate::function::{Comparison, Expr, ExprKind, LabelId, Loop, Site, Statement, Variable};
use ilinva_ir::{Check, Set, Span};

/// Runs `action` in a block of its own.
pub(super) fn block<T>(
    lowering: &mut Lowering,
    action: impl FnOnce(&mut Lowering) -> Result<T>,
) -> Result<T> {
    lowering.symbols.open_scope();
    let scope = lowering.symbols.scope();
    let marks = lowering.symbols.marks().in_scope.len();
    let outcome = lowering.apart(action);
    lowering.symbols.marks().in_scope.truncate(marks);
    lowering.symbols.close_scope();

    let (code, result) = outcome?;
    let code = lowering.jumps.finish_block(scope, code);
    lowering.append(code);
    Ok(result)
}

pub(super) fn sequence(lowering: &mut Lowering, statements: &[Stmt]) -> Result<()> {
    statements
        .iter()
        .try_for_each(|statement| lower(lowering, statement))
}

fn code_of(lowering: &mut Lowering, statement: Option<&Stmt>) -> Result<Vec<Statement>> {
    let lower_it =
        |lowering: &mut Lowering| statement.map_or(Ok(()), |statement| lower(lowering, statement));
    Ok(lowering.apart(lower_it)?.0)
}

fn lower(lowering: &mut Lowering, statement: &Stmt) -> Result<()> {
    let span = statement.span;
    let scope = lowering.symbols.scope();
    match &statement.kind {
        StmtKind::Expr(expr) => effect(lowering, expr)?,
        StmtKind::Declare(id, initializer) => full_effect(lowering, |lowering| {
            initial::local(lowering, *id, initializer.as_ref())
        })?,
        StmtKind::Block(inner) => block(lowering, |lowering| sequence(lowering, inner))?,
        StmtKind::If {
            condition,
            otherwise: None,
            ..
        } if intrinsics::is_idle_locale_test(lowering.symbols.unit(), condition) => {}
        StmtKind::If {
            condition,
            then,
            otherwise,
        } => {
            let test = formula(lowering, condition)?;
            let then = code_of(lowering, Some(then))?;
            let otherwise = code_of(lowering, otherwise.as_deref())?;
            lowering.emit(Statement::If(test, then, otherwise));
        }
        StmtKind::Loop(repetition) => lower_loop(lowering, repetition, span)?,
        StmtKind::Switch(switch) => lower_switch(lowering, switch)?,
        StmtKind::Label(id, name) => {
            if lowering.used_labels.contains(id) {
                let label = lowering.jumps.source_label(*id);
                lowering.jumps.place_label(label, scope);
                lowering.emit(Statement::Label(label, span));
            }
            if let Some(name) = name {
                let mark = lowering.symbols.marks().add_label(name.clone());
                lowering.emit(Statement::Mark(mark));
            }
        }
        StmtKind::Contracted(written, inner) => {
            let start = lowering.symbols.marks().add();
            let contract =
                lowering
                    .logic
                    .statement_contract(&mut lowering.symbols, written, start)?;
            let (body, ()) = lowering.apart(|lowering| sequence(lowering, inner))?;
            lowering.append(contract.around(body));
        }
        StmtKind::Goto(id) => {
            let jump = goto(lowering, *id);
            lowering.emit(jump);
        }
        StmtKind::Break => leave(lowering, lowering.jumps.breaks.last().copied(), span)?,
        StmtKind::Continue => leave(lowering, lowering.jumps.continues.last().copied(), span)?,
        StmtKind::Return(value) => {
            if let (Some(value), Some(result)) = (value, lowering.symbols.result()) {
                let value = full_value(lowering, |lowering| expression::value(lowering, value))?;
                let value = place::fitted(value, &result);
                lowering.assign(result, value);
            }
            let cleanups = lowering
                .jumps
                .cleanups(scope, &lowering.symbols.frame().scopes);
            lowering.append(cleanups);
            lowering.emit(Statement::Return);
        }
        StmtKind::Assert(condition) => {
            let claim = formula(lowering, condition)?;
            lowering.check(Check::Assertion, claim, Site::unnumbered(span));
        }
        StmtKind::Annotation(annotation) => {
            let code = lowering
                .logic
                .statement(&mut lowering.symbols, annotation)?;
            lowering.append(code);
        }
    }
    Ok(())
}

fn effect(lowering: &mut Lowering, full: &tree::Expr) -> Result<()> {
    full_effect(lowering, |lowering| expression::effect(lowering, full))
}

fn formula(lowering: &mut Lowering, full: &tree::Expr) -> Result<Expr> {
    full_value(lowering, |lowering| expression::condition(lowering, full))
}

fn goto(lowering: &mut Lowering, id: tree::LabelId) -> Statement {
    let label = lowering.jumps.source_label(id);
    lowering.jumps.jump(label, lowering.symbols.scope(), false)
}

fn leave(lowering: &mut Lowering, block: Option<LabelId>, span: Span) -> Result<()> {
    let Some(label) = block else {
        return error(span, "this jump has nothing to leave");
    };
    let jump = lowering.jumps.jump(label, lowering.symbols.scope(), true);
    lowering.emit(jump);
    Ok(())
}

fn lower_switch(lowering: &mut Lowering, switch: &Switch) -> Result<()> {
    let scope = lowering.symbols.scope();
    let exit = lowering.jumps.block_label(scope);
    let mut value = full_value(lowering, |lowering| {
        expression::value(lowering, &switch.value)
    })?;
    if !value
        .place()
        .is_some_and(|place| lowering.is_private(place))
    {
        value = lowering.kept(value);
    }

    let mut code = Vec::new();
    for case in &switch.cases {
        let compared = |comparison, limit: i128| {
            value.clone().compared(
                comparison,
                Expr::number(value.ty.clone(), limit, value.span),
            )
        };
        let test = match case.low == case.high {
            true => compared(Comparison::Equal, case.low),
            false => {
                compared(Comparison::AtLeast, case.low).and(compared(Comparison::AtMost, case.high))
            }
        };
        code.push(Statement::If(
            test,
            vec![goto(lowering, case.label)],
            Vec::new(),
        ));
    }
    code.push(match switch.default {
        Some(label) => goto(lowering, label),
        None => Statement::Exit(exit),
    });

    lowering.jumps.breaks.push(exit);
    code.extend(code_of(lowering, Some(&switch.body))?);
    lowering.jumps.breaks.pop();
    lowering.emit(Statement::Block(exit, code));
    Ok(())
}

fn lower_loop(lowering: &mut Lowering, source: &tree::Loop, span: Span) -> Result<()> {
    let scope = lowering.symbols.scope();
    let exit = lowering.jumps.block_label(scope);
    let next = lowering.jumps.block_label(scope);
    let is_false = |test: &tree::Expr| matches!(test.kind, Tree::Integer(0));
    let runs_once = !source.tests_first
        && source.clauses.is_empty()
        && source.condition.as_ref().is_some_and(is_false);

    let key = lowering.loops.len();
    let clauses = lowering
        .logic
        .loop_clauses(&mut lowering.symbols, &source.clauses)?;
    let (visible, taken) = names_in(lowering, source.scope, span)?;
    let anchor = source
        .anchor
        .filter(|_| lowering.symbols.unit().is_own(span));
    lowering.loops.push(LoopSource {
        span,
        macros: Set::default(),
        anchor,
        taken,
    });

    let (test, condition) = lowering.apart(|lowering| match &source.condition {
        Some(condition) => formula(lowering, condition),
        None => Ok(Expr::truth(true, span)),
    })?;
    let start = lowering.symbols.marks().add();
    lowering.symbols.marks().turns.push(start);
    lowering.jumps.breaks.push(exit);
    lowering.jumps.continues.push(next);
    let mut turn = vec![Statement::Block(
        next,
        code_of(lowering, Some(&source.body))?,
    )];
    lowering.jumps.breaks.pop();
    lowering.jumps.continues.pop();
    lowering.symbols.marks().turns.pop();
    if let Some(step) = &source.step {
        turn.extend(lowering.apart(|lowering| effect(lowering, step))?.0);
    }

    // The other invariants are checked before a turn begins, and may rest on those that are admitted.
    let mut premises = clauses.admitted.clone();
    premises.retain(|admitted| !looks_back(admitted));
    lowering.append(premises.clone());

    let opening = [vec![Statement::Mark(start)], clauses.admitted].concat();
    if runs_once {
        lowering.emit(Statement::Block(exit, [opening, turn].concat()));
        return Ok(());
    }
    let (head, body) = match source.tests_first {
        // A loop reads better with nothing before its test.
        true if test.is_empty() && opening.len() == 1 => (test, [opening, turn].concat()),
        true => ([opening, test].concat(), turn),
        false => ([opening, turn, test].concat(), Vec::new()),
    };
    let body = [body, premises].concat();
    let marks = lowering.symbols.marks().in_scope.clone();
    let hints = lowering.logic.hints(&mut lowering.symbols, source.scope);
    lowering.append(clauses.notes);
    if source.is_ghost {
        let assumption = Some("every ghost loop ends".into());
        lowering.emit(Statement::Note {
            assumption,
            site: None,
        });
    }
    lowering.emit(Statement::Loop(Box::new(Loop {
        span,
        key,
        exit,
        head,
        condition,
        body,
        invariants: clauses.invariants,
        assigns: clauses.assigns,
        hints,
        visible,
        marks,
    })));
    Ok(())
}

/// The variables that an annotation in `scope` can name, and the names that it must not hide.
fn names_in(
    lowering: &mut Lowering,
    scope: Scope,
    span: Span,
) -> Result<(Vec<Variable>, Set<String>)> {
    let unit = lowering.symbols.unit();
    let mut visible = Vec::new();
    for (_, id) in unit.names.visible_variables(scope) {
        if !unit.variable(id).is_system {
            visible.push(lowering.symbols.variable(id, span)?);
        }
    }
    visible.sort_by_key(|variable| matches!(variable, Variable::Local(_)));

    let names = unit
        .names
        .visible(scope)
        .filter(|(_, entity)| !matches!(entity, Entity::Function(_)));
    Ok((visible, names.map(|(name, _)| name.to_string()).collect()))
}

/// Whether `statement` speaks of an earlier state.
fn looks_back(statement: &Statement) -> bool {
    let is_earlier = |part: &Expr| match &*part.kind {
        ExprKind::At(moment, _)
        | ExprKind::Valid { moment, .. }
        | ExprKind::Initialized(_, moment)
        | ExprKind::Measured(_, _, moment) => moment.is_earlier(),
        ExprKind::Apply(_, moments, _) => moments.iter().any(|moment| moment.is_earlier()),
        _ => false,
    };
    let operands = statement.operands();
    operands.iter().any(|operand| operand.contains(&is_earlier))
}
