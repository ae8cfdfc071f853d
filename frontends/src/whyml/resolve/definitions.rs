//! Functions and the variables of a module.

use super::clones::{Replaced, Replacement};
use super::partial::{self, Partial};
use super::{Mode, Resolver, children_of_kind, is_marked, named_field, recursion};
use crate::frontend::{Result, error};
use crate::syntax::Parts;
use crate::whyml::library::Marks;
use crate::whyml::tree::{
    Callee, Category, Contract, Entry, Expr, Function, FunctionId, Kind, Later, LocalId, Nature,
    Origin, Statement, Ty,
};
use ilinva_ir::{Set, Span};
use std::rc::Rc;
use tree_sitter::Node;

/// The syntax of one function.
#[derive(Clone, Copy)]
pub(super) struct Definition<'t> {
    /// What has its name.
    pub(super) head: Node<'t>,
    /// What has its parameters, contract and body. That is the `fun` in `let f = fun x -> …`.
    pub(super) rest: Node<'t>,
}

impl<'t> Definition<'t> {
    fn of(node: Node<'t>) -> Definition<'t> {
        let is_bare = node.kind() == "function_definition"
            && ["parameter", "clause", "type"]
                .iter()
                .all(|field| node.field(field).is_none());
        let is_logical = ["function", "predicate", "constant"]
            .iter()
            .any(|keyword| is_marked(node, keyword));
        let function = named_field(node, "body")
            .and_then(as_fun)
            .filter(|_| is_bare && !is_logical);
        Definition {
            head: node,
            rest: function.unwrap_or(node),
        }
    }
}

/// The `fun` that an expression is.
pub(super) fn as_fun(node: Node) -> Option<Node> {
    match node.kind() {
        "fun" => Some(node),
        "parenthesized" => node.items().pop().and_then(as_fun),
        _ => None,
    }
}

fn nature(declaration: Node, definition: Node) -> Nature {
    match ["function", "predicate", "constant"]
        .iter()
        .any(|keyword| is_marked(definition, keyword))
    {
        _ if declaration.kind() == "logic" => Nature::Logic,
        true => Nature::Both,
        false if is_marked(definition, "lemma") => Nature::Lemma,
        false => Nature::Program,
    }
}

impl<'t> Resolver<'_, 't> {
    pub(super) fn blank_function(&mut self, name: &str, nature: Nature, span: Span) -> Function {
        Function {
            name: name.into(),
            span,
            end: span,
            origin: self.reading.file.origin,
            nature,
            marks: Marks::default(),
            variables: Vec::new(),
            parameters: Vec::new(),
            result: Ty::UNIT,
            entry: self.world.add_label(),
            contract: Later::ready(Contract::default()),
            body: None,
            group: Vec::new(),
            refined: self.reading.refined.clone(),
            is_local: !self.open.is_empty(),
            occasion: None,
        }
    }

    /// The names in a parameter such as `x` or `(ghost x y)`, which the grammar reads as a type.
    fn untyped_names(&self, parameter: Node) -> Option<Vec<String>> {
        let mut ty = named_field(parameter, "type")?;
        while let ("tuple_type", [inner]) = (ty.kind(), &ty.items()[..]) {
            ty = *inner;
        }
        let names = if ty.kind() == "type_application" {
            ty.items()
        } else {
            vec![ty]
        };
        let names: Vec<String> = names
            .iter()
            .map(|name| Some(self.name(*name)).filter(|_| name.kind() == "name"))
            .collect::<Option<_>>()?;
        (names != ["unit"] && names.iter().all(|name| !name.contains('.'))).then_some(names)
    }

    /// Binds the parameters of `owner`. Where `are_types`, one that is a bare name is a type.
    pub(super) fn parameters(&mut self, owner: Node, are_types: bool) -> Result<Vec<LocalId>> {
        let mut locals = Vec::new();
        for parameter in children_of_kind(owner, "parameter") {
            let mut names: Vec<String> = parameter
                .fields("name")
                .into_iter()
                .map(|name| self.name(name))
                .collect();
            let untyped = self
                .untyped_names(parameter)
                .filter(|_| names.is_empty() && !are_types);
            let is_typed = untyped.is_none();
            if names.is_empty() {
                names = untyped.unwrap_or(vec!["_".into()]);
            }

            for name in names {
                let ty = if is_typed {
                    self.annotated(parameter)?
                } else {
                    self.unknown()
                };
                locals.push(match is_marked(parameter, "ref") {
                    true => self.bind_reference(&name, ty),
                    false => self.bind(&name, ty),
                });
            }
        }
        Ok(locals)
    }

    fn signature_types(&self, function: &Function) -> Vec<Ty> {
        let parameters = function
            .parameters
            .iter()
            .map(|parameter| &self.world.local(*parameter).ty);
        parameters
            .chain([&function.result])
            .map(|ty| self.world.types.resolved(ty))
            .collect()
    }

    /// The type variables of a signature that are not those of a function around it.
    pub(super) fn variables_of(&self, function: &Function) -> Vec<Rc<str>> {
        let types = self.signature_types(function);
        let variables: Set<Rc<str>> = types.iter().flat_map(Ty::variables).collect();
        variables
            .into_iter()
            .filter(|name| !self.scope.type_variables.contains(name))
            .collect()
    }

    /// Adds a function with its parameters and its result. Its body and contract come with [`Resolver::read_body`].
    pub(super) fn signature(
        &mut self,
        name: &str,
        nature: Nature,
        Definition { head, rest }: Definition,
    ) -> Result<FunctionId> {
        let mut function =
            self.blank_function(name, nature, self.span(head.field("name").unwrap_or(head)));
        function.end = self.reading.end(rest);
        if function.origin == Origin::BuiltIn {
            function.marks = Marks::of(&self.reading.file.text[head.byte_range()]);
            function.name = function.marks.name.take().unwrap_or(function.name);
        }

        let has_body = named_field(rest, "body").is_some();
        let are_types = !has_body || nature == Nature::Logic;
        function.parameters = self.scoped(|resolver| resolver.parameters(rest, are_types))?;
        let is_predicate = is_marked(head, "predicate")
            || head
                .parent()
                .is_some_and(|parent| parent.has_token("predicate"));
        function.result = match named_field(rest, "type") {
            _ if is_predicate => Ty::BOOL,
            None if !has_body => Ty::UNIT,
            _ => self.annotated(rest)?,
        };
        if is_marked(head, "ref") {
            function.result = Ty::reference(function.result);
        }
        function.variables = self.variables_of(&function);
        Ok(self.world.add_function(function))
    }

    pub(super) fn read_body(
        &mut self,
        id: FunctionId,
        Definition { head, rest }: Definition<'t>,
    ) -> Result<()> {
        let function = self.world.function(id).clone();
        self.open.push(id);
        let read = self.scoped(|resolver| {
            function
                .parameters
                .iter()
                .for_each(|parameter| resolver.bring_into_scope(*parameter));
            resolver
                .scope
                .type_variables
                .extend(function.variables.iter().cloned());
            resolver.enter(function.entry);
            resolver.scope.is_in_program |= function.nature != Nature::Logic;

            let body = match named_field(rest, "body") {
                None => None,
                Some(body) if function.nature == Nature::Logic => {
                    resolver.scope.mode = Mode::Logic;
                    Some(resolver.expected(body, &function.result)?)
                }
                Some(body) if is_marked(head, "ref") => {
                    let contents = resolver.expr(body)?;
                    Some(resolver.fitted(reference_to(contents), &function.result)?)
                }
                Some(body) => Some(resolver.returning(body, &function.result)?),
            };

            let result = function.result.clone();
            Ok((
                body,
                resolver.later(move |resolver| resolver.contract(rest, &result)),
            ))
        });
        self.open.pop();

        let function = &mut self.world.functions[id.0];
        (function.body, function.contract) = read?;
        Ok(())
    }

    /// Reads the definitions of a `function`, `val` or `let`, at the top level or inside another function.
    pub(super) fn functions(
        &mut self,
        declaration: Node<'t>,
    ) -> Result<Vec<(FunctionId, Node<'t>)>> {
        let mut nodes = declaration.items();
        nodes.retain(|node| node.kind().ends_with("_definition"));

        let mut ids = Vec::new();
        for node in &nodes {
            let name = self.name(node.part("name"));
            ids.push(self.signature(&name, nature(declaration, *node), Definition::of(*node))?);
        }

        self.scoped(|resolver| {
            if declaration.kind() != "logic" {
                resolver.scope.defining.extend(&ids);
            }
            if declaration.kind() == "logic" || declaration.field("rec").is_some() {
                for id in &ids {
                    let name = resolver.world.function(*id).name.clone();
                    resolver
                        .scope
                        .names
                        .push((Category::Value, name, Entry::Function(*id)));
                }
            }
            ids.iter()
                .zip(&nodes)
                .try_for_each(|(id, node)| resolver.read_body(*id, Definition::of(*node)))
        })?;

        if recursion::is_recursive(self.world, &ids) {
            ids.iter()
                .for_each(|id| self.world.functions[id.0].group.clone_from(&ids));
        }
        Ok(ids.into_iter().zip(nodes).collect())
    }

    /// Turns what inference has left open in a signature into type variables.
    fn generalize(&mut self, id: FunctionId) {
        let types = self.signature_types(self.world.function(id));
        for part in types.iter().flat_map(Ty::parts) {
            if let Ty::Unknown(number) = part {
                self.world
                    .types
                    .unify(part, &Ty::Variable(format!("'_{number}").into()));
            }
        }
        self.world.functions[id.0].variables = self.variables_of(self.world.function(id));
    }

    pub(super) fn declare_functions(&mut self, declaration: Node<'t>) -> Result<()> {
        let first = self.world.functions.len();
        let defined = self.functions(declaration)?;
        self.settle()?;
        for id in (first..self.world.functions.len()).map(FunctionId) {
            recursion::require_end(self.world, id)?;
        }

        let mut declared = Vec::new();
        for (id, node) in defined {
            let function = self.world.function(id);
            let is_variable = function.parameters.is_empty() && function.nature == Nature::Program;

            match self.replacement_of(id) {
                Some(replacement) => self.replace_function(id, &replacement)?,
                None if is_variable => self.declare_variable(id, is_marked(node, "ref")),
                None => declared.push(id),
            }
        }

        for id in &declared {
            self.generalize(*id);
            self.publish(*id);
        }
        for id in declared {
            self.add_contract_fact(id);
        }
        Ok(())
    }

    fn replacement_of(&mut self, id: FunctionId) -> Option<Replacement> {
        let function = self.world.function(id);
        let kinds: &[Replaced] = match function.nature {
            _ if function.body.is_some() => &[],
            Nature::Logic => &[Replaced::Logic],
            Nature::Both => &[Replaced::Code, Replaced::Logic],
            _ => &[Replaced::Code],
        };
        let name = function.name.clone();
        kinds.iter().find_map(|kind| self.replacement(*kind, &name))
    }

    fn verify_if_own(&mut self, id: FunctionId) {
        let function = self.world.function(id);
        if self.reading.is_verified() && function.body.is_some() && function.nature != Nature::Logic
        {
            self.add_task(id);
        }
    }

    fn publish(&mut self, id: FunctionId) {
        let function = self.world.function(id);
        if function.is_logical() {
            self.reading
                .define(Category::Value, &function.name, Entry::Function(id));
        } else {
            self.reading.define_code(&function.name, id);
        }
        self.verify_if_own(id);
    }

    /// A lemma function gives its lemma, and the logic knows the contract of a `let function`.
    fn add_contract_fact(&mut self, id: FunctionId) {
        let function = self.world.function(id);
        if !function.must_end() || function.contract.promises.is_empty() {
            return;
        }
        let is_proved = function.body.is_some() && function.origin == Origin::User;
        let is_trusted = !is_proved && !function.origin.is_standard();
        let assumption = is_trusted.then(|| format!("`{}` meets its contract", function.name));
        self.add_fact(
            Statement::Contract(id),
            function.nature == Nature::Both,
            assumption,
        );
    }

    /// Declares the variable that the function `id`, which has no parameters, gives its value.
    fn declare_variable(&mut self, id: FunctionId, is_by_reference: bool) {
        let function = self.world.function(id).clone();
        let partial = function
            .body
            .as_ref()
            .filter(|_| !function.contract.is_stated())
            .and_then(partial::with_arguments);
        let Some((arguments, partial)) = partial else {
            let local = self.world.add_local(&function.name, function.result);
            self.world.locals[local.0].is_by_reference = is_by_reference;
            self.world.locals[local.0].initializer = Some(id);
            self.reading
                .define(Category::Value, &function.name, Entry::Variable(local));
            return self.verify_if_own(id);
        };

        for (argument, value) in &arguments {
            let mut initializer = self.blank_function(
                &format!("an argument in {}", function.name),
                Nature::Program,
                value.span,
            );
            initializer.end = function.end;
            initializer.result = value.ty.clone();
            initializer.body = Some(value.clone());

            let initializer = self.world.add_function(initializer);
            self.world.locals[argument.0].initializer = Some(initializer);
            self.verify_if_own(initializer);
        }
        let rest = self.rest_of(&function.name, partial, function.span);
        self.reading
            .define(Category::Value, &function.name, Entry::Function(rest));
    }

    /// The function that takes the arguments which a partial application lacks.
    pub(super) fn rest_of(&mut self, name: &str, partial: Partial, span: Span) -> FunctionId {
        let mut function = self.blank_function(name, Nature::Program, span);
        function.parameters = partial.parameters;
        function.result = partial.call.ty.clone();
        function.body = Some(partial.call);

        let id = self.world.add_function(function);
        self.world.called.insert(id);
        id
    }

    /// Lets another function stand for the abstract function `id`. It must keep the contract of that.
    fn replace_function(&mut self, id: FunctionId, replacement: &Replacement) -> Result<()> {
        let function = self.world.function(id).clone();
        let span = replacement.span;
        let arguments: Vec<Expr> = function
            .parameters
            .iter()
            .map(|parameter| self.world.variable(*parameter, span))
            .collect();

        let mut fitting = None;
        for entry in &replacement.entries {
            let call = self
                .apply_entry(entry, arguments.clone(), span)
                .and_then(|call| self.fitted(call, &function.result));
            let is_enough = !function.is_logical() || self.world.in_logic([entry]).is_some();
            if let (Ok(call), true) = (call, is_enough) {
                fitting = Some((entry, call));
                break;
            }
        }
        let Some((entry, call)) = fitting else {
            return error(
                span,
                format!("this does not have the type of `{}`", function.name),
            );
        };
        self.reading
            .define(Category::Value, &function.name, entry.clone());
        if let Entry::Function(substitute) = entry {
            self.world.choices.substitute(function.span, *substitute);
        }

        if replacement.is_verified && function.nature != Nature::Logic {
            let refinement = Function {
                span,
                end: span,
                origin: Origin::User,
                nature: Nature::Refinement,
                body: Some(call),
                ..function
            };
            let refinement = self.world.add_function(refinement);
            self.add_task(refinement);
        }
        Ok(())
    }

    /// Gives a local function its [`Function::occasion`], if it needs one.
    pub(super) fn add_occasion(&mut self, id: FunctionId) {
        let function = self.world.function(id);
        let is_term = function.body.as_ref().is_some_and(|body| {
            body.callees()
                .into_iter()
                .all(|callee| self.world.function(callee.function).is_logical())
        });
        if function.is_logical() && !is_term {
            self.world.functions[id.0].occasion = Some(self.world.add_local("_", Ty::INT));
        }
    }

    /// A call of a local function that has no type variables of its own.
    pub(super) fn plain_call(&mut self, id: FunctionId, arguments: Vec<Expr>, span: Span) -> Expr {
        self.world.called.insert(id);
        let callee = Callee {
            function: id,
            types: Default::default(),
        };
        Expr::new(
            span,
            self.world.function(id).result.clone(),
            Kind::Call(callee, arguments),
        )
    }
}

pub(super) fn reference_to(contents: Expr) -> Expr {
    Expr::new(
        contents.span,
        Ty::reference(contents.ty.clone()),
        Kind::Build(0, vec![contents]),
    )
}
