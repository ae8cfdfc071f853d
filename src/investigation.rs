//! The searches on one file: the main one, and those that look past its contracts and past its first failures.

use crate::verifier::{Search, on_large_stack};
use crate::{Deadline, Fault, Source, Unit, Verifier};
use ilinva_abduction::{Counterexample, Outcome, Settled, Verdict};
use ilinva_frontends::FunctionOutline;
use ilinva_ir::{Check, Claim, LoopId, Procedure, Program, Set, Span, Stmt, visit};
use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The depths to which recursion is unrolled, each with the number of rounds that look for a failing run in it.
const UNFOLDINGS: [(usize, usize); 6] = [(2, 2), (5, 3), (10, 4), (25, 4), (120, 5), (1100, 5)];

/// Lowering for one of those depths may take so many times as long as for the one before.
const UNFOLDING_GROWTH: u32 = 50;

/// On one thread, the search leaves this part of the time for unfolding.
const UNFOLDING_PART: u32 = 8;

/// Most programs are proved before unfolding them would pay.
const HEAD_START: Duration = Duration::from_millis(60);

/// The searches past a failure may take so many times as long as the first, and at least `LEAST_PATIENCE`.
const PATIENCE: u32 = 3;
const LEAST_PATIENCE: Duration = Duration::from_secs(1);

/// A failing run of the file with bodies in the place of contracts, and that reading of the file.
type Unfolded = (Counterexample, Arc<Unit>);

pub(crate) struct Investigation {
    pub(crate) outcome: Outcome,
    /// For the procedures that only unfolding has refuted, the reading of the file that their runs are of.
    unfolded: Vec<(String, Arc<Unit>)>,
    /// Failures of other functions, in procedures that are refuted already.
    later: Vec<Counterexample>,
    /// The refuted procedures whose other checks are proved, each with whether that is so for all of their runs.
    proved_otherwise: Vec<(String, bool)>,
}

/// The functions that get a verdict. Without an outline, each procedure is one.
pub(crate) fn outline(unit: &Unit) -> Cow<'_, [FunctionOutline]> {
    let of_procedure = |procedure: &Procedure| {
        let mut function = FunctionOutline::default();
        function.name.clone_from(&procedure.name);
        function.procedures.push(procedure.name.clone());
        function
    };
    match unit.annotator.outline() {
        Some(outline) => Cow::Borrowed(&outline.functions),
        None => unit.program.procedures.iter().map(of_procedure).collect(),
    }
}

pub(crate) fn contains(function: &FunctionOutline, span: Span) -> bool {
    (function.span..=function.end).contains(&span)
}

/// Whether `procedure` has a check that stands in `function`.
pub(crate) fn has_checks(procedure: &Procedure, function: &FunctionOutline) -> bool {
    let mut found = false;
    visit(&procedure.body, &mut |stmt| match stmt {
        Stmt::Assert(claim) => found |= contains(function, claim.span),
        Stmt::While(own) => {
            found |= own
                .invariants
                .iter()
                .any(|claim| contains(function, claim.span))
        }
        _ => {}
    });
    found
}

impl Investigation {
    pub(crate) fn run(
        verifier: &Verifier,
        source: &Source,
        unit: &Unit,
        search: Search,
        deadline: &Deadline,
    ) -> Result<Investigation, Fault> {
        let start = Instant::now();
        let (outcome, unfolded) = search_both(verifier, source, unit, search, deadline)?;
        let mut investigation = Investigation {
            outcome,
            unfolded: Vec::new(),
            later: Vec::new(),
            proved_otherwise: Vec::new(),
        };

        for (found, reading) in unfolded {
            let results = unit
                .program
                .procedures
                .iter()
                .zip(&mut investigation.outcome.procedures);
            let mut open = results.filter(|(_, settled)| matches!(settled, Settled::Open(..)));
            if let Some((procedure, settled)) =
                open.find(|(procedure, _)| procedure.name == found.procedure)
            {
                investigation
                    .unfolded
                    .push((procedure.name.clone(), reading));
                *settled = Settled::Refuted(found.into());
            }
        }
        investigation.outcome.verdict = Verdict::of(&investigation.outcome.procedures);

        let patience = deadline.within((start.elapsed() * PATIENCE).max(LEAST_PATIENCE));
        for position in 0..unit.program.procedures.len() {
            investigation.look_past_failure(verifier, unit, position, search, &patience)?;
        }
        Ok(investigation)
    }

    /// All failing runs, each with the reading of the file that it is of, unless that is the usual one.
    pub(crate) fn failures(&self) -> impl Iterator<Item = (&Counterexample, Option<&Unit>)> {
        self.failures_in(0..self.outcome.procedures.len())
    }

    /// The same, but of the first failures only those of the procedures at `positions`.
    pub(crate) fn failures_in(
        &self,
        positions: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (&Counterexample, Option<&Unit>)> {
        let first = positions.filter_map(|position| match &self.outcome.procedures[position] {
            Settled::Refuted(found) => {
                let reading = self
                    .unfolded
                    .iter()
                    .find(|(name, _)| *name == found.procedure);
                Some((&**found, reading.map(|(_, unit)| &**unit)))
            }
            _ => None,
        });
        first.chain(self.later.iter().map(|found| (found, None)))
    }

    pub(crate) fn failures_mut(&mut self) -> impl Iterator<Item = &mut Counterexample> {
        let first = self
            .outcome
            .procedures
            .iter_mut()
            .filter_map(|settled| match settled {
                Settled::Refuted(found) => Some(&mut **found),
                _ => None,
            });
        first.chain(&mut self.later)
    }

    /// Whether the checks of a refuted procedure that are not in a failing function hold in all its runs.
    pub(crate) fn is_cleared(&self, procedure: &str) -> bool {
        self.proved_otherwise
            .iter()
            .any(|(name, is_unconditional)| name == procedure && *is_unconditional)
    }

    /// The loops for which nothing is proved, since their procedure fails.
    pub(crate) fn failing_loops(&self, unit: &Unit) -> Set<LoopId> {
        let results = unit.program.procedures.iter().zip(&self.outcome.procedures);
        let refuted = results
            .filter(|(_, settled)| matches!(settled, Settled::Refuted(_)))
            .map(|(procedure, _)| procedure);
        let unproved = refuted.filter(|procedure| {
            self.proved_otherwise
                .iter()
                .all(|(name, _)| *name != procedure.name)
        });
        unproved
            .flat_map(Procedure::loops)
            .map(|own| own.id)
            .collect()
    }

    /// A function that fails must not hide what the others in its procedure do, so their checks are tried without it.
    fn look_past_failure(
        &mut self,
        verifier: &Verifier,
        unit: &Unit,
        position: usize,
        search: Search,
        deadline: &Deadline,
    ) -> Result<(), Fault> {
        let procedure = &unit.program.procedures[position];
        let Settled::Refuted(found) = &self.outcome.procedures[position] else {
            return Ok(());
        };
        let functions = outline(unit);
        let mut undecided: Vec<&FunctionOutline> = functions.iter().collect();
        undecided.retain(|function| {
            function.name != procedure.name
                && function.procedures.contains(&procedure.name)
                && has_checks(procedure, function)
        });

        let mut failed = found.claim.span;
        loop {
            undecided.retain(|function| !contains(function, failed));
            if undecided.is_empty() || deadline.passed() {
                return Ok(());
            }
            let mut assumes = false;
            let is_kept = |claim: &Claim| {
                undecided
                    .iter()
                    .any(|function| contains(function, claim.span))
            };
            let program = Program {
                procedures: vec![Procedure {
                    name: procedure.name.clone(),
                    body: only_claims(&procedure.body, &is_kept, &mut assumes),
                }],
                ..unit.program.clone()
            };

            let outcome = search(&program, &*verifier.provider, &verifier.settings, deadline)?;
            match outcome.verdict {
                Verdict::Unsafe(found) => {
                    failed = found.claim.span;
                    self.later.push(*found);
                }
                Verdict::Safe => {
                    let is_undefined = |(found, _): (&Counterexample, _)| {
                        found.procedure == procedure.name && is_undefined(&found.claim)
                    };
                    let is_unconditional = !assumes || !self.failures().any(is_undefined);
                    self.proved_otherwise
                        .push((procedure.name.clone(), is_unconditional));
                    self.outcome.invariants.extend(outcome.invariants);
                    self.outcome.methods.extend(outcome.methods);
                    return Ok(());
                }
                Verdict::Unknown(..) => return Ok(()),
            }
        }
    }
}

/// Whether nothing is known of a run after `claim` fails.
fn is_undefined(claim: &Claim) -> bool {
    matches!(
        claim.check,
        Check::Bounds | Check::Division | Check::Overflow | Check::Precondition
    )
}

/// `block` with only the claims that are kept. Of the others, those whose failure is undefined are assumed.
fn only_claims(block: &[Stmt], is_kept: &dyn Fn(&Claim) -> bool, assumes: &mut bool) -> Vec<Stmt> {
    let mut kept = Vec::new();
    for stmt in block {
        let mut inner = |block: &[Stmt]| only_claims(block, is_kept, assumes);
        kept.push(match stmt {
            Stmt::Assert(claim) if !is_kept(claim) && is_undefined(claim) => {
                *assumes = true;
                Stmt::Assume(claim.formula.clone())
            }
            Stmt::Assert(claim) if !is_kept(claim) => continue,
            Stmt::If(test, then, otherwise) => {
                Stmt::If(test.clone(), inner(then), inner(otherwise))
            }
            Stmt::Block(label, body) => Stmt::Block(*label, inner(body)),
            Stmt::While(own) => Stmt::While(ilinva_ir::Loop {
                id: own.id,
                condition: own.condition.clone(),
                invariants: own
                    .invariants
                    .iter()
                    .filter(|claim| is_kept(claim))
                    .cloned()
                    .collect(),
                body: inner(&own.body),
            }),
            other => other.clone(),
        });
    }
    kept
}

/// Runs `search`, and where calls stand for bodies, also looks for failing runs through those bodies.
fn search_both(
    verifier: &Verifier,
    source: &Source,
    unit: &Unit,
    search: Search,
    deadline: &Deadline,
) -> Result<(Outcome, Vec<Unfolded>), Fault> {
    // What could not be read in time with its contracts cannot be without them.
    let has_summaries = unit
        .annotator
        .outline()
        .is_some_and(|outline| outline.has_summaries && !outline.is_cut_short);
    let main = match has_summaries && !verifier.settings.parallel {
        true => deadline.within(deadline.remaining() - deadline.remaining() / UNFOLDING_PART),
        false => deadline.within(Duration::MAX),
    };
    let aside = deadline.within(Duration::MAX);
    let run = || {
        search(
            &unit.program,
            &*verifier.provider,
            &verifier.settings,
            &main,
        )
    };
    let is_open = |outcome: &Outcome| {
        outcome
            .procedures
            .iter()
            .any(|settled| matches!(settled, Settled::Open(..)))
    };
    if !has_summaries {
        return Ok((run()?, Vec::new()));
    }
    if !verifier.settings.parallel {
        let outcome = run()?;
        let found = if is_open(&outcome) {
            unfold(verifier, source, &aside)
        } else {
            Vec::new()
        };
        return Ok((outcome, found));
    }

    std::thread::scope(|scope| {
        let unfolding = scope.spawn(|| {
            std::thread::park_timeout(HEAD_START);
            let found = on_large_stack(|| unfold(verifier, source, &aside)).unwrap_or_default();
            if found.len() == unit.program.procedures.len() {
                main.cancel();
            }
            found
        });
        let outcome = run();
        if !outcome.as_ref().is_ok_and(is_open) {
            aside.cancel();
        }
        unfolding.thread().unpark();
        Ok((outcome?, unfolding.join().unwrap_or_default()))
    })
}

/// At most one failing run for each procedure. Whatever goes wrong here only means that none is found.
fn unfold(verifier: &Verifier, source: &Source, deadline: &Deadline) -> Vec<Unfolded> {
    let mut unfolding = verifier.clone();
    let mut found: Vec<Unfolded> = Vec::new();
    let mut lowering_time = Duration::ZERO;
    for (depth, rounds) in UNFOLDINGS {
        // The lowering of a procedure cannot be interrupted, and to overrun the limit would lose what is found.
        if deadline.remaining() <= lowering_time * UNFOLDING_GROWTH {
            break;
        }
        let start = Instant::now();
        unfolding.options.unfolding = Some(depth);
        let Ok(mut unit) = unfolding.lower_in_time(&mut vec![source.clone()], deadline) else {
            break;
        };
        lowering_time = start.elapsed();

        let procedures = &mut unit.program.procedures;
        procedures.retain(|procedure| {
            found
                .iter()
                .all(|(known, _)| known.procedure != procedure.name)
        });
        if procedures.is_empty() {
            break;
        }

        let runs = ilinva_abduction::refute(
            &unit.program,
            &*verifier.provider,
            &verifier.settings,
            deadline,
            rounds,
        );
        let unit = Arc::new(unit);
        found.extend(runs.into_iter().flatten().map(|run| (run, unit.clone())));
    }
    found
}
