//! The paths of designators. One with a range in it stands for many parts of an object.

use crate::c::tree::Step;

/// A path, cut by another.
pub(super) struct Cut {
    /// Its parts that lie in those of the other, or around them.
    pub(super) shared: Vec<Step>,
    pub(super) rest: Vec<Vec<Step>>,
}

fn ends(step: Step) -> Option<(u64, u64)> {
    match step {
        Step::Member(_) => None,
        Step::Index(index) => Some((index, index)),
        Step::Range(first, last) => Some((first, last)),
    }
}

fn elements(first: u64, last: u64) -> Step {
    match first == last {
        true => Step::Index(first),
        false => Step::Range(first, last),
    }
}

fn meet(one: Step, other: Step) -> bool {
    match ends(one).zip(ends(other)) {
        Some(((first, last), (low, high))) => first.max(low) <= last.min(high),
        None => one == other,
    }
}

/// `None` if the two have nothing in common.
pub(super) fn cut(path: &[Step], other: &[Step]) -> Option<Cut> {
    if !path.iter().zip(other).all(|(own, step)| meet(*own, *step)) {
        return None;
    }

    let mut shared = path.to_vec();
    let mut rest = Vec::new();
    for (depth, (own, step)) in path.iter().zip(other).enumerate() {
        let Some(((first, last), (low, high))) = ends(*own).zip(ends(*step)) else {
            continue;
        };
        let before = (first < low).then(|| elements(first, low - 1));
        let after = (high < last).then(|| elements(high + 1, last));
        for outside in before.into_iter().chain(after) {
            shared[depth] = outside;
            rest.push(shared.clone());
        }
        shared[depth] = elements(first.max(low), last.min(high));
    }
    Some(Cut { shared, rest })
}
