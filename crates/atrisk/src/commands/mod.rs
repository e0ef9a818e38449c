//! One file for each command. Each turns arguments into library calls and a [`Report`], and holds
//! no statistics.

mod cox;
mod cox_diagnostics;
mod cure;
mod grouped;
mod km;
mod life_table;
mod predict;
mod simulate;
mod smoothing;
mod term_tests;

use clap::Subcommand;
use numeric_traits::ConfidenceLevel;

use crate::refusal::Result;
use crate::report::Report;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Kaplan-Meier curves, with the log-rank test between groups
    Km(km::Km),
    /// The actuarial life table, from rows or from grouped counts
    LifeTable(life_table::LifeTableCommand),
    /// Cox proportional-hazards regression
    Cox(cox::CoxCommand),
    /// Models in which some subjects never have the event
    #[command(subcommand)]
    Cure(cure::Cure),
    /// A smooth curve or surface through measurements, counts or proportions, by P-splines
    Smooth(smoothing::Smooth),
    /// The hazard by cohort or period and by age, smoothed or cut into areas
    HazardSurface(Box<smoothing::HazardSurfaceCommand>),
    /// Predictions for new rows, from a model that --save wrote
    Predict(predict::Predict),
    /// Seeded data from a known model
    #[command(subcommand)]
    Simulate(simulate::Simulate),
}

impl Command {
    pub fn run(&self, level: ConfidenceLevel) -> Result<Report> {
        match self {
            Self::Km(command) => command.run(level),
            Self::LifeTable(command) => command.run(level),
            Self::Cox(command) => command.run(level),
            Self::Cure(command) => command.run(level),
            Self::Smooth(command) => command.run(level),
            Self::HazardSurface(command) => command.run(level),
            Self::Predict(command) => command.run(level),
            Self::Simulate(command) => command.run(),
        }
    }
}

/// Such as `95% intervals`.
fn intervals(level: ConfidenceLevel) -> String {
    format!("{}% intervals", (level.get() * 1e10).round() / 1e8)
}

/// The status of a model's prediction at `time` that has no value.
fn absence(time: f64, last_time: f64) -> &'static str {
    if time > last_time { "beyond_data" } else { "not_estimable" }
}
