//! The text that is parsed: `\u` escapes translated, and JML comments taken aside.

use super::jml::{self, Item, Token};
use super::sums;
use crate::Diagnostic;
use crate::frontend::{Result, error};
use crate::syntax::{Lines, Parts};
use ilinva_ir::Span;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use tree_sitter::{Node, Tree};

/// The keys of annotations that are for a tool like this one, and those that are known not to be.
const OUR_KEYS: [&str; 2] = ["ESC", "OPENJML"];
const OTHER_KEYS: [&str; 2] = ["RAC", "DEBUG"];

pub(super) struct Text<'s> {
    code: String,
    /// After each escape: an offset in `code`, and the same place in the source.
    shifts: Vec<(usize, usize)>,
    lines: Lines<'s>,
    /// The JML before the token at each offset, until it is taken.
    annotations: RefCell<BTreeMap<usize, Vec<Token>>>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl<'s> Text<'s> {
    pub(super) fn read(source: &'s str, file: u32) -> Result<(Text<'s>, Tree)> {
        let mut text = Text {
            code: String::new(),
            shifts: Vec::new(),
            lines: Lines::new(source, file),
            annotations: RefCell::default(),
            warnings: Vec::new(),
        };
        text.translate(source)?;
        let tree = sums::parse(&text.code, &|offset| text.place(offset))?;

        let comments = tree
            .root_node()
            .find(&|node| node.kind().ends_with("_comment"));
        let mut bare = text.code.clone().into_bytes();
        comments
            .iter()
            .for_each(|comment| bare[comment.byte_range()].fill(b' '));

        let mut next = 0;
        for comment in comments {
            if next < comment.end_byte() {
                next = bare.len() - bare[comment.end_byte()..].trim_ascii_start().len();
            }
            if let Some(inside) = text.annotation(comment.byte_range(), next) {
                let tokens = jml::tokens(&text.code[inside.clone()], &|offset| {
                    text.place(inside.start + offset)
                });
                text.annotations
                    .get_mut()
                    .entry(next)
                    .or_default()
                    .extend(tokens);
            }
        }
        Ok((text, tree))
    }

    pub(super) fn of(&self, node: Node) -> &str {
        &self.code[node.byte_range()]
    }

    pub(super) fn span(&self, node: Node) -> Span {
        self.place(node.start_byte())
    }

    pub(super) fn place(&self, offset: usize) -> Span {
        self.lines.span(self.original_offset(offset))
    }

    pub(super) fn original_offset(&self, offset: usize) -> usize {
        let before = self.shifts[..self.shifts.partition_point(|(new, _)| *new <= offset)].last();
        before.map_or(offset, |(new, old)| old + offset - new)
    }

    /// Takes the JML that stands before the tokens at these offsets.
    pub(super) fn take(&self, offsets: RangeInclusive<usize>) -> Vec<Item> {
        let mut annotations = self.annotations.borrow_mut();
        let keys: Vec<usize> = annotations
            .range(offsets)
            .map(|(offset, _)| *offset)
            .collect();
        let tokens = keys.iter().filter_map(|offset| annotations.remove(offset));
        jml::items(&tokens.flatten().collect::<Vec<_>>())
    }

    /// Whether the JML so far before the token at `next` may stop in the middle of a clause.
    fn is_unfinished(&self, next: usize) -> bool {
        let annotations = self.annotations.borrow();
        annotations
            .get(&next)
            .is_some_and(|tokens| jml::is_unfinished(tokens))
    }

    /// The JML in a comment before the token at `next`, if that is an annotation for us.
    fn annotation(&mut self, comment: Range<usize>, next: usize) -> Option<Range<usize>> {
        let text = &self.code[comment.clone()];
        let (keys, inside) = text[2..].split_once('@')?;
        let is_key_letter = |letter: char| letter.is_ascii_alphanumeric() || "+-_".contains(letter);
        let are_keys = keys.starts_with(['+', '-']) && keys.chars().all(is_key_letter);
        if !keys.is_empty() && !are_keys {
            return None;
        }

        // People comment Java's own annotations out.
        if inside.starts_with(char::is_uppercase)
            && !inside.contains(';')
            && !self.is_unfinished(next)
        {
            return None;
        }

        let signs = keys.matches(['+', '-']);
        let keys: Vec<(&str, &str)> = signs.zip(keys.split(['+', '-']).skip(1)).collect();
        let with = |sign: &'static str| {
            keys.iter()
                .filter(move |(own, _)| *own == sign)
                .map(|(_, key)| *key)
        };
        if with("-").any(|key| OUR_KEYS.contains(&key)) {
            return None;
        }
        if with("+").next().is_some() && !with("+").any(|key| OUR_KEYS.contains(&key)) {
            let unknown = with("+").find(|key| !OTHER_KEYS.contains(key));
            let warning = unknown.map(|key| Diagnostic {
                span: self.place(comment.start),
                message: format!("this annotation is only for the key `{key}`, and is not read"),
            });
            self.warnings.extend(warning);
            return None;
        }

        let closing = if text.starts_with("/*") {
            "*/".len()
        } else {
            0
        };
        Some(comment.end - inside.len()..comment.end - closing)
    }

    fn translate(&mut self, source: &str) -> Result<()> {
        let mut rest = source;
        while let Some((before, after)) = rest.split_once('\\') {
            self.code.push_str(before);
            let digits = after.trim_start_matches('u');
            if digits.len() == after.len() {
                let pair = usize::from(after.starts_with('\\'));
                self.code.push_str(&"\\\\"[..=pair]);
                rest = &after[pair..];
                continue;
            }

            let written = digits
                .get(..4)
                .filter(|text| text.chars().all(|digit| digit.is_ascii_hexdigit()));
            let Some((written, Ok(unit))) =
                written.map(|text| (text, u32::from_str_radix(text, 16)))
            else {
                // JML's `\unreachable` and its kin stand in comments.
                if digits.starts_with(|letter: char| {
                    letter.is_ascii_lowercase() && !letter.is_ascii_hexdigit()
                }) {
                    self.code.push('\\');
                    rest = after;
                    continue;
                }
                return error(
                    self.lines.span(source.len() - after.len() - 1),
                    "`\\u` needs four hexadecimal digits",
                );
            };

            // Half of a surrogate pair is no character, and a zero would end the text; the literal reads them later.
            let letter = char::from_u32(unit).filter(|letter| *letter != '\0');
            self.code
                .push_str(&letter.map_or_else(|| format!("\\u{written}"), String::from));
            rest = &digits[written.len()..];
            self.shifts
                .push((self.code.len(), source.len() - rest.len()));
        }
        self.code.push_str(rest);

        // tree-sitter ends a line comment only at a line feed.
        self.code = self.code.replace("\r\n", " \n").replace('\r', "\n");
        Ok(())
    }
}
