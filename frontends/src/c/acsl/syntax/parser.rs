//! The parser's position among the tokens, and the syntax of types.

use super::ast::{Binder, Derivation, TypeName};
use super::lexer::{self, Kind, Token};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::{MAX_NESTING, Placed, too_deep};
use ilinva_ir::Span;

/// How many stars and brackets one type may have.
const MAX_DERIVATIONS: usize = 32;

const QUALIFIERS: &[&str] = &["const", "volatile", "\\ghost"];
const TAG_KEYWORDS: &[&str] = &["struct", "union", "enum"];
const C_SPECIFIERS: &[&str] = &[
    "void", "_Bool", "char", "short", "int", "long", "signed", "unsigned", "float", "double",
    "__int128",
];
const LOGIC_TYPES: &[&str] = &["integer", "real", "boolean"];

pub(super) struct Parser<'s> {
    tokens: Vec<Token<'s>>,
    position: usize,
    is_typedef: &'s dyn Fn(&str) -> bool,
    nesting: usize,
    /// Whether a `:` here would be that of a conditional, and so cannot follow the name of a formula.
    pub(super) awaits_colon: bool,
    /// The positions of the `|` that belong to set comprehensions, and are no operators.
    pub(super) bars: Vec<usize>,
}

impl<'s> Parser<'s> {
    pub(super) fn new(source: &'s Placed, is_typedef: &'s dyn Fn(&str) -> bool) -> Parser<'s> {
        Parser {
            tokens: lexer::tokens(source),
            position: 0,
            is_typedef,
            nesting: 0,
            awaits_colon: false,
            bars: Vec::new(),
        }
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub(super) fn seek(&mut self, position: usize) {
        self.position = position;
    }

    /// The token that comes so many after the next one.
    pub(super) fn ahead(&self, count: usize) -> Token<'s> {
        self.tokens[(self.position + count).min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> Token<'s> {
        self.ahead(0)
    }

    pub(super) fn advance(&mut self) -> Token<'s> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.peek().kind == Kind::End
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
        let before = self.tokens[self.position.saturating_sub(1)];
        let message = format!("in this annotation: syntax error: expected `{text}`");
        error(before.span, message)
    }

    pub(super) fn expect_end(&self) -> Result<()> {
        if self.is_at_end() {
            Ok(())
        } else {
            self.unexpected(self.peek())
        }
    }

    pub(super) fn unexpected<T>(&self, token: Token) -> Result<T> {
        let problem = match token.kind {
            Kind::End => "at its end".into(),
            _ => format!(
                "near `{}`",
                token.text.escape_debug().to_string().replace("\\\\", "\\")
            ),
        };
        let message = format!("in this annotation: syntax error {problem}");
        error(token.span, message)
    }

    pub(super) fn identifier(&mut self) -> Result<String> {
        let token = self.advance();
        if token.kind == Kind::Word && !token.text.starts_with('\\') {
            Ok(token.text.into())
        } else {
            self.unexpected(token)
        }
    }

    /// One or more, separated by commas.
    pub(super) fn list<T>(&mut self, member: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut members = vec![member(self)?];
        while self.accept(",") {
            members.push(member(self)?);
        }
        Ok(members)
    }

    /// The labels in braces, if there are any.
    pub(super) fn labels(&mut self) -> Result<Vec<String>> {
        if !self.accept("{") {
            return Ok(Vec::new());
        }
        let labels = self.list(Parser::identifier)?;
        self.expect("}")?;
        Ok(labels)
    }

    /// Passes over what is given no meaning, up to and including the first `closer` outside brackets.
    pub(super) fn skip_through(&mut self, closer: &str) -> Result<()> {
        let mut depth = 0usize;
        while depth > 0 || !self.sees(closer) {
            let token = self.advance();
            match token.text {
                "(" | "[" | "{" | "[|" => depth += 1,
                ")" | "]" | "}" | "|]" if depth > 0 => depth -= 1,
                ")" | "]" | "}" | "|]" | "" => return self.unexpected(token),
                _ => {}
            }
        }
        self.expect(closer)
    }

    /// Runs `action` one level deeper.
    pub(super) fn nested<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting >= MAX_NESTING {
            return Err(too_deep(self.peek().span));
        }
        self.nesting += 1;
        let result = action(self);
        self.nesting -= 1;
        result
    }

    /// Whether a type in parentheses comes next.
    pub(super) fn sees_type_in_parentheses(&self) -> bool {
        let word = self.ahead(1).text;
        // A variable may be called `real` or `integer`.
        let is_logic_type = LOGIC_TYPES.contains(&word) && self.ahead(2).text == ")";
        self.sees("(") && (is_type_keyword(word) || is_logic_type || self.sees_typedef_at(1))
    }

    /// Whether the variables of a comprehension start so many tokens ahead.
    pub(super) fn sees_binders_at(&self, count: usize) -> bool {
        let [word, follower] = [count, count + 1].map(|count| self.ahead(count));
        let is_type = is_type_keyword(word.text) || self.sees_typedef_at(count);
        word.kind == Kind::Word
            && (is_type || follower.kind == Kind::Word && !follower.text.starts_with('\\'))
    }

    fn sees_typedef_at(&self, count: usize) -> bool {
        let token = self.ahead(count);
        let follower = self.ahead(count + 1).text;
        let may_follow = [")", "*", "[", "("].contains(&follower) || QUALIFIERS.contains(&follower);
        token.kind == Kind::Word && may_follow && (self.is_typedef)(token.text)
    }

    fn qualifiers(&mut self, words: &mut Vec<&'s str>) {
        while QUALIFIERS.contains(&self.peek().text) {
            let word = self.advance().text;
            // `\ghost` only tells that ghost code may write the object.
            if word != "\\ghost" {
                words.push(word);
            }
        }
    }

    pub(super) fn specifiers(&mut self) -> Result<String> {
        let mut words = Vec::new();
        self.qualifiers(&mut words);

        let first = self.advance();
        words.push(first.text);
        if first.kind != Kind::Word {
            return self.unexpected(first);
        } else if TAG_KEYWORDS.contains(&first.text) {
            words.push(self.peek().text);
            self.identifier()?;
        } else if C_SPECIFIERS.contains(&first.text) {
            self.qualifiers(&mut words);
            while C_SPECIFIERS.contains(&self.peek().text) {
                words.push(self.advance().text);
                self.qualifiers(&mut words);
            }
        } else if self.sees("<") {
            self.type_arguments()?;
            words.push("<...>");
        }

        self.qualifiers(&mut words);
        Ok(words.join(" "))
    }

    /// Passes over `<integer>` and the like.
    pub(super) fn type_arguments(&mut self) -> Result<()> {
        let mut depth = 0isize;
        loop {
            let token = self.advance();
            depth += match token.text {
                "<" => 1,
                ">" => -1,
                ">>" => -2,
                ";" | "" => return self.unexpected(token),
                _ => 0,
            };
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    /// The stars and brackets around a name, if `name` is given, which is then set.
    fn declarator(&mut self, name: Option<&mut String>) -> Result<Vec<Derivation>> {
        let span = self.peek().span;
        let mut derivations = Vec::new();
        while self.accept("*") {
            derivations.push(Derivation::Pointer);
            self.qualifiers(&mut Vec::new());
        }

        let mut inner = Vec::new();
        if self.sees("(") && self.ahead(1).text == "*" {
            self.advance();
            inner = self.nested(|parser| parser.declarator(name))?;
            self.expect(")")?;
            if self.sees("(") {
                return unsupported(span, "the type of a function in an annotation");
            }
        } else if let Some(name) = name {
            *name = self.identifier()?;
        }

        let mut arrays = Vec::new();
        while self.accept("[") {
            let length = (!self.sees("]")).then(|| self.term()).transpose()?;
            self.expect("]")?;
            arrays.push(Derivation::Array(length));
        }

        derivations.extend(arrays.into_iter().rev().chain(inner));
        if derivations.len() > MAX_DERIVATIONS {
            return unsupported(span, "a type with so many levels");
        }
        Ok(derivations)
    }

    pub(super) fn type_name(&mut self) -> Result<TypeName> {
        Ok(TypeName {
            words: self.specifiers()?,
            derivations: self.declarator(None)?,
        })
    }

    /// As in `integer i, j, int *p`: a variable without specifiers has those of the one before it.
    pub(super) fn binders(&mut self) -> Result<Vec<Binder>> {
        if !self.sees_specifiers() {
            return error(self.peek().span, "this variable needs a type");
        }
        let mut binders = Vec::new();
        let mut words = String::new();
        loop {
            let span: Span = self.peek().span;
            if self.sees_specifiers() {
                words = self.specifiers()?;
            }
            let mut name = String::new();
            let ty = TypeName {
                words: words.clone(),
                derivations: self.declarator(Some(&mut name))?,
            };
            binders.push(Binder { name, ty, span });
            if !self.accept(",") {
                return Ok(binders);
            }
        }
    }

    fn sees_specifiers(&self) -> bool {
        let follower = self.ahead(1);
        self.peek().kind == Kind::Word
            && (follower.kind == Kind::Word || ["*", "(", "<"].contains(&follower.text))
    }
}

fn is_type_keyword(word: &str) -> bool {
    [QUALIFIERS, TAG_KEYWORDS, C_SPECIFIERS]
        .iter()
        .any(|keywords| keywords.contains(&word))
}
