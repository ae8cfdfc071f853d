//! Calls.

use super::code::Lowering;
use super::{expression, formats, functions, intrinsics, variadic};
use crate::c::tree::{self, ExprKind as Tree};
use crate::c::types;
use crate::frontend::{Result, error, unsupported};
use crate::function::{Call, Callee, Comparison, Expr, ExprKind, Site, Statement, Type};
use ilinva_ir::{Origin, Span};

/// What the caller does with the result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Usage {
    Dropped,
    /// It only compares it with zero.
    Sign,
    Value,
}

/// The function that `id` stands for, unless it may not be used.
fn usable<'u>(
    lowering: &Lowering<'u>,
    id: tree::FunctionId,
    span: Span,
) -> Result<&'u tree::Function> {
    let unit = lowering.symbols.unit();
    let function = unit.function(unit.function(id).model.unwrap_or(id));
    match &function.attributes.unsupported {
        Some(construct) => unsupported(span, construct),
        None => Ok(function),
    }
}

pub(super) fn address(lowering: &mut Lowering, id: tree::FunctionId, span: Span) -> Result<Expr> {
    let function = lowering.symbols.unit().function(id);
    if function.attributes.is_weak && function.definition.is_none() {
        return unsupported(
            span,
            "the address of a weak function that is defined elsewhere",
        );
    }
    if function.attributes.is_inline_only {
        return unsupported(
            span,
            "the address of an `extern` function that is `gnu_inline`",
        );
    }

    usable(lowering, id, span)?;
    let kind = ExprKind::Function(lowering.symbols.function(id));
    Ok(Expr::new(Type::pointer_to(Type::Code), span, kind))
}

/// The values of `arguments`, after the values of `earlier`.
pub(super) fn arguments(
    lowering: &mut Lowering,
    mut earlier: Vec<Expr>,
    arguments: &[tree::Expr],
) -> Result<Vec<Expr>> {
    for argument in arguments {
        let value = lowering.after(&mut earlier, |lowering| {
            expression::value(lowering, argument)
        })?;
        earlier.push(value);
    }
    Ok(earlier)
}

/// Lowers a call. Gives its result in the callee's own type, if there is one and it is used.
pub(super) fn lower(
    lowering: &mut Lowering,
    call: &tree::Expr,
    usage: Usage,
) -> Result<Option<Expr>> {
    let Tree::Call {
        callee,
        arguments: written,
        site,
    } = &call.kind
    else {
        return error(call.span, "this is not a call");
    };
    let id = match callee {
        tree::Callee::Direct(id) => *id,
        tree::Callee::Indirect(pointer) => {
            return indirect(lowering, pointer, written, *site, usage);
        }
    };

    let function = usable(lowering, id, site.span)?;
    if let Some(role) = intrinsics::harness_role(function, written.len()) {
        intrinsics::harness_call(lowering, function, role, written, *site)?;
        return Ok(None);
    }
    if let Some(format) = function.attributes.format
        && let Some(outcome) = formats::lower(lowering, function, format, written, *site, usage)
    {
        return outcome;
    }

    let values = arguments(lowering, Vec::new(), written)?;
    let result = direct(lowering, id, values, *site, usage)?;
    Ok(match result {
        Some(result) if function.attributes.has_only_a_sign && usage == Usage::Value => {
            Some(with_open_magnitude(lowering, result))
        }
        other => other,
    })
}

/// Calls a function with values that are yet to be converted to the types of its parameters.
pub(super) fn direct(
    lowering: &mut Lowering,
    id: tree::FunctionId,
    mut values: Vec<Expr>,
    site: Site,
    usage: Usage,
) -> Result<Option<Expr>> {
    let function = usable(lowering, id, site.span)?;
    let parameters = functions::parameter_types(lowering.symbols.unit(), function);
    if values.len() < parameters.len() {
        let message = format!("`{}` takes {} arguments", function.name, parameters.len());
        return error(site.span, message);
    }

    let rest = values.split_off(parameters.len());
    let mut converted = Vec::new();
    for (value, parameter) in values.into_iter().zip(&parameters) {
        let ty = lowering.symbols.ty(parameter);
        if value.ty != ty && (value.ty.is_aggregate() || ty.is_aggregate()) {
            return error(
                value.span,
                "this argument does not have the type of its parameter",
            );
        }
        converted.push(value.converted(&ty));
    }

    let ty = function.ty.as_function();
    if function.definition.is_none() {
        converted.extend(rest);
    } else if ty.is_some_and(|ty| ty.is_variadic) {
        converted.push(variadic::pack(lowering, rest, site.span)?);
    } else {
        rest.into_iter().for_each(|extra| lowering.discard(extra));
    }

    let result = ty.map_or_else(types::Type::void, |ty| ty.result.clone());
    if let Some(name) = &function.attributes.intrinsic {
        let result = lowering.symbols.ty(&result);
        return intrinsics::lower(lowering, name, converted, result, site);
    }
    let callee = Callee::Direct(lowering.symbols.function(id));
    Ok(emit(lowering, callee, converted, &result, site, usage))
}

fn indirect(
    lowering: &mut Lowering,
    pointer: &tree::Expr,
    written: &[tree::Expr],
    site: Site,
    usage: Usage,
) -> Result<Option<Expr>> {
    let Some(ty) = pointer.ty.pointee().and_then(types::Type::as_function) else {
        return error(site.span, "this is not a function");
    };
    let first = vec![expression::value(lowering, pointer)?];
    let mut values = arguments(lowering, first, written)?;
    let callee = Callee::Indirect(values.remove(0));
    if ty.is_variadic {
        let rest = values.split_off(ty.parameters.len());
        values.push(variadic::pack(lowering, rest, site.span)?);
    }
    Ok(emit(lowering, callee, values, &ty.result, site, usage))
}

fn emit(
    lowering: &mut Lowering,
    callee: Callee,
    arguments: Vec<Expr>,
    result: &types::Type,
    site: Site,
    usage: Usage,
) -> Option<Expr> {
    let ty = lowering.symbols.ty(result);
    let is_used = usage != Usage::Dropped && ty != Type::Void;
    let result = is_used.then(|| lowering.temporary(ty, site.span));
    lowering.emit(Statement::Call(Call {
        callee,
        arguments,
        result,
        outputs: Vec::new(),
        site,
    }));
    result.map(|local| lowering.read(local, site.span))
}

/// Any number with the sign of `result`.
fn with_open_magnitude(lowering: &mut Lowering, result: Expr) -> Expr {
    let span = result.span;
    let zero = Expr::number(result.ty.clone(), 0, span);
    let local = lowering.temporary(result.ty.clone(), span);
    let place = lowering.local_place(local);
    lowering.assign(place.clone(), zero.clone());

    for comparison in [Comparison::Less, Comparison::Greater] {
        let has_sign = |value: Expr| value.compared(comparison, zero.clone());
        let havoc = Statement::Havoc {
            place: place.clone(),
            origin: Origin::Approximation,
            span,
        };
        let same_sign = Statement::Assume {
            claim: crate::function::Clause {
                formula: has_sign(lowering.read(local, span)),
                site: Site::unnumbered(span),
            },
            is_specification: false,
        };
        lowering.emit(Statement::If(
            has_sign(result.clone()),
            vec![havoc, same_sign],
            Vec::new(),
        ));
    }
    lowering.read(local, span)
}
