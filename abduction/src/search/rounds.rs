//! The guided strategy on all procedures: each gets one round in turn, until it is settled.

use super::aside::{self, Board};
use super::{OUT_OF_IDEAS, Search, precision, smallest_first};
use crate::check::Advice;
use crate::guided::{Guided, ROUNDS};
use crate::mining::mine;
use crate::outcome::conjuncts;
use crate::refute::Refuter;
use crate::shrink::{Shrunk, shrink};
use crate::task::Task;
use crate::tidy::{by_loop, hypotheses, polished};
use crate::{Checked, Counterexample, Hypothesis, Method, Open, Outcome, Settled};
use ilinva_ir::{Procedure, Program, Set, Term};
use std::time::Duration;

/// The round after which a procedure with small arrays gives way to the real one.
const LAST_SHRUNK_ROUND: usize = 6;

/// The part of the remaining time that tidying a proof may take.
const TIDYING_PART: u32 = 3;

/// The part of the time that may go into shrinking the procedures, before any is searched.
const SHRINKING_PART: u32 = 16;

/// The work on one procedure.
struct Job<'g, 'p> {
    procedure: &'g Procedure,
    /// The same with a parameter for the size of its arrays, in a program whose loops have that in scope.
    shrunk: Option<(&'g Shrunk, &'g Program)>,
    guided: Option<Guided<'g, 'p>>,
    refuter: Option<Refuter<'g>>,
    result: Option<Settled>,
}

impl<'g, 'p> Job<'g, 'p> {
    fn refuted(&mut self, found: Option<Counterexample>) {
        self.result = self
            .result
            .take()
            .or(found.map(|found| Settled::Refuted(found.into())));
    }

    fn advance(&mut self, search: &Search<'g, 'p>, round: usize, outcome: &mut Outcome) {
        // The search runs a shrunk procedure in place of the real one, and would miss even a plain failure of that.
        if round == 0
            && self.shrunk.is_some()
            && let Some(found) = search.refuter(self.procedure).glance()
        {
            return self.refuted(Some(found));
        }

        loop {
            let guided = self.guided.get_or_insert_with(|| {
                let real = (search.program, self.procedure);
                let (program, own) = self
                    .shrunk
                    .map_or(real, |(shrunk, general)| (general, &shrunk.procedure));
                let task = Task::new(
                    program,
                    own,
                    search.settings,
                    search.prover,
                    precision(self.procedure),
                );
                Guided::new(task, search.theory)
            });
            if guided.task.stopped() && round > 0 {
                return;
            }

            guided.advance();
            if let Some(found) = guided.take_counterexample() {
                return self.refuted(Some(found));
            }
            let is_proved = guided.open().is_empty();
            let shrunk = self.shrunk.map(|(shrunk, _)| shrunk);
            if is_proved
                && let Some(checked) = accept(search, guided, self.procedure, shrunk, outcome)
            {
                self.result = Some(Settled::Proved(checked));
                return;
            }

            // What fails for some other size may still hold for the real one.
            if shrunk.is_none()
                || !(is_proved || guided.has_failure() || round == LAST_SHRUNK_ROUND)
            {
                return;
            }
            self.shrunk = None;
            self.guided = None;
        }
    }

    /// Books what is known of a procedure that is not settled, and gives its open claims.
    fn give_up(&mut self, search: &Search<'g, 'p>, outcome: &mut Outcome) -> Vec<Open> {
        let Some(guided) = &mut self.guided else {
            // Listing the claims takes time too.
            if search.hard.passed() {
                return Vec::new();
            }
            let task = search.task(self.procedure);
            return task.unproved(&task.claims());
        };
        search.prover.borrow_mut().deadline = search.hard.clone();
        if self.shrunk.is_none() {
            let proved = guided
                .task
                .irredundant(&by_loop(hypotheses(guided.proved())));
            outcome.invariants.extend(polished(&proved));
            book_methods(guided, |hypothesis| hypothesis, outcome);
        }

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
        open
    }
}

fn book_methods(guided: &Guided, real: impl Fn(Hypothesis) -> Hypothesis, outcome: &mut Outcome) {
    for hypothesis in hypotheses(guided.proved()) {
        let method = guided.proved()[&hypothesis.at][&hypothesis.formula];
        outcome.methods.insert(real(hypothesis), method);
    }
}

/// Tidies the proof that `guided` has found, and has it checked on the `original` procedure.
fn accept<'g, 'p>(
    search: &Search<'g, 'p>,
    guided: &mut Guided<'g, 'p>,
    original: &'g Procedure,
    shrunk: Option<&Shrunk>,
    outcome: &mut Outcome,
) -> Option<Checked> {
    guided.task.stage("tidying");
    let real = |hypothesis: Hypothesis| match shrunk {
        Some(shrunk) => Hypothesis {
            formula: hypothesis.formula.with(&shrunk.parameter, &shrunk.value),
            ..hypothesis
        },
        None => hypothesis,
    };
    let wishes = guided.grant_wishes();
    let (used, _) = guided.task.closure(&guided.task.claims(), &|_| false);
    let patience = search.soft.within(search.soft.remaining() / TIDYING_PART);
    let essential = guided.task.essential(wishes, &patience);
    let candidates = [
        polished(&by_loop(conjuncts(&essential).map(real))),
        by_loop(used.into_keys().map(real)),
    ];

    let whole = shrunk.map(|_| {
        guided
            .task
            .like(search.program, original, guided.task.precision)
    });
    let task = whole.as_ref().unwrap_or(&guided.task);
    let checked = search
        .conclude(task, Advice::from(task), &candidates, outcome)
        .ok()?;
    outcome.vacuous.extend(task.vacuous(guided.reached()));
    book_methods(guided, real, outcome);
    Some(checked)
}

/// `program` with the parameter of each shrunk procedure in scope at its loops.
fn with_parameters(program: &Program, shrunk: &[Option<Shrunk>]) -> Program {
    let mut general = program.clone();
    for shrunk in shrunk.iter().flatten() {
        for own in shrunk.procedure.loops() {
            general.loops[own.id].scope.push(shrunk.parameter.clone());
        }
    }
    general
}

pub(super) fn guided(search: &Search, outcome: &mut Outcome) -> Vec<Settled> {
    let program = search.program;
    let patience = search.soft.within(search.soft.remaining() / SHRINKING_PART);
    let shrink = |procedure: &Procedure| {
        let is_worthwhile = search.settings.uses(Method::Shrinking)
            && !patience.passed()
            && !procedure.loops().is_empty()
            && procedure.contains(Term::has_arrays);
        is_worthwhile.then(|| shrink(procedure, &mine(procedure, &program.theory)))?
    };
    let order = smallest_first(program);
    let mut shrunk: Vec<Option<Shrunk>> = order.iter().map(|_| None).collect();
    for &position in &order {
        shrunk[position] = shrink(&program.procedures[position]);
    }
    let general = shrunk
        .iter()
        .any(Option::is_some)
        .then(|| with_parameters(program, &shrunk));

    let job = |(procedure, shrunk): (_, _)| Job {
        procedure,
        shrunk: Option::as_ref(shrunk).zip(general.as_ref()),
        guided: None,
        refuter: None,
        result: None,
    };
    let mut jobs: Vec<Job> = program.procedures.iter().zip(&shrunk).map(job).collect();

    run_rounds(search, &mut jobs, &order, outcome);
    let reason = search.reason(OUT_OF_IDEAS);
    let mut results = Vec::new();
    for job in &mut jobs {
        results.push(
            job.result
                .take()
                .unwrap_or_else(|| Settled::Open(job.give_up(search, outcome), reason)),
        );
    }
    results
}

fn run_rounds<'g, 'p>(
    search: &Search<'g, 'p>,
    jobs: &mut [Job<'g, 'p>],
    order: &[usize],
    outcome: &mut Outcome,
) {
    let stop = search.soft.within(Duration::MAX);
    let board = Board::new(jobs.len());
    let exchange = |position: usize, job: &mut Job| {
        job.refuted(board.take_counterexample(position));
        if job.result.is_some() {
            board.settle(position);
        }
        job.result.is_some()
    };

    std::thread::scope(|scope| {
        let aside = search
            .settings
            .parallel
            .then(|| aside::start(search, scope, &board, stop.clone()))
            .flatten();
        let has_time = || !search.prover.borrow().stopped();
        for round in (0..ROUNDS).take_while(|_| has_time()) {
            for &position in order.iter().take_while(|_| has_time()) {
                let job = &mut jobs[position];
                if !exchange(position, job) {
                    job.advance(search, round, outcome);
                }
                if !exchange(position, job) && aside.is_none() && round > 0 {
                    let refuter = job
                        .refuter
                        .get_or_insert_with(|| search.refuter(job.procedure));
                    let found = refuter.advance(&mut search.prover.borrow_mut());
                    job.refuted(found);
                }
            }
            if jobs.iter().all(|job| job.result.is_some()) {
                stop.cancel();
                aside.iter().for_each(|thread| thread.thread().unpark());
                break;
            }
        }
    });
    for (position, job) in jobs.iter_mut().enumerate() {
        exchange(position, job);
    }
}
