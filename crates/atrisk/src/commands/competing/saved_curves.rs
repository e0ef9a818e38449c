//! Looks up each new row's curves among those that `incidence` or `transitions` saved.

use std::path::Path;

use model_formula::{Expression, Formula, Table};
use numeric_traits::{ConfidenceLevel, Groups};

use super::check_times;
use crate::commands::intervals;
use crate::input::read_table;
use crate::refusal::{Refusal, Result};
use crate::report::{Notice, Report, Row, Section};
use crate::saved::{SavedIncidence, SavedTransitions};

impl SavedIncidence {
    pub fn predict(&self, file: &Path, times: &[f64], level: ConfidenceLevel) -> Result<Report> {
        let (table, mut report) = read(file, times, self.after, level)?;
        let formula = Formula::parse(&self.formula)?;
        let groups = match formula.terms().groups(&table)? {
            None => formula.terms().strata(&table)?,
            groups => groups,
        };
        let lines_of = |group: Option<&str>| {
            let mut lines = Vec::new();
            for (_, cause, curve) in
                self.curves.iter().filter(|(label, ..)| label.as_deref() == group)
            {
                curve
                    .warnings()
                    .iter()
                    .for_each(|warning| report.warn_once(Notice::from(warning).in_group(group)));
                lines.extend(times.iter().map(|&time| {
                    let row =
                        Row::new("risk").text("cause", cause.clone()).number("start", self.after);
                    row.number("time", time).estimate_or(curve.risk_at(time, level), "beyond_data")
                }));
            }
            Ok(lines)
        };
        let section = by_row(&table, groups, lines_of)?;
        report.add(section);
        Ok(report)
    }
}

impl SavedTransitions {
    pub fn predict(&self, file: &Path, times: &[f64], level: ConfidenceLevel) -> Result<Report> {
        let (table, mut report) = read(file, times, self.after, level)?;
        let lines_of = |state: Option<&str>| {
            let mut lines = Vec::new();
            for (from, curves) in
                self.curves.iter().filter(|(from, _)| Some(from.as_str()) == state)
            {
                for &time in times {
                    for to in curves.states() {
                        let row = Row::new("probability")
                            .text("from", from.clone())
                            .text("to", to.clone());
                        let row = row.number("start", self.after).number("time", time);
                        lines.push(
                            row.estimate_or(curves.probability_at(to, time, level)?, "beyond_data"),
                        );
                    }
                }
            }
            Ok(lines)
        };
        report.add(by_row(
            &table,
            Some(Expression::column(&self.column).groups(&table)?),
            lines_of,
        )?);
        Ok(report)
    }
}

fn read(
    file: &Path,
    times: &[f64],
    after: Option<f64>,
    level: ConfidenceLevel,
) -> Result<(Table, Report)> {
    if times.is_empty() {
        return Err(Refusal::Usage("a curve needs a time; give --times".to_owned()));
    }
    check_times(times, after)?;
    let table = read_table(file, None)?;
    let report = Report::new(
        "predict",
        format!("Saved Aalen-Johansen curves; {}", intervals(level)),
        table.rows(),
        0,
    );
    Ok((table, report))
}

/// Gives each row the lines of its group, which must have some.
fn by_row(
    table: &Table,
    groups: Option<Groups>,
    mut lines_of: impl FnMut(Option<&str>) -> Result<Vec<Row>>,
) -> Result<Section> {
    let labels: Vec<Option<&str>> = groups.as_ref().map_or(vec![None], |groups| {
        groups.labels().iter().map(|label| Some(label.as_str())).collect()
    });
    let lines: Vec<Vec<Row>> =
        labels.iter().map(|&label| lines_of(label)).collect::<Result<_>>()?;
    let codes =
        groups.as_ref().map_or_else(|| vec![0; table.rows()], |groups| groups.codes().to_vec());
    if let Some(row) = codes.iter().position(|&code| lines[code as usize].is_empty()) {
        let label = labels[codes[row] as usize].unwrap_or_default();
        return Err(Refusal::Input(format!(
            "row {}: the model has no curves for `{label}`",
            row + 1
        )));
    }
    Ok(Section::streamed("prediction", "Predictions", move |sink| {
        for (index, &code) in codes.iter().enumerate() {
            for line in &lines[code as usize] {
                let mut row = line.clone().number("row", (index + 1) as f64);
                row.fields[1..].rotate_right(1);
                sink(&row)?;
            }
        }
        Ok(())
    }))
}
