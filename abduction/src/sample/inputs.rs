//! The arbitrary values of a run: from a script, from the habits of the run, or as repairs of a failed assumption.

use super::mend::Mender;
use super::values::Values;
use crate::mining::Mined;
use ilinva_ir::{
    Draw, Env, Int, Linear, Map, Op, Procedure, Program, Set, Sort, Term, Theory, Value, Var,
    ceil_div, eval, magnitude,
};

/// Values for the draws with these keys.
pub(crate) type Script = Map<u64, Value>;

const MAX_REPAIRS: usize = 24;
/// One attempt in so many starts afresh, in case the corrections undo each other.
const FRESH_ONE_IN: usize = 8;
const FAILED_MENDINGS: usize = 4;
/// A correction overshoots by less than this.
const SLACK: u8 = 9;

/// Pointers are mostly put at one of so many addresses that lie this far apart.
const ADDRESSES: u32 = 40;
const ADDRESS_STRIDE: u32 = 50;

/// The chances in a hundred, from which a run picks one for each variable, that a flag is set.
const FLAG_CHANCES: &[u8] = &[20, 50, 50, 75, 85, 90, 95];
const BOLD_FLAG_CHANCES: &[u8] = &[1, 50, 90, 97, 100, 100];
/// The same that another variable keeps its last value.
const REPEAT_CHANCES: &[u8] = &[0, 0, 0, 60];
const BOLD_REPEAT_CHANCES: &[u8] = &[0, 0, 90, 100];
/// The highest chance that is left once a run has come near a constant of the program.
const CALM_CHANCE: u8 = 60;

/// A constant that is nearer than so many steps is not worth a jump.
const SHORT_DISTANCE: u8 = 20;

/// How one run treats one variable.
#[derive(Clone)]
struct Habit {
    /// In a hundred, that a flag is set or that another variable keeps its value.
    chance: u8,
    last: Value,
}

pub(super) struct Inputs<'a> {
    theory: &'a Theory,
    values: Values<'a>,
    flags: Set<Var>,
    addresses: Set<Var>,
    script: Script,
    habits: Map<Var, Habit>,
    /// Values for the next draws of these variables.
    repaired: Map<Var, Value>,
    /// The assumptions that the latest draws have failed, in one attempt or another.
    unmet: Vec<Term>,
    /// How many more times in this run a mending may fail.
    mendings_left: usize,
}

fn fits(value: &Value, var: &Var) -> bool {
    let ranged = value.as_int().zip(var.range());
    value.sort() == *var.sort() && ranged.is_none_or(|(own, range)| range.wrap(own) == *own)
}

impl<'a> Inputs<'a> {
    pub(super) fn new(
        program: &Program,
        procedure: &Procedure,
        theory: &'a Theory,
        mined: &Mined,
        seed: u64,
    ) -> Inputs<'a> {
        let loops = procedure.loops().into_iter();
        let addresses = loops.flat_map(|own| &program.loops[own.id].addresses);
        Inputs {
            theory,
            values: Values::new(theory, mined, seed),
            flags: mined.flags.clone(),
            addresses: addresses.cloned().collect(),
            script: Script::default(),
            habits: Map::default(),
            repaired: Map::default(),
            unmet: Vec::new(),
            mendings_left: 0,
        }
    }

    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.values.rng.usize(..limit)
    }

    pub(super) fn begin(&mut self, script: Script, is_bold: bool) {
        self.script = script;
        self.habits.clear();
        self.repaired.clear();
        self.values.begin(is_bold);
        // Only small arrays can be mended.
        self.mendings_left = if is_bold { 1 } else { FAILED_MENDINGS };
    }

    pub(super) fn draw(&mut self, var: &Var, key: u64) -> Option<Value> {
        let repaired = self.repaired.swap_remove(var);
        let given = repaired.or_else(|| self.script.get(&key).cloned());
        if let Some(value) = given.filter(|value| fits(value, var)) {
            return Some(value);
        }

        let rng = &mut self.values.rng;
        if self.addresses.contains(var) && rng.u8(..8) > 0 {
            return Some(Value::Int((rng.u32(1..ADDRESSES) * ADDRESS_STRIDE).into()));
        }
        let is_flag = self.flags.contains(var) || *var.sort() == Sort::Bool;
        match self.habits.get(var) {
            // Even the most eager flag is now and then unset, so that its loop ends.
            Some(habit) if is_flag => {
                let is_set = rng.u16(..1000) < u16::from(habit.chance) * 10 - 2;
                Value::from_number(&is_set.into(), var.sort())
            }
            Some(habit) if rng.u8(..100) < habit.chance => Some(habit.last.clone()),
            _ => self.draw_afresh(var, is_flag),
        }
    }

    fn draw_afresh(&mut self, var: &Var, is_flag: bool) -> Option<Value> {
        let chances = match (is_flag, self.values.is_bold()) {
            (true, false) => FLAG_CHANCES,
            (true, true) => BOLD_FLAG_CHANCES,
            (false, false) => REPEAT_CHANCES,
            (false, true) => BOLD_REPEAT_CHANCES,
        };
        let chance = match self.habits.get(var) {
            Some(habit) => habit.chance,
            None => chances[self.below(chances.len())],
        };

        let last = match is_flag {
            true => Value::from_number(&(self.values.rng.u8(..100) < chance).into(), var.sort()),
            false => self.values.value(var.sort(), var.range()),
        }?;
        let value = last.clone();
        self.habits.insert(var.clone(), Habit { chance, last });
        Some(value)
    }

    /// Now and then, how many steps take one of the values to a constant of the program. The run then loses its
    /// habits, so that it may leave the loop near there.
    pub(super) fn until_a_constant(&mut self, ramps: &[(&Int, &Int)]) -> Option<Int> {
        let mut distances = Vec::new();
        for (value, step) in ramps {
            let constants = self.values.constants().iter();
            distances.extend(constants.map(|constant| (constant - *value) / *step));
        }
        distances.retain(|steps| *steps > Int::from(SHORT_DISTANCE));
        let rng = &mut self.values.rng;
        let steps = rng.choice(distances).filter(|_| rng.bool())?;

        for habit in self.habits.values_mut() {
            habit.chance = habit.chance.min(CALM_CHANCE);
        }
        Some(steps)
    }

    /// A false atom of the false `formula`.
    fn culprit(&mut self, formula: &Term, state: &Env) -> Option<Term> {
        if !matches!(formula.op(), Some(Op::And | Op::Or)) {
            return Some(formula.clone());
        }
        let failing: Vec<&Term> = (formula.children().iter())
            .filter(|member| eval(member, state, self.theory) == Some(Value::Bool(false)))
            .collect();
        let chosen = self.values.rng.choice(failing)?;
        self.culprit(chosen, state)
    }

    /// A change to one of the `recent` draws that makes an atom of `failed` true. A draw is recognised by its value.
    fn correction(&mut self, failed: &Term, state: &Env, recent: &[Draw]) -> Option<(Var, Value)> {
        let atom = self.culprit(failed, state)?;
        if let Some(draw) = recent.iter().find(|draw| atom.as_var() == Some(&draw.var)) {
            return Some((draw.var.clone(), Value::Bool(true)));
        }

        let sum = Linear::of_comparison(&atom)?;
        let value = |term: &Term| eval(term, state, self.theory);
        let drawn = |part: &Term| {
            let now = value(part)?;
            let mut same = recent.iter().filter(move |draw| draw.value == now);
            let named = same.clone().find(|draw| part.as_var() == Some(&draw.var));
            named.or(same.next_back())
        };
        let options: Vec<(&Draw, &Int)> = (sum.atoms.iter())
            .filter_map(|(part, factor)| Some((drawn(part)?, factor)))
            .collect();
        let rng = &mut self.values.rng;
        let (draw, factor) = rng.choice(options)?;

        let is_tight = atom.op() == Some(&Op::Eq) || rng.u8(..4) == 0;
        let slack = if is_tight { 0 } else { rng.u8(..SLACK) };
        let change = ceil_div(&(value(&sum.term())?.as_int()? + slack), &magnitude(factor));
        let change = if *factor > Int::ZERO { -change } else { change };
        Some((draw.var.clone(), Value::Int(draw.value.as_int()? + change)))
    }

    /// Changes the `recent` draws so that the last unmet assumption holds, and tells whether that worked.
    fn mend(&mut self, state: &Env, recent: &[Draw]) -> bool {
        let is_unchanged = |draw: &&Draw| state.get(&draw.var) == Some(&draw.value);
        let free = recent.iter().filter(is_unchanged);
        let free = free.map(|draw| draw.var.clone()).collect();

        let mut mender = Mender::new(self.theory, &mut self.values.rng, state, free);
        let is_mended = mender.mend(&self.unmet);
        if is_mended {
            self.repaired.extend(mender.finish());
        } else {
            self.mendings_left -= 1;
        }
        is_mended
    }

    /// Gives about half of the `recent` draws new values.
    fn redraw(&mut self, failed: &Term, recent: &[Draw]) {
        for Draw { var, .. } in recent {
            let is_suspect = *var.sort() != Sort::Bool || failed.mentions(var);
            if is_suspect
                && (self.values.rng.bool() || recent.len() == 1)
                && let Some(value) = self.values.value(var.sort(), var.range())
            {
                self.repaired.insert(var.clone(), value);
            }
        }
    }

    /// Prepares another try at the `recent` draws, and tells whether to make it.
    pub(super) fn repair(
        &mut self,
        failed: &Term,
        state: &Env,
        recent: &[Draw],
        attempt: usize,
    ) -> bool {
        if attempt >= MAX_REPAIRS || recent.is_empty() || failed.as_const().is_some() {
            return false;
        }
        let as_drawn = |draw: &Draw| (draw.var.clone(), draw.value.clone());
        self.repaired = recent.iter().map(as_drawn).collect();
        self.unmet.truncate(attempt);
        self.unmet.push(failed.clone());

        let is_fresh = attempt % FRESH_ONE_IN == FRESH_ONE_IN - 1;
        let is_structured = failed.has_arrays() || failed.has_symbols();
        if is_structured && self.mendings_left > 0 && self.mend(state, recent) {
            return true;
        }
        match self.correction(failed, state, recent).filter(|_| !is_fresh) {
            Some((var, value)) => _ = self.repaired.insert(var, value),
            None => self.redraw(failed, recent),
        }
        true
    }
}
