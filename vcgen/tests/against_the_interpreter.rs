//! Holds `wp`, `sp` and the obligations against the interpreter, on random programs over small ranges.

use ilinva_ir::{
    Check, Claim, Driver, Ending, Env, IntType, Label, Location, Loop, LoopInfo, Origin, Procedure,
    Program, Run,
};
use ilinva_ir::{
    Sort, Span, Stmt, Term, Theory, Value, Var, draw_key, eval, locations, loop_locations, run,
};
use ilinva_vcgen::{Goal, Invariants, Precision, bp, fp, obligations, path, sp, wp};

fn var(name: &str) -> Var {
    Var::new(name, Sort::Int)
}

/// The one variable that is havocked. Its range lets its quantifiers be evaluated.
fn coin() -> Var {
    Var::ranged(
        "coin",
        Sort::Int,
        Some(IntType {
            bits: 1,
            signed: false,
        }),
    )
}

fn assertion(formula: Term) -> Stmt {
    Stmt::Assert(Claim {
        formula,
        check: Check::Assertion,
        span: Span::default(),
    })
}

struct Generator {
    rng: fastrand::Rng,
    labels: Vec<Label>,
    next_label: u32,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        Generator {
            rng: fastrand::Rng::with_seed(seed),
            labels: Vec::new(),
            next_label: 0,
        }
    }

    fn var(&mut self) -> Var {
        var(["x", "y"][self.rng.usize(..2)])
    }

    fn term(&mut self) -> Term {
        let other = [self.var().term(), coin().term(), Term::int(0)][self.rng.usize(..3)]
            .mul(&Term::int(self.rng.i8(-1..3)));
        self.var().term().add(&other).plus(self.rng.i8(-2..3))
    }

    fn formula(&mut self) -> Term {
        let (left, right) = (self.term(), Term::int(self.rng.i8(-4..8)));
        [left.le(&right), left.le(&right), left.equals(&right).not()][self.rng.usize(..3)].clone()
    }

    fn block(&mut self, depth: usize) -> Vec<Stmt> {
        (0..self.rng.usize(1..4))
            .map(|_| self.stmt(depth))
            .collect()
    }

    fn stmt(&mut self, depth: usize) -> Stmt {
        match self.rng.u8(..if depth == 0 { 6 } else { 9 }) {
            0 => Stmt::Assume(self.formula()),
            1 => assertion(self.formula()),
            2 if !self.labels.is_empty() => {
                Stmt::Exit(self.labels[self.rng.usize(..self.labels.len())])
            }
            2..6 => Stmt::Assign(self.var(), self.term()),
            6 => {
                self.next_label += 1;
                self.labels.push(Label(self.next_label));
                let body = self.block(depth - 1);
                Stmt::Block(self.labels.pop().unwrap(), body)
            }
            _ => Stmt::If(self.formula(), self.block(depth - 1), self.block(depth - 1)),
        }
    }

    fn program(&mut self) -> Vec<Stmt> {
        [
            vec![Stmt::Havoc(coin(), Origin::Parameter, Span::default())],
            self.block(2),
            self.block(2),
        ]
        .concat()
    }
}

struct Always(i64);

impl Driver for Always {
    fn draw(&mut self, _: &Var, _: u64) -> Option<Value> {
        Some(Value::Int(self.0.into()))
    }
}

fn state(x: i64, y: i64) -> Env {
    [
        (var("x"), Value::Int(x.into())),
        (var("y"), Value::Int(y.into())),
    ]
    .into_iter()
    .collect()
}

fn runs(body: &[Stmt], x: i64, y: i64) -> [Run; 2] {
    [0, 1].map(|coin| {
        run(
            body,
            &Theory::default(),
            state(x, y),
            10_000,
            &mut Always(coin),
        )
    })
}

fn holds(formula: &Term, state: &Env) -> Option<bool> {
    eval(formula, state, &Theory::default())?.as_bool()
}

/// Whether some values of the other variables make all of `facts` true. Each is defined by an equation before its use.
fn satisfiable(facts: &[Term], env: &Env) -> bool {
    let Some((fact, rest)) = facts.split_first() else {
        return true;
    };
    let unknown = fact.vars().into_iter().find(|it| !env.contains_key(it));
    match (fact.conjuncts(), fact.disjuncts(), unknown) {
        (_, _, None) => holds(fact, env) == Some(true) && satisfiable(rest, env),
        (members @ [_, _, ..], ..) => satisfiable(&[members, rest].concat(), env),
        (_, members @ [_, _, ..], _) => members
            .iter()
            .any(|it| satisfiable(&[std::slice::from_ref(it), rest].concat(), env)),
        (_, _, Some(var)) => {
            let value = ilinva_ir::Linear::of_comparison(fact)
                .unwrap()
                .solve(&var.term())
                .unwrap();
            let value = eval(&value, env, &Theory::default()).unwrap();
            satisfiable(
                rest,
                &env.clone().into_iter().chain([(var, value)]).collect(),
            )
        }
    }
}

#[test]
fn wp_holds_exactly_where_every_run_is_right() {
    let mut seen = [0, 0];
    for seed in 0..400 {
        let mut generator = Generator::new(seed);
        let (body, post) = (generator.program(), generator.formula());
        let weakest = wp(&body, &post, &Invariants::default());
        for (x, y) in [(0, 0), (1, -2), (-3, 2), (4, 4)] {
            let is_right = |run: &Run| {
                matches!(run.ending, Ending::Blocked)
                    || matches!(run.ending, Ending::Finished)
                        && holds(&post, &run.state) == Some(true)
            };
            let expected = runs(&body, x, y).iter().all(is_right);
            assert_eq!(holds(&weakest, &state(x, y)), Some(expected), "seed {seed}");
            seen[usize::from(expected)] += 1;
        }
    }
    assert!(seen.iter().all(|it| *it > 200));
}

#[test]
fn sp_holds_of_every_final_state_and_of_no_other() {
    let mut decided = 0;
    for seed in 0..400 {
        let body = Generator::new(seed).program();
        let pre = var("x")
            .term()
            .equals(&Term::int(1))
            .and(&var("y").term().equals(&Term::int(-1)));
        let strongest = sp(&body, &pre, &Invariants::default());
        for run in runs(&body, 1, -1)
            .into_iter()
            .filter(|it| matches!(it.ending, Ending::Finished))
        {
            let mut other = run.state.clone();
            other.insert(
                var("x"),
                Value::Int(run.state[&var("x")].as_int().unwrap() + 1),
            );
            assert_ne!(holds(&strongest, &run.state), Some(false), "seed {seed}");
            assert_ne!(holds(&strongest, &other), Some(true), "seed {seed}");
            decided += usize::from(holds(&strongest, &run.state).is_some());
        }
    }
    assert!(decided > 300);
}

#[test]
fn an_obligation_fails_exactly_where_a_run_does() {
    let mut failures = 0;
    for seed in 0..400 {
        let procedure = Procedure {
            name: "random".into(),
            body: Generator::new(seed).program(),
        };
        let all = obligations(&Program::default(), &procedure, Precision::Full);
        let drawn = all
            .draws
            .iter()
            .find(|it| it.0 == draw_key(0, &coin()))
            .unwrap()
            .1
            .clone();
        for (x, y) in [(0, 0), (3, -2), (5, 6)] {
            for (coin, run) in runs(&procedure.body, x, y).iter().enumerate() {
                let env: Env = state(x, y)
                    .into_iter()
                    .chain([(drawn.clone(), Value::Int(coin.into()))])
                    .collect();
                let fails = all.list.iter().any(|it| {
                    satisfiable(
                        &[all.facts(it), vec![it.claim.as_ref().unwrap().not()]].concat(),
                        &env,
                    )
                });
                assert_eq!(
                    fails,
                    matches!(run.ending, Ending::Failed(_)),
                    "seed {seed}"
                );
                failures += usize::from(fails);
            }
        }
    }
    assert!(failures > 100);
}

#[test]
fn a_hundred_ifs_give_obligations_of_linear_size() {
    let size = |count: i64| {
        let (x, y) = (var("x"), var("y"));
        let step = |at: i64| {
            Stmt::If(
                y.term().le(&x.term().plus(at)),
                vec![Stmt::Assign(x.clone(), x.term().plus(at))],
                vec![Stmt::Assign(y.clone(), y.term().sub(&x.term()))],
            )
        };
        let body = (1..=count)
            .map(step)
            .chain([assertion(x.term().le(&y.term()))])
            .collect();
        let all = obligations(
            &Program::default(),
            &Procedure {
                name: "ifs".into(),
                body,
            },
            Precision::Full,
        );
        all.facts(&all.list[0])
            .iter()
            .map(Term::size)
            .sum::<usize>()
    };
    assert!(size(100) <= 11 * size(10));
}

/// `i := 0; j := 0; while i < n { i := i + 1; j := j + 2 }; assert j == 2 * i`, shaped like the paper's Figure 1.
fn counting() -> Vec<Stmt> {
    let (i, j) = (var("i"), var("j"));
    let body = vec![
        Stmt::Assign(i.clone(), i.term().plus(1)),
        Stmt::Assign(j.clone(), j.term().plus(2)),
    ];
    let repeat = Stmt::While(Loop {
        id: 0,
        condition: i.term().lt(&var("n").term()),
        invariants: Vec::new(),
        body,
    });
    vec![
        Stmt::Assign(i.clone(), Term::int(0)),
        Stmt::Assign(j.clone(), Term::int(0)),
        repeat,
        assertion(j.term().equals(&i.term().add(&i.term()))),
    ]
}

#[test]
fn figure_one_has_eight_locations() {
    let body = counting();
    let all: Vec<Location> = locations(&body).into_iter().map(|it| it.0).collect();
    assert_eq!(
        all.iter().map(Location::to_string).collect::<Vec<_>>(),
        ["0", "1", "2", "2.1.0", "2.1.1", "2.1.2", "3", "4"]
    );
    assert!(all.is_sorted());
    assert_eq!(
        loop_locations(&body)
            .into_iter()
            .map(|it| it.0)
            .collect::<Vec<_>>(),
        [Location(vec![2])]
    );
}

#[test]
fn hypotheses_move_along_paths() {
    let (body, [i, j]) = (counting(), ["i", "j"].map(|it| var(it).term()));
    let (start, end) = (Location(vec![2, 1, 0]), Location(vec![2, 1, 2]));
    assert_eq!(path(&body, &Location(vec![0]), &Location(vec![4])).len(), 2);
    assert_eq!(bp(&body, &i.le(&j), &end, &start), i.le(&j.plus(1)));
    assert_eq!(fp(&body, &i.le(&j), &start, &end), i.lt(&j));
}

#[test]
fn the_rules_for_loops_keep_the_guard_and_the_frame() {
    let (body, [i, n]) = (counting(), ["i", "n"].map(|it| var(it).term()));
    let invariants: Invariants = [(0, vec![i.le(&n)])].into_iter().collect();
    assert!(
        sp(&body[2..3], &n.equals(&Term::int(7)), &invariants)
            .conjuncts()
            .contains(&n.equals(&Term::int(7)))
    );
    let program = Program {
        loops: vec![LoopInfo::new(
            "counting",
            Span::default(),
            ["i", "j", "n"].map(var).into(),
        )],
        ..Program::default()
    };
    let all = obligations(
        &program,
        &Procedure {
            name: "counting".into(),
            body,
        },
        Precision::Full,
    );
    assert_eq!(
        all.list.iter().map(|it| it.goal).collect::<Vec<_>>(),
        [
            Goal::Initiation(0),
            Goal::Propagation(0),
            Goal::Assertion(Check::Assertion)
        ]
    );
    assert!(
        all.hypotheses(&all.list[1], &invariants)
            .contains(&all.list[1].conclusion(&invariants))
    );
}
