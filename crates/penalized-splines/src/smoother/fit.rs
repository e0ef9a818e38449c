use likelihood_fit::internal::{Banded, normal};
use numeric_traits::{ConfidenceLevel, Estimate};

use super::Family;
use super::problem::Problem;
use super::search::Choice;
use super::tensor::Tensor;
use crate::{BSpline, Warning};

/// A fitted P-spline. It keeps none of the rows.
///
/// A `point` has one coordinate for a curve and two for a surface. Any other point, or one beyond
/// the range of the data, gives `None`. Intervals are pointwise. They come from the Bayesian
/// covariance, which allows for the bias of smoothing, and take the penalties as known.
#[derive(Clone, Debug, PartialEq)]
pub struct PSplineFit {
    family: Family,
    tensor: Tensor,
    coefficients: Vec<f64>,
    /// The band of the covariance, for a dispersion of 1.
    covariance: Banded,
    dispersion: Option<f64>,
    penalties: Vec<f64>,
    edf: f64,
    deviance: f64,
    warnings: Vec<Warning>,
}

impl PSplineFit {
    pub(super) fn new(problem: &Problem<'_>, choice: Choice) -> Self {
        let Choice { penalties, expansion, solution, mut warnings } = choice;
        let Problem { rows, tensor, .. } = *problem;
        let covariance = solution.factor.selected_inverse();
        let edf = covariance.trace_of_product(&expansion.information);
        let deviance = solution.deviance * rows.spread.powi(2);
        if edf > 0.9 * tensor.size() as f64 {
            warnings.push(Warning::BasisTooSmall { edf, size: tensor.size() });
        }
        let dispersion = if rows.family == Family::Gaussian {
            if edf > 0.75 * rows.count() as f64 {
                warnings.push(Warning::NearInterpolation { edf, rows: rows.count() });
            }
            Some(rows.count() as f64 - edf).filter(|&df| df > 0.01).map(|df| deviance / df)
        } else {
            let (statistic, count) = rows.pearson(tensor, &solution.coefficients);
            warnings.extend(overdispersion(statistic, count as f64 - edf));
            Some(1.0)
        };
        let coefficients =
            solution.coefficients.iter().map(|one| rows.centre + rows.spread * one).collect();
        let (family, tensor) = (rows.family, tensor.clone());
        Self {
            family,
            tensor,
            coefficients,
            covariance,
            dispersion,
            penalties,
            edf,
            deviance,
            warnings,
        }
    }

    /// The B-splines of each direction.
    pub fn bases(&self) -> impl Iterator<Item = &BSpline> {
        self.tensor.margins[..self.tensor.dimensions].iter().map(|margin| &margin.spline)
    }

    /// The B-splines' coefficients. Those of a surface run along the first direction fastest.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The penalty of each direction.
    pub fn penalties(&self) -> &[f64] {
        &self.penalties
    }

    /// The effective degrees of freedom: the trace of the smoother.
    pub fn edf(&self) -> f64 {
        self.edf
    }

    /// The deviance, which for a Gaussian response is the weighted sum of squared residuals.
    pub fn deviance(&self) -> f64 {
        self.deviance
    }

    /// The variance of a Gaussian response of weight 1, or 1 for counts. `None` if the fit passes
    /// through every row.
    pub fn dispersion(&self) -> Option<f64> {
        self.dispersion
    }

    /// Whether the search for the penalties came to rest.
    pub fn converged(&self) -> bool {
        !self.warnings.iter().any(|warning| matches!(warning, Warning::NotConverged { .. }))
    }

    /// What a reader must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The smooth on the scale of the link, without any offset.
    pub fn predictor(&self, point: &[f64], level: ConfidenceLevel) -> Option<Estimate> {
        self.combine(point, [0, 0], level)
    }

    /// The mean, rate or probability, without any offset. Its limits are the predictor's.
    pub fn mean(&self, point: &[f64], level: ConfidenceLevel) -> Option<Estimate> {
        let mut estimate = self.predictor(point, level)?;
        estimate.value = self.family.mean(estimate.value);
        estimate.std_error =
            estimate.std_error.map(|error| error * self.family.variance(estimate.value));
        estimate.interval =
            estimate.interval.map(|limits| limits.map(|limit| self.family.mean(limit)));
        Some(estimate)
    }

    /// The predictor's derivative in a `direction`, counted from 0.
    pub fn slope(
        &self,
        point: &[f64],
        direction: usize,
        level: ConfidenceLevel,
    ) -> Option<Estimate> {
        self.combine(point, *[[1, 0], [0, 1]][..self.tensor.dimensions].get(direction)?, level)
    }

    fn combine(
        &self,
        point: &[f64],
        orders: [usize; 2],
        level: ConfidenceLevel,
    ) -> Option<Estimate> {
        let row = self.tensor.row(point, orders)?;
        let value = row.iter().map(|&(index, weight)| weight * self.coefficients[index]).sum();
        let pairs = row.iter().flat_map(|one| row.iter().map(move |other| (one, other)));
        let variance: f64 =
            pairs.map(|(one, other)| one.1 * other.1 * self.covariance[(one.0, other.0)]).sum();
        Some(normal::estimate(value, self.dispersion.map(|scale| scale * variance), level))
    }
}

/// Pearson's statistic must be both half as large again as expected, and far beyond chance.
fn overdispersion(statistic: f64, df: f64) -> Option<Warning> {
    let dispersion = statistic / df;
    (df >= 1.0 && dispersion > 1.5 && statistic > df + 5.0 * (3.0 * df).sqrt())
        .then_some(Warning::Overdispersed { dispersion })
}
