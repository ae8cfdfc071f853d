//! The command line. It is public only so that the binaries can reach it.

mod args;
mod batch;
mod database;
mod delivery;
mod doctor;
mod emit;
mod files;
mod gpid;
mod human;
mod sarif;
mod steer;
mod svcomp;
mod trace;

pub use args::Language;
pub use gpid::gpid;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use std::io::Write;
use std::process::ExitCode;

/// Why a command cannot go on.
type Failure = String;

/// Writes to standard output. A reader that has gone away is no reason to stop.
fn print(text: &str) {
    let _ = anstream::stdout().write_all(text.as_bytes());
}

/// Prints one line, piece by piece: a report can list a million inputs.
fn print_json(item: &impl serde::Serialize) {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    let _ = serde_json::to_writer(&mut out, item).map(|()| writeln!(out));
}

fn print_aside(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

fn notice(text: &str) {
    print_aside(&format!("note: {text}\n"));
}

fn finish(result: Result<u8, Failure>) -> ExitCode {
    ExitCode::from(result.unwrap_or_else(|failure| {
        print_aside(&human::complaint(&failure));
        crate::Verdict::Error.exit_code()
    }))
}

/// Runs `ilinva`, or with a `language`, the command for that language alone.
pub fn main(language: Option<Language>) -> ExitCode {
    let mut words: Vec<std::ffi::OsString> = std::env::args_os().collect();
    let command = Cli::command();
    let is_command = |word: &str| {
        command.find_subcommand(word).is_some()
            || ["help", "-h", "--help", "-V", "--version"].contains(&word)
    };
    if words
        .get(1)
        .is_some_and(|it| !it.to_str().is_some_and(is_command))
    {
        words.insert(1, "prove".into());
    }
    finish(match Cli::parse_from(words).command {
        Command::Prove(run) => batch::run(&run, language, crate::Verifier::prove),
        Command::Check(run) => batch::run(&run, language, crate::Verifier::check),
        Command::Emit { stage, file, input } => emit::emit(stage, &file, &input, language),
        Command::Doctor => Ok(doctor::doctor()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut Cli::command(),
                language.map_or("ilinva", Language::command),
                &mut script,
            );
            print(&String::from_utf8_lossy(&script));
            Ok(0)
        }
    })
}
