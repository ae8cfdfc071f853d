//! The types of C.

mod table;

pub(crate) use table::{BitField, Member, Record, RecordId, Types};

use super::tree::VariableId;
use std::rc::Rc;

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

/// `restrict` is not among them, since it has no bearing on which types are compatible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Qualifiers {
    pub(crate) is_const: bool,
    pub(crate) is_volatile: bool,
    pub(crate) is_atomic: bool,
}

impl Qualifiers {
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
    /// `__builtin_va_list`: a scalar that holds a pointer.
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
    /// Whether it is a pointer that is declared `restrict`.
    is_restricted: bool,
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
            is_restricted: false,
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

    pub(crate) fn restricted(self, is_restricted: bool) -> Type {
        Type {
            is_restricted,
            ..self
        }
    }

    pub(crate) fn is_restricted(&self) -> bool {
        self.is_restricted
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
