//! Tree-sitter grammar for WhyML.
//!
//! After a change to a `grammar.js`, run `cargo run --manifest-path generate/Cargo.toml whyml` in this folder.

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_whyml() -> *const ();
}

/// A WhyML file.
// SAFETY: the function is a generated tree-sitter entry point.
pub const WHYML: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_whyml) };
