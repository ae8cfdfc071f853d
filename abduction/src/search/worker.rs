//! One thread's part of a search: it takes turns at procedures, with a prover and a checker of its own.

use super::board::{Board, Finding};
use super::plain::{Origin, PlainJob};
use super::rounds::{GuidedJob, Shrinking};
use super::schedule::{Ending, Turn};
use super::{Search, precision};
use crate::Settled;
use crate::check::{self, Advice, Checker};
use crate::closed::Extent;
use crate::prover::Prover;
use crate::task::Task;
use crate::{Checked, Open, Stage};
use ilinva_backends::Fault;
use ilinva_ir::{Map, Procedure};
use ilinva_vcgen::Invariants;
use std::cell::RefCell;
use std::time::Instant;

/// Where the invariants are to come from.
pub(super) enum Plan {
    Guided(Shrinking),
    Plain(Origin),
}

/// The work on one procedure.
pub(super) trait Job {
    /// Works for one round, and gives a result if no other is to follow. A round that is cut short comes again.
    fn play(&mut self, turn: Turn) -> Option<Finding>;

    /// What is known when there is no time for another round.
    fn give_up(&mut self) -> Finding;
}

/// What a worker has asked of its solvers, and their first fault.
#[derive(Default)]
pub(super) struct Account {
    pub(super) stages: Map<&'static str, Stage>,
    pub(super) fault: Option<Fault>,
}

impl Account {
    pub(super) fn add(&mut self, other: Account) {
        for (name, stage) in other.stages {
            let sum = self.stages.entry(name).or_default();
            sum.time += stage.time;
            sum.queries += stage.queries;
        }
        self.fault = self.fault.take().or(other.fault);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Worker<'a, 'p> {
    pub(super) search: &'a Search<'p>,
    pub(super) board: &'a Board,
    pub(super) prover: &'a RefCell<Prover<'p>>,
    checker: &'a Checker<'p>,
}

/// Takes the turns of worker `number` until it has no more, or no time.
pub(super) fn work(
    search: &Search,
    plan: &Plan,
    board: &Board,
    number: usize,
) -> Result<Account, Fault> {
    let Search {
        program,
        provider,
        settings,
        ..
    } = *search;
    let backend = provider.open(&program.theory, &search.hard)?;
    let prover = RefCell::new(Prover::new(backend, program, search.soft.clone()));
    let checker = Checker::new(program, provider, settings, &search.hard)?;

    let worker = Worker {
        search,
        board,
        prover: &prover,
        checker: &checker,
    };
    worker.take_turns(plan, number);

    let (checking, check_fault) = checker.finish();
    let mut prover = prover.into_inner();
    prover.enter("");
    if let Some(stage) = prover.stages.get_mut(check::STAGE) {
        stage.queries += checking.queries;
    }
    Ok(Account {
        stages: prover.stages,
        fault: prover.fault.or(check_fault),
    })
}

impl<'a, 'p> Worker<'a, 'p> {
    fn job(self, plan: &'a Plan, position: usize) -> Box<dyn Job + 'a> {
        match plan {
            Plan::Guided(shrinking) => Box::new(GuidedJob::new(self, position, shrinking)),
            Plan::Plain(origin) => Box::new(PlainJob::new(self, position, *origin)),
        }
    }

    fn take_turns(self, plan: &'a Plan, number: usize) {
        let Worker { search, board, .. } = self;
        let mut jobs: Map<usize, Box<dyn Job + 'a>> = Map::default();

        while !search.soft.passed()
            && self.prover.borrow().fault.is_none()
            && let Some(turn) = board.next_turn(number, search.soft.remaining())
        {
            let start = Instant::now();
            // What another worker has taken over and given back is begun anew.
            let begun = jobs.swap_remove(&turn.position).filter(|_| !turn.is_first);
            let mut job = begun.unwrap_or_else(|| self.job(plan, turn.position));

            let ending = self.play(&mut *job, turn);
            if !matches!(ending, Ending::Closed) {
                jobs.insert(turn.position, job);
            }
            board.end_turn(number, ending, start.elapsed());
        }

        for position in board.abandon(number) {
            if !board.is_settled(position) {
                let begun = jobs.swap_remove(&position);
                let mut job = begun.unwrap_or_else(|| self.job(plan, position));
                self.prover.borrow_mut().deadline = search.hard.clone();
                board.post(position, job.give_up());
            }
        }
    }

    fn play(self, job: &mut dyn Job, turn: Turn) -> Ending {
        if self.board.is_settled(turn.position) {
            return Ending::Closed;
        }

        self.start_share(turn);
        match job.play(turn) {
            Some(finding) => {
                self.board.post(turn.position, finding);
                Ending::Closed
            }
            None if self.board.is_settled(turn.position) => Ending::Closed,
            None if self.is_stopped() => Ending::CutShort,
            None => Ending::Completed,
        }
    }

    /// Lets the prover and the checker work for the share of `turn` from now on.
    pub(super) fn start_share(self, turn: Turn) {
        let own = self.board.deadline(turn.position);
        self.prover.borrow_mut().deadline = own.within(turn.share);
        self.checker
            .set_deadline(self.search.hard.within(turn.share));
    }

    /// Whether the turn must end.
    pub(super) fn is_stopped(self) -> bool {
        self.prover.borrow().stopped()
    }

    pub(super) fn task(self, procedure: &'a Procedure) -> Task<'a, 'p> {
        let Search {
            program, settings, ..
        } = *self.search;
        Task::new(
            program,
            procedure,
            settings,
            self.prover,
            precision(program, procedure),
        )
    }

    /// The claims of a procedure that has had no turn.
    pub(super) fn all_claims(self, procedure: &'a Procedure) -> Vec<Open> {
        // Listing them takes time too.
        if self.search.hard.passed() {
            return Vec::new();
        }
        let task = self.task(procedure);
        task.unproved(&task.claims())
    }

    /// How far to unroll a `procedure` whose runs all take the same turns, and no more than `steps`.
    pub(super) fn extent(self, procedure: &Procedure, steps: usize) -> Option<Extent> {
        let Search {
            program, settings, ..
        } = *self.search;
        let deadline = self.prover.borrow().deadline.clone();
        Extent::of(program, procedure, settings, steps, deadline)
    }

    /// The proof of a `procedure` whose runs all take the same turns, and no more than `steps`.
    pub(super) fn run_to_its_end(self, procedure: &Procedure, steps: usize) -> Option<Finding> {
        let extent = self.extent(procedure, steps)?;
        let checked = self.checker.check_all_runs(procedure, extent)?;
        Some(Finding::new(Settled::Proved(checked)))
    }

    /// Has the procedure of `task` checked under `invariants`.
    pub(super) fn check(
        self,
        task: &Task,
        advice: Advice,
        invariants: &Invariants,
    ) -> Result<Checked, Vec<Open>> {
        task.stage(check::STAGE);
        self.checker.check(task.procedure, invariants, advice)
    }
}
