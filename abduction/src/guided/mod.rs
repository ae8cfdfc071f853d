//! The guided strategy: rounds that each run the program more, offer more candidates, and allow more abduction.

mod candidates;
mod ends;
mod establish;
mod evidence;
mod null_space;
mod observations;
mod repair;
mod schedule;
mod sources;

use crate::refute::script;
use crate::task::{Need, Pool, Task, is_simple};
use crate::tidy::hypotheses;
use crate::{Counterexample, Hypothesis, Method};
use candidates::Candidates;
use establish::{Attempt, Breaking};
use evidence::Breadth;
use ilinva_backends::{Answer, Effort};
use ilinva_ir::{LoopId, Map, Set, Span, Term, Theory, Var};
use ilinva_vcgen::{Precision, Unrolling, unroll};
use observations::Observations;
use schedule::{Aim, Pass, Preparation, RANGES, Repairs, SCHEDULE, Sources};
use std::sync::Arc;

/// After this many rounds, another is unlikely to help.
pub(crate) const ROUNDS: usize = SCHEDULE.len();

/// A harvest looks at the loops before so many open claims.
const HARVESTED_CLAIMS: usize = 8;

/// So many of the loops that random runs miss get so many inputs each from the solver.
const STEERED_LOOPS: usize = 6;
const STEERED_RUNS: usize = 4;
const STEERING_MILLISECONDS: u64 = 100;
const LARGEST_UNROLLING: usize = 3000;

/// The search for the invariants of one procedure.
pub(crate) struct Guided<'a, 'p> {
    pub(crate) task: Task<'a, 'p>,
    observations: Observations<'a>,
    candidates: Candidates,
    /// The claims that are not proved yet.
    open: Vec<Need>,
    /// By the obligation of an open claim, a state from which it fails.
    breaking: Map<usize, Breaking>,
    /// The position in [`SCHEDULE`].
    round: usize,
}

impl<'a, 'p> Guided<'a, 'p> {
    /// `theory` is the program's, with whatever helps to evaluate it.
    pub(crate) fn new(task: Task<'a, 'p>, theory: &'a Arc<Theory>) -> Self {
        Guided {
            observations: Observations::new(&task, theory),
            candidates: Candidates::default(),
            open: task.claims(),
            breaking: Map::default(),
            round: 0,
            task,
        }
    }

    /// The claims that are not proved yet.
    pub(crate) fn open(&self) -> &[Need] {
        &self.open
    }

    /// Conjuncts that are invariants together.
    pub(crate) fn proved(&self) -> &Pool {
        self.candidates.proved()
    }

    pub(crate) fn take_counterexample(&mut self) -> Option<Counterexample> {
        self.observations.take_counterexample()
    }

    /// A state from which the open claim of `obligation` fails.
    pub(crate) fn take_breaking(&mut self, obligation: usize) -> Option<Breaking> {
        self.breaking.swap_remove(&obligation)
    }

    /// Whether some run failed a check, even one that was not exact.
    pub(crate) fn has_failure(&self) -> bool {
        self.observations.has_failure()
    }

    /// The checks that some run got to.
    pub(crate) fn reached(&self) -> &Set<Span> {
        self.observations.reached()
    }

    fn is_settled(&self) -> bool {
        self.open.is_empty() || self.observations.has_counterexample()
    }

    fn is_ranked(&self) -> bool {
        self.task.settings.ranking.is_some()
    }

    /// Lets the runs go on for as long as the prover now may.
    pub(crate) fn renew_deadline(&mut self) {
        let deadline = self.task.prover.borrow().deadline.clone();
        self.observations.set_deadline(deadline);
    }

    /// Works on the open claims for one more round. One that the deadline cuts short comes again.
    pub(crate) fn advance(&mut self) {
        let round = &SCHEDULE[self.round.min(ROUNDS - 1)];
        self.task.stage("runs");
        self.observations.explore(round.runs);
        if let Some(turns) = round.runs.unrolled_turns {
            self.steer_into_loops(turns);
        }

        match round.preparation {
            Some(Preparation::KnowAllLimits) => self.know_all_limits(),
            Some(Preparation::Widen) => self.task.widen(),
            None => {}
        }

        self.task.strength = round.strength;
        for pass in round.passes {
            self.run(pass);
        }
        if !self.task.stopped() {
            self.round += 1;
        }
    }

    /// Drops all candidates that are not proved, and the proofs that rest on them.
    fn forget_unproved(&mut self) {
        self.candidates.keep_proved();
        let candidates = &self.candidates;
        self.task
            .support
            .retain(|_, core| core.iter().all(|used| candidates.is_proved(used)));
    }

    fn attempt(&mut self, sources: Sources, breadth: Breadth) -> Attempt<'_, 'a, 'p> {
        Attempt {
            task: &mut self.task,
            observations: &mut self.observations,
            candidates: &mut self.candidates,
            breaking: &mut self.breaking,
            round: self.round.min(ROUNDS - 1),
            sources,
            breadth,
            patience: SCHEDULE[self.round.min(ROUNDS - 1)].patience,
        }
    }

    fn run(&mut self, pass: &Pass) {
        let mined = self.observations.mined();
        let applies = pass.when.iter().all(|when| when.holds(mined));
        if !applies || self.is_settled() || self.task.stopped() {
            return;
        }

        self.task.stage(pass.name);
        self.forget_unproved();
        self.task.is_hasty = matches!(pass.aim, Aim::PlainClaims | Aim::PlainCandidates);
        match pass.aim {
            Aim::Claims | Aim::PlainClaims => self.prove_claims(pass),
            Aim::SimpleCandidates | Aim::PlainCandidates => self.harvest(pass),
        }
        self.task.is_hasty = false;
    }

    fn prove_claims(&mut self, pass: &Pass) {
        let repairs = match pass.repairs {
            Repairs::NONE if self.is_ranked() => Repairs::USUAL,
            repairs => repairs,
        };
        let prover = self.task.prover;
        let is_aimed_at =
            |claim: &Need| pass.aim == Aim::Claims || prover.borrow().is_plain(&claim.formula);

        let mut open = std::mem::take(&mut self.open);
        let mut attempt = self.attempt(pass.sources, pass.breadth);
        open.retain(|claim| {
            !is_aimed_at(claim) || !attempt.establish(std::slice::from_ref(claim), repairs)
        });
        self.open = open;
    }

    /// Asks the solver for inputs that enter the loops which random runs have not.
    fn steer_into_loops(&mut self, turns: u64) {
        let unvisited: Vec<LoopId> = self.observations.unvisited().take(STEERED_LOOPS).collect();
        if self.is_settled() || unvisited.is_empty() || !self.task.settings.uses(Method::Unrolling)
        {
            return;
        }
        let Task {
            program, procedure, ..
        } = self.task;
        let Some(unrolling) = unroll(program, procedure, turns, LARGEST_UNROLLING) else {
            return;
        };

        self.forget_unproved();
        for entry in unvisited.iter().filter_map(|id| unrolling.entries.get(id)) {
            self.steer(&unrolling, entry);
        }
    }

    /// Runs the procedure on a few different inputs that satisfy `entry`.
    fn steer(&mut self, unrolling: &Unrolling, entry: &Term) {
        let runs = SCHEDULE[self.round.min(ROUNDS - 1)].runs;
        let mut formulas = vec![entry.clone()];
        for _ in 0..STEERED_RUNS {
            let mut prover = self.task.prover.borrow_mut();
            if prover.satisfy(&formulas, Effort::incremental(STEERING_MILLISECONDS)) != Answer::Sat
            {
                break;
            }
            let inputs = script(&mut prover, &unrolling.draws, None);

            let is_same = |(key, var): &(u64, Var)| {
                let value = inputs.get(key)?.as_int()?.clone();
                Some(var.term().equals(&Term::int(value))).filter(|_| entry.mentions(var))
            };
            formulas.push(Term::all(unrolling.draws.iter().filter_map(is_same)).not());
            self.observations.replay(inputs, runs);
        }
    }

    /// Proves every simple candidate that can be, at the loops before the first open claims.
    fn harvest(&mut self, pass: &Pass) {
        if self.is_ranked() {
            return;
        }
        let mut loops: Set<LoopId> = Set::default();
        for claim in self.open.iter().take(HARVESTED_CLAIMS) {
            let context = self.task.context(claim.obligation);
            loops.extend(context.loops.iter().map(|(id, _)| *id));
        }

        let mut roots = Vec::new();
        for at in loops {
            self.attempt(pass.sources, pass.breadth).stock(at);
            let formulas = self.candidates.assumed(at).map(|(formula, _)| formula);
            for formula in formulas.filter(|formula| is_simple(formula)).cloned() {
                roots.extend(self.task.needs_of(&Hypothesis { at, formula }));
            }
        }
        self.attempt(pass.sources, pass.breadth)
            .establish(&roots, Repairs::NONE);
    }

    /// Goes on with everything that is known about machine limits.
    fn know_all_limits(&mut self) {
        if self.is_settled() || self.task.precision == Precision::Full {
            return;
        }
        self.task = self.task.afresh(Precision::Full);
        self.open = self.task.claims();
        self.breaking.clear();

        // Tidying needs their proofs, which belonged to the old obligations.
        let roots: Vec<Need> = hypotheses(self.proved())
            .flat_map(|hypothesis| self.task.needs_of(&hypothesis))
            .collect();
        self.candidates.reopen();
        self.attempt(&[], Breadth::Narrow)
            .establish(&roots, Repairs::NONE);
    }

    /// Proves one alternative of each of the frontend's wishes where that is easy, and gives the needs of those.
    pub(crate) fn grant_wishes(&mut self) -> Vec<Need> {
        let loops = &self.task.program.loops;
        let wishes_at = |id: &LoopId| std::iter::repeat(*id).zip(&loops[*id].wishes);
        let wishes: Vec<(LoopId, &Vec<Term>)> =
            self.task.vcs.cuts.keys().flat_map(wishes_at).collect();
        if !wishes.is_empty() {
            self.forget_unproved();
        }

        // The wish of a loop may rest on those of the loops inside it.
        let mut granted = Vec::new();
        for (at, alternatives) in wishes.into_iter().rev() {
            let mut alternatives = alternatives.iter().cloned();
            let needs = alternatives.find_map(|formula| self.grant(&Hypothesis { at, formula }));
            granted.extend(needs.into_iter().flatten());
        }
        granted
    }

    fn grant(&mut self, wish: &Hypothesis) -> Option<Vec<Need>> {
        let needs = self.task.needs_of(wish);
        if !self.candidates.is_proved(wish) {
            let mut attempt = self.attempt(RANGES, Breadth::Narrow);
            attempt.stock(wish.at);
            attempt.candidates.assume(wish, Method::Hints);
            attempt.establish(&needs, Repairs::NONE);
        }
        self.candidates.is_proved(wish).then_some(needs)
    }
}
