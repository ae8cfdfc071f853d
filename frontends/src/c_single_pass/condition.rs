//! The arithmetic of `#if`.

use super::lexer::{Kind, Token};
use super::literal;
use crate::frontend::{Result, error};
use crate::machine::{signed, unsigned};
use ilinva_ir::{Int, Span};

const LEVELS: [&[&str]; 10] = [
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
const MAX_TOKENS: usize = 20_000;

/// A value, and whether it is unsigned. Division by zero gives no value, which is no error in a branch not taken.
type Number = (Option<Int>, bool);

fn typed(value: Option<Int>, is_unsigned: bool) -> Number {
    (
        value.map(|it| {
            if is_unsigned {
                unsigned(64)
            } else {
                signed(64)
            }
            .wrap(&it)
        }),
        is_unsigned,
    )
}

fn apply(operator: &str, left: Number, right: Number) -> Number {
    let is_unsigned = left.1 || right.1 && !["<<", ">>"].contains(&operator);
    let (a, b) = (typed(left.0, is_unsigned).0, typed(right.0, is_unsigned).0);
    if ["&&", "||"].contains(&operator) {
        let deciding = a.and_then(|a| {
            if a.is_zero() == (operator == "&&") {
                Some(a)
            } else {
                b
            }
        });
        return (deciding.map(|it| Int::from(!it.is_zero())), false);
    }
    let Some((a, b)) = a.zip(b) else {
        return (None, is_unsigned);
    };
    let comparisons = [
        ("==", a == b),
        ("!=", a != b),
        ("<", a < b),
        ("<=", a <= b),
        (">", a > b),
        (">=", a >= b),
    ];
    if let Some((_, holds)) = comparisons.into_iter().find(|it| it.0 == operator) {
        return (Some(holds.into()), false);
    }
    let count = usize::try_from(&b).ok().filter(|it| *it < 64);
    let value = match operator {
        "|" => Some(a | b),
        "^" => Some(a ^ b),
        "&" => Some(a & b),
        "<<" => count.map(|it| a << it),
        ">>" => count.map(|it| a >> it),
        "+" => Some(a + b),
        "-" => Some(a - b),
        "*" => Some(a * b),
        _ if b.is_zero() => None,
        "/" => Some(a / b),
        _ => Some(a % b),
    };
    typed(value, is_unsigned)
}

struct Reader<'a>(&'a [Token]);

impl Reader<'_> {
    fn eat(&mut self, options: &[&'static str]) -> Option<&'static str> {
        let found = options
            .iter()
            .find(|text| self.0.first().is_some_and(|it| it.is(text)))?;
        self.0 = &self.0[1..];
        Some(found)
    }

    fn conditional(&mut self) -> Option<Number> {
        let test = self.binary(0)?;
        if self.eat(&["?"]).is_none() {
            return Some(test);
        }
        let (then, _, otherwise) = (self.conditional()?, self.eat(&[":"])?, self.conditional()?);
        Some(typed(
            test.0
                .and_then(|it| if it.is_zero() { otherwise.0 } else { then.0 }),
            then.1 || otherwise.1,
        ))
    }

    fn binary(&mut self, level: usize) -> Option<Number> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary();
        };
        let mut value = self.binary(level + 1)?;
        while let Some(operator) = self.eat(operators) {
            value = apply(operator, value, self.binary(level + 1)?);
        }
        Some(value)
    }

    fn unary(&mut self) -> Option<Number> {
        let constant = |number: i8| (Some(Int::from(number)), false);
        let token = self.0.split_off_first()?;
        Some(match (&token.kind, &*token.text) {
            (_, "(") => (self.conditional()?, self.eat(&[")"])?).0,
            (_, "!") => apply("==", self.unary()?, constant(0)),
            (_, "~") => apply("^", self.unary()?, constant(-1)),
            (_, sign @ ("-" | "+")) => apply(sign, constant(0), self.unary()?),
            (Kind::Word, _) => constant(0),
            (Kind::Quoted, text) => (Some(literal::character(text)?), false),
            (_, text) => literal::integer(text, 64).map(|(value, _)| {
                (
                    Some(value.clone()),
                    text.contains(['u', 'U']) || value > signed(64).high(),
                )
            })?,
        })
    }
}

/// Whether an expanded condition holds.
pub(super) fn holds(tokens: &[Token], span: Span) -> Result<bool> {
    let mut reader = Reader(tokens);
    match (tokens.len() <= MAX_TOKENS)
        .then(|| reader.conditional())
        .flatten()
    {
        Some((Some(value), _)) if reader.0.is_empty() => Ok(!value.is_zero()),
        _ => error(span, "this condition is not an integer constant expression"),
    }
}
