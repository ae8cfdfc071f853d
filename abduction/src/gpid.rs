//! GPiD, the paper's Algorithm 1: the implicants of a formula over a set of abducible literals, found lazily.

use ilinva_backends::{Answer, Backend, Deadline, Effort, Fault};
use ilinva_ir::Term;
use std::ops::ControlFlow;

/// Who decides the formulas. The search for invariants has its own way to, which instantiates quantifiers.
pub(crate) trait Oracle {
    fn satisfiable(&mut self, formulas: &[Term]) -> Answer;
    /// After `Sat`, the truth of each of `literals` in the model, where it is known.
    fn truths(&mut self, literals: &[Term]) -> Vec<Option<bool>>;
    fn stopped(&self) -> bool;
}

/// Hears of an implicant, by the positions of its literals, and may end the search.
pub(crate) type Found<'a, O, B> = dyn FnMut(&mut O, &[usize]) -> ControlFlow<B> + 'a;

pub(crate) struct Gpid<'a> {
    /// The negation of the formula whose implicants are sought.
    negation: &'a [Term],
    abducibles: &'a [Term],
    /// The implicants so far. No superset of one is of interest.
    pub(crate) known: Vec<Vec<usize>>,
    /// Whether the last search left out hypotheses because of their size.
    pub(crate) cut_short: bool,
    /// Whether the oracle has decided everything so far.
    pub(crate) decided: bool,
}

impl<'a> Gpid<'a> {
    pub(crate) fn new(negation: &'a [Term], abducibles: &'a [Term]) -> Gpid<'a> {
        Gpid {
            negation,
            abducibles,
            known: Vec::new(),
            cut_short: false,
            decided: true,
        }
    }

    fn literals(&self, positions: &[usize]) -> Vec<Term> {
        positions
            .iter()
            .map(|it| self.abducibles[*it].clone())
            .collect()
    }

    fn ask(
        &mut self,
        oracle: &mut impl Oracle,
        with_negation: bool,
        hypotheses: &[usize],
        extra: Option<Term>,
    ) -> Answer {
        let context = self.negation.iter().filter(|_| with_negation).cloned();
        let answer = oracle.satisfiable(
            &context
                .chain(self.literals(hypotheses))
                .chain(extra)
                .collect::<Vec<_>>(),
        );
        self.decided &= answer != Answer::Unknown;
        answer
    }

    /// Reports the new implicants of at most `size` literals.
    pub(crate) fn up_to<O: Oracle, B>(
        &mut self,
        oracle: &mut O,
        size: usize,
        found: &mut Found<O, B>,
    ) -> ControlFlow<B> {
        self.cut_short = false;
        self.extend(
            oracle,
            &[],
            (0..self.abducibles.len()).collect(),
            size,
            found,
            &mut |_| {},
        )
    }

    /// Extends `hypotheses` with at most `room` of `candidates`. `models` hears the truth of the candidates in a
    /// model of the hypotheses with the negation.
    fn extend<O: Oracle, B>(
        &mut self,
        oracle: &mut O,
        hypotheses: &[usize],
        candidates: Vec<usize>,
        room: usize,
        found: &mut Found<O, B>,
        models: &mut dyn FnMut(&[Option<bool>]),
    ) -> ControlFlow<B> {
        if oracle.stopped()
            || self
                .known
                .iter()
                .any(|it| it.iter().all(|literal| hypotheses.contains(literal)))
        {
            return ControlFlow::Continue(());
        }
        let answer = self.ask(oracle, true, hypotheses, None);
        if answer == Answer::Unsat {
            if self.ask(oracle, false, hypotheses, None) != Answer::Sat {
                return ControlFlow::Continue(());
            }
            self.known.push(hypotheses.to_vec());
            return found(oracle, hypotheses);
        }
        let truths = if answer == Answer::Sat {
            oracle.truths(&self.literals(&candidates))
        } else {
            vec![None; candidates.len()]
        };
        models(&truths);
        self.cut_short |= room == 0 && truths.iter().any(|it| *it != Some(true));
        // Model pruning: an implicant must contain a literal that is false in the model.
        let mut open: Vec<(usize, bool)> = candidates
            .into_iter()
            .zip(truths)
            .map(|(it, truth)| (it, truth == Some(true)))
            .filter(|_| room > 0)
            .collect();
        if room > 1 {
            // Redundancy pruning: a literal that is entailed, or contradicts the hypotheses, adds nothing.
            open.retain(|&(literal, in_model)| {
                let formula = &self.abducibles[literal];
                self.ask(
                    oracle,
                    in_model,
                    hypotheses,
                    Some(if in_model {
                        formula.not()
                    } else {
                        formula.clone()
                    }),
                ) != Answer::Unsat
            });
        }
        let mut hopeless = vec![false; open.len()];
        for at in (0..open.len()).filter(|at| !open[*at].1) {
            if hopeless[at] {
                self.cut_short = true;
                continue;
            }
            let rest: Vec<usize> = (0..open.len())
                .filter(|other| *other > at || *other < at && open[*other].1)
                .collect();
            // The last literal must be false in every model that is met on the way.
            let mut learn = |truths: &[Option<bool>]| {
                rest.iter().zip(truths).for_each(|(other, truth)| {
                    hopeless[*other] |= room == 1 && *truth == Some(true)
                })
            };
            self.extend(
                oracle,
                &[hypotheses, &[open[at].0]].concat(),
                rest.iter().map(|it| open[*it].0).collect(),
                room - 1,
                found,
                &mut learn,
            )?;
        }
        ControlFlow::Continue(())
    }
}

struct Direct<'a> {
    backend: &'a mut dyn Backend,
    deadline: &'a Deadline,
    fault: Option<Fault>,
}

impl Oracle for Direct<'_> {
    fn satisfiable(&mut self, formulas: &[Term]) -> Answer {
        self.backend
            .check(formulas, Effort::incremental(5000))
            .map_err(|it| self.fault = Some(it))
            .unwrap_or(Answer::Unknown)
    }

    fn truths(&mut self, literals: &[Term]) -> Vec<Option<bool>> {
        let values = self
            .backend
            .values(literals)
            .map_err(|it| self.fault = Some(it))
            .unwrap_or_default();
        (0..literals.len())
            .map(|at| values.get(at)?.as_ref()?.as_bool())
            .collect()
    }

    fn stopped(&self) -> bool {
        self.fault.is_some() || self.deadline.passed()
    }
}

/// The result of [`prime_implicants`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Implicants {
    /// Each as the positions of its literals, smallest first. None entails another.
    pub results: Vec<Vec<usize>>,
    /// Whether every implicant within the size limit entails one of the results.
    pub complete: bool,
}

/// The satisfiable conjunctions of at most `max_size` of `abducibles` that entail `formula` and no other such.
///
/// `found` hears of those of each size once that size is searched, and may end the search. A larger one that comes
/// later can still be weaker, and then takes the place of the earlier one in the result.
pub fn prime_implicants(
    backend: &mut dyn Backend,
    deadline: &Deadline,
    (formula, abducibles): (&Term, &[Term]),
    max_size: usize,
    found: &mut dyn FnMut(&[usize]) -> ControlFlow<()>,
) -> Result<Implicants, Fault> {
    let (negation, mut oracle) = (
        [formula.not()],
        Direct {
            backend,
            deadline,
            fault: None,
        },
    );
    let (mut gpid, mut results, mut stopped) = (
        Gpid::new(&negation, abducibles),
        Vec::<Vec<usize>>::new(),
        false,
    );
    let all = |positions: &[usize]| Term::all(positions.iter().map(|it| abducibles[*it].clone()));
    for size in 0..=max_size.min(abducibles.len()) {
        let _ = gpid.up_to::<_, ()>(&mut oracle, size, &mut |oracle, implicant| {
            let mut entails = |a: &[usize], b: &[usize]| {
                oracle.satisfiable(&[all(a), all(b).not()]) == Answer::Unsat
            };
            if !results.iter().any(|other| entails(implicant, other)) {
                results.retain(|other| !entails(other, implicant));
                let mut sorted = implicant.to_vec();
                sorted.sort_unstable();
                results.push(sorted);
            }
            ControlFlow::Continue(())
        });
        let last = results
            .iter()
            .position(|it| it.len() == size && found(it).is_break());
        stopped =
            last.is_some_and(|at| at + 1 < results.len() || gpid.cut_short && size < max_size);
        results.truncate(last.map_or(usize::MAX, |at| at + 1));
        if last.is_some() || !gpid.cut_short || oracle.stopped() {
            break;
        }
    }
    let complete = gpid.decided && !stopped && !oracle.stopped();
    oracle
        .fault
        .map_or(Ok(Implicants { results, complete }), Err)
}
