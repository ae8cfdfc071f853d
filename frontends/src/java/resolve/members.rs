//! The fields of a class and the signatures of its methods.

use super::Resolver;
use super::type_names::{CELL, Context};
use crate::frontend::Result;
use crate::java::program::{Field, FieldId, Method, MethodId, OBJECT, Origin, Role};
use crate::java::syntax::{
    self, IF_CALLED_BACK, IMPLIED, Member, Modifiers, Sort, Stmt, StmtKind, Variable,
};
use crate::java::types::{ClassId, PRIMITIVES, Type};
use std::rc::Rc;

/// A method of the library with this annotation is there for each type of the cells of an array.
const FOR_ALL_CELLS: &str = "@ForAllCells";

/// The modifier of a method of the library that stands in for one with [`IF_CALLED_BACK`].
const UNLESS_CALLED_BACK: &str = "@UnlessCalledBack";

/// The methods that the library calls to describe an object or to make an exception.
const CALLED_BACK: [&str; 5] = [
    "toString",
    "hashCode",
    "getMessage",
    "getLocalizedMessage",
    "fillInStackTrace",
];

impl Resolver<'_> {
    /// Whether a method is left out, because of what the program overrides.
    fn is_left_out(&self, method: &syntax::Method) -> bool {
        let is_called_back = || {
            let mut files = self.files.iter().take(self.user_files);
            files.any(|file| {
                CALLED_BACK
                    .iter()
                    .any(|name| file.method_names.contains(*name))
            })
        };
        method.modifiers.has(IF_CALLED_BACK) && !is_called_back()
            || method.modifiers.has(UNLESS_CALLED_BACK) && is_called_back()
    }

    pub(super) fn read_members(&mut self, class: ClassId) -> Result<()> {
        let own = self.program.class(class);
        let syntax = own.syntax.clone();
        let is_member = own.outer.is_some_and(|outer| {
            self.program.class(outer).nested.contains(&class)
                && !self.program.class(outer).is_interface()
        });
        if is_member && syntax.sort == Sort::Class && !syntax.modifiers.has("static") {
            self.add_outer_field(class);
        }

        // One member that cannot be read does not hide the others.
        let mut outcome = Ok(());
        for member in &syntax.members {
            outcome = outcome.and(match member {
                Member::Field(field) => self.add_declared_field(class, field).map(drop),
                Member::Constant(field) => self.add_declared_field(class, field).map(|id| {
                    self.program.fields[id.0].ordinal = Some(self.program.constants(class).len());
                }),
                Member::Method(method) if self.is_left_out(method) => Ok(()),
                Member::Method(method) if method.modifiers.has(FOR_ALL_CELLS) => PRIMITIVES
                    .into_iter()
                    .map(|(ty, ..)| ty)
                    .chain([Type::raw(OBJECT)])
                    .try_for_each(|cell| self.add_method(class, method, Some(cell)).map(drop)),
                Member::Method(method) => self
                    .add_method(class, method, None)
                    .map(|id| self.drop_if_declared(id)),
                _ => Ok(()),
            });
        }

        let own = self.program.class(class);
        let has_constructor = own
            .methods
            .iter()
            .any(|id| self.program.method(*id).role == Role::Constructor);
        if own.origin == Origin::User
            && !has_constructor
            && !own.is_interface()
            && !syntax.name.is_empty()
        {
            self.add_implied(class, Role::Constructor);
        }
        if self.needs_initializer(class) {
            let initializer = self.add_implied(class, Role::Initializer);
            self.program.classes[class.0].initializer = Some(initializer);
        }
        outcome
    }

    /// Takes back the latest method, if it is one that a record has only unless it declares it.
    fn drop_if_declared(&mut self, latest: MethodId) {
        let program = &self.program;
        let method = program.method(latest);
        if !method.has(IMPLIED) || method.role != Role::Method {
            return;
        }

        let class = method.class;
        let owner = program.own_type(class);
        let is_same =
            |other: &MethodId| *other != latest && program.coincide(*other, latest, &owner);
        if program.class(class).methods.iter().any(is_same) {
            self.program.classes[class.0].methods.pop();
            self.program.methods.pop();
        }
    }

    fn needs_initializer(&self, class: ClassId) -> bool {
        let own = self.program.class(class);
        let is_set = |id: &FieldId| {
            let field = self.program.field(*id);
            let value = field
                .syntax
                .as_ref()
                .and_then(|syntax| syntax.value.as_ref());
            let is_literal = value
                .is_some_and(|value| matches!(*value.kind, syntax::ExprKind::Literal(_)))
                && !field.ty.is_reference();
            field.is_static() && value.is_some() && !(is_literal && field.modifiers.has("final"))
        };
        let is_static = |member: &Member| {
            matches!(
                member,
                Member::Initializer {
                    is_static: true,
                    ..
                } | Member::Invariant {
                    is_static: true,
                    ..
                }
            )
        };
        own.origin == Origin::User
            && (own.fields.iter().any(is_set) || own.syntax.members.iter().any(is_static))
    }

    pub(super) fn add_hidden_field(&mut self, class: ClassId, name: &str, ty: Type) -> FieldId {
        self.program.fields.push(Field {
            name: name.into(),
            span: self.program.class(class).syntax.span,
            class,
            ty,
            modifiers: Modifiers::of(&["private", "final"]),
            syntax: None,
            initial: None,
            ordinal: None,
        });
        let id = FieldId(self.program.fields.len() - 1);
        self.program.classes[class.0].fields.push(id);
        id
    }

    pub(super) fn add_outer_field(&mut self, class: ClassId) {
        if let Some(outer) = self.program.class(class).outer {
            let name = format!("{}.this", self.program.class(outer).name);
            let field = self.add_hidden_field(class, &name, self.program.own_type(outer));
            self.program.classes[class.0].outer_field = Some(field);
        }
    }

    fn add_declared_field(&mut self, class: ClassId, syntax: &Rc<Variable>) -> Result<FieldId> {
        let ty = self.ty(&syntax.ty, &Context::of(class))?;
        let id = self.add_hidden_field(class, &syntax.name, ty);

        let mut modifiers = syntax.modifiers.clone();
        if self.program.class(class).is_interface()
            && !["instance", "model", "ghost"]
                .iter()
                .any(|word| modifiers.has(word))
        {
            modifiers.add("static");
            modifiers.add("final");
        }
        let field = &mut self.program.fields[id.0];
        field.span = syntax.span;
        field.modifiers = modifiers;
        field.syntax = Some(syntax.clone());
        Ok(id)
    }

    fn add_method(
        &mut self,
        class: ClassId,
        syntax: &Rc<syntax::Method>,
        cell: Option<Type>,
    ) -> Result<MethodId> {
        let role = if syntax.result.is_some() {
            Role::Method
        } else {
            Role::Constructor
        };
        let id = self.push_method(class, role, syntax.clone());
        self.program.methods[id.0].variables = self.new_variables(&syntax.type_parameters);
        self.program.methods[id.0].cell = cell;

        let context = self.context_of(id);
        let variables = self.program.method(id).variables.clone();
        self.bound_variables(&syntax.type_parameters, &variables, &context)?;
        let parameters = syntax
            .parameters
            .iter()
            .map(|parameter| self.ty(&parameter.ty, &context))
            .collect::<Result<_>>()?;
        let throws = syntax
            .throws
            .iter()
            .map(|thrown| self.ty(thrown, &context))
            .collect::<Result<_>>()?;
        let result = syntax
            .result
            .as_ref()
            .map_or(Ok(Type::Void), |result| self.ty(result, &context))?;

        let method = &mut self.program.methods[id.0];
        method.parameters = parameters;
        method.throws = throws;
        method.result = result;
        Ok(id)
    }

    pub(super) fn context_of(&self, method: MethodId) -> Context {
        let method = self.program.method(method);
        let variables = method
            .variables
            .iter()
            .map(|(name, id)| (name.clone(), Type::Variable(*id)));
        let cell = method
            .cell
            .iter()
            .map(|cell| (CELL.to_string(), cell.clone()));
        Context {
            types: variables.chain(cell).collect(),
            ..Context::of(method.class)
        }
    }

    fn push_method(&mut self, class: ClassId, role: Role, syntax: Rc<syntax::Method>) -> MethodId {
        self.program.methods.push(Method {
            class,
            role,
            is_static: syntax.modifiers.has("static") || role == Role::Initializer,
            syntax,
            variables: Vec::new(),
            parameters: Vec::new(),
            result: Type::Void,
            throws: Vec::new(),
            cell: None,
            body: None,
        });
        let id = MethodId(self.program.methods.len() - 1);
        self.program.classes[class.0].methods.push(id);
        id
    }

    /// A constructor or an initialiser that the source does not have.
    pub(super) fn add_implied(&mut self, class: ClassId, role: Role) -> MethodId {
        let span = self.program.class(class).syntax.span;
        let syntax = syntax::Method {
            span,
            end: span,
            modifiers: Modifiers::of(&[IMPLIED]),
            body: Some(Stmt::new(span, StmtKind::Block(Vec::new()))),
            ..syntax::Method::default()
        };
        self.push_method(class, role, Rc::new(syntax))
    }
}
