//! The paper's Algorithms 2 to 4, with iterative deepening. No run of the program guides them.

use crate::gpid::{Gpid, Oracle};
use crate::mining::{Mined, mine};
use crate::prover::{Decision, Model, Prover};
use crate::task::{Need, Task};
use crate::{Event, Hypothesis};
use ilinva_backends::Answer;
use ilinva_ir::{
    Int, Location, LoopId, Map, Op, Procedure, Program, Set, Sort, Term, loop_locations,
};
use ilinva_vcgen::{Goal, Invariants, bp, fp, live_at_loops};
use std::ops::ControlFlow;
use std::rc::Rc;

impl Oracle for Prover<'_> {
    fn satisfiable(&mut self, formulas: &[Term]) -> Answer {
        match self.decide(&[], formulas, &Term::bool(false), 0) {
            Decision::Proved(_) => Answer::Unsat,
            Decision::Refuted => Answer::Sat,
            Decision::Unknown => Answer::Unknown,
        }
    }

    fn truths(&mut self, literals: &[Term]) -> Vec<Option<bool>> {
        let model = self.model(literals);
        literals.iter().map(|it| model.truth(it)).collect()
    }

    fn stopped(&self) -> bool {
        Prover::stopped(self)
    }
}

/// Comparisons of the variables that matter at a loop, their sums and the constants, smallest first.
fn generated(program: &Program, procedure: &Procedure, mined: &Mined, id: LoopId) -> Vec<Term> {
    let live = &live_at_loops(procedure)[&id];
    let words = crate::vocabulary::Vocabulary::new(id, &program.loops[id], mined, live, Vec::new());
    let terms: Vec<&Term> = words
        .features
        .iter()
        .filter(|it| *it.sort() == Sort::Int)
        .take(8)
        .collect();
    let constants: Vec<Term> = [Int::ZERO, Int::ONE]
        .iter()
        .chain(&words.constants)
        .collect::<Set<_>>()
        .into_iter()
        .take(4)
        .cloned()
        .map(Term::int)
        .collect();
    let compare = |a: &Term, b: &Term| {
        [
            a.equals(b),
            a.le(b),
            b.le(a),
            a.lt(b),
            b.lt(a),
            a.equals(b).not(),
        ]
    };
    let mut literals: Vec<Term> = words
        .atoms
        .iter()
        .flat_map(|it| [it.clone(), it.not()])
        .collect();
    for (at, term) in terms.iter().enumerate() {
        literals.extend(
            terms[..at]
                .iter()
                .copied()
                .chain(&constants)
                .flat_map(|other| compare(term, other)),
        );
        literals.extend(mined.moduli.iter().take(2).flat_map(|it| {
            [0, 1].map(|rest| term.modulo(&Term::int(it.clone())).equals(&Term::int(rest)))
        }));
        for sum in terms[..=at]
            .iter()
            .map(|it| term.add(it))
            .filter(|_| terms.len() <= 6)
        {
            literals.extend(
                terms
                    .iter()
                    .copied()
                    .chain(&constants[..1])
                    .flat_map(|other| compare(&sum, other).into_iter().take(3)),
            );
        }
    }
    literals.sort_by_key(|it| (it.size(), it.op() != Some(&Op::Eq)));
    literals
        .into_iter()
        .filter(|it| it.as_const().is_none())
        .collect::<Set<_>>()
        .into_iter()
        .collect()
}

/// The abducibles that the paper's strategy uses at each loop when it is given none.
pub fn default_abducibles(program: &Program) -> Map<LoopId, Vec<Term>> {
    let of = |procedure: &Procedure| {
        let mined = mine(procedure, &program.theory);
        mined
            .loops
            .keys()
            .map(|id| (*id, generated(program, procedure, &mined, *id)))
            .collect::<Vec<_>>()
    };
    program.procedures.iter().flat_map(of).collect()
}

/// The limits of one iteration.
#[derive(Clone, Copy)]
struct Limits {
    /// Hypotheses in all.
    depth: usize,
    /// Literals in an implicant.
    conjuncts: usize,
    /// Implicants in a disjunction.
    disjuncts: usize,
}

const ITERATIONS: [(usize, usize, usize); 11] = [
    (1, 1, 1),
    (2, 1, 1),
    (1, 1, 2),
    (3, 1, 1),
    (1, 2, 1),
    (2, 1, 2),
    (4, 1, 1),
    (2, 2, 1),
    (6, 1, 1),
    (3, 1, 2),
    (8, 2, 2),
];

pub(crate) struct Paper<'t, 'a, 'p> {
    task: &'t mut Task<'a, 'p>,
    locations: Map<LoopId, Location>,
    abducibles: Map<LoopId, Rc<[Term]>>,
    limits: Limits,
    /// States on entry to a loop, for initiations that rest on no invariant. They spare the solver the same refutation.
    entries: Map<usize, Vec<Model>>,
}

impl<'t, 'a, 'p> Paper<'t, 'a, 'p> {
    pub(crate) fn new(task: &'t mut Task<'a, 'p>) -> Self {
        let (program, procedure, mined) = (
            task.program,
            task.procedure,
            mine(task.procedure, &task.program.theory),
        );
        let locations: Map<LoopId, Location> = loop_locations(&procedure.body)
            .into_iter()
            .map(|(at, it)| (it.id, at))
            .collect();
        let of = |id: LoopId| {
            let given = task
                .settings
                .offered(program, id)
                .into_iter()
                .filter(|it| *it.sort() == Sort::Bool && it.as_const().is_none());
            let own = if task.settings.abducibles.is_empty() {
                generated(program, procedure, &mined, id)
            } else {
                Vec::new()
            };
            given.chain(own).collect::<Set<_>>().into_iter().collect()
        };
        let abducibles = locations.keys().map(|id| (*id, of(*id))).collect();
        Paper {
            task,
            locations,
            abducibles,
            limits: Limits {
                depth: 0,
                conjuncts: 0,
                disjuncts: 0,
            },
            entries: Map::default(),
        }
    }

    /// Invariants that prove every claim, if some iteration finds them.
    pub(crate) fn search(&mut self) -> Option<Invariants> {
        ITERATIONS
            .into_iter()
            .find_map(|(depth, conjuncts, disjuncts)| {
                self.limits = Limits {
                    depth,
                    conjuncts,
                    disjuncts,
                };
                self.ilinva(&Invariants::default())
            })
    }

    fn holds(&mut self, need: &Need, invariants: &Invariants) -> Decision {
        self.task.attempt(std::slice::from_ref(need), &|id| {
            invariants.get(&id).cloned().unwrap_or_default()
        })
    }

    fn first_failure(&mut self, needs: Vec<Need>, invariants: &Invariants) -> Option<Need> {
        needs
            .into_iter()
            .find(|it| !matches!(self.holds(it, invariants), Decision::Proved(_)))
    }

    /// Algorithm 2: repairs a failing assertion at a loop before it, makes that inductive, and goes on.
    fn ilinva(&mut self, invariants: &Invariants) -> Option<Invariants> {
        let Some(need) = self.first_failure(self.task.claims(), invariants) else {
            return Some(invariants.clone());
        };
        let loops = self.task.situation(&need).loops;
        let nearest = *loops.last()?;
        self.abduce(&need, nearest, invariants, &mut |this, hypothesis| {
            loops.iter().rev().find_map(|&at| {
                let formula = bp(
                    &this.task.procedure.body,
                    hypothesis,
                    &this.locations[&nearest],
                    &this.locations[&at],
                );
                let stronger = this.strengthen(invariants, Hypothesis { at, formula })?;
                this.ind(&stronger, at)
            })
        })
    }

    /// Algorithm 4: makes the invariants of loop `id` and those in it inductive, then returns to [`Paper::ilinva`].
    fn ind(&mut self, invariants: &Invariants, id: LoopId) -> Option<Invariants> {
        let all = crate::outcome::conjuncts(invariants).flat_map(|it| self.task.needs_of(&it));
        let needs = all
            .filter(|it| matches!(self.task.vcs.list[it.obligation].goal, Goal::Propagation(_)))
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .collect();
        let Some(need) = self.first_failure(needs, invariants) else {
            return self.ilinva(invariants);
        };
        let id = self.task.vcs.list[need.obligation]
            .open_loop()
            .unwrap_or(id);
        let inner: Vec<LoopId> = self
            .locations
            .iter()
            .filter(|it| self.locations[&id].is_prefix_of(it.1))
            .map(|it| *it.0)
            .collect();
        let nearest = self
            .task
            .situation(&need)
            .loops
            .into_iter()
            .rfind(|it| inner.contains(it))?;
        [nearest, id]
            .into_iter()
            .collect::<Set<_>>()
            .into_iter()
            .find_map(|source| {
                self.abduce(&need, source, invariants, &mut |this, hypothesis| {
                    inner
                        .iter()
                        .filter(|at| source == id || **at == source)
                        .find_map(|&at| {
                            let formula = fp(
                                &this.task.procedure.body,
                                hypothesis,
                                &this.locations[&source],
                                &this.locations[&at],
                            );
                            let stronger =
                                this.strengthen(invariants, Hypothesis { at, formula })?;
                            this.ind(&stronger, id)
                        })
                })
            })
    }

    /// Algorithm 3: offers `attempt` the implicants of a failing obligation at loop `at`, then their disjunctions.
    fn abduce(
        &mut self,
        need: &Need,
        at: LoopId,
        invariants: &Invariants,
        attempt: &mut dyn FnMut(&mut Self, &Term) -> Option<Invariants>,
    ) -> Option<Invariants> {
        let depth = invariants.values().map(Vec::len).sum::<usize>();
        if depth >= self.limits.depth || self.task.stopped() {
            return None;
        }
        let situation = self.task.situation(need);
        self.task.settings.tell(|| Event::Obligation {
            depth,
            situation: situation.clone(),
        });
        let (vcs, abducibles) = (&self.task.vcs, self.abducibles[&at].clone());
        let mut negation = vcs.hypotheses(&vcs.list[need.obligation], invariants);
        negation.push(self.task.conclusion(need).not());
        let instances: Vec<Term> = abducibles
            .iter()
            .map(|it| it.substitute(&vcs.cuts[&at].state))
            .collect();
        let (mut gpid, mut implicants) = (Gpid::new(&negation, &instances), Vec::<Term>::new());
        for size in 1..=self.limits.conjuncts {
            let _ = gpid.up_to::<_, ()>(
                &mut *self.task.prover.borrow_mut(),
                size,
                &mut |_, literals| {
                    implicants.push(Term::all(literals.iter().map(|it| abducibles[*it].clone())));
                    if implicants.len() < 200 {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                },
            );
        }
        let pairs = implicants
            .iter()
            .enumerate()
            .flat_map(|(at, a)| implicants[..at].iter().map(move |b| b.or(a)))
            .filter(|_| self.limits.disjuncts > 1);
        let mut hypotheses: Vec<Hypothesis> = implicants
            .iter()
            .cloned()
            .chain(pairs)
            .map(|formula| Hypothesis { at, formula })
            .collect();
        if let Some(ranking) = &self.task.settings.ranking {
            hypotheses = ranking.rank(&situation, hypotheses);
        }
        hypotheses
            .iter()
            .filter(|it| *it.formula.sort() == Sort::Bool)
            .find_map(|it| attempt(self, &it.formula))
    }

    /// `invariants` with `hypothesis`, if that is new, can be written at its loop, and holds on entry.
    fn strengthen(
        &mut self,
        invariants: &Invariants,
        hypothesis: Hypothesis,
    ) -> Option<Invariants> {
        let (formula, depth) = (
            &hypothesis.formula,
            1 + invariants.values().map(Vec::len).sum::<usize>(),
        );
        let writable =
            !formula.has_quantifiers() || self.abducibles[&hypothesis.at].contains(formula);
        let in_scope = formula
            .vars()
            .iter()
            .all(|it| self.task.program.loops[hypothesis.at].scope.contains(it));
        let is_new = formula.as_const().is_none()
            && invariants
                .get(&hypothesis.at)
                .is_none_or(|it| !it.contains(formula));
        (writable && in_scope && is_new && !self.task.stopped()).then_some(())?;
        self.task.settings.tell(|| Event::Assumed {
            depth,
            hypothesis: hypothesis.clone(),
        });
        let entry = self.task.needs_of(&hypothesis).into_iter().next()?;
        let conclusion = self.task.conclusion(&entry);
        let refuted = self
            .entries
            .get(&entry.obligation)
            .is_some_and(|models| models.iter().any(|it| it.truth(&conclusion) == Some(false)));
        let decision = if refuted {
            Decision::Unknown
        } else {
            self.holds(&entry, invariants)
        };
        if matches!(decision, Decision::Refuted)
            && self.task.context(entry.obligation).loops.is_empty()
        {
            let model = self
                .task
                .prover
                .borrow_mut()
                .model(self.task.vcs.list[entry.obligation].state.values());
            self.entries
                .entry(entry.obligation)
                .or_default()
                .push(model);
        }
        if !matches!(decision, Decision::Proved(_)) {
            self.task.settings.tell(|| Event::Dropped {
                depth,
                hypothesis: hypothesis.clone(),
                reason: "it does not hold on entry",
            });
            return None;
        }
        let mut stronger = invariants.clone();
        stronger
            .entry(hypothesis.at)
            .or_default()
            .push(hypothesis.formula);
        Some(stronger)
    }
}
