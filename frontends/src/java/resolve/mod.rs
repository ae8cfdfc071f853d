//! From syntax to the typed tree: packages, imports, members, overloads and conversions.
//!
//! What cannot be understood refuses one method, or the methods of one class.

mod bodies;
mod calls;
mod choices;
mod classes;
mod constants;
mod contracts;
mod conversions;
mod creations;
mod expressions;
mod generics;
mod jml;
mod loops;
mod members;
mod names;
mod operators;
mod overloads;
mod patterns;
mod printing;
mod receivers;
mod scope;
mod statements;
mod switches;
mod type_names;

use super::program::{FieldId, MethodId, Origin, Program};
use super::syntax::{self, File};
use super::tree::Expr;
use super::types::{ClassId, Type};
use crate::Options;
use crate::frontend::Result;
use ilinva_ir::{Map, Set};
use std::rc::Rc;

/// The classes that lowering uses whether or not the program names them. The first two have fixed numbers.
const ALWAYS_READ: &[&str] = &[
    "Object",
    "String",
    "Model",
    "Sequence",
    "ArithmeticException",
    "ArrayIndexOutOfBoundsException",
    "ArrayStoreException",
    "AssertionError",
    "ClassCastException",
    "ExceptionInInitializerError",
    "NegativeArraySizeException",
    "NullPointerException",
];

struct Resolver<'o> {
    program: Program,
    options: &'o Options,
    hints: Vec<Option<syntax::Expr>>,
    files: Vec<Rc<File>>,
    /// How many of them are the user's. They come first.
    user_files: usize,
    /// The position in `files` of each file of the library that has been parsed.
    library_files: Map<usize, usize>,
    /// The top-level classes of the user, and the unknown ones, by their paths.
    by_path: Map<String, ClassId>,
    has_parents: Set<ClassId>,
    has_members: Set<ClassId>,
    /// The value of each field that has been asked for, if that is a constant.
    constants: Map<FieldId, Option<Expr>>,
    /// The methods whose bodies are needed, in order.
    wanted: Set<MethodId>,
    sites: u32,
}

pub(super) fn resolve(files: Vec<File>, options: &Options) -> Result<Program> {
    let users: Vec<Rc<File>> = files.into_iter().map(Rc::new).collect();
    let mut resolver = Resolver::new(users.clone(), options)?;
    for (position, file) in users.iter().enumerate() {
        resolver
            .program
            .warnings
            .extend(file.warnings.iter().cloned());
        let imported = file
            .imports
            .iter()
            .filter_map(|import| import.path.split_last())
            .find(|(last, _)| *last == "Verifier");
        resolver.program.verifier_package =
            imported.map_or(file.package.clone(), |(_, package)| package.join("."));
        for class in &file.classes {
            resolver.declare_top_level(class, position)?;
        }
    }

    resolver.resolve_all();
    resolver.widen_covariant_results();
    for class in resolver.program.class_ids() {
        let outcome = contracts::require_own_implementations(&resolver.program, class);
        resolver.refuse(class, outcome);
    }
    Ok(resolver.program)
}

impl<'o> Resolver<'o> {
    fn new(files: Vec<Rc<File>>, options: &'o Options) -> Result<Resolver<'o>> {
        let mut resolver = Resolver {
            program: Program::default(),
            options,
            hints: options
                .hints
                .iter()
                .map(|hint| syntax::parse_hint(hint))
                .collect(),
            user_files: files.len(),
            files,
            library_files: Map::default(),
            by_path: Map::default(),
            has_parents: Set::default(),
            has_members: Set::default(),
            constants: Map::default(),
            wanted: Set::default(),
            sites: 0,
        };
        for name in ALWAYS_READ {
            resolver.library_class(name)?;
        }
        Ok(resolver)
    }

    /// Notes that a value of the type `from` is used as a `to`. If it is an array, stores into it and its rows can then fail.
    fn note_widening(&mut self, from: &Type, to: &Type) {
        let mut array = self.program.erased(from);
        if array == self.program.erased(to) {
            return;
        }

        while let Some(element) = array.element().filter(|ty| ty.is_reference()).cloned() {
            self.note_type(&array);
            self.program.widened.insert(array);
            array = element;
        }
    }

    /// The result of a method is also that of those which it overrides.
    fn widen_covariant_results(&mut self) {
        for method in self.program.method_ids() {
            let result = self.program.method(method).result.clone();
            if result.element().is_none() {
                continue;
            }
            for overridden in self.program.overridden(method) {
                let wider = self.program.method(overridden).result.clone();
                self.note_widening(&result, &wider);
            }
        }
    }

    /// Bodies bring in more classes, and those more overriders.
    fn resolve_all(&mut self) {
        let mut classes = 0;
        let mut bodies = 0;
        while classes < self.program.classes.len() || bodies < self.wanted.len() {
            while classes < self.program.classes.len() {
                let class = ClassId(classes);
                self.complete(class);
                if self.program.class(class).origin == Origin::User {
                    contracts::rules(self, class);
                    self.wanted.extend(&self.program.class(class).methods);
                }
                self.wanted.extend(self.program.class(class).initializer);
                classes += 1;
            }

            while let Some(&method) = self.wanted.get_index(bodies) {
                self.program.methods[method.0].body = Some(bodies::resolve(self, method));
                bodies += 1;
            }

            if classes == self.program.classes.len() {
                let program = &self.program;
                // A method of the library can implement one of an interface of the user's.
                let overridable = self.wanted.iter().filter(|id| {
                    let class = program.method(**id).class;
                    !program.is_users(class) || program.class(class).is_interface()
                });
                let overriders: Vec<MethodId> = overridable
                    .flat_map(|id| program.implementations(*id))
                    .collect();
                self.wanted.extend(overriders);
            }
        }
    }
}

/// The library alone, with the bodies of all its methods, those that call back included.
#[cfg(test)]
pub(super) fn whole_library<'n>(
    names: impl Iterator<Item = &'n str>,
    options: &Options,
) -> Result<Program> {
    let overrider = syntax::parse("class Overrider { public int hashCode() { return 0; } }", 0)?;
    let mut resolver = Resolver::new(vec![Rc::new(overrider)], options)?;
    for name in names {
        resolver.library_type(name)?;
    }
    resolver.wanted.extend(resolver.program.method_ids());
    resolver.resolve_all();
    Ok(resolver.program)
}
