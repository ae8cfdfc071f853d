//! What the threads of one search tell each other.

use super::schedule::{Ending, Schedule, Turn};
use crate::{Counterexample, Hypothesis, Method, Settled};
use ilinva_backends::Deadline;
use ilinva_ir::{Map, Span};
use ilinva_vcgen::Invariants;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The result for one procedure, with its part of the outcome.
pub(super) struct Finding {
    pub(super) settled: Settled,
    pub(super) invariants: Invariants,
    pub(super) methods: Map<Hypothesis, Method>,
    pub(super) vacuous: Vec<Span>,
}

impl Finding {
    pub(super) fn new(settled: Settled) -> Finding {
        Finding {
            settled,
            invariants: Invariants::default(),
            methods: Map::default(),
            vacuous: Vec::new(),
        }
    }

    pub(super) fn refuted(found: Counterexample) -> Finding {
        Finding::new(Settled::Refuted(found.into()))
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self.settled, Settled::Open(..))
    }
}

struct State {
    schedule: Schedule,
    findings: Vec<Option<Finding>>,
    /// How many procedures are neither proved nor refuted.
    unsettled: usize,
    /// Whether some thread does nothing but look for counterexamples.
    has_hunter: bool,
    is_head_start_over: bool,
}

pub(super) struct Board {
    state: Mutex<State>,
    head_start_ended: Condvar,
    /// Cancelled when every procedure is settled.
    whole_search: Deadline,
    /// For each procedure, the end of the work on it. Cancelled when no more is wanted.
    deadlines: Vec<Deadline>,
}

impl Board {
    /// No turn lasts beyond `soft`, which passes with `whole_search` at the latest.
    pub(super) fn new(
        order: &[usize],
        workers: usize,
        soft: &Deadline,
        whole_search: &Deadline,
    ) -> Board {
        let state = State {
            schedule: Schedule::new(order, workers),
            findings: order.iter().map(|_| None).collect(),
            unsettled: order.len(),
            has_hunter: false,
            is_head_start_over: false,
        };
        Board {
            state: Mutex::new(state),
            head_start_ended: Condvar::new(),
            whole_search: whole_search.clone(),
            deadlines: order.iter().map(|_| soft.within(Duration::MAX)).collect(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until the first worker has no more turns, but at most for `time`.
    pub(super) fn give_head_start(&self, time: Duration) {
        let is_early = |state: &mut State| !state.is_head_start_over;
        let ended = &self.head_start_ended;
        drop(ended.wait_timeout_while(self.state(), time, is_early));
    }

    pub(super) fn end_head_start(&self) {
        self.state().is_head_start_over = true;
        self.head_start_ended.notify_all();
    }

    pub(super) fn next_turn(&self, worker: usize, remaining: Duration) -> Option<Turn> {
        self.state().schedule.next_turn(worker, remaining)
    }

    pub(super) fn end_turn(&self, worker: usize, ending: Ending, elapsed: Duration) {
        self.state().schedule.end_turn(worker, ending, elapsed);
    }

    /// The procedures that `worker` must give up on, now that it has stopped.
    pub(super) fn abandon(&self, worker: usize) -> Vec<usize> {
        self.state().schedule.abandon(worker)
    }

    /// When work on the procedure at `position` must stop.
    pub(super) fn deadline(&self, position: usize) -> &Deadline {
        &self.deadlines[position]
    }

    pub(super) fn is_settled(&self, position: usize) -> bool {
        let finding = &self.state().findings[position];
        finding.as_ref().is_some_and(|finding| !finding.is_open())
    }

    pub(super) fn has_hunter(&self) -> bool {
        self.state().has_hunter
    }

    /// Tells whether the caller is the first to ask, and so is to look for counterexamples.
    pub(super) fn claim_hunt(&self) -> bool {
        !std::mem::replace(&mut self.state().has_hunter, true)
    }

    /// The first proof or counterexample of a procedure stands, and stops all other work on it.
    pub(super) fn post(&self, position: usize, finding: Finding) {
        let mut state = self.state();
        let known = state.findings[position].as_ref();
        if known.is_some_and(|known| !known.is_open()) {
            return;
        }

        // Where there is no hunter, the worker has looked for a counterexample between its rounds.
        if !finding.is_open() || !state.has_hunter {
            self.deadlines[position].cancel();
        }
        state.unsettled -= usize::from(!finding.is_open());
        state.findings[position] = Some(finding);
        if state.unsettled == 0 {
            self.whole_search.cancel();
        }
    }

    /// What was posted for each procedure.
    pub(super) fn into_findings(self) -> Vec<Option<Finding>> {
        let state = self.state.into_inner();
        state.unwrap_or_else(PoisonError::into_inner).findings
    }
}
