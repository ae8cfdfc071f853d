//! Equalities, from the null space of the sampled values. It is found modulo a large prime, and then checked exactly.

use super::Evidence;
use crate::sample::Table;
use ilinva_ir::{Int, IntType, Monomial, Op, Ratio, Sort, Term, Value, gcd};

const PRIME: u64 = (1 << 61) - 1;
const LARGEST_COEFFICIENT: i128 = 1 << 29;

fn times(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    let sum = (wide as u64 & PRIME) + (wide >> 61) as u64;
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn minus(a: u64, b: u64) -> u64 {
    if a >= b { a - b } else { a + PRIME - b }
}

fn inverse(a: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(
            times(power, power),
            if (PRIME - 2) >> bit & 1 == 1 { a } else { 1 },
        )
    })
}

fn residue(number: &Int) -> u64 {
    let rest = i64::try_from(number % Int::from(PRIME)).unwrap_or(0);
    rest.rem_euclid(PRIME as i64) as u64
}

/// The small fraction that `residue` stands for.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let (mut old, mut new) = ((i128::from(PRIME), 0), (i128::from(residue), 1i128));
    while new.0 > LARGEST_COEFFICIENT {
        let quotient = old.0 / new.0;
        (old, new) = (new, (old.0 - quotient * new.0, old.1 - quotient * new.1));
    }
    (new.1.abs() < 1 << 16).then_some((new.0 * new.1.signum(), new.1.abs()))
}

/// Columns that are independent so far, in echelon form.
#[derive(Default)]
struct Span {
    /// A pivot row, the column scaled to 1 there, and how it is made of the columns that were added.
    reduced: Vec<(usize, Vec<u64>, Vec<u64>)>,
    monomials: Vec<Monomial>,
}

impl Span {
    /// Adds a column. If it depends on the others, gives the integer combination that is zero instead.
    fn add(
        &mut self,
        monomial: Monomial,
        mut column: Vec<u64>,
    ) -> Option<Option<Vec<(Monomial, Int)>>> {
        let mut recipe = vec![0; self.monomials.len()];
        recipe.push(1);
        for (pivot, other, made) in &self.reduced {
            let factor = column[*pivot];
            if factor != 0 {
                column
                    .iter_mut()
                    .zip(other)
                    .chain(recipe.iter_mut().zip(made))
                    .for_each(|(own, it)| *own = minus(*own, times(factor, *it)));
            }
        }
        let Some(pivot) = column.iter().position(|it| *it != 0) else {
            let fractions: Option<Vec<(i128, i128)>> = recipe.into_iter().map(fraction).collect();
            return Some(fractions.map(|fractions| {
                let scale = fractions.iter().fold(Int::ONE, |scale, it| {
                    &scale * it.1 / gcd(&scale, &it.1.into())
                });
                let monomials = self.monomials.iter().cloned().chain([monomial]);
                monomials
                    .zip(fractions)
                    .filter(|it| it.1.0 != 0)
                    .map(|(monomial, (top, bottom))| (monomial, &scale * top / bottom))
                    .collect()
            }));
        };
        let scale = inverse(column[pivot]);
        column
            .iter_mut()
            .chain(&mut recipe)
            .for_each(|it| *it = times(*it, scale));
        self.reduced.push((pivot, column, recipe));
        self.monomials.push(monomial);
        None
    }
}

fn equation(combination: &[(Monomial, Int)]) -> Term {
    let is_real = combination
        .iter()
        .flat_map(|it| it.0.factors())
        .any(|it| *it.sort() == Sort::Real);
    if !is_real {
        return ilinva_ir::Poly(combination.iter().cloned().collect())
            .term()
            .equals(&Term::int(0));
    }
    let real = |it: &Term| {
        if *it.sort() == Sort::Int {
            Term::make(Op::ToReal, vec![it.clone()])
        } else {
            it.clone()
        }
    };
    let side = |sign: i8| {
        let products = combination
            .iter()
            .map(|it| (&it.0, &it.1 * sign))
            .filter(|it| it.1 > Int::ZERO)
            .map(|(monomial, factor)| {
                let scale = (!factor.is_one() || monomial.factors().is_empty())
                    .then(|| Term::real(Ratio::from(factor)));
                scale
                    .into_iter()
                    .chain(monomial.factors().iter().map(real))
                    .reduce(|a, b| a.mul(&b))
            });
        products
            .flatten()
            .reduce(|a, b| a.add(&b))
            .unwrap_or(Term::real(Ratio::ZERO))
    };
    side(1).equals(&side(-1))
}

/// The machine type in which `feature` is computed, if it can wrap around there.
fn wrapping(feature: &Term) -> Option<IntType> {
    feature.array_root()?.range().filter(|it| it.bits > 1)
}

/// The residues of `features` in at most `most` of `rows`. Where arithmetic wraps, only rows in which it has not, or
/// has only just, are of use.
fn matrix(
    table: &Table,
    features: &[Term],
    rows: &[usize],
    most: usize,
    wraps: bool,
) -> Vec<Vec<u64>> {
    let columns: Vec<_> = features
        .iter()
        .map(|it| (*it.sort() == Sort::Int && !wraps).then(|| table.column(it)))
        .collect();
    let slowly = |feature: &Term, row: usize| match table.value(feature, row)? {
        Value::Real(it) => Some(times(
            residue(it.numerator()),
            inverse(residue(&it.denominator().clone().into())),
        )),
        Value::Int(it)
            if wraps && let Some(range) = wrapping(feature).filter(|it| it.bits >= 16) =>
        {
            let near = IntType {
                signed: true,
                ..range
            }
            .wrap(&it);
            (ilinva_ir::magnitude(&near) < Int::from(1 << 12) || !table.wrapped[row] && near == it)
                .then(|| residue(&near))
        }
        Value::Int(_) if wraps && table.wrapped[row] && wrapping(feature).is_some() => None,
        other => other.as_int().map(residue),
    };
    let cell = |at: usize, row: usize| match columns[at]
        .as_ref()
        .and_then(|it| it[row])
        .and_then(|it| i64::try_from(it).ok())
    {
        Some(small) => Some(small.rem_euclid(PRIME as i64) as u64),
        None => slowly(&features[at], row),
    };
    // Neighbouring rows come from one run and say much the same, so they are taken far apart.
    let stride = [7919, 104_729]
        .into_iter()
        .find(|it| !rows.len().is_multiple_of(*it))
        .unwrap_or(1);
    let order = (0..rows.len()).map(|at| rows[at * stride % rows.len()]);
    let usable: Vec<Vec<u64>> = order
        .filter_map(|row| (0..features.len()).map(|at| cell(at, row)).collect())
        .take(most)
        .collect();
    (0..features.len())
        .map(|at| usable.iter().map(|row| row[at]).collect())
        .collect()
}

/// Equations of at most `degree` among `features` in `rows`, using at most `budget` monomials.
pub(super) fn relations(
    table: &Table,
    features: &[Term],
    rows: &[usize],
    (degree, budget): (usize, usize),
    wraps: bool,
) -> Vec<Term> {
    let known = |it: &&Term| {
        rows.iter()
            .step_by(rows.len() / 16 + 1)
            .filter(|row| table.value(it, **row).is_some())
            .count()
            * 2
            > rows.len().min(15)
    };
    let features: Vec<Term> = features.iter().filter(known).cloned().collect();
    let columns = matrix(
        table,
        &features,
        rows,
        if degree == 1 { 400 } else { 2 * budget + 100 },
        wraps,
    );
    let height = columns.first().map_or(0, Vec::len);
    let (mut span, mut found, mut heads) = (Span::default(), Vec::new(), Vec::<Monomial>::new());
    let mut layer = vec![(Monomial::default(), vec![1; height], 0)];
    if height == 0 || span.add(Monomial::default(), vec![1; height]).is_some() {
        return found;
    }
    for level in 1..=degree {
        let mut next = Vec::new();
        for (at, feature) in features.iter().enumerate() {
            for (base, values, _) in layer.iter().filter(|it| it.2 <= at) {
                let monomial = base.times(&Monomial::new(vec![feature.clone()]));
                if level > 1
                    && (span.monomials.len() >= budget || span.monomials.len() + 4 >= height)
                    || heads.iter().any(|it| monomial.over(it).is_some())
                {
                    continue;
                }
                let column: Vec<u64> = values
                    .iter()
                    .zip(&columns[at])
                    .map(|(a, b)| times(*a, *b))
                    .collect();
                let Some(combination) = span.add(monomial.clone(), column.clone()) else {
                    next.push((monomial, column, at));
                    continue;
                };
                heads.push(monomial);
                // An equation with many terms, or large ones, fits the samples by chance.
                found.extend(
                    combination
                        .filter(|it| {
                            level == 1
                                || it.len() <= 12
                                    && it
                                        .iter()
                                        .all(|it| ilinva_ir::magnitude(&it.1) < Int::from(5000))
                        })
                        .map(|it| equation(&it)),
                );
            }
        }
        layer = next;
    }
    found
}

/// An equation that gives `target` in `rows` as a polynomial of at most `degree` in `known`.
pub(super) fn solve(
    table: &Table,
    known: &[Term],
    target: &Term,
    rows: &[usize],
    degree: usize,
) -> Option<Term> {
    let mut columns = matrix(
        table,
        &[known, std::slice::from_ref(target)].concat(),
        rows,
        60 + 30 * degree,
        false,
    );
    let values = columns.pop().filter(|it| !it.is_empty())?;
    let (mut span, mut layer) = (
        Span::default(),
        vec![(Monomial::default(), vec![1; values.len()], 0)],
    );
    span.add(Monomial::default(), layer[0].1.clone());
    for _ in 0..degree {
        let mut next = Vec::new();
        for (at, feature) in known.iter().enumerate() {
            for (base, own, _) in layer.iter().filter(|it| it.2 <= at) {
                let (monomial, column) = (
                    base.times(&Monomial::new(vec![feature.clone()])),
                    own.iter()
                        .zip(&columns[at])
                        .map(|(a, b)| times(*a, *b))
                        .collect::<Vec<_>>(),
                );
                next.extend(
                    span.add(monomial.clone(), column.clone())
                        .is_none()
                        .then_some((monomial, column, at)),
                );
            }
        }
        layer = next;
    }
    (span.monomials.len() + 2 * degree < values.len()).then_some(())?;
    let combination = span.add(Monomial::new(vec![target.clone()]), values)??;
    (combination.len() <= 8).then(|| equation(&combination))
}

/// Each of `equations` as it is, and modulo the machine type that it is computed in, where that holds in `rows`.
fn confirmed(evidence: &Evidence, equations: Vec<Term>, rows: &[usize]) -> Vec<Term> {
    let mut found = Vec::new();
    for equation in equations.into_iter().filter(|it| evidence.words.varies(it)) {
        let changing = equation
            .vars()
            .into_iter()
            .filter(|it| evidence.mined.wraps && evidence.words.changing.contains(it));
        let range = changing
            .filter_map(|it| wrapping(&it.term()))
            .min_by_key(|it| it.bits);
        let modular = range
            .zip(ilinva_ir::Linear::of_comparison(&equation))
            .filter(|it| it.1.atoms.len() > 1)
            .map(|(range, sum)| {
                let alone = sum
                    .atoms
                    .keys()
                    .rev()
                    .filter(|it| wrapping(it) == Some(range) && evidence.words.varies(it))
                    .find_map(|it| Some((it, sum.solve(it)?)));
                alone.map_or_else(
                    || sum.term().wrap(range).equals(&Term::int(0)),
                    |(atom, value)| atom.equals(&value.wrap(range)),
                )
            });
        let holds = |it: &Term| {
            !evidence
                .table
                .failures(it)
                .rows()
                .iter()
                .any(|row| rows.binary_search(row).is_ok())
        };
        found.extend([equation].into_iter().chain(modular).filter(holds));
    }
    found
}

pub(super) fn affine(evidence: &Evidence, features: &[Term], rows: &[usize]) -> Vec<Term> {
    let mut equations = relations(
        evidence.table,
        features,
        rows,
        (1, usize::MAX),
        evidence.mined.wraps,
    );
    // Rows that were left out can break an equation; with them in, a weaker one may be left.
    if evidence.mined.wraps || rows.len() > 400 {
        let broken: Vec<usize> = equations
            .iter()
            .flat_map(|it| {
                evidence
                    .table
                    .failures(it)
                    .rows()
                    .into_iter()
                    .filter(|row| rows.binary_search(row).is_ok())
                    .take(20)
            })
            .collect();
        if !broken.is_empty() {
            let more: Vec<usize> = broken
                .into_iter()
                .take(200)
                .chain(rows.iter().step_by(rows.len() / 200 + 1).copied())
                .collect();
            equations.extend(relations(
                evidence.table,
                features,
                &more,
                (1, usize::MAX),
                false,
            ));
        }
    }
    confirmed(evidence, equations, rows)
}

pub(super) fn polynomial(evidence: &Evidence, features: &[Term], rows: &[usize]) -> Vec<Term> {
    let shape = (
        6,
        [40, 90, 160, 260][evidence.reach.saturating_sub(1).min(3)],
    );
    let is_next = |it: &&Term| {
        it.op() == Some(&Op::Select)
            && it.children()[1]
                .vars()
                .iter()
                .any(|var| evidence.words.changing.contains(var))
    };
    let features = &features
        .iter()
        .filter(|it| !is_next(it))
        .cloned()
        .collect::<Vec<_>>()[..];
    let shape = if evidence.mined.has_arrays {
        (3, shape.1.min(60))
    } else {
        shape
    };
    let mut equations = relations(evidence.table, features, rows, shape, evidence.mined.wraps);
    // A variable that is a polynomial in one counter, or in that and one parameter, can have a high degree.
    let is_counter = |it: &&Term| {
        it.as_var()
            .is_some_and(|var| evidence.own.step(var).is_some())
    };
    for counter in features
        .iter()
        .filter(is_counter)
        .take(2)
        .filter(|_| features.len() > 3 && !evidence.mined.has_arrays)
    {
        for target in features
            .iter()
            .filter(|it| evidence.words.varies(it) && !is_counter(it))
        {
            let parameters = features
                .iter()
                .filter(|it| !evidence.words.varies(it))
                .take(2);
            let few: Vec<Term> = parameters.chain([counter, target]).cloned().collect();
            equations.extend(relations(
                evidence.table,
                &few,
                rows,
                (4, 70),
                evidence.mined.wraps,
            ));
        }
    }
    // Where a variable takes two or three values, a polynomial only lists them.
    equations.retain(|it| it.is_nonlinear() && it.vars().len() > 1);
    // Beside quantifiers, only an equation that gives one term outright is worth its cost.
    let is_explicit = |it: &Term| {
        ilinva_ir::Linear::of_comparison(it).is_some_and(|sum| {
            sum.atoms.keys().any(|atom| {
                !atom.is_nonlinear()
                    && sum
                        .atoms
                        .keys()
                        .all(|other| other == atom || !other.contains(|it| it == atom))
            })
        })
    };
    equations.retain(|it| !evidence.mined.has_arrays || is_explicit(it));
    confirmed(
        evidence,
        equations
            .into_iter()
            .collect::<ilinva_ir::Set<_>>()
            .into_iter()
            .take(16)
            .collect(),
        rows,
    )
}
