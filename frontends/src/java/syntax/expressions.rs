//! From tree-sitter's nodes: expressions.

use super::declarations::{
    anonymous, dimensions, modifiers_of_type, refusal, type_arguments, type_name,
};
use super::text::Text;
use super::{Expr, ExprKind, Literal, statements};
use crate::syntax::Parts;
use std::rc::Rc;
use tree_sitter::Node;

pub(super) fn arguments(text: &Text, call: Node) -> Vec<Expr> {
    all(
        text,
        call.field("arguments")
            .map(Parts::items)
            .unwrap_or_default(),
    )
}

pub(super) fn all(text: &Text, nodes: Vec<Node>) -> Vec<Expr> {
    nodes
        .into_iter()
        .map(|node| expression(text, node))
        .collect()
}

/// What stands before the last dot of a call or of an access to a field.
fn owner(text: &Text, node: Node) -> Option<Expr> {
    let object = node.field("object")?;
    let owner = expression(text, object);
    let is_super = node.items().iter().any(|part| {
        part.kind() == "super" && *part != object && Some(*part) != node.field("field")
    });
    Some(if is_super {
        Expr::new(owner.span, ExprKind::Field(owner, "super".into()))
    } else {
        owner
    })
}

fn cast(text: &Text, node: Node) -> ExprKind {
    let ty = node.part("type");
    let modifiers = match modifiers_of_type(text, node.start_byte() + 1, ty) {
        Ok(modifiers) => modifiers,
        Err(stray) => return ExprKind::Refused(stray),
    };

    let cast = ExprKind::Cast(type_name(text, ty), expression(text, node.part("value")));
    match modifiers.has("non_null") {
        true => ExprKind::NonNull(Expr::new(text.span(node), cast)),
        false => cast,
    }
}

pub(super) fn expression(text: &Text, node: Node) -> Expr {
    let span = text.span(node);
    let part = |field: &str| expression(text, node.part(field));
    let first = || {
        node.items().first().map_or(
            Expr::new(span, ExprKind::Refused(refusal(span, node.construct()))),
            |inner| expression(text, *inner),
        )
    };
    let operator = || text.of(node.part("operator")).to_string();

    let kind = match node.kind() {
        "parenthesized_expression" => return first(),
        "identifier" | "this" | "super" => ExprKind::Name(text.of(node).into()),
        "class_literal" => ExprKind::Field(Expr::named("#type", span), "class".into()),
        kind if kind.ends_with("_literal") || kind == "true" || kind == "false" => {
            Literal::read(text.of(node), span).map_or_else(ExprKind::Refused, ExprKind::Literal)
        }
        "field_access" if let Some(owner) = owner(text, node) => {
            ExprKind::Field(owner, text.of(node.part("field")).into())
        }
        "array_access" => ExprKind::Index(part("array"), part("index")),
        "method_invocation" => {
            let call = ExprKind::Call {
                receiver: owner(text, node),
                name: text.of(node.part("name")).into(),
                arguments: arguments(text, node),
            };
            match node.field("type_arguments") {
                Some(list) => {
                    ExprKind::Instantiated(type_arguments(text, list), Expr::new(span, call))
                }
                None => call,
            }
        }
        "object_creation_expression" => ExprKind::New {
            outer: node
                .child(0)
                .filter(|start| start.kind() != "new")
                .map(|outer| expression(text, outer)),
            ty: type_name(text, node.part("type")),
            arguments: arguments(text, node),
            body: node
                .items()
                .pop()
                .filter(|last| last.kind() == "class_body")
                .map(|body| Rc::new(anonymous(text, body))),
        },
        "array_creation_expression" => {
            let ty = type_name(text, node.part("type")).array(dimensions(text, node));
            let sized = node
                .fields("dimensions")
                .into_iter()
                .filter(|size| size.kind() == "dimensions_expr");
            match node.field("value") {
                Some(items) => ExprKind::Items(Some(ty), all(text, items.items())),
                None => ExprKind::NewArray(
                    ty,
                    all(text, sized.filter_map(|size| size.items().pop()).collect()),
                ),
            }
        }
        "array_initializer" => ExprKind::Items(None, all(text, node.items())),
        "cast_expression" if node.fields("type").len() == 1 => cast(text, node),
        "instanceof_expression" if let Some(ty) = node.field("right") => ExprKind::InstanceOf(
            part("left"),
            type_name(text, ty),
            node.field("name").map(|name| text.of(name).into()),
        ),
        "unary_expression" => ExprKind::Unary(operator(), part("operand")),
        "binary_expression" => ExprKind::Binary(operator(), part("left"), part("right")),
        "assignment_expression" => ExprKind::Assign(
            operator().trim_end_matches('=').into(),
            part("left"),
            part("right"),
        ),
        "update_expression" => ExprKind::Step {
            target: first(),
            operator: if node.has_token("++") { "+" } else { "-" }.into(),
            is_prefix: node.child(0).is_some_and(|start| !start.is_named()),
        },
        "ternary_expression" => {
            ExprKind::Conditional(part("condition"), part("consequence"), part("alternative"))
        }
        "switch_expression" => ExprKind::Switch(statements::switch(text, node)),
        "lambda_expression" => ExprKind::Refused(refusal(span, "lambdas")),
        "method_reference" => ExprKind::Refused(refusal(span, "method references")),
        _ => ExprKind::Refused(refusal(span, format!("this {}", node.construct()))),
    };
    Expr::new(span, kind)
}
