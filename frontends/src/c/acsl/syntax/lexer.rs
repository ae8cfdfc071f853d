//! Cuts the text of an annotation into tokens.

use crate::syntax::Placed;
use ilinva_ir::Span;

/// A longer symbol comes before its prefixes.
const SYMBOLS: &[&str] = &[
    "<==>", "<-->", "==>", "-->", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "^^", "->", "..",
    "[|", "|]", "(", ")", "[", "]", "{", "}", ",", ";", ":", "?", ".", "+", "-", "*", "/", "%",
    "&", "|", "^", "~", "!", "<", ">", "=",
];

/// The mathematical signs that ACSL allows, and their usual spellings.
const SIGNS: &[(char, Kind, &str)] = &[
    ('∀', Kind::Word, "\\forall"),
    ('∃', Kind::Word, "\\exists"),
    ('∈', Kind::Word, "\\in"),
    ('ℤ', Kind::Word, "integer"),
    ('ℝ', Kind::Word, "real"),
    ('𝔹', Kind::Word, "boolean"),
    ('≡', Kind::Symbol, "=="),
    ('≢', Kind::Symbol, "!="),
    ('≠', Kind::Symbol, "!="),
    ('≤', Kind::Symbol, "<="),
    ('≥', Kind::Symbol, ">="),
    ('⇒', Kind::Symbol, "==>"),
    ('⇔', Kind::Symbol, "<==>"),
    ('∧', Kind::Symbol, "&&"),
    ('∨', Kind::Symbol, "||"),
    ('⊻', Kind::Symbol, "^^"),
    ('¬', Kind::Symbol, "!"),
    ('−', Kind::Symbol, "-"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An identifier or a keyword, perhaps after a backslash.
    Word,
    Number,
    Character,
    Text,
    Symbol,
    /// The last token, which has no text.
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'s> {
    pub(super) kind: Kind,
    pub(super) text: &'s str,
    pub(super) span: Span,
}

pub(super) fn tokens(source: &Placed) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut rest = skip_blanks(&source.text);
    while let Some(first) = rest.chars().next() {
        let span = source.span(source.text.len() - rest.len());
        let (kind, text, length) = match SIGNS.iter().find(|(sign, ..)| *sign == first) {
            Some(&(sign, kind, spelling)) => (kind, spelling, sign.len_utf8()),
            None => match measure(rest) {
                Some((kind, length)) => (kind, &rest[..length], length),
                // No rule of the parser takes it.
                None => (Kind::Symbol, &rest[..first.len_utf8()], first.len_utf8()),
            },
        };
        tokens.push(Token { kind, text, span });
        rest = skip_blanks(&rest[length..]);
    }

    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: tokens.last().map_or(source.span(0), |last| last.span),
    });
    tokens
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '@');
        if !text.starts_with("//") {
            return text;
        }
        text = text.trim_start_matches(|letter| letter != '\n');
    }
}

/// The kind and the length of the token with which `text` starts.
fn measure(text: &str) -> Option<(Kind, usize)> {
    let after_point = text.strip_prefix('.').unwrap_or(text);
    if after_point.starts_with(|letter: char| letter.is_ascii_digit()) {
        return Some((Kind::Number, number_length(text)));
    }

    let backslash = usize::from(text.starts_with('\\'));
    let after_word = text[backslash..].trim_start_matches(is_word_letter);
    let length = text.len() - after_word.len();
    let may_be_prefix = ["", "L", "u", "U", "u8"].contains(&&text[..length]);
    if may_be_prefix && after_word.starts_with('\'') {
        return Some((Kind::Character, length + quoted_length(after_word)?));
    }
    if may_be_prefix && after_word.starts_with('"') {
        return Some((Kind::Text, length + quoted_length(after_word)?));
    }
    if length > backslash {
        return Some((Kind::Word, length));
    }

    let symbol = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol))?;
    Some((Kind::Symbol, symbol.len()))
}

fn is_word_letter(letter: char) -> bool {
    match letter {
        '_' | '$' => true,
        _ if letter.is_ascii() => letter.is_ascii_alphanumeric(),
        _ => !letter.is_whitespace() && SIGNS.iter().all(|(sign, ..)| *sign != letter),
    }
}

/// As in C, but a number ends before the `..` of a range.
fn number_length(text: &str) -> usize {
    let is_hexadecimal = text.starts_with("0x") || text.starts_with("0X");
    let exponent = if is_hexadecimal { b'p' } else { b'e' };
    let bytes = text.as_bytes();
    let belongs = |position: usize| match bytes[position] {
        b'.' => !text[position..].starts_with(".."),
        b'+' | b'-' => bytes[position - 1].to_ascii_lowercase() == exponent,
        other => other.is_ascii_alphanumeric(),
    };
    (1..bytes.len())
        .find(|position| !belongs(*position))
        .unwrap_or(bytes.len())
}

fn quoted_length(text: &str) -> Option<usize> {
    let mut letters = text.char_indices();
    let (_, quote) = letters.next()?;
    loop {
        match letters.next()? {
            (position, letter) if letter == quote => return Some(position + 1),
            (_, '\\') => letters.next()?,
            other => other,
        };
    }
}
