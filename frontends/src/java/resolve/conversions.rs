//! Conversions, with boxing. The program is taken to compile, so one between references is not questioned.

use super::scope::Scope;
use super::{calls, constants, generics, names};
use crate::frontend::{Result, error, unsupported};
use crate::function::Binary;
use crate::java::program::OBJECT;
use crate::java::tree::{Arithmetic, Expr, ExprKind};
use crate::java::types::{INTEGER, PRIMITIVES, Type};
use crate::machine::Numeric;

fn box_name(ty: &Type) -> Option<&'static str> {
    Some(PRIMITIVES.into_iter().find(|(own, ..)| own == ty)?.2)
}

pub(super) fn box_of(scope: &mut Scope, ty: &Type) -> Result<Option<Type>> {
    box_name(ty)
        .map(|name| scope.resolver.library_type(name))
        .transpose()
}

/// The primitive value in `value`, if it is a box, and otherwise itself.
pub(super) fn unboxed(scope: &mut Scope, value: Expr) -> Expr {
    let Some(class) = scope
        .program()
        .class_of(&value.ty)
        .filter(|_| scope.program().unboxed(&value.ty).is_some())
    else {
        return value;
    };
    scope.resolver.complete(class);
    let span = value.span();
    match scope.program().field_named(class, "value") {
        Some(field) => names::access(scope, Some(value), field, span),
        None => value,
    }
}

fn mismatch<T>(scope: &Scope, value: &Expr, ty: &Type) -> Result<T> {
    let [wanted, found] = [ty, &value.ty].map(|ty| scope.program().describe(ty));
    error(
        value.span(),
        format!("expected a `{wanted}`, found a `{found}`"),
    )
}

/// `value` as a `ty`, as in an assignment.
pub(super) fn converted(scope: &mut Scope, value: Expr, ty: &Type) -> Result<Expr> {
    convert(scope, value, ty, false)
}

/// Whether the class of an object tells that it is a `ty`.
fn is_checkable(ty: &Type) -> bool {
    match ty {
        Type::Variable(_) => false,
        Type::Array(element) => is_checkable(element),
        Type::Class(_, arguments) => arguments.iter().all(|argument| *argument == Type::any()),
        _ => true,
    }
}

pub(super) fn cast(scope: &mut Scope, value: Expr, ty: &Type) -> Result<Expr> {
    if !value.ty.is_reference()
        || scope.program().unboxed(&value.ty).is_some() && !ty.is_reference()
        || value.ty == Type::Unknown && !ty.is_reference()
    {
        return convert(scope, value, ty, true);
    }

    let target = box_of(scope, ty)?.unwrap_or(ty.clone());
    let is_certain = scope.program().is_subtype(&value.ty, &target) == Some(true);
    scope.resolver.program.may_pollute |=
        !is_checkable(ty) && scope.program().is_users(scope.class());

    let span = value.span();
    let checked = if is_certain {
        value
    } else {
        scope.numbered(Expr::new(target, span, ExprKind::Cast(value)))
    };
    convert(scope, checked, ty, true)
}

/// Whether `ty` is numeric, or the box of such a type.
fn is_number(scope: &Scope, ty: &Type) -> bool {
    scope
        .program()
        .unboxed(ty)
        .as_ref()
        .unwrap_or(ty)
        .is_numeric()
}

fn convert(scope: &mut Scope, value: Expr, ty: &Type, is_cast: bool) -> Result<Expr> {
    let span = value.span();
    match (value.ty.is_reference(), ty.is_reference()) {
        _ if value.ty == Type::Void || *ty == Type::Void => mismatch(scope, &value, ty),
        // The type may be that of any other number.
        _ if *ty == Type::Unknown && is_number(scope, &value.ty) => Ok(Expr::new(
            Type::Unknown,
            span,
            ExprKind::Convert(value, is_cast),
        )),
        (true, true) => {
            let [from, to] = [&value.ty, ty].map(|ty| scope.program().erased(ty));
            if to.element().is_some() || scope.program().is_users(scope.class()) {
                scope.resolver.note_widening(&from, &to);
            }
            if from == Type::Unknown && to.element().is_some() {
                scope.resolver.program.library_arrays.insert(to.clone());
            }

            // These take from their type which class they make or test, so they keep it.
            let names_class = matches!(
                *value.kind,
                ExprKind::New { .. }
                    | ExprKind::NewArray(_)
                    | ExprKind::Items(_)
                    | ExprKind::Copy(_)
                    | ExprKind::Cast(_)
                    | ExprKind::Text(_)
            );
            if names_class && from != to || scope.program().is_by_later_bound(&value.ty, ty) {
                return Ok(Expr::new(
                    ty.clone(),
                    span,
                    ExprKind::Convert(value, is_cast),
                ));
            }
            Ok(Expr {
                ty: ty.clone(),
                ..value
            })
        }
        (true, false) if value.ty == Type::Unknown && *ty != Type::Sequence => Ok(Expr::new(
            ty.clone(),
            span,
            ExprKind::Convert(value, is_cast),
        )),
        (true, false) if scope.program().unboxed(&value.ty).is_some() => {
            let value = unboxed(scope, value);
            convert(scope, value, ty, is_cast)
        }
        // Java has inferred a type argument that we have not.
        (true, false) if scope.program().class_of(&value.ty) == Some(OBJECT) => {
            unsupported(span, "unboxing a value whose type is not inferred")
        }
        (true, false) => mismatch(scope, &value, ty),
        (false, true) => {
            let primitive = scope.program().unboxed(ty).unwrap_or(value.ty.clone());
            let Some(name) = box_name(&primitive) else {
                return mismatch(scope, &value, ty);
            };
            let value = convert(scope, value, &primitive, is_cast)?;
            let boxed = calls::of_library(scope, name, "valueOf", vec![value], span)?;
            Ok(Expr {
                ty: ty.clone(),
                ..boxed
            })
        }
        // In a specification, a number may lie outside its type until it is cast.
        (false, false)
            if value.ty == *ty && !(is_cast && scope.is_specification && ty.is_integral()) =>
        {
            Ok(value)
        }
        (false, false) if value.ty.is_numeric() && ty.is_numeric() => {
            let is_float = |ty: &Type| matches!(ty, Type::Number(Numeric::Float(_)));
            if is_float(&value.ty) && *ty == Type::Big {
                return mismatch(scope, &value, ty);
            }
            // Under `code_safe_math`, a value that does not fit a narrower type is a failure.
            let is_checked = scope.arithmetic == Arithmetic::Safe
                && !scope.is_specification
                && !value.is_constant();
            if is_checked && value.ty.is_integral() && ty.is_integral() && !value.ty.widens_to(ty) {
                let same =
                    ExprKind::Binary(Binary::Add, value, Expr::integer(0, span), Arithmetic::Safe);
                return Ok(Expr::new(ty.clone(), span, same));
            }

            let is_narrow = matches!(ty, Type::Number(numeric) if numeric.promoted() != *numeric);
            let value = if is_float(&value.ty) && is_narrow {
                convert(scope, value, &INTEGER, is_cast)?
            } else {
                value
            };
            Ok(constants::folded(
                scope,
                Expr::new(ty.clone(), span, ExprKind::Convert(value, is_cast)),
            ))
        }
        (false, false) => mismatch(scope, &value, ty),
    }
}

/// Whether a box is unboxed depends on the type of what it is compared or chosen with.
pub(super) fn require_known_beside_box(scope: &Scope, values: [&Expr; 2]) -> Result<()> {
    let is_box = |value: &&Expr| scope.program().unboxed(&value.ty).is_some();
    match values.iter().any(is_box) && values.iter().any(|value| value.ty == Type::Unknown) {
        true => unsupported(
            values[0].span(),
            "a box beside the result of a library call, before that has a declared type",
        ),
        false => Ok(()),
    }
}

/// Whether a choice promotes a number depends on the types of the other values.
pub(super) fn require_inferred_beside_number(scope: &Scope, values: &[&Expr]) -> Result<()> {
    let open = values
        .iter()
        .find(|value| generics::is_open_variable(scope, &value.ty));
    let is_promotable = |value: &&Expr| value.ty == Type::Boolean || is_number(scope, &value.ty);
    match open {
        Some(value) if values.iter().any(is_promotable) => unsupported(
            value.span(),
            "a choice between a number and a value whose type is not inferred",
        ),
        _ => Ok(()),
    }
}

/// The type in which an operation on numbers of these types is done.
pub(super) fn promotion(types: [&Type; 2]) -> Option<Type> {
    match types {
        [Type::Number(one), Type::Number(other)] => Some(Type::Number(one.common(*other))),
        [Type::Big, float @ Type::Number(Numeric::Float(_))]
        | [float @ Type::Number(Numeric::Float(_)), Type::Big] => Some(float.clone()),
        _ => types.iter().all(|ty| ty.is_numeric()).then_some(Type::Big),
    }
}

/// The type of a choice among `values`.
pub(super) fn joined(scope: &mut Scope, values: &[&Expr]) -> Result<Type> {
    require_inferred_beside_number(scope, values)?;

    let program = scope.program();
    let types: Vec<&Type> = values.iter().map(|value| &value.ty).collect();
    let Some(first) = types.first().copied() else {
        return Ok(Type::Void);
    };
    if types.iter().all(|ty| *ty == first) || types.contains(&&Type::Unknown) {
        return Ok(if types.contains(&&Type::Unknown) {
            Type::Unknown
        } else {
            first.clone()
        });
    }

    let primitives: Vec<Type> = types
        .iter()
        .map(|ty| program.unboxed(ty).unwrap_or((*ty).clone()))
        .collect();
    if primitives.iter().all(|ty| *ty == Type::Boolean) {
        return Ok(Type::Boolean);
    }
    if primitives.iter().all(Type::is_numeric) {
        // A constant `int` that fits goes with a narrower type.
        let fits = |wide: &Type, (value, ty): (&&Expr, &Type)| {
            let constant = value
                .constant()
                .and_then(|term| term.as_int())
                .filter(|_| *ty == INTEGER);
            let range = if let Type::Number(numeric) = wide {
                numeric.range()
            } else {
                None
            };
            ty.widens_to(wide)
                || constant
                    .zip(range)
                    .is_some_and(|(number, range)| range.wrap(number) == *number)
        };
        let narrow = PRIMITIVES
            .into_iter()
            .map(|(ty, ..)| ty)
            .filter(|ty| primitives.contains(ty) && ty.widens_to(&INTEGER));
        let promoted = primitives
            .iter()
            .try_fold(INTEGER, |wide, ty| promotion([&wide, ty]));
        return Ok(narrow
            .into_iter()
            .find(|wide| values.iter().zip(&primitives).all(|pair| fits(wide, pair)))
            .or(promoted)
            .unwrap_or(Type::Big));
    }

    joined_as_objects(scope, values)
}

/// The type of a choice among `values` that boxes the primitive ones.
pub(super) fn joined_as_objects(scope: &mut Scope, values: &[&Expr]) -> Result<Type> {
    let mut references = Vec::new();
    for value in values.iter().filter(|value| value.ty != Type::Null) {
        references.push(box_of(scope, &value.ty)?.unwrap_or(value.ty.clone()));
    }
    Ok(generics::least_upper_bound(scope, &references))
}
