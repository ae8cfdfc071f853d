//! The syntax of JML. It has Java's expressions and some of its statements, which tree-sitter does not read in comments.

mod expressions;
mod items;
mod parser;
mod statements;

pub(super) use items::{Item, is_unfinished, items};
pub(super) use parser::{Token, tokens};

use super::Expr;
use ilinva_ir::Span;
use parser::Parser;

/// An expression that the user gave outside the source. `None` if it is not one.
pub(in crate::java) fn parse_hint(text: &str) -> Option<Expr> {
    let tokens = tokens(text, &|_| Span::default());
    let mut parser = Parser::new(&tokens);
    expressions::expression(&mut parser)
        .ok()
        .filter(|_| parser.is_at_end())
}
