//! The tokens of JML, and a position among them.

use crate::frontend::{Result, error};
use crate::java::syntax::TypeName;
use crate::java::types::Variance;
use crate::syntax::too_deep;
use ilinva_ir::Span;

/// Longer ones come before their prefixes. A `>` stands alone, since it may end type arguments.
const SYMBOLS: &[&str] = &[
    "<=!=>", "<==>", "==>", "<==", "<<=", "...", "{|", "|}", "..", "==", "!=", "<=", "<<", "&&",
    "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=",
];

/// Parsing recurses several times for each level.
const MAX_DEPTH: usize = 500;

#[derive(Clone, Debug)]
pub(in crate::java::syntax) struct Token {
    pub(super) text: String,
    pub(super) span: Span,
    /// Whether the next follows with no space between.
    pub(super) is_joined: bool,
}

fn is_word_letter(letter: char) -> bool {
    letter.is_alphanumeric() || "_$".contains(letter)
}

fn length_of_quoted(rest: &str, quote: char) -> usize {
    let mut is_escaped = true;
    for (offset, letter) in rest.char_indices() {
        if letter == quote && !is_escaped {
            return offset + 1;
        }
        is_escaped = letter == '\\' && !is_escaped;
    }
    rest.len()
}

fn length_of_number(rest: &str) -> usize {
    let is_hexadecimal = rest.starts_with("0x") || rest.starts_with("0X");
    let continues = |(offset, letter): &(usize, char)| match letter {
        '.' => !rest[*offset..].starts_with(".."),
        '+' | '-' => !is_hexadecimal && rest[..*offset].ends_with(['e', 'E']),
        _ => is_word_letter(*letter),
    };
    rest.char_indices()
        .find(|next| !continues(next))
        .map_or(rest.len(), |(offset, _)| offset)
}

/// `place` gives the span of an offset in `text`.
pub(in crate::java::syntax) fn tokens(text: &str, place: &dyn Fn(usize) -> Span) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let length = match first {
            '"' | '\'' => length_of_quoted(rest, first),
            '0'..='9' => length_of_number(rest),
            '.' if after.starts_with(|digit: char| digit.is_ascii_digit()) => {
                length_of_number(rest)
            }
            '/' if after.starts_with('/') => rest.find('\n').unwrap_or(rest.len()),
            _ if first == '\\' || is_word_letter(first) => {
                rest.len() - after.trim_start_matches(is_word_letter).len()
            }
            _ => SYMBOLS
                .iter()
                .find(|symbol| rest.starts_with(**symbol))
                .map_or(first.len_utf8(), |symbol| symbol.len()),
        };

        let (token, after) = rest.split_at(length);
        if !first.is_whitespace() && first != '@' && !token.starts_with("//") {
            tokens.push(Token {
                text: token.into(),
                span: place(text.len() - rest.len()),
                is_joined: !after.starts_with(char::is_whitespace),
            });
        }
        rest = after;
    }
    tokens
}

#[derive(Clone, Copy)]
pub(super) struct Parser<'t> {
    tokens: &'t [Token],
    position: usize,
    depth: usize,
}

impl<'t> Parser<'t> {
    pub(super) fn new(tokens: &'t [Token]) -> Parser<'t> {
        Parser {
            tokens,
            position: 0,
            depth: 0,
        }
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.position >= self.tokens.len()
    }

    pub(super) fn ahead(&self, count: usize) -> &'t str {
        self.tokens
            .get(self.position + count)
            .map_or("", |token| &token.text)
    }

    pub(super) fn previous(&self) -> &'t str {
        self.position
            .checked_sub(1)
            .and_then(|position| self.tokens.get(position))
            .map_or("", |token| &token.text)
    }

    pub(super) fn peek(&self) -> &'t str {
        self.ahead(0)
    }

    pub(super) fn span(&self) -> Span {
        self.tokens
            .get(self.position)
            .or(self.tokens.last())
            .map_or(Span::default(), |token| token.span)
    }

    pub(super) fn advance(&mut self) -> &'t str {
        let text = self.peek();
        self.position += 1;
        text
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        self.position += usize::from(is_next);
        is_next
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        match self.accept(text) {
            true => Ok(()),
            false => self.unexpected(&format!("`{text}`")),
        }
    }

    pub(super) fn unexpected<T>(&self, expected: &str) -> Result<T> {
        let found = if self.is_at_end() {
            "its end".into()
        } else {
            format!("`{}`", self.peek().escape_debug())
        };
        error(
            self.span(),
            format!("in this annotation: syntax error: expected {expected}, found {found}"),
        )
    }

    /// The next operator, with the number of its tokens.
    pub(super) fn operator(&self) -> (String, usize) {
        let mut text = self.peek().to_string();
        let mut count = 1;
        while text.ends_with('>')
            && text.starts_with('>')
            && self.tokens[self.position + count - 1].is_joined
            && [">", "="].contains(&self.ahead(count))
        {
            text += self.ahead(count);
            count += 1;
        }
        (text, count)
    }

    pub(super) fn skip(&mut self, count: usize) {
        self.position += count;
    }

    pub(super) fn sees_identifier(&self) -> bool {
        self.peek()
            .starts_with(|letter: char| is_word_letter(letter) && !letter.is_ascii_digit())
    }

    pub(super) fn identifier(&mut self) -> Result<String> {
        match self.sees_identifier() {
            true => Ok(self.advance().into()),
            false => self.unexpected("a name"),
        }
    }

    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.deepen()?;
        let depth = self.depth - 1;
        let result = read(self);
        self.depth = depth;
        result
    }

    /// Counts one more level, up to the end of the innermost [`Parser::nested`].
    pub(super) fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err(too_deep(self.span()))
        } else {
            Ok(())
        }
    }

    /// What `read` gives, if it can. Otherwise nothing is consumed.
    pub(super) fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        let mut trial = *self;
        let result = read(&mut trial).ok()?;
        *self = trial;
        Some(result)
    }

    /// One or more, with commas between.
    pub(super) fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.accept(",") {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// The same or none, up to `close`.
    pub(super) fn list_to<T>(
        &mut self,
        close: &str,
        read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = if self.peek() == close {
            Vec::new()
        } else {
            self.list(read)?
        };
        self.expect(close)?;
        Ok(items)
    }

    pub(super) fn dimensions(&mut self) -> usize {
        let mut count = 0;
        while self.peek() == "[" && self.ahead(1) == "]" {
            self.skip(2);
            count += 1;
        }
        count
    }

    pub(super) fn type_name(&mut self) -> Result<TypeName> {
        let span = self.span();
        if self.accept("?") {
            let variance = if self.accept("extends") {
                Variance::Extends
            } else if self.accept("super") {
                Variance::Super
            } else {
                return Ok(TypeName::Wildcard(None));
            };
            let bound = self.nested(Self::type_name)?;
            return Ok(TypeName::Wildcard(Some((variance, Box::new(bound)))));
        }

        let is_builtin =
            ["\\bigint", "\\seq", "\\real", "\\locset", "\\TYPE"].contains(&self.peek());
        let mut path = vec![if is_builtin {
            self.advance().into()
        } else {
            self.identifier()?
        }];
        while self.accept(".") {
            path.push(self.identifier()?);
        }
        let arguments = if self.accept("<") {
            self.list_to(">", |parser| parser.nested(Self::type_name))?
        } else {
            Vec::new()
        };
        Ok(TypeName::Named {
            path,
            arguments,
            span,
        }
        .array(self.dimensions()))
    }
}
