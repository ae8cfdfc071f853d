//! Which of its meanings a name has at one place. Why3 settles that before it clones, so a clone must choose as its
//! module did, even if the substitution has made the types of two meanings the same.

use super::{Entry, Expr, FunctionId, World};
use ilinva_ir::{Map, Set, Span};

/// One application of a name. In `a + b + c` both start at `a`, so the last argument tells them apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::whyml) struct Site {
    name: String,
    span: Span,
    last_argument: Option<Span>,
}

impl Site {
    pub(in crate::whyml) fn new(name: &str, arguments: &[Expr], span: Span) -> Site {
        Site {
            name: name.into(),
            span,
            last_argument: arguments.last().map(|argument| argument.span),
        }
    }
}

#[derive(Default)]
pub(in crate::whyml) struct Choices {
    /// `None` is the equality of the logic.
    made: Map<Site, Option<FunctionId>>,
    /// The functions that clones have put in the place of the declaration at a span.
    substitutes: Set<(Span, FunctionId)>,
}

impl Choices {
    /// The first choice at a site stays: it is that of the module as it is written.
    pub(in crate::whyml) fn record(&mut self, site: Site, chosen: Option<FunctionId>) {
        self.made.entry(site).or_insert(chosen);
    }

    pub(in crate::whyml) fn substitute(&mut self, declaration: Span, substitute: FunctionId) {
        self.substitutes.insert((declaration, substitute));
    }
}

/// Those of `entries` that stand for what was chosen at `site`, if a choice is known.
pub(in crate::whyml) fn as_chosen(
    world: &World,
    site: &Site,
    entries: &[Entry],
) -> Option<Vec<Entry>> {
    let Some(chosen) = *world.choices.made.get(site)? else {
        return Some(Vec::new());
    };
    if entries.contains(&Entry::Function(chosen)) {
        return Some(vec![Entry::Function(chosen)]);
    }

    let declaration = world.function(chosen).span;
    let stands_for = |entry: &&Entry| {
        matches!(entry, Entry::Function(id) if world.function(*id).span == declaration
            || world.choices.substitutes.contains(&(declaration, *id)))
    };
    let standing: Vec<Entry> = entries.iter().filter(stands_for).cloned().collect();
    (!standing.is_empty()).then_some(standing)
}
