//! Holds each of the prover's own steps against the solver, on random formulas: where a step finds a contradiction,
//! the solver must not find a model.

use super::ground::Grounder;
use super::wraps::Wraps;
use super::{algebra, handles, linearise};
use ilinva_backends::{Answer, Backend, Deadline, Effort, Provider, Smt, Solver};
use ilinva_ir::{IntType, Op, Program, Role, Sort, Symbol, Term, Theory, Var};
use std::time::Duration;

const PROBLEMS: u64 = 200;
const MILLISECONDS: u64 = 200;
const BYTE: IntType = IntType {
    bits: 8,
    signed: false,
};

struct Trial {
    rng: fastrand::Rng,
    backend: Box<dyn Backend>,
    deadline: Deadline,
    contradictions: u64,
}

impl Trial {
    /// Tries `step` on many problems. It gives the formulas that it takes to contradict each other.
    fn run(step: impl Fn(&mut Trial) -> Option<Vec<Term>>) {
        let deadline = Deadline::after(Duration::from_secs(600));
        let provider = Smt::new(vec![Solver::pinned(&|_| ()).unwrap()]);
        let mut trial = Trial {
            rng: fastrand::Rng::with_seed(0),
            backend: provider.open(&Theory::default(), &deadline).unwrap(),
            deadline,
            contradictions: 0,
        };
        for _ in 0..PROBLEMS {
            if let Some(formulas) = step(&mut trial) {
                assert_ne!(trial.ask(&formulas), Answer::Sat, "{formulas:?}");
                trial.contradictions += 1;
            }
        }
        let share = PROBLEMS / 10..=PROBLEMS - PROBLEMS / 10;
        assert!(
            share.contains(&trial.contradictions),
            "{} problems are contradictory",
            trial.contradictions
        );
    }

    fn ask(&mut self, formulas: &[Term]) -> Answer {
        self.backend
            .check(formulas, Effort::incremental(MILLISECONDS))
            .unwrap()
    }

    fn variable(&mut self) -> Term {
        Var::new(self.rng.choice(["x", "y", "z"]).unwrap(), Sort::Int).term()
    }

    fn linear(&mut self) -> Term {
        self.variable().plus(self.rng.i8(-1..=1))
    }

    fn polynomial(&mut self) -> Term {
        let product = self.linear().mul(&self.linear());
        product.add(&self.variable().mul(&Term::int(self.rng.i8(-2..=2))))
    }

    /// `term`, or now and then something close to it.
    fn blurred(&mut self, term: &Term) -> Term {
        match self.rng.u8(..10) {
            0 => term.plus(1),
            1 => term.wrap(BYTE),
            2 => term.mul(&Term::int(2)),
            3 => term.mul(&self.variable()),
            _ => term.clone(),
        }
    }
}

#[test]
fn algebra_proves_only_what_holds() {
    Trial::run(|trial| {
        let sum = Var::new("sum", Sort::Int).term();
        let value = trial.polynomial();
        let factor = trial.linear();
        let is_wrapped = trial.rng.bool();
        let reduced = |term: Term| if is_wrapped { term.wrap(BYTE) } else { term };

        let known = trial
            .blurred(&sum)
            .equals(&trial.blurred(&reduced(value.clone())));
        let goal = reduced(sum.mul(&factor)).equals(&trial.blurred(&reduced(value.mul(&factor))));
        let formulas = [
            trial.linear().equals(&trial.polynomial()),
            known,
            goal.not(),
        ];
        let mut used = algebra::prove(&formulas, 2, &trial.deadline)?;
        used.insert(2);
        Some(
            used.into_iter()
                .map(|position| formulas[position].clone())
                .collect(),
        )
    });
}

#[test]
fn linearising_only_forgets() {
    Trial::run(|trial| {
        let divisor = Var::new("n", Sort::Int).term();
        let op = trial.rng.choice([Op::Mod, Op::Rem]).unwrap();
        let dividend = trial.linear();
        let [one, next] =
            [0, 1].map(|step| Term::make(op.clone(), vec![dividend.plus(step), divisor.clone()]));
        let goal = match trial.rng.u8(..3) {
            0 => trial.blurred(&one).between(&Term::int(0), &divisor),
            1 => next
                .equals(&trial.blurred(&one.plus(1)))
                .or(&next.equals(&Term::int(0))),
            _ => trial.blurred(&dividend).le(&dividend.mul(&dividend)),
        };

        let formulas = vec![
            Term::int(trial.rng.i8(-1..=1)).le(&dividend),
            Term::int(trial.rng.i8(0..=2)).lt(&divisor),
            goal.not(),
        ];
        (trial.ask(&linearise::linearised(&formulas)) == Answer::Unsat).then_some(formulas)
    });
}

#[test]
fn instances_follow_from_their_quantifiers() {
    Trial::run(|trial| {
        let array = Var::new("a", Sort::Int.array()).term();
        let end = trial.variable();
        let is_universal = trial.rng.bool();
        let mut claim = |array: &Term, end: &Term| {
            let index = Var::new("k", Sort::Int);
            let is_inside = index.term().between(&Term::int(trial.rng.u8(..5) / 4), end);
            let holds = Term::int(trial.rng.u8(..5) / 4).le(&array.select(&index.term()));
            match is_universal == (trial.rng.u8(..8) > 0) {
                true => Term::forall(vec![index], is_inside.implies(&holds)),
                false => Term::exists(vec![index], is_inside.and(&holds)),
            }
        };
        let formulas = vec![
            claim(&array, &end),
            claim(&array.store(&end, &Term::int(1)), &end.plus(1)).not(),
        ];

        let program = Program::default();
        let (instances, _) = Grounder::new(&program).ground(&formulas, trial.rng.usize(..3));
        (trial.ask(&instances) == Answer::Unsat).then_some(formulas)
    });
}

#[test]
fn handles_only_forget() {
    Trial::run(|trial| {
        let size = Symbol::new("size", vec![Sort::Int.array()], Sort::Int, Role::Function);
        let [first, second] = ["a", "b"].map(|name| Var::new(name, Sort::Int.array()).term());
        let mut version = |array: &Term| match trial.rng.u8(..4) {
            0 => array.store(&trial.variable(), &Term::int(0)),
            _ => array.clone(),
        };
        let equation = version(&first).equals(&version(&second));
        let sizes = [&first, &second].map(|array| Term::call(&size, vec![version(array)]));

        let formulas = vec![
            if trial.rng.u8(..4) == 0 {
                equation.not()
            } else {
                equation
            },
            sizes[0].equals(&sizes[1]).not(),
        ];
        (trial.ask(&handles::with_handles(&formulas)) == Answer::Unsat).then_some(formulas)
    });
}

#[test]
fn a_wrap_around_goes_only_where_it_changes_nothing() {
    Trial::run(|trial| {
        let count = Symbol::new("count", vec![Sort::Int], Sort::Int, Role::Function);
        let counter = Var::new("x", Sort::Int).term();
        let next = counter.plus(trial.rng.i8(-1..=2));
        let [wrapped, plain] = [next.wrap(BYTE), next].map(|end| Term::call(&count, vec![end]));
        let differs = wrapped.equals(&plain).not();
        let premises = [
            Term::int(trial.rng.u8(..2)).le(&counter),
            counter.le(&Term::int(trial.rng.u8(253..))),
        ];

        let idle = Wraps::default().idle(std::slice::from_ref(&differs), &premises, &mut |query| {
            (trial.ask(&query) == Answer::Unsat).then(|| (0..query.len()).collect())
        });
        let reasons = idle
            .reasons
            .iter()
            .map(|position| premises[*position].clone());
        (idle.remove(&differs).as_bool() == Some(false)).then(|| reasons.chain([differs]).collect())
    });
}
