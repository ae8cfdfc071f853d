//! The guided strategy: rounds that each run the program more, offer more candidates, and allow more abduction.

use crate::establish::{Allowance, NO_ABDUCTION};
use crate::facts::Evidence;
use crate::mining::{Mined, mine};
use crate::prover::Model;
use crate::sample::{Sampler, Script, Table};
use crate::task::{Need, Pool, Task, is_simple};
use crate::vocabulary::Vocabulary;
use crate::{Hypothesis, Method};
use ilinva_backends::{Answer, Effort};
use ilinva_ir::{LoopId, Map, Op, Set, Term, Theory, Value, Var};
use ilinva_vcgen::{Precision, live_at_loops, unroll};
use std::rc::Rc;

/// After this many rounds, another is unlikely to help.
pub(crate) const ROUNDS: usize = 14;

pub(crate) struct Guided<'a, 'p> {
    pub(crate) task: Task<'a, 'p>,
    pub(crate) mined: Mined,
    pub(crate) sampler: Sampler<'a>,
    pub(crate) vocabularies: Map<LoopId, Vocabulary>,
    pub(crate) tables: Map<LoopId, Table>,
    /// The claims that are not proved yet.
    pub(crate) open: Vec<Need>,
    /// Conjuncts that are invariants together.
    pub(crate) proved: Pool,
    /// Candidates that are assumed until they fail.
    pub(crate) pool: Pool,
    /// Candidates that join the pool only when they exclude a failure.
    pub(crate) reserve: Pool,
    /// Candidates that failed since the pool was last filled.
    pub(crate) dropped: Set<Hypothesis>,
    /// Candidates that some recorded proof may rest on.
    pub(crate) relied_on: Set<Hypothesis>,
    /// For an open claim, a state from which it fails.
    pub(crate) breaking: Map<usize, (LoopId, Vec<(Var, Value)>)>,
    pub(crate) round: usize,
    pub(crate) repairs_left: usize,
    methods: Vec<Method>,
    reach: usize,
}

impl<'a, 'p> Guided<'a, 'p> {
    /// `theory` is the program's, with whatever helps to evaluate it.
    pub(crate) fn new(task: Task<'a, 'p>, theory: &'a Theory) -> Self {
        let (program, procedure) = (task.program, task.procedure);
        let (mut mined, shared) = (mine(procedure, &program.theory), Rc::new(theory.clone()));
        mined
            .loops
            .iter_mut()
            .for_each(|(id, facts)| facts.start_pointers_at_their_snapshots(&program.loops[*id]));
        let mut sampler = Sampler::new(
            program,
            procedure,
            theory,
            &mined,
            task.settings,
            task.prover.borrow().deadline.clone(),
        );
        let (mut vocabularies, mut tables, live) =
            (Map::default(), Map::default(), live_at_loops(procedure));
        for &id in mined.loops.keys() {
            let words = Vocabulary::new(
                id,
                &program.loops[id],
                &mined,
                &live[&id],
                task.settings.offered(program, id),
            );
            sampler.record(id, words.vars.iter().cloned().collect());
            vocabularies.insert(id, words);
            tables.insert(id, Table::new(shared.clone()));
        }
        let (proved, pool, reserve, dropped, relied_on, breaking, methods) = Default::default();
        Guided {
            open: task.claims(),
            task,
            mined,
            sampler,
            vocabularies,
            tables,
            proved,
            pool,
            reserve,
            dropped,
            relied_on,
            breaking,
            round: 0,
            repairs_left: 0,
            methods,
            reach: 0,
        }
    }

    pub(crate) fn evidence(&self, id: LoopId) -> Evidence<'_> {
        let (words, table, program) = (
            &self.vocabularies[&id],
            &self.tables[&id],
            self.task.program,
        );
        Evidence {
            words,
            table,
            info: &program.loops[id],
            own: &self.mined.loops[&id],
            mined: &self.mined,
            theory: &program.theory,
            deadline: &self.sampler.deadline,
            reach: self.reach,
        }
    }

    fn candidates(&self, id: LoopId, methods: &[Method]) -> Map<Term, Method> {
        let mut found = Map::default();
        for &method in methods
            .iter()
            .filter(|it| self.task.settings.uses(**it) && !self.task.stopped())
        {
            let is_new = |it: &Term| {
                it.as_bool() != Some(true)
                    && self
                        .proved
                        .get(&id)
                        .is_none_or(|proved| !proved.contains_key(it))
            };
            self.evidence(id)
                .facts(method)
                .into_iter()
                .filter(is_new)
                .for_each(|it| _ = found.entry(it).or_insert(method));
        }
        found
    }

    /// Fills the pool of loop `id`, the first time that it is needed.
    pub(crate) fn stock(&mut self, id: LoopId) {
        if !self.pool.contains_key(&id) {
            let candidates = if self.task.settings.ranking.is_some() {
                Map::default()
            } else {
                self.candidates(id, &self.methods)
            };
            self.pool.insert(id, candidates);
        }
    }

    pub(crate) fn stock_reserve(&mut self, id: LoopId) {
        if !self.reserve.contains_key(&id) {
            let held_back = self
                .methods
                .iter()
                .copied()
                .filter(|_| self.task.settings.ranking.is_some());
            let methods: Vec<Method> = held_back
                .chain((self.reach >= 2).then_some(Method::Cases))
                .collect();
            self.reserve.insert(id, self.candidates(id, &methods));
        }
    }

    /// The inputs that `model` gives the program.
    pub(crate) fn script(&mut self, model: &Model) -> Script {
        crate::refute::script(
            &mut self.task.prover.borrow_mut(),
            &self.task.vcs.draws,
            Some(model),
        )
    }

    /// Runs the program on the inputs of `script`, and drops the candidates that the new states falsify.
    pub(crate) fn replay(&mut self, script: Script) {
        if script.is_empty() {
            return;
        }
        let before: Vec<usize> = self.tables.values().map(Table::len).collect();
        self.sampler.run(
            script,
            (400 << self.round.min(4)) * (1 + self.tables.len() / 4),
            false,
            &mut self.tables,
        );
        for (at, known) in self
            .tables
            .keys()
            .copied()
            .zip(before)
            .filter(|(at, known)| self.tables[at].len() > *known)
            .collect::<Vec<_>>()
        {
            let table = &self.tables[&at];
            self.reserve
                .get_mut(&at)
                .into_iter()
                .for_each(|it| it.retain(|formula, _| table.allows_from(formula, known)));
            let refuted: Vec<Term> = self
                .pool
                .get(&at)
                .into_iter()
                .flat_map(Map::keys)
                .filter(|it| !table.allows_from(it, known))
                .cloned()
                .collect();
            let was_scant = known < 4
                || refuted
                    .iter()
                    .any(|it| self.pool[&at][it] == Method::Equalities);
            refuted.into_iter().for_each(|formula| {
                self.discard(
                    Hypothesis { at, formula },
                    1,
                    "a run of the program breaks it",
                )
            });
            // Facts from too few states were too strong, and weaker ones that hold were never offered.
            if was_scant && self.pool.contains_key(&at) && self.task.settings.ranking.is_none() {
                let methods: Vec<Method> = self
                    .methods
                    .iter()
                    .copied()
                    .filter(|it| known == 0 || *it <= Method::Congruences)
                    .collect();
                let fresh = self.candidates(at, &methods).into_iter().filter(|it| {
                    !self.dropped.contains(&Hypothesis {
                        at,
                        formula: it.0.clone(),
                    })
                });
                let fresh: Vec<_> = fresh.collect();
                self.pool[&at].extend(fresh);
            }
        }
    }

    /// Asks the solver for inputs that enter the loops which random runs have not.
    fn reach_loops(&mut self) {
        let unvisited: Vec<LoopId> = self
            .tables
            .iter()
            .filter(|it| it.1.len() < 3)
            .map(|it| *it.0)
            .take(6)
            .collect();
        if unvisited.is_empty() || !self.task.settings.uses(Method::Unrolling) {
            return;
        }
        let Some(unrolling) = unroll(
            self.task.program,
            self.task.procedure,
            self.round.min(4) as u64,
            3000,
        ) else {
            return;
        };
        for entry in unvisited.iter().filter_map(|it| unrolling.entries.get(it)) {
            let mut formulas = vec![entry.clone()];
            for _ in 0..4 {
                let mut prover = self.task.prover.borrow_mut();
                if prover.satisfy(&formulas, Effort::incremental(100)) != Answer::Sat {
                    break;
                }
                let script = crate::refute::script(&mut prover, &unrolling.draws, None);
                let same = unrolling.draws.iter().filter_map(|(key, var)| {
                    Some(
                        var.term()
                            .equals(&Term::int(script.get(key)?.as_int()?.clone())),
                    )
                });
                formulas.push(
                    Term::all(same.filter(|it| it.vars().iter().all(|var| entry.mentions(var))))
                        .not(),
                );
                drop(prover);
                self.replay(script);
            }
        }
    }

    /// Empties the pool, to be filled again by `methods`.
    fn refill(&mut self, methods: &[Method], reach: usize) {
        let proved = &self.proved;
        self.task.support.retain(|_, core| {
            core.iter().all(|it| {
                proved
                    .get(&it.at)
                    .is_some_and(|proved| proved.contains_key(&it.formula))
            })
        });
        (self.pool, self.reserve, self.dropped, self.relied_on) = Default::default();
        (self.methods, self.reach) = (methods.to_vec(), reach);
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.open.is_empty() || self.sampler.counterexample.is_some()
    }

    fn attack(
        &mut self,
        stage: &'static str,
        methods: &[Method],
        reach: usize,
        allowance: Allowance,
    ) {
        if self.is_settled() || self.task.stopped() {
            return;
        }
        self.task.stage(stage);
        self.refill(methods, reach);
        for claim in std::mem::take(&mut self.open) {
            if !self.establish(std::slice::from_ref(&claim), allowance) {
                self.open.push(claim);
            }
        }
    }

    /// Proves every simple candidate that can be, whether or not a claim is known to need it. They narrow the later
    /// search, and are worth reporting if it fails.
    fn harvest(&mut self) {
        let contexts: Vec<_> = self
            .open
            .clone()
            .iter()
            .take(8)
            .map(|it| self.task.context(it.obligation))
            .collect();
        let loops: Set<LoopId> = contexts
            .iter()
            .flat_map(|it| it.loops.iter().map(|it| it.0))
            .collect();
        if self.is_settled() || self.task.settings.ranking.is_some() {
            return;
        }
        self.refill(
            &[
                Method::Hints,
                Method::Equalities,
                Method::Bounds,
                Method::Congruences,
            ],
            0,
        );
        loops.iter().for_each(|it| self.stock(*it));
        let simple = loops.iter().flat_map(|at| {
            self.pool[at]
                .keys()
                .filter(|it| is_simple(it))
                .map(|it| Hypothesis {
                    at: *at,
                    formula: it.clone(),
                })
        });
        let roots: Vec<Need> = simple.flat_map(|it| self.task.needs_of(&it)).collect();
        self.establish(&roots, NO_ABDUCTION);
    }

    /// Proves one of each of the frontend's wishes where that is easy, and gives the needs of those.
    pub(crate) fn grant_wishes(&mut self) -> Vec<Need> {
        let (program, mut granted) = (self.task.program, Vec::new());
        let wishes: Vec<(LoopId, &Vec<Term>)> = self
            .task
            .vcs
            .cuts
            .keys()
            .flat_map(|id| program.loops[*id].wishes.iter().map(move |it| (*id, it)))
            .collect();
        if !wishes.is_empty() {
            self.refill(&[Method::Hints, Method::Equalities, Method::Bounds], 0);
        }
        // The wish of a loop may rest on those of the loops inside it.
        for (at, alternatives) in wishes.into_iter().rev() {
            self.stock(at);
            granted.extend(alternatives.iter().find_map(|formula| {
                let hypothesis = Hypothesis {
                    at,
                    formula: formula.clone(),
                };
                let needs = self.task.needs_of(&hypothesis);
                if !self.is_proved(&hypothesis) {
                    self.pool[&at].insert(formula.clone(), Method::Hints);
                    self.establish(&needs, NO_ABDUCTION);
                }
                self.is_proved(&hypothesis).then_some(needs)
            }));
        }
        granted.concat()
    }

    /// Goes on with everything that is known about machine limits.
    fn be_precise(&mut self) {
        if self.task.precision != Precision::Full {
            self.task = self.task.afresh(Precision::Full);
            let proved = std::mem::take(&mut self.proved);
            (self.open, self.breaking) = (self.task.claims(), Map::default());
            self.refill(&[], 0);
            let roots: Vec<Need> = crate::tidy::hypotheses(&proved)
                .flat_map(|it| self.task.needs_of(&it))
                .collect();
            self.pool = proved;
            self.establish(&roots, NO_ABDUCTION);
        }
    }

    /// Works on the open claims for one more round.
    pub(crate) fn advance(&mut self) {
        use Method::{Bounds, Cells, Congruences, Equalities, Goals, Hints, Polynomials, States};
        let (round, scale) = (self.round, 1 + self.tables.len() / 3);
        let ranked = self.task.settings.ranking.is_some();
        let allowance = |level: usize| Allowance {
            repairs: 12 << level.min(5),
            each: 2 + level,
            depth: 3 + level,
        };
        let free = if ranked { allowance(1) } else { NO_ABDUCTION };
        self.task.stage("runs");
        let (runs, steps) = [(16, 1200), (40, 6000), (80, 20_000)]
            .get(round)
            .copied()
            .unwrap_or((150, 60_000));
        self.sampler.explore(
            runs,
            steps * scale,
            round > 0 && (round > 2 || !self.mined.has_arrays),
            &mut self.tables,
        );
        if round > 0 && !self.is_settled() {
            self.reach_loops();
        }
        let linear = [Hints, Equalities, Bounds, Congruences];
        let rich = [Hints, Equalities, Bounds, Congruences, Goals, Cells];
        let curved = [
            Hints,
            Equalities,
            Bounds,
            Congruences,
            Polynomials,
            Goals,
            Cells,
        ];
        let has_bits = |claim: &Term| claim.contains(|it| it.op().is_some_and(Op::is_bitwise));
        let structured = self.mined.has_arrays
            || self
                .mined
                .all
                .claims
                .iter()
                .any(|it| it.has_symbols() || it.has_quantifiers() || has_bits(it));
        match round {
            0 => {
                self.attack("facts", &linear, 0, free);
                if structured {
                    self.attack("arrays and functions", &rich, 1, free);
                }
            }
            1 => {
                if structured {
                    self.attack(
                        "arrays and functions",
                        if self.mined.nonlinear { &curved } else { &rich },
                        1,
                        Allowance {
                            repairs: 4,
                            ..allowance(0)
                        },
                    );
                    self.attack("arrays and functions", &rich, 2, free);
                } else {
                    self.attack("facts", &linear, 1, free);
                }
                if self.mined.nonlinear {
                    self.attack("polynomials", &curved, 2, free);
                } else if !structured {
                    self.attack("abduction", &linear, 2, allowance(0));
                }
            }
            _ => {
                if round == 2 {
                    self.harvest();
                }
                if round == 3 && !self.is_settled() {
                    self.be_precise();
                }
                if round % 3 == 1 {
                    self.task.widen();
                }
                self.task.strength = round / 2;
                self.attack("polynomials", &curved, round, free);
                if round == 2 || round == 5 {
                    self.attack("states", &[Equalities, Bounds, States], 1, free);
                }
                self.attack(
                    "abduction",
                    if round % 2 == 0 && !self.mined.nonlinear {
                        &rich
                    } else {
                        &curved
                    },
                    round + 1,
                    allowance(round - 1),
                );
            }
        }
        self.round += 1;
    }
}
