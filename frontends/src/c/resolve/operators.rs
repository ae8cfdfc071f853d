//! The types of operations.

use super::compatibility::composite;
use super::context::Context;
use super::conversion::{self, common_type, converted, is_null_constant, promoted, scalar};
use super::operand::{Operand, bit_field_width};
use crate::c::tree::{Expr, ExprKind, UnaryOperator, Update};
use crate::c::types::{IntegerKind, Type, TypeKind};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Binary, Comparison, Site};
use ilinva_ir::Span;

fn wrong_operands<T>(operator: &str, span: Span) -> Result<T> {
    error(
        span,
        format!("`{operator}` does not take operands of these types"),
    )
}

/// `*pointer`.
pub(super) fn target(context: &mut Context, pointer: Expr, span: Span) -> Result<Operand> {
    let Some(ty) = pointer.ty.pointee().cloned() else {
        return error(span, "this is not a pointer");
    };
    if ty.as_function().is_some() {
        return Ok(Operand::Function(pointer));
    }
    let site = context.new_site(span);
    let pointer = pointer.into();
    Ok(Operand::Object(Expr::new(
        span,
        ty,
        ExprKind::Deref { pointer, site },
    )))
}

/// What `pointer` points to, if it can be moved.
fn stepped_type(context: &Context, pointer: &Expr) -> Result<Type> {
    match pointer.ty.pointee() {
        Some(ty) if ty.is_void() || context.types().is_complete(ty) => Ok(ty.clone()),
        Some(_) => error(pointer.span, "what this points to has no known size"),
        None => error(pointer.span, "this is not a pointer or an array"),
    }
}

pub(super) fn index(context: &mut Context, left: Expr, right: Expr, span: Span) -> Result<Expr> {
    let (pointer, index) = if right.ty.is_pointer() {
        (right, left)
    } else {
        (left, right)
    };
    let ty = stepped_type(context, &pointer)?;
    if !index.ty.is_integer() {
        return error(index.span, "an index must be an integer");
    }
    let kind = ExprKind::Index {
        pointer: pointer.into(),
        index: index.into(),
        site: context.new_site(span),
    };
    Ok(Expr::new(span, ty, kind))
}

pub(super) fn member(context: &Context, mut owner: Expr, name: &str, span: Span) -> Result<Expr> {
    let types = context.types();
    let Some(path) = owner
        .ty
        .as_record()
        .and_then(|id| types.find_member(id, name))
    else {
        return error(
            span,
            format!("`{}` has no member `{name}`", types.describe(&owner.ty)),
        );
    };
    for position in path {
        let Some(record) = owner.ty.as_record() else {
            break;
        };
        let ty = types.record(record).members[position]
            .ty
            .qualified(owner.ty.qualifiers());
        let kind = ExprKind::Member {
            base: owner.into(),
            record,
            position,
        };
        owner = Expr::new(span, ty, kind);
    }
    Ok(owner)
}

pub(super) fn size_constant(context: &Context, bytes: u64, span: Span) -> Expr {
    let ty = Type::integer(context.types().size_kind());
    Expr::new(span, ty, ExprKind::Integer(bytes.into()))
}

pub(super) fn size(context: &Context, ty: &Type, span: Span) -> Result<Expr> {
    if ty.has_variable_size() {
        let size_type = Type::integer(context.types().size_kind());
        return Ok(Expr::new(span, size_type, ExprKind::SizeOf(ty.clone())));
    }
    match context.types().size_of(ty) {
        Some(bytes) => Ok(size_constant(context, bytes, span)),
        None => error(
            span,
            format!("`{}` has no known size", context.types().describe(ty)),
        ),
    }
}

/// gcc computes with such a bit-field in its own width, where other compilers use that of its type.
fn refuse_wide_bit_field(context: &Context, operand: &Expr, ty: &Type) -> Result<()> {
    let types = context.types();
    let limits = ty
        .as_integer()
        .map(|kind| types.bits(IntegerKind::Int) + 1..types.bits(kind));
    match bit_field_width(context, operand).zip(limits) {
        Some((width, limits)) if limits.contains(&width) => unsupported(
            operand.span,
            "arithmetic on a bit-field that is wider than `int`; cast it",
        ),
        _ => Ok(()),
    }
}

pub(super) fn unary(context: &Context, operator: &str, operand: Expr, span: Span) -> Result<Expr> {
    let make =
        |kind, ty, operand: Expr| Ok(Expr::new(span, ty, ExprKind::Unary(kind, operand.into())));
    if operator == "!" {
        return make(UnaryOperator::Not, Type::int(), scalar(operand)?);
    }
    refuse_wide_bit_field(context, &operand, &operand.ty)?;
    let operand = promoted(context, operand);
    let ty = operand.ty.clone();
    match (operator, ty.kind()) {
        ("+", _) if ty.is_arithmetic() => Ok(operand),
        ("-", _) if ty.is_arithmetic() => make(UnaryOperator::Negate, ty, operand),
        ("~", TypeKind::Integer(_) | TypeKind::Complex(_)) => {
            make(UnaryOperator::Complement, ty, operand)
        }
        ("__real__" | "__imag__", TypeKind::Complex(kind)) => make(
            UnaryOperator::Part,
            Type::new(TypeKind::Float(*kind)),
            operand,
        ),
        _ => wrong_operands(operator, span),
    }
}

fn arithmetic_operator(symbol: &str) -> Option<Binary> {
    use Binary::*;
    let all = [
        Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor,
    ];
    all.into_iter().find(|operator| operator.symbol() == symbol)
}

fn comparison_operator(symbol: &str) -> Option<Comparison> {
    use Comparison::*;
    let all = [Equal, Unequal, Less, AtMost, Greater, AtLeast];
    all.into_iter().find(|operator| operator.symbol() == symbol)
}

/// The type in which `left operator right` is done on numbers, and the right operand as the operation takes it.
fn operation(
    context: &Context,
    operator: Binary,
    left: &Expr,
    right: Expr,
) -> Result<(Type, Expr)> {
    use Binary::*;
    let takes = match operator {
        Add | Subtract | Multiply | Divide => Type::is_arithmetic,
        _ => Type::is_integer,
    };
    if !takes(&left.ty) || !takes(&right.ty) {
        return wrong_operands(operator.symbol(), left.span);
    }
    if matches!(operator, ShiftLeft | ShiftRight) {
        return Ok((
            conversion::promoted_type(context, left),
            promoted(context, right),
        ));
    }
    let ty = common_type(context, left, &right);
    let right = converted(right, &ty);
    Ok((ty, right))
}

fn site_of(context: &mut Context, operator: Binary, span: Span) -> Site {
    match operator {
        Binary::Divide | Binary::Remainder => context.new_site(span),
        _ => Site::unnumbered(span),
    }
}

pub(super) fn binary(
    context: &mut Context,
    symbol: &str,
    left: Expr,
    right: Expr,
    span: Span,
) -> Result<Expr> {
    if let Some(comparison) = comparison_operator(symbol) {
        return compare(context, comparison, left, right, span);
    }
    let Some(operator) = arithmetic_operator(symbol) else {
        let connect = if symbol == "&&" {
            ExprKind::And
        } else {
            ExprKind::Or
        };
        let kind = connect(scalar(left)?.into(), scalar(right)?.into());
        return Ok(Expr::new(span, Type::int(), kind));
    };
    if left.ty.is_pointer() || right.ty.is_pointer() {
        return pointer_arithmetic(context, operator, left, right, span);
    }

    let may_wrap = matches!(
        operator,
        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::ShiftLeft
    );
    for (operand, other) in [(&left, &right), (&right, &left)] {
        let is_widened = operator != Binary::ShiftLeft
            && bit_field_width(context, other).is_none()
            && context.types().size_of(&other.ty) >= context.types().size_of(&operand.ty);
        if may_wrap && !is_widened {
            refuse_wide_bit_field(context, operand, &operand.ty)?;
        }
    }

    let (ty, right) = operation(context, operator, &left, right)?;
    let kind = ExprKind::Binary {
        operator,
        left: converted(left, &ty).into(),
        right: right.into(),
        site: site_of(context, operator, span),
    };
    Ok(Expr::new(span, ty, kind))
}

fn pointer_arithmetic(
    context: &Context,
    operator: Binary,
    left: Expr,
    right: Expr,
    span: Span,
) -> Result<Expr> {
    let (pointer, other) = match operator {
        Binary::Add if right.ty.is_pointer() => (right, left),
        Binary::Add | Binary::Subtract => (left, right),
        _ => return wrong_operands(operator.symbol(), span),
    };
    stepped_type(context, &pointer)?;
    let is_backwards = operator == Binary::Subtract;

    if is_backwards && other.ty.is_pointer() {
        let ty = Type::integer(context.types().difference_kind());
        let other = converted(other, &pointer.ty);
        return Ok(Expr::new(
            span,
            ty,
            ExprKind::Difference(pointer.into(), other.into()),
        ));
    }
    if !other.ty.is_integer() {
        return wrong_operands(operator.symbol(), span);
    }
    let ty = pointer.ty.clone();
    let kind = ExprKind::Offset {
        pointer: pointer.into(),
        index: other.into(),
        is_backwards,
    };
    Ok(Expr::new(span, ty, kind))
}

fn compare(
    context: &Context,
    comparison: Comparison,
    left: Expr,
    right: Expr,
    span: Span,
) -> Result<Expr> {
    let ty = if left.ty.is_arithmetic() && right.ty.is_arithmetic() {
        common_type(context, &left, &right)
    } else if left.ty.is_pointer() && !is_null_constant(context, &left) || !right.ty.is_pointer() {
        left.ty.clone()
    } else {
        right.ty.clone()
    };
    if !ty.is_scalar() {
        return wrong_operands(comparison.symbol(), span);
    }
    let left = conversion::assigned(context, left, &ty)?;
    let right = conversion::assigned(context, right, &ty)?;
    Ok(Expr::new(
        span,
        Type::int(),
        ExprKind::Compare(comparison, left.into(), right.into()),
    ))
}

/// `test ? then : otherwise`, or without `then` GNU C's `test ?: otherwise`.
pub(super) fn conditional(
    context: &Context,
    test: Expr,
    then: Option<Expr>,
    otherwise: Expr,
    span: Span,
) -> Result<Expr> {
    let ty = branch_type(context, then.as_ref().unwrap_or(&test), &otherwise, span)?;
    let otherwise = converted(otherwise, &ty).into();
    let kind = match then {
        Some(then) => ExprKind::Conditional {
            condition: test.into(),
            then: converted(then, &ty).into(),
            otherwise,
        },
        None => ExprKind::OrElse(converted(test, &ty).into(), otherwise),
    };
    Ok(Expr::new(span, ty, kind))
}

fn branch_type(context: &Context, left: &Expr, right: &Expr, span: Span) -> Result<Type> {
    if left.ty.is_arithmetic() && right.ty.is_arithmetic() {
        return Ok(common_type(context, left, right));
    }
    if left.ty.is_void() || right.ty.is_void() {
        return Ok(Type::void());
    }
    match (left.ty.pointee(), right.ty.pointee()) {
        (Some(_), _) if right.ty.is_integer() || is_null_constant(context, right) => {
            Ok(left.ty.clone())
        }
        (_, Some(_)) if left.ty.is_integer() || is_null_constant(context, left) => {
            Ok(right.ty.clone())
        }
        (Some(one), Some(other)) => {
            let target = composite(&one.unqualified(), &other.unqualified());
            let qualifiers = one.qualifiers().union(other.qualifiers());
            Ok(target
                .unwrap_or_else(Type::void)
                .qualified(qualifiers)
                .pointer())
        }
        _ if conversion::is_same_value_type(&left.ty, &right.ty) => Ok(left.ty.clone()),
        _ => wrong_operands("?:", span),
    }
}

/// `=`, `+=` and the like.
pub(super) fn assignment(
    context: &mut Context,
    symbol: &str,
    target: Expr,
    value: Expr,
    span: Span,
) -> Result<Expr> {
    if let Some(operator) = arithmetic_operator(symbol.trim_end_matches('=')) {
        return update(context, operator, target, value, false, span);
    }
    let ty = target.ty.unqualified();
    let kind = ExprKind::Assign {
        value: conversion::assigned(context, value, &ty)?.into(),
        target: target.into(),
    };
    Ok(Expr::new(span, ty, kind))
}

/// `++` or `--`.
pub(super) fn step(
    context: &mut Context,
    symbol: &str,
    target: Expr,
    yields_old_value: bool,
    span: Span,
) -> Result<Expr> {
    let operator = if symbol == "++" {
        Binary::Add
    } else {
        Binary::Subtract
    };
    let one = Expr::new(span, Type::int(), ExprKind::Integer(1));
    update(context, operator, target, one, yields_old_value, span)
}

fn update(
    context: &mut Context,
    operator: Binary,
    target: Expr,
    operand: Expr,
    yields_old_value: bool,
    span: Span,
) -> Result<Expr> {
    let ty = target.ty.unqualified();
    let moves = matches!(operator, Binary::Add | Binary::Subtract) && operand.ty.is_integer();
    let (operation_type, operand) = if ty.is_pointer() && moves {
        stepped_type(context, &target)?;
        (ty.clone(), operand)
    } else {
        let (common, operand) = operation(context, operator, &target, operand)?;
        match common.as_integer() {
            // Atomic sums wrap, even in a signed type.
            Some(kind) if moves && target.ty.qualifiers().is_atomic => {
                let wrapping = Type::integer(kind.unsigned());
                let operand = converted(operand, &wrapping);
                (wrapping, operand)
            }
            _ => (common, operand),
        }
    };

    let update = Update {
        target,
        operator,
        operand,
        operation_type,
        yields_old_value,
        site: site_of(context, operator, span),
    };
    Ok(Expr::new(span, ty, ExprKind::Update(update.into())))
}
