//! Counterexamples and open obligations, in the user's terms.

use super::{Binding, Counterexample, Input, Obligation, Report};
use crate::Unit;
use ilinva_abduction::Open;
use ilinva_ir::{Draw, Origin, Value, Var};

/// Whether the user could know this variable by its name.
fn is_visible(var: &Var) -> bool {
    let name = var.name();
    let is_internal = name.ends_with('#')
        || ["##", "#old", "#before", "#next", "#row"]
            .iter()
            .any(|mark| name.contains(mark));
    !is_internal && !var.base_name().is_empty() && !var.base_name().starts_with("__ilinva_")
}

pub(super) fn counterexample(
    report: &Report,
    unit: &Unit,
    found: &ilinva_abduction::Counterexample,
) -> Counterexample {
    let ilinva_abduction::Counterexample { claim, run, .. } = found;
    // What is read before it is written matters; other uninitialised storage is noise.
    let procedure = unit
        .program
        .procedures
        .iter()
        .find(|procedure| procedure.name == found.procedure);
    let matters = procedure
        .map(ilinva_vcgen::read_before_written)
        .unwrap_or_default();
    let is_shown = |draw: &&Draw| {
        draw.repeat.is_some()
            || is_visible(&draw.var)
                && (draw.origin != Origin::Uninitialised || matters.contains(&draw.var))
    };

    // Memory that several pointers share is named after the first of them, which then has a value of its own.
    let name = |var: &Var| match var.base_name().strip_suffix("[]") {
        Some(pointer) if run.state.keys().any(|other| other.base_name() == pointer) => {
            format!("memory of {pointer}")
        }
        other => other.unwrap_or(var.base_name()).into(),
    };
    let input = |draw: &Draw| Input {
        name: name(&draw.var),
        value: draw.value.to_string(),
        line: draw.span.line,
        repeat: draw
            .repeat
            .as_deref()
            .map(|(count, times)| (*count, times.to_string())),
    };

    // Addresses are larger than any number of the program, and say nothing.
    let is_telling = |(var, value): &(&Var, &Value)| match value {
        Value::Array(_) => claim.formula.mentions(var),
        Value::Int(number) => {
            var.range().is_some() || i64::try_from(number).is_ok() || claim.formula.mentions(var)
        }
        _ => true,
    };
    let named = run
        .state
        .iter()
        .filter(|(var, _)| is_visible(var) && !var.base_name().ends_with("()"));
    let mut variables: Vec<(&Var, &Value)> = named.filter(is_telling).collect();
    variables.sort_by_key(|(var, _)| (!claim.formula.mentions(var), var.name()));
    let binding = |(var, value): (&Var, &Value)| Binding {
        name: name(var),
        value: value.to_string(),
    };

    Counterexample {
        function: found.procedure.clone(),
        check: claim.check.to_string(),
        place: report.locate(claim.span).unwrap_or_default(),
        inputs: run.draws.iter().filter(is_shown).map(input).collect(),
        variables: variables.into_iter().map(binding).collect(),
        wraps: run.wrapped,
    }
}

pub(super) fn obligation(report: &Report, unit: &Unit, open: &Open) -> Obligation {
    let values = open
        .breaking
        .iter()
        .flat_map(|(_, state)| state)
        .filter(|(var, _)| is_visible(var));
    let binding = |(var, value): &(Var, Value)| Binding {
        name: var.base_name().into(),
        value: value.to_string(),
    };
    Obligation {
        kind: open.goal.to_string(),
        place: report.locate(open.span).unwrap_or_default(),
        loop_line: open
            .breaking
            .as_ref()
            .map(|(id, _)| unit.program.loops[*id].span.line),
        state: values.map(binding).collect(),
    }
}
