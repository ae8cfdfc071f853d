//! Preprocessing tokens. An annotation comment is one token, with its own tokens inside.

use crate::frontend::{Result, error};
use ilinva_ir::Span;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Word,
    Number,
    Quoted,
    Punctuator,
    /// Its tokens, and whether it is a block comment.
    Annotation(Rc<[Token]>, bool),
}

/// The macros that produced a token, and so cannot expand it again.
#[derive(Debug)]
pub(super) struct Hidden(pub(super) Rc<str>, pub(super) Option<Rc<Hidden>>);

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) text: Rc<str>,
    pub(super) span: Span,
    /// Where it starts in the user's file, unless it comes from a macro or another file.
    pub(super) offset: Option<usize>,
    pub(super) starts_line: bool,
    pub(super) after_space: bool,
    pub(super) hidden: Option<Rc<Hidden>>,
}

impl Token {
    pub(super) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(super) fn is_word(&self) -> bool {
        matches!(self.kind, Kind::Word)
    }

    /// A token with other content, in this one's place.
    pub(super) fn replaced(&self, kind: Kind, text: &str) -> Token {
        Token {
            kind,
            text: text.into(),
            offset: None,
            ..self.clone()
        }
    }
}

const PUNCTUATORS: [&str; 23] = [
    "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];
const LOGICAL_PUNCTUATORS: [&str; 4] = ["<==>", "==>", "^^", ".."];

#[derive(Clone)]
pub(super) struct Lexer {
    text: Rc<str>,
    at: usize,
    end: usize,
    span: Span,
    starts_line: bool,
    in_annotation: bool,
}

impl Lexer {
    pub(super) fn new(text: Rc<str>, file: u32) -> Lexer {
        Lexer {
            end: text.len(),
            text,
            at: 0,
            span: Span {
                file,
                line: 1,
                column: 1,
            },
            starts_line: true,
            in_annotation: false,
        }
    }

    fn rest(&self) -> &str {
        &self.text[self.at..self.end]
    }

    fn skip(&mut self, bytes: usize) {
        let text = self.text.as_bytes();
        for at in self.at..self.at + bytes {
            if text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n') {
                (self.span.line, self.span.column) = (self.span.line + 1, 1);
            } else if self.text.is_char_boundary(at) {
                self.span.column += 1;
            }
        }
        self.at += bytes;
    }

    /// A backslash at the end of a line joins it to the next, anywhere.
    fn peek(&mut self) -> Option<char> {
        while let Some(after) = self.rest().strip_prefix('\\') {
            let blank = after.len() - after.trim_start_matches([' ', '\t']).len();
            let Some(end) = ["\r\n", "\n", "\r"]
                .into_iter()
                .find(|it| after[blank..].starts_with(it))
            else {
                break;
            };
            self.skip(1 + blank + end.len());
        }
        self.rest().chars().next()
    }

    fn take(&mut self, test: impl FnOnce(char) -> bool) -> Option<char> {
        let next = self.peek().filter(|it| test(*it))?;
        self.skip(next.len_utf8());
        Some(next)
    }

    fn eat(&mut self, wanted: &str) -> bool {
        if self.peek() != wanted.chars().next() {
            return false;
        }
        let before = (self.at, self.span);
        let all = wanted
            .chars()
            .all(|it| self.take(|next| next == it).is_some());
        if !all {
            (self.at, self.span) = before;
        }
        all
    }

    /// Skips the rest of a comment, and gives the tokens in it if it is an annotation.
    fn comment(&mut self, block: bool, span: Span) -> Result<Option<Kind>> {
        // `/*@{*/` and `//@}` are Doxygen's.
        let annotation =
            !self.in_annotation && self.eat("@") && !matches!(self.peek(), Some('{' | '}'));
        let mut inner = Lexer {
            in_annotation: true,
            starts_line: false,
            ..self.clone()
        };
        loop {
            inner.end = self.at;
            if block && self.eat("*/") {
                break;
            }
            match self.take(|it| block || !"\r\n".contains(it)) {
                None if block => return error(span, "this comment is not closed"),
                None => break,
                Some(_) => {}
            }
        }
        let tokens = std::iter::from_fn(|| inner.next().transpose());
        Ok(if annotation {
            Some(Kind::Annotation(tokens.collect::<Result<_>>()?, block))
        } else {
            None
        })
    }

    fn quoted(&mut self, text: &mut String) {
        let quote = text.chars().next_back();
        while let Some(next) = self.take(|it| !"\r\n".contains(it)) {
            text.push(next);
            if next == '\\' {
                text.extend(self.take(|_| true));
            } else if Some(next) == quote {
                break;
            }
        }
    }

    fn lexeme(&mut self, first: char) -> (Kind, String) {
        let is_word = |it: char| {
            it.is_alphanumeric()
                || "_$".contains(it)
                || !it.is_ascii() && !it.is_whitespace() && !it.is_control()
        };
        let logical = if self.in_annotation {
            &LOGICAL_PUNCTUATORS[..]
        } else {
            &[]
        };
        if first.is_ascii_punctuation()
            && let Some(long) = logical
                .iter()
                .chain(&PUNCTUATORS)
                .find(|it| it.starts_with(first) && self.eat(it))
        {
            return (Kind::Punctuator, long.to_string());
        }
        let mut text = String::from_iter(self.take(|_| true));
        if first.is_ascii_digit()
            || first == '.' && self.peek().is_some_and(|it| it.is_ascii_digit())
        {
            while !(self.in_annotation && self.rest().starts_with(".."))
                && let Some(next) = self.take(|it| {
                    is_word(it)
                        || it == '.'
                        || "+-".contains(it) && text.ends_with(['e', 'E', 'p', 'P'])
                })
            {
                text.push(next);
            }
            return (Kind::Number, text);
        }
        if is_word(first) || first == '\\' && self.in_annotation {
            text.extend(std::iter::from_fn(|| self.take(is_word)));
            match self
                .take(|it| "\"'".contains(it) && ["L", "u", "U", "u8"].contains(&text.as_str()))
            {
                Some(quote) => text.push(quote),
                None => return (Kind::Word, text),
            }
        } else if !"\"'".contains(first) {
            return (Kind::Punctuator, text);
        }
        self.quoted(&mut text);
        (Kind::Quoted, text)
    }

    pub(super) fn next(&mut self) -> Result<Option<Token>> {
        let mut after_space = false;
        while let Some(first) = self.peek() {
            let (span, offset) = (self.span, (self.span.file == 0).then_some(self.at));
            let (kind, text) = if first.is_whitespace() || first == '@' && self.in_annotation {
                self.skip(first.len_utf8());
                self.starts_line |= "\r\n".contains(first) && !self.in_annotation;
                (None, String::new())
            } else if let Some(opening) = ["/*", "//"].into_iter().find(|it| self.eat(it)) {
                (self.comment(opening == "/*", span)?, String::new())
            } else {
                let (kind, text) = self.lexeme(first);
                (Some(kind), text)
            };
            if let Some(kind) = kind {
                let starts_line = std::mem::take(&mut self.starts_line);
                return Ok(Some(Token {
                    kind,
                    text: text.into(),
                    span,
                    offset,
                    starts_line,
                    after_space,
                    hidden: None,
                }));
            }
            after_space = true;
        }
        Ok(None)
    }
}
