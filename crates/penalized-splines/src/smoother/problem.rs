//! The penalised deviance at given penalties, and its minimum by Newton's method.

use likelihood_fit::internal::{Banded, BandedCholesky, Cholesky, Square, add_scaled, dot};

use super::sweep::{Expansion, SortedRows};
use super::tensor::Tensor;
use crate::Error;

const MOST_STEPS: usize = 200;
/// A step in the coefficients that counts as none.
const SETTLED: f64 = 1e-9;
/// Below this, a step that fails to shrink is rounding.
const NOISE: f64 = 1e-6;

#[derive(Debug)]
pub(super) struct Problem<'a> {
    pub tensor: &'a Tensor,
    pub rows: &'a SortedRows,
    /// The expansion about a constant.
    pub start: Expansion,
    matrices: Vec<Banded>,
}

/// The minimum of an expansion plus the penalty.
#[derive(Debug)]
pub(super) struct Solution {
    pub step: Vec<f64>,
    pub coefficients: Vec<f64>,
    pub deviance: f64,
    pub penalty: f64,
    pub factor: BandedCholesky,
}

impl<'a> Problem<'a> {
    pub fn new(tensor: &'a Tensor, rows: &'a SortedRows) -> Result<Self, Error> {
        let level = Some(rows.level()).filter(|level| level.is_finite()).ok_or(Error::NoMaximum)?;
        let start = rows.expand(tensor, vec![level; tensor.size()]);
        let free = tensor.free_polynomials();
        let information = Square::from_fn(free.len(), |one, other| {
            start.information.bilinear(&free[one], &free[other])
        });
        if rows.count() <= free.len() || Cholesky::of(&information).rank() < free.len() {
            return Err(Error::TooFewPositions { order: tensor.order });
        }
        let matrices = (0..tensor.dimensions).map(|direction| tensor.penalty_matrix(direction));
        Ok(Self { tensor, rows, start, matrices: matrices.collect() })
    }

    /// One Newton step, which needs no pass over the rows.
    pub fn solve(&self, about: &Expansion, penalties: &[f64]) -> Option<Solution> {
        let (mut matrix, mut step) = (about.information.clone(), about.score.clone());
        for (direction, &penalty) in penalties.iter().enumerate() {
            matrix.add_scaled(penalty, &self.matrices[direction]);
            // Going through the differences keeps rounding out of what the penalty leaves free.
            for terms in self.tensor.differences(direction) {
                let pull = penalty * difference(terms.clone(), &about.coefficients);
                terms.for_each(|(index, weight)| step[index] -= pull * weight);
            }
        }
        let mut factor = BandedCholesky::shaped_like(&matrix);
        factor.factor(&matrix).then(|| factor.solve(&mut step))?;
        let mut coefficients = about.coefficients.clone();
        add_scaled(&mut coefficients, 1.0, &step);
        let deviance = about.deviance - 2.0 * dot(&about.score, &step)
            + about.information.bilinear(&step, &step);
        let penalty = self.penalty(&coefficients, penalties);
        deviance.is_finite().then_some(Solution {
            step,
            coefficients,
            deviance: deviance.max(0.0),
            penalty,
            factor,
        })
    }

    /// The expansion about the minimum, and the vanishing step from there.
    pub fn minimise(&self, start: &Expansion, penalties: &[f64]) -> Option<(Expansion, Solution)> {
        let objective = |at: &Expansion| at.deviance + self.penalty(&at.coefficients, penalties);
        let (mut current, mut last_size) = (start.clone(), f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let solution = self.solve(&current, penalties)?;
            let size = solution.step.iter().fold(0.0, |size: f64, step| size.max(step.abs()));
            if size < SETTLED || (size < NOISE && size > last_size / 2.0) {
                return Some((current, solution));
            }
            last_size = size;
            // A step that moves no predictor by more than 1 always descends.
            let ceiling = objective(&current);
            current = (0..60).map(|halvings| 0.5_f64.powi(halvings)).find_map(|share| {
                let mut coefficients = current.coefficients.clone();
                add_scaled(&mut coefficients, share, &solution.step);
                let trial = self.rows.expand(self.tensor, coefficients);
                (share * size <= 1.0 || objective(&trial) <= ceiling).then_some(trial)
            })?;
        }
        None
    }

    fn penalty(&self, coefficients: &[f64], penalties: &[f64]) -> f64 {
        let squares = |direction| {
            self.tensor.differences(direction).map(|terms| difference(terms, coefficients).powi(2))
        };
        penalties
            .iter()
            .enumerate()
            .map(|(direction, penalty)| penalty * squares(direction).sum::<f64>())
            .sum()
    }
}

fn difference(terms: impl Iterator<Item = (usize, f64)>, coefficients: &[f64]) -> f64 {
    terms.map(|(index, weight)| weight * coefficients[index]).sum()
}
