//! What names stand for.

use super::{ExceptionId, FunctionId, LocalId, TypeId, World};
use crate::Diagnostic;
use ilinva_ir::Map;
use std::cell::OnceCell;
use std::rc::Rc;

/// The kinds of name that do not hide each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::whyml) enum Category {
    /// Those of code and those of the logic. Each function says where it can be named.
    Value,
    Type,
    Exception,
    Scope,
}

#[derive(Clone)]
pub(in crate::whyml) enum Entry {
    Function(FunctionId),
    Constructor(TypeId, usize),
    /// A field of a record, or one that all constructors have.
    Field(TypeId, usize),
    Variable(LocalId),
    Type(TypeId),
    Exception(ExceptionId),
    Scope(Rc<Space>),
    /// A declaration that could not be read.
    Broken(Rc<Diagnostic>),
}

impl PartialEq for Entry {
    fn eq(&self, other: &Entry) -> bool {
        match (self, other) {
            (Entry::Function(one), Entry::Function(other)) => one == other,
            (Entry::Constructor(one, position), Entry::Constructor(other, same))
            | (Entry::Field(one, position), Entry::Field(other, same)) => {
                one == other && position == same
            }
            (Entry::Variable(one), Entry::Variable(other)) => one == other,
            (Entry::Type(one), Entry::Type(other)) => one == other,
            (Entry::Exception(one), Entry::Exception(other)) => one == other,
            (Entry::Scope(one), Entry::Scope(other)) => Rc::ptr_eq(one, other),
            (Entry::Broken(one), Entry::Broken(other)) => Rc::ptr_eq(one, other),
            _ => false,
        }
    }
}

/// Names with all that they have stood for, the latest last.
#[derive(Clone, Default)]
pub(in crate::whyml) struct Space {
    names: Map<(Category, String), Vec<Entry>>,
    /// The last result of [`Space::for_formulas`], while it is up to date.
    for_formulas: OnceCell<Rc<Space>>,
}

impl Space {
    pub(in crate::whyml) fn define(&mut self, category: Category, name: &str, entry: Entry) {
        self.for_formulas.take();
        let entries = self.names.entry((category, name.into())).or_default();
        entries.retain(|known| *known != entry);
        entries.push(entry);
    }

    /// Defines a function that no formula can name.
    pub(in crate::whyml) fn define_code(&mut self, name: &str, id: FunctionId) {
        let is_new = !self.names.contains_key(&(Category::Value, name.into()));
        let unchanged = std::mem::take(&mut self.for_formulas);
        self.define(Category::Value, name, Entry::Function(id));
        if is_new {
            self.for_formulas = unchanged;
        }
    }

    /// A copy without the names that only code can use. The loops of many functions share one.
    pub(in crate::whyml) fn for_formulas(&self, world: &World) -> Rc<Space> {
        let copy = || {
            let mut names = self.names.clone();
            names.retain(|_, entries| world.in_logic(entries.iter()).is_some());
            Rc::new(Space {
                names,
                for_formulas: OnceCell::new(),
            })
        };
        self.for_formulas.get_or_init(copy).clone()
    }

    pub(in crate::whyml) fn remove(
        &mut self,
        category: Category,
        name: String,
        meanings: &[Entry],
    ) {
        self.for_formulas.take();
        if let Some(entries) = self.names.get_mut(&(category, name)) {
            entries.retain(|entry| !meanings.contains(entry));
        }
    }

    pub(in crate::whyml) fn import(&mut self, other: &Space) {
        for ((category, name), entries) in &other.names {
            for entry in entries {
                self.define(*category, name, entry.clone());
            }
        }
    }

    /// All that a name, which may be qualified, stands for. The latest comes first.
    pub(in crate::whyml) fn find(&self, category: Category, name: &str) -> Vec<Entry> {
        let qualified = name
            .split_once('.')
            .filter(|_| name.starts_with(char::is_uppercase));
        let Some((qualifier, rest)) = qualified else {
            let entries = self.names.get(&(category, name.to_string()));
            return entries.into_iter().flatten().rev().cloned().collect();
        };

        let inside = |entry: Entry| match entry {
            Entry::Scope(inner) => inner.find(category, rest),
            broken => vec![broken],
        };
        self.find(Category::Scope, qualifier)
            .into_iter()
            .flat_map(inside)
            .collect()
    }

    /// The scopes, each with its latest meaning.
    pub(in crate::whyml) fn scopes(&self) -> impl Iterator<Item = (&str, &Space)> {
        self.names
            .iter()
            .filter_map(|((_, name), entries)| match entries.last()? {
                Entry::Scope(inner) => Some((name.as_str(), &**inner)),
                _ => None,
            })
    }

    pub(in crate::whyml) fn values(&self) -> impl Iterator<Item = (&str, &[Entry])> {
        let values = self
            .names
            .iter()
            .filter(|((category, _), _)| *category == Category::Value);
        values.map(|((_, name), entries)| (name.as_str(), &entries[..]))
    }
}
