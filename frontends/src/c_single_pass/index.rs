//! What a translation unit declares at its top level. Nothing is resolved until it is used, so a file can be full of
//! library declarations that are not supported.

use super::output::Preprocessed;
use crate::frontend::{Result, error, unsupported};
use crate::spec::{Contract, Item, ItemKind, parse_annotation};
use crate::syntax::Parts;
use ilinva_ir::{Map, Set, Span};
use tree_sitter::Node;

/// One declarator, with the declaration that holds it.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    pub(super) declaration: Node<'a>,
    pub(super) declarator: Node<'a>,
}

#[derive(Default)]
pub(super) struct Function<'a> {
    pub(super) declarations: Vec<Declared<'a>>,
    pub(super) definition: Option<Declared<'a>>,
    /// Each with the declaration whose parameter names it uses.
    pub(super) contracts: Vec<(Contract, Declared<'a>)>,
}

pub(super) struct Index<'a> {
    pub(super) source: &'a Preprocessed,
    pub(super) typedefs: Map<&'a str, Declared<'a>>,
    pub(super) globals: Map<&'a str, Vec<Declared<'a>>>,
    pub(super) functions: Map<&'a str, Function<'a>>,
    /// The specifiers that define a tag.
    pub(super) tags: Map<&'a str, Node<'a>>,
    /// The enumeration of each constant.
    pub(super) enumerators: Map<&'a str, Node<'a>>,
    /// Logic definitions, axioms and lemmas.
    pub(super) logic: Vec<Item>,
    pub(super) static_assertions: Vec<Node<'a>>,
}

/// The declarator that `declarator` wraps.
pub(super) fn inner_declarator(declarator: Node) -> Option<Node> {
    declarator.field("declarator").or_else(|| {
        declarator
            .items()
            .pop()
            .filter(|_| declarator.kind().contains("parenthesized"))
    })
}

pub(super) fn declared_name(declarator: Node) -> Option<Node> {
    std::iter::successors(Some(declarator), |it| inner_declarator(*it))
        .last()
        .filter(|it| !it.kind().contains("declarator"))
}

/// The parameter list, if this declares a function and not a pointer to one.
pub(super) fn parameter_list(declarator: Node) -> Option<Node> {
    let layers = std::iter::successors(Some(declarator), |it| inner_declarator(*it));
    layers
        .filter(|it| it.kind().ends_with("declarator") && !it.kind().contains("parenthesized"))
        .last()?
        .field("parameters")
}

impl<'a> Index<'a> {
    pub(super) fn text(&self, node: Node) -> &'a str {
        let text = &self.source.code.text[node.byte_range()];
        text.strip_suffix('$').unwrap_or(text)
    }

    pub(super) fn span(&self, node: Node) -> Span {
        self.source.code.span(node.start_byte())
    }

    pub(super) fn name(&self, declarator: Node) -> &'a str {
        declared_name(declarator).map_or("", |it| self.text(it))
    }

    pub(super) fn has_word(&self, declaration: Node, word: &str) -> bool {
        declaration.items().into_iter().any(|it| {
            matches!(it.kind(), "storage_class_specifier" | "type_qualifier")
                && self.text(it) == word
        })
    }

    /// The annotations that stand just before `offset`.
    pub(super) fn annotations(&self, offset: usize) -> Result<Vec<Item>> {
        let comments = self.source.annotations.get(&offset).into_iter().flatten();
        // Line comments in a row may share one clause.
        let mut joined = crate::syntax::Placed::default();
        comments.for_each(|it| joined.extend(&it.text));
        if joined.text.is_empty() {
            Ok(Vec::new())
        } else {
            parse_annotation(&joined)
        }
    }

    /// The declarations of a function's parameters. `(void)` has none.
    pub(super) fn parameters(&self, declarator: Node<'a>) -> Vec<Node<'a>> {
        let listed = parameter_list(declarator)
            .map(Parts::items)
            .unwrap_or_default()
            .into_iter();
        listed
            .filter(|it| it.kind() != "variadic_parameter" && self.text(*it).trim() != "void")
            .collect()
    }

    pub(super) fn new(source: &'a Preprocessed, root: Node<'a>) -> Result<Index<'a>> {
        let (typedefs, globals, functions, tags, enumerators, logic, static_assertions) =
            Default::default();
        let mut index = Index {
            source,
            typedefs,
            globals,
            functions,
            tags,
            enumerators,
            logic,
            static_assertions,
        };
        let mut places: Set<usize> = [source.code.text.len()].into_iter().collect();
        for node in root.items() {
            index.add(node)?;
            places.insert(node.start_byte());
            if let Some(body) = node
                .field("body")
                .filter(|_| node.kind() == "function_definition" && !source.annotations.is_empty())
            {
                places.extend(
                    source
                        .annotations
                        .keys()
                        .filter(|it| body.start_byte() < **it && **it < body.end_byte()),
                );
            }
        }
        if let Some(item) = index.global_annotations(source.code.text.len())?.first() {
            return error(item.span, "this annotation belongs to no function");
        }
        match source.annotations.keys().find(|it| !places.contains(*it)) {
            Some(stray) => unsupported(
                source.code.span(*stray),
                "an annotation inside a declaration",
            ),
            None => Ok(index),
        }
    }

    /// Keeps the logic declarations before `offset`, and gives the rest.
    fn global_annotations(&mut self, offset: usize) -> Result<Vec<Item>> {
        let is_logic =
            |it: &Item| matches!(it.kind, ItemKind::Definition(_) | ItemKind::Fact { .. });
        let (logic, rest): (Vec<Item>, _) =
            self.annotations(offset)?.into_iter().partition(is_logic);
        self.logic.extend(logic);
        Ok(rest)
    }

    fn add_types(&mut self, specifier: Node<'a>) {
        let Some(body) = specifier.field("body") else {
            return;
        };
        self.tags.extend(
            specifier
                .field("name")
                .map(|name| (self.text(name), specifier)),
        );
        for member in body.items() {
            if member.kind() == "enumerator" {
                self.enumerators
                    .insert(self.text(member.part("name")), specifier);
            }
            member
                .field("type")
                .into_iter()
                .for_each(|inner| self.add_types(inner));
        }
    }

    fn add(&mut self, node: Node<'a>) -> Result<()> {
        let clauses = self.global_annotations(node.start_byte())?;
        let mut contract = Contract::of(&clauses)?;
        self.add_types(node.field("type").unwrap_or(node));
        match node.kind() {
            "function_definition"
            | "declaration"
            | "type_definition"
            | "struct_specifier"
            | "union_specifier"
            | "enum_specifier" => {}
            "expression_statement" if node.items().is_empty() => {}
            "expression_statement"
                if self
                    .text(node)
                    .trim_start_matches('_')
                    .to_lowercase()
                    .starts_with("static_assert") =>
            {
                self.static_assertions.push(node)
            }
            "expression_statement" => {
                return error(
                    self.span(node),
                    "this is not a declaration: it needs a type",
                );
            }
            _ => {
                return unsupported(
                    self.span(node),
                    format!("{} outside a function", node.construct()),
                );
            }
        }
        for declarator in node.fields("declarator") {
            let (name, declared) = (
                self.name(declarator),
                Declared {
                    declaration: node,
                    declarator,
                },
            );
            if node.kind() == "type_definition" {
                self.typedefs.entry(name).or_insert(declared);
            } else if parameter_list(declarator).is_some() {
                let span = self.span(declarator);
                let function = self.functions.entry(name).or_default();
                function.declarations.push(declared);
                function
                    .contracts
                    .extend(contract.take().map(|it| (it, declared)));
                if node.kind() == "function_definition"
                    && function.definition.replace(declared).is_some()
                {
                    return error(span, format!("`{name}` is defined twice"));
                }
            } else if node.kind() == "function_definition" {
                return error(
                    self.span(node),
                    "syntax error: this function has no parameter list",
                );
            } else {
                self.globals.entry(name).or_default().push(declared);
            }
        }
        contract.map_or(Ok(()), |_| {
            error(clauses[0].span, "this annotation belongs to no function")
        })
    }

    /// The functions with a body that are to be verified on their own, in order.
    pub(super) fn entry_points(&self) -> Vec<&'a str> {
        let bodies = || {
            self.functions
                .iter()
                .filter_map(|(name, it)| Some((*name, it.definition?.declaration)))
        };
        let mentioned = |body: Node<'a>| {
            body.part("body")
                .find(&|it| it.kind() == "identifier")
                .into_iter()
                .map(|it| self.text(it))
        };
        let callees: Map<&str, Set<&str>> = bodies()
            .map(|(name, body)| {
                (
                    name,
                    mentioned(body)
                        .filter(|it| *it != name && self.functions.contains_key(it))
                        .collect(),
                )
            })
            .collect();
        let called: Set<&str> = callees.values().flatten().copied().collect();
        // The helpers of a test harness and of the library's headers make no claim until they are called.
        let is_helper = |name: &str, body: Node| {
            name.starts_with("__")
                || super::builtins::is_failure(name)
                || name == "assert"
                || self.span(body).file != 0
        };
        let wanted = |(name, body): &(&str, Node)| {
            *name == "main"
                || !self.functions[name].contracts.is_empty()
                || !called.contains(name) && !is_helper(name, *body)
        };
        let mut entries: Vec<&str> = bodies().filter(wanted).map(|it| it.0).collect();
        // Functions that only call each other are entry points too.
        let mut reached: Set<&str> = entries
            .iter()
            .copied()
            .chain(bodies().filter(|it| is_helper(it.0, it.1)).map(|it| it.0))
            .collect();
        for at in 0.. {
            let unreached = || callees.keys().copied().find(|it| !reached.contains(it));
            let Some(next) = reached
                .get_index(at)
                .copied()
                .or_else(|| unreached().inspect(|it| entries.push(it)))
            else {
                break;
            };
            reached.insert(next);
            reached.extend(callees.get(next).into_iter().flatten());
        }
        entries
    }
}
