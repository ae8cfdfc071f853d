//! Scopes and types: what a name stands for, and unification.

use super::ast::{ARROW, Entry, Local, LocalId, Space, TUPLE, Ty, World};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::{Lines, Parts};
use ilinva_ir::{Map, Set, Span};
use std::rc::Rc;
use tree_sitter::Node;

/// Reads the declarations of one module.
pub(super) struct Typer<'w> {
    pub(super) world: &'w mut World,
    pub(super) text: &'w str,
    pub(super) lines: &'w Lines<'w>,
    pub(super) hints: &'w [String],
    pub(super) module: usize,
    /// The local names, innermost last.
    pub(super) locals: Vec<(String, Entry)>,
    /// The result type of the function being read.
    pub(super) result: Option<Ty>,
    /// The type variables and functions that the declaration being read mentions.
    pub(super) variables: Set<Rc<str>>,
    pub(super) mentions: Set<usize>,
}

pub(super) fn import(space: &mut Space, other: &Space) {
    other.iter().for_each(|(name, entries)| {
        space
            .entry(name.clone())
            .or_default()
            .extend(entries.iter().cloned())
    });
}

impl Typer<'_> {
    pub(super) fn source(&self, node: Node) -> String {
        self.text[node.byte_range()].split_whitespace().collect()
    }

    pub(super) fn span(&self, node: Node) -> Span {
        self.lines.span(node.start_byte())
    }

    /// All that the possibly qualified `name` may stand for, the latest first. `kind` is empty, `type ` or `scope `.
    pub(super) fn entries(&self, kind: &str, name: &str) -> Vec<Entry> {
        if let Some(local) = self
            .locals
            .iter()
            .rev()
            .find(|it| it.0 == name && kind.is_empty())
        {
            return vec![local.1.clone()];
        }
        let (mut spaces, mut rest) = (vec![&self.world.modules[self.module].visible], name);
        while let Some((qualifier, after)) = rest
            .split_once('.')
            .filter(|it| it.0.starts_with(char::is_uppercase))
        {
            let scopes = spaces
                .iter()
                .filter_map(|it| it.get(&format!("scope {qualifier}")))
                .flatten();
            (spaces, rest) = (
                scopes
                    .filter_map(|it| {
                        if let Entry::Scope(inner) = it {
                            Some(&**inner)
                        } else {
                            None
                        }
                    })
                    .collect(),
                after,
            );
        }
        spaces
            .iter()
            .filter_map(|it| it.get(&format!("{kind}{rest}")))
            .flatten()
            .rev()
            .cloned()
            .collect()
    }

    pub(super) fn entry(&self, kind: &str, name: &str, span: Span) -> Result<Entry> {
        match self.entries(kind, name).into_iter().next() {
            Some(Entry::Broken(problem)) => error(
                span,
                format!(
                    "`{name}` cannot be used, because of its definition: {}",
                    problem.message
                ),
            ),
            Some(entry) => Ok(entry),
            None => {
                let cloning = self.world.modules[self.module]
                    .uses
                    .iter()
                    .any(|it| self.world.modules[*it].clones);
                let cause = if cloning {
                    "; it may come from a library's `clone`, which is not supported"
                } else {
                    ""
                };
                let kind = if kind.is_empty() { "name " } else { kind };
                error(span, format!("the {kind}`{name}` is not declared{cause}"))
            }
        }
    }

    pub(super) fn define(&mut self, name: String, entry: Entry) {
        let module = &mut self.world.modules[self.module];
        [&mut module.visible, &mut module.exported]
            .into_iter()
            .for_each(|it| it.entry(name.clone()).or_default().push(entry.clone()));
    }

    /// A new variable, which is in scope from now on.
    pub(super) fn bind(&mut self, name: String, ty: Ty, by_ref: bool) -> LocalId {
        self.locals
            .push((name.clone(), Entry::Variable(self.world.locals.len())));
        self.world.locals.push(Local { name, ty, by_ref });
        self.world.locals.len() - 1
    }

    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.locals.len();
        let result = action(self);
        self.locals.truncate(outer);
        result
    }

    pub(super) fn unknown(&mut self) -> Ty {
        self.world.solutions.push(None);
        Ty::Unknown(self.world.solutions.len() - 1)
    }

    /// A new unknown for each of `variables`.
    pub(super) fn instance(&mut self, variables: &[Rc<str>]) -> Map<Rc<str>, Ty> {
        variables
            .iter()
            .map(|it| (it.clone(), self.unknown()))
            .collect()
    }

    fn unifies(&mut self, left: &Ty, right: &Ty) -> bool {
        fn occurs(unknown: &Ty, ty: &Ty) -> bool {
            ty == unknown
                || matches!(ty, Ty::Applied(_, arguments) if arguments.iter().any(|it| occurs(unknown, it)))
        }
        match (self.world.resolved(left), self.world.resolved(right)) {
            (a, b) if a == b => true,
            (Ty::Unknown(number), other) | (other, Ty::Unknown(number)) => {
                !occurs(&Ty::Unknown(number), &other)
                    && self.world.solutions[number].replace(other).is_none()
            }
            (Ty::Applied(a, these), Ty::Applied(b, those)) => {
                a == b
                    && these.len() == those.len()
                    && these.iter().zip(&those).all(|(x, y)| self.unifies(x, y))
            }
            _ => false,
        }
    }

    pub(super) fn unify(&mut self, found: &Ty, expected: &Ty, span: Span) -> Result<()> {
        if self.unifies(found, expected) {
            return Ok(());
        }
        error(
            span,
            format!(
                "this has the type {}, but {} is expected",
                self.world.type_name(found),
                self.world.type_name(expected)
            ),
        )
    }

    pub(super) fn ty(&mut self, node: Node) -> Result<Ty> {
        let (span, parts) = (self.span(node), node.items());
        let mut all = |nodes: &[Node]| {
            nodes
                .iter()
                .map(|it| self.ty(*it))
                .collect::<Result<Vec<_>>>()
        };
        let (name, arguments) = match node.kind() {
            "tuple_type" | "named_result" => {
                let mut types = if node.kind() == "tuple_type" {
                    all(&parts)
                } else {
                    all(&node.fields("type"))
                }?;
                return Ok(if types.len() == 1 {
                    types.remove(0)
                } else {
                    Ty::Applied(TUPLE, types)
                });
            }
            "function_type" => return Ok(Ty::Applied(ARROW, all(&parts)?)),
            "type_application" => (parts[0], all(&parts[1..])?),
            "name" => (node, Vec::new()),
            "type_variable" => {
                let name: Rc<str> = self.source(node).into();
                self.variables.insert(name.clone());
                return Ok(Ty::Variable(name));
            }
            _ => return unsupported(span, format!("this kind of type ({})", node.construct())),
        };
        let Entry::Type(id) = self.entry("type ", &self.source(name), span)? else {
            return error(span, "this is not a type");
        };
        let definition = &self.world.types[id];
        if definition.variables.len() != arguments.len() {
            return error(
                span,
                format!(
                    "the type `{}` takes {} arguments",
                    definition.name,
                    definition.variables.len()
                ),
            );
        }
        let values = definition
            .variables
            .iter()
            .cloned()
            .zip(arguments.clone())
            .collect();
        Ok(definition
            .alias
            .as_ref()
            .map_or(Ty::Applied(id, arguments), |it| it.substitute(&values)))
    }

    /// The type in the `type` field of `node`, or an unknown. The field may also hold a `ghost`, or braces.
    pub(super) fn annotated(&mut self, node: Node) -> Result<Ty> {
        match node.fields("type").into_iter().find(Node::is_named) {
            Some(ty) => self.ty(ty),
            None => Ok(self.unknown()),
        }
    }
}
