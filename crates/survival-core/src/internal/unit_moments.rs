use likelihood_fit::internal::Rows;

use super::Compensated;

/// Sandwich variances at all times, for estimates whose influence is `loadings . f(t)`: a few
/// numbers for each unit, which change only at its own entries and exits, times a few functions of
/// time that all units share. The variance is then a quadratic form in `f(t)`.
#[derive(Debug)]
pub struct UnitMoments {
    loadings: Rows,
    /// The sum over units of their loadings' outer products, as a lower triangle by rows.
    products: Vec<Compensated>,
}

impl UnitMoments {
    pub fn new(units: usize, functions: usize) -> Self {
        Self {
            loadings: Rows::zeros(units, functions),
            products: vec![Compensated::default(); functions * (functions + 1) / 2],
        }
    }

    /// Starts again, given every unit that has a loading.
    pub fn clear(&mut self, units: impl Iterator<Item = usize>) {
        units.for_each(|unit| self.loadings.row_mut(unit).fill(0.0));
        self.products.fill(Compensated::default());
    }

    #[inline(always)]
    pub fn add(&mut self, unit: usize, function: usize, change: f64) {
        let loadings = self.loadings.row_mut(unit);
        let (before, after) = (loadings[function], loadings[function] + change);
        for (other, &loading) in loadings.iter().enumerate() {
            let product = &mut self.products[triangle(function.max(other)) + function.min(other)];
            if other == function {
                // Squares come and go whole, so that a large one leaves nothing behind.
                product.add(-before * before);
                product.add(after * after);
            } else {
                product.add(change * loading);
            }
        }
        loadings[function] = after;
    }

    pub fn variance(&self, functions: &[f64]) -> f64 {
        let of_row = |(row, own): (usize, &f64)| {
            let products = &self.products[triangle(row)..][..=row];
            let earlier: f64 = products
                .iter()
                .zip(&functions[..row])
                .map(|(product, other)| product.value() * other)
                .sum();
            own * (2.0 * earlier + own * products[row].value())
        };
        functions.iter().enumerate().map(of_row).sum::<f64>().max(0.0)
    }
}

fn triangle(row: usize) -> usize {
    row * (row + 1) / 2
}
