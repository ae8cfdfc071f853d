//! Axioms, lemmas, goals, inductive predicates and coercions.

use super::clones::Standing;
use super::scope::usable;
use super::{Resolver, children_of_kind};
use crate::frontend::{Result, error};
use crate::syntax::Parts;
use crate::whyml::tree::{
    Arm, Callee, Category, Coercion, Entry, Expr, Fact, FactId, FunctionId, Kind, Later, LocalId,
    Nature, Statement, Task, Ty,
};
use ilinva_ir::{Check, Quantifier, Span};
use tree_sitter::Node;

impl<'t> Resolver<'_, 't> {
    pub(super) fn add_fact(
        &mut self,
        statement: Statement,
        is_defining: bool,
        assumption: Option<String>,
    ) {
        let is_standard = self.reading.file.origin.is_standard()
            && self
                .reading
                .instantiations
                .iter()
                .all(|level| !level.is_verified());
        self.world.modules[self.reading.module.0]
            .facts
            .insert(FactId(self.world.facts.len()));
        self.world.facts.push(Fact {
            statement,
            is_standard,
            is_defining,
            assumption,
        });
    }

    /// Gives a function a verdict. It may use the facts so far.
    pub(super) fn add_task(&mut self, id: FunctionId) {
        let function = self.world.function(id);
        let module = self.reading.module;
        self.world.tasks.push(Task {
            name: function.name.clone(),
            span: function.span,
            end: function.end,
            module,
            known_facts: self.world.modules[module.0].facts.len(),
            function: Ok(id),
        });
    }

    /// Gives a verdict to code that belongs to no function, and stands between two places.
    pub(super) fn add_obligation(&mut self, name: &str, [span, end]: [Span; 2], code: Expr) {
        let mut function = self.blank_function(name, Nature::Program, span);
        function.end = end;
        function.body = Some(code);

        let id = self.world.add_function(function);
        self.add_task(id);
    }

    pub(super) fn add_goal(&mut self, name: &str, ends: [Span; 2], formula: Expr) {
        let check = Kind::Check(Check::Assertion, Later::ready(formula));
        self.add_obligation(name, ends, Expr::new(ends[0], Ty::UNIT, check));
    }

    pub(super) fn declare_fact(&mut self, node: Node<'t>) -> Result<()> {
        let keyword = node.part("keyword").kind();
        let name = self.name(node.part("name"));
        let written = Standing::of(keyword).unwrap_or(Standing::Goal);
        let (standing, clone) = self.standing(written, &name);
        let is_own_goal = written == Standing::Goal && self.reading.is_verified();
        if standing == Standing::Goal && clone.is_none() && !is_own_goal {
            return Ok(());
        }

        let formula = self.in_logic(|resolver| resolver.formula(node.part("formula")))?;
        if is_own_goal {
            self.add_goal(
                &name,
                [formula.span, self.reading.end(node)],
                formula.clone(),
            );
        }
        if let Some(span) = clone {
            self.add_goal(&name, [span; 2], formula.clone());
        }

        if standing != Standing::Goal {
            let is_kept_by_user = standing == Standing::Axiom
                && self
                    .reading
                    .instantiations
                    .iter()
                    .any(|level| level.is_verified());
            let is_trusted =
                standing == written && (!self.reading.file.origin.is_standard() || is_kept_by_user);
            let assumption = is_trusted.then(|| format!("the {keyword} `{name}` holds"));
            self.add_fact(
                Statement::Formula(formula),
                written == Standing::Axiom,
                assumption,
            );
        }
        Ok(())
    }

    /// Of all metas, only `coercion` changes what a text means. The others steer Why3's provers.
    pub(super) fn declare_meta(&mut self, node: Node) -> Result<()> {
        let parts = node.items();
        let [meta, function] = parts[..] else {
            return Ok(());
        };
        if self.name(meta).replace('"', "") != "coercion" {
            return Ok(());
        }

        let (name, span) = (self.name(function), self.span(function));
        let entries = self.entries(Category::Value, &name);
        let entry = usable(self.world.in_logic(&entries), Category::Value, &name, span)?;
        let signature = self.signature_of(&entry, span)?;
        let head = |ty: &Ty| self.world.types.head(ty);
        let ([parameter], Some(to)) = (&signature.parameters[..], head(&signature.result)) else {
            return error(span, format!("`{name}` cannot be a coercion"));
        };

        let coercion = head(parameter).map(|from| Coercion { from, to, entry });
        self.world.modules[self.reading.module.0]
            .coercions
            .extend(coercion);
        Ok(())
    }

    pub(super) fn declare_inductive(&mut self, declaration: Node<'t>) -> Result<()> {
        let definitions = children_of_kind(declaration, "inductive_definition");
        let mut predicates = Vec::new();
        for node in &definitions {
            let name = self.name(node.part("name"));
            let mut predicate = self.blank_function(&name, Nature::Logic, self.span(*node));
            predicate.parameters = self.scoped(|resolver| resolver.parameters(*node, true))?;
            predicate.result = Ty::BOOL;
            predicate.variables = self.variables_of(&predicate);

            let id = self.world.add_function(predicate);
            self.reading
                .define(Category::Value, &name, Entry::Function(id));
            predicates.push(id);
        }

        let mut facts = Vec::new();
        for (id, node) in predicates.iter().zip(definitions) {
            let rules = node.fields("rule").into_iter();
            let rules: Vec<Expr> = rules
                .map(|rule| self.in_logic(|resolver| resolver.formula(rule)))
                .collect::<Result<_>>()?;
            facts.extend(self.inversion(*id, &rules, &predicates)?);
            facts.extend(rules);
        }
        for fact in facts {
            self.add_fact(Statement::Formula(fact), true, None);
        }
        Ok(())
    }

    /// That the predicate holds only by one of its rules. `None` if these name their type variables otherwise.
    fn inversion(
        &mut self,
        id: FunctionId,
        rules: &[Expr],
        group: &[FunctionId],
    ) -> Result<Option<Expr>> {
        let predicate = self.world.function(id).clone();
        let span = predicate.span;
        let mut ways = Some(Expr::truth(false, span));
        for rule in rules {
            let way = self.inverted(rule, id, &predicate.parameters, group)?;
            ways = ways.zip(way).map(|(ways, way)| ways.or(way));
        }

        let types = predicate
            .variables
            .iter()
            .map(|name| (name.clone(), Ty::Variable(name.clone())));
        let arguments = predicate
            .parameters
            .iter()
            .map(|parameter| self.world.variable(*parameter, span));
        let call = Kind::Call(
            Callee {
                function: id,
                types: types.collect(),
            },
            arguments.collect(),
        );
        let holds = Expr::new(span, Ty::BOOL, call);
        Ok(ways.map(|ways| {
            holds
                .implies(ways)
                .quantified(Quantifier::Forall, predicate.parameters)
        }))
    }

    /// That `rule` shows the predicate to hold of `parameters`.
    fn inverted(
        &mut self,
        rule: &Expr,
        id: FunctionId,
        parameters: &[LocalId],
        group: &[FunctionId],
    ) -> Result<Option<Expr>> {
        let span = rule.span;
        let mut inner = |rest: &Expr| self.inverted(rest, id, parameters, group);
        Ok(match &*rule.kind {
            Kind::Quantified(Quantifier::Forall, variables, rest) => {
                inner(rest)?.map(|rest| rest.quantified(Quantifier::Exists, variables.clone()))
            }
            Kind::Or(negated, rest) if let Kind::Not(premise) = &*negated.kind => {
                if !is_monotone(premise, group, true) {
                    return error(
                        premise.span,
                        "an inductive predicate may occur only positively in a premise",
                    );
                }
                inner(rest)?.map(|rest| premise.clone().and(rest))
            }
            Kind::Match(value, arms) if let [Arm { pattern, body }] = &arms[..] => {
                inner(body)?.map(|rest| rest.given(pattern.clone(), value.clone()))
            }
            Kind::Call(callee, arguments) if callee.function == id => {
                let types = &mut self.world.types;
                let is_general = callee
                    .types
                    .iter()
                    .all(|(name, ty)| types.unify(ty, &Ty::Variable(name.clone())));
                let pairs = parameters.iter().zip(arguments);
                let equalities = pairs.map(|(parameter, argument)| {
                    self.world
                        .variable(*parameter, span)
                        .equals(argument.clone())
                });
                is_general.then(|| Expr::all(equalities, span))
            }
            _ => return error(span, "a rule must end with the predicate that it defines"),
        })
    }
}

/// Whether the predicates of `group` occur in `formula` only with this polarity.
fn is_monotone(formula: &Expr, group: &[FunctionId], is_positive: bool) -> bool {
    let lacks = |part: &Expr| {
        part.callees()
            .iter()
            .all(|callee| !group.contains(&callee.function))
    };
    let keeps = |part: &Expr| is_monotone(part, group, is_positive);
    match &*formula.kind {
        Kind::Not(inner) => is_monotone(inner, group, !is_positive),
        Kind::And(..) | Kind::Or(..) | Kind::Quantified(..) => {
            formula.children().into_iter().all(keeps)
        }
        Kind::If(..) | Kind::Match(..) => {
            let parts = formula.children();
            lacks(parts[0]) && parts[1..].iter().all(|part| keeps(part))
        }
        Kind::Call(_, arguments) if is_positive => arguments.iter().all(lacks),
        _ => lacks(formula),
    }
}
