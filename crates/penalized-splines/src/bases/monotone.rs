use numeric_traits::Basis;

use crate::{BSpline, Error, Penalty};

/// M-splines: B-splines scaled to integrate to one. With weights that are not negative they model
/// a density or a hazard.
///
/// ```
/// use penalized_splines::{Basis, MSpline};
/// let steps = MSpline::new(&[0.0, 1.0, 5.0], 0)?;
/// let mut values = [0.0; 2];
/// steps.evaluate(2.0, &mut values);
/// assert_eq!(values, [0.0, 0.25]);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MSpline {
    unscaled: BSpline,
    scales: Vec<f64>,
}

impl MSpline {
    /// The `knots.len() + degree - 1` functions on these knots, the two ends included. Their
    /// order is `degree + 1`.
    ///
    /// # Errors
    /// As [`BSpline::new`].
    pub fn new(knots: &[f64], degree: usize) -> Result<Self, Error> {
        let unscaled = BSpline::new(knots, degree)?;
        let scales = (0..unscaled.size()).map(|index| unscaled.area(index).recip()).collect();
        Ok(Self { unscaled, scales })
    }

    /// The knots, from the lower end to the upper.
    pub fn knots(&self) -> &[f64] {
        self.unscaled.knots()
    }

    /// As [`BSpline::derivative`].
    pub fn derivative(&self, x: f64, order: usize, values: &mut [f64]) {
        self.unscaled.derivative(x, order, values);
        self.scale(values);
    }

    /// Writes each function's integral from the lower end to `x`: the I-splines.
    pub fn integral(&self, x: f64, values: &mut [f64]) {
        self.unscaled.integral(x, values);
        self.scale(values);
        // A function that lies wholly below `x` has the integral 1, free of rounding.
        let ended = match self.knots().partition_point(|&knot| knot <= x) {
            passed if passed == self.knots().len() => values.len(),
            passed => passed.saturating_sub(1),
        };
        values[..ended].fill(1.0);
    }

    /// As [`BSpline::roughness`].
    ///
    /// # Errors
    /// If the order exceeds the degree.
    pub fn roughness(&self, order: usize) -> Result<Penalty, Error> {
        Ok(self.unscaled.roughness(order)?.rescaled(&self.scales))
    }

    /// The integrals of these functions, as a basis.
    pub fn integrated(&self) -> ISpline {
        ISpline { slopes: self.clone() }
    }

    fn scale(&self, values: &mut [f64]) {
        values.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
    }
}

impl Basis for MSpline {
    fn size(&self) -> usize {
        self.scales.len()
    }

    fn evaluate(&self, x: f64, values: &mut [f64]) {
        self.derivative(x, 0, values);
    }
}

/// I-splines: the integrals of M-splines, which rise from 0 at the lower end to 1 at the upper.
/// With weights that are not negative they model a rising curve.
///
/// ```
/// use penalized_splines::{Basis, ISpline};
/// let ramps = ISpline::new(&[0.0, 1.0, 5.0], 1)?;
/// let mut values = [0.0; 2];
/// ramps.evaluate(2.0, &mut values);
/// assert_eq!(values, [1.0, 0.25]);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ISpline {
    slopes: MSpline,
}

impl ISpline {
    /// The `knots.len() + degree - 2` functions on these knots, the two ends included. The degree
    /// is their own, one more than that of their M-splines.
    ///
    /// # Errors
    /// As [`BSpline::new`], but the degree runs from 1 to 10.
    pub fn new(knots: &[f64], degree: usize) -> Result<Self, Error> {
        let holds = (1..=10).contains(&degree);
        crate::error::check_count("the degree of I-splines", "from 1 to 10", degree, holds)?;
        Ok(Self { slopes: MSpline::new(knots, degree - 1)? })
    }

    /// The knots, from the lower end to the upper.
    pub fn knots(&self) -> &[f64] {
        self.slopes.knots()
    }

    /// As [`BSpline::derivative`].
    pub fn derivative(&self, x: f64, order: usize, values: &mut [f64]) {
        match order {
            0 => self.slopes.integral(x, values),
            _ => self.slopes.derivative(x, order - 1, values),
        }
    }

    /// Writes each function's integral from the lower end to `x`.
    pub fn integral(&self, x: f64, values: &mut [f64]) {
        self.slopes.unscaled.repeated_integral(x, 2, values);
        self.slopes.scale(values);
    }
}

impl Basis for ISpline {
    fn size(&self) -> usize {
        self.slopes.size()
    }

    fn evaluate(&self, x: f64, values: &mut [f64]) {
        self.derivative(x, 0, values);
    }
}
