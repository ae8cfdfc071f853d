//! Operators, with the conversions of their operands.

use super::constants::{folded, text_of};
use super::conversions::{converted, promotion, require_known_beside_box, unboxed};
use super::scope::Scope;
use super::{calls, generics};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Binary, Comparison, Unary};
use crate::java::program::{OBJECT, STRING};
use crate::java::tree::{Expr, ExprKind};
use crate::java::types::{INTEGER, Type};
use ilinva_ir::Span;

const OPERATORS: [Binary; 11] = [
    Binary::Add,
    Binary::Subtract,
    Binary::Multiply,
    Binary::Divide,
    Binary::Remainder,
    Binary::ShiftLeft,
    Binary::ShiftRight,
    Binary::ShiftZeros,
    Binary::BitAnd,
    Binary::BitOr,
    Binary::BitXor,
];
const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::Unequal,
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Greater,
    Comparison::AtLeast,
];

pub(super) fn unary(scope: &mut Scope, symbol: &str, operand: Expr, span: Span) -> Result<Expr> {
    let operand = unboxed(scope, operand);
    let ty = match promotion([&operand.ty, &INTEGER]) {
        _ if symbol == "!" => Type::Boolean,
        _ if operand.ty == Type::Unknown => {
            let (operator, constant) = match symbol {
                "~" => (Binary::BitXor, -1),
                "-" => (Binary::Multiply, -1),
                _ => (Binary::Multiply, 1),
            };
            return arithmetic(
                scope,
                operator,
                [operand, Expr::integer(constant, span)],
                span,
            );
        }
        Some(ty) if symbol != "~" || ty.is_integral() => ty,
        _ => {
            return error(
                span,
                format!(
                    "`{symbol}` does not apply to a `{}`",
                    scope.program().describe(&operand.ty)
                ),
            );
        }
    };

    let operand = converted(scope, operand, &ty)?;
    let operator = match symbol {
        "!" => Unary::Not,
        "-" => Unary::Negate,
        "~" => Unary::Complement,
        _ => return Ok(operand),
    };
    Ok(folded(
        scope,
        Expr::new(
            ty,
            span,
            ExprKind::Unary(operator, operand, scope.arithmetic),
        ),
    ))
}

fn misfit<T>(scope: &Scope, symbol: &str, operands: &[Expr; 2], span: Span) -> Result<T> {
    let [left, right] = operands
        .each_ref()
        .map(|operand| scope.program().describe(&operand.ty));
    error(
        span,
        format!("`{symbol}` does not apply to a `{left}` and a `{right}`"),
    )
}

fn both(scope: &mut Scope, [left, right]: [Expr; 2], ty: &Type) -> Result<[Expr; 2]> {
    Ok([converted(scope, left, ty)?, converted(scope, right, ty)?])
}

pub(super) fn binary(
    scope: &mut Scope,
    symbol: &str,
    operands: [Expr; 2],
    span: Span,
) -> Result<Expr> {
    if let Some(comparison) = COMPARISONS
        .into_iter()
        .find(|comparison| comparison.symbol() == symbol)
    {
        return compared(scope, comparison, operands, span);
    }

    // Only a string can be added to an object, so one of unknown type is that.
    let is_object = |operand: &Expr| {
        operand.ty.is_reference()
            && operand.ty != Type::Unknown
            && scope.program().unboxed(&operand.ty).is_none()
    };
    if symbol == "+" && operands.iter().any(is_object) {
        require_string(scope, &operands, span)?;
        return concatenation(scope, operands, span);
    }
    if let Some(operator) = OPERATORS
        .into_iter()
        .find(|operator| operator.symbol() == symbol)
    {
        let operands = operands.map(|operand| unboxed(scope, operand));
        return arithmetic(scope, operator, operands, span);
    }

    let [left, right] = both(scope, operands, &Type::Boolean)?;
    let formula = match symbol {
        "&&" => left.and(right),
        "||" => left.or(right),
        "==>" => left.negated().or(right),
        "<==" => right.negated().or(left),
        "<==>" => left.compared(Comparison::Equal, right),
        _ => left.compared(Comparison::Unequal, right),
    };
    Ok(folded(scope, formula))
}

/// Without a string among the operands of `+`, Java has inferred a type argument that we have not.
fn require_string(scope: &Scope, operands: &[Expr; 2], span: Span) -> Result<()> {
    let has = |test: &dyn Fn(&Type) -> bool| operands.iter().any(|operand| test(&operand.ty));
    let has_string = has(&|ty| scope.program().class_of(ty) == Some(STRING));
    let implies_string =
        has(&|ty| *ty == Type::Unknown) && !has(&|ty| generics::is_open_variable(scope, ty));
    match has_string || implies_string {
        true => Ok(()),
        false => unsupported(span, "adding a value whose type is not inferred"),
    }
}

fn arithmetic(
    scope: &mut Scope,
    operator: Binary,
    operands: [Expr; 2],
    span: Span,
) -> Result<Expr> {
    let types = [&operands[0].ty, &operands[1].ty];
    let is_shift = matches!(
        operator,
        Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftZeros
    );
    let is_bitwise = matches!(operator, Binary::BitAnd | Binary::BitOr | Binary::BitXor);

    let [left, right] = match promotion(types) {
        _ if is_bitwise && types.contains(&&Type::Boolean) => {
            both(scope, operands, &Type::Boolean)?
        }
        _ if types.contains(&&Type::Unknown) => operands,
        Some(ty) if is_shift && ty.is_integral() => {
            let [value, count] = operands;
            let ty = promotion([&value.ty, &INTEGER]).unwrap_or(ty);
            [converted(scope, value, &ty)?, count]
        }
        Some(ty) if ty.is_integral() || !is_shift && !is_bitwise => both(scope, operands, &ty)?,
        _ => return misfit(scope, operator.symbol(), &operands, span),
    };

    let ty = if right.ty == Type::Unknown {
        Type::Unknown
    } else {
        left.ty.clone()
    };
    let result = folded(
        scope,
        Expr::new(
            ty,
            span,
            ExprKind::Binary(operator, left, right, scope.arithmetic),
        ),
    );
    let is_division = matches!(
        *result.kind,
        ExprKind::Binary(Binary::Divide | Binary::Remainder, ..)
    );
    Ok(if is_division {
        scope.numbered(result)
    } else {
        result
    })
}

/// The object whose `getClass()` `expr` is, in code.
fn asked_for_class<'e>(scope: &Scope, expr: &'e Expr) -> Option<&'e Expr> {
    let ExprKind::Call {
        method, arguments, ..
    } = &*expr.kind
    else {
        return None;
    };
    let own = scope.program().method(*method);
    arguments
        .first()
        .filter(|_| own.class == OBJECT && own.name() == "getClass" && !scope.is_specification)
}

fn compared(
    scope: &mut Scope,
    comparison: Comparison,
    operands: [Expr; 2],
    span: Span,
) -> Result<Expr> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
    let are_references = is_equality && operands.iter().all(|operand| operand.ty.is_reference());
    if let [Some(left), Some(right)] = operands
        .each_ref()
        .map(|operand| asked_for_class(scope, operand))
    {
        let left = calls::of_library(scope, "Objects", "requireNonNull", vec![left.clone()], span)?;
        let objects = vec![left, right.clone()];
        let call = calls::of_library(scope, "Model", "isSameClass", objects, span)?;
        let is_same = Expr {
            site: operands[0].site,
            ..call
        };
        scope.forget(operands[1].site);
        return Ok(if comparison == Comparison::Equal {
            is_same
        } else {
            is_same.negated()
        });
    }

    if are_references {
        require_known_beside_box(scope, operands.each_ref())?;
    }

    let operands = if are_references {
        operands
    } else {
        operands.map(|operand| unboxed(scope, operand))
    };
    let types = [&operands[0].ty, &operands[1].ty];

    let [left, right] = match promotion(types) {
        Some(ty) => both(scope, operands, &ty)?,
        None if are_references || types.contains(&&Type::Unknown) => operands,
        None if is_equality && types[0] == types[1] && *types[0] != Type::Void => operands,
        None => return misfit(scope, comparison.symbol(), &operands, span),
    };
    Ok(folded(
        scope,
        Expr::new(
            Type::Boolean,
            span,
            ExprKind::Compare(comparison, left, right),
        ),
    ))
}

fn concatenation(scope: &mut Scope, operands: [Expr; 2], span: Span) -> Result<Expr> {
    if let Some((left, right)) = text_of(&operands[0]).zip(text_of(&operands[1])) {
        return Ok(Expr::new(
            Type::raw(STRING),
            span,
            ExprKind::Text([left, right].concat()),
        ));
    }

    let mut texts = Vec::new();
    for operand in operands {
        texts.push(match text_of(&operand) {
            Some(units) => Expr::new(Type::raw(STRING), span, ExprKind::Text(units)),
            None if operand.ty == Type::raw(STRING) => operand,
            None if operand.ty.is_reference() => {
                let object = converted(scope, operand, &Type::raw(OBJECT))?;
                calls::of_library(scope, "String", "valueOf", vec![object], span)?
            }
            None => calls::of_library(scope, "String", "valueOf", vec![operand], span)?,
        });
    }
    calls::of_library(scope, "Model", "join", texts, span)
}
