use clap::Args;
use model_formula::Expression;
use numeric_traits::{ConfidenceLevel, Estimate};
use survival_core::{Error, IntervalScale, LifeTable, LifeTableRow};

use super::grouped::Group;
use super::intervals;
use crate::choices::Choice;
use crate::input::{Request, Sample, Source, read_table};
use crate::refusal::{Refusal, Result};
use crate::report::{Report, Row, Section};

const COMMAND: &str = "life-table";

#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  atrisk life-table fixtures/data/colon-recurrence.csv \"Surv(years, status) ~ 1\" --cuts 0,1,2,5"
)]
pub struct LifeTableCommand {
    #[command(flatten)]
    source: Source,

    /// Such as "Surv(time, event) ~ arm". Without it, each row of the file is an interval
    #[arg(requires = "cuts")]
    formula: Option<String>,

    /// The limits of the intervals, each of which includes its start; the last may be inf
    #[arg(long, value_delimiter = ',', requires = "formula")]
    cuts: Vec<f64>,

    /// The scale on which intervals are found
    #[arg(long, value_name = "SCALE", default_value = "log", value_parser = IntervalScale::parser())]
    interval_scale: IntervalScale,

    #[command(flatten)]
    counts: CountColumns,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Grouped counts")]
#[group(conflicts_with_all = ["formula", "weights"])]
struct CountColumns {
    /// The column of the intervals' starts
    #[arg(long, value_name = "COL", default_value = "start")]
    start: String,

    /// The column of their ends
    #[arg(long, value_name = "COL", default_value = "end")]
    end: String,

    /// The column of the numbers present at the start
    #[arg(long, value_name = "COL", default_value = "at_risk")]
    at_risk: String,

    /// The column of the numbers of events
    #[arg(long, value_name = "COL", default_value = "events")]
    events: String,

    /// The column of the numbers censored
    #[arg(long, value_name = "COL", default_value = "censored")]
    censored: String,
}

impl LifeTableCommand {
    pub fn run(&self, level: ConfidenceLevel) -> Result<Report> {
        let method = format!(
            "Actuarial life table; {} on the {} scale",
            intervals(level),
            self.interval_scale.word()
        );
        let (mut report, tables) = match &self.formula {
            Some(formula) => self.of_rows(formula, method)?,
            None => {
                let table = self.counts.read(&self.source, level)?;
                (Report::new(COMMAND, method, table.rows(level).len(), 0), vec![(None, table)])
            }
        };
        let lines: Vec<(Option<String>, LifeTableRow)> = tables
            .into_iter()
            .flat_map(|(group, table)| {
                table
                    .interval_scale(self.interval_scale)
                    .rows(level)
                    .into_iter()
                    .map(move |line| (group.clone(), line))
            })
            .collect();
        let mut add = |name, caption, estimate: fn(&LifeTableRow) -> Option<Estimate>| {
            let rows = lines.iter().map(|(group, line)| {
                describe(name, group.as_deref(), line).estimate_or(estimate(line), "beyond_data")
            });
            report.add(Section::new(name, caption, rows));
        };
        add("survival", "Survival to the end of each interval", |line| line.survival);
        add("failure", "Chance of failing within the interval", |line| line.failure);
        add(
            "hazard",
            "Hazard at the middle of the interval (intervals on the log scale)",
            |line| line.hazard,
        );
        Ok(report)
    }

    fn of_rows(&self, formula: &str, method: String) -> Result<(Report, Vec<Labelled>)> {
        let sample = Sample::read(&self.source, &Request { formula, ..Request::default() })?;
        // The whole sample goes first, so that an error counts the file's rows and not a group's.
        LifeTable::from_outcome(&self.cuts, &sample.outcome_within(None)?)
            .map_err(|error| sample.explain(error))?;
        let table = |group: Group| {
            Ok::<_, Error>((group.label, LifeTable::from_outcome(&self.cuts, &group.outcome)?))
        };
        let tables =
            Group::all(&sample)?.into_iter().map(table).collect::<std::result::Result<_, _>>()?;
        Ok((sample.report(COMMAND, method), tables))
    }
}

type Labelled = (Option<String>, LifeTable);

fn describe(term: &'static str, group: Option<&str>, line: &LifeTableRow) -> Row {
    let span =
        Row::new(term).label("group", group).number("start", line.start).number("end", line.end);
    span.number("at_risk", line.at_risk)
        .number("events", line.events)
        .number("censored", line.censored)
}

impl CountColumns {
    fn read(&self, source: &Source, level: ConfidenceLevel) -> Result<LifeTable> {
        let names = [&self.start, &self.end, &self.at_risk, &self.events, &self.censored]
            .map(String::clone);
        let file = read_table(&source.file, Some(&names))?;
        let [start, end, at_risk, events, censored] =
            names.map(|name| Expression::column(&name).numbers(&file));
        let (mut cuts, end, at_risk) = (start?, end?, at_risk?);
        cuts.extend(end.last());
        let table = LifeTable::from_counts(
            &cuts,
            *at_risk.first().ok_or(Error::NoRows)?,
            &events?,
            &censored?,
        )?;
        for (index, line) in table.rows(level).iter().enumerate() {
            for (name, given, implied) in
                [(&self.end, end[index], line.end), (&self.at_risk, at_risk[index], line.at_risk)]
            {
                if (given - implied).abs() > 1e-9 * given.abs() {
                    let row = index + 1;
                    return Err(Refusal::Input(format!(
                        "column `{name}`, row {row}: it is {given}, but the other rows imply {implied}; the intervals must follow each other"
                    )));
                }
            }
        }
        Ok(table)
    }
}
