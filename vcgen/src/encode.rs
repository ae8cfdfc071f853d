//! Symbolic execution that merges paths, so that the result is linear in the size of the program.

use crate::obligation::fixed;
use crate::path::{Path, Paths, Store};
use crate::{Cut, Goal, Obligation, Obligations, Unrolling};
use ilinva_ir::{
    Claim, Label, Loop, LoopId, Map, Op, Origin, Procedure, Program, Set, Sort, Stmt, Term, Var,
};
use ilinva_ir::{draw_key, turn_key, writes};

/// How much the obligations say about machine limits. Saying less is sound, and quicker to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Leaves out `Stmt::Defined`, and the ranges of signed variables of 32 bits and more.
    Light,
    /// Leaves out `Stmt::Defined` alone.
    Ranges,
    /// Says everything.
    Full,
}

/// The obligations of `procedure`. It is correct if they all hold for some choice of invariants.
pub fn obligations(program: &Program, procedure: &Procedure, precision: Precision) -> Obligations {
    Encoder::new(program, precision, None).obligations(procedure)
}

/// Obligations in which nothing is known at a loop head but its invariant, which is over all live variables.
pub fn horn_obligations(
    program: &Program,
    procedure: &Procedure,
    precision: Precision,
) -> Obligations {
    Encoder {
        live: Some(crate::live_at_loops(procedure)),
        ..Encoder::new(program, precision, None)
    }
    .obligations(procedure)
}

/// The runs of `procedure` with at most `turns` turns of each loop, or `None` if that takes over `limit` statements.
pub fn unroll(
    program: &Program,
    procedure: &Procedure,
    turns: u64,
    limit: usize,
) -> Option<Unrolling> {
    let encoder = Encoder::new(program, Precision::Full, Some(turns));
    unroll_with(encoder, procedure, limit)
}

/// Like [`unroll`], but only the runs that approximate nothing. No other can be a counterexample.
pub fn unroll_exact(
    program: &Program,
    procedure: &Procedure,
    turns: u64,
    limit: usize,
) -> Option<Unrolling> {
    let mut encoder = Encoder::new(program, Precision::Full, Some(turns));
    encoder.is_exact = true;
    unroll_with(encoder, procedure, limit)
}

fn unroll_with(mut encoder: Encoder, procedure: &Procedure, limit: usize) -> Option<Unrolling> {
    encoder.budget = limit;
    encoder.block(
        &procedure.body,
        Some(State {
            store: Store::default(),
            path: Paths::ROOT,
        }),
        0,
    );
    let Encoder {
        mut paths,
        list,
        entries,
        draws,
        complete,
        budget: 1..,
        ..
    } = encoder
    else {
        return None;
    };
    let failures: Vec<Path> = list
        .iter()
        .filter_map(|obligation| {
            Some(paths.extend(obligation.path, obligation.claim.as_ref()?.not()))
        })
        .collect();
    let mut formula = |ends: &[Path]| {
        let joined = paths.join(ends);
        Term::all(paths.facts(joined))
    };
    let failure = formula(&failures);
    Some(Unrolling {
        failure,
        entries: entries
            .iter()
            .map(|(id, ends)| (*id, formula(ends)))
            .collect(),
        draws,
        complete,
    })
}

/// A value larger than this gets a name, so that copying it costs nothing.
const LARGEST_INLINE_VALUE: usize = 60;

#[derive(Clone)]
struct State {
    store: Store,
    path: Path,
}

struct Encoder<'a> {
    program: &'a Program,
    precision: Precision,
    turns: Option<u64>,
    /// Whether a path ends where it approximates something.
    is_exact: bool,
    live: Option<Map<LoopId, Set<Var>>>,
    paths: Paths,
    list: Vec<Obligation>,
    cuts: Map<LoopId, Cut>,
    draws: Vec<(u64, Var)>,
    exits: Map<Label, Vec<State>>,
    entries: Map<LoopId, Vec<Path>>,
    versions: usize,
    budget: usize,
    complete: bool,
}

impl<'a> Encoder<'a> {
    fn new(program: &'a Program, precision: Precision, turns: Option<u64>) -> Self {
        let (list, cuts, draws, exits, entries) = Default::default();
        let paths = Paths::new();
        Encoder {
            program,
            precision,
            turns,
            is_exact: false,
            live: None,
            paths,
            list,
            cuts,
            draws,
            exits,
            entries,
            versions: 0,
            budget: usize::MAX,
            complete: true,
        }
    }

    fn obligations(mut self, procedure: &Procedure) -> Obligations {
        self.block(
            &procedure.body,
            Some(State {
                store: Store::default(),
                path: Paths::ROOT,
            }),
            0,
        );
        Obligations {
            list: self.list,
            cuts: self.cuts,
            draws: self.draws,
            paths: self.paths,
        }
    }

    fn fresh(&mut self, var: &Var) -> Var {
        self.versions += 1;
        var.version(self.versions)
    }

    fn assume(&mut self, mut state: State, fact: Term) -> Option<State> {
        (fact.as_bool() != Some(false)).then_some(())?;
        state.path = self.paths.extend(state.path, fact);
        Some(state)
    }

    fn havoc(&mut self, state: &mut State, var: &Var) -> Var {
        let fresh = self.fresh(var);
        if let (Some(range), Sort::Int) = (var.range(), var.sort()) {
            let fact = match (self.precision, range.signed, range.bits >= 32) {
                (Precision::Light, true, true) => Term::bool(true),
                _ => fresh.term().within(range),
            };
            state.path = self.paths.extend(state.path, fact);
        }
        state.store.insert(var.clone(), fresh.term());
        fresh
    }

    fn name(&mut self, state: &mut State, var: &Var, value: &Term) {
        let fresh = self.fresh(var).term();
        state.path = self.paths.extend(state.path, fresh.equals(value));
        state.store.insert(var.clone(), fresh);
    }

    fn merge(&mut self, mut states: Vec<State>) -> Option<State> {
        if states.len() < 2 {
            return states.pop();
        }
        let vars: Set<Var> = states
            .iter()
            .flat_map(|end| end.store.keys().cloned())
            .collect();
        let mut store = Store::default();
        for var in vars {
            // A variable that one path has not set stands for itself there: any value.
            let value =
                |state: &State| state.store.get(&var).cloned().unwrap_or_else(|| var.term());
            let first = value(&states[0]);
            if states.iter().all(|end| value(end) == first) {
                store.insert(var, first);
                continue;
            }
            let merged = self.fresh(&var).term();
            for state in states
                .iter_mut()
                .filter(|end| end.store.contains_key(&var) || self.turns.is_none())
            {
                state.path = self.paths.extend(state.path, merged.equals(&value(state)));
            }
            store.insert(var, merged);
        }
        let ends: Vec<Path> = states.iter().map(|end| end.path).collect();
        Some(State {
            store,
            path: self.paths.join(&ends),
        })
    }

    fn check(&mut self, state: State, goal: Goal, claim: &Claim) -> Option<State> {
        let formula = claim.formula.substitute(&state.store);
        if formula.as_bool() != Some(true) {
            self.list
                .push(fixed(goal, claim, formula.clone(), state.path));
        }
        self.assume(state, formula)
    }

    fn block(&mut self, block: &[Stmt], state: Option<State>, context: u64) -> Option<State> {
        block
            .iter()
            .try_fold(state?, |state, stmt| self.stmt(stmt, state, context))
    }

    fn stmt(&mut self, stmt: &Stmt, mut state: State, context: u64) -> Option<State> {
        self.budget = self.budget.checked_sub(1)?;
        match stmt {
            Stmt::Assign(var, term) => {
                let value = term.substitute(&state.store);
                let wraps = || {
                    value.size() > 12 && value.contains(|part| matches!(part.op(), Some(Op::Ite)))
                };
                if value.size() > LARGEST_INLINE_VALUE || wraps() {
                    self.name(&mut state, var, &value);
                } else {
                    state.store.insert(var.clone(), value);
                }
            }
            Stmt::Havoc(_, Origin::Approximation, _) if self.is_exact => return None,
            Stmt::Havoc(var, origin, _) => {
                let fresh = self.havoc(&mut state, var);
                if *origin != Origin::Determined {
                    self.draws.push((draw_key(context, var), fresh));
                }
            }
            Stmt::Defined(_) if self.precision != Precision::Full => {}
            Stmt::Assume(formula) | Stmt::Defined(formula) => {
                let fact = formula.substitute(&state.store);
                return self.assume(state, fact);
            }
            Stmt::Assert(claim) => return self.check(state, Goal::Assertion(claim.check), claim),
            Stmt::If(test, then, otherwise) => {
                let test = test.substitute(&state.store);
                let mut ends = Vec::new();
                for (test, branch) in [(test.clone(), then), (test.not(), otherwise)] {
                    let start = self.assume(state.clone(), test);
                    ends.extend(self.block(branch, start, context));
                }
                return self.merge(ends);
            }
            Stmt::While(repetition) => {
                return match self.turns {
                    Some(turns) => self.unrolled(repetition, state, turns, context),
                    None => self.cut(repetition, state, context),
                };
            }
            Stmt::Block(label, body) => {
                let end = self.block(body, Some(state), context);
                let mut ends = self.exits.swap_remove(label).unwrap_or_default();
                ends.extend(end);
                return self.merge(ends);
            }
            Stmt::Exit(label) => {
                self.exits.entry(*label).or_default().push(state);
                return None;
            }
        }
        Some(state)
    }

    fn loop_state(&self, id: LoopId, state: &State) -> Store {
        let scope: Vec<&Var> = match &self.live {
            Some(live) => live[&id].iter().collect(),
            None => self.program.loops[id].scope.iter().collect(),
        };
        scope
            .into_iter()
            .map(|var| {
                (
                    var.clone(),
                    state.store.get(var).cloned().unwrap_or_else(|| var.term()),
                )
            })
            .collect()
    }

    fn establish(&mut self, repetition: &Loop, goal: Goal, state: &State) {
        let span = self.program.loops[repetition.id].span;
        self.list.push(Obligation {
            goal,
            span,
            claim: None,
            state: self.loop_state(repetition.id, state),
            path: state.path,
        });
        repetition
            .invariants
            .iter()
            .try_fold(state.clone(), |state, claim| self.check(state, goal, claim));
    }

    fn cut(&mut self, repetition: &Loop, mut state: State, context: u64) -> Option<State> {
        self.establish(repetition, Goal::Initiation(repetition.id), &state);
        if self.live.is_some() {
            state = State {
                store: Store::default(),
                path: Paths::ROOT,
            };
        }
        let unknown = self.live.as_ref().map_or_else(
            || writes(&repetition.body),
            |live| live[&repetition.id].clone(),
        );
        let written = unknown
            .iter()
            .map(|var| self.havoc(&mut state, var))
            .collect();
        // With a name for each variable, a fact about this state can be read back as one about the program's.
        for (var, value) in self.loop_state(repetition.id, &state) {
            if value.size() > 1 && var.sort().element().is_none() {
                self.name(&mut state, &var, &value);
            }
        }
        let marker = Var::new(format!("invariant@loop{}", repetition.id), Sort::Bool);
        self.cuts.insert(
            repetition.id,
            Cut {
                marker: marker.clone(),
                state: self.loop_state(repetition.id, &state),
                written,
            },
        );
        let mut state = self.assume(state, marker.term())?;
        for claim in &repetition.invariants {
            let fact = claim.formula.substitute(&state.store);
            state = self.assume(state, fact)?;
        }
        let test = repetition.condition.substitute(&state.store);
        let inside = self.assume(state.clone(), test.clone());
        if let Some(end) = self.block(
            &repetition.body,
            inside,
            turn_key(context, repetition.id, 0),
        ) {
            self.establish(repetition, Goal::Propagation(repetition.id), &end);
        }
        self.assume(state, test.not())
    }

    fn unrolled(
        &mut self,
        repetition: &Loop,
        state: State,
        turns: u64,
        context: u64,
    ) -> Option<State> {
        let (mut next, mut ends, mut undecided) = (Some(state), Vec::new(), 0);
        for turn in 0.. {
            let goal = Goal::Initiation(repetition.id);
            let checked = next.and_then(|state| {
                repetition
                    .invariants
                    .iter()
                    .try_fold(state, |state, claim| self.check(state, goal, claim))
            });
            let Some(state) = checked else { break };
            let test = repetition.condition.substitute(&state.store);
            ends.extend(self.assume(state.clone(), test.not()));
            let Some(inside) = self.assume(state, test.clone()) else {
                break;
            };
            // A turn that a counter forces on every run does not count against the limit.
            undecided += u64::from(
                test.as_bool().is_none()
                    || repetition.condition.as_bool().is_some()
                    || turn >= 16 * turns,
            );
            if undecided > turns {
                self.complete = false;
                break;
            }
            if turn == 0 {
                self.entries
                    .entry(repetition.id)
                    .or_default()
                    .push(inside.path);
            }
            self.budget = self.budget.checked_sub(1)?;
            next = self.block(
                &repetition.body,
                Some(inside),
                turn_key(context, repetition.id, turn),
            );
        }
        self.merge(ends)
    }
}
