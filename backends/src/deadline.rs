//! A time limit that can also be cancelled from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// When work must stop. Clones share their cancellation.
#[derive(Clone, Debug)]
pub struct Deadline {
    end: Instant,
    /// Its own flag is the last; the others belong to the deadlines that it was made from.
    flags: Vec<Arc<AtomicBool>>,
}

const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);

impl Deadline {
    /// `time` from now.
    pub fn after(time: Duration) -> Deadline {
        Deadline {
            end: Instant::now() + time.min(YEAR),
            flags: vec![Arc::default()],
        }
    }

    /// A deadline that passes with this one, or after `time`, and can be cancelled on its own.
    pub fn within(&self, time: Duration) -> Deadline {
        let own = Deadline::after(time);
        Deadline {
            end: own.end.min(self.end),
            flags: [self.flags.clone(), own.flags].concat(),
        }
    }

    /// Makes it pass now.
    pub fn cancel(&self) {
        self.flags
            .last()
            .into_iter()
            .for_each(|flag| flag.store(true, Ordering::Relaxed));
    }

    /// The time that is left.
    pub fn remaining(&self) -> Duration {
        let cancelled = self.flags.iter().any(|flag| flag.load(Ordering::Relaxed));
        if cancelled {
            Duration::ZERO
        } else {
            self.end.saturating_duration_since(Instant::now())
        }
    }

    /// Whether work must stop.
    pub fn passed(&self) -> bool {
        self.remaining().is_zero()
    }
}
