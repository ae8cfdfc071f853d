//! Formulas that say two arrays agree, which can be decided over all integers by looking where the arrays differ.

use crate::eval::Evaluator;
use crate::{Array, Fill, Int, Linear, Op, Term, Value, Var};
use std::collections::BTreeSet;

/// A choice that is larger than this is not taken apart into its cases.
const LARGEST_SPLIT: usize = 400;

/// The array that `cell` is read from, and the indices, outermost first. Any other term has no indices.
pub(crate) fn place(cell: &Term) -> (&Term, Vec<&Term>) {
    let mut array = cell;
    let mut indices = Vec::new();
    while let Some([inner, index]) = array.args_of(&Op::Select) {
        array = inner;
        indices.push(index);
    }
    indices.reverse();
    (array, indices)
}

/// The two things that `formula` equates, seen through the normal forms of integer and boolean equations.
fn sides(formula: &Term) -> Option<(Term, Term)> {
    match (formula.op()?, formula.children()) {
        (Op::Select, _) => Some((formula.clone(), Term::bool(true))),
        (Op::Not, [cell]) if cell.op() == Some(&Op::Select) => {
            Some((cell.clone(), Term::bool(false)))
        }
        (Op::Eq, [left, right]) => Some(match Linear::of_comparison(formula) {
            Some(difference) => {
                let (left, right) = difference.sides();
                (left.term(), right.term())
            }
            None => (left.clone(), right.clone()),
        }),
        _ => None,
    }
}

/// For `array[index][rest]...`, the array and the rest.
fn split_at<'a>(cell: &'a Term, index: &Var) -> Option<(&'a Term, Vec<&'a Term>)> {
    let mut term = cell;
    let mut rest = Vec::new();
    loop {
        let [array, at] = term.args_of(&Op::Select)? else {
            return None;
        };
        if at.as_var() == Some(index) {
            return Some((array, rest));
        }
        rest.push(at);
        term = array;
    }
}

impl Evaluator<'_> {
    /// The only values of `var` at which `formula` can be false, whatever the other `vars` are, if they are few
    /// because it compares arrays that have the same background.
    pub(crate) fn exceptions(
        &mut self,
        var: &Var,
        vars: &[Var],
        formula: &Term,
    ) -> Option<BTreeSet<Int>> {
        match formula.op()? {
            Op::Or => formula
                .children()
                .iter()
                .find_map(|member| self.exceptions(var, vars, member))
                .or_else(|| self.guarded_range(var, vars, formula)),
            Op::Ite if let [test, then, otherwise] = formula.children() => {
                self.exceptions(var, vars, &test.implies(then).and(&test.or(otherwise)))
            }
            Op::And => {
                let mut all = BTreeSet::new();
                for member in formula.children() {
                    all.extend(self.exceptions(var, vars, member)?);
                }
                Some(all)
            }
            _ => {
                let (left, right) = sides(formula)?;
                self.disagreements(var, vars, &left, &right)
                    .or_else(|| self.disagreements(var, vars, &right, &left))
            }
        }
    }

    /// The values of `var` that the guards of the disjunction `formula` let through, if there is fuel to try them.
    fn guarded_range(&mut self, var: &Var, vars: &[Var], formula: &Term) -> Option<BTreeSet<Int>> {
        let position = vars.iter().position(|other| other == var)?;
        let (low, high) = self.all_bounds(vars, formula, false).swap_remove(position);
        let low = low?;
        let count: Int = high? - &low + 1;
        let count = usize::try_from(count.max(Int::ZERO)).ok()?;
        (count <= self.fuel()).then(|| (0..count).map(|offset| &low + offset).collect())
    }

    /// Where `cell`, which is read at `var`, may differ from `other`: the same cell of another array, or a constant.
    fn disagreements(
        &mut self,
        var: &Var,
        vars: &[Var],
        cell: &Term,
        other: &Term,
    ) -> Option<BTreeSet<Int>> {
        let is_closed = |term: &Term| !vars.iter().any(|var| term.mentions(var));
        let (array, rest) = split_at(cell, var).filter(|(array, _)| is_closed(array))?;
        if let Some([test, then, otherwise]) = other.args_of(&Op::Ite)
            && !is_closed(other)
            && other.size() <= LARGEST_SPLIT
        {
            let cases = test.ite(&cell.equals(then), &cell.equals(otherwise));
            return self.exceptions(var, vars, &cases);
        }

        let expected = if is_closed(other) {
            let wrap = |inner, _| Value::array(Fill::Same(inner));
            (0..=rest.len()).fold(self.value(other)?, wrap)
        } else {
            let (other, other_rest) = split_at(other, var)?;
            if other_rest != rest || !is_closed(other) {
                return None;
            }
            self.value(other)?
        };

        let (Value::Array(actual), Value::Array(expected)) = (self.value(array)?, expected) else {
            return None;
        };
        let Array { cells, fill } = &*actual;
        (*fill == expected.fill).then(|| cells.differences(&expected.cells))
    }
}
