//! An SMT-LIB problem as input. Its terms stay text, so it may use any theory that the solver has.

use crate::{
    Answer, Deadline, Effort, Fault, Provider, Sexp, Smt, Solver, SyntaxError, smtlib::var_name,
};
use ilinva_ir::{Sort, Term, Theory, Var};
use smt2parser::{CommandStream, concrete::Command, concrete::SyntaxBuilder};

/// A function or constant that a problem declares.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Signature {
    pub name: Sexp,
    pub parameters: Vec<Sexp>,
    pub result: Sexp,
}

/// The declarations and assertions of an SMT-LIB script.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The declared and defined symbols, and the constructors and selectors of datatypes without parameters.
    pub symbols: Vec<Signature>,
    /// The asserted formulas.
    pub assertions: Vec<Sexp>,
    /// The declarations, and each assertion as a definition, with their lines.
    commands: Vec<(usize, String)>,
}

fn flag(name: String) -> Var {
    Var::new(name, Sort::Bool)
}

fn definition(var: &Var, formula: &Sexp) -> String {
    format!("(define-fun {} () Bool {formula})\n", var_name(var))
}

/// `formula` without `:named` and other annotations, which a definition may not hold.
fn unannotated(formula: &Sexp) -> Sexp {
    match (formula.form(), formula) {
        (Some(("!", [inner, ..])), _) => unannotated(inner),
        (_, Sexp::List(items)) => Sexp::List(items.iter().map(unannotated).collect()),
        _ => formula.clone(),
    }
}

impl Problem {
    /// Reads a script. Commands that only ask for output are ignored.
    pub fn parse(text: &str) -> Result<Problem, SyntaxError> {
        let mut problem = Problem::default();
        // smt2parser stops quietly at a stray token and misprints decimals, so it gets one command at a time, and the
        // solver gets the text as written.
        for (line, sexp) in Sexp::parse_all(text)? {
            let error = |message: String| SyntaxError { line, message };
            let written = format!("{sexp}\n");
            let Some((head, parts)) = sexp.form() else {
                return Err(error(format!("expected a command, found `{sexp}`")));
            };
            let command = CommandStream::new(written.as_bytes(), SyntaxBuilder, None).next();
            let command = command
                .and_then(Result::ok)
                .ok_or_else(|| error(format!("this `{head}` is not a well-formed command")))?;
            let mut declare = |name: &Sexp, parameters, result: &Sexp| {
                problem.symbols.push(Signature {
                    name: name.clone(),
                    parameters,
                    result: result.clone(),
                });
            };
            let items = |list: &Sexp| list.list().unwrap_or_default().to_vec();
            match (command, parts) {
                (Command::Assert { .. }, [formula]) => {
                    let formula = unannotated(formula);
                    problem.commands.push((
                        line,
                        definition(
                            &flag(format!("assertion@{}", problem.assertions.len())),
                            &formula,
                        ),
                    ));
                    problem.assertions.push(formula);
                    continue;
                }
                (Command::DeclareConst { .. }, [name, result]) => declare(name, Vec::new(), result),
                (Command::DeclareFun { .. }, [name, parameters, result]) => {
                    declare(name, items(parameters), result)
                }
                (
                    Command::DefineFun { .. } | Command::DefineFunRec { .. },
                    [name, parameters, result, _],
                ) => {
                    declare(
                        name,
                        items(parameters)
                            .iter()
                            .filter_map(|it| items(it).pop())
                            .collect(),
                        result,
                    );
                }
                (Command::DeclareDatatype { .. }, [name, cases]) => {
                    problem.declare_cases(name, cases)
                }
                (Command::DeclareDatatypes { .. }, [names, bodies]) => {
                    let names = items(names)
                        .into_iter()
                        .filter_map(|it| items(&it).into_iter().next());
                    names
                        .zip(items(bodies))
                        .for_each(|(name, cases)| problem.declare_cases(&name, &cases));
                }
                (
                    Command::DeclareSort { .. }
                    | Command::DefineSort { .. }
                    | Command::DefineFunsRec { .. },
                    _,
                ) => {}
                (
                    Command::Push { .. }
                    | Command::Pop { .. }
                    | Command::Reset
                    | Command::ResetAssertions,
                    _,
                ) => {
                    return Err(error(format!(
                        "`{head}` is not supported: a problem is one set of assertions"
                    )));
                }
                _ => continue,
            }
            problem.commands.push((line, written));
        }
        Ok(problem)
    }

    fn declare_cases(&mut self, sort: &Sexp, cases: &Sexp) {
        for case in cases
            .list()
            .filter(|_| cases.form().is_none())
            .unwrap_or_default()
        {
            let Some((name, fields)) = case.list().and_then(<[Sexp]>::split_first) else {
                continue;
            };
            let fields: Vec<&[Sexp]> = fields
                .iter()
                .filter_map(Sexp::list)
                .filter(|it| it.len() == 2)
                .collect();
            let parameters = fields.iter().map(|it| it[1].clone()).collect();
            self.symbols.push(Signature {
                name: name.clone(),
                parameters,
                result: sort.clone(),
            });
            let selector = |it: &&[Sexp]| Signature {
                name: it[0].clone(),
                parameters: vec![sort.clone()],
                result: it[1].clone(),
            };
            self.symbols.extend(fields.iter().map(selector));
        }
    }

    fn provider(
        &self,
        solvers: &[Solver],
        commands: usize,
        literals: &[Sexp],
    ) -> (Smt, Term, Vec<Term>) {
        let asserted: Vec<Var> = (0..self.assertions.len())
            .map(|at| flag(format!("assertion@{at}")))
            .collect();
        let named: Vec<Var> = (0..literals.len())
            .map(|at| flag(format!("literal@{at}")))
            .collect();
        let mut smt = Smt::new(solvers.to_vec());
        let definitions = named
            .iter()
            .zip(literals)
            .map(|(var, literal)| definition(var, literal));
        let text = self.commands[..commands]
            .iter()
            .map(|it| it.1.clone())
            .chain(definitions)
            .collect();
        smt.preamble = (text, [&asserted[..], &named[..]].concat());
        (
            smt,
            Term::all(asserted.iter().map(Var::term)),
            named.iter().map(Var::term).collect(),
        )
    }

    /// A provider that knows this problem, with formulas that stand for its assertions and for each of `literals`.
    pub fn load(&self, solvers: &[Solver], literals: &[Sexp]) -> (Smt, Term, Vec<Term>) {
        self.provider(solvers, self.commands.len(), literals)
    }

    fn accepted(
        &self,
        solvers: &[Solver],
        commands: usize,
        literals: &[Sexp],
        deadline: &Deadline,
    ) -> Result<Answer, Fault> {
        self.provider(solvers, commands, literals)
            .0
            .open(&Theory::default(), deadline)?
            .check(&[], Effort::incremental(5000))
    }

    /// The first command that the solver rejects, as for a name that is not declared or a sort that does not fit.
    pub fn rejected_command(&self, solvers: &[Solver], deadline: &Deadline) -> Option<SyntaxError> {
        self.accepted(solvers, self.commands.len(), &[], deadline)
            .err()?;
        let counts: Vec<usize> = (0..=self.commands.len()).collect();
        let first =
            counts.partition_point(|count| self.accepted(solvers, *count, &[], deadline).is_ok());
        let message = self
            .accepted(solvers, first.min(self.commands.len()), &[], deadline)
            .err()?
            .0;
        Some(SyntaxError {
            line: self.commands.get(first.checked_sub(1)?)?.0,
            message,
        })
    }

    /// The positions of those `literals` that the solver does not take as formulas of this problem.
    pub fn rejected_literals(
        &self,
        solvers: &[Solver],
        literals: &[Sexp],
        deadline: &Deadline,
    ) -> Vec<usize> {
        let half = literals.len() / 2;
        match self.accepted(solvers, self.commands.len(), literals, deadline) {
            Err(_) if literals.len() == 1 => vec![0],
            Err(_) if half > 0 => {
                let later = self
                    .rejected_literals(solvers, &literals[half..], deadline)
                    .into_iter()
                    .map(|it| it + half);
                self.rejected_literals(solvers, &literals[..half], deadline)
                    .into_iter()
                    .chain(later)
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}
