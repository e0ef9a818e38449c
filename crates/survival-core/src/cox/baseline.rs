use likelihood_fit::internal::Rows;

use super::likelihood::PartialLikelihood;
use super::sandwich::Sandwich;
use crate::internal::Stratum;
use crate::{Error, Outcome};

/// What prediction needs besides the coefficients. It holds for the reference subject, who has
/// central covariates and offset, so that its numbers stay in range whatever the origin.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Baseline {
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
    pub fn new(
        likelihood: &PartialLikelihood,
        outcome: &Outcome,
        sandwich: Option<Sandwich>,
    ) -> Self {
        let (sets, spread) = (&likelihood.sets, likelihood.scaling.spread());
        let mut hazard_mean = Rows::zeros(sets.steps(), spread.len());
        likelihood.fill_steps(&mut hazard_mean, |sums, jump| {
            sums.hazard_mean(jump);
            likelihood.scaling.gradient_to_user(jump);
        });
        let ((), (hazard, variance)) =
            rayon::join(|| sets.accumulate(&mut hazard_mean), || hazards(likelihood));
        let (variance, covariance) = sandwich.map_or((variance, None), |mut sandwich| {
            let values = sandwich.hazard_covariance.values_mut();
            values
                .iter_mut()
                .zip(spread.iter().cycle())
                .for_each(|(value, spread)| *value /= spread);
            (sandwich.hazard_variance, Some(sandwich.hazard_covariance))
        });
        let labels = outcome.strata().map_or_else(Vec::new, |strata| strata.labels().to_vec());
        Self {
            centre: likelihood.scaling.centre().to_vec(),
            offset_centre: likelihood.offset_centre,
            by_label: Self::index_labels(&labels),
            labels,
            strata: sets.strata().to_vec(),
            times: sets.times().to_vec(),
            hazard,
            variance,
            hazard_mean,
            covariance,
        }
    }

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

/// The cumulative hazard and its model-based variance at each step.
fn hazards(likelihood: &PartialLikelihood) -> (Vec<f64>, Vec<f64>) {
    let (mut hazard, mut variance) = (0.0, 0.0);
    let at_step = |step| {
        if likelihood.sets.is_opening(step) {
            (hazard, variance) = (0.0, 0.0);
        } else {
            let tied = likelihood.tied(step);
            let (sums, scale) = (tied.sums(), tied.risk.at_risk().recip());
            hazard += sums.first[0] * scale;
            variance += sums.second[0] * scale * scale;
        }
        (hazard, variance)
    };
    (0..likelihood.sets.steps()).map(at_step).unzip()
}
