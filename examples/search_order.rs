//! A different order for the search, an observer that shows its effect, and a backend that counts queries.

use ilinva::ir::{Op, Term, Theory, Value};
use ilinva::{
    Answer, Backend, Deadline, Effort, Event, Fault, Hypothesis, Observer, Provider, Ranking,
    Situation,
};
use ilinva::{Smt, Solver, Source, Strategy, Verifier};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

const PROGRAM: &str =
    "void f(int n) { int x = 0, y = 0; while (x < n) { x++; y++; } assert(y >= x); }";

/// Tries inequalities before equations, which gives weaker invariants.
struct InequalitiesFirst;

impl Ranking for InequalitiesFirst {
    fn rank(&self, _: &Situation, mut hypotheses: Vec<Hypothesis>) -> Vec<Hypothesis> {
        hypotheses.sort_by_key(|it| it.formula.op() != Some(&Op::Le));
        hypotheses
    }
}

#[derive(Default)]
struct Tried(Mutex<Vec<String>>);

impl Observer for Tried {
    fn notice(&self, event: &Event) {
        if let (Event::Assumed { hypothesis, .. }, Ok(mut tried)) = (event, self.0.lock()) {
            tried.push(hypothesis.formula.to_string());
        }
    }
}

/// A provider or a backend, with a count of the queries that went through it.
struct Counted<T>(T, Arc<AtomicUsize>);

impl Provider for Counted<Smt> {
    fn open(&self, theory: &Theory, deadline: &Deadline) -> Result<Box<dyn Backend>, Fault> {
        Ok(Box::new(Counted(
            self.0.open(theory, deadline)?,
            self.1.clone(),
        )))
    }
}

impl Backend for Counted<Box<dyn Backend>> {
    fn check(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.check(formulas, effort)
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<Option<Value>>, Fault> {
        self.0.values(terms)
    }
}

fn search(ranking: Option<Arc<dyn Ranking>>) -> Result<String, Fault> {
    let (tried, queries) = (Arc::new(Tried::default()), Arc::new(AtomicUsize::new(0)));
    let mut verifier = Verifier::with_provider(Arc::new(Counted(
        Smt::new(vec![Solver::pinned(&|_| ())?]),
        queries.clone(),
    )));
    (verifier.settings.strategy, verifier.settings.ranking) = (Strategy::Paper, ranking);
    verifier.settings.observers.push(tried.clone());
    let report = verifier.prove(Source {
        path: "f.c".into(),
        text: PROGRAM.into(),
    });
    let tried = tried.0.lock().map(|it| it.join(", ")).unwrap_or_default();
    Ok(format!(
        "{} by {:?} after {} queries; tried {tried}",
        report.verdict,
        report.loops[0].invariants,
        queries.load(Ordering::Relaxed)
    ))
}

fn run() -> Result<String, Fault> {
    Ok(format!(
        "the paper's order: {}\ninequalities first: {}\n",
        search(None)?,
        search(Some(Arc::new(InequalitiesFirst)))?
    ))
}

fn main() -> Result<(), Fault> {
    run().map(|text| print!("{text}"))
}

#[test]
fn the_order_changes_the_invariant() {
    insta::assert_snapshot!(run().unwrap());
}
