//! One test for each folder of `cases/`. A file's first line gives its verdict and options: `expect: safe --ints math`.

mod common;

use common::{Folder, files};
use std::path::PathBuf;

/// Many cases spend their time waiting for a solver or for their limit.
const WORKERS: usize = 2;

fn run_cases(language: &str) {
    let paths = files(&format!("tests/cases/{language}"));
    let failures = std::thread::scope(|scope| {
        let shares = paths.chunks(paths.len().div_ceil(WORKERS));
        let workers: Vec<_> = shares
            .map(|share| scope.spawn(|| failures_among(share)))
            .collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap())
            .collect::<Vec<_>>()
    });
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn failures_among(paths: &[PathBuf]) -> Vec<String> {
    let mut failures = Vec::new();
    for path in paths {
        let (folder, name) = Folder::with_copy(path);
        let text = folder.read(&name);
        let header = text
            .lines()
            .next()
            .unwrap()
            .split_once("expect:")
            .unwrap()
            .1
            .trim_end_matches("*)");
        let words: Vec<&str> = header.split_whitespace().collect();
        let (output, options) = (format!("out/{name}"), &words[1..]);
        folder.write(&output, "");
        let report = folder.report(&[&[&name, "-o", &output], options].concat());
        if report["verdict"] != words[0]
            || words[0] == "error" && report["place"]["line"].as_u64().is_none()
        {
            failures.push(format!(
                "{name}: expected {}, got {} ({})",
                words[0], report["verdict"], report["reason"]
            ));
        }
        // A loop made of jumps has no place for an annotation, and some invariants have no words in the source.
        let is_written =
            report["warnings"].as_array().unwrap().is_empty() && !text.contains("goto ");
        let is_checked = || {
            let check = folder.report(&[&["check", &output], options].concat());
            check["verdict"] == "safe" && !check["warnings"].to_string().contains("to their end")
        };
        if report["verdict"] == "safe" && is_written && !is_checked() {
            failures.push(format!(
                "{name}: the annotated file does not check:\n{}",
                folder.read(&output)
            ));
        }
    }
    failures
}

#[test]
fn c() {
    run_cases("c");
}

#[test]
fn java() {
    run_cases("java");
}

#[test]
fn whyml() {
    run_cases("whyml");
}
