//! Loops, with their annotations.

use super::conversions::converted;
use super::expressions::{test, value, values};
use super::scope::{Exit, ExitKind, LoopFrame, Scope};
use super::statements::{leavable, open_block, single};
use super::{calls, contracts, jml, patterns};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Binary, Comparison};
use crate::java::syntax::{self, ClauseKind, Header, Variable};
use crate::java::tree::{Expr, ExprKind, Loop, Stmt, Target};
use crate::java::types::{INTEGER, Type};
use ilinva_ir::Span;

/// How a `for` goes through what it is given.
struct Walk {
    test: Expr,
    element: Expr,
}

/// `names` are its labels.
pub(super) fn repetition(
    scope: &mut Scope,
    syntax: &syntax::Loop,
    names: Vec<String>,
    span: Span,
) -> Result<Vec<Stmt>> {
    let first_own = scope.body.locals.len();
    let mut code = Vec::new();
    let mut step = Vec::new();
    let mut walk = None;
    match &syntax.header {
        Header::For { start, .. } => code = open_block(scope, start)?,
        Header::Each(variable, source) => {
            walk = Some((
                variable,
                walk_through(scope, source, syntax, &mut code, &mut step)?,
            ))
        }
        Header::Do(_) => {}
    }

    let is_counted = walk.is_some()
        && scope
            .names
            .last()
            .is_some_and(|(name, _)| name == jml::INDEX);
    let was_counted = std::mem::replace(&mut scope.is_counted, is_counted);
    let mut own = Loop {
        span,
        offset: syntax.offset,
        exit: scope.label(),
        head: Vec::new(),
        test: Expr::truth(true, span),
        body: Vec::new(),
        invariants: Vec::new(),
        frame: None,
        hints: hints(scope),
        visible: scope.visible(),
        class: scope.class(),
    };
    annotate(scope, &syntax.clauses, &mut own)?;
    let outer_frames = scope.loop_frames.len();
    let frame = local_frame(scope, &syntax.clauses, &own, first_own);
    scope.loop_frames.extend(frame);

    let mut turn = Vec::new();
    if let Header::For {
        test: Some(condition),
        ..
    } = &syntax.header
    {
        own.test = test(scope, condition)?;
    }
    if let Some((variable, Walk { test, element })) = walk {
        own.test = test;
        turn.push(each(scope, variable, element)?);
    }

    let next = scope.label();
    let exit = Exit {
        names,
        end: own.exit,
        kind: ExitKind::Loop(next),
    };
    let body = patterns::given(scope, &own.test, true, |scope| {
        leavable(scope, exit, |scope| single(scope, &syntax.body))
    });
    turn.push(Stmt::Block(next, body?));

    match &syntax.header {
        Header::Do(condition) => {
            own.head = turn;
            own.test = test(scope, condition)?;
        }
        Header::For { step, .. } => {
            let steps = patterns::given(scope, &own.test, true, |scope| values(scope, step))?;
            turn.extend(steps.into_iter().map(Stmt::Evaluate));
            own.body = turn;
        }
        Header::Each(..) => own.body = [turn, step].concat(),
    }
    scope.is_counted = was_counted;
    scope.loop_frames.truncate(outer_frames);
    code.push(Stmt::Loop(Box::new(own)));
    Ok(code)
}

/// A hint is offered to each loop at which it has a meaning.
fn hints(scope: &mut Scope) -> Vec<(usize, Expr)> {
    let mut found = Vec::new();
    let written = scope.resolver.hints.clone().into_iter().enumerate();
    for (position, hint) in written.filter_map(|(position, hint)| Some((position, hint?))) {
        if let Ok(hint) = scope.specifying(|scope| value(scope, &hint))
            && (hint.ty.is_numeric() || hint.ty == Type::Boolean)
            && scope.program().is_users(scope.class())
        {
            found.push((position, hint));
        }
    }
    found
}

fn annotate(scope: &mut Scope, clauses: &[syntax::Clause], own: &mut Loop) -> Result<()> {
    for clause in clauses {
        match &clause.kind {
            ClauseKind::Invariant(formula) => own
                .invariants
                .push((jml::formula(scope, formula)?, scope.site(clause.span))),
            ClauseKind::Assignable(places, _) => own
                .frame
                .get_or_insert((Vec::new(), clause.span))
                .0
                .extend(contracts::frame(scope, places)?),
            ClauseKind::Unchecked(keyword) => scope.body.unchecked.push(keyword.clone()),
            ClauseKind::Refused(problem) => return Err(problem.clone()),
            _ => return unsupported(clause.span, "this clause on a loop"),
        }
    }
    Ok(())
}

/// `None` if the loop may assign to any local.
fn local_frame(
    scope: &Scope,
    clauses: &[syntax::Clause],
    own: &Loop,
    first_own: usize,
) -> Option<LoopFrame> {
    let (targets, _) = own.frame.as_ref()?;
    let is_everything = |target: &Target| matches!(target, Target::Everything);
    let covers_locals = |clause: &syntax::Clause| {
        matches!(
            clause.kind,
            ClauseKind::Assignable(_, syntax::Coverage::HeapAndLocals)
        )
    };
    if targets.iter().any(is_everything) || !clauses.iter().any(covers_locals) {
        return None;
    }

    let is_listed = |name: &str| {
        clauses.iter().any(|clause| match &clause.kind {
            ClauseKind::Assignable(places, _) => {
                places.iter().any(|place| place.name() == Some(name))
            }
            _ => false,
        })
    };
    let mut listed = own.visible.clone();
    listed.retain(|local| is_listed(&scope.body.locals[local.0].name));
    Some(LoopFrame { first_own, listed })
}

/// What fails before an assignment to `target`, if that is a local which the frame of a loop around it leaves out.
pub(super) fn breach_of_frame(scope: &mut Scope, target: &Expr) -> Option<Stmt> {
    let ExprKind::Local(local) = *target.kind else {
        return None;
    };
    let leaves_out =
        |frame: &LoopFrame| local.0 < frame.first_own && !frame.listed.contains(&local);
    let span = target.span();
    let is_left_out = scope.loop_frames.iter().any(leaves_out);
    is_left_out.then(|| Stmt::Claim(Expr::truth(false, span), scope.site(span)))
}

fn each(scope: &mut Scope, variable: &Variable, element: Expr) -> Result<Stmt> {
    let ty = if variable.ty.is("var") {
        element.ty.clone()
    } else {
        scope.ty(&variable.ty)?
    };
    let element = converted(scope, element, &ty)?;
    let is_non_null = variable.modifiers.has("non_null") && ty.is_reference();
    let local = scope.declare(&variable.name, ty, variable.span);
    scope.body.locals[local.0].is_non_null = is_non_null;
    Ok(Stmt::Declare(local, Some(element)))
}

fn keep(scope: &mut Scope, value: Expr, code: &mut Vec<Stmt>) -> Expr {
    let span = value.span();
    let local = scope.hidden(crate::java::tree::SOURCE, value.ty.clone(), span);
    code.push(Stmt::Declare(local, Some(value)));
    scope.read(local, span)
}

/// Adds what comes before the loop to `start`, and what ends each turn to `step`.
fn walk_through(
    scope: &mut Scope,
    source: &syntax::Expr,
    repetition: &syntax::Loop,
    start: &mut Vec<Stmt>,
    step: &mut Vec<Stmt>,
) -> Result<Walk> {
    let span = source.span;
    let source = value(scope, source)?;
    if !source.ty.is_reference() {
        return error(span, "a `for` cannot go through this");
    }

    // An invariant can name a variable, but not its copy.
    let is_steady = matches!(*source.kind, ExprKind::Local(local) if !repetition.assigned.contains(&scope.body.locals[local.0].name));
    let source = if is_steady {
        source
    } else {
        keep(scope, source, start)
    };
    let position = scope.declare(jml::INDEX, INTEGER, span);
    start.push(Stmt::Declare(position, Some(Expr::integer(0, span))));
    let position = scope.read(position, span);
    let next = position.clone().assigned(
        position
            .clone()
            .combined(Binary::Add, Expr::integer(1, span)),
    );

    if let Some(element) = source.ty.element() {
        step.push(next);
        return Ok(Walk {
            element: Expr::new(
                element.clone(),
                span,
                ExprKind::Cell(source.clone(), position.clone()),
            ),
            test: position.compared(
                Comparison::Less,
                Expr::new(INTEGER, span, ExprKind::Length(source)),
            ),
        });
    }

    let program = scope.program();
    let is_list = |class| program.descends_from_library(class, "List");
    if program.class_of(&source.ty).is_some_and(is_list)
        && !program
            .class_ids()
            .any(|class| program.is_users(class) && is_list(class))
    {
        step.push(next);
        let changes = calls::on(scope, source.clone(), "$changes", Vec::new())?;
        let changes = keep(scope, changes, start);
        let size = calls::on(scope, source.clone(), "$end", vec![position.clone()])?;
        return Ok(Walk {
            element: calls::on(scope, source, "$next", vec![position.clone(), changes])?,
            test: position.compared(Comparison::Unequal, size),
        });
    }

    // There is no position to name.
    scope.names.pop();
    let iterator = calls::on(scope, source, "iterator", Vec::new())?;
    let iterator = keep(scope, iterator, start);
    let has_next = calls::on(scope, iterator.clone(), "hasNext", Vec::new())?;
    Ok(Walk {
        test: converted(scope, has_next, &Type::Boolean)?,
        element: calls::on(scope, iterator, "next", Vec::new())?,
    })
}
