use numeric_traits::{QuadraticPenalty, limits};

use crate::Error;
use crate::error::check_count;

/// A banded penalty: on [differences](Self::differences) of coefficients, or on a spline's exact
/// [roughness](crate::BSpline::roughness).
///
/// ```
/// use penalized_splines::{Penalty, QuadraticPenalty};
/// let penalty = Penalty::differences(4, 2)?;
/// assert_eq!(penalty.value(&[1.0, 2.0, 3.0, 4.0]), 0.0);
/// assert_eq!(penalty.value(&[0.0, 1.0, 4.0, 9.0]), 8.0);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Penalty {
    rank: usize,
    bandwidth: usize,
    /// Each column from the diagonal down.
    band: Vec<f64>,
}

impl Penalty {
    /// The sum of the squared differences of this `order` between `size` coefficients.
    ///
    /// # Errors
    /// Unless the order is below the size and at most 9.
    pub fn differences(size: usize, order: usize) -> Result<Self, Error> {
        limits::DESIGN_COLUMNS.check(size)?;
        let allowed = "below the number of coefficients, and at most 9";
        check_count("the order of the differences", allowed, order, order < size.min(10))?;
        let stencil = difference_stencil(order);
        let mut penalty = Self::zeros(size, order, size - order);
        for first in 0..size - order {
            penalty.add_product(first, 1.0, &stencil, &stencil);
        }
        Ok(penalty)
    }

    pub(crate) fn zeros(size: usize, bandwidth: usize, rank: usize) -> Self {
        Self { rank, bandwidth, band: vec![0.0; size * (bandwidth + 1)] }
    }

    /// Adds the lower triangle of `factor * left * right'` to the block that starts at `first`.
    pub(crate) fn add_product(&mut self, first: usize, factor: f64, left: &[f64], right: &[f64]) {
        for (column, right) in right.iter().enumerate() {
            let below = &mut self.band[(first + column) * (self.bandwidth + 1)..];
            for (element, left) in below.iter_mut().zip(&left[column..]) {
                *element += factor * left * right;
            }
        }
    }

    /// The penalty on the same curve when each basis function is multiplied by its `scale`.
    pub(crate) fn rescaled(mut self, scales: &[f64]) -> Self {
        for (column, below) in self.band.chunks_exact_mut(self.bandwidth + 1).enumerate() {
            for (element, scale) in below.iter_mut().zip(&scales[column..]) {
                *element *= scale * scales[column];
            }
        }
        self
    }
}

/// The signed binomial coefficients that form a difference of this order.
pub(crate) fn difference_stencil(order: usize) -> Vec<f64> {
    let mut stencil = vec![1.0; order + 1];
    for index in (0..order).rev() {
        stencil[index] = -stencil[index + 1] * (index + 1) as f64 / (order - index) as f64;
    }
    stencil
}

impl QuadraticPenalty for Penalty {
    fn size(&self) -> usize {
        self.band.len() / (self.bandwidth + 1)
    }

    fn rank(&self) -> usize {
        self.rank
    }

    fn bandwidth(&self) -> usize {
        self.bandwidth
    }

    fn element(&self, row: usize, column: usize) -> f64 {
        let distance = row.abs_diff(column);
        if distance > self.bandwidth || row.max(column) >= self.size() {
            return 0.0;
        }
        self.band[row.min(column) * (self.bandwidth + 1) + distance]
    }
}
