//! Declarations, parameters, contracts and patterns.

use super::ast::{
    Arm, BOOL, Contract, Entry, Expr, Fact, Field, Function, Kind, LocalId, Origin, Pattern, REF,
    TUPLE, Ty, TypeDefinition, TypeId,
};
use super::names::Typer;
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use ilinva_ir::Term;
use std::rc::Rc;
use tree_sitter::Node;

/// The members of `a, b, c`, which the grammar nests to the right.
pub(super) fn spread<'t>(node: Node<'t>, kind: &str) -> Vec<Node<'t>> {
    let (mut members, mut rest) = (Vec::new(), Some(node));
    while let Some(next) = rest.take() {
        let parts = if next.kind() == kind {
            next.items()
        } else {
            vec![next]
        };
        members.extend(parts.first());
        rest = parts.get(1).copied();
    }
    members
}

impl Typer<'_> {
    pub(super) fn declaration(&mut self, node: Node) -> Result<()> {
        let span = self.span(node);
        match node.kind() {
            "types" => self.types(&node.items()),
            "logic" | "value" | "let_declaration" => self.functions(node, false),
            "exception" => {
                let entry = self.exception(node)?;
                self.define(self.source(node.part("name")), entry);
                Ok(())
            }
            "fact" => {
                let (keyword, name, formula) = (
                    node.part("keyword").kind(),
                    self.source(node.part("name")),
                    self.formula(node.part("formula"))?,
                );
                let (variables, mentions) = (
                    self.variables.iter().cloned().collect(),
                    self.mentions.iter().copied().collect(),
                );
                let keyword = ["axiom", "lemma"]
                    .into_iter()
                    .find(|it| *it == keyword)
                    .unwrap_or("goal");
                self.world.facts.push(Fact {
                    keyword,
                    name,
                    module: self.module,
                    variables,
                    formula,
                    mentions,
                });
                Ok(())
            }
            _ => unsupported(span, format!("`{}`", node.construct())),
        }
    }

    pub(super) fn exception(&mut self, node: Node) -> Result<Entry> {
        let ty = if node.field("type").is_some() {
            self.annotated(node)?
        } else {
            Ty::plain(TUPLE)
        };
        self.world.exceptions.push(ty);
        Ok(Entry::Exception(self.world.exceptions.len() - 1))
    }

    fn types(&mut self, definitions: &[Node]) -> Result<()> {
        let first = self.world.types.len();
        for node in definitions {
            let (name, variables) = (
                self.source(node.part("name")),
                node.fields("variable")
                    .into_iter()
                    .map(|it| self.source(it).into())
                    .collect(),
            );
            self.define(format!("type {name}"), Entry::Type(self.world.types.len()));
            self.world.types.push(TypeDefinition {
                name,
                variables,
                ..TypeDefinition::default()
            });
        }
        let is_own = self.world.modules[self.module].origin == Origin::BuiltIn;
        for (id, node) in (first..).zip(definitions) {
            if node.has_token("numeric_type")
                || !is_own
                    && ["invariant", "private", "abstract"]
                        .iter()
                        .any(|it| node.has_token(it))
            {
                return unsupported(
                    self.span(*node),
                    "range, float and private types, and type invariants",
                );
            }
            self.world.types[id].alias = node
                .field("alias")
                .filter(Node::is_named)
                .map(|it| self.ty(it))
                .transpose()?;
            let mut fields = Vec::new();
            for field in node.fields("field") {
                fields.push(Field {
                    name: self.source(field.part("name")),
                    ty: self.annotated(field)?,
                    mutable: field.has_token("mutable"),
                });
                self.define(
                    self.source(field.part("name")),
                    Entry::Field(id, fields.len() - 1),
                );
            }
            if let Some(invariant) = node.field("invariant") {
                let locals = fields
                    .iter()
                    .map(|it| self.bind(it.name.clone(), it.ty.clone(), false))
                    .collect();
                self.world.types[id].invariant = Some((locals, Rc::new(self.formula(invariant)?)));
            }
            self.world.types[id]
                .cases
                .extend((!fields.is_empty()).then(|| (String::new(), fields)));
            for (at, case) in node.fields("case").into_iter().enumerate() {
                let locals = self.scoped(|this| this.parameters(case, true))?;
                let fields = locals
                    .iter()
                    .map(|it| &self.world.locals[*it])
                    .map(|it| Field {
                        name: it.name.clone(),
                        ty: it.ty.clone(),
                        mutable: false,
                    })
                    .collect();
                let name = self.source(case.part("name"));
                self.world.types[id].cases.push((name.clone(), fields));
                self.define(name, Entry::Constructor(id, at));
            }
        }
        let mut pending: Vec<TypeId> = (first..first + definitions.len()).collect();
        while let Some(at) = pending.iter().position(|it| self.has_values(*it, &pending)) {
            pending.remove(at);
        }
        pending.first().map_or(Ok(()), |id| {
            error(
                self.span(definitions[id - first]),
                "a value of this type would have to hold itself",
            )
        })
    }

    /// Whether a value of the type `id` can be made without one of the `pending` types.
    fn has_values(&self, id: TypeId, pending: &[TypeId]) -> bool {
        let definition = &self.world.types[id];
        let is_made = |fields: &[Field]| !fields.iter().any(|it| self.holds(&it.ty, pending));
        match &definition.alias {
            Some(alias) => !self.holds(alias, pending),
            None => definition.cases.is_empty() || definition.cases.iter().any(|it| is_made(&it.1)),
        }
    }

    /// Whether each value of `ty` is, or has among its members, a value of one of `types`.
    fn holds(&self, ty: &Ty, types: &[TypeId]) -> bool {
        let Ty::Applied(id, arguments) = ty else {
            return false;
        };
        let is_record = *id == TUPLE || self.world.types[*id].is_record();
        types.contains(id)
            || is_record
                && self
                    .world
                    .fields(*id, 0, arguments)
                    .iter()
                    .any(|it| self.holds(&it.ty, types))
    }

    /// Binds the parameters of `owner`. Where `are_types`, one that is a bare name is a type.
    pub(super) fn parameters(&mut self, owner: Node, are_types: bool) -> Result<Vec<LocalId>> {
        let mut locals = Vec::new();
        for parameter in owner
            .items()
            .into_iter()
            .filter(|it| it.kind() == "parameter")
        {
            let by_ref = parameter.fields("kind").iter().any(|it| it.kind() == "ref");
            let mut names: Vec<String> = parameter
                .fields("name")
                .into_iter()
                .map(|it| self.source(it))
                .collect();
            let bare = self.text[parameter.byte_range()]
                .trim_matches(['(', ')'])
                .split_whitespace()
                .filter(|it| !["ghost", "ref"].contains(it));
            let bare: Vec<String> = bare.map(String::from).collect();
            let is_name = |it: &String| {
                it.chars()
                    .all(|it| it.is_alphanumeric() || "_'".contains(it))
                    && !it.starts_with('\'')
            };
            let untyped = names.is_empty()
                && !are_types
                && !bare.is_empty()
                && bare.iter().all(is_name)
                && bare[..] != ["unit"];
            names.extend(if untyped {
                bare
            } else {
                vec!["_".into(); usize::from(names.is_empty())]
            });
            for name in names {
                let ty = if untyped {
                    self.unknown()
                } else {
                    self.annotated(parameter)?
                };
                locals.push(self.bind(
                    name,
                    if by_ref {
                        Ty::Applied(REF, vec![ty])
                    } else {
                        ty
                    },
                    by_ref,
                ));
            }
        }
        Ok(locals)
    }

    fn signature(&mut self, node: Node, keyword: &str, is_local: bool) -> Result<Function> {
        let kinds: Vec<&str> = node
            .fields("kind")
            .iter()
            .map(Node::kind)
            .chain([keyword])
            .collect();
        let has = |kind: &str| kinds.contains(&kind);
        let parameters = self.parameters(node, node.field("body").is_none())?;
        let result = if has("predicate") {
            Ty::plain(BOOL)
        } else if has("val") && node.field("type").is_none() {
            Ty::plain(TUPLE)
        } else {
            self.annotated(node)?
        };
        Ok(Function {
            name: self.source(node.part("name")),
            span: self.span(node.part("name")),
            module: self.module,
            variables: self
                .variables
                .iter()
                .filter(|_| !is_local)
                .cloned()
                .collect(),
            parameters,
            result: if has("ref") {
                Ty::Applied(REF, vec![result])
            } else {
                result
            },
            contract: Contract::default(),
            body: None,
            is_logical: has("function") || has("predicate") || has("constant"),
            is_program: has("let") && node.field("body").is_some(),
            is_local,
        })
    }

    /// Reads the definitions of a `function`, `val` or `let`, at the top level or inside another function.
    pub(super) fn functions(&mut self, node: Node, is_local: bool) -> Result<()> {
        let keyword = node.part("keyword").kind();
        let recursive = node.kind() == "logic" || node.field("rec").is_some();
        let (definitions, first): (Vec<Node>, _) = (
            node.items()
                .into_iter()
                .filter(|it| it.kind().ends_with("_definition"))
                .collect(),
            self.world.functions.len(),
        );
        let mut entries = Vec::new();
        for &definition in &definitions {
            let function = self.scoped(|this| this.signature(definition, keyword, is_local))?;
            let by_ref = definition
                .fields("kind")
                .iter()
                .any(|it| it.kind() == "ref");
            let is_variable = function.parameters.is_empty() && (!function.is_logical || is_local);
            let entry = if is_variable {
                Entry::Variable(self.scoped(|this| {
                    Ok(this.bind(function.name.clone(), function.result.clone(), by_ref))
                })?)
            } else {
                Entry::Function(self.world.functions.len())
            };
            entries.push((function.name.clone(), entry));
            self.world.functions.push(function);
        }
        for ((id, definition), (_, entry)) in (first..).zip(definitions).zip(entries.clone()) {
            let (function, outer_result) = (self.world.functions[id].clone(), self.result.clone());
            let outer_mentions = std::mem::take(&mut self.mentions);
            let (contract, body) = self.scoped(|this| {
                this.locals
                    .extend(entries.iter().filter(|_| recursive).cloned());
                this.locals.extend(
                    function
                        .parameters
                        .iter()
                        .map(|it| (this.world.locals[*it].name.clone(), Entry::Variable(*it))),
                );
                this.result = Some(function.result.clone());
                let mut body = definition
                    .fields("body")
                    .into_iter()
                    .find(Node::is_named)
                    .map(|it| this.expr(it))
                    .transpose()?;
                if let (Some(value), Entry::Variable(local)) = (&mut body, &entry)
                    && this.world.locals[*local].by_ref
                {
                    *value = Expr {
                        ty: Ty::Applied(REF, vec![value.ty.clone()]),
                        kind: Rc::new(Kind::Build(0, vec![value.clone()])),
                        span: value.span,
                    };
                }
                body.iter()
                    .try_for_each(|it| this.unify(&it.ty, &function.result, it.span))?;
                Ok((this.contract(definition, &function.result)?, body))
            })?;
            let mentioned = std::mem::replace(&mut self.mentions, outer_mentions);
            self.world
                .called
                .extend(mentioned.into_iter().filter(|it| *it < first || is_local));
            self.result = outer_result;
            let own = &mut self.world.functions[id];
            own.is_program &= matches!(entry, Entry::Function(_));
            (own.contract, own.body) = (contract.clone(), body.clone());
            if let Entry::Variable(local) = entry {
                self.world.globals.insert(local, (body, contract));
            }
        }
        for (name, entry) in entries {
            if is_local {
                self.locals.push((name, entry))
            } else {
                self.define(name, entry)
            }
        }
        Ok(())
    }

    pub(super) fn arm(
        &mut self,
        case: Node,
        subject: &Ty,
        is_handler: bool,
        result: &Ty,
    ) -> Result<Arm> {
        self.scoped(|this| {
            let (node, span) = (case.field("pattern"), this.span(case));
            let (exception, pattern) = match (is_handler, node) {
                (false, _) => (None, this.pattern(case.part("pattern"), subject)?),
                (true, _) => {
                    let name = case
                        .field("name")
                        .or(node.and_then(|it| it.field("name")))
                        .or(node)
                        .unwrap_or(case);
                    let Entry::Exception(id) = this.entry("", &this.source(name), span)? else {
                        return error(span, "this is not an exception");
                    };
                    let payload = if case.kind() == "raised" {
                        node
                    } else {
                        node.and_then(|it| it.field("argument"))
                    };
                    let ty = this.world.exceptions[id].clone();
                    (
                        Some(id),
                        payload.map_or(Ok(Pattern::Any), |it| this.pattern(it, &ty))?,
                    )
                }
            };
            let body = match case.fields("body").into_iter().find(Node::is_named) {
                Some(body) => this.expected(body, result)?,
                None => Expr {
                    span,
                    ty: Ty::plain(BOOL),
                    kind: Rc::new(Kind::Constant(Term::bool(true))),
                },
            };
            Ok(Arm {
                exception,
                pattern,
                body,
            })
        })
    }

    /// The clauses of `owner`, whose value has the type `result`.
    pub(super) fn contract(&mut self, owner: Node, result: &Ty) -> Result<Contract> {
        let (mut contract, truth) = (Contract::default(), Ty::plain(BOOL));
        for clause in owner.items().into_iter().filter(|it| it.kind() == "clause") {
            match clause.part("keyword").kind() {
                "requires" => contract
                    .requires
                    .push(self.formula(clause.part("formula"))?),
                "ensures" => contract.ensures.push(self.scoped(|this| {
                    let named = owner
                        .field("type")
                        .filter(|it| it.kind() == "named_result")
                        .map(|it| it.fields("name"))
                        .unwrap_or_default();
                    let types = if let (Ty::Applied(TUPLE, types), 2..) =
                        (this.world.resolved(result), named.len())
                    {
                        types
                    } else {
                        vec![result.clone()]
                    };
                    let mut parts: Vec<Pattern> = named
                        .iter()
                        .zip(types)
                        .map(|(name, ty)| {
                            Pattern::Bind(
                                this.bind(this.source(*name), ty, false),
                                Box::new(Pattern::Any),
                            )
                        })
                        .collect();
                    let inner = if parts.len() > 1 {
                        Pattern::Case(0, parts)
                    } else {
                        parts.pop().unwrap_or(Pattern::Any)
                    };
                    let pattern = Pattern::Bind(
                        this.bind("result".into(), result.clone(), false),
                        Box::new(inner),
                    );
                    Ok(Arm {
                        exception: None,
                        pattern,
                        body: this.formula(clause.part("formula"))?,
                    })
                })?),
                "returns" => contract.ensures.push(self.scoped(|this| {
                    let (local, span) = (
                        this.bind("result".into(), result.clone(), false),
                        this.span(clause),
                    );
                    let arms = clause
                        .fields("case")
                        .into_iter()
                        .map(|it| this.arm(it, result, false, &truth))
                        .collect::<Result<_>>()?;
                    let kind = Kind::Match(
                        Expr {
                            span,
                            ty: result.clone(),
                            kind: Rc::new(Kind::Local(local)),
                        },
                        arms,
                    );
                    Ok(Arm {
                        exception: None,
                        pattern: Pattern::Bind(local, Box::new(Pattern::Any)),
                        body: Expr {
                            span,
                            ty: truth.clone(),
                            kind: Rc::new(kind),
                        },
                    })
                })?),
                "raises" => contract.ensures.extend(
                    clause
                        .fields("case")
                        .into_iter()
                        .map(|it| self.arm(it, result, true, &truth))
                        .collect::<Result<Vec<_>>>()?,
                ),
                "writes" => {
                    let targets = clause
                        .field("formula")
                        .into_iter()
                        .flat_map(|it| spread(it, "tuple"))
                        .map(|it| self.expr(it))
                        .collect::<Result<Vec<_>>>()?;
                    contract.writes.get_or_insert_default().extend(targets);
                }
                "variant" => contract.has_variant = true,
                "reads" | "diverges" => {}
                other => return unsupported(self.span(clause), format!("`{other}` here")),
            }
        }
        Ok(contract)
    }

    pub(super) fn pattern(&mut self, node: Node, ty: &Ty) -> Result<Pattern> {
        let (span, parts) = (self.span(node), node.items());
        let (id, case, members) = match node.kind() {
            "wildcard" => return Ok(Pattern::Any),
            "lower" => {
                return Ok(Pattern::Bind(
                    self.bind(self.source(node), ty.clone(), false),
                    Box::new(Pattern::Any),
                ));
            }
            "parenthesized_pattern" | "marked_pattern" if !parts.is_empty() => {
                return self.pattern(parts[0], ty);
            }
            "as_pattern" => {
                return Ok(Pattern::Bind(
                    self.bind(self.source(parts[1]), ty.clone(), false),
                    Box::new(self.pattern(parts[0], ty)?),
                ));
            }
            "typed_pattern" => {
                return self
                    .ty(parts[1])
                    .and_then(|it| self.unify(ty, &it, span))
                    .and_then(|()| self.pattern(parts[0], ty));
            }
            "or_pattern" => {
                let outer = self.locals.len();
                let either = Pattern::Either(
                    Box::new(self.pattern(parts[0], ty)?),
                    Box::new(self.pattern(parts[1], ty)?),
                );
                return if self.locals.len() == outer {
                    Ok(either)
                } else {
                    unsupported(span, "alternative patterns that bind variables")
                };
            }
            "parenthesized_pattern" => (TUPLE, 0, Vec::new()),
            "tuple_pattern" => (TUPLE, 0, spread(node, "tuple_pattern")),
            "path" | "constructor_pattern" => {
                match self.entry("", &self.source(node.field("name").unwrap_or(node)), span)? {
                    Entry::Constructor(id, case) => (id, case, node.fields("argument")),
                    _ => return error(span, "this is not a constructor"),
                }
            }
            _ => return unsupported(span, node.construct()),
        };
        let arguments: Vec<Ty> = (0..if id == TUPLE {
            members.len()
        } else {
            self.world.types[id].variables.len()
        })
            .map(|_| self.unknown())
            .collect();
        self.unify(&Ty::Applied(id, arguments.clone()), ty, span)?;
        let fields = self.world.fields(id, case, &arguments);
        if fields.len() != members.len() {
            return error(
                span,
                format!("this constructor takes {} arguments", fields.len()),
            );
        }
        Ok(Pattern::Case(
            case,
            members
                .into_iter()
                .zip(fields)
                .map(|(member, field)| self.pattern(member, &field.ty))
                .collect::<Result<_>>()?,
        ))
    }
}
