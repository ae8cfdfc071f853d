//! The user's functions, and which procedures of the lowered program decide each.

use crate::Diagnostic;
use ilinva_ir::Span;

/// One function of the user's.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FunctionOutline {
    /// Its name.
    pub name: String,
    /// The place of its name.
    pub span: Span,
    /// The place at which its definition ends.
    pub end: Span,
    /// The names of the procedures that hold its checks: its own if it is an entry point, and those that inline it.
    pub procedures: Vec<String>,
    /// Why it cannot be `safe`: it is not understood, or it runs code that is not. A failing run still counts.
    pub refusal: Option<Diagnostic>,
    /// Whether its own procedure proves it for every call, so that what the others leave open is a matter of its callers.
    pub is_modular: bool,
    /// Whether some of its checks may be missing, since [`crate::Options::read_by`] has passed.
    pub is_unfinished: bool,
    /// The functions whose contracts its proof uses.
    pub depends_on: Vec<String>,
}

/// What a frontend knows of a file beyond its [`ilinva_ir::Program`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// The functions that get a verdict, in source order.
    pub functions: Vec<FunctionOutline>,
    /// What is wrong outside every function. Any of these makes the file's verdict `error`.
    pub refusals: Vec<Diagnostic>,
    /// Whether a call stands for a body that is there, so that [`crate::Options::unfolding`] may find more failing runs.
    pub has_summaries: bool,
    /// Whether procedures are missing, since [`crate::Options::read_by`] has passed. The file is then not `safe`.
    pub is_cut_short: bool,
}
