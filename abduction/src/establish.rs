//! Proves a claim from a pool of candidates: Houdini, but only on the candidates that the proof rests on.
//!
//! Every candidate is assumed. The core of the claim's proof names those that must be proved in turn. One that fails
//! is repaired by abduction, or dropped with all that the same model falsifies.

use crate::guided::Guided;
use crate::prover::{Decision, Model};
use crate::task::{Need, is_simple};
use crate::{Event, Hypothesis, Method};
use ilinva_ir::{Int, Linear, Map, Op, Set, Term, Value, gcd};
use ilinva_vcgen::Goal;

/// How much abduction one claim may use.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// Repairs in all.
    pub(crate) repairs: usize,
    /// Repairs of one conjunct.
    pub(crate) each: usize,
    /// How long a chain of hypotheses, each needed for the one before, may grow.
    pub(crate) depth: usize,
}

pub(crate) const NO_ABDUCTION: Allowance = Allowance {
    repairs: 0,
    each: 0,
    depth: 0,
};

/// `formulas` without the bounds that a tighter one implies, unless those are among the `needs`.
fn tightest<'t>(formulas: impl Iterator<Item = &'t Term>, needs: &[Need]) -> Vec<Term> {
    let mut best: Map<(&Term, bool), &Term> = Map::default();
    for formula in formulas {
        match formula
            .args_of(&Op::Le)
            .filter(|it| it[1].as_int().is_some() && needs.iter().all(|it| it.formula != *formula))
        {
            Some(sides) => {
                let known = best.entry((&sides[0], true)).or_insert(formula);
                *known = if sides[1].as_int() < known.children()[1].as_int() {
                    formula
                } else {
                    known
                };
            }
            None => _ = best.insert((formula, false), formula),
        }
    }
    best.into_values().cloned().collect()
}

impl Guided<'_, '_> {
    pub(crate) fn is_proved(&self, hypothesis: &Hypothesis) -> bool {
        self.proved
            .get(&hypothesis.at)
            .is_some_and(|it| it.contains_key(&hypothesis.formula))
    }

    pub(crate) fn discard(&mut self, hypothesis: Hypothesis, depth: usize, reason: &'static str) {
        self.pool
            .entry(hypothesis.at)
            .or_default()
            .shift_remove(&hypothesis.formula);
        if self.relied_on.swap_remove(&hypothesis) {
            self.task
                .support
                .retain(|_, core| !core.contains(&hypothesis));
            self.task.settings.tell(|| Event::Dropped {
                depth,
                hypothesis: hypothesis.clone(),
                reason,
            });
        }
        self.dropped.insert(hypothesis);
    }

    /// The model of a failed attempt at `needs`, with the states of the loops before it.
    fn counter_model(&mut self, needs: &[Need]) -> Model {
        let context = self.task.context(needs[0].obligation);
        let mut terms: Vec<Term> = context
            .facts
            .iter()
            .cloned()
            .chain(needs.iter().map(|it| self.task.conclusion(it)))
            .collect();
        for (id, _) in &context.loops {
            let (words, cut) = (&self.vocabularies[id], &self.task.vcs.cuts[id]);
            let compound = words
                .features
                .iter()
                .chain(&words.atoms)
                .filter(|it| it.has_arrays() || it.has_symbols());
            terms.extend(
                words
                    .vars
                    .iter()
                    .map(|it| cut.state[it].clone())
                    .chain(compound.map(|it| it.substitute(&cut.state))),
            );
        }
        terms.extend(
            self.task.vcs.list[needs[0].obligation]
                .state
                .values()
                .filter(|it| it.sort().element().is_none())
                .take(40)
                .cloned(),
        );
        self.task.prover.borrow_mut().model(&terms)
    }

    /// Where one state breaks several equations, a combination of them can still hold.
    fn recombine(&self, broken: &[Term], need: &Need, model: &Model) -> Vec<Term> {
        let state = &self.task.vcs.list[need.obligation].state;
        let residue = |it: &Term| {
            let sum = Linear::of_comparison(it).filter(|_| {
                it.op() == Some(&Op::Eq)
                    && is_simple(it)
                    && !it.contains(|it| it.op() == Some(&Op::Mod))
            })?;
            Some((
                model
                    .value(&sum.term().substitute(state))?
                    .as_int()?
                    .clone(),
                sum,
            ))
        };
        let sums: Vec<(Int, Linear)> = broken.iter().filter_map(residue).collect();
        let combined = sums.iter().skip(1).map(|(own, sum)| {
            let common = gcd(own, &sums[0].0);
            sum.combine(&(&sums[0].0 / &common), &sums[0].1, &-(own / &common))
        });
        combined
            .filter(|sum| {
                sum.atoms
                    .values()
                    .all(|it| ilinva_ir::magnitude(it) < Int::from(20))
            })
            .map(|it| it.is_zero())
            .filter(|it| it.as_const().is_none())
            .collect()
    }

    /// Drops the candidates that `model` falsifies at the obligation of `needs`: at least one of `needs`.
    fn weaken(&mut self, needs: &[Need], failing: &[Need], model: &Model, depth: usize) {
        let obligation = &self.task.vcs.list[needs[0].obligation];
        let Some(at) = obligation.open_loop() else {
            return;
        };
        let reason = if matches!(obligation.goal, Goal::Initiation(_)) {
            "it does not hold on entry"
        } else {
            "a turn of the loop can break it"
        };
        let is_false = |it: &&Term| {
            !it.has_arrays()
                && !it.has_symbols()
                && !it.has_quantifiers()
                && model.truth(&it.substitute(&obligation.state)) == Some(false)
        };
        let others = self
            .pool
            .get(&at)
            .into_iter()
            .flat_map(Map::keys)
            .filter(|_| is_simple(&needs[0].formula) && self.repairs_left == 0)
            .filter(is_false);
        let broken: Vec<Term> = failing
            .iter()
            .map(|it| &it.formula)
            .chain(others)
            .cloned()
            .collect::<Set<_>>()
            .into_iter()
            .collect();
        for formula in self.recombine(&broken, &needs[0], model) {
            if !self.dropped.contains(&Hypothesis {
                at,
                formula: formula.clone(),
            }) && self.tables[&at].allows(&formula)
            {
                self.pool
                    .entry(at)
                    .or_default()
                    .insert(formula, Method::Equalities);
            }
        }
        broken
            .into_iter()
            .for_each(|formula| self.discard(Hypothesis { at, formula }, depth, reason));
    }

    fn note_breaking_state(&mut self, need: &Need, model: &Model) {
        let context = self.task.context(need.obligation);
        let passed = |id: &&(usize, bool)| {
            model.truth(&self.task.vcs.cuts[&id.0].marker.term()) == Some(true)
        };
        if let Some(&(id, _)) = context.loops.iter().rfind(passed) {
            let (cut, words) = (&self.task.vcs.cuts[&id], &self.vocabularies[&id]);
            let shown = words
                .vars
                .iter()
                .filter(|it| words.features.contains(&it.term()) || words.changing.contains(*it));
            let values: Vec<(_, Value)> = shown
                .filter_map(|var| Some((var.clone(), model.value(&cut.state[var])?)))
                .collect();
            self.breaking.insert(need.obligation, (id, values));
        }
    }

    /// The needs to attempt together with the first of `missing`.
    fn batch(missing: &[Need], alone: &Set<Need>) -> Vec<Need> {
        let joins = |it: &Need| is_simple(&it.formula) && !alone.contains(it);
        let others = missing[1..]
            .iter()
            .filter(|it| joins(&missing[0]) && joins(it) && it.obligation == missing[0].obligation);
        missing[..1].iter().chain(others).cloned().collect()
    }

    /// Tries to prove `roots`, and tells whether the claims among them are proved. A root that is a candidate may be
    /// dropped instead. What is proved moves from the pool to `proved`.
    pub(crate) fn establish(&mut self, roots: &[Need], allowance: Allowance) -> bool {
        let (mut repairs, mut alone, mut announced) = (
            Map::<Need, usize>::default(),
            Set::default(),
            Set::default(),
        );
        self.repairs_left = allowance.repairs;
        while !self.task.stopped() && self.sampler.counterexample.is_none() {
            let alive = |it: &&Need| {
                self.task
                    .hypothesis_of(it)
                    .is_none_or(|it| self.pool[&it.at].contains_key(&it.formula))
            };
            let roots: Vec<Need> = roots.iter().filter(alive).cloned().collect();
            let (used, missing) = self.task.closure(&roots, &|it| self.is_proved(it));
            self.relied_on.extend(used.keys().cloned());
            let Some(first) = missing.first() else {
                for Hypothesis { at, formula } in used
                    .into_keys()
                    .chain(roots.iter().filter_map(|it| self.task.hypothesis_of(it)))
                    .collect::<Vec<_>>()
                {
                    let method = self.pool.entry(at).or_default().shift_remove(&formula);
                    self.proved
                        .entry(at)
                        .or_default()
                        .extend(method.map(|it| (formula, it)));
                }
                return true;
            };
            let (needs, own) = (
                Self::batch(&missing, &alone),
                self.task.hypothesis_of(first),
            );
            let depth = own
                .as_ref()
                .and_then(|it| used.get(it))
                .copied()
                .unwrap_or(0);
            let context = self.task.context(first.obligation);
            context.loops.iter().for_each(|it| self.stock(it.0));
            for need in needs
                .iter()
                .filter(|_| !self.task.settings.observers.is_empty())
            {
                let (situation, hypothesis) =
                    (self.task.situation(need), self.task.hypothesis_of(need));
                hypothesis
                    .filter(|it| announced.insert(it.clone()))
                    .into_iter()
                    .for_each(|hypothesis| {
                        self.task
                            .settings
                            .tell(|| Event::Assumed { depth, hypothesis })
                    });
                self.task
                    .settings
                    .tell(|| Event::Obligation { depth, situation });
            }
            let (pool, proved) = (&self.pool, &self.proved);
            let assumed = |id| {
                tightest(
                    proved
                        .get(&id)
                        .into_iter()
                        .chain(pool.get(&id))
                        .flat_map(Map::keys),
                    &needs,
                )
            };
            match self.task.attempt(&needs, &assumed) {
                Decision::Proved(_) => self
                    .relied_on
                    .extend(self.task.support[first].iter().cloned()),
                Decision::Unknown if needs.len() > 1 => alone.extend(needs),
                Decision::Unknown if self.shed_costly(&context.loops, first) => {}
                Decision::Unknown => match own {
                    Some(hypothesis) => {
                        self.discard(hypothesis, depth, "the solver cannot decide it")
                    }
                    None => return false,
                },
                Decision::Refuted => {
                    let model = self.counter_model(&needs);
                    let script = self.script(&model);
                    let mut failing: Vec<Need> = needs
                        .iter()
                        .filter(|it| {
                            needs.len() == 1
                                || model.truth(&self.task.conclusion(it)) == Some(false)
                        })
                        .cloned()
                        .collect();
                    if failing.is_empty() {
                        alone.extend(needs);
                        continue;
                    }
                    self.replay(script);
                    failing.retain(|need| {
                        self.task
                            .hypothesis_of(need)
                            .is_none_or(|it| !self.dropped.contains(&it))
                    });
                    let Some(need) = failing.first() else {
                        continue;
                    };
                    let tries = repairs.entry(need.clone()).or_default();
                    let allowed = self.repairs_left > 0
                        && (own.is_none() || *tries < allowance.each && depth < allowance.depth);
                    if allowed && self.abduce(need, &model) {
                        (*tries, self.repairs_left) = (*tries + 1, self.repairs_left - 1);
                    } else if own.is_some() {
                        self.weaken(&needs, &failing, &model, depth);
                    } else {
                        self.note_breaking_state(need, &model);
                        return false;
                    }
                }
            }
        }
        false
    }

    /// Where the solver gives up on a linear goal, non-linear candidates may be to blame. Drops them, if there are any.
    fn shed_costly(&mut self, loops: &[(usize, bool)], need: &Need) -> bool {
        let costly = loops.iter().flat_map(|(at, _)| {
            self.pool[at]
                .keys()
                .filter(|it| it.is_nonlinear())
                .map(|it| Hypothesis {
                    at: *at,
                    formula: it.clone(),
                })
        });
        let costly: Vec<Hypothesis> = costly
            .filter(|it| {
                !self.relied_on.contains(it)
                    && !need.formula.is_nonlinear()
                    && !self.mined.nonlinear
            })
            .collect();
        let any = !costly.is_empty();
        costly
            .into_iter()
            .for_each(|it| self.discard(it, 0, "it makes the solver give up"));
        any
    }
}
