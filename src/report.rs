//! What is said about one file. Serialised, it is the JSON report.

use crate::{Clause, Diagnostic, Hypothesis, Source, Unit};
use ilinva_abduction::{Outcome, Verdict as Found};
use ilinva_ir::{Draw, Linear, LoopId, Map, Op, Origin, Set, Span, Term, Value, Var};
use serde::Serialize;
use std::{path::Path, time::Duration};

/// The answer for a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every obligation is proved from the invariants reported.
    Safe,
    /// The interpreter replayed a run that fails a check.
    Unsafe,
    /// The input, an option or the solver is at fault, or a construct is not supported.
    #[default]
    Error,
    /// Neither proved nor refuted.
    Unknown,
}

impl Verdict {
    /// The exit code of the command line.
    pub fn exit_code(self) -> u8 {
        self as u8
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(["safe", "unsafe", "error", "unknown"][*self as usize])
    }
}

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $visibility:vis $field:ident: $ty:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, Serialize)]
        #[non_exhaustive]
        pub struct $name { $($(#[$field_doc])* $visibility $field: $ty,)* }
    )*};
}

records! {
    /// A place in a source file.
    Place {
        /// The file.
        pub file: String,
        /// The line, from 1.
        pub line: u32,
        /// The column in characters, from 1.
        pub column: u32,
    }
    /// An error or a warning.
    Message {
        /// What it says.
        pub message: String,
        /// Where, if it has a place.
        pub place: Option<Place>,
    }
    /// A loop of the source.
    LoopReport {
        /// The function that it stands in.
        pub function: String,
        /// Its keyword.
        #[serde(flatten)]
        pub place: Place,
        /// The invariants that were found and proved, in the file's language.
        pub invariants: Vec<String>,
        /// Those that are expressions of the program itself, as one.
        #[serde(skip)]
        pub(crate) expression: Option<String>,
    }
    /// A variable with its value.
    Binding {
        /// The name.
        pub name: String,
        /// The value.
        pub value: String,
    }
    /// An arbitrary value that a run used.
    Input {
        /// The parameter or variable, or the function with `()` after it.
        pub name: String,
        /// The value.
        pub value: String,
        /// The line that asks for it.
        pub line: u32,
        /// If present, the last so many inputs, ending with this one, are then given so many more times.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub repeat: Option<(usize, String)>,
    }
    /// A run that fails a check.
    Counterexample {
        /// The entry point.
        pub function: String,
        /// The kind of check.
        pub check: String,
        /// Where it is.
        #[serde(flatten)]
        pub place: Place,
        /// The inputs, in the order of their use.
        pub inputs: Vec<Input>,
        /// The variables at the check.
        pub variables: Vec<Binding>,
        /// Whether the run fails only because an integer wraps around.
        pub wraps: bool,
    }
    /// An obligation that is left open.
    Obligation {
        /// What it is to establish.
        pub kind: String,
        /// Where.
        #[serde(flatten)]
        pub place: Place,
        /// The line of the loop at whose head `state` is.
        pub loop_line: Option<u32>,
        /// A state that the invariants allow, and from which the obligation fails.
        pub state: Vec<Binding>,
    }
    /// What one stage cost.
    StageCost {
        /// Its name.
        pub name: String,
        /// Wall-clock time.
        pub seconds: f64,
        /// Solver queries.
        pub queries: usize,
    }
    /// Where a conjunct came from.
    Conjunct {
        /// The line of its loop.
        pub line: u32,
        /// The formula.
        pub invariant: String,
        /// The method that found it.
        pub method: String,
    }
    /// The cost of a verdict.
    Stats {
        /// Wall-clock time.
        pub seconds: f64,
        /// Solver queries.
        pub queries: usize,
        /// The same, stage by stage.
        pub stages: Vec<StageCost>,
        /// The method behind each conjunct.
        pub conjuncts: Vec<Conjunct>,
    }
    /// Everything that is known about one file.
    Report {
        /// The file.
        pub file: String,
        /// The answer.
        pub verdict: Verdict,
        /// For `error`, what is wrong; for `unknown`, why the search stopped.
        pub reason: Option<String>,
        /// For `error`, its place, if it has one.
        pub place: Option<Place>,
        /// The loops, in order.
        pub loops: Vec<LoopReport>,
        /// What the verdict takes on trust.
        pub assumptions: Vec<String>,
        /// What else the user should know.
        pub warnings: Vec<Message>,
        /// For `unsafe`.
        pub counterexample: Option<Counterexample>,
        /// For `unknown`, the obligations that are left.
        pub open: Vec<Obligation>,
        /// The cost.
        pub stats: Stats,
        /// For `safe` and `unknown`, the source with the invariants added.
        #[serde(skip)]
        pub annotated: Option<String>,
        /// For `unsafe`, source code that supplies the inputs, where the frontend can write it.
        #[serde(skip)]
        pub harness: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub(crate) diff: Option<String>,
        #[serde(skip)]
        pub(crate) sources: Vec<Source>,
    }
}

/// Whether the user could know this variable by its name.
fn is_visible(var: &Var) -> bool {
    let internal = var.name().contains("##")
        || var.name().ends_with('#')
        || var.name().contains("#old")
        || var.name().contains("#before");
    !internal && !var.base_name().is_empty()
}

/// `conjuncts` with each lower bound on a term joined to an upper bound on it.
fn with_ranges(conjuncts: &[Term]) -> Vec<Term> {
    let sum = |it: &Term| Linear::of_comparison(it).filter(|_| it.op() == Some(&Op::Le));
    let encloses = |lower: &Term, upper: &Term| {
        let Some((lower, upper)) = sum(lower).zip(sum(upper)) else {
            return false;
        };
        let mut below = lower.atoms.iter().filter(|it| *it.1 < 0.into());
        matches!((below.next(), below.next()), (Some((atom, factor)), None) if *factor == (-1).into() && upper.coefficient(atom).is_one())
    };
    let (mut rest, mut joined) = (conjuncts.to_vec(), Vec::new());
    while !rest.is_empty() {
        let first = rest.remove(0);
        let partner = rest
            .iter()
            .position(|it| encloses(&first, it))
            .or_else(|| rest.iter().position(|it| encloses(it, &first)));
        joined.push(partner.map_or(first.clone(), |at| first.and(&rest.remove(at))));
    }
    joined
}

/// What holds in every copy of an inlined loop: the clauses that they share, and that the rest of one copy's hold.
fn merged(copies: &[Vec<Clause>]) -> Vec<Clause> {
    let mut shared: Vec<Clause> = copies[0]
        .iter()
        .filter(|it| copies.iter().all(|copy| copy.contains(it)))
        .cloned()
        .collect();
    let own = |copy: &Vec<Clause>| {
        let texts = copy
            .iter()
            .filter(|it| !shared.contains(it))
            .filter_map(|it| {
                if let Clause::Invariant(text) = it {
                    Some(format!("({text})"))
                } else {
                    None
                }
            });
        texts.collect::<Vec<_>>().join(" && ")
    };
    let cases: Set<String> = copies.iter().map(own).collect();
    shared.extend(
        (!cases.contains(""))
            .then(|| Clause::Invariant(cases.into_iter().collect::<Vec<_>>().join(" || "))),
    );
    shared
}

impl Report {
    pub(crate) fn failed(path: &Path, reason: String) -> Report {
        Report {
            file: path.to_string_lossy().into(),
            reason: Some(reason),
            ..Report::default()
        }
    }

    pub(crate) fn refused(sources: Vec<Source>, problem: &Diagnostic) -> Report {
        let mut report = Report {
            file: sources[0].path.to_string_lossy().into(),
            sources,
            ..Report::default()
        };
        report.place = report.locate(problem.span);
        let prefix = report
            .place
            .as_ref()
            .map(|it| format!("{}:{}:{}: ", it.file, it.line, it.column));
        Report {
            reason: Some(prefix.unwrap_or_default() + &problem.message),
            ..report
        }
    }

    fn locate(&self, span: Span) -> Option<Place> {
        let file = self
            .sources
            .get(span.file as usize)
            .filter(|_| span.line > 0)?
            .path
            .to_string_lossy()
            .into();
        Some(Place {
            file,
            line: span.line,
            column: span.column,
        })
    }

    pub(crate) fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Message {
            message: message.into(),
            place: self.locate(span),
        });
    }

    fn add_loops(&mut self, unit: &Unit, outcome: &Outcome) -> Map<LoopId, Vec<Clause>> {
        let mut copies: Map<Span, Vec<LoopId>> = Map::default();
        unit.program
            .loops
            .iter()
            .enumerate()
            .for_each(|(id, info)| copies.entry(info.span).or_default().push(id));
        copies.sort_keys();
        let mut written = Map::default();
        for (span, ids) in copies {
            let (mut clauses, mut unwritable, mut expressions) =
                (Vec::new(), Vec::new(), Set::default());
            for &at in &ids {
                let conjuncts = outcome.invariants.get(&at).map_or(&[][..], Vec::as_slice);
                let (sayable, rest): (Vec<Term>, Vec<Term>) = conjuncts
                    .iter()
                    .cloned()
                    .partition(|it| unit.annotator.clause(at, it).is_some());
                // Where there is no proof, what cannot be written is of no use to the reader.
                let rest = if matches!(outcome.verdict, Found::Safe) {
                    rest
                } else {
                    Vec::new()
                };
                clauses.push(
                    with_ranges(&sayable)
                        .iter()
                        .filter_map(|it| unit.annotator.clause(at, it))
                        .collect(),
                );
                unwritable.extend(rest.iter().map(Term::to_string));
                let plain = conjuncts
                    .iter()
                    .filter_map(|it| unit.annotator.expression(at, it))
                    .map(|it| format!("({it})"));
                expressions.insert(plain.collect::<Vec<_>>().join(" && "));
                for formula in conjuncts {
                    let method = outcome
                        .methods
                        .get(&Hypothesis {
                            at,
                            formula: formula.clone(),
                        })
                        .map_or("simplification", |it| it.name());
                    let invariant = unit
                        .annotator
                        .clause(at, formula)
                        .map_or_else(|| formula.to_string(), |it| it.to_string());
                    self.stats.conjuncts.push(Conjunct {
                        line: span.line,
                        invariant,
                        method: method.into(),
                    });
                }
            }
            if !unwritable.is_empty() {
                self.warn(span, "part of this loop's invariant cannot be written in the source; it is shown in the intermediate language");
            }
            let clauses = merged(&clauses);
            let invariants = clauses
                .iter()
                .map(Clause::to_string)
                .chain(unwritable)
                .collect();
            let expression = (!expressions.contains(""))
                .then(|| expressions.into_iter().collect::<Vec<_>>().join(" || "));
            self.loops.push(LoopReport {
                function: unit.program.loops[ids[0]].function.clone(),
                place: self.locate(span).unwrap_or_default(),
                invariants,
                expression,
            });
            written.insert(ids[0], clauses);
        }
        written
    }

    fn add_counterexample(&mut self, unit: &Unit, found: &ilinva_abduction::Counterexample) {
        // What is read before it is written matters; other uninitialised storage is noise.
        let procedure = unit
            .program
            .procedures
            .iter()
            .find(|it| it.name == found.procedure);
        let matters = procedure
            .map(ilinva_vcgen::read_before_written)
            .unwrap_or_default();
        let is_shown = |it: &&Draw| {
            it.repeat.is_some()
                || is_visible(&it.var)
                    && (it.origin != Origin::Uninitialised || matters.contains(&it.var))
        };
        // Memory that several pointers share is named after the first of them, which then has a value of its own.
        let name = |var: &Var| match var.base_name().strip_suffix("[]") {
            Some(pointer) if found.run.state.keys().any(|it| it.base_name() == pointer) => {
                format!("memory of {pointer}")
            }
            other => other.unwrap_or(var.base_name()).into(),
        };
        let input = |it: &Draw| {
            let repeat = it
                .repeat
                .as_deref()
                .map(|(count, times)| (*count, times.to_string()));
            Input {
                name: name(&it.var),
                value: it.value.to_string(),
                line: it.span.line,
                repeat,
            }
        };
        // Addresses are larger than any number of the program, and say nothing.
        let is_telling = |(var, value): &(&Var, &Value)| match value {
            Value::Array(_) => found.claim.formula.mentions(var),
            Value::Int(number) => {
                var.range().is_some()
                    || i64::try_from(number).is_ok()
                    || found.claim.formula.mentions(var)
            }
            _ => true,
        };
        let named = found
            .run
            .state
            .iter()
            .filter(|it| is_visible(it.0) && !it.0.base_name().ends_with("()"));
        let mut variables: Vec<(&Var, _)> = named.filter(is_telling).collect();
        variables.sort_by_key(|it| (!found.claim.formula.mentions(it.0), it.0.name()));
        self.harness = unit.annotator.harness(&found.procedure, &found.run.draws);
        self.counterexample = Some(Counterexample {
            function: found.procedure.clone(),
            check: found.claim.check.to_string(),
            place: self.locate(found.claim.span).unwrap_or_default(),
            inputs: found.run.draws.iter().filter(is_shown).map(input).collect(),
            variables: variables
                .into_iter()
                .map(|(var, value)| Binding {
                    name: name(var),
                    value: value.to_string(),
                })
                .collect(),
            wraps: found.run.wrapped,
        });
    }

    pub(crate) fn of(
        sources: Vec<Source>,
        unit: &Unit,
        outcome: &Outcome,
        reading: Duration,
    ) -> Report {
        let assumptions = unit.program.assumptions.clone();
        let mut report = Report {
            file: sources[0].path.to_string_lossy().into(),
            sources,
            assumptions,
            ..Report::default()
        };
        unit.warnings
            .iter()
            .for_each(|it| report.warn(it.span, &it.message));
        outcome.vacuous.iter().for_each(|it| {
            report.warn(
                *it,
                "no run reaches this check: the assumptions before it contradict each other",
            )
        });
        let stages = outcome.stages.iter().map(|(name, it)| StageCost {
            name: name.to_string(),
            seconds: it.time.as_secs_f64(),
            queries: it.queries,
        });
        report.stats.stages = [StageCost {
            name: "reading".into(),
            seconds: reading.as_secs_f64(),
            queries: 0,
        }]
        .into_iter()
        .chain(stages)
        .collect();
        report.stats.queries = report.stats.stages.iter().map(|it| it.queries).sum();
        let clauses = report.add_loops(unit, outcome);
        match &outcome.verdict {
            Found::Safe => report.verdict = Verdict::Safe,
            Found::Unsafe(found) => {
                report.add_counterexample(unit, found);
                return Report {
                    verdict: Verdict::Unsafe,
                    ..report
                };
            }
            Found::Unknown(open, reason) => {
                (report.verdict, report.reason) = (Verdict::Unknown, Some(reason.to_string()));
                for it in open {
                    let values = it
                        .breaking
                        .iter()
                        .flat_map(|it| &it.1)
                        .filter(|it| is_visible(&it.0));
                    let state = values
                        .map(|(var, value)| Binding {
                            name: var.base_name().into(),
                            value: value.to_string(),
                        })
                        .collect();
                    let loop_line = it
                        .breaking
                        .as_ref()
                        .map(|it| unit.program.loops[it.0].span.line);
                    report.open.push(Obligation {
                        kind: it.goal.to_string(),
                        place: report.locate(it.span).unwrap_or_default(),
                        loop_line,
                        state,
                    });
                }
            }
        }
        report.annotated = Some(
            unit.annotator
                .annotate(&clauses, report.verdict == Verdict::Safe),
        );
        report
    }
}
