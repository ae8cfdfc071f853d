//! `--interactive`: the user ranks the hypotheses.

use super::{print_aside, trace};
use crate::{Hypothesis, Ranking, Situation, Source, Unit, Verifier};
use ilinva_ir::{Set, Sort};
use std::sync::{Arc, Mutex};

const SHOWN: usize = 9;

#[derive(Default)]
struct Choices {
    rejected: Set<Hypothesis>,
    /// Whether the user has left the rest to the search.
    automatic: bool,
}

pub(super) struct Steering {
    verifier: Verifier,
    source: Source,
    unit: Arc<Unit>,
    choices: Mutex<Choices>,
}

impl Steering {
    pub(super) fn new(verifier: Verifier, source: Source, unit: Arc<Unit>) -> Steering {
        Steering {
            verifier,
            source,
            unit,
            choices: Mutex::default(),
        }
    }

    /// `text` as a formula at the nearest loop where it is one. The frontend reads it as a hint.
    fn typed(&self, text: &str, situation: &Situation) -> Option<Hypothesis> {
        let mut verifier = self.verifier.clone();
        verifier.options.hints.push(text.into());
        let loops = verifier
            .lower(&mut vec![self.source.clone()])
            .ok()?
            .program
            .loops;
        situation.loops.iter().rev().find_map(|&at| {
            let known = &self.unit.program.loops[at].hints;
            let formula = loops
                .get(at)
                .filter(|it| it.hints.len() > known.len())?
                .hints
                .iter()
                .find(|it| !known.contains(it))?
                .clone();
            (*formula.sort() == Sort::Bool).then_some(Hypothesis { at, formula })
        })
    }
}

impl Ranking for Steering {
    fn rank(&self, situation: &Situation, mut hypotheses: Vec<Hypothesis>) -> Vec<Hypothesis> {
        let Ok(mut choices) = self.choices.lock() else {
            return hypotheses;
        };
        loop {
            hypotheses.retain(|it| !choices.rejected.contains(it));
            if choices.automatic || situation.loops.is_empty() {
                return hypotheses;
            }
            let mut prompt = format!(
                "\nnot proved: {}\n",
                trace::obligation(&self.unit, situation)
            );
            prompt.extend(
                hypotheses.iter().take(SHOWN).enumerate().map(|(at, it)| {
                    format!("  {}. {}\n", at + 1, trace::hypothesis(&self.unit, it))
                }),
            );
            print_aside(
                &(prompt
                    + "a number to try it, `r NUMBER` to reject it, a formula, `s` to skip, or `a` to finish automatically\n> "),
            );
            let mut line = String::new();
            choices.automatic = std::io::stdin().read_line(&mut line).unwrap_or(0) == 0;
            let position = |text: &str| {
                text.trim()
                    .parse::<usize>()
                    .ok()
                    .filter(|it| (1..=hypotheses.len()).contains(it))
                    .map(|it| it - 1)
            };
            match line.trim() {
                "" => return hypotheses,
                "a" => choices.automatic = true,
                "s" => return Vec::new(),
                text if let Some(at) = position(text) => return vec![hypotheses.swap_remove(at)],
                text if let Some(at) = text.strip_prefix("r ").and_then(position) => {
                    _ = choices.rejected.insert(hypotheses.remove(at))
                }
                text if let Some(hypothesis) = self.typed(text, situation) => {
                    return vec![hypothesis];
                }
                text => print_aside(&format!(
                    "`{text}` is not a choice, nor a formula in the scope of a loop before this point\n"
                )),
            }
        }
    }
}
