use likelihood_fit::internal::dot;
use numeric_traits::{Basis, InputError, limits};

use crate::error::check_count;
use crate::{BSpline, Error};

/// A natural cubic spline without an intercept, which is linear beyond its end knots. Its columns
/// are those of R's `splines::ns`.
///
/// ```
/// use penalized_splines::{Basis, NaturalSpline};
/// let spline = NaturalSpline::at_quantiles(&[9.0, 1.0, 2.0, 4.0, 5.0], 2)?;
/// assert_eq!((spline.size(), spline.knots()), (2, &[1.0, 4.0, 9.0][..]));
/// let mut values = [0.0; 2];
/// spline.evaluate(1.0, &mut values);
/// assert_eq!(values, [0.0, 0.0]);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NaturalSpline {
    cubic: BSpline,
    /// For each B-spline, its weight in each column.
    mixing: Vec<Vec<f64>>,
}

impl NaturalSpline {
    /// The `knots.len() - 1` functions on these knots, the two ends included.
    ///
    /// # Errors
    /// Unless there are 2 to 1,000 finite knots in rising order.
    pub fn new(knots: &[f64]) -> Result<Self, Error> {
        let cubic = BSpline::new(knots, 3)?;
        let size = cubic.size();
        // The first B-spline is left out. Two reflections turn the others so that the second and
        // third take all the curvature at the ends, and those are left out too.
        let mut mirrors: Vec<Vec<f64>> = Vec::new();
        for (pivot, end) in [(1, knots[0]), (2, knots[knots.len() - 1])] {
            let mut curvature = vec![0.0; size];
            cubic.derivative(end, 2, &mut curvature);
            mirrors.iter().for_each(|mirror| reflect(mirror, &mut curvature));
            curvature[..pivot].fill(0.0);
            let length = curvature.iter().fold(0.0, |length: f64, &value| length.hypot(value));
            if !length.is_normal() {
                return Err(Error::BadKnots { knots: knots.to_vec() });
            }
            let signed = if curvature[pivot] < 0.0 { -length } else { length };
            curvature.iter_mut().for_each(|value| *value /= signed);
            curvature[pivot] += 1.0;
            mirrors.push(curvature);
        }
        let weights_of = |index: usize| {
            let mut unit = vec![0.0; size];
            unit[index] = 1.0;
            mirrors.iter().for_each(|mirror| reflect(mirror, &mut unit));
            unit.split_off(3)
        };
        Ok(Self { mixing: (0..size).map(weights_of).collect(), cubic })
    }

    /// `df` functions, with knots at the least and greatest of `values` and at evenly spaced
    /// quantiles between them, as in R's `ns(x, df)`.
    ///
    /// # Errors
    /// If `df` is 0 or over 999, a value is not finite, or ties make two knots fall together.
    pub fn at_quantiles(values: &[f64], df: usize) -> Result<Self, Error> {
        check_count("a spline's degrees of freedom", "1 or more", df, df > 0)?;
        limits::KNOTS.check(df.saturating_add(1))?;
        InputError::check_finite("values", values)?;
        let last = values.len().checked_sub(1).ok_or(Error::TiedQuantiles { df })?;
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let quantile = |step: usize| {
            let (below, rest) = (last * step / df, last * step % df);
            let gap = sorted[last.min(below + 1)] - sorted[below];
            sorted[below] + gap * rest as f64 / df as f64
        };
        let knots: Vec<f64> = (0..=df).map(quantile).collect();
        if knots.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Error::TiedQuantiles { df });
        }
        Self::new(&knots)
    }

    /// The knots, from the lower end to the upper.
    pub fn knots(&self) -> &[f64] {
        self.cubic.knots()
    }

    /// Writes each function's derivative of this `order`.
    pub fn derivative(&self, x: f64, order: usize, values: &mut [f64]) {
        assert_eq!(values.len(), self.size(), "one value is needed for each function");
        values.fill(0.0);
        let inside = self.cubic.clamp(x);
        if inside == x || order <= 1 {
            self.add_derivative(inside, order, 1.0, values);
        }
        if inside != x && order == 0 {
            self.add_derivative(inside, 1, x - inside, values);
        }
    }

    /// Writes each function's integral from the lower end to `x`.
    pub fn integral(&self, x: f64, values: &mut [f64]) {
        assert_eq!(values.len(), self.size(), "one value is needed for each function");
        let mut areas = vec![0.0; self.cubic.size()];
        self.cubic.integral(x, &mut areas);
        values.fill(0.0);
        for (area, weights) in areas.into_iter().zip(&self.mixing) {
            add_multiple(values, area, weights);
        }
        let inside = self.cubic.clamp(x);
        let beyond = x - inside;
        self.add_derivative(inside, 0, beyond, values);
        self.add_derivative(inside, 1, beyond * beyond / 2.0, values);
    }

    fn add_derivative(&self, x: f64, order: usize, factor: f64, values: &mut [f64]) {
        let span = self.cubic.span(x);
        for (weights, value) in
            self.mixing[span..span + 4].iter().zip(self.cubic.local(span, x, order))
        {
            add_multiple(values, factor * value, weights);
        }
    }
}

fn add_multiple(values: &mut [f64], factor: f64, added: &[f64]) {
    values.iter_mut().zip(added).for_each(|(value, added)| *value += factor * added);
}

/// Householder's reflection in the plane at right angles to `mirror`.
fn reflect(mirror: &[f64], vector: &mut [f64]) {
    add_multiple(vector, -2.0 * dot(mirror, vector) / dot(mirror, mirror), mirror);
}

impl Basis for NaturalSpline {
    fn size(&self) -> usize {
        self.cubic.size() - 3
    }

    fn evaluate(&self, x: f64, values: &mut [f64]) {
        self.derivative(x, 0, values);
    }
}
