//! The rule for ghost code: the program must do the same without it.

use super::context::Context;
use crate::c::acsl;
use crate::c::tree::{Callee, Contract, Expr, ExprKind, Function, Storage, TranslationUnit};
use crate::c::types::Type;
use crate::frontend::{Diagnostic, Result, error};
use ilinva_ir::Span;

/// Checks that ghost code may write `place`.
pub(super) fn check_write(context: &Context, place: &Expr) -> Result<()> {
    if is_ghost_object(context, place) {
        return Ok(());
    }
    error(
        place.span,
        "ghost code may write only to ghost variables, and by their names",
    )
}

fn is_ghost_object(context: &Context, place: &Expr) -> bool {
    match &place.kind {
        ExprKind::Variable(id) => context.unit.variable(*id).is_ghost,
        ExprKind::Member { base, .. } => is_ghost_object(context, base),
        ExprKind::Index { pointer, .. } => {
            matches!(&pointer.kind, ExprKind::Decay(array) if is_ghost_object(context, array))
        }
        _ => false,
    }
}

/// Checks that ghost code may call `callee`.
pub(super) fn check_call(context: &Context, callee: &Callee, span: Span) -> Result<()> {
    if let Callee::Direct(id) = callee {
        let function = context.unit.function(*id);
        let is_assertion = function.attributes.intrinsic.as_deref() == Some("assert");
        // Nothing checks that a function of the program is as `pure` as it says.
        let is_pure = function.attributes.is_pure && (function.is_library || function.is_system);
        let writes_nothing =
            |contract: &Contract| acsl::assigns_only(&contract.items, &|_, _| false);
        if function.is_ghost
            || is_pure
            || is_assertion
            || function.contracts.iter().any(writes_nothing)
        {
            return Ok(());
        }
    }
    error(
        span,
        "ghost code may call only ghost functions, and those whose contracts say `assigns \\nothing`",
    )
}

/// Checks that a statement which starts in ghost code, at `start`, has no real code in it.
pub(super) fn check_extent(context: &Context, start: usize) -> Result<()> {
    let cursor = &context.cursor;
    match (start..cursor.position()).find(|position| !cursor.is_ghost_at(*position)) {
        Some(real) => error(
            cursor.span_at(real),
            "real code cannot be part of a ghost statement",
        ),
        None => Ok(()),
    }
}

/// Refuses the calls of each ghost function without a body that may write real memory.
pub(super) fn check_prototypes(context: &mut Context) {
    for id in context.unit.function_ids() {
        let function = context.unit.function(id);
        if !function.is_ghost
            || function.definition.is_some()
            || writes_only_ghosts(&context.unit, function)
        {
            continue;
        }

        let refusal = Diagnostic {
            span: function.span,
            message:
                "a ghost function without a body needs an `assigns` that names only ghost variables"
                    .into(),
        };
        context
            .function_mut(id)
            .contract_refusal
            .get_or_insert(refusal);
    }
}

fn writes_only_ghosts(unit: &TranslationUnit, function: &Function) -> bool {
    if function.contracts.is_empty() {
        let ty = function.ty.as_function();
        return ty.is_some_and(|ty| ty.parameters.iter().all(Type::is_arithmetic));
    }

    let is_ghost = |name: &str, is_indexed: bool| {
        unit.variables.iter().any(|variable| {
            *variable.name == *name
                && variable.is_ghost
                && variable.storage == Storage::Static
                && (!is_indexed || variable.ty.is_array())
        })
    };
    function
        .contracts
        .iter()
        .any(|contract| acsl::assigns_only(&contract.items, &is_ghost))
}
