//! `cargo xtask fixtures`: the files that are derived from others.
//!
//! No expected value is ever written here. Those come from papers, peers and derivations.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use atrisk::internal::Format;
use clap::Args;

use crate::validate::{self, Evidence, Judged, Verdict, word};
use crate::{Result, command_line};

#[derive(Debug, Args)]
pub struct Options {
    /// Write nothing, and fail if a derived file is out of date
    #[arg(long)]
    check: bool,
}

/// A derived file. Its numbers may differ by `tolerance`, as last bits do between CPUs.
struct Derived {
    path: String,
    text: String,
    tolerance: f64,
}

pub fn run(options: &Options) -> Result<()> {
    crate::enter_root()?;
    // The data come first, since cases read them.
    let mut stale = settle(&simulated_data()?, options.check)?;
    let judged = validate::judge(&validate::Options::default())?;
    if let Some(case) = judged.iter().find(|case| case.verdict == Verdict::Fail) {
        return Err(format!(
            "{}/{} fails; see `cargo xtask validate`",
            case.heading.method, case.heading.name
        )
        .into());
    }
    let published = judged.iter().filter(|case| {
        case.heading.evidence == Evidence::Published && case.verdict != Verdict::Skipped
    });
    let files: Vec<Derived> =
        published.map(recomputed).chain([validation_page(&judged)]).collect::<Result<_>>()?;
    stale.extend(settle(&files, options.check)?);
    if options.check && !stale.is_empty() {
        return Err(format!("out of date: {}; run `cargo xtask fixtures`", stale.join(", ")).into());
    }
    println!(
        "{}",
        if stale.is_empty() {
            "the derived files are up to date".to_owned()
        } else {
            format!("wrote {}", stale.join(", "))
        }
    );
    Ok(())
}

/// The paths of the files that were out of date. Unless checking, they have been rewritten.
fn settle(files: &[Derived], check: bool) -> Result<Vec<String>> {
    let mut stale = Vec::new();
    for Derived { path, text, tolerance } in files {
        if fs::read_to_string(path).is_ok_and(|old| agree(&old, text, *tolerance)) {
            continue;
        }
        if !check {
            Path::new(path).parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::write(path, text)?;
        }
        stale.push(path.clone());
    }
    Ok(stale)
}

fn agree(old: &str, new: &str, tolerance: f64) -> bool {
    let cells =
        |text| str::lines(text).flat_map(|line| line.split(',').chain(["\n"])).collect::<Vec<_>>();
    let close = |old: &str, new: &str| {
        old.parse::<f64>()
            .ok()
            .zip(new.parse::<f64>().ok())
            .is_some_and(|(old, new)| (old - new).abs() <= tolerance)
    };
    let (old, new) = (cells(old), cells(new));
    old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| old == new || close(old, new))
}

fn simulated_data() -> Result<Vec<Derived>> {
    let recipes: BTreeMap<String, String> =
        serde_json::from_slice(&fs::read("fixtures/simulated/recipes.json")?)?;
    let simulate = |(name, line): (String, String)| {
        let text = command_line::output(&line, &[], Format::Csv)?;
        Ok(Derived { path: format!("fixtures/simulated/{name}"), text, tolerance: 1e-9 })
    };
    recipes.into_iter().map(simulate).collect()
}

fn recomputed(case: &Judged) -> Result<Derived> {
    let mut text = String::from("quantity,published,ours,verdict\n");
    let figure = |value: Option<f64>| value.map_or_else(String::new, |value| value.to_string());
    for check in &case.checks {
        writeln!(
            text,
            "\"{}\",{},{},{}",
            check.quantity.replace('"', "\"\""),
            figure(check.expected),
            figure(check.ours),
            check.verdict
        )?;
    }
    let path =
        format!("fixtures/published/{}/{}.recomputed.csv", case.heading.method, case.heading.name);
    Ok(Derived {
        path,
        text,
        tolerance: case
            .checks
            .iter()
            .map(|check| check.tolerance)
            .fold(f64::INFINITY, f64::min)
            .max(1e-9),
    })
}

fn validation_page(judged: &[Judged]) -> Result<Derived> {
    let mut text = include_str!("validation_preamble.md").to_owned();
    for cases in judged.chunk_by(|one, other| one.heading.method == other.heading.method) {
        writeln!(
            text,
            "\n## {}\n\n| Case | Crate | Evidence | Source | Figures | In a bare clone |\n|---|---|---|---|--:|---|",
            cases[0].heading.method
        )?;
        for Judged { heading, verdict, note, checks, .. } in cases {
            let (figures, verdict) = note.as_ref().map_or_else(
                || (checks.len().to_string(), verdict.to_string()),
                |note| (String::new(), note.clone()),
            );
            let [title, source] =
                [&heading.title, &heading.source].map(|cell| cell.replace('|', "\\|"));
            writeln!(
                text,
                "| {title} | {} | {} | {source} | {figures} | {verdict} |",
                heading.crate_name,
                word(&heading.evidence)
            )?;
        }
        let errata = cases
            .iter()
            .flat_map(|case| &case.checks)
            .filter(|check| check.verdict == Verdict::Erratum);
        for (index, check) in errata.enumerate() {
            let (lead, note) = (
                if index == 0 { "\nErrata:\n\n" } else { "" },
                check.note.as_deref().unwrap_or_default(),
            );
            writeln!(
                text,
                "{lead}- {}: printed as {}, but {note}",
                check.quantity,
                check.expected.unwrap_or(f64::NAN)
            )?;
        }
    }
    Ok(Derived { path: "docs/validation.md".to_owned(), text, tolerance: 0.0 })
}

#[cfg(test)]
mod tests {
    use super::agree;

    #[test]
    fn only_numbers_within_the_tolerance_may_differ() {
        assert!(agree("a,1.0\n", "a,1.05\n", 0.1));
        for other in ["a,1.2\n", "b,1.0\n", "a\n1.0\n", "a,1.0\nb\n"] {
            assert!(!agree("a,1.0\n", other, 0.1), "{other:?}");
        }
    }
}
