//! The work on a procedure whose invariants are written in it, or come from the paper's search.

use super::board::Finding;
use super::schedule::Turn;
use super::worker::{Job, Worker};
use super::{OUT_OF_IDEAS, OUT_OF_TIME};
use crate::check::Advice;
use crate::closed::LONGEST_CLOSED_RUN;
use crate::outcome::conjuncts;
use crate::paper::Paper;
use crate::tidy::polished;
use crate::{Method, Open, Settled};
use ilinva_ir::{Procedure, Set};
use ilinva_vcgen::{Invariants, Precision};

/// How many rounds look for a counterexample after the proof has failed.
const REFUTING_ROUNDS: usize = 4;

/// Where the invariants come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Written,
    Paper,
}

pub(super) struct PlainJob<'a, 'p> {
    worker: Worker<'a, 'p>,
    position: usize,
    procedure: &'a Procedure,
    origin: Origin,
    /// What the last check has left open.
    open: Option<Vec<Open>>,
}

impl<'a, 'p> PlainJob<'a, 'p> {
    pub(super) fn new(worker: Worker<'a, 'p>, position: usize, origin: Origin) -> Self {
        PlainJob {
            worker,
            position,
            procedure: &worker.search.program.procedures[position],
            origin,
            open: None,
        }
    }

    fn refute(&self, rounds: usize) -> Option<Finding> {
        let prover = &mut self.worker.prover.borrow_mut();
        let mut finding = None;
        let post = |_, found| finding = Some(Finding::refuted(found));
        let search = self.worker.search;
        search.hunt(prover, &[self.position], rounds, |_| true, post);
        finding
    }

    fn prove(&self, turn: Turn) -> Result<Finding, Vec<Open>> {
        let worker = self.worker;
        let mut task = worker.task(self.procedure);
        let mut invariants = Invariants::default();
        if self.origin == Origin::Paper {
            task.stage("abduction");
            if let Some(found) = Paper::new(&mut task).search() {
                invariants = polished(&found);
                worker.start_share(turn);
            }
        }

        let advice = Advice::from(&task);
        let mut result = worker.check(&task, advice, &invariants);
        if result.is_err() && task.precision != Precision::Full {
            result = worker.check(&task, advice.with_all_limits(), &invariants);
        }

        let settled = Settled::Proved(result?);
        let methods = conjuncts(&invariants).map(|conjunct| (conjunct, Method::Clauses));
        Ok(Finding {
            settled,
            methods: methods.collect(),
            vacuous: task.vacuous(&Set::default()),
            invariants,
        })
    }
}

impl Job for PlainJob<'_, '_> {
    fn play(&mut self, turn: Turn) -> Option<Finding> {
        // The paper's search finds no counterexamples, and would use all the time on a procedure that has one.
        if self.origin == Origin::Paper && turn.round == 0 {
            return self.refute(1);
        }

        let open = match self.prove(turn) {
            Ok(finding) => return Some(finding),
            Err(open) => open,
        };
        if self.origin == Origin::Written
            && let Some(finding) = self
                .worker
                .run_to_its_end(self.procedure, LONGEST_CLOSED_RUN)
        {
            return Some(finding);
        }

        let refuted = self.refute(REFUTING_ROUNDS);
        if refuted.is_some() || self.worker.is_stopped() {
            self.open = Some(open);
            return refuted;
        }

        let reason = match self.origin {
            Origin::Written => "the written invariants do not prove it",
            Origin::Paper => OUT_OF_IDEAS,
        };
        Some(Finding::new(Settled::Open(open, reason)))
    }

    fn give_up(&mut self) -> Finding {
        let checked = self.open.take();
        let open = checked.unwrap_or_else(|| self.worker.all_claims(self.procedure));
        Finding::new(Settled::Open(open, OUT_OF_TIME))
    }
}
