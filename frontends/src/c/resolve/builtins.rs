//! What looks like a call but is none, since it takes a type or leaves an operand unevaluated.

use super::compatibility::composite;
use super::context::Context;
use super::operand::{Operand, bit_field_width};
use super::{constant, conversion, declarator, expression, operators};
use crate::c::tree::{Expr, ExprKind};
use crate::c::types::{FloatKind, IntegerKind, Type, TypeKind};
use crate::frontend::{Result, error};
use ilinva_ir::Span;

const SPECIAL: &[&str] = &[
    "_Generic",
    "_Alignof",
    "__alignof__",
    "__builtin_choose_expr",
    "__builtin_constant_p",
    "__builtin_expect",
    "__builtin_object_size",
    "__builtin_offsetof",
    "__builtin_types_compatible_p",
    "__builtin_va_start",
    "__builtin_va_arg",
];

pub(crate) fn is_special(word: &str) -> bool {
    SPECIAL.contains(&word)
}

pub(super) fn read(context: &mut Context, span: Span) -> Result<Operand> {
    let name = context.cursor.advance();
    context.cursor.expect("(")?;
    let truth = |holds: bool| Expr::new(span, Type::int(), ExprKind::Integer(holds.into()));

    let operand = match &*name {
        "_Generic" => selection(context, span)?,
        "__builtin_choose_expr" => choice(context)?,
        _ => Operand::Object(match &*name {
            "__builtin_constant_p" => {
                let value = context.unevaluated(expression::value)?;
                let is_folded = constant::folded(context, &value).is_some()
                    || constant::floating(context, &value).is_some();
                let is_long_double = *value.ty.kind() == TypeKind::Float(FloatKind::LongDouble);

                // A `const` variable counts only if gcc optimises.
                match is_folded && constant::reads_variable(&value) || is_long_double {
                    true => Expr::new(span, Type::int(), ExprKind::Opaque),
                    false => truth(is_folded || is_literal(&value)),
                }
            }
            "__builtin_expect" => expectation(context, span)?,
            "__builtin_object_size" => object_size(context, span)?,
            "__builtin_types_compatible_p" => {
                let left = context.unevaluated(declarator::type_name)?.unqualified();
                context.cursor.expect(",")?;
                let right = context.unevaluated(declarator::type_name)?.unqualified();
                truth(are_compatible(&left, &right))
            }
            "__builtin_offsetof" => {
                let bytes = context.unevaluated(offset)?;
                operators::size_constant(context, bytes, span)
            }
            "__builtin_va_start" => start_arguments(context, span)?,
            "__builtin_va_arg" => next_argument(context, span)?,
            _ => {
                let bytes = context.unevaluated(|context| alignment(context, &name))?;
                operators::size_constant(context, bytes, span)
            }
        }),
    };
    context.cursor.expect(")")?;
    Ok(operand)
}

fn are_compatible(left: &Type, right: &Type) -> bool {
    let targets = |ty| std::iter::successors(Type::pointee(ty), |inner| inner.pointee());
    let mut pairs = targets(left).zip(targets(right));
    composite(left, right).is_some()
        && pairs.all(|(one, other)| one.is_restricted() == other.is_restricted())
}

/// The first operand of `__builtin_expect`, after the effects of the second. gcc drops those if the first is a constant.
fn expectation(context: &mut Context, span: Span) -> Result<Expr> {
    let long = Type::integer(IntegerKind::Long);
    let value = expression::value(context)?;
    let value = conversion::assigned(context, value, &long)?;
    context.cursor.expect(",")?;

    let mark = context.site_mark();
    let expected = expression::value(context)?;
    if [&value, &expected]
        .iter()
        .any(|operand| constant::folded(context, operand).is_some())
    {
        context.take_sites(mark);
        return Ok(value);
    }
    Ok(Expr::new(
        span,
        long,
        ExprKind::Comma(expected.into(), value.into()),
    ))
}

/// What `__builtin_object_size` gives depends on how much the compiler finds out.
fn object_size(context: &mut Context, span: Span) -> Result<Expr> {
    context.unevaluated(expression::value)?;
    context.cursor.expect(",")?;
    constant::integer(context)?;

    let ty = Type::integer(context.types().size_kind());
    Ok(Expr::new(span, ty, ExprKind::Opaque))
}

/// The type by which `_Generic` selects. In gcc a bit-field has one that can be named only if it is just as wide.
fn selecting_type(context: &Context, value: &Expr) -> Option<Type> {
    use IntegerKind::{Int, Long, LongLong, Short, SignedChar};

    let types = context.types();
    match bit_field_width(context, value).zip(value.ty.as_integer()) {
        Some((width, declared)) if width != types.bits(declared) => {
            let kind = [Int, SignedChar, Short, Long, LongLong]
                .into_iter()
                .find(|kind| types.bits(*kind) == width)?;
            Some(Type::integer(match declared.is_signed() {
                true => kind,
                false => kind.unsigned(),
            }))
        }
        _ => Some(value.ty.clone()),
    }
}

fn selection(context: &mut Context, span: Span) -> Result<Operand> {
    let controlling = context.unevaluated(expression::value)?;
    let controlling = selecting_type(context, &controlling);
    let fits = |ty: &Type| {
        controlling
            .as_ref()
            .is_some_and(|own| are_compatible(ty, own))
    };

    let mut chosen = None;
    let mut default = None;
    while context.cursor.accept(",") {
        let is_default = context.cursor.accept("default");
        let ty = (!is_default)
            .then(|| declarator::type_name(context))
            .transpose()?;
        context.cursor.expect(":")?;
        let start = Some(context.cursor.position());
        match ty {
            None => default = start,
            Some(ty) if fits(&ty) => chosen = start,
            Some(_) => {}
        }
        skip_argument(context);
    }

    let Some(start) = chosen.or(default) else {
        return error(span, "no case of this `_Generic` fits");
    };
    let end = context.cursor.position();
    context.cursor.seek(start);
    let operand = expression::single(context)?;
    context.cursor.seek(end);
    Ok(operand)
}

fn skip_argument(context: &mut Context) {
    while ![",", ")", ""].contains(&context.cursor.text()) {
        context.cursor.skip();
    }
}

fn choice(context: &mut Context) -> Result<Operand> {
    let takes_first = constant::integer(context)? != 0;
    context.cursor.expect(",")?;
    if !takes_first {
        skip_argument(context);
        context.cursor.expect(",")?;
    }
    let operand = expression::single(context)?;
    if takes_first {
        context.cursor.expect(",")?;
        skip_argument(context);
    }
    Ok(operand)
}

fn alignment(context: &mut Context, keyword: &str) -> Result<u64> {
    let ty = if context.sees_type() {
        declarator::type_name(context)?
    } else {
        let operand = expression::full(context)?;
        if let Operand::Object(place) = &operand {
            let asked = match &place.kind {
                ExprKind::Variable(id) => context.unit.variable(*id).alignment,
                ExprKind::Member {
                    record, position, ..
                } => Some(context.types().record(*record).members[*position].alignment),
                _ => None,
            };
            if let Some(bytes) = asked {
                return Ok(bytes);
            }
        }
        operand.ty().clone()
    };

    // With 32-bit pointers, gcc prefers more for the wide numbers than a struct gives them.
    let least = context.types().alignment_of(&ty);
    let size = context
        .types()
        .size_of(&ty)
        .filter(|size| size.is_power_of_two());
    let is_plain_number = matches!(ty.kind(), TypeKind::Integer(_) | TypeKind::Float(_));
    let prefers_size =
        keyword == "__alignof__" && is_plain_number && least == context.types().pointer_size();
    Ok(size.filter(|_| prefers_size).unwrap_or(least).max(least))
}

fn offset(context: &mut Context) -> Result<u64> {
    let span = context.cursor.span();
    let mut ty = declarator::type_name(context)?;
    context.cursor.expect(",")?;

    let mut bytes: u64 = 0;
    loop {
        let name = context.cursor.identifier()?;
        let path = ty
            .as_record()
            .and_then(|id| context.types().find_member(id, &name));
        let Some(path) = path else {
            return error(span, format!("there is no member `{name}`"));
        };
        for position in path {
            if let Some(id) = ty.as_record() {
                let member = &context.types().record(id).members[position];
                bytes = bytes.wrapping_add(member.offset);
                ty = member.ty.clone();
            }
        }

        while let Some(element) = ty.element().cloned()
            && context.cursor.accept("[")
        {
            let stride = context.types().size_of(&element).unwrap_or(0);
            bytes = bytes.wrapping_add(constant::size(context)?.wrapping_mul(stride));
            context.cursor.expect("]")?;
            ty = element;
        }
        if !context.cursor.accept(".") {
            return Ok(bytes);
        }
    }
}

fn argument_list(context: &mut Context) -> Result<Box<Expr>> {
    let list = expression::single(context)?.into_target(context)?;
    if *list.ty.kind() != TypeKind::VaList {
        return error(list.span, "this is not a `va_list`");
    }
    context.cursor.expect(",")?;
    Ok(list.into())
}

fn start_arguments(context: &mut Context, span: Span) -> Result<Expr> {
    if !context
        .enclosing
        .as_ref()
        .is_some_and(|function| function.is_variadic)
    {
        return error(
            span,
            "`va_start` needs a function whose parameters end with `...`",
        );
    }
    let list = argument_list(context)?;
    skip_argument(context);
    Ok(Expr::new(span, Type::void(), ExprKind::VaStart(list)))
}

fn next_argument(context: &mut Context, span: Span) -> Result<Expr> {
    let list = argument_list(context)?;
    let ty = context.unevaluated(declarator::type_name)?.unqualified();
    Ok(Expr::new(span, ty, ExprKind::VaArg(list)))
}

fn is_literal(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Decay(inner) | ExprKind::Convert(inner) => is_literal(inner),
        ExprKind::String(_) | ExprKind::Float(..) => true,
        _ => false,
    }
}
