//! The Aalen-Johansen estimate of each cause's cumulative incidence.
//!
//! **Model.** `r(t) = sum S(u-) d_m / Y` over event times `u`, with `S` the Kaplan-Meier curve of
//! all causes. Tied causes need no special care.
//!
//! **Cost.** `O(n)` for each cause, variances at all times included: one more event at `u` moves
//! `r(t)` by an amount that is linear in `r(t)`, so three running sums carry the variance.

use numeric_traits::{ConfidenceLevel, Estimate, InputError};
use survival_core::internal::{RiskSets, Totals, UnitMoments, Units};
use survival_core::{IntervalScale, Outcome};

use super::{failing_of, require_causes, unsupported};
use crate::{Error, Warning};

const METHOD: &str = "an Aalen-Johansen curve";

/// How the variance of a cumulative incidence is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IncidenceVariance {
    /// By the delta method from multinomial counts, as in R's etm.
    Greenwood,
    /// Aalen's, from counting processes, as in R's cmprsk.
    Aalen,
    /// The infinitesimal jackknife, as in R's survival.
    Jackknife,
}

/// Settings of the Aalen-Johansen estimate. For grouped counts, give a row to each interval's end
/// and cause, with the count as its frequency weight.
///
/// | Setting | Default |
/// |---|---|
/// | [`variance`](Self::variance) | Greenwood; the jackknife with clusters or sampling weights |
/// | [`interval_scale`](Self::interval_scale) | `log(-log(1 - r))` |
/// | [`after`](Self::after) | from the origin |
///
/// ```
/// use competing_risks::{AalenJohansen, ConfidenceLevel, Outcome};
/// let outcome = Outcome::competing(&[1.0, 2.0, 2.0, 3.0], &[1, 2, 1, 0])?;
/// let curve = AalenJohansen::default().fit(&outcome, "1")?;
/// let risk = curve.risk_at(2.5, ConfidenceLevel::default());
/// assert_eq!(risk.map(|risk| risk.value), Some(0.5));
/// # Ok::<(), competing_risks::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct AalenJohansen {
    variance: Option<IncidenceVariance>,
    scale: IntervalScale,
    after: Option<f64>,
}

impl Default for AalenJohansen {
    fn default() -> Self {
        Self { variance: None, scale: IntervalScale::LogLog, after: None }
    }
}

/// One event time. One more event of the cause moves `r(t)` by `own - r(t) * shared`, and one of
/// another cause by `other - r(t) * shared`.
#[derive(Clone, Copy, Default)]
struct Step {
    counts: Totals,
    of_cause: f64,
    risk: f64,
    own: f64,
    other: f64,
    shared: f64,
}

impl AalenJohansen {
    /// Chooses the variance.
    #[must_use]
    pub fn variance(mut self, variance: IncidenceVariance) -> Self {
        self.variance = Some(variance);
        self
    }

    /// Chooses the scale of the intervals. Log-log applies to one minus the risk.
    #[must_use]
    pub fn interval_scale(mut self, scale: IntervalScale) -> Self {
        self.scale = scale;
        self
    }

    /// Estimates the risk on `(time, t]`, for those free of all events at `time`.
    #[must_use]
    pub fn after(mut self, time: f64) -> Self {
        self.after = Some(time);
        self
    }

    /// Estimates one cause's curve.
    ///
    /// # Errors
    /// For an unknown cause or an outcome with strata; or if clusters or sampling weights meet
    /// another variance than the jackknife.
    pub fn fit(&self, outcome: &Outcome, cause: &str) -> Result<IncidenceCurve, Error> {
        require_causes(outcome)?;
        outcome.refuse_strata(METHOD)?;
        outcome.require_several_clusters()?;
        self.after.map_or(Ok(()), |time| InputError::check_not_negative("the start", time))?;
        let natural = if outcome.needs_sandwich() {
            IncidenceVariance::Jackknife
        } else {
            IncidenceVariance::Greenwood
        };
        let method = self.variance.unwrap_or(natural);
        if outcome.needs_sandwich() && method != natural {
            return Err(unsupported(
                "that variance",
                "clusters or sampling weights",
                "use the jackknife",
            ));
        }
        let (cause, sets) = (outcome.cause_index(cause)?, RiskSets::new(outcome));
        let first =
            sets.times().partition_point(|&time| time <= self.after.unwrap_or(f64::NEG_INFINITY));
        let (counts, mut steps) = (sets.counts(), vec![Step::default(); sets.steps()]);
        let (mut survival, mut risk, mut zero) = (1.0, 0.0, None);
        for step in first..sets.steps() {
            let (counts, of_cause) = (counts[step], failing_of(cause, step, &sets, outcome));
            let (share, shared) = (
                survival / counts.at_risk(),
                if counts.surviving > 0.0 { counts.surviving.recip() } else { 0.0 },
            );
            risk += share * of_cause;
            survival = share * counts.surviving;
            let shared = if zero.is_some() { 0.0 } else { shared };
            steps[step] = Step {
                counts,
                of_cause,
                risk,
                own: share + risk * shared,
                other: risk * shared,
                shared,
            };
            zero = zero.or((survival == 0.0).then_some(step));
        }
        let variances = match method {
            IncidenceVariance::Jackknife => jackknife(&steps, cause, &sets, outcome),
            _ => from_counts(&steps, method),
        };
        let early = zero.filter(|&step| sets.times()[step] < outcome.last_time());
        let early = early.map(|step| survival_core::Warning::EarlyZero {
            time: sets.times()[step],
            at_risk: counts[step].at_risk(),
        });
        let few_clusters = survival_core::Warning::of_clusters(
            outcome.cluster_count().filter(|_| outcome.needs_sandwich()),
            0,
        );
        Ok(IncidenceCurve {
            times: sets.times()[first..].to_vec(),
            moments: steps
                .iter()
                .zip(variances)
                .skip(first)
                .map(|(step, variance)| (step.risk.min(1.0), variance))
                .collect(),
            known_until: if zero.is_some() { f64::INFINITY } else { outcome.last_time() },
            scale: self.scale,
            method,
            warnings: early
                .into_iter()
                .chain(few_clusters)
                .map(|warning| Warning::Survival { cause: None, warning })
                .collect(),
        })
    }
}

fn from_counts(steps: &[Step], method: IncidenceVariance) -> Vec<f64> {
    // The variance is `sums[0] - 2 r sums[1] + r^2 sums[2]`.
    let mut sums = [0.0; 3];
    let at_step = |&Step { counts, of_cause, risk, own, other, shared }: &Step| {
        let (at_risk, of_others) = (counts.at_risk(), counts.failing - of_cause);
        let mut add = |weight: f64, slope: f64, shared: f64| {
            sums.iter_mut()
                .zip([slope * slope, slope * shared, shared * shared])
                .for_each(|(sum, term)| *sum += weight * term);
        };
        for (events, slope) in [(of_cause, own), (of_others, other)] {
            let tied = method == IncidenceVariance::Aalen && events > 1.0;
            add(
                if tied { events * (at_risk - events) / (at_risk - 1.0) } else { events },
                slope,
                shared,
            );
        }
        if method == IncidenceVariance::Greenwood && at_risk > 0.0 {
            add(-at_risk.recip(), of_cause * own + of_others * other, counts.failing * shared);
        }
        (sums[0] - risk * (2.0 * sums[1] - risk * sums[2])).max(0.0)
    };
    steps.iter().map(at_step).collect()
}

/// A unit's influence is `a - r(t) b`, where each of `a` and `b` is its own jumps less its weight
/// at risk times what everyone at risk has been expected to add so far.
fn jackknife(steps: &[Step], cause: usize, sets: &RiskSets, outcome: &Outcome) -> Vec<f64> {
    let units = Units::new(outcome, sets);
    let (mut moments, mut expected) = (UnitMoments::new(units.count(), 3), [0.0; 2]);
    let mut variances = vec![0.0; steps.len()];
    let change = |moments: &mut UnitMoments, position: usize, loadings: [f64; 3]| {
        let (unit, factor) = units.of(position);
        loadings.into_iter().enumerate().for_each(|(index, loading)| {
            moments.add(unit, index, factor * sets.weight(position) * loading)
        });
    };
    if !sets.has_entry() {
        (0..sets.rows()).for_each(|position| change(&mut moments, position, [0.0, 0.0, 1.0]));
    }
    for (index, step) in steps.iter().enumerate() {
        if step.counts.failing > 0.0 {
            let Step { counts, of_cause, own, other, shared, .. } = *step;
            expected[0] +=
                (of_cause * own + (counts.failing - of_cause) * other) / counts.at_risk();
            expected[1] += counts.failing * shared / counts.at_risk();
            for position in sets.failing(index) {
                let is_own = outcome.cause_of(sets.order()[position] as usize) == Some(cause);
                change(&mut moments, position, [if is_own { own } else { other }, shared, 0.0]);
            }
            variances[index] =
                moments.variance(&[1.0, -step.risk, step.risk * expected[1] - expected[0]]);
        }
        sets.entering(index)
            .for_each(|position| change(&mut moments, position, [expected[0], expected[1], 1.0]));
        sets.leaving(index).for_each(|position| {
            change(&mut moments, position, [-expected[0], -expected[1], -1.0])
        });
    }
    variances
}

/// One cause's cumulative incidence: a step function, continuous from the right.
#[derive(Clone, Debug, PartialEq)]
pub struct IncidenceCurve {
    pub(super) times: Vec<f64>,
    /// The risk and its variance from each time on.
    pub(super) moments: Vec<(f64, f64)>,
    pub(super) known_until: f64,
    pub(super) scale: IntervalScale,
    pub(super) method: IncidenceVariance,
    pub(super) warnings: Vec<Warning>,
}

impl IncidenceCurve {
    /// The risk up to and including `time`. `None` after the last follow-up, unless by then
    /// everyone has had some event.
    pub fn risk_at(&self, time: f64, level: ConfidenceLevel) -> Option<Estimate> {
        let step = self.times.partition_point(|&event| event <= time).checked_sub(1);
        let (risk, variance) = step.map_or((0.0, 0.0), |step| self.moments[step]);
        (time <= self.known_until).then(|| self.scale.risk(risk, Some(variance), level))
    }

    /// The times of the events of all causes.
    pub fn event_times(&self) -> &[f64] {
        &self.times
    }

    /// Which variance was used.
    pub fn variance(&self) -> IncidenceVariance {
        self.method
    }

    /// What a reader of the curve must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
