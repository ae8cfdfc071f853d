//! The library's front door: from a source file to a report.

use crate::investigation::Investigation;
use crate::report::{self, Merging, clauses_to_write};
use crate::{
    Deadline, Diagnostic, Fault, Frontend, Options, Provider, Report, Settings, Smt, Solver,
    Source, Unit,
};
use ilinva_abduction::{Counterexample, Outcome, Settled, Verdict as Found};
use ilinva_frontends::{C, Java, WhyMl};
use ilinva_ir::{LoopId, Map, Program, Span};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Lowering and printing recurse once for each level of nesting, up to the frontends' limit.
pub(crate) const STACK_BYTES: usize = 192 << 20;

pub(crate) type Search =
    fn(&Program, &dyn Provider, &Settings, &Deadline) -> Result<Outcome, Fault>;

/// No procedure is begun after this part of the time.
const READING_PART: u32 = 2;

/// Steps that cannot be interrupted grow with the program, so the search ends this part of the reading's time early.
const RESERVED_PART: u32 = 4;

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

    /// The frontend that reads `sources[0]`.
    fn reader(&self, sources: &[Source]) -> Result<&dyn Frontend, Diagnostic> {
        let refuse = |span, message: String| Err(Diagnostic { span, message });
        let Some(source) = sources.first() else {
            return refuse(Span::default(), "there is no file".into());
        };
        if let Some((before, _)) = source.text.split_once('\0') {
            let span = Span {
                file: 0,
                line: before.matches('\n').count() as u32 + 1,
                column: before
                    .chars()
                    .rev()
                    .take_while(|letter| *letter != '\n')
                    .count() as u32
                    + 1,
            };
            return refuse(span, "this is not a text file: it holds a zero byte".into());
        }

        match (self.frontend(&source.path), &self.frontends[..]) {
            (Some(frontend), _) => Ok(frontend),
            (None, [only]) => Ok(&**only),
            (None, all) => {
                let known: Vec<&str> = all
                    .iter()
                    .flat_map(|frontend| frontend.extensions())
                    .copied()
                    .collect();
                let message = format!(
                    "the language is not known from the file's name; expected .{}",
                    known.join(", .")
                );
                refuse(Span::default(), message)
            }
        }
    }

    /// Lowers `sources[0]`, and appends the other files that it needs.
    ///
    /// A function that is refused does not make this fail: it is in the outline of the unit's annotator.
    pub fn lower(&self, sources: &mut Vec<Source>) -> Result<Unit, Diagnostic> {
        self.reader(sources)?.lower(sources, &self.options)
    }

    /// The same, but with time left to search: the entry points that come too late are left out.
    pub(crate) fn lower_in_time(
        &self,
        sources: &mut Vec<Source>,
        deadline: &Deadline,
    ) -> Result<Unit, Diagnostic> {
        let mut options = self.options.clone();
        let own = Instant::now() + deadline.remaining() / READING_PART;
        options.read_by.get_or_insert(own);
        self.reader(sources)?.lower(sources, &options)
    }

    /// The functions of `sources[0]` before they are linked, as text.
    pub(crate) fn functions(&self, sources: &mut Vec<Source>) -> Result<String, Diagnostic> {
        self.reader(sources)?
            .functions(sources, &self.options)
            .unwrap_or_else(|| {
                Err(Diagnostic {
                    span: Span::default(),
                    message: "this language has no such stage; try `emit ir`".into(),
                })
            })
    }

    fn needs_wrapping(&self, source: &Source, found: &Counterexample) -> bool {
        let mut unbounded = self.clone();
        unbounded.options.math_ints = true;
        let unit = unbounded.lower(&mut vec![source.clone()]);
        !self.options.math_ints
            && unit.is_ok_and(|it| !crate::wrapping::fails_anyway(found, &it.program))
    }

    /// The clauses to write. Where the copies of an inlined loop have different ones, they must serve all copies.
    fn merged_clauses(
        &self,
        source: &Source,
        unit: &Unit,
        found: &Investigation,
        deadline: &Deadline,
    ) -> Result<Map<LoopId, Vec<crate::Clause>>, Map<LoopId, Vec<crate::Clause>>> {
        let (plain, differ) = clauses_to_write(unit, found, Merging::Cases);
        if !differ || !matches!(found.outcome.verdict, Found::Safe) {
            return Ok(plain);
        }

        // A proof that follows a loop to its end says nothing of its annotation.
        let unrolled = |outcome: &Outcome| {
            let is_unrolled =
                |own: &&Settled| matches!(own, Settled::Proved(checked) if checked.is_unrolled());
            outcome.procedures.iter().filter(is_unrolled).count()
        };
        let proves = |clauses: &Map<LoopId, Vec<crate::Clause>>| {
            let annotated = Source {
                path: source.path.clone(),
                text: unit.annotator.annotate(clauses, true),
            };
            let mut reader = self.clone();
            reader.options.read_by = None;
            for (linked, file) in reader.options.linked.iter_mut().zip(1..) {
                if let Some(text) = unit.annotator.annotate_file(file, clauses, true) {
                    linked.text = text;
                }
            }

            let patience = deadline.within(deadline.remaining() / Merging::ALL.len() as u32);
            reader.lower(&mut vec![annotated]).is_ok_and(|unit| {
                let outcome = ilinva_abduction::check(
                    &unit.program,
                    &*self.provider,
                    &self.settings,
                    &patience,
                );
                outcome.is_ok_and(|outcome| {
                    matches!(outcome.verdict, Found::Safe)
                        && unrolled(&outcome) <= unrolled(&found.outcome)
                })
            })
        };
        let mut ways = Merging::ALL
            .into_iter()
            .map(|merging| clauses_to_write(unit, found, merging).0);
        ways.find(proves).ok_or(plain)
    }

    fn investigate(&self, source: Source, search: Search, deadline: &Deadline) -> Report {
        let start = Instant::now();
        let mut sources = vec![source];
        let unit = match self.lower_in_time(&mut sources, deadline) {
            Ok(unit) => unit,
            Err(problem) => return Report::refused(sources, &problem),
        };
        let reading = start.elapsed();
        let left = deadline.remaining();
        let reserve = (reading / RESERVED_PART).min(left / 2);
        let deadline = &deadline.within(left - reserve);

        let source = &sources[0];
        let mut investigation = match Investigation::run(self, source, &unit, search, deadline) {
            Ok(investigation) => investigation,
            Err(fault) => return Report::failed(&source.path, fault.0),
        };
        for found in investigation.failures_mut() {
            found.run.wrapped = found.run.wrapped && self.needs_wrapping(source, found);
        }

        let clauses = self.merged_clauses(source, &unit, &investigation, deadline);
        let (Ok(written) | Err(written)) = &clauses;
        let mut report = report::assembled(sources, &unit, &investigation, written, reading);
        if clauses.is_err() {
            let message = "a loop needs different invariants for different calls of its function, and no one \
                           annotation was found for all; give that function a contract";
            report.warn(Span::default(), message);
        }
        report
    }

    fn report(&self, source: Source, search: Search) -> Report {
        let start = Instant::now();
        let deadline = Deadline::after(self.timeout);
        let path = source.path.clone();
        let work = || self.investigate(source, search, &deadline);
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
