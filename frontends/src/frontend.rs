//! What a frontend is given, and what it gives back.

use ilinva_ir::{Check, Draw, LoopId, Map, Program, Span, Term};
use std::{fmt, path::PathBuf};

/// A source file.
#[derive(Clone, Debug)]
pub struct Source {
    /// Where it is. Included files are looked for beside it.
    pub path: PathBuf,
    /// Its text.
    pub text: String,
}

/// A message about a place in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Diagnostic {
    pub span: Span,
    pub message: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{}:{}: {}",
            self.span.line, self.span.column, self.message
        )
    }
}

impl std::error::Error for Diagnostic {}

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

pub(crate) fn error<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Diagnostic {
        span,
        message: message.into(),
    })
}

pub(crate) fn unsupported<T>(span: Span, construct: impl fmt::Display) -> Result<T> {
    error(span, format!("not supported: {construct}"))
}

/// Which kinds of failure to look for. The others are assumed not to happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checks {
    /// Assertions, contracts and written invariants.
    pub assertions: bool,
    /// Array indices and pointers.
    pub bounds: bool,
    /// Division by zero.
    pub division: bool,
    /// Signed overflow.
    pub overflow: bool,
}

impl Default for Checks {
    fn default() -> Checks {
        Checks {
            assertions: true,
            bounds: true,
            division: true,
            overflow: false,
        }
    }
}

impl Checks {
    pub(crate) fn include(self, check: Check) -> bool {
        match check {
            Check::Bounds => self.bounds,
            Check::Division => self.division,
            Check::Overflow => self.overflow,
            _ => self.assertions,
        }
    }
}

/// The widths of C's `long` and pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataModel {
    /// 64 bits.
    #[default]
    Lp64,
    /// 32 bits.
    Ilp32,
}

/// How one C file is compiled, beyond what [`Options`] says of all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Compilation {
    /// The file.
    pub path: PathBuf,
    /// Where files that it names in quotes are looked for first.
    pub quote_dirs: Vec<PathBuf>,
    /// Where its included files are looked for, after [`Options::include_dirs`].
    pub include_dirs: Vec<PathBuf>,
    /// Where the system's headers are looked for first.
    pub system_dirs: Vec<PathBuf>,
    /// The predefined macros that it does not have.
    pub undefined: Vec<String>,
    /// Its macros, as `NAME` or `NAME=VALUE`. Those of [`Options::defines`] replace them.
    pub defines: Vec<String>,
    /// The files that are read before it.
    pub includes: Vec<PathBuf>,
    /// Why it cannot be read the way that it is compiled.
    pub refusal: Option<String>,
}

impl Compilation {
    /// Takes the macro `name` away, as `-U` does.
    pub fn undefine(&mut self, name: &str) {
        self.defines
            .retain(|definition| definition.split(['=', '(']).next() != Some(name));
        self.undefined.push(name.into());
    }
}

/// How to read a source file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What to check.
    pub checks: Checks,
    /// Whether program arithmetic is mathematical: it never overflows or wraps.
    pub math_ints: bool,
    /// For C.
    pub data_model: DataModel,
    /// Where C looks for included files.
    pub include_dirs: Vec<PathBuf>,
    /// C macros, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Where WhyML looks for modules.
    pub load_path: Vec<PathBuf>,
    /// Formulas and terms in the file's language, offered to each loop in whose scope they make sense.
    pub hints: Vec<String>,
    /// For C, how single files are compiled. The first entry for a file counts.
    pub compilations: Vec<Compilation>,
    /// For C and Java, the other files of the program.
    pub linked: Vec<Source>,
    /// The one function to verify, instead of all entry points.
    pub function: Option<String>,
    /// Puts bodies in the place of contracts, and unrolls recursion to this depth. Such a program proves nothing, but
    /// an exact failing run of it is a real one.
    pub unfolding: Option<usize>,
    /// When to stop making procedures. The [`crate::Outline`] tells which functions that leaves unfinished.
    pub read_by: Option<std::time::Instant>,
}

impl Options {
    /// The functions to verify: the one that the user named among `all`, or else the `entries`.
    pub(crate) fn chosen<T>(
        &self,
        entries: Vec<T>,
        all: impl IntoIterator<Item = T>,
        name: impl Fn(&T) -> &str,
    ) -> Result<Vec<T>> {
        let start = Span {
            file: 0,
            line: 1,
            column: 1,
        };
        let Some(wanted) = &self.function else {
            return if entries.is_empty() {
                error(start, "there is no function to verify in this file")
            } else {
                Ok(entries)
            };
        };
        let named: Vec<T> = all
            .into_iter()
            .filter(|function| {
                // An overloaded method has its parameters in its name.
                let plain = name(function).split('(').next().unwrap_or_default();
                [name(function), plain]
                    .iter()
                    .any(|own| own == wanted || own.ends_with(&format!(".{wanted}")))
            })
            .collect();
        if named.is_empty() {
            error(
                start,
                format!("no function `{wanted}` is defined in this file"),
            )
        } else {
            Ok(named)
        }
    }
}

/// A line of a loop's annotation, in the source language.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Clause {
    /// A formula that holds in every turn.
    Invariant(String),
    /// The only cells of an array that the loop changes.
    Assigns(String),
}

impl fmt::Display for Clause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Clause::Invariant(formula) => out.write_str(formula),
            Clause::Assigns(cells) => write!(out, "assigns {cells}"),
        }
    }
}

/// Writes results in the language of one source file.
pub trait Annotator: Send + Sync {
    /// `formula` as it would be written at loop `id`, if the language can say it there.
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause>;

    /// The source with `clauses` added to their loops, and all else kept. `proved` tells whether every check holds.
    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, proved: bool) -> String;

    /// As [`Annotator::annotate`], for the file at this position of the sources, if it is one of the program's own.
    fn annotate_file(
        &self,
        _file: u32,
        _clauses: &Map<LoopId, Vec<Clause>>,
        _proved: bool,
    ) -> Option<String> {
        None
    }

    /// `formula` as an expression of the program itself, if it is one.
    fn expression(&self, _id: LoopId, _formula: &Term) -> Option<String> {
        None
    }

    /// Whether the source has a place for the annotation of loop `id`.
    fn has_place(&self, _id: LoopId) -> bool {
        true
    }

    /// Source code that makes the entry point `procedure` run with these inputs.
    fn harness(&self, _procedure: &str, _draws: &[Draw]) -> Option<String> {
        None
    }

    /// The user's functions. Without an outline, each procedure is one function.
    fn outline(&self) -> Option<&crate::Outline> {
        None
    }
}

/// A lowered source file.
pub struct Unit {
    /// What is to be proved.
    pub program: Program,
    /// The way back to the source.
    pub annotator: Box<dyn Annotator>,
    /// What the user should know about how it was read.
    pub warnings: Vec<Diagnostic>,
}

impl Unit {
    /// A unit with no warnings.
    pub fn new(program: Program, annotator: impl Annotator + 'static) -> Unit {
        Unit {
            program,
            annotator: Box::new(annotator),
            warnings: Vec::new(),
        }
    }
}

/// Reads one language.
pub trait Frontend: Send + Sync {
    /// The file name extensions of the language, without the dot.
    fn extensions(&self) -> &[&str];

    /// Lowers `sources[0]`. Other files that it reads are appended; [`Span::file`] is a position in `sources`.
    fn lower(
        &self,
        sources: &mut Vec<Source>,
        options: &Options,
    ) -> std::result::Result<Unit, Diagnostic>;

    /// The functions of `sources[0]` as they are before they are linked, if this frontend has such a stage.
    fn functions(
        &self,
        _sources: &mut Vec<Source>,
        _options: &Options,
    ) -> Option<std::result::Result<String, Diagnostic>> {
        None
    }
}
