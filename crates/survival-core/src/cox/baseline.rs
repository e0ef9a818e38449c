//! The Cox model's baseline, under its tie rule.

use likelihood_fit::internal::Rows;

use super::likelihood::PartialLikelihood;
use super::sandwich::Sandwich;
use crate::Outcome;
use crate::internal::Baseline;

pub(super) fn estimate(
    likelihood: &PartialLikelihood,
    outcome: &Outcome,
    sandwich: Option<Sandwich>,
) -> Baseline {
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
        values.iter_mut().zip(spread.iter().cycle()).for_each(|(value, spread)| *value /= spread);
        (sandwich.hazard_variance, Some(sandwich.hazard_covariance))
    });
    let labels = outcome.strata().map_or_else(Vec::new, |strata| strata.labels().to_vec());
    Baseline {
        centre: likelihood.scaling.centre().to_vec(),
        offset_centre: likelihood.offset_centre,
        by_label: Baseline::index_labels(&labels),
        labels,
        strata: sets.strata().to_vec(),
        times: sets.times().to_vec(),
        hazard,
        variance,
        hazard_mean,
        covariance,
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
