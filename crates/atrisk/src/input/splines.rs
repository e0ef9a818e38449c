use std::error::Error;

use model_formula::{Basis, Splines};
use penalized_splines::NaturalSpline;

/// In the command's formulas, `spline(x, df)` is R's `ns(x, df)`. Saved models rely on that.
pub struct Natural;

impl Splines for Natural {
    fn knots(&self, values: &[f64], df: usize) -> Result<Vec<f64>, Box<dyn Error>> {
        Ok(NaturalSpline::at_quantiles(values, df)?.knots().to_vec())
    }

    fn basis(&self, knots: &[f64]) -> Result<Box<dyn Basis>, Box<dyn Error>> {
        Ok(Box::new(NaturalSpline::new(knots)?))
    }
}
