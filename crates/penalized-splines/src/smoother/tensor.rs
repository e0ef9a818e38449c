//! The product of two P-spline bases. A curve's second margin is a single constant.

use likelihood_fit::internal::Banded;
use numeric_traits::{Basis, InputError, limits};

use crate::error::check_count;
use crate::penalty::difference_stencil;
use crate::{BSpline, Error};

/// Evenly spaced B-splines. On every span they are the same polynomials in the local coordinate,
/// which runs from -1/2 to 1/2.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Margin {
    pub spline: BSpline,
    lower: f64,
    spans_per_unit: f64,
    /// Each local function's coefficients, by rising power.
    pub polynomials: Vec<Vec<f64>>,
    /// The same for the product of each pair of them.
    pub products: Vec<Vec<f64>>,
}

impl Margin {
    fn new(lower: f64, upper: f64, size: usize, degree: usize) -> Result<Self, Error> {
        let spline = BSpline::uniform(lower, upper, size, degree)?;
        let unit = BSpline::uniform(-0.5, 0.5, degree + 1, degree)?;
        let taylor = |function: usize, power: usize| {
            unit.local(0, 0.0, power)[function] / (1..=power).product::<usize>() as f64
        };
        let polynomials: Vec<Vec<f64>> = (0..=degree)
            .map(|function| (0..=degree).map(|power| taylor(function, power)).collect())
            .collect();
        let products = polynomials
            .iter()
            .flat_map(|one| polynomials.iter().map(move |other| multiply(one, other)))
            .collect();
        let spans_per_unit = (size - degree) as f64 / (upper - lower);
        Ok(Self { spline, lower, spans_per_unit, polynomials, products })
    }

    pub fn size(&self) -> usize {
        self.spline.size()
    }

    /// The number of functions that are not zero on a span.
    pub fn width(&self) -> usize {
        self.polynomials.len()
    }

    /// The span of `x`, and its local coordinate there.
    #[inline]
    pub fn locate(&self, x: f64) -> (usize, f64) {
        let place = (x - self.lower) * self.spans_per_unit;
        // The nudge keeps a point on a knot to its right, whichever way rounding went.
        let span = ((place + 1e-12) as usize).min(self.size() - self.width());
        (span, place - span as f64 - 0.5)
    }
}

fn multiply(one: &[f64], other: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; one.len() + other.len() - 1];
    for (power, factor) in one.iter().enumerate() {
        product[power..].iter_mut().zip(other).for_each(|(sum, term)| *sum += factor * term);
    }
    product
}

/// The coefficients run along the first margin fastest.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tensor {
    pub margins: [Margin; 2],
    pub dimensions: usize,
    pub order: usize,
    stencil: Vec<f64>,
}

impl Tensor {
    pub fn spanning(
        positions: &[&[f64]],
        sizes: &[usize],
        degree: usize,
        order: usize,
    ) -> Result<Self, Error> {
        check_count("the degree", "at most 5", degree, degree <= 5)?;
        check_count(
            "the order of the differences",
            "from 1 to 4",
            order,
            (1..=4).contains(&order),
        )?;
        limits::GRID_CELLS.check(sizes.iter().fold(1, |all, &size| size.saturating_mul(all)))?;
        let margin = |direction: usize| {
            let Some(values) = positions.get(direction) else { return Margin::new(0.0, 1.0, 1, 0) };
            let size = sizes[direction];
            check_count(
                "the number of B-splines",
                "above the order of the differences",
                size,
                size > order,
            )?;
            let (lower, upper) = values.iter().fold((f64::MAX, f64::MIN), |(lower, upper), &x| {
                (if x < lower { x } else { lower }, if x > upper { x } else { upper })
            });
            if lower >= upper {
                return Err(Error::TooFewPositions { order });
            }
            Margin::new(lower, upper, size, degree)
        };
        let (margins, stencil) = ([margin(0)?, margin(1)?], difference_stencil(order));
        let tensor = Self { margins, dimensions: positions.len(), order, stencil };
        match (tensor.size(), 10_000) {
            (found, limit) if found > limit => {
                Err(InputError::OverLimit { what: "coefficients", found, limit }.into())
            }
            _ => Ok(tensor),
        }
    }

    pub fn size(&self) -> usize {
        self.margins[0].size() * self.margins[1].size()
    }

    pub fn index(&self, along: usize, across: usize) -> usize {
        across * self.margins[0].size() + along
    }

    pub fn zero_matrix(&self) -> Banded {
        let overlap = self.index(self.margins[0].width() - 1, self.margins[1].width() - 1);
        Banded::zeros(self.size(), overlap.max(self.order * self.stride(self.dimensions - 1)))
    }

    /// The matrix of one direction's sum of squared differences.
    pub fn penalty_matrix(&self, direction: usize) -> Banded {
        let mut matrix = self.zero_matrix();
        for terms in self.differences(direction) {
            for (count, (row, left)) in terms.clone().enumerate() {
                terms
                    .clone()
                    .take(count + 1)
                    .for_each(|(column, right)| matrix[(row, column)] += left * right);
            }
        }
        matrix
    }

    /// Each difference in a direction, as the indices and signed weights of its coefficients.
    pub fn differences(
        &self,
        direction: usize,
    ) -> impl Iterator<Item = impl Iterator<Item = (usize, f64)> + Clone> {
        let (stride, size) = (self.stride(direction), self.margins[direction].size());
        let firsts =
            (0..self.size()).filter(move |first| first / stride % size + self.order < size);
        firsts.map(move |first| (first..).step_by(stride).zip(self.stencil.iter().copied()))
    }

    /// The coefficients of the polynomials that no penalty touches.
    pub fn free_polynomials(&self) -> Vec<Vec<f64>> {
        let powers_of = |direction: usize| {
            let size = self.margins[direction].size();
            let power = move |power| {
                (0..size).map(|at| (at as f64 / size as f64 - 0.5).powi(power)).collect()
            };
            (0..self.order.min(size) as i32).map(power).collect::<Vec<Vec<f64>>>()
        };
        let product = |along: &[f64], across: &[f64]| {
            across.iter().flat_map(|outer| along.iter().map(move |inner| inner * outer)).collect()
        };
        let (along, across) = (powers_of(0), powers_of(1));
        across.iter().flat_map(|outer| along.iter().map(|inner| product(inner, outer))).collect()
    }

    /// The functions that are not zero at a point, differentiated `orders` times; `None` outside.
    pub fn row(&self, point: &[f64], orders: [usize; 2]) -> Option<Vec<(usize, f64)>> {
        let local = |direction: usize| {
            let (margin, x) =
                (&self.margins[direction], point.get(direction).copied().unwrap_or(0.0));
            let span = margin.locate(x).0;
            let values = (margin.spline.clamp(x) == x)
                .then(|| margin.spline.local(span, x, orders[direction]))?;
            Some((span..span + margin.width()).zip(values))
        };
        let (along, across) = (local(0)?, local(1)?);
        let products = across.flat_map(|(outer, scale)| {
            along.clone().map(move |(inner, value)| (self.index(inner, outer), scale * value))
        });
        (point.len() == self.dimensions).then(|| products.collect())
    }

    fn stride(&self, direction: usize) -> usize {
        if direction == 0 { 1 } else { self.margins[0].size() }
    }
}
