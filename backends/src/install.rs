//! Finds programs, and fetches the pinned Z3 into the user's cache.

use crate::Fault;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, time::Duration};

/// The version of the `z3-solver` Python package whose `z3` program is the default solver.
pub const PINNED_Z3: &str = "5.5.0.0";

/// After a failed fetch, the solver on `PATH` is used for this long before the next try.
const RETRY_AFTER: Duration = Duration::from_secs(3600);

fn is_program(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
}

/// The program with this name on `PATH`, or at this path.
pub fn find_program(name: &str) -> Option<PathBuf> {
    if name.contains('/') {
        return is_program(Path::new(name)).then(|| name.into());
    }
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(name))
        .find(|it| is_program(it))
}

fn cache() -> Option<PathBuf> {
    let folder = |name: &str| {
        env::var_os(name)
            .filter(|it| !it.is_empty())
            .map(PathBuf::from)
    };
    let shared = || folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")));
    Some(
        folder("ILINVA_CACHE")
            .or_else(|| Some(shared()?.join("ilinva")))?
            .join(format!("z3-{PINNED_Z3}")),
    )
}

/// `pip install` puts the pinned Z3 beside our own programs, and its package record under the same prefix.
fn installed_with_us() -> Option<PathBuf> {
    let program = env::current_exe().ok()?.with_file_name("z3");
    let mut pythons = fs::read_dir(
        program
            .parent()
            .filter(|_| is_program(&program))?
            .with_file_name("lib"),
    )
    .ok()?
    .flatten();
    let record = format!("z3_solver-{PINNED_Z3}.dist-info");
    pythons
        .any(|it| {
            ["site-packages", "dist-packages"]
                .iter()
                .any(|site| it.path().join(site).join(&record).exists())
        })
        .then_some(program)
}

fn fetch(folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    let scratch = tempfile::tempdir_in(std::path::absolute(folder)?)?;

    // Python looks for modules in its working folder, which would run any `pip.py` that lies beside the user's files.
    let isolated = |python: &Path| {
        let mut command = Command::new(python);
        command
            .arg("-I")
            .current_dir(scratch.path())
            .stdin(Stdio::null());
        command
    };
    let succeeds =
        |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
    let install = |python: &Path| {
        let options = [
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--only-binary",
            ":all:",
            "--retries",
            "1",
            "--target",
        ];
        succeeds(
            isolated(python)
                .args(options)
                .arg(scratch.path().join("z3"))
                .arg(format!("z3-solver=={PINNED_Z3}")),
        )
    };

    // Some systems have Python without pip, but can make an environment that has it.
    let environment = scratch.path().join("venv");
    let through_environment = || {
        succeeds(
            isolated(Path::new("python3"))
                .args(["-m", "venv"])
                .arg(&environment),
        ) && install(&environment.join("bin/python"))
    };
    if !install(Path::new("python3")) && !through_environment() {
        return Err(std::io::Error::other("`python3 -m pip install` failed"));
    }
    let program = scratch.path().join("z3/bin/z3");
    fs::set_permissions(&program, fs::Permissions::from_mode(0o755))?;
    fs::rename(program, folder.join("z3"))
}

pub(crate) fn default_z3(notice: &dyn Fn(&str)) -> Result<PathBuf, Fault> {
    let folder = cache();
    if let Some(program) = folder
        .as_ref()
        .map(|it| it.join("z3"))
        .filter(|it| is_program(it))
        .or_else(installed_with_us)
    {
        return Ok(program);
    }
    let fallback = find_program("z3");
    if let Some(folder) = folder {
        let marker = folder.join("fetch-failed");
        let age = fs::metadata(&marker)
            .and_then(|it| it.modified())
            .ok()
            .and_then(|it| it.elapsed().ok());
        if fallback.is_none() || age.is_none_or(|age| age > RETRY_AFTER) {
            notice(&format!(
                "fetching Z3 (the Python package z3-solver {PINNED_Z3}) into {}",
                folder.display()
            ));
            match fetch(&folder) {
                Ok(()) => return Ok(folder.join("z3")),
                Err(error) => notice(&format!(
                    "the pinned Z3 cannot be had ({error}); looking for `z3` on PATH"
                )),
            }
            let _ = fs::write(marker, "");
        }
    }
    fallback.ok_or(Fault(format!(
        "no solver was found; run `pip install z3-solver=={PINNED_Z3}`, or name one with `--solver`"
    )))
}
