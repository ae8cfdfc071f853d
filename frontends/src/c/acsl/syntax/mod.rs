//! The syntax of ACSL.
//!
//! Like C, it cannot be parsed without knowing which names are types, and its keywords are not reserved.

mod ast;
mod items;
mod lexer;
mod parser;
mod terms;
#[cfg(test)]
mod tests;

pub(crate) use ast::{
    Binder, Body, ClauseKind, Connective, Declaration, Derivation, Designator, Expr, Form, Item,
    ItemKind, Prefix, Statement, StatementKind, Trust, TypeName, Update,
};

use crate::frontend::Result;
use crate::syntax::Placed;
use ilinva_ir::Span;
use parser::Parser;

/// The items of one annotation. Those of an axiomatic block are among them.
pub(crate) fn parse_annotation(
    source: &Placed,
    is_typedef: &dyn Fn(&str) -> bool,
) -> Result<Vec<Item>> {
    Parser::new(source, is_typedef).annotation()
}

/// A term or a formula that stands outside the source.
pub(super) fn parse_term(text: &str, is_typedef: &dyn Fn(&str) -> bool) -> Result<Expr> {
    let mut source = Placed::default();
    source.push(text, Span::default());

    let mut parser = Parser::new(&source, is_typedef);
    let term = parser.term()?;
    parser.expect_end()?;
    Ok(term)
}
