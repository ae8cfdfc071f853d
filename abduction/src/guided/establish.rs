//! Proves a claim from the candidates: Houdini, but only on those that the proof rests on.
//!
//! Every candidate is assumed. The core of the claim's proof names those that must be proved in turn. One that fails
//! is repaired by abduction, or dropped with all that the same model falsifies.

use super::candidates::{Candidates, Stock};
use super::evidence::Breadth;
use super::observations::Observations;
use super::repair::Repair;
use super::schedule::{Repairs, SCHEDULE, Sources};
use super::sources::{Cases, Source, candidates_of};
use crate::prover::{Decision, Model};
use crate::refute::script;
use crate::shapes::canonical;
use crate::task::{Need, Task, is_simple};
use crate::{Event, Hypothesis, Method};
use ilinva_ir::{Int, Linear, LoopId, Map, Op, Set, Term, Value, Var, gcd, magnitude};
use ilinva_vcgen::Goal;

/// The values of a loop's variables, from which a claim fails.
pub(crate) type Breaking = (LoopId, Vec<(Var, Value)>);

/// From here on, facts under a guard are held in reserve for the repairs.
const RESERVED_CASES: Breadth = Breadth::Wide;

/// Facts that were taken from fewer states than this are taken again when more come.
const SCANT_STATES: usize = 4;

/// A model gives the values of so many variables at the failing obligation.
const MODELLED_VALUES: usize = 40;

/// A combination of equations with a coefficient of this size fits one state by chance.
const LARGE_COEFFICIENT: u8 = 20;

/// One pass's hold on the search of a procedure.
pub(super) struct Attempt<'s, 'a, 'p> {
    pub(super) task: &'s mut Task<'a, 'p>,
    pub(super) observations: &'s mut Observations<'a>,
    pub(super) candidates: &'s mut Candidates,
    pub(super) breaking: &'s mut Map<usize, Breaking>,
    /// The position in [`SCHEDULE`].
    pub(super) round: usize,
    pub(super) sources: Sources,
    pub(super) breadth: Breadth,
    /// How many more times the solver may give up.
    pub(super) patience: usize,
}

/// What one call of [`Attempt::establish`] has used up and learnt.
struct Progress {
    allowed: Repairs,
    repairs: Map<Need, usize>,
    repairs_left: usize,
    /// The needs that the solver could not settle in a batch.
    alone: Set<Need>,
    announced: Set<Hypothesis>,
}

/// Needs of one obligation that are attempted together.
struct Batch {
    needs: Vec<Need>,
    /// The candidate that the first need is about, unless that is a claim.
    own: Option<Hypothesis>,
    /// How many hypotheses lie between it and the root.
    depth: usize,
}

/// Whether there is any point in going on with the roots.
#[derive(PartialEq, Eq)]
enum Prospect {
    Open,
    Hopeless,
}

impl Progress {
    /// The needs to attempt together with the first of `missing`.
    fn batch(&self, missing: &[Need]) -> Vec<Need> {
        let joins = |need: &Need| is_simple(&need.formula) && !self.alone.contains(need);
        let first = &missing[0];
        let others = missing[1..]
            .iter()
            .filter(|need| joins(first) && joins(need) && need.obligation == first.obligation);
        [first].into_iter().chain(others).cloned().collect()
    }

    fn may_repair(&self, need: &Need, batch: &Batch) -> bool {
        let tries = self.repairs.get(need).copied().unwrap_or(0);
        let is_fresh = tries < self.allowed.of_one_conjunct && batch.depth < self.allowed.depth;
        self.repairs_left > 0 && (batch.own.is_none() || is_fresh)
    }

    fn book_repair(&mut self, need: &Need) {
        *self.repairs.entry(need.clone()).or_default() += 1;
        self.repairs_left -= 1;
    }
}

/// `formulas` without the bounds that a tighter one implies, unless those are among the `needs`.
fn tightest<'t>(formulas: impl Iterator<Item = &'t Term>, needs: &[Need]) -> Vec<Term> {
    #[derive(PartialEq, Eq, Hash)]
    enum Key<'t> {
        BoundOn(&'t Term),
        Whole(&'t Term),
    }

    let mut best: Map<Key, &Term> = Map::default();
    for formula in formulas {
        if let Some([sum, bound]) = formula.args_of(&Op::Le)
            && bound.as_int().is_some()
            && needs.iter().all(|need| need.formula != *formula)
        {
            let known = best.entry(Key::BoundOn(sum)).or_insert(formula);
            if bound.as_int() < known.children()[1].as_int() {
                *known = formula;
            }
        } else {
            best.insert(Key::Whole(formula), formula);
        }
    }
    best.into_values().cloned().collect()
}

/// Where `model` breaks several equations in `state`, the combinations of them that it keeps.
fn recombined(broken: &Set<Term>, state: &Map<Var, Term>, model: &Model) -> Vec<Term> {
    let with_residue = |formula: &Term| {
        let is_affine = formula.op() == Some(&Op::Eq)
            && is_simple(formula)
            && !formula.contains(|part| part.op() == Some(&Op::Mod));
        let sum = Linear::of_comparison(formula).filter(|_| is_affine)?;
        let residue = model.value(&sum.term().substitute(state))?;
        Some((residue.as_int()?.clone(), sum))
    };
    let mut sums = broken.iter().filter_map(with_residue);
    let Some((first_residue, first)) = sums.next() else {
        return Vec::new();
    };

    let is_small = |factor: &Int| magnitude(factor) < Int::from(LARGE_COEFFICIENT);
    sums.map(|(residue, sum)| {
        let common = gcd(&residue, &first_residue);
        sum.combine(&(&first_residue / &common), &first, &-(residue / &common))
    })
    .filter(|sum| sum.atoms.values().all(is_small))
    .map(|sum| sum.is_zero())
    .filter(|equation| equation.as_const().is_none())
    .collect()
}

impl Attempt<'_, '_, '_> {
    fn is_ranked(&self) -> bool {
        self.task.settings.ranking.is_some()
    }

    /// What `sources` propose at a loop, as far as it is not proved. Of two ways to say one thing, the first stays.
    fn proposals(&self, at: LoopId, sources: &[&dyn Source]) -> Stock {
        let evidence = self.observations.evidence(at, self.breadth);
        let meaning = |formula: &Term| match formula.has_quantifiers() || formula.has_symbols() {
            true => canonical(&evidence.theory.inline(formula)),
            false => formula.clone(),
        };
        let proved = self.candidates.proved().get(&at).into_iter().flatten();
        let mut known: Set<Term> = proved.map(|(formula, _)| meaning(formula)).collect();
        known.insert(Term::bool(true));

        let mut stock = Stock::default();
        for source in sources {
            if self.task.settings.uses(source.method()) && !self.task.stopped() {
                let mut formulas = candidates_of(*source, &evidence);
                formulas.retain(|formula| known.insert(meaning(formula)));
                stock.extend(formulas.into_iter().map(|own| (own, source.method())));
            }
        }
        stock
    }

    /// Assumes the candidates of a loop, the first time that they are needed. A ranking gets them from the reserve.
    pub(super) fn stock(&mut self, at: LoopId) {
        if !self.candidates.is_stocked(at) {
            let sources = if self.is_ranked() { &[] } else { self.sources };
            let stock = self.proposals(at, sources);
            self.candidates.stock(at, stock);
        }
    }

    fn stock_reserve(&mut self, at: LoopId) {
        if self.candidates.reserve(at).is_some() {
            return;
        }
        let mut sources: Vec<&dyn Source> = Vec::new();
        if self.is_ranked() {
            sources.extend(self.sources);
        }
        if self.breadth >= RESERVED_CASES {
            sources.push(&Cases);
        }

        let stock = self.proposals(at, &sources);
        self.candidates.set_reserve(at, stock);
    }

    fn discard(&mut self, hypothesis: &Hypothesis, depth: usize, reason: &'static str) {
        if self.candidates.refute(hypothesis) {
            let support = &mut self.task.support;
            support.retain(|_, core| !core.contains(hypothesis));
            self.task.settings.tell(|| Event::Dropped {
                depth,
                hypothesis: hypothesis.clone(),
                reason,
            });
        }
    }

    /// Tries to prove `roots`, and tells whether the claims among them are proved. A root that is a candidate may be
    /// dropped instead. The candidates of a whole proof are promoted.
    pub(super) fn establish(&mut self, roots: &[Need], allowed: Repairs) -> bool {
        let mut progress = Progress {
            allowed,
            repairs: Map::default(),
            repairs_left: allowed.in_all,
            alone: Set::default(),
            announced: Set::default(),
        };

        while self.patience > 0 && !self.task.stopped() && !self.observations.has_counterexample() {
            let is_alive = |need: &&Need| {
                let hypothesis = self.task.hypothesis_of(need);
                hypothesis.is_none_or(|hypothesis| self.candidates.is_assumed(&hypothesis))
            };
            let roots: Vec<Need> = roots.iter().filter(is_alive).cloned().collect();
            let is_proved = |hypothesis: &Hypothesis| self.candidates.is_proved(hypothesis);
            let (used, missing) = self.task.closure(&roots, &is_proved);
            self.candidates.rely_on(used.keys().cloned());

            let Some(first) = missing.first() else {
                let own = roots
                    .iter()
                    .filter_map(|need| self.task.hypothesis_of(need));
                for hypothesis in used.into_keys().chain(own) {
                    self.candidates.promote(hypothesis);
                }
                return true;
            };

            let own = self.task.hypothesis_of(first);
            let depth = own.as_ref().and_then(|own| used.get(own)).copied();
            let batch = Batch {
                needs: progress.batch(&missing),
                own,
                depth: depth.unwrap_or(0),
            };
            if self.work_on(batch, &mut progress) == Prospect::Hopeless {
                return false;
            }
        }
        false
    }

    /// Asks the prover about `batch`, and changes the candidates if it fails.
    fn work_on(&mut self, batch: Batch, progress: &mut Progress) -> Prospect {
        let first = &batch.needs[0];
        let context = self.task.context(first.obligation);
        for (at, _) in &context.loops {
            self.stock(*at);
        }
        self.announce(&batch, progress);

        let candidates = &*self.candidates;
        let usable = |at| tightest(candidates.usable(at), &batch.needs);
        let decision = self.task.attempt(&batch.needs, &usable);
        self.patience -= usize::from(matches!(decision, Decision::Unknown));
        match decision {
            Decision::Proved(_) => {
                let core = self.task.support[first].iter().cloned();
                self.candidates.rely_on(core);
            }
            Decision::Refuted => return self.answer_failure(batch, progress),
            Decision::Unknown if batch.needs.len() > 1 => progress.alone.extend(batch.needs),
            Decision::Unknown if self.shed_costly(&context.loops, first) => {}
            Decision::Unknown => match &batch.own {
                Some(own) => self.discard(own, batch.depth, "the solver cannot decide it"),
                None => return Prospect::Hopeless,
            },
        }
        Prospect::Open
    }

    fn announce(&mut self, batch: &Batch, progress: &mut Progress) {
        let settings = self.task.settings;
        if settings.observers.is_empty() {
            return;
        }
        let depth = batch.depth;
        for need in &batch.needs {
            if let Some(hypothesis) = self.task.hypothesis_of(need)
                && progress.announced.insert(hypothesis.clone())
            {
                settings.tell(|| Event::Assumed { depth, hypothesis });
            }
            let situation = self.task.situation(need);
            settings.tell(|| Event::Obligation { depth, situation });
        }
    }

    /// The prover has a model in which `batch` fails. A run may refute what fails; or else it is repaired or dropped.
    fn answer_failure(&mut self, batch: Batch, progress: &mut Progress) -> Prospect {
        let model = self.counter_model(&batch.needs);
        let draws = &self.task.vcs.draws;
        let inputs = script(&mut self.task.prover.borrow_mut(), draws, Some(&model));
        let fails = |need: &&Need| {
            batch.needs.len() == 1 || model.truth(&self.task.conclusion(need)) == Some(false)
        };
        let mut failing: Vec<Need> = batch.needs.iter().filter(fails).cloned().collect();
        if failing.is_empty() {
            progress.alone.extend(batch.needs);
            return Prospect::Open;
        }

        let runs = SCHEDULE[self.round].runs;
        for (at, known) in self.observations.replay(inputs, runs) {
            self.learn_from_states(at, known);
        }
        failing.retain(|need| {
            let hypothesis = self.task.hypothesis_of(need);
            hypothesis.is_none_or(|hypothesis| !self.candidates.is_refuted(&hypothesis))
        });
        let Some(need) = failing.first() else {
            return Prospect::Open;
        };

        if progress.may_repair(need, &batch) && self.repair(need, &model) {
            progress.book_repair(need);
        } else if batch.own.is_some() {
            // While repairs are left, one of them may yet save a candidate that the model falsifies.
            let is_sweeping = is_simple(&batch.needs[0].formula) && progress.repairs_left == 0;
            self.weaken(&failing, &model, batch.depth, is_sweeping);
        } else {
            self.note_breaking_state(need, &model);
            return Prospect::Hopeless;
        }
        Prospect::Open
    }

    /// Assumes hypotheses that exclude the failure of `need` in `model`, and tells whether there were any.
    fn repair(&mut self, need: &Need, model: &Model) -> bool {
        let loops = Repair::loops_before(self.task, need, model);
        for at in &loops {
            self.stock_reserve(*at);
        }
        let mut repair = Repair {
            task: self.task,
            observations: self.observations,
            candidates: self.candidates,
            breadth: self.breadth,
            round: self.round,
            need,
            model,
        };

        let chosen = repair.choose(&loops);
        for (hypothesis, method) in &chosen {
            self.candidates.assume(hypothesis, *method);
        }
        !chosen.is_empty()
    }

    /// Drops the candidates of a loop that its states from the `known`th on falsify.
    fn learn_from_states(&mut self, at: LoopId, known: usize) {
        let table = self.observations.table(at);
        self.candidates
            .prune_reserve(at, |formula| table.allows_from(formula, known));
        let assumed = self.candidates.assumed(at);
        let broken: Stock = assumed
            .filter(|(formula, _)| !table.allows_from(formula, known))
            .map(|(formula, method)| (formula.clone(), method))
            .collect();

        let was_scant =
            known < SCANT_STATES || broken.values().any(|method| *method == Method::Equalities);
        for formula in broken.into_keys() {
            let hypothesis = Hypothesis { at, formula };
            self.discard(&hypothesis, 1, "a run of the program breaks it");
        }

        // Facts from too few states were too strong, and weaker ones that hold were never offered.
        if was_scant && self.candidates.is_stocked(at) && !self.is_ranked() {
            let sources = self.sources.iter().copied();
            let again: Vec<&dyn Source> = sources
                .filter(|source| known == 0 || source.is_cheap())
                .collect();
            let stock = self.proposals(at, &again);
            self.candidates.stock(at, stock);
        }
    }

    /// The model of a failed attempt at `needs`, with the states of the loops before it.
    fn counter_model(&mut self, needs: &[Need]) -> Model {
        let obligation = needs[0].obligation;
        let context = self.task.context(obligation);
        let mut terms = context.facts.clone();
        terms.extend(needs.iter().map(|need| self.task.conclusion(need)));

        for (id, _) in &context.loops {
            let words = self.observations.words(*id);
            let state = &self.task.vcs.cuts[id].state;
            let compound = words.features.iter().chain(&words.atoms);
            let compound = compound.filter(|term| term.has_arrays() || term.has_symbols());
            terms.extend(words.vars.iter().map(|var| state[var].clone()));
            terms.extend(compound.map(|term| term.substitute(state)));
        }

        let values = self.task.vcs.list[obligation].state.values();
        let scalars = values.filter(|value| value.sort().element().is_none());
        terms.extend(scalars.take(MODELLED_VALUES).cloned());
        self.task.prover.borrow_mut().model(&terms)
    }

    /// Drops the `failing` candidates; and if `is_sweeping`, all others that `model` falsifies at their obligation.
    fn weaken(&mut self, failing: &[Need], model: &Model, depth: usize, is_sweeping: bool) {
        let obligation = &self.task.vcs.list[failing[0].obligation];
        let Some(at) = obligation.open_loop() else {
            return;
        };
        let reason = match obligation.goal {
            Goal::Initiation(_) => "it does not hold on entry",
            _ => "a turn of the loop can break it",
        };

        let is_false = |formula: &&Term| {
            !formula.has_arrays()
                && !formula.has_symbols()
                && !formula.has_quantifiers()
                && model.truth(&formula.substitute(&obligation.state)) == Some(false)
        };
        let mut broken: Set<Term> = failing.iter().map(|need| need.formula.clone()).collect();
        if is_sweeping {
            let assumed = self.candidates.assumed(at).map(|(formula, _)| formula);
            broken.extend(assumed.filter(is_false).cloned());
        }

        let mut kept = recombined(&broken, &obligation.state, model);
        kept.retain(|equation| self.observations.table(at).allows(equation));
        let kept = kept.into_iter().map(|sum| (sum, Method::Equalities));
        self.candidates.stock(at, kept);

        for formula in broken {
            self.discard(&Hypothesis { at, formula }, depth, reason);
        }
    }

    fn note_breaking_state(&mut self, need: &Need, model: &Model) {
        let context = self.task.context(need.obligation);
        let cuts = &self.task.vcs.cuts;
        let was_passed = |id: &LoopId| model.truth(&cuts[id].marker.term()) == Some(true);
        let Some(id) = context.loops.iter().map(|(id, _)| *id).rfind(was_passed) else {
            return;
        };

        let words = self.observations.words(id);
        let is_shown =
            |var: &&Var| words.features.contains(&var.term()) || words.changing.contains(*var);
        let with_value = |var: &Var| Some((var.clone(), model.value(&cuts[&id].state[var])?));
        let values = words.vars.iter().filter(is_shown).filter_map(with_value);
        self.breaking
            .insert(need.obligation, (id, values.collect()));
    }

    /// Where the solver gives up on a linear goal, non-linear candidates may be to blame. Drops them, if there are any.
    fn shed_costly(&mut self, loops: &[(LoopId, bool)], need: &Need) -> bool {
        if need.formula.is_nonlinear() || self.observations.mined().nonlinear {
            return false;
        }
        let mut costly = Vec::new();
        for &(at, _) in loops {
            let formulas = self.candidates.assumed(at).map(|(formula, _)| formula);
            let nonlinear = formulas.filter(|formula| formula.is_nonlinear()).cloned();
            costly.extend(nonlinear.map(|formula| Hypothesis { at, formula }));
        }
        costly.retain(|hypothesis| !self.candidates.is_relied_on(hypothesis));

        for hypothesis in &costly {
            self.discard(hypothesis, 0, "it makes the solver give up");
        }
        !costly.is_empty()
    }
}
