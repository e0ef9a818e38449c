use likelihood_fit::internal::{dot, normal};
use numeric_traits::{ConfidenceLevel, CumulativeHazard, Estimate, Estimates};

use super::CoxFit;
use crate::internal::Stratum;
use crate::{Error, IntervalScale, Subject};

/// What a Cox model predicts for one subject whose covariates stay fixed.
///
/// Survival is `exp(-H)`, with the baseline that the fit's tie rule implies. Intervals allow for
/// the uncertainty of both coefficients and baseline; in a robust fit, by the sandwich for both.
/// A time after the stratum's last follow-up gives `None`, and so does a prediction that moves with
/// an aliased, flat or infinite coefficient.
#[derive(Clone, Debug)]
pub struct CoxCurve<'a> {
    fit: &'a CoxFit,
    stratum: &'a Stratum,
    covariates: Vec<f64>,
    offset: f64,
    /// The hazard ratio against the baseline's reference subject.
    risk: f64,
    scale: IntervalScale,
}

impl<'a> CoxCurve<'a> {
    pub(super) fn new(fit: &'a CoxFit, subject: &Subject<'_>) -> Result<Self, Error> {
        let (covariates, offset) = subject.checked(fit.coefficients.names())?;
        let (baseline, values) = (&fit.baseline, fit.coefficients.raw_values());
        let terms = covariates.iter().zip(&baseline.centre).zip(values);
        let centred: f64 = terms.map(|((x, centre), value)| (x - centre) * value).sum();
        Ok(Self {
            fit,
            stratum: baseline.stratum(subject.stratum_label())?,
            covariates: covariates.to_vec(),
            offset,
            risk: (centred + offset - baseline.offset_centre).exp().min(f64::MAX),
            scale: IntervalScale::default(),
        })
    }

    /// Chooses the scale of survival's intervals. Default: [`IntervalScale::Log`].
    #[must_use]
    pub fn interval_scale(mut self, scale: IntervalScale) -> Self {
        self.scale = scale;
        self
    }

    /// The log hazard ratio against a subject whose covariates and offset are all 0. `None` if
    /// it involves an aliased, flat or infinite coefficient.
    pub fn linear_predictor(&self, level: ConfidenceLevel) -> Option<Estimate> {
        let mut estimate = self.fit.coefficients.combination(&self.covariates, level)?;
        estimate.value += self.offset;
        estimate.interval = estimate.interval.map(|limits| limits.map(|limit| limit + self.offset));
        Some(estimate)
    }

    /// The chance of surviving past `time`.
    pub fn survival_at(&self, time: f64, level: ConfidenceLevel) -> Option<Estimate> {
        let (hazard, variance) = self.moments(time)?;
        Some(self.scale.survival((-hazard).exp(), variance, level))
    }

    /// The hazard accumulated up to and including `time`, with its interval on the log scale.
    pub fn cumulative_hazard_at(&self, time: f64, level: ConfidenceLevel) -> Option<Estimate> {
        let (hazard, variance) = self.moments(time)?;
        Some(normal::positive_estimate(hazard, variance, level))
    }

    /// The times at which the curve steps.
    pub fn event_times(&self) -> &'a [f64] {
        &self.fit.baseline.times[self.stratum.steps.start + 1..self.stratum.steps.end]
    }

    /// The end of follow-up in the subject's stratum.
    pub fn last_time(&self) -> f64 {
        self.stratum.last_time
    }

    fn step_at(&self, time: f64) -> Option<usize> {
        let passed = self.event_times().partition_point(|&event| event <= time);
        (time <= self.last_time()).then_some(self.stratum.steps.start + passed)
    }

    /// The cumulative hazard and its variance, if the data determine them.
    fn moments(&self, time: f64) -> Option<(f64, Option<f64>)> {
        let (baseline, coefficients, step) =
            (&self.fit.baseline, &self.fit.coefficients, self.step_at(time)?);
        let hazard = baseline.hazard[step];
        let terms =
            self.covariates.iter().zip(&baseline.centre).zip(baseline.hazard_mean.row(step));
        let gradient: Vec<f64> =
            terms.map(|((x, centre), mean)| (x - centre) * hazard - mean).collect();
        let shared =
            baseline.covariance.as_ref().map_or(0.0, |rows| dot(rows.row(step), &gradient));
        let variance = baseline.variance[step]
            + 2.0 * shared
            + coefficients.raw_covariance().quadratic(&gradient);
        let of_log = || gradient.iter().map(|slope| slope / hazard).collect();
        (hazard == 0.0 || coefficients.determines(of_log))
            .then_some((self.risk * hazard, Some(self.risk * (self.risk * variance))))
    }
}

impl CumulativeHazard for CoxCurve<'_> {
    fn cumulative_hazard(&self, time: f64) -> Option<f64> {
        self.moments(time).map(|(hazard, _)| hazard)
    }
}
