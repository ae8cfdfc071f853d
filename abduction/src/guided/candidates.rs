//! The conjuncts that may make up the invariants, and how far each has got.

use crate::task::Pool;
use crate::{Hypothesis, Method};
use ilinva_ir::{LoopId, Map, Set, Term};

/// The candidates of one loop, with the method behind each.
pub(super) type Stock = Map<Term, Method>;

/// A candidate is assumed until it is refuted or promoted. None is both assumed and refuted.
#[derive(Default)]
pub(super) struct Candidates {
    /// Conjuncts that are invariants together.
    proved: Pool,
    /// A loop has an entry here once it is stocked.
    assumed: Pool,
    /// Candidates that are assumed only when they exclude a failure.
    reserve: Pool,
    refuted: Set<Hypothesis>,
    /// Candidates that some recorded proof may rest on.
    relied_on: Set<Hypothesis>,
}

fn has(pool: &Pool, hypothesis: &Hypothesis) -> bool {
    pool.get(&hypothesis.at)
        .is_some_and(|stock| stock.contains_key(&hypothesis.formula))
}

impl Candidates {
    pub(super) fn proved(&self) -> &Pool {
        &self.proved
    }

    pub(super) fn is_proved(&self, hypothesis: &Hypothesis) -> bool {
        has(&self.proved, hypothesis)
    }

    pub(super) fn is_assumed(&self, hypothesis: &Hypothesis) -> bool {
        has(&self.assumed, hypothesis)
    }

    pub(super) fn is_refuted(&self, hypothesis: &Hypothesis) -> bool {
        self.refuted.contains(hypothesis)
    }

    pub(super) fn is_relied_on(&self, hypothesis: &Hypothesis) -> bool {
        self.relied_on.contains(hypothesis)
    }

    pub(super) fn is_stocked(&self, at: LoopId) -> bool {
        self.assumed.contains_key(&at)
    }

    /// What is assumed at a loop and not yet proved.
    pub(super) fn assumed(&self, at: LoopId) -> impl Iterator<Item = (&Term, Method)> {
        let stock = self.assumed.get(&at).into_iter().flatten();
        stock.map(|(formula, method)| (formula, *method))
    }

    /// What a proof may use at a loop, the proved first.
    pub(super) fn usable(&self, at: LoopId) -> impl Iterator<Item = &Term> {
        let stocks = [self.proved.get(&at), self.assumed.get(&at)];
        stocks.into_iter().flatten().flat_map(Map::keys)
    }

    pub(super) fn reserve(&self, at: LoopId) -> Option<&Stock> {
        self.reserve.get(&at)
    }

    pub(super) fn set_reserve(&mut self, at: LoopId, stock: Stock) {
        self.reserve.insert(at, stock);
    }

    pub(super) fn prune_reserve(&mut self, at: LoopId, keep: impl Fn(&Term) -> bool) {
        if let Some(stock) = self.reserve.get_mut(&at) {
            stock.retain(|formula, _| keep(formula));
        }
    }

    /// Assumes those of `stock` that have not been refuted.
    pub(super) fn stock(&mut self, at: LoopId, stock: impl IntoIterator<Item = (Term, Method)>) {
        let assumed = self.assumed.entry(at).or_default();
        for (formula, method) in stock {
            let hypothesis = Hypothesis { at, formula };
            if !self.refuted.contains(&hypothesis) {
                assumed.insert(hypothesis.formula, method);
            }
        }
    }

    /// Assumes `hypothesis`, even if it has been refuted: what it lacked may be there now.
    pub(super) fn assume(&mut self, hypothesis: &Hypothesis, method: Method) {
        self.refuted.swap_remove(hypothesis);
        self.stock(hypothesis.at, [(hypothesis.formula.clone(), method)]);
    }

    pub(super) fn rely_on(&mut self, hypotheses: impl IntoIterator<Item = Hypothesis>) {
        self.relied_on.extend(hypotheses);
    }

    /// Gives up `hypothesis`, and tells whether some proof may rest on it.
    pub(super) fn refute(&mut self, hypothesis: &Hypothesis) -> bool {
        if let Some(stock) = self.assumed.get_mut(&hypothesis.at) {
            stock.shift_remove(&hypothesis.formula);
        }
        self.refuted.insert(hypothesis.clone());
        self.relied_on.swap_remove(hypothesis)
    }

    /// Books an assumed `hypothesis` as proved. The caller promotes all that its proof rests on with it.
    pub(super) fn promote(&mut self, hypothesis: Hypothesis) {
        let Hypothesis { at, formula } = hypothesis;
        let stock = self.assumed.get_mut(&at);
        if let Some(method) = stock.and_then(|stock| stock.shift_remove(&formula)) {
            self.proved.entry(at).or_default().insert(formula, method);
        }
    }

    /// Forgets everything but what is proved.
    pub(super) fn keep_proved(&mut self) {
        *self = Candidates {
            proved: std::mem::take(&mut self.proved),
            ..Candidates::default()
        };
    }

    /// Forgets everything, and assumes what was proved.
    pub(super) fn reopen(&mut self) {
        *self = Candidates {
            assumed: std::mem::take(&mut self.proved),
            ..Candidates::default()
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ilinva_ir::{Sort, Var};

    fn flag(name: &str) -> Hypothesis {
        Hypothesis {
            at: 0,
            formula: Var::new(name, Sort::Bool).term(),
        }
    }

    #[test]
    fn a_refuted_candidate_returns_only_when_it_is_assumed_by_name() {
        let mut candidates = Candidates::default();
        candidates.assume(&flag("a"), Method::Bounds);
        candidates.rely_on([flag("a")]);
        assert!(candidates.refute(&flag("a")));

        candidates.stock(0, [(flag("a").formula, Method::Bounds)]);
        assert!(!candidates.is_assumed(&flag("a")));

        candidates.assume(&flag("a"), Method::Hints);
        assert!(candidates.is_assumed(&flag("a")) && !candidates.is_refuted(&flag("a")));
    }

    #[test]
    fn only_what_is_assumed_is_promoted_and_outlasts_a_pass() {
        let mut candidates = Candidates::default();
        candidates.assume(&flag("a"), Method::Bounds);
        candidates.assume(&flag("b"), Method::Bounds);
        candidates.promote(flag("a"));
        candidates.promote(flag("c"));
        candidates.keep_proved();

        let usable: Vec<&Term> = candidates.usable(0).collect();
        assert_eq!(usable, [&flag("a").formula]);
    }
}
