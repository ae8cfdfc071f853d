//! Changes drawn values until an assumption holds. Random cells are never sorted, a heap or a copy, but one pass over
//! the instances of such a formula, each time changing the last cell that it reads, makes them so.

use crate::shapes::{value_variable, without_wrap};
use ilinva_ir::{
    Env, Int, Linear, Map, Node, Op, Quantifier, Sort, Term, Theory, Value, Var, ceil_div,
    eval_with_fuel, magnitude,
};
use std::sync::Arc;

/// A quantifier is mended at the integers in this range.
const SMALL: std::ops::Range<i8> = -1..14;
const MOST_BOUND_VARIABLES: usize = 2;

/// One mending evaluates so many formulas, each with this much fuel.
const MOST_EVALUATIONS: usize = 1200;
const FUEL: usize = 800;

/// Swaps undo each other, so they take several passes.
const PASSES_OF_SWAPS: usize = 6;

const GUESSES_OF_A_WITNESS: usize = 12;

/// An inequality is made true by less than this, and in one case of so many by nothing.
const SLACK: u8 = 5;
const TIGHT_ONE_IN: u8 = 4;

pub(super) struct Mender<'a> {
    theory: &'a Theory,
    rng: &'a mut fastrand::Rng,
    state: Env,
    /// The variables that may be changed.
    free: Vec<Var>,
    /// Whether cells may only be swapped, because the array must keep its values.
    is_permuting: bool,
    evaluations_left: usize,
}

/// A cell of a free variable.
struct Cell {
    array: Var,
    indices: Vec<Int>,
}

/// Sets the cell at `indices` of the array `value`.
pub(crate) fn set_cell(value: &mut Value, indices: &[Int], cell: Value) {
    let (Value::Array(array), [index, rest @ ..]) = (&mut *value, indices) else {
        *value = cell;
        return;
    };
    if let Some(mut inner) = array.get(index) {
        set_cell(&mut inner, rest, cell);
        Arc::make_mut(array).cells.insert(index.clone(), inner);
    }
}

impl<'a> Mender<'a> {
    pub(super) fn new(
        theory: &'a Theory,
        rng: &'a mut fastrand::Rng,
        state: &Env,
        free: Vec<Var>,
    ) -> Self {
        Mender {
            theory,
            rng,
            state: state.clone(),
            free,
            is_permuting: false,
            evaluations_left: MOST_EVALUATIONS,
        }
    }

    /// The values of the free variables.
    pub(super) fn finish(mut self) -> Map<Var, Value> {
        let with_value = |var: Var| self.state.remove_entry(&var);
        self.free.into_iter().filter_map(with_value).collect()
    }

    fn value(&mut self, term: &Term) -> Option<Value> {
        self.evaluations_left = self.evaluations_left.checked_sub(1)?;
        eval_with_fuel(term, &self.state, self.theory, FUEL).0
    }

    fn truth(&mut self, formula: &Term) -> Option<bool> {
        self.value(formula)?.as_bool()
    }

    fn number(&mut self, term: &Term) -> Option<Int> {
        self.value(term)?.as_int().cloned()
    }

    /// Tries to make the last of `formulas` true and to leave the others so. Tells whether it is now true.
    pub(super) fn mend(&mut self, formulas: &[Term]) -> bool {
        let Some(last) = formulas.last() else {
            return true;
        };
        if let Some((position, copy, original)) = self.permutation(formulas) {
            if position + 1 == formulas.len() {
                self.state.insert(copy, original);
            }
            self.is_permuting = true;
            let others = [&formulas[..position], &formulas[position + 1..]].concat();
            for _ in 0..PASSES_OF_SWAPS {
                others.iter().rev().for_each(|other| self.make_true(other));
            }
        } else if self.reads_free_cells(last) {
            self.make_true(last);
        } else {
            self.choose_scalar(formulas, last);
        }
        self.evaluations_left = 1;
        self.truth(last) == Some(true)
    }

    /// The last of `formulas` that says a free array has the values of another: its position, the one and the other.
    fn permutation(&self, formulas: &[Term]) -> Option<(usize, Var, Value)> {
        formulas
            .iter()
            .enumerate()
            .rev()
            .find_map(|(position, formula)| {
                let inlined = self.theory.inline(formula);
                let counted = inlined
                    .find_all(|part| value_variable(part).is_some())
                    .pop()?;
                let mut arrays = counted.vars();
                arrays.retain(|var| var.sort().element().is_some());
                let copy = arrays.iter().find(|var| self.free.contains(var))?;
                let original = arrays.iter().find(|var| *var != copy)?;
                Some((position, copy.clone(), self.state.get(original)?.clone()))
            })
    }

    fn reads_free_cells(&self, formula: &Term) -> bool {
        let mut arrays = self
            .free
            .iter()
            .filter(|var| var.sort().element().is_some());
        arrays.any(|array| formula.mentions(array))
    }

    /// Looks for a small value of one integer in `last` at which no formula is false, as for the position that a search
    /// is promised to give.
    fn choose_scalar(&mut self, formulas: &[Term], last: &Term) {
        let is_choice = |var: &&Var| *var.sort() == Sort::Int && last.mentions(var);
        let choices: Vec<Var> = self.free.iter().filter(is_choice).cloned().collect();
        let Some(var) = self.rng.choice(choices) else {
            return;
        };

        let mut values: Vec<Int> = SMALL.map(Int::from).collect();
        values.retain(|value| var.range().is_none_or(|range| range.wrap(value) == *value));
        self.rng.shuffle(&mut values);
        for value in values {
            self.state.insert(var.clone(), Value::Int(value));
            if formulas.iter().all(|own| self.truth(own) != Some(false)) {
                return;
            }
        }
    }

    /// Changes cells toward making `formula` true, if it is false.
    fn make_true(&mut self, formula: &Term) {
        if !self.reads_free_cells(formula) || self.truth(formula) != Some(false) {
            return;
        }
        let (atom, is_negated) = match formula.args_of(&Op::Not) {
            Some([inner]) => (inner, true),
            _ => (formula, false),
        };
        let signed = |term: &Term| if is_negated { term.not() } else { term.clone() };

        match atom.node() {
            Node::App(op @ (Op::And | Op::Or), members) => {
                let members: Vec<Term> = members.iter().map(signed).collect();
                if (*op == Op::And) == is_negated {
                    self.make_one_true(members);
                } else {
                    members.iter().for_each(|member| self.make_true(member));
                }
            }
            Node::App(Op::Ite, parts) => {
                let branch = if self.truth(&parts[0]) == Some(true) {
                    1
                } else {
                    2
                };
                self.make_true(&signed(&parts[branch]));
            }
            Node::App(Op::Eq, sides) if *sides[0].sort() == Sort::Bool => {
                let flipped = |side: &Term| Some(side.equals(&Term::bool(!self.truth(side)?)));
                let flips = sides.iter().filter_map(flipped).collect();
                self.make_one_true(flips);
            }
            Node::App(Op::Call(symbol), arguments) => {
                if let Some(body) = self.theory.unfold(symbol, arguments) {
                    self.make_true(&signed(&body));
                }
            }
            Node::Quant(Quantifier::Forall, vars, body) => self.make_all_true(vars, body),
            Node::Quant(Quantifier::Exists, vars, body) => self.make_witness(vars, body),
            _ => _ = self.make_comparison_true(atom, is_negated),
        }
    }

    fn make_one_true(&mut self, mut members: Vec<Term>) {
        members.retain(|member| self.reads_free_cells(member));
        if let Some(member) = self.rng.choice(members) {
            self.make_true(&member);
        }
    }

    fn make_all_true(&mut self, vars: &[Var], body: &Term) {
        let Some((var, rest)) = vars.split_first() else {
            return self.make_true(body);
        };
        if *var.sort() == Sort::Int && vars.len() <= MOST_BOUND_VARIABLES {
            for value in SMALL {
                let instance = Term::forall(rest.to_vec(), body.with(var, &Term::int(value)));
                self.make_true(&instance);
            }
        }
    }

    /// Picks values that meet the limits in `body`, and makes the rest true of them.
    fn make_witness(&mut self, vars: &[Var], body: &Term) {
        if vars.iter().any(|var| *var.sort() != Sort::Int) {
            return;
        }
        for _ in 0..GUESSES_OF_A_WITNESS {
            let guess = |var: &Var| (var.clone(), Term::int(self.rng.i8(SMALL)));
            let instance = body.substitute(&vars.iter().map(guess).collect());
            let mut limits = instance.conjuncts().to_vec();
            limits.retain(|conjunct| !self.reads_free_cells(conjunct));
            if self.truth(&Term::all(limits)) == Some(true) {
                return self.make_true(&instance);
            }
        }
    }

    fn cell(&mut self, term: &Term) -> Option<Cell> {
        let mut indices = Vec::new();
        let mut array = without_wrap(term);
        while let Some([outer, index]) = array.args_of(&Op::Select) {
            indices.insert(0, self.number(index)?);
            array = outer;
        }
        let array = array
            .as_var()
            .filter(|var| self.free.contains(var))?
            .clone();
        (!indices.is_empty()).then_some(Cell { array, indices })
    }

    fn swap(&mut self, one: &Cell, other: &[Int]) -> Option<()> {
        let array = self.state.get_mut(&one.array)?;
        let read = |indices: &[Int]| {
            indices
                .iter()
                .try_fold(array.clone(), |outer, index| match outer {
                    Value::Array(cells) => cells.get(index),
                    _ => None,
                })
        };
        let (own, theirs) = (read(&one.indices)?, read(other)?);
        set_cell(array, &one.indices, theirs);
        set_cell(array, other, own);
        Some(())
    }

    /// Swaps `cell` with the other cell that `comparison` has, or else with an earlier one that settles it.
    fn swap_for(
        &mut self,
        comparison: &Term,
        is_negated: bool,
        sum: &Linear,
        cell: &Cell,
    ) -> Option<()> {
        let mut cells = sum.atoms.keys().filter_map(|atom| self.cell(atom));
        if let Some(other) =
            cells.find(|own| own.array == cell.array && own.indices != cell.indices)
        {
            return self.swap(cell, &other.indices);
        }

        let mut earlier = cell.indices.clone();
        for _ in SMALL {
            *earlier.last_mut().filter(|index| **index > Int::ZERO)? -= 1;
            self.swap(cell, &earlier)?;
            if self.truth(comparison)? != is_negated {
                break;
            }
            self.swap(cell, &earlier)?;
        }
        Some(())
    }

    /// Changes the last cell in a false comparison of integers, or in a true one that `is_negated`.
    fn make_comparison_true(&mut self, comparison: &Term, is_negated: bool) -> Option<()> {
        let sum = Linear::of_comparison(comparison)?;
        let (atom, cell) = (sum.atoms.keys())
            .filter_map(|atom| Some((atom, self.cell(atom)?)))
            .max_by(|(_, left), (_, right)| left.indices.cmp(&right.indices))?;
        if self.is_permuting {
            return self.swap_for(comparison, is_negated, &sum, &cell);
        }
        let factor = sum.coefficient(atom);

        let is_equation = comparison.op() == Some(&Op::Eq);
        let slack = match is_negated {
            true => self.rng.u8(1..SLACK),
            false if is_equation || self.rng.u8(..TIGHT_ONE_IN) == 0 => 0,
            false => self.rng.u8(..SLACK),
        };
        let change = ceil_div(&(self.number(&sum.term())? + slack), &magnitude(&factor));
        let change = if factor > Int::ZERO { -change } else { change };
        let mut value = self.number(atom)? + change;
        if let Some(range) = cell.array.range() {
            value = range.wrap(&value);
        }

        set_cell(
            self.state.get_mut(&cell.array)?,
            &cell.indices,
            Value::Int(value),
        );
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ilinva_ir::Fill;

    #[test]
    fn random_cells_become_a_heap_that_is_not_constant() {
        let array = Var::new("a", Sort::Int.array());
        let child = Var::new("child", Sort::Int);
        let cell = |index: &Term| array.term().select(index);
        let parent = child.term().plus(-1).div(&Term::int(2));
        let is_inside = child.term().between(&Term::int(1), &Term::int(10));
        let is_below = cell(&child.term()).le(&cell(&parent));
        let is_heap = Term::forall(vec![child], is_inside.implies(&is_below));

        for seed in 0..20 {
            let noise = Fill::Noise {
                seed,
                low: 0,
                width: 50,
                slope: 1,
                sort: Sort::Int,
                range: None,
            };
            let state = Env::from_iter([(array.clone(), Value::array(noise))]);
            let theory = Theory::default();
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut mender = Mender::new(&theory, &mut rng, &state, vec![array.clone()]);

            assert!(mender.mend(std::slice::from_ref(&is_heap)));
            let is_flat =
                Term::all((1..10).map(|at| cell(&Term::int(at)).equals(&cell(&Term::int(0)))));
            mender.evaluations_left = 1;
            assert_eq!(mender.truth(&is_flat), Some(false));
        }
    }
}
