//! Holds our verdicts on random C programs about memory against gcc's AddressSanitizer and UBSan.
//!
//! A program that fails there must not be `safe`. One that passes computes a number; asserting that number must not
//! be `unsafe`, and asserting any other must not be `safe`. None may be an `error`. Set `ILINVA_PROGRAMS` for a longer
//! run, and `ILINVA_FIRST_SEED` for other programs.

mod common;
#[path = "generator/memory/mod.rs"]
mod memory;

use common::{Folder, has, setting, stderr, stdout};

const DEFAULT_PROGRAMS: u64 = 10;
const TIMEOUT_SECONDS: &str = "5";

/// The result of the compiled program, unless it fails.
fn sanitized_result(folder: &Folder, text: &str) -> Option<String> {
    folder.write("real.c", text.replace("REPORT", "printf(\"%uu\", result)"));
    let options = [
        "-w",
        "-fno-builtin",
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
        "-DMONITOR=assert",
        "real.c",
    ];
    let compiled = folder.run("gcc", &options);
    assert!(compiled.status.success(), "{text}\n{}", stderr(&compiled));

    let output = folder
        .command(folder.path("a.out").to_str().unwrap(), &[])
        .env(
            "ASAN_OPTIONS",
            "detect_leaks=0:detect_stack_use_after_return=1:symbolize=0",
        )
        .output()
        .unwrap();
    output.status.success().then(|| stdout(&output))
}

#[test]
fn verdicts_agree_with_the_sanitizers() {
    if !has("gcc") {
        return;
    }
    let folder = Folder::new();
    let first = setting("ILINVA_FIRST_SEED", 0);
    let mut verdicts = Vec::new();
    let mut disagreements = String::new();

    for seed in first..first + setting("ILINVA_PROGRAMS", DEFAULT_PROGRAMS) {
        let program = memory::program(seed);
        let claims = match sanitized_result(&folder, &program.text) {
            None => vec![("return 0".to_string(), "unsafe")],
            Some(result) => {
                assert!(!program.must_fail, "seed {seed} passes:\n{}", program.text);
                vec![
                    (format!("assert(result == {result})"), "safe"),
                    (format!("assert(result != {result})"), "unsafe"),
                ]
            }
        };

        for (claim, expected) in claims {
            let text = program.text.replace("REPORT", &claim);
            folder.write("claim.c", &text);
            let report = folder.report(&["claim.c", "--timeout", TIMEOUT_SECONDS]);
            let verdict = report["verdict"].as_str().unwrap().to_string();
            if verdict != expected && verdict != "unknown" {
                disagreements += &format!("seed {seed} is {expected}:\n{text}{report}\n\n");
            }
            verdicts.push(verdict);
        }
    }

    assert!(disagreements.is_empty(), "{disagreements}");
    let unknown = verdicts
        .iter()
        .filter(|verdict| *verdict == "unknown")
        .count();
    assert!(
        2 * unknown <= verdicts.len(),
        "too few are decided: {verdicts:?}"
    );
}
