//! C programs of several files, compilation databases, and the warnings about a logic that proves too much.

mod common;

use common::Folder;

fn project(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    files
        .iter()
        .for_each(|(name, text)| folder.write(name, text));
    folder
}

fn warnings(source: &str) -> String {
    let report = Folder::with("f.c", source).report(&["f.c"]);
    assert_eq!(report["verdict"], "safe");
    report["warnings"].to_string()
}

const STACK: &str = "typedef struct stack stack;
struct stack { int size; enum { OPEN, SHUT } state; };
/*@ predicate sound(stack *s) = \\valid(s) && s->size >= 0; */
/*@ requires sound(s) && n >= 0; assigns s->size; ensures s->size == \\old(s->size) + n; */
void grow(stack *s, int n);
int twice(int n);
";

#[test]
fn contracts_and_bodies_apply_across_files() {
    let folder = project(&[
        ("stack.h", STACK),
        (
            "main.c",
            "#include \"stack.h\"\nint main(void) { stack s = {0}; grow(&s, twice(2)); /*@ assert s.size == 4; */ }\n",
        ),
        (
            "stack.c",
            "#include \"stack.h\"\nint twice(int n) { return 2 * n; }\nvoid grow(stack *s, int n) {\n  for (int i = 0; i < n; i++) s->size++;\n}\n",
        ),
    ]);
    assert_eq!(folder.verdict(&["main.c"]), "unsafe");

    let report = folder.report(&["main.c", "stack.c", "--link", "--in-place"]);
    assert_eq!(report["verdict"], "safe");
    assert_eq!(report["functions"].as_array().unwrap().len(), 3);
    assert!(folder.read("stack.c").contains("loop invariant"));
    assert_eq!(
        folder.verdict(&["check", "stack.c", "main.c", "--link"]),
        "safe"
    );
}

#[test]
fn each_file_keeps_its_own_names() {
    let file = |number: u8, members: &str, entry: &str| {
        format!(
            "typedef struct cell cell; struct cell {{ {members} }};
             static int value = {number};
             /*@ predicate mine(integer n) = n == {number}; */
             static int get(void) {{ return value + sizeof(cell); }}
             void {entry}(void) {{ int n = get() - sizeof(struct {{ {members} }}); /*@ assert mine(n); */ }}"
        )
    };
    let folder = project(&[
        ("a.c", &file(1, "char c;", "first")),
        ("b.c", &file(2, "long l;", "second")),
    ]);
    let report = folder.report(&["a.c", "b.c", "--link"]);
    assert_eq!(report["verdict"], "safe", "{report}");

    let functions = report["functions"].as_array().unwrap();
    let mut names: Vec<_> = functions
        .iter()
        .map(|function| function["name"].as_str().unwrap())
        .collect();
    names.sort();
    assert_eq!(names, ["a.get", "b.get", "first", "second"]);
}

#[test]
fn a_replaced_library_function_is_never_taken_from_the_library() {
    let folder = project(&[
        (
            "a.c",
            "#include <stdlib.h>\nint main(void) { int n = rand(); /*@ assert n >= 0; */ }\n",
        ),
        ("b.c", "int rand(void) { return -1; }\n"),
    ]);
    assert_eq!(folder.verdict(&["b.c", "a.c", "--link"]), "unsafe");
    assert_eq!(folder.verdict(&["a.c", "b.c", "--link"]), "error");
}

#[test]
fn a_database_gives_each_file_its_options() {
    let database = |options: &str| {
        format!(
            r#"[{{"directory": "..", "file": "a.c", "command": "cc -Iother -iquote own '-DSIZE=(1 + 2)' -c a.c"}},
                {{"directory": "..", "file": "b.c", "arguments": ["cc", "-std=c99", {options}, "b.c"]}}]"#
        )
    };
    let folder = project(&[
        ("own/limit.h", "#define LIMIT 3\n"),
        ("other/limit.h", "#define LIMIT 0\n"),
        ("own/size.h", "#define SIZE 4\n"),
        ("other/size.h", "#define SIZE 5\n"),
        ("four.h", "#undef SIZE\n#define SIZE 4\n"),
        ("five.h", "#undef SIZE\n#define SIZE 5\n"),
        (
            "a.c",
            "#include \"limit.h\"\nint size(void);\nint main(void) { assert(SIZE == LIMIT && size() == 4); }\n",
        ),
        (
            "b.c",
            "int size(void) { return __STDC_VERSION__ == 199901L ? SIZE : 0; }\n",
        ),
    ]);

    for (options, verdict) in [
        (r#""-D", "SIZE=4""#, "safe"),
        (r#""-Wp,-DSIZE=5", "-DSIZE=4""#, "unsafe"),
        (r#""--define-macro=SIZE=4""#, "safe"),
        (r#""-include", "four.h", "-imacros", "five.h""#, "safe"),
        (
            r#""-include", "size.h", "-idirafter", "own", "-isystem", "other""#,
            "unsafe",
        ),
        (
            r#""-include", "size.h", "-Iother", "-Iown", "-isystem", "other""#,
            "safe",
        ),
        (r#""-DSIZE=4", "-funsigned-char""#, "error"),
    ] {
        folder.write("build/compile_commands.json", database(options));
        assert_eq!(
            folder.verdict(&["--compile-commands", "build", "--link"]),
            verdict,
            "{options}"
        );
    }
    folder.write("build/compile_commands.json", "{");
    assert_eq!(folder.verdict(&["--compile-commands", "build"]), "error");
}

#[test]
fn an_unreadable_declaration_in_a_header_refuses_only_its_users() {
    let folder = project(&[
        ("odd.h", "int odd(int n) ??;\nint even(int n);\n"),
        ("odd_value.h", "int count ?? = 1;\n"),
        (
            "apart.c",
            "#include \"odd.h\"\nint f(void) { return even(2); }\n",
        ),
        (
            "user.c",
            "#include \"odd.h\"\nint f(void) { return odd(2); }\n",
        ),
        (
            "value.c",
            "#include \"odd_value.h\"\nint f(void) { return 0; }\n",
        ),
    ]);
    let report = folder.report(&["apart.c"]);
    assert_eq!(report["verdict"], "safe");
    assert!(report["warnings"].to_string().contains("left out"));
    assert_eq!(folder.verdict(&["user.c"]), "error");
    assert_eq!(folder.verdict(&["value.c"]), "error");
}

#[test]
fn a_false_lemma_is_named() {
    let program = |bound: &str| {
        format!(
            "/*@ logic integer sum(int *a, integer n) = n <= 0 ? 0 : sum(a, n - 1) + a[n - 1];
                 lemma step: \\forall int *a, integer n; {bound} ==> sum(a, n + 1) == sum(a, n) + a[n]; */
             int main(void) {{ /*@ assert 1 < 2; */ }}"
        )
    };
    assert_eq!(warnings(&program("n >= 0")), "[]");
    assert!(
        warnings(&program("n < 9").replace("a[n];", "a[n + 1];"))
            .contains("the lemma `step` is false")
    );
}

#[test]
fn contradictory_axioms_are_named() {
    let program = |bound: &str| {
        format!(
            "/*@ axiomatic Rank {{ logic integer rank(integer n);
                   axiom low: \\forall integer n; rank(n) >= 7;
                   axiom high: \\forall integer n; rank(n) <= {bound}; }} */
             void f(int n) {{ /*@ assert rank(n) == 7; */ }}"
        )
    };
    assert_eq!(warnings(&program("7")), "[]");
    assert!(warnings(&program("0")).contains("contradict each other"));
}
