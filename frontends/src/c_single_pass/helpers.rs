//! Helper functions that touch nothing but their own variables.
//!
//! Frama-C accepts a loop's `assigns` clause only if each function that the loop calls has one too. So such a helper is
//! given `assigns \nothing`. It has no check that could fail as an entry point, and its calls stay inlined.

use super::index::{Declared, Function, Index};
use crate::syntax::Parts;
use tree_sitter::Node;

const REACHING: [&str; 11] = [
    "call_expression",
    "subscript_expression",
    "pointer_expression",
    "field_expression",
    "array_declarator",
    "storage_class_specifier",
    "while_statement",
    "for_statement",
    "do_statement",
    "goto_statement",
    "gnu_asm_expression",
];

impl<'a> Index<'a> {
    fn is_self_contained(&self, definition: Declared<'a>) -> bool {
        let body = definition.declaration.part("body");
        let reaches = |node: Node<'a>| {
            let target = node
                .field("left")
                .or(node.field("argument"))
                .map(|it| self.text(it).trim_matches(['(', ')', ' ']));
            let assigns = matches!(node.kind(), "assignment_expression" | "update_expression");
            REACHING.contains(&node.kind())
                || node
                    .field("operator")
                    .is_some_and(|it| self.text(it).starts_with(['/', '%']))
                || assigns
                    && target.is_none_or(|it| self.globals.contains_key(it.trim_end_matches('$')))
        };
        body.find(&reaches).is_empty()
            && !self
                .source
                .annotations
                .keys()
                .any(|it| body.byte_range().contains(it))
    }

    /// Whether `function` is such a helper, with no contract beyond `assigns \nothing`.
    pub(super) fn is_helper(&self, function: &Function<'a>) -> bool {
        function
            .contracts
            .iter()
            .all(|it| it.0.only_assigns_nothing())
            && function
                .definition
                .is_some_and(|it| self.is_self_contained(it))
    }
}
