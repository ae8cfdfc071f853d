//! Determined havocs, frames and stores, as the interpreter runs them.

use ilinva_ir::{
    Check, Claim, Driver, Ending, Env, Fill, Int, IntType, Loop, Op, Origin, Run, Sort, Span, Stmt,
    Term, Theory, Value, Var, eval, run,
};

const STEPS: usize = 1_000_000;
/// Drawn cells are at least this large, and so differ from all that the tests write.
const LEAST_DRAWN: i64 = 1000;

/// Draws 3 for an integer, and noise that depends on the variable for an array.
struct Noisy;

impl Driver for Noisy {
    fn draw(&mut self, var: &Var, key: u64) -> Option<Value> {
        let Some(element) = var.sort().element() else {
            return Value::from_number(&3.into(), var.sort());
        };
        Some(Value::array(Fill::Noise {
            seed: key,
            low: LEAST_DRAWN,
            width: 1_000_000,
            slope: 0,
            sort: element.clone(),
            range: None,
        }))
    }
}

fn int(name: &str) -> Term {
    Var::new(name, Sort::Int).term()
}

fn array(name: &str) -> Term {
    Var::new(name, Sort::Int.array()).term()
}

fn matrix(name: &str) -> Term {
    Var::new(name, Sort::Int.array().array()).term()
}

fn var(term: &Term) -> Var {
    term.as_var().unwrap().clone()
}

fn number(value: i64) -> Term {
    Term::int(value)
}

/// An offset into an object with a large address.
fn address(offset: i64) -> Term {
    Term::int((Int::from(5) << 70) + offset)
}

fn drawn(term: &Term) -> Stmt {
    Stmt::Havoc(var(term), Origin::Parameter, Span::default())
}

fn determined(term: &Term) -> Stmt {
    Stmt::Havoc(var(term), Origin::Determined, Span::default())
}

fn for_all(vars: &[&Term], guard: &Term, fact: &Term) -> Stmt {
    let vars = vars.iter().copied().map(var).collect();
    Stmt::Assume(Term::forall(vars, guard.implies(fact)))
}

fn execute(body: &[Stmt]) -> Run {
    run(body, &Theory::default(), Env::default(), STEPS, &mut Noisy)
}

/// Runs `body`, which must reach its end exactly, in a state where all of `facts` hold.
fn finishes(body: &[Stmt], facts: &[Term]) -> Run {
    let run = execute(body);
    assert!(matches!(run.ending, Ending::Finished), "{:?}", run.ending);
    assert!(run.exact);
    for fact in facts {
        let truth = eval(fact, &run.state, &Theory::default());
        assert_eq!(truth, Some(Value::Bool(true)), "{fact}");
    }
    run
}

/// `new` is `old`, but with `cell` for each `k` from `low` to before `high`.
fn overwritten(low: &Term, high: &Term, cell: &Term) -> Vec<Stmt> {
    let [new, old, k] = [array("new"), array("old"), int("k")];
    let inside = k.between(low, high);
    vec![
        determined(&new),
        for_all(&[&k], &inside, &new.select(&k).equals(cell)),
        for_all(
            &[&k],
            &inside.not(),
            &new.select(&k).equals(&old.select(&k)),
        ),
    ]
}

/// `r` is the first index below `limit` at which `old` holds zero, or else `limit`.
fn first_zero(limit: &Term) -> Vec<Stmt> {
    let [r, k] = [int("r"), int("k")];
    let is_zero = |index: &Term| {
        array("old")
            .select(&address(0).add(index))
            .equals(&number(0))
    };
    vec![
        determined(&r),
        Stmt::Assume(number(0).le(&r).and(&r.equals(limit).or(&is_zero(&r)))),
        for_all(&[&k], &k.between(&number(0), &r), &is_zero(&k).not()),
    ]
}

#[test]
fn equations_are_solved_under_guards_and_in_any_order() {
    let [x, r, s] = [int("x"), int("r"), int("s")];
    let negative = x.lt(&number(0));
    let body = [
        drawn(&x),
        determined(&s),
        determined(&r),
        Stmt::Assume(s.equals(&r.mul(&r))),
        Stmt::Assume(negative.implies(&r.equals(&x.neg()))),
        Stmt::Assume(negative.not().implies(&r.equals(&x.plus(1)))),
    ];

    let run = finishes(&body, &[r.equals(&number(4)), s.equals(&number(16))]);
    assert_eq!(run.draws.len(), 1);
}

#[test]
fn cases_and_truth_values_are_solved() {
    let [x, r] = [int("x"), int("r")];
    let flag = Var::new("flag", Sort::Bool).term();
    let small = x.lt(&number(2));
    let first = small.and(&r.equals(&number(-7)));
    let second = small.not().and(&r.equals(&number(-9)));
    let body = [
        drawn(&x),
        determined(&r),
        determined(&flag),
        Stmt::Assume(first.or(&second)),
        Stmt::Assume(small.ite(&flag, &flag.not())),
    ];

    finishes(&body, &[r.equals(&number(-9)), flag.not()]);
}

#[test]
fn the_first_index_is_found_in_linear_time() {
    const LENGTH: i64 = 20_000;
    let old = array("old");
    let string = [
        drawn(&old),
        Stmt::Assign(var(&old), old.store(&address(LENGTH), &number(0))),
    ];

    for (limit, expected) in [(0, 0), (7, 7), (LENGTH * 2, LENGTH)] {
        let body = [&string[..], &first_zero(&number(limit))].concat();
        let run = finishes(&body, &[int("r").equals(&number(expected))]);
        assert!(run.steps < 2 * LENGTH as usize);
    }
}

#[test]
fn a_search_starts_at_the_least_of_several_cases() {
    let r = int("r");
    let root = number(2).le(&r).and(&r.mul(&r).equals(&number(49)));
    let impossible = r.equals(&number(-1)).and(&r.mul(&r).equals(&number(2)));

    let body = [determined(&r), Stmt::Assume(root.or(&impossible))];
    finishes(&body, &[r.equals(&number(7))]);
}

#[test]
fn what_cannot_be_settled_stops_the_run() {
    let r = int("r");
    let byte = IntType {
        bits: 8,
        signed: false,
    };
    let narrow = Var::ranged("narrow", Sort::Int, Some(byte)).term();
    let failure = Stmt::Assert(Claim {
        formula: Term::bool(false),
        check: Check::Assertion,
        span: Span::default(),
    });
    let unsettled = [
        vec![determined(&r)],
        vec![determined(&r), Stmt::Assume(r.le(&number(4)))],
        vec![
            determined(&narrow),
            Stmt::Assume(narrow.equals(&number(256))),
        ],
        vec![determined(&array("new"))],
        first_zero(&number(-1)),
        overwritten(&address(0), &address(1 << 40), &number(0)),
    ];

    for middle in unsettled {
        let body = [vec![drawn(&array("old"))], middle, vec![failure.clone()]].concat();
        let ending = execute(&body).ending;
        assert!(matches!(ending, Ending::Stopped), "{body:?}: {ending:?}");
    }
}

#[test]
fn a_false_assumption_blocks_only_a_value_that_was_forced() {
    let [r, new, k] = [int("r"), array("new"), int("k")];
    let forced = [
        determined(&r),
        Stmt::Assume(r.equals(&number(1))),
        Stmt::Assume(r.le(&number(0))),
    ];
    assert!(matches!(execute(&forced).ending, Ending::Blocked));

    let first = k.equals(&number(0));
    let guessed = [
        determined(&new),
        for_all(&[&k], &first.not(), &new.select(&k).equals(&number(0))),
        Stmt::Assume(new.select(&number(0)).between(&number(1), &number(2))),
    ];
    assert!(matches!(execute(&guessed).ending, Ending::Stopped));
}

#[test]
fn an_overlapping_copy_reads_the_old_cells() {
    let [new, old, k] = [array("new"), array("old"), int("k")];
    let copy = overwritten(&address(1), &address(200), &old.select(&k.plus(-1)));
    let same = |to, from| new.select(&address(to)).equals(&old.select(&address(from)));

    let body = [vec![drawn(&old)], copy].concat();
    let run = finishes(
        &body,
        &[same(0, 0), same(1, 0), same(199, 198), same(200, 200)],
    );
    assert_eq!(run.draws.len(), 1);
}

#[test]
fn an_empty_range_changes_nothing() {
    let fill = overwritten(&address(4), &address(4), &number(0));
    let body = [vec![drawn(&array("old"))], fill].concat();
    finishes(&body, &[array("new").equals(&array("old"))]);
}

#[test]
fn a_range_and_its_frame_may_be_one_formula() {
    let [new, old, k] = [array("new"), array("old"), int("k")];
    let inside = k.between(&number(2), &number(5));
    let cell = new.select(&k);
    let facts = [
        new.select(&number(4)).equals(&number(7)),
        new.select(&number(5)).equals(&old.select(&number(5))),
    ];

    for formula in [
        cell.equals(&inside.ite(&number(7), &old.select(&k))),
        inside.ite(&cell.equals(&number(7)), &cell.equals(&old.select(&k))),
    ] {
        let fill = for_all(&[&k], &Term::bool(true), &formula);
        finishes(&[drawn(&old), determined(&new), fill], &facts);
    }
}

#[test]
fn nested_arrays_are_filled_by_cells_or_by_rows() {
    let [new, old, i, j] = [matrix("new"), matrix("old"), int("i"), int("j")];
    let cell = |array: &Term, i: &Term, j: &Term| array.select(i).select(j);
    let at = |array: &Term, i, j| cell(array, &number(i), &number(j));
    let rows = i.between(&number(1), &number(3));
    let columns = j.between(&number(0), &number(4));
    let flat = number(4).mul(&i).add(&j).between(&number(6), &number(10));

    for inside in [rows.clone(), rows.and(&columns), columns.and(&flat)] {
        for (value, expected) in [
            (number(0), number(0)),
            (cell(&old, &i.plus(5), &j), at(&old, 7, 1)),
        ] {
            let kept = cell(&new, &i, &j).equals(&cell(&old, &i, &j));
            let body = [
                drawn(&old),
                determined(&new),
                for_all(&[&i, &j], &inside, &cell(&new, &i, &j).equals(&value)),
                for_all(&[&i, &j], &inside.not(), &kept),
            ];
            let facts = [
                at(&new, 2, 1).equals(&expected),
                at(&new, 3, 1).equals(&at(&old, 3, 1)),
            ];
            finishes(&body, &facts);
        }
    }
}

#[test]
fn a_drawn_array_keeps_to_its_frame() {
    let [new, old, k] = [array("new"), array("old"), int("k")];
    let open = k
        .between(&address(2), &address(1 << 40))
        .or(&k.equals(&number(9)));
    let kept = |index: &Term| new.select(index).equals(&old.select(index));
    let body = [
        drawn(&old),
        drawn(&new),
        for_all(&[&k], &open.not(), &kept(&k)),
        Stmt::Assume(new.select(&address(3)).equals(&number(0))),
    ];

    let facts = [
        kept(&address(1)),
        kept(&address(2)).not(),
        kept(&number(9)).not(),
    ];
    let run = finishes(&body, &facts);
    assert_eq!(run.draws[1].value, run.state[&var(&new)]);
}

#[test]
fn frames_are_decided_over_all_integers() {
    let [new, old, other, k] = [array("new"), array("old"), array("other"), int("k")];
    let body = [
        drawn(&old),
        drawn(&other),
        Stmt::Assign(var(&new), old.store(&address(3), &number(0))),
    ];
    let state = finishes(&body, &[]).state;
    let frame = |array: &Term, high| {
        let kept = array.select(&k).equals(&old.select(&k));
        Term::forall(
            vec![var(&k)],
            k.between(&address(0), &address(high)).or(&kept),
        )
    };
    let truth = |formula: Term| eval(&formula, &state, &Theory::default())?.as_bool();

    assert_eq!(truth(frame(&new, 4)), Some(true));
    assert_eq!(truth(frame(&new, 4).not()), Some(false));
    assert_eq!(truth(frame(&new, 3)), Some(false));
    assert_eq!(truth(frame(&other, 4)), Some(false));
}

#[test]
fn a_loop_with_a_determined_value_is_run_in_full() {
    let [i, r] = [int("i"), int("r")];
    let turn = vec![
        determined(&r),
        Stmt::Assume(r.equals(&i.plus(1))),
        Stmt::Assign(var(&i), r.clone()),
    ];
    let body = [
        Stmt::Assign(var(&i), number(0)),
        Stmt::While(Loop {
            id: 0,
            condition: i.lt(&number(500)),
            invariants: Vec::new(),
            body: turn,
        }),
    ];

    finishes(&body, &[i.equals(&number(500)), r.equals(&number(500))]);
}

#[test]
fn stores_in_place_mean_what_their_terms_do() {
    let [m, copy] = [matrix("m"), matrix("copy")];
    let [x, y] = [int("x"), int("y")];
    let set = |base: &Term, row: &Term, column, cell: &Term| {
        base.store(row, &m.select(row).store(&number(column), cell))
    };
    let zeroes = Term::make(Op::Fill, vec![number(0)]);
    let first = set(&m, &x, 0, &number(1));
    let terms = [
        first.clone(),
        set(&first, &y, 1, &m.select(&x).select(&number(0))),
        set(&m.store(&x, &zeroes), &y, 1, &number(2)),
        x.equals(&y).ite(&first, &m),
        x.lt(&y).ite(&first, &m),
        m.store(&x, &m.select(&number(0)).store(&y, &number(5))),
    ];

    for term in terms {
        let body = [
            drawn(&m),
            drawn(&x),
            drawn(&y),
            Stmt::Assign(var(&copy), term.clone()),
            Stmt::Assign(var(&m), term),
        ];
        finishes(&body, &[m.equals(&copy)]);
    }
}
