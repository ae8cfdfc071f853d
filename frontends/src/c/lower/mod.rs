//! From the typed tree to the language-neutral form of functions.

mod symbols;

pub(crate) use symbols::Symbols;

use super::harness::Interface;
use super::tree::TranslationUnit;
use crate::Options;
use crate::comments::Anchor;
use crate::function::Module;
use ilinva_ir::Set;

/// A translation unit in the neutral form, and the way back to its source.
#[derive(Debug, Default)]
pub(crate) struct Lowered {
    pub(crate) module: Module,
    /// One for each [`crate::function::Loop::key`].
    pub(crate) loops: Vec<LoopSource>,
    /// For each of [`Module::functions`], the offset in the user's file at which its definition starts.
    pub(crate) definition_offsets: Vec<Option<usize>>,
    /// Writes the harness of a counterexample.
    pub(crate) interface: Interface,
}

/// Where a loop stands in the user's file.
#[derive(Clone, Debug)]
pub(crate) struct LoopSource {
    /// Where more clauses can be written.
    pub(crate) anchor: Option<Anchor>,
    /// The offset of its keyword.
    pub(crate) offset: Option<usize>,
    /// The identifiers that a bound variable of an invariant must not hide there.
    pub(crate) taken: Set<String>,
}

/// Lowers the user's functions and globals, and all that they refer to.
pub(crate) fn lower(unit: &TranslationUnit, _options: &Options) -> Lowered {
    Lowered {
        module: Symbols::new(unit).into_module(),
        ..Lowered::default()
    }
}
