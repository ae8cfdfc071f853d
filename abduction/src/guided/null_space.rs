//! Equations from the null space of sampled values. It is found modulo a large prime, so the caller checks them.

use crate::sample::Table;
use ilinva_ir::{Int, IntType, Monomial, Op, Poly, Ratio, Sort, Term, Value, gcd, magnitude};

const PRIME_BITS: u32 = 61;
const PRIME: u64 = (1 << PRIME_BITS) - 1;
const LARGEST_NUMERATOR: i128 = 1 << 29;
const LARGE_DENOMINATOR: i128 = 1 << 16;

/// The rows that affine equations are taken from.
pub(super) const AFFINE_ROWS: usize = 400;
/// Polynomials are taken from twice as many rows as they have monomials, and so many more.
const SPARE_ROWS: usize = 100;
/// A span must leave so many rows unexplained, or anything fits.
const UNEXPLAINED_ROWS: usize = 4;
const ROWS_FOR_A_SOLUTION: usize = 60;
const ROWS_FOR_A_DEGREE: usize = 30;
/// A feature is used if it has a value in most of about so many rows.
const PROBED_ROWS: usize = 16;

/// An equation with more terms, or larger ones, fits the samples by chance.
const MOST_TERMS: usize = 12;
const MOST_TERMS_OF_A_SOLUTION: usize = 8;
const LARGE_COEFFICIENT: u32 = 5000;

/// In a type of at least so many bits, a value that is this close to a multiple of the modulus has only just wrapped.
const WIDE_BITS: u8 = 16;
const NEAR_THE_WRAP: u32 = 1 << 12;

/// Neighbouring rows come from one run and say much the same, so they are taken one of these primes apart.
const STRIDES: [usize; 2] = [7919, 104_729];

/// The residues of one term, row by row.
type Column = Vec<u64>;

/// A sum of monomials that is zero.
type Combination = Vec<(Monomial, Int)>;

fn times(left: u64, right: u64) -> u64 {
    let wide = u128::from(left) * u128::from(right);
    let sum = (wide as u64 & PRIME) + (wide >> PRIME_BITS) as u64;
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn minus(left: u64, right: u64) -> u64 {
    if left >= right {
        left - right
    } else {
        left + PRIME - right
    }
}

/// By Fermat's little theorem.
fn inverse(residue: u64) -> u64 {
    (0..PRIME_BITS).rev().fold(1, |power, bit| {
        let factor = if (PRIME - 2) >> bit & 1 == 1 {
            residue
        } else {
            1
        };
        times(times(power, power), factor)
    })
}

fn residue(number: &Int) -> u64 {
    let rest = i64::try_from(number % Int::from(PRIME)).unwrap_or(0);
    rest.rem_euclid(PRIME as i64) as u64
}

fn product(left: &Column, right: &Column) -> Column {
    let pairs = left.iter().zip(right);
    pairs.map(|(left, right)| times(*left, *right)).collect()
}

/// The numerator and denominator of the small fraction that `residue` stands for.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let mut previous = (i128::from(PRIME), 0);
    let (mut numerator, mut denominator) = (i128::from(residue), 1_i128);
    while numerator > LARGEST_NUMERATOR {
        let quotient = previous.0 / numerator;
        let next = (
            previous.0 - quotient * numerator,
            previous.1 - quotient * denominator,
        );
        previous = (numerator, denominator);
        (numerator, denominator) = next;
    }
    (denominator.abs() < LARGE_DENOMINATOR)
        .then_some((numerator * denominator.signum(), denominator.abs()))
}

/// A column of the echelon form.
struct Reduced {
    pivot: usize,
    /// It is 1 at the pivot.
    column: Column,
    /// How it is made of the columns that were added.
    recipe: Vec<u64>,
}

enum Addition {
    Independent,
    /// With the combination that is zero, if its coefficients are small fractions.
    Dependent(Option<Combination>),
}

/// Columns that are independent so far.
struct Span {
    reduced: Vec<Reduced>,
    monomials: Vec<Monomial>,
}

/// A monomial in the span, which may be multiplied by the features from `first_factor` on.
struct Base {
    monomial: Monomial,
    column: Column,
    first_factor: usize,
}

impl Span {
    /// The span of the constant 1 in `height` rows, and that as the only base.
    fn of_constants(height: usize) -> (Span, Vec<Base>) {
        let mut span = Span {
            reduced: Vec::new(),
            monomials: Vec::new(),
        };
        let one = Base {
            monomial: Monomial::default(),
            column: vec![1; height],
            first_factor: 0,
        };
        span.add(one.monomial.clone(), one.column.clone());
        (span, vec![one])
    }

    fn add(&mut self, monomial: Monomial, mut column: Column) -> Addition {
        let mut recipe = vec![0; self.monomials.len()];
        recipe.push(1);
        for known in &self.reduced {
            let factor = column[known.pivot];
            if factor != 0 {
                let cells = column.iter_mut().zip(&known.column);
                for (own, theirs) in cells.chain(recipe.iter_mut().zip(&known.recipe)) {
                    *own = minus(*own, times(factor, *theirs));
                }
            }
        }
        let Some(pivot) = column.iter().position(|cell| *cell != 0) else {
            return Addition::Dependent(self.combination(monomial, recipe));
        };

        let scale = inverse(column[pivot]);
        for cell in column.iter_mut().chain(&mut recipe) {
            *cell = times(*cell, scale);
        }
        self.reduced.push(Reduced {
            pivot,
            column,
            recipe,
        });
        self.monomials.push(monomial);
        Addition::Independent
    }

    /// `recipe`, whose last entry is for `last`, with integer coefficients.
    fn combination(&self, last: Monomial, recipe: Vec<u64>) -> Option<Combination> {
        let fractions: Vec<(i128, i128)> =
            recipe.into_iter().map(fraction).collect::<Option<_>>()?;
        let scale = fractions.iter().fold(Int::ONE, |scale, (_, denominator)| {
            &scale * *denominator / gcd(&scale, &Int::from(*denominator))
        });

        let monomials = self.monomials.iter().cloned().chain([last]);
        let terms = (monomials.zip(fractions))
            .filter(|(_, (numerator, _))| *numerator != 0)
            .map(|(monomial, (numerator, denominator))| {
                (monomial, &scale * numerator / denominator)
            });
        Some(terms.collect())
    }
}

/// The sum over the reals of the terms of `combination` whose coefficient has this `sign`.
fn real_side(combination: &Combination, sign: i8) -> Term {
    let real = |factor: &Term| match factor.sort() {
        Sort::Int => Term::make(Op::ToReal, vec![factor.clone()]),
        _ => factor.clone(),
    };
    let summand = |(monomial, coefficient): &(Monomial, Int)| {
        let coefficient = Some(coefficient * sign).filter(|own| *own > Int::ZERO)?;
        let is_written = !coefficient.is_one() || monomial.factors().is_empty();
        let scale = is_written.then(|| Term::real(Ratio::from(coefficient)));
        let factors = scale.into_iter().chain(monomial.factors().iter().map(real));
        factors.reduce(|product, factor| product.mul(&factor))
    };

    let summands = combination.iter().filter_map(summand);
    let sum = summands.reduce(|sum, summand| sum.add(&summand));
    sum.unwrap_or(Term::real(Ratio::ZERO))
}

fn equation(combination: Combination) -> Term {
    let mut factors = combination
        .iter()
        .flat_map(|(monomial, _)| monomial.factors());
    if factors.any(|factor| *factor.sort() == Sort::Real) {
        return real_side(&combination, 1).equals(&real_side(&combination, -1));
    }
    let polynomial = Poly(combination.into_iter().collect());
    polynomial.term().equals(&Term::int(0))
}

fn is_plausible(combination: &Combination) -> bool {
    let is_small = |(_, factor): &(Monomial, Int)| magnitude(factor) < Int::from(LARGE_COEFFICIENT);
    combination.len() <= MOST_TERMS && combination.iter().all(is_small)
}

/// The machine type in which `feature` is computed, if it can wrap around there.
pub(super) fn wrapping(feature: &Term) -> Option<IntType> {
    feature.array_root()?.range().filter(|range| range.bits > 1)
}

/// Which equations to look for.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) degree: usize,
    /// How many monomials they may draw on.
    pub(super) monomials: usize,
}

impl Shape {
    pub(super) const AFFINE: Shape = Shape {
        degree: 1,
        monomials: usize::MAX,
    };
}

/// Some rows of a table.
pub(super) struct Sample<'a> {
    table: &'a Table,
    rows: &'a [usize],
    wraps: bool,
}

impl<'a> Sample<'a> {
    pub(super) fn new(table: &'a Table, rows: &'a [usize]) -> Self {
        Sample {
            table,
            rows,
            wraps: false,
        }
    }

    /// Where arithmetic wraps, only the rows in which it has not, or has only just, are of use.
    pub(super) fn wrapping(self, wraps: bool) -> Self {
        Sample { wraps, ..self }
    }

    fn residue_of(&self, feature: &Term, row: usize) -> Option<u64> {
        let has_wrapped = self.table.wrapped[row];
        let range = wrapping(feature).filter(|_| self.wraps);
        match (self.table.value(feature, row)?, range) {
            (Value::Real(number), _) => {
                let denominator = residue(&number.denominator().clone().into());
                Some(times(residue(number.numerator()), inverse(denominator)))
            }
            (Value::Int(number), Some(range)) if range.bits >= WIDE_BITS => {
                let signed = IntType {
                    signed: true,
                    ..range
                };
                let near = signed.wrap(&number);
                let is_usable =
                    magnitude(&near) < Int::from(NEAR_THE_WRAP) || !has_wrapped && near == number;
                is_usable.then(|| residue(&near))
            }
            (Value::Int(_), Some(_)) if has_wrapped => None,
            (other, _) => other.as_int().map(residue),
        }
    }

    /// The residues of `features` in at most `most` rows in which all have one.
    fn columns(&self, features: &[Term], most: usize) -> Vec<Column> {
        let cached = |feature: &Term| {
            (*feature.sort() == Sort::Int && !self.wraps).then(|| self.table.column(feature))
        };
        let caches: Vec<_> = features.iter().map(cached).collect();
        let cell = |position: usize, row: usize| {
            let known = caches[position].as_ref().and_then(|column| column[row]);
            match known.and_then(|value| i64::try_from(value).ok()) {
                Some(small) => Some(small.rem_euclid(PRIME as i64) as u64),
                None => self.residue_of(&features[position], row),
            }
        };

        let count = self.rows.len();
        let mut strides = STRIDES.into_iter();
        let stride = strides.find(|own| !count.is_multiple_of(*own)).unwrap_or(1);
        let positions = || 0..features.len();
        let usable: Vec<Vec<u64>> = (0..count)
            .map(|turn| self.rows[turn * stride % count])
            .filter_map(|row| positions().map(|position| cell(position, row)).collect())
            .take(most)
            .collect();

        let column = |position: usize| usable.iter().map(|row| row[position]).collect();
        positions().map(column).collect()
    }

    fn mostly_has_value(&self, feature: &Term) -> bool {
        let probed = self.rows.iter().step_by(self.rows.len() / PROBED_ROWS + 1);
        let known = probed.filter(|row| self.table.value(feature, **row).is_some());
        2 * known.count() > self.rows.len().min(PROBED_ROWS - 1)
    }

    /// The equations of this `shape` among `features`. None is a multiple of another.
    pub(super) fn relations(&self, features: &[Term], shape: Shape) -> Vec<Term> {
        let mut features = features.to_vec();
        features.retain(|feature| self.mostly_has_value(feature));
        let most_rows = match shape.degree {
            1 => AFFINE_ROWS,
            _ => 2 * shape.monomials + SPARE_ROWS,
        };
        let columns = self.columns(&features, most_rows);
        let height = columns.first().map_or(0, Vec::len);
        if height == 0 {
            return Vec::new();
        }

        let room = shape.monomials.min(height.saturating_sub(UNEXPLAINED_ROWS));
        let (mut span, mut bases) = Span::of_constants(height);
        let mut dependent: Vec<Monomial> = Vec::new();
        let mut found = Vec::new();
        for degree in 1..=shape.degree {
            let mut next = Vec::new();
            for (position, base, monomial) in multiples(&bases, &features) {
                let is_known = dependent.iter().any(|head| monomial.over(head).is_some());
                if is_known || degree > 1 && span.monomials.len() >= room {
                    continue;
                }
                let column = product(&base.column, &columns[position]);
                match span.add(monomial.clone(), column.clone()) {
                    Addition::Independent => next.push(Base {
                        monomial,
                        column,
                        first_factor: position,
                    }),
                    Addition::Dependent(combination) => {
                        dependent.push(monomial);
                        let usable = combination.filter(|own| degree == 1 || is_plausible(own));
                        found.extend(usable.map(equation));
                    }
                }
            }
            bases = next;
        }
        found
    }

    /// An equation that gives `target` as a polynomial of at most `degree` in `known`.
    pub(super) fn solve(&self, known: &[Term], target: &Term, degree: usize) -> Option<Term> {
        let features = [known, std::slice::from_ref(target)].concat();
        let mut columns = self.columns(&features, ROWS_FOR_A_SOLUTION + ROWS_FOR_A_DEGREE * degree);
        let values = columns.pop().filter(|values| !values.is_empty())?;

        let (mut span, mut bases) = Span::of_constants(values.len());
        for _ in 0..degree {
            let mut next = Vec::new();
            for (position, base, monomial) in multiples(&bases, known) {
                let column = product(&base.column, &columns[position]);
                if let Addition::Independent = span.add(monomial.clone(), column.clone()) {
                    next.push(Base {
                        monomial,
                        column,
                        first_factor: position,
                    });
                }
            }
            bases = next;
        }
        if span.monomials.len() + 2 * degree >= values.len() {
            return None;
        }

        match span.add(Monomial::new(vec![target.clone()]), values) {
            Addition::Dependent(Some(sum)) if sum.len() <= MOST_TERMS_OF_A_SOLUTION => {
                Some(equation(sum))
            }
            _ => None,
        }
    }
}

/// Each monomial of the next degree once: the position of its last factor, its base, and itself.
fn multiples<'b>(
    bases: &'b [Base],
    features: &'b [Term],
) -> impl Iterator<Item = (usize, &'b Base, Monomial)> {
    features
        .iter()
        .enumerate()
        .flat_map(move |(position, feature)| {
            let factor = Monomial::new(vec![feature.clone()]);
            let fitting = bases
                .iter()
                .filter(move |base| base.first_factor <= position);
            fitting.map(move |base| (position, base, base.monomial.times(&factor)))
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use ilinva_ir::{Env, Var};

    #[test]
    fn finds_the_sum_of_the_first_numbers_and_nothing_affine() {
        let [count, sum] = ["count", "sum"].map(|name| Var::new(name, Sort::Int));
        let state = |turn: i32| {
            let values = [(&count, turn), (&sum, turn * (turn + 1) / 2)];
            let values = values.map(|(var, value)| (var.clone(), Value::Int(value.into())));
            (Env::from_iter(values), false)
        };
        let mut table = Table::default();
        table.extend((0..20).map(state).collect(), true);
        let rows: Vec<usize> = (0..table.len()).collect();
        let sample = Sample::new(&table, &rows);

        let features = [count.term(), sum.term()];
        assert!(sample.relations(&features, Shape::AFFINE).is_empty());
        let found = sample.solve(&features[..1], &features[1], 2).unwrap();
        assert!(found.is_nonlinear() && found.mentions(&sum) && table.allows(&found));
    }
}
