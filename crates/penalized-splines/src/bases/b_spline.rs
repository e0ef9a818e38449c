use numeric_traits::{Basis, InputError, limits};

use crate::error::check_count;
use crate::{Error, Penalty};

const MOST_DEGREE: usize = 9;

/// The functions that are not zero between two neighbouring knots.
pub(crate) type Local = [f64; MOST_DEGREE + 1];

/// B-splines: piecewise polynomials that are never negative and sum to one between the end knots.
/// Outside those they are zero.
///
/// A slice of values that has the wrong length is a bug of the caller, and panics.
///
/// ```
/// use penalized_splines::{BSpline, Basis};
/// let hats = BSpline::new(&[0.0, 1.0, 3.0], 1)?;
/// let mut values = [0.0; 3];
/// hats.evaluate(2.5, &mut values);
/// assert_eq!(values, [0.0, 0.25, 0.75]);
/// hats.derivative(2.5, 1, &mut values);
/// assert_eq!(values, [0.0, -0.5, 0.5]);
/// hats.integral(3.0, &mut values);
/// assert_eq!(values, [0.5, 1.5, 1.0]);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BSpline {
    degree: usize,
    /// The knots, and `degree` more on or beyond each end.
    padded: Vec<f64>,
}

impl BSpline {
    /// The `knots.len() + degree - 1` functions on these knots, the two ends included, as in R's
    /// `bs(intercept = TRUE)`.
    ///
    /// # Errors
    /// Unless there are 2 to 1,000 finite knots in rising order, and the degree is at most 9.
    pub fn new(knots: &[f64], degree: usize) -> Result<Self, Error> {
        check_count("the degree", "at most 9", degree, degree <= MOST_DEGREE)?;
        limits::KNOTS.check(knots.len())?;
        InputError::check_finite("knots", knots)?;
        match knots {
            &[lower, .., upper]
                if knots.is_sorted_by(|a, b| a < b) && (upper - lower).is_finite() =>
            {
                let padded = [&vec![lower; degree], knots, &vec![upper; degree]].concat();
                Ok(Self { degree, padded })
            }
            _ => Err(Error::BadKnots { knots: knots.to_vec() }),
        }
    }

    /// `size` functions of one shape, on evenly spaced knots from `lower` to `upper`: the basis of
    /// a P-spline.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the size does not exceed the degree.
    pub fn uniform(lower: f64, upper: f64, size: usize, degree: usize) -> Result<Self, Error> {
        check_count("the number of B-splines", "above their degree", size, size > degree)?;
        let spans = size - degree;
        limits::KNOTS.check(spans.saturating_add(1))?;
        let step = (upper - lower) / spans as f64;
        let knots: Vec<f64> =
            (0..spans).map(|at| lower + at as f64 * step).chain([upper]).collect();
        let mut spline = Self::new(&knots, degree)?;
        for beyond in 1..=degree {
            spline.padded[degree - beyond] -= beyond as f64 * step;
            spline.padded[size + beyond] += beyond as f64 * step;
        }
        Ok(spline)
    }

    /// The degree of the polynomial pieces.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The knots, from the lower end to the upper.
    pub fn knots(&self) -> &[f64] {
        &self.padded[self.degree..=self.size()]
    }

    /// Writes each function's derivative of this `order`. At a knot it is taken from the right,
    /// and at the upper end from the left.
    pub fn derivative(&self, x: f64, order: usize, values: &mut [f64]) {
        assert_eq!(values.len(), self.size(), "one value is needed for each function");
        values.fill(if x.is_nan() { x } else { 0.0 });
        if self.clamp(x) == x {
            let span = self.span(x);
            let local = self.local(span, x, order);
            values[span..=span + self.degree].copy_from_slice(&local[..=self.degree]);
        }
    }

    /// Writes each function's integral from the lower end to `x`.
    pub fn integral(&self, x: f64, values: &mut [f64]) {
        self.repeated_integral(x, 1, values);
    }

    /// The integral, between the end knots, of the curve's squared derivative of this `order`.
    ///
    /// # Errors
    /// If the order exceeds the degree.
    pub fn roughness(&self, order: usize) -> Result<Penalty, Error> {
        let degree = self.degree;
        check_count("the order of the roughness", "at most the degree", order, order <= degree)?;
        let mut penalty = Penalty::zeros(self.size(), degree, self.size() - order);
        for (span, ends) in self.knots().windows(2).enumerate() {
            // About the span's middle, odd powers integrate to zero.
            let half = (ends[1] - ends[0]) / 2.0;
            let taylor: Vec<Local> = (0..=degree - order)
                .map(|power| {
                    let scale = power_over_factorial(half, power);
                    self.local(span, ends[0] + half, order + power).map(|value| value * scale)
                })
                .collect();
            for (one, left) in taylor.iter().enumerate() {
                for (other, right) in taylor.iter().enumerate().skip(one % 2).step_by(2) {
                    let moment = 2.0 * half / (one + other + 1) as f64;
                    penalty.add_product(span, moment, &left[..=degree], &right[..=degree]);
                }
            }
        }
        Ok(penalty)
    }

    /// The nearest point between the end knots.
    pub(crate) fn clamp(&self, x: f64) -> f64 {
        x.clamp(self.padded[self.degree], self.padded[self.size()])
    }

    /// The span that holds `x`, which is also the first function that is not zero there.
    pub(crate) fn span(&self, x: f64) -> usize {
        self.padded[self.degree + 1..self.size()].partition_point(|&knot| knot <= x)
    }

    /// The derivatives of the functions `span..=span + degree`.
    pub(crate) fn local(&self, span: usize, x: f64, order: usize) -> Local {
        let mut values = Local::default();
        let Some(plain) = self.degree.checked_sub(order) else { return values };
        values[0] = 1.0;
        let right = span + self.degree + 1;
        for degree in 1..=self.degree {
            let mut carried = 0.0;
            for (index, value) in values[..degree].iter_mut().enumerate() {
                let (from, to) = (self.padded[right + index - degree], self.padded[right + index]);
                let (falling, rising) = match degree <= plain {
                    true => (to - x, x - from),
                    false => (-(degree as f64), degree as f64),
                };
                let share = *value / (to - from);
                *value = carried + falling * share;
                carried = rising * share;
            }
            values[degree] = carried;
        }
        values
    }

    /// The whole area under a function.
    pub(crate) fn area(&self, index: usize) -> f64 {
        (self.padded[index + self.degree + 1] - self.padded[index]) / (self.degree + 1) as f64
    }

    /// Integrates `times` over from the lower end, span by span, by Cauchy's formula.
    pub(crate) fn repeated_integral(&self, x: f64, times: usize, values: &mut [f64]) {
        assert_eq!(values.len(), self.size(), "one value is needed for each function");
        values.fill(if x.is_nan() { x } else { 0.0 });
        for (span, ends) in self.knots().windows(2).enumerate().take_while(|(_, ends)| ends[0] < x)
        {
            let end = ends[1].min(x);
            for order in 0..=self.degree {
                let weight: f64 = (1..=times)
                    .map(|inside| {
                        power_over_factorial(end - ends[0], order + inside)
                            * power_over_factorial(x - end, times - inside)
                    })
                    .sum();
                let local = self.local(span, ends[0], order);
                for (value, slope) in values[span..=span + self.degree].iter_mut().zip(local) {
                    *value += weight * slope;
                }
            }
        }
    }
}

fn power_over_factorial(base: f64, power: usize) -> f64 {
    (1..=power).map(|factor| base / factor as f64).product()
}

impl Basis for BSpline {
    fn size(&self) -> usize {
        self.padded.len() - self.degree - 1
    }

    fn evaluate(&self, x: f64, values: &mut [f64]) {
        self.derivative(x, 0, values);
    }
}
