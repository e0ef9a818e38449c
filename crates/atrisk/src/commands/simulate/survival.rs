use clap::Args;
use cure_models::{Link, PhCureSimulator};
use numeric_traits::{InputError, Seed};
use survival_core::{Covariates, CoxSimulator};

use super::{Study, data};
use crate::choices::Choice;
use crate::refusal::Result;
use crate::report::Report;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  atrisk simulate cox --rows 200 --coefficients 0.5,-1")]
pub struct SimulateCox {
    /// The log hazard ratios of x1, x2 and so on
    #[arg(
        long,
        value_name = "VALUES",
        value_delimiter = ',',
        allow_hyphen_values = true,
        default_value = "0.5,-0.5"
    )]
    coefficients: Vec<f64>,

    /// Evenly spaced from -0.5 to 0.5, or by turns normal and binary
    #[arg(long, value_name = "KIND", default_value = "mixed", value_parser = Covariates::parser())]
    covariates: Covariates,

    /// The baseline rate
    #[arg(long, default_value_t = 1.0)]
    rate: f64,

    #[command(flatten)]
    study: Study,
}

impl SimulateCox {
    pub fn run(&self) -> Result<Report> {
        let Study { rows, shape, censoring_rate, follow_up, seed } = self.study;
        InputError::check_finite("--coefficients", &self.coefficients)?;
        let design = self.covariates.design(rows, self.coefficients.len(), Seed::new(seed))?;
        let simulator =
            CoxSimulator::default().coefficients(&self.coefficients).baseline(self.rate, shape);
        let outcome = simulator
            .censoring_rate(censoring_rate)
            .follow_up(follow_up)
            .simulate(&design, Seed::new(seed))?;
        Ok(data("simulate cox", seed, outcome, design))
    }
}

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  atrisk simulate cure-ph --rows 200 --censoring-rate 0.4")]
pub struct SimulateCure {
    /// The intercept, then the coefficients of x1, x2 and so on, for being susceptible
    #[arg(
        long,
        value_name = "VALUES",
        value_delimiter = ',',
        allow_hyphen_values = true,
        default_value = "0,1.238"
    )]
    incidence: Vec<f64>,

    /// The link of the chance of being susceptible
    #[arg(long, default_value = "logit", value_parser = Link::parser())]
    link: Link,

    /// The log hazard ratios of x1, x2 and so on, among the susceptible
    #[arg(
        long,
        value_name = "VALUES",
        value_delimiter = ',',
        allow_hyphen_values = true,
        default_value = "1.099"
    )]
    latency: Vec<f64>,

    /// Evenly spaced from -0.5 to 0.5, or by turns normal and binary
    #[arg(long, value_name = "KIND", default_value = "even", value_parser = Covariates::parser())]
    covariates: Covariates,

    /// The susceptible's baseline rate
    #[arg(long, default_value_t = 0.866)]
    rate: f64,

    #[command(flatten)]
    study: Study,
}

impl SimulateCure {
    pub fn run(&self) -> Result<Report> {
        let Study { rows, shape, censoring_rate, follow_up, seed } = self.study;
        InputError::check_finite("--latency", &self.latency)?;
        // A part with fewer coefficients does not depend on the later columns.
        let width = self.latency.len().max(self.incidence.len().saturating_sub(1));
        let (mut incidence, mut latency) = (self.incidence.clone(), self.latency.clone());
        incidence.resize(1 + width, 0.0);
        latency.resize(width, 0.0);
        let design = self.covariates.design(rows, width, Seed::new(seed))?;
        let simulator = PhCureSimulator::default()
            .incidence(&incidence)
            .link(self.link)
            .latency(&latency)
            .baseline(self.rate, shape);
        let outcome = simulator.censoring_rate(censoring_rate).follow_up(follow_up).simulate(
            &design,
            &design,
            Seed::new(seed),
        )?;
        Ok(data("simulate cure-ph", seed, outcome, design))
    }
}
