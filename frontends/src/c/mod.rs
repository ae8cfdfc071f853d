#![allow(dead_code, unused_imports)]
//! C with ACSL.

mod acsl;
mod harness;
mod library;
pub(crate) mod literal;
mod lower;
mod preprocess;
mod resolve;
mod tree;
mod types;
