//! The search for counterexamples on a thread of its own.

use super::{Search, smallest_first};
use crate::Counterexample;
use crate::guided::ROUNDS;
use crate::prover::Prover;
use crate::refute::Refuter;
use ilinva_backends::Deadline;
use ilinva_ir::Map;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

/// Walking a term or a program recurses once for each level of it.
const STACK_BYTES: usize = 64 << 20;

/// Most programs are settled before another solver would be ready.
const HEAD_START_MILLISECONDS: u32 = 80;

#[derive(Clone, Default)]
struct Entry {
    is_settled: bool,
    found: Option<Counterexample>,
}

/// What the two threads tell each other about each procedure.
pub(super) struct Board(Mutex<Vec<Entry>>);

impl Board {
    pub(super) fn new(procedures: usize) -> Board {
        Board(Mutex::new(vec![Entry::default(); procedures]))
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn settle(&self, position: usize) {
        self.entries()[position].is_settled = true;
    }

    pub(super) fn take_counterexample(&self, position: usize) -> Option<Counterexample> {
        self.entries()[position].found.take()
    }

    fn is_settled(&self, position: usize) -> bool {
        self.entries()[position].is_settled
    }

    /// Tells whether every procedure is now settled.
    fn post(&self, position: usize, found: Counterexample) -> bool {
        let mut entries = self.entries();
        entries[position] = Entry {
            is_settled: true,
            found: Some(found),
        };
        entries.iter().all(|entry| entry.is_settled)
    }
}

/// Looks for counterexamples in the procedures that are not settled, until `stop`. Cancels the search when none is left.
pub(super) fn start<'s, 'a: 's>(
    search: &Search<'a, '_>,
    scope: &'s Scope<'s, '_>,
    board: &'s Board,
    stop: Deadline,
) -> Option<ScopedJoinHandle<'s, ()>> {
    let Search {
        program,
        theory,
        settings,
        provider,
        ..
    } = *search;
    let whole_search = search.hard.clone();

    let work = move || {
        for _ in (0..HEAD_START_MILLISECONDS).take_while(|_| !stop.passed()) {
            std::thread::park_timeout(Duration::from_millis(1));
        }
        // A backend that cannot be opened is reported by the search itself.
        let Some(Ok(backend)) = (!stop.passed()).then(|| provider.open(&program.theory, &stop))
        else {
            return;
        };
        let mut prover = Prover::new(backend, program, stop.clone());
        let mut refuters = Map::default();

        let order = smallest_first(program);
        let turns = (0..ROUNDS).flat_map(|_| &order);
        let turns = turns.map(|&position| (position, &program.procedures[position]));
        for (position, procedure) in turns
            .take_while(|_| !stop.passed())
            .filter(|(position, _)| !board.is_settled(*position))
        {
            let new = || Refuter::new(program, procedure, theory, settings, stop.clone());
            if let Some(found) = refuters
                .entry(position)
                .or_insert_with(new)
                .advance(&mut prover)
                && board.post(position, found)
            {
                whole_search.cancel();
            }
        }
    };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn_scoped(scope, work).ok()
}
