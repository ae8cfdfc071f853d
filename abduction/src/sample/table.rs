//! The states seen at one loop head, with a bit for each state that tells whether a formula holds there.

use ilinva_ir::{
    Env, Fill, Linear, Map, Op, Set, Term, Theory, Value, eval, eval_with_fuel, stable_hash,
};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

/// Past this many states, only those from a solver's model are added.
const ENOUGH: usize = 700;
const MOST: usize = 2000;
const DECOYS: usize = 48;
const FUEL_FOR_A_ROW: usize = 160;
const FUEL_FOR_A_FORMULA: usize = 2500;
/// A formula with calls gets so many times the fuel, since each value of a recursive one takes a good deal.
const MORE_FOR_CALLS: usize = 5;

/// A set of rows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mask(pub(crate) Vec<u64>);

impl Mask {
    pub(crate) fn of(bits: impl Iterator<Item = bool>) -> Mask {
        let mut words = Vec::new();
        for (at, bit) in bits.enumerate() {
            words.resize(at / 64 + 1, 0);
            words[at / 64] |= u64::from(bit) << (at % 64);
        }
        Mask(words)
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(|it| it.count_ones() as usize).sum()
    }

    pub(crate) fn rows(&self) -> Vec<usize> {
        (0..self.0.len() * 64)
            .filter(|at| self.0[at / 64] >> (at % 64) & 1 == 1)
            .collect()
    }

    pub(crate) fn and(&self, other: &Mask) -> Mask {
        Mask(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    pub(crate) fn meets(&self, other: &Mask) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }
}

/// The values of an integer term, row by row. A value that is missing or huge is `None`.
pub(crate) type Column = Rc<Vec<Option<i128>>>;

#[derive(Default)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Env>,
    /// For each row, whether something had wrapped around before it.
    pub(crate) wrapped: Vec<bool>,
    /// How many states were offered that were already here.
    pub(crate) repeats: usize,
    hashes: Set<u64>,
    theory: Arc<Theory>,
    columns: RefCell<Map<Term, Column>>,
    /// The rows that last broke a costly formula. They are likely to break the next one too.
    telling: RefCell<Set<usize>>,
    /// The fuel that costly formulas have taken so far.
    spent: Cell<usize>,
}

impl Table {
    pub(crate) fn new(theory: Arc<Theory>) -> Table {
        Table {
            theory,
            ..Table::default()
        }
    }

    /// An empty table for the same theory.
    pub(crate) fn empty(&self) -> Table {
        Table::new(self.theory.clone())
    }

    /// States that no run is likely to reach: those of this table, with some variables taken from another row, or
    /// with arrays whose cells are all the same. A formula that holds in them too says nothing about the loop.
    pub(crate) fn decoys(&self) -> Table {
        let (mut decoys, mut rng) = (self.empty(), fastrand::Rng::with_seed(0));
        for turn in (0..DECOYS).filter(|_| self.len() > 0) {
            let mut state = self.rows[rng.usize(..self.len())].clone();
            for (var, value) in &mut state {
                let other = &self.rows[stable_hash((turn, var)) as usize % self.len()];
                if let (Value::Array(array), 0) = (&*value, turn % 4) {
                    *value = array
                        .get(&0.into())
                        .map_or(value.clone(), |cell| Value::array(Fill::Same(cell)));
                } else if var.sort().element().is_some() || turn % 2 == 1 {
                    *value = other.get(var).unwrap_or(value).clone();
                }
            }
            decoys.extend(vec![(state, false)], true);
        }
        decoys
    }

    pub(crate) fn spent(&self) -> usize {
        self.spent.get()
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn extend(&mut self, mut states: Vec<(Env, bool)>, important: bool) {
        if self.len() > ENOUGH && !important {
            states.drain(
                1.min(states.len())..states.len().saturating_sub(2).max(1.min(states.len())),
            );
        }
        for (state, wrapped) in states {
            let hash = state
                .iter()
                .fold(0u64, |sum, pair| sum.wrapping_add(stable_hash(pair)));
            if self.len() < if important { 2 * MOST } else { MOST } && self.hashes.insert(hash) {
                self.rows.push(state);
                self.wrapped.push(wrapped);
            } else {
                self.repeats += 1;
            }
        }
    }

    pub(crate) fn value(&self, term: &Term, row: usize) -> Option<Value> {
        eval(term, &self.rows[row], &self.theory)
    }

    pub(crate) fn column(&self, term: &Term) -> Column {
        let mut columns = self.columns.borrow_mut();
        let column = columns.entry(term.clone()).or_default();
        let small = |value: Value| {
            i128::try_from(value.as_int()?)
                .ok()
                .filter(|it| it.unsigned_abs() < 1 << 100)
        };
        if column.len() < self.len() {
            let known = column.len();
            Rc::make_mut(column)
                .extend((known..self.len()).map(|row| self.value(term, row).and_then(small)));
        }
        column.clone()
    }

    /// The values of `sum` in every row.
    pub(crate) fn sums(&self, sum: &Linear) -> Vec<Option<i128>> {
        let mut totals = vec![i128::try_from(&sum.constant).ok(); self.len()];
        for (atom, factor) in &sum.atoms {
            let (column, factor) = (self.column(atom), i128::try_from(factor).ok());
            let scaled = |value: i128| match factor? {
                1 => Some(value),
                -1 => Some(-value),
                factor => value.checked_mul(factor),
            };
            totals
                .iter_mut()
                .zip(column.iter())
                .for_each(|(total, value)| {
                    *total = total
                        .zip(value.and_then(scaled))
                        .and_then(|(a, b)| a.checked_add(b))
                });
        }
        totals
    }

    /// The rows in which `formula` is known to be false.
    pub(crate) fn failures(&self, formula: &Term) -> Mask {
        let inner = formula.args_of(&Op::Not).map_or(formula, |it| &it[0]);
        match (
            formula.op(),
            Linear::of_comparison(inner)
                .filter(|_| inner == formula || inner.op() == Some(&Op::Eq)),
        ) {
            (Some(Op::Or), _) => formula
                .children()
                .iter()
                .map(|it| self.failures(it))
                .reduce(|a, b| a.and(&b))
                .unwrap_or_default(),
            (op, Some(sum)) => {
                let fails = |value: i128| {
                    if op == Some(&Op::Le) {
                        value > 0
                    } else {
                        (value == 0) == (op == Some(&Op::Not))
                    }
                };
                Mask::of(self.sums(&sum).into_iter().map(|it| it.is_some_and(fails)))
            }
            _ => Mask::of(
                (0..self.len()).map(|row| self.value(formula, row) == Some(Value::Bool(false))),
            ),
        }
    }

    /// Whether no row from `first` on is known to break `formula`. For a costly formula, only some rows are asked.
    pub(crate) fn allows_from(&self, formula: &Term, first: usize) -> bool {
        let costly = formula.has_quantifiers() || formula.has_symbols();
        if first == 0 && !costly {
            return self.failures(formula).count() == 0;
        }
        if !costly {
            return (first..self.len())
                .all(|row| self.value(formula, row) != Some(Value::Bool(false)));
        }
        let mut telling = self.telling.borrow_mut();
        let spread = (first..self.len())
            .rev()
            .step_by((self.len() - first) / 60 + 1);
        let Some(row) = self.find(
            formula,
            false,
            telling
                .iter()
                .copied()
                .filter(|it| *it >= first)
                .chain(spread),
        ) else {
            return true;
        };
        telling.shift_insert(0, row);
        telling.truncate(12);
        false
    }

    pub(crate) fn allows(&self, formula: &Term) -> bool {
        self.allows_from(formula, 0)
    }

    /// Whether some row is known to satisfy `formula`.
    pub(crate) fn witnesses(&self, formula: &Term) -> bool {
        self.find(formula, true, (0..self.len()).step_by(self.len() / 150 + 1))
            .is_some()
    }

    /// Whether the numeric `term` has a value in some row.
    pub(crate) fn has_value(&self, term: &Term) -> bool {
        let double = term.add(term);
        self.witnesses(&term.le(&double).or(&double.le(term)))
    }

    /// One of `rows` in which `formula` has this truth value, as far as a fixed effort can tell.
    fn find(
        &self,
        formula: &Term,
        truth: bool,
        rows: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        let factor = if formula.has_symbols() {
            MORE_FOR_CALLS
        } else {
            1
        };
        let mut spent = 0;
        for row in rows {
            let (value, used) = eval_with_fuel(
                formula,
                &self.rows[row],
                &self.theory,
                factor * FUEL_FOR_A_ROW,
            );
            spent += used;
            self.spent.set(self.spent.get() + used);
            if value == Some(Value::Bool(truth)) || spent > factor * FUEL_FOR_A_FORMULA {
                return Some(row).filter(|_| value == Some(Value::Bool(truth)));
            }
        }
        None
    }
}
