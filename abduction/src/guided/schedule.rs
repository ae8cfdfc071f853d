//! What the guided search does, and in which order: rounds of growing effort, each a list of passes.

use super::evidence::Breadth;
use super::sources::{
    Bounds, Cells, Congruences, Equalities, Functions, Goals, Hints, Polynomials, Predicates,
    Source, States,
};
use crate::mining::Mined;
use ilinva_ir::{Op, Term};

pub(super) type Sources = &'static [&'static dyn Source];

/// What settles most programs over scalars.
const LINEAR: Sources = &[&Hints, &Equalities, &Bounds, &Congruences];

/// What a frontend's wishes, which are about frames, can rest on.
pub(super) const RANGES: Sources = &[&Hints, &Equalities, &Bounds];

/// What a person would write first.
const SPOKEN: Sources = &[&Hints, &Predicates, &Functions];

const RICH: Sources = &[
    &Hints,
    &Equalities,
    &Bounds,
    &Congruences,
    &Predicates,
    &Goals,
    &Cells,
];

const CURVED: Sources = &[
    &Hints,
    &Equalities,
    &Bounds,
    &Congruences,
    &Polynomials,
    &Predicates,
    &Goals,
    &Cells,
];

const ENUMERATED: Sources = &[&Equalities, &Bounds, &States];

/// How much abduction one claim may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Repairs {
    pub(super) in_all: usize,
    pub(super) of_one_conjunct: usize,
    /// How long a chain of hypotheses, each needed for the one before, may grow.
    pub(super) depth: usize,
}

impl Repairs {
    pub(super) const NONE: Repairs = Repairs::new(0, 0, 0);
    const FEW: Repairs = Repairs::new(4, 2, 3);
    const SOME: Repairs = Repairs::new(12, 2, 3);
    /// Also what a pass without repairs gets under a ranking, where nothing is assumed but by a repair.
    pub(super) const USUAL: Repairs = Repairs::new(24, 3, 4);

    const fn new(in_all: usize, of_one_conjunct: usize, depth: usize) -> Repairs {
        Repairs {
            in_all,
            of_one_conjunct,
            depth,
        }
    }
}

/// A property of a procedure that makes a pass worth its time.
#[derive(Clone, Copy)]
pub(super) enum When {
    /// It has arrays, or claims with functions, quantifiers or bit operations.
    Structured,
    Scalar,
    /// Its claims use predicates or functions.
    Defined,
    Nonlinear,
    Linear,
}

impl When {
    pub(super) fn holds(self, mined: &Mined) -> bool {
        let is_structured = |claim: &Term| {
            claim.has_symbols()
                || claim.has_quantifiers()
                || claim.contains(|part| part.op().is_some_and(Op::is_bitwise))
        };
        match self {
            When::Structured => mined.has_arrays || mined.all.claims.iter().any(is_structured),
            When::Scalar => !When::Structured.holds(mined),
            When::Defined => mined.all.claims.iter().any(Term::has_symbols),
            When::Nonlinear => mined.nonlinear,
            When::Linear => !mined.nonlinear,
        }
    }
}

/// What a pass tries to prove.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Claims,
    /// The claims without quantifiers and open functions, from the facts of the same kind.
    PlainClaims,
    /// Every simple candidate, whether or not a claim is known to need it. They narrow the later search, and are worth
    /// reporting if it fails.
    SimpleCandidates,
    /// The same, from the plain facts alone.
    PlainCandidates,
}

/// One attempt, from a fresh stock of candidates.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    /// The stage that reports book it to.
    pub(super) name: &'static str,
    /// It runs if all of these hold.
    pub(super) when: &'static [When],
    pub(super) aim: Aim,
    pub(super) sources: Sources,
    pub(super) breadth: Breadth,
    pub(super) repairs: Repairs,
}

impl Pass {
    const fn new(name: &'static str, sources: Sources) -> Pass {
        Pass {
            name,
            when: &[],
            aim: Aim::Claims,
            sources,
            breadth: Breadth::Usual,
            repairs: Repairs::NONE,
        }
    }

    const fn when(self, when: &'static [When]) -> Pass {
        Pass { when, ..self }
    }

    const fn aiming(self, aim: Aim) -> Pass {
        Pass { aim, ..self }
    }

    const fn taking(self, sources: Sources) -> Pass {
        Pass { sources, ..self }
    }

    const fn at(self, breadth: Breadth) -> Pass {
        Pass { breadth, ..self }
    }

    const fn with(self, repairs: Repairs) -> Pass {
        Pass { repairs, ..self }
    }
}

const FACTS: Pass = Pass::new("facts", LINEAR);
const HARVEST: Pass = FACTS.at(Breadth::Narrow).aiming(Aim::SimpleCandidates);
const PREDICATES: Pass = Pass::new("predicates", SPOKEN).when(&[When::Defined]);
const ARRAYS: Pass = Pass::new("arrays and functions", RICH).when(&[When::Structured]);
const POLYNOMIALS: Pass = Pass::new("polynomials", CURVED).at(Breadth::Widest);
const STATES: Pass = Pass::new("states", ENUMERATED);
const ABDUCTION: Pass = Pass::new("abduction", CURVED).at(Breadth::Widest);

/// Every other round spares a linear procedure the polynomials, which can keep the solver from an answer.
const LINEAR_ABDUCTION: Pass = ABDUCTION.taking(RICH).when(&[When::Linear]);
const NONLINEAR_ABDUCTION: Pass = ABDUCTION.when(&[When::Nonlinear]);

/// Which procedures get runs with large inputs and long stays in their loops.
#[derive(Clone, Copy)]
pub(super) enum Bold {
    Never,
    WithoutArrays,
    Always,
}

/// The runs of the program that a round starts with.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub(super) count: usize,
    /// The steps of all of them, for a procedure with few loops.
    pub(super) steps: usize,
    pub(super) bold: Bold,
    /// The steps of one run on the inputs of a solver's model.
    pub(super) replayed_steps: usize,
    /// How far the loops are unrolled for inputs that enter those which random runs miss.
    pub(super) unrolled_turns: Option<u64>,
}

const MANY_RUNS: Runs = Runs {
    count: 150,
    steps: 60_000,
    bold: Bold::Always,
    replayed_steps: 6400,
    unrolled_turns: Some(4),
};

/// What a round does between its runs and its passes.
#[derive(Clone, Copy)]
pub(super) enum Preparation {
    /// Goes on with everything that is known about machine limits.
    KnowAllLimits,
    /// Lets a query in a long procedure look twice as far back.
    Widen,
}

pub(super) struct Round {
    pub(super) runs: Runs,
    pub(super) preparation: Option<Preparation>,
    /// How hard the prover tries.
    pub(super) strength: usize,
    /// A pass ends once the solver has given up so often, so that it leaves time for the next.
    pub(super) patience: usize,
    /// By how much the costs of repairs are shaken, so that a round does not repeat the mistakes of the last.
    pub(super) noise: u64,
    pub(super) passes: &'static [Pass],
}

const LATE: Round = Round {
    runs: MANY_RUNS,
    preparation: None,
    strength: 3,
    patience: 40,
    noise: 4,
    passes: &[],
};

/// The passes of a late round that spares linear procedures the polynomials.
const fn sparing(repairs: Repairs) -> [Pass; 3] {
    [
        POLYNOMIALS,
        LINEAR_ABDUCTION.with(repairs),
        NONLINEAR_ABDUCTION.with(repairs),
    ]
}

/// The passes of a late round that offers everything.
const fn unsparing(repairs: Repairs) -> [Pass; 2] {
    [POLYNOMIALS, ABDUCTION.with(repairs)]
}

pub(super) const SCHEDULE: &[Round] = &[
    // Settles most programs with a handful of queries.
    Round {
        runs: Runs {
            count: 16,
            steps: 1200,
            bold: Bold::Never,
            replayed_steps: 400,
            unrolled_turns: None,
        },
        preparation: None,
        strength: 0,
        patience: 6,
        noise: 0,
        passes: &[
            FACTS.at(Breadth::Narrow).aiming(Aim::PlainClaims),
            HARVEST.when(&[When::Defined]).aiming(Aim::PlainCandidates),
            PREDICATES,
            ARRAYS,
        ],
    },
    // Each kind of procedure gets what it most often lacks.
    Round {
        runs: Runs {
            count: 40,
            steps: 6000,
            bold: Bold::WithoutArrays,
            replayed_steps: 800,
            unrolled_turns: Some(1),
        },
        preparation: None,
        strength: 0,
        patience: 8,
        noise: 0,
        passes: &[
            PREDICATES.at(Breadth::Wide),
            ARRAYS
                .when(&[When::Structured, When::Linear])
                .with(Repairs::FEW),
            ARRAYS
                .when(&[When::Structured, When::Nonlinear])
                .taking(CURVED)
                .with(Repairs::FEW),
            ARRAYS.at(Breadth::Wide),
            FACTS.when(&[When::Scalar]),
            POLYNOMIALS.when(&[When::Nonlinear]).at(Breadth::Wide),
            ABDUCTION
                .when(&[When::Scalar, When::Linear])
                .taking(LINEAR)
                .at(Breadth::Wide)
                .with(Repairs::SOME),
        ],
    },
    // From here on, every procedure gets every method.
    Round {
        runs: Runs {
            count: 80,
            steps: 20_000,
            bold: Bold::WithoutArrays,
            replayed_steps: 1600,
            unrolled_turns: Some(2),
        },
        preparation: None,
        strength: 1,
        patience: 12,
        noise: 0,
        passes: &[
            HARVEST,
            PREDICATES.at(Breadth::Wide),
            POLYNOMIALS.at(Breadth::Wide),
            STATES,
            LINEAR_ABDUCTION.at(Breadth::Wider).with(Repairs::USUAL),
            NONLINEAR_ABDUCTION.at(Breadth::Wider).with(Repairs::USUAL),
        ],
    },
    Round {
        runs: Runs {
            replayed_steps: 3200,
            unrolled_turns: Some(3),
            ..MANY_RUNS
        },
        preparation: Some(Preparation::KnowAllLimits),
        strength: 1,
        patience: 20,
        noise: 0,
        passes: &[
            PREDICATES.at(Breadth::Wider),
            POLYNOMIALS.at(Breadth::Wider),
            ABDUCTION.with(Repairs::new(48, 4, 5)),
        ],
    },
    Round {
        preparation: Some(Preparation::Widen),
        strength: 2,
        noise: 1,
        passes: &sparing(Repairs::new(96, 5, 6)),
        ..LATE
    },
    Round {
        strength: 2,
        noise: 2,
        passes: &[POLYNOMIALS, STATES, ABDUCTION.with(Repairs::new(192, 6, 7))],
        ..LATE
    },
    // The rest differ in patience and in luck.
    Round {
        noise: 3,
        passes: &sparing(Repairs::new(384, 7, 8)),
        ..LATE
    },
    Round {
        preparation: Some(Preparation::Widen),
        passes: &unsparing(Repairs::new(384, 8, 9)),
        ..LATE
    },
    Round {
        strength: 4,
        passes: &sparing(Repairs::new(384, 9, 10)),
        ..LATE
    },
    Round {
        strength: 4,
        passes: &unsparing(Repairs::new(384, 10, 11)),
        ..LATE
    },
    Round {
        preparation: Some(Preparation::Widen),
        strength: 5,
        passes: &sparing(Repairs::new(384, 11, 12)),
        ..LATE
    },
    Round {
        strength: 5,
        passes: &unsparing(Repairs::new(384, 12, 13)),
        ..LATE
    },
    Round {
        strength: 6,
        passes: &sparing(Repairs::new(384, 13, 14)),
        ..LATE
    },
    Round {
        preparation: Some(Preparation::Widen),
        strength: 6,
        passes: &unsparing(Repairs::new(384, 14, 15)),
        ..LATE
    },
];
