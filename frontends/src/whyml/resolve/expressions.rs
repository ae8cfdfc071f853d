//! Expressions and terms.

use super::definitions::{Definition, as_fun, reference_to};
use super::{Resolver, children_of_kind, is_marked, named_field, partial, spread};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::tree::{
    Arm, Category, Entry, Expr, FunctionId, Kind, LocalId, Nature, Origin, Pattern, Ty, TypeId,
    Write,
};
use ilinva_ir::{Quantifier, Span, Term};
use tree_sitter::Node;

impl<'t> Resolver<'_, 't> {
    pub(super) fn expected(&mut self, node: Node<'t>, ty: &Ty) -> Result<Expr> {
        let expr = self.expr(node)?;
        self.fitted(expr, ty)
    }

    pub(super) fn formula(&mut self, node: Node<'t>) -> Result<Expr> {
        self.expected(node, &Ty::BOOL)
    }

    /// The child in `field`, or `()` if there is none.
    pub(super) fn optional(&mut self, node: Node<'t>, field: &str) -> Result<Expr> {
        named_field(node, field).map_or(Ok(Expr::unit(self.span(node))), |child| self.expr(child))
    }

    fn all(&mut self, nodes: &[Node<'t>]) -> Result<Vec<Expr>> {
        nodes.iter().map(|node| self.expr(*node)).collect()
    }

    pub(super) fn expr(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        if let Some(value) = self.number(node)? {
            return self.literal(value, None, span);
        }

        if let Some(construct) = super::grouping::misgrouped(node) {
            return unsupported(span, construct);
        }

        let parts = node.items();
        match node.kind() {
            "boolean" => Ok(Expr::truth(self.name(node) == "true", span)),
            "string" => {
                let text = self.reading.file.text[node.byte_range()].to_string();
                Ok(Expr::new(span, Ty::plain(TypeId::STRING), Kind::Text(text)))
            }
            "name" | "path" => self.apply_name(&self.name(node), Vec::new(), span),
            "parenthesized" | "ghost" => parts
                .first()
                .map_or(Ok(Expr::unit(span)), |inner| self.expr(*inner)),
            "block" if node.field("clause").is_none() => self.optional(node, "body"),
            "application" => self.application(&parts, span),
            "tight" | "prefix" => self.prefix(node),
            "binary" => self.binary(node),
            "not" => Ok(Expr::new(
                span,
                Ty::BOOL,
                Kind::Not(self.formula(parts[0])?),
            )),
            "field" => self.projection(node),
            "index" => self.indexed(node, None),
            "scoped" => self.in_scope_of(&parts),
            "record" => self.record(node),
            "literal_map" => self.literal_map(node),
            "tuple" => {
                let members = self.all(&spread(node, "tuple"))?;
                let ty = Ty::Applied(
                    TypeId::TUPLE,
                    members.iter().map(|member| member.ty.clone()).collect(),
                );
                Ok(Expr::new(span, ty, Kind::Build(0, members)))
            }
            "cast" => {
                let ty = self.annotated(node)?;
                match self.number(parts[0])? {
                    Some(value) => self.literal(value, Some(ty), span),
                    None => self.expected(parts[0], &ty),
                }
            }
            "if" => {
                let test = self.formula(node.part("test"))?;
                let branches = vec![
                    self.optional(node, "then")?,
                    self.optional(node, "otherwise")?,
                ];
                let (ty, branches) = self.of_one_type(branches)?;
                Ok(Expr::new(
                    span,
                    ty,
                    Kind::If(test, branches[0].clone(), branches[1].clone()),
                ))
            }
            "let" => self.scoped(|resolver| resolver.binding(node)),
            "let_function" => self.scoped(|resolver| resolver.local_functions(node)),
            "match" | "try" => self.cases_of(node),
            "fun" => self.lambda(node),
            "quantifier" | "old" | "at" if !self.is_logic() => {
                error(span, "this belongs in a formula; write `pure { … }`")
            }
            "quantifier" => self.scoped(|resolver| resolver.quantifier(node)),
            "old" | "at" => self.scoped(|resolver| resolver.earlier(&parts, span)),
            _ if self.is_logic() => error(
                span,
                format!("a formula cannot have this code ({})", node.construct()),
            ),
            "pure" => {
                let term = self.in_logic(|resolver| resolver.expr(parts[0]))?;
                Ok(Expr::new(span, term.ty.clone(), Kind::Pure(term)))
            }
            "assignment" => self.assignment(node),
            _ => self.statement(node),
        }
    }

    fn application(&mut self, parts: &[Node<'t>], span: Span) -> Result<Expr> {
        let mut function = parts[0];
        let mut operands = parts[1..].to_vec();
        while let ("parenthesized", [inner]) = (function.kind(), &function.items()[..]) {
            function = *inner;
            if function.kind() == "application" {
                operands.splice(0..0, function.items().split_off(1));
                function = function.items()[0];
            }
        }

        let arguments = self.all(&operands)?;
        if ["name", "path"].contains(&function.kind()) {
            return self.apply_name(&self.name(function), arguments, span);
        }
        let function = self.expr(function)?;
        self.apply_value(function, arguments)
    }

    fn projection(&mut self, node: Node<'t>) -> Result<Expr> {
        let name = self.name(node.part("name"));
        let owner = self.expr(node.part("owner"))?;
        self.apply_operator(&name, vec![owner], self.span(node))
    }

    /// `M.(inner)`.
    fn in_scope_of(&mut self, parts: &[Node<'t>]) -> Result<Expr> {
        let (inner, qualifiers) = parts.split_last().unwrap_or((&parts[0], &[]));
        let name = qualifiers
            .iter()
            .map(|qualifier| self.name(*qualifier))
            .collect::<Vec<_>>()
            .join(".");
        self.entry(Category::Scope, &name, self.span(parts[0]))?;

        self.scoped(|resolver| {
            for entry in resolver
                .global_entries(Category::Scope, &name)
                .into_iter()
                .rev()
            {
                if let Entry::Scope(names) = entry {
                    resolver.scope.opened.push(names);
                }
            }
            resolver.expr(*inner)
        })
    }

    /// An unspecified value, which is another for other values of `inputs`.
    fn any_value(&mut self, ty: &Ty, inputs: Vec<LocalId>, span: Span) -> Expr {
        let mut function = self.blank_function("unspecified", Nature::Logic, span);
        function.is_local = true;
        function.result = ty.clone();
        function.parameters = inputs
            .iter()
            .map(|input| {
                self.world
                    .add_local("_", self.world.local(*input).ty.clone())
            })
            .collect();

        let id = self.world.add_function(function);
        let arguments = inputs
            .iter()
            .map(|input| self.world.variable(*input, span))
            .collect();
        self.plain_call(id, arguments, span)
    }

    fn require_constructible(&self, id: TypeId, span: Span) -> Result<()> {
        let definition = &self.world.types[id];
        let is_exempt = self.reading.file.origin == Origin::BuiltIn || self.scope.is_witness;
        match definition.record().filter(|_| !is_exempt) {
            Some(record) if record.is_private => {
                error(span, format!("the type `{}` is private", definition.name))
            }
            Some(record) if record.invariant.is_some() && self.is_logic() => error(
                span,
                format!(
                    "a formula cannot make a `{}`, which has an invariant",
                    definition.name
                ),
            ),
            _ => Ok(()),
        }
    }

    fn record(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let given = children_of_kind(node, "field_value");
        let (id, _) = self.field(&self.name(given[0].part("name")), span)?;
        self.require_constructible(id, span)?;

        let ty = self.world.types.any_of(id);
        let fields = self.world.types.fields(&ty, 0);
        let base = node.field("base").map(|base| self.expr(base)).transpose()?;
        let original = self.world.types.any_of(id);
        let base = base.map(|base| self.fitted(base, &original)).transpose()?;
        let kept = self.world.add_local("_", original.clone());

        let mut members: Vec<Option<Expr>> = vec![None; fields.len()];
        for member in given {
            let name = self.name(member.part("name"));
            let (owner, position) = self.field(&name, self.span(member))?;
            if owner != id || members[position].is_some() {
                return error(
                    self.span(member),
                    format!("the field `{name}` does not belong here"),
                );
            }
            let value = match named_field(member, "value") {
                Some(value) => self.expr(value)?,
                None => self.apply_name(&fields[position].name, Vec::new(), span)?,
            };
            members[position] = Some(self.fitted(value, &fields[position].ty)?);
        }

        let mut values = Vec::new();
        for (position, (member, field)) in members.into_iter().zip(&fields).enumerate() {
            values.push(match member {
                Some(value) => value,
                None if base.is_some() => {
                    let copy = self.apply_entry(
                        &Entry::Field(id, position),
                        vec![self.world.variable(kept, span)],
                        span,
                    )?;
                    self.fitted(copy, &field.ty)?
                }
                None if field.name.is_empty() => self.any_value(&field.ty, Vec::new(), span),
                None => return error(span, format!("the field `{}` is missing", field.name)),
            });
        }
        let record = Expr::new(span, ty, Kind::Build(0, values));
        Ok(base.into_iter().fold(record, |record, base| {
            record.given(Pattern::variable(kept), base)
        }))
    }

    /// `[| key => value; _ => other |]`, or `[| first; second |]`.
    fn literal_map(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let [key, value] = [self.unknown(), self.unknown()];
        let parameter = self.world.add_local("_", key.clone());

        // The last entry is evaluated first, and its key before its value.
        let mut bound = Vec::new();
        let mut entries = Vec::new();
        for (position, entry) in node.items().into_iter().enumerate().rev() {
            let at = match entry.field("key") {
                Some(at) => Some(self.expr(at)?),
                None if entry.field("default").is_some() => None,
                None => Some(Expr::new(
                    span,
                    Ty::INT,
                    Kind::Constant(Term::int(position)),
                )),
            };
            let at = at.map(|at| self.fitted(at, &key)).transpose()?;
            let given = self.expected(entry.part("value"), &value)?;

            let mut once = |expr: Expr| {
                let local = self.world.add_local("_", expr.ty.clone());
                bound.push((local, expr));
                self.world.variable(local, span)
            };
            entries.push((at.map(&mut once), once(given)));
        }

        let mut body = self.any_value(
            &value,
            bound.iter().map(|(local, _)| *local).collect(),
            span,
        );
        for (at, given) in entries {
            body = match at {
                Some(at) => Expr::new(
                    span,
                    value.clone(),
                    Kind::If(self.world.variable(parameter, span).equals(at), given, body),
                ),
                None => given,
            };
        }

        let map = self.abstracted(&[parameter], body);
        let map = Expr::new(span, map.ty.clone(), Kind::Pure(map));
        Ok(bound.into_iter().rev().fold(map, |map, (local, expr)| {
            map.given(Pattern::variable(local), expr)
        }))
    }

    fn assignment(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let [left, right] = [node.part("left"), node.part("right")];
        if left.kind() == "index" {
            return self.indexed(left, Some(right));
        }

        let members = |side: Node<'t>| match (side.kind(), &side.items()[..]) {
            ("parenthesized", [inner]) => spread(*inner, "tuple"),
            _ => spread(side, "tuple"),
        };
        let targets = members(left);
        let values = if targets.len() > 1 {
            members(right)
        } else {
            vec![right]
        };
        if targets.len() != values.len() {
            return error(span, "the two sides of this assignment differ in length");
        }

        let mut writes = Vec::new();
        for (target, value) in targets.into_iter().zip(values) {
            let target = self.expr(target)?;
            let Kind::Field(owner, field) = &*target.kind else {
                return error(target.span, "this is not a mutable field");
            };
            let record = self
                .world
                .types
                .head(&owner.ty)
                .and_then(|id| self.world.types[id].record());
            let may_write =
                |is_private: bool| !is_private || self.reading.file.origin == Origin::BuiltIn;
            if !record.is_some_and(|record| {
                record.fields[*field].is_mutable && may_write(record.is_private)
            }) {
                return error(target.span, "this is not a mutable field");
            }
            writes.push(Write {
                owner: owner.clone(),
                field: *field,
                value: self.expected(value, &target.ty)?,
            });
        }
        Ok(Expr::new(span, Ty::UNIT, Kind::Assign(writes)))
    }

    fn quantifier(&mut self, node: Node<'t>) -> Result<Expr> {
        let mut variables = Vec::new();
        for group in node
            .fields("binder")
            .into_iter()
            .filter(|group| group.is_named())
        {
            for name in group.fields("name") {
                let ty = self.annotated(group)?;
                variables.push(self.bind(&self.name(name), ty));
            }
        }

        let span = self.span(node);
        let body = self.formula(node.part("body"))?;
        let (ty, kind) = match (node.part("keyword").kind(), &variables[..]) {
            ("forall", _) => (
                Ty::BOOL,
                Kind::Quantified(Quantifier::Forall, variables, body),
            ),
            ("exists", _) => (
                Ty::BOOL,
                Kind::Quantified(Quantifier::Exists, variables, body),
            ),
            (_, [chosen]) => (
                self.world.local(*chosen).ty.clone(),
                Kind::Epsilon(*chosen, body),
            ),
            _ => return error(span, "`epsilon` binds one variable"),
        };
        Ok(Expr::new(span, ty, kind))
    }

    /// `old term` or `term at Label`.
    fn earlier(&mut self, parts: &[Node<'t>], span: Span) -> Result<Expr> {
        self.scope.moment = match parts.get(1).map(|label| self.name(*label)) {
            Some(name) => self
                .scope
                .labels
                .iter()
                .rfind(|(own, _)| *own == name)
                .map(|(_, moment)| *moment),
            None => self.scope.entry,
        };
        match self.scope.moment {
            Some(_) => self.expr(parts[0]),
            None => error(span, "there is no such earlier state here"),
        }
    }

    /// A function whose syntax is `node`, and that no `let` introduces.
    pub(super) fn anonymous(
        &mut self,
        name: &str,
        nature: Nature,
        node: Node<'t>,
    ) -> Result<FunctionId> {
        let definition = Definition {
            head: node,
            rest: node,
        };
        let id = self.signature(name, nature, definition)?;
        self.world.functions[id.0].variables.clear();
        self.read_body(id, definition)?;
        Ok(id)
    }

    fn lambda(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        if self.is_logic() {
            if !children_of_kind(node, "clause").is_empty() {
                return error(span, "a function in a formula has no contract");
            }
            return self.scoped(|resolver| {
                let parameters = resolver.parameters(node, false)?;
                let result = resolver.annotated(node)?;
                let body = resolver.expected(node.part("body"), &result)?;
                Ok(resolver.abstracted(&parameters, body))
            });
        }

        let id = self.anonymous("fun", Nature::Program, node)?;
        let declared = self.world.function(id).parameters.clone();
        let parameters: Vec<_> = declared
            .iter()
            .map(|local| {
                self.world
                    .add_local("_", self.world.local(*local).ty.clone())
            })
            .collect();
        let arguments = parameters
            .iter()
            .map(|parameter| self.world.variable(*parameter, span))
            .collect();
        let call = self.plain_call(id, arguments, span);
        Ok(defining(vec![id], self.abstracted(&parameters, call)))
    }

    /// The body of `node`, in which `id` has a name.
    fn with_function(&mut self, name: String, id: FunctionId, node: Node<'t>) -> Result<Expr> {
        self.scope
            .names
            .push((Category::Value, name, Entry::Function(id)));
        Ok(defining(vec![id], self.optional(node, "body")?))
    }

    fn binding(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let written = without_parentheses(node.part("pattern"));
        let (mut bare, annotation) = match (written.kind(), &written.items()[..]) {
            ("typed_pattern", [inner, ty]) => (without_parentheses(*inner), self.ty(*ty)?),
            _ => (written, self.unknown()),
        };
        let names_reference = is_marked(bare, "&");
        let is_reference = names_reference || is_marked(bare, "ref");
        if bare.kind() == "marked_pattern" {
            bare = bare.items()[0];
        }

        // A function that is given a name stays one, with its preconditions and effects.
        let may_be_function =
            matches!(bare.kind(), "lower" | "wildcard") && !is_reference && !self.is_logic();
        if let Some(function) = as_fun(node.part("value")).filter(|_| may_be_function) {
            let id = self.anonymous(&self.name(bare), Nature::Program, function)?;
            return self.with_function(self.name(bare), id, node);
        }
        let value = self.expected(node.part("value"), &annotation)?;
        if may_be_function && partial::is_function(&value) {
            return partial::continued(&value, |partial| {
                let id = self.rest_of(&self.name(bare), partial, span);
                self.with_function(self.name(bare), id, node)
            });
        }

        let (pattern, value) = match (is_reference, bare.kind()) {
            (true, "lower") if names_reference => {
                let contents = self.unknown();
                let value = self.fitted(value, &Ty::reference(contents.clone()))?;
                (
                    Pattern::variable(self.bind_reference(&self.name(bare), contents)),
                    value,
                )
            }
            (true, "lower") => (
                Pattern::variable(self.bind_reference(&self.name(bare), annotation)),
                reference_to(value),
            ),
            (true, _) => return unsupported(span, "`ref` before a pattern"),
            (false, _) => (self.pattern(bare, &annotation)?, value),
        };
        let body = self.optional(node, "body")?;
        let ty = body.ty.clone();
        self.matching(value, vec![Arm { pattern, body }], ty, span)
    }

    fn local_functions(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        if self.is_logic() {
            return self.local_logic_function(node);
        }

        let defined = self.functions(node)?;
        let ids: Vec<FunctionId> = defined.iter().map(|(id, _)| *id).collect();
        let mut values = Vec::new();
        for (id, definition) in defined {
            let function = self.world.function(id).clone();
            if function.parameters.is_empty() && function.nature != Nature::Lemma {
                let local = self.bind(&function.name, function.result);
                self.world.locals[local.0].is_by_reference = is_marked(definition, "ref");
                self.world.functions[id.0].nature = Nature::Program;
                values.push((local, self.plain_call(id, Vec::new(), span)));
            } else {
                self.add_occasion(id);
                self.scope
                    .names
                    .push((Category::Value, function.name, Entry::Function(id)));
            }
        }

        let body = self.optional(node, "body")?;
        Ok(defining(
            ids,
            values.into_iter().fold(body, |body, (local, value)| {
                body.given(Pattern::variable(local), value)
            }),
        ))
    }

    /// `let f x = term in …` in a formula.
    fn local_logic_function(&mut self, node: Node<'t>) -> Result<Expr> {
        let ([definition], None) = (
            &children_of_kind(node, "function_definition")[..],
            node.field("rec"),
        ) else {
            return error(
                self.span(node),
                "a formula cannot define a recursive function",
            );
        };
        let function = self.lambda(*definition)?;
        let local = self.bind(&self.name(definition.part("name")), function.ty.clone());
        Ok(self
            .optional(node, "body")?
            .given(Pattern::variable(local), function))
    }
}

fn without_parentheses(pattern: Node) -> Node {
    match (pattern.kind(), &pattern.items()[..]) {
        ("parenthesized_pattern", [inner]) => without_parentheses(*inner),
        _ => pattern,
    }
}

pub(super) fn defining(functions: Vec<FunctionId>, body: Expr) -> Expr {
    Expr::new(body.span, body.ty.clone(), Kind::Define(functions, body))
}
