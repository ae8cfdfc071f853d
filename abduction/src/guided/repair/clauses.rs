//! The smallest clauses that are false in a failing state and hold in every state seen.
//!
//! With one bit for each state, a clause holds everywhere if no state falsifies all its literals. That test needs no
//! solver, which is what makes disjunctions affordable.

use crate::guided::evidence::{Breadth, Evidence};
use crate::guided::sources::{Extreme, guards};
use crate::sample::Mask;
use ilinva_ir::{Int, Linear, Map, Op, Set, Sort, Term, Value, magnitude};

const THREE_LITERALS: Breadth = Breadth::Wider;

const MOST_LITERALS: usize = 160;
/// So many comparisons of the failing path are added up in pairs, and so many features compared in pairs.
const SUMMED_COMPARISONS: usize = 14;
const COMPARED_FEATURES: usize = 8;
/// How many literals are tried in each place of a clause.
const PARTNERS: usize = 6;
const FIRSTS_OF_THREE: usize = 16;
const SECONDS_OF_THREE: usize = 70;
const THIRDS_OF_THREE: usize = 100;
/// So many sums get a bound from the samples, under so many guards.
const TIGHTENED_SUMS: usize = 24;
const TIGHTENING_GUARDS: usize = 40;
/// A bound that is taken from no more states than this is an accident.
const TOO_FEW_STATES: usize = 2;

/// What each member adds to the cost of a connective.
const MEMBER_COST: usize = 3;
const ODD_CONSTANT_COST: usize = 4;
const UNRELATED_CLAUSE_COST: usize = 4;
const NODES_FOR_A_UNIT_OF_COST: usize = 3;

/// A state at a loop head from which an obligation fails.
pub(super) struct Failure<'a> {
    /// Literals that hold in it and lead to the failure.
    pub(super) cube: &'a [Term],
    pub(super) value_of: &'a dyn Fn(&Term) -> Option<Value>,
}

impl Failure<'_> {
    pub(super) fn falsifies(&self, formula: &Term) -> bool {
        (self.value_of)(formula) == Some(Value::Bool(false))
    }

    fn number(&self, term: &Term) -> Option<i128> {
        i128::try_from((self.value_of)(term)?.as_int()?).ok()
    }
}

/// A literal that is false in the failing state.
struct Literal {
    formula: Term,
    /// The sampled states in which it is false.
    fails: Mask,
    cost: usize,
    /// Whether it comes from the failing path.
    is_relevant: bool,
}

/// How unlikely a formula is as an invariant.
pub(super) fn cost(formula: &Term, evidence: &Evidence) -> usize {
    if formula.is_connective() {
        let members = formula.children();
        let own = match formula.op() {
            Some(Op::Not) => 1,
            _ => MEMBER_COST * members.len(),
        };
        let costs = members.iter().map(|member| cost(member, evidence));
        return own + costs.sum::<usize>();
    }
    let Some(sum) = Linear::of_comparison(formula) else {
        return 2 + formula.size() / NODES_FOR_A_UNIT_OF_COST;
    };

    let oddness = |number: &Int| {
        let is_plausible = |small| evidence.words.is_plausible(small);
        usize::from(!i128::try_from(number).is_ok_and(is_plausible))
    };
    let summands = sum.atoms.iter().map(|(atom, factor)| {
        let scaling = usize::from(!magnitude(factor).is_one()) + 2 * oddness(factor);
        1 + atom.size() / NODES_FOR_A_UNIT_OF_COST + scaling
    });
    let mut atoms = evidence.words.atoms.iter();
    let is_unfamiliar = !atoms.any(|atom| atom == formula || atom.not() == *formula);

    summands.sum::<usize>()
        + ODD_CONSTANT_COST * oddness(&sum.constant)
        + usize::from(is_unfamiliar)
        + usize::from(is_unfamiliar && magnitude(&sum.constant) > Int::ONE)
        + usize::from(formula.op() == Some(&Op::Le))
}

/// The negations of `cube`, and of the sums of two of its inequalities.
fn negations(cube: &[Term]) -> Vec<Term> {
    let comparisons = cube
        .iter()
        .filter_map(|literal| Some((literal, Linear::of_comparison(literal)?)));
    let mut sums: Vec<Linear> = Vec::new();
    for (literal, sum) in comparisons.take(SUMMED_COMPARISONS) {
        if literal.op() == Some(&Op::Eq) {
            sums.push(sum.combine(&Int::NEG_ONE, &sum, &Int::ZERO));
        }
        sums.push(sum);
    }

    let mut literals: Vec<Term> = cube.iter().map(Term::not).collect();
    for (position, sum) in sums.iter().enumerate() {
        literals.push(sum.at_most_zero().not());
        for other in &sums[..position] {
            for (atom, own) in &sum.atoms {
                let theirs = other.coefficient(atom);
                if own * &theirs < Int::ZERO {
                    let cancelled = sum.combine(&magnitude(&theirs), other, &magnitude(own));
                    literals.push(cancelled.at_most_zero().not());
                }
            }
            let added = sum.combine(&Int::ONE, other, &Int::ONE);
            literals.push(added.at_most_zero().not());
        }
    }
    literals
}

/// Every comparison of two of the first integer features.
fn comparisons(evidence: &Evidence) -> Vec<Term> {
    let features = evidence.words.features.iter();
    let integers = features.filter(|feature| *feature.sort() == Sort::Int);
    let integers: Vec<&Term> = integers.take(COMPARED_FEATURES).collect();

    let mut found = Vec::new();
    for (position, left) in integers.iter().copied().enumerate() {
        for right in integers[..position].iter().copied() {
            found.extend([left.le(right), right.le(left)]);
            found.extend([left.lt(right), right.lt(left), left.equals(right)]);
        }
    }
    found
}

/// The literals that the failure falsifies and some sampled state does not, the cheapest first.
fn literals(failure: &Failure, evidence: &Evidence) -> Vec<Literal> {
    let relevant = negations(failure.cube).into_iter();
    let mut formulas: Map<Term, bool> = relevant.map(|formula| (formula, true)).collect();
    for formula in guards(evidence).into_iter().chain(comparisons(evidence)) {
        formulas.entry(formula).or_insert(false);
    }

    let mut literals: Vec<Literal> = formulas
        .into_iter()
        .filter(|(formula, _)| formula.as_const().is_none() && failure.falsifies(formula))
        .map(|(formula, is_relevant)| Literal {
            fails: evidence.table.failures(&formula),
            cost: cost(&formula, evidence),
            formula,
            is_relevant,
        })
        .filter(|literal| literal.fails.count() < evidence.table.len().max(1))
        .collect();
    literals.sort_by_key(|literal| literal.cost + 2 * usize::from(!literal.is_relevant));
    literals.truncate(MOST_LITERALS);
    literals
}

fn clause(members: &[&Literal]) -> (usize, Term) {
    let unrelated = members.iter().filter(|member| !member.is_relevant).count();
    let own: usize = members.iter().map(|member| member.cost + MEMBER_COST).sum();
    let cost = own + unrelated + UNRELATED_CLAUSE_COST * usize::from(unrelated == members.len());

    let formulas = members.iter().rev().map(|member| member.formula.clone());
    (cost, Term::any(formulas))
}

/// The clauses of two of `literals` that no sampled state falsifies.
fn pairs(literals: &[&Literal]) -> Vec<(usize, Term)> {
    let mut found = Vec::new();
    for (position, first) in literals.iter().enumerate() {
        let later = literals[position + 1..].iter();
        let partners = later.filter(|second| !second.fails.meets(&first.fails));
        found.extend(
            partners
                .take(PARTNERS)
                .map(|second| clause(&[first, second])),
        );
    }
    found
}

/// The clauses of three of `literals` that no sampled state falsifies, and no two of which would do.
fn triples(literals: &[&Literal]) -> Vec<(usize, Term)> {
    let numbered = || literals.iter().copied().enumerate();
    let relevant = numbered().filter(|(_, first)| first.is_relevant);

    let mut found = Vec::new();
    for (position, first) in relevant.take(FIRSTS_OF_THREE) {
        let later = numbered().skip(position + 1).take(SECONDS_OF_THREE);
        for (position, second) in later.filter(|(_, second)| second.fails.meets(&first.fails)) {
            let both = first.fails.and(&second.fails);
            let mut thirds = literals[position + 1..].iter().take(THIRDS_OF_THREE);
            let completing = thirds.find(|third| {
                !third.fails.meets(&both)
                    && third.fails.meets(&first.fails)
                    && third.fails.meets(&second.fails)
            });
            found.extend(completing.map(|third| clause(&[first, second, third])));
        }
    }
    found
}

/// `sum ≤ bound` and `guard ∨ sum ≤ bound`, with the bound taken from the states in which the guard is false.
fn tightened(literals: &[Literal], failure: &Failure, evidence: &Evidence) -> Vec<(usize, Term)> {
    let sums: Set<Linear> = literals
        .iter()
        .filter(|literal| literal.is_relevant && literal.formula.op() == Some(&Op::Le))
        .filter_map(|literal| Linear::of_comparison(&literal.formula))
        .map(|sum| Linear {
            constant: Int::ZERO,
            ..sum
        })
        .take(TIGHTENED_SUMS)
        .collect();
    let guards: Vec<(&Literal, Vec<usize>)> = literals
        .iter()
        .filter(|guard| guard.fails.count() > TOO_FEW_STATES)
        .take(TIGHTENING_GUARDS)
        .map(|guard| (guard, guard.fails.rows()))
        .collect();

    let mut found = Vec::new();
    for sum in &sums {
        let term = sum.term();
        let values = evidence.table.sums(sum);
        let overall = Extreme::of(&values, &evidence.all_rows());
        let (Some(failing), Some(overall)) = (failure.number(&term), overall) else {
            continue;
        };
        let bound = |extreme: Extreme| {
            let limits = extreme.generous_limits(evidence.words);
            let limit = limits.into_iter().find(|limit| *limit < failing)?;
            let bound = term.le(&Term::int(limit));
            Some((cost(&bound, evidence) + MEMBER_COST, bound))
        };

        found.extend(bound(overall));
        for (guard, rows) in &guards {
            let lower = Extreme::of(&values, rows).filter(|own| own.value < overall.value);
            if let Some((cost, bound)) = lower.and_then(bound) {
                found.push((guard.cost + MEMBER_COST + cost, guard.formula.or(&bound)));
            }
        }
    }
    found
}

/// Clauses that exclude `failure` and that no sampled state refutes, each with its cost.
pub(super) fn excluding(failure: &Failure, evidence: &Evidence) -> Vec<(usize, Term)> {
    let literals = literals(failure, evidence);
    let (units, others): (Vec<&Literal>, Vec<&Literal>) = literals
        .iter()
        .partition(|literal| literal.fails.count() == 0);

    let mut found: Vec<(usize, Term)> = units.iter().map(|unit| clause(&[unit])).collect();
    found.extend(pairs(&others));
    if evidence.offers(THREE_LITERALS) {
        found.extend(triples(&others));
    }
    found.extend(tightened(&literals, failure, evidence));

    found.retain(|(_, clause)| evidence.words.varies(clause));
    found
}
