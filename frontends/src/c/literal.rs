//! The values and types of C's literals, as gcc reads them on Linux.

use crate::frontend::{Result, error, unsupported};
use ilinva_ir::{Int, IntType, Ratio, Span, Term, Value};

/// Longer numbers are refused, since converting one takes quadratic time.
const MAX_NUMBER_LENGTH: usize = 2000;

/// An integer type without its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Int,
    Long,
    LongLong,
    /// gcc's type for a decimal number that `long long` cannot hold, such as the one in `-9223372036854775808`.
    Int128,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Integer {
    pub(crate) value: Int,
    pub(crate) rank: Rank,
    pub(crate) is_signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    Float,
    Double,
    LongDouble,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Floating {
    /// Rounded to its precision; a `long double` is rounded to a `double`.
    pub(crate) value: f64,
    /// The number as it is written.
    pub(crate) exact: Ratio,
    pub(crate) precision: Precision,
    /// Whether it has GNU's suffix `i` or `j`.
    pub(crate) is_imaginary: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(Integer),
    Floating(Floating),
}

/// What the prefix of a character or string literal makes its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Element {
    /// No prefix or `u8`: a `char`. Such a character literal has the type `int`.
    Char,
    /// `L`: a `wchar_t`, which is an `int`.
    Wide,
    /// `u`: a `char16_t`, which is an `unsigned short`.
    Utf16,
    /// `U`: a `char32_t`, which is an `unsigned int`.
    Utf32,
}

impl Element {
    pub(crate) fn int_type(self) -> IntType {
        let (bits, signed) = match self {
            Element::Char => (8, true),
            Element::Wide => (32, true),
            Element::Utf16 => (16, false),
            Element::Utf32 => (32, false),
        };
        IntType { bits, signed }
    }

    fn value(self, unit: u32) -> Int {
        self.int_type().wrap(&unit.into())
    }

    fn encode(self, character: char, units: &mut Vec<u32>) {
        match self {
            Element::Char => units.extend(character.to_string().bytes().map(u32::from)),
            Element::Utf16 => {
                let mut buffer = [0; 2];
                let encoded = character.encode_utf16(&mut buffer);
                units.extend(encoded.iter().copied().map(u32::from));
            }
            Element::Wide | Element::Utf32 => units.push(character.into()),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Character {
    pub(crate) value: Int,
    pub(crate) element: Element,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Text {
    /// Each is in the range of the element's type. The terminating zero is not among them.
    pub(crate) values: Vec<Int>,
    pub(crate) element: Element,
}

/// A number token, where `long` has `long_bits` bits.
pub(crate) fn number(text: &str, long_bits: u8, span: Span) -> Result<Number> {
    if text.len() > MAX_NUMBER_LENGTH {
        return unsupported(
            span,
            format!("a number of more than {MAX_NUMBER_LENGTH} digits"),
        );
    }
    let lower = text.to_ascii_lowercase();
    let exponent_marker = if lower.starts_with("0x") { 'p' } else { 'e' };
    let number = if lower.contains(['.', exponent_marker]) {
        floating(&lower).map(Number::Floating)
    } else {
        integer(&lower, long_bits).map(Number::Integer)
    };
    match number {
        Some(number) => Ok(number),
        None => error(span, format!("`{text}` is not a number that C can hold")),
    }
}

fn digits_value(digits: &str, radix: u32) -> Option<Int> {
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    let digits = digits.chars().filter_map(|digit| digit.to_digit(radix));
    Some(digits.fold(Int::ZERO, |high, digit| high * radix + digit))
}

fn integer(lower: &str, long_bits: u8) -> Option<Integer> {
    let digits = lower.trim_end_matches(['u', 'l']);
    let (least_rank, says_unsigned) = match &lower[digits.len()..] {
        "" => (Rank::Int, false),
        "u" => (Rank::Int, true),
        "l" => (Rank::Long, false),
        "ul" | "lu" => (Rank::Long, true),
        "ll" => (Rank::LongLong, false),
        "ull" | "llu" => (Rank::LongLong, true),
        _ => return None,
    };
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ if digits.starts_with('0') => (8, digits),
        _ => (10, digits),
    };
    let value = digits_value(digits, radix)?;

    let fits = |bits, signed| value <= IntType { bits, signed }.high();
    let ranks = [
        (Rank::Int, 32),
        (Rank::Long, long_bits),
        (Rank::LongLong, 64),
    ];
    let mut allowed = ranks.into_iter().filter(|(rank, _)| *rank >= least_rank);
    let standard = allowed.find_map(|(rank, bits)| {
        if !says_unsigned && fits(bits, true) {
            return Some((rank, true));
        }
        ((says_unsigned || radix != 10) && fits(bits, false)).then_some((rank, false))
    });
    let (rank, is_signed) = match standard {
        Some(found) => found,
        None if !fits(64, false) => return None,
        None if long_bits == 64 => (Rank::Int128, true),
        None => (Rank::LongLong, false),
    };
    Some(Integer {
        value,
        rank,
        is_signed,
    })
}

fn floating(lower: &str) -> Option<Floating> {
    if lower.starts_with("0x") && !lower.contains('p') {
        return None;
    }
    let digits = lower.trim_end_matches(['f', 'l', 'i', 'j']);
    let suffix = &lower[digits.len()..];
    let real_suffix = suffix.replacen(['i', 'j'], "", 1);
    let (precision, bits) = match real_suffix.as_str() {
        "" => (Precision::Double, 64),
        "f" => (Precision::Float, 32),
        "l" => (Precision::LongDouble, 64),
        _ => return None,
    };
    Some(Floating {
        exact: rational(digits)?,
        value: nearest(digits, bits)?,
        precision,
        is_imaginary: real_suffix != suffix,
    })
}

/// The exact value of a decimal or hexadecimal floating literal without its suffix.
pub(crate) fn rational(text: &str) -> Option<Ratio> {
    let text = text.to_ascii_lowercase();
    let (radix, base, marker, body) = match text.strip_prefix("0x") {
        Some(rest) => (16, 2, 'p', rest),
        None => (10, 10, 'e', text.as_str()),
    };
    let (mantissa, exponent) = body.split_once(marker).unwrap_or((body, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let Ok(exponent) = exponent.parse::<i16>() else {
        return None;
    };

    let numerator = digits_value(&format!("{whole}{fraction}"), radix)?;
    let unscaled = Ratio::from(numerator) / Ratio::from(Int::from(radix).pow(fraction.len()));
    let scale = Ratio::from(Int::from(base).pow(exponent.unsigned_abs().into()));
    Some(if exponent < 0 {
        unscaled / scale
    } else {
        unscaled * scale
    })
}

fn nearest(text: &str, bits: u8) -> Option<f64> {
    // Rust reads the decimal forms only.
    Some(match (bits, text.parse::<f32>(), text.parse::<f64>()) {
        (32, Ok(single), _) => single.into(),
        (32, Err(_), _) => rational(text)?.to_f32().value().into(),
        (_, _, Ok(double)) => double,
        (_, _, Err(_)) => rational(text)?.to_f64().value(),
    })
}

/// The float of `bits` bits nearest to a literal without its suffix.
pub(crate) fn float(text: &str, bits: u8) -> Option<Term> {
    Some(Term::constant(Value::float(bits, nearest(text, bits)?)))
}

/// Whether a quoted token is a string rather than a character.
pub(crate) fn is_string(quoted: &str) -> bool {
    quoted
        .trim_start_matches(['L', 'u', 'U', '8'])
        .starts_with('"')
}

/// A character literal, with its prefix and quotes.
pub(crate) fn character(quoted: &str, span: Span) -> Result<Character> {
    let (element, body) = unquote(quoted, '\'', span)?;
    let value = match (&units(body, element, span)?[..], element) {
        ([], _) => return error(span, "this character literal is empty"),
        (bytes @ [_, _, ..], Element::Char) => {
            let packed = bytes.iter().fold(0, |high, byte| high << 8 | byte & 0xff);
            Int::from(packed as i32)
        }
        ([.., last], _) => element.value(*last),
    };
    Ok(Character { value, element })
}

/// Adjacent string literals, each with its prefix and quotes, as one string.
pub(crate) fn string<'a>(pieces: impl IntoIterator<Item = &'a str>, span: Span) -> Result<Text> {
    let mut element = Element::Char;
    let mut bodies = Vec::new();
    for piece in pieces {
        let (own, body) = unquote(piece, '"', span)?;
        if element == Element::Char {
            element = own;
        } else if own != Element::Char && own != element {
            return error(span, "these strings have different prefixes");
        }
        bodies.push(body);
    }

    let mut values = Vec::new();
    for body in bodies {
        let units = units(body, element, span)?;
        values.extend(units.into_iter().map(|unit| element.value(unit)));
    }
    Ok(Text { values, element })
}

fn unquote(quoted: &str, quote: char, span: Span) -> Result<(Element, &str)> {
    let parts = quoted
        .split_once(quote)
        .and_then(|(prefix, rest)| Some((prefix, rest.strip_suffix(quote)?)));
    match parts {
        Some(("" | "u8", body)) => Ok((Element::Char, body)),
        Some(("L", body)) => Ok((Element::Wide, body)),
        Some(("u", body)) => Ok((Element::Utf16, body)),
        Some(("U", body)) => Ok((Element::Utf32, body)),
        _ => error(span, "this literal is not closed"),
    }
}

/// Reads up to `most` digits. Gives the low bits of their value, and their number.
fn take_digits(rest: &mut &str, radix: u32, most: usize) -> (u32, usize) {
    let mut value: u32 = 0;
    let mut count = 0;
    for digit in rest.chars().take(most).map_while(|c| c.to_digit(radix)) {
        value = value.wrapping_mul(radix).wrapping_add(digit);
        count += 1;
    }
    *rest = &rest[count..];
    (value, count)
}

fn take_character(rest: &mut &str) -> Option<char> {
    let first = rest.chars().next()?;
    *rest = &rest[first.len_utf8()..];
    Some(first)
}

/// The code units that the text between two quotes stands for.
fn units(mut rest: &str, element: Element, span: Span) -> Result<Vec<u32>> {
    let mut units = Vec::new();
    while let Some(next) = take_character(&mut rest) {
        if next != '\\' {
            element.encode(next, &mut units);
            continue;
        }
        if rest.starts_with(|digit: char| digit.is_digit(8)) {
            units.push(take_digits(&mut rest, 8, 3).0);
            continue;
        }
        match take_character(&mut rest) {
            None => return error(span, "this literal is not closed"),
            Some('x') => match take_digits(&mut rest, 16, usize::MAX) {
                (_, 0) => return error(span, "`\\x` needs hexadecimal digits"),
                (value, _) => units.push(value),
            },
            Some(marker @ ('u' | 'U')) => {
                let wanted = if marker == 'u' { 4 } else { 8 };
                let (code, count) = take_digits(&mut rest, 16, wanted);
                match char::from_u32(code) {
                    Some(named) if count == wanted => element.encode(named, &mut units),
                    _ => return error(span, format!("this `\\{marker}` names no character")),
                }
            }
            Some(letter) => element.encode(escaped(letter), &mut units),
        }
    }
    Ok(units)
}

fn escaped(letter: char) -> char {
    match letter {
        'a' => '\x07',
        'b' => '\x08',
        'e' | 'E' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn integer_type(text: &str, long_bits: u8) -> (Rank, bool) {
        let found = integer(text, long_bits).unwrap();
        (found.rank, found.is_signed)
    }

    fn values(pieces: &[&str]) -> Vec<Int> {
        let text = string(pieces.iter().copied(), Span::default());
        text.unwrap().values
    }

    #[test]
    fn an_integer_has_the_first_type_that_holds_it() {
        assert_eq!(integer_type("2147483647", 64), (Rank::Int, true));
        assert_eq!(integer_type("2147483648", 64), (Rank::Long, true));
        assert_eq!(integer_type("2147483648", 32), (Rank::LongLong, true));
        assert_eq!(integer_type("0x80000000", 64), (Rank::Int, false));
        assert_eq!(integer_type("1llu", 64), (Rank::LongLong, false));
        assert_eq!(
            integer_type("9223372036854775808", 64),
            (Rank::Int128, true)
        );
    }

    #[test]
    fn malformed_numbers_are_errors() {
        let too_large = "18446744073709551616";
        for text in ["08", "0x", "1uu", "1f", "1e", "0x1.8", "1.2.3", too_large] {
            assert!(number(text, 64, Span::default()).is_err(), "{text}");
        }
    }

    #[test]
    fn floats_are_rounded_to_their_precision() {
        assert_eq!(floating("0.1f").unwrap().value, f64::from(0.1f32));
        assert_eq!(floating("0x1.fp1f").unwrap().value, 3.875);
        assert_eq!(floating("1.l").unwrap().precision, Precision::LongDouble);
        assert!(floating("1.0if").unwrap().is_imaginary);
    }

    #[test]
    fn characters_have_the_values_that_gcc_gives() {
        let cases = [
            (r"'\377'", -1),
            ("'ab'", 0x6162),
            (r"L'\xff'", 255),
            (r"u'\u00e9'", 0xe9),
        ];
        for (text, value) in cases {
            let found = character(text, Span::default()).unwrap();
            assert_eq!(found.value, Int::from(value), "{text}");
        }
    }

    #[test]
    fn strings_are_joined_after_their_escapes_are_read() {
        assert_eq!(values(&[r#""\x1""#, r#""2""#]), [1, 50].map(Int::from));
        assert_eq!(values(&["\"é\""]), [-61, -87].map(Int::from));
        assert_eq!(values(&["\"é\"", "L\"\""]), [Int::from(0xe9)]);
        assert_eq!(values(&[r#"u"\U0001F600""#]).len(), 2);
    }
}
