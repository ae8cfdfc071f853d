//! Why3 as the judge of obligations.
//!
//! `why3 prove` gives no models, and the search needs them to go on. So an SMT solver first looks for one; where it
//! finds none, nothing counts as proved until Why3 says so.

use crate::process::{Process, Silence};
use crate::{
    Answer, Backend, Deadline, Effort, Fault, Provider, find_program, whyml::query_module,
};
use ilinva_ir::{Map, Term, Theory, Value};
use std::{io::Write, time::Duration};

/// Provides backends that take every proof from `why3 prove`, with the provers in the user's Why3 configuration.
pub struct Why3 {
    program: String,
    provers: Vec<String>,
    models: Box<dyn Provider>,
}

impl Why3 {
    /// Finds Why3 and its provers. `models` supplies the counter-models.
    pub fn new(models: Box<dyn Provider>) -> Result<Why3, Fault> {
        let missing = "Why3 was not found; install it with `apt install why3` or `opam install why3`, then run `why3 config detect`";
        let program = find_program("why3")
            .ok_or(Fault(missing.into()))?
            .to_string_lossy()
            .into_owned();
        let mut lister =
            Process::start(&[program.clone(), "config".into(), "list-provers".into()])?;
        let listing = lister
            .output(&Deadline::after(Duration::from_secs(20)))
            .unwrap_or_default();
        let automatic = |name: &str| !["Coq", "Isabelle", "PVS"].contains(&name);
        let words = listing
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>());
        let provers: Vec<String> = words
            .filter(|it| it.len() == 2 && automatic(it[0]))
            .map(|it| format!("{},{},", it[0], it[1]))
            .collect();
        if provers.is_empty() {
            return Err(Fault(
                "Why3 has no prover; install one (`apt install z3 cvc4`), then run `why3 config detect`".into(),
            ));
        }
        Ok(Why3 {
            program,
            provers,
            models,
        })
    }
}

impl Provider for Why3 {
    fn open(&self, theory: &Theory, deadline: &Deadline) -> Result<Box<dyn Backend>, Fault> {
        let (program, provers, models) = (
            self.program.clone(),
            self.provers.clone(),
            self.models.open(theory, deadline)?,
        );
        Ok(Box::new(Judge {
            program,
            provers,
            models,
            theory: theory.clone(),
            deadline: deadline.clone(),
            judged: Map::default(),
        }))
    }
}

struct Judge {
    program: String,
    provers: Vec<String>,
    models: Box<dyn Backend>,
    theory: Theory,
    deadline: Deadline,
    judged: Map<Vec<Term>, Answer>,
}

impl Judge {
    fn prove(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault> {
        let unwritable =
            |error: std::io::Error| Fault(format!("cannot write a file for Why3: {error}"));
        let mut file = tempfile::Builder::new()
            .prefix("query")
            .suffix(".mlw")
            .tempfile()
            .map_err(unwritable)?;
        file.write_all(query_module(&self.theory, formulas).as_bytes())
            .map_err(unwritable)?;
        let seconds = (effort.limit.as_secs() + 2).to_string();
        for at in 0..self.provers.len() {
            let command = [
                &self.program,
                "prove",
                "-P",
                &self.provers[at],
                "-t",
                &seconds,
                &file.path().to_string_lossy(),
            ];
            let report = match Process::start(&command.map(String::from))?.output(&self.deadline) {
                Ok(report) if report.contains("Prover result is") => report,
                Err(Silence::Late) => break,
                _ => {
                    return Err(Fault(format!(
                        "`why3 prove -P {}` gave no result",
                        self.provers[at]
                    )));
                }
            };
            if report.contains("Prover result is: Valid") {
                self.provers[..=at].rotate_right(1);
                return Ok(Answer::Unsat);
            }
        }
        Ok(Answer::Unknown)
    }
}

impl Backend for Judge {
    fn check(&mut self, formulas: &[Term], effort: Effort) -> Result<Answer, Fault> {
        if self.models.check(formulas, effort)? == Answer::Sat {
            return Ok(Answer::Sat);
        }
        if !self.judged.contains_key(formulas) {
            let answer = self.prove(formulas, effort)?;
            self.judged.insert(formulas.to_vec(), answer);
        }
        Ok(self.judged[formulas])
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<Option<Value>>, Fault> {
        self.models.values(terms)
    }

    fn is_sole_judge(&self) -> bool {
        true
    }
}
