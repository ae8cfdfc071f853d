//! Expressions.

use super::choices::{self, Destination};
use super::conversions::{cast, converted, unboxed};
use super::scope::Scope;
use super::{calls, creations, jml, loops, names, operators, patterns};
use crate::frontend::{Result, error, unsupported};
use crate::java::program::STRING;
use crate::java::syntax::{self, ExprKind as Syntax, Literal};
use crate::java::tree::{Assignment, Expr, ExprKind, Stmt};
use crate::java::types::{INTEGER, Type};
use ilinva_ir::Span;

pub(super) fn value(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    expecting(scope, expr, None)
}

pub(super) fn typed(scope: &mut Scope, expr: &syntax::Expr, ty: &Type) -> Result<Expr> {
    let value = expecting(scope, expr, Some(ty))?;
    converted(scope, value, ty)
}

pub(super) fn values(scope: &mut Scope, exprs: &[syntax::Expr]) -> Result<Vec<Expr>> {
    exprs.iter().map(|expr| value(scope, expr)).collect()
}

pub(super) fn arguments(scope: &mut Scope, exprs: &[syntax::Expr]) -> Result<Vec<Expr>> {
    let argument = |expr: &syntax::Expr| match &*expr.kind {
        Syntax::Conditional(..) | Syntax::Switch(_) => {
            choices::choice(scope, expr, Destination::Parameter)
        }
        _ => value(scope, expr),
    };
    exprs.iter().map(argument).collect()
}

pub(super) fn test(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    typed(scope, expr, &Type::Boolean)
}

/// An index or a length. In a specification it may be any integer.
pub(super) fn index(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    let index = value(scope, expr)?;
    if scope.is_specification && index.ty.is_integral() {
        Ok(index)
    } else {
        converted(scope, index, &INTEGER)
    }
}

/// `expected` is the type that it will be converted to, if that is known.
pub(super) fn expecting(
    scope: &mut Scope,
    expr: &syntax::Expr,
    expected: Option<&Type>,
) -> Result<Expr> {
    let span = expr.span;
    match &*expr.kind {
        Syntax::Literal(literal) => Ok(of_literal(literal, span)),
        Syntax::Name(_) | Syntax::Field(..) => names::value(scope, expr),
        Syntax::Index(array, position) => cell(scope, array, position, span),
        Syntax::Call {
            receiver: None,
            name,
            arguments,
        } if name.starts_with('\\') => jml::call(scope, name, arguments, span),
        Syntax::Call {
            receiver,
            name,
            arguments,
        } => {
            let mut call = calls::call(scope, receiver.as_ref(), name, arguments, span)?;
            if let Some(expected) = expected {
                calls::fit_variadic_array(scope, &mut call, expected);
            }
            Ok(call)
        }
        Syntax::Instantiated(arguments, call) => {
            let call = value(scope, call)?;
            calls::instantiated(scope, call, arguments)
        }
        Syntax::New { .. } => creations::object(scope, expr, expected, None),
        Syntax::NewArray(ty, lengths) => {
            let ty = scope.ty(ty)?;
            let lengths = lengths
                .iter()
                .map(|length| index(scope, length))
                .collect::<Result<_>>()?;
            Ok(scope.numbered(Expr::new(ty, span, ExprKind::NewArray(lengths))))
        }
        Syntax::Items(ty, items) => {
            let ty = ty
                .as_ref()
                .map(|ty| scope.ty(ty))
                .transpose()?
                .or(expected.cloned());
            let Some(Type::Array(element)) = ty else {
                return error(span, "these items are not those of an array");
            };
            let items = items
                .iter()
                .map(|item| typed(scope, item, &element))
                .collect::<Result<_>>()?;
            Ok(Expr::new(
                Type::Array(element),
                span,
                ExprKind::Items(items),
            ))
        }
        Syntax::Cast(ty, operand) => {
            let ty = scope.ty(ty)?;
            let operand = value(scope, operand)?;
            cast(scope, operand, &ty)
        }
        Syntax::NonNull(cast) => non_null(scope, cast),
        Syntax::InstanceOf(operand, ty, name) => {
            let operand = value(scope, operand)?;
            let ty = scope.ty(ty)?;
            if !operand.ty.is_reference() || !ty.is_reference() {
                return error(span, "`instanceof` is about references");
            }
            let local = name
                .as_ref()
                .map(|name| scope.hidden(name, ty.clone(), span));
            Ok(Expr::new(
                Type::Boolean,
                span,
                ExprKind::InstanceOf(operand, ty, local),
            ))
        }
        Syntax::Unary(symbol, operand) => {
            let operand = value(scope, operand)?;
            operators::unary(scope, symbol, operand, span)
        }
        Syntax::Binary(symbol, left, right) => {
            let left = value(scope, left)?;
            let right = match symbol.as_str() {
                "&&" | "==>" => patterns::given(scope, &left, true, |scope| value(scope, right)),
                "||" => patterns::given(scope, &left, false, |scope| value(scope, right)),
                _ => value(scope, right),
            };
            operators::binary(scope, symbol, [left, right?], span)
        }
        Syntax::Assign(..) | Syntax::Step { .. } if scope.is_specification => {
            error(span, "a specification cannot assign")
        }
        Syntax::Assign(symbol, target, value) => {
            let target = variable(scope, target)?;
            let value = if symbol.is_empty() {
                expecting(scope, value, Some(&target.ty))?
            } else {
                self::value(scope, value)?
            };
            assignment(scope, symbol, target, value, false)
        }
        Syntax::Step {
            target,
            operator,
            is_prefix,
        } => {
            let target = variable(scope, target)?;
            assignment(scope, operator, target, Expr::integer(1, span), !is_prefix)
        }
        Syntax::Conditional(..) | Syntax::Switch(_) => choices::choice(
            scope,
            expr,
            expected.map_or(Destination::Anywhere, Destination::Typed),
        ),
        Syntax::Quantified {
            keyword,
            variables,
            parts,
        } => scope.nested(|scope| jml::quantified(scope, keyword, variables, parts, span)),
        Syntax::Range(..) => unsupported(span, "a range in this place"),
        Syntax::Refused(problem) => Err(problem.clone()),
    }
}

/// The value of `cast`, by way of a local that must not be null.
fn non_null(scope: &mut Scope, cast: &syntax::Expr) -> Result<Expr> {
    let object = value(scope, cast)?;
    if !object.ty.is_reference() || object.is_constant() {
        return Ok(object);
    }

    let ty = object.ty.clone();
    let local = scope.hidden("cast#", ty.clone(), cast.span);
    scope.body.locals[local.0].is_non_null = true;
    let check = vec![Stmt::Declare(local, Some(object))];
    let result = scope.read(local, cast.span);
    Ok(Expr::new(ty, cast.span, ExprKind::After(check, result)))
}

fn of_literal(literal: &Literal, span: Span) -> Expr {
    match literal {
        Literal::Null => Expr::new(Type::Null, span, ExprKind::Null),
        Literal::Boolean(holds) => Expr::truth(*holds, span),
        Literal::Number(term, numeric) => Expr::new(
            Type::Number(*numeric),
            span,
            ExprKind::Constant(term.clone()),
        ),
        Literal::Text(units) => Expr::new(Type::raw(STRING), span, ExprKind::Text(units.clone())),
    }
}

fn cell(
    scope: &mut Scope,
    array: &syntax::Expr,
    position: &syntax::Expr,
    span: Span,
) -> Result<Expr> {
    let array = value(scope, array)?;
    let element = match (&array.ty, &*position.kind) {
        (Type::Sequence, Syntax::Range(Some(low), Some(high))) => {
            let ends = [index(scope, low)?, index(scope, high)?];
            return Ok(jml::subsequence(scope, array, ends));
        }
        (Type::Sequence, _) => Type::Big,
        (Type::Array(element), _) => (**element).clone(),
        (Type::Unknown, _) => {
            return unsupported(
                span,
                "indexing the result of a library call before it has a declared type",
            );
        }
        (other, _) => {
            return error(
                span,
                format!("a `{}` is not an array", scope.program().describe(other)),
            );
        }
    };
    let position = index(scope, position)?;
    Ok(scope.numbered(Expr::new(element, span, ExprKind::Cell(array, position))))
}

pub(super) fn variable(scope: &mut Scope, expr: &syntax::Expr) -> Result<Expr> {
    let target = value(scope, expr)?;
    let innermost = match &*target.kind {
        ExprKind::After(_, inner) => inner,
        _ => &target,
    };
    match &*innermost.kind {
        ExprKind::Local(_) | ExprKind::Field(..) | ExprKind::Cell(..) => Ok(target),
        ExprKind::Unmodelled { .. } => {
            unsupported(expr.span, "assigning to a field of the library")
        }
        _ => error(expr.span, "this is not a variable"),
    }
}

pub(super) fn assignment(
    scope: &mut Scope,
    symbol: &str,
    target: Expr,
    value: Expr,
    gives_old: bool,
) -> Result<Expr> {
    let span = target.span();
    let ty = target.ty.clone();
    if let ExprKind::After(effects, inner) = *target.kind {
        let assignment = assignment(scope, symbol, inner, value, gives_old)?;
        return Ok(Expr::new(ty, span, ExprKind::After(effects, assignment)));
    }

    let form = match (symbol.is_empty(), gives_old) {
        (true, _) => Assignment::Plain,
        (false, false) => Assignment::Compound,
        (false, true) => Assignment::Postfix,
    };
    let value = if form == Assignment::Plain {
        converted(scope, value, &ty)?
    } else {
        let current = Expr::new(ty.clone(), span, ExprKind::Current);
        let result = operators::binary(scope, symbol, [current, value], span)?;
        let result = unboxed(scope, result);
        converted(scope, result, &ty)?
    };

    let breach = loops::breach_of_frame(scope, &target);
    let assignment = Expr::new(
        ty.clone(),
        span,
        ExprKind::Assign {
            target,
            value,
            form,
        },
    );
    Ok(match breach {
        Some(failure) => Expr::new(ty, span, ExprKind::After(vec![failure], assignment)),
        None => assignment,
    })
}
