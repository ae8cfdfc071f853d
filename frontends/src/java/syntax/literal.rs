//! The values of literals.

use crate::c::literal::float;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{Numeric, signed, unsigned};
use ilinva_ir::{Int, Span, Term};

pub(in crate::java) const CHAR: Numeric = Numeric::Int(unsigned(16));
pub(in crate::java) const LONG: Numeric = Numeric::Int(signed(64));

/// No integer has more digits than this, in any base.
const LONGEST_INTEGER: usize = 200;

#[derive(Clone, Debug)]
pub(in crate::java) enum Literal {
    Null,
    Boolean(bool),
    Number(Term, Numeric),
    /// In UTF-16.
    Text(Vec<u16>),
}

impl Literal {
    pub(super) fn read(text: &str, span: Span) -> Result<Literal> {
        let literal = match text {
            "null" => Some(Literal::Null),
            "true" | "false" => Some(Literal::Boolean(text == "true")),
            _ if text.starts_with("\"\"\"") => return unsupported(span, "text blocks"),
            _ if text.starts_with('"') => units(text).map(Literal::Text),
            _ if text.starts_with('\'') => match units(text).as_deref() {
                Some(&[unit]) => Some(Literal::Number(Term::int(unit), CHAR)),
                _ => None,
            },
            _ => number(text),
        };
        literal.map_or_else(|| error(span, format!("`{text}` is not a literal")), Ok)
    }
}

fn number(text: &str) -> Option<Literal> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let (digits, bits) = text
        .strip_suffix('l')
        .map_or((text.as_str(), 32), |digits| (digits, 64));
    let (radix, body) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ if digits.starts_with('0') => (8, digits),
        _ => (10, digits),
    };

    if body.len() <= LONGEST_INTEGER
        && let Ok(value) = Int::from_str_radix(body, radix)
    {
        let value = if radix == 10 {
            value
        } else {
            signed(bits).wrap(&value)
        };
        return Some(Literal::Number(
            Term::int(value),
            Numeric::Int(signed(bits)),
        ));
    }

    let (digits, bits) = text
        .strip_suffix('f')
        .map_or((text.trim_end_matches('d'), 64), |digits| (digits, 32));
    Some(Literal::Number(float(digits, bits)?, Numeric::Float(bits)))
}

/// The UTF-16 units of a character or string literal with its quotes.
fn units(quoted: &str) -> Option<Vec<u16>> {
    let written: Vec<u16> = quoted.get(1..quoted.len() - 1)?.encode_utf16().collect();
    let mut rest = &written[..];
    let mut values = Vec::new();

    while let Some(&unit) = rest.split_off_first() {
        if unit != u16::from(b'\\') {
            values.push(unit);
            continue;
        }

        let first = u8::try_from(*rest.first()?).ok()?;
        if let Some(position) = b"bstnfr\"'\\".iter().position(|letter| *letter == first) {
            values.push(b"\x08 \t\n\x0c\r\"'\\"[position].into());
            rest = &rest[1..];
            continue;
        }

        let (radix, skipped, longest) = match first {
            b'u' => (16, 1, 4),
            b'0'..=b'3' => (8, 0, 3),
            _ => (8, 0, 2),
        };
        let digit = |unit: &u16| char::from_u32((*unit).into())?.to_digit(radix);
        let digits: Vec<u32> = rest[skipped..]
            .iter()
            .take(longest)
            .map_while(digit)
            .collect();
        values.push(
            u16::try_from(
                digits
                    .iter()
                    .copied()
                    .reduce(|high, low| high * radix + low)?,
            )
            .ok()?,
        );
        rest = &rest[skipped + digits.len()..];
    }
    Some(values)
}
