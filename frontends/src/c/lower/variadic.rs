//! `stdarg.h`. The arguments after `...` are passed as an array of slots, into which a `va_list` points.

use super::code::Lowering;
use super::place;
use super::symbols::SlotField;
use crate::c::tree;
use crate::frontend::{Result, error};
use crate::function::{Content, Expr, Length, Site, Statement, Type};
use crate::machine::Numeric;
use ilinva_ir::Span;
use std::rc::Rc;

const SLOT_BITS: u8 = 64;

/// The field of a slot that holds a value of type `ty`. Without one, the slot points to a copy of the value.
fn field_for(ty: &Type) -> Option<SlotField> {
    match ty {
        Type::Number(Numeric::Float(_)) => Some(SlotField::Double),
        Type::Number(Numeric::Int(range)) if range.bits > SLOT_BITS => None,
        Type::Number(_) => Some(SlotField::Integer),
        Type::Pointer { .. } => Some(SlotField::Pointer),
        _ => None,
    }
}

/// A pointer to slots that hold `values`.
pub(super) fn pack(lowering: &mut Lowering, values: Vec<Expr>, span: Span) -> Result<Expr> {
    let slot = lowering.symbols.slot_type();
    let ty = Type::Array(Rc::new(slot), Length::Fixed(values.len() as u64));
    let slots = lowering.symbols.add_local("arguments#", ty, span);
    lowering.emit(Statement::Begin(slots, Content::Indeterminate));

    for (position, mut value) in values.into_iter().enumerate() {
        let field = field_for(&value.ty);
        if field.is_none() {
            let copy = lowering
                .symbols
                .add_local("argument#", value.ty.clone(), span);
            lowering.emit(Statement::Begin(copy, Content::Assigned));
            lowering.assign(lowering.local_place(copy), value);
            value = Expr::address(lowering.local_place(copy), span);
        }
        let index = Expr::integer(position, span);
        let slot = lowering
            .local_place(slots)
            .element(index, Site::unnumbered(span));
        let cell =
            lowering
                .symbols
                .field(slot, field.unwrap_or(SlotField::Pointer) as usize, span)?;
        let value = value.converted(&cell.ty);
        lowering.assign(cell, value);
    }
    Ok(lowering.local_place(slots).decayed(span))
}

/// `va_start`.
pub(super) fn start(lowering: &mut Lowering, list: &tree::Expr) -> Result<()> {
    let Some(slots) = lowering.symbols.frame().parameters.last().copied() else {
        return error(list.span, "this function has no variable arguments");
    };
    let place = place::lower(lowering, list)?;
    lowering.assign(place, lowering.read(slots, list.span));
    Ok(())
}

/// `va_arg`.
pub(super) fn next(
    lowering: &mut Lowering,
    list: &tree::Expr,
    ty: Type,
    span: Span,
) -> Result<Expr> {
    let site = Site::unnumbered(span);
    let list = place::lower(lowering, list)?;
    let position = Expr::load(list.clone(), span);

    let field = field_for(&ty);
    let slot = position.clone().target(site);
    let cell = lowering
        .symbols
        .field(slot, field.unwrap_or(SlotField::Pointer) as usize, span)?;
    let held = Expr::load(cell, span);
    let value = lowering.kept(match field {
        Some(_) => held.converted(&ty),
        None => Expr::load(held.converted(&Type::pointer_to(ty)).target(site), span),
    });

    lowering.assign(list, position.moved(Expr::integer(1, span)));
    Ok(value)
}
