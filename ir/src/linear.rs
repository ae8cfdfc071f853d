//! Integer terms seen as sums of scaled atoms, and the interval that a term's types allow.

use crate::{Int, IntType, Node, Op, Sort, Term, floor_div, gcd, magnitude};
use std::collections::BTreeMap;

/// `constant + Σ coefficient · atom`, where an atom is any integer term that is not a sum or a multiple.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// The atoms, with coefficients that are not zero.
    pub atoms: BTreeMap<Term, Int>,
    /// The constant part.
    pub constant: Int,
}

impl Linear {
    /// Reads an integer term.
    pub fn of(term: &Term) -> Linear {
        let mut sum = Linear::default();
        sum.add_term(term, &Int::ONE);
        sum
    }

    /// For an integer `a <= b` or `a == b`, the sum `a - b`.
    pub fn of_comparison(comparison: &Term) -> Option<Linear> {
        let Node::App(Op::Le | Op::Eq, sides) = comparison.node() else {
            return None;
        };
        (*sides[0].sort() == Sort::Int).then(|| Linear::difference(&sides[0], &sides[1]))
    }

    pub(crate) fn difference(left: &Term, right: &Term) -> Linear {
        let mut sum = Linear::of(left);
        sum.add_term(right, &Int::NEG_ONE);
        sum
    }

    /// Adds `factor · term`.
    pub fn add_term(&mut self, term: &Term, factor: &Int) {
        if let Some(number) = term.as_int() {
            self.constant += number * factor;
        } else if let Some(parts) = term.args_of(&Op::Add) {
            parts.iter().for_each(|part| self.add_term(part, factor));
        } else if let Some([scale, atom]) = term.args_of(&Op::Mul)
            && let Some(scale) = scale.as_int()
        {
            self.add_term(atom, &(scale * factor));
        } else {
            let coefficient = self.atoms.entry(term.clone()).or_default();
            *coefficient += factor;
            if coefficient.is_zero() {
                self.atoms.remove(term);
            }
        }
    }

    /// `self · own + other · theirs`.
    pub fn combine(&self, own: &Int, other: &Linear, theirs: &Int) -> Linear {
        let mut sum = Linear {
            atoms: BTreeMap::new(),
            constant: &self.constant * own + &other.constant * theirs,
        };
        self.atoms
            .iter()
            .for_each(|(atom, coefficient)| sum.add_term(atom, &(coefficient * own)));
        other
            .atoms
            .iter()
            .for_each(|(atom, coefficient)| sum.add_term(atom, &(coefficient * theirs)));
        sum
    }

    /// The coefficient of `atom`.
    pub fn coefficient(&self, atom: &Term) -> Int {
        self.atoms.get(atom).cloned().unwrap_or_default()
    }

    /// The value of `atom` that makes this sum zero, if its coefficient is 1 or -1.
    pub fn solve(&self, atom: &Term) -> Option<Term> {
        let coefficient = self.atoms.get(atom).filter(|it| magnitude(it).is_one())?;
        Some(
            self.combine(&-coefficient, &Linear::of(atom), &Int::ONE)
                .term(),
        )
    }

    /// The sums `(left, right)` with positive coefficients whose difference is this one. The constant is on the right.
    pub fn sides(&self) -> (Linear, Linear) {
        let part = |sign: i8| {
            self.atoms
                .iter()
                .map(move |(atom, it)| (atom.clone(), it * sign))
                .filter(|it| it.1 > Int::ZERO)
        };
        let left = Linear {
            atoms: part(1).collect(),
            constant: Int::ZERO,
        };
        (
            left,
            Linear {
                atoms: part(-1).collect(),
                constant: -&self.constant,
            },
        )
    }

    /// This sum as a term.
    pub fn term(&self) -> Term {
        let scaled = |(atom, coefficient): (&Term, &Int)| match coefficient.is_one() {
            true => atom.clone(),
            false => Term::raw(
                Node::App(Op::Mul, vec![Term::int(coefficient.clone()), atom.clone()]),
                Sort::Int,
            ),
        };
        let mut parts: Vec<Term> = self.atoms.iter().map(scaled).collect();
        if !self.constant.is_zero() || parts.is_empty() {
            parts.push(Term::int(self.constant.clone()));
        }
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Term::raw(Node::App(Op::Add, parts), Sort::Int)
        }
    }

    /// The formula `self <= 0`.
    pub fn at_most_zero(&self) -> Term {
        self.compare(Op::Le)
    }

    /// The formula `self == 0`.
    pub fn is_zero(&self) -> Term {
        self.compare(Op::Eq)
    }

    fn compare(&self, op: Op) -> Term {
        let Some((atom, first)) = self.atoms.first_key_value() else {
            return Term::bool(if op == Op::Eq {
                self.constant.is_zero()
            } else {
                self.constant <= Int::ZERO
            });
        };
        if let (1, Some([test, then, otherwise])) = (self.atoms.len(), atom.args_of(&Op::Ite))
            && let (Some(then), Some(otherwise)) = (then.as_int(), otherwise.as_int())
        {
            let at = |value: &Int| Linear {
                constant: first * value + &self.constant,
                ..Linear::default()
            };
            return test.ite(&at(then).compare(op.clone()), &at(otherwise).compare(op));
        }
        let mut divisor = self
            .atoms
            .values()
            .fold(Int::ZERO, |so_far, it| gcd(&so_far, it));
        if op == Op::Eq && !(&self.constant % &divisor).is_zero() {
            return Term::bool(false);
        }
        if op == Op::Eq && *first < Int::ZERO {
            divisor = -divisor;
        }
        let atoms = self
            .atoms
            .iter()
            .map(|(atom, it)| (atom.clone(), it / &divisor))
            .collect();
        let bound = Term::int(floor_div(&-&self.constant, &divisor));
        Term::raw(
            Node::App(
                op,
                vec![
                    Linear {
                        atoms,
                        constant: Int::ZERO,
                    }
                    .term(),
                    bound,
                ],
            ),
            Sort::Bool,
        )
    }
}

impl Term {
    /// Bounds on an integer term that follow from the ranges of its variables.
    pub fn interval(&self) -> Option<(Int, Int)> {
        let whole = |range: IntType| (range.low(), range.high());
        let (op, parts) = match self.node() {
            Node::Const(value) => return value.as_int().map(|it| (it.clone(), it.clone())),
            Node::Var(var) => return var.range().map(whole),
            Node::App(op, parts) if self.size() < 200 || matches!(op, Op::Wrap(_)) => (op, parts),
            _ => return None,
        };
        let reach = |term: &Term| {
            term.interval()
                .map(|(low, high)| magnitude(&low).max(magnitude(&high)))
        };
        let natural = |term: &Term| term.interval().is_some_and(|(low, _)| low >= Int::ZERO);
        match op {
            Op::Wrap(range) | Op::BitAnd(range) | Op::BitOr(range) | Op::BitXor(range) => {
                Some(whole(*range))
            }
            Op::Select => parts[0].as_var().map_or_else(
                || parts[0].args_of(&Op::Select).and(parts[0].interval()),
                |it| it.range().map(whole),
            ),
            Op::Ite => {
                let (then, otherwise) = (parts[1].interval()?, parts[2].interval()?);
                Some((then.0.min(otherwise.0), then.1.max(otherwise.1)))
            }
            Op::Add => parts.iter().try_fold((Int::ZERO, Int::ZERO), |sum, part| {
                part.interval()
                    .map(|(low, high)| (sum.0 + low, sum.1 + high))
            }),
            Op::Mul => {
                let (a, b) = (parts[0].interval()?, parts[1].interval()?);
                let corners = [&a.0 * &b.0, &a.0 * &b.1, &a.1 * &b.0, &a.1 * &b.1];
                Some((corners.iter().min()?.clone(), corners.iter().max()?.clone()))
            }
            Op::Div | Op::Quot => {
                let divisor = parts[1].as_int().filter(|it| **it > Int::ZERO)?;
                let (low, high) = parts[0].interval()?;
                Some((
                    floor_div(&low, divisor),
                    crate::ceil_div(&high, divisor).min(magnitude(&high)),
                ))
            }
            Op::Mod | Op::Rem if parts[1].as_int().is_some_and(|it| !it.is_zero()) => {
                let high: Int = reach(&parts[1])? - 1;
                Some((
                    if *op == Op::Mod || natural(&parts[0]) {
                        Int::ZERO
                    } else {
                        -&high
                    },
                    high,
                ))
            }
            _ => None,
        }
    }

    /// The formula that says this integer is a value of `range`.
    pub fn within(&self, range: IntType) -> Term {
        Term::int(range.low())
            .le(self)
            .and(&self.le(&Term::int(range.high())))
    }
}
