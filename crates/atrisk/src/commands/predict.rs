use std::io;
use std::path::PathBuf;

use clap::Args;
use cure_models::{PhCureCurve, PhCureFit};
use model_formula::{Schema, Table};
use numeric_traits::{ConfidenceLevel, Design, Estimate, Groups};
use survival_core::{CoxFit, IntervalScale, Subject};

use super::{absence, cox, cure, intervals};
use crate::choices::{self, Choice};
use crate::input::{Natural, read_table};
use crate::refusal::{Refusal, Result};
use crate::report::{Notice, Report, Row, Section};
use crate::saved::Model;

#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  atrisk predict fixtures/models/cure-ph.json fixtures/data/colon-profiles.csv --times 1,5"
)]
pub struct Predict {
    /// A file that --save wrote
    model: PathBuf,

    /// A CSV or TSV file with the model's covariates, or - for standard input
    file: PathBuf,

    /// Add each row's curves at these times
    #[arg(long, value_delimiter = ',', value_parser = choices::time)]
    times: Vec<f64>,

    /// For a Cox model, the scale on which survival's intervals are found [default: log]
    #[arg(long, value_name = "SCALE", value_parser = IntervalScale::parser())]
    interval_scale: Option<IntervalScale>,
}

/// What is predicted for every row: some quantities once, and others at each time.
struct Layout {
    once: &'static str,
    over_time: &'static [&'static str],
}

impl Predict {
    pub fn run(&self, level: ConfidenceLevel) -> Result<Report> {
        match Model::load(&self.model)? {
            Model::Cox { schema, fit } => self.cox(&schema, *fit, level),
            Model::CurePh { incidence, latency, fit } => {
                self.cure_ph(&incidence, &latency, *fit, level)
            }
        }
    }

    fn cox(&self, schema: &Schema, fit: CoxFit, level: ConfidenceLevel) -> Result<Report> {
        let scale = self.interval_scale.unwrap_or_default();
        let method = format!(
            "{}; {}, for survival on the {} scale",
            cox::describe(&fit),
            intervals(level),
            scale.word()
        );
        let (table, mut report) = self.read(&schema.columns(), method)?;
        let (design, strata) = (design_of(schema, &table, &mut report)?, schema.strata(&table)?);
        check_strata(&fit, strata.as_ref(), &table)?;
        report.converged = fit.convergence().converged;
        report.warn(fit.warnings());
        let layout =
            Layout { once: "linear_predictor", over_time: &["survival", "cumulative_hazard"] };
        self.stream(&mut report, table, layout, move |row, times, estimates| {
            let covariates = covariates(&design, row);
            let stratum = strata
                .as_ref()
                .map(|strata| strata.labels()[strata.codes()[row] as usize].as_str());
            let subject =
                stratum.into_iter().fold(subject(&design, row, &covariates), Subject::stratum);
            let curve = fit.predict(&subject).map_err(io::Error::other)?.interval_scale(scale);
            estimates.push(curve.linear_predictor(level));
            estimates.extend(times.iter().flat_map(|&time| {
                [curve.survival_at(time, level), curve.cumulative_hazard_at(time, level)]
            }));
            Ok(curve.last_time())
        });
        Ok(report)
    }

    fn cure_ph(
        &self,
        incidence: &Schema,
        latency: &Schema,
        fit: PhCureFit,
        level: ConfidenceLevel,
    ) -> Result<Report> {
        if self.interval_scale.is_some() {
            return Err(Refusal::Usage(
                "--interval-scale is for Cox models; a cure model's scales are fixed".to_owned(),
            ));
        }
        let method = format!(
            "{}; {}, on the logit scale for cure and log-log for survival",
            cure::ph::describe(&fit),
            intervals(level)
        );
        let (table, mut report) =
            self.read(&[incidence.columns(), latency.columns()].concat(), method)?;
        let (first, second) =
            (design_of(incidence, &table, &mut report)?, design_of(latency, &table, &mut report)?);
        report.converged = fit.convergence().converged;
        report.warnings.extend(fit.warnings().iter().map(Notice::of_part));
        let over_time = &["population_survival", "susceptible_survival", "still_susceptible"];
        self.stream(
            &mut report,
            table,
            Layout { once: "cure_probability", over_time },
            move |row, times, estimates| {
                let (x, z) = (covariates(&first, row), covariates(&second, row));
                let curve = fit
                    .predict(&subject(&first, row, &x), &subject(&second, row, &z))
                    .map_err(io::Error::other)?;
                let curves = [
                    PhCureCurve::population_survival_at,
                    PhCureCurve::susceptible_survival_at,
                    PhCureCurve::still_susceptible_at,
                ];
                estimates.push(curve.cure_probability(level));
                estimates.extend(
                    times.iter().flat_map(|&time| curves.map(|at| at(&curve, time, level))),
                );
                Ok(curve.last_time())
            },
        );
        Ok(report)
    }

    /// The complete rows, and a report that counts the others.
    fn read(&self, columns: &[String], method: String) -> Result<(Table, Report)> {
        let whole = read_table(&self.file, Some(columns))?;
        let (table, missing) = whole.complete_rows(columns)?;
        let mut report = Report::new("predict", method, table.rows(), whole.rows() - table.rows());
        report.warn(&missing);
        Ok((table, report))
    }

    /// Gives every row of the file the same lines, in order. `predict` gets the index of a
    /// complete row, pushes its estimates in the order of the layout, and returns its last follow-up.
    fn stream(
        &self,
        report: &mut Report,
        table: Table,
        layout: Layout,
        predict: impl Fn(usize, &[f64], &mut Vec<Option<Estimate>>) -> io::Result<f64> + Send + 'static,
    ) {
        let (times, file_rows) = (self.times.clone(), report.rows_used + report.rows_dropped);
        let at_times = times
            .iter()
            .flat_map(|&time| layout.over_time.iter().map(move |&term| (term, Some(time))));
        let lines: Vec<_> = [(layout.once, None)].into_iter().chain(at_times).collect();
        report.add(Section::streamed("prediction", "Predictions", move |sink| {
            let (mut next, mut estimates, mut last_time) = (0, Vec::new(), 0.0);
            for number in 1..=file_rows {
                estimates.clear();
                if next < table.rows() && table.row_number(next) == number {
                    last_time = predict(next, &times, &mut estimates)?;
                    next += 1;
                }
                for (index, &(term, time)) in lines.iter().enumerate() {
                    let row = Row::new(term).number("row", number as f64).number("time", time);
                    sink(&match estimates.get(index) {
                        Some(&estimate) => {
                            row.estimate_or(estimate, absence(time.unwrap_or(0.0), last_time))
                        }
                        None => row.status("missing"),
                    })?;
                }
            }
            Ok(())
        }));
    }
}

fn design_of(schema: &Schema, table: &Table, report: &mut Report) -> Result<Design> {
    for warning in schema.extrapolations(table).iter().map(Notice::from) {
        if !report.warnings.contains(&warning) {
            report.warnings.push(warning);
        }
    }
    Ok(schema.design_with(table, &Natural)?)
}

fn covariates(design: &Design, row: usize) -> Vec<f64> {
    design.columns().map(|column| column[row]).collect()
}

fn subject<'a>(design: &Design, row: usize, covariates: &'a [f64]) -> Subject<'a> {
    Subject::new(covariates).offset(design.offset().map_or(0.0, |offset| offset[row]))
}

/// Finds an unknown stratum before any output is written.
fn check_strata(fit: &CoxFit, strata: Option<&Groups>, table: &Table) -> Result<()> {
    let zeros = vec![0.0; fit.coefficients().len()];
    let Some(strata) = strata else { return Ok(fit.predict(&Subject::new(&zeros)).map(drop)?) };
    for (label, rows) in strata.labels().iter().zip(strata.members()) {
        let in_row = |error| Refusal::Input(format!("row {}: {error}", table.row_number(rows[0])));
        fit.predict(&Subject::new(&zeros).stratum(label)).map_err(in_row)?;
    }
    Ok(())
}
