//! From the typed tree to the language-neutral form of functions.

mod symbols;

pub(crate) use symbols::Symbols;
