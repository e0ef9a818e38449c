//! The validator passes on the repository's cases, and fails when it should.
#![allow(clippy::unwrap_used)]

use std::process::{Command, Output};

use serde_json::{Value, json};

fn validate(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_xtask")).arg("validate").args(arguments).output().unwrap()
}

#[test]
fn the_quick_validation_passes() {
    let output = validate(&[]);
    let printed = String::from_utf8_lossy(&output.stdout);
    let failures: Vec<&str> =
        printed.split("\n\n").filter(|case| case.contains("]: fail")).collect();
    assert!(
        output.status.success(),
        "{}{}",
        failures.join("\n"),
        String::from_utf8_lossy(&output.stderr)
    );
}

/// The colon trial has 468 recurrences.
#[test]
fn wrong_absent_or_empty_expectations_fail() {
    let events =
        |estimate: Value| json!({"part": "summary", "term": "events", "estimate": estimate});
    let misprint = |printed: f64, corrected: f64| json!({"term": "events", "estimate": printed, "erratum": {"reason": "a misprint", "corrected": {"estimate": corrected}}});
    for (expected, verdict) in [
        (json!([events(468.into())]), "pass"),
        (json!([events(469.into())]), "fail"),
        (json!([events(Value::Null)]), "fail"),
        (json!([{"part": "summary", "term": "absent", "estimate": 468}]), "fail"),
        (json!([{"part": "summary", "term": "events"}]), "fail"),
        (json!([]), "fail"),
        (json!([misprint(486.0, 468.0)]), "erratum"),
        (json!([misprint(486.0, 470.0)]), "fail"),
        (json!([misprint(468.0, 468.0)]), "fail"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let case = json!({
            "title": "Recurrences", "crate": "survival-core", "evidence": "derived", "source": "a count",
            "commands": ["atrisk km fixtures/data/colon-recurrence.csv 'Surv(days, status) ~ 1'"],
            "tolerance": {"estimate": 0.5}, "expected": expected,
        });
        std::fs::create_dir(folder.path().join("method")).unwrap();
        std::fs::write(folder.path().join("method/case.json"), case.to_string()).unwrap();
        let output = validate(&["--cases", folder.path().to_str().unwrap(), "--format", "json"]);
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            (report["cases"][0]["verdict"].as_str(), output.status.success()),
            (Some(verdict), verdict != "fail"),
            "{expected}"
        );
    }
}
