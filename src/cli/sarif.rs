//! Reports as a SARIF 2.1.0 log, for code-scanning pages.

use super::human::{errors, failure_notes, failures};
use crate::{FunctionReport, Place, Report, Verdict};
use serde_json::{Value, json};

const RULES: [(&str, &str); 4] = [
    ("unsafe", "A run of the program fails this check"),
    ("unknown", "This check is neither proved nor refuted"),
    ("error", "The file cannot be verified"),
    ("warning", "Something limits what the verdict means"),
];

fn uri(path: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let path: String = path.trim_start_matches("./").bytes().map(escaped).collect();
    if path.starts_with('/') {
        format!("file://{path}")
    } else {
        path
    }
}

/// The function that a place is in: the last that starts before it.
fn function_at<'r>(report: &'r Report, place: &Place) -> Option<&'r FunctionReport> {
    let mut functions = report.functions.iter();
    functions
        .rfind(|function| function.file == place.file && (1..=place.line).contains(&function.line))
}

fn results(report: &Report) -> Vec<Value> {
    let result = |rule: &str, level: &str, text: String, place: Option<&Place>| {
        let place = place.filter(|place| place.line > 0);
        let (file, line, column) = place.map_or((&report.file, 1, 1), |place| {
            (&place.file, place.line, place.column)
        });
        let region = json!({"startLine": line, "startColumn": column});
        let mut location =
            json!({"physicalLocation": {"artifactLocation": {"uri": uri(file)}, "region": region}});
        let has_it = |function: &&FunctionReport| {
            function.place.as_ref().map(|own| (own.line, own.column)) == Some((line, column))
        };
        let owner = place.and_then(|place| {
            function_at(report, place)
                .filter(has_it)
                .or(report.functions.iter().find(has_it))
        });
        if let Some(function) = owner {
            location["logicalLocations"] = json!([{"name": function.name, "kind": "function"}]);
        }
        json!({"ruleId": rule, "level": level, "message": {"text": text}, "locations": [location]})
    };

    let mut all = Vec::new();
    for warning in &report.warnings {
        all.push(result(
            "warning",
            "note",
            warning.message.clone(),
            warning.place.as_ref(),
        ));
    }
    for found in failures(report) {
        let text = format!(
            "This {} fails; {}.",
            found.check,
            failure_notes(found).join("; ")
        );
        all.push(result("unsafe", "error", text, Some(&found.place)));
    }

    let unknown = report
        .functions
        .iter()
        .find(|function| function.verdict == Verdict::Unknown);
    let reason = unknown
        .and_then(|function| function.reason.as_deref())
        .or(report.reason.as_deref())
        .unwrap_or_default();
    for open in &report.open {
        all.push(result(
            "unknown",
            "warning",
            format!("This {} is not proved: {reason}.", open.kind),
            Some(&open.place),
        ));
    }
    if report.verdict == Verdict::Unknown && report.open.is_empty() {
        all.push(result("unknown", "warning", reason.into(), None));
    }
    all.extend(
        errors(report)
            .into_iter()
            .map(|(reason, place)| result("error", "error", reason.into(), place)),
    );
    all
}

fn artifact(report: &Report) -> Value {
    let function = |function: &FunctionReport| json!({"name": function.name, "line": function.line, "verdict": function.verdict});
    let functions: Vec<Value> = report.functions.iter().map(function).collect();
    json!({"location": {"uri": uri(&report.file)}, "properties": {"verdict": report.verdict, "functions": functions}})
}

pub(super) fn log(reports: &[Report]) -> String {
    let rules = RULES.map(|(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
    let run = json!({
        "tool": {"driver": {"name": "Ilinva", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "artifacts": reports.iter().map(artifact).collect::<Vec<_>>(),
        "results": reports.iter().flat_map(results).collect::<Vec<_>>(),
    });
    format!(
        "{:#}\n",
        json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})
    )
}
