//! Inputs like those of a failing run, but with small numbers for its large ones.

use super::Script;
use ilinva_ir::{Int, Value, magnitude};

/// A run with more draws or steps than these is too costly to repeat.
pub(super) const MAX_DRAWS: usize = 200;
pub(super) const MAX_STEPS: usize = 5000;

/// How often the inputs of one run are made smaller.
pub(super) const MAX_ROUNDS: usize = 6;

/// A number of a greater magnitude is large.
const SMALL: u32 = 1000;

/// What the least of the large numbers becomes.
const REPLACEMENTS: [u8; 3] = [0, 2, 10];

/// First with all large numbers moved together, which keeps their differences, and then with each replaced alone.
pub(super) fn variants(inputs: &Script) -> Vec<Script> {
    let numbers = inputs
        .iter()
        .filter_map(|(key, value)| Some((*key, value.as_int()?)));
    let large: Vec<(u64, &Int)> = numbers
        .filter(|(_, number)| magnitude(number) > Int::from(SMALL))
        .collect();
    let singles = large.chunks(1).take(MAX_ROUNDS).filter(|_| large.len() > 1);

    let mut variants = Vec::new();
    for group in [&large[..]].into_iter().chain(singles) {
        let Some(least) = group.iter().map(|(_, number)| *number).min() else {
            continue;
        };
        for replacement in REPLACEMENTS {
            let mut variant = inputs.clone();
            for (key, number) in group {
                variant.insert(*key, Value::Int(*number - least + Int::from(replacement)));
            }
            variants.push(variant);
        }
    }
    variants
}
