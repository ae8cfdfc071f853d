//! `prove` and `check`, on any number of files.

use super::args::{Format, Language, Run};
use super::svcomp::{self, Property};
use super::{Failure, delivery, files, human, print, print_aside, print_json, sarif, steer, trace};
use crate::{AbducibleFile, Event, Observer, Report, Source, Verdict, Verifier};
use ilinva_frontends::Encoding;
use ilinva_ir::{Map, Span};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

type Action = fn(&Verifier, Source) -> Report;

/// How long past its limit a file may take before it is abandoned.
const GRACE: Duration = Duration::from_millis(400);
/// A search that ends sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(700);

struct Batch {
    run: Run,
    verifier: Verifier,
    action: Action,
    property: Option<Property>,
    abducibles: Vec<(PathBuf, Arc<AbducibleFile>)>,
    /// With `--link`, the files after the first.
    linked: Vec<(Encoding, Source)>,
}

/// Shows the stage that a search is in.
struct Status(ProgressBar, String, Instant);

impl Observer for Status {
    fn notice(&self, event: &Event) {
        if let Event::Stage { procedure, name } = event {
            if self.0.is_hidden() && self.2.elapsed() > PATIENCE {
                self.0.set_draw_target(ProgressDrawTarget::stderr());
                self.0.enable_steady_tick(Duration::from_millis(120));
            }
            self.0
                .set_message(format!("{}: {procedure}: {name}", self.1));
        }
    }
}

impl Batch {
    /// The report on `source`, with whatever watches or steers the search in place.
    fn verify(&self, mut verifier: Verifier, source: Source) -> Result<Report, Failure> {
        let run = &self.run;
        if !(run.trace || run.trace_dot.is_some() || run.interactive || !self.abducibles.is_empty())
        {
            return Ok((self.action)(&verifier, source));
        }
        let Ok(unit) =
            crate::verifier::on_large_stack(|| verifier.lower(&mut vec![source.clone()]))?
                .map(Arc::new)
        else {
            return Ok((self.action)(&verifier, source));
        };
        let tracer = Arc::new(trace::Tracer::new(unit.clone(), run.trace));
        verifier.settings.observers.extend(
            (run.trace || run.trace_dot.is_some()).then(|| tracer.clone() as Arc<dyn Observer>),
        );
        if run.interactive {
            verifier.settings.ranking = Some(Arc::new(steer::Steering::new(
                verifier.clone(),
                source.clone(),
                unit.clone(),
            )));
        }
        let mut report = (self.action)(&verifier, source);
        for (path, file) in &self.abducibles {
            if let unusable @ [first, ..] = &file.unusable(&unit.program)[..] {
                report.warn(
                    Span::default(),
                    format!(
                        "{} abducibles of {} fit the scope of no loop, such as `{first}`",
                        unusable.len(),
                        path.display()
                    ),
                );
            }
        }
        run.trace_dot
            .iter()
            .try_for_each(|path| files::write(path, tracer.graphviz().as_bytes()))?;
        Ok(report)
    }

    /// The report on `source`, or `unknown` if there is none soon after the time limit.
    fn verify_in_time(
        self: &Arc<Self>,
        verifier: Verifier,
        source: Source,
    ) -> Result<Report, Failure> {
        let (sender, receiver) = mpsc::channel();
        let (batch, limit, path) = (self.clone(), verifier.timeout + GRACE, source.path.clone());
        std::thread::Builder::new()
            .spawn(move || drop(sender.send(batch.verify(verifier, source))))
            .map_err(|error| format!("cannot start a thread: {error}"))?;
        receiver.recv_timeout(limit).unwrap_or_else(|_| {
            Ok(Report {
                verdict: Verdict::Unknown,
                ..Report::failed(&path, "the time limit was reached".into())
            })
        })
    }

    fn process(
        self: &Arc<Self>,
        path: &Path,
        progress: Option<&ProgressBar>,
    ) -> Result<Report, Failure> {
        let (run, mut verifier) = (&self.run, self.verifier.clone());
        let (path, property) = match path
            .extension()
            .is_some_and(|extension| extension == "yml" || extension == "yaml")
        {
            true => svcomp::task(path, self.property, &mut verifier.options)
                .map(|(source, property)| (source, Some(property)))?,
            false => (path.to_path_buf(), self.property),
        };
        property
            .iter()
            .for_each(|property| property.configure(&mut verifier.options));
        verifier.settings.observers.extend(progress.map(|bar| {
            Arc::new(Status(
                bar.clone(),
                path.display().to_string(),
                Instant::now(),
            )) as Arc<dyn Observer>
        }));
        let (file, options) = (files::read(&path)?, verifier.options.clone());
        let mut report = self.verify_in_time(verifier, file.1.clone())?;
        if let Some(annotated) = &report.annotated {
            let linked = self.linked.iter().zip(&report.annotated_linked);
            report.diff =
                delivery::deliver(run, std::iter::once((&file, annotated)).chain(linked))?;
        }
        match (&run.harness, &report.harness) {
            (Some(path), Some(harness)) => files::write(path, harness.as_bytes())?,
            (Some(_), None) if report.verdict == Verdict::Unsafe => report.warn(
                Span::default(),
                "no harness can supply the inputs of this entry point",
            ),
            _ => {}
        }
        if let Some(witness) = run
            .witness
            .as_ref()
            .filter(|_| report.verdict == Verdict::Safe)
        {
            files::write(
                witness,
                svcomp::witness(&report, &path, &options, property)?.as_bytes(),
            )?;
        }
        Ok(report)
    }

    fn show(&self, report: &Report) {
        match self.run.format {
            Format::Json => print_json(report),
            Format::Sarif => {}
            Format::Human => {
                print_aside(&human::warnings(report));
                // With `--diff`, standard output is a patch and nothing else.
                let aside = report.verdict == Verdict::Error || self.run.diff;
                (if aside { print_aside } else { print })(&human::verdict(report, self.run.stats));
                report.diff.iter().for_each(|diff| print(diff));
            }
        }
    }
}

/// Reads the files after the first, and leaves only that one in `paths`.
fn take_linked(
    paths: &mut Vec<PathBuf>,
    verifier: &Verifier,
) -> Result<Vec<(Encoding, Source)>, Failure> {
    let language = |path: &Path| {
        let frontend = verifier.frontend(path).or(verifier
            .frontends
            .first()
            .map(|only| &**only)
            .filter(|_| verifier.frontends.len() == 1));
        frontend.map(|frontend| frontend.extensions()[0])
    };
    let first = paths
        .first()
        .and_then(|path| language(path))
        .filter(|first| ["c", "java"].contains(first));
    if let Some(other) = paths
        .iter()
        .find(|path| first.is_none() || language(path) != first)
    {
        return Err(format!(
            "`--link` takes only C files or only Java files, and {} does not fit",
            other.display()
        ));
    }

    let others = paths.split_off(paths.len().min(1));
    others.iter().map(|path| files::read(path)).collect()
}

fn prepare(
    run: &Run,
    language: Option<Language>,
    action: Action,
) -> Result<(Batch, Vec<PathBuf>), Failure> {
    let is_property =
        |path: &&PathBuf| path.extension().is_some_and(|extension| extension == "prp");
    let mut verifier = run.verifier(language)?;
    let compiled = verifier
        .options
        .compilations
        .iter()
        .map(|compilation| &compilation.path);
    let named = run
        .files
        .iter()
        .chain(compiled.filter(|_| run.files.is_empty()));
    let mut paths = files::expand(named.filter(|path| !is_property(path)), &verifier);
    let all_paths = paths.clone();
    let linked = if run.link {
        take_linked(&mut paths, &verifier)?
    } else {
        Vec::new()
    };
    verifier.options.linked = linked.iter().map(|(_, source)| source.clone()).collect();

    let property = run
        .files
        .iter()
        .find(is_property)
        .map(|path| Property::read(path))
        .transpose()?;
    let outputs = [&run.output, &run.harness, &run.witness, &run.trace_dot];
    if paths.is_empty() {
        return Err("there is no C, Java or WhyML file here".into());
    } else if paths.len() > 1 && (outputs.iter().any(|output| output.is_some()) || run.interactive)
    {
        return Err("`-o`, `--harness`, `--witness`, `--trace-dot` and `--interactive` take one source file".into());
    }
    for output in outputs[1..]
        .iter()
        .copied()
        .flatten()
        .filter(|output| output.exists())
    {
        if let Some(source) = all_paths
            .iter()
            .find(|path| path.canonicalize().ok() == output.canonicalize().ok())
        {
            return Err(format!(
                "{} is the source file, and would be overwritten",
                source.display()
            ));
        }
    }

    let mut abducibles = Vec::new();
    for path in &run.abducibles {
        let file = Arc::new(read_abducibles(path)?);
        verifier.settings.abducibles.push(file.clone());
        abducibles.push((path.clone(), file));
    }

    // The files divide the threads among them. A trace follows one function at a time.
    verifier.settings.parallel &= paths.len() < run.jobs();
    if !run.trace && run.trace_dot.is_none() {
        verifier.settings.workers = run.jobs() / paths.len().max(1);
    }

    Ok((
        Batch {
            run: run.clone(),
            verifier,
            action,
            property,
            abducibles,
            linked,
        },
        paths,
    ))
}

pub(super) fn read_abducibles(path: &Path) -> Result<AbducibleFile, Failure> {
    let file = AbducibleFile::parse(&files::read(path)?.1.text)
        .map_err(|problem| format!("{}:{}: {}", path.display(), problem.line, problem.message))?;
    file.warnings().iter().for_each(|warning| {
        print_aside(&human::caution(&format!(
            "{}:{}: {}",
            path.display(),
            warning.line,
            warning.message
        )))
    });
    Ok(file)
}

fn progress_bar(files: usize) -> ProgressBar {
    let (template, target) = match files {
        1 => (
            "{spinner} {elapsed} {wide_msg}",
            ProgressDrawTarget::hidden(),
        ),
        _ => (
            "{bar:24} {pos}/{len} {wide_msg}",
            ProgressDrawTarget::stderr(),
        ),
    };
    ProgressBar::with_draw_target(Some(files as u64), target)
        .with_style(ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()))
}

pub(super) fn run(run: &Run, language: Option<Language>, action: Action) -> Result<u8, Failure> {
    let (batch, paths) = match prepare(run, language, action) {
        Ok((batch, paths)) => (Arc::new(batch), paths),
        Err(failure) if run.format == Format::Json => {
            let database = run
                .input
                .compile_commands
                .iter()
                .filter(|_| run.files.is_empty());
            for path in run.files.iter().chain(database) {
                print_json(&Report::failed(path, failure.clone()));
            }
            return Ok(Verdict::Error.exit_code());
        }
        Err(failure) => return Err(failure),
    };
    let progress = (std::io::stderr().is_terminal() && !run.trace && !run.interactive)
        .then(|| progress_bar(paths.len()));
    let (next, (sender, receiver), mut reports) =
        (AtomicUsize::new(0), mpsc::channel(), Vec::new());
    std::thread::scope(|scope| {
        for sender in vec![
            sender;
            if run.trace {
                1
            } else {
                run.jobs().min(paths.len())
            }
        ] {
            let (batch, paths, next, progress) = (&batch, &paths, &next, progress.as_ref());
            scope.spawn(move || {
                while let Some((at, path)) = paths
                    .iter()
                    .enumerate()
                    .nth(next.fetch_add(1, Ordering::Relaxed))
                {
                    let _ = sender.send((
                        at,
                        batch
                            .process(path, progress)
                            .unwrap_or_else(|failure| Report::failed(path, failure)),
                    ));
                }
            });
        }
        // Reports come out in the order of the files, whichever is done first.
        let mut waiting = Map::default();
        for (at, report) in receiver {
            waiting.insert(at, report);
            progress.iter().for_each(|bar| bar.inc(1));
            while let Some(report) = waiting.swap_remove(&reports.len()) {
                if let Some(bar) = &progress {
                    bar.suspend(|| batch.show(&report))
                } else {
                    batch.show(&report)
                }
                reports.push(Report {
                    sources: Vec::new(),
                    annotated: None,
                    annotated_linked: Vec::new(),
                    harness: None,
                    ..report
                });
            }
        }
    });
    progress.iter().for_each(ProgressBar::finish_and_clear);
    match run.format {
        Format::Sarif => print(&sarif::log(&reports)),
        _ if reports.len() == 1 => {}
        Format::Human if !run.diff => print(&human::summary(&reports)),
        _ => print_aside(&human::summary(&reports)),
    }
    let worst = [Verdict::Error, Verdict::Unsafe, Verdict::Unknown]
        .into_iter()
        .find(|verdict| reports.iter().any(|report| report.verdict == *verdict));
    Ok(worst.unwrap_or(Verdict::Safe).exit_code())
}
