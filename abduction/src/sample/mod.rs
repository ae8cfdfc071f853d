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
    Claim, Draw, Driver, Ending, Env, Int, LoopId, Map, Op, Procedure, Program, Run, Set, Span,
    Term, Theory, Value, Var, magnitude,
};
use inputs::Inputs;

/// Copying a state makes the next write to each array copy that array, so large ones are not recorded.
const LARGEST_RECORDED_ARRAY: usize = 300;

/// A run records its first states at a loop; then only those of first turns; then one in so many.
const STATES_OF_A_RUN: usize = 400;
const FIRST_TURNS: u64 = 2;
const WITH_FIRST_TURNS: usize = 600;
const SPARSE_STRIDE: usize = 64;
const WITH_SPARSE_TURNS: usize = 2000;

/// A run gives a table so many of them, among which are so many of the first and of the last.
const KEPT_STATES: usize = 28;
const KEPT_BOLD_STATES: usize = 48;
const KEPT_AT_EACH_END: usize = 8;

/// A quantifier over a longer range than this is often not evaluated.
const LARGEST_EVALUATED_RANGE: u8 = 40;

const STEPS_BETWEEN_LOOKS: usize = 2000;

pub(crate) struct Length {
    /// How often the run was at the head of a loop.
    pub(crate) heads: usize,
    pub(crate) steps: usize,
}

pub(crate) struct Sampler<'a> {
    procedure: &'a Procedure,
    theory: &'a Theory,
    inputs: Inputs<'a>,
    jumps: bool,
    /// The variables that limit the ranges of quantified assumptions.
    sizes: Set<Var>,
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
        self.record_state(id, turn, run);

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
        let loops = procedure.loops();
        let is_address = |var: &Var| {
            loops
                .iter()
                .any(|own| program.loops[own.id].addresses.contains(var))
        };
        let is_limit = |part: &Term| part.op() == Some(&Op::Le) && !part.has_arrays();
        let sizes = (mined.all.assumed.iter())
            .flat_map(|fact| theory.inline(fact).atoms())
            .filter(Term::has_quantifiers)
            .flat_map(|fact| fact.find_all(is_limit))
            .flat_map(|limit| limit.vars());

        Sampler {
            procedure,
            theory,
            inputs: Inputs::new(program, procedure, theory, mined, settings.seed),
            jumps: settings.uses(Method::Jumps),
            sizes: sizes.filter(|var| !is_address(var)).collect(),
            deadline,
            recorded: Map::default(),
            seen: Map::default(),
            reached: Set::default(),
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

    /// Whether `value` shows that the run may have passed an assumption only because that was too long to evaluate.
    fn is_doubtful(&self, var: &Var, value: &Value, run: &Run) -> bool {
        let is_large = |number: &Int| magnitude(number) > Int::from(LARGEST_EVALUATED_RANGE);
        !run.exact && self.sizes.contains(var) && value.as_int().is_some_and(is_large)
    }

    fn record_state(&mut self, id: LoopId, turn: u64, run: &Run) {
        let Some(vars) = self.recorded.get(&id) else {
            return;
        };
        let count = self.seen.get(&id).map_or(0, Vec::len);
        let is_wanted = count < STATES_OF_A_RUN
            || turn < FIRST_TURNS && count < WITH_FIRST_TURNS
            || self.heads.is_multiple_of(SPARSE_STRIDE) && count < WITH_SPARSE_TURNS;
        if !is_wanted {
            return;
        }

        let values = || {
            vars.iter()
                .filter_map(|var| Some((var, run.state.get(var)?)))
        };
        let is_unfit = |(var, value): (&Var, &Value)| match value {
            Value::Array(array) => array.cells.len() > LARGEST_RECORDED_ARRAY,
            _ => self.is_doubtful(var, value, run),
        };
        if !values().any(is_unfit) {
            let state = values().map(|(var, value)| (var.clone(), value.clone()));
            let state = (state.collect(), run.wrapped);
            self.seen.entry(id).or_default().push(state);
        }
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

    /// The length of one run on random inputs, if it ends well within `steps`.
    pub(crate) fn measure(&mut self, steps: usize) -> Option<Length> {
        let before = self.heads;
        let run = self.execute(Script::default(), steps, false);
        matches!(run.ending, Ending::Finished | Ending::Blocked).then_some(Length {
            heads: self.heads - before,
            steps: run.steps,
        })
    }

    /// The first and last turns say most, and so do those around a jump, which a few random ones catch.
    fn thin_out(&mut self, states: &mut Vec<(Env, bool)>, quota: usize) {
        while states.len() > quota {
            let mut position =
                KEPT_AT_EACH_END + self.inputs.below(states.len() - 2 * KEPT_AT_EACH_END);
            // While there are many, their order matters less than the time that it takes to keep it.
            if states.len() > 4 * quota {
                let last = states.len() - KEPT_AT_EACH_END - 1;
                states.swap(position, last);
                position = last;
            }
            states.remove(position);
        }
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
            self.thin_out(
                &mut states,
                if bold { KEPT_BOLD_STATES } else { KEPT_STATES },
            );
            if let Some(table) = tables.get_mut(&id) {
                table.extend(states, scripted);
            }
        }

        let steps = run.steps;
        if let Ending::Failed(claim) = &run.ending {
            self.suspected = true;
            let shorter = self
                .counterexample
                .as_ref()
                .is_none_or(|known| run.steps < known.run.steps);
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
