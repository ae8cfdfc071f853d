//! The written cells of an array. A run may write millions, most of them neighbours, so they are kept in pages.

use crate::{Int, Value};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A page covers the indices that differ only in so many low bits.
const PAGE_BITS: usize = u64::BITS.ilog2() as usize;

/// A map from indices to values, in the order of the indices.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cells {
    /// Copies of an array share the pages that neither has written since.
    pages: BTreeMap<Int, Arc<Page>>,
    count: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Page {
    /// One bit for each index that has a value.
    present: u64,
    values: Vec<Value>,
}

impl Page {
    /// Where the value for the index with this `bit` stands, or would be put.
    fn rank(&self, bit: u64) -> usize {
        (self.present & (bit - 1)).count_ones() as usize
    }

    fn get(&self, bit: u64) -> Option<&Value> {
        (self.present & bit != 0).then(|| &self.values[self.rank(bit)])
    }
}

/// The page of an index, and its bit there.
fn split(index: &Int) -> (Int, u64) {
    (index >> PAGE_BITS, 1 << (index & (u64::BITS - 1)))
}

impl Cells {
    /// The value written at `index`.
    pub fn get(&self, index: &Int) -> Option<&Value> {
        let (number, bit) = split(index);
        self.pages.get(&number)?.get(bit)
    }

    pub(crate) fn get_mut(&mut self, index: &Int) -> Option<&mut Value> {
        let (number, bit) = split(index);
        let page = self.pages.get_mut(&number)?;
        let rank = (page.present & bit != 0).then(|| page.rank(bit))?;
        Some(&mut Arc::make_mut(page).values[rank])
    }

    /// The indices that only one of the two has written, or at which they hold different values.
    pub(crate) fn differences(&self, other: &Cells) -> BTreeSet<Int> {
        let mut indices = BTreeSet::new();
        for (own, theirs) in [(self, other), (other, self)] {
            for (number, page) in &own.pages {
                let counterpart = theirs.pages.get(number);
                if counterpart == Some(page) {
                    continue;
                }
                for offset in 0..u64::BITS {
                    let bit = 1 << offset;
                    if page.get(bit) != counterpart.and_then(|page| page.get(bit)) {
                        indices.insert((number << PAGE_BITS) + offset);
                    }
                }
            }
        }
        indices
    }

    /// Writes `value` at `index`.
    pub fn insert(&mut self, index: Int, value: Value) {
        let (number, bit) = split(&index);
        let page = Arc::make_mut(self.pages.entry(number).or_default());
        let rank = page.rank(bit);
        if page.present & bit != 0 {
            page.values[rank] = value;
        } else {
            page.present |= bit;
            page.values.insert(rank, value);
            self.count += 1;
        }
    }

    /// How many cells are written.
    pub fn len(&self) -> usize {
        self.count
    }

    /// Whether no cell is written.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The written cells, lowest index first.
    pub fn iter(&self) -> impl Iterator<Item = (Int, &Value)> {
        self.pages.iter().flat_map(|(number, page)| {
            let offsets = (0..u64::BITS).filter(|offset| page.present >> offset & 1 != 0);
            offsets
                .map(move |offset| (number << PAGE_BITS) + offset)
                .zip(&page.values)
        })
    }
}

impl FromIterator<(Int, Value)> for Cells {
    fn from_iter<I: IntoIterator<Item = (Int, Value)>>(written: I) -> Cells {
        let mut cells = Cells::default();
        written
            .into_iter()
            .for_each(|(index, value)| cells.insert(index, value));
        cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stable_hash;

    #[test]
    fn cells_behave_as_an_ordered_map() {
        let centres = [
            Int::ZERO,
            Int::from(i64::MIN),
            Int::ONE << 64,
            -(Int::ONE << 130),
        ];
        let index =
            |seed: u64| -> Int { &centres[(seed % 4) as usize] + ((seed >> 8) % 400) - 200_i32 };
        let (mut cells, mut expected) = (Cells::default(), BTreeMap::new());
        for step in 0..2000 {
            let (written, read) = (
                index(stable_hash((step, "write"))),
                index(stable_hash((step, "read"))),
            );
            cells.insert(written.clone(), Value::Int(step.into()));
            expected.insert(written, Value::Int(step.into()));
            assert_eq!(
                (cells.get(&read), cells.len()),
                (expected.get(&read), expected.len())
            );
        }
        assert!(
            cells
                .iter()
                .eq(expected.iter().map(|(at, value)| (at.clone(), value)))
        );
        assert_eq!(expected.into_iter().rev().collect::<Cells>(), cells);
    }
}
