//! Infers the types of expressions.

use super::ast::{
    ARROW, Arm, BOOL, Entry, Expr, INT, Kind, Pattern, REAL, REF, Repetition, TUPLE, Ty,
};
use super::declare::spread;
use super::names::Typer;
use crate::c::literal::rational;
use crate::frontend::{Result, error, unsupported};
use crate::syntax::{Lines, Parts, parse};
use ilinva_ir::{Int, Set, Span, Term};
use std::rc::Rc;
use tree_sitter::Node;

fn made(span: Span, ty: Ty, kind: Kind) -> Expr {
    Expr {
        span,
        ty,
        kind: Rc::new(kind),
    }
}

fn unit(span: Span) -> Expr {
    made(span, Ty::plain(TUPLE), Kind::Build(0, Vec::new()))
}

fn is_relation(operator: &str) -> bool {
    operator.contains(['=', '<', '>', '~'])
        && !["->", "<->", ":=", "+=", "-=", "*="].contains(&operator)
}

impl Typer<'_> {
    pub(super) fn expected(&mut self, node: Node, ty: &Ty) -> Result<Expr> {
        let expr = self.expr(node)?;
        self.unify(&expr.ty, ty, expr.span).map(|()| expr)
    }

    pub(super) fn formula(&mut self, node: Node) -> Result<Expr> {
        self.expected(node, &Ty::plain(BOOL))
    }

    /// The child in `field`, or `()` if there is none.
    fn part(&mut self, node: Node, field: &str) -> Result<Expr> {
        node.fields(field)
            .into_iter()
            .find(Node::is_named)
            .map_or(Ok(unit(self.span(node))), |it| self.expr(it))
    }

    /// `argument` for a parameter of type `ty`. A variable declared with `ref` is passed as the reference.
    fn passed(&mut self, argument: Expr, ty: &Ty) -> Result<Expr> {
        let argument = match (&*argument.kind, self.world.resolved(ty)) {
            (Kind::Field(owner, 0), Ty::Applied(REF, _)) if matches!(*owner.kind, Kind::Local(it) if self.world.locals[it].by_ref) => {
                owner.clone()
            }
            _ => argument,
        };
        self.unify(&argument.ty, ty, argument.span)
            .map(|()| argument)
    }

    /// Of the meanings of an operator, the latest that takes the first argument's type.
    fn meaning(&mut self, name: &str, arguments: &[Expr], span: Span) -> Result<Entry> {
        let head = |ty: &Ty| {
            if let Ty::Applied(id, _) = self.world.resolved(ty) {
                Some(id)
            } else {
                None
            }
        };
        let known = arguments.iter().find_map(|it| head(&it.ty));
        let takes = |entry: &Entry| matches!(entry, Entry::Function(id) if self.world.functions[*id].parameters.first().is_some_and(|it| head(&self.world.locals[*it].ty) == known));
        self.entries("", name)
            .into_iter()
            .find(|it| name.ends_with(')') && takes(it))
            .map_or_else(|| self.entry("", name, span), Ok)
    }

    /// What `name` stands for, applied to `arguments`.
    pub(super) fn applied(
        &mut self,
        name: &str,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let entry = self.meaning(name, &arguments, span)?;
        let (values, mut parameters, result) = match entry {
            Entry::Variable(id) => (Vec::new(), Vec::new(), self.world.locals[id].ty.clone()),
            Entry::Function(id) => {
                let (function, _) = (self.world.functions[id].clone(), self.mentions.insert(id));
                let values = self.instance(&function.variables);
                let ty = |it: &Ty| self.world.resolved(it).substitute(&values);
                (
                    values.values().cloned().collect(),
                    function
                        .parameters
                        .iter()
                        .map(|it| ty(&self.world.locals[*it].ty))
                        .collect(),
                    ty(&function.result),
                )
            }
            Entry::Constructor(id, at) | Entry::Field(id, at) => {
                let values: Vec<Ty> = self
                    .instance(&self.world.types[id].variables.clone())
                    .into_values()
                    .collect();
                let (whole, is_field) = (
                    Ty::Applied(id, values.clone()),
                    matches!(entry, Entry::Field(..)),
                );
                let fields: Vec<Ty> = self
                    .world
                    .fields(id, if is_field { 0 } else { at }, &values)
                    .into_iter()
                    .map(|it| it.ty)
                    .collect();
                if is_field {
                    (values, vec![whole], fields[at].clone())
                } else {
                    (values, fields, whole)
                }
            }
            _ => return error(span, format!("`{name}` is not a value")),
        };
        let tabulated =
            (parameters.len() == arguments.len() + 1).then(|| parameters[arguments.len()].clone());
        let index = tabulated
            .map(|ty| self.scoped(|this| Ok((this.bind("k".into(), ty.clone(), false), ty))))
            .transpose()?;
        arguments.extend(
            index
                .clone()
                .map(|(local, ty)| made(span, ty, Kind::Local(local))),
        );
        if parameters.len() > arguments.len() {
            return unsupported(
                span,
                format!(
                    "`{name}` with fewer than its {} arguments",
                    parameters.len()
                ),
            );
        }
        let extra = arguments.split_off(parameters.len());
        let mut arguments = arguments
            .into_iter()
            .zip(parameters.drain(..))
            .map(|(it, ty)| self.passed(it, &ty))
            .collect::<Result<Vec<_>>>()?;
        let mut expr = made(
            span,
            result,
            match entry {
                Entry::Function(id) => Kind::Call(id, values, arguments),
                Entry::Constructor(_, at) => Kind::Build(at, arguments),
                Entry::Field(_, at) => Kind::Field(arguments.remove(0), at),
                Entry::Variable(id) => Kind::Local(id),
                _ => return error(span, format!("`{name}` is not a value")),
            },
        );
        if let (Entry::Variable(id), Ty::Applied(REF, contents)) =
            (&entry, self.world.resolved(&expr.ty))
            && self.world.locals[*id].by_ref
        {
            expr = made(span, contents[0].clone(), Kind::Field(expr, 0));
        }
        for key in extra {
            let cell = self.unknown();
            self.unify(
                &expr.ty,
                &Ty::Applied(ARROW, vec![key.ty.clone(), cell.clone()]),
                span,
            )?;
            expr = made(span, cell, Kind::Lookup(expr, key));
        }
        Ok(index.map_or(expr.clone(), |(local, ty)| {
            made(
                span,
                Ty::Applied(ARROW, vec![ty, expr.ty.clone()]),
                Kind::Tabulate(local, expr),
            )
        }))
    }

    fn relation(&mut self, operator: &str, left: Expr, right: Expr, span: Span) -> Result<Expr> {
        if operator != "=" && operator != "<>" {
            return self.applied(&format!("({operator})"), vec![left, right], span);
        }
        self.unify(&right.ty, &left.ty, right.span)?;
        let equal = made(span, Ty::plain(BOOL), Kind::Connective("=", left, right));
        Ok(if operator == "=" {
            equal
        } else {
            made(span, Ty::plain(BOOL), Kind::Not(equal))
        })
    }

    fn binary(&mut self, node: Node) -> Result<Expr> {
        let (span, operator) = (self.span(node), self.source(node.part("operator")));
        let connectives = [
            ("/\\", "/\\"),
            ("&&", "/\\"),
            ("\\/", "\\/"),
            ("||", "\\/"),
            ("->", "->"),
            ("<->", "<->"),
        ];
        if let Some((_, connective)) = connectives.into_iter().find(|it| it.0 == operator) {
            return Ok(made(
                span,
                Ty::plain(BOOL),
                Kind::Connective(
                    connective,
                    self.formula(node.part("left"))?,
                    self.formula(node.part("right"))?,
                ),
            ));
        }
        let (mut left, mut rest, mut links) = (self.expr(node.part("left"))?, node, Vec::new());
        if operator == "by" || operator == "so" {
            // What follows is a hint for Why3's provers; the claim is what comes first.
            return Ok(left);
        }
        loop {
            let (own, right) = (self.source(rest.part("operator")), rest.part("right"));
            let continues = is_relation(&own)
                && right.kind() == "binary"
                && is_relation(&self.source(right.part("operator")));
            let next = self.expr(if continues { right.part("left") } else { right })?;
            links.push(self.relation(
                &own,
                std::mem::replace(&mut left, next.clone()),
                next,
                span,
            )?);
            if !continues {
                return Ok(links
                    .into_iter()
                    .reduce(|a, b| made(span, Ty::plain(BOOL), Kind::Connective("/\\", a, b)))
                    .unwrap_or(left));
            }
            rest = right;
        }
    }

    fn assignment(&mut self, node: Node) -> Result<Expr> {
        let (span, left, right) = (self.span(node), node.part("left"), node.part("right"));
        if left.kind() == "index" {
            let arguments = vec![
                self.part(left, "array")?,
                self.part(left, "index")?,
                self.expr(right)?,
            ];
            return self.applied("([]<-)", arguments, span);
        }
        let targets = spread(left, "tuple");
        let values = if targets.len() > 1 {
            spread(right, "tuple")
        } else {
            vec![right]
        };
        let mut writes = Vec::new();
        for (target, value) in targets
            .iter()
            .zip(&values)
            .filter(|_| targets.len() == values.len())
        {
            let target = self.expr(*target)?;
            match (&*target.kind, self.expected(*value, &target.ty)?) {
                (Kind::Field(owner, at), value) if matches!(self.world.resolved(&owner.ty), Ty::Applied(id, _) if self.world.fields(id, 0, &[])[*at].mutable) => {
                    writes.push((owner.clone(), *at, value))
                }
                _ => return error(target.span, "this is not a mutable field"),
            }
        }
        if writes.is_empty() {
            unsupported(span, "this parallel assignment")
        } else {
            Ok(made(span, Ty::plain(TUPLE), Kind::Assign(writes)))
        }
    }

    fn record(&mut self, node: Node) -> Result<Expr> {
        let (span, given) = (
            self.span(node),
            node.items()
                .into_iter()
                .filter(|it| it.kind() == "field_value")
                .collect::<Vec<_>>(),
        );
        let Entry::Field(id, _) = self.entry("", &self.source(given[0].part("name")), span)? else {
            return error(span, "this is not a record's field");
        };
        let values: Vec<Ty> = self
            .instance(&self.world.types[id].variables.clone())
            .into_values()
            .collect();
        let (ty, mut members) = (Ty::Applied(id, values.clone()), Vec::new());
        let base = node
            .field("base")
            .map(|it| self.expected(it, &ty))
            .transpose()?;
        for (at, field) in self.world.fields(id, 0, &values).into_iter().enumerate() {
            let own = given
                .iter()
                .find(|it| self.source(it.part("name")).rsplit('.').next() == Some(&field.name));
            members.push(match (own, &base) {
                (Some(own), _) => {
                    self.expected(own.field("value").unwrap_or(own.part("name")), &field.ty)?
                }
                (_, Some(base)) => made(span, field.ty, Kind::Field(base.clone(), at)),
                _ => return error(span, format!("the field `{}` is missing", field.name)),
            });
        }
        Ok(made(span, ty, Kind::Build(0, members)))
    }

    fn hint(&mut self, text: &str) -> Option<Expr> {
        let text = format!("goal hint: {text}");
        let (lines, tree) = (
            Lines::new(&text, u32::MAX),
            parse(ilinva_grammars::WHYML.into(), &text, &|_| Span::default()).ok()?,
        );
        let (locals, result, variables, mentions) =
            (self.locals.clone(), None, Set::default(), Set::default());
        let goal = Some(tree.root_node().items()).filter(|it| it.len() == 1)?[0];
        Typer {
            world: self.world,
            text: &text,
            lines: &lines,
            hints: &[],
            module: self.module,
            locals,
            result,
            variables,
            mentions,
        }
        .expr(goal.part("formula"))
        .ok()
    }

    fn repetition(&mut self, node: Node) -> Result<Repetition> {
        let (mut invariants, mut has_variant) = (Vec::new(), false);
        for clause in node.fields("clause") {
            match clause.part("keyword").kind() {
                "invariant" => invariants.push(self.formula(clause.part("formula"))?),
                "variant" => has_variant = true,
                other => {
                    return error(
                        self.span(clause),
                        format!("`{other}` does not belong to a loop"),
                    );
                }
            }
        }
        let globals = self.world.modules[self.module]
            .visible
            .iter()
            .filter_map(|(name, entries)| Some((name, entries.last()?)));
        let names: ilinva_ir::Map<&String, &Entry> = globals
            .chain(self.locals.iter().map(|it| (&it.0, &it.1)))
            .collect();
        let visible = names
            .into_iter()
            .filter_map(|(name, it)| {
                if let (Entry::Variable(id), false) = (it, name == "_") {
                    Some(*id)
                } else {
                    None
                }
            })
            .collect();
        let hints = self
            .hints
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((at, self.hint(it)?)))
            .collect();
        Ok(Repetition {
            invariants,
            has_variant,
            body: self.part(node, "body")?,
            anchor: node.part("do").end_byte(),
            visible,
            hints,
        })
    }

    fn binding(&mut self, node: Node) -> Result<Expr> {
        let (pattern, mut value) = (node.part("pattern"), self.part(node, "value")?);
        self.scoped(|this| {
            let mut own = pattern;
            let annotation = (own.kind() == "typed_pattern")
                .then(|| std::mem::replace(&mut own, pattern.items()[0]).items()[1]);
            let pattern = if own.fields("kind").iter().any(|it| it.kind() == "ref") {
                annotation
                    .map(|it| this.ty(it))
                    .transpose()?
                    .iter()
                    .try_for_each(|it| this.unify(&value.ty, it, value.span))?;
                value = made(
                    value.span,
                    Ty::Applied(REF, vec![value.ty.clone()]),
                    Kind::Build(0, vec![value.clone()]),
                );
                Pattern::Bind(
                    this.bind(this.source(own.items()[0]), value.ty.clone(), true),
                    Box::new(Pattern::Any),
                )
            } else {
                this.pattern(pattern, &value.ty)?
            };
            let body = this.part(node, "body")?;
            Ok(made(
                this.span(node),
                body.ty.clone(),
                Kind::Match(
                    value,
                    vec![Arm {
                        exception: None,
                        pattern,
                        body,
                    }],
                ),
            ))
        })
    }

    fn cases(&mut self, node: Node) -> Result<Expr> {
        let (is_try, span) = (node.kind() == "try", self.span(node));
        let subject = self.part(node, if is_try { "body" } else { "value" })?;
        let (ty, mut arms) = (
            if is_try {
                subject.ty.clone()
            } else {
                self.unknown()
            },
            Vec::new(),
        );
        for case in node.fields("case") {
            arms.push(self.arm(
                case,
                &subject.ty,
                is_try || case.field("exception").is_some(),
                &ty,
            )?);
        }
        if is_try {
            let local = self.scoped(|this| Ok(this.bind("_".into(), ty.clone(), false)))?;
            arms.push(Arm {
                exception: None,
                pattern: Pattern::Bind(local, Box::new(Pattern::Any)),
                body: made(span, ty.clone(), Kind::Local(local)),
            });
        }
        Ok(made(span, ty, Kind::Match(subject, arms)))
    }

    fn literal(&self, node: Node) -> Option<(usize, Term)> {
        let text = self.source(node).replace('_', "").to_lowercase();
        let radix = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find(|it| text.starts_with(it.0));
        match node.kind() {
            "boolean" => Some((BOOL, Term::bool(text == "true"))),
            "real" => Some((REAL, Term::real(rational(&text)?))),
            _ => Some((
                INT,
                Term::int(radix.map_or_else(
                    || text.parse().ok(),
                    |it| Int::from_str_radix(&text[2..], it.1).ok(),
                )?),
            )),
        }
    }

    pub(super) fn expr(&mut self, node: Node) -> Result<Expr> {
        let (span, parts, truth, nothing) = (
            self.span(node),
            node.items(),
            Ty::plain(BOOL),
            Ty::plain(TUPLE),
        );
        let keyword = node.part("keyword").kind();
        let (ty, kind) = match node.kind() {
            "integer" | "real" | "boolean" => self.literal(node).map_or_else(
                || unsupported(span, "this number"),
                |it| Ok((Ty::plain(it.0), Kind::Constant(it.1))),
            )?,
            "name" | "path" => return self.applied(&self.source(node), Vec::new(), span),
            "parenthesized" | "ghost" | "pure" => {
                return parts.first().map_or(Ok(unit(span)), |it| self.expr(*it));
            }
            "application" => {
                let arguments = parts[1..]
                    .iter()
                    .map(|it| self.expr(*it))
                    .collect::<Result<_>>()?;
                return if ["name", "path"].contains(&parts[0].kind()) {
                    self.applied(&self.source(parts[0]), arguments, span)
                } else {
                    unsupported(span, "applying something that is not a name")
                };
            }
            "tight" | "prefix" => {
                let (operator, operand) = (
                    self.source(node.part("operator")),
                    self.part(node, "operand")?,
                );
                return match (operator.as_str(), operand.kind.as_ref()) {
                    ("&", Kind::Field(owner, 0)) => Ok(owner.clone()),
                    ("-", Kind::Constant(number)) if number.sort().is_numeric() => {
                        Ok(made(span, operand.ty.clone(), Kind::Constant(number.neg())))
                    }
                    _ => self.applied(
                        &format!(
                            "({operator}{})",
                            if node.kind() == "prefix" { "_" } else { "" }
                        ),
                        vec![operand],
                        span,
                    ),
                };
            }
            "field" => {
                return self.part(node, "owner").and_then(|owner| {
                    self.applied(&self.source(node.part("name")), vec![owner], span)
                });
            }
            "index" => {
                let Some(index) = node.field("index") else {
                    return unsupported(span, "slices");
                };
                let (name, keys) = if index.kind() == "assignment" {
                    ("([<-])", index.items())
                } else {
                    ("([])", vec![index])
                };
                let arguments = [parts[0]]
                    .into_iter()
                    .chain(keys)
                    .map(|it| self.expr(it))
                    .collect::<Result<_>>()?;
                return self.applied(name, arguments, span);
            }
            "binary" => return self.binary(node),
            "assignment" => return self.assignment(node),
            "record" => return self.record(node),
            "let" => return self.binding(node),
            "match" | "try" => return self.cases(node),
            "cast" => {
                return self
                    .annotated(node)
                    .and_then(|ty| self.expected(parts[0], &ty));
            }
            "let_function" => {
                return self.scoped(|this| {
                    this.functions(node, true)
                        .and_then(|()| this.part(node, "body"))
                });
            }
            "local_exception" => {
                let entry = (
                    self.source(parts[0].part("name")),
                    self.exception(parts[0])?,
                );
                return self.scoped(|this| {
                    this.locals.push(entry);
                    this.part(node, "body")
                });
            }
            "tuple" => {
                let members = spread(node, "tuple")
                    .into_iter()
                    .map(|it| self.expr(it))
                    .collect::<Result<Vec<_>>>()?;
                (
                    Ty::Applied(TUPLE, members.iter().map(|it| it.ty.clone()).collect()),
                    Kind::Build(0, members),
                )
            }
            "sequence" => {
                let mut members = spread(node, "sequence")
                    .into_iter()
                    .map(|it| self.expr(it))
                    .collect::<Result<Vec<_>>>()?;
                members
                    .iter()
                    .rev()
                    .skip(1)
                    .try_for_each(|it| self.unify(&it.ty, &nothing, it.span))?;
                members.extend(members.is_empty().then(|| unit(span)));
                (
                    members[members.len() - 1].ty.clone(),
                    Kind::Sequence(members),
                )
            }
            "block" if node.field("clause").is_none() => return self.part(node, "body"),
            "block" | "any" => {
                let body = if node.kind() == "block" {
                    Some(self.part(node, "body")?)
                } else {
                    None
                };
                let ty = body
                    .as_ref()
                    .map_or_else(|| self.annotated(node), |it| Ok(it.ty.clone()))?;
                (ty.clone(), Kind::Specified(self.contract(node, &ty)?, body))
            }
            "not" => (truth, Kind::Not(self.formula(parts[0])?)),
            "old" | "at" => self.expr(parts[0]).map(|inner| {
                (
                    inner.ty.clone(),
                    Kind::At(parts.get(1).map(|it| self.source(*it)), inner),
                )
            })?,
            "label" => self
                .part(node, "body")
                .map(|body| (body.ty.clone(), Kind::Label(self.source(parts[0]), body)))?,
            "if" => {
                let (test, then, otherwise) = (
                    self.formula(node.part("test"))?,
                    self.part(node, "then")?,
                    self.part(node, "otherwise")?,
                );
                self.unify(&then.ty, &otherwise.ty, then.span)?;
                (then.ty.clone(), Kind::If(test, then, otherwise))
            }
            "quantifier" if keyword != "epsilon" => {
                self.scoped(|this| {
                    let mut locals = Vec::new();
                    for (group, name) in node.fields("binder").into_iter().flat_map(|group| {
                        group.fields("name").into_iter().map(move |it| (group, it))
                    }) {
                        let ty = this.annotated(group)?;
                        locals.push(this.bind(this.source(name), ty, false));
                    }
                    Ok((
                        truth,
                        Kind::Quantified(
                            keyword == "forall",
                            locals,
                            this.formula(node.part("body"))?,
                        ),
                    ))
                })?
            }
            "while" => (
                nothing,
                Kind::While(self.formula(node.part("test"))?, self.repetition(node)?),
            ),
            "for" if node.field("counter").is_some() => {
                let (first, last) = (
                    self.expected(node.part("first"), &Ty::plain(INT))?,
                    self.expected(node.part("last"), &Ty::plain(INT))?,
                );
                self.scoped(|this| {
                    let counter =
                        this.bind(this.source(node.part("counter")), Ty::plain(INT), false);
                    Ok((
                        nothing,
                        Kind::For(
                            counter,
                            first,
                            last,
                            if node.part("direction").kind() == "to" {
                                1
                            } else {
                                -1
                            },
                            this.repetition(node)?,
                        ),
                    ))
                })?
            }
            "assertion" => (
                nothing,
                Kind::Assertion(
                    ["assume", "check"]
                        .into_iter()
                        .find(|it| *it == keyword)
                        .unwrap_or("assert"),
                    self.formula(node.part("formula"))?,
                ),
            ),
            "absurd" => (self.unknown(), Kind::Jump("absurd", None, unit(span))),
            "jump" => (
                self.unknown(),
                Kind::Jump(
                    if keyword == "break" {
                        "break"
                    } else {
                        "continue"
                    },
                    node.field("label").map(|it| self.source(it)),
                    unit(span),
                ),
            ),
            "return" => {
                let (value, Some(result)) = (self.part(node, "value")?, self.result.clone()) else {
                    return error(span, "this `return` is not in a function");
                };
                self.unify(&value.ty, &result, span)?;
                (self.unknown(), Kind::Jump("return", None, value))
            }
            "raise" => {
                let (Entry::Exception(id), value) = (
                    self.entry("", &self.source(node.part("name")), span)?,
                    self.part(node, "value")?,
                ) else {
                    return error(span, "this is not an exception");
                };
                self.unify(&value.ty, &self.world.exceptions[id].clone(), span)?;
                (self.unknown(), Kind::Raise(id, value))
            }
            _ => return unsupported(span, node.construct()),
        };
        Ok(made(span, ty, kind))
    }
}
