//! The names that may no longer be used.
//!
//! Putting a mutable value into a mutable field copies it there, and so does a choice between two mutable values. That
//! is exact only because Why3 forbids all further use of the other names of either value, as we do here.

use crate::whyml::logic::Value;
use ilinva_ir::{Span, Var};

pub(super) const TWO_OWNERS: &str = "one mutable value in two mutable fields";

/// From some point on, `cell` may be reached only through at least `depth` mutable fields.
#[derive(Clone, PartialEq)]
pub(super) struct Reset {
    pub(super) cell: Var,
    pub(super) depth: usize,
}

impl Reset {
    /// The value in `cell` has gone elsewhere.
    pub(super) fn moved(cell: Var) -> Reset {
        Reset {
            cell,
            depth: usize::MAX,
        }
    }

    /// The mutable values inside the field `target` are replaced. Only the owner of the field still reaches them.
    pub(super) fn replaced(target: &Value) -> impl Iterator<Item = Reset> {
        let inner = target.leaves().into_iter().filter(|(_, depth)| *depth > 1);
        inner.filter_map(|(term, depth)| {
            Some(Reset {
                cell: term.as_var()?.clone(),
                depth,
            })
        })
    }
}

/// The resets of one function, in the order of its text.
#[derive(Default)]
pub(super) struct Resets(Vec<(Reset, Span)>);

impl Resets {
    pub(super) fn now(&self) -> usize {
        self.0.len()
    }

    pub(super) fn add(&mut self, resets: impl IntoIterator<Item = Reset>, span: Span) {
        self.0.extend(resets.into_iter().map(|reset| (reset, span)));
    }

    /// Takes out those since `time`, which another branch does not see.
    pub(super) fn set_aside(&mut self, time: usize) -> Resets {
        Resets(self.0.split_off(time))
    }

    pub(super) fn restore(&mut self, aside: Resets) {
        self.0.extend(aside.0);
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Reset> {
        self.0.iter().map(|(reset, _)| reset)
    }

    /// The place of a reset since `time` that forbids the use of `value`.
    pub(super) fn forbidding(&self, value: &Value, time: usize) -> Option<Span> {
        let later = self.0.get(time..).filter(|later| !later.is_empty())?;
        let leaves = value.leaves();
        let hits = |reset: &Reset| {
            leaves.iter().any(|(term, depth)| {
                (1..reset.depth).contains(depth) && term.as_var() == Some(&reset.cell)
            })
        };
        later
            .iter()
            .find(|(reset, _)| hits(reset))
            .map(|(_, span)| *span)
    }
}
