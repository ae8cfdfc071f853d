//! The inputs of a run, in the form that test harnesses replay.

use ilinva_ir::{Draw, Int, Value};

/// The values of the `wanted` draws, and how to replay them: so many of the next values, so many times over.
pub(crate) fn script(
    draws: &[Draw],
    wanted: impl Fn(&Draw) -> bool,
) -> (Vec<&Value>, Vec<(usize, Int)>) {
    let (mut values, mut runs): (Vec<&Value>, Vec<(usize, Int)>) = Default::default();
    for (at, draw) in draws.iter().enumerate() {
        if wanted(draw) {
            match runs.last_mut() {
                Some((1, times)) if values.last() == Some(&&draw.value) => *times += 1,
                _ => {
                    values.push(&draw.value);
                    runs.push((1, Int::ONE));
                }
            }
        }
        if let Some((count, times)) = draw.repeat.as_deref() {
            let repeated: Vec<&Value> = draws[at + 1 - count..=at]
                .iter()
                .filter(|it| wanted(it))
                .map(|it| &it.value)
                .collect();
            runs.extend((!repeated.is_empty()).then(|| (repeated.len(), times.clone())));
            values.extend(repeated);
        }
    }
    (values, runs)
}
