//! The text that is parsed: `\u` escapes translated, ghost code made plain, and JML comments taken aside.

use crate::frontend::{Result, error};
use crate::syntax::{Lines, Parts, Placed, parse};
use ilinva_ir::{Map, Span};
use tree_sitter::Tree;

pub(super) struct Text<'s> {
    pub(super) code: String,
    /// After each escape: an offset in `code`, and the same place in the source.
    shifts: Vec<(usize, usize)>,
    lines: Lines<'s>,
    /// The JML before the token at each offset.
    pub(super) annotations: Map<usize, Placed>,
}

const VISIBILITIES: [&str; 4] = ["public", "private", "protected", "static"];

/// The length of the words that make a JML comment ghost code, if it is plain Java without them.
fn ghost_prefix(inside: &str) -> Option<std::ops::Range<usize>> {
    let keyword = inside
        .split_whitespace()
        .find(|it| !VISIBILITIES.contains(it))
        .filter(|it| ["ghost", "set"].contains(it))?;
    let start = inside.find(keyword)?;
    let is_plain = !inside.contains(['\\', '@'])
        && !inside.contains("==>")
        && inside.matches(';').count() == 1;
    is_plain.then(|| start..start + keyword.len())
}

impl<'s> Text<'s> {
    pub(super) fn original_offset(&self, offset: usize) -> usize {
        let before = self.shifts[..self.shifts.partition_point(|it| it.0 <= offset)].last();
        before.map_or(offset, |(new, old)| old + offset - new)
    }

    pub(super) fn span(&self, offset: usize) -> Span {
        self.lines.span(self.original_offset(offset))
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
            let Some(unit) = digits
                .get(..4)
                .filter(|it| it.chars().all(|it| it.is_ascii_hexdigit()))
                .and_then(|it| u32::from_str_radix(it, 16).ok())
            else {
                return error(
                    self.lines.span(source.len() - after.len() - 1),
                    "`\\u` needs four hexadecimal digits",
                );
            };
            // Half of a surrogate pair is no character, and a zero would end the text; the literal reads them later.
            self.code.push_str(
                &char::from_u32(unit)
                    .filter(|it| *it != '\0')
                    .map_or_else(|| format!("\\u{}", &digits[..4]), String::from),
            );
            rest = &digits[4..];
            self.shifts
                .push((self.code.len(), source.len() - rest.len()));
        }
        self.code.push_str(rest);
        // tree-sitter ends a line comment only at a line feed.
        self.code = self.code.replace("\r\n", " \n").replace('\r', "\n");
        Ok(())
    }

    fn tree(&self) -> Result<Tree> {
        parse(tree_sitter_java::LANGUAGE.into(), &self.code, &|offset| {
            self.span(offset)
        })
    }

    pub(super) fn read(source: &'s str) -> Result<(Text<'s>, Tree)> {
        let mut text = Text {
            code: String::new(),
            shifts: Vec::new(),
            lines: Lines::new(source, 0),
            annotations: Map::default(),
        };
        text.translate(source)?;
        let tree = text.tree()?;
        let comments: Vec<_> = tree
            .root_node()
            .find(&|it| it.kind().ends_with("_comment"))
            .iter()
            .map(|it| it.byte_range())
            .collect();
        let (mut bare, mut found) = (text.code.clone().into_bytes(), Vec::new());
        comments.iter().for_each(|it| bare[it.clone()].fill(b' '));
        for range in comments {
            let comment = &text.code[range.clone()];
            let Some(inside) = comment[2..].strip_prefix('@') else {
                continue;
            };
            let inside = if comment.starts_with("/*") {
                inside
                    .strip_suffix("*/")
                    .unwrap_or_default()
                    .trim_end_matches('@')
            } else {
                inside
            };
            let (start, stands_alone) = (
                range.start + 3,
                bare[..range.start]
                    .trim_ascii_end()
                    .last()
                    .is_some_and(|it| b";{}".contains(it)),
            );
            match ghost_prefix(inside).filter(|_| stands_alone) {
                Some(keyword) => {
                    let code = inside.split("//").next().unwrap_or_default();
                    bare[start..start + code.len()].copy_from_slice(code.as_bytes());
                    bare[start + keyword.start..start + keyword.end].fill(b' ');
                }
                None => found.push((start, inside.replace('@', " "))),
            }
        }
        for (start, inside) in found {
            let next = bare.len() - bare[start..].trim_ascii_start().len();
            let mut placed = text.annotations.swap_remove(&next).unwrap_or_default();
            let mut offset = start;
            for piece in inside.split_inclusive(|it: char| !it.is_alphanumeric() && it != '\\') {
                placed.push(piece, text.span(offset));
                offset += piece.len();
            }
            placed.text.push('\n');
            text.annotations.insert(next, placed);
        }
        text.code = String::from_utf8_lossy(&bare).into_owned();
        let tree = text.tree()?;
        Ok((text, tree))
    }
}
