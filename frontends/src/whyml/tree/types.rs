//! Types and their definitions.

use super::{Expr, LocalId};
use ilinva_ir::{Int, Map};
use std::rc::Rc;

/// A position in [`super::World::types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::whyml) struct TypeId(pub(in crate::whyml) usize);

impl TypeId {
    pub(in crate::whyml) const INT: TypeId = TypeId(0);
    pub(in crate::whyml) const REAL: TypeId = TypeId(1);
    pub(in crate::whyml) const BOOL: TypeId = TypeId(2);
    pub(in crate::whyml) const STRING: TypeId = TypeId(3);
    pub(in crate::whyml) const ARROW: TypeId = TypeId(4);
    /// It takes any number of arguments. With none, it is `unit`.
    pub(in crate::whyml) const TUPLE: TypeId = TypeId(5);
    /// What a private record has beside the fields that it shows.
    pub(in crate::whyml) const HIDDEN: TypeId = TypeId(6);
    /// The first type that the library declares.
    pub(in crate::whyml) const REF: TypeId = TypeId(7);
}

/// What some type variables stand for.
pub(in crate::whyml) type TypeArguments = Map<Rc<str>, Ty>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::whyml) enum Ty {
    /// Still to be inferred.
    Unknown(usize),
    Variable(Rc<str>),
    Applied(TypeId, Vec<Ty>),
}

impl Ty {
    pub(in crate::whyml) const INT: Ty = Ty::plain(TypeId::INT);
    pub(in crate::whyml) const REAL: Ty = Ty::plain(TypeId::REAL);
    pub(in crate::whyml) const BOOL: Ty = Ty::plain(TypeId::BOOL);
    pub(in crate::whyml) const UNIT: Ty = Ty::plain(TypeId::TUPLE);

    pub(in crate::whyml) const fn plain(id: TypeId) -> Ty {
        Ty::Applied(id, Vec::new())
    }

    pub(in crate::whyml) fn arrow(key: Ty, value: Ty) -> Ty {
        Ty::Applied(TypeId::ARROW, vec![key, value])
    }

    pub(in crate::whyml) fn reference(contents: Ty) -> Ty {
        Ty::Applied(TypeId::REF, vec![contents])
    }

    pub(in crate::whyml) fn head(&self) -> Option<TypeId> {
        match self {
            Ty::Applied(id, _) => Some(*id),
            _ => None,
        }
    }

    pub(in crate::whyml) fn arguments(&self) -> &[Ty] {
        match self {
            Ty::Applied(_, arguments) => arguments,
            _ => &[],
        }
    }

    pub(in crate::whyml) fn substitute(&self, values: &TypeArguments) -> Ty {
        match self {
            Ty::Variable(name) => values.get(name).unwrap_or(self).clone(),
            Ty::Applied(id, arguments) => Ty::Applied(
                *id,
                arguments
                    .iter()
                    .map(|argument| argument.substitute(values))
                    .collect(),
            ),
            Ty::Unknown(_) => self.clone(),
        }
    }

    /// This type and all inside it.
    pub(in crate::whyml) fn parts(&self) -> Vec<&Ty> {
        let inner = self.arguments().iter().flat_map(Ty::parts);
        [self].into_iter().chain(inner).collect()
    }

    pub(in crate::whyml) fn variables(&self) -> impl Iterator<Item = Rc<str>> {
        self.parts().into_iter().filter_map(|part| match part {
            Ty::Variable(name) => Some(name.clone()),
            _ => None,
        })
    }

    /// Whether `actual` is an instance of this pattern, with `found` extended to show how.
    pub(in crate::whyml) fn matches(&self, actual: &Ty, found: &mut TypeArguments) -> bool {
        match (self, actual) {
            (Ty::Variable(name), _) => {
                found.entry(name.clone()).or_insert(actual.clone()) == actual
            }
            (Ty::Applied(own, patterns), Ty::Applied(other, arguments)) => {
                let mut pairs = patterns.iter().zip(arguments);
                own == other
                    && patterns.len() == arguments.len()
                    && pairs.all(|(pattern, argument)| pattern.matches(argument, found))
            }
            _ => false,
        }
    }
}

/// A field of a record or of a constructor.
#[derive(Clone)]
pub(in crate::whyml) struct Field {
    /// Empty if it has none.
    pub(in crate::whyml) name: String,
    pub(in crate::whyml) ty: Ty,
    pub(in crate::whyml) is_mutable: bool,
}

#[derive(Clone)]
pub(in crate::whyml) struct Case {
    pub(in crate::whyml) name: String,
    pub(in crate::whyml) fields: Vec<Field>,
}

/// What holds of every value of a record type.
#[derive(Clone)]
pub(in crate::whyml) struct Invariant {
    /// The variables that stand for the fields.
    pub(in crate::whyml) fields: Vec<LocalId>,
    pub(in crate::whyml) clauses: Vec<Expr>,
}

#[derive(Clone)]
pub(in crate::whyml) struct Record {
    pub(in crate::whyml) fields: Vec<Field>,
    /// Code can neither make one nor assign to its fields.
    pub(in crate::whyml) is_private: bool,
    pub(in crate::whyml) invariant: Option<Invariant>,
}

#[derive(Clone)]
pub(in crate::whyml) enum Shape {
    Abstract,
    Alias(Ty),
    /// The integers between two limits, both included.
    Range(Int, Int),
    /// An abstract type that has literals.
    Float,
    Record(Record),
    Cases(Vec<Case>),
}

#[derive(Clone)]
pub(in crate::whyml) struct TypeDefinition {
    pub(in crate::whyml) name: String,
    pub(in crate::whyml) variables: Vec<Rc<str>>,
    pub(in crate::whyml) shape: Shape,
}

impl TypeDefinition {
    pub(in crate::whyml) fn plain(name: &str, shape: Shape) -> TypeDefinition {
        TypeDefinition {
            name: name.into(),
            variables: Vec::new(),
            shape,
        }
    }

    pub(in crate::whyml) fn record(&self) -> Option<&Record> {
        match &self.shape {
            Shape::Record(record) => Some(record),
            _ => None,
        }
    }

    pub(in crate::whyml) fn bind(&self, arguments: &[Ty]) -> TypeArguments {
        self.variables
            .iter()
            .cloned()
            .zip(arguments.iter().cloned())
            .collect()
    }
}

/// All types, and what inference has found out.
pub(in crate::whyml) struct Types {
    definitions: Vec<TypeDefinition>,
    solutions: Vec<Option<Ty>>,
}

impl std::ops::Index<TypeId> for Types {
    type Output = TypeDefinition;

    fn index(&self, id: TypeId) -> &TypeDefinition {
        &self.definitions[id.0]
    }
}

impl Default for Types {
    fn default() -> Types {
        let names = ["int", "real", "bool", "string", "func", "tuple", "hidden"];
        let mut definitions = names.map(|name| TypeDefinition::plain(name, Shape::Abstract));

        let case = |name: &str| Case {
            name: name.into(),
            fields: Vec::new(),
        };
        definitions[TypeId::BOOL.0].shape = Shape::Cases(vec![case("False"), case("True")]);
        Types {
            definitions: definitions.into(),
            solutions: Vec::new(),
        }
    }
}

impl Types {
    pub(in crate::whyml) fn add(&mut self, definition: TypeDefinition) -> TypeId {
        self.definitions.push(definition);
        TypeId(self.definitions.len() - 1)
    }

    pub(in crate::whyml) fn set_shape(&mut self, id: TypeId, shape: Shape) {
        self.definitions[id.0].shape = shape;
    }

    pub(in crate::whyml) fn unknown(&mut self) -> Ty {
        self.solutions.push(None);
        Ty::Unknown(self.solutions.len() - 1)
    }

    /// A new unknown for each of `variables`.
    pub(in crate::whyml) fn instance(&mut self, variables: &[Rc<str>]) -> TypeArguments {
        variables
            .iter()
            .map(|name| (name.clone(), self.unknown()))
            .collect()
    }

    /// The type `id` with a new unknown for each of its arguments.
    pub(in crate::whyml) fn any_of(&mut self, id: TypeId) -> Ty {
        let count = self[id].variables.len();
        Ty::Applied(id, (0..count).map(|_| self.unknown()).collect())
    }

    /// `ty` with all that is inferred so far put in.
    pub(in crate::whyml) fn resolved(&self, ty: &Ty) -> Ty {
        match ty {
            Ty::Unknown(number) => match &self.solutions[*number] {
                Some(solution) => self.resolved(solution),
                None => ty.clone(),
            },
            Ty::Applied(id, arguments) => Ty::Applied(
                *id,
                arguments
                    .iter()
                    .map(|argument| self.resolved(argument))
                    .collect(),
            ),
            Ty::Variable(_) => ty.clone(),
        }
    }

    pub(in crate::whyml) fn head(&self, ty: &Ty) -> Option<TypeId> {
        self.resolved(ty).head()
    }

    /// Makes two types the same, and tells whether that is possible.
    pub(in crate::whyml) fn unify(&mut self, left: &Ty, right: &Ty) -> bool {
        match (self.resolved(left), self.resolved(right)) {
            (left, right) if left == right => true,
            (Ty::Unknown(number), other) | (other, Ty::Unknown(number)) => {
                let is_finite = !other.parts().contains(&&Ty::Unknown(number));
                self.solutions[number] = is_finite.then_some(other);
                is_finite
            }
            (Ty::Applied(left, these), Ty::Applied(right, those)) => {
                let mut pairs = these.iter().zip(&those);
                left == right
                    && these.len() == those.len()
                    && pairs.all(|(one, other)| self.unify(one, other))
            }
            _ => false,
        }
    }

    /// How many constructors a type has. A record and a tuple have one.
    pub(in crate::whyml) fn case_count(&self, id: TypeId) -> usize {
        match &self[id].shape {
            Shape::Cases(cases) => cases.len(),
            Shape::Record(_) => 1,
            _ => usize::from(id == TypeId::TUPLE),
        }
    }

    /// The fields of one case of `ty`.
    pub(in crate::whyml) fn fields(&self, ty: &Ty, case: usize) -> Vec<Field> {
        let Ty::Applied(id, arguments) = ty else {
            return Vec::new();
        };
        let declared = match &self[*id].shape {
            Shape::Record(record) => &record.fields,
            Shape::Cases(cases) => &cases[case].fields,
            _ if *id == TypeId::TUPLE => {
                let member = |ty: &Ty| Field {
                    name: String::new(),
                    ty: ty.clone(),
                    is_mutable: false,
                };
                return arguments.iter().map(member).collect();
            }
            _ => return Vec::new(),
        };

        let values = self[*id].bind(arguments);
        let instance = |field: &Field| Field {
            ty: field.ty.substitute(&values),
            ..field.clone()
        };
        declared.iter().map(instance).collect()
    }

    /// The fields of `ty`, if it is a record or a tuple.
    pub(in crate::whyml) fn members(&self, ty: &Ty) -> Option<Vec<Field>> {
        let id = ty.head()?;
        (id == TypeId::TUPLE || self[id].record().is_some()).then(|| self.fields(ty, 0))
    }

    /// Whether a part of a value of `ty` can be assigned to.
    pub(in crate::whyml) fn is_mutable(&self, ty: &Ty) -> bool {
        let mut fields = self.members(ty).into_iter().flatten();
        fields.any(|field| field.is_mutable || self.is_mutable(&field.ty))
    }

    /// Whether `ty` is a private record of which no part can be assigned to, not even inside its fields.
    pub(in crate::whyml) fn is_sealed(&self, ty: &Ty) -> bool {
        let record = ty.head().and_then(|id| self[id].record());
        let mut fields = self.members(ty).into_iter().flatten();
        record.is_some_and(|record| record.is_private)
            && !fields.any(|field| self.is_mutable(&field.ty))
    }

    pub(in crate::whyml) fn name(&self, ty: &Ty) -> String {
        let operand = |ty: &Ty| match self.name(ty) {
            name if name.contains(' ') && !name.starts_with('(') => format!("({name})"),
            name => name,
        };
        match self.resolved(ty) {
            Ty::Unknown(_) => "_".into(),
            Ty::Variable(name) => name.to_string(),
            Ty::Applied(TypeId::ARROW, sides) => {
                format!("{} -> {}", operand(&sides[0]), operand(&sides[1]))
            }
            Ty::Applied(TypeId::TUPLE, parts) => {
                format!(
                    "({})",
                    parts.iter().map(operand).collect::<Vec<_>>().join(",")
                )
            }
            Ty::Applied(id, arguments) => {
                let words = [self[id].name.clone()]
                    .into_iter()
                    .chain(arguments.iter().map(operand));
                words.collect::<Vec<_>>().join(" ")
            }
        }
    }
}
