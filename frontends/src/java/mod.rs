//! Java with JML, in stages: parse, resolve, lower to the neutral form, link.

mod annotate;
mod harness;
mod library;
mod lower;
mod program;
mod resolve;
mod spelling;
mod syntax;
mod tree;
mod types;

use crate::frontend::Result;
use crate::{Frontend, Options, Source, Unit, link};
use annotate::{Jml, Site};
use lower::Lowered;

/// The frontend for Java.
#[derive(Clone, Copy, Debug, Default)]
pub struct Java;

fn neutral_form(sources: &mut Vec<Source>, options: &Options) -> Result<Lowered> {
    sources.truncate(1);
    sources.extend(options.linked.iter().cloned());
    let files = sources
        .iter()
        .zip(0..)
        .map(|(source, position)| syntax::parse(&source.text, position));
    let program = resolve::resolve(files.collect::<Result<_>>()?, options)?;
    Ok(lower::lower(&program, options))
}

impl Frontend for Java {
    fn extensions(&self) -> &[&str] {
        &["java"]
    }

    fn lower(&self, sources: &mut Vec<Source>, options: &Options) -> Result<Unit> {
        let lowered = neutral_form(sources, options)?;
        let linked = link::link(&lowered.module, options, &lowered.spelling)?;
        let annotator = Jml {
            texts: sources.iter().map(|source| source.text.clone()).collect(),
            sites: linked
                .loops
                .into_iter()
                .map(|names| Site::new(names, &lowered.loops))
                .collect(),
            interface: harness::Interface::new(lowered.reflection, linked.inputs),
            outline: linked.outline,
        };
        Ok(linked.builder.into_unit(annotator))
    }

    fn functions(&self, sources: &mut Vec<Source>, options: &Options) -> Option<Result<String>> {
        Some(neutral_form(sources, options).map(|lowered| lowered.module.to_string()))
    }
}
