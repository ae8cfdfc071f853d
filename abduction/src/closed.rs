//! Procedures whose loops take the same number of turns whatever the inputs are. They need no invariants.

use crate::mining::mine;
use crate::sample::Sampler;
use crate::{Method, Settings};
use ilinva_backends::Deadline;
use ilinva_ir::{Procedure, Program};

/// In steps.
pub(crate) const LONGEST_CLOSED_RUN: usize = 100_000;

/// So many runs must agree.
const RUNS: usize = 4;

/// Unrolling also goes through the branches that a run leaves out, so it gets so many times its steps, and some more.
const STATEMENTS_FOR_A_STEP: usize = 6;
const SPARE_STATEMENTS: usize = 2000;

/// How far to unroll a procedure to cover all its runs. It is a guess, which the final check tests.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) turns: u64,
    pub(crate) statements: usize,
}

impl Extent {
    /// That of a `procedure` with loops, if a few runs of it all end within `steps` after as many turns.
    pub(crate) fn of(
        program: &Program,
        procedure: &Procedure,
        settings: &Settings,
        steps: usize,
        deadline: Deadline,
    ) -> Option<Extent> {
        if !settings.uses(Method::Unrolling) || procedure.loops().is_empty() {
            return None;
        }
        let mut turn_by_turn = settings.clone();
        turn_by_turn.disabled.push(Method::Jumps);
        let theory = &program.theory;
        let mined = mine(procedure, theory);
        let mut sampler = Sampler::new(program, procedure, theory, &mined, &turn_by_turn, deadline);

        let first = sampler.measure(steps)?;
        for _ in 1..RUNS {
            sampler
                .measure(steps)
                .filter(|run| run.heads == first.heads)?;
        }
        Some(Extent {
            turns: first.heads as u64,
            statements: first.steps * STATEMENTS_FOR_A_STEP + SPARE_STATEMENTS,
        })
    }
}
