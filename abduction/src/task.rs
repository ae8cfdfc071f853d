//! One procedure's obligations, and what has been proved of them.

use crate::prover::{Decision, Prover};
use crate::{Hypothesis, Method, Settings, Situation};
use ilinva_ir::{LoopId, Map, Procedure, Program, Set, Term, Var};
use ilinva_vcgen::{FactIndex, Obligations, Precision, obligations};
use std::cell::RefCell;
use std::rc::Rc;

/// A claim with more facts than this before it is first tried from the few that are near it.
const LONG_PATH: usize = 200;

/// Something to prove.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Need {
    /// Its position in the list of obligations.
    pub(crate) obligation: usize,
    /// A conjunct of the obligation's claim, or of the invariant of its loop.
    pub(crate) formula: Term,
}

/// What is known at an obligation.
pub(crate) struct Context {
    pub(crate) facts: Vec<Term>,
    /// The loops whose invariants may be assumed, each with whether every path to here passes its head.
    pub(crate) loops: Vec<(LoopId, bool)>,
    /// Whether these are only the facts near the claim, so that a failure says nothing.
    is_nearby: bool,
}

/// Candidates for the conjuncts of each loop's invariant, with the method behind each.
pub(crate) type Pool = Map<LoopId, Map<Term, Method>>;

pub(crate) struct Task<'a, 'p> {
    pub(crate) program: &'a Program,
    pub(crate) procedure: &'a Procedure,
    pub(crate) settings: &'a Settings,
    pub(crate) prover: &'a RefCell<Prover<'p>>,
    pub(crate) vcs: Obligations,
    pub(crate) precision: Precision,
    /// How hard the prover tries, from 0.
    pub(crate) strength: usize,
    /// Whether it leaves out all that is not plain, so that a failure says little.
    pub(crate) is_hasty: bool,
    /// In a long procedure, a query looks back over this many loops.
    pub(crate) window: usize,
    /// For each need that was proved, the hypotheses that its proof rests on.
    pub(crate) support: Map<Need, Rc<[Hypothesis]>>,
    /// The obligations of each loop's open invariant.
    pub(crate) duties: Map<LoopId, Vec<usize>>,
    contexts: Map<usize, Rc<Context>>,
    /// Made when the first long path is met.
    index: Option<FactIndex>,
    /// The obligations for which the nearby facts were not enough.
    far_reaching: Set<usize>,
    instances: Map<Hypothesis, Term>,
    fact_vars: Map<Term, Rc<Set<Var>>>,
}

impl<'a, 'p> Task<'a, 'p> {
    pub(crate) fn new(
        program: &'a Program,
        procedure: &'a Procedure,
        settings: &'a Settings,
        prover: &'a RefCell<Prover<'p>>,
        precision: Precision,
    ) -> Self {
        let vcs = obligations(program, procedure, precision);
        let mut duties: Map<LoopId, Vec<usize>> = Map::default();
        for (index, id) in vcs
            .list
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((index, it.open_loop()?)))
        {
            duties.entry(id).or_default().push(index);
        }
        let (support, contexts, instances, fact_vars) = Default::default();
        Task {
            program,
            procedure,
            settings,
            prover,
            vcs,
            precision,
            strength: 0,
            is_hasty: false,
            window: 6,
            support,
            duties,
            contexts,
            index: None,
            far_reaching: Set::default(),
            instances,
            fact_vars,
        }
    }

    /// A task for the same procedure in which nothing is proved yet.
    pub(crate) fn afresh(&self, precision: Precision) -> Self {
        self.like(self.program, self.procedure, precision)
    }

    /// A new task that tries as hard as this one.
    pub(crate) fn like(
        &self,
        program: &'a Program,
        procedure: &'a Procedure,
        precision: Precision,
    ) -> Self {
        Task {
            strength: self.strength,
            window: self.window,
            ..Task::new(program, procedure, self.settings, self.prover, precision)
        }
    }

    pub(crate) fn stopped(&self) -> bool {
        self.prover.borrow().stopped()
    }

    pub(crate) fn stage(&self, name: &'static str) {
        self.prover.borrow_mut().enter(name);
        self.settings.tell(|| crate::Event::Stage {
            procedure: self.procedure.name.clone(),
            name,
        });
    }

    pub(crate) fn widen(&mut self) {
        self.window *= 2;
        self.contexts.clear();
    }

    /// What the program itself asks to have proved. Hard conjuncts are proved one by one.
    pub(crate) fn claims(&self) -> Vec<Need> {
        let mut needs = Vec::new();
        for (obligation, claim) in self
            .vcs
            .list
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((index, it.claim.as_ref()?)))
        {
            let parts = if claim.has_quantifiers() || claim.is_nonlinear() || claim.has_symbols() {
                claim.conjuncts()
            } else {
                std::slice::from_ref(claim)
            };
            needs.extend(parts.iter().map(|it| Need {
                obligation,
                formula: it.clone(),
            }));
        }
        needs
    }

    /// The obligations of `needs`, each once.
    pub(crate) fn unproved(&self, needs: &[Need]) -> Vec<crate::Open> {
        let positions: Set<usize> = needs.iter().map(|need| need.obligation).collect();
        let open = |position: usize| crate::Open {
            goal: self.vcs.list[position].goal,
            span: self.vcs.list[position].span,
            breaking: None,
        };
        positions.into_iter().map(open).collect()
    }

    /// What must be proved for `hypothesis` to be an invariant.
    pub(crate) fn needs_of(&self, hypothesis: &Hypothesis) -> Vec<Need> {
        self.duties
            .get(&hypothesis.at)
            .into_iter()
            .flatten()
            .map(|it| Need {
                obligation: *it,
                formula: hypothesis.formula.clone(),
            })
            .collect()
    }

    pub(crate) fn hypothesis_of(&self, need: &Need) -> Option<Hypothesis> {
        self.vcs.list[need.obligation]
            .open_loop()
            .map(|at| Hypothesis {
                at,
                formula: need.formula.clone(),
            })
    }

    pub(crate) fn situation(&mut self, need: &Need) -> Situation {
        let loops = self
            .context(need.obligation)
            .loops
            .iter()
            .map(|it| it.0)
            .collect();
        let obligation = &self.vcs.list[need.obligation];
        Situation {
            goal: obligation.goal,
            span: obligation.span,
            conjunct: obligation.open_loop().map(|_| need.formula.clone()),
            loops,
        }
    }

    /// The recent facts, and the earlier ones that share variables with them. Leaving facts out is always sound.
    fn recent(&mut self, facts: Vec<Term>, obligation: usize) -> Vec<Term> {
        let mut vars_of = |fact: &Term| {
            self.fact_vars
                .entry(fact.clone())
                .or_insert_with(|| Rc::new(fact.vars()))
                .clone()
        };
        let markers: Set<&Var> = self.vcs.cuts.values().map(|cut| &cut.marker).collect();
        let is_marker = |var: &Var| markers.contains(var);
        let mut heads = (0..facts.len())
            .rev()
            .filter(|at| vars_of(&facts[*at]).iter().any(is_marker));
        let Some(start) = heads
            .nth(self.window / 3)
            .filter(|_| heads.nth(self.window).is_some())
        else {
            return facts;
        };
        let mut wanted = Set::default();
        facts[start + 1..]
            .iter()
            .chain(&self.vcs.list[obligation].claim)
            .for_each(|it| wanted.extend(vars_of(it).iter().cloned()));
        let (mut kept, mut budget) = (Vec::new(), 3 * self.window);
        let first_head = (0..facts.len())
            .find(|at| vars_of(&facts[*at]).iter().any(is_marker))
            .unwrap_or(0);
        let owners: Map<&Var, &Var> = self
            .vcs
            .cuts
            .values()
            .flat_map(|cut| cut.written.iter().map(move |var| (var, &cut.marker)))
            .collect();
        for at in (0..=start).rev() {
            let vars = vars_of(&facts[at]);
            // A fact about a variable that an earlier loop wrote is of use only together with that loop's invariant.
            let related = |var: &Var| {
                wanted.contains(var)
                    && (at < first_head
                        || owners.contains_key(var)
                        || vars.len() > 1 && var == &vars[vars.len() - 1])
            };
            let marks =
                |var: &Var| is_marker(var) && wanted.iter().any(|it| owners.get(it) == Some(&var));
            if (budget > 0 || at < first_head && kept.len() < 8 * self.window)
                && (vars.iter().any(related) || vars.iter().any(marks))
            {
                budget = budget.saturating_sub(1);
                wanted.extend(vars.iter().cloned());
                kept.push(facts[at].clone());
            }
        }
        kept.into_iter()
            .rev()
            .chain(facts[start + 1..].iter().cloned())
            .collect()
    }

    /// For a claim at the end of a long path, the facts near it. They assume the same loops as its whole context.
    fn nearby_context(&mut self, position: usize) -> Option<Context> {
        let obligation = &self.vcs.list[position];
        if obligation.claim.is_none()
            || self.far_reaching.contains(&position)
            || !self.vcs.has_more_facts_than(obligation, LONG_PATH)
        {
            return None;
        }

        // Behind more loops than the window holds, `recent` chooses among them.
        let index = self.index.get_or_insert_with(|| FactIndex::new(&self.vcs));
        let facts = index.nearby(&self.vcs, obligation, self.window)?;
        let facts = facts.iter().flat_map(Term::conjuncts).cloned().collect();
        Some(Context {
            is_nearby: true,
            ..self.context_of(facts)
        })
    }

    pub(crate) fn context(&mut self, obligation: usize) -> Rc<Context> {
        if let Some(known) = self.contexts.get(&obligation) {
            return known.clone();
        }
        let context = match self.nearby_context(obligation) {
            Some(nearby) => nearby,
            None => self.whole_context(obligation),
        };
        let known = self.contexts.entry(obligation).or_insert(Rc::new(context));
        known.clone()
    }

    fn whole_context(&mut self, obligation: usize) -> Context {
        let all: Vec<Term> = self
            .vcs
            .facts(&self.vcs.list[obligation])
            .iter()
            .flat_map(Term::conjuncts)
            .cloned()
            .collect();
        let facts = if self.vcs.cuts.len() > self.window {
            self.recent(all, obligation)
        } else {
            all
        };
        self.context_of(facts)
    }

    fn context_of(&self, facts: Vec<Term>) -> Context {
        let certain = |id: LoopId| (id, facts.contains(&self.vcs.cuts[&id].marker.term()));
        Context {
            loops: self
                .vcs
                .assumed_loops(&facts)
                .into_iter()
                .map(certain)
                .collect(),
            facts,
            is_nearby: false,
        }
    }

    /// `hypothesis` at the head of its loop.
    fn instance(&mut self, hypothesis: &Hypothesis) -> Term {
        let state = &self.vcs.cuts[&hypothesis.at].state;
        self.instances
            .entry(hypothesis.clone())
            .or_insert_with(|| hypothesis.formula.substitute(state))
            .clone()
    }

    /// What may be assumed of `hypothesis` at a point that all paths reach through its loop if `is_certain`.
    pub(crate) fn assumption(&mut self, hypothesis: &Hypothesis, is_certain: bool) -> Term {
        let instance = self.instance(hypothesis);
        match is_certain {
            true => instance,
            false => self.vcs.cuts[&hypothesis.at]
                .marker
                .term()
                .implies(&instance),
        }
    }

    /// The formula that `need` asks for, at its obligation.
    pub(crate) fn conclusion(&self, need: &Need) -> Term {
        need.formula
            .substitute(&self.vcs.list[need.obligation].state)
    }

    /// Tries to prove `needs`, which share an obligation, from the hypotheses that `assumed` gives for each loop.
    /// A proof is recorded in `support`.
    pub(crate) fn attempt(
        &mut self,
        needs: &[Need],
        assumed: &dyn Fn(LoopId) -> Vec<Term>,
    ) -> Decision {
        let obligation = needs[0].obligation;
        let goal = Term::all(needs.iter().map(|need| self.conclusion(need)));
        let mut core = Set::default();

        let mut context = self.context(obligation);
        let mut decision = self.decide(&context, &goal, assumed, &mut core);
        if context.is_nearby && !matches!(decision, Decision::Proved(_)) && !self.stopped() {
            self.far_reaching.insert(obligation);
            self.contexts.swap_remove(&obligation);
            context = self.context(obligation);
            decision = self.decide(&context, &goal, assumed, &mut core);
        }

        if matches!(decision, Decision::Unknown) && needs.len() == 1 {
            for path in self.paths(&context) {
                decision = self.decide(&path, &goal, assumed, &mut core);
                if !matches!(decision, Decision::Proved(_)) {
                    break;
                }
            }
        }

        if let Decision::Proved(_) = &decision {
            let core: Rc<[Hypothesis]> = core.into_iter().collect();
            self.support
                .extend(needs.iter().map(|need| (need.clone(), core.clone())));
        }
        decision
    }

    /// `context` split at the last point where a path through a loop joined one around it. Each part is easier.
    fn paths(&self, context: &Context) -> Vec<Context> {
        let skipped = |fact: &Term| {
            context
                .loops
                .iter()
                .any(|it| !it.1 && fact.mentions(&self.vcs.cuts[&it.0].marker))
        };
        let Some(at) = context
            .facts
            .iter()
            .rposition(|it| (2..6).contains(&it.disjuncts().len()) && skipped(it))
        else {
            return Vec::new();
        };
        let path = |way: &Term| {
            self.context_of(
                [
                    &context.facts[..at],
                    way.conjuncts(),
                    &context.facts[at + 1..],
                ]
                .concat(),
            )
        };
        context.facts[at].disjuncts().iter().map(path).collect()
    }

    /// Adds the hypotheses that a proof rests on to `core`.
    fn decide(
        &mut self,
        context: &Context,
        goal: &Term,
        assumed: &dyn Fn(LoopId) -> Vec<Term>,
        core: &mut Set<Hypothesis>,
    ) -> Decision {
        let (mut hypotheses, mut instances) = (Vec::new(), Vec::new());
        for &(at, certain) in &context.loops {
            for hypothesis in assumed(at)
                .into_iter()
                .map(|formula| Hypothesis { at, formula })
            {
                instances.push(self.assumption(&hypothesis, certain));
                hypotheses.push(hypothesis);
            }
        }
        let mut prover = self.prover.borrow_mut();
        prover.know_ranges(self.precision != Precision::Light);
        let decision = match self.is_hasty {
            true => prover.decide_plainly(&instances, &context.facts, goal, self.strength),
            false => prover.decide(&instances, &context.facts, goal, self.strength),
        };
        if let Decision::Proved(used) = &decision {
            core.extend(used.iter().map(|it| hypotheses[*it].clone()));
        }
        decision
    }

    /// The hypotheses that the proofs of `roots` rest on, at any remove, each with that remove; and the needs among
    /// theirs that have no proof.
    pub(crate) fn closure(
        &self,
        roots: &[Need],
        settled: &dyn Fn(&Hypothesis) -> bool,
    ) -> (Map<Hypothesis, usize>, Vec<Need>) {
        let (mut used, mut missing) = (Map::default(), Vec::new());
        let mut queue: std::collections::VecDeque<(Need, usize)> =
            roots.iter().map(|it| (it.clone(), 0)).collect();
        while let Some((need, depth)) = queue.pop_front() {
            let Some(core) = self.support.get(&need) else {
                missing.push(need);
                continue;
            };
            for hypothesis in core.iter().filter(|it| !settled(it)) {
                if !used.contains_key(hypothesis) {
                    used.insert(hypothesis.clone(), depth + 1);
                    queue.extend(
                        self.needs_of(hypothesis)
                            .into_iter()
                            .map(|it| (it, depth + 1)),
                    );
                }
            }
        }
        (used, missing)
    }
}

/// Whether a formula is cheap enough to be proved together with others.
pub(crate) fn is_simple(formula: &Term) -> bool {
    !formula.has_quantifiers()
        && !formula.is_nonlinear()
        && !formula.has_symbols()
        && !formula.contains(|it| matches!(it.op(), Some(ilinva_ir::Op::Wrap(_))))
}
