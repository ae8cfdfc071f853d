//! Runs the program, for the states at its loop heads and for counterexamples.

mod inputs;
mod mend;
mod rules;
mod smaller;
mod table;
mod values;

pub(crate) use inputs::Script;
pub(crate) use mend::set_cell;
pub(crate) use rules::with_rules;
pub(crate) use table::{Mask, Table};

use crate::mining::Mined;
use crate::{Counterexample, Method, Settings};
use ilinva_backends::Deadline;
use ilinva_ir::{
    Claim, Draw, Driver, Ending, Env, Int, LoopId, Map, Procedure, Program, Run, Set, Span, Term,
    Theory, Value, Var,
};
use inputs::Inputs;

/// Copying a state makes the next write to each array copy that array, so large ones are not recorded.
const LARGEST_RECORDED_ARRAY: usize = 300;

const STEPS_BETWEEN_LOOKS: usize = 2000;

pub(crate) struct Sampler<'a> {
    procedure: &'a Procedure,
    theory: &'a Theory,
    inputs: Inputs<'a>,
    jumps: bool,
    pub(crate) deadline: Deadline,
    /// The variables to record at each loop.
    recorded: Map<LoopId, Vec<Var>>,
    /// The states of the current run, each with whether something had wrapped around by then.
    seen: Map<LoopId, Vec<(Env, bool)>>,
    /// The checks that some run got to.
    pub(crate) reached: Set<Span>,
    pub(crate) counterexample: Option<Counterexample>,
    /// Whether some run failed a check, even one that was not exact.
    pub(crate) suspected: bool,
    /// The values that the current run has drawn.
    drawn: Script,
    heads: usize,
    /// The step of the current run at which to look at the clock again.
    next_look: usize,
}

impl Driver for Sampler<'_> {
    fn draw(&mut self, var: &Var, key: u64) -> Option<Value> {
        let value = self.inputs.draw(var, key)?;
        if self.drawn.len() <= smaller::MAX_DRAWS {
            self.drawn.insert(key, value.clone());
        }
        Some(value)
    }

    fn observe(&mut self, id: LoopId, turn: u64, run: &Run) -> bool {
        self.heads += 1;
        if let Some(vars) = self.recorded.get(&id) {
            let seen = self.seen.entry(id).or_default();
            let is_large = |var: &Var| matches!(run.state.get(var), Some(Value::Array(it)) if it.cells.len() > LARGEST_RECORDED_ARRAY);
            if (seen.len() < 400
                || turn < 2 && seen.len() < 600
                || self.heads.is_multiple_of(64) && seen.len() < 2000)
                && !vars.iter().any(is_large)
            {
                seen.push((
                    vars.iter()
                        .filter_map(|it| Some((it.clone(), run.state.get(it)?.clone())))
                        .collect(),
                    run.wrapped,
                ));
            }
        }
        if run.steps < self.next_look {
            return true;
        }
        self.next_look = run.steps + STEPS_BETWEEN_LOOKS;
        !self.deadline.passed()
    }

    fn reach(&mut self, claim: &Claim) {
        self.reached.insert(claim.span);
    }

    fn jumps(&self) -> bool {
        self.jumps
    }

    fn repetitions(&mut self, ramps: &[(&Int, &Int)]) -> Option<Int> {
        self.inputs.until_a_constant(ramps)
    }

    fn retry(&mut self, failed: &Term, state: &Env, recent: &[Draw], attempt: usize) -> bool {
        self.inputs.repair(failed, state, recent, attempt)
    }
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(
        program: &Program,
        procedure: &'a Procedure,
        theory: &'a Theory,
        mined: &Mined,
        settings: &Settings,
        deadline: Deadline,
    ) -> Sampler<'a> {
        let (inputs, jumps) = (
            Inputs::new(program, procedure, theory, mined, settings.seed),
            settings.uses(Method::Jumps),
        );
        let (recorded, seen, reached) = Default::default();
        Sampler {
            procedure,
            theory,
            inputs,
            jumps,
            deadline,
            recorded,
            seen,
            reached,
            counterexample: None,
            suspected: false,
            drawn: Script::default(),
            heads: 0,
            next_look: 0,
        }
    }

    pub(crate) fn record(&mut self, id: LoopId, vars: Vec<Var>) {
        self.recorded.insert(id, vars);
    }

    fn execute(&mut self, script: Script, steps: usize, bold: bool) -> Run {
        self.drawn.clear();
        self.next_look = STEPS_BETWEEN_LOOKS;
        self.inputs.begin(script, bold);
        ilinva_ir::run(
            &self.procedure.body,
            self.theory,
            Env::default(),
            steps,
            self,
        )
    }

    /// A run that fails the same check as `failing`, the latest one, with smaller inputs if there is one.
    fn with_small_inputs(&mut self, mut failing: Run) -> Run {
        let mut inputs = std::mem::take(&mut self.drawn);
        if failing.steps > smaller::MAX_STEPS || inputs.len() > smaller::MAX_DRAWS {
            return failing;
        }

        for _ in 0..smaller::MAX_ROUNDS {
            let better = smaller::variants(&inputs).into_iter().find_map(|variant| {
                let run = self.execute(variant, 2 * failing.steps, false);
                let is_alike = matches!((&run.ending, &failing.ending), (Ending::Failed(own), Ending::Failed(first)) if own.span == first.span && own.check == first.check);
                (is_alike && run.exact).then_some(run)
            });
            let Some(run) = better else {
                break;
            };
            failing = run;
            inputs = std::mem::take(&mut self.drawn);
        }
        self.seen.clear();
        failing
    }

    /// One run of at most `steps` steps, with the inputs of `script` and random ones after them. The states go into
    /// `tables`. A `bold` run uses larger inputs, and stays longer in loops. Gives the steps taken.
    pub(crate) fn run(
        &mut self,
        script: Script,
        steps: usize,
        bold: bool,
        tables: &mut Map<LoopId, Table>,
    ) -> usize {
        let scripted = !script.is_empty();
        let run = self.execute(script, steps, bold);
        for (id, mut states) in std::mem::take(&mut self.seen) {
            // The first and last turns say most, and so do those around a jump, which a few random ones catch.
            let (quota, keep) = (if bold { 48 } else { 28 }, 8);
            while states.len() > quota {
                let at = self.inputs.below(states.len() - 2 * keep) + keep;
                if states.len() > 4 * quota {
                    let last = states.len() - keep - 1;
                    states.swap(at, last);
                    states.remove(last);
                } else {
                    states.remove(at);
                }
            }
            tables
                .get_mut(&id)
                .into_iter()
                .for_each(|table| table.extend(std::mem::take(&mut states), scripted));
        }
        let steps = run.steps;
        if let Ending::Failed(claim) = &run.ending {
            self.suspected = true;
            let shorter = self
                .counterexample
                .as_ref()
                .is_none_or(|it| run.steps < it.run.steps);
            if run.exact && shorter {
                self.counterexample = Some(Counterexample {
                    procedure: self.procedure.name.clone(),
                    claim: claim.clone(),
                    run: self.with_small_inputs(run),
                });
            }
        }
        steps
    }

    /// Random runs, until `runs` are made or `budget` steps are spent.
    pub(crate) fn explore(
        &mut self,
        runs: usize,
        budget: usize,
        bold: bool,
        tables: &mut Map<LoopId, Table>,
    ) {
        let mut spent = 0;
        for index in 0..runs {
            if spent > budget || self.counterexample.is_some() || self.deadline.passed() {
                break;
            }
            let steps = self.run(
                Script::default(),
                if index == 0 { budget * 2 } else { budget / 6 },
                bold && index % 2 == 0,
                tables,
            );
            spent += steps.min(budget / 3);
        }
    }
}
