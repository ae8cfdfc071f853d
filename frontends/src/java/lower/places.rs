//! Short ways to write the parts of objects in the neutral form.

use super::layout::{self, Layout, RECORD};
use crate::function::{Classes, Comparison, Expr, ExprKind, Place, PlaceKind, Site, Type};
use crate::java::types;
use ilinva_ir::Span;

pub(super) fn null(span: Span) -> Expr {
    Expr::new(layout::reference(), span, ExprKind::Null)
}

pub(super) fn is_null(object: Expr) -> Expr {
    let span = object.span;
    object.compared(Comparison::Equal, null(span))
}

pub(super) fn is_of(object: Expr, classes: Classes) -> Expr {
    Expr::new(Type::Truth, object.span, ExprKind::IsOf(object, classes))
}

/// The same value as one of `ty`, which it is known to fit.
pub(super) fn retyped(value: Expr, ty: Type) -> Expr {
    Expr { ty, ..value }
}

pub(super) fn whole(value: Expr) -> Expr {
    match value.ty {
        Type::Number(crate::machine::Numeric::Int(_)) => value.converted(&Type::Integer),
        _ => value,
    }
}

/// `0 <= index < length`
pub(super) fn is_within(index: Expr, length: Expr) -> Expr {
    let index = whole(index);
    Expr::integer(0, index.span)
        .compared(Comparison::AtMost, index.clone())
        .and(index.compared(Comparison::Less, whole(length)))
}

impl Layout<'_> {
    pub(super) fn part(&self, object: Place, position: usize) -> Place {
        Place::new(
            self.fields[position].ty.clone(),
            PlaceKind::Field(object, position),
        )
    }

    pub(super) fn field(&self, object: Expr, position: usize) -> Place {
        let site = Site::unnumbered(object.span);
        self.part(
            Place::new(RECORD, PlaceKind::Target(object, site)),
            position,
        )
    }

    pub(super) fn length(&self, array: Expr) -> Expr {
        let span = array.span;
        Expr::load(self.field(array, layout::LENGTH), span)
            .converted(&Type::Number(crate::machine::INT))
    }

    /// The cells of an array of the type `ty`, or of a sequence.
    pub(super) fn cells(&self, array: Expr, ty: &types::Type) -> Place {
        self.field(
            array,
            layout::row(ty.element().unwrap_or(&types::Type::Big)),
        )
    }
}
