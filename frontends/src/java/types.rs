//! The types of Java, and the two that JML adds.

use super::program::{MethodId, OBJECT, Program};
use super::syntax::{CHAR, LONG, Sort};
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
    /// A raw type has no arguments. Those of an inner class may be followed by those of the classes around it.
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
    /// The variables of the classes whose objects are around one of the member class `class`, innermost first.
    pub(super) fn enclosing_variables(&self, class: ClassId) -> Vec<VariableId> {
        let mut variables = Vec::new();
        let mut inner = self.class(class);
        while let Some(outer) = inner.outer.map(|id| self.class(id))
            && inner.syntax.sort == Sort::Class
            && !inner.syntax.modifiers.has("static")
            && !outer.is_interface()
        {
            variables.extend(outer.own_variables().iter().map(|(_, id)| *id));
            inner = outer;
        }
        variables
    }

    /// `ty`, in which each inner class spells out the variables of the classes around it if `bindings` changes one.
    pub(super) fn with_enclosing_variables(
        &self,
        ty: &Type,
        bindings: &[(VariableId, Type)],
    ) -> Type {
        let spelled_out = |inner: &Type| self.with_enclosing_variables(inner, bindings);
        match ty {
            Type::Array(element) => spelled_out(element).array(),
            Type::Bounded(variance, bound) => Type::Bounded(*variance, Rc::new(spelled_out(bound))),
            Type::Class(class, arguments) => {
                let mut arguments: Vec<Type> = arguments.iter().map(spelled_out).collect();
                let variables = self.enclosing_variables(*class);
                let is_changed = bindings.iter().any(|(id, argument)| {
                    variables.contains(id) && *argument != Type::Variable(*id)
                });
                if is_changed && arguments.len() == self.class(*class).own_variables().len() {
                    arguments.extend(variables.into_iter().map(Type::Variable));
                }
                Type::Class(*class, arguments.into())
            }
            _ => ty.clone(),
        }
    }

    /// Whether `method` is `protected` in another package than that of `user`.
    pub(super) fn is_protected_from(&self, method: MethodId, user: ClassId) -> bool {
        let own = self.method(method);
        own.has("protected")
            && self.is_users(own.class)
            && self.class(own.class).package != self.class(user).package
    }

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
