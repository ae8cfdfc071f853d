//! Contracts, and the annotations of loops.

use super::{File, Reading, Resolver, children_of_kind, named_field, spread};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::tree::{
    Alias, Arm, Contract, ExceptionId, Expr, Kind, LocalId, LoopAnnotations, Measure, Origin,
    Pattern, Promise, Ty, TypeId,
};
use ilinva_ir::Map;
use tree_sitter::Node;

/// The members of `a with b, c, d with e`, each with what stands after its `with`.
fn related(clause: Node) -> Vec<(Node, Option<Node>)> {
    let mut members: Vec<(Node, Option<Node>)> = Vec::new();
    for group in clause.items() {
        let mut parts = spread(group, "tuple").into_iter();
        if let Some((_, partner)) = members.last_mut() {
            *partner = parts.next();
        }
        members.extend(parts.map(|part| (part, None)));
    }
    members
}

/// The names that a result type such as `(low: int, high: int)` gives its members.
fn member_names(result: Node) -> Vec<Option<Node>> {
    let mut names = vec![None];
    let mut cursor = result.walk();
    for (position, child) in (0..).zip(result.children(&mut cursor)) {
        match (
            child.kind(),
            result.field_name_for_child(position),
            names.last_mut(),
        ) {
            (",", ..) => names.push(None),
            (_, Some("name"), Some(last)) => *last = Some(child),
            _ => {}
        }
    }
    names
}

impl<'t> Resolver<'_, 't> {
    /// Reads something in which the result is in scope: under the names that the result type gives, or else as `result`.
    fn with_result(
        &mut self,
        owner: Node,
        result: LocalId,
        read: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let span = self.span(owner);
        let value = self.world.variable(result, span);
        let named = named_field(owner, "type").filter(|ty| ty.kind() == "named_result");
        self.scoped(|resolver| {
            let names = named
                .map(member_names)
                .filter(|names| names.iter().any(Option::is_some));
            let Some(names) = names else {
                resolver.bring_into_scope(result);
                return read(resolver);
            };

            let whole = resolver.world.types.resolved(&value.ty);
            let types = if names.len() > 1 {
                whole.arguments().to_vec()
            } else {
                vec![whole]
            };
            let mut parts = Vec::new();
            for (name, ty) in names.into_iter().zip(types) {
                parts.push(name.map_or(Pattern::Any, |name| {
                    Pattern::variable(resolver.bind(&resolver.name(name), ty))
                }));
            }
            let pattern = if parts.len() > 1 {
                Pattern::Case(0, parts)
            } else {
                parts.remove(0)
            };
            Ok(read(resolver)?.given(pattern, value))
        })
    }

    /// The formula of the first of `cases` whose pattern fits `value`.
    fn by_cases(&mut self, value: LocalId, cases: &[Node<'t>], clause: Node) -> Result<Expr> {
        let span = self.span(clause);
        let subject = self.world.variable(value, span);
        let mut arms = Vec::new();
        for case in cases {
            arms.push(self.scoped(|resolver| {
                let pattern = case.field("pattern").map_or(Ok(Pattern::Any), |pattern| {
                    resolver.pattern(pattern, &subject.ty)
                })?;
                let body = named_field(*case, "body")
                    .map_or(Ok(Expr::truth(true, span)), |body| resolver.formula(body))?;
                Ok(Arm { pattern, body })
            })?);
        }
        self.matching(subject, arms, Ty::BOOL, span)
    }

    /// A clone that makes two exceptions one would leave it two postconditions, of which only one need hold.
    fn require_distinct_exceptions(&self, owner: Node) -> Result<()> {
        if self.reading.instantiations.is_empty() {
            return Ok(());
        }

        let mut clauses = children_of_kind(owner, "clause");
        clauses.retain(|clause| clause.part("keyword").kind() == "raises");
        let mut names: Map<ExceptionId, String> = Map::default();
        for case in clauses.iter().flat_map(|clause| clause.fields("case")) {
            let name = self.name(case.part("name"));
            let exception = self.exception(&name, self.span(case))?;
            let first = names.entry(exception).or_insert(name.clone());
            if *first != name {
                let construct = format!("a clone that makes `{first}` and `{name}` one exception");
                return unsupported(self.span(case), construct);
            }
        }
        Ok(())
    }

    fn raises(&mut self, clause: Node<'t>) -> Result<Vec<Promise>> {
        let mut grouped: Map<ExceptionId, Vec<Node>> = Map::default();
        for case in clause.fields("case") {
            let exception = self.exception(&self.name(case.part("name")), self.span(case))?;
            grouped.entry(exception).or_default().push(case);
        }

        let mut promises = Vec::new();
        for (exception, cases) in grouped {
            let value = self
                .world
                .add_local("raised", self.world.exceptions[exception.0].clone());
            let formula = self.by_cases(value, &cases, clause)?;
            promises.push(Promise {
                exception: Some(exception),
                value,
                formula,
            });
        }
        Ok(promises)
    }

    fn variant(&mut self, clause: Node<'t>) -> Result<Vec<Measure>> {
        let mut measures = Vec::new();
        for (term, order) in related(clause) {
            let mut term = self.expr(term)?;
            let order = order.map(|order| self.expr(order)).transpose()?;
            if let Some(order) = &order {
                let key = self.unknown();
                self.unify(
                    &order.ty,
                    &Ty::arrow(key.clone(), Ty::arrow(key.clone(), Ty::BOOL)),
                    order.span,
                )?;
                term = self.fitted(term, &key)?;
            }
            measures.push(Measure { term, order });
        }
        Ok(measures)
    }

    fn aliases(&mut self, owner: Node, clause: Node<'t>, result: LocalId) -> Result<Vec<Alias>> {
        let mut aliases = Vec::new();
        for (left, right) in related(clause) {
            let Some(right) = right else {
                return error(self.span(left), "an alias is written `a with b`");
            };
            let mut side = |node| self.with_result(owner, result, |resolver| resolver.expr(node));
            let sides = [side(left)?, side(right)?];
            self.unify(&sides[0].ty, &sides[1].ty, sides[0].span)?;
            aliases.push(Alias { result, sides });
        }
        Ok(aliases)
    }

    fn targets(&mut self, list: Option<Node<'t>>) -> Result<Vec<Expr>> {
        let targets = list.into_iter().flat_map(|list| spread(list, "tuple"));
        targets.map(|target| self.expr(target)).collect()
    }

    /// The clauses of `owner`, whose value has the type `ty`.
    pub(super) fn contract(&mut self, owner: Node<'t>, ty: &Ty) -> Result<Contract> {
        self.require_distinct_exceptions(owner)?;
        let mut contract = Contract::default();
        let result = self.world.add_local("result", ty.clone());
        let normal = |formula| Promise {
            exception: None,
            value: result,
            formula,
        };

        for clause in children_of_kind(owner, "clause") {
            let formula = named_field(clause, "formula");
            match (clause.part("keyword").kind(), formula) {
                ("requires", Some(formula)) => contract
                    .requires
                    .push(self.on_entry(|resolver| resolver.formula(formula))?),
                ("ensures", Some(formula)) => {
                    let formula =
                        self.with_result(owner, result, |resolver| resolver.formula(formula))?;
                    contract.promises.push(normal(formula));
                }
                ("returns", _) => contract.promises.push(normal(self.by_cases(
                    result,
                    &clause.fields("case"),
                    clause,
                )?)),
                ("raises", _) => contract.promises.extend(self.raises(clause)?),
                ("reads", _) => contract.reads.extend(self.targets(formula)?),
                ("writes", _) => contract.writes.extend(self.targets(formula)?),
                ("alias", _) => contract
                    .aliases
                    .extend(self.aliases(owner, clause, result)?),
                ("variant", _) => contract
                    .variant
                    .extend(self.on_entry(|resolver| resolver.variant(clause))?),
                ("diverges", _) => contract.diverges = true,
                (other, _) => {
                    return error(
                        self.span(clause),
                        format!("`{other}` does not belong to a function"),
                    );
                }
            }
        }
        Ok(contract)
    }

    /// A hint of the user's, if it makes sense in the present scope.
    fn hint(&mut self, text: &str) -> Option<Expr> {
        let file = File::parse(format!("goal hint: {text}"), u32::MAX, "", Origin::User).ok()?;
        let [goal] = file.tree.root_node().items()[..] else {
            return None;
        };

        let mut reading = Reading::new(&file, self.reading.module, self.reading.visible.clone());
        let mut resolver = Resolver::new(self.world, &mut reading, &[]);
        resolver.scope = self.scope.clone();
        let hint = resolver.expr(goal.part("formula")).ok()?;
        let is_record =
            resolver.world.types.head(&hint.ty).is_some_and(|id| {
                id == TypeId::TUPLE || resolver.world.types[id].record().is_some()
            });
        (!is_record && !matches!(*hint.kind, Kind::Lambda(..))).then_some(hint)
    }

    pub(super) fn loop_annotations(&mut self, node: Node<'t>) -> Result<LoopAnnotations> {
        let mut annotations = LoopAnnotations::default();
        for clause in node.fields("clause") {
            match (
                clause.part("keyword").kind(),
                named_field(clause, "formula"),
            ) {
                ("invariant", Some(formula)) => annotations.invariants.push(self.formula(formula)?),
                ("variant", _) => annotations.variant.extend(self.variant(clause)?),
                (other, _) => {
                    return error(
                        self.span(clause),
                        format!("`{other}` does not belong to a loop"),
                    );
                }
            }
        }

        for (position, text) in self.hints.iter().enumerate() {
            annotations
                .hints
                .extend(self.hint(text).map(|hint| (position, hint)));
        }
        Ok(annotations)
    }
}
