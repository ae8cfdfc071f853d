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
use crate::function::{Author, Function};
use crate::{Frontend, Options, Source, Unit, link};
use annotate::{Acsl, Site};
use ilinva_ir::Map;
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
    tell_apart(&mut lowered.module.functions, sources);
    Ok(lowered)
}

/// Puts the name of its file before that of each function which shares it with one of another file, as `list.find`.
fn tell_apart(functions: &mut [Function], sources: &[Source]) {
    let is_own = |function: &Function| function.is_defined && function.author != Author::Library;
    let mut counts: Map<String, usize> = Map::default();
    for function in functions.iter().filter(|function| is_own(function)) {
        *counts.entry(function.name.clone()).or_default() += 1;
    }

    let mut taken: Map<String, usize> = Map::default();
    for function in functions
        .iter_mut()
        .filter(|function| is_own(function) && counts[&function.name] > 1)
    {
        let file = sources[function.span.file as usize]
            .path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let copies = taken
            .entry(format!("{file}.{}", function.name))
            .or_default();
        *copies += 1;
        let copy = if *copies > 1 {
            format!("-{copies}")
        } else {
            String::new()
        };
        function.name = format!("{file}{copy}.{}", function.name);
    }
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
            texts: sources[..=options.linked.len()]
                .iter()
                .map(|source| source.text.clone())
                .collect(),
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
