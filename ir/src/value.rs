//! Concrete values, as the interpreter and solver models hold them.

use crate::{Cells, Int, IntType, Ratio, Sort, Symbol, stable_hash};
use std::sync::Arc;

/// A concrete value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(Int),
    /// A rational number.
    Real(Arc<Ratio>),
    /// A float of the given width, as the bits of the equal `f64`. There is one NaN.
    Float(u8, u64),
    /// An array.
    Array(Arc<Array>),
    /// A constructor with its fields.
    Data(Symbol, Arc<[Value]>),
}

/// A total map: some explicit cells over a background.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Array {
    /// The cells that were written.
    pub cells: Cells,
    /// What every other cell holds.
    pub fill: Fill,
}

/// The background of an [`Array`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fill {
    /// The same value everywhere.
    Same(Value),
    /// Cell `i` holds `low + slope * i` plus a pseudo-random number below `width`, converted to the cell's type.
    #[allow(missing_docs)]
    Noise {
        seed: u64,
        low: i64,
        width: u32,
        slope: i8,
        sort: Sort,
        range: Option<IntType>,
    },
}

impl Array {
    /// The cell at `index`.
    pub fn get(&self, index: &Int) -> Option<Value> {
        if let Some(value) = self.cells.get(index) {
            return Some(value.clone());
        }
        match &self.fill {
            Fill::Same(value) => Some(value.clone()),
            &Fill::Noise {
                seed,
                low,
                width,
                slope,
                ref sort,
                range,
            } => {
                let seed = stable_hash((seed, index));
                if let Some(sort) = sort.element().cloned() {
                    return Some(Value::array(Fill::Noise {
                        seed,
                        low,
                        width,
                        slope,
                        sort,
                        range,
                    }));
                }
                let number = index * slope + low + (seed >> 8) % u64::from(width.max(1));
                Value::from_number(
                    &range.map_or(number.clone(), |range| range.wrap(&number)),
                    sort,
                )
            }
        }
    }
}

impl Value {
    /// An array with no explicit cell.
    pub fn array(fill: Fill) -> Value {
        Value::Array(Arc::new(Array {
            cells: Cells::default(),
            fill,
        }))
    }

    /// The cell at `indices` of nested arrays, outermost first.
    pub(crate) fn at(&self, indices: &[Int]) -> Option<Value> {
        match (self, indices) {
            (_, []) => Some(self.clone()),
            (Value::Array(array), [index, rest @ ..]) => array.get(index)?.at(rest),
            _ => None,
        }
    }

    /// Replaces the cell at `indices`, in place as far as nothing else shares the arrays.
    pub(crate) fn set(&mut self, indices: &[Int], cell: Value) -> Option<()> {
        let Some((index, rest)) = indices.split_first() else {
            *self = cell;
            return Some(());
        };
        let Value::Array(array) = self else {
            return None;
        };

        let array = Arc::make_mut(array);
        if rest.is_empty() {
            array.cells.insert(index.clone(), cell);
            return Some(());
        }
        if array.cells.get(index).is_none() {
            array.cells.insert(index.clone(), array.get(index)?);
        }
        array.cells.get_mut(index)?.set(rest, cell)
    }

    /// The float of width `bits` nearest to `value`.
    pub fn float(bits: u8, value: f64) -> Value {
        let rounded = if bits == 32 {
            f64::from(value as f32)
        } else {
            value
        };
        Value::Float(
            bits,
            if rounded.is_nan() { f64::NAN } else { rounded }.to_bits(),
        )
    }

    /// The value of a scalar sort that stands for `number`.
    pub fn from_number(number: &Int, sort: &Sort) -> Option<Value> {
        Some(match sort {
            Sort::Bool => Value::Bool(number % 2 != 0),
            Sort::Int => Value::Int(number.clone()),
            Sort::Real => Value::Real(Arc::new(number.clone().into())),
            Sort::Float(32) => Value::float(32, number.to_f32().value().into()),
            Sort::Float(_) => Value::float(64, number.to_f64().value()),
            Sort::Array(_) | Sort::Named(_) => return None,
        })
    }

    /// The truth value, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(truth) = self {
            Some(*truth)
        } else {
            None
        }
    }

    /// The integer, if this is one.
    pub fn as_int(&self) -> Option<&Int> {
        if let Value::Int(number) = self {
            Some(number)
        } else {
            None
        }
    }

    /// The float, if this is one.
    pub fn as_float(&self) -> Option<f64> {
        if let Value::Float(_, bits) = self {
            Some(f64::from_bits(*bits))
        } else {
            None
        }
    }

    /// The sort of this value.
    pub fn sort(&self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::Int(_) => Sort::Int,
            Value::Real(_) => Sort::Real,
            Value::Float(bits, _) => Sort::Float(*bits),
            Value::Array(array) => match &array.fill {
                Fill::Same(value) => value.sort().array(),
                Fill::Noise { sort, .. } => sort.array(),
            },
            Value::Data(constructor, _) => constructor.result().clone(),
        }
    }
}

/// The absolute value.
pub fn magnitude(number: &Int) -> Int {
    if *number < Int::ZERO {
        -number
    } else {
        number.clone()
    }
}

/// The greatest common divisor, never negative.
pub fn gcd(left: &Int, right: &Int) -> Int {
    let (mut a, mut b) = (magnitude(left), magnitude(right));
    while !b.is_zero() {
        let rest = &a % &b;
        (a, b) = (b, rest);
    }
    a
}

/// The quotient, rounded down. The divisor is not zero.
pub fn floor_div(dividend: &Int, divisor: &Int) -> Int {
    let (quotient, rest) = (dividend / divisor, dividend % divisor);
    if !rest.is_zero() && (rest < Int::ZERO) != (*divisor < Int::ZERO) {
        quotient - 1
    } else {
        quotient
    }
}

/// The quotient, rounded up. The divisor is not zero.
pub fn ceil_div(dividend: &Int, divisor: &Int) -> Int {
    -floor_div(&-dividend, divisor)
}
