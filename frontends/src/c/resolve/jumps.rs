//! The labels of one function, and the statements that `break`, `continue` and `case` refer to.

use crate::c::tree::{Case, Label, LabelId};
use crate::frontend::{Result, error};
use ilinva_ir::{IntType, Map, Span};
use std::rc::Rc;

struct Entry {
    label: Label,
    name: Rc<str>,
    is_defined: bool,
    /// Whether it belongs to ghost code, once anything names it.
    is_ghost: Option<bool>,
}

/// A `switch` whose body is being read.
pub(super) struct OpenSwitch {
    pub(super) range: IntType,
    pub(super) cases: Vec<Case>,
    pub(super) default: Option<LabelId>,
}

/// A statement that `break` leaves.
pub(super) struct Breakable {
    pub(super) is_ghost: bool,
    /// `None` for a loop.
    pub(super) switch: Option<OpenSwitch>,
}

#[derive(Default)]
pub(super) struct Jumps {
    entries: Vec<Entry>,
    named: Map<Rc<str>, LabelId>,
    /// Those that `__label__` declares in the open blocks.
    local: Vec<(Rc<str>, LabelId)>,
    pub(super) breakables: Vec<Breakable>,
}

impl Jumps {
    fn add(&mut self, name: Rc<str>, span: Span) -> LabelId {
        self.entries.push(Entry {
            label: Label {
                span,
                is_used: false,
            },
            name,
            is_defined: false,
            is_ghost: None,
        });
        LabelId(self.entries.len() as u32 - 1)
    }

    fn named(&mut self, name: Rc<str>, span: Span, is_ghost: bool) -> Result<LabelId> {
        let local = self.local.iter().rev().find(|(own, _)| *own == name);
        let id = match local.map(|(_, id)| id).or(self.named.get(&name)) {
            Some(id) => *id,
            None => {
                let id = self.add(name.clone(), span);
                self.named.insert(name, id);
                id
            }
        };

        if *self.entries[id.0 as usize].is_ghost.get_or_insert(is_ghost) != is_ghost {
            return error(span, "no jump may lead into ghost code or out of it");
        }
        Ok(id)
    }

    pub(super) fn jump(&mut self, name: Rc<str>, span: Span, is_ghost: bool) -> Result<LabelId> {
        let id = self.named(name, span, is_ghost)?;
        self.entries[id.0 as usize].label.is_used = true;
        Ok(id)
    }

    pub(super) fn define(&mut self, name: Rc<str>, span: Span, is_ghost: bool) -> Result<LabelId> {
        let id = self.named(name, span, is_ghost)?;
        let entry = &mut self.entries[id.0 as usize];
        if std::mem::replace(&mut entry.is_defined, true) {
            return error(span, format!("the label `{}` is defined twice", entry.name));
        }
        entry.label.span = span;
        Ok(id)
    }

    pub(super) fn declare_local(&mut self, name: Rc<str>, span: Span) {
        let id = self.add(name.clone(), span);
        self.local.push((name, id));
    }

    /// How many local labels are in scope, for [`Jumps::forget_local`].
    pub(super) fn local_count(&self) -> usize {
        self.local.len()
    }

    pub(super) fn forget_local(&mut self, kept: usize) {
        self.local.truncate(kept);
    }

    /// Adds a case for the values from the first to the second, or without them the default.
    pub(super) fn case(&mut self, values: Option<(i128, i128)>, span: Span) -> Result<LabelId> {
        let label = self.add("".into(), span);
        let entry = &mut self.entries[label.0 as usize];
        entry.is_defined = true;
        entry.label.is_used = true;

        let mut open = self.breakables.iter_mut().rev();
        let Some(switch) = open.find_map(|statement| statement.switch.as_mut()) else {
            return error(span, "this case is not in a `switch`");
        };
        let is_repeated = match values {
            None => switch.default.replace(label).is_some(),
            Some(values) => {
                let convert =
                    |value: i128| i128::try_from(switch.range.wrap(&value.into())).unwrap_or(value);
                let (low, high) = (convert(values.0), convert(values.1));
                let overlaps = |case: &Case| case.low <= high && low <= case.high;
                let is_repeated = switch.cases.iter().any(overlaps);
                switch.cases.push(Case { low, high, label });
                is_repeated
            }
        };
        if is_repeated {
            return error(span, "this `switch` has this case already");
        }
        Ok(label)
    }

    pub(super) fn finish(self) -> Result<Vec<Label>> {
        let label = |entry: Entry| {
            if entry.label.is_used && !entry.is_defined {
                return error(
                    entry.label.span,
                    format!("there is no label `{}`", entry.name),
                );
            }
            Ok(entry.label)
        };
        self.entries.into_iter().map(label).collect()
    }
}
