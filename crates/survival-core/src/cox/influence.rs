//! How a Cox model's estimates depend on each row's weight.

use likelihood_fit::internal::{Rows, Square, dot};

use super::likelihood::PartialLikelihood;
use super::row_moments::MomentSweep;
use crate::internal::{Cumulated, RiskSets};

/// How one step's jump in the hazard depends on the rows' weights.
#[derive(Debug, Default)]
pub(super) struct HazardSlopes {
    /// Its rise for each unit of failing weight.
    pub per_event: f64,
    /// Its fall for each unit of risk score at risk.
    pub decay: f64,
    /// The part of that fall that a failing row does not cause.
    pub spared: f64,
}

impl HazardSlopes {
    pub fn at(likelihood: &PartialLikelihood, step: usize) -> Self {
        if likelihood.sets.is_opening(step) {
            return Self::default();
        }
        let tied = likelihood.tied(step);
        let [decay, spared, _] = tied.sums().second.map(|sum| sum / tied.risk.at_risk().powi(2));
        Self { per_event: tied.hazard() / tied.weight, decay, spared }
    }
}

/// The derivatives, in each row's weight, of any function of the jumps and the coefficients.
#[derive(Debug)]
pub struct CoxInfluence {
    sets: RiskSets,
    /// By position: the risk score, and the coefficients' derivative on the user's scale.
    risk: Vec<f64>,
    coefficients: Rows,
    slopes: Vec<HazardSlopes>,
}

impl CoxInfluence {
    pub(super) fn new(likelihood: PartialLikelihood, inverse_information: &Square) -> Self {
        let mut coefficients = MomentSweep::new(&likelihood).score_residuals();
        coefficients.transform(inverse_information);
        let spreads = likelihood.scaling.spread().iter().cycle();
        coefficients
            .values_mut()
            .iter_mut()
            .zip(spreads)
            .for_each(|(slope, spread)| *slope /= spread);
        let slopes =
            (0..likelihood.sets.steps()).map(|step| HazardSlopes::at(&likelihood, step)).collect();
        let PartialLikelihood { sets, risk, .. } = likelihood;
        let risk =
            risk.iter().enumerate().map(|(position, risk)| risk / sets.weight(position)).collect();
        Self { sets, risk, coefficients, slopes }
    }

    /// Adds the derivatives of a function with these slopes in some steps' jumps, and with this
    /// gradient in the coefficients when the jumps follow them.
    pub fn add_to(&self, by_row: &mut [f64], in_jumps: &[(usize, f64)], in_coefficients: &[f64]) {
        let (sets, mut at_step) = (&self.sets, vec![0.0; self.sets.steps()]);
        in_jumps.iter().for_each(|&(step, slope)| at_step[step] += slope);
        let mut decay = Cumulated::zeros(1, sets);
        decay.accumulate(sets, |decay| {
            for ((decay, slope), step) in
                decay.values_mut().iter_mut().zip(&at_step).zip(&self.slopes)
            {
                *decay = slope * step.decay;
            }
        });
        for (position, (&row, &step)) in sets.order().iter().zip(sets.step_of()).enumerate() {
            let (step, risk) = (step as usize, self.risk[position].min(f64::MAX));
            let own = if sets.fails(position) {
                at_step[step] * (self.slopes[step].per_event + self.slopes[step].spared * risk)
            } else {
                0.0
            };
            by_row[row as usize] += own - risk * decay.while_at_risk(sets, step, position, 0)
                + dot(self.coefficients.row(position), in_coefficients);
        }
    }
}
