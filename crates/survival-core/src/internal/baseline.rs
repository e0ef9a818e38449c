//! The baseline of a proportional-hazards model, and one subject's hazard under it.

use likelihood_fit::Coefficients;
use likelihood_fit::internal::{Rows, dot};
use numeric_traits::Estimates;

use super::Stratum;
use crate::{Error, Subject};

/// What prediction needs besides the coefficients. It holds for the reference subject, who has
/// central covariates and offset, so that its numbers stay in range whatever the origin.
#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    pub centre: Vec<f64>,
    pub offset_centre: f64,
    /// Empty if the model has no strata.
    pub labels: Vec<String>,
    /// The labels' indices in sorted order, to find one among a million.
    pub by_label: Vec<usize>,
    pub strata: Vec<Stratum>,
    pub times: Vec<f64>,
    pub hazard: Vec<f64>,
    /// The hazard's variance at fixed coefficients.
    pub variance: Vec<f64>,
    /// Minus the hazard's gradient in the coefficients.
    pub hazard_mean: Rows,
    /// With a sandwich: the covariance of the coefficients with the hazard at fixed coefficients.
    pub covariance: Option<Rows>,
}

impl Baseline {
    pub fn index_labels(labels: &[String]) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..labels.len()).collect();
        indices.sort_unstable_by_key(|&index| &labels[index]);
        indices
    }

    pub fn stratum(&self, label: Option<&str>) -> Result<&Stratum, Error> {
        const MOST_LISTED: usize = 20;
        let index = match label {
            None => self.labels.is_empty().then_some(0),
            Some(label) => {
                let place =
                    self.by_label.binary_search_by(|&index| self.labels[index].as_str().cmp(label));
                place.ok().map(|place| self.by_label[place])
            }
        };
        index.map(|index| &self.strata[index]).ok_or_else(|| Error::UnknownStratum {
            stratum: label.unwrap_or_default().to_owned(),
            known: self.labels.iter().take(MOST_LISTED).cloned().collect(),
        })
    }
}

/// One subject's cumulative hazard.
#[derive(Clone, Debug)]
pub struct SubjectHazard<'a> {
    baseline: &'a Baseline,
    coefficients: &'a Coefficients,
    pub stratum: &'a Stratum,
    centred: Vec<f64>,
    /// The hazard ratio against the baseline's reference subject.
    pub risk: f64,
}

impl<'a> SubjectHazard<'a> {
    pub fn new(
        baseline: &'a Baseline,
        coefficients: &'a Coefficients,
        subject: &Subject<'_>,
    ) -> Result<Self, Error> {
        let (covariates, offset) = subject.checked(coefficients.names())?;
        let centred: Vec<f64> =
            covariates.iter().zip(&baseline.centre).map(|(value, centre)| value - centre).collect();
        let risk = (dot(&centred, coefficients.raw_values()) + offset - baseline.offset_centre)
            .exp()
            .min(f64::MAX);
        Ok(Self {
            baseline,
            coefficients,
            stratum: baseline.stratum(subject.stratum_label())?,
            centred,
            risk,
        })
    }

    pub fn event_times(&self) -> &'a [f64] {
        &self.baseline.times[self.stratum.steps.start + 1..self.stratum.steps.end]
    }

    /// The value alone, which stays level after the last follow-up.
    pub fn value_at(&self, time: f64) -> f64 {
        self.risk * self.baseline.hazard[self.step_at(time)]
    }

    /// The value and its variance; `None` after the last follow-up, or unless the data determine it.
    pub fn moments_at(&self, time: f64) -> Option<(f64, f64)> {
        let (baseline, step) = (self.baseline, self.step_at(time));
        let hazard = baseline.hazard[step];
        let gradient: Vec<f64> = self
            .centred
            .iter()
            .zip(baseline.hazard_mean.row(step))
            .map(|(value, mean)| value * hazard - mean)
            .collect();
        let shared =
            baseline.covariance.as_ref().map_or(0.0, |rows| dot(rows.row(step), &gradient));
        let variance = baseline.variance[step]
            + 2.0 * shared
            + self.coefficients.raw_covariance().quadratic(&gradient);
        let of_log = || gradient.iter().map(|slope| slope / hazard).collect();
        let is_known = time <= self.stratum.last_time
            && (hazard == 0.0 || self.coefficients.determines(of_log));
        is_known.then_some((self.risk * hazard, self.risk * (self.risk * variance)))
    }

    fn step_at(&self, time: f64) -> usize {
        self.stratum.steps.start + self.event_times().partition_point(|&event| event <= time)
    }
}
