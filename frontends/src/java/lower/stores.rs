//! What a reference must meet to be stored.

use super::code::Code;
use super::expressions::{is_instance, row_field};
use super::places::{is_null, is_of};
use super::{contracts, invariants};
use crate::function::{Classes, Clause, Expr, Site, Statement};
use crate::java::program::Program;
use crate::java::tree::{self, ExprKind as Tree};
use crate::java::types::Type;
use ilinva_ir::{Check, Span};

pub(super) fn require_non_null(code: &mut Code, value: &Expr, span: Span) {
    let claim = Clause {
        formula: is_null(value.clone()).negated(),
        site: Site::unnumbered(span),
    };
    code.emit(Statement::Check {
        check: Check::Assertion,
        claim,
        is_specification: true,
    });
}

/// Whether the class of an array lets it hold a reference. Each has the type beside it.
pub(super) fn admits(
    code: &mut Code,
    [array, item]: [&Expr; 2],
    [array_type, item_type]: [&Type; 2],
) -> Expr {
    let program = code.shared.program;
    let is_narrower = |ty: &&Type| {
        **ty != program.erased(array_type) && program.is_subtype(ty, array_type) == Some(true)
    };

    let mut needs = Vec::new();
    for ty in program.widened.iter().filter(is_narrower) {
        let element = ty
            .element()
            .filter(|element| program.is_subtype(item_type, element) != Some(true));
        if let Some(element) = element {
            let fits = is_instance(code, item, item_type, element);
            let has_class = is_of(array.clone(), Classes::one(code.shared.layout.number(ty)));
            needs.push(has_class.implies(is_null(item.clone()).or(fits)));
        }
    }
    if may_be_narrower(program, array_type) {
        needs.push(code.undecided(is_null(item.clone()), Expr::truth(true, item.span)));
    }
    Expr::all(needs, array.span)
}

/// `operands` are the values of what leads to `target`.
pub(super) fn check_store(code: &mut Code, target: &tree::Expr, operands: &[Expr], new: &Expr) {
    match (&*target.kind, operands) {
        (Tree::Field(_, field), _) if invariants::is_non_null(code.shared, *field) => {
            require_non_null(code, new, target.span());
        }
        (Tree::Cell(typed, _), [array, _])
            if target.ty.is_reference()
                && row_field(code, typed).is_none()
                && !code.is_in_library() =>
        {
            let is_allowed = admits(code, [array, new], [&typed.ty, &target.ty]);
            code.require(
                is_allowed,
                "ArrayStoreException",
                Check::Bounds,
                Site::unnumbered(target.span()),
            );
        }
        (Tree::Local(local), _) if is_non_null(code, *local) => {
            require_non_null(code, new, target.span())
        }
        _ => {}
    }
}

fn is_non_null(code: &Code, local: tree::LocalId) -> bool {
    let count = code.shared.program.method(code.method).parameters.len();
    let declared = &code.body.parameters[code.body.parameters.len() - count..];

    match declared.iter().position(|parameter| *parameter == local) {
        Some(position) => contracts::forbids_null(code.shared, code.method, position),
        None => code.body.locals[local.0].is_non_null,
    }
}

/// Whether an array of the type `ty` may come from the library, with a class that takes less than the program can tell.
pub(super) fn may_be_narrower(program: &Program, ty: &Type) -> bool {
    program
        .library_arrays
        .iter()
        .any(|given| has_subtypes(program, given) && program.is_subtype(given, ty) != Some(false))
}

fn has_subtypes(program: &Program, ty: &Type) -> bool {
    if let Some(element) = ty.element() {
        return has_subtypes(program, element);
    }
    match program.class_of(ty) {
        Some(class) if program.is_users(class) => program
            .class_ids()
            .any(|other| other != class && program.descends(other, class)),
        Some(class) => !program.class(class).syntax.modifiers.has("final"),
        None => false,
    }
}
