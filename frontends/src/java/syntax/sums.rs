//! Sums that tree-sitter takes for casts, such as `(a.length) - 1`. In Java, only a cast to a primitive type can stand
//! before a sign.

use crate::frontend::Result;
use crate::syntax::{self, Parts};
use ilinva_ir::Span;
use tree_sitter::{Node, Tree};

/// The tree of `code`. It is that of a text with the same offsets, in which no such sum looks like a cast.
pub(super) fn parse(code: &str, place: &dyn Fn(usize) -> Span) -> Result<Tree> {
    let mut shown = code.to_string();
    loop {
        let tree = syntax::parse(tree_sitter_java::LANGUAGE.into(), &shown, place)?;
        let sums = false_casts(&shown, tree.root_node());
        if sums.is_empty() {
            return Ok(tree);
        }
        for sum in sums {
            disguise(&mut shown, sum);
        }
    }
}

fn false_casts<'t>(code: &str, root: Node<'t>) -> Vec<Node<'t>> {
    let is_name = |ty: &Node| matches!(ty.kind(), "type_identifier" | "scoped_type_identifier");
    let mut found = Vec::new();
    let mut pending = vec![root];

    while let Some(outer) = pending.pop() {
        for cast in outer.find(&|inner| inner != outer && inner.kind() == "cast_expression") {
            let has_sign = code[cast.part("value").start_byte()..].starts_with(['+', '-']);
            if has_sign && cast.fields("type").iter().all(is_name) {
                found.push(cast);
            }
            pending.push(cast);
        }
    }
    found
}

/// A single name needs no parentheses. `(a | b)` has the shape of `(a & b)`, but is no type.
fn disguise(code: &mut String, cast: Node) {
    let is_single = cast.fields("type").len() == 1;
    for token in cast.children(&mut cast.walk()) {
        match token.kind() {
            "(" | ")" if is_single => code.replace_range(token.byte_range(), " "),
            "&" => code.replace_range(token.byte_range(), "|"),
            _ => {}
        }
    }
}
