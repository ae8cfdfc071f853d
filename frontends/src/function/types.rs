//! Types, as far as values and the layout of memory need them.

use super::{LocalId, Module, Referent};
use crate::machine::Numeric;
use ilinva_ir::Sort;
use std::rc::Rc;

/// A position in [`Module::records`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RecordId(pub(crate) usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Void,
    /// A formula. A temporary may have this type, but nothing points to one.
    Truth,
    /// A mathematical integer: arithmetic in it neither wraps nor overflows.
    Integer,
    /// A mathematical real.
    Real,
    /// A value of the logic, such as a list or a map. It has no bytes, and nothing points to one.
    Value(Sort),
    Number(Numeric),
    Pointer {
        target: Rc<Type>,
        /// Whether the declaration promises not to write through it.
        is_read_only: bool,
    },
    Array(Rc<Type>, Length),
    /// A struct, a union, or (with no fields) a value that is not modelled.
    Record(RecordId),
    /// What a function pointer points to.
    Code,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Length {
    Fixed(u64),
    /// The value of a local of the current function, which does not change while the type is in use.
    Variable(LocalId),
    /// A flexible member, or an array that is defined elsewhere.
    Unknown,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) name: String,
    /// `None` for an incomplete type.
    pub(crate) bytes: Option<u64>,
    /// Whether the fields overlap.
    pub(crate) is_union: bool,
    pub(crate) fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// Empty for an anonymous member.
    pub(crate) name: String,
    /// The offset in bytes. For a bit-field, that of the byte that holds its lowest bit.
    pub(crate) offset: u64,
    /// For a bit-field, an integer type of exactly its width, or `Bool`.
    pub(crate) ty: Type,
    pub(crate) bits: Option<BitRange>,
    pub(crate) is_writable: bool,
    /// Of a managed object: who has declared it.
    pub(crate) keeper: Keeper,
    /// Of a reference. A row of them has none if its object's own [`Referent::element`] says.
    pub(crate) referent: Option<Rc<Referent>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keeper {
    /// The library cannot write it.
    Program,
    /// It is a part of an array.
    Language,
    /// It is state of a model of the library, and need not be kept unless something reads it.
    Library,
}

/// The bits of a bit-field, counted from the lowest bit of the byte at its offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitRange {
    pub(crate) first: u8,
    pub(crate) width: u8,
}

impl Type {
    pub(crate) fn pointer_to(target: Type) -> Type {
        Type::Pointer {
            target: Rc::new(target),
            is_read_only: false,
        }
    }

    /// What a pointer of this type points to.
    pub(crate) fn target(&self) -> Option<&Type> {
        match self {
            Type::Pointer { target, .. } => Some(target),
            _ => None,
        }
    }

    pub(crate) fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element, _) => Some(element),
            _ => None,
        }
    }

    pub(crate) fn is_pointer(&self) -> bool {
        matches!(self, Type::Pointer { .. })
    }

    pub(crate) fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(..) | Type::Record(_))
    }
}

impl Module {
    /// Whether `ty` is a struct that ends with a flexible member.
    pub(crate) fn has_flexible_part(&self, ty: &Type) -> bool {
        let Type::Record(id) = ty else {
            return false;
        };
        self.record(*id).fields.last().is_some_and(|field| {
            matches!(field.ty, Type::Array(_, Length::Unknown)) || self.has_flexible_part(&field.ty)
        })
    }

    /// Whether the field at `position` of `owner` is its last, and an array of one element.
    pub(crate) fn is_stretchable(&self, owner: &Type, position: usize) -> bool {
        let Type::Record(id) = owner else {
            return false;
        };
        let fields = &self.record(*id).fields[position..];
        matches!(
            fields,
            [Field {
                ty: Type::Array(_, Length::Fixed(1)),
                ..
            }]
        )
    }

    /// The size of `ty`, if it is a constant. As in GNU C, `void` has the size 1.
    pub(crate) fn bytes(&self, ty: &Type) -> Option<u64> {
        match ty {
            Type::Void | Type::Code | Type::Truth | Type::Number(Numeric::Bool) => Some(1),
            Type::Number(Numeric::Int(range)) => Some(u64::from(range.bits).div_ceil(8)),
            Type::Number(Numeric::Float(bits)) => Some(u64::from(*bits) / 8),
            Type::Pointer { .. } => Some(self.pointer_bytes),
            Type::Array(element, Length::Fixed(length)) => {
                self.bytes(element)?.checked_mul(*length)
            }
            Type::Record(id) => self.record(*id).bytes,
            Type::Array(..) | Type::Integer | Type::Real | Type::Value(_) => None,
        }
    }
}
