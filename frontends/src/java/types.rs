//! The types of Java, and the two that JML adds.

use super::syntax::{CHAR, LONG};
use crate::machine::{INT, Numeric, signed};
use std::rc::Rc;

/// A position in [`super::program::Program::classes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ClassId(pub(super) usize);

/// A position in [`super::program::Program::bounds`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct VariableId(pub(super) usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Type {
    Void,
    Boolean,
    Number(Numeric),
    /// `\bigint`
    Big,
    /// `\seq`, of integers.
    Sequence,
    Null,
    /// Of what a library call gives whose signature is not known. It may be of any type.
    Unknown,
    /// A raw type has no arguments.
    Class(ClassId, Rc<[Type]>),
    Array(Rc<Type>),
    Variable(VariableId),
}

pub(super) const INTEGER: Type = Type::Number(INT);

/// Each primitive type, with its name and that of its box. Each number widens to those after it, but `char` and `short` to
/// neither of the two.
pub(super) const PRIMITIVES: [(Type, &str, &str); 8] = [
    (Type::Boolean, "boolean", "Boolean"),
    (Type::Number(Numeric::Int(signed(8))), "byte", "Byte"),
    (Type::Number(Numeric::Int(signed(16))), "short", "Short"),
    (Type::Number(CHAR), "char", "Character"),
    (INTEGER, "int", "Integer"),
    (Type::Number(LONG), "long", "Long"),
    (Type::Number(Numeric::Float(32)), "float", "Float"),
    (Type::Number(Numeric::Float(64)), "double", "Double"),
];

impl Type {
    pub(super) fn raw(class: ClassId) -> Type {
        Type::Class(class, Rc::new([]))
    }

    pub(super) fn built_in(name: &str) -> Option<Type> {
        match name {
            "void" => Some(Type::Void),
            "\\bigint" => Some(Type::Big),
            "\\seq" => Some(Type::Sequence),
            _ => Some(PRIMITIVES.into_iter().find(|(_, own, _)| *own == name)?.0),
        }
    }

    pub(super) fn array(self) -> Type {
        Type::Array(Rc::new(self))
    }

    pub(super) fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element) => Some(element),
            _ => None,
        }
    }

    pub(super) fn is_reference(&self) -> bool {
        matches!(
            self,
            Type::Null | Type::Unknown | Type::Class(..) | Type::Array(_) | Type::Variable(_)
        )
    }

    pub(super) fn is_integral(&self) -> bool {
        matches!(self, Type::Number(Numeric::Int(_)) | Type::Big)
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self, Type::Number(_) | Type::Big)
    }

    /// Whether a primitive value of this type is one of `wider` without a cast.
    pub(super) fn widens_to(&self, wider: &Type) -> bool {
        match (self, wider) {
            (Type::Number(Numeric::Int(own)), Type::Number(Numeric::Int(other))) => {
                other.low() <= own.low() && own.high() <= other.high()
            }
            (Type::Number(own), Type::Number(other @ Numeric::Float(_))) => {
                own.common(*other) == *other
            }
            (_, Type::Big) => self.is_integral(),
            _ => self == wider,
        }
    }

    /// With each variable that has a binding replaced.
    pub(super) fn substituted(&self, bindings: &[(VariableId, Type)]) -> Type {
        match self {
            Type::Variable(id) => bindings
                .iter()
                .find(|(own, _)| own == id)
                .map_or(self.clone(), |(_, ty)| ty.clone()),
            Type::Array(element) => element.substituted(bindings).array(),
            Type::Class(class, arguments) => Type::Class(
                *class,
                arguments
                    .iter()
                    .map(|argument| argument.substituted(bindings))
                    .collect(),
            ),
            _ => self.clone(),
        }
    }
}
