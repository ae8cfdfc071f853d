//! Leaves out the functions of our own headers that the program has no use for, so that they cost no time.

use crate::c::preprocess::{Kind, Token};
use ilinva_ir::Set;
use std::ops::Range;
use std::rc::Rc;

const LOGIC_KEYWORDS: &[&str] = &["predicate", "logic", "axiomatic"];

/// The words that a program uses, and then those that its library functions use.
pub(super) struct Wanted<'f> {
    words: Set<Rc<str>>,
    library_files: &'f Set<u32>,
}

impl<'f> Wanted<'f> {
    pub(super) fn new(units: &[Vec<Token>], library_files: &'f Set<u32>) -> Wanted<'f> {
        let mut wanted = Wanted {
            words: Set::default(),
            library_files,
        };
        for token in units.iter().flatten() {
            if !library_files.contains(&token.span.file) {
                wanted.add(token);
            }
        }
        wanted
    }

    fn add(&mut self, token: &Token) {
        match &token.kind {
            Kind::Word => {
                self.words.insert(token.text.clone());
                let plain = token.text.strip_prefix("__builtin_");
                self.words.extend(plain.map(Rc::from));
            }
            Kind::Annotation { tokens, .. } => tokens.iter().for_each(|inner| self.add(inner)),
            _ => {}
        }
    }

    /// `tokens` without the unwanted functions. One comes after all that it uses, so the last are decided first.
    pub(super) fn prune(&mut self, tokens: Vec<Token>) -> Vec<Token> {
        let mut is_kept = vec![true; tokens.len()];
        for range in self.library_declarations(&tokens).into_iter().rev() {
            let declaration = &tokens[range.clone()];
            match function_name(declaration) {
                Some(name) if !self.words.contains(name) => is_kept[range].fill(false),
                Some(_) => declaration.iter().for_each(|token| self.add(token)),
                None => {}
            }
        }
        let marked = tokens.into_iter().zip(is_kept);
        marked
            .filter_map(|(token, is_kept)| is_kept.then_some(token))
            .collect()
    }

    /// Each has its contract.
    fn library_declarations(&self, tokens: &[Token]) -> Vec<Range<usize>> {
        let mut declarations = Vec::new();
        let mut start = 0;
        let mut depth = 0;
        for (position, token) in tokens.iter().enumerate() {
            if !self.library_files.contains(&token.span.file) || is_logic(token) {
                start = position + 1;
                continue;
            }
            depth += i32::from(token.is("{")) - i32::from(token.is("}"));
            if depth == 0 && (token.is(";") || token.is("}")) {
                declarations.push(start..position + 1);
                start = position + 1;
            }
        }
        declarations
    }
}

fn is_logic(token: &Token) -> bool {
    let Kind::Annotation { tokens, .. } = &token.kind else {
        return false;
    };
    let first = tokens.first();
    first.is_some_and(|keyword| LOGIC_KEYWORDS.contains(&&*keyword.text))
}

/// In our headers, a function's name is the word before the first parenthesis, and its attributes come first.
fn function_name(declaration: &[Token]) -> Option<&Rc<str>> {
    let mut depth = 0;
    for pair in declaration.windows(2) {
        if pair[0].is("typedef") || pair[0].is("{") {
            return None;
        }
        depth += i32::from(pair[0].is("(")) - i32::from(pair[0].is(")"));
        if depth == 0 && pair[0].is_word() && pair[1].is("(") && !pair[0].is("__attribute__") {
            return Some(&pair[0].text);
        }
    }
    None
}
