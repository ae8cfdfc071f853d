//! The interface between the search and whoever decides formulas.

use crate::Deadline;
use ilinva_ir::{Term, Theory, Value};
use std::{fmt, time::Duration};

/// Whether some formulas can all be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// They can.
    Sat,
    /// They cannot.
    Unsat,
    /// The backend gave up or ran out of time. This proves nothing.
    Unknown,
}

/// How hard to try on one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// About how long it may take.
    pub limit: Duration,
    /// Whether to solve it apart from earlier queries. That starts more slowly and gives no core, but goes further.
    pub alone: bool,
}

impl Effort {
    /// For one of many similar queries.
    pub fn incremental(milliseconds: u64) -> Effort {
        Effort {
            limit: Duration::from_millis(milliseconds),
            alone: false,
        }
    }

    /// For a hard query.
    pub fn alone(milliseconds: u64) -> Effort {
        Effort {
            limit: Duration::from_millis(milliseconds),
            alone: true,
        }
    }
}

/// A backend is missing or broken. The text says what happened, and what the user can do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub String);

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

/// Decides formulas. Function symbols are uninterpreted: the search adds what it needs of their definitions.
pub trait Backend: Send {
    /// Whether `formulas` can all be true.
    fn check(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault>;

    /// After `Sat`, the values of `terms` in the model, where the backend can tell them.
    fn values(&mut self, terms: &[Term]) -> Result<Vec<Option<Value>>, Fault> {
        Ok(vec![None; terms.len()])
    }

    /// After `Unsat`, the positions of formulas that already contradict each other, if the backend can tell.
    fn core(&mut self) -> Result<Option<Vec<usize>>, Fault> {
        Ok(None)
    }

    /// Whether every proof must come from it, so that nothing may be proved by algebra beforehand.
    fn is_sole_judge(&self) -> bool {
        false
    }
}

/// Opens backends. The search may hold several at once, on different threads.
pub trait Provider: Send + Sync {
    /// A backend for formulas over `theory`, which answers `Unknown` once `deadline` has passed.
    fn open(&self, theory: &Theory, deadline: &Deadline) -> Result<Box<dyn Backend>, Fault>;
}
