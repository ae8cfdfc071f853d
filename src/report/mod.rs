//! What is said about one file. Serialised, it is the JSON report.

mod assemble;
mod functions;
mod loops;
mod runs;

pub(crate) use assemble::report as assembled;
pub(crate) use loops::{Merging, clauses_to_write};

use crate::{Diagnostic, Source};
use ilinva_ir::Span;
use serde::Serialize;
use std::path::Path;

/// The answer for a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every obligation is proved from the invariants reported.
    Safe,
    /// The interpreter replayed a run that fails a check.
    Unsafe,
    /// The input, an option or the solver is at fault, or a construct is not supported.
    #[default]
    Error,
    /// Neither proved nor refuted.
    Unknown,
}

impl Verdict {
    /// The exit code of the command line.
    pub fn exit_code(self) -> u8 {
        self as u8
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(["safe", "unsafe", "error", "unknown"][*self as usize])
    }
}

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $visibility:vis $field:ident: $ty:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, Serialize)]
        #[non_exhaustive]
        pub struct $name { $($(#[$field_doc])* $visibility $field: $ty,)* }
    )*};
}

records! {
    /// A place in a source file.
    Place {
        /// The file.
        pub file: String,
        /// The line, from 1.
        pub line: u32,
        /// The column in characters, from 1.
        pub column: u32,
    }
    /// An error or a warning.
    Message {
        /// What it says.
        pub message: String,
        /// Where, if it has a place.
        pub place: Option<Place>,
    }
    /// A loop of the source.
    LoopReport {
        /// The function that it stands in.
        pub function: String,
        /// Its keyword.
        #[serde(flatten)]
        pub place: Place,
        /// The invariants that were found and proved, in the file's language.
        pub invariants: Vec<String>,
        /// Those that are expressions of the program itself, as one.
        #[serde(skip)]
        pub(crate) expression: Option<String>,
    }
    /// A variable with its value.
    Binding {
        /// The name.
        pub name: String,
        /// The value.
        pub value: String,
    }
    /// An arbitrary value that a run used.
    Input {
        /// The parameter or variable, or the function with `()` after it.
        pub name: String,
        /// The value.
        pub value: String,
        /// The line that asks for it.
        pub line: u32,
        /// If present, the last so many inputs, ending with this one, are then given so many more times.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub repeat: Option<(usize, String)>,
    }
    /// A run that fails a check.
    Counterexample {
        /// The entry point.
        pub function: String,
        /// The kind of check.
        pub check: String,
        /// Where it is.
        #[serde(flatten)]
        pub place: Place,
        /// The inputs, in the order of their use.
        pub inputs: Vec<Input>,
        /// The variables at the check.
        pub variables: Vec<Binding>,
        /// Whether the run fails only because an integer wraps around.
        pub wraps: bool,
    }
    /// An obligation that is left open.
    Obligation {
        /// What it is to establish.
        pub kind: String,
        /// Where.
        #[serde(flatten)]
        pub place: Place,
        /// The line of the loop at whose head `state` is.
        pub loop_line: Option<u32>,
        /// A state that the invariants allow, and from which the obligation fails.
        pub state: Vec<Binding>,
    }
    /// The answer for one function.
    FunctionReport {
        /// Its name.
        pub name: String,
        /// The file that defines it.
        pub file: String,
        /// The line of its name.
        pub line: u32,
        /// The answer.
        pub verdict: Verdict,
        /// For `error`, what is wrong; for `unknown`, what is missing.
        pub reason: Option<String>,
        /// The place of the error, of the check that fails, or of the first that is not proved.
        pub place: Option<Place>,
        /// For `unsafe`.
        pub counterexample: Option<Counterexample>,
        /// The functions whose contracts its proof uses.
        pub depends_on: Vec<String>,
    }
    /// What one stage cost.
    StageCost {
        /// Its name.
        pub name: String,
        /// Wall-clock time.
        pub seconds: f64,
        /// Solver queries.
        pub queries: usize,
    }
    /// Where a conjunct came from.
    Conjunct {
        /// The line of its loop.
        pub line: u32,
        /// The formula.
        pub invariant: String,
        /// The method that found it.
        pub method: String,
    }
    /// The cost of a verdict.
    Stats {
        /// Wall-clock time.
        pub seconds: f64,
        /// Solver queries.
        pub queries: usize,
        /// The same, stage by stage.
        pub stages: Vec<StageCost>,
        /// The method behind each conjunct.
        pub conjuncts: Vec<Conjunct>,
    }
    /// Everything that is known about one file.
    Report {
        /// The file.
        pub file: String,
        /// The answer.
        pub verdict: Verdict,
        /// For `error`, what is wrong; for `unknown`, why the search stopped.
        pub reason: Option<String>,
        /// For `error`, its place, if it has one.
        pub place: Option<Place>,
        /// The answer for each function. The file's is the first of `error`, `unsafe`, `unknown` and `safe` among them.
        pub functions: Vec<FunctionReport>,
        /// What is wrong outside every function.
        pub errors: Vec<Message>,
        /// At how many places a check was proved. One that is true as it is written does not count.
        pub checks_proved: usize,
        /// The loops, in order.
        pub loops: Vec<LoopReport>,
        /// What the verdict takes on trust.
        pub assumptions: Vec<String>,
        /// What else the user should know.
        pub warnings: Vec<Message>,
        /// For `unsafe`.
        pub counterexample: Option<Counterexample>,
        /// For `unknown`, the obligations that are left.
        pub open: Vec<Obligation>,
        /// The cost.
        pub stats: Stats,
        /// The source with the invariants added, unless every function is refused or fails.
        #[serde(skip)]
        pub annotated: Option<String>,
        /// For `unsafe`, source code that supplies the inputs, where the frontend can write it.
        #[serde(skip)]
        pub harness: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub(crate) diff: Option<String>,
        #[serde(skip)]
        pub(crate) sources: Vec<Source>,
        /// As `annotated`, for each of the files that are linked with this one.
        #[serde(skip)]
        pub(crate) annotated_linked: Vec<String>,
    }
}

impl Report {
    pub(crate) fn failed(path: &Path, reason: String) -> Report {
        Report {
            file: path.to_string_lossy().into(),
            reason: Some(reason),
            ..Report::default()
        }
    }

    /// An empty report on `sources[0]`.
    fn on(sources: Vec<Source>) -> Report {
        Report {
            file: sources[0].path.to_string_lossy().into(),
            sources,
            ..Report::default()
        }
    }

    pub(crate) fn refused(sources: Vec<Source>, problem: &Diagnostic) -> Report {
        let mut report = Report::on(sources);
        report.place = report.locate(problem.span);
        report.reason = Some(report.reason_for(problem));
        report
    }

    /// The message of `problem`, after its place.
    fn reason_for(&self, problem: &Diagnostic) -> String {
        match self.locate(problem.span) {
            Some(Place { file, line, column }) => {
                format!("{file}:{line}:{column}: {}", problem.message)
            }
            None => problem.message.clone(),
        }
    }

    fn locate(&self, span: Span) -> Option<Place> {
        let file = self
            .sources
            .get(span.file as usize)
            .filter(|_| span.line > 0)?
            .path
            .to_string_lossy()
            .into();
        Some(Place {
            file,
            line: span.line,
            column: span.column,
        })
    }

    pub(crate) fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Message {
            message: message.into(),
            place: self.locate(span),
        });
    }
}
