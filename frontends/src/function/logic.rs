//! Contracts, logic definitions and facts.

use super::{Classes, Expr, LocalId, Place, Site, Type};
use ilinva_ir::Span;
use std::rc::Rc;

/// A position in [`super::Module::definitions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DefinitionId(pub(crate) usize);

/// A logic variable: a scalar or a pointer. Its uses share the `Rc` of its binder, and are told apart by that.
#[derive(Debug, PartialEq)]
pub(crate) struct Bound {
    pub(crate) name: String,
    pub(crate) ty: Type,
}

/// The name of a [`super::Statement::Mark`], unique in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MarkId(pub(crate) usize);

/// A state that a specification can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Moment {
    /// The state of the expression around it: that of the nearest `At`, or else `Here`.
    Current,
    /// Where the clause is evaluated: on entry for `requires`, `assumes` and `assigns`, on exit for `ensures`.
    Here,
    /// The entry of the function that the clause belongs to.
    Entry,
    /// The entry of the loop that the clause belongs to, or else of the innermost loop around it.
    LoopEntry,
    /// The label at this position of the definition or fact around it.
    Label(usize),
    /// The last time that the run has passed this point of the function.
    Mark(MarkId),
}

impl Moment {
    /// Whether it names a state before that of its clause.
    pub(crate) fn is_earlier(self) -> bool {
        matches!(self, Moment::Entry | Moment::LoopEntry | Moment::Mark(_))
    }
}

/// A formula that the user wrote.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) formula: Expr,
    pub(crate) site: Site,
}

/// What a function asks and promises when `guard` holds on entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    /// Empty for a case that always applies.
    pub(crate) guard: Vec<Clause>,
    /// What must hold on entry for `requires` to have a value. It follows from the cases before.
    pub(crate) well_formed: Vec<Clause>,
    pub(crate) requires: Vec<Clause>,
    /// Preconditions that the function itself does not rely on.
    pub(crate) checks: Vec<Clause>,
    /// In them a parameter means its value on entry. Linking sees to that.
    pub(crate) ensures: Vec<Clause>,
    /// What holds instead of `ensures` when it ends with an exception.
    pub(crate) signals: Vec<Clause>,
    /// The sets of objects that may be written, as they are on entry. `None` sets no limit.
    pub(crate) assigns: Option<Vec<Place>>,
    /// The blocks that it may free, by their pointers on entry. Only a function without a body is believed.
    pub(crate) frees: Vec<Expr>,
}

impl Case {
    /// All that a caller must meet.
    pub(crate) fn preconditions(&self) -> impl Iterator<Item = &Clause> {
        self.requires.iter().chain(&self.checks)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contract {
    /// The cases of all its declarations.
    pub(crate) cases: Vec<Case>,
    /// Claims about the guards, which the preconditions must imply.
    pub(crate) coverage: Vec<Clause>,
    /// The clauses that are read but not checked, in words, for the list of assumptions.
    pub(crate) unchecked: Vec<String>,
    /// The places of the preconditions and postconditions that are assumed without a check.
    pub(crate) admitted: Vec<Span>,
    /// Where it says that the function never ends the program by [`super::Statement::Halt`].
    pub(crate) never_halts: Option<Span>,
    /// Whether it says what holds if the function does so.
    pub(crate) may_halt: bool,
    pub(crate) usage: Usage,
    /// The integer that holds the class of the exception in `signals`.
    pub(crate) thrown: Option<LocalId>,
    /// The exceptions that it reckons with, and that are therefore no failures.
    pub(crate) expected: Classes,
}

/// What a call makes of a contract.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Usage {
    /// It stands for the body.
    #[default]
    Summary,
    /// It says too little for that. A call checks the preconditions and runs the body.
    Guard,
    /// The user wrote none. It does not make its function an entry point, and each call checks all of it.
    Implicit,
}

/// A predicate or a logic function.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: String,
    /// At least 1. With just one, the body's `Current` is that label.
    pub(crate) labels: usize,
    /// Whether a label is written. One without a body then depends on the state.
    pub(crate) has_labels: bool,
    pub(crate) parameters: Vec<Rc<Bound>>,
    pub(crate) result: Type,
    pub(crate) body: Option<Expr>,
    /// For one without a body, the objects that its `reads` clause names.
    pub(crate) reads: Option<Vec<Place>>,
    /// For one without a body, a formula over its parameters that is assumed wherever it is applied.
    pub(crate) promise: Option<Expr>,
    /// Whether it stands in one of our standard headers.
    pub(crate) is_library: bool,
}

/// An axiom or a lemma. It holds in every state.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    /// Such as "the lemma `sorted`".
    pub(crate) description: String,
    /// Whether it is meant to follow from the rest, and so to rule out no state of the memory.
    pub(crate) is_lemma: bool,
    /// At least 1.
    pub(crate) labels: usize,
    pub(crate) formula: Expr,
    /// Whether it stands in one of our standard headers. It is then known to hold.
    pub(crate) is_library: bool,
}
