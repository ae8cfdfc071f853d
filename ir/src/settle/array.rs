//! Builds an array from a frame, which says what it is almost everywhere, and rules for the remaining cells.

use super::fits;
use super::rule::Rule;
use crate::eval::Evaluator;
use crate::{Int, Term, Value, Var};

/// How many cells of one range that a frame leaves open get a drawn value. The rest keep their old one.
const MOST_DRAWN_CELLS: usize = 256;

/// The array `var`, if `facts` give it a frame and say what the other cells hold.
pub(super) fn built(evaluator: &mut Evaluator, var: &Var, facts: &[&Term]) -> Option<Value> {
    var.sort().element()?;
    let rules = live_rules(evaluator, var, facts);
    let (frames, ranges): (Vec<&Rule>, Vec<&Rule>) =
        rules.iter().partition(|rule| is_frame(evaluator, rule));

    let mut array = evaluator.value(&frames.first()?.source()?)?;
    for rule in ranges {
        apply(evaluator, var, rule, &mut array)?;
    }
    Some(array)
}

/// The array `var` with the cells of `drawn` where its frame allows a change, if `facts` give it a frame.
pub(super) fn framed(
    evaluator: &mut Evaluator,
    var: &Var,
    facts: &[&Term],
    drawn: &Value,
) -> Option<Value> {
    let rules = live_rules(evaluator, var, facts);
    let (frames, ranges): (Vec<&Rule>, Vec<&Rule>) =
        rules.iter().partition(|rule| is_frame(evaluator, rule));
    let frame = frames.first()?;

    // Copying a cell that every frame lets change can break none of them.
    let mut array = evaluator.value(&frame.source()?)?;
    for indices in open_cells(evaluator, frame, drawn)? {
        if frames
            .iter()
            .all(|frame| escapes_at(evaluator, frame, &indices))
        {
            array.set(&indices, drawn.at(&indices)?)?;
        }
    }

    for rule in ranges {
        apply(evaluator, var, rule, &mut array)?;
    }
    Some(array)
}

/// The rules for `var`, without those that a guard switches off in this state.
fn live_rules(evaluator: &mut Evaluator, var: &Var, facts: &[&Term]) -> Vec<Rule> {
    let mut rules = Rule::all(var, facts);
    rules.retain(|rule| {
        !rule.escape.disjuncts().iter().any(|guard| {
            !rule.vars.iter().any(|var| guard.mentions(var)) && evaluator.truth(guard) == Some(true)
        })
    });
    rules
}

/// Whether `rule` is for the whole array, or for cells without end.
fn is_frame(evaluator: &mut Evaluator, rule: &Rule) -> bool {
    rule.indices.is_empty()
        || !rule.vars.is_empty()
            && rule.source().is_some()
            && evaluator
                .all_bounds(&rule.vars, &rule.escape, false)
                .iter()
                .any(|(low, high)| low.is_none() || high.is_none())
}

/// Writes the cells that `rule` speaks of.
fn apply(evaluator: &mut Evaluator, var: &Var, rule: &Rule, array: &mut Value) -> Option<()> {
    let mut write = |evaluator: &mut Evaluator| {
        if evaluator.truth(&rule.escape)? {
            return Some(());
        }
        let cell = evaluator
            .value(&rule.value)
            .filter(|cell| fits(var, cell))?;
        array.set(&numbers(evaluator, &rule.indices)?, cell)
    };
    each_instance(evaluator, &rule.vars, &rule.escape, None, &mut write)
}

/// Cells that `frame` may leave open: the start of each range that it names, and those that were drawn one by one.
fn open_cells(evaluator: &mut Evaluator, frame: &Rule, drawn: &Value) -> Option<Vec<Vec<Int>>> {
    let mut open = written_cells(drawn, frame.indices.len());
    for range in frame.escape.disjuncts() {
        let mut note = |evaluator: &mut Evaluator| {
            open.push(numbers(evaluator, &frame.indices)?);
            Some(())
        };
        let most = Some(MOST_DRAWN_CELLS);
        each_instance(evaluator, &frame.vars, &range.not(), most, &mut note)?;
    }
    Some(open)
}

/// The indices of the explicit cells that are `depth` levels down in `value`.
fn written_cells(value: &Value, depth: usize) -> Vec<Vec<Int>> {
    let (Value::Array(array), Some(below)) = (value, depth.checked_sub(1)) else {
        return vec![Vec::new()];
    };
    let mut written = Vec::new();
    for (index, cell) in array.cells.iter() {
        for mut indices in written_cells(cell, below) {
            indices.insert(0, index.clone());
            written.push(indices);
        }
    }
    written
}

/// Whether `frame` is sure to say nothing of the cell at `indices`.
fn escapes_at(evaluator: &mut Evaluator, frame: &Rule, indices: &[Int]) -> bool {
    fn escapes(evaluator: &mut Evaluator, escape: &Term, vars: &[Term], indices: &[Int]) -> bool {
        match (vars.first().and_then(Term::as_var), indices.first()) {
            (Some(var), Some(index)) => evaluator.with(var, index, |evaluator| {
                escapes(evaluator, escape, &vars[1..], &indices[1..])
            }),
            _ => evaluator.truth(escape) == Some(true),
        }
    }
    escapes(evaluator, &frame.escape, &frame.indices, indices)
}

fn numbers(evaluator: &mut Evaluator, indices: &[Term]) -> Option<Vec<Int>> {
    indices
        .iter()
        .map(|index| evaluator.number(index))
        .collect()
}

/// Calls `visit` with `vars` bound to all values at which `escape` may be false. With `most`, about so many of the
/// first ones are enough.
fn each_instance(
    evaluator: &mut Evaluator,
    vars: &[Var],
    escape: &Term,
    most: Option<usize>,
    visit: &mut dyn FnMut(&mut Evaluator) -> Option<()>,
) -> Option<()> {
    let Some((var, rest)) = vars.split_first() else {
        return visit(evaluator);
    };

    let (low, high) = evaluator.all_bounds(vars, escape, false).swap_remove(0);
    let (mut at, high) = match most {
        None => (low?, high?),
        Some(most) => {
            let count = if rest.is_empty() { most } else { most.isqrt() };
            let low = low.unwrap_or_default();
            let last: Int = &low + count - 1;
            (low, high.map_or(last.clone(), |high| high.min(last)))
        }
    };
    if &high - &at >= Int::from(evaluator.fuel()) {
        return None;
    }

    let most = most.map(usize::isqrt);
    while at <= high {
        evaluator.spend()?;
        evaluator.with(var, &at, |evaluator| {
            each_instance(evaluator, rest, escape, most, visit)
        })?;
        at += 1;
    }
    Some(())
}
