//! Takes out the wrap-arounds that a query's own facts exclude, so that `f(wrap(i + 1) - 1)` is seen to be `f(i)`.

use ilinva_ir::{Map, Node, Op, Set, Term, stable_hash};

/// So many wrap-arounds of one query are asked about.
const MOST_WRAPS: usize = 24;
const MAX_REMEMBERED: usize = 20_000;

/// Gives the positions of some of the formulas that contradict each other, if the solver finds that they do.
pub(super) type Contradiction<'a> = dyn FnMut(Vec<Term>) -> Option<Vec<usize>> + 'a;

#[derive(Default)]
pub(super) struct Wraps {
    /// For a wrap-around, sets of formulas from each of which it changes nothing.
    reasons: Map<Term, Vec<Vec<Term>>>,
    /// By the hash of the formulas, the wrap-arounds of which they did not show that.
    failures: Set<(u64, Term)>,
}

/// Wrap-arounds that change nothing.
#[derive(Default)]
pub(super) struct Idle {
    wraps: Set<Term>,
    /// The positions of the premises that this rests on.
    pub(super) reasons: Set<usize>,
}

/// The wrap-arounds of plain numbers in those of `formulas` that have calls or quantifiers, the last ones first.
fn in_question(formulas: &[Term]) -> Set<Term> {
    let mut wraps = Set::default();
    for formula in formulas.iter().rev() {
        if formula.has_symbols() || formula.has_quantifiers() {
            let free = formula.vars();
            wraps.extend(formula.find_all(|part| {
                matches!(part.op(), Some(Op::Wrap(_)))
                    && !(part.has_arrays() || part.has_symbols() || part.is_nonlinear())
                    && part.vars().is_subset(&free)
            }));
        }
    }
    wraps.truncate(MOST_WRAPS);
    wraps
}

impl Wraps {
    /// The wrap-arounds of `formulas` that change nothing wherever the `premises` hold.
    pub(super) fn idle(
        &mut self,
        formulas: &[Term],
        premises: &[Term],
        contradiction: &mut Contradiction,
    ) -> Idle {
        if self.reasons.len() + self.failures.len() > MAX_REMEMBERED {
            *self = Wraps::default();
        }
        let positions: Map<&Term, usize> = premises.iter().zip(0..).collect();
        let located = |reasons: &Vec<Term>| -> Option<Vec<usize>> {
            let own = reasons.iter().map(|reason| positions.get(reason).copied());
            own.collect()
        };

        let mut idle = Idle::default();
        for wrap in in_question(formulas) {
            let known = self
                .reasons
                .get(&wrap)
                .into_iter()
                .flatten()
                .find_map(located);
            if let Some(reasons) = known.or_else(|| self.ask(&wrap, premises, contradiction)) {
                idle.wraps.insert(wrap);
                idle.reasons.extend(reasons);
            }
        }
        idle
    }

    fn ask(
        &mut self,
        wrap: &Term,
        premises: &[Term],
        contradiction: &mut Contradiction,
    ) -> Option<Vec<usize>> {
        let key = (stable_hash(premises), wrap.clone());
        if self.failures.contains(&key) {
            return None;
        }
        let changes = wrap.equals(&wrap.children()[0]).not();
        let Some(mut core) = contradiction([premises, &[changes]].concat()) else {
            self.failures.insert(key);
            return None;
        };

        core.retain(|position| *position < premises.len());
        let reasons = core.iter().map(|position| premises[*position].clone());
        let known = self.reasons.entry(wrap.clone()).or_default();
        known.push(reasons.collect());
        Some(core)
    }
}

impl Idle {
    pub(super) fn is_empty(&self) -> bool {
        self.wraps.is_empty()
    }

    /// That each wrap-around equals what it wraps.
    pub(super) fn equations(&self) -> impl Iterator<Item = Term> + '_ {
        (self.wraps.iter()).map(|wrap| wrap.equals(&wrap.children()[0]))
    }

    /// `term` without them, except under a quantifier that gives one of their variables another meaning.
    pub(super) fn remove(&self, term: &Term) -> Term {
        term.replace(&mut |part| match part.node() {
            Node::Quant(_, vars, _)
                if (self.wraps.iter()).any(|wrap| vars.iter().any(|var| wrap.mentions(var))) =>
            {
                Some(part.clone())
            }
            _ => (self.wraps.contains(part)).then(|| self.remove(&part.children()[0])),
        })
    }
}
