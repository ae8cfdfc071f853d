//! Decides which procedure a worker takes up next, and for how long. It reads no clock and starts no thread.
//!
//! The state of a search cannot leave its thread, so a procedure stays with the worker that began it. Each worker
//! divides its time evenly among the procedures that it has open, counting what each has had already. As long as no
//! turn is cut short, the order of its turns does not depend on time.

use std::collections::VecDeque;
use std::time::Duration;

/// However many procedures wait, a turn may take this long, unless that is over `SHORTEST_PART` of the time left.
const SHORTEST_SHARE: Duration = Duration::from_millis(500);
const SHORTEST_PART: u32 = 8;

/// A round that was cut short is repeated once it can have so many times as long, or when nothing else is left.
const REPEAT_GROWTH: u32 = 2;

/// An idle worker begins a procedure anew only if the time left is so many times what that procedure has had.
const TAKEOVER_FACTOR: u32 = 4;

/// One round of work on one procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Turn {
    pub(super) position: usize,
    pub(super) round: usize,
    /// Whether the worker starts from nothing.
    pub(super) is_first: bool,
    /// How long it may take. A procedure that keeps no other waiting has no limit of its own.
    pub(super) share: Duration,
}

/// How a turn ended.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// The procedure needs no more turns.
    Closed,
    /// The round is done.
    Completed,
    /// The share ran out before the round was done.
    CutShort,
}

/// An open procedure.
struct Ticket {
    position: usize,
    round: usize,
    spent: Duration,
    /// How long its last turn was, if that was cut short.
    cut_after: Option<Duration>,
}

impl Ticket {
    fn new(position: usize) -> Ticket {
        Ticket {
            position,
            round: 0,
            spent: Duration::ZERO,
            cut_after: None,
        }
    }
}

/// The open procedures of one worker.
#[derive(Default)]
struct Hand {
    waiting: VecDeque<Ticket>,
    playing: Option<Ticket>,
    /// The time that they have had in all.
    spent: Duration,
}

impl Hand {
    fn len(&self) -> usize {
        self.waiting.len() + usize::from(self.playing.is_some())
    }

    /// The next in line that can use its turn, if each procedure may have `budget` in all.
    fn pop(&mut self, budget: Duration) -> Option<Ticket> {
        let is_ready = |ticket: &Ticket| {
            let share = budget.saturating_sub(ticket.spent);
            let needed = ticket.cut_after.unwrap_or_default() * REPEAT_GROWTH;
            share >= needed
        };
        let poorest = || (0..self.waiting.len()).min_by_key(|place| self.waiting[*place].spent);

        let place = self.waiting.iter().position(is_ready).or_else(poorest)?;
        self.waiting.remove(place)
    }
}

pub(super) struct Schedule {
    /// The procedures that have had no turn.
    unclaimed: VecDeque<usize>,
    hands: Vec<Hand>,
}

impl Schedule {
    /// `order` has the positions of the procedures in the order of their first turns.
    pub(super) fn new(order: &[usize], workers: usize) -> Schedule {
        Schedule {
            unclaimed: order.iter().copied().collect(),
            hands: (0..workers).map(|_| Hand::default()).collect(),
        }
    }

    /// The next turn of `worker`, which has ended its last.
    pub(super) fn next_turn(&mut self, worker: usize, remaining: Duration) -> Option<Turn> {
        let hand = &self.hands[worker];
        debug_assert!(hand.playing.is_none());
        let open = hand.len() + self.unclaimed.len().div_ceil(self.hands.len());
        let budget = (remaining + hand.spent).div_f64(open.max(1) as f64);

        let first = match self.unclaimed.pop_front() {
            None if open == 0 => self.take_over(remaining),
            unclaimed => unclaimed,
        };
        let hand = &mut self.hands[worker];
        let ticket = first.map(Ticket::new).or_else(|| hand.pop(budget))?;

        let share = if hand.waiting.is_empty() && self.unclaimed.is_empty() {
            Duration::MAX
        } else {
            let shortest = SHORTEST_SHARE.min(remaining / SHORTEST_PART);
            budget.saturating_sub(ticket.spent).max(shortest)
        };
        let turn = Turn {
            position: ticket.position,
            round: ticket.round,
            is_first: first.is_some(),
            share,
        };
        hand.playing = Some(ticket);
        Some(turn)
    }

    /// Takes a waiting procedure from the busiest worker, which keeps at least one.
    fn take_over(&mut self, remaining: Duration) -> Option<usize> {
        let busy = self.hands.iter_mut().filter(|hand| hand.len() > 1);
        let busiest = busy.max_by_key(|hand| hand.len())?;
        let is_cheap = |ticket: &Ticket| ticket.spent * TAKEOVER_FACTOR <= remaining;

        let place = busiest.waiting.iter().position(is_cheap)?;
        let ticket = busiest.waiting.remove(place)?;
        busiest.spent -= ticket.spent;
        Some(ticket.position)
    }

    pub(super) fn end_turn(&mut self, worker: usize, ending: Ending, elapsed: Duration) {
        let hand = &mut self.hands[worker];
        let Some(mut ticket) = hand.playing.take() else {
            return;
        };

        match ending {
            Ending::Closed => {
                hand.spent -= ticket.spent;
                return;
            }
            Ending::Completed => {
                ticket.round += 1;
                ticket.cut_after = None;
            }
            Ending::CutShort => ticket.cut_after = Some(elapsed),
        }
        ticket.spent += elapsed;
        hand.spent += elapsed;
        hand.waiting.push_back(ticket);
    }

    /// Takes out the procedures that `worker` has open, and those that have had no turn.
    pub(super) fn abandon(&mut self, worker: usize) -> Vec<usize> {
        let hand = std::mem::take(&mut self.hands[worker]);
        let own = hand.waiting.into_iter().map(|ticket| ticket.position);
        own.chain(self.unclaimed.drain(..)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);
    const FOREVER: &[u64] = &[u32::MAX as u64];

    /// Plays a minute on one worker. Each procedure is closed after rounds of the given milliseconds. Gives the whole
    /// seconds that each has had, and whether it was closed.
    fn play(procedures: &[&[u64]]) -> Vec<(u64, bool)> {
        let order: Vec<usize> = (0..procedures.len()).collect();
        let mut schedule = Schedule::new(&order, 1);
        let mut results = vec![(Duration::ZERO, false); procedures.len()];

        let mut remaining = MINUTE;
        while remaining > Duration::from_millis(1)
            && let Some(turn) = schedule.next_turn(0, remaining)
        {
            let rounds = procedures[turn.position];
            let needed = Duration::from_millis(rounds[turn.round]);
            let elapsed = needed.min(turn.share).min(remaining);
            let ending = if elapsed < needed {
                Ending::CutShort
            } else if turn.round + 1 < rounds.len() {
                Ending::Completed
            } else {
                results[turn.position].1 = true;
                Ending::Closed
            };

            schedule.end_turn(0, ending, elapsed);
            results[turn.position].0 += elapsed;
            remaining -= elapsed;
        }

        let rounded =
            |(spent, is_closed): (Duration, bool)| (spent.as_secs_f64().round() as u64, is_closed);
        results.into_iter().map(rounded).collect()
    }

    #[test]
    fn endless_rounds_divide_the_time_evenly() {
        assert_eq!(play(&[FOREVER; 3]), [(20, false); 3]);
    }

    #[test]
    fn an_endless_round_leaves_time_for_the_later_rounds_of_others() {
        let results = play(&[&[1000, 2000, 20_000], FOREVER]);
        assert_eq!(results, [(23, true), (37, false)]);
    }

    #[test]
    fn time_left_over_goes_to_a_round_that_was_cut_short() {
        let mut procedures: Vec<&[u64]> = vec![&[40_000]];
        procedures.extend([&[10][..]; 100]);
        assert!(play(&procedures).iter().all(|(_, is_closed)| *is_closed));
    }

    #[test]
    fn many_short_rounds_do_not_starve_one_that_was_cut_short() {
        let mut procedures: Vec<&[u64]> = vec![&[10_000], &[100; 1000]];
        procedures.extend([&[10][..]; 100]);
        assert!(play(&procedures)[0].1);
    }

    #[test]
    fn a_procedure_alone_has_no_limit_of_its_own() {
        let turn = Schedule::new(&[0], 1).next_turn(0, MINUTE).unwrap();
        assert_eq!(turn.share, Duration::MAX);
    }

    #[test]
    fn an_idle_worker_takes_over_all_but_the_last_of_another() {
        let mut schedule = Schedule::new(&[0, 1], 2);
        for _ in 0..2 {
            schedule.next_turn(0, MINUTE).unwrap();
            schedule.end_turn(0, Ending::Completed, Duration::from_secs(1));
        }
        assert_eq!(schedule.next_turn(1, Duration::from_secs(2)), None);

        let turn = schedule.next_turn(1, MINUTE).unwrap();
        assert_eq!((turn.position, turn.round, turn.is_first), (0, 0, true));
        schedule.end_turn(1, Ending::Closed, Duration::ZERO);

        assert_eq!(schedule.next_turn(1, MINUTE), None);
        assert_eq!(schedule.abandon(0), [1]);
    }
}
