//! Holds the constructors of terms against Z3: the normal form of a random formula must mean what the formula means.

mod common;

use common::{Folder, has, stdout};
use ilinva::ir::{IntType, Node, Op, Quantifier, Sort, Term, Value, Var};

const FORMULAS: u64 = 600;
const DEPTH: usize = 3;
const NIBBLES: [IntType; 3] = [
    IntType {
        bits: 4,
        signed: true,
    },
    IntType {
        bits: 4,
        signed: false,
    },
    IntType {
        bits: 3,
        signed: false,
    },
];

const PRELUDE: &str = "(set-option :rlimit 300000)
(declare-const x Int) (declare-const y Int) (declare-const small Int) (declare-const p Bool)
(declare-const a (Array Int Int))
(assert (<= 0 small 15))
(define-fun quot ((n Int) (d Int)) Int (ite (>= n 0) (div n d) (- (div (- n) d))))
(define-fun remainder ((n Int) (d Int)) Int (- n (* d (quot n d))))
";

/// A term as the constructors make it, and as it was asked for.
#[derive(Clone)]
struct Both {
    normal: Term,
    asked: String,
}

fn application(op: &Op, parts: &[String]) -> String {
    let parts = parts.join(" ");
    let name = match op {
        Op::Wrap(range) => {
            let low = text(&Term::int(range.low()));
            return format!("(+ {low} (mod (- {parts} {low}) {}))", range.modulus());
        }
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        Op::Eq => "=",
        Op::Le => "<=",
        Op::Add => "+",
        Op::Mul => "*",
        Op::Div => "div",
        Op::Mod => "mod",
        Op::Quot => "quot",
        Op::Rem => "remainder",
        Op::Select => "select",
        Op::Store => "store",
        other => panic!("{other:?} is never asked for"),
    };
    format!("({name} {parts})")
}

fn binder(quantifier: Quantifier, vars: &[Var], body: &str) -> String {
    let keyword = if quantifier == Quantifier::Forall {
        "forall"
    } else {
        "exists"
    };
    let vars: Vec<String> = vars
        .iter()
        .map(|var| format!("(|{}| Int)", var.name()))
        .collect();
    format!("({keyword} ({}) {body})", vars.join(" "))
}

fn text(term: &Term) -> String {
    match term.node() {
        Node::Const(Value::Int(number)) => match number.to_string().strip_prefix('-') {
            Some(magnitude) => format!("(- {magnitude})"),
            None => number.to_string(),
        },
        Node::Const(_) => term.as_bool().unwrap().to_string(),
        Node::Var(var) => format!("|{}|", var.name()),
        Node::App(op, parts) => application(op, &parts.iter().map(text).collect::<Vec<_>>()),
        Node::Quant(quantifier, vars, body) => binder(*quantifier, vars, &text(body)),
    }
}

fn leaf(term: Term) -> Both {
    Both {
        asked: text(&term),
        normal: term,
    }
}

fn apply(op: Op, parts: &[Both]) -> Both {
    let texts: Vec<String> = parts.iter().map(|part| part.asked.clone()).collect();
    Both {
        asked: application(&op, &texts),
        normal: Term::make(op, parts.iter().map(|part| part.normal.clone()).collect()),
    }
}

struct Generator {
    rng: fastrand::Rng,
    numbers: Vec<Var>,
}

impl Generator {
    fn constant(&mut self) -> Both {
        leaf(Term::int(
            self.rng
                .choice([-16, -3, -2, -1, 0, 1, 2, 3, 4, 8, 16])
                .unwrap(),
        ))
    }

    fn divisor(&mut self) -> Both {
        leaf(Term::int(
            self.rng.choice([-4, -1, 1, 2, 3, 4, 16]).unwrap(),
        ))
    }

    fn number(&mut self, depth: usize) -> Both {
        let Some(inner) = depth.checked_sub(1) else {
            let var = self.rng.choice(&self.numbers).unwrap().term();
            return if self.rng.bool() {
                leaf(var)
            } else {
                self.constant()
            };
        };
        match self.rng.u8(..9) {
            0 | 1 => apply(Op::Add, &[self.number(inner), self.number(inner)]),
            2 => apply(Op::Mul, &[self.constant(), self.number(inner)]),
            3 => apply(Op::Mul, &[self.number(0), self.number(inner.min(1))]),
            4 => {
                let op = self
                    .rng
                    .choice([Op::Div, Op::Mod, Op::Quot, Op::Rem])
                    .unwrap();
                apply(op, &[self.number(inner), self.divisor()])
            }
            5 => apply(
                Op::Wrap(self.rng.choice(NIBBLES).unwrap()),
                &[self.number(inner)],
            ),
            6 => apply(
                Op::Ite,
                &[self.formula(inner), self.number(inner), self.number(inner)],
            ),
            7 => apply(Op::Select, &[self.array(inner), self.number(inner.min(1))]),
            _ => self.number(0),
        }
    }

    fn array(&mut self, depth: usize) -> Both {
        match depth.checked_sub(1) {
            Some(inner) => apply(
                Op::Store,
                &[self.array(inner), self.number(inner), self.number(0)],
            ),
            None => leaf(Var::new("a", Sort::Int.array()).term()),
        }
    }

    fn formula(&mut self, depth: usize) -> Both {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 | 1 => apply(Op::Le, &[self.number(depth), self.number(inner)]),
            2 => apply(Op::Eq, &[self.number(depth), self.number(inner)]),
            3 => leaf(Var::new("p", Sort::Bool).term()),
            4 => apply(Op::Not, &[self.formula(inner)]),
            5 => apply(Op::And, &[self.formula(inner), self.formula(inner)]),
            6 => apply(Op::Or, &[self.formula(inner), self.formula(inner)]),
            7 => apply(Op::Eq, &[self.formula(inner), self.formula(inner)]),
            8 => apply(
                Op::Ite,
                &[
                    self.formula(inner),
                    self.formula(inner),
                    self.formula(inner),
                ],
            ),
            _ => self.quantified(inner),
        }
    }

    fn quantified(&mut self, depth: usize) -> Both {
        let var = Var::new(format!("k{}", self.numbers.len()), Sort::Int);
        self.numbers.push(var.clone());
        let body = self.formula(depth);
        self.numbers.pop();

        let quantifier = self
            .rng
            .choice([Quantifier::Forall, Quantifier::Exists])
            .unwrap();
        Both {
            asked: binder(quantifier, std::slice::from_ref(&var), &body.asked),
            normal: Term::quantified(quantifier, vec![var], body.normal),
        }
    }
}

fn formula(seed: u64) -> Both {
    let numbers = vec![
        Var::new("x", Sort::Int),
        Var::new("y", Sort::Int),
        Var::ranged("small", Sort::Int, Some(NIBBLES[1])),
    ];
    Generator {
        rng: fastrand::Rng::with_seed(seed),
        numbers,
    }
    .formula(DEPTH)
}

#[test]
fn normal_forms_keep_the_meaning() {
    if !has("z3") {
        return;
    }
    let formulas: Vec<Both> = (0..FORMULAS).map(formula).collect();
    let query = |both: &Both| {
        format!(
            "{PRELUDE}(assert (distinct {} {})) (check-sat) (reset)\n",
            both.asked,
            text(&both.normal)
        )
    };
    let folder = Folder::with("all.smt2", formulas.iter().map(query).collect::<String>());
    let answers = stdout(&folder.run("z3", &["all.smt2"]));

    assert_eq!(answers.lines().count(), formulas.len(), "{answers}");
    for (both, answer) in formulas.iter().zip(answers.lines()) {
        assert_ne!(answer, "sat", "{} became {}", both.asked, both.normal);
    }
    let confirmed = answers.lines().filter(|answer| *answer == "unsat").count();
    assert!(
        10 * confirmed >= 9 * formulas.len(),
        "only {confirmed} are decided"
    );
}
