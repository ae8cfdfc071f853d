//! The verdict of each function, and how a proof is checked.

mod common;

use common::{Folder, has, stderr, stdout};
use serde_json::{Value, json};

const MIXED: &str = "/*@ requires n >= 0; assigns \\nothing; ensures \\result == n; */
int count(int n) {
  int i = 0;
  while (i < n) i++;
  return i;
}
int refused(void) { __asm__(\"nop\"); return 0; }
int wrong(int d) { return 1 / d; }
void client(void) { assert(count(3) == 3); }
";

fn column(report: &Value, field: &str) -> Value {
    let functions = report["functions"].as_array().unwrap();
    functions
        .iter()
        .map(|function| function[field].clone())
        .collect()
}

#[test]
fn no_function_hides_another() {
    let folder = Folder::with("f.c", MIXED);
    let report = folder.report(&["f.c", "-o", "out.c"]);

    assert_eq!(report["verdict"], "error");
    assert_eq!(
        column(&report, "name"),
        json!(["count", "refused", "wrong", "client"])
    );
    assert_eq!(
        column(&report, "verdict"),
        json!(["safe", "error", "unsafe", "safe"])
    );
    assert_eq!(column(&report, "line"), json!([2, 7, 8, 9]));
    assert_eq!(
        column(&report, "depends_on"),
        json!([[], [], [], ["count"]])
    );
    assert_eq!(
        report["functions"][2]["counterexample"]["inputs"][0]["value"],
        "0"
    );
    assert!(folder.read("out.c").contains("loop invariant i <= n;"));
}

#[test]
fn the_terminal_and_sarif_show_each_function() {
    let folder = Folder::with("f.c", MIXED);
    let output = folder.run("ilinva", &["f.c", "--jobs", "1"]);
    insta::assert_snapshot!("each_function", stdout(&output) + &stderr(&output));

    let sarif: Value = serde_json::from_str(&stdout(
        &folder.run("ilinva", &["f.c", "--format", "sarif"]),
    ))
    .unwrap();
    let results = sarif["runs"][0]["results"].as_array().unwrap();
    let line =
        |result: &Value| result["locations"][0]["physicalLocation"]["region"]["startLine"].clone();
    let lines: Vec<Value> = results.iter().map(line).collect();
    assert!(
        lines.contains(&json!(7)) && lines.contains(&json!(8)),
        "{sarif}"
    );
}

#[test]
fn two_helpers_of_one_caller_both_fail() {
    let text = "static void first(int x) { assert(x != 1); }
static void second(int x) { assert(x != 2); }
void both(int x) { first(x); second(x); }";
    let report = Folder::with("f.c", text).report(&["f.c"]);
    assert_eq!(
        column(&report, "verdict"),
        json!(["unsafe", "unsafe", "unsafe"])
    );
}

#[test]
fn functions_have_a_text_form() {
    let text = "int last(int *a, int n) { return n > 0 ? a[--n] : last(a, 1); }";
    let output = Folder::with("f.c", text).run("ilinva", &["emit", "functions", "f.c"]);
    insta::assert_snapshot!("functions", stdout(&output));
}

#[test]
fn why3_is_asked_even_where_algebra_would_do() {
    if !has("why3") {
        return;
    }
    let text = "void f(int x, int y, int s) { if (s == x + y) assert(s * x == x * x + y * x); }";
    let folder = Folder::with("f.c", text);
    let final_queries = |backend: &str| {
        let report = folder.report(&["f.c", "--backend", backend]);
        assert_eq!(report["verdict"], "safe");
        let stages = report["stats"]["stages"].as_array().unwrap();
        stages
            .iter()
            .find(|stage| stage["name"] == "final check")
            .unwrap()["queries"]
            .clone()
    };
    assert_eq!(final_queries("smt"), 0);
    assert_ne!(final_queries("why3"), 0);
}

#[test]
fn whyml_functions_get_verdicts_of_their_own() {
    let text = "use int.Int
use int.ComputerDivision
let count (n: int) : int requires { n >= 0 } ensures { result = n }
= let ref i = 0 in while i < n do i <- i + 1 done; i
let refused () = nowhere 1
let wrong (d: int) = div 1 d
let first (pair: ('a, 'a)) : 'a = let (x, _) = pair in x
let client () = let three = count (first (3, 4)) in assert { three = 3 }; first (true, false)
";
    let folder = Folder::with("f.mlw", text);
    let report = folder.report(&["f.mlw", "-o", "out.mlw"]);

    assert_eq!(
        column(&report, "name"),
        json!(["count", "refused", "wrong", "first", "client"])
    );
    assert_eq!(
        column(&report, "verdict"),
        json!(["safe", "error", "unsafe", "safe", "safe"])
    );
    assert_eq!(
        column(&report, "depends_on"),
        json!([[], [], [], [], ["count"]])
    );
    assert!(folder.read("out.mlw").contains("invariant { i <= n }"));
}

#[test]
fn whyml_takes_the_modules_that_are_not_built_in_from_why3() {
    let text = |limit: &str| {
        format!(
            "use int.Int
use mach.int.Int32
use list.List
use list.SortedInt
use seq.Seq
let double (n: int32) : int32 requires {{ 0 <= n <= {limit} }} ensures {{ result = 2 * n }} = n + n
goal single: sorted (Cons 1 Nil)
goal longer: forall s: seq int. length (snoc s 1) > length s
"
        )
    };
    if has("why3") {
        assert_eq!(
            Folder::with("f.mlw", text("1000")).verdict(&["f.mlw"]),
            "safe"
        );
        assert_eq!(
            Folder::with("f.mlw", text("0x4000_0000")).verdict(&["f.mlw"]),
            "unsafe"
        );
    }
}

#[test]
fn functions_that_are_not_read_in_time_are_unknown() {
    let text = "int half(int n) { return 10 / n; }
void first(void) { half(2); }
void second(void) { half(0); }
";
    let mut verifier = ilinva::Verifier::new().unwrap();
    verifier.options.read_by = Some(std::time::Instant::now());
    let report = verifier.prove(ilinva::Source {
        path: "f.c".into(),
        text: text.into(),
    });
    let report = serde_json::to_value(report).unwrap();

    assert_eq!(report["verdict"], "unknown");
    assert_eq!(
        column(&report, "verdict"),
        json!(["unknown", "safe", "unknown"])
    );
}
