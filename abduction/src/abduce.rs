//! Abduction against sampled states: the smallest clauses that exclude a failure and hold in every state seen.
//!
//! With one bit for each state, a clause holds everywhere if no state falsifies all its literals. That test needs no
//! solver, which is what makes disjunctions affordable.

use crate::facts::{Evidence, extreme, guards, limits};
use crate::guided::Guided;
use crate::project::project;
use crate::prover::Model;
use crate::sample::Mask;
use crate::task::Need;
use crate::{Hypothesis, Method};
use ilinva_ir::{Int, Linear, LoopId, Map, Op, Sort, Term, magnitude};

/// A literal that is false in the model.
struct Literal {
    formula: Term,
    /// The sampled states in which it is false.
    fails: Mask,
    cost: usize,
    /// Whether it comes from the failing path.
    relevant: bool,
}

/// How unlikely a formula is as an invariant.
fn cost(formula: &Term, evidence: &Evidence) -> usize {
    if formula.is_connective() {
        let own = if formula.op() == Some(&Op::Not) {
            1
        } else {
            3 * formula.children().len()
        };
        return own
            + formula
                .children()
                .iter()
                .map(|it| cost(it, evidence))
                .sum::<usize>();
    }
    let Some(sum) = Linear::of_comparison(formula) else {
        return 2 + formula.size() / 3;
    };
    let odd = |number: &Int| {
        usize::from(!i128::try_from(number).is_ok_and(|it| evidence.words.is_plausible(it)))
    };
    let known = evidence
        .words
        .atoms
        .iter()
        .any(|it| it == formula || it.not() == *formula);
    let parts = sum.atoms.iter().map(|(atom, factor)| {
        1 + atom.size() / 3 + usize::from(!magnitude(factor).is_one()) + 2 * odd(factor)
    });
    parts.sum::<usize>()
        + 4 * odd(&sum.constant)
        + usize::from(!known)
        + usize::from(formula.op() == Some(&Op::Le))
        + usize::from(magnitude(&sum.constant) > Int::ONE && !known)
}

/// The negations of `cube`, and of the sums of two of its inequalities.
fn negations(cube: &[Term]) -> Vec<Term> {
    let (mut literals, mut sums): (Vec<Term>, Vec<Linear>) =
        (cube.iter().map(Term::not).collect(), Vec::new());
    for (literal, sum) in cube
        .iter()
        .filter_map(|it| Some((it, Linear::of_comparison(it)?)))
        .take(14)
    {
        sums.extend(
            (literal.op() == Some(&Op::Eq)).then(|| sum.combine(&Int::NEG_ONE, &sum, &Int::ZERO)),
        );
        sums.push(sum);
    }
    for (at, sum) in sums.iter().enumerate() {
        literals.push(sum.at_most_zero().not());
        for other in &sums[..at] {
            let opposed = sum
                .atoms
                .iter()
                .map(|(atom, own)| (own, other.coefficient(atom)))
                .filter(|(own, theirs)| *own * theirs < Int::ZERO);
            let scaled = opposed
                .map(|(own, theirs)| sum.combine(&magnitude(&theirs), other, &magnitude(own)));
            literals.extend(
                scaled
                    .chain([sum.combine(&Int::ONE, other, &Int::ONE)])
                    .map(|it| it.at_most_zero().not()),
            );
        }
    }
    literals
}

/// The clauses of at most three of `literals` that no sampled state falsifies, and no part of which would do.
fn clauses(literals: &[Literal], triples: bool) -> Vec<(usize, Term)> {
    let (units, rest): (Vec<&Literal>, Vec<&Literal>) =
        literals.iter().partition(|it| it.fails.count() == 0);
    let clause = |members: &[&Literal]| {
        let unrelated = members.iter().filter(|it| !it.relevant).count();
        let cost = members.iter().map(|it| it.cost + 3).sum::<usize>()
            + unrelated
            + if unrelated == members.len() { 4 } else { 0 };
        (
            cost,
            Term::any(members.iter().rev().map(|it| it.formula.clone())),
        )
    };
    let mut found: Vec<(usize, Term)> = units.iter().map(|it| clause(&[it])).collect();
    for (at, first) in rest.iter().enumerate() {
        found.extend(
            rest[at + 1..]
                .iter()
                .filter(|it| !it.fails.meets(&first.fails))
                .take(6)
                .map(|second| clause(&[first, second])),
        );
    }
    for (at, first) in rest
        .iter()
        .enumerate()
        .filter(|it| triples && it.1.relevant)
        .take(16)
    {
        for (other, second) in rest
            .iter()
            .enumerate()
            .skip(at + 1)
            .take(70)
            .filter(|it| it.1.fails.meets(&first.fails))
        {
            let both = first.fails.and(&second.fails);
            let completes = |it: &&&Literal| {
                !it.fails.meets(&both)
                    && it.fails.meets(&first.fails)
                    && it.fails.meets(&second.fails)
            };
            found.extend(
                rest[other + 1..]
                    .iter()
                    .take(100)
                    .find(completes)
                    .map(|third| clause(&[first, second, third])),
            );
        }
    }
    found
}

/// `guard ∨ term ≤ bound`, with the bound taken from the states in which the guard is false.
fn tightened(
    literals: &[Literal],
    evidence: &Evidence,
    value_of: &dyn Fn(&Term) -> Option<i128>,
) -> Vec<(usize, Term)> {
    let shapes = literals
        .iter()
        .filter(|it| it.relevant && it.formula.op() == Some(&Op::Le))
        .filter_map(|it| Linear::of_comparison(&it.formula));
    let shapes: ilinva_ir::Set<Linear> = shapes
        .map(|it| Linear {
            constant: Int::ZERO,
            ..it
        })
        .take(24)
        .collect();
    let guards = literals
        .iter()
        .filter(|it| it.fails.count() > 2)
        .take(40)
        .map(|it| (it.fails.rows(), it.cost + 3, it.formula.clone()));
    let guards: Vec<_> = [((0..evidence.table.len()).collect(), 0, Term::bool(false))]
        .into_iter()
        .chain(guards)
        .collect();
    let mut found = Vec::new();
    for shape in &shapes {
        let (term, values) = (shape.term(), evidence.table.sums(shape));
        let Some(bad) = value_of(&term) else { continue };
        let overall = extreme(&values, &guards[0].0).map(|it| it.0);
        for (rows, guard_cost, guard) in &guards {
            let Some(most) =
                extreme(&values, rows).filter(|it| *guard_cost == 0 || Some(it.0) < overall)
            else {
                continue;
            };
            let bound = limits(evidence.words, most, true)
                .into_iter()
                .find(|it| *it < bad)
                .map(|it| term.le(&Term::int(it)));
            found.extend(bound.map(|it| (guard_cost + cost(&it, evidence) + 3, guard.or(&it))));
        }
    }
    found
}

impl Guided<'_, '_> {
    /// Hypotheses at loop `id` that are false in `model`, with their costs.
    fn excluding(&mut self, id: LoopId, need: &Need, model: &Model) -> Vec<(usize, Term, Method)> {
        let context = self.task.context(need.obligation);
        self.stock_reserve(id);
        let (cut, evidence) = (&self.task.vcs.cuts[&id], self.evidence(id));
        let scalars = evidence
            .words
            .vars
            .iter()
            .filter_map(|var| Some((var.clone(), model.value(&cut.state[var])?)));
        let env: ilinva_ir::Env = scalars.collect();
        let value_of = |term: &Term| {
            ilinva_ir::eval(term, &env, evidence.theory)
                .or_else(|| model.value(&term.substitute(&cut.state)))
        };
        let is_false =
            |formula: &Term| value_of(formula).and_then(|it| it.as_bool()) == Some(false);
        let after = context
            .facts
            .iter()
            .position(|it| it.mentions(&cut.marker))
            .unwrap_or(0);
        let path: Vec<Term> = context.facts[after..]
            .iter()
            .cloned()
            .chain([self.task.conclusion(need).not()])
            .collect();
        let state = cut
            .state
            .iter()
            .filter(|it| evidence.words.vars.contains(it.0))
            .map(|it| (it.0.clone(), it.1.clone()))
            .collect();
        let cube = project(&path, model, &state);
        let mut involved = ilinva_ir::Set::default();
        cube.iter().for_each(|it| it.add_vars(&mut involved));
        let stray = |formula: &Term| {
            formula
                .vars()
                .iter()
                .filter(|it| !involved.contains(*it))
                .count()
        };
        // A formula with a quantifier cannot be tested in the model, so it is offered as it is.
        let reserved = self.reserve[&id]
            .iter()
            .filter(|it| is_false(it.0) || it.0.has_quantifiers());
        let mut found: Vec<(usize, Term, Method)> = reserved
            .map(|(it, method)| {
                (
                    cost(it, &evidence) + stray(it) + usize::from(!it.is_connective()),
                    it.clone(),
                    *method,
                )
            })
            .collect();
        if !self.task.settings.uses(Method::Clauses) {
            return found;
        }
        let integers: Vec<&Term> = evidence
            .words
            .features
            .iter()
            .filter(|it| *it.sort() == Sort::Int)
            .take(8)
            .collect();
        let pairs = integers.iter().enumerate().flat_map(|(at, a)| {
            integers[..at].iter().flat_map(move |b| {
                [
                    Term::le(a, b),
                    Term::le(b, a),
                    Term::lt(a, b),
                    Term::lt(b, a),
                    a.equals(b),
                ]
            })
        });
        let mut formulas: Map<Term, bool> =
            negations(&cube).into_iter().map(|it| (it, true)).collect();
        guards(&evidence)
            .into_iter()
            .chain(pairs)
            .for_each(|it| _ = formulas.entry(it).or_insert(false));
        let literal = |(formula, relevant): (Term, bool)| Literal {
            fails: evidence.table.failures(&formula),
            cost: cost(&formula, &evidence),
            formula,
            relevant,
        };
        let mut literals: Vec<Literal> = formulas
            .into_iter()
            .filter(|it| it.0.as_const().is_none() && is_false(&it.0))
            .map(literal)
            .collect();
        literals.retain(|it| it.fails.count() < evidence.table.len().max(1));
        literals.sort_by_key(|it| it.cost + if it.relevant { 0 } else { 2 });
        literals.truncate(160);
        let number = |term: &Term| i128::try_from(value_of(term)?.as_int()?).ok();
        let abduced = clauses(&literals, evidence.reach >= 3)
            .into_iter()
            .chain(tightened(&literals, &evidence, &number));
        found.extend(
            abduced
                .filter(|it| evidence.words.varies(&it.1))
                .map(|(cost, clause)| (cost, clause, Method::Clauses)),
        );
        found
    }

    /// Adds hypotheses to the pool that exclude the failure of `need` in `model`. Tells whether there were any.
    pub(crate) fn abduce(&mut self, need: &Need, model: &Model) -> bool {
        let situation = self.task.situation(need);
        let passed = situation
            .loops
            .iter()
            .rev()
            .filter(|id| model.truth(&self.task.vcs.cuts[*id].marker.term()) != Some(false));
        let mut found = Vec::new();
        for (distance, at) in passed.copied().take(4).enumerate().collect::<Vec<_>>() {
            found.extend(self.excluding(at, need, model).into_iter().map(
                |(cost, formula, method)| (cost + distance, Hypothesis { at, formula }, method),
            ));
        }
        // Later rounds shake the order, so that they do not repeat the mistakes of earlier ones.
        let (round, noise) = (self.round, self.round.saturating_sub(3).min(4) as u64 + 1);
        found.sort_by_cached_key(|it| it.0 as u64 + ilinva_ir::stable_hash((&it.1, round)) % noise);
        let is_new = |it: &Hypothesis| {
            it.formula.as_const().is_none()
                && !self.dropped.contains(it)
                && !self.pool[&it.at].contains_key(&it.formula)
        };
        let methods: Map<Hypothesis, Method> = found
            .into_iter()
            .filter(|it| is_new(&it.1))
            .map(|it| (it.1, it.2))
            .take(40)
            .collect();
        let mut chosen: Vec<Hypothesis> = methods.keys().cloned().collect();
        if let Some(ranking) = &self.task.settings.ranking {
            chosen = ranking.rank(&situation, chosen);
            let in_scope = |it: &Hypothesis| {
                situation.loops.contains(&it.at)
                    && it
                        .formula
                        .vars()
                        .iter()
                        .all(|var| self.task.program.loops[it.at].scope.contains(var))
            };
            chosen.retain(|it| *it.formula.sort() == Sort::Bool && in_scope(it));
        }
        chosen.truncate(if self.task.settings.ranking.is_some() {
            1
        } else {
            3
        });
        for hypothesis in &chosen {
            self.dropped.swap_remove(hypothesis);
            self.pool[&hypothesis.at].insert(
                hypothesis.formula.clone(),
                methods.get(hypothesis).copied().unwrap_or(Method::Hints),
            );
        }
        !chosen.is_empty()
    }
}
