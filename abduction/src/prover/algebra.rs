//! Proves polynomial equalities by substitution and normalisation, over the integers or modulo a power of two.

use ilinva_backends::Deadline;
use ilinva_ir::{Int, IntType, Linear, Map, Monomial, Op, Poly, Set, Sort, Term, gcd, magnitude};

const MAX_CASES: usize = 300;
const MAX_STEPS: usize = 3000;
const MAX_PAIRS: usize = 30;

/// A polynomial that is zero, with the formulas that say so.
#[derive(Clone)]
struct Equation {
    poly: Poly,
    sources: Set<usize>,
}

/// The integers, or with a width, the integers modulo 2 to that power.
#[derive(Clone, Copy)]
struct Ring(Option<IntType>);

impl Ring {
    fn poly(self, term: &Term) -> Option<Poly> {
        fn bare(term: &Term, bits: u8) -> Term {
            match term.op() {
                Some(Op::Wrap(range)) if range.bits >= bits => bare(&term.children()[0], bits),
                Some(Op::Add | Op::Mul) => {
                    term.with_children(term.children().iter().map(|it| bare(it, bits)).collect())
                }
                _ => term.clone(),
            }
        }
        Poly::of(&self.0.map_or(term.clone(), |range| bare(term, range.bits)))
            .map(|it| self.normal(it))
    }

    fn normal(self, mut poly: Poly) -> Poly {
        let Some(range) = self.0 else {
            return poly.primitive();
        };
        poly.0.values_mut().for_each(|it| {
            *it = IntType {
                signed: true,
                ..range
            }
            .wrap(it)
        });
        poly.0.retain(|_, it| !it.is_zero());
        poly
    }

    /// Whether `factor · p = 0` implies `p = 0`.
    fn cancels(self, factor: &Int) -> bool {
        self.0.is_none() || factor % 2 != 0
    }

    /// Rewrites `target` with `rules`, each of which replaces its own monomial, until none applies.
    fn reduce(self, mut target: Equation, rules: &[(Monomial, Equation)]) -> Option<Equation> {
        for _ in 0..MAX_STEPS {
            let step = target.poly.0.iter().rev().find_map(|(monomial, factor)| {
                rules.iter().find_map(|(head, rule)| {
                    let (rest, own) = (monomial.over(head)?, &rule.poly.0[head]);
                    let common = gcd(own, factor);
                    self.cancels(&(own / &common))
                        .then(|| (rest, own / &common, -(factor / &common), rule))
                })
            });
            let Some((rest, scale, factor, rule)) = step else {
                return Some(target);
            };
            if !scale.is_one() {
                target.poly.0.values_mut().for_each(|it| *it *= &scale);
            }
            target.poly.add_multiple(&rule.poly, &rest, &factor);
            target.poly = self.normal(target.poly);
            target.sources.extend(&rule.sources);
            (target.poly.0.len() < 2000).then_some(())?;
        }
        None
    }

    /// The sources from which `goal` follows.
    fn derive(self, goal: &Poly, mut equations: Vec<Equation>) -> Option<Set<usize>> {
        // Equations that define an atom come first: using them is substitution.
        let defined = |it: &Equation| {
            let alone = |head: &Monomial| {
                it.poly
                    .0
                    .keys()
                    .all(|other| other == head || other.over(head).is_none())
            };
            let heads = it.poly.0.iter().rev().filter(|(head, factor)| {
                head.factors().len() == 1 && self.cancels(factor) && alone(head)
            });
            heads
                .min_by_key(|it| !magnitude(it.1).is_one())
                .map(|it| it.0.clone())
        };
        equations.sort_by_key(|it| it.poly.0.keys().next_back().map(|it| it.factors().len()));
        let (mut substitutions, mut others) = (Vec::new(), Vec::new());
        for equation in equations {
            let equation = self.reduce(equation, &substitutions)?;
            match defined(&equation) {
                Some(head) => substitutions.push((head, equation)),
                None => others.push(equation),
            }
        }
        let mut goal = self.reduce(
            Equation {
                poly: goal.clone(),
                sources: Set::default(),
            },
            &substitutions,
        )?;
        let mut queue: Vec<Equation> = others
            .into_iter()
            .rev()
            .map(|it| self.reduce(it, &substitutions))
            .collect::<Option<_>>()?;
        let (mut basis, mut pairs): (Vec<(Monomial, Equation)>, _) = (Vec::new(), 0);
        while !goal.poly.0.is_empty() {
            let next = self.reduce(queue.pop()?, &basis)?;
            let Some((head, factor)) = next.poly.0.last_key_value() else {
                continue;
            };
            for (other_head, other) in basis
                .iter()
                .filter(|it| it.0.factors().iter().any(|it| head.factors().contains(it)))
                .take(MAX_PAIRS - pairs)
            {
                let extra = other_head.factors().iter().fold(head.clone(), |rest, it| {
                    rest.over(&Monomial::new(vec![it.clone()])).unwrap_or(rest)
                });
                let (multiple, mut poly) = (extra.times(other_head), Poly::default());
                poly.add_multiple(&next.poly, &multiple.over(head)?, &other.poly.0[other_head]);
                poly.add_multiple(&other.poly, &extra, &-factor);
                queue.insert(
                    0,
                    Equation {
                        poly: self.normal(poly),
                        sources: next.sources.union(&other.sources).copied().collect(),
                    },
                );
                pairs += 1;
            }
            basis.push((head.clone(), next));
            goal = self.reduce(goal, &basis)?;
        }
        Some(goal.sources)
    }
}

/// The ring in which `goal` says that a polynomial is zero, and that polynomial.
fn as_identity(goal: &Term) -> Option<(Ring, Poly)> {
    let sum = Linear::of_comparison(goal).filter(|_| goal.op() == Some(&Op::Eq))?;
    // Two values of one machine type are equal if they are congruent.
    let same_type = sum.atoms.keys().find_map(|atom| {
        let (Some(Op::Wrap(range)), Some(other)) = (atom.op(), sum.solve(atom)) else {
            return None;
        };
        other
            .interval()
            .is_some_and(|it| it.0 >= range.low() && it.1 <= range.high())
            .then_some(*range)
    });
    Some((Ring(same_type), Ring(same_type).poly(&sum.term())?))
}

/// The equations that the literals of one case state or imply.
fn equations(literals: &[(Term, usize)], goal: &Term, ring: Ring) -> Vec<Equation> {
    let mut zeros: Vec<(Term, Set<usize>)> = Vec::new();
    let bounds: Map<Term, usize> = literals
        .iter()
        .filter(|it| it.0.op() == Some(&Op::Le))
        .cloned()
        .collect();
    let mut divisions = goal.find_all(|it| matches!(it.op(), Some(Op::Div | Op::Quot)));
    for (literal, source) in literals {
        let inner = literal.args_of(&Op::Not).map_or(literal, |it| &it[0]);
        let Some(sum) = Linear::of_comparison(inner) else {
            continue;
        };
        divisions.extend(literal.find_all(|it| matches!(it.op(), Some(Op::Div | Op::Quot))));
        let is_parity = |it: &Term| it.args_of(&Op::Mod).is_some_and(|it| it[1] == Term::int(2));
        match (literal.op(), inner.children()) {
            (Some(Op::Eq), _) => zeros.push((sum.term(), [*source].into_iter().collect())),
            (Some(Op::Le), _) => zeros.extend(
                bounds
                    .get(&Term::int(0).le(&sum.term()))
                    .map(|other| (sum.term(), [*source, *other].into_iter().collect())),
            ),
            (_, [parity, bit])
                if inner.op() == Some(&Op::Eq)
                    && is_parity(parity)
                    && [0, 1].map(Term::int).contains(bit) =>
            {
                zeros.push((parity.add(bit).plus(-1), [*source].into_iter().collect()));
            }
            _ => {}
        }
    }
    for quotient in divisions
        .iter()
        .filter(|it| it.children()[1].as_int().is_some_and(|it| !it.is_zero()))
    {
        let (dividend, divisor) = (&quotient.children()[0], &quotient.children()[1]);
        let exact = literals
            .iter()
            .find(|it| it.0 == dividend.modulo(divisor).equals(&Term::int(0)));
        let rest = Term::make(
            if quotient.op() == Some(&Op::Div) {
                Op::Mod
            } else {
                Op::Rem
            },
            quotient.children().to_vec(),
        );
        let rest = if exact.is_some() { Term::int(0) } else { rest };
        zeros.push((
            dividend.sub(&quotient.mul(divisor)).sub(&rest),
            exact.iter().map(|it| it.1).collect(),
        ));
    }
    zeros
        .into_iter()
        .filter_map(|(term, sources)| {
            Some(Equation {
                poly: ring.poly(&term)?,
                sources,
            })
        })
        .collect()
}

/// The positions of formulas that refute the one at `negated_goal`, if that denies an equation which follows from theirs.
pub(super) fn prove(
    formulas: &[Term],
    negated_goal: usize,
    deadline: &Deadline,
) -> Option<Set<usize>> {
    let denied = formulas[negated_goal].not();
    let is_equation =
        |it: &&Term| it.op() == Some(&Op::Eq) && *it.children()[0].sort() == Sort::Int;
    let mut used = Set::default();
    for goal in denied.conjuncts() {
        let conclusion = goal
            .disjuncts()
            .iter()
            .filter(is_equation)
            .max_by_key(|it| it.size())?;
        let premises = goal
            .disjuncts()
            .iter()
            .filter(|it| *it != conclusion)
            .map(|it| (it.not(), negated_goal));
        let (ring, poly) = as_identity(conclusion)?;
        let others = formulas
            .iter()
            .cloned()
            .zip(0..)
            .filter(|it| it.1 != negated_goal);
        let mut cases = vec![(Vec::new(), others.chain(premises).collect::<Vec<_>>())];
        for count in 0.. {
            let Some((mut literals, mut open)): Option<(Vec<(Term, usize)>, _)> = cases.pop()
            else {
                break;
            };
            (count < MAX_CASES && !deadline.passed()).then_some(())?;
            let mut splits = Vec::new();
            while let Some((formula, source)) = open.pop() {
                match formula.op() {
                    Some(Op::And) => {
                        open.extend(formula.children().iter().map(|it| (it.clone(), source)))
                    }
                    Some(Op::Or) => splits.push((formula, source)),
                    _ => literals.push((formula, source)),
                }
            }
            let known: Map<&Term, usize> = literals.iter().map(|it| (&it.0, it.1)).collect();
            let clash = literals
                .iter()
                .find_map(|it| Some([it.1, *known.get(&it.0.not())?].into_iter().collect()));
            if let Some(sources) =
                clash.or_else(|| ring.derive(&poly, equations(&literals, conclusion, ring)))
            {
                used.extend::<Set<usize>>(sources);
                continue;
            }
            // Only the joins of paths are split: each of their cases defines the same variables.
            let is_join = |it: &Term| {
                it.children()
                    .iter()
                    .all(|case| case.op() == Some(&Op::And) && case.contains(|it| is_equation(&it)))
            };
            let (split, source) = splits.remove(splits.iter().position(|it| is_join(&it.0))?);
            used.insert(source);
            cases.extend(split.children().iter().map(|case| {
                (
                    literals.clone(),
                    [&splits[..], &[(case.clone(), source)]].concat(),
                )
            }));
        }
    }
    Some(used)
}
