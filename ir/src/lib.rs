//! The intermediate language: sorted terms, programs, the paper's locations, an interpreter and a printer.
//!
//! This crate does no I/O and knows no source language.

mod bits;
mod build;
mod cells;
mod eval;
mod frame;
mod jump;
mod linear;
mod location;
mod poly;
mod print;
mod program;
mod run;
mod settle;
mod sort;
mod term;
mod theory;
mod value;
mod walk;

pub use bits::{float_bits, float_from_bits};
pub use cells::Cells;
pub use dashu_int::IBig as Int;
pub use dashu_ratio::RBig as Ratio;
pub use eval::{Env, eval, eval_with_fuel};
pub use linear::Linear;
pub use location::{Location, locations, loop_locations};
pub use poly::{Monomial, Poly};
pub use program::{
    Check, Claim, Label, Loop, LoopId, LoopInfo, Origin, Procedure, Program, Span, Stmt, visit,
    writes,
};
pub use run::{Draw, Driver, Ending, Run, draw_key, run, turn_key};
pub use sort::{IntType, Sort};
pub use term::{FloatOp, Node, Op, Quantifier, SortError, Term, Var};
pub use theory::{Constructor, Datatype, Definition, Role, Symbol, Theory};
pub use value::{Array, Fill, Value, ceil_div, floor_div, gcd, magnitude};

/// A map that iterates in insertion order, so that results never depend on hashing.
pub type Map<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
/// A set that iterates in insertion order.
pub type Set<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// A hash that is the same on every run.
pub fn stable_hash(item: impl std::hash::Hash) -> u64 {
    use std::hash::BuildHasher;
    let raw = rustc_hash::FxBuildHasher.hash_one(item);
    let mixed = (raw ^ (raw >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ (mixed >> 29)
}
