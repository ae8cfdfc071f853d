//! `emit`: one stage of the pipeline, as text.

use super::args::{Input, Language, Stage};
use super::{Failure, files, human, print, print_aside};
use crate::verifier::on_large_stack;
use crate::{Report, Smt, Verdict, translate};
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
        input.verifier(Arc::new(Smt::new(Vec::new())), language),
        vec![files::read(path)?.1],
    );
    on_large_stack(|| match verifier.lower(&mut sources) {
        Ok(unit) => {
            print(&match stage {
                Stage::Ir => unit.program.to_string(),
                Stage::Vc => labelled_obligations(&unit.program),
                Stage::Smt2 => ilinva_backends::obligations_script(&unit.program),
                Stage::Chc => ilinva_backends::horn_clauses(&unit.program),
                Stage::Whyml => ilinva_backends::whyml_program(&unit.program),
                Stage::Abducibles => abducibles(&unit.program),
            });
            0
        }
        Err(problem) => {
            print_aside(&human::verdict(
                &Report::refused(sources.clone(), &problem),
                false,
            ));
            Verdict::Error.exit_code()
        }
    })
}
