//! The `gpid` command.

use super::args::{seconds, solvers};
use super::{Failure, batch, files, finish, human, print, print_aside, print_json};
use crate::{Deadline, Provider, SyntaxError, signature};
use clap::Parser;
use ilinva_backends::{Problem, Sexp};
use ilinva_ir::Theory;
use std::{ops::ControlFlow, path::PathBuf, process::ExitCode, time::Duration};

/// Finds the prime implicants or implicates of the assertions of an SMT-LIB file.
#[derive(Parser)]
#[command(
    name = "gpid",
    version,
    after_help = "Examples:
  gpid problem.smt2 --max-size 2
  gpid problem.smt2 --implicates --abducibles literals.abd --format json

Exit codes: 0 done, 2 error, 3 the time limit was reached or the solver gave up."
)]
struct Gpid {
    file: PathBuf,
    /// Find the strongest clauses that the assertions entail, not the weakest conjunctions that entail them
    #[arg(long)]
    implicates: bool,
    /// Take the literals of the results from this file, not from the signature
    #[arg(long, value_name = "FILE")]
    abducibles: Option<PathBuf>,
    /// How deeply functions are nested in generated abducibles
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=8))]
    depth: u8,
    /// The most literals in a result
    #[arg(long, value_name = "N")]
    max_size: Option<usize>,
    /// Stop after this many results
    #[arg(long, value_name = "N")]
    limit: Option<std::num::NonZeroUsize>,
    /// Wall-clock limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    timeout: Duration,
    /// z3, cvc5, cvc4, a path or a command line
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    solver: Vec<String>,
    /// With `json`, one object at the end; otherwise each result on a line as it is found
    #[arg(long, value_parser = ["human", "json"], default_value = "human")]
    format: String,
}

impl Gpid {
    fn line(&self, literals: &[String]) -> String {
        match (literals, self.implicates) {
            ([], _) => (!self.implicates).to_string(),
            ([only], _) => only.clone(),
            (_, implicates) => format!(
                "({} {})",
                if implicates { "or" } else { "and" },
                literals.join(" ")
            ),
        }
    }

    fn run(&self) -> Result<u8, Failure> {
        let placed =
            |it: SyntaxError| format!("{}:{}: {}", self.file.display(), it.line, it.message);
        let problem = Problem::parse(&files::read(&self.file)?.1.text).map_err(placed)?;
        let (solvers, deadline) = (solvers(&self.solver)?, Deadline::after(self.timeout));
        problem
            .rejected_command(&solvers, &deadline)
            .map(placed)
            .map_or(Ok(()), Err)?;
        let mut literals: Vec<Sexp> = match &self.abducibles {
            Some(path) => batch::read_abducibles(path)?.terms.into_iter().collect(),
            None => signature::generated(&problem, self.depth.into()),
        };
        for at in problem
            .rejected_literals(&solvers, &literals, &deadline)
            .into_iter()
            .rev()
        {
            print_aside(&human::caution(&format!(
                "`{}` is not a formula of this problem; it is left out",
                literals.remove(at)
            )));
        }
        let (provider, mut formula, mut abducibles) = problem.load(&solvers, &literals);
        if self.implicates {
            // A clause follows from the formula exactly when its negation is an implicant of the formula's.
            formula = formula.not();
            abducibles.iter_mut().for_each(|it| *it = it.not());
        }
        let texts = |result: &[usize]| {
            result
                .iter()
                .map(|it| literals[*it].to_string())
                .collect::<Vec<_>>()
        };
        let (mut backend, mut count) = (
            provider
                .open(&Theory::default(), &deadline)
                .map_err(|it| it.0)?,
            0,
        );
        let mut found = |result: &[usize]| {
            if self.format == "human" {
                print(&(self.line(&texts(result)) + "\n"));
            }
            count += 1;
            if self.limit.is_some_and(|it| count >= it.get()) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let all = ilinva_abduction::prime_implicants(
            &mut *backend,
            &deadline,
            (&formula, &abducibles),
            self.max_size.unwrap_or(usize::MAX),
            &mut found,
        )
        .map_err(|it| it.0)?;
        if self.format == "json" {
            let results: Vec<_> = all.results.iter().map(|it| texts(it)).collect();
            print_json(&serde_json::json!({"results": results, "complete": all.complete}));
        } else if !all.complete {
            super::notice("the search stopped early; there may be more results");
        }
        Ok(
            if all.complete || self.limit.is_some_and(|it| count >= it.get()) {
                0
            } else {
                3
            },
        )
    }
}

/// Runs `gpid`.
pub fn gpid() -> ExitCode {
    let command = Gpid::parse();
    finish(crate::verifier::on_large_stack(|| command.run()).and_then(|it| it))
}
