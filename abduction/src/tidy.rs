//! Keeps only the conjuncts that the proof needs.

use crate::prover::Decision;
use crate::task::{Need, Pool, Task, is_simple};
use crate::{Hypothesis, simplify::simplify};
use ilinva_backends::{Answer, Deadline, Effort};
use ilinva_ir::{
    Check, Int, Linear, LoopId, Map, Procedure, Set, Span, Stmt, Term, magnitude, visit,
};
use ilinva_vcgen::{Invariants, Precision, obligations};
use std::cmp::Reverse;

const TIDYING_WORK: usize = 1_000_000;

/// What a snapshot adds to the burden of a formula, in nodes.
const BURDEN_OF_A_SNAPSHOT: usize = 20;

/// With more conjuncts than this, those that are plainly needed are not tried.
const MANY_CONJUNCTS: usize = 8;

/// So many of the assertions that no run has reached are asked about.
const MOST_UNREACHED: usize = 10;
const REACHING_MILLISECONDS: u64 = 50;

pub(crate) fn hypotheses(pool: &Pool) -> impl Iterator<Item = Hypothesis> + '_ {
    pool.iter().flat_map(|(at, formulas)| {
        let formulas = formulas.keys().cloned();
        formulas.map(|formula| Hypothesis { at: *at, formula })
    })
}

pub(crate) fn by_loop(hypotheses: impl IntoIterator<Item = Hypothesis>) -> Invariants {
    let mut invariants = Invariants::default();
    for Hypothesis { at, formula } in hypotheses {
        invariants.entry(at).or_default().push(formula);
    }
    invariants
}

/// How much a reader would like to do without `formula`.
fn burden(formula: &Term) -> usize {
    let sum = Linear::of_comparison(formula);
    let has_odd_constant = sum.is_some_and(|sum| magnitude(&sum.constant) > Int::ONE);
    let vars = formula.vars();
    let snapshots = vars.iter().filter(|var| var.original().is_some()).count();
    formula.size() + 2 * usize::from(has_odd_constant) + BURDEN_OF_A_SNAPSHOT * snapshots
}

impl Task<'_, '_> {
    /// The `needs` that `invariants` do not prove. The simple ones of an obligation are tried together, and each group
    /// only when the one before has been asked for.
    pub(crate) fn failures<'s>(
        &'s mut self,
        needs: Vec<Need>,
        invariants: &'s Invariants,
    ) -> impl Iterator<Item = Need> + 's {
        let mut groups: Map<(usize, Option<Term>), Vec<Need>> = Map::default();
        for need in needs {
            let alone = Some(need.formula.clone()).filter(|formula| !is_simple(formula));
            groups
                .entry((need.obligation, alone))
                .or_default()
                .push(need);
        }

        let assumed = |id: LoopId| invariants.get(&id).cloned().unwrap_or_default();
        (groups.into_values())
            .filter(move |group| !matches!(self.attempt(group, &assumed), Decision::Proved(_)))
            .flatten()
    }

    /// Whether the proofs of the claims and of `kept` can do without `candidate`. If so, they now do.
    fn can_spare(&mut self, candidate: &Hypothesis, kept: &Set<Hypothesis>) -> bool {
        let is_live = |need: &Need| {
            let own = self.hypothesis_of(need);
            own.is_none_or(|own| own != *candidate && kept.contains(&own))
        };
        let users: Map<Need, _> = (self.support.iter())
            .filter(|(need, core)| core.contains(candidate) && is_live(need))
            .map(|(need, core)| (need.clone(), core.clone()))
            .collect();

        // A proof that rests on one conjunct alone is unlikely to do without it.
        let is_plainly_needed = kept.iter().filter(|own| own.at == candidate.at).count() == 1
            && !users.is_empty()
            && users.values().all(|core| core.len() == 1)
            && is_simple(&candidate.formula);
        if is_plainly_needed && kept.len() > MANY_CONJUNCTS {
            return false;
        }

        let others = by_loop(kept.iter().filter(|own| *own != candidate).cloned());
        let needs = users.keys().cloned().collect();
        let is_spared = self.failures(needs, &others).next().is_none();
        if !is_spared {
            self.support.extend(users);
        }
        is_spared
    }

    /// The conjuncts that the recorded proofs of the claims and `wishes` rest on, less those that they can do without.
    pub(crate) fn essential(&mut self, wishes: Vec<Need>, patience: &Deadline) -> Invariants {
        let wished = wishes.iter().filter_map(|need| self.hypothesis_of(need));
        let wished: Set<Hypothesis> = wished.collect();
        let (used, _) = self.closure(&[self.claims(), wishes].concat(), &|_| false);
        let mut kept: Set<Hypothesis> = used.into_keys().collect();
        let mut order: Vec<Hypothesis> = kept.difference(&wished).cloned().collect();
        order.sort_by_cached_key(|candidate| Reverse(burden(&candidate.formula)));
        kept.extend(wished);

        let prover = self.prover;
        let strength = std::mem::take(&mut self.strength);
        let deadline = std::mem::replace(&mut prover.borrow_mut().deadline, patience.clone());
        let allowed = prover.borrow().work + TIDYING_WORK;
        let is_tired = || prover.borrow().work > allowed || patience.passed();
        for candidate in order.iter().take_while(|_| !is_tired()) {
            if self.can_spare(candidate, &kept) {
                kept.shift_remove(candidate);
            }
        }
        self.strength = strength;
        prover.borrow_mut().deadline = deadline;

        match is_tired() {
            true => self.irredundant(&by_loop(kept)),
            false => by_loop(kept),
        }
    }

    /// `invariants` without the conjuncts that the others of their loop imply.
    pub(crate) fn irredundant(&self, invariants: &Invariants) -> Invariants {
        let mut prover = self.prover.borrow_mut();
        let mut invariants = invariants.clone();
        for conjuncts in invariants.values_mut() {
            conjuncts.sort_by_cached_key(burden);
            for position in (0..conjuncts.len()).rev() {
                let own = &conjuncts[position];
                let mut others = [&conjuncts[..position], &conjuncts[position + 1..]].concat();
                others.retain(is_simple);
                if is_simple(own)
                    && matches!(prover.decide(&[], &others, own, 0), Decision::Proved(_))
                {
                    conjuncts.remove(position);
                }
            }
        }
        invariants
    }

    /// Whether the solver does not rule out a run that gets to `span`.
    fn can_reach(&self, span: Span, assumptions: Assumptions) -> bool {
        let procedure = Procedure {
            name: String::new(),
            body: probing(&self.procedure.body, span, assumptions),
        };
        let all = obligations(self.program, &procedure, Precision::Light);
        let effort = Effort::incremental(REACHING_MILLISECONDS);

        let mut prover = self.prover.borrow_mut();
        (all.list.iter())
            .filter(|probe| probe.claim.is_some() && probe.span == span)
            .any(|probe| prover.satisfy(&all.facts(probe), effort) != Answer::Unsat)
    }

    /// The assertions outside `reached` that only the program's assumptions keep every run from.
    pub(crate) fn vacuous(&self, reached: &Set<Span>) -> Vec<Span> {
        let mut unreached = Set::default();
        let mut has_assumptions = false;
        visit(&self.procedure.body, &mut |stmt| match stmt {
            Stmt::Assume(_) => has_assumptions = true,
            Stmt::Assert(claim)
                if matches!(claim.check, Check::Assertion | Check::Postcondition)
                    && claim.formula.as_bool() != Some(false)
                    && !reached.contains(&claim.span) =>
            {
                unreached.insert(claim.span);
            }
            _ => {}
        });
        if !has_assumptions {
            return Vec::new();
        }

        let is_vacuous = |span: &Span| {
            !self.can_reach(*span, Assumptions::Kept) && self.can_reach(*span, Assumptions::Dropped)
        };
        let asked = unreached.into_iter().take(MOST_UNREACHED);
        asked.filter(is_vacuous).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Assumptions {
    Kept,
    Dropped,
}

/// `block` with a failure at `span` as its only check.
fn probing(block: &[Stmt], span: Span, assumptions: Assumptions) -> Vec<Stmt> {
    let inner = |block: &[Stmt]| probing(block, span, assumptions);
    let changed = block.iter().filter_map(|stmt| match stmt {
        Stmt::Assume(_) if assumptions == Assumptions::Dropped => None,
        Stmt::Assert(claim) => (claim.span == span).then(|| {
            Stmt::Assert(ilinva_ir::Claim {
                formula: Term::bool(false),
                ..*claim
            })
        }),
        Stmt::If(test, then, otherwise) => {
            Some(Stmt::If(test.clone(), inner(then), inner(otherwise)))
        }
        Stmt::While(own) => Some(Stmt::While(ilinva_ir::Loop {
            body: inner(&own.body),
            ..own.clone()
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
        conjuncts.sort_by_key(|conjunct| {
            (
                conjunct.has_quantifiers(),
                conjunct.is_connective(),
                conjunct.op() != Some(&ilinva_ir::Op::Le),
                conjunct.size(),
            )
        });
        conjuncts
    };
    invariants
        .iter()
        .map(|(id, conjuncts)| (*id, polish(conjuncts)))
        .collect()
}
