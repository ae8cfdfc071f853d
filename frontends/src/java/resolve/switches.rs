//! `switch`, as tests and blocks.

use super::choices::Destination;
use super::conversions::{converted, joined, unboxed};
use super::expressions::{expecting, value};
use super::scope::{Exit, ExitKind, Scope};
use super::statements::{leavable, open_block};
use super::{calls, names, operators};
use crate::frontend::{Result, error, unsupported};
use crate::java::program::STRING;
use crate::java::syntax::{self, Arm, Literal, Sort, StmtKind, Switch};
use crate::java::tree::{Expr, ExprKind, Label, Stmt};
use crate::java::types::{INTEGER, Type};
use ilinva_ir::Span;

pub(super) fn statement(scope: &mut Scope, switch: &Switch) -> Result<Vec<Stmt>> {
    let end = scope.label();
    let exit = Exit {
        names: Vec::new(),
        end,
        kind: ExitKind::Switch,
    };
    Ok(vec![Stmt::Block(
        end,
        leavable(scope, exit, |scope| {
            scope.nested(|scope| arms(scope, switch, end, false))
        })?,
    )])
}

/// Its arms agree on a type only once all are known. So each `yield` sets a local of its own, which is converted after that.
pub(super) fn expression(
    scope: &mut Scope,
    switch: &Switch,
    destination: Destination,
    span: Span,
) -> Result<Expr> {
    let expected = match destination {
        Destination::Typed(ty) => Some(ty),
        _ => None,
    };
    let end = scope.label();
    scope.exits.push(Exit {
        names: Vec::new(),
        end,
        kind: ExitKind::Value {
            expected: expected.cloned(),
            yields: Vec::new(),
        },
    });
    let code = scope.nested(|scope| arms(scope, switch, end, true));
    let Some(ExitKind::Value { yields, .. }) = scope.exits.pop().map(|exit| exit.kind) else {
        return error(span, "internal error: a switch was lost");
    };

    let ty = match expected {
        Some(ty) => ty.clone(),
        None => joined(
            scope,
            &yields.iter().map(|(_, value)| value).collect::<Vec<_>>(),
        )?,
    };
    let mut code = code?;
    let is_converted = |(_, value): &(Label, Expr)| value.ty != ty;
    if matches!(destination, Destination::Parameter)
        && !ty.is_reference()
        && yields.iter().any(is_converted)
    {
        return unsupported(
            span,
            "a `switch` whose arms have different types in this place",
        );
    }

    let result = scope.hidden("yield#", ty.clone(), span);
    for (label, value) in yields {
        let value = converted(scope, value, &ty)?;
        code = vec![
            Stmt::Block(label, code),
            scope.read(result, span).assigned(value),
            Stmt::Exit(end),
        ];
    }
    Ok(Expr::new(
        ty,
        span,
        ExprKind::After(
            vec![Stmt::Declare(result, None), Stmt::Block(end, code)],
            scope.read(result, span),
        ),
    ))
}

pub(super) fn yielded(scope: &mut Scope, result: &syntax::Expr) -> Result<Vec<Stmt>> {
    let span = result.span;
    let expected = scope.exits.iter().rev().find_map(|exit| match &exit.kind {
        ExitKind::Value { expected, .. } => Some(expected.clone()),
        _ => None,
    });
    let Some(expected) = expected else {
        return error(span, "this `yield` is not in a switch expression");
    };

    let mut value = expecting(scope, result, expected.as_ref())?;
    let mut code = Vec::new();
    if !value.is_constant() && value.ty != Type::Null {
        let local = scope.hidden("yield#", value.ty.clone(), span);
        code.push(Stmt::Declare(
            local,
            Some(std::mem::replace(&mut value, scope.read(local, span))),
        ));
    }

    let label = scope.label();
    let mut kinds = scope.exits.iter_mut().rev().map(|exit| &mut exit.kind);
    if let Some(ExitKind::Value { yields, .. }) =
        kinds.find(|kind| matches!(kind, ExitKind::Value { .. }))
    {
        yields.push((label, value));
    }
    code.push(Stmt::Exit(label));
    Ok(code)
}

/// Whether `subject` is what `label` says.
fn matches(scope: &mut Scope, subject: &Expr, label: &syntax::Expr) -> Result<Expr> {
    let class = scope.program().class_of(&subject.ty);
    let constant = match (class, label.name()) {
        (Some(class), Some(name)) if scope.program().class(class).syntax.sort == Sort::Enum => {
            match names::find_field(scope, &subject.ty, name) {
                Some(field) => names::access(scope, None, field, label.span),
                None => return error(label.span, format!("there is no constant `{name}`")),
            }
        }
        (Some(STRING), _) => {
            let text = value(scope, label)?;
            return calls::on(scope, subject.clone(), "equals", vec![text]);
        }
        (None, _) if subject.ty.is_integral() => value(scope, label)?,
        _ => {
            return unsupported(
                label.span,
                format!(
                    "a `switch` on a `{}`",
                    scope.program().describe(&subject.ty)
                ),
            );
        }
    };
    operators::binary(scope, "==", [subject.clone(), constant], label.span)
}

fn body(scope: &mut Scope, arm: &Arm, end: Label, has_value: bool) -> Result<Vec<Stmt>> {
    match arm.body.last().map(|last| &*last.kind) {
        Some(StmtKind::Evaluate(result)) if has_value && arm.is_rule => Ok([
            open_block(scope, &arm.body[..arm.body.len() - 1])?,
            yielded(scope, result)?,
        ]
        .concat()),
        _ => Ok([
            open_block(scope, &arm.body)?,
            Vec::from_iter(arm.is_rule.then_some(Stmt::Exit(end))),
        ]
        .concat()),
    }
}

/// What initialises `ty`, if it is an enum. The compiler's table of cases does that before the subject is evaluated.
fn start_enum(scope: &mut Scope, ty: &Type, span: Span) -> Option<Stmt> {
    let class = scope.program().class_of(ty)?;
    scope.resolver.complete(class);
    let first = *scope.program().constants(class).first()?;
    Some(Stmt::Evaluate(names::access(scope, None, first, span)))
}

/// The type in which the subject is compared, if a literal among the labels tells it.
fn type_of_labels(switch: &Switch) -> Option<Type> {
    let mut labels = switch.arms.iter().flat_map(|arm| &arm.labels);
    labels.find_map(|label| match &*label.kind {
        syntax::ExprKind::Literal(Literal::Number(..)) => Some(INTEGER),
        syntax::ExprKind::Literal(Literal::Text(_)) => Some(Type::raw(STRING)),
        _ => None,
    })
}

fn arms(scope: &mut Scope, switch: &Switch, end: Label, has_value: bool) -> Result<Vec<Stmt>> {
    let span = switch.subject.span;
    let subject = value(scope, &switch.subject)?;
    let subject = match type_of_labels(switch) {
        Some(ty) if subject.ty == Type::Unknown => converted(scope, subject, &ty)?,
        _ => subject,
    };
    calls::require_constants(scope, &subject.ty, span)?;
    let subject = unboxed(scope, subject);
    let local = scope.hidden("subject#", subject.ty.clone(), span);
    let mut code = Vec::from_iter(start_enum(scope, &subject.ty, span));
    code.push(Stmt::Declare(local, Some(subject)));
    let subject = scope.read(local, span);
    if subject.ty.is_reference() {
        code.push(Stmt::Evaluate(calls::of_library(
            scope,
            "Model",
            "lock",
            vec![subject.clone()],
            span,
        )?));
    }

    let starts: Vec<Label> = switch.arms.iter().map(|_| scope.label()).collect();
    for (arm, start) in switch.arms.iter().zip(&starts) {
        for label in &arm.labels {
            code.push(Stmt::If(
                matches(scope, &subject, label)?,
                vec![Stmt::Exit(*start)],
                Vec::new(),
            ));
        }
    }

    // One with a value has an arm for everything.
    let default = switch
        .arms
        .iter()
        .position(|arm| arm.is_default)
        .or(starts.len().checked_sub(1).filter(|_| has_value));
    code.push(Stmt::Exit(default.map_or(end, |position| starts[position])));
    for (arm, start) in switch.arms.iter().zip(starts) {
        code = [
            vec![Stmt::Block(start, code)],
            body(scope, arm, end, has_value)?,
        ]
        .concat();
    }
    Ok(code)
}
