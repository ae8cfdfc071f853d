//! What a `safe` takes on trust about C is listed in its report, and only where it matters.

mod common;

use common::Folder;

fn assumptions(source: &str) -> String {
    let report = Folder::with("f.c", source).report(&["f.c"]);
    assert_eq!(report["verdict"], "safe", "{source}");
    report["assumptions"].to_string()
}

#[test]
fn each_assumption_is_listed_for_the_code_that_needs_it() {
    let triples = [
        (
            "shift count",
            "unsigned f(unsigned x, int n) { return x << n; }",
            "unsigned f(unsigned x) { return x << 3; }",
        ),
        (
            "variable length",
            "void f(int n) { int a[n]; }",
            "void f(void) { int a[3]; }",
        ),
        (
            "accesses only valid memory",
            "void f(void) { char name[2]; undeclared(name); }",
            "void f(void) { undeclared(2); }",
        ),
        (
            "library's variables",
            "#include <errno.h>\nvoid f(int n) { /*@ loop assigns n; */ while (n > 0) errno = n--; }",
            "#include <errno.h>\nvoid f(int n) { while (n > 0) errno = n--; }",
        ),
        (
            "ghost loop",
            "void f(void) { /*@ ghost while (1); */ }",
            "void f(void) { while (1); }",
        ),
        (
            "static locals",
            "/*@ assigns \\nothing; */ void f(void) { static int calls; calls = 1; }",
            "/*@ assigns \\nothing; */ void f(void) { int calls; calls = 1; }",
        ),
        (
            "no other member",
            "struct s { int a, b; }; void g(int *); void f(void) { struct s s; g(&s.a); }",
            "void g(int *); void f(void) { int a; g(&a); }",
        ),
        (
            "is not null",
            "int f(int *p) { int *none = 0; return p == none; }",
            "int f(int *p) { return p == 0; }",
        ),
        (
            "`restrict`",
            "void f(int *restrict p, int *q) { *p = *q; }",
            "void f(int *p, int *q) { *p = *q; }",
        ),
        (
            "only as its contract allows",
            "/*@ requires n > 0; */ void h(int n) {} void g(void (*)(int)); void f(void) { g(h); }",
            "void h(int n) {} void g(void (*)(int)); void f(void) { g(h); }",
        ),
    ];

    for (words, needing, plain) in triples {
        assert!(assumptions(needing).contains(words), "{needing}");
        assert!(!assumptions(plain).contains(words), "{plain}");
    }
}
