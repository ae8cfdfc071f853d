//! Jumps over a phase of a loop in closed form.
//!
//! If the last few turns added a fixed step to each variable, they are run once more on values `start + step · t`.
//! Each comparison on the way limits the `t` for which it keeps its outcome. If the turns again add the same steps,
//! induction gives the state after that many repetitions, and no check fails in between.

use crate::{
    Draw, Driver, Ending, Env, Int, Label, Loop, Map, Node, Op, Origin, Run, Set, Stmt, Term,
    Theory, Value, Var,
};
use crate::{eval::apply_values, floor_div, magnitude, visit, writes};

const FIRST_ATTEMPT: u64 = 24;
const LONGEST_PERIOD: usize = 8;
const INNER_STEPS: usize = 2000;

/// The last few states of the variables that a loop writes, with the number of draws made before each.
pub(crate) struct History {
    written: Vec<Var>,
    states: Vec<(Vec<Option<Value>>, usize)>,
    next_attempt: u64,
    wait: u64,
}

impl Default for History {
    fn default() -> History {
        History {
            written: Vec::new(),
            states: Vec::new(),
            next_attempt: FIRST_ATTEMPT,
            wait: FIRST_ATTEMPT,
        }
    }
}

impl History {
    /// Notes the state if an attempt is near, and tells whether it is time for one.
    pub(crate) fn record(&mut self, it: &Loop, turn: u64, run: &Run) -> bool {
        if turn + (LONGEST_PERIOD as u64) < self.next_attempt {
            return false;
        }
        if self.written.is_empty() {
            self.written = writes(&it.body).into_iter().collect();
        }
        if self
            .written
            .iter()
            .any(|var| var.sort().element().is_some())
        {
            self.next_attempt = u64::MAX;
            return false;
        }
        self.states.push((
            self.written
                .iter()
                .map(|var| run.state.get(var).cloned())
                .collect(),
            run.draws.len(),
        ));
        turn >= self.next_attempt
    }
}

/// Tries to jump. `Some` tells whether it did; `None` means that the loop never ends.
pub(crate) fn jump(
    it: &Loop,
    history: &mut History,
    turn: u64,
    run: &mut Run,
    theory: &Theory,
    driver: &mut dyn Driver,
) -> Option<bool> {
    let states = std::mem::take(&mut history.states);
    history.wait *= 2;
    history.next_attempt = turn + history.wait;
    for (period, (earlier, drawn)) in states.iter().rev().enumerate().skip(1) {
        let mut start: Map<Var, Ramp> = Map::default();
        for (var, earlier) in history.written.iter().zip(earlier) {
            let Some(now) = run.state.get(var) else {
                continue;
            };
            let step = now
                .as_int()
                .zip(earlier.as_ref().and_then(Value::as_int))
                .map(|(now, earlier)| now - earlier);
            start.insert(var.clone(), (now.clone(), step.unwrap_or_default()));
        }
        let draws = &run.draws[*drawn..];
        let mut ramps = Ramps {
            state: start.clone(),
            fixed: &run.state,
            theory,
            draws,
            last: None,
        };
        let regular = draws.iter().all(|it| it.repeat.is_none())
            && (0..period).all(|_| ramps.turn(it).is_some());
        let advanced = |(value, step): &Ramp, times: &Int| {
            value
                .as_int()
                .map_or(value.clone(), |it| Value::Int(it + step * times))
        };
        let again = |(var, ramp): (&Var, &Ramp)| {
            ramps.state.get(var) == Some(&(advanced(ramp, &Int::ONE), ramp.1.clone()))
        };
        if !regular
            || !ramps.draws.is_empty()
            || ramps.state.len() != start.len()
            || !start.iter().all(again)
        {
            continue;
        }
        let count = draws.len();
        let moving: Vec<(&Int, &Int)> = start
            .values()
            .filter_map(|(value, step)| Some((value.as_int()?, step)).filter(|_| !step.is_zero()))
            .collect();
        let wanted = if count > 0 && !moving.is_empty() {
            driver.repetitions(&moving)
        } else {
            None
        };
        let Some(times) = ramps.last.into_iter().chain(wanted).min() else {
            return (count > 0).then_some(false);
        };
        if times < Int::from(2 * LONGEST_PERIOD) {
            continue;
        }
        // Stopping a little short lets the driver see the turns around the change of phase.
        let times: Int = times - 2;
        run.state.extend(
            start
                .iter()
                .map(|(var, ramp)| (var.clone(), advanced(ramp, &times))),
        );
        if let Some(last) = run.draws.last_mut().filter(|_| count > 0) {
            last.repeat = Some(Box::new((count, times)));
        }
        history.wait = FIRST_ATTEMPT;
        history.next_attempt = turn + FIRST_ATTEMPT;
        return Some(true);
    }
    Some(false)
}

/// The value `start + step · t`. Only integers have a step.
type Ramp = (Value, Int);

struct Ramps<'a> {
    state: Map<Var, Ramp>,
    fixed: &'a Env,
    theory: &'a Theory,
    draws: &'a [Draw],
    /// The greatest `t` for which every outcome so far is the same as for 0.
    last: Option<Int>,
}

struct NoInputs;

impl Driver for NoInputs {
    fn draw(&mut self, _: &Var, _: u64) -> Option<Value> {
        None
    }
}

impl Ramps<'_> {
    /// Limits `t` so that `start + step · t <= 0` keeps its truth value.
    fn keep_sign(&mut self, start: &Int, step: &Int) {
        let limit = match (*start <= Int::ZERO, step.cmp(&Int::ZERO)) {
            (true, std::cmp::Ordering::Greater) => floor_div(&-start, step),
            (false, std::cmp::Ordering::Less) => floor_div(&(start - 1), &-step),
            _ => return,
        };
        self.last = self.last.take().into_iter().chain([limit]).min();
    }

    /// The step of a remainder that is now `offset` into a cycle of length `modulus`.
    fn cyclic(&mut self, offset: &Int, step: &Int, modulus: &Int) -> Int {
        let step = step - floor_div(&(step + modulus / 2), modulus) * modulus;
        self.keep_sign(&-offset, &-&step);
        self.keep_sign(&(offset - modulus + 1), &step);
        step
    }

    fn value(&mut self, term: &Term) -> Option<Ramp> {
        let (op, parts) = match term.node() {
            Node::Const(value) => return Some((value.clone(), Int::ZERO)),
            Node::Var(var) => {
                return self
                    .state
                    .get(var)
                    .cloned()
                    .or_else(|| Some((self.fixed.get(var)?.clone(), Int::ZERO)));
            }
            Node::Quant(..) => return None,
            Node::App(op, parts) => (op, parts),
        };
        match op {
            Op::Ite => {
                let branch = if self.truth(&parts[0])? { 1 } else { 2 };
                return self.value(&parts[branch]);
            }
            Op::And | Op::Or => {
                let decisive = *op == Op::Or;
                let found = parts
                    .iter()
                    .map(|it| self.truth(it))
                    .find(|it| *it != Some(!decisive));
                return Some((Value::Bool(found.unwrap_or(Some(!decisive))?), Int::ZERO));
            }
            _ => {}
        }
        let (values, steps): (Vec<Value>, Vec<Int>) = parts
            .iter()
            .map(|it| self.value(it))
            .collect::<Option<_>>()?;
        if *op == Op::Add {
            let sum = values[1..].iter().try_fold(values[0].clone(), |sum, it| {
                apply_values(op, &[sum, it.clone()])
            })?;
            return Some((sum, steps.iter().sum()));
        }
        let result = apply_values(op, &values)?;
        if steps.iter().all(Int::is_zero) {
            return Some((result, Int::ZERO));
        }
        let (a, b) = (values[0].as_int()?, values.last()?.as_int()?);
        let step = match op {
            Op::Mul if steps.iter().any(Int::is_zero) => a * &steps[1] + b * &steps[0],
            Op::Le | Op::Eq => {
                self.keep_sign(&(a - b), &(&steps[0] - &steps[1]));
                if *op == Op::Eq {
                    self.keep_sign(&(b - a), &(&steps[1] - &steps[0]));
                }
                Int::ZERO
            }
            Op::Wrap(range) => self.cyclic(
                &(result.as_int()? - range.low()),
                &steps[0],
                &range.modulus(),
            ),
            Op::Div | Op::Mod | Op::Quot | Op::Rem if steps[1].is_zero() => {
                if matches!(op, Op::Quot | Op::Rem) {
                    (*a >= Int::ZERO).then_some(())?;
                    self.keep_sign(&-a, &-&steps[0]);
                }
                let rest = self.cyclic(
                    apply_values(&Op::Mod, &values)?.as_int()?,
                    &steps[0],
                    &magnitude(b),
                );
                if matches!(op, Op::Mod | Op::Rem) {
                    rest
                } else {
                    (&steps[0] - rest) / b
                }
            }
            _ => return None,
        };
        Some((result, step))
    }

    fn truth(&mut self, formula: &Term) -> Option<bool> {
        self.value(formula)?.0.as_bool()
    }

    fn turn(&mut self, it: &Loop) -> Option<()> {
        let holds = it
            .invariants
            .iter()
            .all(|claim| self.truth(&claim.formula) == Some(true));
        (holds && self.truth(&it.condition)? && self.block(&it.body)?.is_none()).then_some(())
    }

    /// An inner loop that draws nothing and reads nothing with a step does the same for every `t`.
    fn inner_loop(&mut self, stmt: &Stmt) -> Option<()> {
        let (mut touched, mut closed) = (Set::default(), true);
        let block = std::slice::from_ref(stmt);
        let mut labels = Set::default();
        visit(block, &mut |it| {
            it.terms()
                .iter()
                .for_each(|term| term.add_vars(&mut touched));
            match it {
                Stmt::Block(label, _) => drop(labels.insert(*label)),
                Stmt::Exit(label) => closed &= labels.contains(label),
                Stmt::Havoc(..) => closed = false,
                _ => {}
            }
        });
        touched.extend(writes(block));
        let known: Vec<(Var, Ramp)> = touched
            .into_iter()
            .filter_map(|var| Some((var.clone(), self.value(&var.term())?)))
            .collect();
        (closed && known.iter().all(|it| it.1.1.is_zero())).then_some(())?;
        let state = known.into_iter().map(|(var, ramp)| (var, ramp.0)).collect();
        let mut run = crate::run(block, self.theory, state, INNER_STEPS, &mut NoInputs);
        self.state.extend(
            writes(block)
                .into_iter()
                .filter_map(|var| Some((var.clone(), (run.state.remove(&var)?, Int::ZERO)))),
        );
        (matches!(run.ending, Ending::Finished) && run.exact).then_some(())
    }

    /// Runs a block, and gives the label that it exits to, if any. `None` means that it is not regular.
    fn block(&mut self, block: &[Stmt]) -> Option<Option<Label>> {
        for stmt in block {
            let mut exit = None;
            match stmt {
                Stmt::Assign(var, term) => {
                    let value = self.value(term)?;
                    self.state.insert(var.clone(), value);
                }
                Stmt::Havoc(_, Origin::Determined, _) => return None,
                Stmt::Havoc(var, ..) => {
                    let draw = self.draws.split_off_first().filter(|it| it.var == *var)?;
                    self.state
                        .insert(var.clone(), (draw.value.clone(), Int::ZERO));
                }
                Stmt::Assume(formula) | Stmt::Defined(formula) => {
                    self.truth(formula)?.then_some(())?
                }
                Stmt::Assert(claim) => self.truth(&claim.formula)?.then_some(())?,
                Stmt::If(test, then, otherwise) => {
                    let branch = if self.truth(test)? { then } else { otherwise };
                    exit = self.block(branch)?;
                }
                Stmt::While(_) => self.inner_loop(stmt)?,
                Stmt::Block(label, body) => exit = self.block(body)?.filter(|left| left != label),
                Stmt::Exit(label) => exit = Some(*label),
            }
            if exit.is_some() {
                return Some(exit);
            }
        }
        Some(None)
    }
}
