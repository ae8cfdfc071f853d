//! What ACSL and JML have in common: syntax, the meaning of formulas, contracts and frames.

mod ast;
mod contract;
mod frame;
mod functions;
mod lower;
mod parse;

pub(crate) use ast::{Expr, Form, Item, ItemKind, TypeName};
pub(crate) use contract::Contract;
pub(crate) use frame::{Area, cell_at, havoc_areas, unchanged_outside, with_cell};
pub(crate) use functions::{Functions, Written};
pub(crate) use lower::{Host, Logic, Val, binder_limits};
pub(crate) use parse::{parse_annotation, parse_hint};
