//! What the functions, constructors and fields of a module are called at one loop.

use super::tree::{Category, Entry, Space, TypeId, World};
use crate::areas::Area;
use crate::link::Spelling;
use crate::notation::Names;
use ilinva_ir::Set;

pub(super) struct Vocabulary {
    /// Plain names come before qualified ones.
    spellings: Vec<(Entry, String)>,
    /// The names that a bound variable must not hide.
    taken: Set<String>,
    indexed_type: Option<TypeId>,
    has_bang: bool,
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

        let operand_of =
            |operator: &str| match world.in_logic(&names.find(Category::Value, operator)) {
                Some(Entry::Function(id)) => world
                    .types
                    .head(&world.local(*world.function(*id).parameters.first()?).ty),
                _ => None,
            };
        Vocabulary {
            spellings,
            taken,
            indexed_type: operand_of("([])"),
            has_bang: operand_of("(!)") == Some(TypeId::REF),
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
