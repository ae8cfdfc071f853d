//! Other solvers, Why3 as the backend, and solvers that misbehave.

mod common;

use common::{Folder, has, root, stdout};
use std::os::unix::process::CommandExt;
use std::time::Duration;

const PROGRAM: &str =
    "void f(int n) { int i = 0, s = 0; while (i < n) { i++; s += 2; } assert(s == 2 * i); }";

fn fake(name: &str) -> String {
    root()
        .join("tests/solvers")
        .join(name)
        .to_str()
        .unwrap()
        .into()
}

fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..3000)
        .inspect(|_| std::thread::sleep(Duration::from_millis(10)))
        .any(|_| condition())
}

fn has_ended(folder: &Folder) -> bool {
    let status = stdout(&folder.run("ps", &["-o", "stat=", "-p", folder.read("pid").trim()]));
    status.trim().is_empty() || status.trim().starts_with('Z')
}

#[test]
fn a_silent_solver_gives_unknown_and_is_ended() {
    for name in ["hangs", "floods"] {
        let folder = Folder::with("f.c", PROGRAM);
        assert_eq!(
            folder.verdict(&["f.c", "--timeout", "1", "--solver", &fake(name)]),
            "unknown"
        );
        assert!(eventually(|| has_ended(&folder)), "{name}");
    }
}

#[test]
fn no_solver_outlives_a_signal() {
    for signal in [libc::SIGINT, libc::SIGKILL] {
        let folder = Folder::with("f.c", PROGRAM);
        let mut command = folder.command(
            "ilinva",
            &["f.c", "--jobs", "1", "--solver", &fake("hangs")],
        );
        // A shell makes its background jobs ignore Ctrl-C. SAFETY: `signal` may be called between fork and exec.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            })
        };
        let mut child = command.spawn().unwrap();
        assert!(eventually(
            || std::fs::read_to_string(folder.path("pid")).is_ok_and(|it| it.ends_with('\n'))
        ));
        // SAFETY: the id is that of our own child, which has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
        child.wait().unwrap();
        assert!(eventually(|| has_ended(&folder)));
    }
}

#[test]
fn a_broken_solver_is_an_error() {
    for name in ["dies", "babbles"] {
        let report = Folder::with("f.c", PROGRAM).report(&["f.c", "--solver", &fake(name)]);
        assert_eq!(report["verdict"], "error");
        assert!(report["reason"].as_str().unwrap().contains(name));
    }
}

#[test]
fn unknown_is_no_proof_and_goes_to_the_next_solver() {
    let (folder, z3) = (
        Folder::with("f.c", PROGRAM),
        ilinva::Solver::pinned(&|_| ()).unwrap(),
    );
    assert_eq!(
        folder.verdict(&["f.c", "--timeout", "2", "--solver", &fake("shrugs")]),
        "unknown"
    );
    assert_eq!(
        folder.verdict(&["f.c", "--solver", &fake("shrugs"), "--solver", z3.program()]),
        "safe"
    );
}

#[test]
fn a_missing_solver_or_why3_says_how_to_install_it() {
    let (folder, z3) = (
        Folder::with("f.c", PROGRAM),
        ilinva::Solver::pinned(&|_| ()).unwrap(),
    );
    for options in [
        &["--solver", "cvc5"][..],
        &["--backend", "why3", "--solver", z3.program()],
    ] {
        let output = folder
            .command("ilinva", &[&["f.c"], options].concat())
            .env("PATH", "")
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(common::stderr(&output).contains("apt install"));
    }
}

#[test]
fn cvc5_and_cvc4_prove_and_refute() {
    for solver in ["cvc5", "cvc4"].into_iter().filter(|it| has(it)) {
        for (path, verdict) in [
            ("tests/cases/c/parity.c", "safe"),
            ("examples/c/search.c", "safe"),
            ("tests/cases/whyml/lists.mlw", "safe"),
            ("tests/cases/c/rare_input.c", "unsafe"),
        ] {
            let (folder, name) = Folder::with_copy(path);
            assert_eq!(
                folder.verdict(&[&name, "--solver", solver]),
                verdict,
                "{solver} on {path}"
            );
        }
    }
}

#[test]
fn any_solver_works_by_its_command_line() {
    let (folder, z3) = (
        Folder::with("f.c", PROGRAM),
        ilinva::Solver::pinned(&|_| ()).unwrap(),
    );
    std::os::unix::fs::symlink(z3.program(), folder.path("other")).unwrap();
    assert_eq!(folder.verdict(&["f.c", "--solver", "./other -in"]), "safe");
}

#[test]
fn why3_judges_the_obligations() {
    if has("why3") {
        assert_eq!(
            Folder::with("f.c", PROGRAM).verdict(&["f.c", "--backend", "why3"]),
            "safe"
        );
    }
}

#[test]
fn logged_queries_and_exports_stand_alone() {
    let (folder, z3) = (
        Folder::with("f.c", PROGRAM),
        ilinva::Solver::pinned(&|_| ()).unwrap(),
    );
    assert_eq!(
        folder.verdict(&["f.c", "--log-queries", "log", "-o", "done.c"]),
        "safe"
    );
    let last = std::fs::read_dir(folder.path("log"))
        .unwrap()
        .map(|it| it.unwrap().path())
        .max()
        .unwrap();
    assert_eq!(
        stdout(&folder.run(z3.program(), &[last.to_str().unwrap()])),
        "unsat\n"
    );
    folder.write("wrong.c", PROGRAM.replace("2 * i", "3 * i"));
    for (stage, file, answer) in [
        ("chc", "f.c", "sat"),
        ("chc", "wrong.c", "unsat"),
        ("smt2", "done.c", "unsat"),
        ("smt2", "f.c", "sat"),
    ] {
        folder.write(
            "export.smt2",
            folder.run("ilinva", &["emit", stage, file]).stdout,
        );
        let answers = stdout(&folder.run(z3.program(), &["export.smt2"]));
        assert!(
            !answers.is_empty() && answers.lines().all(|it| it == answer),
            "{stage} of {file}: {answers}"
        );
    }
}

#[test]
fn fetching_the_solver_runs_no_module_of_the_users_folder() {
    let folder = Folder::with("f.c", PROGRAM);
    let marker = folder.path("ran");
    for module in ["pip.py", "venv.py"] {
        folder.write(module, format!("open({marker:?}, 'w')\n"));
    }

    // With no index the fetch fails at once, after both modules have been looked for.
    let mut command = folder.command("ilinva", &["f.c"]);
    command
        .env("ILINVA_CACHE", "cache")
        .env("PIP_NO_INDEX", "1")
        .env("PYTHONPATH", folder.path(""));
    let output = command.output().unwrap();

    assert!(
        common::stderr(&output).contains("fetching Z3"),
        "{output:?}"
    );
    assert!(!marker.exists());
}
