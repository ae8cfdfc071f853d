//! Formulas from the user, a frontend or a source of abducibles.

use super::Source;
use crate::Method;
use crate::guided::evidence::Evidence;
use ilinva_ir::{Sort, Term};

pub(in crate::guided) struct Hints;

/// The conjuncts of the formulas among `hints` that no sampled state refutes.
fn allowed<'t>(hints: impl Iterator<Item = &'t Term>, evidence: &Evidence) -> Vec<Term> {
    hints
        .filter(|hint| *hint.sort() == Sort::Bool)
        .flat_map(Term::conjuncts)
        .filter(|conjunct| evidence.table.allows(conjunct))
        .cloned()
        .collect()
}

impl Source for Hints {
    fn method(&self) -> Method {
        Method::Hints
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let states = &evidence.table.rows;
        let informed: Vec<Term> = (evidence.settings.abducibles.iter())
            .flat_map(|source| source.given_states(evidence.program, evidence.id, states))
            .filter(|formula| evidence.words.covers(formula))
            .collect();
        allowed(evidence.words.hints.iter().chain(&informed), evidence)
    }

    fn guess(&self, evidence: &Evidence) -> Vec<Term> {
        allowed(evidence.words.hints.iter(), evidence)
    }
}
