//! `emit`: one stage of the pipeline, as text.

use super::args::{Input, Language, Stage};
use super::{Failure, files, human, print, print_aside};
use crate::verifier::on_large_stack;
use crate::{Diagnostic, Report, Smt, Source, Verdict, Verifier, translate};
use ilinva_ir::{Program, Set};
use ilinva_vcgen::{Precision, obligations};
use std::{path::Path, sync::Arc};

fn labelled_obligations(program: &Program) -> String {
    let mut out = String::new();
    for procedure in &program.procedures {
        let all = obligations(program, procedure, Precision::Full);
        let state = |values: &ilinva_ir::Map<_, _>| {
            values
                .iter()
                .map(|(var, value)| format!("{var} := {value}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        out.extend(all.cuts.iter().map(|(id, cut)| {
            format!(
                "{} is the invariant of loop {id} at {}\n",
                cut.marker,
                state(&cut.state)
            )
        }));
        let mut shown: Vec<_> = Vec::new();
        for obligation in &all.list {
            out += &format!(
                "\n{}, line {}: {}\n",
                procedure.name, obligation.span.line, obligation.goal
            );
            let facts = all.facts(obligation);
            let shared = facts
                .iter()
                .zip(&shown)
                .take_while(|(new, old)| new == old)
                .count();
            out.extend((shared > 0).then(|| format!("  given the first {shared} facts above\n")));
            out.extend(facts[shared..].iter().map(|it| format!("  given {it}\n")));
            out += &obligation.claim.as_ref().map_or_else(
                || format!("  prove the invariant at {}\n", state(&obligation.state)),
                |it| format!("  prove {it}\n"),
            );
            shown = facts;
        }
    }
    out
}

fn abducibles(program: &Program) -> String {
    let (mut out, mut seen) = ("(size auto)\n".to_string(), Set::default());
    for (id, literals) in ilinva_abduction::default_abducibles(program) {
        out += &format!("; the loop on line {}\n", program.loops[id].span.line);
        out.extend(
            literals
                .iter()
                .filter_map(translate::written)
                .filter(|it| seen.insert(it.clone()))
                .map(|it| format!("(abduce {it})\n")),
        );
    }
    out
}

pub(super) fn emit(
    stage: Stage,
    path: &Path,
    input: &Input,
    language: Option<Language>,
) -> Result<u8, Failure> {
    let (verifier, mut sources) = (
        input.verifier(Arc::new(Smt::new(Vec::new())), language)?,
        vec![files::read(path)?.1],
    );
    on_large_stack(|| match text(stage, &verifier, &mut sources) {
        Ok(text) => {
            print(&text);
            0
        }
        Err(problem) => {
            let report = Report::refused(sources.clone(), &problem);
            print_aside(&human::verdict(&report, false));
            Verdict::Error.exit_code()
        }
    })
}

/// The program, unless part of the file is refused: what is written out must be all of it.
fn whole_program(verifier: &Verifier, sources: &mut Vec<Source>) -> Result<Program, Diagnostic> {
    let unit = verifier.lower(sources)?;
    let first_refusal = unit.annotator.outline().and_then(|outline| {
        let of_functions = outline
            .functions
            .iter()
            .filter_map(|function| function.refusal.as_ref());
        outline.refusals.iter().chain(of_functions).next().cloned()
    });
    first_refusal.map_or(Ok(unit.program), Err)
}

fn text(
    stage: Stage,
    verifier: &Verifier,
    sources: &mut Vec<Source>,
) -> Result<String, Diagnostic> {
    let write: fn(&Program) -> String = match stage {
        Stage::Functions => return verifier.functions(sources),
        Stage::Ir => Program::to_string,
        Stage::Vc => labelled_obligations,
        Stage::Smt2 => ilinva_backends::obligations_script,
        Stage::Chc => ilinva_backends::horn_clauses,
        Stage::Whyml => ilinva_backends::whyml_program,
        Stage::Abducibles => abducibles,
    };
    Ok(write(&whole_program(verifier, sources)?))
}
