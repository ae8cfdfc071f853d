//! The commands, their reports and the files that they write.

mod common;

use common::{Folder, root, stderr, stdout};
use insta::assert_snapshot;
use serde_json::Value;

const SAFE: &str = "void count(int n) {\n  int i = 0, s = 0;\n  while (i < n) {\n    i++;\n    s += 2;\n  }\n  assert(s == 2 * i);\n}\n";
const UNSAFE: &str =
    "int main(void) {\n  int i = 0;\n  while (i < 5) i += 2;\n  assert(i == 5);\n}\n";

#[test]
fn every_stage_has_a_text_form() {
    let folder = Folder::with("count.c", SAFE);
    for stage in ["ir", "vc", "smt2", "chc", "whyml", "abducibles"] {
        assert_snapshot!(
            format!("emit_{stage}"),
            stdout(&folder.run("ilinva", &["emit", stage, "count.c"]))
        );
    }
}

#[test]
fn each_verdict_reads_well() {
    let weak = SAFE.replace("  while", "  //@ loop invariant 0 <= i;\n  while");
    let programs = [
        ("safe", "prove", SAFE),
        ("unsafe", "prove", UNSAFE),
        ("unknown", "check", &weak),
        ("error", "prove", "int f(void) {\n  return g;\n}\n"),
    ];
    for (verdict, command, program) in programs {
        let output = Folder::with("f.c", program).run("ilinva-c", &[command, "f.c", "--jobs", "1"]);
        assert_snapshot!(
            format!("report_{verdict}"),
            stdout(&output) + &stderr(&output)
        );
    }
}

#[test]
fn the_readme_shows_what_happens() {
    let (readme, (folder, name)) = (
        std::fs::read_to_string(root().join("README.md")).unwrap(),
        Folder::with_copy("examples/c/sum.c"),
    );
    let blocks: Vec<&str> = readme
        .split("```c\n")
        .skip(1)
        .map(|it| it.split("```").next().unwrap())
        .collect();
    assert_eq!(blocks[0], folder.read(&name));
    assert_eq!(folder.verdict(&[&name, "--in-place"]), "safe");
    assert_eq!(blocks[1], folder.read(&name));
    assert!(readme.contains("cargo run --release -- examples/c/sum.c"));
}

#[test]
fn unknown_tells_what_is_known_and_what_breaks() {
    let program = "void f(int n) {\n  int i = 0, s = 0;\n  while (i < n) { i++; s += i; }\n  assert(2 * s == i * i + i);\n}\n";
    let folder = Folder::with("f.c", program);
    let report = folder.report(&[
        "f.c",
        "--disable",
        "polynomials,clauses,cases,goals,bounds",
        "--hint",
        "i >= 0",
        "--timeout",
        "5",
        "-o",
        "out.c",
    ]);
    assert_eq!(
        (
            &report["verdict"],
            &report["open"][0]["line"],
            &report["open"][0]["loop_line"]
        ),
        (&"unknown".into(), &4.into(), &3.into())
    );
    assert!(
        report["open"][0]["state"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["name"] == "s")
    );
    assert!(folder.read("out.c").contains("loop invariant 0 <= i;"));
}

#[test]
fn wrapping_is_blamed_only_where_it_is_the_cause() {
    let wraps = |claim: &str| {
        let program = format!(
            "class A {{ static void f() {{ int n = 2000000000; n += n; assert {claim}; }} }}"
        );
        Folder::with("A.java", program).report(&["A.java"])["counterexample"]["wraps"].clone()
    };
    assert_eq!([wraps("n > 0"), wraps("n == 7")], [true, false]);
}

#[test]
fn contradictory_assumptions_get_a_warning() {
    let report = Folder::with(
        "f.c",
        "void f(int n) {\n  assume(n > 3); assume(n < 2);\n  assert(n == 9);\n}\n",
    )
    .report(&["f.c"]);
    assert_eq!(
        (&report["verdict"], &report["warnings"][0]["place"]["line"]),
        (&"safe".into(), &3.into())
    );
}

#[test]
fn a_diff_is_a_patch_and_writes_nothing() {
    let folder = Folder::with("f.c", SAFE);
    let patch = stdout(&folder.run("ilinva", &["f.c", "--diff"]));
    assert!(
        patch.starts_with("--- f.c\n+++ f.c\n")
            && patch.contains("+  /*@ loop invariant s == 2 * i;"),
        "{patch}"
    );
    assert_eq!(folder.read("f.c"), SAFE);
}

#[test]
fn packages_hide_their_members() {
    let base = "package shop; public class Item { int stock = 1; int tax() { return 1; } public int price() { return tax(); }
        static int code(int id) { return 1; } public static int code(long id) { return 2; } }";
    let main = "package app; public class Main { static int stock = 2;
        static class Gift extends shop.Item { int tax() { return 2; } int left() { return stock; } }
        public static void main(String[] args) { assert new Gift().price() == 1 && new Gift().left() == 2 && shop.Item.code(0) == 2; } }";
    let folder = Folder::with("code/shop/Item.java", base);
    folder.write("code/app/Main.java", main);
    assert_eq!(folder.verdict(&["code", "--link"]), "safe");
}

#[test]
fn linked_classes_are_one_program() {
    let main = "class Main { public static void main(String[] args) { assert Twice.of(args.length % 100) % 2 == 0; } }";
    let folder = Folder::with("code/Main.java", main);
    folder.write("code/Twice.java", "class Twice {\n  static int of(int n) {\n    int s = 0;\n    for (int i = 0; i < n; i++) s += 2;\n    return s;\n  }\n}\n");
    assert_eq!(
        folder.verdict(&["code/Main.java", "--timeout", "2"]),
        "unknown"
    );

    assert_eq!(folder.verdict(&["code", "--link", "--in-place"]), "safe");
    assert_eq!(folder.read("code/Main.java"), main);
    assert!(folder.read("code/Twice.java").contains("loop_invariant"));
    assert!(
        folder
            .run("ilinva", &["check", "code", "--link"])
            .status
            .success()
    );

    folder.write("code/f.c", SAFE);
    assert_eq!(folder.verdict(&["code", "--link"]), "error");
}

#[test]
fn protected_overloads_stay_in_their_package() {
    let main = "class Main extends p.Base { Main() { super(1); } public static void main(String[] args) { assert new p.Base(1).width() == 64; assert ((p.Base) new Main()).of(1) == 64; } }";
    let base = "package p; public class Base { int bits; protected Base(int n) { bits = 32; } public Base(long n) { bits = 64; } public int width() { return bits; } protected int of(int n) { return 32; } public int of(long n) { return 64; } }";
    let folder = Folder::with("code/Main.java", main);
    folder.write("code/Base.java", base);

    assert_eq!(folder.verdict(&["code", "--link"]), "safe");
}

#[test]
fn the_same_seed_gives_the_same_output() {
    let (folder, name) = Folder::with_copy("tests/cases/c/parity.c");
    let outputs =
        [0, 1, 2].map(|_| stdout(&folder.run("ilinva", &[&name, "--jobs", "1", "--seed", "7"])));
    assert!(outputs[0].starts_with("safe") && outputs.iter().all(|it| *it == outputs[0]));
}

#[test]
fn stats_name_the_method_of_each_conjunct() {
    let report = Folder::with("f.c", SAFE).report(&["f.c"]);
    assert_eq!(report["stats"]["conjuncts"][0]["method"], "equalities");
    assert!(report["stats"]["queries"].as_u64().unwrap() > 0);
}

#[test]
fn the_papers_strategy_proves_consecutive_and_nested_loops() {
    let consecutive = "void f(int n) { int i = 0, k = 0; while (i < n) { i++; k++; } while (i > 0) { i--; k--; } assert(k >= 0); }";
    for folder in [
        Folder::with("f.c", consecutive),
        Folder::with(
            "f.c",
            std::fs::read(root().join("tests/cases/c/nested.c")).unwrap(),
        ),
    ] {
        assert_eq!(folder.verdict(&["f.c", "--strategy", "paper"]), "safe");
    }
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = Folder::with("code/a.c", "int f( {");
    folder.write("code/b.c", SAFE);
    folder.write("code/deep/c.c", UNSAFE);
    folder.write("code/notes.txt", "not a program");
    let output = folder.run("ilinva", &["code", "--format", "json"]);
    let verdicts: Vec<Value> = stdout(&output)
        .lines()
        .map(|it| serde_json::from_str::<Value>(it).unwrap()["verdict"].clone())
        .collect();
    assert_eq!(
        (verdicts, output.status.code()),
        (["error", "safe", "unsafe"].map(Value::from).into(), Some(2))
    );
    assert!(
        stdout(&folder.run("ilinva", &["code"]))
            .ends_with("3 files: 1 safe, 1 unsafe, 0 unknown, 1 error\n")
    );
    let log: Value =
        serde_json::from_slice(&folder.run("ilinva", &["code", "--format", "sarif"]).stdout)
            .unwrap();
    let place = &log["runs"][0]["results"][1]["locations"][0]["physicalLocation"];
    assert_eq!(
        (
            &place["artifactLocation"]["uri"],
            &place["region"]["startLine"]
        ),
        (&"code/deep/c.c".into(), &4.into())
    );
}

#[test]
fn one_function_can_be_picked() {
    let folder = Folder::with("f.c", format!("{SAFE}{UNSAFE}"));
    let verdicts = ["count", "main", "other"].map(|it| folder.verdict(&["f.c", "--function", it]));
    assert_eq!(verdicts, ["safe", "unsafe", "error"]);
}

#[test]
fn headers_and_modules_are_found_on_their_paths() {
    let folder = Folder::with(
        "f.c",
        "#include <limit.h>\nint main(void) { assert(LIMIT == 3); return missing(LIMIT); }",
    );
    folder.write("include/limit.h", "#pragma once\n#define LIMIT 3\n");
    folder.write(
        "f.mlw",
        "module M use int.Int use shapes.Square let f (n: int) ensures { result = area n } = n * n end",
    );
    folder.write(
        "modules/shapes.mlw",
        "module Square use int.Int function area (side: int) : int = side * side end",
    );
    assert_eq!(
        [
            folder.verdict(&["f.c"]),
            folder.verdict(&["f.c", "-I", "include"])
        ],
        ["error", "safe"]
    );
    assert_eq!(
        [
            folder.verdict(&["f.mlw"]),
            folder.verdict(&["f.mlw", "-L", "modules"])
        ],
        ["error", "safe"]
    );

    folder.write(
        "modules/shapes.mlw",
        "module Shape use int.Int function area (side: int) : int = side * side end
         module Square clone export Shape end",
    );
    assert_eq!(folder.verdict(&["f.mlw", "-L", "modules"]), "safe");
}

#[test]
fn a_task_gives_its_options_and_gets_a_witness() {
    let program = "void reach_error(void);\nint main(void) {\n  unsigned long i = 0;\n  while (i < 9) i += 3;\n  if (i != 5 + sizeof i) reach_error();\n}\n";
    let folder = Folder::with("tasks/f.c", program);
    folder.write(
        "unreach-call.prp",
        "CHECK( init(main()), LTL(G ! call(reach_error())) )\n",
    );
    let task = "format_version: '2.0'\ninput_files: 'f.c'\nproperties:\n  - property_file: ../unreach-call.prp\n    expected_verdict: false\noptions:\n  language: C\n  data_model: ILP32\n";
    folder.write("tasks/f.yml", task);
    assert_eq!(folder.verdict(&["tasks/f.c", "unreach-call.prp"]), "unsafe");
    assert_eq!(
        folder.verdict(&["tasks/f.yml", "--witness", "witness.yml"]),
        "safe"
    );
    let witness: Value = serde_norway::from_str(&folder.read("witness.yml")).unwrap();
    assert_eq!(
        (
            &witness[0]["metadata"]["format_version"],
            &witness[0]["metadata"]["task"]["data_model"]
        ),
        (&"2.0".into(), &"ILP32".into())
    );
    let location = &witness[0]["content"][0]["invariant"]["location"];
    assert_eq!(
        (&location["line"], &location["column"]),
        (&4.into(), &3.into())
    );
}

#[test]
fn colour_follows_the_environment() {
    let folder = Folder::with("f.c", SAFE);
    let is_coloured = |variables: &[(&str, &str)]| {
        stdout(
            &folder
                .command("ilinva", &["f.c"])
                .env_remove("NO_COLOR")
                .envs(variables.to_vec())
                .output()
                .unwrap(),
        )
        .contains('\u{1b}')
    };
    assert!(
        !is_coloured(&[])
            && is_coloured(&[("CLICOLOR_FORCE", "1")])
            && !is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")])
    );
}

#[test]
fn help_doctor_and_completions() {
    let folder = Folder::new();
    for (arguments, expected) in [
        (&["--help"][..], "Examples:"),
        (&["doctor"], "found    z3"),
        (&["completions", "bash"], "--in-place"),
    ] {
        assert!(
            stdout(&folder.run("ilinva", arguments)).contains(expected),
            "{arguments:?}"
        );
    }
}
