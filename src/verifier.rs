//! The library's front door: from a source file to a report.

use crate::{
    Deadline, Diagnostic, Fault, Frontend, Options, Provider, Report, Settings, Smt, Solver,
    Source, Unit,
};
use ilinva_abduction::{Counterexample, Outcome, Verdict as Found};
use ilinva_frontends::{C, Java, WhyMl};
use ilinva_ir::{Program, Span};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Lowering and printing recurse once for each level of nesting, up to the frontends' limit.
pub(crate) const STACK_BYTES: usize = 192 << 20;

type Search = fn(&Program, &dyn Provider, &Settings, &Deadline) -> Result<Outcome, Fault>;

/// Verifies source files.
#[derive(Clone)]
#[non_exhaustive]
pub struct Verifier {
    /// How files are read.
    pub options: Options,
    /// How invariants are searched for.
    pub settings: Settings,
    /// The wall-clock limit for each file.
    pub timeout: Duration,
    /// The first whose extensions fit a file reads it. If there is only one, it reads every file.
    pub frontends: Vec<Arc<dyn Frontend>>,
    /// Who decides formulas.
    pub provider: Arc<dyn Provider>,
}

impl Verifier {
    /// A verifier with the default settings and the pinned Z3, which is fetched if need be.
    pub fn new() -> Result<Verifier, Fault> {
        Ok(Verifier::with_provider(Arc::new(Smt::new(vec![
            Solver::pinned(&|_| ())?,
        ]))))
    }

    /// A verifier with the default settings and another backend.
    pub fn with_provider(provider: Arc<dyn Provider>) -> Verifier {
        let frontends: Vec<Arc<dyn Frontend>> = vec![Arc::new(C), Arc::new(Java), Arc::new(WhyMl)];
        Verifier {
            options: Options::default(),
            settings: Settings::default(),
            timeout: Duration::from_secs(60),
            frontends,
            provider,
        }
    }

    pub(crate) fn frontend(&self, path: &std::path::Path) -> Option<&dyn Frontend> {
        let extension = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        self.frontends
            .iter()
            .find(|it| it.extensions().contains(&extension.as_str()))
            .map(|it| &**it)
    }

    /// Lowers `sources[0]`, and appends the other files that it needs.
    pub fn lower(&self, sources: &mut Vec<Source>) -> Result<Unit, Diagnostic> {
        let refuse = |span, message: String| Err(Diagnostic { span, message });
        let Some(source) = sources.first() else {
            return refuse(Span::default(), "there is no file".into());
        };
        if let Some(at) = source.text.find('\0') {
            let (line, column) = (
                source.text[..at].matches('\n').count() as u32 + 1,
                source.text[..at]
                    .chars()
                    .rev()
                    .take_while(|it| *it != '\n')
                    .count() as u32
                    + 1,
            );
            return refuse(
                Span {
                    file: 0,
                    line,
                    column,
                },
                "this is not a text file: it holds a zero byte".into(),
            );
        }
        let only = self
            .frontends
            .first()
            .filter(|_| self.frontends.len() == 1)
            .map(|it| &**it);
        match self.frontend(&source.path).or(only) {
            Some(frontend) => frontend.lower(sources, &self.options),
            None => {
                let known: Vec<&str> = self
                    .frontends
                    .iter()
                    .flat_map(|it| it.extensions())
                    .copied()
                    .collect();
                refuse(
                    Span::default(),
                    format!(
                        "the language is not known from the file's name; expected .{}",
                        known.join(", .")
                    ),
                )
            }
        }
    }

    fn needs_wrapping(&self, source: &Source, found: &Counterexample) -> bool {
        let mut unbounded = self.clone();
        unbounded.options.math_ints = true;
        let unit = unbounded.lower(&mut vec![source.clone()]);
        !self.options.math_ints
            && unit.is_ok_and(|it| !crate::wrapping::fails_anyway(found, &it.program))
    }

    fn report(&self, source: Source, search: Search) -> Report {
        let (start, deadline, path) = (
            Instant::now(),
            Deadline::after(self.timeout),
            source.path.clone(),
        );
        let work = || {
            let mut sources = vec![source];
            let unit = match self.lower(&mut sources) {
                Ok(unit) => unit,
                Err(problem) => return Report::refused(sources, &problem),
            };
            let reading = start.elapsed();
            match search(&unit.program, &*self.provider, &self.settings, &deadline) {
                Ok(mut outcome) => {
                    if let Found::Unsafe(found) = &mut outcome.verdict {
                        found.run.wrapped =
                            found.run.wrapped && self.needs_wrapping(&sources[0], found);
                    }
                    Report::of(sources, &unit, &outcome, reading)
                }
                Err(fault) => Report::failed(&path, fault.0),
            }
        };
        let mut report =
            on_large_stack(work).unwrap_or_else(|reason| Report::failed(&path, reason));
        report.stats.seconds = start.elapsed().as_secs_f64();
        report
    }

    /// Infers the invariants of `source`, and gives a verdict.
    pub fn prove(&self, source: Source) -> Report {
        self.report(source, ilinva_abduction::prove)
    }

    /// Checks `source` with the invariants that are written in it.
    pub fn check(&self, source: Source) -> Report {
        self.report(source, ilinva_abduction::check)
    }
}

/// The result of `work`, or why there is none.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, String> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work);
        thread
            .map_err(|error| format!("cannot start a thread: {error}"))?
            .join()
            .map_err(|_| "internal error; please report it with this file".into())
    })
}
