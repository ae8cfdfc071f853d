//! The guided strategy on one procedure, a round in each turn.

use super::board::Finding;
use super::schedule::Turn;
use super::worker::{Job, Worker};
use super::{OUT_OF_IDEAS, OUT_OF_TIME, Search, precision};
use crate::check::Advice;
use crate::closed::LONGEST_CLOSED_RUN;
use crate::guided::{Guided, ROUNDS};
use crate::mining::mine;
use crate::outcome::conjuncts;
use crate::refute::Refuter;
use crate::shrink::{Shrunk, shrink};
use crate::task::Task;
use crate::tidy::{by_loop, hypotheses, polished};
use crate::{Counterexample, Hypothesis, Method, Settled};
use ilinva_backends::Deadline;
use ilinva_ir::{Map, Procedure, Program, Set, Term};
use std::time::Duration;

/// The round after which a procedure with small arrays gives way to the real one.
const LAST_SHRUNK_ROUND: usize = 6;

/// After these rounds, a procedure is run to its end if that takes no more than so many steps.
const CLOSINGS: [(usize, usize); 2] = [(2, 10_000), (4, LONGEST_CLOSED_RUN)];

const SEARCH_PART_IF_CLOSED: u32 = 5;
const LEAST_SEARCH_IF_CLOSED: Duration = Duration::from_secs(1);

/// The part of a procedure's remaining time that tidying its proof may take.
const TIDYING_PART: u32 = 3;

/// The part of the time that may go into shrinking the procedures, before any is searched.
const SHRINKING_PART: u32 = 16;

/// The procedures that have large arrays, with a parameter for the size of those.
pub(super) struct Shrinking {
    /// By position.
    procedures: Map<usize, Shrunk>,
    /// If there are any, the program with their parameters in scope at their loops.
    general: Option<Box<Program>>,
}

impl Shrinking {
    pub(super) fn new(search: &Search) -> Shrinking {
        let program = search.program;
        let patience = search.soft.within(search.soft.remaining() / SHRINKING_PART);

        let mut procedures = Map::default();
        for &position in &search.order {
            let procedure = &program.procedures[position];
            if search.settings.uses(Method::Shrinking)
                && !patience.passed()
                && !procedure.loops().is_empty()
                && procedure.contains(Term::has_arrays)
                && let Some(shrunk) = shrink(procedure, &mine(procedure, &program.theory))
            {
                procedures.insert(position, shrunk);
            }
        }

        let mut general = None;
        for shrunk in procedures.values() {
            let general = general.get_or_insert_with(|| Box::new(program.clone()));
            for own in shrunk.procedure.loops() {
                let scope = &mut general.loops[own.id].scope;
                scope.extend(shrunk.sizes.keys().cloned());
            }
        }
        Shrinking {
            procedures,
            general,
        }
    }
}

pub(super) struct GuidedJob<'a, 'p> {
    worker: Worker<'a, 'p>,
    position: usize,
    procedure: &'a Procedure,
    /// The same with a parameter for the size of its arrays, in a program whose loops have that in scope.
    shrunk: Option<(&'a Shrunk, &'a Program)>,
    guided: Option<Guided<'a, 'p>>,
    refuter: Option<Refuter<'a>>,
    /// How many of [`CLOSINGS`] have been tried.
    closings: usize,
    /// When to try the first at the latest.
    patience: Option<Deadline>,
}

impl<'a, 'p> GuidedJob<'a, 'p> {
    pub(super) fn new(worker: Worker<'a, 'p>, position: usize, shrinking: &'a Shrinking) -> Self {
        let shrunk = shrinking.procedures.get(&position);
        GuidedJob {
            worker,
            position,
            procedure: &worker.search.program.procedures[position],
            shrunk: shrunk.zip(shrinking.general.as_deref()),
            guided: None,
            refuter: None,
            closings: 0,
            patience: None,
        }
    }

    fn new_refuter(&self) -> Refuter<'a> {
        let deadline = self.worker.prover.borrow().deadline.clone();
        let refuter = self.worker.search.refuter(self.position, deadline);
        refuter.sharing_its_thread()
    }

    fn new_guided(&self) -> Guided<'a, 'p> {
        let Worker { search, prover, .. } = self.worker;
        let (program, procedure) = match self.shrunk {
            Some((shrunk, general)) => (general, &shrunk.procedure),
            None => (search.program, self.procedure),
        };
        let precision = precision(program, self.procedure);
        let task = Task::new(program, procedure, search.settings, prover, precision);
        Guided::new(task, &search.theory)
    }

    /// One round of the search for invariants.
    fn advance(&mut self, turn: Turn) -> Option<Finding> {
        // The search runs a shrunk procedure in place of the real one, and would miss even a plain failure of that.
        if turn.round == 0
            && self.shrunk.is_some()
            && let Some(found) = self.new_refuter().glance()
        {
            return Some(Finding::refuted(found));
        }

        loop {
            let mut guided = self.guided.take().unwrap_or_else(|| self.new_guided());
            guided.renew_deadline();
            guided.advance();
            if let Some(found) = guided.take_counterexample() {
                return Some(Finding::refuted(found));
            }
            let is_proved = guided.open().is_empty();
            if is_proved && let Some(finding) = self.accept(&mut guided, turn) {
                return Some(finding);
            }

            // What fails for some other size may still hold for the real one.
            let is_misleading =
                is_proved || guided.has_failure() || turn.round == LAST_SHRUNK_ROUND;
            if self.shrunk.is_none() || !is_misleading || self.worker.is_stopped() {
                self.guided = Some(guided);
                return None;
            }
            self.shrunk = None;
        }
    }

    /// One round of the search for a counterexample.
    fn refute(&mut self) -> Option<Counterexample> {
        let refuter = self.refuter.take().unwrap_or_else(|| self.new_refuter());
        let prover = &mut self.worker.prover.borrow_mut();
        self.refuter.insert(refuter).advance(prover)
    }

    /// One round of the search for invariants, and then, if it is time for that, the procedure run to its end.
    fn advance_or_close(&mut self, turn: Turn) -> Option<Finding> {
        let worker = self.worker;
        let whole = worker.prover.borrow().deadline.clone();
        // One round on arrays can take all the time, so a short closed procedure gives the search only a part.
        if turn.round == 0 && self.closings == 0 && self.procedure.contains(Term::has_arrays) {
            let patience = (whole.remaining() / SEARCH_PART_IF_CLOSED).max(LEAST_SEARCH_IF_CLOSED);
            let extent = worker.extent(self.procedure, CLOSINGS[0].1);
            self.patience = extent.map(|_| whole.within(patience));
        }
        if let Some(patience) = &self.patience {
            worker.prover.borrow_mut().deadline = whole.within(patience.remaining());
        }
        let finding = self.advance(turn);
        let is_tired = self.patience.as_ref().is_some_and(Deadline::passed);
        if self.patience.is_some() {
            worker.prover.borrow_mut().deadline = whole;
        }

        let (round, steps) = CLOSINGS
            .get(self.closings)
            .copied()
            .unwrap_or((usize::MAX, 0));
        if finding.is_some() || worker.is_stopped() || turn.round < round && !is_tired {
            return finding;
        }
        self.closings += 1;
        self.patience = None;
        worker.run_to_its_end(self.procedure, steps)
    }

    /// `hypothesis` for the real size of the arrays.
    fn real(&self, hypothesis: Hypothesis) -> Hypothesis {
        let Some((shrunk, _)) = self.shrunk else {
            return hypothesis;
        };
        Hypothesis {
            formula: hypothesis.formula.substitute(&shrunk.sizes),
            ..hypothesis
        }
    }

    fn methods(&self, guided: &Guided) -> Map<Hypothesis, Method> {
        let credit = |hypothesis: Hypothesis| {
            let method = guided.proved()[&hypothesis.at][&hypothesis.formula];
            (self.real(hypothesis), method)
        };
        hypotheses(guided.proved()).map(credit).collect()
    }

    /// Tidies the proof that `guided` has found, and has it checked on the real procedure.
    fn accept(&self, guided: &mut Guided<'a, 'p>, turn: Turn) -> Option<Finding> {
        // A proof that comes at the end of its turn is worth another share.
        let worker = self.worker;
        worker.start_share(turn);
        guided.renew_deadline();

        guided.task.stage("tidying");
        let wishes = guided.grant_wishes();
        let (used, _) = guided.task.closure(&guided.task.claims(), &|_| false);
        let deadline = worker.prover.borrow().deadline.clone();
        let patience = deadline.within(deadline.remaining() / TIDYING_PART);
        let essential = guided.task.essential(wishes, &patience);
        let real = |hypothesis| self.real(hypothesis);
        let candidates = [
            polished(&by_loop(conjuncts(&essential).map(real))),
            by_loop(used.into_keys().map(real)),
        ];

        let task = &guided.task;
        let whole = self
            .shrunk
            .map(|_| task.like(worker.search.program, self.procedure, task.precision));
        let task = whole.as_ref().unwrap_or(task);
        candidates.into_iter().find_map(|invariants| {
            let checked = worker.check(task, Advice::from(task), &invariants).ok()?;
            Some(Finding {
                settled: Settled::Proved(checked),
                invariants,
                methods: self.methods(guided),
                vacuous: task.vacuous(guided.reached()),
            })
        })
    }

    /// The open claims, and what has been proved on the way.
    fn unfinished(&mut self, reason: &'static str) -> Finding {
        let Some(mut guided) = self.guided.take() else {
            let open = self.worker.all_claims(self.procedure);
            return Finding::new(Settled::Open(open, reason));
        };

        let needs = if guided.open().is_empty() {
            guided.task.claims()
        } else {
            guided.open().to_vec()
        };
        let obligations: Set<usize> = needs.iter().map(|need| need.obligation).collect();
        let mut open = guided.task.unproved(&needs);
        for (open, position) in open.iter_mut().zip(obligations) {
            open.breaking = guided.take_breaking(position);
        }

        let mut finding = Finding::new(Settled::Open(open, reason));
        if self.shrunk.is_none() {
            let proved = by_loop(hypotheses(guided.proved()));
            finding.invariants = polished(&guided.task.irredundant(&proved));
            finding.methods = self.methods(&guided);
        }
        finding
    }
}

impl Job for GuidedJob<'_, '_> {
    fn play(&mut self, turn: Turn) -> Option<Finding> {
        if let Some(finding) = self.advance_or_close(turn) {
            return Some(finding);
        }
        if turn.round > 0
            && !self.worker.board.has_hunter()
            && !self.worker.is_stopped()
            && let Some(found) = self.refute()
        {
            return Some(Finding::refuted(found));
        }

        let is_exhausted = turn.round + 1 == ROUNDS && !self.worker.is_stopped();
        is_exhausted.then(|| self.unfinished(OUT_OF_IDEAS))
    }

    fn give_up(&mut self) -> Finding {
        self.unfinished(OUT_OF_TIME)
    }
}
