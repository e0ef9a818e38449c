use likelihood_fit::internal::normal;
use numeric_traits::{ConfidenceLevel, Estimate, InputError};

use super::risk_table::RiskTable;
use crate::{Error, Outcome};

/// Settings of the restricted mean survival time: the area under the Kaplan-Meier curve from 0
/// to a horizon.
///
/// ```
/// use survival_core::{ConfidenceLevel, Outcome, RestrictedMean};
/// let outcome = Outcome::right_censored(&[1.0, 2.0, 6.0, 8.0], &[true; 4])?;
/// let mean = RestrictedMean::up_to(5.0).estimate(&outcome, ConfidenceLevel::default())?;
/// assert_eq!(mean.value, (1.0 + 2.0 + 5.0 + 5.0) / 4.0);
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RestrictedMean {
    horizon: f64,
}

impl RestrictedMean {
    /// Counts the time lived up to `horizon`.
    pub fn up_to(horizon: f64) -> Self {
        Self { horizon }
    }

    /// The area, with its standard error and a plain normal interval.
    ///
    /// # Errors
    /// [`Error::HorizonBeyondData`] if follow-up ends before the horizon with the curve above 0;
    /// also if the horizon is negative, or as [`KaplanMeier::fit`](super::KaplanMeier::fit).
    pub fn estimate(&self, outcome: &Outcome, level: ConfidenceLevel) -> Result<Estimate, Error> {
        let horizon = self.horizon;
        InputError::check_not_negative("the horizon", horizon)?;
        let table = RiskTable::new(outcome, "a restricted mean")?;
        let (survival, last_time) = (table.product_limit(), table.last_time());
        if horizon > last_time && survival.last() != Some(&0.0) {
            return Err(Error::HorizonBeyondData { horizon, last_time });
        }
        let mut area_after = vec![0.0; survival.len()];
        let (mut area, mut end) = (0.0, horizon);
        for (step, time) in table.sets.times().iter().enumerate().rev() {
            let start = time.clamp(0.0, horizon);
            area += survival[step] * (end - start);
            (area_after[step], end) = (area, start);
        }
        let variances = table.greenwood(outcome, |step| area_after[step]);
        Ok(normal::estimate(area, variances.last().copied(), level))
    }
}
