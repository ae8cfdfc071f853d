//! Runs a strategy on every procedure of a program, with the search for a counterexample beside it.

use crate::guided::{Guided, ROUNDS};
use crate::mining::mine;
use crate::outcome::conjuncts;
use crate::paper::Paper;
use crate::prover::Prover;
use crate::refute::Refuter;
use crate::sample::with_rules;
use crate::shrink::{Shrunk, shrink};
use crate::task::{Need, Task};
use crate::tidy::{by_loop, hypotheses, polished};
use crate::{Counterexample, Hypothesis, Method, Open, Outcome, Settings, Strategy, Verdict};
use ilinva_backends::{Deadline, Fault, Provider};
use ilinva_ir::{Check, Map, Op, Procedure, Program, Stmt, Theory, visit};
use ilinva_vcgen::{Invariants, Precision};
use std::cell::RefCell;
use std::sync::Mutex;
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

/// Walking a term or a program recurses once for each level of it.
const STACK_BYTES: usize = 64 << 20;
const HEAD_START_MILLISECONDS: u32 = 80;
const OUT_OF_TIME: &str = "the time limit was reached";
const OUT_OF_IDEAS: &str = "no candidate invariant is left to try";

/// How much a procedure's proof is likely to need to know about machine limits.
fn precision(procedure: &Procedure) -> Precision {
    let mut overflow = false;
    visit(
        &procedure.body,
        &mut |stmt| {
            overflow |= matches!(stmt, Stmt::Assert(claim) if claim.check == Check::Overflow)
        },
    );
    let wraps = procedure.contains(|it| {
        matches!(
            it.op(),
            Some(Op::Wrap(_) | Op::BitAnd(_) | Op::BitOr(_) | Op::BitXor(_))
        )
    });
    if overflow || wraps {
        Precision::Ranges
    } else {
        Precision::Light
    }
}

fn blank(verdict: Verdict) -> Outcome {
    Outcome {
        verdict,
        invariants: Invariants::default(),
        methods: Map::default(),
        stages: Map::default(),
        vacuous: Vec::new(),
    }
}

fn finish(mut outcome: Outcome, prover: &RefCell<Prover>) -> Result<Outcome, Fault> {
    let mut prover = prover.borrow_mut();
    prover.enter("");
    outcome.stages = std::mem::take(&mut prover.stages);
    match (prover.fault.take(), &outcome.verdict) {
        (Some(fault), Verdict::Unknown(..)) => Err(fault),
        _ => Ok(outcome),
    }
}

fn unproved(task: &Task, needs: &[Need]) -> Vec<Open> {
    let obligations: ilinva_ir::Set<usize> = needs.iter().map(|it| it.obligation).collect();
    obligations
        .into_iter()
        .map(|it| &task.vcs.list[it])
        .map(|it| Open {
            goal: it.goal,
            span: it.span,
            breaking: None,
        })
        .collect()
}

/// Everything that one search shares.
struct Search<'a, 'p> {
    program: &'a Program,
    theory: &'a Theory,
    settings: &'a Settings,
    provider: &'a dyn Provider,
    prover: &'a RefCell<Prover<'p>>,
    /// The search ends at `soft`, which leaves time until `hard` to check and tidy what it found.
    soft: Deadline,
    hard: Deadline,
}

impl<'a, 'p> Search<'a, 'p> {
    fn run(
        program: &Program,
        provider: &dyn Provider,
        settings: &Settings,
        deadline: &Deadline,
        work: impl FnOnce(&Search) -> Outcome,
    ) -> Result<Outcome, Fault> {
        let time = deadline.remaining();
        let hard = deadline.within(time);
        let soft = hard.within(time - (time / 16).min(Duration::from_millis(500)));
        let (prover, theory) = (
            RefCell::new(Prover::new(
                provider.open(&program.theory, &hard)?,
                program,
                soft.clone(),
            )),
            with_rules(&program.theory),
        );
        finish(
            work(&Search {
                program,
                theory: &theory,
                settings,
                provider,
                prover: &prover,
                soft,
                hard,
            }),
            &prover,
        )
    }

    fn task(&self, procedure: &'a Procedure) -> Task<'a, 'p> {
        Task::new(
            self.program,
            procedure,
            self.settings,
            self.prover,
            precision(procedure),
        )
    }

    fn refuters(&self, procedures: &[&'a Procedure]) -> Vec<Refuter<'a>> {
        procedures
            .iter()
            .map(|it| {
                Refuter::new(
                    self.program,
                    it,
                    self.theory,
                    self.settings,
                    self.soft.clone(),
                )
            })
            .collect()
    }

    fn refute(&self, procedures: &[&'a Procedure], rounds: usize) -> Option<Counterexample> {
        let mut refuters = self.refuters(procedures);
        (0..rounds).find_map(|_| {
            refuters
                .iter_mut()
                .find_map(|it| it.advance(&mut self.prover.borrow_mut()))
        })
    }

    /// Checks `invariants`, or failing that the `fallback`, and books them. Gives what is left open.
    fn conclude(
        &self,
        task: &Task,
        invariants: &Invariants,
        fallback: Option<&Invariants>,
        outcome: &mut Outcome,
    ) -> Vec<Open> {
        task.stage("final check");
        self.prover.borrow_mut().deadline = self.hard.clone();
        let mut failed = Vec::new();
        for candidate in [&polished(invariants)].into_iter().chain(fallback) {
            failed = task.verify(candidate);
            if failed.is_empty() {
                outcome.invariants.extend(candidate.clone());
                break;
            }
        }
        self.prover.borrow_mut().deadline = self.soft.clone();
        unproved(task, &failed)
    }

    /// Tidies and checks the proof that `guided` has found. Tells whether it stands.
    fn accept<'g>(
        &'g self,
        guided: &mut Guided<'g, 'p>,
        original: &'a Procedure,
        shrunk: Option<&Shrunk>,
        outcome: &mut Outcome,
    ) -> bool {
        guided.task.stage("tidying");
        let real = |it: Hypothesis| Hypothesis {
            formula: shrunk.map_or(it.formula.clone(), |shrunk| {
                it.formula.with(&shrunk.parameter, &shrunk.value)
            }),
            ..it
        };
        let wishes = guided.grant_wishes();
        let used = by_loop(
            guided
                .task
                .closure(&guided.task.claims(), &|_| false)
                .0
                .into_keys()
                .map(real),
        );
        let essential = guided
            .task
            .essential(wishes, &self.soft.within(self.soft.remaining() / 3));
        let essential = by_loop(conjuncts(&essential).map(real));
        let whole = shrunk.map(|_| {
            guided
                .task
                .like(self.program, original, guided.task.precision)
        });
        let task = whole.as_ref().unwrap_or(&guided.task);
        let stands = self
            .conclude(task, &essential, Some(&used), outcome)
            .is_empty();
        if stands {
            outcome.methods.extend(
                hypotheses(&guided.proved)
                    .map(|it| (real(it.clone()), guided.proved[&it.at][&it.formula])),
            );
            outcome
                .vacuous
                .extend(task.vacuous(&guided.sampler.reached));
        }
        stands
    }

    /// Books what is known of a procedure that is not proved, and gives its open claims.
    fn give_up(&self, guided: &mut Guided, outcome: &mut Outcome) -> Vec<Open> {
        self.prover.borrow_mut().deadline = self.hard.clone();
        outcome.invariants.extend(polished(
            &guided
                .task
                .irredundant(&by_loop(hypotheses(&guided.proved))),
        ));
        outcome.methods.extend(
            hypotheses(&guided.proved).map(|it| (it.clone(), guided.proved[&it.at][&it.formula])),
        );
        let needs = if guided.open.is_empty() {
            guided.task.claims()
        } else {
            guided.open.clone()
        };
        let obligations: ilinva_ir::Set<usize> = needs.iter().map(|it| it.obligation).collect();
        unproved(&guided.task, &needs)
            .into_iter()
            .zip(obligations)
            .map(|(open, at)| Open {
                breaking: guided.breaking.swap_remove(&at),
                ..open
            })
            .collect()
    }

    /// Looks for a counterexample in the procedures that are not `settled`, on a thread of its own, and cancels the search if it finds one.
    fn refute_aside<'s>(
        &self,
        scope: &'s Scope<'s, '_>,
        settled: &'s Mutex<Vec<bool>>,
        stop: Deadline,
    ) -> Option<ScopedJoinHandle<'s, Option<Counterexample>>>
    where
        'a: 's,
    {
        let (program, theory, settings, provider, search) = (
            self.program,
            self.theory,
            self.settings,
            self.provider,
            self.hard.clone(),
        );
        let work = move || {
            // Most programs are settled before a second solver would be ready.
            for _ in (0..HEAD_START_MILLISECONDS).take_while(|_| !stop.passed()) {
                std::thread::park_timeout(Duration::from_millis(1));
            }
            (!stop.passed()).then_some(())?;
            let mut prover = Prover::new(
                provider.open(&program.theory, &stop).ok()?,
                program,
                stop.clone(),
            );
            let mut refuters = Map::default();
            let turns = (0..ROUNDS)
                .flat_map(|_| program.procedures.iter().enumerate())
                .take_while(|_| !stop.passed());
            let found = turns
                .filter(|(at, _)| settled.lock().is_ok_and(|it| !it[*at]))
                .find_map(|(at, procedure)| {
                    let new = || Refuter::new(program, procedure, theory, settings, stop.clone());
                    refuters.entry(at).or_insert_with(new).advance(&mut prover)
                })?;
            search.cancel();
            Some(found)
        };
        std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work)
            .ok()
    }

    fn guided(&self) -> Outcome {
        let (program, mut outcome) = (self.program, blank(Verdict::Safe));
        let shrinkable = |it: &&Procedure| {
            self.settings.uses(Method::Shrinking) && it.contains(ilinva_ir::Term::has_arrays)
        };
        let shrunk: Vec<Option<Shrunk>> = program
            .procedures
            .iter()
            .map(|it| {
                Some(it)
                    .filter(shrinkable)
                    .and_then(|it| shrink(it, &mine(it, &program.theory)))
            })
            .collect();
        // The search runs a shrunk procedure in place of the real one, and would miss even a plain failure of that.
        let replaced: Vec<_> = program
            .procedures
            .iter()
            .zip(&shrunk)
            .filter(|it| it.1.is_some())
            .map(|it| it.0)
            .collect();
        if let Some(found) = self
            .refuters(&replaced)
            .iter_mut()
            .find_map(Refuter::glance)
        {
            return blank(Verdict::Unsafe(Box::new(found)));
        }
        let general = shrunk
            .iter()
            .any(Option::is_some)
            .then(|| with_parameters(program, &shrunk));
        let mut jobs: Vec<_> = program
            .procedures
            .iter()
            .zip(&shrunk)
            .map(|(procedure, shrunk)| (procedure, shrunk.as_ref(), None))
            .collect();
        let (stop, settled) = (
            self.soft.within(Duration::MAX),
            Mutex::new(vec![false; program.procedures.len()]),
        );
        let found = std::thread::scope(|scope| {
            let aside = self
                .settings
                .parallel
                .then(|| self.refute_aside(scope, &settled, stop.clone()))
                .flatten();
            let mut refuters = None;
            for round in (0..ROUNDS).take_while(|_| !self.prover.borrow().stopped()) {
                let mut found = None;
                jobs.retain_mut(
                    |(procedure, shrunk, guided): &mut (_, Option<&Shrunk>, Option<Guided>)| {
                        loop {
                            let current = guided.get_or_insert_with(|| {
                                let (program, own) = shrunk
                                    .zip(general.as_ref())
                                    .map_or((program, *procedure), |(it, general)| {
                                        (general, &it.procedure)
                                    });
                                Guided::new(
                                    Task::new(
                                        program,
                                        own,
                                        self.settings,
                                        self.prover,
                                        precision(procedure),
                                    ),
                                    self.theory,
                                )
                            });
                            if found.is_some() || current.task.stopped() && round > 0 {
                                return true;
                            }
                            current.advance();
                            found = current.sampler.counterexample.take();
                            let proved = current.open.is_empty() && found.is_none();
                            if proved && self.accept(current, procedure, *shrunk, &mut outcome) {
                                return false;
                            }
                            // What fails for some other size may still hold for the real one.
                            if shrunk.is_none()
                                || !(proved || current.sampler.suspected || round == 6)
                            {
                                return true;
                            }
                            (*shrunk, *guided) = (None, None);
                        }
                    },
                );
                let open: Vec<&Procedure> = jobs.iter().map(|it| it.0).collect();
                settled.lock().into_iter().for_each(|mut it| {
                    *it = program
                        .procedures
                        .iter()
                        .map(|it| !open.iter().any(|open| std::ptr::eq(*open, it)))
                        .collect()
                });
                if aside.is_none() && found.is_none() && round > 0 {
                    let refuters = refuters
                        .get_or_insert_with(|| self.refuters(&open))
                        .iter_mut();
                    found = refuters
                        .filter(|it| open.iter().any(|open| std::ptr::eq(*open, it.procedure)))
                        .find_map(|it| it.advance(&mut self.prover.borrow_mut()));
                }
                if found.is_some() || jobs.is_empty() {
                    stop.cancel();
                    aside.iter().for_each(|it| it.thread().unpark());
                    return found;
                }
            }
            aside?.join().ok()?
        });
        let reason = if self.soft.passed() {
            OUT_OF_TIME
        } else {
            OUT_OF_IDEAS
        };
        if let Some(found) = found {
            return blank(Verdict::Unsafe(Box::new(found)));
        }
        let mut open = Vec::new();
        for (procedure, shrunk, guided) in &mut jobs {
            match guided {
                Some(guided) if shrunk.is_none() => open.extend(self.give_up(guided, &mut outcome)),
                Some(guided) => open.extend(self.give_up(guided, &mut blank(Verdict::Safe))),
                None => open.extend(
                    Some(self.task(procedure))
                        .iter()
                        .flat_map(|task| unproved(task, &task.claims())),
                ),
            }
        }
        Outcome {
            verdict: if jobs.is_empty() {
                Verdict::Safe
            } else {
                Verdict::Unknown(open, reason)
            },
            ..outcome
        }
    }

    /// Proves each procedure from the invariants that `find` gives it, and looks for a counterexample in the others.
    fn plainly(
        &self,
        find: impl Fn(&mut Task) -> Option<Invariants>,
        stuck: &'static str,
    ) -> Outcome {
        let (mut outcome, mut open, mut failing) = (blank(Verdict::Safe), Vec::new(), Vec::new());
        for procedure in &self.program.procedures {
            let mut task = self.task(procedure);
            let invariants = find(&mut task).unwrap_or_default();
            let mut left = self.conclude(&task, &invariants, None, &mut outcome);
            if !left.is_empty() && task.precision != Precision::Full {
                left = self.conclude(
                    &task.afresh(Precision::Full),
                    &invariants,
                    None,
                    &mut outcome,
                );
            }
            if left.is_empty() {
                outcome.vacuous.extend(task.vacuous(&Default::default()));
            } else {
                failing.push(procedure);
            }
            open.extend(left);
        }
        outcome.methods = conjuncts(&outcome.invariants)
            .map(|it| (it, Method::Clauses))
            .collect();
        match self.refute(&failing, 4) {
            Some(found) => blank(Verdict::Unsafe(Box::new(found))),
            None if failing.is_empty() => outcome,
            None => Outcome {
                verdict: Verdict::Unknown(
                    open,
                    if self.soft.passed() {
                        OUT_OF_TIME
                    } else {
                        stuck
                    },
                ),
                ..outcome
            },
        }
    }

    fn paper(&self) -> Outcome {
        // The paper's search finds no counterexamples, and would use all the time on a program that has one.
        if let Some(found) = self.refute(&self.program.procedures.iter().collect::<Vec<_>>(), 1) {
            return blank(Verdict::Unsafe(Box::new(found)));
        }
        let find = |task: &mut Task| {
            task.stage("abduction");
            Paper::new(task).search()
        };
        self.plainly(find, OUT_OF_IDEAS)
    }
}

/// `program` with the parameter of each shrunk procedure in scope at its loops.
fn with_parameters(program: &Program, shrunk: &[Option<Shrunk>]) -> Program {
    let mut general = program.clone();
    for it in shrunk.iter().flatten() {
        it.procedure
            .loops()
            .iter()
            .for_each(|own| general.loops[own.id].scope.push(it.parameter.clone()));
    }
    general
}

/// Searches for invariants that prove `program`, and for a run that refutes it.
pub fn prove(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Outcome, Fault> {
    Search::run(program, provider, settings, deadline, |search| {
        if settings.strategy == Strategy::Paper {
            search.paper()
        } else {
            search.guided()
        }
    })
}

/// Checks `program` with the invariants that are written in it, and infers none.
pub fn check(
    program: &Program,
    provider: &dyn Provider,
    settings: &Settings,
    deadline: &Deadline,
) -> Result<Outcome, Fault> {
    Search::run(program, provider, settings, deadline, |search| {
        search.plainly(|_| None, "the written invariants do not prove it")
    })
}
