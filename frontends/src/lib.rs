//! The frontends: each lowers one language to the IR, and writes invariants back into its source.

mod areas;
mod builder;
mod c;
mod comments;
mod encoding;
mod frontend;
mod function;
mod gotos;
mod harness;
mod java;
mod link;
mod machine;
mod notation;
mod outline;
mod syntax;
mod whyml;

pub use c::C;
pub use encoding::Encoding;
pub use frontend::{
    Annotator, Checks, Clause, Compilation, DataModel, Diagnostic, Frontend, Options, Source, Unit,
};
pub use java::Java;
pub use outline::{FunctionOutline, Outline};
pub use whyml::WhyMl;
