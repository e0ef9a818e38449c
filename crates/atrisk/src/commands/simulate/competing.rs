use clap::Args;
use competing_risks::{CompetingSimulator, Covariates, FineGraySimulator, Hazard, Seed};

use super::{Study, data};
use crate::refusal::Result;
use crate::report::Report;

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

impl SimulateCauses {
    pub fn run(&self) -> Result<Report> {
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

impl SimulateFineGray {
    pub fn run(&self) -> Result<Report> {
        let seed = Seed::new(self.seed);
        let design = Covariates::Mixed.design(self.rows, self.coefficients.len(), seed)?;
        let simulator = FineGraySimulator::new(self.share, &self.coefficients);
        let outcome = simulator.censoring_rate(self.censoring_rate).simulate(&design, seed)?;
        Ok(data("simulate fine-gray", self.seed, outcome, design))
    }
}
