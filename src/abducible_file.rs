//! Abducible files, in the format of the original tool.

use crate::{Abducibles, SyntaxError, translate};
use ilinva_backends::Sexp;
use ilinva_ir::{LoopId, Map, Program, Set, Term};

const MAX_TERMS: usize = 200_000;

/// The literals of an abducible file.
///
/// ```
/// let file = ilinva::AbducibleFile::parse("(declare x y as ints) (lambda le (a b) (<= a b))
///     (apply le (over ints ints) found nonself) (extend found)")?;
/// assert_eq!(file.literals().collect::<Vec<_>>(), ["(<= x y)", "(<= y x)"]);
/// # Ok::<(), ilinva::SyntaxError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct AbducibleFile {
    pub(crate) terms: Set<Sexp>,
    warnings: Vec<SyntaxError>,
}

#[derive(Default)]
struct Reader {
    file: AbducibleFile,
    sets: Map<String, Set<Sexp>>,
    templates: Map<String, (Vec<Sexp>, Sexp)>,
}

impl Reader {
    fn set(&self, name: &Sexp) -> Result<Set<Sexp>, String> {
        match name.form() {
            Some(("strict", [term])) => Ok([term.clone()].into_iter().collect()),
            _ => name
                .atom()
                .and_then(|it| self.sets.get(it))
                .cloned()
                .ok_or_else(|| format!("there is no set `{name}`")),
        }
    }

    fn add(&mut self, targets: &[Sexp], terms: &[Sexp]) {
        targets.iter().filter_map(Sexp::atom).for_each(|it| {
            self.sets
                .entry(it.into())
                .or_default()
                .extend(terms.iter().cloned())
        });
    }

    fn apply(
        &mut self,
        template: &Sexp,
        over: &[Sexp],
        target: &Sexp,
        flags: &[Sexp],
    ) -> Result<(), String> {
        let (parameters, body) = template
            .atom()
            .and_then(|it| self.templates.get(it))
            .ok_or_else(|| format!("there is no template `{template}`"))?;
        let sets = over
            .iter()
            .map(|it| self.set(it))
            .collect::<Result<Vec<_>, _>>()?;
        if parameters.len() != sets.len()
            || sets
                .iter()
                .try_fold(1usize, |count, it| count.checked_mul(it.len()))
                .is_none_or(|it| it > MAX_TERMS)
        {
            return Err(format!(
                "`{template}` takes {} sets, with at most {MAX_TERMS} tuples",
                parameters.len()
            ));
        }
        let has = |flag: &str| flags.iter().any(|it| it.atom() == Some(flag));
        let extend = |tuples: Vec<Vec<Sexp>>, set: &Set<Sexp>| {
            tuples
                .iter()
                .flat_map(|tuple| {
                    set.iter()
                        .map(move |it| [&tuple[..], std::slice::from_ref(it)].concat())
                })
                .collect()
        };
        let (mut seen, mut terms) = (Set::default(), Vec::new());
        for tuple in sets.iter().fold(vec![Vec::new()], extend) {
            let mut sorted: Vec<String> = tuple.iter().map(Sexp::to_string).collect();
            sorted.sort();
            let repeats = sorted.windows(2).any(|it| it[0] == it[1]);
            if !(repeats && (has("nonself") || has("symmetric"))
                || has("symmetric") && !seen.insert(sorted))
            {
                terms.push(body.substitute(&|name| {
                    parameters
                        .iter()
                        .position(|it| it.atom() == Some(name))
                        .map(|at| tuple[at].clone())
                }));
            }
        }
        if terms.iter().any(|it| it.to_string().len() > 10_000) {
            return Err("its terms are too large".into());
        }
        self.add(std::slice::from_ref(target), &terms);
        Ok(())
    }

    fn command(&mut self, command: &Sexp) -> Result<(), String> {
        let (head, parts) = command
            .form()
            .ok_or("a command is a list that starts with its name")?;
        let split = parts
            .iter()
            .position(|it| it.atom() == Some("as"))
            .map(|at| (&parts[..at], &parts[at + 1..]));
        match (head, parts, split) {
            ("abduce" | "abducible", ..) => self.file.terms.extend(parts.iter().cloned()),
            ("declare", _, Some((terms, targets))) => self.add(targets, terms),
            ("copy", _, Some((sources, targets))) => {
                let terms = sources
                    .iter()
                    .map(|it| self.set(it))
                    .collect::<Result<Vec<_>, _>>()?;
                self.add(targets, &terms.into_iter().flatten().collect::<Vec<_>>());
            }
            ("lambda" | "declare-lambda", [Sexp::Atom(name), Sexp::List(parameters), body], _) => {
                self.templates
                    .insert(name.clone(), (parameters.clone(), body.clone()));
            }
            ("apply", [template, over, target, flags @ ..], _)
                if let Some(("over", sets)) = over.form() =>
            {
                self.apply(template, sets, target, flags)?
            }
            ("extend", ..) => parts
                .iter()
                .try_for_each(|it| self.set(it).map(|set| self.file.terms.extend(set)))?,
            ("size" | "rsize" | "reference" | "ref" | "annotate", ..) => {}
            ("declare" | "copy" | "lambda" | "declare-lambda" | "apply", ..) => {
                return Err(format!("this `{head}` is malformed"));
            }
            _ => return Err(format!("`{head}` is not a command")),
        }
        Ok(())
    }

    fn ignore(&mut self, line: usize, problem: &str) {
        self.file.warnings.push(SyntaxError {
            line,
            message: format!("{problem}; the command is ignored"),
        });
    }

    /// Carries out the commands of `text`, or none of them if it does not parse.
    fn read(&mut self, text: &str, lines_before: usize) -> Result<(), SyntaxError> {
        let commands = Sexp::parse_all(text).map_err(|it| SyntaxError {
            line: lines_before + it.line,
            ..it
        })?;
        for (line, command) in commands {
            if let Err(problem) = self.command(&command) {
                self.ignore(lines_before + line, &problem);
            }
        }
        Ok(())
    }
}

impl AbducibleFile {
    /// Reads a file. A command that makes no sense is left out with a warning.
    ///
    /// Where parentheses do not match, each `(` that starts a line is taken to start a command. A mismatch in the last
    /// one is an error, because the file may have been cut short.
    pub fn parse(text: &str) -> Result<AbducibleFile, SyntaxError> {
        let mut reader = Reader::default();
        if reader.read(text, 0).is_ok() {
            return Ok(reader.file);
        }
        let (mut start, mut lines_before) = (0, 0);
        for (newline, _) in text.match_indices("\n(") {
            let part = &text[start..=newline];
            if let Err(problem) = reader.read(part, lines_before) {
                reader.ignore(problem.line, &problem.message);
            }
            (start, lines_before) = (newline + 1, lines_before + part.matches('\n').count());
        }
        reader.read(&text[start..], lines_before)?;
        Ok(reader.file)
    }

    /// The literals, in SMT-LIB.
    pub fn literals(&self) -> impl Iterator<Item = String> + '_ {
        self.terms.iter().map(Sexp::to_string)
    }

    /// The commands that were left out.
    pub fn warnings(&self) -> &[SyntaxError] {
        &self.warnings
    }

    /// The literals that make sense at no loop of `program`.
    pub(crate) fn unusable(&self, program: &Program) -> Vec<&Sexp> {
        let scopes: Vec<_> = (0..program.loops.len())
            .map(|id| translate::Scope::new(program, id))
            .collect();
        self.terms
            .iter()
            .filter(|it| scopes.iter().all(|scope| scope.term(it).is_none()))
            .collect()
    }
}

impl Abducibles for AbducibleFile {
    fn abducibles(&self, program: &Program, id: LoopId) -> Vec<Term> {
        let scope = translate::Scope::new(program, id);
        self.terms.iter().filter_map(|it| scope.term(it)).collect()
    }
}
