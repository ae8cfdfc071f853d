//! Candidate invariants: formulas that hold in every state seen at a loop head.

mod bounds;
mod cases;
mod cells;
mod equations;
mod goals;
mod nests;

pub(crate) use bounds::{extreme, limits};
pub(crate) use cases::guards;

use crate::Method;
use crate::mining::{LoopFacts, Mined};
use crate::sample::Table;
use crate::vocabulary::{Vocabulary, counts_with_references};
use ilinva_ir::{LoopInfo, Term, Theory};

/// All that is known of one loop.
#[derive(Clone, Copy)]
pub(crate) struct Evidence<'a> {
    pub(crate) words: &'a Vocabulary,
    pub(crate) table: &'a Table,
    pub(crate) info: &'a LoopInfo,
    pub(crate) own: &'a LoopFacts,
    pub(crate) mined: &'a Mined,
    pub(crate) theory: &'a Theory,
    pub(crate) deadline: &'a ilinva_backends::Deadline,
    /// From 0, how far to go beyond the likeliest facts.
    pub(crate) reach: usize,
}

impl Evidence<'_> {
    /// Whether the samples allow `formula`, as long as there is time to ask.
    fn holds(&self, formula: &Term) -> bool {
        !self.deadline.passed() && self.table.allows(formula)
    }

    fn all_rows(&self) -> Vec<usize> {
        (0..self.table.len()).collect()
    }

    /// The numeric terms to relate.
    fn features(&self) -> Vec<Term> {
        let witnesses = self.words.witnesses.iter().filter(|it| {
            self.reach >= 3
                || self.reach >= 1
                    && it
                        .as_var()
                        .is_some_and(|it| !self.info.snapshots.contains(it))
        });
        let (moving, fixed): (Vec<&Term>, Vec<&Term>) = self
            .words
            .features
            .iter()
            .partition(|it| self.words.varies(it));
        fixed
            .into_iter()
            .chain(witnesses)
            .chain(moving)
            .cloned()
            .collect()
    }

    /// The candidates of one method.
    pub(crate) fn facts(&self, method: Method) -> Vec<Term> {
        let mut facts = self.proposals(method);
        facts.retain(|fact| !counts_with_references(fact, self.info));
        facts
    }

    fn proposals(&self, method: Method) -> Vec<Term> {
        if self.table.len() == 0 && method != Method::Hints && method != Method::Goals {
            return if method == Method::Bounds {
                bounds::unsampled(self)
            } else {
                Vec::new()
            };
        }
        let rows = self.all_rows();
        match method {
            Method::Equalities => equations::affine(self, &self.features(), &rows),
            Method::Polynomials => equations::polynomial(self, &self.features(), &rows),
            Method::Bounds => [
                bounds::atoms(self),
                bounds::intervals(self, &rows, self.reach >= 1),
            ]
            .concat(),
            Method::Congruences => bounds::congruences(self, &rows),
            Method::Cases => cases::guarded(self),
            Method::States => cases::states(self).into_iter().collect(),
            Method::Cells => cells::ranges(self),
            Method::Goals => goals::restated(self),
            Method::Hints => {
                let formulas = self
                    .words
                    .hints
                    .iter()
                    .filter(|it| *it.sort() == ilinva_ir::Sort::Bool);
                formulas
                    .flat_map(Term::conjuncts)
                    .filter(|it| self.table.allows(it))
                    .cloned()
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}
