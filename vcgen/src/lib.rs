//! Verification conditions: the paper's predicate transformers, and labelled obligations of linear size.

mod encode;
mod live;
mod nearby;
mod obligation;
mod path;
mod transform;

pub use encode::{Precision, horn_obligations, obligations, unroll, unroll_exact};
pub use live::{live_at_loops, read_before_written};
pub use nearby::FactIndex;
pub use obligation::{Cut, Goal, Invariants, Obligation, Obligations, Unrolling};
pub use transform::{bp, fp, path, sp, wp};
