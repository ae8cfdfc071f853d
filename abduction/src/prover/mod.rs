//! Decides implications, doing itself what solvers do badly: instantiating quantifiers, and polynomial identities.

mod algebra;
mod ground;
mod linearise;
mod matching;
#[cfg(test)]
mod tests;

use crate::Stage;
use ground::Grounder;
use ilinva_backends::{Answer, Backend, Deadline, Effort, Fault};
use ilinva_ir::{Env, Int, Map, Node, Op, Program, Set, Sort, Term, Theory, Value, Var, eval};
use std::time::Instant;

/// From this strength on, the solver is given the quantified formulas too.
const QUANTIFIED_STRENGTH: usize = 3;

const CONTRADICTION_MILLISECONDS: u64 = 50;

pub(crate) enum Decision {
    /// With the positions of the hypotheses that suffice.
    Proved(Vec<usize>),
    /// There is a model. Where quantifiers were instantiated, it may be one only because instances are missing.
    Refuted,
    Unknown,
}

/// Values from a solver's model.
#[derive(Default)]
pub(crate) struct Model {
    pub(crate) env: Env,
    /// Cells, calls and the like, whose values do not follow from `env`.
    opaque: Map<Term, Value>,
}

impl Model {
    pub(crate) fn value(&self, term: &Term) -> Option<Value> {
        let known = |part: &Term| self.opaque.get(part).cloned().map(Term::constant);
        let term = if self.opaque.is_empty() {
            term
        } else {
            &term.replace(&mut |part| known(part))
        };
        eval(term, &self.env, &Theory::default())
    }

    pub(crate) fn truth(&self, formula: &Term) -> Option<bool> {
        self.value(formula)?.as_bool()
    }
}

fn is_unfolded_product(formula: &Term) -> bool {
    formula.op() == Some(&Op::Eq) && formula.has_symbols() && formula.is_nonlinear()
}

fn is_scalar(sort: &Sort) -> bool {
    !matches!(sort, Sort::Array(_) | Sort::Named(_))
}

pub(crate) struct Prover<'a> {
    backend: Box<dyn Backend>,
    theory: &'a Theory,
    grounder: Grounder<'a>,
    /// No query starts after this.
    pub(crate) deadline: Deadline,
    /// The first fault of the backend. It ends the search.
    pub(crate) fault: Option<Fault>,
    pub(crate) stages: Map<&'static str, Stage>,
    stage: (&'static str, Instant),
    /// A measure of the effort so far, in about microseconds, that does not depend on the clock.
    pub(crate) work: usize,
    /// The formulas of the last query, as the backend saw them.
    pub(crate) last: Vec<Term>,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(
        backend: Box<dyn Backend>,
        program: &'a Program,
        deadline: Deadline,
    ) -> Prover<'a> {
        let (theory, grounder, stage) = (
            &program.theory,
            Grounder::new(program),
            ("obligations", Instant::now()),
        );
        Prover {
            backend,
            theory,
            grounder,
            deadline,
            fault: None,
            stages: Map::default(),
            stage,
            work: 0,
            last: Vec::new(),
        }
    }

    /// Books what follows to the stage `name`.
    pub(crate) fn enter(&mut self, name: &'static str) {
        let (last, since) = std::mem::replace(&mut self.stage, (name, Instant::now()));
        self.stages.entry(last).or_default().time += since.elapsed();
    }

    pub(crate) fn stopped(&self) -> bool {
        self.fault.is_some() || self.deadline.passed()
    }

    fn or_fault<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result
            .map_err(|fault| self.fault.get_or_insert(fault).clone())
            .ok()
    }

    fn ask(&mut self, formulas: Vec<Term>, mut effort: Effort) -> Answer {
        if self.stopped() {
            return Answer::Unknown;
        }
        effort.limit = effort.limit.min(self.deadline.remaining());
        self.stages.entry(self.stage.0).or_default().queries += 1;
        let answer = self.backend.check(&formulas, effort);
        let size: usize = formulas.iter().map(|it| it.size().min(10_000)).sum();
        self.work += match answer {
            Ok(Answer::Unknown) => effort.limit.as_micros() as usize,
            _ if effort.alone => size + 150_000,
            _ if formulas.iter().any(Term::is_nonlinear) => size + 30_000,
            _ => size,
        };
        self.last = formulas;
        self.or_fault(answer).unwrap_or(Answer::Unknown)
    }

    /// Asks about `formulas`, whose first `count` stand for the hypotheses.
    fn attempt(&mut self, formulas: Vec<Term>, count: usize, effort: Effort) -> Decision {
        match self.ask(formulas, effort) {
            Answer::Sat => Decision::Refuted,
            Answer::Unknown => Decision::Unknown,
            Answer::Unsat => {
                let core = if count == 0 {
                    Ok(None)
                } else {
                    self.backend.core()
                };
                let core = self.or_fault(core).flatten();
                Decision::Proved(core.map_or_else(
                    || (0..count).collect(),
                    |core| core.into_iter().filter(|it| *it < count).collect(),
                ))
            }
        }
    }

    /// Whether `optional` and `given` imply `goal`. A proof tells which of `optional` it needs. Each step of
    /// `strength`, from 0, allows more time and more instances.
    pub(crate) fn decide(
        &mut self,
        optional: &[Term],
        given: &[Term],
        goal: &Term,
        strength: usize,
    ) -> Decision {
        if goal.as_bool() == Some(true) {
            return Decision::Proved(Vec::new());
        }
        let may_reason = !self.backend.is_sole_judge();
        if let Some(at) = optional
            .iter()
            .position(|it| it == goal)
            .filter(|_| optional.len() > 1 && may_reason)
        {
            return Decision::Proved(vec![at]);
        }
        let (count, time) = (optional.len(), 150 << strength.min(6));
        let stated: Vec<Term> = optional
            .iter()
            .chain(given)
            .cloned()
            .chain([goal.not()])
            .collect();
        let (formulas, complete) = self.grounder.ground(&stated, strength);
        let nonlinear = formulas.iter().any(Term::is_nonlinear);
        if may_reason
            && (nonlinear || goal.contains(|it| matches!(it.op(), Some(Op::Wrap(_)))))
            && let Some(used) = algebra::prove(&formulas, stated.len() - 1, &self.deadline)
        {
            return Decision::Proved(used.into_iter().filter(|it| *it < count).collect());
        }
        if nonlinear {
            match self.attempt(
                linearise::linearised(&formulas),
                count,
                Effort::incremental(time),
            ) {
                proof @ Decision::Proved(_) => return proof,
                // Solvers take long to find a model of unfolded products, and most early candidates are false.
                Decision::Refuted
                    if strength == 0
                        && formulas[stated.len()..].iter().any(is_unfolded_product) =>
                {
                    return Decision::Refuted;
                }
                _ => {}
            }
        }
        let has = |wanted: fn(&Op) -> bool| {
            formulas
                .iter()
                .any(|it| it.contains(|it| it.op().is_some_and(wanted)))
        };
        let floats = has(|it| matches!(it, Op::Float(_)));
        let bits = has(Op::is_bitwise);
        // Bit operations are decided far better alone, but only the incremental query gives a core.
        let first = if floats {
            time * 2
        } else if bits {
            time / 8
        } else {
            time
        };
        let mut decision = self.attempt(formulas.clone(), count, Effort::incremental(first));
        if matches!(decision, Decision::Unknown) && (strength > 0 || floats || bits) {
            decision = self.attempt(formulas.clone(), count, Effort::alone(time * 2));
        }
        if complete || strength < QUANTIFIED_STRENGTH || matches!(decision, Decision::Proved(_)) {
            return decision;
        }
        let has_recursion = self
            .theory
            .definitions
            .keys()
            .any(|symbol| self.theory.is_recursive(symbol));
        let instances = formulas[stated.len()..].iter().filter(|_| has_recursion);
        let quantified = stated
            .iter()
            .chain(instances)
            .cloned()
            .chain(self.safe_facts());
        match self.attempt(quantified.collect(), count, Effort::alone(time / 4)) {
            proof @ Decision::Proved(_) => proof,
            _ => self.attempt(formulas, count, Effort::incremental(time)),
        }
    }

    /// Whether the axioms and definitions contradict each other, at the instances that `formulas` call for.
    pub(crate) fn is_contradictory(&mut self, formulas: &[Term], strength: usize) -> bool {
        // With this, each formula gives its terms but says nothing.
        let escape = Var::new("escape#made@", Sort::Bool).term();
        let harmless: Vec<Term> = formulas.iter().map(|formula| escape.or(formula)).collect();
        let (instances, _) = self.grounder.ground(&harmless, strength);
        let effort = Effort::incremental(CONTRADICTION_MILLISECONDS);
        if self.ask(linearise::linearised(&instances), effort) == Answer::Unsat {
            return true;
        }

        let quantified = [instances, self.safe_facts()].concat();
        strength >= QUANTIFIED_STRENGTH
            && self.ask(
                quantified,
                Effort::alone(CONTRADICTION_MILLISECONDS << strength),
            ) == Answer::Unsat
    }

    /// The theory without its recursive definitions. One that does not end on some values, as the length of a cyclic
    /// list, is contradictory there, so it is unfolded only where the query applies it.
    fn safe_facts(&self) -> Vec<Term> {
        let mut theory = self.theory.clone();
        theory
            .definitions
            .retain(|symbol, _| !self.theory.is_recursive(symbol));
        theory.facts()
    }

    /// Whether `formulas` have a model, as far as a few instances of their quantifiers can tell.
    pub(crate) fn satisfy(&mut self, formulas: &[Term], effort: Effort) -> Answer {
        let formulas = self.grounder.ground_for_model(formulas);
        self.ask(formulas, effort)
    }

    /// After a model was found, the values of `terms` in it.
    pub(crate) fn values(&mut self, terms: &[Term]) -> Vec<Option<Value>> {
        let values = self.backend.values(terms);
        self.or_fault(values)
            .filter(|it| it.len() == terms.len())
            .unwrap_or_else(|| vec![None; terms.len()])
    }

    /// After a model was found, enough of it to evaluate `terms` where they have no quantifier.
    pub(crate) fn model<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Model {
        let mut asked = Set::default();
        for term in terms {
            term.walk(&mut |part| {
                let structured = matches!(part.op(), Some(Op::Call(_)))
                    || part.children().iter().any(|it| !is_scalar(it.sort()));
                let partial = matches!(part.op(), Some(Op::Div | Op::Mod | Op::Quot | Op::Rem))
                    && part.is_nonlinear();
                let wanted = part.as_var().is_some() && part.sort().element().is_none()
                    || (structured || partial) && is_scalar(part.sort());
                if wanted && !part.has_quantifiers() {
                    asked.insert(part.clone());
                }
                !matches!(part.node(), Node::Quant(..))
            });
        }
        let asked: Vec<Term> = asked.into_iter().collect();
        let inlined: Vec<Term> = asked.iter().map(|it| self.theory.inline(it)).collect();
        let (values, mut model) = (self.values(&inlined), Model::default());
        let answered = values.iter().any(Option::is_some);
        for (term, value) in asked.into_iter().zip(values) {
            match (term.as_var(), value) {
                (Some(var), Some(value)) => drop(model.env.insert(var.clone(), value)),
                // The query does not mention it, so any value will do.
                (Some(var), None) if answered => model
                    .env
                    .extend(Value::from_number(&Int::ZERO, var.sort()).map(|it| (var.clone(), it))),
                (_, value) => model.opaque.extend(value.map(|it| (term, it))),
            }
        }
        model
    }

    /// Says whether the cells of arrays of `int` and wider types are known to be in range.
    pub(crate) fn know_ranges(&mut self, all: bool) {
        self.grounder.all_ranges = all;
    }
}
