//! A source of abducibles for a program that the defaults cannot prove: remainders of one variable by another.

use ilinva::ir::{LoopId, Program, Sort, Term};
use ilinva::{Abducibles, Source, Verifier};
use std::{sync::Arc, time::Duration};

/// `position` stays a multiple of `stride`, so it cannot jump over the last multiple.
const PROGRAM: &str = "void walk(int stride) {
  if (stride < 1 || stride > 9) return;
  int position = 0;
  while (position < 100000 * stride) position += stride;
  assert(position == 100000 * stride);
}";

struct Remainders;

impl Abducibles for Remainders {
    fn abducibles(&self, program: &Program, id: LoopId) -> Vec<Term> {
        let numbers: Vec<Term> = program.loops[id]
            .scope
            .iter()
            .filter(|it| *it.sort() == Sort::Int)
            .map(|it| it.term())
            .collect();
        // Solvers are poor at a remainder by an unknown, so each small divisor is a case of its own.
        let divides = |divisor: &Term, number: &Term| {
            Term::all((2..10).map(Term::int).map(|it| {
                divisor
                    .equals(&it)
                    .implies(&number.modulo(&it).equals(&Term::int(0)))
            }))
        };
        numbers
            .iter()
            .flat_map(|a| {
                numbers
                    .iter()
                    .filter(move |b| a != *b)
                    .map(move |b| divides(a, b))
            })
            .collect()
    }
}

fn run() -> Result<String, ilinva::Fault> {
    let (mut verifier, source) = (
        Verifier::new()?,
        Source {
            path: "walk.c".into(),
            text: PROGRAM.into(),
        },
    );
    verifier.timeout = Duration::from_secs(5);
    let without = verifier.prove(source.clone());
    verifier.timeout = Duration::from_secs(60);
    verifier.settings.abducibles.push(Arc::new(Remainders));
    let with = verifier.prove(source);
    Ok(format!(
        "by default: {}\nwith remainders: {}\n  {}\n",
        without.verdict,
        with.verdict,
        with.loops[0].invariants.join("\n  ")
    ))
}

fn main() -> Result<(), ilinva::Fault> {
    run().map(|text| print!("{text}"))
}

#[test]
fn the_new_abducibles_prove_it() {
    insta::assert_snapshot!(run().unwrap());
}
