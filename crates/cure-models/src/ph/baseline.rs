use likelihood_fit::internal::{
    BorderedSystem, ChainFactor, Gram, Rows, Square, add_scaled, batches, set_scaled,
};
use rayon::prelude::*;
use survival_core::Outcome;

use super::likelihood::{CureLikelihood, Point};

/// What prediction needs besides the coefficients. It holds for the reference subject, who has
/// central latency covariates and offset. Step 0 comes before the first event.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Baseline {
    pub centre: Vec<f64>,
    pub offset_centre: f64,
    pub last_time: f64,
    pub times: Vec<f64>,
    /// Infinite at the last step if all the susceptible have failed by then.
    pub hazard: Vec<f64>,
    /// The hazard's variance at fixed coefficients.
    pub variance: Vec<f64>,
    /// Minus the gradient, in the coefficients, of the hazard that is best for them.
    pub sensitivity: Rows,
    /// With a sandwich: the covariance of the coefficients with the hazard at fixed coefficients.
    pub covariance: Option<Rows>,
}

impl Baseline {
    /// Given the inverse information, it uses sandwiches, and returns the scaled coefficients'.
    pub fn new(
        likelihood: &CureLikelihood,
        outcome: &Outcome,
        point: &Point,
        system: BorderedSystem,
        inverse_information: Option<&Square>,
    ) -> (Self, Option<Square>) {
        let (sensitivity, chain) = system.into_sensitivity();
        let mut baseline = Self {
            centre: likelihood.scaling.centre()[likelihood.split..].to_vec(),
            offset_centre: likelihood.offset_centres[1],
            last_time: outcome.last_time(),
            times: likelihood.sets.times().to_vec(),
            hazard: point.levels.clone(),
            variance: chain.inverse_diagonal(),
            sensitivity,
            covariance: None,
        };
        if likelihood.ends_at_last_event {
            baseline.hazard[point.levels.len() - 1] = f64::INFINITY;
        }
        let sandwich = inverse_information
            .map(|inverse| baseline.use_sandwich(likelihood, point, &chain, inverse));
        let rows = baseline.sensitivity.values_mut().par_chunks_exact_mut(likelihood.width());
        rows.with_min_len(4096).for_each(|row| likelihood.scaling.gradient_to_user(row));
        (baseline, sandwich)
    }

    /// A row's influence on the coefficients is `V (s - M' s_L)`, with `s` and `s_L` its weighted
    /// scores and `M` the sensitivity; on the hazard at fixed coefficients it is `T^-1 s_L`.
    fn use_sandwich(
        &mut self,
        likelihood: &CureLikelihood,
        point: &Point,
        chain: &ChainFactor,
        inverse: &Square,
    ) -> Square {
        let (sets, width, split) = (&likelihood.sets, likelihood.width(), likelihood.split);
        let (mut sandwich, mut covariance) = (Gram::new(width), Rows::zeros(sets.steps(), width));
        let (mut score, mut influence) = (vec![0.0; width], vec![0.0; width]);
        let mut level_scores = Vec::with_capacity(sets.rows());
        for positions in batches(0..sets.rows()) {
            likelihood.visit_terms(point, positions.clone(), 1.0, |index, step, terms| {
                let (position, weight) =
                    (positions.start + index, sets.weight(positions.start + index));
                let (x, z) = likelihood.rows.row(position).split_at(split);
                let here = weight * (terms.level.level_score + terms.level.jump_score);
                let below = -weight * terms.level.jump_score;
                let touched = [(step, here), (step.saturating_sub(1), below)];
                set_scaled(&mut score[..split], weight * terms.incidence_score, x);
                set_scaled(&mut score[split..], weight * terms.latency_score, z);
                for (level, level_score) in touched {
                    add_scaled(&mut score, -level_score, self.sensitivity.row(level));
                }
                inverse.times_into(&score, &mut influence);
                sandwich.add(1.0, &influence);
                let on_user_scale = likelihood.scaling.to_user(&influence);
                for (level, level_score) in touched {
                    add_scaled(covariance.row_mut(level), level_score, &on_user_scale);
                }
                level_scores.push((step, here, below));
            });
        }
        chain.solve(&mut covariance);
        self.covariance = Some(covariance);
        self.variance = chain.sandwich_diagonal(level_scores.into_iter());
        sandwich.finish()
    }
}
