//! What we write is judged by tools that did not find it: Frama-C, Why3, gcc and the JDK.

mod common;

use common::{Folder, files, has, stderr, stdout};

/// A folder in which the example at `path` has its invariants, and its name there.
fn annotated(path: &std::path::Path) -> (Folder, String) {
    let (folder, name) = Folder::with_copy(path);
    assert_eq!(folder.verdict(&[&name, "--in-place"]), "safe", "{name}");
    let once = folder.read(&name);
    assert_eq!(folder.verdict(&[&name, "--in-place"]), "safe");
    assert_eq!(folder.read(&name), once, "a second run changed the file");
    (folder, name)
}

#[test]
fn frama_c_accepts_the_examples() {
    let cases = [
        "helper_in_a_loop",
        "vector_is_filled",
        "pointer_stops_being_null",
    ]
    .map(|it| format!("tests/cases/c/{it}.c").into());
    for (folder, name) in files("examples/c")
        .iter()
        .chain(&cases)
        .map(|it| annotated(it))
        .filter(|_| has("frama-c"))
    {
        let report = stdout(&folder.run(
            "frama-c",
            &[&name, "-wp", "-wp-prover", "z3,cvc4", "-wp-timeout", "30"],
        ));
        let goals = report
            .split_once("Proved goals:")
            .and_then(|it| it.1.lines().next()?.split_once('/'));
        assert!(
            goals.is_some_and(|(proved, all)| proved.trim() == all.trim()),
            "{}\n{report}",
            folder.read(&name)
        );
    }
}

#[test]
fn why3_accepts_the_examples() {
    let cases = ["references", "exceptions", "records", "tuples"]
        .map(|it| format!("tests/cases/whyml/{it}.mlw").into());
    for (folder, name) in files("examples/whyml")
        .iter()
        .chain(&cases)
        .map(|it| annotated(it))
        .filter(|_| has("why3"))
    {
        let reports = ["z3", "cvc4"].map(|prover| {
            stdout(&folder.run(
                "why3",
                &["prove", "-a", "split_vc", "-P", prover, "-t", "3", &name],
            ))
        });
        let [first, second] = reports.each_ref().map(|it| {
            it.lines()
                .filter(|it| it.starts_with("Prover result"))
                .map(|it| it.contains("Valid"))
                .collect::<Vec<_>>()
        });
        assert!(
            !first.is_empty() && first.iter().zip(second).all(|(a, b)| *a || b),
            "{}\n{}",
            folder.read(&name),
            reports[0]
        );
    }
}

#[test]
fn why3_reads_every_export() {
    let names = [
        "c/structs.c",
        "c/floats_round.c",
        "c/backward_goto.c",
        "c/users_predicate.c",
        "c/unsigned_wraps.c",
        "java/Caught.java",
        "whyml/lists.mlw",
    ];
    for (folder, name) in names
        .iter()
        .map(|it| Folder::with_copy(format!("tests/cases/{it}")))
        .filter(|_| has("why3"))
    {
        folder.write(
            "export.mlw",
            folder.run("ilinva", &["emit", "whyml", &name]).stdout,
        );
        let output = folder.run("why3", &["prove", "--type-only", "export.mlw"]);
        assert!(
            output.status.success() && folder.read("export.mlw").contains("let p0"),
            "{name}: {}",
            stderr(&output)
        );
    }
}

#[test]
fn annotated_java_compiles() {
    for (folder, name) in files("examples/java")
        .iter()
        .map(|it| annotated(it))
        .filter(|_| has("javac"))
    {
        assert!(
            folder.read(&name).contains("//@ loop_invariant")
                && folder.run("javac", &[&name]).status.success()
        );
    }
}

#[test]
fn a_c_harness_makes_the_program_fail() {
    let programs = [
        "int pick(void);\nint main(void) { int n = 0; while (pick()) n += 3; assert(n != 3000000); }",
        "long size(void);\nint main(void) { long a = size(), b = size(); assert(a - b != 77777 || b > -5); }",
        "void f(int *p, int *q, int n) { if (n == 3 && p[2] > 4) { *q = 1; *p = 2; assert(*q == 1); } }",
    ];
    for program in programs.into_iter().filter(|_| has("gcc")) {
        let folder = Folder::with("f.c", format!("#include <assert.h>\n{program}\n"));
        assert_eq!(folder.verdict(&["f.c", "--harness", "harness.c"]), "unsafe");
        assert!(
            folder.run("gcc", &["f.c", "harness.c"]).status.success(),
            "{}",
            folder.read("harness.c")
        );
        assert!(
            stderr(&folder.run(folder.path("a.out").to_str().unwrap(), &[])).contains("Assertion"),
            "{program}"
        );
    }
}

#[test]
fn a_java_harness_makes_the_program_fail() {
    let inputs = "import org.sosy_lab.sv_benchmarks.Verifier;
        class Main { public static void main(String[] args) { int n = 0; while (Verifier.nondetBoolean()) n++; assert n != Verifier.nondetInt() + 3 || n < 4; } }";
    let arguments = "class Main { int limit; void f(int[] a, int[] b, String s) { if (a.length > 1 && b.length > 1 && s.length() == limit + 2) { a[1] = 1; b[1] = 2; assert a[1] == 1; } } }";
    for (program, file, class) in [
        (
            inputs,
            "Verifier.java",
            "org.sosy_lab.sv_benchmarks.Verifier",
        ),
        (arguments, "Harness.java", "Harness"),
    ]
    .into_iter()
    .filter(|_| has("javac"))
    {
        let folder = Folder::with("Main.java", program);
        assert_eq!(folder.verdict(&["Main.java", "--harness", file]), "unsafe");
        let compiled = folder.run("javac", &["-d", ".", "Main.java", file]);
        assert!(compiled.status.success(), "{}", stderr(&compiled));
        assert!(
            stderr(&folder.run("java", &["-ea", class])).contains("AssertionError"),
            "{}",
            folder.read(file)
        );
    }
}
