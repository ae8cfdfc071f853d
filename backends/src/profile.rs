//! One profile for each solver. Nothing else asks which solver it has.

use crate::Fault;
use crate::install::{default_z3, find_program};
use std::{path::Path, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Z3,
    Cvc5,
    Cvc4,
    Other,
}

/// An SMT-LIB solver that was found on this machine.
#[derive(Clone, Debug)]
pub struct Solver {
    kind: Kind,
    pub(crate) command: Vec<String>,
}

/// Z3's resource units in a millisecond, roughly. Counting them keeps results apart from the machine's load.
const Z3_UNITS_PER_MILLISECOND: u128 = 4000;

impl Solver {
    /// The pinned Z3, fetched into the user's cache if need be, or else the one on `PATH`. `notice` hears of a fetch.
    pub fn pinned(notice: &dyn Fn(&str)) -> Result<Solver, Fault> {
        Ok(Solver::at(Kind::Z3, &default_z3(notice)?, &[]))
    }

    /// `z3`, `cvc5`, `cvc4`, the path of a solver, or a command line whose words are separated by spaces.
    pub fn named(name: &str, notice: &dyn Fn(&str)) -> Result<Solver, Fault> {
        let words: Vec<&str> = if Path::new(name).is_file() {
            vec![name]
        } else {
            name.split_whitespace().collect()
        };
        let (program, arguments) = words
            .split_first()
            .ok_or(Fault("the solver's name is empty".into()))?;
        let stem = Path::new(program)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let kinds = [("z3", Kind::Z3), ("cvc5", Kind::Cvc5), ("cvc4", Kind::Cvc4)];
        let kind = kinds
            .into_iter()
            .find(|it| stem.starts_with(it.0))
            .map_or(Kind::Other, |it| it.1);
        let advice = match kind {
            Kind::Cvc5 => "install it with `apt install cvc5`, or from https://cvc5.github.io",
            Kind::Cvc4 => "install it with `apt install cvc4`",
            Kind::Z3 | Kind::Other => {
                "install it and put it on PATH, or leave out `--solver` to use the pinned Z3"
            }
        };
        match find_program(program) {
            Some(path) => Ok(Solver::at(kind, &path, arguments)),
            None if name == "z3" => Solver::pinned(notice),
            None => Err(Fault(format!(
                "the solver `{program}` was not found; {advice}"
            ))),
        }
    }

    fn at(kind: Kind, path: &Path, extra: &[&str]) -> Solver {
        let own: &[&str] = match kind {
            Kind::Z3 => &["-in", "-smt2"],
            Kind::Cvc5 | Kind::Cvc4 => &["--lang=smt2", "--incremental", "--quiet"],
            Kind::Other => &[],
        };
        let arguments = own
            .iter()
            .filter(|it| !extra.contains(it))
            .chain(extra)
            .map(|it| it.to_string());
        Solver {
            kind,
            command: [path.to_string_lossy().into_owned()]
                .into_iter()
                .chain(arguments)
                .collect(),
        }
    }

    /// The path of the program.
    pub fn program(&self) -> &str {
        &self.command[0]
    }

    /// What a new process is told first.
    pub(crate) fn greeting(&self) -> &'static str {
        match self.kind {
            Kind::Z3 => {
                "(set-option :produce-unsat-cores true)\n(set-option :smt.arith.solver 6)\n(push 1)(pop 1)\n"
            }
            Kind::Cvc5 | Kind::Cvc4 => {
                "(set-option :produce-models true)\n(set-option :produce-unsat-assumptions true)\n(set-logic ALL)\n"
            }
            Kind::Other => {
                "(set-option :print-success false)\n(set-option :produce-models true)\n(set-logic ALL)\n"
            }
        }
    }

    /// The command that limits the following queries.
    pub(crate) fn limit(&self, time: Duration) -> String {
        match self.kind {
            Kind::Z3 => {
                format!(
                    "(set-option :rlimit {})\n",
                    (time.as_millis() * Z3_UNITS_PER_MILLISECOND).min(u32::MAX.into())
                )
            }
            Kind::Cvc5 => format!("(set-option :tlimit-per {})\n", time.as_millis()),
            Kind::Cvc4 | Kind::Other => String::new(),
        }
    }

    /// The command that decides the assertions without regard to earlier queries.
    pub(crate) fn check_alone(&self) -> &'static str {
        if self.kind == Kind::Z3 {
            "(check-sat-using default)\n"
        } else {
            "(check-sat)\n"
        }
    }

    /// The command that lists the assumptions behind an `unsat`, if `check-sat-assuming` can be relied on.
    pub(crate) fn core_command(&self) -> Option<&'static str> {
        match self.kind {
            Kind::Z3 => Some("(get-unsat-core)\n"),
            Kind::Cvc5 | Kind::Cvc4 => Some("(get-unsat-assumptions)\n"),
            Kind::Other => None,
        }
    }
}
