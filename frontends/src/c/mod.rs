//! C with ACSL, in stages: preprocess, resolve, lower to the neutral form, link.

mod acsl;
mod annotate;
mod harness;
mod library;
pub(crate) mod literal;
mod lower;
mod preprocess;
mod resolve;
mod spelling;
mod tree;
mod types;

use crate::frontend::Result;
use crate::{Frontend, Options, Source, Unit, link};
use annotate::{Acsl, Site};
use lower::Lowered;

/// The frontend for C.
#[derive(Clone, Copy, Debug, Default)]
pub struct C;

fn neutral_form(sources: &mut Vec<Source>, options: &Options) -> Result<Lowered> {
    let mut tokens = preprocess::preprocess(sources, options)?;
    let macros_at_loops = std::mem::take(&mut tokens.macros_at_loops);
    let unit = resolve::resolve(tokens, options)?;

    let mut lowered = lower::lower(&unit, options);
    for source in &mut lowered.loops {
        let macros = macros_at_loops.get(&source.span).into_iter().flatten();
        source.macros = macros.map(|name| name.to_string()).collect();
    }
    Ok(lowered)
}

impl Frontend for C {
    fn extensions(&self) -> &[&str] {
        &["c", "i", "h"]
    }

    fn lower(&self, sources: &mut Vec<Source>, options: &Options) -> Result<Unit> {
        let lowered = neutral_form(sources, options)?;
        let linked = link::link(&lowered.module, options, &spelling::AcslSpelling)?;

        let helpers = linked.looped_helpers.iter();
        let annotator = Acsl {
            text: sources[0].text.clone(),
            sites: linked
                .loops
                .into_iter()
                .map(|names| Site::new(names, &lowered.loops))
                .collect(),
            interface: lowered.interface,
            helpers: helpers
                .filter_map(|id| lowered.definition_offsets[id.0])
                .collect(),
            outline: linked.outline,
        };
        Ok(linked.builder.into_unit(annotator))
    }

    fn functions(&self, sources: &mut Vec<Source>, options: &Options) -> Option<Result<String>> {
        Some(neutral_form(sources, options).map(|lowered| lowered.module.to_string()))
    }
}
