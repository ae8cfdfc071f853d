//! The casts that the compiler adds where generic types are erased.
//!
//! They can fail only in a program with raw types or unchecked casts.

use super::code::Code;
use super::expressions::is_instance;
use super::places::{is_null, is_of};
use super::statics::set;
use crate::function::{Classes, Expr, Site, Statement};
use crate::java::program::{MethodId, Program};
use crate::java::tree::{self, ExprKind as Tree};
use crate::java::types::Type;
use ilinva_ir::{Check, Span};

const INPUTS_ARE_TYPED: &str =
    "where objects come from outside, raw types and unchecked casts give values of the right type";

/// Notes at an entry point whether all objects of the run will be the program's own. Only then do the casts count.
pub(super) fn open(code: &mut Code, inputs: &[&Type], is_start: bool, span: Span) {
    let program = code.shared.program;
    let is_outside_object = |field| {
        let own = program.field(field);
        own.is_static()
            && own.ty.is_reference()
            && own.ordinal.is_none()
            && program.is_users(own.class)
    };
    let has_outside_objects = || {
        inputs
            .iter()
            .any(|ty| ty.element().unwrap_or(ty).is_reference())
            || code
                .shared
                .facts
                .fields_reached(code.method)
                .into_iter()
                .any(is_outside_object)
    };

    if program.may_pollute && (is_start || !has_outside_objects()) {
        let flag = code.shared.is_closed(span);
        code.emit(set(flag, Expr::truth(true, span)));
    }
}

/// Whether a cast of the compiler's can fail in this run.
pub(super) fn can_fail(code: &mut Code, span: Span) -> Expr {
    match code.shared.program.may_pollute {
        true => Expr::load(code.shared.is_closed(span), span),
        false => Expr::truth(false, span),
    }
}

fn require(code: &mut Code, fits: Expr, span: Span) {
    let failure = code.failure("ClassCastException", Check::Bounds, Site::unnumbered(span));
    let excluded = vec![
        Statement::Note {
            assumption: Some(INPUTS_ARE_TYPED.into()),
            site: None,
        },
        Statement::assume(Expr::truth(false, span)),
    ];
    let outcome = Statement::If(can_fail(code, span), vec![failure], excluded);
    code.emit(Statement::If(fits.negated(), vec![outcome], Vec::new()));
}

/// The erased type of the field or the method that gives `expr` its value, where that may not be of its type.
fn declared(program: &Program, expr: &tree::Expr) -> Option<Type> {
    let ty = match &*expr.kind {
        Tree::Field(_, field) => &program.field(*field).ty,
        Tree::Call { method, .. } => &program.method(*method).result,
        _ => return None,
    };
    (program.may_pollute && ty.has_variables()).then(|| program.erased(ty))
}

/// `expr` for a place that takes any object, so that it is not cast.
pub(super) fn uncast<'e>(
    program: &Program,
    expr: &'e tree::Expr,
) -> std::borrow::Cow<'e, tree::Expr> {
    match declared(program, expr) {
        Some(ty) => std::borrow::Cow::Owned(tree::Expr { ty, ..expr.clone() }),
        None => std::borrow::Cow::Borrowed(expr),
    }
}

/// Casts the `value` of `source` to the type that it is used at.
pub(super) fn cast_result(code: &mut Code, value: &Expr, source: &tree::Expr) {
    let program = code.shared.program;
    let Some(known) = declared(program, source).filter(|_| !code.is_in_library()) else {
        return;
    };
    if program.is_subtype(&known, &source.ty) != Some(true) && source.ty != Type::Unknown {
        let fits = is_instance(code, value, &known, &source.ty);
        require(code, is_null(value.clone()).or(fits), source.span());
    }
}

/// Casts the `value` of `source` to `ty`, if that is a bound of its type variable other than the first.
pub(super) fn cast_to_bound(code: &mut Code, value: &Expr, source: &tree::Expr, ty: &Type) {
    let program = code.shared.program;
    if program.may_pollute && program.is_by_later_bound(&source.ty, ty) {
        let fits = is_instance(code, value, &program.erased(&source.ty), ty);
        require(code, is_null(value.clone()).or(fits), source.span());
    }
}

/// Casts the arguments of a virtual call of `method` as the bridges to its overriders do.
pub(super) fn cast_arguments(code: &mut Code, method: MethodId, arguments: &[Expr], span: Span) {
    let program = code.shared.program;
    let layout = code.shared.layout;
    let own = program.method(method);
    if !program.may_pollute || !own.parameters.iter().any(Type::has_variables) {
        return;
    }

    for (number, ty) in layout.concrete() {
        let class = program
            .class_of(ty)
            .filter(|class| program.descends(*class, own.class));
        let Some(overrider) = class.and_then(|class| program.implementation(class, method)) else {
            continue;
        };

        let parameters = own
            .parameters
            .iter()
            .zip(&program.method(overrider).parameters);
        for (argument, (wide, narrow)) in arguments[1..].iter().zip(parameters) {
            if wide.is_reference()
                && program.is_subtype(&program.erased(wide), narrow) != Some(true)
            {
                let fits = is_instance(code, argument, &program.erased(wide), narrow);
                let is_bridged = is_of(arguments[0].clone(), Classes::one(number));
                require(
                    code,
                    is_bridged.implies(is_null(argument.clone()).or(fits)),
                    span,
                );
            }
        }
    }
}
