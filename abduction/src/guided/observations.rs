//! What reading and running a procedure shows of its loops.

use super::evidence::{Breadth, Evidence};
use super::schedule::{Bold, Runs, When};
use crate::mining::{Mined, mine};
use crate::sample::{Sampler, Script, Table};
use crate::task::Task;
use crate::vocabulary::Vocabulary;
use crate::{Counterexample, Settings};
use ilinva_backends::Deadline;
use ilinva_ir::{LoopId, Map, Program, Set, Span, Theory};
use ilinva_vcgen::live_at_loops;
use std::sync::Arc;

/// The runs get their steps once more for each so many loops.
const LOOPS_FOR_MORE_STEPS: usize = 3;
const LOOPS_FOR_MORE_REPLAYED_STEPS: usize = 4;

/// Evaluating the calls in a claim takes many steps.
const STEPS_WITH_CALLS: usize = 40_000;

/// A loop with fewer states than this counts as not reached.
const FEWEST_STATES: usize = 3;

pub(super) struct Observations<'a> {
    program: &'a Program,
    settings: &'a Settings,
    mined: Mined,
    sampler: Sampler<'a>,
    vocabularies: Map<LoopId, Vocabulary>,
    tables: Map<LoopId, Table>,
}

impl<'a> Observations<'a> {
    /// `theory` is the program's, with whatever helps to evaluate it.
    pub(super) fn new(task: &Task<'a, '_>, theory: &'a Arc<Theory>) -> Self {
        let Task {
            program,
            procedure,
            settings,
            ..
        } = *task;
        let mut mined = mine(procedure, &program.theory);
        for (id, facts) in &mut mined.loops {
            facts.start_pointers_at_their_snapshots(&program.loops[*id]);
        }
        let deadline = task.prover.borrow().deadline.clone();
        let mut sampler = Sampler::new(program, procedure, theory, &mined, settings, deadline);

        let live = live_at_loops(procedure);
        let mut vocabularies = Map::default();
        let mut tables = Map::default();
        for &id in mined.loops.keys() {
            let hints = settings.offered(program, id);
            let words = Vocabulary::new(id, &program.loops[id], &mined, &live[&id], hints);
            sampler.record(id, words.vars.iter().cloned().collect());
            vocabularies.insert(id, words);
            tables.insert(id, Table::new(Arc::clone(theory)));
        }

        Observations {
            program,
            settings,
            mined,
            sampler,
            vocabularies,
            tables,
        }
    }

    pub(super) fn set_deadline(&mut self, deadline: Deadline) {
        self.sampler.deadline = deadline;
    }

    pub(super) fn mined(&self) -> &Mined {
        &self.mined
    }

    pub(super) fn words(&self, id: LoopId) -> &Vocabulary {
        &self.vocabularies[&id]
    }

    pub(super) fn table(&self, id: LoopId) -> &Table {
        &self.tables[&id]
    }

    pub(super) fn evidence(&self, id: LoopId, breadth: Breadth) -> Evidence<'_> {
        Evidence {
            id,
            program: self.program,
            settings: self.settings,
            words: self.words(id),
            table: self.table(id),
            info: &self.program.loops[id],
            own: &self.mined.loops[&id],
            mined: &self.mined,
            theory: &self.program.theory,
            deadline: &self.sampler.deadline,
            breadth,
            fuel: usize::MAX,
        }
    }

    /// Runs the procedure on random inputs.
    pub(super) fn explore(&mut self, runs: Runs) {
        let mut steps = runs.steps * (1 + self.tables.len() / LOOPS_FOR_MORE_STEPS);
        if When::Defined.holds(&self.mined) {
            steps = steps.max(STEPS_WITH_CALLS);
        }
        let is_bold = match runs.bold {
            Bold::Never => false,
            Bold::WithoutArrays => !self.mined.has_arrays,
            Bold::Always => true,
        };
        self.sampler
            .explore(runs.count, steps, is_bold, &mut self.tables);
    }

    /// Runs the procedure on the inputs of `script`. Gives the loops that have new states, each with the number that
    /// it had before.
    pub(super) fn replay(&mut self, script: Script, runs: Runs) -> Vec<(LoopId, usize)> {
        if script.is_empty() {
            return Vec::new();
        }
        let sizes = self.tables.iter().map(|(id, table)| (*id, table.len()));
        let mut grown: Vec<(LoopId, usize)> = sizes.collect();

        let steps = runs.replayed_steps * (1 + self.tables.len() / LOOPS_FOR_MORE_REPLAYED_STEPS);
        self.sampler.run(script, steps, false, &mut self.tables);

        grown.retain(|(id, before)| self.tables[id].len() > *before);
        grown
    }

    /// The loops that the runs have hardly entered.
    pub(super) fn unvisited(&self) -> impl Iterator<Item = LoopId> + '_ {
        let tables = self.tables.iter();
        tables.filter_map(|(id, table)| (table.len() < FEWEST_STATES).then_some(*id))
    }

    pub(super) fn has_counterexample(&self) -> bool {
        self.sampler.counterexample.is_some()
    }

    pub(super) fn take_counterexample(&mut self) -> Option<Counterexample> {
        self.sampler.counterexample.take()
    }

    /// Whether some run failed a check, even one that was not exact.
    pub(super) fn has_failure(&self) -> bool {
        self.sampler.suspected
    }

    /// The checks that some run got to.
    pub(super) fn reached(&self) -> &Set<Span> {
        &self.sampler.reached
    }
}
