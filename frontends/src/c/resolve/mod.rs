//! From preprocessed tokens to the typed tree.

pub(super) mod names;
pub(super) mod words;
