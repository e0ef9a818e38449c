use clap::Args;
use numeric_traits::Seed;
use spatial_smoothing::TwoStageSimulator;

use crate::refusal::Result;
use crate::report::{Report, Row, Section};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  atrisk simulate map --areas 50 --beta 0.1")]
pub struct SimulateMap {
    /// The number of areas, each with 18 five-year age groups
    #[arg(long, value_name = "N", default_value_t = 100)]
    areas: usize,

    /// The variance of the areas' relative risks
    #[arg(long, default_value_t = 0.05)]
    beta: f64,

    /// The extra-Poisson dispersion between an area's age groups
    #[arg(long, default_value_t = 0.0)]
    alpha: f64,

    /// The seed of the data
    #[arg(long, value_name = "N", default_value_t = Seed::default().get())]
    seed: u64,
}

impl SimulateMap {
    pub fn run(&self) -> Result<Report> {
        let simulator = TwoStageSimulator::default().beta(self.beta).alpha(self.alpha);
        let map = simulator.simulate(self.areas, Seed::new(self.seed))?;
        let method = format!("Simulated data; seed {}", self.seed);
        let mut report = Report::new("simulate map", method, map.cases.len(), 0);
        report.add(Section::streamed(None, "Rows", move |sink| {
            (0..map.cases.len()).try_for_each(|row| {
                sink(
                    &Row::default()
                        .number("area", f64::from(map.areas.codes()[row] + 1))
                        .number("age", f64::from(5 * map.strata.codes()[row]))
                        .number("cases", map.cases[row])
                        .number("person_years", map.person_years[row])
                        .number("true_rate", map.true_rates[row]),
                )
            })
        }));
        Ok(report)
    }
}
