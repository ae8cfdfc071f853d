//! What the functions, constructors and fields of a module are called at one loop.

use super::tree::{Category, Entry, Space, TypeId, World};
use crate::areas::Area;
use crate::link::Spelling;
use crate::notation::Names;
use ilinva_ir::{Op, Set, Sort, Term};

/// For the integers and for the reals, where a formula finds their operators.
#[derive(Clone)]
pub(super) struct Arithmetic([Operators; 2]);

#[derive(Clone, PartialEq)]
enum Operators {
    /// They have the usual names, such as `<=`.
    Plain,
    /// They have names of their own, such as `<=.`.
    Dotted,
    /// They have the usual names in this scope.
    Inside(String),
    Missing,
}

impl Arithmetic {
    /// `text`, which is `formula`, in a scope in which its operators mean what they should.
    pub(super) fn scoped(&self, formula: &Term, text: String) -> Option<String> {
        let is_used = |sort: Sort| {
            formula.contains(|part| {
                matches!(part.op(), Some(Op::Le | Op::Add | Op::Mul))
                    && *part.children()[0].sort() == sort
            })
        };
        let needed = self
            .0
            .iter()
            .zip([Sort::Int, Sort::Real])
            .filter(|(operators, sort)| **operators != Operators::Dotted && is_used(sort.clone()));
        match needed.map(|(operators, _)| operators).collect::<Vec<_>>()[..] {
            [] | [Operators::Plain] => Some(text),
            [Operators::Inside(scope)] => Some(format!("{scope}.({text})")),
            _ => None,
        }
    }
}

/// The type of the first operand that an operator takes in a formula.
fn operand_of(world: &World, names: &Space, operator: &str) -> Option<TypeId> {
    match world.in_logic(&names.find(Category::Value, operator))? {
        Entry::Function(id) => world
            .types
            .head(&world.local(*world.function(*id).parameters.first()?).ty),
        _ => None,
    }
}

fn operators(world: &World, names: &Space, ty: TypeId) -> Operators {
    let has_all = |names: &Space| {
        ["(<=)", "(<)", "(+)", "(-)", "(*)"]
            .iter()
            .all(|operator| operand_of(world, names, operator) == Some(ty))
    };
    match names.scopes().find(|(_, inner)| has_all(inner)) {
        _ if ty == TypeId::REAL && operand_of(world, names, "(<=.)") == Some(ty) => {
            Operators::Dotted
        }
        _ if has_all(names) => Operators::Plain,
        Some((scope, _)) => Operators::Inside(scope.into()),
        None => Operators::Missing,
    }
}

pub(super) struct Vocabulary {
    /// Plain names come before qualified ones.
    spellings: Vec<(Entry, String)>,
    /// The names that a bound variable must not hide.
    taken: Set<String>,
    indexed_type: Option<TypeId>,
    has_bang: bool,
    arithmetic: Arithmetic,
}

impl Vocabulary {
    /// `hiding` are the local names.
    pub(super) fn new(world: &World, names: &Space, hiding: &[String]) -> Vocabulary {
        let meanings = |space: &Space| {
            let latest = |(name, entries): (&str, &[Entry])| {
                Some((
                    world.in_logic(entries.iter().rev())?.clone(),
                    name.to_string(),
                ))
            };
            space.values().filter_map(latest).collect::<Vec<_>>()
        };
        let mut spellings = meanings(names);
        let bare = |name: &str| name.trim_matches(['(', ')']).to_string();
        let taken = spellings
            .iter()
            .map(|(_, name)| bare(name))
            .chain(hiding.iter().cloned())
            .collect();

        // A field is named after a dot, where no variable hides it.
        spellings
            .retain(|(entry, name)| matches!(entry, Entry::Field(..)) || !hiding.contains(name));
        spellings
            .iter_mut()
            .for_each(|(_, name)| *name = bare(name));
        for (scope, inner) in names.scopes() {
            let plain = meanings(inner)
                .into_iter()
                .filter(|(_, name)| !name.starts_with('('));
            spellings.extend(plain.map(|(entry, name)| (entry, format!("{scope}.{name}"))));
        }

        Vocabulary {
            spellings,
            taken,
            indexed_type: operand_of(world, names, "([])"),
            arithmetic: Arithmetic(
                [TypeId::INT, TypeId::REAL].map(|ty| operators(world, names, ty)),
            ),
            has_bang: operand_of(world, names, "(!)") == Some(TypeId::REF),
        }
    }

    pub(super) fn spelling(&self, entry: &Entry) -> Option<&str> {
        self.spellings
            .iter()
            .find(|(own, _)| own == entry)
            .map(|(_, name)| name.as_str())
    }

    pub(super) fn spellings(&self) -> impl Iterator<Item = &(Entry, String)> {
        self.spellings.iter()
    }

    pub(super) fn arithmetic(&self) -> &Arithmetic {
        &self.arithmetic
    }

    pub(super) fn taken(&self) -> &Set<String> {
        &self.taken
    }

    /// The type of the values that `a[i]` applies to in a formula.
    pub(super) fn indexed_type(&self) -> Option<TypeId> {
        self.indexed_type
    }

    /// Whether `!` reads a reference.
    pub(super) fn has_bang(&self) -> bool {
        self.has_bang
    }
}

/// Linking meets no pointer, field or frame here: each part of a value is a variable that lowering has named.
pub(super) struct Variables;

impl Spelling for Variables {
    fn member(&self, owner: &str, field: &str) -> String {
        format!("{owner}.{field}")
    }

    fn target(&self, pointer: &str) -> String {
        format!("!{pointer}")
    }

    fn index(&self, array: &str) -> [String; 2] {
        [format!("{array}["), "]".into()]
    }

    fn on_entry(&self, name: &str) -> String {
        format!("(old {name})")
    }

    fn is_reserved(&self, _name: &str) -> bool {
        false
    }

    fn area(&self, _names: &Names, _area: &Area) -> Option<String> {
        None
    }
}
