//! What the end-to-end tests share.
#![allow(dead_code)]

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project, in order.
pub fn files(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(root().join(folder))
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// A number from the environment.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

pub fn stdout(output: &Output) -> String {
    String::from_utf8_lossy(&output.stdout).into()
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

/// Whether an outside tool is installed. Where `ILINVA_ALL_TOOLS` is set, as in CI, a missing one fails the test.
pub fn has(tool: &str) -> bool {
    let found = ilinva_backends::find_program(tool).is_some();
    assert!(
        found || std::env::var_os("ILINVA_ALL_TOOLS").is_none(),
        "`{tool}` is not installed"
    );
    if !found {
        eprintln!("skipped: `{tool}` is not installed");
    }
    found
}

/// A scratch folder to run commands in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Folder {
        let folder = Folder::new();
        folder.write(name, content);
        folder
    }

    /// A folder with a copy of a file of the project, and that copy's name.
    pub fn with_copy(path: impl AsRef<Path>) -> (Folder, String) {
        let name = path.as_ref().file_name().unwrap().to_str().unwrap();
        (
            Folder::with(name, std::fs::read(root().join(&path)).unwrap()),
            name.into(),
        )
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let own = Path::new(env!("CARGO_BIN_EXE_ilinva")).with_file_name(program);
        let mut command = if program.starts_with("ilinva") || program == "gpid" {
            Command::new(own)
        } else {
            Command::new(program)
        };
        // Frama-C finds relative paths through `PWD`.
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env("PWD", self.0.path());
        command
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> Output {
        self.command(program, arguments).output().unwrap()
    }

    /// The JSON report of `ilinva`, on one thread. The exit code must agree with it.
    pub fn report(&self, arguments: &[&str]) -> Value {
        let output = self.run(
            "ilinva",
            &[arguments, &["--format", "json", "--jobs", "1"]].concat(),
        );
        let report: Value = serde_json::from_str(&stdout(&output))
            .unwrap_or_else(|_| panic!("{arguments:?}: {output:?}"));
        let code = ["safe", "unsafe", "error", "unknown"]
            .iter()
            .position(|it| report["verdict"] == *it);
        assert_eq!(output.status.code().map(|it| it as usize), code, "{report}");
        assert!(!stderr(&output).contains("panicked"), "{}", stderr(&output));
        report
    }

    pub fn verdict(&self, arguments: &[&str]) -> String {
        self.report(arguments)["verdict"].as_str().unwrap().into()
    }
}
