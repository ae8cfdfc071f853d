//! One test for each folder of `cases/`. A file's first line gives its verdict and options: `expect: safe --ints math`.

mod common;

use common::{Folder, files};

fn run_cases(language: &str) {
    let mut failures = Vec::new();
    for path in files(&format!("tests/cases/{language}")) {
        let (folder, name) = Folder::with_copy(&path);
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
        if report["verdict"] == "safe"
            && is_written
            && folder.verdict(&[&["check", &output], options].concat()) != "safe"
        {
            failures.push(format!(
                "{name}: the annotated file does not check:\n{}",
                folder.read(&output)
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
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
