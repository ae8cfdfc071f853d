//! The commands and their options.

use super::{Failure, notice};
use crate::{DataModel, Fault, Frontend, Method, Provider, Smt, Solver, Strategy, Verifier, Why3};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::{path::PathBuf, sync::Arc, time::Duration};

const EXAMPLES: &str = "Examples:
  ilinva sum.c                        prove it, and show the invariants
  ilinva sum.c -o annotated.c         also write the file with them added
  ilinva src/ --format sarif          every C, Java and WhyML file in a folder
  ilinva check annotated.c            check written invariants; infer nothing
  ilinva sum.c --hint 's == i * n'    help a search that is stuck

Exit codes: 0 safe, 1 unsafe, 2 error, 3 unknown.";

/// Writes the loop invariants of C, Java and WhyML programs.
#[derive(Parser)]
#[command(name = "ilinva", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Infer the invariants and give a verdict (the default)
    #[command(after_help = EXAMPLES)]
    Prove(Run),
    /// Check the invariants that are written in the file; infer nothing
    Check(Run),
    /// Print one stage of the pipeline
    Emit {
        stage: Stage,
        file: PathBuf,
        #[command(flatten)]
        input: Input,
    },
    /// Show which solvers and checkers are installed
    Doctor,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// A source language.
#[derive(Clone, Copy, ValueEnum)]
#[allow(missing_docs)]
pub enum Language {
    C,
    Java,
    Whyml,
}

impl Language {
    pub(super) fn command(self) -> &'static str {
        ["ilinva-c", "ilinva-java", "ilinva-whyml"][self as usize]
    }

    fn frontend(self) -> Arc<dyn Frontend> {
        match self {
            Language::C => Arc::new(ilinva_frontends::C),
            Language::Java => Arc::new(ilinva_frontends::Java),
            Language::Whyml => Arc::new(ilinva_frontends::WhyMl),
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Stage {
    /// The functions of a C or Java file, before calls are linked
    Functions,
    /// The intermediate language
    Ir,
    /// The labelled obligations
    Vc,
    /// The obligations in SMT-LIB; `unsat` means proved
    Smt2,
    /// Horn clauses; `sat` means safe
    Chc,
    /// The program in WhyML
    Whyml,
    /// The generated abducibles, as a file for `--abducibles`
    Abducibles,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Human,
    Json,
    Sarif,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum CheckKind {
    Assertions,
    Bounds,
    Division,
    Overflow,
    All,
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let number = text
        .parse::<f64>()
        .ok()
        .filter(|it| *it > 0.0 && it.is_finite());
    number
        .map(|it| Duration::from_secs_f64(it.min(1e7)))
        .ok_or("expected a positive number of seconds".into())
}

fn methods() -> impl TypedValueParser<Value = Method> {
    let named = |name: String| {
        Method::ALL
            .iter()
            .copied()
            .find(|it| it.name() == name)
            .ok_or(Fault(name))
    };
    PossibleValuesParser::new(Method::ALL.iter().map(|it| it.name())).try_map(named)
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading the program")]
pub(super) struct Input {
    /// What must not fail
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "assertions,bounds,division"
    )]
    checks: Vec<CheckKind>,
    /// With `math`, program arithmetic never overflows or wraps
    #[arg(long, value_parser = ["machine", "math"], default_value = "machine")]
    ints: String,
    /// The widths of C's `long` and pointers
    #[arg(long, value_parser = ["lp64", "ilp32"], default_value = "lp64", ignore_case = true)]
    data_model: String,
    /// Look for C headers here
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a C macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Take each C file's `-I` and `-D` from this compilation database; without a FILE, verify all that it lists
    #[arg(long, value_name = "FILE")]
    pub(super) compile_commands: Option<PathBuf>,
    /// Look for WhyML modules here
    #[arg(short = 'L', value_name = "DIR")]
    library: Vec<PathBuf>,
    /// Verify this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Offer a formula or a term, in the file's language, to the search
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    hint: Vec<String>,
}

#[derive(Args, Clone)]
pub(super) struct Run {
    /// Source files, folders of them, SV-COMP tasks (.yml), or an SV-COMP property (.prp) for the other files
    #[arg(required_unless_present = "compile_commands", value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// The files are one program, with one report (C, Java)
    #[arg(long, conflicts_with = "output")]
    pub(super) link: bool,
    /// Wall-clock limit for each file
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    pub(super) timeout: Duration,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<std::num::NonZeroUsize>,
    /// How to report
    #[arg(long, default_value = "human", help_heading = "Output")]
    pub(super) format: Format,
    /// Write the annotated source here
    #[arg(
        short,
        long,
        value_name = "FILE",
        group = "destination",
        help_heading = "Output"
    )]
    pub(super) output: Option<PathBuf>,
    /// Write the annotations into the file itself
    #[arg(long, group = "destination", help_heading = "Output")]
    pub(super) in_place: bool,
    /// Print the annotations as a patch
    #[arg(long, group = "destination", help_heading = "Output")]
    pub(super) diff: bool,
    /// For `unsafe`, write a C file or a Java class that supplies the failing inputs
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) harness: Option<PathBuf>,
    /// For `safe`, write an SV-COMP correctness witness 2.0
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) witness: Option<PathBuf>,
    /// Show time and queries by stage, and the method behind each conjunct
    #[arg(long, help_heading = "Output")]
    pub(super) stats: bool,
    /// `paper` follows the published algorithms
    #[arg(long, value_parser = ["guided", "paper"], default_value = "guided", help_heading = "The search")]
    strategy: String,
    /// Take abducibles from this file
    #[arg(long, value_name = "FILE", help_heading = "The search")]
    pub(super) abducibles: Vec<PathBuf>,
    /// Choose, reject or type each hypothesis at the terminal
    #[arg(long, help_heading = "The search")]
    pub(super) interactive: bool,
    /// Print the search as a tree
    #[arg(long, help_heading = "The search")]
    pub(super) trace: bool,
    /// Write that tree as a Graphviz file
    #[arg(long, value_name = "FILE", help_heading = "The search")]
    pub(super) trace_dot: Option<PathBuf>,
    /// Switch methods off
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = methods(), help_heading = "The search")]
    disable: Vec<Method>,
    /// Seed the random runs; with `--jobs 1` the result is then the same every time
    #[arg(long, default_value_t = 0, help_heading = "The search")]
    seed: u64,
    /// Who checks the obligations
    #[arg(long, value_parser = ["smt", "why3"], default_value = "smt", help_heading = "Solvers")]
    backend: String,
    /// z3, cvc5, cvc4, a path or a command line; with several, one's `unknown` goes to the next
    #[arg(
        long,
        value_name = "NAME",
        value_delimiter = ',',
        help_heading = "Solvers"
    )]
    solver: Vec<String>,
    /// Write each query into this folder, as an SMT-LIB file
    #[arg(long, value_name = "DIR", help_heading = "Solvers")]
    log_queries: Option<PathBuf>,
    #[command(flatten)]
    pub(super) input: Input,
}

pub(super) fn solvers(names: &[String]) -> Result<Vec<Solver>, Failure> {
    let found = if names.is_empty() {
        Solver::pinned(&notice).map(|it| vec![it])
    } else {
        names.iter().map(|it| Solver::named(it, &notice)).collect()
    };
    found.map_err(|fault| fault.0)
}

impl Input {
    pub(super) fn verifier(
        &self,
        provider: Arc<dyn Provider>,
        language: Option<Language>,
    ) -> Result<Verifier, Failure> {
        let mut verifier = Verifier::with_provider(provider);
        let (options, has) = (&mut verifier.options, |kind| {
            self.checks.contains(&kind) || self.checks.contains(&CheckKind::All)
        });
        (options.checks.assertions, options.checks.bounds) =
            (has(CheckKind::Assertions), has(CheckKind::Bounds));
        (options.checks.division, options.checks.overflow) =
            (has(CheckKind::Division), has(CheckKind::Overflow));
        options.math_ints = self.ints == "math";
        options.data_model = if self.data_model.eq_ignore_ascii_case("ilp32") {
            DataModel::Ilp32
        } else {
            DataModel::Lp64
        };
        (options.include_dirs, options.defines, options.load_path) = (
            self.include.clone(),
            self.define.clone(),
            self.library.clone(),
        );
        (options.function, options.hints) = (self.function.clone(), self.hint.clone());
        if let Some(path) = &self.compile_commands {
            options.compilations = super::database::read(path, options.data_model)?;
        }
        verifier.frontends = language.map_or(verifier.frontends, |it| vec![it.frontend()]);
        Ok(verifier)
    }
}

impl Run {
    pub(super) fn jobs(&self) -> usize {
        self.jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .filter(|_| !self.interactive)
            .map_or(1, usize::from)
    }

    pub(super) fn verifier(&self, language: Option<Language>) -> Result<Verifier, Failure> {
        let smt = Smt::new(solvers(&self.solver)?);
        let smt = if self.jobs.is_some_and(|it| it.get() == 1) {
            smt.patient()
        } else {
            smt
        };
        let smt = if let Some(folder) = &self.log_queries {
            smt.logging_to(folder.clone())
        } else {
            smt
        };
        let provider: Arc<dyn Provider> = if self.backend == "why3" {
            Arc::new(Why3::new(Box::new(smt)).map_err(|it| it.0)?)
        } else {
            Arc::new(smt)
        };
        let mut verifier = self.input.verifier(provider, language)?;
        let settings = &mut verifier.settings;
        settings.strategy = if self.strategy == "paper" {
            Strategy::Paper
        } else {
            Strategy::Guided
        };
        (settings.seed, settings.disabled, settings.parallel) =
            (self.seed, self.disable.clone(), self.jobs() > 1);
        // Time spent waiting for the user is not the search's.
        verifier.timeout = if self.interactive {
            Duration::from_secs(10_000_000)
        } else {
            self.timeout
        };
        Ok(verifier)
    }
}
