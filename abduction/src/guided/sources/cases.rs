//! Facts that hold in only some of the states, under a guard.

use super::{Source, bounds, congruences, equalities, polynomials};
use crate::Method;
use crate::guided::evidence::{Breadth, Evidence};
use crate::sample::Mask;
use crate::shapes::is_remainder;
use crate::vocabulary::counts_with_references;
use ilinva_ir::{Int, Linear, Map, Op, Set, Sort, Term};

/// From here on, a parity tells cases apart even if the program takes no remainder.
const PARITIES: Breadth = Breadth::Wider;
const PAIRS_OF_GUARDS: Breadth = Breadth::Widest;
const GUARDED_POLYNOMIALS: Breadth = Breadth::Widest;

const MOST_GUARDS: usize = 120;
const PAIRED_GUARDS: usize = 24;
const MOST_CASES: usize = 200;
const FEWEST_STATES_OF_A_PAIR: usize = 4;

/// A feature with no more values than this has a case for each.
const FEW_VALUES: usize = 5;
const LARGEST_MODULUS: u8 = 8;

pub(in crate::guided) struct Cases;

/// `atom`, and the comparisons that are one step from it.
fn neighbours(atom: &Term) -> Vec<Term> {
    let mut atoms = vec![atom.clone()];
    if let Some(sum) = Linear::of_comparison(atom)
        && !atom.contains(is_remainder)
    {
        let shifts = match atom.op() {
            Some(Op::Eq) => [-1, 0],
            _ => [-1, 1],
        };
        atoms.extend(shifts.map(|shift| sum.term().le(&Term::int(shift))));
    }
    atoms
}

/// Tests of an integer `feature`: for its first value, each of a few values, its sign and its remainders.
fn tests_of(feature: &Term, evidence: &Evidence) -> Vec<Term> {
    let initial = feature.as_var().and_then(|var| evidence.initial(var));
    let mut atoms = Vec::from_iter(initial.map(|initial| feature.equals(initial)));

    let column = evidence.table.column(feature);
    let values: Set<i128> = column.iter().flatten().copied().collect();
    if values.len() <= FEW_VALUES {
        atoms.extend(
            values
                .iter()
                .map(|value| feature.equals(&Term::int(*value))),
        );
    }
    atoms.extend([-1, 0].map(|limit| feature.le(&Term::int(limit))));

    let moduli = (evidence.mined.moduli.iter().cloned())
        .chain(evidence.offers(PARITIES).then(|| Int::from(2)))
        .filter_map(|modulus| u8::try_from(&modulus).ok())
        .filter(|modulus| *modulus <= LARGEST_MODULUS && evidence.words.varies(feature));
    for modulus in moduli {
        let remainder = feature.modulo(&Term::int(modulus));
        let rests = 0..if modulus == 2 { 1 } else { modulus };
        atoms.extend(rests.map(|rest| remainder.equals(&Term::int(rest))));
    }
    atoms
}

/// Literals that may tell the phases or modes of the loop apart, simplest first.
pub(in crate::guided) fn guards(evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    let of_features = (words.features.iter())
        .filter(|feature| *feature.sort() == Sort::Int)
        .flat_map(|feature| tests_of(feature, evidence));
    let atoms = words.atoms.iter().flat_map(neighbours).chain(of_features);

    let literals: Set<Term> = atoms.flat_map(|atom| [atom.clone(), atom.not()]).collect();
    let is_usable = |literal: &Term| {
        literal.as_const().is_none() && !counts_with_references(literal, evidence.info)
    };
    literals.into_iter().filter(is_usable).collect()
}

/// The proper parts of the sampled states, each with the simplest guard that picks it.
fn cases(evidence: &Evidence) -> Map<Mask, Term> {
    let table = evidence.table;
    let mut cases: Map<Mask, Term> = Map::default();
    for guard in guards(evidence).into_iter().take(MOST_GUARDS) {
        cases.entry(table.failures(&guard.not())).or_insert(guard);
    }
    cases.retain(|rows, _| (1..table.len()).contains(&rows.count()));

    if evidence.offers(PAIRS_OF_GUARDS) {
        let singles: Vec<(Mask, Term)> = cases.clone().into_iter().take(PAIRED_GUARDS).collect();
        for (position, (rows, guard)) in singles.iter().enumerate() {
            for (other_rows, other) in &singles[..position] {
                let both = rows.and(other_rows);
                if both.count() >= FEWEST_STATES_OF_A_PAIR {
                    cases.entry(both).or_insert(guard.and(other));
                }
            }
        }
    }
    cases
}

/// What holds in `rows`, which `guard` picks.
fn facts_under(guard: &Term, rows: &[usize], features: &[Term], evidence: &Evidence) -> Vec<Term> {
    let mut facts = equalities::among(features, evidence, rows);
    facts.extend(congruences::in_rows(evidence, rows));
    if guard.op() == Some(&Op::And) {
        return facts;
    }

    // Among features that the loop leaves alone, a bound can still depend on how far the loop has got.
    if evidence.words.varies(guard) {
        facts.extend(bounds::intervals(&evidence.at(Breadth::Narrow), rows));
    }
    if evidence.offers(GUARDED_POLYNOMIALS) && evidence.mined.nonlinear {
        let modest = evidence.at(Breadth::Usual);
        facts.extend(polynomials::among(features, &modest, rows));
    }
    facts
}

impl Source for Cases {
    fn method(&self) -> Method {
        Method::Cases
    }

    /// `guard ⇒ fact`, for the facts that do not hold without the guard.
    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let features = evidence.features();
        let mut found = Vec::new();
        for (rows, guard) in cases(evidence).iter().take(MOST_CASES) {
            let mut facts = facts_under(guard, &rows.rows(), &features, evidence);
            facts.retain(|fact| fact != guard && !evidence.table.allows(fact));
            found.extend(facts.iter().map(|fact| guard.implies(fact)));
        }
        found
    }
}
