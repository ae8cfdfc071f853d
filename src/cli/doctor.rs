//! `doctor`: which solvers and checkers this machine has.

use super::{notice, print};
use crate::{Solver, Verdict};
use ilinva_backends::find_program;
use std::process::{Command, Stdio};

/// The program, its option for the version, what it is for, and its Debian package.
const OPTIONAL: [(&str, &str, &str, &str); 6] = [
    ("cvc5", "--version", "`--solver cvc5`", "cvc5"),
    ("cvc4", "--version", "`--solver cvc4`", "cvc4"),
    (
        "why3",
        "--version",
        "`--backend why3`, and checking annotated WhyML",
        "why3",
    ),
    (
        "frama-c",
        "-version",
        "checking annotated C",
        "frama-c-base",
    ),
    ("cc", "--version", "compiling C harnesses", "gcc"),
    (
        "javac",
        "--version",
        "compiling Java harnesses",
        "default-jdk-headless",
    ),
];

fn describe(program: &str, option: &str) -> String {
    let output = Command::new(program)
        .arg(option)
        .stdin(Stdio::null())
        .output()
        .map(|it| it.stdout)
        .unwrap_or_default();
    format!(
        "{program} ({})",
        String::from_utf8_lossy(&output)
            .lines()
            .next()
            .unwrap_or("no version")
            .trim()
    )
}

pub(super) fn doctor() -> u8 {
    let default = Solver::pinned(&notice);
    print(&match &default {
        Ok(solver) => format!(
            "found    z3       {}\n",
            describe(solver.program(), "--version")
        ),
        Err(fault) => format!("missing  z3       {fault}\n"),
    });
    for (name, option, purpose, package) in OPTIONAL {
        print(&match find_program(name) {
            Some(path) => format!(
                "found    {name:<9}{}\n",
                describe(&path.to_string_lossy(), option)
            ),
            None => format!(
                "missing  {name:<9}only needed for {purpose}; on Debian, `apt install {package}`\n"
            ),
        });
    }
    default.map_or(Verdict::Error.exit_code(), |_| 0)
}
