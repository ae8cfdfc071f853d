//! WhyML, in stages: resolve, lower to the neutral form, link, and add the theory that the program needs.

mod annotate;
mod library;
mod logic;
mod lower;
mod resolve;
mod spelling;
mod tree;

use crate::frontend::{Result, error};
use crate::{Checks, Frontend, FunctionOutline, Options, Source, Unit, link};
use annotate::{Invariants, Site};
use ilinva_ir::{Map, Span};
use lower::Lowered;

/// The frontend for WhyML.
#[derive(Clone, Copy, Debug, Default)]
pub struct WhyMl;

/// One entry for each function of the source, whatever the number of types at which it is used.
fn merge_instances(functions: Vec<FunctionOutline>) -> Vec<FunctionOutline> {
    let mut merged: Map<String, FunctionOutline> = Map::default();
    for function in functions {
        let Some(known) = merged.get_mut(&function.name) else {
            merged.insert(function.name.clone(), function);
            continue;
        };
        known.procedures.extend(function.procedures);
        known.depends_on.extend(function.depends_on);
        known.refusal = known.refusal.take().or(function.refusal);
    }
    merged.into_values().collect()
}

impl Frontend for WhyMl {
    fn extensions(&self) -> &[&str] {
        &["mlw", "why"]
    }

    fn lower(&self, sources: &mut Vec<Source>, options: &Options) -> Result<Unit> {
        let world = resolve::resolve(sources, options)?;
        let Lowered {
            mut module,
            mut logic,
            loops,
            tasks,
            has_summaries,
        } = lower::lower(&world, options);
        let facts = logic.facts();
        module.refusals.extend(facts.refusals.iter().cloned());

        // Why3 makes all its checks, whatever the options say.
        let options = Options {
            checks: Checks::default(),
            ..options.clone()
        };
        let mut linked = link::link(&module, &options, &spelling::Variables)?;
        let program = &mut linked.builder.program;
        let verified = program
            .procedures
            .iter()
            .map(|procedure| tasks.get(&procedure.name).copied());
        let Some(verified) = verified.collect::<Option<Vec<_>>>() else {
            return error(
                Span::default(),
                "internal error: an entry point is no function of this file",
            );
        };
        let has_own_facts = facts.add_to(program, &logic, &verified, options.unfolding.is_some());

        let mut outline = linked.outline;
        outline.has_summaries |= has_summaries || has_own_facts;
        outline.functions = merge_instances(outline.functions);
        for function in &mut outline.functions {
            let lemmas = tasks
                .get(&function.name)
                .into_iter()
                .flat_map(|task| facts.contracts_for(&world, task));
            let names = lemmas.map(|id| world.function(id).name.clone());
            let all: ilinva_ir::Set<String> = function.depends_on.drain(..).chain(names).collect();
            function.depends_on.extend(all);
        }

        let mut sites = Vec::new();
        for (names, info) in linked.loops.into_iter().zip(&mut program.loops) {
            let Some(source) = names.key.map(|key| &loops[key]) else {
                return error(info.span, "internal error: a loop has no source");
            };
            sites.push(Site::new(names, source, info, &world, &logic));
        }
        let annotator = Invariants {
            text: sources[0].text.clone(),
            sites,
            written: annotate::as_written(&logic),
            meanings: program.theory.clone(),
            outline,
        };
        Ok(linked.builder.into_unit(annotator))
    }

    fn functions(&self, sources: &mut Vec<Source>, options: &Options) -> Option<Result<String>> {
        Some(
            resolve::resolve(sources, options)
                .map(|world| lower::lower(&world, options).module.to_string()),
        )
    }
}
