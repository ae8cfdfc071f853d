//! Bounds on variables, their sums and differences, and the program's own comparisons.

use super::Source;
use crate::Method;
use crate::guided::evidence::{Breadth, Evidence, Limit};
use crate::shapes::is_remainder;
use crate::vocabulary::{Vocabulary, is_about_addresses};
use ilinva_ir::{FloatOp, Int, Linear, Op, Sort, Term, Value, Var, magnitude};
use std::iter::repeat;

/// From here on, sums are bounded as well as differences, and by constants other than -1, 0 and 1.
const SUMS: Breadth = Breadth::Usual;
/// From here on, a bound need not be a constant of the program.
const GENEROUS_FOR_ONE: Breadth = Breadth::Usual;
const GENEROUS_FOR_TWO: Breadth = Breadth::Wide;
/// A bound that two single bounds add up to says nothing new, unless those turn out false.
const IMPLIED_BOUNDS: Breadth = Breadth::Wider;
/// What is known of the next cell mostly comes from a fact about a range.
const NEXT_CELLS: Breadth = Breadth::Widest;

/// How many of the strongest bounds that hold are offered.
const WEAKENINGS_OF_AN_ATOM: Limit = [1, 2, 2, 2, 2];
const BOUNDS_OF_A_PAIR: Limit = [1, 1, 2, 2, 3];

const MOST_DIVISORS: usize = 2;
const MOST_CLAIMS: usize = 30;
const MOST_INEXACT_CONSTANTS: usize = 12;

pub(in crate::guided) struct Bounds;

/// The greatest value of a term in some states.
#[derive(Clone, Copy)]
pub(in crate::guided) struct Extreme {
    pub(in crate::guided) value: i128,
    /// In how many of them it has that value.
    times: usize,
}

impl Extreme {
    pub(in crate::guided) fn of(values: &[Option<i128>], rows: &[usize]) -> Option<Extreme> {
        let known = || rows.iter().filter_map(|row| values[*row]);
        let value = known().max()?;
        let times = known().filter(|own| *own == value).count();
        Some(Extreme { value, times })
    }

    /// The upper bounds that the program could account for, the tightest first.
    fn plain_limits(self, words: &Vocabulary) -> Vec<i128> {
        let tight = words.is_plausible(self.value).then_some(self.value);
        let looser = words.next_threshold(self.value);
        let looser = looser.filter(|limit| tight.is_none() || *limit == 0);
        tight.into_iter().chain(looser).collect()
    }

    /// Also a value that the runs keep reaching, and looser bounds beside a tight one.
    pub(in crate::guided) fn generous_limits(self, words: &Vocabulary) -> Vec<i128> {
        let tight = (words.is_plausible(self.value) || self.times > 2).then_some(self.value);
        let looser = words.next_threshold(self.value);
        let zero = (self.value < 0).then_some(0);
        [tight, looser, zero].into_iter().flatten().collect()
    }

    fn limits(self, evidence: &Evidence, generous: Breadth) -> Vec<i128> {
        if evidence.offers(generous) {
            self.generous_limits(evidence.words)
        } else {
            self.plain_limits(evidence.words)
        }
    }
}

fn is_test_of_remainder(atom: &Term) -> bool {
    atom.args_of(&Op::Eq)
        .is_some_and(|sides| is_remainder(&sides[0]) && sides[0].children()[1].as_int().is_some())
}

fn at_most(left: &Term, right: &Term) -> Option<Term> {
    let op = match left.sort() {
        Sort::Float(_) => Op::Float(FloatOp::Le),
        _ => Op::Le,
    };
    Term::apply(op, vec![left.clone(), right.clone()]).ok()
}

/// Lists of formulas that are like `atom`, each from the strongest to the weakest.
fn weakenings(atom: &Term, evidence: &Evidence) -> Vec<Vec<Term>> {
    let mut lists = vec![vec![atom.clone()], vec![atom.not()]];
    if is_test_of_remainder(atom) {
        return lists;
    }

    if let Some(sum) = Linear::of_comparison(atom) {
        let steps = (evidence.words.changing.iter())
            .filter(|var| atom.mentions(var))
            .filter_map(|var| evidence.step(var));
        let mut slacks = [-1, 0, 1, 2].map(Term::int).to_vec();
        slacks.extend(steps.map(|step| Term::int(magnitude(&step))));
        for side in [sum.term(), sum.term().neg()] {
            lists.push(slacks.iter().map(|slack| side.le(slack)).collect());
        }
    } else if let (Some(Op::Le | Op::Eq | Op::Float(_)), [left, right]) =
        (atom.op(), atom.children())
    {
        lists.extend([at_most(left, right), at_most(right, left)].map(Vec::from_iter));
    }
    lists
}

/// The atoms of the program, their negations, and those made slightly weaker, where they hold.
fn atoms(evidence: &Evidence) -> Vec<Term> {
    let words = evidence.words;
    // Of a call that no sample gives a value, every weakening would be allowed.
    let is_testable = |atom: &Term| {
        !atom.has_symbols() || evidence.table.witnesses(atom) || !evidence.table.allows(atom)
    };

    let mut found = Vec::new();
    for atom in (words.atoms.iter()).filter(|atom| words.varies(atom) && is_testable(atom)) {
        for list in weakenings(atom, evidence) {
            let holding = list.into_iter().filter(|own| evidence.table.allows(own));
            found.extend(holding.take(evidence.limit(WEAKENINGS_OF_AN_ATOM)));
        }
    }
    found
}

/// The claims and assumptions without quantifiers that hold at the loop as they stand.
fn claims(evidence: &Evidence) -> Vec<Term> {
    let mentions = &evidence.mined.all;
    let is_usable = |claim: &&Term| {
        let is_about_memory = |atom: &Term| is_about_addresses(atom, evidence.info);
        !claim.has_quantifiers()
            && evidence.words.varies(claim)
            && evidence.words.covers(claim)
            && !claim.atoms().iter().any(is_about_memory)
    };

    (mentions.claims.iter().flat_map(Term::conjuncts))
        .chain(&mentions.assumed)
        .filter(is_usable)
        .filter(|claim| evidence.table.allows(claim))
        .take(MOST_CLAIMS)
        .cloned()
        .collect()
}

/// Bounds on real and float variables, by the constants that they meet.
fn inexact_bounds(evidence: &Evidence) -> Vec<Term> {
    let is_inexact = |var: &&Var| matches!(var.sort(), Sort::Float(_) | Sort::Real);
    let mut found = Vec::new();
    for var in evidence.words.changing.iter().filter(is_inexact) {
        let is_constant = |term: &Term| term.as_const().is_some() && term.sort() == var.sort();
        let constants = (evidence.mined.all.terms())
            .flat_map(|term| term.find_all(is_constant))
            .chain(Value::from_number(&Int::ZERO, var.sort()).map(Term::constant));
        for constant in constants.take(MOST_INEXACT_CONSTANTS) {
            found.extend(at_most(&var.term(), &constant));
            found.extend(at_most(&constant, &var.term()));
        }
    }
    found.retain(|bound| evidence.table.allows(bound));
    found
}

/// The integer features that are not constant in `rows`, or that the loop changes.
pub(super) fn spread_features(evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let is_spread = |feature: &Term| {
        let column = evidence.table.column(feature);
        rows.iter().any(|row| column[*row] != column[rows[0]])
    };
    let is_next_cell = |feature: &Term| {
        let has_counter = |index: &Term| index.contains(|part| evidence.is_counter(part));
        let parts = feature.args_of(&Op::Select);
        parts.is_some_and(|parts| has_counter(&parts[1]))
    };

    let mut features = evidence.features();
    features.retain(|feature| {
        *feature.sort() == Sort::Int
            && (evidence.offers(NEXT_CELLS) || !is_next_cell(feature))
            && (is_spread(feature) || evidence.words.varies(feature))
    });
    features
}

/// A term with its greatest value in the states at hand.
struct Side {
    term: Term,
    extreme: Option<Extreme>,
}

impl Side {
    fn new(term: Term, evidence: &Evidence, rows: &[usize]) -> Side {
        let extreme = Extreme::of(&evidence.table.sums(&Linear::of(&term)), rows);
        Side { term, extreme }
    }

    fn bounds(&self, limits: impl IntoIterator<Item = i128>) -> Vec<Term> {
        let bound = |limit| self.term.le(&Term::int(limit));
        limits.into_iter().map(bound).collect()
    }
}

/// Bounds on the sum of two sides.
fn pair_bounds(left: &Side, right: &Side, evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let sum = Side::new(left.term.add(&right.term), evidence, rows);
    let Some(extreme) = sum.extreme else {
        return Vec::new();
    };
    let is_implied = left
        .extreme
        .zip(right.extreme)
        .is_some_and(|(left, right)| {
            left.value + right.value <= extreme.value
                && evidence.words.is_plausible(left.value)
                && evidence.words.is_plausible(right.value)
        });
    if is_implied && !evidence.offers(IMPLIED_BOUNDS) {
        return Vec::new();
    }

    let limits = (extreme.limits(evidence, GENEROUS_FOR_TWO).into_iter())
        .filter(|limit| evidence.offers(SUMS) || limit.abs() <= 1)
        .take(evidence.limit(BOUNDS_OF_A_PAIR));
    sum.bounds(limits)
}

/// Bounds that hold in `rows`: on each feature, and on differences and sums of two.
pub(super) fn intervals(evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let both_signs = |feature: Term| {
        [feature.clone(), feature.neg()].map(|side| Side::new(side, evidence, rows))
    };
    let features = spread_features(evidence, rows);
    let sides: Vec<[Side; 2]> = features.into_iter().map(both_signs).collect();
    let varies = |side: &Side| evidence.words.varies(&side.term);

    let mut found = Vec::new();
    for (position, [plus, minus]) in sides.iter().enumerate() {
        for side in [plus, minus].into_iter().filter(|side| varies(side)) {
            if let Some(extreme) = side.extreme {
                found.extend(side.bounds(extreme.limits(evidence, GENEROUS_FOR_ONE)));
            }
        }

        let earlier = sides[..position].iter();
        for [other_plus, other_minus] in earlier.filter(|other| varies(plus) || varies(&other[0])) {
            let mut pairs = vec![(plus, other_minus), (minus, other_plus)];
            if evidence.offers(SUMS) {
                pairs.extend([(plus, other_plus), (minus, other_minus)]);
            }
            for (left, right) in pairs {
                found.extend(pair_bounds(left, right, evidence, rows));
            }
        }
    }
    found
}

/// Where one feature stays the quotient of another by a modulus of the program, the two bounds that say so.
fn quotients(evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let mut features = spread_features(evidence, rows);
    features.retain(|feature| evidence.words.varies(feature));

    let mut found = Vec::new();
    for modulus in evidence.mined.moduli.iter().take(MOST_DIVISORS) {
        for (dividend, quotient) in features.iter().flat_map(|own| repeat(own).zip(&features)) {
            let rest = dividend.sub(&quotient.mul(&Term::int(modulus.clone())));
            let sides = [rest.neg(), rest].map(|side| Side::new(side, evidence, rows));
            let Some((least, most)) = sides[0].extreme.zip(sides[1].extreme) else {
                continue;
            };
            let width = most.value + least.value;
            let is_scaled = Extreme::of(&evidence.table.column(quotient), rows)
                .is_some_and(|largest| largest.value > 1);
            if dividend != quotient && is_scaled && width > 0 && Int::from(width + 1) == *modulus {
                found.extend(sides[0].bounds([least.value]));
                found.extend(sides[1].bounds([most.value]));
            }
        }
    }
    found
}

impl Source for Bounds {
    fn method(&self) -> Method {
        Method::Bounds
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let mut found = atoms(evidence);
        found.extend(claims(evidence));
        found.extend(inexact_bounds(evidence));
        let rows = evidence.all_rows();
        found.extend(intervals(evidence, &rows));
        found.extend(quotients(evidence, &rows));
        found
    }

    /// That no run can reach the loop, or that its counters move away from their start.
    fn guess(&self, evidence: &Evidence) -> Vec<Term> {
        let moved = |(var, start): (&Var, &Term)| match evidence.step(var)? > Int::ZERO {
            true => Some(start.le(&var.term())),
            false => Some(var.term().le(start)),
        };
        let bounds = evidence.own.initial.iter().filter_map(moved);

        let mut found = vec![Term::bool(false)];
        found.extend(bounds.filter(|bound| evidence.words.covers(bound)));
        found
    }

    fn is_cheap(&self) -> bool {
        true
    }
}
