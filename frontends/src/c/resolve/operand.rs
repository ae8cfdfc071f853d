//! An expression before its context says whether it stands for a value, a place or an address.

use super::context::Context;
use crate::c::tree::{Expr, ExprKind, InitialStore, Initializer, Storage};
use crate::c::types::Type;
use crate::frontend::{Result, error};

pub(super) enum Operand {
    /// A place or a value.
    Object(Expr),
    /// A function, by its address.
    Function(Expr),
}

impl Operand {
    pub(super) fn ty(&self) -> &Type {
        match self {
            Operand::Object(expr) => &expr.ty,
            Operand::Function(address) => address.ty.pointee().unwrap_or(&address.ty),
        }
    }

    /// Whether it is certain to have no side effects.
    pub(super) fn is_plain(&self) -> bool {
        let (Operand::Object(expr) | Operand::Function(expr)) = self;
        is_plain(expr)
    }

    pub(super) fn into_value(self, context: &Context) -> Result<Expr> {
        let place = match self {
            Operand::Object(place) if place.is_place() => place,
            Operand::Object(value) | Operand::Function(value) => return Ok(value),
        };
        let span = place.span;
        if let Some(element) = place.ty.element() {
            return Ok(Expr::new(
                span,
                element.pointer(),
                ExprKind::Decay(place.into()),
            ));
        }
        if place.ty.is_void() {
            return error(span, "this is a pointer to `void`");
        }
        if !context.types().is_complete(&place.ty) {
            return error(span, "the type of this value is not complete");
        }
        Ok(Expr::new(
            span,
            place.ty.unqualified(),
            ExprKind::Load(place.into()),
        ))
    }

    /// Its value, which is not used.
    pub(super) fn into_discarded(self, context: &Context) -> Result<Expr> {
        if self.ty().is_void() {
            Ok(self.into_evaluation())
        } else {
            self.into_value(context)
        }
    }

    /// Something that has its side effects, and reads no place that it designates.
    pub(super) fn into_evaluation(self) -> Expr {
        match self {
            Operand::Object(place) if place.is_place() => Expr::new(
                place.span,
                place.ty.pointer(),
                ExprKind::AddressOf(place.into()),
            ),
            Operand::Object(value) | Operand::Function(value) => value,
        }
    }

    pub(super) fn into_address(self, context: &mut Context) -> Result<Expr> {
        if let Operand::Object(place) = &self {
            if !place.is_place() || bit_field_width(context, place).is_some() {
                return error(place.span, "this has no address");
            }
            if let ExprKind::Variable(id) | ExprKind::CompoundLiteral(id, _) = place.kind {
                context.variable_mut(id).is_addressed = true;
            }
        }
        Ok(self.into_evaluation())
    }

    /// A place that is written.
    pub(super) fn into_target(self, context: &Context) -> Result<Expr> {
        match self {
            Operand::Object(place) if place.ty.qualifiers().is_const => {
                error(place.span, "this is `const`, and cannot be assigned to")
            }
            Operand::Object(place)
                if place.is_place()
                    && !place.ty.is_array()
                    && context.types().is_complete(&place.ty) =>
            {
                Ok(place)
            }
            Operand::Object(other) | Operand::Function(other) => {
                error(other.span, "this cannot be assigned to")
            }
        }
    }

    /// A value is put into an object of its own.
    pub(super) fn into_place(self, context: &mut Context) -> Result<Expr> {
        let value = match self {
            Operand::Object(place) if place.is_place() => return Ok(place),
            Operand::Object(value) if value.ty.as_record().is_some() => value,
            Operand::Object(other) | Operand::Function(other) => {
                return error(other.span, "this is not a struct or a union");
            }
        };
        let (span, ty) = (value.span, value.ty.clone());
        let holder = context.add_variable("".into(), span, ty.clone(), Storage::Automatic);
        context.variable_mut(holder).is_temporary = true;
        let path = Vec::new();
        let stores = vec![InitialStore { path, value }];
        Ok(Expr::new(
            span,
            ty,
            ExprKind::CompoundLiteral(holder, Initializer::of(stores)),
        ))
    }
}

fn is_plain(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Variable(_) | ExprKind::Integer(_) | ExprKind::String(_) => true,
        ExprKind::Load(inner)
        | ExprKind::Decay(inner)
        | ExprKind::Convert(inner)
        | ExprKind::Member { base: inner, .. }
        | ExprKind::Deref { pointer: inner, .. } => is_plain(inner),
        ExprKind::Binary { left, right, .. } => is_plain(left) && is_plain(right),
        ExprKind::Index { pointer, index, .. } => is_plain(pointer) && is_plain(index),
        ExprKind::CompoundLiteral(_, initializer) => initializer
            .stores
            .iter()
            .all(|store| is_plain(&store.value)),
        _ => false,
    }
}

/// The width of the bit-field that `expr` is, or whose value it has.
pub(super) fn bit_field_width(context: &Context, expr: &Expr) -> Option<u32> {
    match &expr.kind {
        ExprKind::Member {
            record, position, ..
        } => Some(
            context.types().record(*record).members[*position]
                .bit_field?
                .width,
        ),
        ExprKind::Load(inner)
        | ExprKind::Comma(_, inner)
        | ExprKind::Statements(_, Some(inner))
        | ExprKind::Assign { target: inner, .. } => bit_field_width(context, inner),
        ExprKind::Update(update) => bit_field_width(context, &update.target),
        _ => None,
    }
}
