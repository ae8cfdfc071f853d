//! Compares GPiD with brute force on small propositional problems.

use ilinva_abduction::prime_implicants;
use ilinva_backends::{Deadline, Provider, Smt, Solver};
use ilinva_ir::{Env, Sort, Term, Theory, Value, Var, eval};
use std::collections::BTreeSet;
use std::{ops::ControlFlow, time::Duration};

const VARIABLES: usize = 4;

fn variable(number: usize) -> Var {
    Var::new(format!("p{number}"), Sort::Bool)
}

/// Bit `n` tells whether `formula` holds in the `n`th assignment.
fn truth_table(formula: &Term) -> u32 {
    let row = |bits: usize| {
        (0..VARIABLES)
            .map(|it| (variable(it), Value::Bool(bits >> it & 1 == 1)))
            .collect::<Env>()
    };
    (0..1 << VARIABLES)
        .map(|bits| {
            u32::from(eval(formula, &row(bits), &Theory::default()) == Some(Value::Bool(true)))
                << bits
        })
        .sum()
}

#[test]
fn the_results_are_exactly_the_prime_implicants() {
    let deadline = Deadline::after(Duration::from_secs(600));
    let mut backend = Smt::new(vec![Solver::pinned(&|_| ()).unwrap()])
        .open(&Theory::default(), &deadline)
        .unwrap();
    let mut total = 0;
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut literal = || {
            Some(variable(rng.usize(..VARIABLES)).term())
                .map(|it| if rng.bool() { it } else { it.not() })
                .unwrap()
        };
        let formula = Term::any((0..3).map(|_| literal().and(&literal().or(&literal()))));
        // Compound abducibles entail each other, which is what redundancy pruning is for.
        let abducibles: Vec<Term> = (0..7)
            .map(|at| {
                if at < 5 {
                    literal()
                } else {
                    literal().or(&literal())
                }
            })
            .collect();
        let meaning = |positions: &[usize]| {
            truth_table(&Term::all(
                positions.iter().map(|it| abducibles[*it].clone()),
            ))
        };
        let subsets = (0..1usize << abducibles.len()).map(|bits| {
            (0..abducibles.len())
                .filter(|it| bits >> it & 1 == 1)
                .collect::<Vec<_>>()
        });
        let implicants: BTreeSet<u32> = subsets
            .map(|it| meaning(&it))
            .filter(|it| *it != 0 && it & !truth_table(&formula) == 0)
            .collect();
        let primes: Vec<u32> = implicants
            .iter()
            .copied()
            .filter(|it| {
                implicants
                    .iter()
                    .all(|other| other == it || it & !other != 0)
            })
            .collect();
        let found = prime_implicants(
            &mut *backend,
            &deadline,
            (&formula, &abducibles),
            usize::MAX,
            &mut |_| ControlFlow::Continue(()),
        )
        .unwrap();
        let mut meanings: Vec<u32> = found.results.iter().map(|it| meaning(it)).collect();
        meanings.sort_unstable();
        assert_eq!(meanings, primes, "seed {seed}");
        assert!(found.complete && found.results.is_sorted_by_key(Vec::len));
        total += primes.len();
    }
    assert!(total > 60);
}
