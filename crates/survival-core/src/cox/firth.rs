//! The partial likelihood with Firth's penalty, `log det I / 2`.
//!
//! With `V = I^-1`, the penalty's gradient is half the sum over events of the third moment
//! `E[(x - m)' V (x - m) (x - m)]` in the risk set. Expanded and summed by row it is
//!
//! ```text
//! sum_rows r (q (H x - G) / 2 - (x' V G) x)  +  sum_shares w (m' V m) m,      q = x' V x
//! ```
//!
//! with `H` and `G` as in `RowMoments`, which costs `O(n p^2)` like the information. The penalty's
//! Hessian would cost more, so symmetric rank-one updates learn it from successive gradients.

use likelihood_fit::internal::{Cholesky, Derivatives, Likelihood, Square, add_scaled, dot};
use rayon::prelude::*;

use super::likelihood::{PartialLikelihood, StepSums};
use super::row_moments::MomentSweep;

pub(super) struct Penalised<'a> {
    likelihood: &'a mut PartialLikelihood,
    aliased: Vec<bool>,
    /// The point last evaluated, and the unpenalised derivatives there.
    latest: Option<(Vec<f64>, Derivatives)>,
    /// The last point at which the penalty's gradient was found, and that gradient.
    previous: Option<(Vec<f64>, Vec<f64>)>,
    /// What has been learnt of minus the penalty's Hessian.
    curvature: Square,
}

impl<'a> Penalised<'a> {
    pub fn new(likelihood: &'a mut PartialLikelihood, aliased: Vec<bool>) -> Self {
        let curvature = Square::zeros(aliased.len());
        Self { likelihood, aliased, latest: None, previous: None, curvature }
    }

    fn penalty_gradient(&self, inverse: &Square) -> Vec<f64> {
        let likelihood = &*self.likelihood;
        let (moments, width) = (MomentSweep::new(likelihood), likelihood.width());
        let of_block = |block| {
            let (mut gradient, mut solved) = (vec![0.0; width], vec![0.0; width]);
            let mut scratch = moments.scratch();
            likelihood.sweep(block, |sums| {
                moments.visit_rows(sums, &mut scratch, |own| {
                    let (row, risk) =
                        (likelihood.rows.row(own.position), likelihood.risk[own.position]);
                    inverse.times_into(row, &mut solved);
                    let half_length = dot(row, &solved) / 2.0;
                    let along_row = half_length * own.hazard - dot(&solved, own.hazard_mean);
                    add_scaled(&mut gradient, risk * along_row, row);
                    add_scaled(&mut gradient, -risk * half_length, own.hazard_mean);
                });
                add_cubed_means(sums, inverse, &mut scratch, &mut gradient);
            });
            gradient
        };
        let blocks: Vec<_> = (0..likelihood.blocks.len()).into_par_iter().map(of_block).collect();
        let mut gradient = vec![0.0; width];
        blocks.iter().for_each(|block| add_scaled(&mut gradient, 1.0, block));
        gradient
    }

    fn learn_curvature(&mut self, point: &[f64], gradient: &[f64]) {
        if let Some((mut step, mut miss)) =
            self.previous.replace((point.to_vec(), gradient.to_vec()))
        {
            step.iter_mut().zip(point).for_each(|(step, now)| *step = now - *step);
            add_scaled(&mut miss, -1.0, gradient);
            add_scaled(&mut miss, -1.0, &self.curvature.times(&step));
            let overlap = dot(&miss, &step);
            if overlap.abs() > 1e-6 * (dot(&miss, &miss) * dot(&step, &step)).sqrt() {
                self.curvature.add_outer(overlap.recip(), &miss);
            }
        }
    }
}

/// Adds `sum w (m' V m) m` over one step's shares.
fn add_cubed_means(
    sums: &StepSums<'_>,
    inverse: &Square,
    scratch: &mut [Vec<f64>; 3],
    gradient: &mut [f64],
) {
    let [all, failing, solved] = scratch;
    sums.combine(1.0, 0.0, all);
    sums.combine(0.0, -1.0, failing);
    inverse.times_into(all, solved);
    let squared = if sums.tied.shares > 1 { inverse.quadratic(failing) } else { 0.0 };
    let (own, mixed) = (dot(all, solved), dot(failing, solved));
    let (mut of_all, mut of_failing) = (0.0, 0.0);
    for (gone, ratio) in sums.tied.each_share() {
        let term = sums.tied.share_weight()
            * ratio.powi(3)
            * (own - gone * (2.0 * mixed - gone * squared));
        of_all += term;
        of_failing += term * gone;
    }
    add_scaled(gradient, of_all, all);
    add_scaled(gradient, -of_failing, failing);
}

impl Likelihood for Penalised<'_> {
    fn value(&mut self, coefficients: &[f64]) -> f64 {
        let value = self.likelihood.value(coefficients);
        let derivatives = self.likelihood.derivatives();
        let factor = derivatives.factor(Cholesky::ROUNDING, &self.aliased);
        self.latest = Some((coefficients.to_vec(), derivatives));
        if factor.flat().is_empty() {
            value + factor.log_determinant() / 2.0
        } else {
            f64::NEG_INFINITY
        }
    }

    fn derivatives(&mut self) -> Derivatives {
        let (point, mut derivatives) =
            self.latest.clone().expect("a value comes before its derivatives");
        let gradient =
            self.penalty_gradient(&derivatives.factor(Cholesky::ROUNDING, &self.aliased).inverse());
        add_scaled(&mut derivatives.score, 1.0, &gradient);
        self.learn_curvature(&point, &gradient);
        let mut curved = derivatives.clone();
        curved.information.add_scaled(1.0, &self.curvature);
        if curved.factor(Cholesky::ROUNDING, &self.aliased).flat().is_empty() {
            return curved;
        }
        self.curvature = Square::zeros(point.len());
        derivatives
    }
}
