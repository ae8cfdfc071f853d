//! Abduction against sampled states: hypotheses that exclude a failure and hold in every state seen.

mod clauses;
mod project;

use super::candidates::Candidates;
use super::evidence::Breadth;
use super::observations::Observations;
use super::schedule::SCHEDULE;
use crate::prover::Model;
use crate::task::{Need, Task};
use crate::{Hypothesis, Method};
use clauses::{Failure, cost};
use ilinva_ir::{Env, LoopId, Map, Set, Sort, Term, Var, eval, stable_hash};
use project::project;

/// A repair goes to one of so many loops before the failure.
const NEAREST_LOOPS: usize = 4;

/// So many of the cheapest hypotheses are considered, and without a ranking so many are assumed.
const MOST_CONSIDERED: usize = 40;
const MOST_ASSUMED: usize = 3;

/// A hypothesis that excludes the failure.
struct Offer {
    cost: usize,
    hypothesis: Hypothesis,
    method: Method,
}

/// The failure of `need` in `model`, with all that can be used against it.
pub(super) struct Repair<'s, 'a, 'p> {
    pub(super) task: &'s mut Task<'a, 'p>,
    pub(super) observations: &'s Observations<'a>,
    pub(super) candidates: &'s Candidates,
    pub(super) breadth: Breadth,
    /// The position in [`SCHEDULE`].
    pub(super) round: usize,
    pub(super) need: &'s Need,
    pub(super) model: &'s Model,
}

impl Repair<'_, '_, '_> {
    /// The loops that the failing path of `model` may have passed, the nearest first.
    pub(super) fn loops_before(task: &mut Task, need: &Need, model: &Model) -> Vec<LoopId> {
        let context = task.context(need.obligation);
        let was_passed = |id: &LoopId| model.truth(&task.vcs.cuts[id].marker.term()) != Some(false);
        let loops = context.loops.iter().rev().map(|(id, _)| *id);
        loops.filter(was_passed).take(NEAREST_LOOPS).collect()
    }

    /// The hypotheses to assume at `loops`, which are the nearest first.
    pub(super) fn choose(&mut self, loops: &[LoopId]) -> Vec<(Hypothesis, Method)> {
        let mut offers = Vec::new();
        for (distance, at) in loops.iter().enumerate() {
            offers.extend(self.offers_at(*at).into_iter().map(|offer| Offer {
                cost: offer.cost + distance,
                ..offer
            }));
        }
        let noise = SCHEDULE[self.round].noise + 1;
        offers.sort_by_cached_key(|offer| {
            offer.cost as u64 + stable_hash((&offer.hypothesis, self.round)) % noise
        });

        let is_new = |hypothesis: &Hypothesis| {
            hypothesis.formula.as_const().is_none()
                && !self.candidates.is_refuted(hypothesis)
                && !self.candidates.is_assumed(hypothesis)
        };
        let considered: Map<Hypothesis, Method> = offers
            .into_iter()
            .filter(|offer| is_new(&offer.hypothesis))
            .map(|offer| (offer.hypothesis, offer.method))
            .take(MOST_CONSIDERED)
            .collect();

        if self.task.settings.ranking.is_some() {
            return self.ranked_first(&considered).into_iter().collect();
        }
        considered.into_iter().take(MOST_ASSUMED).collect()
    }

    /// The first usable hypothesis that the ranking gives.
    fn ranked_first(
        &mut self,
        considered: &Map<Hypothesis, Method>,
    ) -> Option<(Hypothesis, Method)> {
        let situation = self.task.situation(self.need);
        let ranking = self.task.settings.ranking.as_ref()?;
        let is_usable = |hypothesis: &Hypothesis| {
            let in_scope = |var: &Var| self.task.program.loops[hypothesis.at].scope.contains(var);
            *hypothesis.formula.sort() == Sort::Bool
                && situation.loops.contains(&hypothesis.at)
                && hypothesis.formula.vars().iter().all(in_scope)
        };

        let ranked = ranking.rank(&situation, considered.keys().cloned().collect());
        let first = ranked.into_iter().find(is_usable)?;
        let method = considered.get(&first).copied().unwrap_or(Method::Hints);
        Some((first, method))
    }

    /// Literals over the variables of a loop that hold at its head in the model, and lead to the failure.
    fn failing_cube(&mut self, at: LoopId) -> Vec<Term> {
        let context = self.task.context(self.need.obligation);
        let cut = &self.task.vcs.cuts[&at];
        let head = context
            .facts
            .iter()
            .position(|fact| fact.mentions(&cut.marker));
        let mut path = context.facts[head.unwrap_or(0)..].to_vec();
        path.push(self.task.conclusion(self.need).not());

        let mut state = cut.state.clone();
        state.retain(|var, _| self.observations.words(at).vars.contains(var));
        project(&path, self.model, &state)
    }

    /// Hypotheses at one loop that are false in the model.
    fn offers_at(&mut self, at: LoopId) -> Vec<Offer> {
        let cube = self.failing_cube(at);
        let evidence = self.observations.evidence(at, self.breadth);
        let state = &self.task.vcs.cuts[&at].state;
        let with_value = |var: &Var| Some((var.clone(), self.model.value(&state[var])?));
        let scalars: Env = evidence.words.vars.iter().filter_map(with_value).collect();
        let failure = Failure {
            cube: &cube,
            value_of: &|term| {
                eval(term, &scalars, evidence.theory)
                    .or_else(|| self.model.value(&term.substitute(state)))
            },
        };
        let offer = |cost: usize, formula: Term, method: Method| Offer {
            cost,
            hypothesis: Hypothesis { at, formula },
            method,
        };

        let involved: Set<Var> = cube.iter().flat_map(Term::vars).collect();
        let mut offers = Vec::new();
        for (formula, method) in self.candidates.reserve(at).into_iter().flatten() {
            // A formula with a quantifier cannot be tested in the model, so it is offered as it is.
            if failure.falsifies(formula) || formula.has_quantifiers() {
                let strays = formula.vars().difference(&involved).count();
                let own = cost(formula, &evidence) + usize::from(!formula.is_connective());
                offers.push(offer(own + strays, formula.clone(), *method));
            }
        }

        if self.task.settings.uses(Method::Clauses) {
            let abduced = clauses::excluding(&failure, &evidence).into_iter();
            offers.extend(abduced.map(|(cost, clause)| offer(cost, clause, Method::Clauses)));
        }
        offers
    }
}
