//! Places, and reading and writing them.

use super::code::Lowering;
use super::{expression, initial};
use crate::c::tree::{self, ExprKind as Tree};
use crate::frontend::{Result, error};
use crate::function::{Expr, ExprKind, Place, PlaceKind, Type};

pub(super) fn lower(lowering: &mut Lowering, expr: &tree::Expr) -> Result<Place> {
    let span = expr.span;
    match &expr.kind {
        Tree::Variable(id) => lowering.symbols.place(*id, span),
        Tree::String(values) => {
            let array = lowering.symbols.ty(&expr.ty);
            let element = array.element().cloned().unwrap_or(Type::Void);
            Ok(lowering.symbols.string(element, values, span))
        }
        Tree::Deref { pointer, site } => Ok(expression::value(lowering, pointer)?.target(*site)),
        Tree::Index {
            pointer,
            index,
            site,
        } => {
            if let Tree::Decay(array) = &pointer.kind {
                let mut array = lower(lowering, array)?;
                let index = lowering.after(operands(&mut array), |lowering| {
                    expression::value(lowering, index)
                })?;
                return Ok(array.element(index, *site));
            }
            let [pointer, index] = expression::pair(lowering, pointer, index)?;
            Ok(pointer.moved(index).target(*site))
        }
        Tree::Member { base, position, .. } => {
            let owner = lower(lowering, base)?;
            lowering.symbols.field(owner, *position, span)
        }
        Tree::CompoundLiteral(id, initializer) => {
            initial::local(lowering, *id, Some(initializer))?;
            lowering.symbols.place(*id, span)
        }
        _ => error(span, "this is not an object"),
    }
}

/// The pointers and indices that pick `place`.
pub(super) fn operands(place: &mut Place) -> Vec<&mut Expr> {
    match &mut *place.kind {
        PlaceKind::Variable(_) => Vec::new(),
        PlaceKind::Field(owner, _) => operands(owner),
        PlaceKind::Element(array, index, _) => {
            let mut all = operands(array);
            all.push(index);
            all
        }
        PlaceKind::Target(pointer, _) => {
            if !matches!(*pointer.kind, ExprKind::Offset(..)) {
                return vec![pointer];
            }
            match &mut *pointer.kind {
                ExprKind::Offset(start, count) => vec![start, count],
                _ => Vec::new(),
            }
        }
    }
}

/// The value in `place`, in the type `ty`. Only for a bit-field is that another type.
pub(super) fn load(place: Place, ty: &Type, span: ilinva_ir::Span) -> Expr {
    let value = Expr::load(place, span);
    if ty.is_aggregate() {
        value
    } else {
        value.converted(ty)
    }
}

/// `value` as `place` would hold it.
pub(super) fn fitted(value: Expr, place: &Place) -> Expr {
    if place.ty.is_aggregate() {
        value
    } else {
        value.converted(&place.ty)
    }
}
