//! Long functions, and files with many. These tests count work and never time it.

use ilinva::ir::{Term, Theory, Value};
use ilinva::{
    Answer, Backend, Deadline, Effort, Event, Fault, Observer, Provider, Report, Smt, Solver,
    Source, Strategy, Verdict, Verifier,
};
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::thread::ThreadId;
use std::time::Duration;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(300);

/// A provider or a backend, with a count of the formulas in its queries.
struct Counted<T>(T, Arc<AtomicUsize>);

impl Provider for Counted<Smt> {
    fn open(&self, theory: &Theory, deadline: &Deadline) -> Result<Box<dyn Backend>, Fault> {
        let backend = self.0.open(theory, deadline)?;
        Ok(Box::new(Counted(backend, self.1.clone())))
    }
}

impl Backend for Counted<Box<dyn Backend>> {
    fn check(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault> {
        self.1.fetch_add(formulas.len(), Ordering::Relaxed);
        self.0.check(formulas, effort)
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<Option<Value>>, Fault> {
        self.0.values(terms)
    }

    fn core(&mut self) -> Result<Option<Vec<usize>>, Fault> {
        self.0.core()
    }
}

/// A verifier, and how many formulas it has asked about.
fn verifier() -> (Verifier, Arc<AtomicUsize>) {
    let smt = Smt::new(vec![Solver::pinned(&|_| ()).unwrap()]).patient();
    let formulas = Arc::new(AtomicUsize::new(0));
    let mut verifier = Verifier::with_provider(Arc::new(Counted(smt, formulas.clone())));
    verifier.timeout = PATIENCE;
    (verifier, formulas)
}

fn source(text: &str) -> Source {
    Source {
        path: "f.c".into(),
        text: text.into(),
    }
}

/// A function with `lines` assertions between `first` and `last`, each of which follows from the one before.
fn long_function(first: &str, lines: usize, last: &str) -> Source {
    let steps: String = (1..=lines)
        .map(|k| {
            format!(
                "int x{k} = any(); if (x{k} <= x{}) return; assert(x{k} >= {k});\n",
                k - 1
            )
        })
        .collect();
    source(&format!(
        "int any(void);\nvoid f(int x0, int n) {{\nif (x0 < 0) return;\n{first}\n{steps}{last}\n}}"
    ))
}

#[test]
fn the_queries_of_a_long_function_grow_linearly() {
    let [short, long] = [200, 600].map(|lines| {
        let (verifier, formulas) = verifier();
        assert_eq!(
            verifier.prove(long_function("", lines, "")).verdict,
            Verdict::Safe
        );
        formulas.load(Ordering::Relaxed)
    });
    assert!(long <= 3 * short, "{short} and {long} formulas");
}

#[test]
fn a_claim_may_rest_on_every_fact_before_it() {
    let (verifier, _) = verifier();
    let verdict = |last| verifier.prove(long_function("", 120, last)).verdict;
    assert_eq!(verdict("assert(x120 >= x0 + 120);"), Verdict::Safe);

    let wrong = verifier.check(long_function("", 120, "assert(x120 > x0 + 120);"));
    assert_ne!(wrong.verdict, Verdict::Safe);
}

#[test]
fn a_claim_may_rest_on_a_loop_long_before_it() {
    let (verifier, _) = verifier();
    let first = "if (n < 0) return; int i = 0; while (i < n) i++;";
    let report = verifier.prove(long_function(first, 120, "assert(i == n);"));
    assert_eq!(report.verdict, Verdict::Safe);
}

/// Holds up the first thread that reports until a second one does.
#[derive(Default)]
struct Meeting {
    threads: Mutex<HashSet<ThreadId>>,
    arrival: Condvar,
}

impl Observer for Meeting {
    fn notice(&self, _: &Event) {
        let mut threads = self.threads.lock().unwrap();
        threads.insert(std::thread::current().id());
        self.arrival.notify_all();

        let is_alone = |threads: &mut HashSet<ThreadId>| threads.len() < 2;
        let waited = self.arrival.wait_timeout_while(threads, PATIENCE, is_alone);
        assert!(!waited.unwrap().1.timed_out(), "no second worker came");
    }
}

/// Functions that count to `n`. Every third claims to have gone further.
fn counters(annotation: &str) -> (Source, Vec<Verdict>) {
    let mut text = String::new();
    let mut verdicts = Vec::new();
    for k in 0..9 {
        let (claim, verdict) = match k % 3 {
            0 => ("i > n", Verdict::Unsafe),
            _ => ("i == n", Verdict::Safe),
        };
        text += &format!(
            "void f{k}(int n) {{ if (n < 0) return; int i = 0; {annotation} while (i < n) i++; assert({claim}); }}\n"
        );
        verdicts.push(verdict);
    }
    (source(&text), verdicts)
}

fn with_workers(workers: usize) -> Verifier {
    let (mut verifier, _) = verifier();
    verifier.settings.parallel = true;
    verifier.settings.workers = workers;
    verifier
        .settings
        .observers
        .push(Arc::new(Meeting::default()));
    verifier
}

fn verdicts(report: &Report) -> Vec<Verdict> {
    let functions = report.functions.iter();
    functions.map(|function| function.verdict).collect()
}

#[test]
fn functions_are_proved_side_by_side() {
    let (file, expected) = counters("");
    for (strategy, workers) in [
        (Strategy::Guided, 2),
        (Strategy::Guided, 12),
        (Strategy::Paper, 2),
    ] {
        let mut verifier = with_workers(workers);
        verifier.settings.strategy = strategy;
        let report = verifier.prove(file.clone());

        assert_eq!(verdicts(&report), expected);
        for (own, verdict) in report.loops.iter().zip(&expected) {
            assert_eq!(own.invariants.is_empty(), *verdict == Verdict::Unsafe);
        }
    }
}

#[test]
fn functions_are_checked_side_by_side() {
    let (file, expected) = counters("/*@ loop invariant i <= n; */");
    assert_eq!(verdicts(&with_workers(3).check(file)), expected);
}
