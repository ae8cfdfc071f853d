//! Who answers the search's questions: SMT solvers, Why3, and exports for other tools.

mod backend;
mod bitvector;
mod deadline;
mod horn;
mod install;
mod model;
mod problem;
mod process;
mod profile;
mod session;
mod sexp;
mod smtlib;
mod why3;
mod whyml;

pub use backend::{Answer, Backend, Effort, Fault, Provider};
pub use deadline::Deadline;
pub use horn::horn_clauses;
pub use install::{PINNED_Z3, find_program};
pub use problem::{Problem, Signature};
pub use profile::Solver;
pub use session::Smt;
pub use sexp::{Sexp, SyntaxError};
pub use smtlib::{obligations_script, smt_term};
pub use why3::Why3;
pub use whyml::whyml_program;
