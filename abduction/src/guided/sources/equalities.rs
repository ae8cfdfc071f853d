//! Affine equalities, also modulo the machine type that they are computed in.

use super::Source;
use crate::Method;
use crate::guided::evidence::Evidence;
use crate::guided::null_space::{AFFINE_ROWS, Sample, Shape, wrapping};
use ilinva_ir::{Linear, Term};

/// A second try takes so many of the rows that break each equation, so many of them in all, and about so many others.
const BREAKING_ROWS_OF_ONE: usize = 20;
const BREAKING_ROWS: usize = 200;
const OTHER_ROWS: usize = 200;

pub(in crate::guided) struct Equalities;

/// Those of the sorted `rows` in which `formula` is false.
fn breaking(formula: &Term, evidence: &Evidence, rows: &[usize]) -> Vec<usize> {
    let mut failures = evidence.table.failures(formula).rows();
    failures.retain(|row| rows.binary_search(row).is_ok());
    failures
}

/// `equation` modulo the narrowest machine type among the variables that the loop changes.
fn modular(equation: &Term, evidence: &Evidence) -> Option<Term> {
    let range = (equation.vars().iter())
        .filter(|var| evidence.mined.wraps && evidence.words.changing.contains(*var))
        .filter_map(|var| wrapping(&var.term()))
        .min_by_key(|range| range.bits)?;
    let sum = Linear::of_comparison(equation).filter(|sum| sum.atoms.len() > 1)?;

    let solved = (sum.atoms.keys().rev())
        .filter(|atom| wrapping(atom) == Some(range) && evidence.words.varies(atom))
        .find_map(|atom| Some(atom.equals(&sum.solve(atom)?.wrap(range))));
    Some(solved.unwrap_or_else(|| sum.term().wrap(range).equals(&Term::int(0))))
}

/// Each of `equations` as it is and modulo its machine type, where that holds in `rows`.
pub(super) fn confirmed(
    equations: impl IntoIterator<Item = Term>,
    evidence: &Evidence,
    rows: &[usize],
) -> Vec<Term> {
    let mut found = Vec::new();
    for equation in equations {
        if evidence.words.varies(&equation) {
            let modular = modular(&equation, evidence);
            found.push(equation);
            found.extend(modular);
        }
    }
    found.retain(|equation| breaking(equation, evidence, rows).is_empty());
    found
}

/// The affine equations among `features` that hold in `rows`.
pub(super) fn among(features: &[Term], evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let wraps = evidence.mined.wraps;
    let sample = Sample::new(evidence.table, rows).wrapping(wraps);
    let mut equations = sample.relations(features, Shape::AFFINE);

    // Rows that were left out can break an equation; with them in, a weaker one may be left.
    if wraps || rows.len() > AFFINE_ROWS {
        let some_breaking = |equation| {
            let all = breaking(equation, evidence, rows);
            all.into_iter().take(BREAKING_ROWS_OF_ONE)
        };
        let mut more: Vec<usize> = equations.iter().flat_map(some_breaking).collect();
        if !more.is_empty() {
            more.truncate(BREAKING_ROWS);
            more.extend(rows.iter().step_by(rows.len() / OTHER_ROWS + 1));
            equations.extend(Sample::new(evidence.table, &more).relations(features, Shape::AFFINE));
        }
    }
    confirmed(equations, evidence, rows)
}

impl Source for Equalities {
    fn method(&self) -> Method {
        Method::Equalities
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        among(&evidence.features(), evidence, &evidence.all_rows())
    }

    fn is_cheap(&self) -> bool {
        true
    }
}
