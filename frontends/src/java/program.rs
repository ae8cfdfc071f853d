//! The classes of a program with their members, and how they are related.

use super::syntax::{self, Modifiers, Sort};
use super::tree::{Body, Expr, Target};
use super::types::{ClassId, PRIMITIVES, Type, VariableId, Variance};
use crate::Diagnostic;
use ilinva_ir::{Map, Set, Span};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FieldId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MethodId(pub(super) usize);

/// Resolving starts with these two.
pub(super) const OBJECT: ClassId = ClassId(0);
pub(super) const STRING: ClassId = ClassId(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    User,
    /// Our model of a class of the JDK. It need not have all of its methods and interfaces.
    Library,
    /// Only its name is known.
    Unknown,
}

pub(super) struct Class {
    pub(super) name: String,
    /// With its package and the classes around it.
    pub(super) path: String,
    pub(super) package: String,
    pub(super) origin: Origin,
    pub(super) syntax: Rc<syntax::Class>,
    /// The position of its file among those that are resolved.
    pub(super) file: usize,
    pub(super) outer: Option<ClassId>,
    /// Its own, and those of the method that it is in.
    pub(super) variables: Vec<(String, VariableId)>,
    /// The first is its superclass, or `Object` for an interface.
    pub(super) parents: Vec<Type>,
    pub(super) nested: Vec<ClassId>,
    pub(super) fields: Vec<FieldId>,
    pub(super) methods: Vec<MethodId>,
    /// The field for the object of `outer`, if it is an inner class.
    pub(super) outer_field: Option<FieldId>,
    /// The locals of the method that it is in, each with the field for its copy.
    pub(super) captures: Map<String, FieldId>,
    /// The type variables and the local classes of that method which are in sight of it, innermost last.
    pub(super) local_types: Vec<(String, Type)>,
    /// Whether it is the class of an `outer.new Inner() {…}`. Its constructor then takes `outer` first.
    pub(super) is_qualified: bool,
    pub(super) initializer: Option<MethodId>,
    pub(super) rules: Rules,
    /// What is wrong with it, for each of its methods.
    pub(super) refusal: Option<Diagnostic>,
}

/// What JML says about a class. The locals of `body` serve all of it.
#[derive(Default)]
pub(super) struct Rules {
    pub(super) body: Body,
    pub(super) invariants: Vec<Expr>,
    pub(super) static_invariants: Vec<Expr>,
    pub(super) initially: Vec<Expr>,
    pub(super) representations: Vec<(FieldId, Expr)>,
    pub(super) groups: Vec<(FieldId, Target)>,
}

pub(super) struct Field {
    pub(super) name: String,
    pub(super) span: Span,
    pub(super) class: ClassId,
    pub(super) ty: Type,
    pub(super) modifiers: Modifiers,
    pub(super) syntax: Option<Rc<syntax::Variable>>,
    /// What its declaration gives it.
    pub(super) initial: Option<Expr>,
    /// Its position, if it is a constant of an enum.
    pub(super) ordinal: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Method,
    Constructor,
    /// It runs the static initialisers of its class.
    Initializer,
}

pub(super) struct Method {
    pub(super) class: ClassId,
    pub(super) role: Role,
    pub(super) syntax: Rc<syntax::Method>,
    pub(super) is_static: bool,
    pub(super) variables: Vec<(String, VariableId)>,
    /// Those that it declares.
    pub(super) parameters: Vec<Type>,
    pub(super) result: Type,
    pub(super) throws: Vec<Type>,
    /// For a method of the library that is there once for each type of cells, that type.
    pub(super) cell: Option<Type>,
    /// That of a method of the library is there only if something calls it. The error is one of its contract.
    pub(super) body: Option<Result<Body, Diagnostic>>,
}

#[derive(Default)]
pub(super) struct Program {
    pub(super) classes: Vec<Class>,
    pub(super) fields: Vec<Field>,
    pub(super) methods: Vec<Method>,
    /// The bounds of each type variable.
    pub(super) bounds: Vec<Vec<Type>>,
    /// The variables that stand for the intersection of their bounds.
    pub(super) intersections: Set<VariableId>,
    /// Whether a raw type or an unchecked cast can give a variable a value that is not of its type.
    pub(super) may_pollute: bool,
    /// The classes of the library that have been read, by their simple names.
    pub(super) library: Map<String, ClassId>,
    /// The erased array types that occur.
    pub(super) arrays: Set<Type>,
    /// Those of them that are used as arrays of a wider type.
    pub(super) widened: Set<Type>,
    /// The types at which it uses arrays from library calls that are not modelled. Their classes may be narrower.
    pub(super) library_arrays: Set<Type>,
    /// Where the program expects SV-COMP's `Verifier`.
    pub(super) verifier_package: String,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) assumptions: Set<String>,
}

impl Field {
    pub(super) fn is_static(&self) -> bool {
        self.modifiers.has("static")
    }

    /// Whether it stands for cells without number inside its object, and not for a reference to an array.
    pub(super) fn is_row(&self) -> bool {
        self.modifiers.has("@Row")
    }
}

impl Method {
    pub(super) fn name(&self) -> &str {
        &self.syntax.name
    }

    pub(super) fn has(&self, modifier: &str) -> bool {
        self.syntax.modifiers.has(modifier)
    }

    pub(super) fn can_be_overridden(&self) -> bool {
        self.role == Role::Method && !self.is_static && !self.has("private")
    }

    /// Whether a call of it may have so many arguments.
    pub(super) fn may_take(&self, count: usize) -> bool {
        self.syntax.is_variadic || self.parameters.len() == count
    }

    pub(super) fn resolved(&self) -> Option<&Body> {
        self.body.as_ref()?.as_ref().ok()
    }
}

impl Class {
    pub(super) fn is_interface(&self) -> bool {
        self.syntax.sort == Sort::Interface
    }

    pub(super) fn is_abstract(&self) -> bool {
        self.is_interface() || self.syntax.modifiers.has("abstract")
    }

    pub(super) fn own_variables(&self) -> &[(String, VariableId)] {
        &self.variables[..self.syntax.parameters.len()]
    }
}

impl Program {
    pub(super) fn class(&self, id: ClassId) -> &Class {
        &self.classes[id.0]
    }

    pub(super) fn field(&self, id: FieldId) -> &Field {
        &self.fields[id.0]
    }

    pub(super) fn method(&self, id: MethodId) -> &Method {
        &self.methods[id.0]
    }

    pub(super) fn class_ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes.len()).map(ClassId)
    }

    pub(super) fn method_ids(&self) -> impl Iterator<Item = MethodId> + use<> {
        (0..self.methods.len()).map(MethodId)
    }

    pub(super) fn is_users(&self, class: ClassId) -> bool {
        self.class(class).origin == Origin::User
    }

    /// Whether `class` is the library's of this name.
    pub(super) fn is_library(&self, class: ClassId, name: &str) -> bool {
        self.library.get(name) == Some(&class)
    }

    /// `class` and the classes that it stands in.
    pub(super) fn enclosing(&self, class: ClassId) -> impl Iterator<Item = ClassId> + '_ {
        std::iter::successors(Some(class), |inner| self.class(*inner).outer)
    }

    /// The type of `this`.
    pub(super) fn own_type(&self, class: ClassId) -> Type {
        Type::Class(
            class,
            self.class(class)
                .own_variables()
                .iter()
                .map(|(_, id)| Type::Variable(*id))
                .collect(),
        )
    }

    pub(super) fn erased(&self, ty: &Type) -> Type {
        match ty {
            Type::Class(class, _) => Type::raw(*class),
            Type::Array(element) => self.erased(element).array(),
            Type::Bounded(..) => self.erased(&ty.upper_bound()),
            Type::Variable(id) => self.bounds[id.0]
                .first()
                .map_or(Type::raw(OBJECT), |bound| self.erased(bound)),
            _ => ty.clone(),
        }
    }

    pub(super) fn class_of(&self, ty: &Type) -> Option<ClassId> {
        match self.erased(ty) {
            Type::Class(class, _) => Some(class),
            _ => None,
        }
    }

    /// The primitive type that `ty` is the box of.
    pub(super) fn unboxed(&self, ty: &Type) -> Option<Type> {
        let class = self.class_of(ty)?;
        Some(
            PRIMITIVES
                .into_iter()
                .find(|(.., name)| self.is_library(class, name))?
                .0,
        )
    }

    /// Whether `ty` is `String` or a box.
    pub(super) fn is_immutable(&self, ty: &Type) -> bool {
        self.class_of(ty) == Some(STRING) || self.unboxed(ty).is_some()
    }

    /// What the variables of the class of `ty` stand for. In a raw type, that is their erasures.
    pub(super) fn bindings(&self, ty: &Type) -> Vec<(VariableId, Type)> {
        let Type::Class(class, arguments) = ty else {
            return Vec::new();
        };
        let bound = |(position, (_, id)): (usize, &(String, VariableId))| {
            let declared = self.erased(&Type::Variable(*id));
            let is_vaguer = |argument: &Type| {
                declared != Type::raw(OBJECT) && self.is_subtype(&declared, argument) == Some(true)
            };
            let argument = match arguments.get(position) {
                Some(own @ Type::Bounded(Variance::Extends | Variance::Super, _))
                    if is_vaguer(own) =>
                {
                    declared.bounded(Variance::Extends)
                }
                Some(own) => own.clone(),
                None => declared,
            };
            (*id, argument)
        };
        let own = self.class(*class).own_variables();
        let mut bindings: Vec<_> = own.iter().enumerate().map(bound).collect();

        let of_enclosing = arguments.iter().skip(own.len()).cloned();
        bindings.extend(
            self.enclosing_variables(*class)
                .into_iter()
                .zip(of_enclosing),
        );
        bindings
    }

    /// Whether `ty` is a generic class without its arguments.
    pub(super) fn is_raw(&self, ty: &Type) -> bool {
        matches!(ty, Type::Class(class, arguments) if arguments.is_empty() && !self.class(*class).own_variables().is_empty())
    }

    /// The type of a member that is declared with `declared`, in an object of `owner`.
    pub(super) fn member_type(&self, declared: &Type, owner: &Type) -> Type {
        if self.is_raw(owner) {
            return self.erased(declared);
        }
        let bindings = self.bindings(owner);
        self.with_enclosing_variables(declared, &bindings)
            .substituted(&bindings)
    }

    /// `ty` and all that it extends or implements, each class once. The superclasses come first, nearest first.
    pub(super) fn supertypes(&self, ty: &Type) -> Map<ClassId, Type> {
        let mut found: Map<ClassId, Type> = Map::default();
        let mut pending = vec![ty.clone()];
        while let Some(next) = pending.pop() {
            match &next {
                Type::Variable(id) => pending.extend(self.bounds[id.0].iter().rev().cloned()),
                Type::Class(class, _) if !found.contains_key(class) => {
                    pending.extend(
                        self.class(*class)
                            .parents
                            .iter()
                            .rev()
                            .map(|parent| self.member_type(parent, &next)),
                    );
                    found.insert(*class, next);
                }
                _ => {}
            }
        }
        found.entry(OBJECT).or_insert(Type::raw(OBJECT));
        found
    }

    pub(super) fn ancestors(&self, class: ClassId) -> Vec<ClassId> {
        self.supertypes(&Type::raw(class)).into_keys().collect()
    }

    pub(super) fn descends(&self, class: ClassId, ancestor: ClassId) -> bool {
        let is_through =
            |parent: &Type| matches!(parent, Type::Class(own, _) if self.descends(*own, ancestor));
        class == ancestor || ancestor == OBJECT || self.class(class).parents.iter().any(is_through)
    }

    pub(super) fn descends_from_library(&self, class: ClassId, name: &str) -> bool {
        self.library
            .get(name)
            .is_some_and(|ancestor| self.descends(class, *ancestor))
    }

    /// Whether `class` may have members and ancestors that are not known.
    pub(super) fn is_partly_known(&self, class: ClassId) -> bool {
        self.ancestors(class).into_iter().any(|ancestor| {
            ancestor != OBJECT && !self.is_users(ancestor) && !self.is_library(ancestor, "Record")
        })
    }

    /// Whether each value of one reference type is of another, going by their erasures. `None` if that is not known.
    pub(super) fn is_subtype(&self, narrow: &Type, wide: &Type) -> Option<bool> {
        match (narrow, &self.erased(wide)) {
            (Type::Null, _) | (_, Type::Class(OBJECT, _)) => Some(true),
            (Type::Unknown, _) | (_, Type::Unknown) => None,
            (Type::Array(one), Type::Array(other))
                if one.is_reference() && other.is_reference() =>
            {
                self.is_subtype(one, other)
            }
            (Type::Array(one), Type::Array(other)) => Some(one == other),
            (_, Type::Class(class, _)) => {
                let ancestors = self.supertypes(narrow);
                let wanted = self.class(*class);
                let may_lead_there =
                    |ancestor: &ClassId| match (self.class(*ancestor).origin, wanted.origin) {
                        (Origin::Unknown, Origin::Library) => !wanted.syntax.modifiers.has("final"),
                        (Origin::Unknown | Origin::Library, Origin::Unknown) => {
                            *ancestor != OBJECT || narrow.element().is_some()
                        }
                        _ => false,
                    };
                match ancestors.contains_key(class) {
                    true => Some(true),
                    false => (!ancestors.keys().any(may_lead_there)).then_some(false),
                }
            }
            _ => Some(false),
        }
    }

    /// The erased parameters of `method` as a member of `owner`.
    pub(super) fn signature_in(&self, method: MethodId, owner: &Type) -> Vec<Type> {
        let method = self.method(method);
        let seen_as = self.supertypes(owner).swap_remove(&method.class);
        let bindings = seen_as.map(|ty| self.bindings(&ty)).unwrap_or_default();
        method
            .parameters
            .iter()
            .map(|parameter| self.erased(&parameter.substituted(&bindings)))
            .collect()
    }

    /// Whether two methods are one as members of `owner`.
    pub(super) fn coincide(&self, one: MethodId, other: MethodId, owner: &Type) -> bool {
        let [first, second] = [one, other].map(|id| self.method(id));
        let erased = |method: &Method| {
            method
                .parameters
                .iter()
                .map(|parameter| self.erased(parameter))
                .collect::<Vec<_>>()
        };
        first.name() == second.name()
            && first.parameters.len() == second.parameters.len()
            && (erased(first) == erased(second)
                || self.signature_in(one, owner) == self.signature_in(other, owner))
    }

    /// The methods of `class` and of its ancestors that coincide with `method`, in the order of [`Program::supertypes`].
    pub(super) fn namesakes(&self, class: ClassId, method: MethodId) -> Vec<MethodId> {
        let owner = self.own_type(class);
        let declared = self
            .ancestors(class)
            .into_iter()
            .flat_map(|ancestor| &self.class(ancestor).methods);
        let alike = declared.copied().filter(|other| {
            self.method(*other).can_be_overridden() && self.coincide(*other, method, &owner)
        });
        let alike: Vec<MethodId> = alike.collect();

        // One with access in its package alone is overridden from elsewhere only by way of a wider one there.
        let is_in_reach = |upper: MethodId, lower: MethodId| {
            let [upper, lower] = [upper, lower].map(|id| self.method(id));
            let widens = |id: &MethodId| {
                let between = self.method(*id);
                self.descends(lower.class, between.class)
                    && self.descends(between.class, upper.class)
                    && self.class(between.class).package == self.class(upper.class).package
                    && (between.has("public") || between.has("protected"))
            };
            !self.descends(lower.class, upper.class)
                || self.is_accessible(&upper.syntax.modifiers, upper.class, lower.class)
                || alike.iter().any(widens)
        };
        let related = alike
            .iter()
            .filter(|other| is_in_reach(**other, method) && is_in_reach(method, **other));
        related.copied().collect()
    }

    /// Whether its package lets the code of `user` see a member of `class`. That it is not `private` is another matter.
    pub(super) fn is_accessible(
        &self,
        modifiers: &Modifiers,
        class: ClassId,
        user: ClassId,
    ) -> bool {
        let own = self.class(class);
        let is_heir = || {
            self.enclosing(user)
                .any(|inner| self.descends(inner, class))
        };
        own.package == self.class(user).package
            || modifiers.has("public")
            || modifiers.has("protected") && is_heir()
            || own.is_interface()
            || !self.is_users(class)
            || !self.is_users(user)
    }

    /// The methods that `method` overrides, nearest first.
    pub(super) fn overridden(&self, method: MethodId) -> Vec<MethodId> {
        let own = self.method(method);
        let mut found = if own.can_be_overridden() {
            self.namesakes(own.class, method)
        } else {
            Vec::new()
        };
        found.retain(|other| *other != method);
        found
    }

    /// What a virtual call of `method` runs for an object of `class`. `None` where an unknown class may have that.
    pub(super) fn implementation(&self, class: ClassId, method: MethodId) -> Option<MethodId> {
        let namesakes = self.namesakes(class, method);
        let superclasses = std::iter::successors(Some(class), |own| {
            self.class_of(self.class(*own).parents.first()?)
        });
        for superclass in superclasses {
            if self.class(superclass).origin == Origin::Unknown {
                return None;
            }

            // What our model has in an interface, the real class has itself.
            let is_modelled =
                |other: &MethodId| self.descends(superclass, self.method(*other).class);
            if superclass != class
                && !self.is_users(superclass)
                && namesakes.iter().any(is_modelled)
            {
                let declared = namesakes.iter().copied().find(is_modelled);
                return self.implementation(superclass, declared.unwrap_or(method));
            }
            if let Some(found) = namesakes
                .iter()
                .find(|other| self.method(**other).class == superclass)
            {
                return Some(*found);
            }
        }

        let owner = |id: &MethodId| self.method(*id).class;
        let is_nearest = |id: &&MethodId| {
            namesakes
                .iter()
                .all(|other| other == *id || !self.descends(owner(other), owner(id)))
        };
        let nearest = namesakes.iter().filter(is_nearest);
        Some(
            nearest
                .min_by_key(|id| self.method(**id).syntax.body.is_none())
                .copied()
                .unwrap_or(method),
        )
    }

    /// Whether an object can have exactly this class. An abstract one stands for its subclasses where none is known.
    pub(super) fn has_objects(&self, class: ClassId) -> bool {
        let is_concrete_below =
            |other: ClassId| !self.class(other).is_abstract() && self.descends(other, class);
        self.class(class).origin != Origin::Unknown
            && (!self.class(class).is_abstract() || !self.class_ids().any(is_concrete_below))
    }

    /// The methods that a virtual call of `method` may run.
    pub(super) fn implementations(&self, method: MethodId) -> Set<MethodId> {
        let own = self.method(method);
        if !own.can_be_overridden() {
            return [method].into_iter().collect();
        }
        let below = self
            .class_ids()
            .filter(|class| self.descends(*class, own.class) && self.has_objects(*class));
        below
            .filter_map(|class| self.implementation(class, method))
            .collect()
    }

    /// The fields that an object of `class` has.
    pub(super) fn instance_fields(&self, class: ClassId) -> Vec<FieldId> {
        let declared = self
            .ancestors(class)
            .into_iter()
            .flat_map(|ancestor| &self.class(ancestor).fields);
        declared
            .copied()
            .filter(|id| !self.field(*id).is_static())
            .collect()
    }

    pub(super) fn field_named(&self, class: ClassId, name: &str) -> Option<FieldId> {
        self.class(class)
            .fields
            .iter()
            .copied()
            .find(|id| self.field(*id).name == name)
    }

    /// A field of the library's class of this name, if that has been read.
    pub(super) fn library_field(&self, class: &str, name: &str) -> Option<FieldId> {
        self.field_named(*self.library.get(class)?, name)
    }

    /// The constants of an enum, in order.
    pub(super) fn constants(&self, class: ClassId) -> Vec<FieldId> {
        self.class(class)
            .fields
            .iter()
            .copied()
            .filter(|id| self.field(*id).ordinal.is_some())
            .collect()
    }

    /// Whether the outermost class around `class` is written with JML, so that its defaults apply.
    pub(super) fn has_jml(&self, class: ClassId) -> bool {
        let outermost = |own: ClassId| self.enclosing(own).last();
        self.is_users(class)
            && self.class_ids().any(|other| {
                self.class(other).syntax.has_jml && outermost(other) == outermost(class)
            })
    }
}
