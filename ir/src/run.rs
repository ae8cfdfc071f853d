//! The interpreter. A [`Driver`] supplies the arbitrary values and watches the loop heads.

use crate::eval::eval_with_fuel;
use crate::jump::{History, jump};
use crate::{
    Claim, Env, Int, Label, Loop, LoopId, Op, Origin, Span, Stmt, Term, Theory, Value, Var,
    stable_hash,
};
use std::sync::Arc;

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

struct Machine<'a> {
    run: Run,
    theory: &'a Theory,
    driver: &'a mut dyn Driver,
    limit: usize,
}

impl Machine<'_> {
    fn value(&mut self, term: &Term) -> Result<Value, Flow> {
        let (value, fuel) = eval_with_fuel(
            term,
            &self.run.state,
            self.theory,
            self.limit.saturating_sub(self.run.steps) * 4 + 1000,
        );
        self.run.steps += fuel / 4;
        value.ok_or(STOPPED)
    }

    fn truth(&mut self, formula: &Term) -> Option<bool> {
        self.value(formula).ok()?.as_bool()
    }

    fn block(&mut self, mut block: &[Stmt], context: u64) -> Result<(), Flow> {
        while let Some(first) = block.first() {
            let mut length = 1;
            if let Stmt::Havoc(..) = first {
                let straight = block.iter().take(60).take_while(|it| {
                    !matches!(it, Stmt::While(_) | Stmt::Exit(_)) && it.blocks().is_empty()
                });
                let assumptions = straight
                    .enumerate()
                    .filter(|it| matches!(it.1, Stmt::Assume(_)));
                length = assumptions.last().map_or(1, |it| it.0 + 1);
            }
            if length == 1 {
                self.stmt(first, context)
            } else {
                self.constrained(&block[..length], context)
            }?;
            block = &block[length..];
        }
        Ok(())
    }

    /// Runs straight-line code that draws values and then assumes things of them, as often as the driver wishes.
    fn constrained(&mut self, stretch: &[Stmt], context: u64) -> Result<(), Flow> {
        let written = crate::writes(stretch).into_iter();
        let saved: Vec<(Var, Value)> = written
            .filter_map(|var| Some((var.clone(), self.run.state.get(&var)?.clone())))
            .collect();
        let (drawn, exact) = (self.run.draws.len(), self.run.exact);
        for attempt in 0.. {
            let Some((stmt, flow)) = stretch
                .iter()
                .find_map(|it| Some((it, self.stmt(it, context).err()?)))
            else {
                break;
            };
            let (Stmt::Assume(failed) | Stmt::Defined(failed), Flow::End(Ending::Blocked)) =
                (stmt, &flow)
            else {
                return Err(flow);
            };
            if !self
                .driver
                .retry(failed, &self.run.state, &self.run.draws[drawn..], attempt)
            {
                return Err(flow);
            }
            self.run.draws.truncate(drawn);
            self.run.exact = exact;
            self.run.state.extend(saved.iter().cloned());
        }
        Ok(())
    }

    fn assign(&mut self, var: &Var, term: &Term) -> Result<(), Flow> {
        if let Some([array, index, cell]) = term.args_of(&Op::Store)
            && array.as_var() == Some(var)
        {
            let (index, cell) = (self.value(index)?, self.value(cell)?);
            let (Some(Value::Array(array)), Value::Int(index)) =
                (self.run.state.get_mut(var), index)
            else {
                return Err(STOPPED);
            };
            Arc::make_mut(array).cells.insert(index, cell);
            return Ok(());
        }
        let value = self.value(term)?;
        if let Some(Op::Wrap(_)) = term.op() {
            self.run.wrapped = self.run.wrapped || self.value(&term.children()[0])? != value;
        }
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

    fn stmt(&mut self, stmt: &Stmt, context: u64) -> Result<(), Flow> {
        self.run.steps += 1;
        match stmt {
            Stmt::Assign(var, term) => self.assign(var, term)?,
            Stmt::Havoc(var, origin, span) => {
                self.run.exact &= *origin != Origin::Approximation;
                let Some(value) = self.driver.draw(var, draw_key(context, var)) else {
                    self.run.state.remove(var);
                    return Ok(());
                };
                self.run.state.insert(var.clone(), value.clone());
                self.run.draws.push(Draw {
                    var: var.clone(),
                    origin: origin.clone(),
                    span: *span,
                    value,
                    repeat: None,
                });
            }
            Stmt::Assume(formula) | Stmt::Defined(formula) => match self.truth(formula) {
                Some(true) => {}
                Some(false) => return Err(Flow::End(Ending::Blocked)),
                None => self.run.exact = false,
            },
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
        Ok(())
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
