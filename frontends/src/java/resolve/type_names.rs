//! What the name of a type means where it stands.

use super::Resolver;
use crate::frontend::{Result, unsupported};
use crate::java::library;
use crate::java::program::Origin;
use crate::java::syntax::TypeName;
use crate::java::types::{ClassId, Type};

/// What the library's methods for all types of cells call that type.
pub(super) const CELL: &str = "Cell";

#[derive(Clone)]
pub(super) struct Context {
    pub(super) class: ClassId,
    /// The type variables and the local classes of the method.
    pub(super) types: Vec<(String, Type)>,
    /// Whether the name stands before the body of `class`, where its members are not in sight.
    pub(super) is_header: bool,
}

impl Context {
    pub(super) fn of(class: ClassId) -> Context {
        Context {
            class,
            types: Vec::new(),
            is_header: false,
        }
    }
}

fn innermost(types: &[(String, Type)], name: &str) -> Option<Type> {
    let (_, ty) = types.iter().rfind(|(own, _)| own == name)?;
    Some(ty.clone())
}

impl Resolver<'_> {
    pub(super) fn ty(&mut self, name: &TypeName, context: &Context) -> Result<Type> {
        let ty = match name {
            TypeName::Array(element) => self.ty(element, context)?.array(),
            TypeName::Wildcard(None) | TypeName::Inferred => Type::any(),
            TypeName::Wildcard(Some((variance, bound))) => {
                self.ty(bound, context)?.bounded(*variance)
            }
            TypeName::Named { path, span, .. }
                if path[0].starts_with('\\') && Type::built_in(&path[0]).is_none() =>
            {
                return unsupported(*span, format!("the type `{}`", path[0]));
            }
            TypeName::Named {
                path, arguments, ..
            } => {
                let found = self.named_type(path, context)?;
                match found.unwrap_or_else(|| Type::raw(self.unknown_class(&path[path.len() - 1])))
                {
                    Type::Class(class, _) => Type::Class(
                        class,
                        arguments
                            .iter()
                            .map(|argument| self.ty(argument, context))
                            .collect::<Result<_>>()?,
                    ),
                    other => other,
                }
            }
        };
        self.program.may_pollute |=
            self.program.is_raw(&ty) && self.program.is_users(context.class);
        self.note_type(&ty);
        Ok(ty)
    }

    pub(super) fn note_type(&mut self, ty: &Type) {
        match ty {
            Type::Array(element) => {
                self.note_type(element);
                self.program.arrays.insert(self.program.erased(ty));
            }
            Type::Class(class, _) => self.find_parents(*class),
            _ => {}
        }
    }

    /// The type with this name, if it is declared anywhere.
    pub(super) fn named_type(
        &mut self,
        path: &[String],
        context: &Context,
    ) -> Result<Option<Type>> {
        match self.simple_type(&path[0], context)? {
            Some(ty) if path.len() == 1 => Ok(Some(ty)),
            Some(Type::Class(class, _)) => Ok(self.nested_along(class, &path[1..]).map(Type::raw)),
            _ => Ok(self.by_full_path(path)?.map(Type::raw)),
        }
    }

    fn declared_class(&self, class: ClassId, name: &str) -> Option<ClassId> {
        let mut nested = self.program.class(class).nested.iter().copied();
        nested.find(|id| self.program.class(*id).name == name)
    }

    /// The class that `class` declares or inherits. One that is not inherited still hides those further up.
    pub(super) fn member_class(&mut self, class: ClassId, name: &str) -> Option<ClassId> {
        self.find_parents(class);
        if let Some(declared) = self.declared_class(class, name) {
            return Some(declared);
        }

        let parents = self.program.class(class).parents.clone();
        parents.iter().find_map(|parent| {
            let found = self.member_class(self.program.class_of(parent)?, name)?;
            let member = self.program.class(found);
            let modifiers = &member.syntax.modifiers;
            let is_inherited = !modifiers.has("private")
                && self.program.is_accessible(modifiers, member.outer?, class);
            is_inherited.then_some(found)
        })
    }

    fn nested_along(&mut self, class: ClassId, names: &[String]) -> Option<ClassId> {
        names
            .iter()
            .try_fold(class, |outer, name| self.member_class(outer, name))
    }

    /// The class whose name starts with its package.
    pub(super) fn by_full_path(&mut self, path: &[String]) -> Result<Option<ClassId>> {
        for length in 1..=path.len() {
            let name = &path[length - 1];
            let class = match self.by_path.get(&path[..length].join(".")) {
                Some(class) => *class,
                None if library::is_in(name, &path[..length - 1].join(".")) => {
                    self.library_class(name)?
                }
                None => continue,
            };
            return Ok(self.nested_along(class, &path[length..]));
        }
        Ok(None)
    }

    fn simple_type(&mut self, name: &str, context: &Context) -> Result<Option<Type>> {
        if let Some(ty) = innermost(&context.types, name).or(Type::built_in(name)) {
            return Ok(Some(ty));
        }

        for class in self.program.enclosing(context.class).collect::<Vec<_>>() {
            let sees_members = class != context.class || !context.is_header;
            if let Some(ty) = self.type_in(class, name, sees_members) {
                return Ok(Some(ty));
            }
        }
        Ok(self.imported(name, context.class)?.map(Type::raw))
    }

    /// What `class`, or the method that it stands in, calls `name`.
    fn type_in(&mut self, class: ClassId, name: &str, sees_members: bool) -> Option<Type> {
        if sees_members && let Some(declared) = self.declared_class(class, name) {
            return Some(Type::raw(declared));
        }
        let variables = self.program.class(class).own_variables();
        if let Some((_, id)) = variables.iter().find(|(own, _)| own == name) {
            return Some(Type::Variable(*id));
        }
        if sees_members && let Some(inherited) = self.member_class(class, name) {
            return Some(Type::raw(inherited));
        }

        let own = self.program.class(class);
        match own.name == name {
            true => Some(Type::raw(class)),
            false => innermost(&own.local_types, name),
        }
    }

    fn imported(&mut self, name: &str, user: ClassId) -> Result<Option<ClassId>> {
        if self.program.class(user).origin == Origin::Library {
            return library::find(name)
                .map(|_| self.library_class(name))
                .transpose();
        }

        let file = self.files[self.program.class(user).file].clone();
        let mut single = file.imports.iter().filter(|import| !import.is_wildcard);
        if let Some(import) =
            single.find(|import| import.path.last().is_some_and(|last| last == name))
        {
            let found = self.by_full_path(&import.path)?;
            return Ok(found.or_else(|| (!import.is_static).then(|| self.unknown_class(name))));
        }

        let words = |package: &str| {
            package
                .split('.')
                .filter(|word| !word.is_empty())
                .map(String::from)
                .collect::<Vec<_>>()
        };
        let on_demand = file
            .imports
            .iter()
            .filter(|import| import.is_wildcard)
            .map(|import| import.path.clone());
        for mut path in [words(&file.package)]
            .into_iter()
            .chain(on_demand)
            .chain([words("java.lang")])
        {
            path.push(name.into());
            let found = self.by_full_path(&path)?.filter(|found| {
                let own = self.program.class(*found);
                match own.outer {
                    Some(outer) => self
                        .program
                        .is_accessible(&own.syntax.modifiers, outer, user),
                    None => own.syntax.modifiers.has("public") || own.package == file.package,
                }
            });
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}
