//! How to search, and the points at which a caller can take part.

use ilinva_ir::{Env, LoopId, Program, Span, Term};
use ilinva_vcgen::Goal;
use std::sync::Arc;

/// Which search to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Abduction guided by runs of the program.
    #[default]
    Guided,
    /// The paper's Algorithms 1 to 4.
    Paper,
}

macro_rules! methods {
    ($($(#[$doc:meta])* $variant:ident $name:literal)*) => {
        /// A part of the search. Each can be switched off, and each conjunct is credited to one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Method { $($(#[$doc])* $variant),* }

        impl Method {
            /// Every method.
            pub const ALL: &[Method] = &[$(Method::$variant),*];

            /// Its name on the command line and in reports.
            pub fn name(self) -> &'static str {
                match self { $(Method::$variant => $name),* }
            }
        }
    };
}

methods! {
    /// Affine equalities that hold on the sampled states.
    Equalities "equalities"
    /// Bounds on variables, their sums and differences, and the program's own comparisons.
    Bounds "bounds"
    /// Remainders.
    Congruences "congruences"
    /// Polynomial equalities.
    Polynomials "polynomials"
    /// Clauses abduced from a failing obligation.
    Clauses "clauses"
    /// Facts that hold under a guard.
    Cases "cases"
    /// The list of all reachable states.
    States "states"
    /// Facts about every cell in a range of an array.
    Cells "cells"
    /// Assertions and contracts, restated for the part of the work that is done.
    Goals "goals"
    /// Formulas from the user, a frontend or a source of abducibles.
    Hints "hints"
    /// Jumping over the regular phases of a loop when running it.
    Jumps "jumps"
    /// Unrolling loops with the solver, for counterexamples and for states that random runs miss.
    Unrolling "unrolling"
    /// Treating a large constant array size as a parameter.
    Shrinking "shrinking"
    /// The user's own predicates, said of the loop's variables.
    Predicates "predicates"
}

/// A formula that may join the invariant of a loop.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Hypothesis {
    /// The loop.
    pub at: LoopId,
    /// The formula, over the variables in that loop's scope.
    pub formula: Term,
}

/// An obligation that the invariants so far do not prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Situation {
    /// What is to be established.
    pub goal: Goal,
    /// Where.
    pub span: Span,
    /// The conjunct that fails, if the obligation is about one that the search proposed.
    pub conjunct: Option<Term>,
    /// The loops whose invariants could repair it, the nearest last.
    pub loops: Vec<LoopId>,
}

/// A step of the search. `depth` is the number of hypotheses that it hangs on.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Event {
    /// A stage of the search begins for a procedure.
    Stage {
        procedure: String,
        name: &'static str,
    },
    /// An obligation is being worked on.
    Obligation { depth: usize, situation: Situation },
    /// A hypothesis is taken up for the last obligation one level above.
    Assumed {
        depth: usize,
        hypothesis: Hypothesis,
    },
    /// A hypothesis is given up.
    Dropped {
        depth: usize,
        hypothesis: Hypothesis,
        reason: &'static str,
    },
}

/// A source of abducibles.
pub trait Abducibles: Send + Sync {
    /// Formulas, and terms to build formulas from, over the variables in the scope of loop `id`.
    fn abducibles(&self, program: &Program, id: LoopId) -> Vec<Term>;

    /// More formulas, given the `states` that runs of the program had at the head of loop `id`. A state has the
    /// variables that a formula may use. [`Strategy::Guided`] asks in each pass, with more states as it goes on.
    fn given_states(&self, _program: &Program, _id: LoopId, _states: &[Env]) -> Vec<Term> {
        Vec::new()
    }
}

/// Decides the order in which hypotheses are tried.
pub trait Ranking: Send + Sync {
    /// The hypotheses to try, best first. Some may be left out and others added; each is checked before it counts.
    fn rank(&self, situation: &Situation, hypotheses: Vec<Hypothesis>) -> Vec<Hypothesis>;
}

/// Watches the search.
pub trait Observer: Send + Sync {
    /// Something happened.
    fn notice(&self, event: &Event);
}

/// How to search.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Which search to run.
    pub strategy: Strategy,
    /// Seeds the random runs.
    pub seed: u64,
    /// Whether to look for a counterexample on a second thread. Without it, the result depends only on the seed.
    pub parallel: bool,
    /// With `parallel`, how many procedures may be searched at once. With 0 or 1, observers hear of one at a time.
    pub workers: usize,
    /// The methods that are switched off.
    pub disabled: Vec<Method>,
    /// Further vocabulary. Under [`Strategy::Paper`] it takes the place of the generated abducibles.
    pub abducibles: Vec<Arc<dyn Abducibles>>,
    /// With a ranking, the guided search assumes nothing that the ranking has not seen.
    pub ranking: Option<Arc<dyn Ranking>>,
    /// Who watches.
    pub observers: Vec<Arc<dyn Observer>>,
}

impl Settings {
    pub(crate) fn uses(&self, method: Method) -> bool {
        !self.disabled.contains(&method)
    }

    pub(crate) fn tell(&self, event: impl FnOnce() -> Event) {
        if !self.observers.is_empty() {
            let event = event();
            self.observers.iter().for_each(|it| it.notice(&event));
        }
    }

    /// The hints of loop `id`, and what the sources of abducibles offer there, as far as it is in scope.
    pub(crate) fn offered(&self, program: &Program, id: LoopId) -> Vec<Term> {
        let info = &program.loops[id];
        let all = info.hints.iter().cloned().chain(
            self.abducibles
                .iter()
                .flat_map(|it| it.abducibles(program, id)),
        );
        all.filter(|it| {
            self.uses(Method::Hints) && it.vars().iter().all(|var| info.scope.contains(var))
        })
        .collect()
    }
}
