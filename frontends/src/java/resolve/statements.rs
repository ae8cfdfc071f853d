//! Statements.

use super::expressions::{self, test, typed, value};
use super::scope::{Exit, ExitKind, Scope};
use super::{
    calls, constants, conversions, creations, jml, loops, operators, patterns, printing, switches,
};
use crate::frontend::{Result, error};
use crate::function::Comparison;
use crate::java::syntax::{self, ExprKind as Syntax, StmtKind, Variable};
use crate::java::tree::{Catch, Expr, ExprKind, LocalId, Stmt};
use crate::java::types::Type;
use ilinva_ir::Span;

pub(super) fn block(scope: &mut Scope, statements: &[syntax::Stmt]) -> Result<Vec<Stmt>> {
    scope.nested(|scope| open_block(scope, statements))
}

/// What it declares stays in sight.
pub(super) fn open_block(scope: &mut Scope, statements: &[syntax::Stmt]) -> Result<Vec<Stmt>> {
    let mut code = Vec::new();
    for own in statements {
        let resolved = statement(scope, own, Vec::new())?;
        if let (Some(last), StmtKind::If(..) | StmtKind::Loop(_) | StmtKind::Labelled(..)) =
            (resolved.last(), &*own.kind)
        {
            patterns::show_after(scope, last)?;
        }
        code.extend(resolved);
    }
    Ok(code)
}

pub(super) fn single(scope: &mut Scope, statement: &syntax::Stmt) -> Result<Vec<Stmt>> {
    block(scope, std::slice::from_ref(statement))
}

/// Runs `action` inside what a jump can leave.
pub(super) fn leavable<T>(
    scope: &mut Scope,
    exit: Exit,
    action: impl FnOnce(&mut Scope) -> Result<T>,
) -> Result<T> {
    scope.exits.push(exit);
    let result = action(scope);
    scope.exits.pop();
    result
}

/// `names` are its labels.
fn statement(
    scope: &mut Scope,
    statement: &syntax::Stmt,
    mut names: Vec<String>,
) -> Result<Vec<Stmt>> {
    let span = statement.span;
    let only = match &*statement.kind {
        StmtKind::Labelled(name, inner) => {
            names.push(name.clone());
            return self::statement(scope, inner, names);
        }
        StmtKind::Loop(repetition) => {
            return scope.nested(|scope| loops::repetition(scope, repetition, names, span));
        }
        _ if !names.is_empty() => {
            let end = scope.label();
            Stmt::Block(
                end,
                leavable(
                    scope,
                    Exit {
                        names,
                        end,
                        kind: ExitKind::Labelled,
                    },
                    |scope| open_block(scope, std::slice::from_ref(statement)),
                )?,
            )
        }
        StmtKind::Block(statements) => return block(scope, statements),
        StmtKind::Declare(variables) => {
            return variables
                .iter()
                .map(|variable| declaration(scope, variable))
                .collect();
        }
        StmtKind::Class(syntax) => {
            let class = creations::local_class(scope, syntax);
            scope
                .context
                .types
                .push((syntax.name.clone(), Type::raw(class)));
            return Ok(Vec::new());
        }
        StmtKind::Evaluate(expr) => Stmt::Evaluate(value(scope, expr)?),
        StmtKind::If(condition, then, otherwise) => {
            let condition = test(scope, condition)?;
            let then = patterns::given(scope, &condition, true, |scope| single(scope, then))?;
            let otherwise = patterns::given(scope, &condition, false, |scope| {
                block(scope, otherwise.as_slice())
            })?;
            Stmt::If(condition, then, otherwise)
        }
        StmtKind::Switch(switch) => return switches::statement(scope, switch),
        StmtKind::Break(name) => jump(scope, name.as_ref(), false, span)?,
        StmtKind::Continue(name) => jump(scope, name.as_ref(), true, span)?,
        StmtKind::Yield(result) => return switches::yielded(scope, result),
        StmtKind::Return(result) => match (result, scope.body.result) {
            (Some(result), Some(local)) => {
                Stmt::Return(Some(typed(scope, result, &scope.read(local, span).ty)?))
            }
            (None, None) => Stmt::Return(None),
            _ => return error(span, "this `return` does not fit its method"),
        },
        StmtKind::Throw(thrown) => {
            let ty = scope.resolver.library_type("Throwable")?;
            let thrown = value(scope, thrown)?;
            Stmt::Throw(if thrown.ty.is_reference() {
                thrown
            } else {
                conversions::converted(scope, thrown, &ty)?
            })
        }
        StmtKind::Try(attempt) => self::attempt(scope, attempt, span)?,
        StmtKind::Synchronized(lock, body) => {
            let lock = value(scope, lock)?;
            return Ok([
                vec![Stmt::Evaluate(calls::of_library(
                    scope,
                    "Model",
                    "lock",
                    vec![lock],
                    span,
                )?)],
                single(scope, body)?,
            ]
            .concat());
        }
        StmtKind::Assert(claim, message) => {
            let claim = test(scope, claim)?;
            let mut shown = Vec::new();
            message
                .iter()
                .try_for_each(|message| printing::shown(scope, message, &mut shown))?;
            Stmt::Assert(claim, shown, scope.site(span))
        }
        StmtKind::Claim(claim) => Stmt::Claim(jml::formula(scope, claim)?, scope.site(span)),
        StmtKind::Assume(claim) => Stmt::Assume(Expr {
            site: scope.site(span),
            ..jml::formula(scope, claim)?
        }),
        StmtKind::Ghost(inner) => return ghost(scope, inner),
        StmtKind::Construct { .. } => {
            return error(
                span,
                "a constructor can only be called by the first statement of another",
            );
        }
        StmtKind::Refused(problem) => return Err(problem.clone()),
    };
    Ok(vec![only])
}

fn jump(scope: &Scope, name: Option<&String>, continues: bool, span: Span) -> Result<Stmt> {
    let target = |exit: &Exit| match (&exit.kind, continues) {
        _ if name.is_some_and(|name| !exit.names.contains(name)) => None,
        (ExitKind::Loop(next), true) => Some(*next),
        (ExitKind::Loop(_) | ExitKind::Switch, false) => Some(exit.end),
        (ExitKind::Labelled, false) => name.map(|_| exit.end),
        _ => None,
    };
    scope.exits.iter().rev().find_map(target).map_or_else(
        || error(span, "this jump has nothing to leave"),
        |label| Ok(Stmt::Exit(label)),
    )
}

fn declared(scope: &mut Scope, variable: &Variable) -> Result<(LocalId, Option<Expr>)> {
    if let Some(value) = variable.value.as_ref().filter(|_| variable.ty.is("var")) {
        let value = expressions::value(scope, value)?;
        return Ok((
            scope.declare(&variable.name, value.ty.clone(), variable.span),
            Some(value),
        ));
    }

    let ty = scope.ty(&variable.ty)?;
    let local = scope.declare(&variable.name, ty.clone(), variable.span);
    let value = variable
        .value
        .as_ref()
        .map(|value| match variable.modifiers.has("ghost") {
            true => ghost_value(scope, value, &ty),
            false => typed(scope, value, &ty),
        });
    Ok((local, value.transpose()?))
}

fn declaration(scope: &mut Scope, variable: &Variable) -> Result<Stmt> {
    let (local, value) = declared(scope, variable)?;
    let own = &mut scope.body.locals[local.0];
    own.is_ghost = variable.modifiers.has("ghost");
    own.is_non_null = variable.modifiers.has("non_null") && own.ty.is_reference();
    if variable.modifiers.has("final") && constants::can_hold_constant(&own.ty) {
        own.constant = value.clone().filter(Expr::is_constant);
    }
    Ok(Stmt::Declare(local, value))
}

pub(super) fn ghost_value(scope: &mut Scope, expr: &syntax::Expr, ty: &Type) -> Result<Expr> {
    let value = scope.specifying(|scope| typed(scope, expr, ty))?;
    Ok(Expr::new(ty.clone(), expr.span, ExprKind::Specified(value)))
}

fn ghost(scope: &mut Scope, statement: &syntax::Stmt) -> Result<Vec<Stmt>> {
    let StmtKind::Evaluate(expr) = &*statement.kind else {
        return open_block(scope, std::slice::from_ref(statement));
    };
    let (symbol, target, operand) = match &*expr.kind {
        Syntax::Assign(symbol, target, operand) => (symbol, target, Some(operand)),
        Syntax::Step {
            target, operator, ..
        } => (operator, target, None),
        _ => return error(expr.span, "`set` needs an assignment"),
    };

    let (target, value) = scope.specifying(|scope| {
        let target = expressions::variable(scope, target)?;
        let mut value = operand.map_or(Ok(Expr::integer(1, expr.span)), |operand| {
            expressions::expecting(scope, operand, Some(&target.ty))
        })?;
        if !symbol.is_empty() {
            value = operators::binary(scope, symbol, [target.clone(), value], expr.span)?;
        }
        let value = conversions::converted(scope, value, &target.ty)?;
        Result::Ok((target, value))
    })?;

    let mut holder = &target;
    while let ExprKind::Cell(array, _) = &*holder.kind {
        holder = array;
    }
    let is_ghost = match *holder.kind {
        ExprKind::Field(_, field) => scope.program().field(field).modifiers.has("ghost"),
        ExprKind::Local(local) => scope.body.locals[local.0].is_ghost,
        _ => false,
    };
    if !is_ghost {
        return error(expr.span, "`set` can only assign to a ghost variable");
    }

    let mut code = Vec::from_iter(loops::breach_of_frame(scope, &target));
    let value = Expr::new(value.ty.clone(), expr.span, ExprKind::Specified(value));
    code.push(target.assigned(value));
    Ok(code)
}

/// A body that closes each of its resources on every way out.
fn with_resources(
    scope: &mut Scope,
    resources: &[Variable],
    body: &syntax::Stmt,
) -> Result<Vec<Stmt>> {
    let Some((first, rest)) = resources.split_first() else {
        return single(scope, body);
    };
    let span = first.span;
    let (local, value) = declared(scope, first)?;
    scope.body.locals[local.0].is_non_null = first.modifiers.has("non_null");
    let body = with_resources(scope, rest, body)?;

    let is_there = scope.read(local, span).compared(
        Comparison::Unequal,
        Expr::new(Type::Null, span, ExprKind::Null),
    );
    let close = calls::on(scope, scope.read(local, span), "close", Vec::new())?;
    let mut closing = vec![Stmt::Evaluate(close)];

    // An exception that is on its way wins over one of `close`.
    let is_thrown = scope.hidden("thrown#", Type::Boolean, span);
    let throwable = scope.resolver.library_type("Throwable")?;
    let suppressed = Stmt::Try {
        body: closing.clone(),
        catches: vec![Catch {
            types: vec![throwable.clone()],
            local: scope.hidden("suppressed#", throwable, span),
            body: Vec::new(),
        }],
        finally: Vec::new(),
        is_thrown: None,
        span,
    };
    closing = vec![Stmt::If(
        scope.read(is_thrown, span),
        vec![suppressed],
        closing,
    )];

    Ok(vec![
        Stmt::Declare(local, value),
        Stmt::Try {
            body,
            catches: Vec::new(),
            finally: vec![Stmt::If(is_there, closing, Vec::new())],
            is_thrown: Some(is_thrown),
            span,
        },
    ])
}

fn attempt(scope: &mut Scope, attempt: &syntax::Try, span: Span) -> Result<Stmt> {
    let body = scope.nested(|scope| with_resources(scope, &attempt.resources, &attempt.body))?;

    let mut catches = Vec::new();
    for catch in &attempt.catches {
        let types: Vec<Type> = catch
            .types
            .iter()
            .map(|ty| scope.ty(ty))
            .collect::<Result<_>>()?;
        let samples: Vec<Expr> = types
            .iter()
            .map(|ty| Expr::new(ty.clone(), span, ExprKind::Null))
            .collect();
        let ty = conversions::joined(scope, &samples.iter().collect::<Vec<_>>())?;
        catches.push(scope.nested(|scope| {
            let local = scope.declare(&catch.name, ty, catch.body.span);
            scope.body.locals[local.0].is_non_null = catch.is_non_null;
            Result::Ok(Catch {
                types,
                local,
                body: single(scope, &catch.body)?,
            })
        })?);
    }

    let finally = attempt
        .finally
        .as_ref()
        .map_or(Ok(Vec::new()), |finally| single(scope, finally))?;
    Ok(Stmt::Try {
        body,
        catches,
        finally,
        is_thrown: None,
        span,
    })
}
