//! Compilation databases, as CMake and Bear write them: how each C file of a project is compiled.

use super::{Failure, files};
use crate::{Compilation, DataModel};
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// The options that make a file mean something else than it does to us.
const REFUSED: &[&str] = &[
    "-funsigned-char",
    "-fno-signed-char",
    "-fshort-enums",
    "-fshort-wchar",
    "-fpack-struct",
    "-funsigned-bitfields",
    "-fno-signed-bitfields",
    "-mms-bitfields",
    "-m16",
    "-mx32",
];

/// The options that take a value, in the same word or in the next.
const WITH_VALUE: &[&str] = &[
    "-I",
    "-D",
    "-U",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-include",
    "-imacros",
];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The C files of the database at `path`, which may also be the folder that holds it.
pub(super) fn read(path: &Path, model: DataModel) -> Result<Vec<Compilation>, Failure> {
    let path = if path.is_dir() {
        &path.join("compile_commands.json")
    } else {
        path
    };
    let entries: Vec<Entry> = serde_json::from_str(&files::read(path)?.1.text)
        .map_err(|problem| format!("{} is no compilation database: {problem}", path.display()))?;

    let is_c = |entry: &Entry| {
        entry
            .file
            .extension()
            .is_some_and(|extension| extension == "c")
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    entries
        .into_iter()
        .filter(is_c)
        .map(|entry| compilation(entry, folder, model))
        .collect()
}

fn compilation(entry: Entry, folder: &Path, model: DataModel) -> Result<Compilation, Failure> {
    let directory = folder.join(entry.directory);
    let mut compilation = Compilation::default();
    compilation.path = directory.join(entry.file);
    let Some(words) = entry.arguments.or_else(|| shlex::split(&entry.command?)) else {
        return Err(format!(
            "the command for {} cannot be read",
            compilation.path.display()
        ));
    };

    let mut words = words.iter().skip(1).flat_map(|word| passed_on(word));
    while let Some(word) = words.next() {
        follow_dialect(&mut compilation, word);
        let is_refused =
            REFUSED.iter().any(|option| word.starts_with(option)) || word.starts_with('@');
        if is_refused || word == "-m32" && model != DataModel::Ilp32 {
            let advice = if word == "-m32" {
                ": say `--data-model ilp32`"
            } else {
                ", which is not supported"
            };
            compilation.refusal = Some(format!("this file is compiled with `{word}`{advice}"));
        }

        let Some(option) = WITH_VALUE.iter().find(|option| word.starts_with(**option)) else {
            continue;
        };
        let value = match &word[option.len()..] {
            "" => words.next().unwrap_or_default(),
            attached => attached,
        };
        match *option {
            "-iquote" => compilation.quote_dirs.push(directory.join(value)),
            "-I" => compilation.include_dirs.push(directory.join(value)),
            "-isystem" | "-idirafter" => compilation.system_dirs.push(directory.join(value)),
            "-D" => compilation.defines.push(value.into()),
            "-U" => compilation.undefine(value),
            _ => {
                let beside = Some(directory.join(value)).filter(|path| path.is_file());
                compilation.includes.push(
                    beside
                        .and_then(|path| path.canonicalize().ok())
                        .unwrap_or(value.into()),
                );
            }
        }
    }
    Ok(compilation)
}

/// The options that `word` hands to the preprocessor, or else `word` itself.
fn passed_on(word: &str) -> Vec<&str> {
    match word.strip_prefix("-Wp,") {
        Some(options) => options.split(',').collect(),
        None if word == "-Xpreprocessor" => Vec::new(),
        None => vec![word],
    }
}

/// Sets the macros by which a program can tell that it is compiled with the option `word`.
fn follow_dialect(compilation: &mut Compilation, word: &str) {
    const VERSION: &str = "__STDC_VERSION__";
    const STRICTNESS: &str = "__STRICT_ANSI__";
    if word == "-pthread" {
        return compilation.defines.push("_REENTRANT".into());
    }
    let standard = word
        .strip_prefix("-std=")
        .or((word == "-ansi").then_some("c89"));
    let version = match standard.map(|name| {
        name.trim_start_matches(char::is_alphabetic)
            .trim_start_matches("9899:")
    }) {
        Some("89" | "90" | "1990") => None,
        Some("199409") => Some("199409L"),
        Some("99" | "9x" | "1999") => Some("199901L"),
        Some("11" | "1x" | "2011") => Some("201112L"),
        Some("17" | "18" | "2017" | "2018") => Some("201710L"),
        Some("23" | "2x" | "2024") => Some("202311L"),
        _ => return,
    };
    compilation.undefine(VERSION);
    compilation.undefine(STRICTNESS);
    let is_strict = standard.is_some_and(|name| !name.starts_with("gnu"));
    compilation
        .defines
        .extend(is_strict.then(|| STRICTNESS.into()));
    compilation
        .defines
        .extend(version.map(|version| format!("{VERSION}={version}")));
}
