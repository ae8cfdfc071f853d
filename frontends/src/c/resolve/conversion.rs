//! Conversions, written and implicit.

use super::constant;
use super::context::Context;
use super::operand::bit_field_width;
use crate::c::tree::{Expr, ExprKind, InitialStore, Initializer, Step, Storage};
use crate::c::types::{FloatKind, IntegerKind, Type, TypeKind};
use crate::frontend::{Result, error};
use ilinva_ir::Span;

pub(super) fn is_same_value_type(left: &Type, right: &Type) -> bool {
    left.kind() == right.kind()
}

/// `value` in the scalar type `ty`.
pub(super) fn converted(value: Expr, ty: &Type) -> Expr {
    if is_same_value_type(&value.ty, ty) {
        return value;
    }
    Expr::new(
        value.span,
        ty.unqualified(),
        ExprKind::Convert(value.into()),
    )
}

/// `value`, if it can be a condition.
pub(super) fn scalar(value: Expr) -> Result<Expr> {
    if value.ty.is_scalar() {
        Ok(value)
    } else {
        error(value.span, "this must be a number or a pointer")
    }
}

/// The type that `value`, or the value of the place, has after the integer promotions.
pub(super) fn promoted_type(context: &Context, value: &Expr) -> Type {
    let Some(kind) = value.ty.as_integer() else {
        return value.ty.unqualified();
    };
    let int_bits = context.types().bits(IntegerKind::Int);
    Type::integer(match bit_field_width(context, value) {
        Some(width) if width < int_bits || width == int_bits && kind.is_signed() => {
            IntegerKind::Int
        }
        Some(width) if width == int_bits => IntegerKind::UnsignedInt,
        _ if kind.rank() < IntegerKind::Int.rank() => IntegerKind::Int,
        _ => kind,
    })
}

pub(super) fn promoted(context: &Context, value: Expr) -> Expr {
    let ty = promoted_type(context, &value);
    converted(value, &ty)
}

/// An argument for which the call sees no parameter.
pub(super) fn promoted_argument(context: &Context, value: Expr) -> Result<Expr> {
    match value.ty.kind() {
        TypeKind::Void => error(value.span, "this has no value"),
        TypeKind::Float(FloatKind::Float) => Ok(converted(
            value,
            &Type::new(TypeKind::Float(FloatKind::Double)),
        )),
        _ => Ok(promoted(context, value)),
    }
}

/// The type in which an operation on two numbers is done.
pub(super) fn common_type(context: &Context, left: &Expr, right: &Expr) -> Type {
    let types = [left, right].map(|operand| promoted_type(context, operand));
    let precision = |ty: &Type| match ty.kind() {
        TypeKind::Float(kind) | TypeKind::Complex(kind) => Some(*kind),
        _ => None,
    };
    if let Some(kind) = types.iter().filter_map(precision).max() {
        let is_complex = types
            .iter()
            .any(|ty| matches!(ty.kind(), TypeKind::Complex(_)));
        return Type::new(if is_complex {
            TypeKind::Complex(kind)
        } else {
            TypeKind::Float(kind)
        });
    }

    let mut kinds = types.map(|ty| ty.as_integer().unwrap_or(IntegerKind::Int));
    kinds.sort_by_key(|kind| (kind.rank(), !kind.is_signed()));
    let [lower, higher] = kinds;
    let holds_lower =
        lower.is_signed() || context.types().bits(lower) < context.types().bits(higher);
    Type::integer(if holds_lower {
        higher
    } else {
        higher.unsigned()
    })
}

pub(super) fn is_null_constant(context: &Context, value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Convert(inner) if value.ty.pointee().is_some_and(Type::is_void) => {
            inner.ty.is_integer()
                && is_null_constant(context, inner)
                && !constant::reads_variable(inner)
        }
        _ => constant::folded(context, value).is_some_and(|number| number.is_zero()),
    }
}

/// gcc only warns of pointers of the wrong type, and of integers in their place.
fn is_convertible(from: &Type, to: &Type) -> bool {
    let is_address = |ty: &Type| ty.is_pointer() || ty.is_integer();
    from.is_arithmetic() && to.is_arithmetic() || is_address(from) && is_address(to)
}

fn mismatch<T>(context: &Context, value: &Expr, ty: &Type) -> Result<T> {
    let [from, to] = [&value.ty, ty].map(|ty| context.types().describe(ty));
    error(
        value.span,
        format!("a value of type `{from}` cannot become one of type `{to}`"),
    )
}

/// `value` as it is stored in an object of type `ty`.
pub(super) fn assigned(context: &Context, value: Expr, ty: &Type) -> Result<Expr> {
    if is_convertible(&value.ty, ty) || is_same_value_type(&value.ty, ty) && !ty.is_void() {
        Ok(converted(value, ty))
    } else {
        mismatch(context, &value, ty)
    }
}

pub(super) fn cast(context: &mut Context, value: Expr, ty: &Type, span: Span) -> Result<Expr> {
    let ty = ty.unqualified();
    if ty.is_void() || is_convertible(&value.ty, &ty) {
        // Even to the same type, since it makes a bit-field an ordinary value.
        return Ok(Expr::new(span, ty, ExprKind::Convert(value.into())));
    }
    if is_same_value_type(&value.ty, &ty) {
        return Ok(value);
    }

    // GNU C lets a value become a union that has a member of its type.
    let record = ty.as_record().map(|id| context.types().record(id));
    let position = record.filter(|record| record.is_union).and_then(|union| {
        let mut members = union.members.iter();
        members.position(|member| is_same_value_type(&member.ty, &value.ty))
    });
    let Some(position) = position else {
        return mismatch(context, &value, &ty);
    };
    let holder = context.add_variable("".into(), span, ty.clone(), Storage::Automatic);
    let path = vec![Step::Member(position)];
    let stores = vec![InitialStore { path, value }];
    let place = Expr::new(
        span,
        ty.clone(),
        ExprKind::CompoundLiteral(holder, Initializer::of(stores)),
    );
    Ok(Expr::new(span, ty, ExprKind::Load(place.into())))
}
