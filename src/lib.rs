//! Ilinva writes the loop invariants of C, Java and WhyML programs.
//!
//! ```
//! use ilinva::{Source, Verdict, Verifier};
//!
//! let text = "void count(int n) { int i = 0; while (i < n) i++; assert(n < 0 || i == n); }";
//! let report = Verifier::new()?.prove(Source { path: "count.c".into(), text: text.into() });
//! assert_eq!(report.verdict, Verdict::Safe);
//! assert!(report.annotated.unwrap().contains("loop invariant"));
//! # Ok::<(), ilinva::Fault>(())
//! ```
//!
//! A [`Verifier`] can be extended in five places: a [`Frontend`] reads another language, [`Abducibles`] add to the
//! vocabulary, a [`Ranking`] orders hypotheses, a [`Provider`] of [`Backend`]s decides formulas, and an [`Observer`]
//! watches the search.

#![warn(missing_docs)]

mod abducible_file;
#[doc(hidden)]
pub mod cli;
mod investigation;
mod report;
mod signature;
mod translate;
mod verifier;
mod wrapping;

pub use abducible_file::AbducibleFile;
pub use ilinva_abduction::{
    Abducibles, Event, Hypothesis, Method, Observer, Ranking, Settings, Situation, Strategy,
};
pub use ilinva_backends::{
    Answer, Backend, Deadline, Effort, Fault, Provider, Smt, Solver, SyntaxError, Why3,
};
pub use ilinva_frontends::{
    Annotator, Checks, Clause, Compilation, DataModel, Diagnostic, Frontend, FunctionOutline,
    Options, Outline, Source, Unit,
};
pub use ilinva_ir as ir;
pub use ilinva_vcgen as vcgen;
pub use report::{
    Binding, Conjunct, Counterexample, FunctionReport, Input, LoopReport, Message, Obligation,
    Place, Report, StageCost, Stats, Verdict,
};
pub use verifier::Verifier;
