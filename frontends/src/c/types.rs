//! The types of C, with the sizes and alignments that gcc gives them on x86.

use crate::frontend::DataModel;
use ilinva_ir::Span;
use std::rc::Rc;

use super::tree::VariableId;

/// An integer type. An enumeration is the integer type that underlies it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IntegerKind {
    Bool,
    /// Plain `char`, which is signed.
    Char,
    SignedChar,
    UnsignedChar,
    Short,
    UnsignedShort,
    Int,
    UnsignedInt,
    Long,
    UnsignedLong,
    LongLong,
    UnsignedLongLong,
    Int128,
    UnsignedInt128,
}

impl IntegerKind {
    pub(crate) fn is_signed(self) -> bool {
        use IntegerKind::*;
        matches!(
            self,
            Char | SignedChar | Short | Int | Long | LongLong | Int128
        )
    }

    /// The conversion rank. Only its order means anything.
    pub(crate) fn rank(self) -> u8 {
        use IntegerKind::*;
        match self {
            Bool => 0,
            Char | SignedChar | UnsignedChar => 1,
            Short | UnsignedShort => 2,
            Int | UnsignedInt => 3,
            Long | UnsignedLong => 4,
            LongLong | UnsignedLongLong => 5,
            Int128 | UnsignedInt128 => 6,
        }
    }

    /// The unsigned type of the same rank.
    pub(crate) fn unsigned(self) -> IntegerKind {
        use IntegerKind::*;
        match self {
            Bool => Bool,
            Char | SignedChar | UnsignedChar => UnsignedChar,
            Short | UnsignedShort => UnsignedShort,
            Int | UnsignedInt => UnsignedInt,
            Long | UnsignedLong => UnsignedLong,
            LongLong | UnsignedLongLong => UnsignedLongLong,
            Int128 | UnsignedInt128 => UnsignedInt128,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        use IntegerKind::*;
        match self {
            Bool => "_Bool",
            Char => "char",
            SignedChar => "signed char",
            UnsignedChar => "unsigned char",
            Short => "short",
            UnsignedShort => "unsigned short",
            Int => "int",
            UnsignedInt => "unsigned int",
            Long => "long",
            UnsignedLong => "unsigned long",
            LongLong => "long long",
            UnsignedLongLong => "unsigned long long",
            Int128 => "__int128",
            UnsignedInt128 => "unsigned __int128",
        }
    }
}

/// A real floating type, in order of rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum FloatKind {
    Float,
    Double,
    LongDouble,
}

impl FloatKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            FloatKind::Float => "float",
            FloatKind::Double => "double",
            FloatKind::LongDouble => "long double",
        }
    }
}

/// `restrict` is not kept: it only takes behaviours away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Qualifiers {
    pub(crate) is_const: bool,
    pub(crate) is_volatile: bool,
    pub(crate) is_atomic: bool,
}

impl Qualifiers {
    pub(crate) const CONST: Qualifiers = Qualifiers {
        is_const: true,
        is_volatile: false,
        is_atomic: false,
    };

    pub(crate) fn union(self, other: Qualifiers) -> Qualifiers {
        Qualifiers {
            is_const: self.is_const || other.is_const,
            is_volatile: self.is_volatile || other.is_volatile,
            is_atomic: self.is_atomic || other.is_atomic,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ArrayLength {
    Fixed(u64),
    /// `[]`.
    Unknown,
    /// The value of a hidden variable, which [`super::tree::ExprKind::SetLength`] sets.
    Variable(VariableId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionType {
    pub(crate) result: Type,
    /// Unqualified, with arrays and functions adjusted to pointers. Empty without a prototype.
    pub(crate) parameters: Vec<Type>,
    pub(crate) is_variadic: bool,
    /// False for `f()` and for a definition in the style of K&R.
    pub(crate) has_prototype: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TypeKind {
    Void,
    Integer(IntegerKind),
    Float(FloatKind),
    Complex(FloatKind),
    Pointer(Type),
    Array(Type, ArrayLength),
    Function(FunctionType),
    /// A struct or a union.
    Record(RecordId),
    /// `__builtin_va_list`: a scalar of the size of a pointer.
    VaList,
}

/// A type, with typedef names resolved. It is cheap to clone. `==` compares the kind and the qualifiers.
#[derive(Clone, Debug)]
pub(crate) struct Type {
    kind: Rc<TypeKind>,
    /// Those of an array are on its elements.
    qualifiers: Qualifiers,
    /// What `aligned` on a typedef asked for.
    alignment: Option<u32>,
    /// Tells enumerations apart, for `_Generic`.
    enumeration: Option<u32>,
    /// How many types this one is made of, counting repeats. Resolve bounds it, so a walk over a type is short.
    weight: u32,
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        self.qualifiers == other.qualifiers && self.kind == other.kind
    }
}

impl Eq for Type {}

impl std::hash::Hash for Type {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.kind.hash(state);
        self.qualifiers.hash(state);
    }
}

impl Type {
    pub(crate) fn new(kind: TypeKind) -> Type {
        let parts = match &kind {
            TypeKind::Pointer(inner) | TypeKind::Array(inner, _) => inner.weight,
            TypeKind::Function(function) => function
                .parameters
                .iter()
                .fold(function.result.weight, |sum, parameter| {
                    sum.saturating_add(parameter.weight)
                }),
            _ => 0,
        };
        Type {
            kind: Rc::new(kind),
            qualifiers: Qualifiers::default(),
            alignment: None,
            enumeration: None,
            weight: parts.saturating_add(1),
        }
    }

    pub(crate) fn void() -> Type {
        Type::new(TypeKind::Void)
    }

    pub(crate) fn int() -> Type {
        Type::integer(IntegerKind::Int)
    }

    pub(crate) fn integer(kind: IntegerKind) -> Type {
        Type::new(TypeKind::Integer(kind))
    }

    /// A pointer to this type.
    pub(crate) fn pointer(&self) -> Type {
        Type::new(TypeKind::Pointer(self.clone()))
    }

    /// An array of this type.
    pub(crate) fn array(&self, length: ArrayLength) -> Type {
        Type::new(TypeKind::Array(self.clone(), length))
    }

    pub(crate) fn kind(&self) -> &TypeKind {
        &self.kind
    }

    /// For an array, those of its elements.
    pub(crate) fn qualifiers(&self) -> Qualifiers {
        self.element().map_or(self.qualifiers, Type::qualifiers)
    }

    /// This type with `added` as well.
    pub(crate) fn qualified(&self, added: Qualifiers) -> Type {
        let mut result = self.clone();
        match self.kind() {
            _ if added == Qualifiers::default() => {}
            TypeKind::Function(_) => {}
            TypeKind::Array(element, length) => {
                result.kind = Rc::new(TypeKind::Array(element.qualified(added), *length));
            }
            _ => result.qualifiers = self.qualifiers.union(added),
        }
        result
    }

    pub(crate) fn unqualified(&self) -> Type {
        let mut result = self.clone();
        result.qualifiers = Qualifiers::default();
        if let TypeKind::Array(element, length) = self.kind() {
            result.kind = Rc::new(TypeKind::Array(element.unqualified(), *length));
        }
        result
    }

    pub(super) fn aligned(mut self, alignment: u32) -> Type {
        self.alignment = Some(alignment);
        self
    }

    pub(super) fn of_enumeration(mut self, number: u32) -> Type {
        self.enumeration = Some(number);
        self
    }

    pub(super) fn enumeration(&self) -> Option<u32> {
        self.enumeration
    }

    pub(super) fn weight(&self) -> u32 {
        self.weight
    }

    pub(crate) fn as_integer(&self) -> Option<IntegerKind> {
        match self.kind() {
            TypeKind::Integer(kind) => Some(*kind),
            _ => None,
        }
    }

    pub(crate) fn as_record(&self) -> Option<RecordId> {
        match self.kind() {
            TypeKind::Record(id) => Some(*id),
            _ => None,
        }
    }

    pub(crate) fn as_function(&self) -> Option<&FunctionType> {
        match self.kind() {
            TypeKind::Function(function) => Some(function),
            _ => None,
        }
    }

    /// What a pointer points to.
    pub(crate) fn pointee(&self) -> Option<&Type> {
        match self.kind() {
            TypeKind::Pointer(pointee) => Some(pointee),
            _ => None,
        }
    }

    /// The element of an array.
    pub(crate) fn element(&self) -> Option<&Type> {
        match self.kind() {
            TypeKind::Array(element, _) => Some(element),
            _ => None,
        }
    }

    pub(crate) fn is_void(&self) -> bool {
        matches!(self.kind(), TypeKind::Void)
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.as_integer().is_some()
    }

    pub(crate) fn is_pointer(&self) -> bool {
        self.pointee().is_some()
    }

    pub(crate) fn is_array(&self) -> bool {
        self.element().is_some()
    }

    pub(crate) fn is_arithmetic(&self) -> bool {
        matches!(
            self.kind(),
            TypeKind::Integer(_) | TypeKind::Float(_) | TypeKind::Complex(_)
        )
    }

    pub(crate) fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.is_pointer()
    }

    /// Whether this is an array whose size is known only at run time.
    pub(crate) fn has_variable_size(&self) -> bool {
        match self.kind() {
            TypeKind::Array(_, ArrayLength::Variable(_)) => true,
            TypeKind::Array(element, _) => element.has_variable_size(),
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RecordId(pub(crate) u32);

/// A struct or a union.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) tag: Option<Rc<str>>,
    pub(crate) span: Span,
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

    pub(crate) fn model(&self) -> DataModel {
        self.model
    }

    pub(crate) fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0 as usize]
    }

    pub(super) fn record_mut(&mut self, id: RecordId) -> &mut Record {
        &mut self.records[id.0 as usize]
    }

    /// Adds a record that is not complete yet.
    pub(super) fn declare_record(
        &mut self,
        tag: Option<Rc<str>>,
        is_union: bool,
        span: Span,
    ) -> RecordId {
        self.records.push(Record {
            tag,
            span,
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
        let largest = self.by_model(16, 4);
        match ty.kind() {
            TypeKind::Void | TypeKind::Function(_) => 1,
            TypeKind::Integer(kind) => self.integer_size(*kind).min(largest),
            TypeKind::Float(kind) | TypeKind::Complex(kind) => self.float_size(*kind).min(largest),
            TypeKind::Pointer(_) | TypeKind::VaList => self.pointer_size(),
            TypeKind::Array(element, _) => self.alignment_of(element),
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
