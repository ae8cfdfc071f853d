//! Keeps only the conjuncts that the proof needs.

use crate::prover::Decision;
use crate::task::{Need, Pool, Task, is_simple};
use crate::{Hypothesis, simplify::simplify};
use ilinva_backends::{Answer, Effort};
use ilinva_ir::{Check, Linear, LoopId, Map, Procedure, Set, Span, Stmt, Term, visit};
use ilinva_vcgen::{Invariants, Precision, obligations};

const TIDYING_WORK: usize = 1_000_000;

pub(crate) fn hypotheses(pool: &Pool) -> impl Iterator<Item = Hypothesis> + '_ {
    pool.iter().flat_map(|(at, formulas)| {
        formulas.keys().map(|it| Hypothesis {
            at: *at,
            formula: it.clone(),
        })
    })
}

pub(crate) fn by_loop(hypotheses: impl IntoIterator<Item = Hypothesis>) -> Invariants {
    let mut invariants = Invariants::default();
    hypotheses
        .into_iter()
        .for_each(|it| invariants.entry(it.at).or_default().push(it.formula));
    invariants
}

/// How much a reader would like to do without `formula`.
fn burden(formula: &Term) -> usize {
    let odd_constant = Linear::of_comparison(formula)
        .is_some_and(|it| ilinva_ir::magnitude(&it.constant) > 1.into());
    formula.size()
        + 2 * usize::from(odd_constant)
        + 20 * formula
            .vars()
            .iter()
            .filter(|var| var.original().is_some())
            .count()
}

impl Task<'_, '_> {
    /// Proves `needs` from `invariants`, the simple ones of an obligation together. Gives those that are not proved;
    /// with `hasty`, only the first.
    pub(crate) fn prove_all(
        &mut self,
        needs: Vec<Need>,
        invariants: &Invariants,
        hasty: bool,
    ) -> Vec<Need> {
        let mut groups: Map<(usize, Option<Term>), Vec<Need>> = Map::default();
        for need in needs {
            groups
                .entry((
                    need.obligation,
                    Some(need.formula.clone()).filter(|it| !is_simple(it)),
                ))
                .or_default()
                .push(need);
        }
        let mut failed = Vec::new();
        for group in groups.into_values() {
            if !matches!(
                self.attempt(&group, &|id: LoopId| invariants
                    .get(&id)
                    .cloned()
                    .unwrap_or_default()),
                Decision::Proved(_)
            ) {
                failed.extend(group);
                if hasty {
                    break;
                }
            }
        }
        failed
    }

    /// The conjuncts that the recorded proofs of the claims and `wishes` rest on, less those that they can do without.
    pub(crate) fn essential(
        &mut self,
        wishes: Vec<Need>,
        patience: &ilinva_backends::Deadline,
    ) -> Invariants {
        let wished: Set<Hypothesis> = wishes
            .iter()
            .filter_map(|it| self.hypothesis_of(it))
            .collect();
        let mut kept: Set<Hypothesis> = self
            .closure(&[self.claims(), wishes].concat(), &|_| false)
            .0
            .into_keys()
            .collect();
        let mut order: Vec<Hypothesis> = kept.difference(&wished).cloned().collect();
        kept.extend(wished);
        order.sort_by_cached_key(|it| std::cmp::Reverse(burden(&it.formula)));
        let (strength, prover) = (std::mem::take(&mut self.strength), self.prover);
        let allowed = prover.borrow().work + TIDYING_WORK;
        let deadline = std::mem::replace(&mut prover.borrow_mut().deadline, patience.clone());
        let is_tired = || prover.borrow().work > allowed || patience.passed();
        for candidate in order {
            // A proof that rests on one conjunct alone is unlikely to do without it.
            let is_live = |need: &Need| {
                self.hypothesis_of(need)
                    .is_none_or(|it| it != candidate && kept.contains(&it))
            };
            let users: Vec<(Need, _)> = self
                .support
                .iter()
                .filter(|it| it.1.contains(&candidate) && is_live(it.0))
                .map(|it| (it.0.clone(), it.1.clone()))
                .collect();
            let lonely = kept.iter().filter(|it| it.at == candidate.at).count() == 1
                && !users.is_empty()
                && users.iter().all(|it| it.1.len() == 1)
                && is_simple(&candidate.formula);
            if !kept.contains(&candidate) || is_tired() || lonely && kept.len() > 8 {
                continue;
            }
            let others = by_loop(kept.iter().filter(|it| **it != candidate).cloned());
            if self
                .prove_all(users.iter().map(|it| it.0.clone()).collect(), &others, true)
                .is_empty()
            {
                kept.shift_remove(&candidate);
            } else {
                self.support.extend(users);
            }
        }
        (self.strength, prover.borrow_mut().deadline) = (strength, deadline);
        if is_tired() {
            self.irredundant(&by_loop(kept))
        } else {
            by_loop(kept)
        }
    }

    /// `invariants` without the conjuncts that the others of their loop imply.
    pub(crate) fn irredundant(&self, invariants: &Invariants) -> Invariants {
        let mut invariants = invariants.clone();
        for conjuncts in invariants.values_mut() {
            conjuncts.sort_by_cached_key(burden);
            for at in (0..conjuncts.len()).rev() {
                let others: Vec<Term> = [&conjuncts[..at], &conjuncts[at + 1..]]
                    .concat()
                    .into_iter()
                    .filter(is_simple)
                    .collect();
                if is_simple(&conjuncts[at])
                    && matches!(
                        self.prover
                            .borrow_mut()
                            .decide(&[], &others, &conjuncts[at], 0),
                        Decision::Proved(_)
                    )
                {
                    conjuncts.remove(at);
                }
            }
        }
        invariants
    }

    /// The assertions outside `reached` that only the program's assumptions keep every run from.
    pub(crate) fn vacuous(&self, reached: &Set<Span>) -> Vec<Span> {
        let (mut unreached, mut assumes) = (Set::default(), false);
        visit(&self.procedure.body, &mut |stmt| match stmt {
            Stmt::Assume(_) => assumes = true,
            Stmt::Assert(claim)
                if matches!(claim.check, Check::Assertion | Check::Postcondition)
                    && claim.formula.as_bool() != Some(false)
                    && !reached.contains(&claim.span) =>
            {
                unreached.insert(claim.span);
            }
            _ => {}
        });
        let can_reach = |span: Span, trusting: bool| {
            let procedure = Procedure {
                name: String::new(),
                body: probing(&self.procedure.body, span, trusting),
            };
            let all = obligations(self.program, &procedure, Precision::Light);
            let mut probes = all
                .list
                .iter()
                .filter(|it| it.claim.is_some() && it.span == span);
            probes.any(|it| {
                self.prover
                    .borrow_mut()
                    .satisfy(&all.facts(it), Effort::incremental(50))
                    != Answer::Unsat
            })
        };
        unreached
            .into_iter()
            .filter(|_| assumes)
            .take(10)
            .filter(|span| !can_reach(*span, true) && can_reach(*span, false))
            .collect()
    }
}

/// `block` with a failure at `span` as its only check, and without its assumptions unless `trusting`.
fn probing(block: &[Stmt], span: Span, trusting: bool) -> Vec<Stmt> {
    let inner = |block: &[Stmt]| probing(block, span, trusting);
    let changed = block.iter().filter_map(|stmt| match stmt {
        Stmt::Assume(_) if !trusting => None,
        Stmt::Assert(claim) => (claim.span == span).then(|| {
            Stmt::Assert(ilinva_ir::Claim {
                formula: Term::bool(false),
                ..*claim
            })
        }),
        Stmt::If(test, then, otherwise) => {
            Some(Stmt::If(test.clone(), inner(then), inner(otherwise)))
        }
        Stmt::While(it) => Some(Stmt::While(ilinva_ir::Loop {
            body: inner(&it.body),
            ..it.clone()
        })),
        Stmt::Block(label, body) => Some(Stmt::Block(*label, inner(body))),
        other => Some(other.clone()),
    });
    changed.collect()
}

/// `invariants` made shorter, and in the order in which a person would write them.
pub(crate) fn polished(invariants: &Invariants) -> Invariants {
    let polish = |conjuncts: &Vec<Term>| {
        let mut conjuncts = simplify(conjuncts);
        conjuncts.sort_by_key(|it| {
            (
                it.has_quantifiers(),
                it.is_connective(),
                it.op() != Some(&ilinva_ir::Op::Le),
                it.size(),
            )
        });
        conjuncts
    };
    invariants
        .iter()
        .map(|(id, conjuncts)| (*id, polish(conjuncts)))
        .collect()
}
