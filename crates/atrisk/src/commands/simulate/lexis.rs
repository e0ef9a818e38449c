use clap::Args;
use survival_core::{LexisSimulator, Seed};

use crate::refusal::Result;
use crate::report::{Report, Row, Section};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  atrisk simulate hazard-surface --rows 1000")]
pub struct SimulateLexis {
    /// The number of persons
    #[arg(long, value_name = "N", default_value_t = 100)]
    rows: usize,

    /// The seed of the data
    #[arg(long, value_name = "N", default_value_t = Seed::default().get())]
    seed: u64,
}

impl SimulateLexis {
    pub fn run(&self) -> Result<Report> {
        let lives = LexisSimulator::smooth_design()?.simulate(self.rows, Seed::new(self.seed))?;
        let (method, rows) = (format!("Simulated data; seed {}", self.seed), lives.exit().len());
        let mut report = Report::new("simulate hazard-surface", method, rows, 0);
        report.add(Section::streamed(None, "Rows", move |sink| {
            (0..rows).try_for_each(|index| {
                let row = Row::default().number("cohort", lives.origin()[index]);
                sink(
                    &row.number("time", lives.exit()[index])
                        .number("event", f64::from(lives.event()[index])),
                )
            })
        }));
        Ok(report)
    }
}
