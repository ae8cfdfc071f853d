//! The final check. It starts from a procedure and its invariants alone, with a prover and a solver of its own.

use crate::closed::Extent;
use crate::outcome::conjuncts;
use crate::prover::{Decision, Prover};
use crate::task::{Need, Task};
use crate::{Open, Settings, Stage};
use ilinva_backends::{Deadline, Fault, Provider};
use ilinva_ir::{Procedure, Program, Set, Span, Stmt, visit};
use ilinva_vcgen::{Invariants, Precision, unroll};
use std::cell::RefCell;

pub(crate) const STAGE: &str = "final check";

/// How hard the prover tries again on what is left.
const RETRIES: [usize; 2] = [2, 4];
const UNROLLED_STRENGTH: usize = 1;

/// The fact that every obligation of one procedure follows from its invariants. Only the final check can make one.
#[derive(Clone, Debug)]
pub struct Checked {
    claims: Set<Span>,
    is_contradictory: bool,
    is_unrolled: bool,
}

impl Checked {
    /// Whether the axioms and definitions were found to contradict each other, so that the proof shows nothing.
    pub fn is_contradictory(&self) -> bool {
        self.is_contradictory
    }

    /// Whether the proof follows the loops through all their turns, and so has no invariants.
    pub fn is_unrolled(&self) -> bool {
        self.is_unrolled
    }

    /// The places of the checks that were proved.
    pub fn claims(&self) -> impl Iterator<Item = Span> + '_ {
        self.claims.iter().copied()
    }
}

/// How much effort a proof is expected to take. Whatever it says, what is proved is true.
#[derive(Clone, Copy)]
pub(crate) struct Advice {
    precision: Precision,
    strength: usize,
    window: usize,
}

impl Advice {
    pub(crate) fn from(task: &Task) -> Advice {
        Advice {
            precision: task.precision,
            strength: task.strength,
            window: task.window,
        }
    }

    pub(crate) fn with_all_limits(self) -> Advice {
        Advice {
            precision: Precision::Full,
            ..self
        }
    }
}

pub(crate) struct Checker<'p> {
    program: &'p Program,
    settings: &'p Settings,
    prover: RefCell<Prover<'p>>,
}

impl<'p> Checker<'p> {
    pub(crate) fn new(
        program: &'p Program,
        provider: &dyn Provider,
        settings: &'p Settings,
        deadline: &Deadline,
    ) -> Result<Checker<'p>, Fault> {
        let backend = provider.open(&program.theory, deadline)?;
        Ok(Checker {
            program,
            settings,
            prover: RefCell::new(Prover::new(backend, program, deadline.clone())),
        })
    }

    /// No query starts after `deadline`. What is not proved by then is left open.
    pub(crate) fn set_deadline(&self, deadline: Deadline) {
        self.prover.borrow_mut().deadline = deadline;
    }

    /// Proves every obligation of `procedure` under `invariants`, or gives those that are left open.
    pub(crate) fn check(
        &self,
        procedure: &Procedure,
        invariants: &Invariants,
        advice: Advice,
    ) -> Result<Checked, Vec<Open>> {
        let mut task = Task::new(
            self.program,
            procedure,
            self.settings,
            &self.prover,
            advice.precision,
        );
        task.strength = advice.strength;
        task.window = advice.window;
        self.prover.borrow_mut().enter(STAGE);

        let inductive = conjuncts(invariants).flat_map(|conjunct| task.needs_of(&conjunct));
        let needs: Vec<Need> = inductive.chain(task.claims()).collect();
        let mut failed: Vec<Need> = task.failures(needs, invariants).collect();
        for strength in RETRIES {
            if !failed.is_empty() && !task.stopped() {
                task.strength = strength.max(advice.strength);
                task.widen();
                failed = task.failures(failed, invariants).collect();
            }
        }

        if !failed.is_empty() {
            return Err(task.unproved(&failed));
        }
        let claims = task
            .vcs
            .list
            .iter()
            .filter(|obligation| obligation.claim.is_some());
        Ok(Checked {
            claims: claims.map(|obligation| obligation.span).collect(),
            is_contradictory: self.is_contradictory(&task, invariants),
            is_unrolled: false,
        })
    }

    /// Proves that every run of `procedure` ends within `extent`, and that none fails.
    pub(crate) fn check_all_runs(&self, procedure: &Procedure, extent: Extent) -> Option<Checked> {
        let mut prover = self.prover.borrow_mut();
        prover.enter(STAGE);
        prover.know_ranges(true);
        let unrolling = unroll(self.program, procedure, extent.turns, extent.statements)?;
        let goal = unrolling.failure.not();
        if !unrolling.complete
            || !matches!(
                prover.decide(&[], &[], &goal, UNROLLED_STRENGTH),
                Decision::Proved(_)
            )
        {
            return None;
        }

        let mut claims = Set::default();
        visit(&procedure.body, &mut |stmt| match stmt {
            Stmt::Assert(claim) => _ = claims.insert(claim.span),
            Stmt::While(own) => claims.extend(own.invariants.iter().map(|claim| claim.span)),
            _ => {}
        });
        let has_theory = goal.has_symbols() || !self.program.theory.axioms.is_empty();
        Some(Checked {
            claims,
            is_contradictory: has_theory && prover.is_contradictory(&[goal], UNROLLED_STRENGTH),
            is_unrolled: true,
        })
    }

    fn is_contradictory(&self, task: &Task, invariants: &Invariants) -> bool {
        let theory = &self.program.theory;
        let mut symbols = theory.definitions.keys();
        if theory.axioms.is_empty() && !symbols.any(|symbol| theory.is_recursive(symbol)) {
            return false;
        }

        let formulas: Vec<_> = task
            .vcs
            .all_formulas(invariants)
            .into_iter()
            .filter(|formula| formula.has_symbols() || formula.has_arrays())
            .collect();
        self.prover
            .borrow_mut()
            .is_contradictory(&formulas, task.strength)
    }

    /// What the checks have asked of the solver, and its first fault.
    pub(crate) fn finish(self) -> (Stage, Option<Fault>) {
        let prover = self.prover.into_inner();
        (
            prover.stages.get(STAGE).copied().unwrap_or_default(),
            prover.fault,
        )
    }
}
