//! The sources of candidate invariants: formulas that hold in every state seen at a loop head.
//!
//! To add one, implement [`Source`] in a file here, give it a [`Method`], and list it in the schedule.

mod bounds;
mod cases;
mod cells;
mod congruences;
mod equalities;
mod goals;
mod hints;
mod polynomials;
mod predicates;
mod states;

pub(super) use bounds::{Bounds, Extreme};
pub(super) use cases::{Cases, guards};
pub(super) use cells::Cells;
pub(super) use congruences::Congruences;
pub(super) use equalities::Equalities;
pub(super) use goals::{Functions, Goals};
pub(super) use hints::Hints;
pub(super) use polynomials::Polynomials;
pub(super) use predicates::Predicates;
pub(super) use states::States;

use super::evidence::Evidence;
use crate::Method;
use crate::vocabulary::counts_with_references;
use ilinva_ir::Term;

pub(super) trait Source {
    /// The name under which it is credited and switched off.
    fn method(&self) -> Method;

    /// Its candidates for a loop that some run has reached, the likeliest first.
    fn propose(&self, evidence: &Evidence) -> Vec<Term>;

    /// Its candidates for a loop that no run has reached.
    fn guess(&self, _evidence: &Evidence) -> Vec<Term> {
        Vec::new()
    }

    /// Whether it is worth asking again each time that new states show its candidates to be too strong.
    fn is_cheap(&self) -> bool {
        false
    }
}

/// The candidates of `source` that the loop's language can mean.
pub(super) fn candidates_of(source: &dyn Source, evidence: &Evidence) -> Vec<Term> {
    let evidence = &evidence.refuelled();
    let mut candidates = match evidence.table.len() {
        0 => source.guess(evidence),
        _ => source.propose(evidence),
    };
    candidates.retain(|formula| !counts_with_references(formula, evidence.info));
    candidates
}
