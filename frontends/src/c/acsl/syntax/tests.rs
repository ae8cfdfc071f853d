use super::*;

fn is_typedef(name: &str) -> bool {
    name == "byte"
}

fn items(text: &str) -> Result<Vec<Item>> {
    let mut source = Placed::default();
    source.push(text, Span::default());
    parse_annotation(&source, &is_typedef)
}

fn term(text: &str) -> Expr {
    parse_term(text, &is_typedef).unwrap()
}

#[test]
fn operators_group_as_in_the_manual() {
    for (bare, grouped) in [
        ("a ==> b ==> c", "a ==> (b ==> c)"),
        ("a - b - c", "(a - b) - c"),
        ("a <==> b ==> c || d", "a <==> (b ==> (c || d))"),
        ("a || b ^^ c && d", "a || (b ^^ (c && d))"),
        ("a & b == c", "a & (b == c)"),
        ("a << b + c < d", "(a << (b + c)) < d"),
        ("a ? b : c ? d : e", "a ? b : (c ? d : e)"),
        ("a ==> b ? c : d", "(a ==> b) ? c : d"),
        ("x \\in (0..n) && y", "(x \\in (0 .. n)) && y"),
        ("-a[i].f * *p->q", "(-((a[i]).f)) * (*((*p).q))"),
        (
            "a && \\forall int k; b ==> c",
            "a && (\\forall int k; (b ==> c))",
        ),
        ("first: a && (second: b)", "a && b"),
        ("a ? b : name: c", "a ? b : c"),
        ("∀ ℤ k; k ≥ 0 ⇒ p", "\\forall integer k; k >= 0 ==> p"),
    ] {
        assert_eq!(term(bare), term(grouped), "{bare}");
    }
    assert_ne!(term("a < b < c"), term("(a < b) < c"));
}

#[test]
fn only_a_type_makes_a_cast() {
    assert!(matches!(*term("(byte) -1").form, Form::Cast(..)));
    assert!(matches!(*term("(const byte **)p").form, Form::Cast(..)));
    assert!(matches!(*term("(other) -1").form, Form::Arithmetic(..)));
    assert!(matches!(*term("(byte) == 1").form, Form::Chain(..)));
    assert!(matches!(*term("sizeof(byte)").form, Form::SizeOfType(_)));
    assert!(matches!(*term("sizeof(other)").form, Form::SizeOf(_)));
}

#[test]
fn a_star_belongs_to_one_variable() {
    let formula = term("\\forall int *p, n, byte (*rows)[2], integer k; \\true");
    let Form::Quantified(_, binders, _) = &*formula.form else {
        panic!("{formula:?}");
    };
    let shapes: Vec<(&str, usize)> = binders
        .iter()
        .map(|binder| (&*binder.ty.words, binder.ty.derivations.len()))
        .collect();
    assert_eq!(
        shapes,
        [("int", 1), ("int", 0), ("byte", 2), ("integer", 0)]
    );
    assert_eq!(binders[2].ty.derivations[1], Derivation::Pointer);
}

#[test]
fn keywords_are_not_reserved() {
    let parsed = items("behavior set: assumes loop > check; ensures requires: type;").unwrap();
    assert_eq!(parsed.len(), 3);
}

#[test]
fn a_restriction_covers_all_loop_clauses_but_one_assertion() {
    let restricted = |text| -> Vec<usize> {
        let parsed = items(text).unwrap();
        parsed.iter().map(|item| item.behaviors.len()).collect()
    };
    let of_loop = "loop invariant a; for x, y: loop invariant b; loop invariant c;";
    assert_eq!(restricted(of_loop), [0, 2, 2]);
    assert_eq!(restricted("for x: assert a; assert b;"), [1, 0]);
}

#[test]
fn what_has_no_meaning_here_is_still_parsed() {
    let text = "
        type list<A> = Nil | Cons(A, list<A>);
        logic integer length<A>(list<A> l);
        predicate sets(set<integer> s) = \\subset(s, { k * k | integer k; 0 <= k });
        lemma updated: { s \\with .x = 1 } == t && \\length([| 1, 2 |]) == 2;
        global invariant positive: g > 0;
        type invariant small(byte b) = b < 9;
        model struct s { integer size };
        volatile port reads get writes put;";
    let parsed = items(text).unwrap();
    assert_eq!(parsed.len(), 8);
    assert!(parsed.iter().all(Item::is_global));
}

#[test]
fn bad_syntax_is_an_error() {
    for text in [
        "assert x",
        "assert (x;",
        "assert 'x;",
        "assert x # y;",
        "claims x;",
        "assert \\forall k; p;",
        "axiomatic A { requires x; }",
        "axiomatic A {",
        "for x:",
        "loop unroll (3;",
    ] {
        assert!(items(text).is_err(), "{text}");
    }
}

#[test]
fn depth_is_bounded() {
    const STACK_BYTES: usize = 192 << 20;
    let check = || {
        for piece in ["(", "!", "x + ", "x ==> ", "name: ", "(int)", "f(", "{"] {
            let text = format!("assert {}x;", piece.repeat(10_000));
            let problem = items(&text).unwrap_err();
            assert!(problem.message.contains("nested"), "{piece}: {problem}");
        }
    };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(check).unwrap().join().unwrap();
}
