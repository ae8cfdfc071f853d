//! What an annotation of a loop calls the variables that it can see.

use super::body::Body;
use crate::whyml::logic::Value;
use crate::whyml::spelling::Vocabulary;
use crate::whyml::tree::{Entry, LocalId, Repetition, Shape, Ty, TypeId};
use ilinva_ir::{Map, Span, Var};

/// How one variable is written.
pub(in crate::whyml) struct Part {
    pub(in crate::whyml) text: String,
    /// For an array, the texts before and after an index.
    pub(in crate::whyml) index: Option<[String; 2]>,
    pub(in crate::whyml) is_cell: bool,
    pub(in crate::whyml) era: Era,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::whyml) enum Era {
    /// Its name is older than the function's entry, so `old` reaches it.
    Lasting,
    /// `old` has no effect on its name.
    Recent,
    /// It holds an earlier value of another.
    Snapshot,
}

/// One loop of the source, for the way back to it.
pub(in crate::whyml) struct LoopSource {
    /// The offset after its `do`, if it is in the user's file.
    pub(in crate::whyml) anchor: Option<usize>,
    pub(in crate::whyml) parts: Map<Var, Part>,
    pub(in crate::whyml) records: Vec<(Ty, Vec<Var>, String)>,
    pub(in crate::whyml) vocabulary: Vocabulary,
}

impl LoopSource {
    pub(in crate::whyml) fn variables(&self) -> impl Iterator<Item = &Var> {
        self.parts.keys()
    }
}

struct Namer<'b, 'l, 'w> {
    body: &'b Body<'l, 'w>,
    source: LoopSource,
}

impl Namer<'_, '_, '_> {
    /// `text` as the number that it is to us. A value of a range type needs `t'int`, unless that is a coercion.
    fn as_number(&self, ty: &Ty, text: &str) -> Option<String> {
        let world = self.body.world;
        let mut coercions = world.modules.iter().flat_map(|module| &module.coercions);
        let range = ty.head().filter(|id| {
            matches!(world.types[*id].shape, Shape::Range(..))
                && coercions.all(|coercion| coercion.from != *id)
        });
        let Some(range) = range else {
            return Some(text.into());
        };

        let name = format!("{}'int", world.types[range].name);
        let mut spellings = self.source.vocabulary.spellings();
        let (_, projection) =
            spellings.find(|(_, spelled)| spelled.rsplit('.').next() == Some(&name))?;
        Some(format!("({projection} {text})"))
    }

    /// `indexed` is the record that `[]` applies to in the place of this value, if there is one.
    fn describe(&mut self, value: &Value, ty: &Ty, text: &str, indexed: Option<&str>, era: Era) {
        let vocabulary = &self.source.vocabulary;
        let Value::Record(members) = value.contents() else {
            let is_used = |var: &Var| era == Era::Snapshot || self.body.code.locals().contains(var);
            let Some(var) = value.variables().pop().filter(is_used) else {
                return;
            };
            let Some(text) = &self.as_number(ty, text) else {
                return;
            };
            let indexed =
                indexed.or((vocabulary.indexed_type() == Some(TypeId::ARROW)).then_some(text));
            let index = indexed.map_or([format!("({text} ("), "))".into()], |owner| {
                [format!("{owner}["), "]".into()]
            });
            let index = var.sort().element().map(|_| index);
            let is_cell = self.body.shared.variables.is_cell(&var);
            self.source.parts.entry(var).or_insert(Part {
                text: text.into(),
                index,
                is_cell,
                era,
            });
            return;
        };

        self.source
            .records
            .push((ty.clone(), value.variables(), text.into()));
        let Some(id) = ty.head() else {
            return;
        };
        for (position, (member, field)) in members
            .iter()
            .zip(self.body.world.types.fields(ty, 0))
            .enumerate()
        {
            let vocabulary = &self.source.vocabulary;
            let own = match vocabulary.spelling(&Entry::Field(id, position)) {
                _ if id == TypeId::TUPLE => {
                    let pattern: Vec<&str> = (0..members.len())
                        .map(|other| if other == position { "x" } else { "_" })
                        .collect();
                    format!("(let ({}) = {text} in x)", pattern.join(", "))
                }
                _ if id == TypeId::REF && vocabulary.has_bang() && !text.contains('.') => {
                    match text.starts_with('!') {
                        true => format!("!({text})"),
                        false => format!("!{text}"),
                    }
                }
                Some(name) => format!("{text}.{name}"),
                None => continue,
            };
            let indexed =
                (vocabulary.indexed_type() == Some(id) && field.name == "elts").then_some(text);
            self.describe(member, &field.ty, &own, indexed, era);
        }
    }

    fn variable(&mut self, local: LocalId, value: &Value, text: &str, era: Era) {
        let ty = self.body.type_of(local);
        match self.body.world.local(local).is_by_reference {
            true => self.describe(&value.members()[0], &ty.arguments()[0], text, None, era),
            false => self.describe(value, &ty, text, None, era),
        }
    }
}

impl Body<'_, '_> {
    pub(super) fn loop_source(&mut self, repetition: &Repetition, span: Span) -> LoopSource {
        let usable = |this: &Self, local: LocalId| {
            this.known(local)
                .filter(|(_, reset)| reset.is_none())
                .map(|(value, _)| value.clone())
        };
        let name = |local: LocalId| &self.world.local(local).name;

        let mut named = Vec::new();
        for (local, reaches_old) in &repetition.visible {
            let era = if *reaches_old && self.old.is_none() {
                Era::Lasting
            } else {
                Era::Recent
            };
            named.extend(
                usable(self, *local).map(|value| (*local, value, name(*local).clone(), era)),
            );
        }
        // Under `old`, only a name that is older than the entry means the earlier value.
        named.sort_by_key(|(.., era)| *era != Era::Lasting);

        let older = repetition
            .visible
            .iter()
            .filter(|(_, reaches_old)| *reaches_old);
        let mut earlier: Vec<_> = older
            .filter_map(|(local, _)| Some((*local, self.old?, format!("(old {})", name(*local)))))
            .collect();
        for (text, label, locals) in &repetition.labels {
            earlier.extend(
                locals
                    .iter()
                    .map(|local| (*local, *label, format!("({} at {text})", name(*local)))),
            );
        }
        for (local, label, text) in earlier {
            let is_used = |value: &Value| {
                value
                    .cells()
                    .iter()
                    .any(|cell| self.code.locals().contains(cell))
            };
            if let Some(value) = usable(self, local).filter(is_used) {
                named.push((local, self.snapshot_at(label, &value), text, Era::Snapshot));
            }
        }

        let source = LoopSource {
            anchor: (span.file == 0).then_some(repetition.anchor),
            parts: Map::default(),
            records: Vec::new(),
            vocabulary: Vocabulary::new(self.world, &repetition.names, &repetition.hiding),
        };
        let mut namer = Namer { body: self, source };
        named
            .iter()
            .for_each(|(local, value, text, era)| namer.variable(*local, value, text, *era));
        namer.source
    }
}
