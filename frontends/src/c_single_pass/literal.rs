//! The values and types of C's literals.

use crate::machine::{Numeric, signed, unsigned};
use ilinva_ir::{Int, IntType, Ratio, Term, Value};

/// An integer literal, where `long` has `long_bits` bits.
pub(super) fn integer(text: &str, long_bits: u8) -> Option<(Int, IntType)> {
    let text = text.to_ascii_lowercase();
    let digits = text.trim_end_matches(['u', 'l']);
    let suffix = &text[digits.len()..];
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (if digits.starts_with('0') { 8 } else { 10 }, digits),
    };
    let value = Int::from_str_radix(digits, radix)
        .ok()
        .filter(|_| digits.len() < 100 && !digits.contains(['_', '-', '+']))?;
    let widths = [32, long_bits, 64]
        .into_iter()
        .skip(suffix.matches('l').count());
    let allowed = |it: &IntType| {
        if suffix.contains('u') {
            !it.signed
        } else {
            it.signed || radix != 10
        }
    };
    let ty = widths
        .flat_map(|bits| [signed(bits), unsigned(bits)])
        .filter(allowed)
        .chain([unsigned(64)])
        .find(|it| value <= it.high())?;
    Some((value, ty))
}

/// The exact value of a decimal or hexadecimal floating literal without its suffix.
pub(crate) fn rational(text: &str) -> Option<Ratio> {
    let text = text.to_ascii_lowercase();
    let (radix, base, marker, body) = text
        .strip_prefix("0x")
        .map_or((10, 10, 'e', text.as_str()), |rest| (16, 2, 'p', rest));
    let (mantissa, exponent) = body.split_once(marker).unwrap_or((body, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = Ratio::from(Int::from_str_radix(&format!("{whole}{fraction}"), radix).ok()?)
        / Ratio::from(Int::from(radix).pow(fraction.len()));
    let exponent = exponent.parse::<i16>().ok()?;
    let scale = Ratio::from(Int::from(base).pow(exponent.unsigned_abs().into()));
    Some(if exponent < 0 {
        digits / scale
    } else {
        digits * scale
    })
}

/// The float of `bits` bits nearest to a literal without its suffix.
pub(crate) fn float(text: &str, bits: u8) -> Option<Term> {
    let value = match (text.parse::<f32>(), text.parse::<f64>(), bits) {
        (Ok(single), _, 32) => single.into(),
        (_, Ok(double), _) => double,
        (_, _, 32) => rational(text)?.to_f32().value().into(),
        _ => rational(text)?.to_f64().value(),
    };
    Some(Term::constant(Value::float(bits, value)))
}

pub(super) fn number(text: &str, long_bits: u8) -> Option<(Term, Numeric)> {
    if let Some((value, ty)) = integer(text, long_bits) {
        return Some((Term::int(value), Numeric::Int(ty)));
    }
    let (digits, bits) = text
        .strip_suffix(['f', 'F'])
        .map_or((text, 64), |it| (it, 32));
    Some((
        float(digits, bits).filter(|_| text.contains(['.', 'e', 'E', 'p', 'P']))?,
        Numeric::Float(bits),
    ))
}

/// The bytes of a character or string literal with its quotes, as values of a signed `char`.
pub(super) fn bytes(quoted: &str) -> Option<Vec<Int>> {
    let quote = quoted.chars().next().filter(|it| "'\"".contains(*it))?;
    let (mut rest, mut values) = (quoted[1..].strip_suffix(quote)?.as_bytes(), Vec::new());
    while let Some(&byte) = rest.split_off_first() {
        let mut value = u32::from(byte);
        if byte == b'\\' {
            let (radix, skip, most) = if rest.first()? == &b'x' {
                (16, 1, 8)
            } else {
                (8, 0, 3)
            };
            let digits: Vec<u32> = rest[skip..]
                .iter()
                .take(most)
                .map_while(|it| char::from(*it).to_digit(radix))
                .collect();
            let named = b"abefnrtv\\'\"?"
                .iter()
                .zip(b"\x07\x08\x1b\x0c\n\r\t\x0b\\'\"?")
                .find(|it| *it.0 == rest[0]);
            value = if digits.is_empty() {
                u32::from(*named?.1)
            } else {
                digits.iter().fold(0, |high, it| high * radix + it)
            };
            rest = &rest[(skip + digits.len()).max(1)..];
        }
        values.push(Int::from(value as i8));
    }
    Some(values)
}

pub(super) fn character(quoted: &str) -> Option<Int> {
    bytes(quoted)
        .filter(|it| it.len() == 1 && quoted.starts_with('\''))?
        .pop()
}
