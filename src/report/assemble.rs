//! Puts the report on a file together.

use super::{Message, Report, StageCost, Verdict, functions, loops, runs};
use crate::investigation::Investigation;
use crate::{Clause, Source, Unit};
use ilinva_abduction::Settled;
use ilinva_ir::{LoopId, Map, Set, Span};
use std::time::Duration;

/// The verdicts, from the one that decides a file's first.
const PRECEDENCE: [Verdict; 4] = [
    Verdict::Error,
    Verdict::Unsafe,
    Verdict::Unknown,
    Verdict::Safe,
];

/// `reading` is the time that lowering took.
pub(crate) fn report(
    sources: Vec<Source>,
    unit: &Unit,
    investigation: &Investigation,
    clauses: &Map<LoopId, Vec<Clause>>,
    reading: Duration,
) -> Report {
    let outcome = &investigation.outcome;
    let mut report = Report::on(sources);
    report.assumptions = unit.program.assumptions.clone();
    for warning in &unit.warnings {
        report.warn(warning.span, &warning.message);
    }
    for span in &outcome.vacuous {
        report.warn(
            *span,
            "no run reaches this check: the assumptions before it contradict each other",
        );
    }
    let is_hollow = |settled: &Settled| matches!(settled, Settled::Proved(checked) if checked.is_contradictory());
    if outcome.procedures.iter().any(is_hollow) {
        let message = "the axioms, lemmas and definitions contradict each other, so anything can be proved from them";
        report.warn(Span::default(), message);
    }
    for (procedure, settled) in unit.program.procedures.iter().zip(&outcome.procedures) {
        if matches!(settled, Settled::Proved(checked) if checked.is_unrolled())
            && let Some(first) = procedure.loops().first()
        {
            let message = format!(
                "`{}` is proved by following its loops to their end: they get no invariants, which another checker will need",
                procedure.name
            );
            report.warn(unit.program.loops[first.id].span, &message);
        }
    }
    add_costs(&mut report, investigation, reading);
    loops::add(&mut report, unit, investigation, clauses);
    report.functions = functions::reports(&report, unit, investigation);

    let mut proved: Set<Span> = Set::default();
    for settled in &outcome.procedures {
        match settled {
            Settled::Proved(checked) => proved.extend(checked.claims()),
            Settled::Open(open, _) => {
                let obligations: Vec<_> = open
                    .iter()
                    .map(|open| runs::obligation(&report, unit, open))
                    .collect();
                report.open.extend(obligations);
            }
            _ => {}
        }
    }
    report.checks_proved = proved.len();
    if let Some((found, source)) = investigation.failures().next() {
        let source = source.unwrap_or(unit);
        report.counterexample = Some(runs::counterexample(&report, source, found));
        report.harness = source.annotator.harness(&found.procedure, &found.run.draws);
    }

    decide(&mut report, unit, investigation);
    let has_results = outcome
        .procedures
        .iter()
        .any(|settled| !matches!(settled, Settled::Refuted(_)));
    let is_worth_writing = match report.verdict {
        Verdict::Safe | Verdict::Unknown => true,
        Verdict::Unsafe | Verdict::Error => {
            !clauses.is_empty() && (has_results || !outcome.invariants.is_empty())
        }
    };
    let is_proved = outcome
        .procedures
        .iter()
        .all(|settled| !matches!(settled, Settled::Open(..)));
    report.annotated = is_worth_writing.then(|| unit.annotator.annotate(clauses, is_proved));
    if is_worth_writing {
        report.annotated_linked = (1..)
            .map_while(|file| unit.annotator.annotate_file(file, clauses, is_proved))
            .collect();
    }
    report
}

fn add_costs(report: &mut Report, investigation: &Investigation, reading: Duration) {
    let stages = investigation
        .outcome
        .stages
        .iter()
        .map(|(name, stage)| (*name, stage.time, stage.queries));
    for (name, time, queries) in [("reading", reading, 0)].into_iter().chain(stages) {
        report.stats.queries += queries;
        report.stats.stages.push(StageCost {
            name: name.into(),
            seconds: time.as_secs_f64(),
            queries,
        });
    }
}

/// Gives the file its verdict. It is `safe` only if every procedure has passed the final check.
fn decide(report: &mut Report, unit: &Unit, investigation: &Investigation) {
    let refusals = unit
        .annotator
        .outline()
        .map_or(&[][..], |outline| &outline.refusals);
    let message = |refusal: &crate::Diagnostic| Message {
        message: refusal.message.clone(),
        place: report.locate(refusal.span),
    };
    report.errors = refusals.iter().map(message).collect();

    let mut candidates: Vec<_> = refusals
        .iter()
        .map(|refusal| {
            (
                Verdict::Error,
                Some(report.reason_for(refusal)),
                report.locate(refusal.span),
            )
        })
        .collect();
    let refused = report
        .functions
        .iter()
        .filter(|function| function.verdict == Verdict::Error);
    candidates.extend(refused.map(|function| {
        (
            Verdict::Error,
            function.reason.clone(),
            function.place.clone(),
        )
    }));
    candidates.extend(
        investigation
            .outcome
            .procedures
            .iter()
            .map(|settled| match settled {
                Settled::Proved(_) => (Verdict::Safe, None, None),
                Settled::Open(_, reason) => (Verdict::Unknown, Some(reason.to_string()), None),
                _ => (Verdict::Unsafe, None, None),
            }),
    );
    if unit
        .annotator
        .outline()
        .is_some_and(|outline| outline.is_cut_short)
    {
        let reason = functions::NOT_READ_IN_TIME.into();
        candidates.push((Verdict::Unknown, Some(reason), None));
    }

    let rank = |verdict: &Verdict| PRECEDENCE.iter().position(|other| other == verdict);
    let first = candidates
        .into_iter()
        .min_by_key(|(verdict, ..)| rank(verdict));
    (report.verdict, report.reason, report.place) = first.unwrap_or((Verdict::Safe, None, None));
}
