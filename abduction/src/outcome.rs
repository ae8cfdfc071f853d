//! What a search found.

use crate::{Checked, Hypothesis, Method};
use ilinva_ir::{Claim, LoopId, Map, Run, Span, Term, Value, Var};
use ilinva_vcgen::{Goal, Invariants};
use std::time::Duration;

/// A run of the interpreter that fails a check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The entry point.
    pub procedure: String,
    /// The check.
    pub claim: Claim,
    /// The inputs, and the state at the check.
    pub run: Run,
}

/// An obligation that was neither proved nor refuted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Open {
    /// What it is.
    pub goal: Goal,
    /// Where.
    pub span: Span,
    /// A state at the head of a loop that the invariants allow, and from which the obligation fails.
    pub breaking: Option<(LoopId, Vec<(Var, Value)>)>,
}

/// The answer.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// Every obligation follows from the invariants.
    Safe,
    /// A check fails.
    Unsafe(Box<Counterexample>),
    /// Neither: the open obligations, and why the search stopped.
    Unknown(Vec<Open>, &'static str),
}

/// What became of one procedure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Settled {
    /// It is safe.
    Proved(Checked),
    /// A check fails.
    Refuted(Box<Counterexample>),
    /// Neither: the open obligations, and why the search stopped.
    Open(Vec<Open>, &'static str),
}

impl Verdict {
    /// The verdict on a program whose procedures have these results.
    pub fn of(procedures: &[Settled]) -> Verdict {
        let mut verdict = Verdict::Safe;
        for settled in procedures {
            match (settled, &mut verdict) {
                (Settled::Proved(_), _) => {}
                (Settled::Refuted(found), _) => return Verdict::Unsafe(found.clone()),
                (Settled::Open(more, _), Verdict::Unknown(open, _)) => {
                    open.extend(more.iter().cloned())
                }
                (Settled::Open(open, reason), _) => {
                    verdict = Verdict::Unknown(open.clone(), reason)
                }
            }
        }
        verdict
    }
}

/// What one stage of the search cost.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stage {
    /// Wall-clock time.
    pub time: Duration,
    /// Solver queries.
    pub queries: usize,
}

/// The result of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer.
    pub verdict: Verdict,
    /// The result for each procedure, in order.
    pub procedures: Vec<Settled>,
    /// The invariants that were proved, beyond those that the user wrote.
    pub invariants: Invariants,
    /// The method that found each conjunct.
    pub methods: Map<Hypothesis, Method>,
    /// The cost of each stage, by name.
    pub stages: Map<&'static str, Stage>,
    /// The checks that no run reaches because the assumptions before them contradict each other.
    pub vacuous: Vec<Span>,
}

pub(crate) fn conjuncts(invariants: &Invariants) -> impl Iterator<Item = Hypothesis> + '_ {
    invariants.iter().flat_map(|(at, formulas)| {
        formulas.iter().map(|it: &Term| Hypothesis {
            at: *at,
            formula: it.clone(),
        })
    })
}
