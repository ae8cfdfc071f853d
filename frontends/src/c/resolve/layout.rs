//! Places the members of a struct or a union as gcc does on x86.

use super::attributes::Attributes;
use crate::c::types::{BitField, Member, RecordId, Type, Types};
use crate::frontend::{Result, error};
use ilinva_ir::Span;
use std::rc::Rc;

const BYTE: u128 = 8;

/// A member that has no place yet.
pub(super) struct Draft {
    pub(super) name: Option<Rc<str>>,
    pub(super) ty: Type,
    pub(super) width: Option<u64>,
    pub(super) attributes: Attributes,
}

/// Gives the record `id` its members. `packing` is the limit that `#pragma pack` sets.
pub(super) fn complete(
    types: &mut Types,
    id: RecordId,
    drafts: Vec<Draft>,
    attributes: &Attributes,
    packing: Option<u64>,
    span: Span,
) -> Result<()> {
    let is_union = types.record(id).is_union;
    let mut members = Vec::new();
    let mut record_alignment = attributes.alignment.unwrap_or(1);
    let mut end_bit: u128 = 0;

    for draft in drafts {
        let is_packed = attributes.is_packed || draft.attributes.is_packed;
        let natural = types.alignment_of(&draft.ty);
        let asked = draft.attributes.alignment;
        let alignment = if is_packed { 1 } else { natural }.max(asked.unwrap_or(1));
        let alignment = alignment.min(packing.unwrap_or(alignment));

        let type_bits = u128::from(types.size_of(&draft.ty).unwrap_or(0)) * BYTE;
        let bits = draft.width.map_or(type_bits, u128::from);
        let free_bit = if is_union { 0 } else { end_bit };
        let unit = u128::from(natural) * BYTE;
        let straddles = free_bit % unit + bits > type_bits;
        let first_bit = match draft.width {
            Some(0) => free_bit.next_multiple_of(unit),
            Some(_) if asked.is_none() && (is_packed || packing.is_some() || !straddles) => {
                free_bit
            }
            _ => free_bit.next_multiple_of(u128::from(alignment) * BYTE),
        };
        end_bit = end_bit.max(first_bit + bits);

        // A bit-field without a name is only padding.
        if draft.width.is_none() || draft.name.is_some() {
            record_alignment = record_alignment.max(alignment);
            members.push(Member {
                name: draft.name,
                ty: draft.ty,
                offset: (first_bit / BYTE) as u64,
                bit_field: draft.width.map(|width| BitField {
                    bit_offset: (first_bit % BYTE) as u32,
                    width: width as u32,
                }),
                alignment,
            });
        }
    }

    let size = end_bit
        .div_ceil(BYTE)
        .next_multiple_of(record_alignment.into());
    let Ok(size) = i64::try_from(size) else {
        return error(span, "this type is too large");
    };
    let record = types.record_mut(id);
    record.members = members;
    record.size = size as u64;
    record.alignment = record_alignment;
    record.is_complete = true;
    Ok(())
}
