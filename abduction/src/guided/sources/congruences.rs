//! Remainders that stay the same.

use super::Source;
use super::bounds::spread_features;
use crate::Method;
use crate::guided::evidence::{Breadth, Evidence};
use ilinva_ir::{Int, Linear, Set, Term, gcd};

/// From here on, differences are tried with moduli that the program does not mention, and three features together.
const COMBINATIONS: Breadth = Breadth::Usual;

/// From here on, a term that has shown only one value may still keep its parity.
const PARITY_OF_CONSTANTS: Breadth = Breadth::Usual;

pub(in crate::guided) struct Congruences;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Moduli {
    OfTheProgram,
    Any,
}

/// The congruences of `term` in `rows`. `None` if its values there have no common step.
fn of_term(term: &Term, moduli: Moduli, evidence: &Evidence, rows: &[usize]) -> Option<Vec<Term>> {
    let column = evidence.table.sums(&Linear::of(term));
    let values: Vec<i128> = rows.iter().filter_map(|row| column[*row]).collect();
    let first = *values.first()?;
    let mut step = Int::ZERO;
    for value in &values {
        step = gcd(&step, &Int::from(value - first));
        if step.is_one() {
            return None;
        }
    }

    let distinct = values.iter().collect::<Set<_>>().len();
    let is_free = moduli == Moduli::Any;
    let observed = (is_free && distinct > 2).then(|| step.clone());
    let is_telling = distinct > 1 || is_free && evidence.offers(PARITY_OF_CONSTANTS);
    let known = (evidence.mined.moduli.iter().cloned())
        .chain(is_free.then(|| Int::from(2)))
        .filter(|modulus| is_telling && (&step % modulus).is_zero());

    let congruence = |modulus: Int| {
        let modulus = Term::int(modulus);
        let rest = Term::int(first).modulo(&modulus);
        term.modulo(&modulus).equals(&rest)
    };
    Some(observed.into_iter().chain(known).map(congruence).collect())
}

/// The congruences of the features, and of their sums and differences, that hold in `rows`.
pub(super) fn in_rows(evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let of = |term: &Term, moduli| of_term(term, moduli, evidence, rows);
    let varies = |term: &Term| evidence.words.varies(term);
    let mut found = Vec::new();

    // Only the features that keep no remainder alone are combined.
    let mut plain = Vec::new();
    for feature in spread_features(evidence, rows) {
        match varies(&feature)
            .then(|| of(&feature, Moduli::Any))
            .flatten()
        {
            Some(own) => found.extend(own),
            None => plain.push(feature),
        }
    }

    let has_moduli = !evidence.mined.moduli.is_empty();
    let moduli = match evidence.offers(COMBINATIONS) {
        true => Moduli::Any,
        false if has_moduli => Moduli::OfTheProgram,
        false => return found,
    };
    for (position, feature) in plain.iter().enumerate() {
        let earlier = plain[..position].iter();
        for other in earlier.filter(|other| varies(other) || varies(feature)) {
            let sum = feature.add(other);
            let pair = of(&feature.sub(other), moduli).or_else(|| of(&sum, Moduli::OfTheProgram));
            found.extend(pair.into_iter().flatten());

            // What one variable loses, another may gain.
            if moduli == Moduli::Any && has_moduli && varies(feature) && varies(other) {
                for whole in plain.iter().filter(|whole| !varies(whole)) {
                    let shared = of(&sum.sub(whole), Moduli::OfTheProgram);
                    found.extend(shared.into_iter().flatten());
                }
            }
        }
    }
    found
}

impl Source for Congruences {
    fn method(&self) -> Method {
        Method::Congruences
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        in_rows(evidence, &evidence.all_rows())
    }

    fn is_cheap(&self) -> bool {
        true
    }
}
