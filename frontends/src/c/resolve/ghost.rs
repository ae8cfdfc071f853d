//! The rule for ghost code: the program must do the same without it.

use super::context::Context;
use crate::c::tree::{Callee, Expr, ExprKind};
use crate::frontend::{Result, error};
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
        if function.is_ghost || function.attributes.is_pure || is_assertion {
            return Ok(());
        }
    }
    error(span, "ghost code may call only ghost functions")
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
