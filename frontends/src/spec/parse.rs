//! From the text of an annotation to its abstract syntax.

use super::ast::{Binder, Expr, Form, Item, ItemKind, TypeName};
use crate::frontend::{Result, error, unsupported};
use crate::machine::is_comparison;
use crate::syntax::{Parts, Placed, parse};
use ilinva_ir::Span;
use std::rc::Rc;
use tree_sitter::Node;

pub(crate) fn parse_annotation(source: &Placed) -> Result<Vec<Item>> {
    let tree = parse(ilinva_grammars::SPEC.into(), &source.text, &|offset| {
        source.span(offset)
    })
    .or_else(|problem| {
        error(
            problem.span,
            format!("in this annotation: {}", problem.message),
        )
    })?;
    let nested = |node: Node| node.kind() == "axiomatic";
    let nodes = tree.root_node().items().into_iter().flat_map(|it| {
        if nested(it) {
            it.items()[1..].to_vec()
        } else {
            vec![it]
        }
    });
    nodes.map(|node| Reader(source).item(node)).collect()
}

/// An expression that the user gave outside the source.
pub(crate) fn parse_hint(text: &str) -> Option<Expr> {
    let mut source = Placed::default();
    source.push(&format!("assert {text};"), Span::default());
    match parse_annotation(&source).ok()?.as_slice() {
        [
            Item {
                kind: ItemKind::Clause(_, expr),
                ..
            },
        ] => Some(expr.clone()),
        _ => None,
    }
}

struct Reader<'a>(&'a Placed);

impl Reader<'_> {
    fn text(&self, node: Node) -> String {
        self.0.text[node.byte_range()]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn names(&self, node: Option<Node>) -> Vec<String> {
        node.map(Parts::items)
            .unwrap_or_default()
            .into_iter()
            .map(|it| self.text(it))
            .collect()
    }

    fn type_name(&self, node: Node) -> TypeName {
        TypeName {
            words: self.text(node).trim_start_matches("const ").into(),
            pointer: false,
        }
    }

    fn binders(&self, nodes: Vec<Node>) -> Result<Vec<Binder>> {
        let mut last = None;
        let binder = |node: Node| {
            last = node
                .field("type")
                .map(|it| self.type_name(it))
                .or(last.take());
            match (&last, node.fields("star").len()) {
                (Some(ty), stars @ (0 | 1)) => Ok((
                    self.text(node.part("name")),
                    TypeName {
                        pointer: stars == 1,
                        ..ty.clone()
                    },
                )),
                (None, _) => error(self.0.span(node.start_byte()), "this variable needs a type"),
                _ => unsupported(
                    self.0.span(node.start_byte()),
                    "a logic variable that points to a pointer",
                ),
            }
        };
        nodes.into_iter().map(binder).collect()
    }

    fn item(&self, node: Node) -> Result<Item> {
        let span = self.0.span(node.start_byte());
        let keyword = node.part("keyword").kind();
        let name = || {
            node.field("name")
                .map(|it| self.text(it))
                .unwrap_or_default()
        };
        let kind = match node.kind() {
            "clause" => {
                let spellings = [
                    &["requires", "pre"][..],
                    &["ensures", "post"],
                    &["assumes"],
                    &["assert", "check"],
                    &["assume", "admit"],
                    &["loop_invariant", "maintaining", "loop"],
                    &["invariant"],
                    &["terminates", "diverges"],
                ];
                let Some(known) = spellings.iter().find(|it| it.contains(&keyword)) else {
                    return unsupported(span, format!("the clause `{keyword}`"));
                };
                ItemKind::Clause(known[0], self.expr(node.part("formula"))?)
            }
            "frame" => {
                let targets = node
                    .fields("target")
                    .into_iter()
                    .map(|it| self.expr(it))
                    .collect::<Result<_>>()?;
                let heap = ["allocates", "frees"].contains(&keyword);
                ItemKind::Frame(
                    if keyword.starts_with("loop") {
                        "loop_assigns"
                    } else if heap {
                        "allocates"
                    } else {
                        "assigns"
                    },
                    targets,
                )
            }
            "variant" => ItemKind::Variant,
            "signals" if node.has_token("signals_only") => {
                ItemKind::SignalsOnly(self.names(Some(node)))
            }
            "behavior" => ItemKind::Behavior(name()),
            "coverage" => ItemKind::Coverage(keyword == "complete", self.names(Some(node))),
            "modifier" | "cases" => ItemKind::Modifier(self.text(node)),
            "old" => ItemKind::Old(name(), self.expr(node.part("value"))?),
            "ghost" => ItemKind::Ghost(
                self.type_name(node.part("type")),
                name(),
                self.optional(node, "value")?,
            ),
            "set" => {
                let value = self.expr(node.part("value"))?;
                match node.part("operator").kind().trim_end_matches('=') {
                    "" => ItemKind::Set(name(), value),
                    operator => ItemKind::Set(
                        name(),
                        value.with(Form::Binary(
                            operator.into(),
                            value.with(Form::Name(name())),
                            value.clone(),
                        )),
                    ),
                }
            }
            _ => return unsupported(span, node.construct()),
        };
        Ok(Item { span, kind })
    }

    fn optional(&self, node: Node, field: &str) -> Result<Option<Expr>> {
        node.field(field).map(|it| self.expr(it)).transpose()
    }

    fn expr(&self, node: Node) -> Result<Expr> {
        let span = self.0.span(node.start_byte());
        let part = |field: &str| self.expr(node.part(field));
        let operator = node.part("operator").kind();
        let form = match node.kind() {
            "identifier" | "builtin" => Form::Name(self.text(node)),
            "number" => Form::Number(self.text(node)),
            "character" => Form::Character(self.0.text[node.byte_range()].into()),
            "parenthesized" => {
                return node.items().pop().map_or_else(
                    || error(span, "an expression is missing"),
                    |it| self.expr(it),
                );
            }
            "range" => Form::Range(self.optional(node, "low")?, self.optional(node, "high")?),
            "call" => {
                let function = node.part("function");
                let (owner, name) = (
                    self.optional(function, "owner")?,
                    self.text(function.field("name").unwrap_or(function)),
                );
                let arguments = node
                    .fields("argument")
                    .into_iter()
                    .map(|it| self.expr(it))
                    .collect::<Result<_>>()?;
                Form::Call {
                    owner,
                    name,
                    arguments,
                }
            }
            "index" => Form::Index(part("array")?, part("index")?),
            "field" => {
                let owner = part("owner")?;
                let owner = if operator == "->" {
                    owner.with(Form::Unary("*".into(), owner.clone()))
                } else {
                    owner
                };
                Form::Field(owner, self.text(node.part("name")))
            }
            "cast" => Form::Cast(self.type_name(node.part("type")), part("operand")?),
            "unary" => Form::Unary(operator.into(), part("operand")?),
            "binary" if is_comparison(operator) => {
                let (mut operands, mut operators, mut rest) = (Vec::new(), Vec::new(), node);
                while rest.kind() == "binary" && is_comparison(rest.part("operator").kind()) {
                    operands.insert(0, self.expr(rest.part("right"))?);
                    operators.insert(0, rest.part("operator").kind().to_string());
                    rest = rest.part("left");
                }
                operands.insert(0, self.expr(rest)?);
                Form::Chain(operands, operators)
            }
            "binary" => Form::Binary(operator.into(), part("left")?, part("right")?),
            "conditional" => Form::Conditional(part("test")?, part("then")?, part("otherwise")?),
            "quantifier" => Form::Quantified {
                keyword: node.part("keyword").kind().into(),
                binders: self.binders(node.fields("binder"))?,
                range: self.optional(node, "range")?,
                body: part("body")?,
            },
            "let" => Form::Let(self.text(node.part("name")), part("value")?, part("body")?),
            _ => return unsupported(span, node.construct()),
        };
        Ok(Expr {
            span,
            form: Rc::new(form),
        })
    }
}
