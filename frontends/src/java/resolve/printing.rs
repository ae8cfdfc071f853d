//! Text that nothing reads: what is printed, and the message of an `assert`. Only what making it does is kept.

use super::calls;
use super::expressions::value;
use super::scope::Scope;
use crate::frontend::Result;
use crate::java::program::STRING;
use crate::java::syntax::{self, CHAR, ExprKind as Syntax, Literal};
use crate::java::tree::{Expr, ExprKind, Stmt};
use crate::java::types::{INTEGER, Type};
use ilinva_ir::Span;

const PRINTING: [&str; 5] = ["print", "println", "printf", "format", "flush"];
const FORMATTING: [&str; 2] = ["printf", "format"];

/// Whether this method of `stream` writes to a standard stream.
pub(super) fn is_printing(scope: &Scope, stream: &Expr, name: &str) -> bool {
    let program = scope.program();
    PRINTING.contains(&name)
        && matches!(*stream.kind, ExprKind::Field(None, field) if program.is_library(program.field(field).class, "System"))
}

/// Whether this method writes to the stream that `earlier`, a [`call`] of `printf`, gives back.
pub(super) fn is_chained(earlier: &Expr, name: &str) -> bool {
    PRINTING.contains(&name)
        && earlier.ty == Type::Void
        && matches!(*earlier.kind, ExprKind::After(..))
}

fn is_concatenation(expr: &syntax::Expr) -> bool {
    let is_text = |side: &syntax::Expr| {
        is_concatenation(side) || matches!(*side.kind, Syntax::Literal(Literal::Text(_)))
    };
    matches!(&*expr.kind, Syntax::Binary(symbol, left, right) if symbol == "+" && (is_text(left) || is_text(right)))
}

/// What making text of `value` evaluates.
fn showing(scope: &mut Scope, value: Expr) -> Result<Expr> {
    let span = value.span();
    let program = scope.program();
    let class = program.class_of(&value.ty);
    if class == Some(STRING) && !value.is_constant() {
        // It is used as a string, so a generic one is cast.
        return Ok(Expr::new(
            value.ty.clone(),
            span,
            ExprKind::Convert(value, false),
        ));
    }

    match value.ty == Type::Unknown || class.is_some() && !program.is_immutable(&value.ty) {
        true => calls::of_library(scope, "Model", "show", vec![value], span),
        false => Ok(value),
    }
}

/// Evaluates an expression that only becomes text.
pub(super) fn shown(scope: &mut Scope, expr: &syntax::Expr, code: &mut Vec<Stmt>) -> Result<()> {
    if let (Syntax::Binary(_, left, right), true) = (&*expr.kind, is_concatenation(expr)) {
        shown(scope, left, code)?;
        return shown(scope, right, code);
    }

    let value = value(scope, expr)?;
    code.push(Stmt::Evaluate(showing(scope, value)?));
    Ok(())
}

/// What a call does with the argument at `position` of so many, once it has them all.
fn reading(
    scope: &mut Scope,
    name: &str,
    argument: Expr,
    [position, count]: [usize; 2],
) -> Result<Expr> {
    let span = argument.span();
    let has_format = FORMATTING.contains(&name);
    match argument.ty.element() {
        // A format, and an array of letters that is printed as such, must not be null.
        None if has_format
            && position == 0
            && scope.program().class_of(&argument.ty) == Some(STRING) =>
        {
            calls::on(scope, argument, "length", Vec::new())
        }
        Some(Type::Number(CHAR)) if !has_format => {
            Ok(Expr::new(INTEGER, span, ExprKind::Length(argument)))
        }
        Some(element)
            if has_format
                && count == 2
                && element.is_reference()
                && !scope.program().is_immutable(element) =>
        {
            calls::of_library(scope, "Model", "showAll", vec![argument], span)
        }
        _ => showing(scope, argument),
    }
}

pub(super) fn call(
    scope: &mut Scope,
    name: &str,
    arguments: &[syntax::Expr],
    span: Span,
) -> Result<Expr> {
    let mut code = Vec::new();
    let mut readings = Vec::new();
    for (position, argument) in arguments.iter().enumerate() {
        if is_concatenation(argument) {
            shown(scope, argument, &mut code)?;
            continue;
        }

        let mut argument = value(scope, argument)?;
        if !argument.ty.is_reference() || argument.is_constant() {
            code.push(Stmt::Evaluate(argument));
            continue;
        }
        if position > 0 && scope.program().is_immutable(&argument.ty) {
            code.push(Stmt::Evaluate(argument));
            continue;
        }
        if arguments.len() > 1 {
            let local = scope.hidden("given#", argument.ty.clone(), span);
            code.push(Stmt::Declare(local, Some(argument)));
            argument = scope.read(local, span);
        }
        readings.push(Stmt::Evaluate(reading(
            scope,
            name,
            argument,
            [position, arguments.len()],
        )?));
    }

    code.extend(readings);
    Ok(Expr::new(
        Type::Void,
        span,
        ExprKind::After(code, Expr::truth(true, span)),
    ))
}
