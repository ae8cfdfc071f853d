//! Works out values for havocked variables from the assumptions that follow them.
//!
//! Nothing here is trusted: the interpreter still evaluates each assumption on the values that were found.

mod array;
mod rule;
mod scalar;

use crate::eval::Evaluator;
use crate::{Env, Term, Theory, Value, Var};

/// Some assumptions, and the state that is to be made to satisfy them.
pub(crate) struct Settler<'a> {
    facts: Vec<&'a Term>,
    state: &'a mut Env,
    theory: &'a Theory,
    fuel: usize,
}

impl<'a> Settler<'a> {
    /// It may try `fuel` candidates, cells and quantifier instances in all.
    pub(crate) fn new(
        assumptions: impl Iterator<Item = &'a Term>,
        state: &'a mut Env,
        theory: &'a Theory,
        fuel: usize,
    ) -> Settler<'a> {
        Settler {
            facts: assumptions.flat_map(Term::conjuncts).collect(),
            state,
            theory,
            fuel,
        }
    }

    /// The fuel that is left.
    pub(crate) fn fuel(&self) -> usize {
        self.fuel
    }

    /// Makes the array that was drawn for `var` keep to its frame, if it has one. Gives the new value.
    pub(crate) fn frame(&mut self, var: &Var) -> Option<Value> {
        let drawn = self.state.get(var)?.clone();
        let framed =
            self.attempt(|evaluator, facts| array::framed(evaluator, var, facts, &drawn))?;
        self.state.insert(var.clone(), framed.clone());
        Some(framed)
    }

    /// Gives a value to each of `pending`, which have none in the state, or else fails.
    ///
    /// Returns those whose value no equation forced. If an assumption about one of them is then false, another value
    /// might have done.
    pub(crate) fn determine(&mut self, mut pending: Vec<Var>) -> Option<Vec<Var>> {
        let mut guessed = Vec::new();
        while !pending.is_empty() {
            if self.settle_one(&mut pending, scalar::solved).is_some() {
                continue;
            }
            let var = self
                .settle_one(&mut pending, array::built)
                .or_else(|| self.settle_one(&mut pending, scalar::searched))?;
            guessed.push(var);
        }
        Some(guessed)
    }

    /// Settles the first of `pending` for which `method` finds a value, and takes it off the list.
    fn settle_one(
        &mut self,
        pending: &mut Vec<Var>,
        method: fn(&mut Evaluator, &Var, &[&Term]) -> Option<Value>,
    ) -> Option<Var> {
        let (position, value) = pending.iter().enumerate().find_map(|(position, var)| {
            let value = self.attempt(|evaluator, facts| method(evaluator, var, facts))?;
            fits(var, &value).then_some((position, value))
        })?;
        let var = pending.remove(position);
        self.state.insert(var.clone(), value);
        Some(var)
    }

    fn attempt(
        &mut self,
        work: impl FnOnce(&mut Evaluator, &[&Term]) -> Option<Value>,
    ) -> Option<Value> {
        let mut evaluator = Evaluator::new(self.state, self.theory, self.fuel);
        let value = work(&mut evaluator, &self.facts);
        self.fuel = evaluator.fuel();
        value
    }
}

/// Whether `value`, of `var` or of one of its cells, is within the variable's range.
fn fits(var: &Var, value: &Value) -> bool {
    match (var.range(), value) {
        (Some(range), Value::Int(number)) => range.wrap(number) == *number,
        _ => true,
    }
}
