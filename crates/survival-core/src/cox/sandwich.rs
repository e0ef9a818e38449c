//! Sandwich variances of a Cox model's coefficients and baseline.

use likelihood_fit::ChiSquareTest;
use likelihood_fit::internal::{Derivatives, Likelihood, Rows, Square, add_scaled, set_scaled};

use super::influence::HazardSlopes;
use super::likelihood::PartialLikelihood;
use super::row_moments::MomentSweep;
use crate::Outcome;
use crate::internal::{RunningSum, Units, running_variance};

/// All in scaled coefficients.
pub(super) struct Sandwich {
    pub covariance: Square,
    /// At each step, the variance of the baseline cumulative hazard at fixed coefficients.
    pub hazard_variance: Vec<f64>,
    /// At each step, its covariance with the coefficients, which is 0 under the model.
    pub hazard_covariance: Rows,
}

impl Sandwich {
    pub fn new(
        likelihood: &PartialLikelihood,
        outcome: &Outcome,
        inverse_information: &Square,
    ) -> Self {
        let (sets, risk, width) = (&likelihood.sets, &likelihood.risk, likelihood.width());
        let units = Units::new(outcome, sets);
        let mut influence = units.totals(&MomentSweep::new(likelihood).score_residuals());
        influence.transform(inverse_information);

        let slopes: Vec<HazardSlopes> =
            (0..sets.steps()).map(|step| HazardSlopes::at(likelihood, step)).collect();
        let jump = |step: usize, position: usize| {
            slopes[step].per_event * sets.weight(position) + slopes[step].spared * risk[position]
        };
        let mut hazard_covariance = Rows::zeros(sets.steps(), width);
        let add = |sum: &mut RunningSum, position: usize, sign: f64| {
            let (unit, factor) = units.of(position);
            sum.add(sign * factor * risk[position], influence.row(unit));
        };
        sets.sweep(0..sets.steps(), &mut RunningSum::new(width, sets), add, |step, at_risk| {
            let covariance = hazard_covariance.row_mut(step);
            set_scaled(covariance, -slopes[step].decay, at_risk);
            for position in sets.failing(step) {
                let (unit, factor) = units.of(position);
                add_scaled(covariance, factor * jump(step, position), influence.row(unit));
            }
        });
        sets.accumulate(&mut hazard_covariance);
        Self {
            covariance: units.covariance(&influence),
            hazard_variance: running_variance(
                &units,
                |position| risk[position],
                |step| slopes[step].decay,
                jump,
            ),
            hazard_covariance,
        }
    }
}

/// The score test with the variance taken from the score residuals. It moves the likelihood to 0.
pub(super) fn score_statistic(
    likelihood: &mut PartialLikelihood,
    outcome: &Outcome,
    at_null: &Derivatives,
    held: &[bool],
) -> Option<ChiSquareTest> {
    likelihood.value(&vec![0.0; held.len()]);
    likelihood.accumulate_hazard(|_| 1.0);
    let units = Units::new(outcome, &likelihood.sets);
    let information =
        units.covariance(&units.totals(&MomentSweep::new(likelihood).score_residuals()));
    let robust = Derivatives {
        score: at_null.score.clone(),
        magnitude: information.diagonal(),
        information,
    };
    super::score_statistic(&robust, held)
}
