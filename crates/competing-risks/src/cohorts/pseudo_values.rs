use numeric_traits::InputError;
use survival_core::Outcome;
use survival_core::internal::RiskSets;

use super::{failing_of, require_causes, unsupported};
use crate::Error;

/// Each row's exact jackknife pseudo-value, `n r - (n - 1) r_without_it`, for the Aalen-Johansen
/// risk of `cause` by `time`. They stand in for the event indicators that censoring hides.
///
/// It takes `O(n)`: leaving a row out lowers the number at risk by one up to its exit, and changes
/// nothing after.
///
/// ```
/// use competing_risks::{Outcome, pseudo_values};
/// // Without censoring they are the indicators themselves.
/// let values = pseudo_values(&Outcome::competing(&[1.0, 2.0, 3.0, 4.0], &[1, 2, 1, 1])?, "1", 3.5)?;
/// assert!(values.iter().zip([1.0, 0.0, 1.0, 0.0]).all(|(value, event)| (value - event).abs() < 1e-14));
/// # Ok::<(), competing_risks::Error>(())
/// ```
///
/// # Errors
/// With entry times, strata or weights; for an unknown cause; or if follow-up ends before `time`.
pub fn pseudo_values(outcome: &Outcome, cause: &str, time: f64) -> Result<Vec<f64>, Error> {
    require_causes(outcome)?;
    InputError::check_not_negative("the time", time)?;
    if outcome.entry().is_some() || outcome.weights().is_some() || outcome.strata().is_some() {
        return Err(unsupported(
            "a pseudo-value",
            "entry times, weights or strata",
            "give each subject one row, from the origin",
        ));
    }
    let (cause, sets) = (outcome.cause_index(cause)?, RiskSets::new(outcome));
    let (counts, end) = (sets.counts(), sets.times().partition_point(|&event| event <= time));
    if time > outcome.last_time() && counts[counts.len() - 1].surviving > 0.0 {
        return Err(survival_core::Error::HorizonBeyondData {
            horizon: time,
            last_time: outcome.last_time(),
        }
        .into());
    }
    let of_cause: Vec<f64> = (0..end).map(|step| failing_of(cause, step, &sets, outcome)).collect();
    // The risk still to come for those who survive each step.
    let mut later = vec![0.0; end];
    for step in (1..end).rev() {
        later[step - 1] =
            (of_cause[step] + counts[step].surviving * later[step]) / counts[step].at_risk();
    }
    // A curve's risk and survival after one more step, with one row fewer at risk.
    let advance = |(risk, survival): (f64, f64), of_cause: f64, surviving: f64, at_risk: f64| {
        if at_risk > 1.0 {
            (risk + survival * of_cause / (at_risk - 1.0), survival * surviving / (at_risk - 1.0))
        } else {
            (risk, survival)
        }
    };
    let (mut without, mut curve) = (vec![0.0; sets.rows()], (0.0, 1.0));
    for step in 0..end {
        let (surviving, at_risk) = (counts[step].surviving, counts[step].at_risk());
        let complete = |(risk, survival): (f64, f64)| risk + survival * later[step];
        for position in sets.failing(step) {
            let is_own = outcome.cause_of(sets.order()[position] as usize) == Some(cause);
            without[position] =
                complete(advance(curve, of_cause[step] - f64::from(is_own), surviving, at_risk));
        }
        curve = advance(curve, of_cause[step], surviving - 1.0, at_risk);
        without[sets.censored(step)].fill(complete(curve));
    }
    without[sets.positions(0..end).end..].fill(curve.0);
    let count = sets.rows() as f64;
    Ok(sets.scatter(|position| count * later[0] - (count - 1.0) * without[position]))
}
