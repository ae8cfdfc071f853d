//! Runs a strategy on every procedure of a program, with the search for a counterexample beside it.

mod aside;
mod rounds;

use crate::check::{self, Advice, Checker};
use crate::guided::ROUNDS;
use crate::outcome::conjuncts;
use crate::paper::Paper;
use crate::prover::Prover;
use crate::refute::Refuter;
use crate::sample::with_rules;
use crate::task::Task;
use crate::tidy::polished;
use crate::{Checked, Counterexample, Method, Open, Outcome, Settings, Settled, Strategy, Verdict};
use ilinva_backends::{Deadline, Fault, Provider};
use ilinva_ir::{Check, Map, Op, Procedure, Program, Stmt, Term, Theory, visit};
use ilinva_vcgen::{Invariants, Precision};
use std::cell::RefCell;
use std::time::Duration;

const OUT_OF_TIME: &str = "the time limit was reached";
const OUT_OF_IDEAS: &str = "no candidate invariant is left to try";

/// The search leaves this part of its time, but no more than `LONGEST_RESERVE`, to check and tidy what it found.
const RESERVED_PART: u32 = 16;
const LONGEST_RESERVE: Duration = Duration::from_millis(500);

/// How many rounds look for a counterexample where no invariants are searched for beside them.
const PLAIN_ROUNDS: usize = 4;

/// How much a procedure's proof is likely to need to know about machine limits.
fn precision(procedure: &Procedure) -> Precision {
    let mut checks_overflow = false;
    visit(&procedure.body, &mut |stmt| {
        checks_overflow |= matches!(stmt, Stmt::Assert(claim) if claim.check == Check::Overflow);
    });
    let needs_limits = |term: &Term| {
        term.op()
            .is_some_and(|op| matches!(op, Op::Wrap(_)) || op.is_bitwise())
    };
    if checks_overflow || procedure.contains(needs_limits) {
        Precision::Ranges
    } else {
        Precision::Light
    }
}

/// Everything that one search shares.
struct Search<'a, 'p> {
    program: &'a Program,
    theory: &'a Theory,
    settings: &'a Settings,
    provider: &'a dyn Provider,
    prover: &'a RefCell<Prover<'p>>,
    checker: &'a Checker<'p>,
    /// The search ends at `soft`, which leaves time until `hard` to check and tidy what it found.
    soft: Deadline,
    hard: Deadline,
}

/// The positions of the procedures in the order of their turns, so that a large one cannot keep the small ones waiting.
fn smallest_first(program: &Program) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..program.procedures.len()).collect();
    positions.sort_by_cached_key(|position| {
        let mut statements = 0_usize;
        ilinva_ir::visit(&program.procedures[*position].body, &mut |_| {
            statements += 1
        });
        statements
    });
    positions
}

/// Runs `work`, which books what it finds and gives the result of each procedure.
fn run(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
    work: impl FnOnce(&Search, &mut Outcome) -> Vec<Settled>,
) -> Result<Outcome, Fault> {
    let time = deadline.remaining();
    let hard = deadline.within(time);
    let soft = hard.within(time - (time / RESERVED_PART).min(LONGEST_RESERVE));
    let prover = RefCell::new(Prover::new(
        provider.open(&program.theory, &hard)?,
        program,
        soft.clone(),
    ));
    let checker = Checker::new(program, provider, settings, &hard)?;
    let search = Search {
        program,
        theory: &with_rules(&program.theory),
        settings,
        provider,
        prover: &prover,
        checker: &checker,
        soft,
        hard,
    };

    let mut outcome = Outcome {
        verdict: Verdict::Safe,
        procedures: Vec::new(),
        invariants: Invariants::default(),
        methods: Map::default(),
        stages: Map::default(),
        vacuous: Vec::new(),
    };
    outcome.procedures = work(&search, &mut outcome);
    outcome.verdict = Verdict::of(&outcome.procedures);

    let (checking, check_fault) = checker.finish();
    let mut prover = prover.into_inner();
    prover.enter("");
    outcome.stages = prover.stages;
    outcome
        .stages
        .entry(check::STAGE)
        .and_modify(|stage| stage.queries += checking.queries);
    match (prover.fault.or(check_fault), &outcome.verdict) {
        (Some(fault), Verdict::Unknown(..)) => Err(fault),
        _ => Ok(outcome),
    }
}

impl<'a, 'p> Search<'a, 'p> {
    fn task(&self, procedure: &'a Procedure) -> Task<'a, 'p> {
        Task::new(
            self.program,
            procedure,
            self.settings,
            self.prover,
            precision(procedure),
        )
    }

    fn refuter(&self, procedure: &'a Procedure) -> Refuter<'a> {
        Refuter::new(
            self.program,
            procedure,
            self.theory,
            self.settings,
            self.soft.clone(),
        )
    }

    /// For each of `procedures`, a counterexample if so many rounds find one.
    fn refute(&self, procedures: &[&'a Procedure], rounds: usize) -> Vec<Option<Counterexample>> {
        let mut refuters: Map<usize, Refuter> = Map::default();
        let mut found = vec![None; procedures.len()];
        let turns = (0..rounds).flat_map(|_| procedures.iter().enumerate());
        for (position, procedure) in turns.take_while(|_| !self.hard.passed()) {
            if found[position].is_none() {
                let refuter = refuters
                    .entry(position)
                    .or_insert_with(|| self.refuter(procedure));
                found[position] = refuter.advance(&mut self.prover.borrow_mut());
            }
        }
        found
    }

    fn reason(&self, stuck: &'static str) -> &'static str {
        if self.soft.passed() {
            OUT_OF_TIME
        } else {
            stuck
        }
    }

    /// Has the first of `candidates` that proves the procedure of `task` checked, and books it.
    fn conclude(
        &self,
        task: &Task,
        advice: Advice,
        candidates: &[Invariants],
        outcome: &mut Outcome,
    ) -> Result<Checked, Vec<Open>> {
        task.stage(check::STAGE);
        let mut result = Err(Vec::new());
        for invariants in candidates {
            result = self.checker.check(task.procedure, invariants, advice);
            if result.is_ok() {
                outcome.invariants.extend(invariants.clone());
                break;
            }
        }
        result
    }

    /// Proves a procedure from the invariants that `find` gives it, or else looks for a counterexample.
    fn plainly(
        &self,
        procedure: &'a Procedure,
        find: impl Fn(&mut Task) -> Option<Invariants>,
        stuck: &'static str,
        outcome: &mut Outcome,
    ) -> Settled {
        let mut task = self.task(procedure);
        let invariants = [polished(&find(&mut task).unwrap_or_default())];
        let advice = Advice::from(&task);
        let mut result = self.conclude(&task, advice, &invariants, outcome);
        if result.is_err() && task.precision != Precision::Full {
            result = self.conclude(&task, advice.with_all_limits(), &invariants, outcome);
        }

        match result {
            Ok(checked) => {
                outcome.vacuous.extend(task.vacuous(&Default::default()));
                outcome
                    .methods
                    .extend(conjuncts(&invariants[0]).map(|conjunct| (conjunct, Method::Clauses)));
                Settled::Proved(checked)
            }
            Err(open) => match self.refute(&[procedure], PLAIN_ROUNDS).pop().flatten() {
                Some(found) => Settled::Refuted(found.into()),
                None => Settled::Open(open, self.reason(stuck)),
            },
        }
    }

    fn paper(&self, outcome: &mut Outcome) -> Vec<Settled> {
        let find = |task: &mut Task| {
            task.stage("abduction");
            Paper::new(task).search()
        };
        // The paper's search finds no counterexamples, and would use all the time on a procedure that has one.
        let procedures: Vec<&Procedure> = self.program.procedures.iter().collect();
        let settle = |(found, procedure): (Option<Counterexample>, _)| match found {
            Some(found) => Settled::Refuted(found.into()),
            None => self.plainly(procedure, find, OUT_OF_IDEAS, outcome),
        };
        self.refute(&procedures, 1)
            .into_iter()
            .zip(procedures)
            .map(settle)
            .collect()
    }
}

/// Searches for invariants that prove each procedure of `program`, and for a run that refutes it.
pub fn prove(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Outcome, Fault> {
    run(
        program,
        provider,
        settings,
        deadline,
        |search, outcome| match settings.strategy {
            Strategy::Paper => search.paper(outcome),
            _ => rounds::guided(search, outcome),
        },
    )
}

/// Checks `program` with the invariants that are written in it, and infers none.
pub fn check(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Outcome, Fault> {
    let stuck = "the written invariants do not prove it";
    run(program, provider, settings, deadline, |search, outcome| {
        let procedures = search.program.procedures.iter();
        procedures
            .map(|procedure| search.plainly(procedure, |_| None, stuck, outcome))
            .collect()
    })
}

/// Only looks for failing runs of `program`, at most one for each procedure, in so many rounds of growing effort.
pub fn refute(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
    rounds: usize,
) -> Result<Vec<Counterexample>, Fault> {
    let mut prover = Prover::new(
        provider.open(&program.theory, deadline)?,
        program,
        deadline.clone(),
    );
    let theory = with_rules(&program.theory);
    let refuter = |procedure| Refuter::new(program, procedure, &theory, settings, deadline.clone());
    let in_time = smallest_first(program)
        .into_iter()
        .take_while(|_| !deadline.passed());
    let mut refuters: Vec<Refuter> = in_time
        .map(|position| refuter(&program.procedures[position]))
        .collect();

    let mut found = Vec::new();
    for _ in (0..rounds.min(ROUNDS)).take_while(|_| !deadline.passed()) {
        refuters.retain_mut(|refuter| {
            let known = found.len();
            if !deadline.passed() {
                found.extend(refuter.advance(&mut prover));
            }
            found.len() == known
        });
    }
    Ok(found)
}
