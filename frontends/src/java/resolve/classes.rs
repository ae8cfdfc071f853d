//! Brings classes into the program, with what they extend.

use super::Resolver;
use super::type_names::Context;
use crate::frontend::{Result, error, unsupported};
use crate::java::library;
use crate::java::program::{Class, OBJECT, Origin, Rules};
use crate::java::syntax::{self, Member, Sort, TypeParameter};
use crate::java::types::{ClassId, Type, VariableId};
use ilinva_ir::{Map, Span};
use std::rc::Rc;

impl Resolver<'_> {
    pub(super) fn declare_top_level(
        &mut self,
        syntax: &Rc<syntax::Class>,
        file: usize,
    ) -> Result<()> {
        let class = self.declare(syntax, Origin::User, file, None);
        match self
            .by_path
            .insert(self.program.class(class).path.clone(), class)
        {
            Some(_) => error(
                syntax.span,
                format!("there are two classes called `{}`", syntax.name),
            ),
            None => Ok(()),
        }
    }

    pub(super) fn new_variables(
        &mut self,
        parameters: &[TypeParameter],
    ) -> Vec<(String, VariableId)> {
        let first = self.program.bounds.len();
        self.program
            .bounds
            .resize(first + parameters.len(), Vec::new());
        parameters
            .iter()
            .map(|parameter| parameter.name.clone())
            .zip((first..).map(VariableId))
            .collect()
    }

    pub(super) fn bound_variables(
        &mut self,
        parameters: &[TypeParameter],
        variables: &[(String, VariableId)],
        context: &Context,
    ) -> Result<()> {
        for (parameter, (_, id)) in parameters.iter().zip(variables) {
            let bounds: Vec<Type> = parameter
                .bounds
                .iter()
                .map(|bound| self.ty(bound, context))
                .collect::<Result<_>>()?;

            if bounds.iter().any(|bound| self.leads_to(bound, *id)) {
                let span = self.program.class(context.class).syntax.span;
                return error(span, format!("`{}` is its own bound", parameter.name));
            }
            self.program.bounds[id.0] = bounds;
        }
        Ok(())
    }

    /// Whether erasing `bound` would come to `variable`.
    fn leads_to(&self, bound: &Type, variable: VariableId) -> bool {
        match bound {
            Type::Variable(id) => {
                let mut further = self.program.bounds[id.0].iter();
                *id == variable || further.any(|next| self.leads_to(next, variable))
            }
            Type::Array(element) => self.leads_to(element, variable),
            _ => false,
        }
    }

    /// Adds a class and those nested in it, by their names alone.
    pub(super) fn declare(
        &mut self,
        syntax: &Rc<syntax::Class>,
        origin: Origin,
        file: usize,
        outer: Option<ClassId>,
    ) -> ClassId {
        let id = ClassId(self.program.classes.len());
        let siblings = self
            .program
            .classes
            .iter()
            .filter(|other| other.outer == outer && other.syntax.name.is_empty())
            .count();
        let name = match outer {
            Some(outer) if syntax.name.is_empty() => {
                format!("{}${}", self.program.class(outer).name, siblings + 1)
            }
            _ => syntax.name.clone(),
        };
        let prefix = outer.map_or(&self.files[file].package, |outer| {
            &self.program.class(outer).path
        });

        let class = Class {
            path: if prefix.is_empty() {
                name.clone()
            } else {
                format!("{prefix}.{name}")
            },
            name,
            package: self.files[file].package.clone(),
            origin,
            syntax: syntax.clone(),
            file,
            outer,
            variables: self.new_variables(&syntax.parameters),
            parents: Vec::new(),
            nested: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            outer_field: None,
            captures: Map::default(),
            local_types: Vec::new(),
            is_qualified: false,
            initializer: None,
            rules: Rules::default(),
            refusal: syntax.refusal.clone(),
        };
        self.program.classes.push(class);

        for member in &syntax.members {
            if let Member::Class(inner) = member {
                let nested = self.declare(inner, origin, file, Some(id));
                self.program.classes[id.0].nested.push(nested);
            }
        }
        id
    }

    /// The model of the class with this simple name. There must be one.
    pub(super) fn library_class(&mut self, name: &str) -> Result<ClassId> {
        let missing = || {
            error(
                Span::default(),
                format!("internal error: the library lacks `{name}`"),
            )
        };
        if let Some(known) = self.program.library.get(name) {
            return Ok(*known);
        }
        let Some(source) = library::find(name) else {
            return missing();
        };

        if !self.library_files.contains_key(&source.position) {
            self.library_files.insert(source.position, self.files.len());
            self.files
                .push(Rc::new(syntax::parse(source.text, library::FILE)?));
        }
        let file = self.library_files[&source.position];
        let Some(syntax) = self.files[file]
            .classes
            .iter()
            .find(|class| class.name == name)
            .cloned()
        else {
            return missing();
        };

        let class = self.declare(&syntax, Origin::Library, file, None);
        self.program.library.insert(name.into(), class);
        Ok(class)
    }

    pub(super) fn library_type(&mut self, name: &str) -> Result<Type> {
        let class = self.library_class(name)?;
        self.complete(class);
        Ok(Type::raw(class))
    }

    /// A class of which only the name is known. Those with one simple name are taken to be the same.
    pub(super) fn unknown_class(&mut self, name: &str) -> ClassId {
        let path = format!("?.{name}");
        if let Some(known) = self.by_path.get(&path) {
            return *known;
        }
        let syntax = Rc::new(syntax::Class {
            name: name.into(),
            ..syntax::Class::default()
        });
        let class = self.declare(&syntax, Origin::Unknown, 0, None);
        self.by_path.insert(path, class);
        class
    }

    pub(super) fn refuse(&mut self, class: ClassId, outcome: Result<()>) {
        let refusal = &mut self.program.classes[class.0].refusal;
        *refusal = refusal.take().or(outcome.err());
    }

    /// Settles what a class and its ancestors extend.
    pub(super) fn find_parents(&mut self, class: ClassId) {
        if class != OBJECT && self.has_parents.insert(class) {
            self.program.classes[class.0].parents = vec![Type::raw(OBJECT)];
            let outcome = self.read_parents(class);
            self.refuse(class, outcome);
        }
    }

    fn read_parents(&mut self, class: ClassId) -> Result<()> {
        let syntax = self.program.class(class).syntax.clone();
        let context = Context {
            is_header: true,
            ..Context::of(class)
        };
        let variables = self.program.class(class).variables.clone();

        let mut parents = vec![match (&syntax.superclass, syntax.sort) {
            (Some(superclass), _) => self.ty(superclass, &context)?,
            (None, Sort::Enum) => {
                Type::Class(self.library_class("Enum")?, [Type::raw(class)].into())
            }
            (None, Sort::Record) => Type::raw(self.library_class("Record")?),
            (None, _) => Type::raw(OBJECT),
        }];
        for interface in &syntax.interfaces {
            parents.push(self.ty(interface, &context)?);
        }
        self.set_parents(class, parents)?;
        self.bound_variables(&syntax.parameters, &variables, &context)
    }

    pub(super) fn set_parents(&mut self, class: ClassId, parents: Vec<Type>) -> Result<()> {
        let span = self.program.class(class).syntax.span;
        for parent in &parents {
            let Type::Class(parent, _) = parent else {
                return error(span, "a class can only extend a class");
            };
            let own = self.program.class(*parent);
            if own.origin == Origin::Library && own.syntax.modifiers.has("final") {
                return unsupported(span, format!("a subclass of `{}`", own.name));
            }

            self.find_parents(*parent);
            if self.program.descends(*parent, class) {
                return error(span, "this class extends itself");
            }
        }
        self.has_parents.insert(class);
        self.program.classes[class.0].parents = parents;
        Ok(())
    }

    /// Settles the members of a class and of its ancestors.
    pub(super) fn complete(&mut self, class: ClassId) {
        self.find_parents(class);
        for ancestor in self.program.ancestors(class).into_iter().rev() {
            if self.has_members.insert(ancestor) {
                let outcome = self.read_members(ancestor);
                self.refuse(ancestor, outcome);
            }
        }
    }
}
