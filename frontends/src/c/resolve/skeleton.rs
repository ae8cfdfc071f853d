//! Parses an expression with tree-sitter's grammar of C.
//!
//! That grammar does not know which names are types, nor GNU C's builtins. So it is given a skeleton, in which each
//! type is `int` and each operand that it need not look into is a name.

use super::builtins;
use super::context::Context;
use crate::c::preprocess::Kind;
use crate::frontend::{Result, error};
use crate::syntax::Parts;
use ilinva_ir::{Map, Span};
use tree_sitter::{Node, Parser, Tree};

const OPENING: &str = "return ";

const PREFIX_OPERATORS: &[&str] = &[
    "+", "-", "!", "~", "*", "&", "++", "--", "sizeof", "__real__", "__imag__",
];
const INFIX_OPERATORS: &[&str] = &[
    "+", "-", "*", "/", "%", "<<", ">>", "<", ">", "<=", ">=", "==", "!=", "&", "^", "|", "&&",
    "||", "=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "^=", "|=",
];

pub(super) struct Grammar(Parser);

impl Grammar {
    pub(super) fn new() -> Result<Grammar> {
        let mut parser = Parser::new();
        match parser.set_language(&tree_sitter_c::LANGUAGE.into()) {
            Ok(()) => Ok(Grammar(parser)),
            Err(fault) => error(
                Span::default(),
                format!("the parser could not be started: {fault}"),
            ),
        }
    }
}

/// Whether a comma outside brackets is an operator, or ends the expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Commas {
    Included,
    Excluded,
}

pub(super) struct Skeleton {
    text: String,
    /// For the offset of each piece of the text, the position of the token for which it stands.
    positions: Map<usize, usize>,
    /// The offsets at which each operand starts and ends.
    operands: Map<usize, usize>,
    /// The position of the next token to read.
    end: usize,
    wants_operand: bool,
    /// The brackets and the `?` that are open.
    depth: usize,
}

impl Skeleton {
    /// That of the expression which comes next.
    pub(super) fn new(context: &mut Context, commas: Commas) -> Result<Skeleton> {
        let mut skeleton = Skeleton {
            text: OPENING.into(),
            positions: Map::default(),
            operands: Map::default(),
            end: context.cursor.position(),
            wants_operand: true,
            depth: 0,
        };
        while if skeleton.wants_operand {
            skeleton.operand(context)
        } else {
            skeleton.operator(context, commas)
        } {}

        if skeleton.wants_operand || skeleton.depth > 0 {
            context.cursor.seek(skeleton.end);
            return context.cursor.unexpected();
        }
        skeleton.text.push(';');
        Ok(skeleton)
    }

    /// The position after the expression.
    pub(super) fn end(&self) -> usize {
        self.end
    }

    /// Whether it is one operand, so that there is nothing to parse.
    pub(super) fn is_trivial(&self) -> bool {
        self.positions.len() == 1
    }

    /// Adds a piece that stands for the tokens up to `next`.
    fn push(&mut self, piece: &str, next: usize) {
        self.positions.insert(self.text.len(), self.end);
        self.text.push_str(piece);
        self.text.push(' ');
        self.end = next;
    }

    fn push_operand(&mut self, next: usize) {
        // After a parenthesis, a plain name could be taken for a type.
        let piece = if self.text.ends_with("( ") {
            "v.v"
        } else {
            "v"
        };
        self.operands
            .insert(self.text.len(), self.text.len() + piece.len());
        self.push(piece, next);
        self.wants_operand = false;
    }

    /// Adds an operand or what may come before one, and tells whether there was any.
    fn operand(&mut self, context: &Context) -> bool {
        let cursor = &context.cursor;
        let here = self.end;
        let Some(token) = cursor.token(here) else {
            return false;
        };
        let opens_type = |at: usize| cursor.text_at(at) == "(" && context.starts_type(at + 1);
        let opens_literal = |at: usize| opens_type(at) && cursor.text_at(cursor.after(at)) == "{";
        let is_string = |at: &usize| cursor.text_at(*at).ends_with('"');

        match &*token.text {
            "(" if opens_literal(here) => self.push_operand(cursor.after(cursor.after(here))),
            "(" if opens_type(here) => self.push("(int)", cursor.after(here)),
            "(" if cursor.text_at(here + 1) == "{" => self.push_operand(cursor.after(here)),
            "(" => {
                self.depth += 1;
                self.push("(", here + 1);
            }
            "sizeof" if opens_type(here + 1) && !opens_literal(here + 1) => {
                self.push_operand(cursor.after(here + 1));
            }
            "*" => self.push("*", here + 1),
            // The others all bind alike, and the token tells which it is.
            text if PREFIX_OPERATORS.contains(&text) => self.push("~", here + 1),
            text if builtins::is_special(text) && cursor.text_at(here + 1) == "(" => {
                self.push_operand(cursor.after(here + 1));
            }
            _ if is_string(&here) => {
                self.push_operand(here + (here..).take_while(is_string).count())
            }
            _ if matches!(token.kind, Kind::Number | Kind::Quoted)
                || cursor.is_identifier_at(here) =>
            {
                self.push_operand(here + 1);
            }
            _ => return false,
        }
        true
    }

    /// Adds what may follow an operand, and tells whether there was any.
    fn operator(&mut self, context: &Context, commas: Commas) -> bool {
        let cursor = &context.cursor;
        let here = self.end;
        let text = cursor.text_at(here);
        match text {
            "++" | "--" => self.push(".v", here + 1),
            "." | "->" if cursor.is_identifier_at(here + 1) => self.push(".v", here + 2),
            "(" if cursor.text_at(here + 1) == ")" => self.push("()", here + 2),
            "?" if cursor.text_at(here + 1) == ":" => {
                self.push("?:", here + 2);
                self.wants_operand = true;
            }
            "(" | "[" | "?" => {
                self.depth += 1;
                self.push(text, here + 1);
                self.wants_operand = true;
            }
            ")" | "]" | ":" if self.depth > 0 => {
                self.depth -= 1;
                self.push(text, here + 1);
                self.wants_operand = text == ":";
            }
            "," if self.depth == 0 && commas == Commas::Excluded => return false,
            _ if text == "," || INFIX_OPERATORS.contains(&text) => {
                self.push(text, here + 1);
                self.wants_operand = true;
            }
            _ => return false,
        }
        true
    }

    pub(super) fn parse(&self, context: &mut Context) -> Result<Tree> {
        let span = context.cursor.span();
        match context.grammar.0.parse(&self.text, None) {
            Some(tree) if !tree.root_node().has_error() => Ok(tree),
            _ => error(span, "syntax error in this expression"),
        }
    }

    /// The expression in the tree of a skeleton.
    pub(super) fn root(tree: &Tree) -> Option<Node<'_>> {
        tree.root_node().named_child(0)?.items().pop()
    }

    pub(super) fn is_operand(&self, node: Node) -> bool {
        self.operands.get(&node.start_byte()) == Some(&node.end_byte())
    }

    /// The position of the first token of `node`.
    pub(super) fn position(&self, node: Node) -> usize {
        self.positions
            .get(&node.start_byte())
            .copied()
            .unwrap_or(self.end)
    }
}
