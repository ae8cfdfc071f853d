//! Writes preprocessed tokens as text that tree-sitter reads rightly.
//!
//! Its C grammar does not know which names are types, so `(x) - y` could be a cast and `(T)(2)` a call. Here the first
//! becomes `((x)) - y` and the second `(T const)(2)`. GNU decorations that change no value are dropped.

use super::lexer::{Kind, Token};
use crate::comments::Anchor;
use crate::frontend::{Result, unsupported};
use crate::syntax::{MAX_NESTING, Placed, too_deep};
use ilinva_ir::Map;
use std::rc::Rc;

const TYPE_WORDS: [&str; 10] = [
    "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "_Bool",
];
const DROPPED: [&str; 11] = [
    "__extension__",
    "__restrict",
    "__restrict__",
    "__inline",
    "__inline__",
    "inline",
    "_Noreturn",
    "register",
    "auto",
    "__const",
    "__volatile__",
];
const MEANINGFUL_ATTRIBUTES: [&str; 7] = [
    "cleanup",
    "constructor",
    "destructor",
    "alias",
    "packed",
    "vector_size",
    "ifunc",
];
/// tree-sitter reads these as keywords, but in C they are ordinary names.
const FALSE_KEYWORDS: &[&str] = &[
    "true",
    "false",
    "TRUE",
    "FALSE",
    "NULL",
    "nullptr",
    "bool",
    "size_t",
    "ssize_t",
    "ptrdiff_t",
    "intptr_t",
    "uintptr_t",
    "int8_t",
    "int16_t",
    "int32_t",
    "int64_t",
    "uint8_t",
    "uint16_t",
    "uint32_t",
    "uint64_t",
    "char8_t",
    "char16_t",
    "char32_t",
    "char64_t",
    "charptr_t",
    "nullptr_t",
    "max_align_t",
    "thread_local",
    "noreturn",
    "constexpr",
];

pub(super) struct Annotation {
    pub(super) text: Placed,
    /// Where more clauses can be put.
    pub(super) anchor: Option<Anchor>,
}

#[derive(Default)]
pub(super) struct Preprocessed {
    pub(super) code: Placed,
    /// The annotations before the token at each offset of `code`.
    pub(super) annotations: Map<usize, Vec<Annotation>>,
    /// For the keyword of each loop, from its offset in `code` to that in the user's file.
    pub(super) loops: Map<usize, usize>,
    /// The same for the first token of each top-level declaration.
    pub(super) declarations: Map<usize, usize>,
    pub(super) has_volatile: bool,
}

#[derive(Default)]
pub(super) struct Output {
    result: Preprocessed,
    /// The last three tokens, with their offsets.
    recent: Vec<(Token, usize)>,
    /// Names in order of declaration, each with whether it is a type, and its depth in braces.
    names: Map<Rc<str>, Vec<(bool, usize)>>,
    declared: Vec<(Rc<str>, usize)>,
    braces: usize,
    brackets: usize,
    /// The depths at which an open `typedef` began.
    typedef: Option<(usize, usize)>,
    /// While an attribute is being dropped, the number of its open parentheses.
    attribute: Option<usize>,
    /// Whether the last token, even a dropped one, did not end a top-level declaration.
    inside_declaration: bool,
}

impl Output {
    pub(super) fn finish(self) -> Preprocessed {
        self.result
    }

    fn is_type(&self, token: &Token) -> bool {
        // To tree-sitter, `_Bool` is one more name that it does not know.
        token.is("_Bool")
            || self
                .names
                .get(&token.text)
                .and_then(|it| it.last())
                .is_some_and(|it| it.0)
    }

    fn declare(&mut self, name: Rc<str>, is_type: bool, depth: usize) {
        self.names
            .entry(name.clone())
            .or_default()
            .push((is_type, depth));
        self.declared.push((name, depth));
    }

    fn track_scopes(&mut self, token: &Token) {
        let last = self.recent.last().map(|it| it.0.clone());
        if self.typedef == Some((self.braces, self.brackets))
            && [";", ",", "[", "("].contains(&&*token.text)
        {
            last.iter()
                .filter(|it| it.is_word() && !TYPE_WORDS.contains(&&*it.text))
                .for_each(|it| self.declare(it.text.clone(), true, self.braces));
            self.typedef = self.typedef.filter(|_| !token.is(";"));
        } else if self.typedef.is_none()
            && self.is_type(token)
            && last.is_some_and(|it| TYPE_WORDS.contains(&&*it.text) || self.is_type(&it))
        {
            self.declare(
                token.text.clone(),
                false,
                self.braces + usize::from(self.brackets > 0),
            );
        }
        match &*token.text {
            "typedef" => self.typedef = Some((self.braces, self.brackets)),
            "{" => self.braces += 1,
            "(" | "[" => self.brackets += 1,
            "}" => self.braces = self.braces.saturating_sub(1),
            ")" | "]" => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        while (token.is("}") || token.is(";") && self.braces == 0)
            && let Some((name, _)) = self.declared.pop_if(|it| it.1 > self.braces)
        {
            self.names[&name].pop();
        }
    }

    fn annotation(&mut self, tokens: &[Token], block: bool) -> Result<()> {
        if tokens.first().is_some_and(|it| it.is("ghost")) {
            return tokens[1..].iter().try_for_each(|it| {
                self.push(Token {
                    offset: None,
                    ..it.clone()
                })
            });
        }
        let mut text = Placed::default();
        tokens
            .iter()
            .for_each(|it| text.push(&format!("{} ", it.text), it.span));
        // A `variant` must come last, and the user's invariants first, since ours may rest on them.
        let variant = tokens
            .windows(2)
            .find(|it| it[0].is("loop") && it[1].is("variant"))
            .and_then(|it| it[0].offset);
        let end = tokens
            .last()
            .filter(|it| it.is(";"))
            .and_then(|it| it.offset)
            .map(|it| Anchor::After(it + 1, block, tokens[0].offset.unwrap_or(it)));
        let anchor = variant.map(|it| Anchor::Comment(it, block)).or(end);
        self.result
            .annotations
            .entry(self.result.code.text.len())
            .or_default()
            .push(Annotation { text, anchor });
        Ok(())
    }

    pub(super) fn push(&mut self, token: Token) -> Result<()> {
        let text = &*token.text;
        let ends = text == ";" && self.braces == 0 || text == "}" && self.braces == 1;
        if !std::mem::replace(&mut self.inside_declaration, !ends)
            && !matches!(token.kind, Kind::Annotation(..))
        {
            self.result
                .declarations
                .extend(token.offset.map(|it| (self.result.code.text.len(), it)));
        }
        if let Some(open) = self.attribute {
            if MEANINGFUL_ATTRIBUTES.contains(&text.trim_matches('_'))
                && (token.span.file == 0 && !text.starts_with("__") || !text.contains("packed"))
            {
                return unsupported(token.span, format!("the attribute `{text}`"));
            }
            self.attribute =
                Some((open + usize::from(text == "(")).saturating_sub((text == ")").into()))
                    .filter(|it| *it > 0);
            return Ok(());
        }
        let names_symbol = ["__asm__", "__asm"].contains(&text) && self.braces == 0;
        match &token.kind {
            Kind::Annotation(tokens, block) => return self.annotation(tokens, *block),
            _ if DROPPED.contains(&text) => return Ok(()),
            _ if text == "__attribute__" || text == "__attribute" || names_symbol => {
                self.attribute = Some(0);
                return Ok(());
            }
            _ => {}
        }
        self.result.has_volatile |= text == "volatile";
        match &self.recent[..] {
            [.., (open, _), (name, _)] if text == ")" && open.is("(") && self.is_type(name) => {
                self.result.code.text.push_str("const ")
            }
            [(open, start), (name, _), (close, end)]
                if open.is("(")
                    && name.is_word()
                    && close.is(")")
                    && !self.is_type(name)
                    && !TYPE_WORDS.contains(&&*name.text)
                    && ["-", "+", "*", "&", "&&", "(", "++", "--"].contains(&text) =>
            {
                self.result
                    .code
                    .text
                    .replace_range(start + 1..start + 2, "(");
                self.result.code.text.replace_range(end - 1..*end, ")");
            }
            _ => {}
        }
        self.track_scopes(&token);
        if self.braces + self.brackets > MAX_NESTING {
            return Err(too_deep(token.span));
        }
        let at = self.result.code.text.len();
        if let Some(offset) = token
            .offset
            .filter(|_| ["while", "for", "do"].contains(&text))
        {
            self.result.loops.insert(at, offset);
        }
        self.result.code.push(
            if text == "__signed__" { "signed" } else { text },
            token.span,
        );
        self.result
            .code
            .text
            .push_str(if FALSE_KEYWORDS.contains(&text) || text == "_Bool" {
                "$ "
            } else {
                " "
            });
        if self.recent.len() == 3 {
            self.recent.remove(0);
        }
        self.recent.push((token, at));
        Ok(())
    }
}
