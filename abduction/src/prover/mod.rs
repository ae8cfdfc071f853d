//! Decides implications, doing itself what solvers do badly: instantiating quantifiers, and polynomial identities.

mod algebra;
mod definitions;
mod flatten;
mod folds;
mod ground;
mod handles;
mod implied;
mod lemmas;
mod linearise;
mod matching;
mod model;
#[cfg(test)]
mod tests;
mod wraps;

pub(crate) use model::Model;

use crate::Stage;
use ground::Grounder;
use ilinva_backends::{Answer, Backend, Deadline, Effort, Fault};
use ilinva_ir::{Map, Op, Program, Sort, Term, Theory, Value, Var};
use std::time::Instant;
use wraps::{Idle, Wraps};

/// From this strength on, the solver is given the quantified formulas too.
const QUANTIFIED_STRENGTH: usize = 3;

/// A query that fails with fewer formulas than this is tried again across pointers.
const SMALL_QUERY: usize = 60;

/// The time of a query at strength 0. Each step doubles it, so many times.
const FIRST_MILLISECONDS: u64 = 150;
const MOST_DOUBLINGS: usize = 6;

/// What a query adds to [`Prover::work`] beside its size.
const WORK_ALONE: usize = 150_000;
const WORK_NONLINEAR: usize = 30_000;
const WORK_OF_A_FORMULA: usize = 10_000;

const CONTRADICTION_MILLISECONDS: u64 = 50;
const WRAP_MILLISECONDS: u64 = 30;

pub(crate) enum Decision {
    /// With the positions of the hypotheses that suffice.
    Proved(Vec<usize>),
    /// There is a model. Where quantifiers were instantiated, it may be one only because instances are missing.
    Refuted,
    Unknown,
}

fn is_unfolded_product(formula: &Term) -> bool {
    formula.op() == Some(&Op::Eq) && formula.has_symbols() && formula.is_nonlinear()
}

pub(crate) struct Prover<'a> {
    backend: Box<dyn Backend>,
    theory: &'a Theory,
    grounder: Grounder<'a>,
    wraps: Wraps,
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
        Prover {
            backend,
            theory: &program.theory,
            grounder: Grounder::new(program),
            wraps: Wraps::default(),
            deadline,
            fault: None,
            stages: Map::default(),
            stage: ("obligations", Instant::now()),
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
        let size: usize = formulas
            .iter()
            .map(|own| own.size().min(WORK_OF_A_FORMULA))
            .sum();
        self.work += match answer {
            Ok(Answer::Unknown) => effort.limit.as_micros() as usize,
            _ if effort.alone => size + WORK_ALONE,
            _ if formulas.iter().any(Term::is_nonlinear) => size + WORK_NONLINEAR,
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
                    |core| core.into_iter().filter(|own| *own < count).collect(),
                ))
            }
        }
    }

    /// Whether `formula` needs no instances: it has no quantifier, and no function that is recursive or has no body.
    pub(crate) fn is_plain(&self, formula: &Term) -> bool {
        self.grounder.definitions().is_plain(formula)
    }

    /// What each of `formulas` says without its parts that are not plain.
    fn plain_parts(&self, formulas: &[Term]) -> Vec<Term> {
        let definitions = self.grounder.definitions();
        let parts = formulas.iter().map(|own| definitions.plain_part(own));
        parts.collect()
    }

    /// As [`Prover::decide`], but from the plain parts of `optional` and `given` alone, which is far quicker.
    pub(crate) fn decide_plainly(
        &mut self,
        optional: &[Term],
        given: &[Term],
        goal: &Term,
        strength: usize,
    ) -> Decision {
        let optional = self.plain_parts(optional);
        let given = self.plain_parts(given);
        self.decide_wholly(&optional, &given, goal, strength)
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
        let mut premises = optional.iter().chain(given);
        if self.is_plain(goal)
            && !goal.has_arrays()
            && !self.backend.is_sole_judge()
            && !premises.all(|premise| self.is_plain(premise))
            && let proof @ Decision::Proved(_) = self.decide_plainly(optional, given, goal, 0)
        {
            return proof;
        }
        self.decide_wholly(optional, given, goal, strength)
    }

    fn decide_wholly(
        &mut self,
        optional: &[Term],
        given: &[Term],
        goal: &Term,
        strength: usize,
    ) -> Decision {
        if goal.as_bool() == Some(true) {
            return Decision::Proved(Vec::new());
        }
        if optional.len() > 1
            && !self.backend.is_sole_judge()
            && let Some(position) = optional.iter().position(|own| own == goal)
        {
            return Decision::Proved(vec![position]);
        }

        let count = optional.len();
        let mut stated = [optional, given, &[goal.not()]].concat();
        let idle = self.idle_wraps(&stated);
        if !idle.is_empty() {
            stated = stated.iter().map(|formula| idle.remove(formula)).collect();
            stated.splice(count..count, idle.equations());
        }

        let mut decision = self.refute(&stated, count, strength);
        if let Decision::Proved(used) = &mut decision {
            used.extend(idle.reasons.iter().filter(|position| **position < count));
        }
        decision
    }

    /// The wrap-arounds in `stated`, whose last formula is the goal, that keep calls from being matched for nothing.
    fn idle_wraps(&mut self, stated: &[Term]) -> Idle {
        let has_calls = |formula: &Term| self.grounder.definitions().has_calls_to_match(formula);
        if !stated.iter().any(has_calls) || self.backend.is_sole_judge() {
            return Idle::default();
        }
        let mut premises = self.plain_parts(&stated[..stated.len() - 1]);
        for premise in premises
            .iter_mut()
            .filter(|own| own.has_symbols() || own.is_nonlinear())
        {
            *premise = Term::bool(true);
        }

        let mut wraps = std::mem::take(&mut self.wraps);
        let idle = wraps.idle(stated, &premises, &mut |formulas| {
            let count = formulas.len();
            match self.attempt(formulas, count, Effort::incremental(WRAP_MILLISECONDS)) {
                Decision::Proved(core) => Some(core),
                _ => None,
            }
        });
        self.wraps = wraps;
        idle
    }

    /// Looks for a contradiction in `stated`, whose first `count` are the hypotheses and whose last denies the goal.
    fn refute(&mut self, stated: &[Term], count: usize, strength: usize) -> Decision {
        let time = FIRST_MILLISECONDS << strength.min(MOST_DOUBLINGS);
        if let Some(formulas) = self.grounder.ground_sparingly(stated) {
            let formulas = handles::with_handles(&formulas);
            let effort = Effort::incremental(FIRST_MILLISECONDS);
            let is_linear = !formulas.iter().any(Term::is_nonlinear);
            if is_linear && let proof @ Decision::Proved(_) = self.attempt(formulas, count, effort)
            {
                return proof;
            }
        }

        let (formulas, is_complete) = self.grounder.ground(stated, strength);
        if let Some(decision) = self.by_algebra(&formulas, stated.len(), count, strength) {
            return decision;
        }

        let has = |is_wanted: fn(&Op) -> bool| {
            let has_op = |part: &Term| part.op().is_some_and(is_wanted);
            formulas.iter().any(|formula| formula.contains(has_op))
        };
        let has_floats = has(|op| matches!(op, Op::Float(_)));
        let has_bits = has(Op::is_bitwise);
        // Bit operations are decided far better alone, but only the incremental query gives a core.
        let first_time = match (has_floats, has_bits) {
            (true, _) => time * 2,
            (_, true) => time / 8,
            _ => time,
        };
        let mut decision = self.attempt(formulas.clone(), count, Effort::incremental(first_time));
        if matches!(decision, Decision::Unknown) && (strength > 0 || has_floats || has_bits) {
            decision = self.attempt(formulas.clone(), count, Effort::alone(time * 2));
        }
        if matches!(decision, Decision::Refuted)
            && !is_complete
            && formulas.len() < SMALL_QUERY
            && let Some(more) = self.grounder.ground_across_pointers(stated, strength)
        {
            return self.attempt(more, count, Effort::incremental(time));
        }
        if is_complete || strength < QUANTIFIED_STRENGTH || matches!(decision, Decision::Proved(_))
        {
            return decision;
        }

        let mut quantified = stated.to_vec();
        if self.grounder.definitions().has_recursion() {
            quantified.extend_from_slice(&formulas[stated.len()..]);
        }
        quantified.extend(self.safe_facts());
        match self.attempt(quantified, count, Effort::alone(time / 4)) {
            proof @ Decision::Proved(_) => proof,
            // The caller will ask for the model.
            _ => self.attempt(formulas, count, Effort::incremental(time)),
        }
    }

    /// What polynomial identities and a linear view make of `formulas`, whose first `stated` end with the goal.
    fn by_algebra(
        &mut self,
        formulas: &[Term],
        stated: usize,
        count: usize,
        strength: usize,
    ) -> Option<Decision> {
        let is_nonlinear = formulas.iter().any(Term::is_nonlinear);
        let goal_wraps =
            || formulas[stated - 1].contains(|own| matches!(own.op(), Some(Op::Wrap(_))));
        if !self.backend.is_sole_judge()
            && (is_nonlinear || goal_wraps())
            && let Some(used) = algebra::prove(formulas, stated - 1, &self.deadline)
        {
            let used = used.into_iter().filter(|position| *position < count);
            return Some(Decision::Proved(used.collect()));
        }
        if !is_nonlinear {
            return None;
        }

        let effort = Effort::incremental(FIRST_MILLISECONDS << strength.min(MOST_DOUBLINGS));
        let decision = self.attempt(linearise::linearised(formulas), count, effort);
        let is_final = match decision {
            Decision::Proved(_) => true,
            // Solvers take long to find a model of unfolded products, and most early candidates are false.
            Decision::Refuted => {
                strength == 0 && formulas[stated..].iter().any(is_unfolded_product)
            }
            Decision::Unknown => false,
        };
        is_final.then_some(decision)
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
            .filter(|values| values.len() == terms.len())
            .unwrap_or_else(|| vec![None; terms.len()])
    }

    /// After a model was found, enough of it to evaluate `terms` where they have no quantifier.
    pub(crate) fn model<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Model {
        let definitions = self.grounder.definitions();
        let (questions, inlined): (Vec<Term>, Vec<Term>) = (Model::questions(terms).into_iter())
            .map(|question| (question.clone(), definitions.inlined(&question)))
            .filter(|(_, inlined)| !inlined.has_quantifiers())
            .unzip();
        Model::new(questions, self.values(&inlined))
    }

    /// Says whether the cells of arrays of `int` and wider types are known to be in range.
    pub(crate) fn know_ranges(&mut self, all: bool) {
        self.grounder.all_ranges = all;
    }
}
