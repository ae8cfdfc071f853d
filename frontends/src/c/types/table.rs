//! Records, and the sizes and alignments that gcc gives types on x86.

use super::{ArrayLength, FloatKind, FunctionType, IntegerKind, Type, TypeKind};
use crate::frontend::DataModel;
use std::rc::Rc;

const VA_LIST_BYTES_IN_LP64: u64 = 24;
const WIDEST_ATOMIC_BYTES: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RecordId(pub(crate) u32);

/// A struct or a union.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) tag: Option<Rc<str>>,
    pub(crate) is_union: bool,
    /// Until this holds, it has no members, size or alignment.
    pub(crate) is_complete: bool,
    /// Bit-fields without a name are only padding, and are left out.
    pub(crate) members: Vec<Member>,
    pub(crate) size: u64,
    pub(crate) alignment: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// An anonymous struct or union has none.
    pub(crate) name: Option<Rc<str>>,
    /// A flexible member is an array of unknown length.
    pub(crate) ty: Type,
    /// In bytes. For a bit-field, the byte that has its lowest bit.
    pub(crate) offset: u64,
    pub(crate) bit_field: Option<BitField>,
    /// In bytes, after `packed`, `aligned` and `#pragma pack`.
    pub(crate) alignment: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitField {
    /// The position of its lowest bit in the byte at [`Member::offset`]: below 8.
    pub(crate) bit_offset: u32,
    pub(crate) width: u32,
}

/// The records of a translation unit, and all that depends on the data model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    model: DataModel,
    records: Vec<Record>,
}

impl Types {
    pub(crate) fn new(model: DataModel) -> Types {
        Types {
            model,
            records: Vec::new(),
        }
    }

    pub(crate) fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0 as usize]
    }

    pub(in crate::c) fn record_mut(&mut self, id: RecordId) -> &mut Record {
        &mut self.records[id.0 as usize]
    }

    /// Adds a record that is not complete yet.
    pub(in crate::c) fn declare_record(
        &mut self,
        tag: Option<Rc<str>>,
        is_union: bool,
    ) -> RecordId {
        self.records.push(Record {
            tag,
            is_union,
            is_complete: false,
            members: Vec::new(),
            size: 0,
            alignment: 1,
        });
        RecordId(self.records.len() as u32 - 1)
    }

    /// The positions in [`Record::members`] that lead to the member `name`, through anonymous members.
    pub(crate) fn find_member(&self, id: RecordId, name: &str) -> Option<Vec<usize>> {
        let mut members = self.record(id).members.iter().enumerate();
        members.find_map(|(position, member)| match &member.name {
            Some(own) => (**own == *name).then(|| vec![position]),
            None => {
                let mut path = self.find_member(member.ty.as_record()?, name)?;
                path.insert(0, position);
                Some(path)
            }
        })
    }

    fn by_model<T>(&self, lp64: T, ilp32: T) -> T {
        match self.model {
            DataModel::Lp64 => lp64,
            DataModel::Ilp32 => ilp32,
        }
    }

    pub(crate) fn pointer_size(&self) -> u64 {
        self.by_model(8, 4)
    }

    /// `size_t`.
    pub(crate) fn size_kind(&self) -> IntegerKind {
        self.by_model(IntegerKind::UnsignedLong, IntegerKind::UnsignedInt)
    }

    /// `ptrdiff_t`.
    pub(crate) fn difference_kind(&self) -> IntegerKind {
        self.by_model(IntegerKind::Long, IntegerKind::Int)
    }

    pub(crate) fn integer_size(&self, kind: IntegerKind) -> u64 {
        use IntegerKind::*;
        match kind {
            Bool | Char | SignedChar | UnsignedChar => 1,
            Short | UnsignedShort => 2,
            Int | UnsignedInt => 4,
            Long | UnsignedLong => self.pointer_size(),
            LongLong | UnsignedLongLong => 8,
            Int128 | UnsignedInt128 => 16,
        }
    }

    /// The number of bits of a value, with the sign. `_Bool` has one.
    pub(crate) fn bits(&self, kind: IntegerKind) -> u32 {
        match kind {
            IntegerKind::Bool => 1,
            _ => self.integer_size(kind) as u32 * u8::BITS,
        }
    }

    pub(crate) fn float_size(&self, kind: FloatKind) -> u64 {
        match kind {
            FloatKind::Float => 4,
            FloatKind::Double => 8,
            FloatKind::LongDouble => self.by_model(16, 12),
        }
    }

    /// In bytes; none if the type is incomplete or of variable size. As in gcc, `void` and functions have size 1.
    pub(crate) fn size_of(&self, ty: &Type) -> Option<u64> {
        match ty.kind() {
            TypeKind::Void | TypeKind::Function(_) => Some(1),
            TypeKind::Integer(kind) => Some(self.integer_size(*kind)),
            TypeKind::Float(kind) => Some(self.float_size(*kind)),
            TypeKind::Complex(kind) => Some(2 * self.float_size(*kind)),
            TypeKind::VaList if self.pointer_size() == 8 => Some(VA_LIST_BYTES_IN_LP64),
            TypeKind::Pointer(_) | TypeKind::VaList => Some(self.pointer_size()),
            TypeKind::Array(element, ArrayLength::Fixed(length)) => {
                self.size_of(element)?.checked_mul(*length)
            }
            TypeKind::Array(..) => None,
            TypeKind::Record(id) => {
                let record = self.record(*id);
                record.is_complete.then_some(record.size)
            }
        }
    }

    /// In bytes, as a member of a struct and as `_Alignof` gives it.
    pub(crate) fn alignment_of(&self, ty: &Type) -> u64 {
        if let Some(alignment) = ty.alignment {
            return alignment.into();
        }

        // What one instruction can access is aligned to its size.
        if ty.qualifiers.is_atomic
            && let Some(size) = self.size_of(ty)
            && size.is_power_of_two()
            && size <= WIDEST_ATOMIC_BYTES
        {
            return size;
        }

        let largest = self.by_model(16, 4);
        match ty.kind() {
            TypeKind::Void | TypeKind::Function(_) => 1,
            TypeKind::Integer(kind) => self.integer_size(*kind).min(largest),
            TypeKind::Float(kind) | TypeKind::Complex(kind) => self.float_size(*kind).min(largest),
            TypeKind::Pointer(_) | TypeKind::VaList => self.pointer_size(),
            // gcc lays out an array before it qualifies the elements.
            TypeKind::Array(element, _) => match element.kind() {
                TypeKind::Integer(_) | TypeKind::Float(_) => self.alignment_of(element),
                _ => self.alignment_of(&element.unqualified()),
            },
            TypeKind::Record(id) => self.record(*id).alignment,
        }
    }

    /// Whether an object can have this type.
    pub(crate) fn is_complete(&self, ty: &Type) -> bool {
        match ty.kind() {
            TypeKind::Void | TypeKind::Function(_) => false,
            TypeKind::Array(_, ArrayLength::Unknown) => false,
            TypeKind::Array(element, _) => self.is_complete(element),
            TypeKind::Record(id) => self.record(*id).is_complete,
            _ => true,
        }
    }

    /// The type as a cast would write it.
    pub(crate) fn describe(&self, ty: &Type) -> String {
        self.declaration(ty, "")
    }

    /// The C declaration of `declarator` with this type. Variable lengths are left open.
    pub(crate) fn declaration(&self, ty: &Type, declarator: &str) -> String {
        let qualifiers: String = [
            (ty.qualifiers.is_const, "const "),
            (ty.qualifiers.is_volatile, "volatile "),
            (ty.qualifiers.is_atomic, "_Atomic "),
        ]
        .into_iter()
        .filter_map(|(is_present, word)| is_present.then_some(word))
        .collect();

        let base = match ty.kind() {
            TypeKind::Void => "void".to_string(),
            TypeKind::Integer(kind) => kind.name().to_string(),
            TypeKind::Float(kind) => kind.name().to_string(),
            TypeKind::Complex(kind) => format!("{} _Complex", kind.name()),
            TypeKind::VaList => "__builtin_va_list".to_string(),
            TypeKind::Record(id) => {
                let record = self.record(*id);
                let keyword = if record.is_union { "union" } else { "struct" };
                format!("{keyword} {}", record.tag.as_deref().unwrap_or("{...}"))
            }
            TypeKind::Pointer(pointee) if pointee.is_array() || pointee.as_function().is_some() => {
                return self.declaration(pointee, &format!("(*{qualifiers}{declarator})"));
            }
            TypeKind::Pointer(pointee) => {
                return self.declaration(pointee, &format!("*{qualifiers}{declarator}"));
            }
            TypeKind::Array(element, ArrayLength::Fixed(length)) => {
                return self.declaration(element, &format!("{declarator}[{length}]"));
            }
            TypeKind::Array(element, _) => {
                return self.declaration(element, &format!("{declarator}[]"));
            }
            TypeKind::Function(function) => {
                let parameters = self.parameter_list(function);
                return self.declaration(&function.result, &format!("{declarator}({parameters})"));
            }
        };
        format!("{qualifiers}{base} {declarator}").trim_end().into()
    }

    fn parameter_list(&self, function: &FunctionType) -> String {
        let mut parameters: Vec<String> = function
            .parameters
            .iter()
            .map(|parameter| self.describe(parameter))
            .collect();
        if function.is_variadic {
            parameters.push("...".into());
        } else if function.has_prototype && parameters.is_empty() {
            parameters.push("void".into());
        }
        parameters.join(", ")
    }
}
