//! Integer terms multiplied out into polynomials.

use crate::{Int, Linear, Op, Term, gcd};
use std::collections::BTreeMap;

/// A product of atoms. The order is by degree first, and is preserved by multiplication.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(usize, Vec<Term>);

impl Monomial {
    /// The product of `factors`.
    pub fn new(mut factors: Vec<Term>) -> Monomial {
        factors.sort_by(|a, b| b.cmp(a));
        Monomial(factors.len(), factors)
    }

    /// The factors, with repeats.
    pub fn factors(&self) -> &[Term] {
        &self.1
    }

    /// The product.
    pub fn times(&self, other: &Monomial) -> Monomial {
        Monomial::new([self.factors(), other.factors()].concat())
    }

    /// The quotient, if it is exact.
    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        let mut rest = self.1.clone();
        for factor in divisor.factors() {
            rest.remove(rest.iter().position(|it| it == factor)?);
        }
        Some(Monomial(rest.len(), rest))
    }

    /// This product as a term.
    pub fn term(&self) -> Term {
        self.1
            .iter()
            .rev()
            .cloned()
            .reduce(|product, factor| product.mul(&factor))
            .unwrap_or_else(|| Term::int(1))
    }
}

/// A sum of monomials with coefficients that are not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly(pub BTreeMap<Monomial, Int>);

const MAX_MONOMIALS: usize = 4000;

impl Poly {
    /// Multiplies out an integer term, unless the result is huge.
    pub fn of(term: &Term) -> Option<Poly> {
        let mut sum = Poly::default();
        if let Some(number) = term.as_int() {
            sum.add_monomial(Monomial::default(), number.clone());
        } else if let Some(parts) = term.args_of(&Op::Add) {
            for part in parts {
                sum.add_multiple(&Poly::of(part)?, &Monomial::default(), &Int::ONE);
            }
        } else if let Some([left, right]) = term.args_of(&Op::Mul) {
            let (left, right) = (Poly::of(left)?, Poly::of(right)?);
            if left.0.len() * right.0.len() > MAX_MONOMIALS {
                return None;
            }
            left.0
                .iter()
                .for_each(|(monomial, factor)| sum.add_multiple(&right, monomial, factor));
        } else {
            sum.add_monomial(Monomial::new(vec![term.clone()]), Int::ONE);
        }
        Some(sum)
    }

    /// Adds `factor · monomial`.
    pub fn add_monomial(&mut self, monomial: Monomial, factor: Int) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + factor;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    /// Adds `factor · monomial · other`.
    pub fn add_multiple(&mut self, other: &Poly, monomial: &Monomial, factor: &Int) {
        other.0.iter().for_each(|(own, coefficient)| {
            self.add_monomial(own.times(monomial), coefficient * factor)
        });
    }

    /// This polynomial divided by the greatest common divisor of its coefficients.
    pub fn primitive(mut self) -> Poly {
        let divisor = self
            .0
            .values()
            .fold(Int::ZERO, |so_far, it| gcd(&so_far, it));
        self.0.values_mut().for_each(|it| *it /= &divisor);
        self
    }

    /// This polynomial as a term.
    pub fn term(&self) -> Term {
        let mut sum = Linear::default();
        self.0
            .iter()
            .for_each(|(monomial, factor)| sum.add_term(&monomial.term(), factor));
        sum.term()
    }
}
