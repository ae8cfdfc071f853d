//! Holds the meaning of C and Java against gcc and the JDK, on random programs.
//!
//! Each program computes one number. The compiled program says which; then asserting that number must not be
//! `unsafe`, and the interpreter must refute any other. Set `ILINVA_PROGRAMS` for a longer run.

mod common;
mod generator;

use common::{Folder, has, stderr, stdout};
use generator::{Language, program};

fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("ILINVA_PROGRAMS").map_or(default, |it| it.parse().unwrap())
}

fn compare(folder: &Folder, name: &str, with_claim: impl Fn(&str) -> String, result: &str) {
    folder.write(name, with_claim(&format!("result != {result}")));
    let report = folder.report(&[name, "--timeout", "20"]);
    assert_eq!(
        report["verdict"],
        "unsafe",
        "{report}\n{}",
        folder.read(name)
    );
    assert_eq!(
        report["counterexample"]["check"],
        "assertion",
        "{report}\n{}",
        folder.read(name)
    );
    folder.write(name, with_claim(&format!("result == {result}")));
    let verdict = folder.verdict(&[name, "--timeout", "0.4"]);
    assert!(
        verdict == "safe" || verdict == "unknown",
        "{verdict}\n{}",
        folder.read(name)
    );
}

#[test]
fn c_agrees_with_gcc() {
    let (folder, mut compared) = (Folder::new(), 0);
    for seed in seeds(40).filter(|_| has("gcc")) {
        let text = program(Language::C, seed);
        folder.write(
            "real.c",
            text.replace("REPORT", "printf(\"%lluULL\", result)"),
        );
        let compiled = folder.run(
            "gcc",
            &[
                "-w",
                "-fsanitize=undefined,float-cast-overflow",
                "-fno-sanitize-recover=all",
                "real.c",
            ],
        );
        assert!(compiled.status.success(), "{text}\n{}", stderr(&compiled));
        let output = folder.run(folder.path("a.out").to_str().unwrap(), &[]);
        if output.status.success() {
            compare(
                &folder,
                "claim.c",
                |claim| text.replace("REPORT", &format!("assert({claim})")),
                &stdout(&output),
            );
            compared += 1;
        }
    }
    assert!(compared >= seeds(40).end / 2 || !has("gcc"));
}

#[test]
fn java_agrees_with_the_jdk() {
    compare_with_the_jdk(|seed| program(Language::Java, seed));
}

#[test]
fn java_classes_agree_with_the_jdk() {
    compare_with_the_jdk(generator::classes::program);
}

fn compare_with_the_jdk(generate: impl Fn(u64) -> String) {
    if !has("javac") {
        return;
    }
    let texts: Vec<String> = seeds(30)
        .map(|seed| generate(seed).replace("Program", &format!("Program{seed}")))
        .collect();
    let calls: String = seeds(30)
        .map(|seed| format!("Program{seed}.main(args);"))
        .collect();
    let all = texts
        .concat()
        .replace("REPORT", "System.out.println(result + \"L\")")
        + &format!("class All {{ public static void main(String[] args) {{ {calls} }} }}");
    let folder = Folder::with("All.java", all);
    let compiled = folder.run("javac", &["All.java"]);
    assert!(compiled.status.success(), "{}", stderr(&compiled));
    let results = stdout(&folder.run("java", &["All"]));
    assert_eq!(results.lines().count(), texts.len());
    for (text, result) in texts.iter().zip(results.lines()) {
        compare(
            &folder,
            "Claim.java",
            |claim| text.replace("REPORT", &format!("assert {claim}")),
            result,
        );
    }
}
