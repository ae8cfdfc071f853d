//! The verdict of each function, from the results of the procedures that have its code.

use super::{FunctionReport, Report, Verdict, runs};
use crate::Unit;
use crate::investigation::{Investigation, contains, has_checks, outline};
use ilinva_abduction::Settled;
use ilinva_frontends::FunctionOutline;
use ilinva_ir::Map;
use std::collections::BTreeSet;

pub(super) const NOT_READ_IN_TIME: &str =
    "the time limit was reached before all functions were read";

pub(super) fn reports(
    report: &Report,
    unit: &Unit,
    investigation: &Investigation,
) -> Vec<FunctionReport> {
    let mut by_name: Map<&str, Vec<usize>> = Map::default();
    for (position, procedure) in unit.program.procedures.iter().enumerate() {
        by_name.entry(&procedure.name).or_default().push(position);
    }

    let report_on = |function: &FunctionOutline| {
        let names = function.procedures.iter();
        let positions = names.filter_map(|name| by_name.get(name.as_str()));
        let positions: BTreeSet<usize> = positions.flatten().copied().collect();
        of(report, unit, investigation, function, &positions)
    };
    outline(unit).iter().map(report_on).collect()
}

/// `positions` are those of the procedures that have code of `function`.
fn of(
    report: &Report,
    unit: &Unit,
    investigation: &Investigation,
    function: &FunctionOutline,
    positions: &BTreeSet<usize>,
) -> FunctionReport {
    let place = report.locate(function.span).unwrap_or_default();
    let mut own = FunctionReport {
        name: function.name.clone(),
        file: if place.line > 0 {
            place.file
        } else {
            report.file.clone()
        },
        line: place.line,
        depends_on: function.depends_on.clone(),
        ..FunctionReport::default()
    };

    let is_own = |procedure: &str, span| procedure == function.name || contains(function, span);
    let mut failures = investigation
        .failures_in(positions.iter().copied())
        .filter(|(found, _)| function.procedures.contains(&found.procedure));
    if let Some((found, source)) =
        failures.find(|(found, _)| is_own(&found.procedure, found.claim.span))
    {
        let counterexample = runs::counterexample(report, source.unwrap_or(unit), found);
        own.verdict = Verdict::Unsafe;
        own.place = Some(counterexample.place.clone());
        own.counterexample = Some(counterexample);
        return own;
    }
    if let Some(refusal) = &function.refusal {
        own.reason = Some(report.reason_for(refusal));
        own.place = report.locate(refusal.span);
        return own;
    }

    own.verdict = Verdict::Safe;
    if function.is_unfinished {
        own.verdict = Verdict::Unknown;
        own.reason = Some(NOT_READ_IN_TIME.into());
    }
    for &position in positions {
        let procedure = &unit.program.procedures[position];
        let settled = &investigation.outcome.procedures[position];
        let matters = || {
            procedure.name == function.name
                || !function.is_modular && has_checks(procedure, function)
        };
        if !matters() {
            continue;
        }
        let (reason, span) = match settled {
            Settled::Proved(_) => continue,
            Settled::Refuted(_) if investigation.is_cleared(&procedure.name) => continue,
            Settled::Open(open, reason) => {
                let first = open
                    .iter()
                    .find(|open| contains(function, open.span))
                    .or(open.first());
                (reason.to_string(), first.map(|open| open.span))
            }
            _ => (
                format!(
                    "it runs as part of `{}`, in which another check fails",
                    procedure.name
                ),
                None,
            ),
        };
        own.verdict = Verdict::Unknown;
        own.reason = Some(reason);
        own.place = span.and_then(|span| report.locate(span));
    }
    own
}
