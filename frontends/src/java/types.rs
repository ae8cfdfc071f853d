//! The types of Java, and the two that JML adds.

use super::program::{OBJECT, Program};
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
    /// An argument of a class of which only a bound is known. No value has this type.
    Bounded(Variance, Rc<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Variance {
    Extends,
    Super,
    /// The bound itself, unless the place where the value goes asks for something wider.
    Inferred,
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

    pub(super) fn bounded(self, variance: Variance) -> Type {
        match self {
            Type::Bounded(own, bound) if own == variance || own == Variance::Inferred => {
                Type::Bounded(variance, bound)
            }
            Type::Bounded(..) if variance == Variance::Inferred => self,
            Type::Bounded(..) => Type::any(),
            _ => Type::Bounded(variance, Rc::new(self)),
        }
    }

    /// `?`
    pub(super) fn any() -> Type {
        Type::Bounded(Variance::Extends, Rc::new(Type::raw(OBJECT)))
    }

    /// The type of a value that is declared with this argument of a class.
    pub(super) fn upper_bound(&self) -> Type {
        match self {
            Type::Bounded(Variance::Super, _) => Type::raw(OBJECT),
            Type::Bounded(_, bound) => (**bound).clone(),
            _ => self.clone(),
        }
    }

    /// How often a variable occurs in it for which `test` holds.
    pub(super) fn count_variables(&self, test: &dyn Fn(VariableId) -> bool) -> usize {
        match self {
            Type::Variable(id) => usize::from(test(*id)),
            Type::Array(inner) | Type::Bounded(_, inner) => inner.count_variables(test),
            Type::Class(_, arguments) => arguments
                .iter()
                .map(|argument| argument.count_variables(test))
                .sum(),
            _ => 0,
        }
    }

    pub(super) fn has_variables(&self) -> bool {
        self.count_variables(&|_| true) > 0
    }

    /// With each variable that has a binding replaced.
    pub(super) fn substituted(&self, bindings: &[(VariableId, Type)]) -> Type {
        self.substituted_as_argument(bindings).upper_bound()
    }

    fn substituted_as_argument(&self, bindings: &[(VariableId, Type)]) -> Type {
        match self {
            Type::Variable(id) => bindings
                .iter()
                .find(|(own, _)| own == id)
                .map_or(self.clone(), |(_, ty)| ty.clone()),
            Type::Array(element) => element.substituted(bindings).array(),
            Type::Bounded(variance, bound) => {
                bound.substituted_as_argument(bindings).bounded(*variance)
            }
            Type::Class(class, arguments) => Type::Class(
                *class,
                arguments
                    .iter()
                    .map(|argument| argument.substituted_as_argument(bindings))
                    .collect(),
            ),
            _ => self.clone(),
        }
    }
}

impl Program {
    /// Whether a `from` is a `to` only by a bound that erasure drops, so that the compiler adds a cast.
    pub(super) fn is_by_later_bound(&self, from: &Type, to: &Type) -> bool {
        matches!(from, Type::Variable(_))
            && self.is_subtype(from, to) == Some(true)
            && self.is_subtype(&self.erased(from), to) != Some(true)
    }

    pub(super) fn describe(&self, ty: &Type) -> String {
        match self.erased(ty) {
            Type::Class(class, _) => self.class(class).name.clone(),
            Type::Array(element) => self.describe(&element) + "[]",
            Type::Void => "void".into(),
            Type::Big => "\\bigint".into(),
            Type::Sequence => "\\seq".into(),
            Type::Null => "null".into(),
            other => PRIMITIVES
                .into_iter()
                .find(|(own, ..)| *own == other)
                .map_or("value of unknown type", |(_, name, _)| name)
                .into(),
        }
    }
}
