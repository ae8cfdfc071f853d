//! What a language with managed objects says about them: their classes, and what a reference may refer to.
//!
//! All objects have one record type, with the fields of every class. A reference is a pointer to that. It never moves
//! or dangles, and its accesses are not checked: the frontend has thrown an exception by then.

use super::{GlobalId, RecordId};
use ilinva_ir::Term;
use std::collections::BTreeSet;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(crate) struct Heap {
    pub(crate) object: RecordId,
    /// The position of the field that holds the number of an object's class.
    pub(crate) class_field: usize,
    /// What a reference may be of which nothing more is declared.
    pub(crate) anything: Rc<Referent>,
    pub(crate) exceptions: Classes,
}

/// A set of classes, by their numbers. The subclasses of a class should have numbers that follow its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Classes(BTreeSet<u32>);

/// What a variable or a field may refer to when its value comes from outside.
#[derive(Debug, PartialEq)]
pub(crate) struct Referent {
    pub(crate) classes: Classes,
    /// Those of them that an entry point reckons with in what its caller gives it.
    pub(crate) given: Classes,
    pub(crate) is_nullable: bool,
    /// Whether its objects can hold references.
    pub(crate) leads_on: bool,
    /// What the cells of its rows refer to, where the declaration says.
    pub(crate) element: Option<Rc<Referent>>,
}

/// What a global holds at an entry point that is not the start of the program. The statements are like those of
/// [`super::Global::initial`].
#[derive(Clone, Debug, Default)]
pub(crate) enum Later {
    /// Its first value if nothing can change it, and otherwise any.
    #[default]
    Unknown,
    /// Zero, but for what the statements write.
    Known(Vec<super::Statement>),
    /// Any value, but for what they write.
    PartlyKnown(Vec<super::Statement>),
    /// The same, but not every value is possible, so that no run is a counterexample.
    Approximated(Vec<super::Statement>),
}

impl Later {
    pub(crate) fn code(&self) -> &[super::Statement] {
        match self {
            Later::Unknown => &[],
            Later::Known(code) | Later::PartlyKnown(code) | Later::Approximated(code) => code,
        }
    }
}

impl GlobalId {
    /// The address of a global that is a managed object, where it is not the only one of its kind.
    pub(crate) fn address(self) -> Term {
        Term::int(self.0)
    }
}

impl FromIterator<u32> for Classes {
    fn from_iter<I: IntoIterator<Item = u32>>(numbers: I) -> Classes {
        Classes(numbers.into_iter().collect())
    }
}

impl Classes {
    pub(crate) fn one(number: u32) -> Classes {
        Classes(BTreeSet::from([number]))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        self.0.iter().copied()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn only(&self) -> Option<u32> {
        self.iter().next().filter(|_| self.0.len() == 1)
    }

    /// Tells whether that is more.
    pub(crate) fn add(&mut self, other: &Classes) -> bool {
        let before = self.0.len();
        self.0.extend(other.iter());
        self.0.len() > before
    }

    pub(crate) fn shared_with(&self, other: &Classes) -> Classes {
        Classes(&self.0 & &other.0)
    }

    pub(crate) fn without(&self, other: &Classes) -> Classes {
        Classes(&self.0 - &other.0)
    }

    pub(crate) fn meets(&self, other: &Classes) -> bool {
        !self.0.is_disjoint(&other.0)
    }

    pub(crate) fn is_within(&self, other: &Classes) -> bool {
        self.0.is_subset(&other.0)
    }

    /// The first and the last number of each unbroken run.
    pub(crate) fn runs(&self) -> Vec<(u32, u32)> {
        let mut runs: Vec<(u32, u32)> = Vec::new();
        for number in self.iter() {
            match runs.last_mut() {
                Some((_, last)) if *last + 1 == number => *last = number,
                _ => runs.push((number, number)),
            }
        }
        runs
    }

    /// Whether `class` is one of them.
    pub(crate) fn holds(&self, class: &Term) -> Term {
        let within = |(first, last): (u32, u32)| match first == last {
            true => class.equals(&Term::int(first)),
            false => class.between(&Term::int(first), &Term::int(last + 1)),
        };
        Term::any(self.runs().into_iter().map(within))
    }

    /// The same, for a class that is known to be among `possible`.
    pub(crate) fn holds_among(&self, class: &Term, possible: &Classes) -> Term {
        match possible.is_within(self) {
            true => Term::bool(true),
            false => self.shared_with(possible).holds(class),
        }
    }
}
