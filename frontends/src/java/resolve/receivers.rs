//! Calls on a value whose type is not known, which may be an object of one of the user's classes.

use super::calls;
use super::overloads::{candidates, choose};
use super::scope::Scope;
use crate::frontend::{Result, unsupported};
use crate::java::program::{Program, Role};
use crate::java::tree::{Expr, ExprKind, Stmt};
use crate::java::types::{ClassId, Type};
use ilinva_ir::Span;

/// The class of each of the user's methods that has this name, takes so many arguments and overrides nothing.
///
/// One that overrides a method of the library is among those that the library calls back.
pub(super) fn declarers(scope: &mut Scope, name: &str, count: usize) -> Vec<ClassId> {
    for class in scope.program().class_ids() {
        if scope.program().is_users(class) {
            scope.resolver.complete(class);
        }
    }

    let program = scope.program();
    let methods = program.method_ids().filter(|id| {
        let method = program.method(*id);
        program.is_users(method.class)
            && method.role == Role::Method
            && method.name() == name
            && method.may_take(count)
            && program.overridden(*id).is_empty()
    });
    methods.map(|id| program.method(id).class).collect()
}

pub(super) fn refusal<T>(name: &str, span: Span) -> Result<T> {
    unsupported(
        span,
        format!("calling `{name}` on a value before that has a declared type"),
    )
}

/// Whether an object can be of two of `classes`.
fn overlap(program: &Program, classes: &[ClassId]) -> bool {
    program.class_ids().any(|class| {
        let ancestors = classes
            .iter()
            .filter(|ancestor| program.descends(class, **ancestor));
        ancestors.count() > 1
    })
}

/// Runs the user's method where the receiver is of one of `declarers`. The result is that of a call that is not modelled.
///
/// The receiver is the first of `operands`.
pub(super) fn call(
    scope: &mut Scope,
    declarers: &[ClassId],
    name: &str,
    operands: Vec<Expr>,
    span: Span,
) -> Result<Expr> {
    if scope.is_specification || overlap(scope.program(), declarers) {
        return refusal(name, span);
    }

    let mut steps = Vec::new();
    let mut values = Vec::new();
    for operand in operands {
        if matches!(*operand.kind, ExprKind::Constant(_) | ExprKind::Null) {
            values.push(operand);
            continue;
        }
        let local = scope.hidden("operand#", operand.ty.clone(), span);
        steps.push(Stmt::Declare(local, Some(operand)));
        values.push(scope.read(local, span));
    }

    for class in declarers {
        steps.extend(call_if_instance(scope, *class, name, &values, span)?);
    }

    let rest = scope.numbered(super::names::unmodelled(name, values, span));
    Ok(Expr::new(Type::Unknown, span, ExprKind::After(steps, rest)))
}

/// `None` if no method of `class` takes these arguments.
fn call_if_instance(
    scope: &mut Scope,
    class: ClassId,
    name: &str,
    values: &[Expr],
    span: Span,
) -> Result<Option<Stmt>> {
    let ty = Type::raw(class);
    let arguments = values[1..].to_vec();
    let mut found = candidates(scope, &ty, Some(name));
    found.retain(|candidate| {
        scope
            .program()
            .method(candidate.method)
            .may_take(arguments.len())
    });
    if choose(scope, &found, arguments.clone(), span)?.is_err() {
        return match found.len() {
            0 | 1 => Ok(None),
            _ => refusal(name, span),
        };
    }

    let test = ExprKind::InstanceOf(values[0].clone(), ty.clone(), None);
    let object = Expr {
        ty,
        ..values[0].clone()
    };
    let call = calls::on(scope, object, name, arguments)?;
    Ok(Some(Stmt::If(
        Expr::new(Type::Boolean, span, test),
        vec![Stmt::Evaluate(scope.numbered(call))],
        Vec::new(),
    )))
}
