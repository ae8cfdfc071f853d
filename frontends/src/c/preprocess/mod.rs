//! The preprocessor. It is our own, so that every token keeps its place and no C compiler is needed.

mod token;

pub(crate) use token::{Kind, Preprocessed, Token};
