//! What each row accumulates while it is at risk: the stuff of residuals and of Firth's penalty.

use likelihood_fit::internal::{Rows, add_scaled, split_lengths};
use rayon::prelude::*;

use super::likelihood::{PartialLikelihood, StepSums};
use crate::internal::Cumulated;

/// One row's sums over the event times at which it is at risk.
pub(super) struct RowMoments<'a> {
    pub position: usize,
    /// The baseline hazard's jumps.
    pub hazard: f64,
    /// The jumps times the risk sets' mean covariates.
    pub hazard_mean: &'a [f64],
    /// If the row fails, the mean covariates that it is compared with.
    pub event_mean: Option<&'a [f64]>,
}

/// Gives [`RowMoments`] for a likelihood whose hazard has been accumulated.
pub(super) struct MomentSweep<'a> {
    likelihood: &'a PartialLikelihood,
    hazard_means: Cumulated,
}

impl<'a> MomentSweep<'a> {
    pub fn new(likelihood: &'a PartialLikelihood) -> Self {
        let mut hazard_means = Cumulated::zeros(likelihood.width(), &likelihood.sets);
        hazard_means.accumulate(&likelihood.sets, |jumps| {
            likelihood.fill_steps(jumps, |sums, jump| sums.hazard_mean(jump));
        });
        Self { likelihood, hazard_means }
    }

    /// Visits the rows that leave at one event time. `scratch` holds three rows.
    pub fn visit_rows(
        &self,
        sums: &StepSums<'_>,
        scratch: &mut [Vec<f64>; 3],
        mut visit: impl FnMut(&RowMoments<'_>),
    ) {
        let (likelihood, sets, step) = (self.likelihood, &self.likelihood.sets, sums.step);
        let [event_mean, spared_mean, hazard_mean] = scratch;
        let [_, mixed, failing] = sums.shares.second;
        sums.event_mean(event_mean);
        sums.combine(mixed * sums.scale, failing * sums.scale, spared_mean);
        for position in sets.leaving(step) {
            let mut hazard = likelihood.hazard.while_at_risk(sets, step, position, 0);
            for (column, value) in hazard_mean.iter_mut().enumerate() {
                *value = self.hazard_means.while_at_risk(sets, step, position, column);
            }
            let fails = sets.failing(step).contains(&position);
            if fails {
                hazard -= sums.shares.first[1] * sums.scale;
                add_scaled(hazard_mean, -1.0, spared_mean);
            }
            visit(&RowMoments {
                position,
                hazard,
                hazard_mean,
                event_mean: fails.then_some(event_mean),
            });
        }
    }

    pub fn scratch(&self) -> [Vec<f64>; 3] {
        std::array::from_fn(|_| vec![0.0; self.likelihood.width()])
    }

    /// By position: each row's term of the score, for one unit of its weight.
    pub fn score_residuals(&self) -> Rows {
        let (likelihood, sets, width) =
            (self.likelihood, &self.likelihood.sets, self.likelihood.width());
        let mut residuals = Rows::zeros(sets.rows(), width);
        let lengths =
            likelihood.blocks.iter().map(|steps| sets.positions(steps.clone()).len() * width);
        split_lengths(residuals.values_mut(), lengths).into_par_iter().enumerate().for_each(
            |(block, piece)| {
                let (first, mut scratch) =
                    (sets.positions(likelihood.blocks[block].clone()).start, self.scratch());
                likelihood.sweep(block, |sums| {
                    self.visit_rows(sums, &mut scratch, |moments| {
                        let position = moments.position;
                        let residual = &mut piece[(position - first) * width..][..width];
                        let (row, risk) = (
                            likelihood.rows.row(position),
                            likelihood.risk[position] / sets.weight(position),
                        );
                        add_scaled(residual, -risk * moments.hazard, row);
                        add_scaled(residual, risk, moments.hazard_mean);
                        if let Some(mean) = moments.event_mean {
                            add_scaled(residual, 1.0, row);
                            add_scaled(residual, -1.0, mean);
                        }
                    });
                });
            },
        );
        residuals
    }
}
