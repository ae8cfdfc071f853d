//! The places where our grammar groups an expression otherwise than Why3's. They are refused.

use tree_sitter::Node;

/// `node`, its last child, the last child of that, and so on.
fn right_edge(node: Node) -> impl Iterator<Item = Node> {
    std::iter::successors(Some(node), |node| node.children(&mut node.walk()).last())
}

fn has_attributed_operand(node: Node) -> bool {
    matches!(node.kind(), "binary" | "prefix" | "not" | "old")
        && node
            .children(&mut node.walk())
            .any(|child| child.kind() == "attribute")
}

/// What in `node` needs parentheses to be read as Why3 reads it, if anything.
pub(super) fn misgrouped(node: Node) -> Option<&'static str> {
    let mut first_operand = right_edge(node.child(0)?);
    match node.kind() {
        // In Why3, an attribute takes all the operators after it.
        "binary" | "at" | "cast" => first_operand
            .any(has_attributed_operand)
            .then_some("an attribute between two operators, without parentheses around what it marks"),
        // In Why3, such a contract belongs to the branch or the operand.
        "contracted" => first_operand
            .any(|part| matches!(part.kind(), "if" | "return") && part.is_named())
            .then_some("a contract after a branch or a `return`, without parentheses around what it is about"),
        _ => None,
    }
}
