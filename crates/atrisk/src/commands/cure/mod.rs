mod check;
pub mod ph;

use clap::Subcommand;
use numeric_traits::ConfidenceLevel;

use crate::refusal::Result;
use crate::report::{Notice, Report};

#[derive(Debug, Subcommand)]
pub enum Cure {
    /// The proportional-hazards mixture cure model
    Ph(ph::CurePh),
    /// Whether the data justify a cure model
    Check(check::Check),
}

impl Cure {
    pub fn run(&self, level: ConfidenceLevel) -> Result<Report> {
        match self {
            Self::Ph(command) => command.run(level),
            Self::Check(command) => command.run(level),
        }
    }
}

fn failed_resamples(failed: usize, total: usize) -> Option<Notice> {
    let message = format!(
        "{failed} of {total} resamples gave no converged, finite fit and were left out, which can make the result look too certain"
    );
    (failed > 0).then(|| Notice::new("failed_resamples", message))
}
