//! The arithmetic of `#if`.

use super::token::{Kind, Token};
use crate::c::literal;
use crate::frontend::{Result, error};
use crate::machine::{signed, unsigned};
use ilinva_ir::{Int, Span};

/// The binary operators, from those that bind least.
const LEVELS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// It bounds the depth of the reader's recursion.
const MAX_TOKENS: usize = 20_000;

/// The width of `intmax_t`, in which all arithmetic is done.
const BITS: u8 = 64;

struct Number {
    /// Division by zero gives no value, which is no error in a branch that is not taken.
    value: Option<Int>,
    is_unsigned: bool,
}

impl Number {
    fn new(value: Option<Int>, is_unsigned: bool) -> Number {
        let range = if is_unsigned { unsigned } else { signed }(BITS);
        Number {
            value: value.map(|value| range.wrap(&value)),
            is_unsigned,
        }
    }

    fn signed(value: impl Into<Int>) -> Number {
        Number::new(Some(value.into()), false)
    }

    fn apply(self, operator: &str, other: Number) -> Number {
        if ["&&", "||"].contains(&operator) {
            let decides = |left: &Int| left.is_zero() == (operator == "&&");
            let deciding = self.value.and_then(|left| {
                if decides(&left) {
                    Some(left)
                } else {
                    other.value
                }
            });
            return Number::new(deciding.map(|value| Int::from(!value.is_zero())), false);
        }

        let is_unsigned =
            self.is_unsigned || other.is_unsigned && !["<<", ">>"].contains(&operator);
        let left = Number::new(self.value, is_unsigned).value;
        let right = Number::new(other.value, is_unsigned).value;
        let Some((left, right)) = left.zip(right) else {
            return Number::new(None, is_unsigned);
        };

        let count = u8::try_from(&right).ok().filter(|count| *count < BITS);
        let value = match operator {
            "==" => return Number::signed(left == right),
            "!=" => return Number::signed(left != right),
            "<" => return Number::signed(left < right),
            "<=" => return Number::signed(left <= right),
            ">" => return Number::signed(left > right),
            ">=" => return Number::signed(left >= right),
            "|" => Some(left | right),
            "^" => Some(left ^ right),
            "&" => Some(left & right),
            "<<" => count.map(|count| left << usize::from(count)),
            ">>" => count.map(|count| left >> usize::from(count)),
            "+" => Some(left + right),
            "-" => Some(left - right),
            "*" => Some(left * right),
            _ if right.is_zero() => None,
            "/" => Some(left / right),
            _ => Some(left % right),
        };
        Number::new(value, is_unsigned)
    }
}

/// Each of its methods gives `None` for what is no expression.
struct Reader<'t>(&'t [Token]);

impl Reader<'_> {
    fn eat(&mut self, options: &[&'static str]) -> Option<&'static str> {
        let first = self.0.first()?;
        let found = options.iter().find(|text| first.is(text))?;
        self.0 = &self.0[1..];
        Some(found)
    }

    fn conditional(&mut self) -> Option<Number> {
        let test = self.binary(0)?;
        if self.eat(&["?"]).is_none() {
            return Some(test);
        }
        let then = self.conditional()?;
        self.eat(&[":"])?;
        let otherwise = self.conditional()?;

        let is_unsigned = then.is_unsigned || otherwise.is_unsigned;
        let pick = |test: Int| if test.is_zero() { otherwise } else { then }.value;
        Some(Number::new(test.value.and_then(pick), is_unsigned))
    }

    fn binary(&mut self, level: usize) -> Option<Number> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary();
        };
        let mut value = self.binary(level + 1)?;
        while let Some(operator) = self.eat(operators) {
            value = value.apply(operator, self.binary(level + 1)?);
        }
        Some(value)
    }

    fn unary(&mut self) -> Option<Number> {
        let token = self.0.split_off_first()?;
        Some(match (&token.kind, &*token.text) {
            (_, "(") => {
                let inside = self.conditional()?;
                self.eat(&[")"])?;
                inside
            }
            (_, "!") => self.unary()?.apply("==", Number::signed(0)),
            (_, "~") => self.unary()?.apply("^", Number::signed(-1)),
            (_, sign @ ("-" | "+")) => Number::signed(0).apply(sign, self.unary()?),
            (Kind::Word, _) => Number::signed(0),
            (Kind::Quoted, text) => {
                Number::signed(literal::character(text, token.span).ok()?.value)
            }
            (_, text) => match literal::number(text, BITS, token.span).ok()? {
                literal::Number::Integer(integer) => {
                    let is_unsigned =
                        text.contains(['u', 'U']) || integer.value > signed(BITS).high();
                    Number::new(Some(integer.value), is_unsigned)
                }
                literal::Number::Floating(_) => return None,
            },
        })
    }
}

/// Whether a condition holds, whose macros are expanded.
pub(super) fn holds(tokens: &[Token], span: Span) -> Result<bool> {
    let mut reader = Reader(tokens);
    if tokens.len() <= MAX_TOKENS
        && let Some(value) = reader.conditional().and_then(|number| number.value)
        && reader.0.is_empty()
    {
        return Ok(!value.is_zero());
    }
    error(span, "this condition is not an integer constant expression")
}
