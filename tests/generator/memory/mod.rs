//! Random C programs about memory: aliasing, lifetimes, the library and calls by contract.
//!
//! They end, take no input and read nothing uninitialised. Their statements are right by construction, except for at
//! most one hazard, which can only fail in a way that gcc's sanitizers are sure to see. So the compiled program says
//! whether it is safe. `MONITOR(test)` repeats a clause of a contract for that compiled program alone.
//!
//! A template is text with holes:
//!
//! | Hole | Stands for |
//! |---|---|
//! | `$e`, `$t`, `$n` | an `int` without effects, a test, a number below 4 |
//! | `$v` | an `int` to assign to |
//! | `$p`, `$q`, `$r` | a pointer to one `int`, to two of them, to a `struct pair` |
//! | `$z` | a string of at most 7 characters, which is not in `buffer` |
//! | `$s` | a statement |
//! | `$i` | a name that is new in each use of the template |

mod declarations;
mod themes;

use declarations::{FILE_SCOPE, LOCALS};
use std::collections::BTreeSet;
use themes::{BASE, THEMES, Theme};

const PRELUDE: &str = "#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef MONITOR
#define MONITOR(test)
#endif
";
const DEEPEST_NESTING: usize = 2;
const MOST_STATEMENTS: usize = 7;
/// Functions whose names start so have a contract that is false, and every call of them shows it.
const WRONG_CONTRACT: &str = "wrong_";

/// A generated program.
pub struct Program {
    /// The source, with `REPORT` where it has its `result`.
    pub text: String,
    /// Whether it is meant to fail whatever its values are.
    pub must_fail: bool,
}

struct Generator {
    rng: fastrand::Rng,
    themes: Vec<&'static Theme>,
    names: usize,
}

impl Generator {
    /// Fills one of the templates that the chosen themes have in some list.
    fn pick(&mut self, list: fn(&Theme) -> &'static [&'static str], depth: usize) -> String {
        let templates: Vec<&str> = self
            .themes
            .iter()
            .flat_map(|theme| list(theme))
            .copied()
            .collect();
        // At the bottom, only a template that leads no deeper will do.
        let fitting: Vec<&str> = templates
            .into_iter()
            .filter(|template| {
                depth > 0
                    || template
                        .split('$')
                        .skip(1)
                        .all(|hole| hole.starts_with('n'))
            })
            .collect();
        let template = fitting[self.rng.usize(..fitting.len())];
        self.fill(template, depth.saturating_sub(1))
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        self.names += 1;
        let name = format!("n{}", self.names);

        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap().to_string();
        for piece in pieces {
            let (hole, rest) = piece.split_at(1);
            let depth = if self.rng.u8(..3) == 0 { 0 } else { depth };
            text += &match hole {
                "e" if self.rng.bool() => self.pick(|theme| theme.places, depth),
                "e" => self.pick(|theme| theme.expressions, depth),
                "t" => self.test(depth),
                "v" => self.pick(|theme| theme.places, depth),
                "p" => self.pick(|theme| theme.pointers, depth),
                "q" => self.pick(|theme| theme.spans, depth),
                "r" => self.pick(|theme| theme.pairs, depth),
                "z" => self.pick(|theme| theme.strings, depth),
                "s" => self.pick(|theme| theme.statements, depth.max(1)),
                "n" => self.rng.u8(..4).to_string(),
                "i" => name.clone(),
                _ => panic!("unknown hole in {template}"),
            };
            text += rest;
        }
        text
    }

    fn test(&mut self, depth: usize) -> String {
        let tests = [
            "($e < $e)",
            "($e >= $e)",
            "($e & 1)",
            "!($e & 2)",
            "($e != $n)",
        ];
        let template = tests[self.rng.usize(..tests.len())];
        self.fill(template, depth.saturating_sub(1))
    }

    /// The statements of `main`, one on each line.
    fn body(&mut self) -> String {
        let count = self.rng.usize(2..=MOST_STATEMENTS);
        let mut statements: Vec<String> = (0..count)
            .map(|_| self.pick(|theme| theme.statements, DEEPEST_NESTING + 1))
            .collect();
        if self.rng.bool() {
            let hazard = self.pick(|theme| theme.hazards, DEEPEST_NESTING);
            statements.insert(self.rng.usize(..=count), hazard);
        }
        statements
            .iter()
            .map(|line| format!("  {line}\n"))
            .collect()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
}

/// The program for `seed`. It declares only what it uses, since a function that nothing calls is an entry point.
pub fn program(seed: u64) -> Program {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut themes = vec![&BASE, &THEMES[seed as usize % THEMES.len()]];
    themes.extend(THEMES.iter().filter(|_| rng.u8(..4) == 0));
    let body = Generator {
        rng,
        themes,
        names: 0,
    }
    .body();

    // A declaration uses only earlier ones, so one pass from the last finds all that are needed.
    let mut used: BTreeSet<&str> = words(&body).collect();
    let mut locals = String::new();
    let mut digest = String::new();
    for (name, declaration, values) in LOCALS.iter().rev() {
        if used.contains(name) {
            used.extend(words(declaration));
            locals.insert_str(0, &format!("  {declaration}\n"));
            digest += &digested(values);
        }
    }
    let mut globals = String::new();
    for (name, declaration, values) in FILE_SCOPE.iter().rev() {
        if used.contains(name) {
            used.extend(words(declaration));
            globals.insert_str(0, &format!("{declaration}\n"));
            digest += &digested(values);
        }
    }

    Program {
        text: format!(
            "{PRELUDE}{globals}int main(void) {{\n{locals}{body}  unsigned result = 0;\n{digest}  REPORT;\n}}\n"
        ),
        must_fail: body.contains(WRONG_CONTRACT),
    }
}

/// The statements that mix `values`, which commas separate, into the result.
fn digested(values: &str) -> String {
    values
        .split_terminator(", ")
        .map(|value| format!("  result = result * 31 + {value};\n"))
        .collect()
}
