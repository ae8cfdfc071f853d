//! The classes of a file, with their members and contracts.

use super::text::Text;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, Numeric, signed, unsigned};
use crate::spec::{Contract, Expr, Item, ItemKind, parse_annotation};
use crate::syntax::Parts;
use ilinva_ir::{Map, Set, Sort, Span};
use std::sync::Arc;
use tree_sitter::Node;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Type {
    Void,
    Boolean,
    Number(Numeric),
    Array(Arc<Type>),
    /// By its simple name.
    Class(Arc<str>),
    /// Of `null`, and of the result of a library call that nothing has given a type yet.
    Unknown,
}

pub(super) const CHAR: Numeric = Numeric::Int(unsigned(16));
pub(super) const LONG: Numeric = Numeric::Int(signed(64));

impl Type {
    pub(super) fn named(name: &str) -> Type {
        let numbers = [
            ("byte", Numeric::Int(signed(8))),
            ("short", Numeric::Int(signed(16))),
            ("char", CHAR),
            ("int", INT),
            ("long", LONG),
        ];
        let number = numbers
            .into_iter()
            .chain([
                ("float", Numeric::Float(32)),
                ("double", Numeric::Float(64)),
            ])
            .find(|it| it.0 == name);
        match name {
            "void" => Type::Void,
            "boolean" => Type::Boolean,
            _ => number.map_or_else(|| Type::Class(name.into()), |it| Type::Number(it.1)),
        }
    }

    pub(super) fn string() -> Type {
        Type::Class("String".into())
    }

    pub(super) fn array(self, dimensions: usize) -> Type {
        (0..dimensions).fold(self, |ty, _| Type::Array(Arc::new(ty)))
    }

    pub(super) fn is_reference(&self) -> bool {
        matches!(self, Type::Array(_) | Type::Class(_) | Type::Unknown)
    }

    pub(super) fn sort(&self) -> Sort {
        match self {
            Type::Boolean => Sort::Bool,
            Type::Number(numeric) => numeric.sort(),
            _ => Sort::Int,
        }
    }

    /// The type of the cells of an array, or the characters of a string.
    pub(super) fn element(&self) -> Option<Type> {
        match self {
            Type::Array(element) => Some((**element).clone()),
            _ => (*self == Type::string()).then_some(Type::Number(CHAR)),
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Type::Array(element) => write!(out, "{element}[]"),
            Type::Class(name) => out.write_str(name),
            _ => out.write_str(
                [
                    "void", "boolean", "byte", "short", "char", "int", "long", "float", "double",
                ]
                .into_iter()
                .find(|it| Type::named(it) == *self)
                .unwrap_or("null"),
            ),
        }
    }
}

#[derive(Clone)]
pub(super) struct Field<'a> {
    pub(super) class: &'a str,
    pub(super) ty: Type,
    pub(super) is_static: bool,
    pub(super) is_final: bool,
    pub(super) is_nullable: bool,
    pub(super) declarator: Node<'a>,
}

pub(super) struct Method<'a> {
    pub(super) class: &'a str,
    /// A constructor has the name `new`.
    pub(super) name: &'a str,
    pub(super) node: Node<'a>,
    pub(super) is_static: bool,
    pub(super) parameters: Vec<(&'a str, Type)>,
    pub(super) result: Type,
    pub(super) contract: Option<Contract>,
    pub(super) has_nullable: bool,
}

#[derive(Default)]
pub(super) struct Class<'a> {
    pub(super) parents: Vec<&'a str>,
    pub(super) outer: Option<&'a str>,
    pub(super) fields: Map<&'a str, Field<'a>>,
    /// Field declarators and initialiser blocks in order, each with whether it is static.
    pub(super) initialisers: Vec<(Node<'a>, bool)>,
    /// The offset of the first of them that may call something.
    pub(super) first_call: Option<usize>,
    pub(super) invariants: Vec<Expr>,
}

pub(super) struct Classes<'a> {
    pub(super) text: &'a Text<'a>,
    pub(super) classes: Map<&'a str, Class<'a>>,
    pub(super) methods: Vec<Method<'a>>,
    pub(super) package: Option<&'a str>,
    pub(super) imports: Vec<&'a str>,
}

impl<'a> Classes<'a> {
    pub(super) fn source(&self, node: Node) -> &'a str {
        &self.text.code[node.byte_range()]
    }

    pub(super) fn span(&self, node: Node) -> Span {
        self.text.span(node.start_byte())
    }

    pub(super) fn annotations(&self, offset: usize) -> Result<Vec<Item>> {
        let Some(placed) = self.text.annotations.get(&offset) else {
            return Ok(Vec::new());
        };
        // OpenJML forgives a missing last semicolon.
        parse_annotation(placed).or_else(|problem| {
            let mut ended = placed.clone();
            ended.text.push(';');
            parse_annotation(&ended).map_err(|_| problem)
        })
    }

    fn simple_name(&self, node: Node) -> &'a str {
        self.source(node)
            .split('<')
            .next()
            .unwrap_or_default()
            .rsplit('.')
            .next()
            .unwrap_or_default()
            .trim()
    }

    /// The type at `node`, with the dimensions that follow the name in `declarator`.
    pub(super) fn type_of(&self, node: Node, declarator: Option<Node>) -> Type {
        let count = |owner: Option<Node>| {
            owner
                .and_then(|it| it.field("dimensions"))
                .map_or(0, |it| self.source(it).matches('[').count())
        };
        let base = node.field("element").map_or_else(
            || Type::named(self.simple_name(node)),
            |it| self.type_of(it, None),
        );
        base.array(count(Some(node)) + count(declarator))
    }

    fn has_modifier(&self, node: Node, word: &str) -> bool {
        node.items()
            .first()
            .is_some_and(|it| it.kind() == "modifiers" && it.has_token(word))
    }

    pub(super) fn new(text: &'a Text<'a>, root: Node<'a>) -> Result<Classes<'a>> {
        let mut all = Classes {
            text,
            classes: Map::default(),
            methods: Vec::new(),
            package: None,
            imports: Vec::new(),
        };
        for node in root.items() {
            match node.kind() {
                "package_declaration" => all.package = node.items().pop().map(|it| all.source(it)),
                "import_declaration" => all
                    .imports
                    .extend(node.items().first().map(|it| all.source(*it))),
                _ => all.add_class(node, None)?,
            }
        }
        let in_class = |offset: &usize| {
            root.items()
                .iter()
                .any(|it| it.field("body").is_some() && it.byte_range().contains(offset))
        };
        match text.annotations.keys().find(|it| !in_class(it)) {
            Some(stray) => unsupported(text.span(*stray), "an annotation outside a class"),
            None => Ok(all),
        }
    }

    /// The JML from the start of `node` up to `end`, less the class invariants, which go to `class`.
    fn member_annotations(
        &mut self,
        class: &'a str,
        start: usize,
        end: usize,
    ) -> Result<Vec<Item>> {
        let mut offsets: Vec<usize> = self
            .text
            .annotations
            .keys()
            .copied()
            .filter(|it| (start..=end).contains(it))
            .collect();
        offsets.sort_unstable();
        let mut rest = Vec::new();
        for item in offsets
            .into_iter()
            .map(|it| self.annotations(it))
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
        {
            match item.kind {
                ItemKind::Clause("invariant", formula) => {
                    self.classes[class].invariants.push(formula)
                }
                _ => rest.push(item),
            }
        }
        Ok(rest)
    }

    fn only_modifiers(items: &[Item]) -> Result<()> {
        let other = items
            .iter()
            .find(|it| !matches!(it.kind, ItemKind::Modifier(_)));
        other.map_or(Ok(()), |it| {
            unsupported(it.span, "this annotation where it belongs to no method")
        })
    }

    fn add_method(&mut self, class: &'a str, node: Node<'a>, items: &[Item]) -> Result<()> {
        let mut parameters = Vec::new();
        for parameter in node.part("parameters").items() {
            parameters.push(match parameter.items()[..] {
                _ if parameter.kind() == "formal_parameter" => (
                    self.source(parameter.part("name")),
                    self.type_of(parameter.part("type"), Some(parameter)),
                ),
                [.., ty, declarator] if parameter.kind() == "spread_parameter" => {
                    (self.source(declarator), self.type_of(ty, None).array(1))
                }
                _ => return unsupported(self.span(parameter), parameter.construct()),
            });
        }
        let says = |prefix: &str| {
            items
                .iter()
                .any(|it| matches!(&it.kind, ItemKind::Modifier(word) if word.starts_with(prefix)))
        };
        let (name, result) = node.field("type").map_or(("new", Type::Void), |ty| {
            (self.source(node.part("name")), self.type_of(ty, Some(node)))
        });
        let (is_static, contract) = (self.has_modifier(node, "static"), Contract::of(items)?);
        self.methods.push(Method {
            class,
            name,
            node,
            is_static,
            parameters,
            result,
            contract,
            has_nullable: says("nullable"),
        });
        Ok(())
    }

    fn add_class(&mut self, node: Node<'a>, outer: Option<&'a str>) -> Result<()> {
        if !["class_declaration", "interface_declaration"].contains(&node.kind()) {
            return unsupported(self.span(node), node.construct());
        }
        let (name, body) = (self.source(node.part("name")), node.part("body"));
        let is_name =
            |it: Node| it.kind().ends_with("type_identifier") || it.kind() == "generic_type";
        let lists = node.items().into_iter().filter(|it| {
            ["superclass", "super_interfaces", "extends_interfaces"].contains(&it.kind())
        });
        let parents = lists
            .flat_map(|it| it.find(&is_name))
            .map(|it| self.simple_name(it))
            .collect();
        if self
            .classes
            .insert(
                name,
                Class {
                    parents,
                    outer,
                    ..Class::default()
                },
            )
            .is_some()
        {
            return error(
                self.span(node),
                format!("there are two classes called `{name}`"),
            );
        }
        Self::only_modifiers(&self.member_annotations(
            name,
            node.start_byte(),
            body.start_byte(),
        )?)?;
        for member in body.items() {
            let (kind, inner) = (
                member.kind(),
                member
                    .field("body")
                    .or(member.items().pop().filter(|it| it.kind() == "block")),
            );
            if kind.ends_with("_declaration")
                && !["method", "constructor", "field", "constant"]
                    .iter()
                    .any(|it| kind.starts_with(it))
            {
                self.add_class(member, Some(name))?;
                continue;
            }
            let end = if kind == "block" {
                member.start_byte()
            } else {
                inner.map_or(member.end_byte() - 1, |it| it.start_byte())
            };
            let items = self.member_annotations(name, member.start_byte(), end)?;
            if kind.starts_with("method") || kind.starts_with("constructor") {
                self.add_method(name, member, &items)?;
                continue;
            }
            Self::only_modifiers(&items)?;
            let is_static = self.has_modifier(member, "static")
                || kind == "constant_declaration"
                || kind == "static_initializer";
            self.classes[name].initialisers.extend(
                (!kind.ends_with("declaration"))
                    .then(|| (inner.filter(|_| is_static).unwrap_or(member), is_static)),
            );
            for declarator in member.fields("declarator") {
                let is_nullable = items
                    .iter()
                    .any(|it| matches!(&it.kind, ItemKind::Modifier(word) if word == "nullable"));
                let (ty, is_final) = (
                    self.type_of(member.part("type"), Some(declarator)),
                    self.has_modifier(member, "final") || kind == "constant_declaration",
                );
                let field_name = self.source(declarator.part("name"));
                self.classes[name].fields.insert(
                    field_name,
                    Field {
                        class: name,
                        ty,
                        is_static,
                        is_final,
                        is_nullable,
                        declarator,
                    },
                );
                self.classes[name]
                    .initialisers
                    .push((declarator, is_static));
            }
        }
        let calling = self.classes[name]
            .initialisers
            .iter()
            .find(|it| self.source(it.0).contains('('));
        self.classes[name].first_call = calling.map(|it| it.0.start_byte());
        Self::only_modifiers(&self.member_annotations(
            name,
            body.end_byte() - 1,
            body.end_byte() - 1,
        )?)
    }

    /// `class` and all that it extends or implements, nearest first, as far as this file and the JDK's exceptions say.
    pub(super) fn ancestry<'n>(&self, class: &'n str) -> Set<&'n str>
    where
        'a: 'n,
    {
        let mut found: Set<&str> = [class].into_iter().collect();
        for at in 0.. {
            let Some(&next) = found.get_index(at) else {
                break;
            };
            found.extend(self.classes.get(next).map_or_else(
                || super::throws::parent(next).into_iter().collect(),
                |it| it.parents.clone(),
            ));
        }
        found
    }

    pub(super) fn field(&self, class: &str, name: &str) -> Option<&Field<'a>> {
        self.ancestry(class)
            .into_iter()
            .find_map(|it| self.classes.get(it)?.fields.get(name))
    }

    /// `class` and the classes that it is nested in.
    pub(super) fn enclosing(&self, class: &'a str) -> Vec<&'a str> {
        std::iter::successors(Some(class), |it| self.classes.get(it)?.outer).collect()
    }

    /// The positions of the methods that are verified on their own.
    pub(super) fn entry_points(&self) -> Vec<usize> {
        let is_call = |it: Node| {
            matches!(
                it.kind(),
                "method_invocation"
                    | "object_creation_expression"
                    | "explicit_constructor_invocation"
            )
        };
        let mut called = Set::default();
        let bodies = self.methods.iter().map(|it| (it.name, it.class, it.node));
        let mut open: Vec<_> = bodies
            .chain(
                self.classes
                    .iter()
                    .flat_map(|(name, it)| it.initialisers.iter().map(move |it| ("", *name, it.0))),
            )
            .collect();
        while let Some((caller, class, node)) = open.pop() {
            for call in node.items().into_iter().flat_map(|it| it.find(&is_call)) {
                called.extend(match call.kind() {
                    "method_invocation" => vec![self.source(call.part("name"))]
                        .into_iter()
                        .filter(|it| *it != caller)
                        .collect(),
                    "object_creation_expression" => self
                        .ancestry(self.simple_name(call.part("type")))
                        .into_iter()
                        .collect(),
                    _ => self.classes[class].parents.clone(),
                });
                open.push((caller, class, call));
            }
        }
        let is_called =
            |it: &Method| called.contains(if it.name == "new" { it.class } else { it.name });
        let wanted = |it: &Method| {
            it.node.field("body").is_some()
                && it.class != "Verifier"
                && (it.name == "main" || it.contract.is_some() || !is_called(it))
        };
        let entries: Vec<usize> = (0..self.methods.len())
            .filter(|at| wanted(&self.methods[*at]))
            .collect();
        // Methods that only call each other have no entry point but themselves.
        if entries.is_empty() {
            (0..self.methods.len())
                .filter(|at| self.methods[*at].node.field("body").is_some())
                .collect()
        } else {
            entries
        }
    }
}
