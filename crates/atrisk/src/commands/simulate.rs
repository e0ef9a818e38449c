use clap::{Args, Subcommand};
use competing_risks::{CompetingSimulator, FineGraySimulator, Hazard};
use cure_models::{Link, PhCureSimulator};
use numeric_traits::{Design, InputError, Seed};
use survival_core::{Covariates, CoxSimulator, Outcome};

use crate::choices::Choice;
use crate::refusal::Result;
use crate::report::{Report, Row, Section};

#[derive(Debug, Subcommand)]
pub enum Simulate {
    /// Weibull proportional hazards
    Cox(SimulateCox),
    /// A mixture of the cured and Weibull proportional hazards; by default, Sy and Taylor's design
    CurePh(SimulateCure),
    /// Competing causes, each with Weibull proportional hazards
    CauseSpecific(SimulateCauses),
    /// Two causes, the first with proportional subdistribution hazards
    FineGray(SimulateFineGray),
    /// Cases by area and age, from Manton's two-stage model
    Map(super::smooth_map::SimulateMap),
}

#[derive(Debug, Args)]
pub struct Study {
    /// The number of rows
    #[arg(long, value_name = "N", default_value_t = 100)]
    rows: usize,

    /// The baseline cumulative hazard is rate * time^shape
    #[arg(long, default_value_t = 1.0)]
    shape: f64,

    /// The rate of exponential censoring
    #[arg(long, value_name = "RATE", default_value_t = 0.1)]
    censoring_rate: f64,

    /// When everyone left is censored
    #[arg(long, value_name = "T", default_value_t = 10.0)]
    follow_up: f64,

    /// The seed of the data
    #[arg(long, value_name = "N", default_value_t = Seed::default().get())]
    seed: u64,
}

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

#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  atrisk simulate cause-specific --rows 200 --rates 0.1,0.3 --latest-entry 2"
)]
pub struct SimulateCauses {
    /// The baseline rates of causes 1, 2 and so on
    #[arg(long, value_name = "VALUES", value_delimiter = ',', default_value = "0.1,0.3")]
    rates: Vec<f64>,

    /// The log hazard ratios of x1, x2 and so on, for cause 1
    #[arg(
        long,
        value_name = "VALUES",
        value_delimiter = ',',
        allow_hyphen_values = true,
        default_value = "0.5,-0.5"
    )]
    coefficients: Vec<f64>,

    /// The same for the other causes [default: all 0]
    #[arg(long, value_name = "VALUES", value_delimiter = ',', allow_hyphen_values = true)]
    competing: Vec<f64>,

    /// Rows enter at uniform times up to this one
    #[arg(long, value_name = "T", default_value_t = 0.0)]
    latest_entry: f64,

    #[command(flatten)]
    study: Study,
}

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  atrisk simulate fine-gray --rows 200 --share 0.4")]
pub struct SimulateFineGray {
    /// The final risk of cause 1, where all covariates are 0
    #[arg(long, default_value_t = 0.3)]
    share: f64,

    /// The log subdistribution hazard ratios of x1, x2 and so on
    #[arg(
        long,
        value_name = "VALUES",
        value_delimiter = ',',
        allow_hyphen_values = true,
        default_value = "0.5,-0.5"
    )]
    coefficients: Vec<f64>,

    /// The number of rows
    #[arg(long, value_name = "N", default_value_t = 100)]
    rows: usize,

    /// The rate of exponential censoring
    #[arg(long, value_name = "RATE", default_value_t = 0.1)]
    censoring_rate: f64,

    /// The seed of the data
    #[arg(long, value_name = "N", default_value_t = Seed::default().get())]
    seed: u64,
}

impl Simulate {
    pub fn run(&self) -> Result<Report> {
        match self {
            Self::Cox(command) => command.run(),
            Self::CurePh(command) => command.run(),
            Self::CauseSpecific(command) => command.run(),
            Self::FineGray(command) => command.run(),
            Self::Map(command) => command.run(),
        }
    }
}

impl SimulateCox {
    fn run(&self) -> Result<Report> {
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

impl SimulateCure {
    fn run(&self) -> Result<Report> {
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

impl SimulateCauses {
    fn run(&self) -> Result<Report> {
        let Study { rows, shape, censoring_rate, follow_up, seed } = self.study;
        let width = self.coefficients.len().max(self.competing.len());
        let mut simulator = CompetingSimulator::default();
        for (cause, &rate) in self.rates.iter().enumerate() {
            let mut coefficients =
                if cause == 0 { &self.coefficients } else { &self.competing }.clone();
            coefficients.resize(width, 0.0);
            simulator = simulator.cause(Hazard::weibull(rate, shape)?, &coefficients);
        }
        let design = Covariates::Mixed.design(rows, width, Seed::new(seed))?;
        let simulator = simulator.entry_before(self.latest_entry).censoring_rate(censoring_rate);
        let outcome = simulator.follow_up(follow_up).simulate(&design, Seed::new(seed))?;
        Ok(data("simulate cause-specific", seed, outcome, design))
    }
}

impl SimulateFineGray {
    fn run(&self) -> Result<Report> {
        let seed = Seed::new(self.seed);
        let design = Covariates::Mixed.design(self.rows, self.coefficients.len(), seed)?;
        let simulator = FineGraySimulator::new(self.share, &self.coefficients);
        let outcome = simulator.censoring_rate(self.censoring_rate).simulate(&design, seed)?;
        Ok(data("simulate fine-gray", self.seed, outcome, design))
    }
}

fn data(command: &'static str, seed: u64, outcome: Outcome, design: Design) -> Report {
    let mut report =
        Report::new(command, format!("Simulated data; seed {seed}"), outcome.rows(), 0);
    report.add(Section::streamed(None, "Rows", move |sink| {
        (0..outcome.rows()).try_for_each(|index| {
            let code =
                outcome.cause_of(index).and_then(|cause| outcome.causes()[cause].parse().ok());
            let row = Row::default()
                .number("entry", outcome.entry().map(|entry| entry[index]))
                .number("time", outcome.exit()[index])
                .number("event", code.unwrap_or(f64::from(outcome.event()[index])));
            let columns = design.names().iter().zip(design.columns());
            sink(&columns.fold(row, |row, (name, column)| row.number(name.clone(), column[index])))
        })
    }));
    report
}
