//! SV-COMP's task definitions, properties and correctness witnesses.

use super::{Failure, files};
use crate::{DataModel, Options, Report};
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

/// The properties that can be checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Property {
    UnreachableError,
    NoOverflow,
    JavaAssertions,
}

impl Property {
    fn text(self) -> &'static str {
        match self {
            Property::UnreachableError => "CHECK( init(main()), LTL(G ! call(reach_error())) )",
            Property::NoOverflow => "CHECK( init(main()), LTL(G ! overflow) )",
            Property::JavaAssertions => "CHECK( init(Main.main()), LTL(G assert) )",
        }
    }

    pub(super) fn read(path: &Path) -> Result<Property, Failure> {
        let squeezed = |text: &str| {
            text.split_whitespace()
                .collect::<String>()
                .replace("__VERIFIER_error", "reach_error")
        };
        let text = squeezed(&files::read(path)?.1.text);
        let known = [
            Property::UnreachableError,
            Property::NoOverflow,
            Property::JavaAssertions,
        ]
        .into_iter()
        .find(|it| squeezed(it.text()) == text);
        known.ok_or_else(|| {
            format!(
                "{}: not supported: this property; the supported ones are unreach-call, no-overflow and Java's assert",
                path.display()
            )
        })
    }

    pub(super) fn configure(self, options: &mut Options) {
        let checks = &mut options.checks;
        (checks.assertions, checks.overflow) =
            (self != Property::NoOverflow, self == Property::NoOverflow);
        (checks.bounds, checks.division) = (false, false);
        options.function = Some(
            if self == Property::JavaAssertions {
                "Main.main"
            } else {
                "main"
            }
            .into(),
        );
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Paths {
    One(PathBuf),
    Many(Vec<PathBuf>),
}

/// The expected verdict is never read.
#[derive(Deserialize)]
struct Listed {
    property_file: PathBuf,
}

#[derive(Default, Deserialize)]
struct TaskOptions {
    data_model: Option<String>,
}

#[derive(Deserialize)]
struct Task {
    input_files: Paths,
    #[serde(default)]
    properties: Vec<Listed>,
    #[serde(default)]
    options: TaskOptions,
}

/// The source file and the property of a task, whose data model goes into `options`.
pub(super) fn task(
    path: &Path,
    chosen: Option<Property>,
    options: &mut Options,
) -> Result<(PathBuf, Property), Failure> {
    let problem = |text: &dyn std::fmt::Display| format!("{}: {text}", path.display());
    let task: Task =
        serde_norway::from_str(&files::read(path)?.1.text).map_err(|it| problem(&it))?;
    let beside = |name: &PathBuf| path.with_file_name("").join(name);
    options.data_model = match task.options.data_model.as_deref() {
        None => options.data_model,
        Some("ILP32") => DataModel::Ilp32,
        Some("LP64") => DataModel::Lp64,
        Some(other) => return Err(problem(&format!("the data model `{other}` is not known"))),
    };
    let listed: Vec<_> = task
        .properties
        .iter()
        .map(|it| Property::read(&beside(&it.property_file)))
        .collect();
    let property = chosen.or_else(|| {
        listed
            .iter()
            .flatten()
            .copied()
            .min_by_key(|it| *it == Property::NoOverflow)
    });
    let property = property.ok_or_else(|| {
        listed
            .into_iter()
            .find_map(Result::err)
            .unwrap_or_else(|| problem(&"the task has no property"))
    })?;
    let inputs: Vec<PathBuf> = match task.input_files {
        Paths::One(only) => vec![beside(&only)],
        Paths::Many(all) => all.iter().map(beside).collect(),
    };
    // A Java task names folders: the one with `Main.java`, and the harness, whose meaning is built in.
    let sources: Vec<PathBuf> = inputs
        .into_iter()
        .filter_map(|it| {
            if it.is_dir() {
                Some(it.join("Main.java")).filter(|it| it.exists())
            } else {
                Some(it)
            }
        })
        .collect();
    if let [only] = &sources[..] {
        Ok((only.clone(), property))
    } else {
        Err(problem(
            &"not supported: a task that is not one source file",
        ))
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|it| format!("{it:02x}")).collect()
}

/// Seconds since 1970 as an ISO 8601 time.
fn timestamp(seconds: u64) -> String {
    let is_leap = |year: u64| {
        year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))
    };
    let (mut day, mut year, mut month) = (seconds / 86_400, 1970, 0);
    loop {
        let length = [
            31,
            28 + u64::from(is_leap(year)),
            31,
            30,
            31,
            30,
            31,
            31,
            30,
            31,
            30,
            31,
        ][month];
        if day < length {
            return format!(
                "{year}-{:02}-{:02}T{:02}:{:02}:{:02}Z",
                month + 1,
                day + 1,
                seconds / 3600 % 24,
                seconds / 60 % 60,
                seconds % 60
            );
        }
        (day, year, month) = (
            day - length,
            year + u64::from(month == 11),
            (month + 1) % 12,
        );
    }
}

pub(super) fn witness(
    report: &Report,
    path: &Path,
    options: &Options,
    property: Option<Property>,
) -> Result<String, Failure> {
    if path
        .extension()
        .is_some_and(|it| it == "java" || it == "mlw")
    {
        return Err("witnesses of format 2.0 are defined for C alone".into());
    }
    let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    let hash = hex(&Sha256::digest(files::read_bytes(path)?));
    let id = hex(&Sha256::digest(format!(
        "{hash} {now:?} {}",
        std::process::id()
    )));
    // At a `do`, our invariants hold before the body and the format's after it, so those are left out.
    let line = |number: u32| {
        report.sources[0]
            .text
            .lines()
            .nth(number as usize - 1)
            .unwrap_or_default()
    };
    let is_do = |it: &crate::Place| {
        line(it.line)
            .chars()
            .skip(it.column as usize - 1)
            .take(2)
            .eq("do".chars())
    };
    let invariants = report.loops.iter().filter(|it| it.place.file == report.file && !is_do(&it.place)).filter_map(|it| {
        let location = json!({"file_name": it.place.file, "line": it.place.line, "column": it.place.column, "function": it.function});
        Some(json!({"invariant": {"type": "loop_invariant", "location": location, "value": it.expression.as_ref()?, "format": "c_expression"}}))
    });
    let task = json!({
        "input_files": [report.file],
        "input_file_hashes": {&report.file: hash},
        "specification": property.unwrap_or(Property::UnreachableError).text(),
        "data_model": if options.data_model == DataModel::Ilp32 { "ILP32" } else { "LP64" },
        "language": "C",
    });
    let metadata = json!({
        "format_version": "2.0",
        "uuid": format!("{}-{}-4{}-8{}-{}", &id[..8], &id[8..12], &id[13..16], &id[17..20], &id[20..32]),
        "creation_time": timestamp(now.as_secs()),
        "producer": {"name": "Ilinva", "version": env!("CARGO_PKG_VERSION")},
        "task": task,
    });
    let text = serde_norway::to_string(
        &json!([{"entry_type": "invariant_set", "metadata": metadata, "content": invariants.collect::<Vec<_>>()}]),
    );
    // Unquoted, YAML 1.1 readers take the time for a date and not a string.
    text.map(|it| {
        it.replace(
            &timestamp(now.as_secs()),
            &format!("'{}'", timestamp(now.as_secs())),
        )
    })
    .map_err(|it| it.to_string())
}

#[test]
fn timestamps_follow_the_calendar() {
    assert_eq!(timestamp(0), "1970-01-01T00:00:00Z");
    assert_eq!(timestamp(1_709_251_199), "2024-02-29T23:59:59Z");
}
