//! Reports as a SARIF 2.1.0 log, for code-scanning pages.

use super::human::{bare_reason, failure_notes};
use crate::{Place, Report, Verdict};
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

fn results(report: &Report) -> Vec<Value> {
    let result = |rule: &str, level: &str, text: String, place: Option<&Place>| {
        let (file, line, column) = place
            .filter(|it| it.line > 0)
            .map_or((&report.file, 1, 1), |it| (&it.file, it.line, it.column));
        let location = json!({"artifactLocation": {"uri": uri(file)}, "region": {"startLine": line, "startColumn": column}});
        json!({"ruleId": rule, "level": level, "message": {"text": text}, "locations": [{"physicalLocation": location}]})
    };
    let mut all: Vec<Value> = report
        .warnings
        .iter()
        .map(|it| result("warning", "note", it.message.clone(), it.place.as_ref()))
        .collect();
    let failures = report.counterexample.iter().map(|it| {
        (
            format!("This {} fails; {}.", it.check, failure_notes(it).join("; ")),
            &it.place,
        )
    });
    all.extend(failures.map(|(text, place)| result("unsafe", "error", text, Some(place))));
    all.extend(report.open.iter().map(|it| {
        result(
            "unknown",
            "warning",
            format!("This {} is not proved: {}.", it.kind, bare_reason(report)),
            Some(&it.place),
        )
    }));
    match report.verdict {
        Verdict::Error => all.push(result(
            "error",
            "error",
            bare_reason(report).into(),
            report.place.as_ref(),
        )),
        Verdict::Unknown if report.open.is_empty() => all.push(result(
            "unknown",
            "warning",
            bare_reason(report).into(),
            None,
        )),
        _ => {}
    }
    all
}

pub(super) fn log(reports: &[Report]) -> String {
    let rules = RULES.map(|(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
    let run = json!({
        "tool": {"driver": {"name": "Ilinva", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "artifacts": reports.iter().map(|it| json!({"location": {"uri": uri(&it.file)}, "properties": {"verdict": it.verdict}})).collect::<Vec<_>>(),
        "results": reports.iter().flat_map(results).collect::<Vec<_>>(),
    });
    format!(
        "{:#}\n",
        json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})
    )
}
