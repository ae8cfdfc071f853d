//! Cuts a file into preprocessing tokens. An annotation comment is one token, with its own tokens inside.

use super::token::{Kind, Token};
use crate::frontend::{Result, error};
use ilinva_ir::Span;
use std::rc::Rc;

/// A longer punctuator comes before its prefixes.
const PUNCTUATORS: &[&str] = &[
    "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];
const LOGICAL_PUNCTUATORS: &[&str] = &["<==>", "<-->", "==>", "-->", "^^", "..", "[|", "|]"];
const DIGRAPHS: &[(&str, &str)] = &[
    ("%:%:", "##"),
    ("%:", "#"),
    ("<:", "["),
    (":>", "]"),
    ("<%", "{"),
    ("%>", "}"),
];
const LITERAL_PREFIXES: &[&str] = &["L", "u", "U", "u8"];

pub(super) struct Lexer {
    text: Rc<str>,
    position: usize,
    end: usize,
    span: Span,
    starts_line: bool,
    /// Whether this reads the inside of an annotation comment.
    is_inside_comment: bool,
    /// Whether it reads ACSL rather than C. Ghost code is C.
    is_logical: bool,
}

impl Lexer {
    pub(super) fn new(text: Rc<str>, file: u32) -> Lexer {
        Lexer {
            end: text.len(),
            text,
            position: 0,
            span: Span {
                file,
                line: 1,
                column: 1,
            },
            starts_line: true,
            is_inside_comment: false,
            is_logical: false,
        }
    }

    /// The tokens of a text that stands in no file, all placed at `span`.
    pub(super) fn tokens_of(text: &str, span: Span) -> Result<Vec<Token>> {
        let mut lexer = Lexer::new(text.into(), span.file);
        let mut tokens = Vec::new();
        while let Some(token) = lexer.next().or_else(|fault| error(span, fault.message))? {
            tokens.push(Token {
                span,
                offset: None,
                starts_line: false,
                ..token
            });
        }
        Ok(tokens)
    }

    pub(super) fn line(&self) -> u32 {
        self.span.line
    }

    fn rest(&self) -> &str {
        &self.text[self.position..self.end]
    }

    fn skip(&mut self, bytes: usize) {
        let text = self.text.as_bytes();
        for position in self.position..self.position + bytes {
            let is_lone_return = text[position] == b'\r' && text.get(position + 1) != Some(&b'\n');
            if text[position] == b'\n' || is_lone_return {
                self.span.line += 1;
                self.span.column = 1;
            } else if self.text.is_char_boundary(position) {
                self.span.column += 1;
            }
        }
        self.position += bytes;
    }

    /// A backslash at the end of a line joins it to the next, anywhere.
    fn peek(&mut self) -> Option<char> {
        while let Some(after) = self.rest().strip_prefix('\\') {
            let line_end = after.trim_start_matches([' ', '\t']);
            let ends = ["\r\n", "\n", "\r"];
            let Some(end) = ends.into_iter().find(|end| line_end.starts_with(end)) else {
                break;
            };
            self.skip(self.rest().len() - line_end.len() + end.len());
        }
        self.rest().chars().next()
    }

    fn take(&mut self, test: impl FnOnce(char) -> bool) -> Option<char> {
        let next = self.peek().filter(|letter| test(*letter))?;
        self.skip(next.len_utf8());
        Some(next)
    }

    fn eat(&mut self, wanted: &str) -> bool {
        if self.peek() != wanted.chars().next() {
            return false;
        }
        let before = (self.position, self.span);
        let is_there = wanted
            .chars()
            .all(|letter| self.take(|next| next == letter).is_some());
        if !is_there {
            (self.position, self.span) = before;
        }
        is_there
    }

    /// Skips the rest of a comment, and gives the tokens in it if it is an annotation.
    fn comment(&mut self, closer: Option<&str>, span: Span) -> Result<Option<Kind>> {
        // `/*@{*/` and `//@}` are Doxygen's. Inside an annotation, only `/@ … @/` starts another.
        let is_annotation = closer == Some("@/")
            || !self.is_inside_comment && self.eat("@") && !matches!(self.peek(), Some('{' | '}'));
        let mut inner = Lexer {
            text: self.text.clone(),
            starts_line: false,
            is_inside_comment: true,
            is_logical: true,
            ..*self
        };

        loop {
            inner.end = self.position;
            if closer.is_some_and(|closer| self.eat(closer)) {
                break;
            }
            if self
                .take(|next| closer.is_some() || !is_line_end(next))
                .is_none()
            {
                if closer.is_some() {
                    return error(span, "this comment is not closed");
                }
                break;
            }
        }
        if !is_annotation {
            return Ok(None);
        }

        let mut tokens = Vec::new();
        while let Some(token) = inner.next()? {
            inner.is_logical &= !(tokens.is_empty() && token.is("ghost"));
            tokens.push(token);
        }
        Ok(Some(Kind::Annotation {
            tokens: tokens.into(),
            is_block: closer.is_some(),
        }))
    }

    /// Reads the rest of a literal whose opening quote ends `text`.
    fn quoted(&mut self, text: &mut String) {
        let quote = text.chars().next_back();
        while let Some(next) = self.take(|next| !is_line_end(next)) {
            text.push(next);
            if next == '\\' {
                text.extend(self.take(|_| true));
            } else if Some(next) == quote {
                break;
            }
        }
    }

    fn long_punctuator(&mut self) -> Option<&'static str> {
        let (logical, digraphs) = match self.is_logical {
            true => (LOGICAL_PUNCTUATORS, &[][..]),
            false => (&[][..], DIGRAPHS),
        };
        let mut plain = logical.iter().chain(PUNCTUATORS);
        let found = plain.find(|text| self.eat(text)).copied();
        found.or_else(|| Some(digraphs.iter().find(|(text, _)| self.eat(text))?.1))
    }

    fn number(&mut self, text: &mut String) {
        while !(self.is_logical && self.rest().starts_with("..")) {
            let has_exponent = text.ends_with(['e', 'E', 'p', 'P']);
            let belongs =
                |next| is_word_letter(next) || next == '.' || has_exponent && "+-".contains(next);
            let Some(next) = self.take(belongs) else {
                break;
            };
            text.push(next);
        }
    }

    fn lexeme(&mut self, first: char) -> (Kind, Rc<str>) {
        if "<>=!&|^+-*/%#.:[".contains(first)
            && let Some(long) = self.long_punctuator()
        {
            return (Kind::Punctuator, long.into());
        }

        let mut text = String::from_iter(self.take(|_| true));
        let is_fraction = first == '.' && self.peek().is_some_and(|next| next.is_ascii_digit());
        if first.is_ascii_digit() || is_fraction {
            self.number(&mut text);
            return (Kind::Number, text.into());
        }

        // A macro may hold one of ACSL's words, which start with a backslash.
        if is_word_letter(first) || first == '\\' {
            text.extend(std::iter::from_fn(|| self.take(is_word_letter)));
            match self.take(|next| is_quote(next) && LITERAL_PREFIXES.contains(&text.as_str())) {
                Some(quote) => text.push(quote),
                None => return (Kind::Word, text.into()),
            }
        } else if !is_quote(first) {
            return (Kind::Punctuator, text.into());
        }
        self.quoted(&mut text);
        (Kind::Quoted, text.into())
    }

    /// Reads the opening of a comment, and gives what closes it, if that is not the end of the line.
    fn comment_opening(&mut self) -> Option<Option<&'static str>> {
        if self.eat("/*") {
            Some(Some("*/"))
        } else if self.is_inside_comment && !self.is_logical && self.eat("/@") {
            Some(Some("@/"))
        } else {
            self.eat("//").then_some(None)
        }
    }

    /// Whether only blanks and comments are left on this line. It skips them.
    pub(super) fn is_at_line_end(&mut self) -> Result<bool> {
        let before = (self.position, self.span);
        loop {
            let span = self.span;
            match self.peek() {
                None => return Ok(true),
                Some(next) if is_line_end(next) => return Ok(true),
                Some(next) if next.is_whitespace() => self.skip(next.len_utf8()),
                Some(_) => {
                    let is_blank = match self.comment_opening() {
                        Some(closer) => self.comment(closer, span)?.is_none(),
                        None => false,
                    };
                    if !is_blank {
                        (self.position, self.span) = before;
                        return Ok(false);
                    }
                }
            }
        }
    }

    pub(super) fn next(&mut self) -> Result<Option<Token>> {
        let mut after_space = false;
        while let Some(first) = self.peek() {
            let span = self.span;
            let offset = Some(self.position);

            let found = if first.is_whitespace() || first == '@' && self.is_inside_comment {
                self.skip(first.len_utf8());
                self.starts_line |= is_line_end(first) && !self.is_inside_comment;
                None
            } else if let Some(closer) = self.comment_opening() {
                self.comment(closer, span)?.map(|kind| (kind, "".into()))
            } else {
                Some(self.lexeme(first))
            };

            if let Some((kind, text)) = found {
                return Ok(Some(Token {
                    kind,
                    text,
                    span,
                    offset,
                    is_system: false,
                    starts_line: std::mem::take(&mut self.starts_line),
                    after_space,
                    is_final: false,
                }));
            }
            after_space = true;
        }
        Ok(None)
    }
}

fn is_line_end(letter: char) -> bool {
    matches!(letter, '\r' | '\n')
}

fn is_quote(letter: char) -> bool {
    matches!(letter, '"' | '\'')
}

fn is_word_letter(letter: char) -> bool {
    match letter {
        '_' | '$' => true,
        _ if letter.is_ascii() => letter.is_ascii_alphanumeric(),
        _ => !letter.is_whitespace() && !letter.is_control(),
    }
}
