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
