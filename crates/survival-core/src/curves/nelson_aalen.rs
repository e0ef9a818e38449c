use likelihood_fit::internal::normal;
use numeric_traits::{ConfidenceLevel, CumulativeHazard, Estimate};

use super::CurveStep;
use super::risk_table::RiskTable;
use crate::{Error, Outcome};

/// Settings of the Nelson-Aalen estimate of the cumulative hazard.
///
/// ```
/// use survival_core::{CumulativeHazard, NelsonAalen, Outcome};
/// let outcome = Outcome::right_censored(&[1.0, 2.0, 3.0, 4.0], &[true, false, true, false])?;
/// let curve = NelsonAalen::default().fit(&outcome)?;
/// assert_eq!(curve.cumulative_hazard(3.0), Some(1.0 / 4.0 + 1.0 / 2.0));
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NelsonAalen {}

impl NelsonAalen {
    /// Estimates the curve and its variance.
    ///
    /// # Errors
    /// If the outcome has strata, or all its rows are in one cluster.
    pub fn fit(&self, outcome: &Outcome) -> Result<HazardCurve, Error> {
        let table = RiskTable::new(outcome, "a Nelson-Aalen curve")?;
        let counts = &table.counts;
        let hazard =
            table.running(0.0, |sum, step| sum + counts[step].failing / counts[step].at_risk());
        Ok(HazardCurve { hazard, variance: table.aalen(outcome), table })
    }
}

/// A Nelson-Aalen curve. Its intervals are found on the log scale.
#[derive(Clone, Debug)]
pub struct HazardCurve {
    table: RiskTable,
    hazard: Vec<f64>,
    variance: Vec<f64>,
}

impl HazardCurve {
    /// The hazard accumulated up to and including `time`; `None` after the last follow-up.
    pub fn cumulative_hazard_at(&self, time: f64, level: ConfidenceLevel) -> Option<Estimate> {
        self.step_within_data(time).map(|step| self.estimate(step, level))
    }

    /// The curve at each event time.
    pub fn steps(&self, level: ConfidenceLevel) -> impl ExactSizeIterator<Item = CurveStep> + '_ {
        (1..self.hazard.len())
            .map(move |step| self.table.describe(step, self.estimate(step, level)))
    }

    /// The end of follow-up.
    pub fn last_time(&self) -> f64 {
        self.table.last_time()
    }

    fn step_within_data(&self, time: f64) -> Option<usize> {
        self.table.step_at(time).filter(|_| time <= self.last_time())
    }

    fn estimate(&self, step: usize, level: ConfidenceLevel) -> Estimate {
        normal::positive_estimate(self.hazard[step], Some(self.variance[step]), level)
    }
}

impl CumulativeHazard for HazardCurve {
    fn cumulative_hazard(&self, time: f64) -> Option<f64> {
        self.step_within_data(time).map(|step| self.hazard[step])
    }
}
