//! A case is a file: command lines and the rows expected of them. `fixtures/README.md` gives its form.

use std::fs;
use std::path::{Path, PathBuf};

use atrisk::internal::Format;
use serde::Deserialize;
use serde_json::Value;

use super::expected::{ExpectedRow, ExpectedTable, Fields, Tolerances};
use super::{Check, Evidence, Heading};
use crate::{Result, command_line};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseFile {
    title: String,
    #[serde(rename = "crate")]
    crate_name: String,
    evidence: Evidence,
    source: String,
    #[serde(default)]
    full: bool,
    commands: Vec<String>,
    #[serde(default)]
    warnings: Vec<String>,
    tolerance: Tolerances,
    #[serde(default)]
    expected: Vec<ExpectedRow>,
    #[serde(default)]
    expected_from: Vec<ExpectedTable>,
}

#[derive(Debug, Deserialize)]
struct Output {
    converged: bool,
    warnings: Vec<Fields>,
    results: Vec<Fields>,
}

#[derive(Debug)]
pub struct Case {
    pub heading: Heading,
    pub commands: Vec<String>,
    warnings: Vec<String>,
    tolerance: Tolerances,
    expected: Vec<ExpectedRow>,
    expected_from: Vec<ExpectedTable>,
}

impl Case {
    /// Every `METHOD/NAME.json` under `folder`, in order.
    pub fn all_in(folder: &Path) -> Result<Vec<Self>> {
        let mut cases = Vec::new();
        for method in entries(folder)?.iter().filter(|path| path.is_dir()) {
            for path in entries(method)? {
                cases.push(
                    Self::read(method, &path)
                        .map_err(|error| format!("{}: {error}", path.display()))?,
                );
            }
        }
        Ok(cases)
    }

    fn read(method: &Path, path: &Path) -> Result<Self> {
        let CaseFile {
            title,
            crate_name,
            evidence,
            source,
            full,
            commands,
            warnings,
            tolerance,
            expected,
            expected_from,
        } = serde_json::from_slice(&fs::read(path)?)?;
        let stem =
            |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let heading = Heading {
            method: stem(method),
            name: stem(path),
            crate_name,
            title,
            evidence,
            source,
            full,
        };
        Ok(Self { heading, commands, warnings, tolerance, expected, expected_from })
    }

    pub fn needs_extra(&self) -> bool {
        self.commands.iter().any(|command| command.contains("$EXTRA"))
    }

    pub fn run(&self, extra: Option<&Path>) -> Result<Vec<Check>> {
        let scratch = tempfile::tempdir()?;
        let variables: Vec<_> = [("$TMP", scratch.path())]
            .into_iter()
            .chain(extra.map(|folder| ("$EXTRA", folder)))
            .collect();
        let (mut rows, mut warnings) = (Vec::new(), Vec::new());
        for (command, number) in self.commands.iter().zip(1..) {
            let mut output: Output =
                serde_json::from_str(&command_line::output(command, &variables, Format::Json)?)?;
            if !output.converged {
                return Err("the fit did not converge".into());
            }
            output
                .results
                .iter_mut()
                .for_each(|row| drop(row.insert("command".to_owned(), Value::from(number))));
            rows.append(&mut output.results);
            warnings.append(&mut output.warnings);
        }
        if let Some(code) = self
            .warnings
            .iter()
            .find(|&code| !warnings.iter().any(|warning| warning["code"] == *code))
        {
            return Err(format!("the warning `{code}` was not given").into());
        }
        let mut expected = self.expected.clone();
        for table in &self.expected_from {
            expected.extend(table.rows(&variables)?);
        }
        let checks: Vec<Vec<Check>> =
            expected.iter().map(|expected| self.compare(expected, &rows)).collect::<Result<_>>()?;
        Ok(checks.concat())
    }

    fn compare(&self, expected: &ExpectedRow, rows: &[Fields]) -> Result<Vec<Check>> {
        let tolerance_of =
            |field: &String| expected.tolerance.get(field).or(self.tolerance.get(field)).copied();
        let (compared, keys): (Vec<_>, Vec<_>) =
            expected.fields.iter().partition(|(field, _)| tolerance_of(field).is_some());
        let name = describe(&keys);
        let matching: Vec<&Fields> = rows
            .iter()
            .filter(|row| keys.iter().all(|&(key, value)| same(row.get(key), value)))
            .collect();
        let [row] = matching[..] else {
            return Err(format!("{} rows match {name}, where one should", matching.len()).into());
        };
        if compared.is_empty() {
            return Err(format!("nothing is compared in {name}").into());
        }
        let check = |(field, value): (&String, &Value)| {
            if !(value.is_number() || value.is_null()) {
                return Err(
                    format!("the expected {field} of {name} is not a number or null").into()
                );
            }
            let ours = row.get(field).and_then(Value::as_f64);
            let check = Check::new(
                format!("{name} {field}"),
                value.as_f64(),
                ours,
                tolerance_of(field).unwrap_or_default(),
            );
            let erratum = expected
                .erratum
                .as_ref()
                .and_then(|erratum| Some((*erratum.corrected.get(field)?, &erratum.reason)));
            Ok(erratum
                .into_iter()
                .fold(check, |check, (corrected, reason)| check.erratum(corrected, reason)))
        };
        compared.into_iter().map(check).collect()
    }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.sort();
    Ok(paths)
}

/// Null stands for an absent field; numbers may differ in their last printed digit.
fn same(ours: Option<&Value>, expected: &Value) -> bool {
    let ours = ours.unwrap_or(&Value::Null);
    ours.as_f64().zip(expected.as_f64()).map_or(ours == expected, |(ours, expected)| {
        (ours - expected).abs() <= 1e-13 * expected.abs()
    })
}

/// Such as `survival group=sex=1 time=5`.
fn describe(keys: &[(&String, &Value)]) -> String {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let (names, others): (Vec<_>, Vec<_>) = keys
        .iter()
        .filter(|(_, value)| !value.is_null())
        .partition(|(key, _)| *key == "part" || *key == "term");
    let mut words: Vec<String> = names.into_iter().map(|&(_, value)| text(value)).collect();
    words.dedup();
    words.extend(others.into_iter().map(|&(key, value)| format!("{key}={}", text(value))));
    words.join(" ")
}
