//! `clone`: the declarations of a module are read again, and some of its abstract ones stand for others.

use super::modules::{Loader, admit};
use super::scope::usable;
use super::{Reading, Resolver, children_of_kind};
use crate::frontend::{Result, error};
use crate::syntax::Parts;
use crate::whyml::tree::{Category, Entry, Shape, TypeDefinition};
use ilinva_ir::{Map, Span};
use std::rc::Rc;
use tree_sitter::Node;

/// What a proposition is in a clone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Axiom,
    /// It is proved, and then known.
    Lemma,
    /// It is proved, and then forgotten.
    Goal,
}

impl Standing {
    pub(super) fn of(keyword: &str) -> Option<Standing> {
        match keyword {
            "axiom" => Some(Standing::Axiom),
            "lemma" => Some(Standing::Lemma),
            "goal" => Some(Standing::Goal),
            _ => None,
        }
    }
}

/// The kinds of declaration that a clone can replace.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Replaced {
    Type,
    Exception,
    /// `function`, `predicate` or `constant`.
    Logic,
    /// `val`.
    Code,
}

impl Replaced {
    fn of(keyword: &str) -> Replaced {
        match keyword {
            "type" => Replaced::Type,
            "exception" => Replaced::Exception,
            "val" => Replaced::Code,
            _ => Replaced::Logic,
        }
    }

    fn category(self) -> Category {
        match self {
            Replaced::Type => Category::Type,
            Replaced::Exception => Category::Exception,
            Replaced::Logic | Replaced::Code => Category::Value,
        }
    }
}

/// What stands for an abstract declaration.
#[derive(Clone)]
pub(super) struct Replacement {
    /// All that the name may mean, the latest first.
    pub(super) entries: Vec<Entry>,
    pub(super) span: Span,
    /// Whether the user has written it, so that it must be shown to fit.
    pub(super) is_verified: bool,
}

/// One `clone`, while its module is read.
pub(super) struct Instantiation {
    /// Those that no declaration has taken yet.
    replacements: Map<(Replaced, String), Replacement>,
    standings: Map<String, Standing>,
    default: Standing,
    /// The scopes around the declaration that is being read. `clone export` makes none.
    scopes: Vec<Option<String>>,
    span: Span,
    is_verified: bool,
}

impl Instantiation {
    pub(super) fn enter(&mut self, scope: Option<&str>) {
        self.scopes.push(scope.map(String::from));
    }

    pub(super) fn leave(&mut self) {
        self.scopes.pop();
    }

    pub(super) fn untaken(&self) -> usize {
        self.replacements.len()
    }

    pub(super) fn is_verified(&self) -> bool {
        self.is_verified
    }

    fn qualified(&self, name: &str) -> String {
        let scopes = self.scopes.iter().flatten().map(String::as_str);
        scopes.chain([name]).collect::<Vec<_>>().join(".")
    }
}

impl Resolver<'_, '_> {
    fn instantiation(&mut self, clone: Node) -> Result<Instantiation> {
        let mut instantiation = Instantiation {
            replacements: Map::default(),
            standings: Map::default(),
            default: Standing::Lemma,
            scopes: Vec::new(),
            span: self.span(clone),
            is_verified: self.reading.is_verified(),
        };

        for substitution in children_of_kind(clone, "substitution") {
            let keyword = substitution.child(0).map_or("", |keyword| keyword.kind());
            let name = substitution.items().first().map(|name| self.name(*name));
            match (Standing::of(keyword), name) {
                (Some(standing), Some(name)) => {
                    instantiation.standings.insert(name, standing);
                }
                (Some(standing), None) => instantiation.default = standing,
                (None, name) => {
                    let kind = Replaced::of(keyword);
                    let entries = self.replacing(kind, substitution)?;
                    let span = self.span(substitution);
                    let replacement = Replacement {
                        entries,
                        span,
                        is_verified: instantiation.is_verified,
                    };
                    instantiation
                        .replacements
                        .insert((kind, name.unwrap_or_default()), replacement);
                }
            }
        }
        Ok(instantiation)
    }

    /// What the right side of a substitution may mean. Without one, that is what the left side means here.
    fn replacing(&mut self, kind: Replaced, substitution: Node) -> Result<Vec<Entry>> {
        let parts = substitution.items();
        let is_given = substitution.has_token("=");
        let right = if is_given {
            parts[parts.len() - 1]
        } else {
            parts[0]
        };
        let (name, span) = (self.name(right), self.span(right));

        if kind == Replaced::Type && is_given {
            let variables: Vec<Rc<str>> = parts[1..parts.len() - 1]
                .iter()
                .map(|part| self.name(*part).into())
                .collect();
            let is_plain = right.kind() == "name" && variables.is_empty();
            if !is_plain {
                let shape = Shape::Alias(self.ty(right)?);
                let alias = self.world.types.add(TypeDefinition {
                    name,
                    variables,
                    shape,
                });
                return Ok(vec![Entry::Type(alias)]);
            }
        }

        let category = kind.category();
        let mut entries = self.entries(category, &name);
        if kind == Replaced::Logic {
            entries = self.world.in_logic(&entries).cloned().into_iter().collect();
        }
        usable(entries.first(), category, &name, span)?;
        Ok(entries)
    }

    /// What a clone puts in the place of the abstract declaration `name`.
    pub(super) fn replacement(&mut self, kind: Replaced, name: &str) -> Option<Replacement> {
        let mut levels = self.reading.instantiations.iter_mut().rev();
        levels.find_map(|level| {
            level
                .replacements
                .shift_remove(&(kind, level.qualified(name)))
        })
    }

    /// What the clones make of a proposition, and the place of the clone that must prove it, if the user's does.
    pub(super) fn standing(&self, written: Standing, name: &str) -> (Standing, Option<Span>) {
        let mut standing = written;
        let mut obligation = None;
        for level in self.reading.instantiations.iter().rev() {
            if standing == Standing::Axiom {
                standing = level
                    .standings
                    .get(&level.qualified(name))
                    .copied()
                    .unwrap_or(level.default);
                obligation =
                    (standing != Standing::Axiom && level.is_verified).then_some(level.span);
            }
        }
        (standing, obligation)
    }
}

impl Loader<'_> {
    pub(super) fn clone_module<'t>(
        &mut self,
        reading: &mut Reading<'t>,
        clone: Node<'t>,
    ) -> Result<()> {
        let used = clone.items()[0];
        let span = reading.span(clone);
        let (written, name) = self.named(reading, used)?;
        if !written.file.origin.is_standard() {
            // For the choices among overloaded names, which the clone repeats.
            self.module(&written, span)?;
        }
        let instantiation = Resolver::new(&mut self.world, reading, &[]).instantiation(clone)?;

        let mut inner = Reading::new(&written.file, reading.module, self.prelude.clone());
        inner.instantiations = std::mem::take(&mut reading.instantiations);
        inner.refined.clone_from(&reading.refined);
        let scope = (!clone.has_token("export")).then_some(name.as_str());
        inner
            .instantiations
            .iter_mut()
            .for_each(|level| level.enter(scope));
        let replaced = instantiation.replacements.clone();
        inner.instantiations.push(instantiation);
        self.inside(&written, span, |loader, nodes| {
            loader.declarations(&mut inner, nodes)
        })?;

        let unused = inner
            .instantiations
            .pop()
            .and_then(|level| level.replacements.into_iter().next());
        inner
            .instantiations
            .iter_mut()
            .for_each(Instantiation::leave);
        reading.instantiations = inner.instantiations;
        // What an outer clone has replaced may be declared by this one.
        if !reading.instantiations.is_empty() {
            reading.refined = inner.refined;
        }
        if let Some(((_, abstract_name), replacement)) = unused {
            let message = format!("`{}` declares no abstract `{abstract_name}`", written.name);
            return error(replacement.span, message);
        }

        // What stands for a declaration keeps the name that it has.
        for ((kind, name), replacement) in replaced {
            inner
                .exported
                .remove(kind.category(), name, &replacement.entries);
        }
        admit(reading, clone, used, &name, Rc::new(inner.exported));
        Ok(())
    }
}
