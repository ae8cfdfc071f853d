//! Runs a strategy on every procedure of a program, on as many threads as the settings allow.

mod board;
mod plain;
mod rounds;
mod schedule;
mod worker;

use crate::guided::ROUNDS;
use crate::prover::Prover;
use crate::refute::Refuter;
use crate::sample::with_rules;
use crate::{Counterexample, Outcome, Settings, Settled, Strategy, Verdict};
use board::{Board, Finding};
use ilinva_backends::{Deadline, Fault, Provider};
use ilinva_ir::{Check, Map, Op, Procedure, Program, Stmt, Term, Theory, visit};
use ilinva_vcgen::{Invariants, Precision};
use plain::Origin;
use rounds::Shrinking;
use std::sync::Arc;
use std::thread::{Builder, Scope, ScopedJoinHandle};
use std::time::Duration;
use worker::{Account, Plan, work};

const OUT_OF_TIME: &str = "the time limit was reached";
const OUT_OF_IDEAS: &str = "no candidate invariant is left to try";

/// The search leaves this part of its time, but no more than `LONGEST_RESERVE`, to check and tidy what it found.
const RESERVED_PART: u32 = 16;
const LONGEST_RESERVE: Duration = Duration::from_millis(500);

/// Walking a term or a program recurses once for each level of it.
const STACK_BYTES: usize = 192 << 20;

/// Most programs are settled before another solver would be ready, so the other threads wait this long.
const HEAD_START: Duration = Duration::from_millis(80);

/// How much a procedure's proof is likely to need to know about machine limits.
fn precision(program: &Program, procedure: &Procedure) -> Precision {
    let mut checks_overflow = false;
    visit(&procedure.body, &mut |stmt| {
        checks_overflow |= matches!(stmt, Stmt::Assert(claim) if claim.check == Check::Overflow);
    });
    let needs_limits = |term: &Term| {
        term.op()
            .is_some_and(|op| matches!(op, Op::Wrap(_)) || op.is_bitwise())
    };
    // A lemma about machine integers applies only to what is known to be one.
    let has_lemmas = !program.theory.axioms.is_empty() && procedure.contains(Term::has_symbols);
    if checks_overflow || has_lemmas || procedure.contains(needs_limits) {
        Precision::Ranges
    } else {
        Precision::Light
    }
}

/// The positions of the procedures in the order of their turns, so that a large one cannot keep the small ones waiting.
fn smallest_first(program: &Program) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..program.procedures.len()).collect();
    positions.sort_by_cached_key(|position| {
        let mut statements = 0_usize;
        visit(&program.procedures[*position].body, &mut |_| {
            statements += 1
        });
        statements
    });
    positions
}

/// What all threads of one search read.
struct Search<'a> {
    program: &'a Program,
    /// The program's, with whatever helps to evaluate it.
    theory: Arc<Theory>,
    settings: &'a Settings,
    provider: &'a dyn Provider,
    /// The positions of the procedures, smallest first.
    order: Vec<usize>,
    /// The search ends at `soft`, which leaves time until `hard` to check and tidy what it found.
    soft: Deadline,
    hard: Deadline,
}

impl<'a> Search<'a> {
    fn new(
        program: &'a Program,
        provider: &'a dyn Provider,
        settings: &'a Settings,
        deadline: &Deadline,
    ) -> Search<'a> {
        let time = deadline.remaining();
        let hard = deadline.within(time);
        Search {
            program,
            theory: Arc::new(with_rules(&program.theory)),
            settings,
            provider,
            order: smallest_first(program),
            soft: hard.within(time - (time / RESERVED_PART).min(LONGEST_RESERVE)),
            hard,
        }
    }

    fn prover(&self, deadline: &Deadline) -> Result<Prover<'a>, Fault> {
        let backend = self.provider.open(&self.program.theory, deadline)?;
        Ok(Prover::new(backend, self.program, deadline.clone()))
    }

    fn refuter(&self, position: usize, deadline: Deadline) -> Refuter<'_> {
        let procedure = &self.program.procedures[position];
        Refuter::new(
            self.program,
            procedure,
            &self.theory,
            self.settings,
            deadline,
        )
    }

    /// Looks for a counterexample in each procedure at `positions` for as long as it is wanted, a round of each in turn.
    fn hunt(
        &self,
        prover: &mut Prover,
        positions: &[usize],
        rounds: usize,
        is_wanted: impl Fn(usize) -> bool,
        mut post: impl FnMut(usize, Counterexample),
    ) {
        let mut open: Vec<(usize, Option<Refuter>)> =
            positions.iter().map(|position| (*position, None)).collect();
        for _ in 0..rounds.min(ROUNDS) {
            open.retain_mut(|(position, refuter)| {
                if prover.deadline.passed() || !is_wanted(*position) {
                    return false;
                }
                let new = || self.refuter(*position, prover.deadline.clone());
                let Some(found) = refuter.get_or_insert_with(new).advance(prover) else {
                    return true;
                };
                post(*position, found);
                false
            });
        }
    }

    /// Does nothing but look for counterexamples, in the procedures that the workers have not settled.
    fn hunt_beside(&self, board: &Board) {
        // A backend that cannot be opened is reported by the workers.
        if !self.soft.passed()
            && let Ok(mut prover) = self.prover(&self.soft)
        {
            let is_wanted = |position| !board.deadline(position).passed();
            let post = |position, found| board.post(position, Finding::refuted(found));
            self.hunt(&mut prover, &self.order, ROUNDS, is_wanted, post);
        }
    }

    /// Runs the workers, and the search for counterexamples on a thread that they leave free.
    fn staff(&self, plan: &Plan, board: &Board, workers: usize) -> Result<Account, Fault> {
        let may_hunt = self.settings.parallel && matches!(plan, Plan::Guided(_));
        let work_then_hunt = |number: usize| {
            let account = work(self, plan, board, number);
            board.end_head_start();
            match &account {
                Ok(_) if may_hunt && board.claim_hunt() => self.hunt_beside(board),
                Err(_) if number == 0 => self.hard.cancel(),
                _ => {}
            }
            account
        };

        std::thread::scope(|scope| {
            let has_spare_thread = workers == 1 || workers < self.settings.workers;
            if may_hunt
                && has_spare_thread
                && self
                    .spawn(scope, board, || self.hunt_beside(board))
                    .is_some()
            {
                board.claim_hunt();
            }
            let others: Vec<_> = (1..workers)
                .filter_map(|number| self.spawn(scope, board, move || work_then_hunt(number)))
                .collect();

            let mut account = work_then_hunt(0)?;
            for other in others {
                match other.join() {
                    Ok(Some(Ok(own))) => account.add(own),
                    // It has taken no turn, so the rest have done its part.
                    Ok(None | Some(Err(_))) => {}
                    Err(panic) => std::panic::resume_unwind(panic),
                }
            }
            Ok(account)
        })
    }

    /// Starts a thread, if one can be had, that does `task` unless the search ends within the head start.
    fn spawn<'s, T: Send + 's>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        board: &'s Board,
        task: impl FnOnce() -> T + Send + 's,
    ) -> Option<ScopedJoinHandle<'s, Option<T>>> {
        let delayed = move || {
            board.give_head_start(HEAD_START);
            (!self.soft.passed()).then(task)
        };
        let thread = Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, delayed).ok()
    }

    fn run(&self, plan: &Plan) -> Result<Outcome, Fault> {
        let workers = match self.settings.parallel {
            true => self.settings.workers.min(self.order.len()).max(1),
            false => 1,
        };
        let board = Board::new(&self.order, workers, &self.soft, &self.hard);
        let Account { stages, fault } = self.staff(plan, &board, workers)?;

        let mut outcome = Outcome {
            verdict: Verdict::Safe,
            procedures: Vec::new(),
            invariants: Invariants::default(),
            methods: Map::default(),
            stages,
            vacuous: Vec::new(),
        };
        let is_hunt_cut_short = board.has_hunter() && self.soft.passed();
        for finding in board.into_findings() {
            let untouched = || Finding::new(Settled::Open(Vec::new(), OUT_OF_TIME));
            let mut finding = finding.unwrap_or_else(untouched);
            if is_hunt_cut_short && let Settled::Open(_, reason) = &mut finding.settled {
                *reason = OUT_OF_TIME;
            }

            outcome.procedures.push(finding.settled);
            outcome.invariants.extend(finding.invariants);
            outcome.methods.extend(finding.methods);
            outcome.vacuous.extend(finding.vacuous);
        }
        outcome.verdict = Verdict::of(&outcome.procedures);

        match (fault, &outcome.verdict) {
            (Some(fault), Verdict::Unknown(..)) => Err(fault),
            _ => Ok(outcome),
        }
    }
}

/// Searches for invariants that prove each procedure of `program`, and for a run that refutes it.
pub fn prove(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Outcome, Fault> {
    let search = Search::new(program, provider, settings, deadline);
    let plan = match settings.strategy {
        Strategy::Paper => Plan::Plain(Origin::Paper),
        Strategy::Guided => Plan::Guided(Shrinking::new(&search)),
    };
    search.run(&plan)
}

/// Checks `program` with the invariants that are written in it, and infers none.
pub fn check(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Outcome, Fault> {
    Search::new(program, provider, settings, deadline).run(&Plan::Plain(Origin::Written))
}

/// Only looks for failing runs of `program`, at most one for each procedure, in so many rounds of growing effort.
pub fn refute(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
    rounds: usize,
) -> Result<Vec<Counterexample>, Fault> {
    let search = Search::new(program, provider, settings, deadline);
    let mut prover = search.prover(deadline)?;

    let mut runs = Vec::new();
    let post = |_, found| runs.push(found);
    search.hunt(&mut prover, &search.order, rounds, |_| true, post);
    Ok(runs)
}
