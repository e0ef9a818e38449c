use likelihood_fit::internal::normal;
use numeric_traits::{ConfidenceLevel, CumulativeHazard, Estimate, Estimates};

use super::CoxFit;
use crate::internal::SubjectHazard;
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
    hazard: SubjectHazard<'a>,
    covariates: Vec<f64>,
    offset: f64,
    scale: IntervalScale,
}

impl<'a> CoxCurve<'a> {
    pub(super) fn new(fit: &'a CoxFit, subject: &Subject<'_>) -> Result<Self, Error> {
        let (covariates, offset) = subject.checked(fit.coefficients.names())?;
        let hazard = SubjectHazard::new(&fit.baseline, &fit.coefficients, subject)?;
        Ok(Self {
            fit,
            hazard,
            covariates: covariates.to_vec(),
            offset,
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
        let (hazard, variance) = self.hazard.moments_at(time)?;
        Some(self.scale.survival((-hazard).exp(), Some(variance), level))
    }

    /// The hazard accumulated up to and including `time`, with its interval on the log scale.
    pub fn cumulative_hazard_at(&self, time: f64, level: ConfidenceLevel) -> Option<Estimate> {
        let (hazard, variance) = self.hazard.moments_at(time)?;
        Some(normal::positive_estimate(hazard, Some(variance), level))
    }

    /// The times at which the curve steps.
    pub fn event_times(&self) -> &'a [f64] {
        self.hazard.event_times()
    }

    /// The end of follow-up in the subject's stratum.
    pub fn last_time(&self) -> f64 {
        self.hazard.stratum.last_time
    }
}

/// For the sibling crates, which join several hazards jump by jump. Not public API.
#[doc(hidden)]
impl CoxCurve<'_> {
    /// The hazard ratio against the baseline's reference subject.
    pub fn relative_risk(&self) -> f64 {
        self.hazard.risk
    }

    /// The fit's step of the first of [`CoxCurve::event_times`].
    pub fn first_step(&self) -> usize {
        self.hazard.stratum.steps.start + 1
    }
}

/// The baseline's jumps, for the reference subject. Not public API.
#[doc(hidden)]
impl CoxFit {
    pub fn reference_covariates(&self) -> &[f64] {
        &self.baseline.centre
    }

    pub fn jump(&self, step: usize) -> f64 {
        self.baseline.hazard[step] - self.baseline.hazard[step - 1]
    }

    /// At fixed coefficients. It has no meaning in a robust fit.
    pub fn jump_variance(&self, step: usize) -> f64 {
        self.baseline.variance[step] - self.baseline.variance[step - 1]
    }

    /// Adds a multiple of the jump's gradient in the coefficients.
    pub fn add_jump_gradient(&self, step: usize, factor: f64, gradient: &mut [f64]) {
        let means = &self.baseline.hazard_mean;
        for ((slope, before), after) in
            gradient.iter_mut().zip(means.row(step - 1)).zip(means.row(step))
        {
            *slope += factor * (before - after);
        }
    }
}

impl CumulativeHazard for CoxCurve<'_> {
    fn cumulative_hazard(&self, time: f64) -> Option<f64> {
        self.hazard.moments_at(time).map(|(hazard, _)| hazard)
    }
}
