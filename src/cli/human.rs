//! Reports for people. The colours are removed where the output is not a terminal, or `NO_COLOR` is set.

use crate::{Binding, Counterexample, FunctionReport, Input, Place, Report, Verdict};
use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use ilinva_ir::Set;

const MOST_SHOWN: usize = 24;

/// A message like rustc's, with the source line if it has a place.
fn message(
    report: Option<&Report>,
    level: Level,
    title: &str,
    place: Option<&Place>,
    notes: &[String],
) -> String {
    let mut group = Group::with_title(level.primary_title(title));
    if let Some(place) = place.filter(|it| it.line > 0) {
        let source = report
            .into_iter()
            .flat_map(|it| &it.sources)
            .find(|it| it.path.to_string_lossy() == place.file);
        let lines = source.map(|it| {
            it.text
                .split('\n')
                .flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
        });
        group = match lines
            .and_then(|mut it| it.nth(place.line as usize - 1))
            .filter(|it| it.len() < 2000)
        {
            Some(line) => {
                let start = line
                    .char_indices()
                    .nth(place.column.saturating_sub(1) as usize)
                    .map_or(line.len(), |it| it.0);
                let word = line[start..]
                    .find(|it: char| !it.is_alphanumeric() && it != '_')
                    .unwrap_or(line.len() - start);
                let mark = AnnotationKind::Primary
                    .span(start..line.ceil_char_boundary(start + word.max(1)));
                group.element(
                    Snippet::source(line)
                        .line_start(place.line as usize)
                        .path(&place.file)
                        .annotation(mark),
                )
            }
            None => group.element(
                Origin::path(&place.file)
                    .line(place.line as usize)
                    .char_column(place.column as usize),
            ),
        };
    }
    Renderer::styled().render(&[group.elements(notes.iter().map(|it| Level::NOTE.message(it)))])
        + "\n"
}

pub(super) fn complaint(text: &str) -> String {
    message(None, Level::ERROR, text, None, &[])
}

pub(super) fn caution(text: &str) -> String {
    message(None, Level::WARNING, text, None, &[])
}

pub(super) fn warnings(report: &Report) -> String {
    report
        .warnings
        .iter()
        .map(|it| {
            message(
                Some(report),
                Level::WARNING,
                &it.message,
                it.place.as_ref(),
                &[],
            )
        })
        .collect()
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let hidden = items.len().saturating_sub(MOST_SHOWN);
    items
        .take(MOST_SHOWN)
        .chain((hidden > 0).then(|| format!("and {hidden} more")))
        .collect::<Vec<_>>()
        .join(", ")
}

fn bindings(values: &[Binding]) -> String {
    listed(
        values
            .iter()
            .map(|it| format!("{} = {}", it.name, it.value)),
    )
}

/// What a reader needs to know of a counterexample, a sentence each.
pub(super) fn failure_notes(found: &Counterexample) -> Vec<String> {
    let input = |it: &Input| match &it.repeat {
        Some((count, times)) => format!(
            "{} = {} (the last {count} again, {times} times)",
            it.name, it.value
        ),
        None => format!("{} = {}", it.name, it.value),
    };
    let inputs = if found.inputs.is_empty() {
        "none".into()
    } else {
        listed(found.inputs.iter().map(input))
    };
    let mut notes = vec![format!("inputs of `{}`: {inputs}", found.function)];
    notes.extend(
        (!found.variables.is_empty())
            .then(|| format!("at the check: {}", bindings(&found.variables))),
    );
    if found.wraps {
        notes.push(
            "the run fails only because an integer wraps around; `--ints math` reads arithmetic as mathematical".into(),
        );
    }
    notes
}

fn styled(verdict: Verdict) -> String {
    let colour = [
        AnsiColor::Green,
        AnsiColor::Red,
        AnsiColor::Red,
        AnsiColor::Yellow,
    ][verdict as usize];
    let style = Style::new().bold().fg_color(Some(colour.into()));
    format!("{style}{verdict}{style:#}")
}

/// The reason of an error, without the place that it starts with.
pub(super) fn bare_reason<'r>(reason: Option<&'r str>, place: Option<&Place>) -> &'r str {
    let reason = reason.unwrap_or_default();
    let prefix = place.map(|place| format!("{}:{}:{}: ", place.file, place.line, place.column));
    prefix
        .and_then(|prefix| reason.strip_prefix(&prefix))
        .unwrap_or(reason)
}

/// Everything that is wrong in a file, each once.
pub(super) fn errors(report: &Report) -> Vec<(&str, Option<&Place>)> {
    let outside = report
        .errors
        .iter()
        .map(|error| (Some(error.message.as_str()), error.place.as_ref()));
    let refused = report
        .functions
        .iter()
        .filter(|function| function.verdict == Verdict::Error);
    let inside = refused.map(|function| (function.reason.as_deref(), function.place.as_ref()));
    let own = (report.verdict == Verdict::Error)
        .then_some((report.reason.as_deref(), report.place.as_ref()));

    let mut seen = Set::default();
    let all = own
        .into_iter()
        .chain(outside)
        .chain(inside)
        .map(|(reason, place)| (bare_reason(reason, place), place));
    all.filter(|(reason, place)| seen.insert((*reason, place.map(Place::key))))
        .collect()
}

/// The failing runs of a file, one for each check.
pub(super) fn failures(report: &Report) -> Vec<&Counterexample> {
    let of_functions = report
        .functions
        .iter()
        .filter_map(|function| function.counterexample.as_ref());
    let mut seen = Set::default();
    report
        .counterexample
        .iter()
        .chain(of_functions)
        .filter(|found| seen.insert(found.place.key()))
        .collect()
}

impl Place {
    fn key(&self) -> (&str, u32, u32) {
        (&self.file, self.line, self.column)
    }
}

fn error_messages(report: &Report) -> String {
    let shown = errors(report)
        .into_iter()
        .take(MOST_SHOWN)
        .map(|(reason, place)| {
            let names_file = place.is_some() || reason.contains(&report.file);
            let title = if names_file {
                reason.into()
            } else {
                format!("{}: {reason}", report.file)
            };
            message(Some(report), Level::ERROR, &title, place, &[])
        });
    shown.collect()
}

/// A line for each function, where there are several and not all are safe.
fn function_lines(report: &Report) -> String {
    if report.functions.len() < 2 || report.verdict == Verdict::Safe {
        return String::new();
    }
    let line = |function: &FunctionReport| {
        let uses = match &function.depends_on[..] {
            [] => String::new(),
            names => format!(", by the contracts of {}", names.join(", ")),
        };
        format!(
            "  {}: {} (line {}){uses}\n",
            styled(function.verdict),
            function.name,
            function.line
        )
    };
    report.functions.iter().map(line).collect()
}

fn proved_line(report: &Report) -> String {
    match report.checks_proved {
        _ if report.verdict != Verdict::Safe => String::new(),
        0 => "  there was no check that needed a proof\n".into(),
        1 => "  1 check proved\n".into(),
        count => format!("  {count} checks proved\n"),
    }
}

fn statistics(report: &Report) -> String {
    let stats = &report.stats;
    let mut out = format!("  {:<22}{:>10}{:>9}\n", "stage", "ms", "queries");
    for (name, seconds, queries) in stats
        .stages
        .iter()
        .map(|it| (it.name.as_str(), it.seconds, it.queries))
        .chain([("total", stats.seconds, stats.queries)])
    {
        out += &format!("  {name:<22}{:>10.1}{queries:>9}\n", seconds * 1000.0);
    }
    out + &stats
        .conjuncts
        .iter()
        .map(|it| format!("  line {}, by {}: {}\n", it.line, it.method, it.invariant))
        .collect::<String>()
}

pub(super) fn verdict(report: &Report, with_stats: bool) -> String {
    let mut out = error_messages(report);
    if report.verdict == Verdict::Error
        && report
            .functions
            .iter()
            .all(|function| function.verdict == Verdict::Error)
    {
        return out;
    }
    let reason = report
        .reason
        .as_ref()
        .filter(|_| report.verdict != Verdict::Error);
    let reason = reason
        .map(|reason| format!(" ({reason})"))
        .unwrap_or_default();
    out += &format!("{}: {}{reason}\n", styled(report.verdict), report.file);
    out += &function_lines(report);
    for found in failures(report) {
        let title = format!("this {} fails", found.check);
        out += &message(
            Some(report),
            Level::ERROR,
            &title,
            Some(&found.place),
            &failure_notes(found),
        );
    }
    for open in report.open.iter().take(MOST_SHOWN) {
        let state = open.loop_line.filter(|_| !open.state.is_empty()).map(|line| {
            format!(
                "the invariants allow this state at the loop on line {line}, from which it fails: {}",
                bindings(&open.state)
            )
        });
        let kind = if ["initiation", "propagation"].contains(&open.kind.as_str()) {
            format!("the {} of this invariant", open.kind)
        } else {
            format!("this {}", open.kind)
        };
        out += &message(
            Some(report),
            Level::WARNING.with_name("open"),
            &format!("{kind} is not proved"),
            Some(&open.place),
            state.as_slice(),
        );
    }
    for it in report.loops.iter().filter(|it| !it.invariants.is_empty()) {
        let file = if it.place.file == report.file {
            String::new()
        } else {
            format!(" of {}", it.place.file)
        };
        out += &format!(
            "  loop on line {}{file}, in {}:\n",
            it.place.line, it.function
        );
        out.extend(it.invariants.iter().map(|it| format!("    {it}\n")));
    }
    out.extend(
        report
            .assumptions
            .iter()
            .filter(|_| report.verdict != Verdict::Unsafe)
            .map(|it| format!("  assumed: {it}\n")),
    );
    out += &proved_line(report);
    if with_stats {
        out + &statistics(report)
    } else {
        out
    }
}

pub(super) fn summary(reports: &[Report]) -> String {
    let count = |verdict: Verdict| {
        format!(
            "{} {}",
            reports.iter().filter(|it| it.verdict == verdict).count(),
            styled(verdict)
        )
    };
    format!(
        "{} files: {}\n",
        reports.len(),
        [
            Verdict::Safe,
            Verdict::Unsafe,
            Verdict::Unknown,
            Verdict::Error
        ]
        .map(count)
        .join(", ")
    )
}
