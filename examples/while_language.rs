//! A frontend for a small while-language, run on the program of the paper's Figure 1.

use ilinva::ir::{
    Check, Claim, Constructor, Datatype, Definition, Loop, LoopId, LoopInfo, Map, Op, Origin,
    Procedure, Program,
};
use ilinva::ir::{Role, Sort, Span, Stmt, Symbol, Term, Var};
use ilinva::{Annotator, Clause, Diagnostic, Frontend, Options, Source, Unit, Verifier};
use std::sync::Arc;

/// One statement to a line. Expressions are in prefix notation, and a name in capitals is a list.
const FIGURE_1: &str = "\
i := 1
L := cons 1 nil
while ?
  i := + i 1
  L := cons i L
end
assert = head L length L
";

struct WhileLanguage;

struct Parser<'a> {
    lines: std::iter::Zip<std::ops::RangeFrom<u32>, std::str::Lines<'a>>,
    program: Program,
    functions: Map<&'static str, Symbol>,
    scope: Vec<Var>,
}

/// Defines lists of integers in `program`, and gives their functions by name.
fn define_lists(program: &mut Program) -> Map<&'static str, Symbol> {
    let list = Sort::Named("list".into());
    let nil = Symbol::new("nil", vec![], list.clone(), Role::Constructor);
    let cons = Symbol::new(
        "cons",
        vec![Sort::Int, list.clone()],
        list.clone(),
        Role::Constructor,
    );
    let head = Symbol::new(
        "head",
        vec![list.clone()],
        Sort::Int,
        Role::Selector(cons.clone(), 0),
    );
    let tail = Symbol::new(
        "tail",
        vec![list.clone()],
        list.clone(),
        Role::Selector(cons.clone(), 1),
    );
    let length = Symbol::new("length", vec![list.clone()], Sort::Int, Role::Function);
    let cases = [(&nil, vec![]), (&cons, vec![head.clone(), tail.clone()])];
    let constructors = cases
        .map(|(symbol, selectors)| Constructor {
            symbol: symbol.clone(),
            selectors,
        })
        .into();
    program
        .theory
        .datatypes
        .insert("list".into(), Datatype { constructors });
    let argument = Var::new("list#argument", list);
    let rest = Term::call(&length, vec![Term::call(&tail, vec![argument.term()])]);
    let body = Term::call(&nil.tester(), vec![argument.term()]).ite(&Term::int(0), &rest.plus(1));
    program.theory.definitions.insert(
        length.clone(),
        Definition {
            parameters: vec![argument],
            body,
        },
    );
    [
        ("nil", nil),
        ("cons", cons),
        ("head", head),
        ("length", length),
    ]
    .into_iter()
    .collect()
}

fn variable(name: &str) -> Var {
    Var::new(
        name,
        if name.starts_with(char::is_uppercase) {
            Sort::Named("list".into())
        } else {
            Sort::Int
        },
    )
}

impl Parser<'_> {
    fn term(&self, words: &mut dyn Iterator<Item = &str>) -> Option<Term> {
        let word = words.next()?;
        let (op, arity) = match (word, self.functions.get(word)) {
            ("+", _) => (Op::Add, 2),
            ("=", _) => (Op::Eq, 2),
            (_, Some(symbol)) => (Op::Call(symbol.clone()), symbol.parameters().len()),
            _ => return Some(word.parse::<i64>().map_or(variable(word).term(), Term::int)),
        };
        Term::apply(
            op,
            (0..arity)
                .map(|_| self.term(words))
                .collect::<Option<_>>()?,
        )
        .ok()
    }

    fn block(&mut self) -> Result<Vec<Stmt>, Diagnostic> {
        let mut block = Vec::new();
        while let Some((line, text)) = self.lines.next().filter(|it| it.1.trim() != "end") {
            let (span, words) = (
                Span {
                    file: 0,
                    line,
                    column: 1,
                },
                text.split_whitespace().collect::<Vec<_>>(),
            );
            let malformed = Diagnostic {
                span,
                message: "this is not a well-sorted statement".into(),
            };
            let term = |words: &[&str], sort: &Sort| {
                self.term(&mut words.iter().copied())
                    .filter(|it| it.sort() == sort)
                    .ok_or(malformed.clone())
            };
            match words[..] {
                [name, ":=", ref value @ ..] => {
                    block.push(Stmt::Assign(
                        variable(name),
                        term(value, variable(name).sort())?,
                    ));
                    self.scope.push(variable(name));
                }
                ["assert", ref formula @ ..] => block.push(Stmt::Assert(Claim {
                    formula: term(formula, &Sort::Bool)?,
                    check: Check::Assertion,
                    span,
                })),
                ["while", "?"] => {
                    let (id, again) = (
                        self.program.loops.len(),
                        Var::new(format!("again#{line}"), Sort::Bool),
                    );
                    let choose = Stmt::Havoc(again.clone(), Origin::Parameter, span);
                    self.program
                        .loops
                        .push(LoopInfo::new("main", span, self.scope.clone()));
                    let body = [self.block()?, vec![choose.clone()]].concat();
                    block.extend([
                        choose,
                        Stmt::While(Loop {
                            id,
                            condition: again.term(),
                            invariants: Vec::new(),
                            body,
                        }),
                    ]);
                }
                _ => return Err(malformed),
            }
        }
        Ok(block)
    }
}

/// The source, and the line of each loop.
struct Writer(String, Vec<u32>);

impl Annotator for Writer {
    fn clause(&self, _: LoopId, formula: &Term) -> Option<Clause> {
        Some(Clause::Invariant(formula.to_string()))
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, _: bool) -> String {
        let mut text = String::new();
        for (number, line) in (1..).zip(self.0.lines()) {
            text += &format!("{line}\n");
            for clause in clauses
                .iter()
                .filter(|it| self.1[*it.0] == number)
                .flat_map(|it| it.1)
            {
                text += &format!("  invariant {clause}\n");
            }
        }
        text
    }
}

impl Frontend for WhileLanguage {
    fn extensions(&self) -> &[&str] {
        &["while"]
    }

    fn lower(&self, sources: &mut Vec<Source>, _: &Options) -> Result<Unit, Diagnostic> {
        let mut program = Program::default();
        let functions = define_lists(&mut program);
        let mut parser = Parser {
            lines: (1..).zip(sources[0].text.lines()),
            program,
            functions,
            scope: Vec::new(),
        };
        let body = parser.block()?;
        parser.program.procedures.push(Procedure {
            name: "main".into(),
            body,
        });
        let lines = parser.program.loops.iter().map(|it| it.span.line).collect();
        Ok(Unit::new(
            parser.program,
            Writer(sources[0].text.clone(), lines),
        ))
    }
}

fn run() -> Result<String, ilinva::Fault> {
    let mut verifier = Verifier::new()?;
    verifier.frontends.push(Arc::new(WhileLanguage));
    let report = verifier.prove(Source {
        path: "figure1.while".into(),
        text: FIGURE_1.into(),
    });
    Ok(format!(
        "{}\n{}",
        report.verdict,
        report.annotated.unwrap_or_default()
    ))
}

fn main() -> Result<(), ilinva::Fault> {
    run().map(|text| print!("{text}"))
}

#[test]
fn figure_one_is_proved() {
    insta::assert_snapshot!(run().unwrap());
}
