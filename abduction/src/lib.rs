//! The search for invariants: GPiD, the paper's algorithms, and the guided strategy that is built around them.

mod check;
mod closed;
mod gpid;
mod guided;
mod mining;
mod outcome;
mod paper;
mod prover;
mod refute;
mod sample;
mod search;
mod settings;
mod shapes;
mod shrink;
mod simplify;
mod task;
mod tidy;
mod vocabulary;

pub use check::Checked;
pub use gpid::{Implicants, prime_implicants};
pub use outcome::{Counterexample, Open, Outcome, Settled, Stage, Verdict};
pub use paper::default_abducibles;
pub use search::{check, prove, refute};
pub use settings::{
    Abducibles, Event, Hypothesis, Method, Observer, Ranking, Settings, Situation, Strategy,
};
