//! Sorts, and the machine integer types that wrap-around refers to.

use crate::Int;
use std::sync::Arc;

/// The sort of a term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// Truth values.
    Bool,
    /// Mathematical integers.
    Int,
    /// Mathematical reals.
    Real,
    /// IEEE binary floats of 32 or 64 bits.
    Float(u8),
    /// Total maps from integers to the given sort.
    Array(Arc<Sort>),
    /// A datatype or an uninterpreted sort, declared in the [`crate::Theory`].
    Named(Arc<str>),
}

impl Sort {
    /// The sort of arrays of `self`.
    pub fn array(&self) -> Sort {
        Sort::Array(Arc::new(self.clone()))
    }

    /// The sort of the cells, if this is an array sort.
    pub fn element(&self) -> Option<&Sort> {
        match self {
            Sort::Array(element) => Some(element),
            _ => None,
        }
    }

    /// Whether this is `Int` or `Real`.
    pub fn is_numeric(&self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }
}

/// A two's complement integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntType {
    /// The width.
    pub bits: u8,
    /// Whether the top bit is a sign.
    pub signed: bool,
}

impl IntType {
    /// The number of values.
    pub fn modulus(self) -> Int {
        Int::ONE << usize::from(self.bits)
    }

    /// The least value.
    pub fn low(self) -> Int {
        if self.signed {
            -(Int::ONE << usize::from(self.bits - 1))
        } else {
            Int::ZERO
        }
    }

    /// The greatest value.
    pub fn high(self) -> Int {
        (Int::ONE << usize::from(self.bits - u8::from(self.signed))) - 1
    }

    /// The value of this type that is congruent to `value`.
    pub fn wrap(self, value: &Int) -> Int {
        if let (Ok(small), true) = (i128::try_from(value), self.bits < 128) {
            let spare = 128 - u32::from(self.bits);
            let top = small << spare;
            return if self.signed {
                Int::from(top >> spare)
            } else {
                Int::from((top as u128) >> spare)
            };
        }
        ((value - self.low()) & (self.modulus() - Int::ONE)) + self.low()
    }
}
