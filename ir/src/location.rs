//! The paper's locations: paths to the positions between statements.

use crate::{Loop, Stmt};
use std::fmt;

/// A position: statement indices, with the number of the block (from 1) between them. The order is lexicographic.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(pub Vec<usize>);

impl Location {
    /// Whether `other` is this location, or lies inside the statement that starts here.
    pub fn is_prefix_of(&self, other: &Location) -> bool {
        other.0.starts_with(&self.0)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(
            &self
                .0
                .iter()
                .map(usize::to_string)
                .collect::<Vec<_>>()
                .join("."),
        )
    }
}

/// Every location of `block` in order, with the statement that starts there. The end of a block has none.
pub fn locations(block: &[Stmt]) -> Vec<(Location, Option<&Stmt>)> {
    let mut all = Vec::new();
    for (index, stmt) in block.iter().enumerate() {
        all.push((Location(vec![index]), Some(stmt)));
        for (branch, inner) in stmt.blocks().into_iter().enumerate() {
            let below = locations(inner).into_iter();
            all.extend(below.map(|(Location(rest), stmt)| {
                (Location([vec![index, branch + 1], rest].concat()), stmt)
            }));
        }
    }
    all.push((Location(vec![block.len()]), None));
    all
}

/// The locations at which a loop starts, in order.
pub fn loop_locations(block: &[Stmt]) -> Vec<(Location, &Loop)> {
    let all = locations(block).into_iter();
    all.filter_map(|(at, stmt)| {
        if let Some(Stmt::While(it)) = stmt {
            Some((at, it))
        } else {
            None
        }
    })
    .collect()
}
