//! Tree-sitter grammars for WhyML, and for the annotation languages ACSL and JML.
//!
//! After a change to a `grammar.js`, run `cargo run --manifest-path generate/Cargo.toml spec whyml` in this folder.

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_spec() -> *const ();
    fn tree_sitter_whyml() -> *const ();
}

/// The inside of an ACSL or JML comment.
// SAFETY: the function is a generated tree-sitter entry point.
pub const SPEC: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_spec) };

/// A WhyML file.
// SAFETY: the function is a generated tree-sitter entry point.
pub const WHYML: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_whyml) };
