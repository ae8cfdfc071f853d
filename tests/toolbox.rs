//! `gpid`, abducible files, hints, the trace and the interactive search.

mod common;

use common::{Folder, stderr, stdout};
use serde_json::{Value, json};
use std::io::{Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};

const COUNT: &str = "void f(int n) {\n  int i = 0, s = 0;\n  while (i < n) { i++; s += 2; }\n  assert(s >= i);\n}\n";

fn gpid(problem: &str, abducibles: Option<&str>, options: &[&str]) -> Value {
    let folder = Folder::with("p.smt2", problem);
    abducibles.iter().for_each(|it| folder.write("p.abd", it));
    let file = if abducibles.is_some() {
        &["--abducibles", "p.abd"][..]
    } else {
        &[]
    };
    serde_json::from_slice(
        &folder
            .run(
                "gpid",
                &[&["p.smt2", "--format", "json"], file, options].concat(),
            )
            .stdout,
    )
    .unwrap()
}

#[test]
fn gpid_finds_prime_implicants_and_implicates() {
    let problem = "(declare-const x Int) (declare-const p Bool) (declare-const q Bool) (assert (or (> x 0) (and p q)))";
    let abducibles = Some("(abduce (> x 5) (> x 0) p q)");
    assert_eq!(
        gpid(problem, abducibles, &[]),
        json!({"results": [["(> x 0)"], ["p", "q"]], "complete": true})
    );
    assert_eq!(
        gpid(problem, abducibles, &["--implicates"])["results"],
        json!([["(> x 0)", "p"], ["(> x 0)", "q"]])
    );
    assert_eq!(
        gpid(problem, abducibles, &["--limit", "1"]),
        json!({"results": [["(> x 0)"]], "complete": false})
    );
    assert_eq!(
        gpid(problem, abducibles, &["--max-size", "1"])["results"],
        json!([["(> x 0)"]])
    );
}

#[test]
fn gpid_works_in_any_theory() {
    let sorts = "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-fun f (U) U) (assert (= (f a) (f b)))";
    assert_eq!(
        gpid(sorts, None, &["--depth", "0"])["results"],
        json!([["(= a b)"]])
    );
    let lists = "(declare-datatypes ((L 0)) (((nil) (cons (head Int) (tail L))))) (declare-const l L) (assert ((_ is cons) l))";
    assert_eq!(
        gpid(lists, None, &["--depth", "0"])["results"],
        json!([["(not (= nil l))"]])
    );
    let decimals = "(declare-const r Real) (assert (< r 1.05))";
    assert_eq!(
        gpid(decimals, Some("(abduce (< r 1.2) (< r 1.01))"), &[])["results"],
        json!([["(< r 1.01)"]])
    );
}

#[test]
fn gpid_names_the_line_of_a_fault() {
    for problem in [
        "(declare-const x Int)\n(assert (> x 0)",
        "(declare-const x Int)\n(assert)",
        "(declare-const x Int)\n(assert (> y 0))\n(assert true)",
        "(check-sat)\n#?",
    ] {
        let output = Folder::with("p.smt2", problem).run("gpid", &["p.smt2"]);
        assert!(
            output.status.code() == Some(2) && stderr(&output).contains("p.smt2:2:"),
            "{}",
            stderr(&output)
        );
    }
}

#[test]
fn a_command_with_unmatched_parentheses_is_left_out() {
    let file = ilinva::AbducibleFile::parse(
        "(abduce p)\n(abduce (not q)\n\n(abduce r)))\n(copt)\n(abduce\n  s)",
    )
    .unwrap();
    assert_eq!(file.literals().collect::<Vec<_>>(), ["p", "s"]);
    assert_eq!(
        file.warnings().iter().map(|it| it.line).collect::<Vec<_>>(),
        [2, 4, 5]
    );
    assert_eq!(
        ilinva::AbducibleFile::parse("(abduce p)\n(abduce (not q)")
            .unwrap_err()
            .line,
        2
    );
}

#[test]
fn emitted_abducibles_read_back() {
    let folder = Folder::with("f.c", COUNT);
    folder.write(
        "all.abd",
        folder.run("ilinva", &["emit", "abducibles", "f.c"]).stdout,
    );
    let report = folder.report(&["f.c", "--strategy", "paper", "--abducibles", "all.abd"]);
    assert_eq!(
        (&report["verdict"], &report["warnings"]),
        (&json!("safe"), &json!([]))
    );
    folder.write("few.abd", "(abduce (<= 0 i) (<= 0 other))\n(copt a as b)");
    let output = folder.run(
        "ilinva",
        &["f.c", "--strategy", "paper", "--abducibles", "few.abd"],
    );
    assert!(
        output.status.code() == Some(3)
            && stderr(&output).contains("few.abd:2:")
            && stderr(&output).contains("(<= 0 other)")
    );
}

#[test]
fn a_hint_helps_and_a_wrong_one_is_harmless() {
    let folder = Folder::with("f.c", COUNT);
    let bare = [
        "f.c",
        "--timeout",
        "3",
        "--disable",
        "equalities,bounds,clauses,cases,polynomials,states",
    ];
    assert_eq!(
        folder.verdict(&[&bare[..], &["--hint", "s == 2 * i && i >= 0"]].concat()),
        "safe"
    );
    assert_eq!(
        folder.verdict(&[&bare[..], &["--hint", "\\false"]].concat()),
        "unknown"
    );
    let report = folder.report(&["f.c", "--hint", "s < 0", "--hint", "no such ++"]);
    assert!(report["verdict"] == "safe" && report["warnings"].as_array().unwrap().len() == 1);
}

#[test]
fn the_trace_is_a_tree() {
    let folder = Folder::with("f.c", COUNT);
    folder.write("f.abd", "(abduce (< i s) (<= i s))");
    let output = folder.run(
        "ilinva",
        &[
            "f.c",
            "--strategy",
            "paper",
            "--abducibles",
            "f.abd",
            "--trace",
            "--trace-dot",
            "f.dot",
        ],
    );
    insta::assert_snapshot!(stderr(&output) + &folder.read("f.dot"));
}

#[test]
fn the_user_rejects_and_types_hypotheses_at_a_terminal() {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: `openpty` writes two new descriptors, which are then owned here.
    let (mut terminal, theirs) = unsafe {
        assert_eq!(
            libc::openpty(
                &mut ours,
                &mut theirs,
                std::ptr::null_mut(),
                std::ptr::null_mut(),
                std::ptr::null_mut()
            ),
            0
        );
        (
            std::fs::File::from_raw_fd(ours),
            OwnedFd::from_raw_fd(theirs),
        )
    };
    let folder = Folder::with("f.c", COUNT);
    let mut command = folder.command("ilinva", &["f.c", "--interactive"]);
    let child = command
        .stdin(theirs.try_clone().unwrap())
        .stderr(theirs)
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    drop(command);
    let mut answer = |line: &str| {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(b"\n> ") {
            terminal.read_exact(&mut byte).unwrap();
            shown.extend(byte);
        }
        writeln!(terminal, "{line}").unwrap();
        String::from_utf8(shown).unwrap()
    };
    let first = answer("r 1");
    assert!(first.contains("not proved: assertion on line 4"), "{first}");
    let rejected = first.split("1. ").nth(1).unwrap().lines().next().unwrap();
    assert!(!answer("s >= nothing").contains(&format!(". {rejected}")));
    assert!(answer("0 <= i && 3 * i <= 2 * s").contains("is not a choice"));
    writeln!(terminal, "a").unwrap();
    assert!(stdout(&child.wait_with_output().unwrap()).contains("3 * i <= 2 * s"));
}
