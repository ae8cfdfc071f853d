//! Inequalities, the program's own comparisons, and congruences.

use super::Evidence;
use crate::vocabulary::Vocabulary;
use ilinva_ir::{FloatOp, Int, Linear, Op, Sort, Term, Value, gcd};

/// The greatest of `values` in `rows`, and how often it occurs.
pub(crate) fn extreme(values: &[Option<i128>], rows: &[usize]) -> Option<(i128, usize)> {
    let known = || rows.iter().filter_map(|row| values[*row]);
    known()
        .max()
        .map(|most| (most, known().filter(|it| *it == most).count()))
}

/// Upper bounds worth trying for a term whose greatest value so far is `most`, seen `times` times.
pub(crate) fn limits(
    words: &Vocabulary,
    (most, times): (i128, usize),
    generous: bool,
) -> Vec<i128> {
    let tight = (words.is_plausible(most) || generous && times > 2).then_some(most);
    let looser = words
        .next_threshold(most)
        .filter(|it| tight.is_none() || generous || *it == 0);
    tight
        .into_iter()
        .chain(looser)
        .chain((most < 0 && generous).then_some(0))
        .collect()
}

/// The atoms of the program, their negations, and those made slightly weaker, where they hold.
pub(super) fn atoms(evidence: &Evidence) -> Vec<Term> {
    let mut found = Vec::new();
    for atom in evidence
        .words
        .atoms
        .iter()
        .filter(|it| evidence.words.varies(it))
    {
        let mut ways = vec![vec![atom.clone()], vec![atom.not()]];
        if let Some(sum) = Linear::of_comparison(atom).map(|it| it.term()) {
            if atom.op() == Some(&Op::Eq)
                && atom.children()[0]
                    .children()
                    .get(1)
                    .is_some_and(|it| it.as_int().is_some())
                && matches!(atom.children()[0].op(), Some(Op::Mod | Op::Rem))
            {
                found.extend(
                    ways.concat()
                        .into_iter()
                        .filter(|it| evidence.table.allows(it)),
                );
                continue;
            }
            let steps = evidence
                .words
                .changing
                .iter()
                .filter(|it| atom.mentions(it))
                .filter_map(|it| evidence.own.step(it));
            let slack: Vec<Int> = [-1, 0, 1, 2]
                .map(Int::from)
                .into_iter()
                .chain(steps.map(|it| ilinva_ir::magnitude(&it)))
                .collect();
            ways.extend([sum.clone(), sum.neg()].map(|side| {
                slack
                    .iter()
                    .map(|it| side.le(&Term::int(it.clone())))
                    .collect()
            }));
        } else if let Some(Op::Le | Op::Eq | Op::Float(_)) =
            atom.op().filter(|_| atom.children().len() == 2)
        {
            let order = |sides: [&Term; 2]| {
                Term::apply(
                    if let Sort::Float(_) = sides[0].sort() {
                        Op::Float(FloatOp::Le)
                    } else {
                        Op::Le
                    },
                    sides.map(Term::clone).into(),
                )
                .ok()
            };
            let [a, b] = [0, 1].map(|at| &atom.children()[at]);
            ways.extend([order([a, b]), order([b, a])].map(Vec::from_iter));
        }
        // The strongest of each kind that holds, and at a greater reach the next one too.
        found.extend(ways.into_iter().flat_map(|way| {
            way.into_iter()
                .filter(|it| evidence.table.allows(it))
                .take(1 + evidence.reach.min(1))
        }));
    }
    let claims = evidence
        .mined
        .all
        .claims
        .iter()
        .flat_map(Term::conjuncts)
        .chain(&evidence.mined.all.assumed);
    let usable = claims.filter(|it| {
        !it.has_quantifiers() && evidence.words.varies(it) && evidence.words.covers(it)
    });
    let usable = usable.filter(|claim| {
        claim
            .atoms()
            .iter()
            .all(|it| !crate::vocabulary::is_about_addresses(it, evidence.info))
    });
    found.extend(
        usable
            .filter(|it| evidence.table.allows(it))
            .take(30)
            .cloned(),
    );
    found.extend(inexact_bounds(evidence));
    found
}

/// Guesses for a loop that no run has reached: that none can, or that its counters move away from their start.
pub(super) fn unsampled(evidence: &Evidence) -> Vec<Term> {
    let moved = |(var, start): (&ilinva_ir::Var, &Term)| {
        Some(if evidence.own.step(var)? > Int::ZERO {
            start.le(&var.term())
        } else {
            var.term().le(start)
        })
    };
    [Term::bool(false)]
        .into_iter()
        .chain(
            evidence
                .own
                .initial
                .iter()
                .filter_map(moved)
                .filter(|it| evidence.words.covers(it)),
        )
        .collect()
}

/// Bounds on real and float variables, by the constants that they meet.
fn inexact_bounds(evidence: &Evidence) -> Vec<Term> {
    let mut found = Vec::new();
    for var in evidence
        .words
        .changing
        .iter()
        .filter(|it| matches!(it.sort(), Sort::Float(_) | Sort::Real))
    {
        let constants =
            evidence.mined.all.terms().flat_map(|it| {
                it.find_all(|it| it.as_const().is_some() && it.sort() == var.sort())
            });
        let op = if *var.sort() == Sort::Real {
            Op::Le
        } else {
            Op::Float(FloatOp::Le)
        };
        for constant in constants
            .chain(Value::from_number(&Int::ZERO, var.sort()).map(Term::constant))
            .take(12)
        {
            found.extend(
                [
                    vec![var.term(), constant.clone()],
                    vec![constant, var.term()],
                ]
                .map(|sides| Term::make(op.clone(), sides)),
            );
        }
    }
    found.retain(|it| evidence.table.allows(it));
    found
}

/// The integer features that are not constant in `rows`.
fn spread(evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let varies = |it: &Term| {
        let column = evidence.table.column(it);
        rows.iter().any(|row| column[*row] != column[rows[0]])
    };
    // What is known of the next cell comes from a fact about a range.
    let is_next = |it: &Term| {
        evidence.reach < 4
            && it.op() == Some(&Op::Select)
            && it.children()[1]
                .vars()
                .iter()
                .any(|var| evidence.own.step(var).is_some())
    };
    evidence
        .features()
        .into_iter()
        .filter(|it| {
            *it.sort() == Sort::Int && !is_next(it) && (varies(it) || evidence.words.varies(it))
        })
        .collect()
}

/// Bounds on each feature and on differences, and with `sums` on sums too.
pub(super) fn intervals(evidence: &Evidence, rows: &[usize], sums: bool) -> Vec<Term> {
    let (features, words, mut found) = (spread(evidence, rows), evidence.words, Vec::new());
    let top = |term: &Term| extreme(&evidence.table.sums(&Linear::of(term)), rows);
    let signed = |it: &Term| [it.clone(), it.neg()].map(|it| (top(&it), it));
    let singles: Vec<_> = features.iter().map(signed).collect();
    for (at, feature) in features.iter().enumerate() {
        for (most, term) in singles[at].iter().filter(|_| words.varies(feature)) {
            found.extend(
                most.iter()
                    .flat_map(|most| limits(words, *most, evidence.reach >= 1))
                    .map(|it| term.le(&Term::int(it))),
            );
        }
        for other in
            (0..at).filter(|other| words.varies(feature) || words.varies(&features[*other]))
        {
            for (own, theirs) in
                [(0, 1), (1, 0), (0, 0), (1, 1)]
                    .into_iter()
                    .take(if sums { 4 } else { 2 })
            {
                let ((a, left), (b, right)) = (&singles[at][own], &singles[other][theirs]);
                let sum = left.add(right);
                let Some(most) = top(&sum) else { continue };
                // A bound that the two single bounds add up to says nothing new, unless those turn out false.
                let implied = a.zip(*b).is_some_and(|(a, b)| {
                    a.0 + b.0 <= most.0 && words.is_plausible(a.0) && words.is_plausible(b.0)
                });
                let bounds = limits(words, most, evidence.reach >= 2)
                    .into_iter()
                    .filter(|it| evidence.reach >= 1 || it.abs() <= 1);
                found.extend(
                    bounds
                        .filter(|_| !implied || evidence.reach >= 3)
                        .take(1 + evidence.reach / 2)
                        .map(|it| sum.le(&Term::int(it))),
                );
            }
        }
    }
    found
}

pub(super) fn congruences(evidence: &Evidence, rows: &[usize]) -> Vec<Term> {
    let (features, mut found) = (spread(evidence, rows), Vec::new());
    let mut congruence = |term: &Term, any_modulus: bool| {
        let values: Vec<i128> = {
            let all = evidence.table.sums(&Linear::of(term));
            rows.iter().filter_map(|row| all[*row]).collect()
        };
        let first = *values.first()?;
        let mut step = Int::ZERO;
        for value in &values {
            step = gcd(&step, &Int::from(value - first));
            (!step.is_one()).then_some(())?;
        }
        let distinct = values.iter().collect::<ilinva_ir::Set<_>>().len();
        let own = Some(step.clone()).filter(|it| any_modulus && distinct > 2 && !it.is_zero());
        let known = evidence
            .mined
            .moduli
            .iter()
            .cloned()
            .chain(any_modulus.then(|| Int::from(2)));
        let moduli = own.into_iter().chain(known.filter(|it| {
            (distinct > 1 || any_modulus && evidence.reach > 0) && (&step % it).is_zero()
        }));
        found.extend(
            moduli
                .map(Term::int)
                .map(|it| term.modulo(&it).equals(&Term::int(first).modulo(&it))),
        );
        Some(())
    };
    let plain: Vec<&Term> = features
        .iter()
        .filter(|it| !evidence.words.varies(it) || congruence(it, true).is_none())
        .collect();
    for (at, feature) in plain
        .iter()
        .enumerate()
        .filter(|_| evidence.reach >= 1 || !evidence.mined.moduli.is_empty())
    {
        for other in plain[..at]
            .iter()
            .filter(|it| evidence.words.varies(it) || evidence.words.varies(feature))
        {
            congruence(&feature.sub(other), evidence.reach >= 1)
                .or_else(|| congruence(&feature.add(other), false));
            // What one variable loses, another may gain.
            let is_pair = evidence.reach >= 1
                && evidence.words.varies(feature)
                && evidence.words.varies(other);
            for whole in plain.iter().filter(|it| {
                is_pair && !evidence.mined.moduli.is_empty() && !evidence.words.varies(it)
            }) {
                congruence(&feature.add(other).sub(whole), false);
            }
        }
    }
    found
}
