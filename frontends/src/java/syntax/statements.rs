//! From tree-sitter's nodes: statements, with the JML between them.

use super::declarations::{self, is_class, modifiers_of_type, refusal, type_name, variable};
use super::expressions::{all, arguments, expression};
use super::jml::Item;
use super::text::Text;
use super::{
    Arm, Catch, Class, Clause, Expr, ExprKind, Header, Loop, Modifiers, Stmt, StmtKind, Switch,
    Try, TypeName, Variable,
};
use crate::frontend::Result;
use crate::syntax::Parts;
use std::rc::Rc;
use tree_sitter::Node;

const LOOPS: [&str; 4] = [
    "while_statement",
    "for_statement",
    "do_statement",
    "enhanced_for_statement",
];

/// The block of a method or of an initialiser. JML that is left in it has no place where it stands.
pub(super) fn body(text: &Text, node: Node) -> Stmt {
    let block = plain(text, node, Vec::new());
    match text
        .take(node.start_byte()..=node.end_byte() - 1)
        .iter()
        .find_map(Item::stray)
    {
        Some(stray) => Stmt::new(stray.span, StmtKind::Refused(stray)),
        None => block,
    }
}

/// Adds the statements that the JML before `offset` makes, and gives its clauses.
fn annotations(text: &Text, offset: usize, statements: &mut Vec<Stmt>) -> Vec<Clause> {
    clauses_among(text.take(offset..=offset), statements)
}

fn clauses_among(items: Vec<Item>, statements: &mut Vec<Stmt>) -> Vec<Clause> {
    let mut clauses = Vec::new();
    for item in items {
        match item {
            Item::Clause(clause) => clauses.push(clause),
            Item::Statement(statement) => statements.push(statement),
            Item::Variables(variables)
                if let Some(span) = variables.first().map(|first| first.span) =>
            {
                statements.push(Stmt::new(
                    span,
                    StmtKind::Ghost(Stmt::new(span, StmtKind::Declare(variables))),
                ));
            }
            other => statements.extend(
                other
                    .stray()
                    .map(|stray| Stmt::new(stray.span, StmtKind::Refused(stray))),
            ),
        }
    }
    clauses
}

fn refuse_clauses(clauses: Vec<Clause>, statements: &mut Vec<Stmt>) {
    let stray = clauses
        .into_iter()
        .find_map(|clause| Item::Clause(clause).stray());
    statements.extend(stray.map(|stray| Stmt::new(stray.span, StmtKind::Refused(stray))));
}

/// Adds the statement at `node`, after what the JML before it makes.
fn add(text: &Text, mut node: Node, statements: &mut Vec<Stmt>) {
    let mut modifiers = Modifiers::default();
    let items = text.take(node.start_byte()..=node.start_byte());
    let mut clauses = clauses_among(
        declarations::without_modifiers(items, &mut modifiers),
        statements,
    );

    let mut labels = Vec::new();
    while node.kind() == "labeled_statement"
        && let Some(inner) = node.children(&mut node.walk()).last()
    {
        labels.extend(
            node.items()
                .first()
                .map(|label| (text.of(*label).to_string(), text.span(*label))),
        );
        clauses.extend(annotations(text, inner.start_byte(), statements));
        node = inner;
    }

    if !LOOPS.contains(&node.kind()) {
        refuse_clauses(std::mem::take(&mut clauses), statements);
    }
    let mut own = plain(text, node, clauses);
    if let StmtKind::Declare(variables) = &mut *own.kind {
        for variable in variables {
            variable.modifiers.0.extend(modifiers.0.iter().cloned());
        }
    }

    let labelled = |inner, (label, span)| Stmt::new(span, StmtKind::Labelled(label, inner));
    statements.push(labels.into_iter().rev().fold(own, labelled));
}

fn statement(text: &Text, node: Node) -> Stmt {
    let mut statements = Vec::new();
    add(text, node, &mut statements);
    match statements.len() {
        1 => statements.remove(0),
        _ => Stmt::new(text.span(node), StmtKind::Block(statements)),
    }
}

/// The statements among the children of `node`.
fn children(text: &Text, node: Node) -> Vec<Stmt> {
    let mut statements = Vec::new();
    for child in node.children(&mut node.walk()) {
        if child.kind() == ";"
            || child.is_named() && !child.is_extra() && child.kind() != "switch_label"
        {
            add(text, child, &mut statements);
        }
    }
    statements
}

fn plain(text: &Text, node: Node, clauses: Vec<Clause>) -> Stmt {
    let span = text.span(node);
    let items = node.items();
    let value = |position: usize| items.get(position).map(|item| expression(text, *item));
    let label = || items.first().map(|name| text.of(*name).to_string());

    let kind = match node.kind() {
        ";" => StmtKind::Block(Vec::new()),
        "block" | "constructor_body" => {
            let mut statements = children(text, node);
            let clauses = annotations(text, node.end_byte() - 1, &mut statements);
            refuse_clauses(clauses, &mut statements);
            StmtKind::Block(statements)
        }
        "local_variable_declaration" => {
            locals(text, node).map_or_else(StmtKind::Refused, StmtKind::Declare)
        }
        "switch_expression" => StmtKind::Switch(switch(text, node)),
        "expression_statement" if let Some(value) = value(0) => StmtKind::Evaluate(value),
        "if_statement" => StmtKind::If(
            expression(text, node.part("condition")),
            statement(text, node.part("consequence")),
            node.field("alternative")
                .map(|otherwise| statement(text, otherwise)),
        ),
        kind if LOOPS.contains(&kind) => StmtKind::Loop(Box::new(Loop {
            offset: text.original_offset(node.start_byte()),
            clauses,
            header: header(text, node),
            assigned: assigned(text, node),
            body: statement(text, node.part("body")),
        })),
        "break_statement" => StmtKind::Break(label()),
        "continue_statement" => StmtKind::Continue(label()),
        "return_statement" => StmtKind::Return(value(0)),
        "yield_statement" if let Some(value) = value(0) => StmtKind::Yield(value),
        "throw_statement" if let Some(value) = value(0) => StmtKind::Throw(value),
        "assert_statement" if let Some(claim) = value(0) => StmtKind::Assert(claim, value(1)),
        "synchronized_statement" if let Some(lock) = value(0) => {
            StmtKind::Synchronized(lock, statement(text, node.part("body")))
        }
        "try_statement" | "try_with_resources_statement" => {
            attempt(text, node).map_or_else(StmtKind::Refused, StmtKind::Try)
        }
        "explicit_constructor_invocation" => StmtKind::Construct {
            is_super: node.part("constructor").kind() == "super",
            outer: node.field("object").map(|outer| expression(text, outer)),
            arguments: arguments(text, node),
        },
        _ if is_class(node) => {
            let class = declarations::class(text, node, Vec::new());
            StmtKind::Class(Rc::new(Class {
                mentions: declarations::mentions(text, node),
                ..class
            }))
        }
        _ => StmtKind::Refused(refusal(span, format!("this {}", node.construct()))),
    };
    Stmt::new(span, kind)
}

/// The variable that `declarator` names, with `modifiers` beside those of Java.
fn local(text: &Text, declaration: Node, declarator: Node, modifiers: &Modifiers) -> Variable {
    let mut local = variable(text, declaration, declarator);
    local.modifiers.0.extend(modifiers.0.iter().cloned());
    local
}

fn locals(text: &Text, declaration: Node) -> Result<Vec<Variable>> {
    let modifiers = modifiers_of_type(text, declaration.start_byte(), declaration.part("type"))?;
    let declarators = declaration.fields("declarator").into_iter();
    Ok(declarators
        .map(|declarator| local(text, declaration, declarator, &modifiers))
        .collect())
}

fn assigned(text: &Text, node: Node) -> ilinva_ir::Set<String> {
    let mut names = ilinva_ir::Set::default();
    let mut pending = vec![node]
        .into_iter()
        .filter(|own| own.kind() == "enhanced_for_statement")
        .collect::<Vec<_>>();
    while let Some(outer) = pending.pop() {
        for assignment in
            outer.find(&|inner| inner != outer && inner.kind() == "assignment_expression")
        {
            names.insert(
                text.of(assignment.part("left"))
                    .trim_matches(['(', ')', ' '])
                    .to_string(),
            );
            pending.push(assignment);
        }
    }
    names
}

fn header(text: &Text, node: Node) -> Header {
    let start = |part: Node| match part.kind() {
        "local_variable_declaration" => statement(text, part),
        _ => Stmt::new(text.span(part), StmtKind::Evaluate(expression(text, part))),
    };
    match node.kind() {
        "do_statement" => Header::Do(expression(text, node.part("condition"))),
        "enhanced_for_statement" => {
            let mut each = variable(text, node, node);
            let items = text.take(node.start_byte() + 1..=node.part("name").start_byte());
            if let Some(stray) = declarations::without_modifiers(items, &mut each.modifiers)
                .iter()
                .find_map(Item::stray)
            {
                return Header::Each(each, Expr::new(stray.span, ExprKind::Refused(stray)));
            }

            let source = each
                .value
                .take()
                .unwrap_or_else(|| expression(text, node.part("value")));
            Header::Each(each, source)
        }
        _ => Header::For {
            start: node.fields("init").into_iter().map(start).collect(),
            test: node.field("condition").map(|test| expression(text, test)),
            step: all(text, node.fields("update")),
        },
    }
}

pub(super) fn switch(text: &Text, node: Node) -> Switch {
    let block = node.part("body");
    let groups = block.items();
    let ends = groups
        .iter()
        .skip(1)
        .map(Node::start_byte)
        .chain([block.end_byte() - 1]);

    let mut arms = Vec::new();
    for (group, end) in groups.iter().zip(ends) {
        let labels: Vec<Node> = group
            .items()
            .into_iter()
            .filter(|item| item.kind() == "switch_label")
            .collect();
        let mut body = children(text, *group);
        if group.kind() != "switch_rule" {
            let clauses = annotations(text, end, &mut body);
            refuse_clauses(clauses, &mut body);
        }
        arms.push(Arm {
            labels: all(
                text,
                labels.iter().flat_map(|label| label.items()).collect(),
            ),
            is_default: labels.iter().any(|label| label.has_token("default")),
            is_rule: group.kind() == "switch_rule",
            body,
        });
    }
    Switch {
        subject: expression(text, node.part("condition")),
        arms,
    }
}

fn attempt(text: &Text, node: Node) -> Result<Try> {
    let resource = |resource: Node| match resource
        .items()
        .first()
        .filter(|_| resource.field("type").is_none())
    {
        Some(value) => Ok(Variable {
            value: Some(expression(text, *value)),
            ..Variable::new(
                "resource#",
                TypeName::simple("var", text.span(resource)),
                text.span(resource),
            )
        }),
        None => modifiers_of_type(text, resource.start_byte(), resource.part("type"))
            .map(|modifiers| local(text, resource, resource, &modifiers)),
    };
    let catch = |clause: Node| {
        let parameter = clause
            .find(&|part| part.kind() == "catch_formal_parameter")
            .first()
            .copied()
            .unwrap_or(clause);
        let types: Vec<Node> = parameter
            .find(&|part| part.kind() == "catch_type")
            .into_iter()
            .flat_map(Parts::items)
            .collect();
        let first = types.first().copied().unwrap_or(parameter);
        let is_non_null = modifiers_of_type(text, parameter.start_byte(), first)?.has("non_null")
            || declarations::modifiers(text, parameter).has("non_null");

        Ok(Catch {
            is_non_null,
            types: types.into_iter().map(|ty| type_name(text, ty)).collect(),
            name: text.of(parameter.part("name")).into(),
            body: statement(text, clause.part("body")),
        })
    };

    let clauses = |kind: &'static str| {
        node.items()
            .into_iter()
            .filter(move |clause| clause.kind() == kind)
    };
    Ok(Try {
        resources: node
            .field("resources")
            .into_iter()
            .flat_map(Parts::items)
            .map(resource)
            .collect::<Result<_>>()?,
        body: statement(text, node.part("body")),
        catches: clauses("catch_clause").map(catch).collect::<Result<_>>()?,
        finally: clauses("finally_clause")
            .find_map(|clause| clause.items().pop())
            .map(|block| statement(text, block)),
    })
}
