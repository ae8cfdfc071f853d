//! A position among the tokens of C, with the annotations set aside.

use crate::c::preprocess::{Kind, Token};
use crate::frontend::{Result, error};
use crate::syntax::{MAX_NESTING, too_deep};
use ilinva_ir::{Map, Span};
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

/// The usual spelling of one of GNU C's keywords.
fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "__const" | "__const__" => "const",
        "__volatile" | "__volatile__" => "volatile",
        "__restrict" | "__restrict__" => "restrict",
        "__inline" | "__inline__" => "inline",
        "__signed" | "__signed__" => "signed",
        "__complex__" => "_Complex",
        "__thread" => "_Thread_local",
        "__alignof" => "__alignof__",
        "__attribute" => "__attribute__",
        "typeof" | "__typeof" => "__typeof__",
        "asm" | "__asm" => "__asm__",
        _ => return None,
    })
}

/// An annotation comment.
pub(super) struct Comment {
    pub(super) tokens: Rc<[Token]>,
    pub(super) is_block: bool,
    pub(super) span: Span,
}

#[derive(Default)]
pub(super) struct Cursor {
    tokens: Vec<Token>,
    /// For each token, whether it stands in a `ghost` annotation.
    is_ghost: Vec<bool>,
    /// For each opening bracket, the position of the one that closes it.
    closers: Map<usize, usize>,
    /// The comments before each token, until they are taken.
    comments: BTreeMap<usize, Vec<Comment>>,
    /// The effect of `#pragma pack` from each position on.
    packings: BTreeMap<usize, Option<u64>>,
    position: usize,
}

impl Cursor {
    pub(super) fn new(tokens: Vec<Token>) -> Result<Cursor> {
        let mut cursor = Cursor::default();
        for token in tokens {
            cursor.push(token, false);
        }
        cursor.match_brackets()?;
        Ok(cursor)
    }

    fn push(&mut self, mut token: Token, is_ghost: bool) {
        let position = self.tokens.len();
        match &token.kind {
            Kind::Annotation { tokens, .. }
                if tokens.first().is_some_and(|word| word.is("ghost")) =>
            {
                let code = self.join_ghost_list(&tokens[1..]);
                for inner in code {
                    let mut inner = inner.clone();
                    inner.offset = None;
                    self.push(inner, true);
                }
            }
            Kind::Annotation { tokens, .. } if tokens.is_empty() => {}
            Kind::Annotation { tokens, is_block } => {
                self.comments.entry(position).or_default().push(Comment {
                    tokens: tokens.clone(),
                    is_block: *is_block,
                    span: token.span,
                });
            }
            Kind::Packing(bytes) => {
                self.packings.insert(position, *bytes);
            }
            _ if token.is("__extension__") || token.is("\\ghost") => {}
            _ => {
                if let Some(usual) = keyword(&token.text) {
                    token.text = usual.into();
                }
                self.tokens.push(token);
                self.is_ghost.push(is_ghost);
            }
        }
    }

    /// The tokens to add for the ghost code `code`. If that is a list of parameters or arguments, as in
    /// `f(x) /*@ ghost (y) */`, it goes on with the real one before it.
    fn join_ghost_list<'c>(&mut self, code: &'c [Token]) -> &'c [Token] {
        let has_effect = |token: &Token| {
            let is_comparison = ["==", "!=", "<=", ">="].contains(&&*token.text);
            token.is("++")
                || token.is("--")
                || token.is(";")
                || token.text.ends_with('=') && !is_comparison
        };
        let [open, rest @ ..] = code else {
            return code;
        };
        let is_list = open.is("(")
            && rest.last().is_some_and(|last| last.is(")"))
            && !rest.iter().any(has_effect);
        let real = match &self.tokens[..] {
            [.., close] if !is_list || !close.is(")") => return code,
            [.., open, only, _] if open.is("(") && only.is("void") => self.tokens.len() - 2,
            [.., open, _] if open.is("(") => self.tokens.len() - 1,
            [.., _] => self.tokens.len(),
            [] => return code,
        };

        match self.tokens.get_mut(real - 1).filter(|last| last.is(")")) {
            Some(close) => close.text = ",".into(),
            None => self.tokens.truncate(real),
        }
        self.is_ghost.truncate(real);
        rest
    }

    fn match_brackets(&mut self) -> Result<()> {
        let mut open: Vec<(usize, &str)> = Vec::new();
        for (position, token) in self.tokens.iter().enumerate() {
            match &*token.text {
                "(" => open.push((position, ")")),
                "[" => open.push((position, "]")),
                "{" => open.push((position, "}")),
                ")" | "]" | "}" => match open.pop() {
                    Some((start, closer)) if token.is(closer) => {
                        self.closers.insert(start, position);
                    }
                    Some((start, _)) if token.is("}") => return self.unclosed(start),
                    _ => return error(token.span, format!("syntax error near `{}`", token.text)),
                },
                _ => {}
            }
            if open.len() > MAX_NESTING {
                return Err(too_deep(token.span));
            }
        }
        open.pop().map_or(Ok(()), |(start, _)| self.unclosed(start))
    }

    fn unclosed(&self, position: usize) -> Result<()> {
        let Token { span, text, .. } = &self.tokens[position];
        error(*span, format!("syntax error: this `{text}` is not closed"))
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub(super) fn seek(&mut self, position: usize) {
        self.position = position;
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.position >= self.tokens.len()
    }

    pub(super) fn token(&self, position: usize) -> Option<&Token> {
        self.tokens.get(position)
    }

    pub(super) fn peek(&self) -> Option<&Token> {
        self.token(self.position)
    }

    /// Past the end it is empty.
    pub(super) fn text_at(&self, position: usize) -> &str {
        self.token(position).map_or("", |token| &token.text)
    }

    pub(super) fn text(&self) -> &str {
        self.text_at(self.position)
    }

    /// The text of the token that comes so many after the next one.
    pub(super) fn ahead(&self, count: usize) -> &str {
        self.text_at(self.position + count)
    }

    pub(super) fn span_at(&self, position: usize) -> Span {
        let token = self.token(position).or(self.tokens.last());
        token.map_or(Span::default(), |token| token.span)
    }

    pub(super) fn span(&self) -> Span {
        self.span_at(self.position)
    }

    pub(super) fn is_ghost_at(&self, position: usize) -> bool {
        self.is_ghost.get(position) == Some(&true)
    }

    pub(super) fn is_system(&self) -> bool {
        self.peek().is_some_and(|token| token.is_system)
    }

    pub(super) fn packing(&self) -> Option<u64> {
        *self.packings.range(..=self.position).next_back()?.1
    }

    /// The position after the token at `position`, or after the whole group that it opens.
    pub(super) fn after(&self, position: usize) -> usize {
        self.closers.get(&position).unwrap_or(&position) + 1
    }

    /// Passes over one token, or over the whole group that it opens.
    pub(super) fn skip(&mut self) {
        self.position = self.after(self.position);
    }

    pub(super) fn advance(&mut self) -> Rc<str> {
        let text = self.peek().map_or("".into(), |token| token.text.clone());
        self.position += 1;
        text
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        self.text() == text
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        self.position += usize::from(is_there);
        is_there
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) {
            return Ok(());
        }
        let before = self.span_at(self.position.saturating_sub(1));
        error(before, format!("syntax error: expected `{text}`"))
    }

    pub(super) fn unexpected<T>(&self) -> Result<T> {
        let message = match self.peek() {
            Some(token) => format!("syntax error near `{}`", token.text.escape_debug()),
            None => "syntax error at the end of the file".into(),
        };
        error(self.span(), message)
    }

    pub(super) fn is_identifier_at(&self, position: usize) -> bool {
        let token = self.token(position);
        token.is_some_and(|token| token.is_word() && !super::words::is_keyword(&token.text))
    }

    pub(super) fn sees_identifier(&self) -> bool {
        self.is_identifier_at(self.position)
    }

    pub(super) fn identifier(&mut self) -> Result<Rc<str>> {
        if self.sees_identifier() {
            Ok(self.advance())
        } else {
            self.unexpected()
        }
    }

    /// The annotation comments before the next token.
    pub(super) fn take_comments(&mut self) -> Vec<Comment> {
        self.comments.remove(&self.position).unwrap_or_default()
    }

    /// Removes the comments before the tokens of `range` that nobody took, and gives the place of the first.
    pub(super) fn take_stray_comments(&mut self, range: Range<usize>) -> Option<Span> {
        let stray: Vec<_> = self.comments.extract_if(range, |_, _| true).collect();
        Some(stray.first()?.1.first()?.span)
    }
}
