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
    "-fsingle-precision-constant",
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

/// Long options, each with its usual spelling. A value follows after `=`, or in the next word.
const LONG_SPELLINGS: &[(&str, &str)] = &[
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--include-directory", "-I"),
    ("--include-directory-after", "-idirafter"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--std", "-std="),
];

/// The predefined macros whose names a strict dialect leaves to the program.
const UNRESERVED_MACROS: [&str; 3] = ["linux", "unix", "i386"];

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

    let options = in_effect_order(words.into_iter().skip(1));
    let mut words = options.iter().map(String::as_str);
    let mut last_dirs = Vec::new();
    let mut macro_files = 0;
    let mut is_strict = false;
    while let Some(word) = words.next() {
        is_strict = follow_dialect(&mut compilation, word).unwrap_or(is_strict);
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
            "-isystem" => compilation.system_dirs.push(directory.join(value)),
            "-idirafter" => last_dirs.push(directory.join(value)),
            "-D" => compilation.defines.push(value.into()),
            "-U" => compilation.undefine(value),
            "-imacros" => {
                let file = forced_file(&directory, value);
                compilation.includes.insert(macro_files, file);
                macro_files += 1;
            }
            _ => compilation.includes.push(forced_file(&directory, value)),
        }
    }

    if is_strict {
        let names = UNRESERVED_MACROS.map(String::from);
        compilation.undefined.extend(names);
    }

    // A folder of the system keeps its place even if `-I` names it too.
    compilation.system_dirs.extend(last_dirs);
    let system: Vec<PathBuf> = compilation
        .system_dirs
        .iter()
        .flat_map(|folder| folder.canonicalize())
        .collect();
    let is_system = |folder: &PathBuf| folder.canonicalize().is_ok_and(|own| system.contains(&own));
    compilation.include_dirs.retain(|folder| !is_system(folder));
    Ok(compilation)
}

/// The file of `-include name`: the one in `directory`, or else one that is yet to be looked for.
fn forced_file(directory: &Path, name: &str) -> PathBuf {
    let beside = directory.join(name).canonicalize().ok();
    beside.filter(|path| path.is_file()).unwrap_or(name.into())
}

/// The options in their usual spellings. Those that are handed to the preprocessor come last, as they do for gcc.
fn in_effect_order(mut words: impl Iterator<Item = String>) -> Vec<String> {
    let mut options = Vec::new();
    let mut handed_on = Vec::new();
    while let Some(word) = words.next() {
        let (name, attached) = match word.split_once('=') {
            Some((name, value)) => (name, Some(value.to_string())),
            None => (word.as_str(), None),
        };

        if let Some(list) = word.strip_prefix("-Wp,") {
            handed_on.extend(list.split(',').map(String::from));
        } else if word == "-Xpreprocessor" {
            handed_on.extend(words.next());
        } else if let Some((_, usual)) = LONG_SPELLINGS.iter().find(|(long, _)| *long == name) {
            let value = attached.or_else(|| words.next()).unwrap_or_default();
            options.push(format!("{usual}{value}"));
        } else if word == "--ansi" {
            options.push("-ansi".into());
        } else {
            options.push(word);
        }
    }
    [options, handed_on].concat()
}

/// Sets the macros by which a program can tell that it is compiled with the option `word`.
/// If that names a dialect, tells whether it is a strict one.
fn follow_dialect(compilation: &mut Compilation, word: &str) -> Option<bool> {
    const VERSION: &str = "__STDC_VERSION__";
    const STRICTNESS: &str = "__STRICT_ANSI__";
    if word == "-pthread" {
        compilation.defines.push("_REENTRANT".into());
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
        _ => return None,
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
    Some(is_strict)
}
