//! The commands whose events have causes.

mod cause_specific;
mod fine_gray;
mod incidence;
mod profiles;
mod saved_curves;
mod transitions;

use competing_risks::Error;
use survival_core::Outcome;

pub use self::cause_specific::{CauseSpecificCommand, describe};
pub use self::fine_gray::FineGrayCommand;
pub use self::incidence::Incidence;
pub use self::profiles::{Profiles, RiskOptions};
pub use self::transitions::TransitionsCommand;
use crate::input::Sample;
use crate::refusal::{Refusal, Result};

/// The causes that were asked for, once each, or else all of them.
fn chosen(asked: &[String], outcome: &Outcome) -> Result<Vec<String>> {
    if outcome.causes().is_empty() {
        return Err(Error::NoCauses.into());
    }
    asked.iter().try_for_each(|cause| outcome.cause_index(cause).map(drop))?;
    let wanted = |cause: &&String| asked.is_empty() || asked.contains(cause);
    Ok(outcome.causes().iter().filter(wanted).cloned().collect())
}

fn check_times(times: &[f64], after: Option<f64>) -> Result<()> {
    match after.and_then(|start| times.iter().find(|&&time| time < start)) {
        Some(time) => Err(Refusal::Usage(format!(
            "the time {time} comes before --after; times count from the origin"
        ))),
        None => Ok(()),
    }
}

/// Puts the user's column and row into the library's error.
fn explain(sample: &Sample, mut error: Error) -> Refusal {
    if let Error::OutsideCuts { row, .. } | Error::SelfTransition { row, .. } = &mut error {
        *row = sample.table.row_number(*row - 1);
    }
    match error {
        Error::Survival(error) => sample.explain(error),
        other => other.into(),
    }
}
