//! Small tests and views of terms that several parts of the search need.

use ilinva_ir::{Node, Op, Term};

/// Whether `term` reads a cell or a row of an array.
pub(crate) fn is_select(term: &Term) -> bool {
    term.op() == Some(&Op::Select)
}

/// Whether `term` reads a cell, and not a whole row.
pub(crate) fn is_cell(term: &Term) -> bool {
    is_select(term) && term.sort().element().is_none()
}

/// What `term` wraps around, or else itself.
pub(crate) fn without_wrap(term: &Term) -> &Term {
    match term.op() {
        Some(Op::Wrap(_)) => &term.children()[0],
        _ => term,
    }
}

/// `term` with its bound variables left free.
pub(crate) fn without_binders(term: &Term) -> Term {
    term.rewrite(&mut |part| match part.node() {
        Node::Quant(_, _, body) => body.clone(),
        _ => part,
    })
}
