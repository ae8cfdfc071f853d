//! What the preprocessor hands on: tokens that know their places.

use ilinva_ir::{Set, Span};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    /// A string or character literal, with its prefix and quotes.
    Quoted,
    /// Digraphs are already replaced.
    Punctuator,
    /// An annotation comment, with macros expanded in it.
    Annotation {
        tokens: Rc<[Token]>,
        /// Whether it is a block comment, which may span lines.
        is_block: bool,
    },
    /// From here on, no member of a struct is aligned to more than so many bytes: the effect of `#pragma pack`.
    Packing(Option<u64>),
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) text: Rc<str>,
    /// For a token from a macro, the place of the outermost use of the macro.
    pub(crate) span: Span,
    /// The byte offset in its file at which text can be put directly before this token. The first token of a
    /// macro's expansion has that of the macro's name; its other tokens have none.
    pub(crate) offset: Option<usize>,
    /// Whether it stands in a system header, as line markers or the include path say, or in one of ours.
    pub(crate) is_system: bool,
    pub(super) starts_line: bool,
    pub(super) after_space: bool,
    /// Whether it names a macro inside that macro's own expansion, and so is never expanded.
    pub(super) is_final: bool,
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(crate) fn is_word(&self) -> bool {
        matches!(self.kind, Kind::Word)
    }

    /// Whether no white space stands before it.
    pub(crate) fn is_attached(&self) -> bool {
        !self.after_space
    }

    /// A token with other content, in this one's place.
    pub(super) fn replaced(&self, kind: Kind, text: &str) -> Token {
        Token {
            kind,
            text: text.into(),
            is_final: false,
            ..self.clone()
        }
    }
}

/// The text of `tokens`, with single spaces where they had any.
pub(super) fn spelled(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.after_space && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text);
    }
    text
}

/// `text` as a string literal.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// What stands between the quotes of a string literal, with `\"` and `\\` undone.
pub(super) fn unquoted(literal: &str) -> Option<String> {
    let inside = literal.split_once('"')?.1.strip_suffix('"')?;
    let pieces = inside
        .split("\\\\")
        .map(|piece| piece.replace("\\\"", "\""));
    Some(pieces.collect::<Vec<_>>().join("\\"))
}

/// A whole program.
#[derive(Debug, Default)]
pub(crate) struct Preprocessed {
    /// The tokens of each of the user's own files, which are the first of the sources, with all that it includes.
    pub(crate) units: Vec<Vec<Token>>,
    /// Those of our headers that a unit does not include, but whose functions it mentions.
    pub(crate) implied: Vec<Token>,
    /// The files, as [`Span::file`] counts them, that are our own standard headers.
    pub(crate) library_files: Set<u32>,
    pub(crate) macros_at_loops: MacrosAtLoops,
}

/// For the keyword of each loop of the user's own files, the words that are replaced there.
pub(crate) type MacrosAtLoops = ilinva_ir::Map<Span, Set<Rc<str>>>;
