//! Labelled obligations. Each loop's invariant is left open in them, to be filled in by whoever asks.

use crate::path::{Path, Paths};
use ilinva_ir::{Check, Claim, LoopId, Map, Set, Span, Term, Var};
use std::fmt;

/// The conjuncts of the invariant of each loop, beyond those that the user wrote.
pub type Invariants = Map<LoopId, Vec<Term>>;

/// What an obligation establishes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// A check in the program.
    Assertion(Check),
    /// The invariant of this loop holds on entry.
    Initiation(LoopId),
    /// A turn of this loop preserves its invariant.
    Propagation(LoopId),
}

impl fmt::Display for Goal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Goal::Assertion(check) => check.fmt(out),
            Goal::Initiation(_) => out.write_str("initiation"),
            Goal::Propagation(_) => out.write_str("propagation"),
        }
    }
}

/// Something to prove at one point of a procedure.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// What it establishes.
    pub goal: Goal,
    /// Where.
    pub span: Span,
    /// The formula to prove, if the program fixes it. If not, it is the loop's open invariant, in `state`.
    pub claim: Option<Term>,
    /// The values of the loop's variables here, for an open invariant.
    pub state: Map<Var, Term>,
    pub(crate) path: Path,
}

impl Obligation {
    /// The loop whose open invariant is to be proved.
    pub fn open_loop(&self) -> Option<LoopId> {
        match self.goal {
            Goal::Initiation(id) | Goal::Propagation(id) if self.claim.is_none() => Some(id),
            _ => None,
        }
    }

    /// The formula to prove, given the invariants.
    pub fn conclusion(&self, invariants: &Invariants) -> Term {
        let open = self
            .open_loop()
            .and_then(|id| invariants.get(&id))
            .into_iter()
            .flatten();
        self.claim
            .clone()
            .unwrap_or_else(|| Term::all(open.map(|it| it.substitute(&self.state))))
    }
}

/// The head of a loop in an arbitrary turn.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Stands in path facts for "this loop's open invariant holds of `state`".
    pub marker: Var,
    /// The values of the loop's variables.
    pub state: Map<Var, Term>,
    /// The new values of the variables that the loop writes.
    pub written: Vec<Var>,
}

/// All that must be proved of one procedure.
#[derive(Clone, Debug)]
pub struct Obligations {
    /// The obligations, in program order.
    pub list: Vec<Obligation>,
    /// The head of each loop that some path reaches.
    pub cuts: Map<LoopId, Cut>,
    /// The variable that stands for each arbitrary value, by the interpreter's key for it.
    pub draws: Vec<(u64, Var)>,
    pub(crate) paths: Paths,
}

impl Obligations {
    /// What is known where `obligation` stands, oldest first.
    pub fn facts(&self, obligation: &Obligation) -> Vec<Term> {
        self.paths.facts(obligation.path)
    }

    /// Whether more than `count` facts are known where `obligation` stands.
    pub fn has_more_facts_than(&self, obligation: &Obligation, count: usize) -> bool {
        self.paths.upwards(obligation.path).nth(count).is_some()
    }

    /// The loops whose invariants `facts` rely on, in program order.
    pub fn assumed_loops(&self, facts: &[Term]) -> Vec<LoopId> {
        let mut vars = Set::default();
        facts.iter().for_each(|it| it.add_vars(&mut vars));
        self.cuts
            .iter()
            .filter(|it| vars.contains(&it.1.marker))
            .map(|it| *it.0)
            .collect()
    }

    /// The hypotheses of `obligation`, with the invariants filled in.
    pub fn hypotheses(&self, obligation: &Obligation, invariants: &Invariants) -> Vec<Term> {
        self.filled(&self.facts(obligation), invariants)
    }

    /// The hypotheses and the negated conclusion of every obligation, each once, with the invariants filled in.
    pub fn all_formulas(&self, invariants: &Invariants) -> Set<Term> {
        let mut formulas = Set::default();
        let mut is_seen = vec![false; self.paths.len()];
        for obligation in &self.list {
            let mut unseen = Vec::new();
            for node in self.paths.upwards(obligation.path) {
                if std::mem::replace(&mut is_seen[node], true) {
                    break;
                }
                unseen.push(self.paths.fact(node).clone());
            }
            unseen.reverse();

            formulas.extend(self.filled(&unseen, invariants));
            formulas.insert(obligation.conclusion(invariants).not());
        }
        formulas
    }

    /// `facts` with each invariant in the place of its marker.
    fn filled(&self, facts: &[Term], invariants: &Invariants) -> Vec<Term> {
        let mut markers = Map::default();
        for id in self.assumed_loops(facts) {
            let cut = &self.cuts[&id];
            let conjuncts = invariants.get(&id).into_iter().flatten();
            let at_head = conjuncts.map(|conjunct| conjunct.substitute(&cut.state));
            markers.insert(cut.marker.clone(), Term::all(at_head));
        }

        facts
            .iter()
            .map(|fact| fact.substitute(&markers))
            .filter(|fact| fact.as_bool() != Some(true))
            .collect()
    }
}

/// The runs of a procedure in which no loop takes more than a given number of turns.
#[derive(Clone, Debug)]
pub struct Unrolling {
    /// Holds of the runs that fail a check.
    pub failure: Term,
    /// For each loop, holds of the runs that enter its body.
    pub entries: Map<LoopId, Term>,
    /// The variable that stands for each arbitrary value, by the interpreter's key for it.
    pub draws: Vec<(u64, Var)>,
    /// Whether no run was cut short.
    pub complete: bool,
}

pub(crate) fn fixed(goal: Goal, claim: &Claim, formula: Term, path: Path) -> Obligation {
    Obligation {
        goal,
        span: claim.span,
        claim: Some(formula),
        state: Map::default(),
        path,
    }
}
