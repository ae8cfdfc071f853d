//! The interpreter. A [`Driver`] supplies the arbitrary values and watches the loop heads.

use crate::eval::eval_with_fuel;
use crate::jump::{History, jump};
use crate::settle::Settler;
use crate::{
    Claim, Env, Int, Label, Loop, LoopId, Op, Origin, Span, Stmt, Term, Theory, Value, Var,
    stable_hash,
};

/// The environment of a run.
pub trait Driver {
    /// A value for `var`, within its range. `key` is the same whenever this havoc is met in the same turns.
    fn draw(&mut self, var: &Var, key: u64) -> Option<Value>;

    /// The run is at the head of a loop, after `turn` turns. Returning false stops it.
    fn observe(&mut self, _id: LoopId, _turn: u64, _run: &Run) -> bool {
        true
    }

    /// The run is about to test `claim`.
    fn reach(&mut self, _claim: &Claim) {}

    /// Whether regular stretches of loops may be jumped over.
    fn jumps(&self) -> bool {
        true
    }

    /// A stretch that draws inputs is about to be repeated, which moves each of these values by its step. The driver
    /// may ask for fewer repetitions than are possible, and then draw something else.
    fn repetitions(&mut self, _ramps: &[(&Int, &Int)]) -> Option<Int> {
        None
    }

    /// An assumption that closely follows the `recent` draws is false. Returning true draws them again.
    fn retry(&mut self, _failed: &Term, _state: &Env, _recent: &[Draw], _attempt: usize) -> bool {
        false
    }
}

/// The key of a havoc of `var` within the turns that `context` stands for. The outermost context is 0.
pub fn draw_key(context: u64, var: &Var) -> u64 {
    stable_hash((context, var))
}

/// The context of one turn of a loop.
pub fn turn_key(context: u64, id: LoopId, turn: u64) -> u64 {
    stable_hash((context, id, turn))
}

/// An arbitrary value that a run used.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Draw {
    pub var: Var,
    pub origin: Origin,
    pub span: Span,
    pub value: Value,
    /// `(n, times)`: the last `n` draws, ending with this one, are then made `times` more times.
    pub repeat: Option<Box<(usize, Int)>>,
}

/// How a run ended.
#[derive(Clone, Debug)]
pub enum Ending {
    /// It reached the end.
    Finished,
    /// An assumption was false.
    Blocked,
    /// This claim was false.
    Failed(Claim),
    /// It ran out of steps, or met a term without a value.
    Stopped,
}

/// A finished run.
#[derive(Clone, Debug)]
pub struct Run {
    /// How it ended.
    pub ending: Ending,
    /// Its arbitrary values, in order.
    pub draws: Vec<Draw>,
    /// The last state.
    pub state: Env,
    /// Whether the real program can make this run: nothing was approximated, and every assumption was seen to hold.
    pub exact: bool,
    /// Whether some value wrapped around.
    pub wrapped: bool,
    /// The statements executed.
    pub steps: usize,
}

/// Runs `body` from `state` for at most `steps` statements. Regular stretches of a loop are jumped over exactly.
pub fn run(
    body: &[Stmt],
    theory: &Theory,
    state: Env,
    steps: usize,
    driver: &mut dyn Driver,
) -> Run {
    let run = Run {
        ending: Ending::Finished,
        draws: Vec::new(),
        state,
        exact: true,
        wrapped: false,
        steps: 0,
    };
    let mut machine = Machine {
        run,
        theory,
        driver,
        limit: steps,
        guessed: Vec::new(),
    };
    if let Err(Flow::End(ending)) = machine.block(body, 0) {
        machine.run.ending = ending;
    }
    machine.run
}

enum Flow {
    Exit(Label),
    End(Ending),
}

const STOPPED: Flow = Flow::End(Ending::Stopped);
/// Numbers past this size only arise from repeated squaring, which would soon fill the memory.
const MAX_WORDS: usize = 64;
/// How many statements after a draw a false assumption may come and still have it made again.
const LONGEST_RETRIED: usize = 60;
/// How many quantifier instances and calls count as one statement.
const FUEL_PER_STEP: usize = 4;
/// What an evaluation may use even when no steps are left.
const SPARE_FUEL: usize = 1000;

struct Machine<'a> {
    run: Run,
    theory: &'a Theory,
    driver: &'a mut dyn Driver,
    limit: usize,
    /// The variables of the last havocs that were determined by a search, while their assumptions are being tested.
    guessed: Vec<Var>,
}

/// A new value for the cell at some indices of a variable.
type Update = (Vec<Int>, Value);

fn is_havoc(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::Havoc(..))
}

/// The formulas of the assumptions that `block` starts with.
fn assumptions(block: &[Stmt]) -> impl Iterator<Item = &Term> {
    block.iter().map_while(|stmt| match stmt {
        Stmt::Assume(formula) => Some(formula),
        _ => None,
    })
}

/// The length of the straight-line code at the start of `block` that draws values and ends in an assumption.
fn constrained_length(block: &[Stmt]) -> Option<usize> {
    let havocs = block.iter().take_while(|stmt| is_havoc(stmt)).count();
    let is_settled = |stmt: &Stmt| matches!(stmt, Stmt::Havoc(_, Origin::Determined, _));
    if block[..havocs].iter().all(is_settled) {
        return None;
    }
    block
        .iter()
        .take(LONGEST_RETRIED.max(havocs + assumptions(&block[havocs..]).count()))
        .take_while(|stmt| !matches!(stmt, Stmt::Exit(_)) && stmt.blocks().is_empty())
        .enumerate()
        .filter(|(_, stmt)| matches!(stmt, Stmt::Assume(_)))
        .last()
        .map(|(position, _)| position + 1)
}

impl Machine<'_> {
    fn fuel(&self) -> usize {
        let steps = self.limit.saturating_sub(self.run.steps);
        steps
            .saturating_mul(FUEL_PER_STEP)
            .saturating_add(SPARE_FUEL)
    }

    fn value(&mut self, term: &Term) -> Result<Value, Flow> {
        let (value, fuel) = eval_with_fuel(term, &self.run.state, self.theory, self.fuel());
        self.run.steps += fuel / FUEL_PER_STEP;
        value.ok_or(STOPPED)
    }

    fn number(&mut self, term: &Term) -> Result<Int, Flow> {
        match self.value(term)? {
            Value::Int(number) => Ok(number),
            _ => Err(STOPPED),
        }
    }

    fn truth(&mut self, formula: &Term) -> Option<bool> {
        self.value(formula).ok()?.as_bool()
    }

    fn block(&mut self, mut block: &[Stmt], context: u64) -> Result<(), Flow> {
        while !block.is_empty() {
            let done = match constrained_length(block) {
                Some(length) => self.constrained(block, length, context).map(|()| length),
                None => self.advance(block, context),
            }?;
            block = &block[done..];
        }
        Ok(())
    }

    /// Runs the first `length` statements of `block`, which draw values and then assume things of them, as often as
    /// the driver wishes.
    fn constrained(&mut self, block: &[Stmt], length: usize, context: u64) -> Result<(), Flow> {
        let saved: Vec<(Var, Value)> = crate::writes(&block[..length])
            .into_iter()
            .filter_map(|var| Some((var.clone(), self.run.state.get(&var)?.clone())))
            .collect();
        let drawn = self.run.draws.len();
        let exact = self.run.exact;

        let mut attempt = 0;
        let mut position = 0;
        while position < length {
            match (self.advance(&block[position..], context), &block[position]) {
                (Ok(done), _) => position += done,
                (Err(Flow::End(Ending::Blocked)), Stmt::Assume(failed) | Stmt::Defined(failed))
                    if self.driver.retry(
                        failed,
                        &self.run.state,
                        &self.run.draws[drawn..],
                        attempt,
                    ) =>
                {
                    self.run.draws.truncate(drawn);
                    self.run.exact = exact;
                    self.run.state.extend(saved.iter().cloned());
                    attempt += 1;
                    position = 0;
                }
                (Err(flow), _) => return Err(flow),
            }
        }
        Ok(())
    }

    /// Runs the havocs that `block` starts with. They go together, because the assumptions after them may tie each
    /// to the others. Gives their number.
    fn havocs(&mut self, block: &[Stmt], context: u64) -> Result<usize, Flow> {
        let drawn = self.run.draws.len();
        let mut determined = Vec::new();
        let mut count = 0;
        while let Some(Stmt::Havoc(var, origin, span)) = block.get(count) {
            count += 1;
            if *origin == Origin::Determined {
                self.run.state.remove(var);
                determined.push(var.clone());
            } else {
                self.draw(var, origin, *span, context);
            }
        }
        self.run.steps += count;

        let is_array = |draw: &Draw| draw.var.sort().element().is_some();
        if determined.is_empty() && !self.run.draws[drawn..].iter().any(is_array) {
            return Ok(count);
        }

        let fuel = self.fuel();
        let facts = assumptions(&block[count..]);
        let mut settler = Settler::new(facts, &mut self.run.state, self.theory, fuel);
        for draw in &mut self.run.draws[drawn..] {
            if is_array(draw)
                && let Some(framed) = settler.frame(&draw.var)
            {
                draw.value = framed;
            }
        }
        let guessed = settler.determine(determined);
        self.run.steps += (fuel - settler.fuel()) / FUEL_PER_STEP;
        self.guessed = guessed.ok_or(STOPPED)?;
        Ok(count)
    }

    fn draw(&mut self, var: &Var, origin: &Origin, span: Span, context: u64) {
        self.run.exact &= *origin != Origin::Approximation;
        let Some(value) = self.driver.draw(var, draw_key(context, var)) else {
            self.run.state.remove(var);
            return;
        };
        self.run.state.insert(var.clone(), value.clone());
        self.run.draws.push(Draw {
            var: var.clone(),
            origin: origin.clone(),
            span,
            value,
            repeat: None,
        });
    }

    fn assume(&mut self, formula: &Term) -> Result<(), Flow> {
        match self.truth(formula) {
            Some(true) => {}
            // A wrong guess does not show that the program has no such run.
            Some(false) if self.guessed.iter().any(|var| formula.mentions(var)) => {
                return Err(STOPPED);
            }
            Some(false) => return Err(Flow::End(Ending::Blocked)),
            None => self.run.exact = false,
        }
        Ok(())
    }

    /// Adds to `updates` the writes that turn `place`, which is at `indices` of a variable, into `term`.
    fn differences(
        &mut self,
        place: &Term,
        indices: &[Int],
        term: &Term,
        updates: &mut Vec<Update>,
    ) -> Result<(), Flow> {
        match (term.op(), term.children()) {
            _ if term == place => {}
            (Some(Op::Ite), [test, then, otherwise]) => {
                let branch = if self.truth(test).ok_or(STOPPED)? {
                    then
                } else {
                    otherwise
                };
                self.differences(place, indices, branch, updates)?;
            }
            (Some(Op::Store), [array, index, cell]) => {
                let earlier = updates.len();
                self.differences(place, indices, array, updates)?;
                let inner = [indices, &[self.number(index)?]].concat();
                // After an earlier write, the row there may no longer be the one that `cell` is built on.
                if updates.len() == earlier && cell.sort().element().is_some() {
                    self.differences(&place.select(index), &inner, cell, updates)?;
                } else {
                    updates.push((inner, self.value(cell)?));
                }
            }
            _ => updates.push((indices.to_vec(), self.value(term)?)),
        }
        Ok(())
    }

    /// Assigns to an array by writing only the cells that change, so that a store costs the same in a large one.
    fn assign_array(&mut self, var: &Var, term: &Term) -> Result<(), Flow> {
        let mut updates = Vec::new();
        self.differences(&var.term(), &[], term, &mut updates)?;
        for (indices, value) in updates {
            if indices.is_empty() {
                self.run.state.insert(var.clone(), value);
            } else {
                let array = self.run.state.get_mut(var).ok_or(STOPPED)?;
                array.set(&indices, value).ok_or(STOPPED)?;
            }
        }
        Ok(())
    }

    fn assign(&mut self, var: &Var, term: &Term) -> Result<(), Flow> {
        if var.sort().element().is_some() {
            return self.assign_array(var, term);
        }
        let value = if let Some(Op::Wrap(range)) = term.op() {
            let number = self.number(&term.children()[0])?;
            let wrapped = range.wrap(&number);
            self.run.wrapped |= wrapped != number;
            Value::Int(wrapped)
        } else {
            self.value(term)?
        };
        let words = match &value {
            Value::Int(number) => number.as_sign_words().1.len(),
            Value::Real(number) => {
                number.numerator().as_sign_words().1.len() + number.denominator().as_words().len()
            }
            _ => 0,
        };
        if words > MAX_WORDS {
            return Err(STOPPED);
        }
        match self.run.state.get_mut(var) {
            Some(slot) => *slot = value,
            None => drop(self.run.state.insert(var.clone(), value)),
        }
        Ok(())
    }

    fn check(&mut self, claim: &Claim) -> Result<(), Flow> {
        self.driver.reach(claim);
        if self.truth(&claim.formula) == Some(false) {
            Err(Flow::End(Ending::Failed(claim.clone())))
        } else {
            Ok(())
        }
    }

    /// Runs the first statement of `block`, or all its first havocs. Gives the number of statements run.
    fn advance(&mut self, block: &[Stmt], context: u64) -> Result<usize, Flow> {
        let stmt = &block[0];
        if !matches!(stmt, Stmt::Assume(_)) {
            self.guessed.clear();
        }
        self.run.steps += usize::from(!is_havoc(stmt));
        match stmt {
            Stmt::Havoc(..) => return self.havocs(block, context),
            Stmt::Assign(var, term) => self.assign(var, term)?,
            Stmt::Assume(formula) | Stmt::Defined(formula) => self.assume(formula)?,
            Stmt::Assert(claim) => self.check(claim)?,
            Stmt::If(test, then, otherwise) => {
                let branch = if self.truth(test).ok_or(STOPPED)? {
                    then
                } else {
                    otherwise
                };
                self.block(branch, context)?;
            }
            Stmt::While(it) => self.repeat(it, context)?,
            Stmt::Block(label, body) => match self.block(body, context) {
                Err(Flow::Exit(left)) if left == *label => {}
                other => other?,
            },
            Stmt::Exit(label) => return Err(Flow::Exit(*label)),
        }
        Ok(1)
    }

    fn repeat(&mut self, it: &Loop, context: u64) -> Result<(), Flow> {
        let mut history = History::default();
        for turn in 0.. {
            self.run.steps += 1;
            if self.run.steps > self.limit || !self.driver.observe(it.id, turn, &self.run) {
                return Err(STOPPED);
            }
            it.invariants
                .iter()
                .try_for_each(|claim| self.check(claim))?;
            if !self.truth(&it.condition).ok_or(STOPPED)? {
                break;
            }
            if self.driver.jumps() && history.record(it, turn, &self.run) {
                match jump(
                    it,
                    &mut history,
                    turn,
                    &mut self.run,
                    self.theory,
                    self.driver,
                ) {
                    Some(true) => continue,
                    Some(false) => {}
                    None => return Err(STOPPED),
                }
            }
            self.block(&it.body, turn_key(context, it.id, turn))?;
        }
        Ok(())
    }
}
