//! From text to [`World`]: every name points to its declaration, and every expression has a type.
//!
//! As in Why3, the code of a declaration is typed first, with its overloads and literals, and its annotations after
//! that. What cannot be read refuses one declaration.

mod applications;
mod clones;
mod contracts;
mod control;
mod definitions;
mod expressions;
mod facts;
mod grouping;
mod modules;
mod operators;
mod partial;
mod patterns;
mod recursion;
mod scope;
mod type_declarations;
mod types;

pub(super) use modules::resolve;

use super::tree::{
    Category, Entry, Expr, FunctionId, Later, ModuleId, Origin, Space, Ty, TypeId, World,
};
use crate::frontend::Result;
use crate::syntax::{Lines, Parts, parse};
use clones::Instantiation;
use ilinva_ir::Span;
use scope::Scope;
use std::rc::Rc;
use tree_sitter::{Node, Tree};

/// A parsed source.
struct File {
    text: String,
    tree: Tree,
    /// Its position among the sources.
    number: u32,
    /// What `use` calls it, with dots between the folders. Empty for the user's file.
    path: String,
    origin: Origin,
}

impl File {
    fn parse(text: String, number: u32, path: &str, origin: Origin) -> Result<File> {
        let lines = Lines::new(&text, number);
        let tree = parse(ilinva_grammars::WHYML.into(), &text, &|offset| {
            lines.span(offset)
        })?;
        Ok(File {
            text,
            tree,
            number,
            path: path.into(),
            origin,
        })
    }
}

/// One pass over the declarations of a module. A `clone` reads them again.
struct Reading<'t> {
    file: &'t File,
    lines: Lines<'t>,
    /// The module that gets the facts: for a clone, the one in which that stands.
    module: ModuleId,
    visible: Rc<Space>,
    exported: Space,
    /// The clones that this reading is for, outermost first.
    instantiations: Vec<Instantiation>,
    /// See [`super::tree::Function::refined`].
    refined: Vec<(TypeId, Vec<usize>)>,
}

impl<'t> Reading<'t> {
    fn new(file: &'t File, module: ModuleId, visible: Rc<Space>) -> Reading<'t> {
        Reading {
            file,
            lines: Lines::new(&file.text, file.number),
            module,
            visible,
            exported: Space::default(),
            instantiations: Vec::new(),
            refined: Vec::new(),
        }
    }

    /// The text of a name, without spaces.
    fn name(&self, node: Node) -> String {
        let name: String = self.file.text[node.byte_range()]
            .split_whitespace()
            .collect();

        // An operator that can only be a prefix may be declared with `_` or without.
        match name.strip_suffix("_)") {
            Some(operator) if operator.contains("(!") || operator.contains("(?") => {
                format!("{operator})")
            }
            _ => name,
        }
    }

    fn span(&self, node: Node) -> Span {
        self.lines.span(node.start_byte())
    }

    fn end(&self, node: Node) -> Span {
        self.lines.span(node.end_byte())
    }

    fn define(&mut self, category: Category, name: &str, entry: Entry) {
        self.exported.define(category, name, entry.clone());
        Rc::make_mut(&mut self.visible).define(category, name, entry);
    }

    /// Defines a function that no formula can name.
    fn define_code(&mut self, name: &str, id: FunctionId) {
        self.exported.define_code(name, id);
        Rc::make_mut(&mut self.visible).define_code(name, id);
    }

    /// Whether these declarations are the user's own, and so get verdicts.
    fn is_verified(&self) -> bool {
        self.file.origin == Origin::User && self.instantiations.is_empty()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Code,
    Logic,
}

type Postponed<'t> = Box<dyn FnOnce(&mut Resolver<'_, 't>) -> Result<()> + 't>;

/// What waits until the code of a declaration is typed.
#[derive(Default)]
struct Pending<'t> {
    overloads: Vec<operators::Overload>,
    literals: Vec<Expr>,
    /// The first values of `for` loops, which must be integers.
    counters: Vec<Expr>,
    annotations: Vec<(Scope, Postponed<'t>)>,
}

/// Reads one declaration.
struct Resolver<'r, 't> {
    world: &'r mut World,
    reading: &'r mut Reading<'t>,
    hints: &'r [String],
    scope: Scope,
    pending: Pending<'t>,
    /// The functions whose bodies are being read.
    open: Vec<FunctionId>,
}

impl<'r, 't> Resolver<'r, 't> {
    fn new(
        world: &'r mut World,
        reading: &'r mut Reading<'t>,
        hints: &'r [String],
    ) -> Resolver<'r, 't> {
        Resolver {
            world,
            reading,
            hints,
            scope: Scope::default(),
            pending: Pending::default(),
            open: Vec::new(),
        }
    }

    fn name(&self, node: Node) -> String {
        self.reading.name(node)
    }

    fn span(&self, node: Node) -> Span {
        self.reading.span(node)
    }

    fn unknown(&mut self) -> Ty {
        self.world.types.unknown()
    }

    /// Reads an annotation in the present scope, once the code is typed.
    fn later<T: 't>(
        &mut self,
        read: impl FnOnce(&mut Resolver<'_, 't>) -> Result<T> + 't,
    ) -> Later<T> {
        let annotation = Later::<T>::pending();
        let slot = annotation.clone();
        let postponed: Postponed<'t> =
            Box::new(move |resolver| read(resolver).map(|value| slot.set(value)));
        self.pending
            .annotations
            .push((self.scope.clone(), postponed));
        annotation
    }

    /// Does all that is pending.
    fn settle(&mut self) -> Result<()> {
        self.settle_overloads()?;
        self.settle_literals()?;

        for (scope, read) in std::mem::take(&mut self.pending.annotations) {
            self.scoped(|resolver| {
                resolver.scope = scope;
                resolver.scope.mode = Mode::Logic;
                read(resolver)
            })?;
        }
        Ok(())
    }
}

/// The members of `a, b, c`, which the grammar nests to the right.
fn spread<'t>(node: Node<'t>, kind: &str) -> Vec<Node<'t>> {
    let mut members = Vec::new();
    let mut rest = Some(node);
    while let Some(next) = rest.take() {
        let parts = if next.kind() == kind {
            next.items()
        } else {
            vec![next]
        };
        members.extend(parts.first());
        rest = parts.get(1).copied();
    }
    members
}

/// The child in a field that may also hold keywords and brackets.
fn named_field<'t>(node: Node<'t>, field: &str) -> Option<Node<'t>> {
    node.fields(field)
        .into_iter()
        .find(|child| child.is_named() && !child.is_extra())
}

fn children_of_kind<'t>(node: Node<'t>, kind: &str) -> Vec<Node<'t>> {
    let mut children = node.items();
    children.retain(|child| child.kind() == kind);
    children
}

/// Whether `ref`, `ghost`, `function` or the like stands before a name.
fn is_marked(node: Node, keyword: &str) -> bool {
    node.fields("kind")
        .iter()
        .any(|kind| kind.kind() == keyword)
}
