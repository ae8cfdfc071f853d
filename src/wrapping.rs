//! Tells whether a counterexample needs wrap-around, by giving its inputs to the program with mathematical integers.

use ilinva_abduction::Counterexample;
use ilinva_ir::{Driver, Ending, Env, Map, Program, Value, Var};
use std::collections::VecDeque;

/// The values that were drawn for each name. Variables differ between two lowerings, but their names do not.
struct Recorded<'a>(Map<&'a str, VecDeque<&'a Value>>);

impl Driver for Recorded<'_> {
    fn draw(&mut self, var: &Var, _: u64) -> Option<Value> {
        // The last value stands for the repetitions that the run jumped over.
        let values = self.0.get_mut(var.base_name())?;
        let value = if values.len() > 1 {
            values.pop_front()
        } else {
            values.front().copied()
        };
        value.filter(|it| it.sort() == *var.sort()).cloned()
    }
}

/// Whether the inputs of `found` fail the same check in `unbounded`, where nothing wraps.
pub(crate) fn fails_anyway(found: &Counterexample, unbounded: &Program) -> bool {
    let mut recorded = Recorded(Map::default());
    found.run.draws.iter().for_each(|it| {
        recorded
            .0
            .entry(it.var.base_name())
            .or_default()
            .push_back(&it.value)
    });
    unbounded
        .procedures
        .iter()
        .filter(|it| it.name == found.procedure)
        .any(|procedure| {
            let steps = 2 * found.run.steps + 1000;
            let run = ilinva_ir::run(
                &procedure.body,
                &unbounded.theory,
                Env::default(),
                steps,
                &mut recorded,
            );
            matches!(run.ending, Ending::Failed(claim) if claim.span == found.claim.span)
        })
}
