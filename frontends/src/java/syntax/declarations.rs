//! From tree-sitter's nodes: files, classes, members and types.

use super::expressions::{arguments, expression};
use super::jml::Item;
use super::text::Text;
use super::{
    Class, Clause, ClauseKind, Expr, ExprKind, File, Import, Member, Method, Modifiers, Sort,
    TypeName, TypeParameter, Variable, records, statements,
};
use crate::Diagnostic;
use crate::frontend::{Result, unsupported};
use crate::java::types::Variance;
use crate::syntax::Parts;
use ilinva_ir::{Set, Span};
use std::rc::Rc;
use tree_sitter::Node;

/// The annotations of Java that stand for modifiers of JML.
const ANNOTATIONS: &[(&str, &str)] = &[
    ("CheckForNull", "nullable"),
    ("Helper", "helper"),
    ("NonNull", "non_null"),
    ("NonNullByDefault", "non_null_by_default"),
    ("Nullable", "nullable"),
    ("NullableByDefault", "nullable_by_default"),
    ("Pure", "pure"),
];

pub(super) fn refusal(span: Span, construct: impl std::fmt::Display) -> Diagnostic {
    Diagnostic {
        span,
        message: format!("not supported: {construct}"),
    }
}

fn path(text: &Text, node: Node) -> Vec<String> {
    let words = node.find(&|part| {
        matches!(
            part.kind(),
            "identifier" | "type_identifier" | "type_arguments"
        ) || part.kind().ends_with("annotation")
    });
    let names = words
        .into_iter()
        .filter(|word| word.kind().ends_with("identifier"));
    names.map(|name| text.of(name).into()).collect()
}

fn method_names(text: &Text, root: Node) -> Set<String> {
    let mut names = Set::default();
    let mut pending = vec![root];
    while let Some(outer) = pending.pop() {
        for method in outer.find(&|inner| inner != outer && inner.kind() == "method_declaration") {
            names.insert(text.of(method.part("name")).to_string());
            pending.push(method);
        }
    }
    names
}

pub(super) fn file(text: &Text, root: Node) -> Result<File> {
    let mut file = File {
        method_names: method_names(text, root),
        warnings: text.warnings.clone(),
        ..File::default()
    };
    for node in root.items() {
        match node.kind() {
            "package_declaration" => file.package = path(text, node).join("."),
            "import_declaration" => file.imports.push(Import {
                path: path(text, node),
                is_static: node.has_token("static"),
                is_wildcard: node.has_token("asterisk"),
            }),
            "annotation_type_declaration" | "module_declaration" => {}
            _ if is_class(node) => file.classes.push(Rc::new(class(text, node, Vec::new()))),
            _ => {
                return unsupported(
                    text.span(node),
                    format!("a {} outside a class", node.construct()),
                );
            }
        }
    }

    match text.take(0..=usize::MAX).iter().find_map(Item::stray) {
        Some(stray) => Err(stray),
        None => Ok(file),
    }
}

pub(super) fn is_class(node: Node) -> bool {
    matches!(
        node.kind(),
        "class_declaration" | "interface_declaration" | "enum_declaration" | "record_declaration"
    )
}

fn child<'t>(node: Node<'t>, kind: &str) -> Option<Node<'t>> {
    node.items().into_iter().find(|item| item.kind() == kind)
}

pub(super) fn modifiers(text: &Text, node: Node) -> Modifiers {
    let mut modifiers = Modifiers::default();
    if let Some(list) = child(node, "modifiers") {
        add_modifiers(text, list, &mut modifiers);
    }
    modifiers
}

/// Adds the keywords and the annotations among the children of `list`.
pub(super) fn add_modifiers(text: &Text, list: Node, modifiers: &mut Modifiers) {
    for word in list.children(&mut list.walk()) {
        let Some(name) = word.field("name").and_then(|name| path(text, name).pop()) else {
            modifiers.add(word.kind());
            continue;
        };
        match ANNOTATIONS.iter().find(|(own, _)| *own == name) {
            Some((_, modifier)) => modifiers.add(modifier),
            None => modifiers.add(&format!("@{name}")),
        }
    }
}

/// Moves the modifiers among `items` to `modifiers`, and gives the rest.
pub(super) fn without_modifiers(items: Vec<Item>, modifiers: &mut Modifiers) -> Vec<Item> {
    let mut rest = Vec::new();
    for item in items {
        match item {
            Item::Modifier(word) => modifiers.add(&word),
            other => rest.push(other),
        }
    }
    rest
}

/// The modifiers from the offset `start` up to `ty`, and those inside the type that are about the whole of it.
pub(super) fn modifiers_of_type(text: &Text, start: usize, ty: Node) -> Result<Modifiers> {
    let mut modifiers = Modifiers::default();
    let mut items = text.take(start..=ty.start_byte());

    let name = match ty.kind() {
        "generic_type" => ty.child(0).unwrap_or(ty),
        _ => ty,
    };
    let marked = match name.kind() {
        "array_type" => name.field("dimensions"),
        "scoped_type_identifier" => name.items().pop(),
        _ => None,
    };
    if let Some(marked) = marked {
        items.extend(text.take(marked.start_byte()..=marked.start_byte()));
    }
    match name.kind() {
        "annotated_type" | "scoped_type_identifier" => add_modifiers(text, name, &mut modifiers),
        "array_type" if text.of(name.part("dimensions")).starts_with('@') => {
            add_modifiers(text, name.part("dimensions"), &mut modifiers);
        }
        _ => {}
    }

    match without_modifiers(items, &mut modifiers)
        .iter()
        .find_map(Item::stray)
    {
        Some(stray) => Err(stray),
        None => Ok(modifiers),
    }
}

pub(super) fn dimensions(text: &Text, owner: Node) -> usize {
    let lists = owner.fields("dimensions").into_iter();
    lists
        .map(|list| {
            if list.kind() == "dimensions" {
                text.of(list).matches('[').count()
            } else {
                1
            }
        })
        .sum()
}

pub(super) fn type_arguments(text: &Text, list: Node) -> Vec<TypeName> {
    let arguments = list.items().into_iter();
    arguments
        .map(|argument| type_name(text, argument))
        .collect()
}

pub(super) fn type_name(text: &Text, node: Node) -> TypeName {
    let span = text.span(node);
    let last = || {
        node.items()
            .pop()
            .filter(|inner| !inner.kind().ends_with("annotation"))
    };
    match node.kind() {
        "array_type" => type_name(text, node.part("element")).array(dimensions(text, node)),
        "wildcard" => {
            let is_lower = child(node, "super").is_some();
            let variance = if is_lower {
                Variance::Super
            } else {
                Variance::Extends
            };
            TypeName::Wildcard(last().map(|bound| (variance, Box::new(type_name(text, bound)))))
        }
        "annotated_type" if let Some(inner) = last() => type_name(text, inner),
        "generic_type" | "scoped_type_identifier" => {
            let arguments = match child(node, "type_arguments") {
                Some(diamond) if diamond.items().is_empty() => vec![TypeName::Inferred],
                Some(list) => type_arguments(text, list),
                None => Vec::new(),
            };
            TypeName::Named {
                path: path(text, node),
                arguments,
                span,
            }
        }
        _ => TypeName::simple(text.of(node), span),
    }
}

fn types_in(text: &Text, list: Option<Node>) -> Vec<TypeName> {
    let list = list.map(|list| child(list, "type_list").unwrap_or(list));
    list.into_iter()
        .flat_map(Parts::items)
        .map(|ty| type_name(text, ty))
        .collect()
}

fn type_parameters(text: &Text, owner: Node) -> Vec<TypeParameter> {
    let parameter = |node: Node| TypeParameter {
        name: child(node, "type_identifier")
            .map_or("", |name| text.of(name))
            .into(),
        bounds: types_in(text, child(node, "type_bound")),
    };
    owner
        .field("type_parameters")
        .into_iter()
        .flat_map(Parts::items)
        .map(parameter)
        .collect()
}

/// The variable that `declarator` names. `declaration` has its type and its modifiers.
pub(super) fn variable(text: &Text, declaration: Node, declarator: Node) -> Variable {
    let name = declarator.part("name");
    Variable {
        name: text.of(name).into(),
        span: text.span(name),
        ty: type_name(text, declaration.part("type")).array(dimensions(text, declarator)),
        modifiers: modifiers(text, declaration),
        value: declarator
            .field("value")
            .map(|value| expression(text, value)),
    }
}

fn parameters(text: &Text, list: Option<Node>, method: &mut Method) {
    for node in list.into_iter().flat_map(Parts::items) {
        let mut parameter = match node.items()[..] {
            _ if node.kind() == "formal_parameter" => variable(text, node, node),
            [.., ty, declarator] if node.kind() == "spread_parameter" => {
                method.is_variadic = true;
                Variable::new(
                    text.of(declarator),
                    type_name(text, ty).array(1),
                    text.span(declarator),
                )
            }
            _ => continue,
        };
        let items = without_modifiers(
            text.take(node.start_byte()..=node.end_byte()),
            &mut parameter.modifiers,
        );
        refuse(method, items.iter().find_map(Item::stray));
        method.parameters.push(parameter);
    }
}

fn states_nullity(variable: &Variable) -> bool {
    variable.modifiers.has("nullable") || variable.modifiers.has("non_null")
}

fn refuse(method: &mut Method, problem: Option<Diagnostic>) {
    let clause = |problem: Diagnostic| Clause {
        span: problem.span,
        kind: ClauseKind::Refused(problem),
    };
    method.clauses.extend(problem.map(clause));
}

fn method(text: &Text, node: Node, header: Header) -> Method {
    let mut method = Method {
        name: text.of(node.part("name")).into(),
        span: text.span(node.part("name")),
        end: text.place(node.end_byte() - 1),
        modifiers: header.modifiers,
        type_parameters: type_parameters(text, node),
        result: node
            .field("type")
            .map(|ty| type_name(text, ty).array(dimensions(text, node))),
        throws: types_in(text, child(node, "throws")),
        clauses: header.clauses,
        mentions: mentions(text, node),
        ..Method::default()
    };
    parameters(text, node.field("parameters"), &mut method);
    if node.kind() == "compact_constructor_declaration" {
        method.modifiers.add(records::COMPACT);
    }

    // A contract may also stand between the header and the body.
    let end = node
        .field("body")
        .map_or(node.end_byte() - 1, |body| body.start_byte());
    for item in without_modifiers(text.take(node.start_byte()..=end), &mut method.modifiers) {
        match item {
            Item::Clause(clause) => method.clauses.push(clause),
            other => refuse(&mut method, other.stray()),
        }
    }
    method.body = node.field("body").map(|body| statements::body(text, body));
    method
}

/// What JML says just before a member.
#[derive(Default)]
struct Header {
    modifiers: Modifiers,
    clauses: Vec<Clause>,
}

impl Class {
    fn refuse(&mut self, problem: Option<Diagnostic>) {
        self.refusal = self.refusal.take().or(problem);
    }

    fn refuse_clauses(&mut self, clauses: Vec<Clause>) {
        self.refuse(
            clauses
                .into_iter()
                .find_map(|clause| Item::Clause(clause).stray()),
        );
    }

    /// Adds the members that `items` declare, and gives what is left for the next member of Java.
    fn add_items(&mut self, items: Vec<Item>) -> Header {
        let mut header = Header::default();
        self.has_jml |= !items.is_empty();

        for item in items {
            match item {
                Item::Modifier(word) => header.modifiers.add(&word),
                Item::Clause(clause) => header.clauses.push(clause),
                Item::Method(mut method) => {
                    let own = std::mem::take(&mut header);
                    method.modifiers.0.extend(own.modifiers.0);
                    method.clauses.splice(0..0, own.clauses);
                    self.members.push(Member::Method(Rc::from(method)));
                }
                Item::Variables(fields) => self
                    .members
                    .extend(fields.into_iter().map(Rc::new).map(Member::Field)),
                Item::Member(member) => self.members.push(member),
                Item::In(groups, span) => {
                    let field = self.members.iter().rev().find_map(|member| match member {
                        Member::Field(field) => Some(Expr::named(&field.name, span)),
                        _ => None,
                    });
                    let places = Vec::from_iter(field);
                    self.members
                        .extend(groups.into_iter().map(|group| Member::Group {
                            group,
                            places: places.clone(),
                        }));
                }
                other => self.refuse(other.stray()),
            }
        }
        header
    }

    fn add_member(&mut self, text: &Text, node: Node) {
        let start = node.start_byte();
        let parameters = node
            .field("parameters")
            .or(node.field("declarator"))
            .or(node.field("name"));
        let end = parameters
            .filter(|_| !is_class(node))
            .map_or(start, |part| part.start_byte());
        let mut header = self.add_items(text.take(start..=end));
        header.modifiers.0.extend(modifiers(text, node).0);

        if matches!(
            node.kind(),
            "method_declaration" | "constructor_declaration" | "compact_constructor_declaration"
        ) {
            let method = method(text, node, header);
            self.has_jml |=
                !method.clauses.is_empty() || method.parameters.iter().any(states_nullity);
            return self.members.push(Member::Method(Rc::new(method)));
        }

        self.refuse_clauses(header.clauses);
        match node.kind() {
            "field_declaration" | "constant_declaration" => {
                for declarator in node.fields("declarator") {
                    let modifiers = header.modifiers.clone();
                    self.members.push(Member::Field(Rc::new(Variable {
                        modifiers,
                        ..variable(text, node, declarator)
                    })));
                }
            }
            "block" | "static_initializer" => self.members.push(Member::Initializer {
                is_static: node.kind() != "block",
                body: statements::body(
                    text,
                    child(node, "block")
                        .filter(|_| node.kind() != "block")
                        .unwrap_or(node),
                ),
            }),
            "enum_constant" => self
                .members
                .push(Member::Constant(Rc::new(constant(text, node, &self.name)))),
            "enum_body_declarations" => node
                .items()
                .into_iter()
                .for_each(|member| self.add_member(text, member)),
            "annotation_type_declaration" => {}
            _ if is_class(node) => {
                let inherited = header.modifiers.0.into_iter().map(Item::Modifier).collect();
                self.members
                    .push(Member::Class(Rc::new(class(text, node, inherited))));
            }
            _ => self.refuse(Some(refusal(text.span(node), node.construct()))),
        }
    }

    fn add_body(&mut self, text: &Text, body: Node) {
        for member in body.items() {
            self.add_member(text, member);
        }
        let header = self.add_items(text.take(body.start_byte()..=body.end_byte() - 1));
        self.refuse_clauses(header.clauses);
    }
}

fn constant(text: &Text, node: Node, class: &str) -> Variable {
    let span = text.span(node.part("name"));
    let ty = TypeName::simple(class, span);
    let creation = ExprKind::New {
        outer: None,
        ty: ty.clone(),
        arguments: arguments(text, node),
        body: node
            .field("body")
            .map(|body| Rc::new(anonymous(text, body))),
    };
    Variable {
        modifiers: Modifiers::of(&["public", "static", "final"]),
        value: Some(Expr::new(span, creation)),
        ..Variable::new(text.of(node.part("name")), ty, span)
    }
}

pub(super) fn mentions(text: &Text, node: Node) -> ilinva_ir::Set<String> {
    let identifiers = node.find(&|part| matches!(part.kind(), "identifier" | "type_identifier"));
    identifiers
        .into_iter()
        .map(|name| text.of(name).into())
        .collect()
}

pub(super) fn anonymous(text: &Text, body: Node) -> Class {
    let mut class = Class {
        span: text.span(body),
        mentions: mentions(text, body),
        ..Class::default()
    };
    class.add_body(text, body);
    class
}

/// `items` are the JML before it that has been taken already.
pub(super) fn class(text: &Text, node: Node, mut items: Vec<Item>) -> Class {
    let mut class = Class {
        name: text.of(node.part("name")).into(),
        span: text.span(node.part("name")),
        sort: match node.kind() {
            "interface_declaration" => Sort::Interface,
            "enum_declaration" => Sort::Enum,
            "record_declaration" => Sort::Record,
            _ => Sort::Class,
        },
        modifiers: modifiers(text, node),
        parameters: type_parameters(text, node),
        superclass: types_in(text, node.field("superclass")).pop(),
        interfaces: types_in(
            text,
            node.field("interfaces")
                .or(child(node, "extends_interfaces")),
        ),
        ..Class::default()
    };

    items.extend(text.take(node.start_byte()..=node.part("name").start_byte()));
    let rest = without_modifiers(items, &mut class.modifiers);
    class.refuse(rest.iter().find_map(Item::stray));
    class.has_jml = class.modifiers.has("non_null_by_default");

    let mut canonical = Method::default();
    parameters(text, node.field("parameters"), &mut canonical);
    class.has_jml |= canonical.parameters.iter().any(states_nullity);
    class.add_body(text, node.part("body"));
    if class.sort == Sort::Record {
        records::complete(&mut class, canonical);
    }
    class
}
