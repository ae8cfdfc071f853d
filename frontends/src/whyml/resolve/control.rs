//! What only code has: sequences, loops, jumps, exceptions and assertions.

use super::expressions::defining;
use super::scope::LoopExits;
use super::{Resolver, named_field, spread};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::tree::{
    Arm, Category, Counting, Entry, ExceptionId, Expr, Kind, LocalId, Nature, Pattern, Repetition,
    Ty,
};
use ilinva_ir::{Check, Map, Span};
use tree_sitter::Node;

impl<'t> Resolver<'_, 't> {
    pub(super) fn statement(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        match node.kind() {
            "sequence" => self.sequence(&spread(node, "sequence"), span),
            "while" | "for" => self.repetition(node, None),
            "label" => self.scoped(|resolver| resolver.labelled(node)),
            "block" => self.scoped(|resolver| resolver.specified(node, named_field(node, "body"))),
            "contracted" => {
                let parts = node.items();
                let first = self.scoped(|resolver| resolver.specified(node, Some(parts[0])))?;
                let Some(rest) = parts.last().filter(|last| last.kind() != "clause") else {
                    return Ok(first);
                };
                let members = vec![self.fitted(first, &Ty::UNIT)?, self.expr(*rest)?];
                Ok(Expr::new(
                    span,
                    members[1].ty.clone(),
                    Kind::Sequence(members),
                ))
            }
            "any" => {
                let id = self.anonymous("any", Nature::Choice, node)?;
                Ok(defining(vec![id], self.plain_call(id, Vec::new(), span)))
            }
            "assertion" => {
                let formula = self.later(move |resolver| {
                    resolver.formula(named_field(node, "formula").unwrap_or(node))
                });
                let kind = match node.part("keyword").kind() {
                    "assume" => Kind::Assume(formula),
                    _ => Kind::Check(Check::Assertion, formula),
                };
                Ok(Expr::new(span, Ty::UNIT, kind))
            }
            "absurd" => Ok(Expr::new(span, self.unknown(), Kind::Absurd)),
            "raise" | "return" | "jump" => self.raise(node),
            "local_exception" => self.scoped(|resolver| {
                let declaration = node.items()[0];
                let name = resolver.name(declaration.part("name"));
                let exception = resolver.new_exception(declaration)?;
                resolver
                    .scope
                    .names
                    .push((Category::Exception, name, Entry::Exception(exception)));
                resolver.optional(node, "body")
            }),
            _ => unsupported(span, node.construct()),
        }
    }

    fn sequence(&mut self, nodes: &[Node<'t>], span: Span) -> Result<Expr> {
        let mut members = Vec::new();
        for (position, node) in nodes.iter().enumerate() {
            let is_last = position + 1 == nodes.len();
            members.push(if is_last {
                self.expr(*node)?
            } else {
                self.expected(*node, &Ty::UNIT)?
            });
        }
        let ty = members.last().map_or(Ty::UNIT, |last| last.ty.clone());
        Ok(Expr::new(span, ty, Kind::Sequence(members)))
    }

    fn labelled(&mut self, node: Node<'t>) -> Result<Expr> {
        let name = self.name(node.part("name"));
        let moment = self.new_moment();
        self.scope.labels.push((name.clone(), moment));

        let inner = node.part("body");
        let body = match spread(inner, "sequence")[..] {
            [first, ref rest @ ..] if ["while", "for"].contains(&first.kind()) => {
                let members = vec![
                    self.repetition(first, Some(name))?,
                    self.sequence(rest, self.span(inner))?,
                ];
                Expr::new(
                    members[0].span,
                    members[1].ty.clone(),
                    Kind::Sequence(members),
                )
            }
            _ => self.expr(inner)?,
        };
        Ok(Expr::new(
            self.span(node),
            body.ty.clone(),
            Kind::Label(moment.label, body),
        ))
    }

    /// `body`, with the clauses of `owner` as its contract.
    fn specified(&mut self, owner: Node<'t>, body: Option<Node<'t>>) -> Result<Expr> {
        let span = self.span(owner);
        let label = self.world.add_label();
        self.enter(label);

        let body = body.map_or(Ok(Expr::unit(span)), |body| self.expr(body))?;
        let ty = body.ty.clone();
        let contract = self.later(move |resolver| resolver.contract(owner, &ty));
        Ok(Expr::new(
            span,
            body.ty.clone(),
            Kind::Specified(contract, label, body),
        ))
    }

    fn raise(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let label = node.field("label").map(|label| self.name(label));
        let mut targets = self
            .scope
            .loops
            .iter()
            .rev()
            .filter(|exits| label.is_none() || exits.label == label);
        let exception = match (node.kind(), node.part("keyword").kind()) {
            ("raise", _) => Some(self.exception(&self.name(node.part("name")), span)?),
            ("return", _) => self.scope.result,
            (_, "break") => targets.next().map(|exits| exits.leave),
            _ => targets.find_map(|exits| exits.next),
        };
        let Some(exception) = exception else {
            return error(span, "this has nothing to leave");
        };

        let value = self.optional(node, "value")?;
        let value = self.fitted(value, &self.world.exceptions[exception.0].clone())?;
        Ok(Expr::new(
            span,
            self.unknown(),
            Kind::Raise(exception, value),
        ))
    }

    /// An arm that gives the value which it takes.
    fn passing(&mut self, ty: &Ty, span: Span) -> Arm {
        let local = self.world.add_local("_", ty.clone());
        Arm {
            pattern: Pattern::variable(local),
            body: self.world.variable(local, span),
        }
    }

    /// `body`, whose value is also what `exception` carries out of it.
    fn catching(&mut self, exception: ExceptionId, body: Expr) -> Expr {
        let world = &*self.world;
        let mut pending = vec![&body];
        let mut is_raised = false;
        while let Some(part) = pending.pop() {
            match &*part.kind {
                Kind::Raise(raised, _) => is_raised |= *raised == exception,
                Kind::Define(locals, _) => pending.extend(
                    locals
                        .iter()
                        .filter_map(|id| world.function(*id).body.as_ref()),
                ),
                _ => {}
            }
            pending.extend(part.children());
        }
        if !is_raised {
            return body;
        }

        let [normal, handler] = [(); 2].map(|()| self.passing(&body.ty, body.span));
        Expr::new(
            body.span,
            body.ty.clone(),
            Kind::Try(body, normal, vec![(exception, handler)]),
        )
    }

    /// The body of a function, which `return` leaves.
    pub(super) fn returning(&mut self, node: Node<'t>, result: &Ty) -> Result<Expr> {
        let exception = self.world.add_exception(result.clone());
        self.scope.result = Some(exception);
        let body = self.expected(node, result)?;
        Ok(self.catching(exception, body))
    }

    fn arm(&mut self, pattern: Option<Node>, subject: &Ty, case: Node<'t>) -> Result<Arm> {
        self.scoped(|resolver| {
            let pattern = pattern.map_or(Ok(Pattern::Any), |pattern| {
                resolver.pattern(pattern, subject)
            })?;
            Ok(Arm {
                pattern,
                body: resolver.optional(case, "body")?,
            })
        })
    }

    /// The exceptions that a handler takes, each with the pattern for what it carries.
    fn handled<'n>(&self, pattern: Node<'n>) -> Result<Vec<(ExceptionId, Option<Node<'n>>)>> {
        let span = self.span(pattern);
        match (pattern.kind(), &pattern.items()[..]) {
            ("or_pattern", [left, right]) => {
                Ok([self.handled(*left)?, self.handled(*right)?].concat())
            }
            ("parenthesized_pattern", [inner]) => self.handled(*inner),
            ("path", _) => Ok(vec![(self.exception(&self.name(pattern), span)?, None)]),
            ("constructor_pattern", [name, carried]) => Ok(vec![(
                self.exception(&self.name(*name), span)?,
                Some(*carried),
            )]),
            _ => error(span, "this is not an exception"),
        }
    }

    /// One arm that does what the first fitting one of `arms` does. If none fits, it raises `exception` again.
    fn merged(
        &mut self,
        mut arms: Vec<Arm>,
        subject: &Ty,
        exception: Option<ExceptionId>,
        ty: &Ty,
        span: Span,
    ) -> Result<Arm> {
        let whole = self.passing(subject, span);
        if let Some(exception) = exception.filter(|_| !self.are_exhaustive(&arms, subject)) {
            arms.push(Arm {
                pattern: Pattern::Any,
                body: Expr::new(span, ty.clone(), Kind::Raise(exception, whole.body.clone())),
            });
        }
        Ok(Arm {
            pattern: whole.pattern,
            body: self.matching(whole.body, arms, ty.clone(), span)?,
        })
    }

    /// `match` and `try`.
    pub(super) fn cases_of(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let is_try = node.kind() == "try";
        let subject = self.optional(node, if is_try { "body" } else { "value" })?;

        let mut keys = Vec::new();
        let mut arms = Vec::new();
        for case in node
            .fields("case")
            .into_iter()
            .filter(|case| case.is_named())
        {
            if !is_try && case.field("exception").is_none() {
                keys.push(None);
                arms.push(self.arm(case.field("pattern"), &subject.ty, case)?);
                continue;
            }
            for (exception, carried) in self.handled(case.part("pattern"))? {
                keys.push(Some(exception));
                arms.push(self.arm(carried, &self.world.exceptions[exception.0].clone(), case)?);
            }
        }
        if !keys.contains(&None) {
            keys.push(None);
            arms.push(self.passing(&subject.ty, span));
        }

        let (ty, bodies) = self.of_one_type(arms.iter().map(|arm| arm.body.clone()).collect())?;
        let mut grouped: Map<Option<ExceptionId>, Vec<Arm>> = Map::default();
        for ((key, arm), body) in keys.into_iter().zip(arms).zip(bodies) {
            grouped.entry(key).or_default().push(Arm { body, ..arm });
        }
        let ordinary = grouped.shift_remove(&None).unwrap_or_default();
        if grouped.is_empty() {
            return self.matching(subject, ordinary, ty, span);
        }
        if self.is_logic() {
            return error(span, "a formula has no exceptions");
        }

        let normal = self.merged(ordinary, &subject.ty, None, &ty, span)?;
        let mut handlers = Vec::new();
        for (exception, arms) in grouped
            .into_iter()
            .filter_map(|(key, arms)| Some((key?, arms)))
        {
            let carried = self.world.exceptions[exception.0].clone();
            handlers.push((
                exception,
                self.merged(arms, &carried, Some(exception), &ty, span)?,
            ));
        }
        Ok(Expr::new(span, ty, Kind::Try(subject, normal, handlers)))
    }

    /// The annotations of the loop `node`, in the present scope, with its `body`.
    fn annotated_loop(&mut self, node: Node<'t>, body: Expr) -> Repetition {
        let variables = self.visible_variables();
        let old = self.reached_by(self.scope.entry, &variables);
        let label = |(name, moment): &(String, super::scope::Moment)| {
            (
                name.clone(),
                moment.label,
                self.reached_by(Some(*moment), &variables),
            )
        };
        let labels = self.scope.labels.iter().map(label).collect();

        Repetition {
            annotations: self.later(move |resolver| resolver.loop_annotations(node)),
            body,
            anchor: node.part("do").end_byte(),
            visible: variables
                .iter()
                .map(|local| (*local, old.contains(local)))
                .collect(),
            labels,
            names: self.reading.visible.for_formulas(self.world),
            hiding: self
                .scope
                .names
                .iter()
                .map(|(_, name, _)| name.clone())
                .collect(),
        }
    }

    /// The body of the innermost loop, in which `variable` is in scope.
    fn turn(&mut self, node: Node<'t>, variable: Option<LocalId>) -> Result<Expr> {
        let next = self.world.add_exception(Ty::UNIT);
        let body = self.scoped(|resolver| {
            variable
                .into_iter()
                .for_each(|local| resolver.bring_into_scope(local));
            resolver
                .scope
                .loops
                .last_mut()
                .into_iter()
                .for_each(|exits| exits.next = Some(next));
            resolver.optional(node, "body")
        })?;
        let body = self.fitted(body, &Ty::UNIT)?;
        Ok(self.catching(next, body))
    }

    fn repetition(&mut self, node: Node<'t>, label: Option<String>) -> Result<Expr> {
        let leave = self.world.add_exception(Ty::UNIT);
        let whole = self.scoped(|resolver| {
            resolver.scope.loops.push(LoopExits {
                label,
                leave,
                next: None,
            });
            match (node.field("test"), node.field("counter")) {
                (Some(test), _) => resolver.conditional_loop(node, test),
                (None, Some(counter)) => resolver.counting(node, counter),
                (None, None) => resolver.iteration(node),
            }
        })?;
        Ok(self.catching(leave, whole))
    }

    fn conditional_loop(&mut self, node: Node<'t>, test: Node<'t>) -> Result<Expr> {
        let test = self.formula(test)?;
        let body = self.turn(node, None)?;
        Ok(Expr::new(
            self.span(node),
            Ty::UNIT,
            Kind::While(test, self.annotated_loop(node, body)),
        ))
    }

    fn counting(&mut self, node: Node<'t>, counter: Node) -> Result<Expr> {
        let span = self.span(node);
        let name = self.name(counter);
        let first = self.expr(node.part("first"))?;
        let last = self.expected(node.part("last"), &first.ty)?;
        self.pending.counters.push(first.clone());

        let in_code = self.world.add_local(&name, first.ty.clone());
        let body = self.turn(node, Some(in_code))?;
        let counters = [in_code, self.bind(&name, Ty::INT)];
        let counting = Counting {
            counters,
            first,
            last,
            is_upward: node.part("direction").kind() == "to",
        };
        Ok(Expr::new(
            span,
            Ty::UNIT,
            Kind::For(counting, self.annotated_loop(node, body)),
        ))
    }

    /// `for x in collection with M`, which takes values from `M.next` until that raises `M.Done`.
    fn iteration(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let module = self.name(node.part("cursor"));
        let collection = self.expr(node.part("collection"))?;
        let created = self.apply_name(&format!("{module}.create"), vec![collection], span)?;
        let name = node
            .field("name")
            .map_or("_".into(), |name| self.name(name));
        let cursor = self.bind(&name, created.ty.clone());

        let next = self.apply_name(
            &format!("{module}.next"),
            vec![self.world.variable(cursor, span)],
            span,
        )?;
        let ty = next.ty.clone();
        let arm = self.scoped(|resolver| {
            let pattern = resolver.pattern(node.part("pattern"), &ty)?;
            Ok(Arm {
                pattern,
                body: resolver.turn(node, None)?,
            })
        })?;
        let body = self.matching(next, vec![arm], Ty::UNIT, span)?;

        let forever = Expr::new(
            span,
            Ty::UNIT,
            Kind::While(Expr::truth(true, span), self.annotated_loop(node, body)),
        );
        let done = self.exception(&format!("{module}.Done"), span)?;
        let [normal, handler] = [(); 2].map(|()| Arm {
            pattern: Pattern::Any,
            body: Expr::unit(span),
        });
        let whole = Expr::new(
            span,
            Ty::UNIT,
            Kind::Try(forever, normal, vec![(done, handler)]),
        );
        Ok(whole.given(Pattern::variable(cursor), created))
    }
}
