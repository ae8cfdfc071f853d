//! Machine arithmetic, as C and Java share it.

use crate::builder::Builder;
use ilinva_ir::{Check, Fill, FloatOp, Int, IntType, Op, Sort, Span, Term, Value};

/// A scalar type. Its values are terms of sort `Int` or `Float`; a truth value may also be a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Numeric {
    Bool,
    Int(IntType),
    Float(u8),
}

pub(crate) const fn signed(bits: u8) -> IntType {
    IntType { bits, signed: true }
}

pub(crate) const fn unsigned(bits: u8) -> IntType {
    IntType {
        bits,
        signed: false,
    }
}

pub(crate) const INT: Numeric = Numeric::Int(signed(32));

impl Numeric {
    /// The integer promotion.
    pub(crate) fn promoted(self) -> Numeric {
        match self {
            Numeric::Bool | Numeric::Int(IntType { bits: ..32, .. }) => INT,
            wide => wide,
        }
    }

    /// The type in which an operation on the two is done.
    pub(crate) fn common(self, other: Numeric) -> Numeric {
        let rank = |it: &Numeric| match it {
            Numeric::Float(bits) => (1, *bits, false),
            Numeric::Int(range) => (0, range.bits, !range.signed),
            Numeric::Bool => (0, 0, false),
        };
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }

    pub(crate) fn sort(self) -> Sort {
        if let Numeric::Float(bits) = self {
            Sort::Float(bits)
        } else {
            Sort::Int
        }
    }

    pub(crate) fn range(self) -> Option<IntType> {
        match self {
            Numeric::Bool => Some(unsigned(1)),
            Numeric::Int(range) => Some(range),
            Numeric::Float(_) => None,
        }
    }
}

/// Zero, false, or an array of them.
pub(crate) fn zero(sort: &Sort) -> Term {
    filled(sort, &Int::ZERO)
}

/// `number`, or an array that holds it everywhere.
pub(crate) fn filled(sort: &Sort, number: &Int) -> Term {
    let scalar = || Value::from_number(number, sort).unwrap_or(Value::Int(number.clone()));
    let cells = sort
        .element()
        .and_then(|element| filled(element, number).as_const().cloned());
    Term::constant(cells.map_or_else(scalar, |cell| Value::array(Fill::Same(cell))))
}

/// A scalar as a formula: whether it is not zero.
pub(crate) fn truth(term: &Term) -> Term {
    if *term.sort() == Sort::Bool {
        term.clone()
    } else {
        compare("!=", term, &zero(term.sort()))
    }
}

/// A formula as 1 or 0. Any other term stays as it is.
pub(crate) fn number(term: &Term) -> Term {
    if *term.sort() == Sort::Bool {
        term.ite(&Term::int(1), &Term::int(0))
    } else {
        term.clone()
    }
}

fn float(op: FloatOp, operands: &[&Term]) -> Term {
    Term::make(Op::Float(op), operands.iter().copied().cloned().collect())
}

pub(crate) fn is_comparison(operator: &str) -> bool {
    ["==", "!=", "<", "<=", ">", ">="].contains(&operator)
}

/// A comparison of two terms of one sort.
pub(crate) fn compare(operator: &str, left: &Term, right: &Term) -> Term {
    match (operator, matches!(left.sort(), Sort::Float(_))) {
        ("!=", _) => compare("==", left, right).not(),
        (">", _) => compare("<", right, left),
        (">=", _) => compare("<=", right, left),
        ("<", true) => float(FloatOp::Lt, &[left, right]),
        ("<=", true) => float(FloatOp::Le, &[left, right]),
        (_, true) => float(FloatOp::Eq, &[left, right]),
        ("<", false) => left.lt(right),
        ("<=", false) => left.le(right),
        (_, false) => left.equals(right),
    }
}

/// What must hold for `term` to be a value of `range`, leaving out what its interval already says.
fn fits(term: &Term, range: IntType) -> Term {
    let (low, high) = term.interval().map_or((false, false), |it| {
        (it.0 >= range.low(), it.1 <= range.high())
    });
    let needed = [
        (low, Term::int(range.low()).le(term)),
        (high, term.le(&Term::int(range.high()))),
    ];
    Term::all(needed.into_iter().filter(|it| !it.0).map(|it| it.1))
}

pub(crate) fn wrapped(term: &Term, range: IntType) -> Term {
    if fits(term, range).as_bool() == Some(true) {
        term.clone()
    } else {
        term.wrap(range)
    }
}

/// `2^count` for a count below `bits`.
pub(crate) fn by_shift(count: &Term, bits: u8, with_power: impl Fn(&Term) -> Term) -> Term {
    let case = |count: usize| with_power(&Term::int(Int::ONE << count));
    match count.as_int().and_then(|it| u8::try_from(it).ok()) {
        Some(known) => case(known.into()),
        None => (1..usize::from(bits)).fold(case(0), |rest, at| {
            count.equals(&Term::int(at)).ite(&case(at), &rest)
        }),
    }
}

/// `value & mask` in arithmetic, one run of ones at a time.
fn masked(value: &Term, mask: &Int) -> Term {
    if *mask < Int::ZERO {
        return value.sub(&masked(value, &(-mask - 1)));
    }
    let (mut sum, mut rest) = (Term::int(0), mask.clone());
    while let Some(start) = rest.trailing_zeros() {
        let length = ((&rest >> start) + Int::ONE).trailing_zeros().unwrap_or(1);
        let (scale, size) = (Term::int(Int::ONE << start), Term::int(Int::ONE << length));
        sum = sum.add(&value.div(&scale).modulo(&size).mul(&scale));
        rest = rest >> (start + length) << (start + length);
    }
    sum
}

/// `&`, `|` or `^` on two's complement integers that are values of `range`.
pub(crate) fn bitwise(operator: &str, left: &Term, right: &Term, range: IntType) -> Term {
    let is_bit = |term: &Term| {
        term.interval()
            .is_some_and(|it| it.0 >= Int::ZERO && it.1 <= Int::ONE)
    };
    if is_bit(left) && is_bit(right) {
        return number(&logical(operator, &truth(left), &truth(right)));
    }
    let both = match (left.as_int(), right.as_int()) {
        (_, Some(mask)) => masked(left, mask),
        (Some(mask), _) => masked(right, mask),
        _ => {
            let op = [("&", Op::BitAnd(range)), ("|", Op::BitOr(range))]
                .into_iter()
                .find(|it| it.0 == operator);
            return Term::make(
                op.map_or(Op::BitXor(range), |it| it.1),
                vec![left.clone(), right.clone()],
            );
        }
    };
    match operator {
        "&" => both,
        "|" => left.add(right).sub(&both),
        _ => left.add(right).sub(&both).sub(&both),
    }
}

/// `&`, `|` or `^` on formulas.
pub(crate) fn logical(operator: &str, left: &Term, right: &Term) -> Term {
    match operator {
        "&" => left.and(right),
        "|" => left.or(right),
        _ => left.equals(right).not(),
    }
}

/// `/` or `%` that truncates toward zero.
pub(crate) fn truncating(operator: &str, left: &Term, right: &Term) -> Term {
    let natural = [left, right]
        .iter()
        .all(|it| it.interval().is_some_and(|it| it.0 >= Int::ZERO));
    let ops = if natural {
        [Op::Div, Op::Mod]
    } else {
        [Op::Quot, Op::Rem]
    };
    Term::make(
        ops[usize::from(operator == "%")].clone(),
        vec![left.clone(), right.clone()],
    )
}

/// What a signed result that does not fit its type means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overflow {
    Undefined,
    Wraps,
}

impl Builder {
    /// The range that a variable of this type keeps to.
    pub(crate) fn range_of(&self, ty: Numeric) -> Option<IntType> {
        ty.range()
            .filter(|range| !self.options.math_ints || range.bits < 32)
    }

    /// The result of an operation in `range`, from its mathematical value.
    fn result(&mut self, value: Term, range: IntType, overflow: Overflow, span: Span) -> Term {
        if self.options.math_ints {
            self.trust("integer arithmetic is mathematical (see `--ints machine`)");
            return value;
        }
        if range.signed && (overflow == Overflow::Undefined || self.options.checks.overflow) {
            self.check(Check::Overflow, fits(&value, range), span);
            return value;
        }
        wrapped(&value, range)
    }

    pub(crate) fn convert(
        &mut self,
        term: &Term,
        from: Numeric,
        to: Numeric,
        overflow: Overflow,
    ) -> Term {
        let value = number(term);
        match (from, to) {
            (_, Numeric::Bool) => truth(term),
            _ if from == to => value,
            (Numeric::Bool, Numeric::Int(_)) => value,
            (Numeric::Int(old), Numeric::Int(new)) => {
                let holds = new.low() <= old.low() && old.high() <= new.high();
                if holds || self.options.math_ints && new.bits >= 32 && new.bits >= old.bits {
                    value
                } else {
                    wrapped(&value, new)
                }
            }
            (_, Numeric::Float(bits)) => float(FloatOp::Convert(bits), &[&value]),
            (Numeric::Float(bits), Numeric::Int(range)) => {
                let limit = |number: Int| float(FloatOp::Convert(bits), &[&Term::int(number)]);
                let (below, above) = (
                    compare("<", &value, &limit(range.low())),
                    compare(">=", &value, &limit(range.high() + 1)),
                );
                let (whole, number) = (
                    float(FloatOp::Truncate, &[&value]),
                    compare("==", &value, &value),
                );
                if overflow == Overflow::Undefined {
                    self.trust("a float that is converted to an integer type fits it");
                    let barely = compare(">", &value, &limit(range.low() - 1));
                    self.defined(Term::all([number, below.not().or(&barely), above.not()]));
                    return whole;
                }
                number.ite(
                    &below.ite(
                        &Term::int(range.low()),
                        &above.ite(&Term::int(range.high()), &whole),
                    ),
                    &Term::int(0),
                )
            }
        }
    }

    /// A binary operation on two values of `ty`, or `None` if there is no such operation. The divisor is not zero.
    pub(crate) fn arithmetic(
        &mut self,
        operator: &str,
        [left, right]: [&Term; 2],
        ty: Numeric,
        overflow: Overflow,
        span: Span,
    ) -> Option<Term> {
        if is_comparison(operator) {
            return Some(compare(operator, left, right));
        }
        let Numeric::Int(range) = ty else {
            let ops = [
                ("+", FloatOp::Add),
                ("-", FloatOp::Sub),
                ("*", FloatOp::Mul),
                ("/", FloatOp::Div),
            ];
            return Some(float(
                ops.into_iter().find(|it| it.0 == operator)?.1,
                &[left, right],
            ));
        };
        let value = match operator {
            "+" => left.add(right),
            "-" => left.sub(right),
            "*" => left.mul(right),
            "&" | "|" | "^" => return Some(bitwise(operator, left, right, range)),
            "/" | "%" => {
                let value = truncating(operator, left, right);
                let extreme = left
                    .equals(&Term::int(range.low()))
                    .and(&right.equals(&Term::int(-1)));
                if !range.signed || self.options.math_ints || extreme.as_bool() == Some(false) {
                    return Some(value);
                }
                if overflow == Overflow::Wraps && !self.options.checks.overflow {
                    return Some(if operator == "/" {
                        extreme.ite(left, &value)
                    } else {
                        value
                    });
                }
                self.check(
                    Check::Overflow,
                    extreme
                        .not()
                        .or(&Term::bool(overflow == Overflow::Wraps && operator == "%")),
                    span,
                );
                return Some(value);
            }
            _ => return None,
        };
        Some(self.result(value, range, overflow, span))
    }

    /// `-`, `+` or `~` on a value of the promoted type `ty`.
    pub(crate) fn prefix(
        &mut self,
        operator: &str,
        operand: &Term,
        ty: Numeric,
        overflow: Overflow,
        span: Span,
    ) -> Option<Term> {
        Some(match (operator, ty) {
            ("+", _) => operand.clone(),
            ("-", Numeric::Float(_)) => float(FloatOp::Neg, &[operand]),
            ("-", Numeric::Int(range)) => self.result(operand.neg(), range, overflow, span),
            ("~", Numeric::Int(range)) => operand.neg().plus(if range.signed {
                Int::NEG_ONE
            } else {
                range.high()
            }),
            _ => return None,
        })
    }

    /// `<<`, `>>` or `>>>` by a count below the width.
    pub(crate) fn shift(
        &mut self,
        operator: &str,
        [value, count]: [&Term; 2],
        range: IntType,
        overflow: Overflow,
        span: Span,
    ) -> Term {
        let value = if value.size() > 8 && count.as_const().is_none() && !self.quiet {
            &self.freeze(value)
        } else {
            value
        };
        match operator {
            "<<" if overflow == Overflow::Wraps && !self.options.math_ints => {
                wrapped(&by_shift(count, range.bits, |it| value.mul(it)), range)
            }
            "<<" => self.result(
                by_shift(count, range.bits, |it| value.mul(it)),
                range,
                overflow,
                span,
            ),
            ">>" => by_shift(count, range.bits, |it| value.div(it)),
            _ => wrapped(
                &by_shift(count, range.bits, |it| {
                    wrapped(value, unsigned(range.bits)).div(it)
                }),
                range,
            ),
        }
    }
}
