//! Symmetric band matrices, their Cholesky factorisation and the band of their inverse.
//!
//! **Cost.** `O(n b^2)` to factor or invert and `O(n b)` to solve, for `n` rows and bandwidth `b`.
//!
//! **Reference.** The inverse: Takahashi, Fagan and Chin (1973), 8th PICA Conference, 63-69. Pivots
//! without subtraction: Grassmann, Taksar and Heyman (1985), Operations Research 33, 1107-1116.

use std::ops::{Index, IndexMut};

use super::{add_scaled, dot, vectorised};

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Fill-in decays along the band. It is cut off here, before it reaches the slow subnormals.
const NEGLIGIBLE: f64 = 1e-120;

/// A symmetric matrix that is zero beyond `bandwidth` places from the diagonal. Indexing outside
/// the band is a bug.
#[derive(Clone, Debug, PartialEq)]
pub struct Banded {
    bandwidth: usize,
    /// Each column from the diagonal down, then zeros, so that whole vectors can be read.
    values: Vec<f64>,
}

impl Banded {
    pub fn zeros(size: usize, bandwidth: usize) -> Self {
        Self { bandwidth, values: vec![0.0; size * (bandwidth + LANES)] }
    }

    pub fn size(&self) -> usize {
        self.values.len() / self.stride()
    }

    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    /// Adds a multiple of a matrix of the same shape.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.values, factor, &other.values);
    }

    /// `left' * self * right`.
    pub fn bilinear(&self, left: &[f64], right: &[f64]) -> f64 {
        let of_column = |(at, column): (usize, &[f64])| {
            left[at] * dot(column, &right[at..]) + right[at] * dot(&column[1..], &left[at + 1..])
        };
        self.columns().enumerate().map(of_column).sum()
    }

    /// The trace of the product with a matrix of the same shape.
    pub fn trace_of_product(&self, other: &Self) -> f64 {
        let pairs = self.columns().zip(other.columns());
        pairs.map(|(ours, theirs)| ours[0] * theirs[0] + 2.0 * dot(&ours[1..], &theirs[1..])).sum()
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.bandwidth + LANES
    }

    /// Each column from the diagonal to the end of the band, or of the matrix.
    #[inline(always)]
    fn columns(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        let (size, length) = (self.size(), self.bandwidth + 1);
        let padded = self.values.chunks_exact(self.stride()).enumerate();
        padded.map(move |(at, column)| &column[..length.min(size - at)])
    }

    #[inline(always)]
    fn place(&self, (row, column): (usize, usize)) -> usize {
        debug_assert!(row.abs_diff(column) <= self.bandwidth);
        row.min(column) * self.stride() + row.abs_diff(column)
    }
}

impl Index<(usize, usize)> for Banded {
    type Output = f64;

    #[inline(always)]
    fn index(&self, at: (usize, usize)) -> &f64 {
        &self.values[self.place(at)]
    }
}

impl IndexMut<(usize, usize)> for Banded {
    #[inline(always)]
    fn index_mut(&mut self, at: (usize, usize)) -> &mut f64 {
        let place = self.place(at);
        &mut self.values[place]
    }
}

/// `L D L'`, in a buffer that serves any number of matrices of one shape.
#[derive(Clone, Debug, PartialEq)]
pub struct BandedCholesky {
    /// `D` on the diagonal and `L` below it.
    factors: Banded,
    /// The current row of `L D`, from its first element in the band.
    row: Vec<f64>,
    /// The row sums of a Laplacian's Schur complements.
    excess: Vec<f64>,
}

impl BandedCholesky {
    pub fn shaped_like(matrix: &Banded) -> Self {
        let factors = Banded::zeros(matrix.size(), matrix.bandwidth);
        Self { factors, row: vec![0.0; matrix.bandwidth], excess: Vec::new() }
    }

    /// Whether the matrix is positive definite. If not, the factors are of no use.
    #[must_use]
    pub fn factor(&mut self, matrix: &Banded) -> bool {
        vectorised(
            #[inline(always)]
            || self.eliminate::<false>(matrix),
        )
    }

    /// Factors `diag(excess)` plus a graph's Laplacian, given as the negated weights of its edges;
    /// the diagonal of `edges` is not read. Nothing is subtracted, so the factors keep their
    /// accuracy however far the weights outgrow the excess.
    #[must_use]
    pub fn factor_laplacian(&mut self, edges: &Banded, excess: &[f64]) -> bool {
        excess.clone_into(&mut self.excess);
        vectorised(
            #[inline(always)]
            || self.eliminate::<true>(edges),
        )
    }

    /// Each column takes its updates from those before it, a vector of rows at a time.
    #[inline(always)]
    fn eliminate<const LAPLACIAN: bool>(&mut self, matrix: &Banded) -> bool {
        let (bandwidth, stride) = (matrix.bandwidth, matrix.stride());
        for (at, given) in matrix.values.chunks_exact(stride).enumerate() {
            let reach = bandwidth.min(at);
            let (earlier, rest) = self.factors.values.split_at_mut(at * stride);
            let (earlier, row) = (&earlier[(at - reach) * stride..], &mut self.row[..reach]);
            let mut inherited = 0.0;
            for (index, (element, column)) in
                row.iter_mut().zip(earlier.chunks_exact(stride)).enumerate()
            {
                *element = column[reach - index] * column[0];
                if LAPLACIAN {
                    inherited -= column[reach - index] * self.excess[at - reach + index];
                }
            }
            let (column, _) = rest[..stride].as_chunks_mut::<LANES>();
            let mut total = Lanes::default();
            for (chunk, (target, given)) in
                column.iter_mut().zip(given.as_chunks::<LANES>().0).enumerate()
            {
                let first = (reach + chunk * LANES).saturating_sub(bandwidth).min(reach);
                let start = first * (stride - 1) + reach + chunk * LANES;
                let mut left = subtract(*given, &row[first..], earlier, start, stride - 1);
                *target = left;
                left[0] = if chunk == 0 { 0.0 } else { left[0] };
                total = std::array::from_fn(|lane| total[lane] + left[lane]);
            }
            let pivot = if LAPLACIAN {
                self.excess[at] += inherited;
                self.excess[at] - total.iter().sum::<f64>()
            } else {
                column[0][0]
            };
            if !(pivot > 0.0 && pivot.is_finite()) {
                return false;
            }
            let scale = pivot.recip();
            for chunk in column.iter_mut() {
                *chunk = std::array::from_fn(|lane| match chunk[lane] * scale {
                    tiny if tiny.abs() < NEGLIGIBLE => 0.0,
                    value => value,
                });
            }
            column[0][0] = pivot;
        }
        true
    }

    /// Replaces a right side by the solution.
    pub fn solve(&self, vector: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (at, column) in self.factors.columns().enumerate() {
                    let (own, later) = vector[at..at + column.len()].split_at_mut(1);
                    add_scaled(later, -own[0], &column[1..]);
                }
                for (at, column) in self.factors.columns().enumerate().rev() {
                    vector[at] = vector[at] / column[0] - dot(&column[1..], &vector[at + 1..]);
                }
            },
        );
    }

    pub fn log_determinant(&self) -> f64 {
        self.factors.columns().map(|column| column[0].ln()).sum()
    }

    /// The elements of the inverse that lie within the band.
    pub fn selected_inverse(&self) -> Banded {
        let mut inverse = Banded::zeros(self.factors.size(), self.factors.bandwidth);
        let stride = inverse.stride();
        vectorised(
            #[inline(always)]
            || {
                for (at, column) in self.factors.columns().enumerate().rev() {
                    let (own, later) = inverse.values[at * stride..].split_at_mut(stride);
                    let (below, found) = (&column[1..], &mut own[1..column.len()]);
                    for (index, known) in later.chunks_exact(stride).take(below.len()).enumerate() {
                        found[index] -= dot(&below[index..], known);
                        add_scaled(&mut found[index + 1..], -below[index], &known[1..]);
                    }
                    own[0] = column[0].recip() - dot(below, found);
                }
            },
        );
        inverse
    }
}

/// `given` less each factor times its vector; those lie in `source`, `step` apart from `start` on.
#[inline(always)]
fn subtract(given: Lanes, factors: &[f64], source: &[f64], start: usize, step: usize) -> Lanes {
    let take = |from: Lanes, factor: f64, at: usize| -> Lanes {
        let vector = &source[at..at + LANES];
        std::array::from_fn(|lane| from[lane] - factor * vector[lane])
    };
    // Two sums, so that each need not wait for the last.
    let (mut even, mut odd, mut at) = (given, Lanes::default(), start);
    let (pairs, rest) = factors.as_chunks::<2>();
    for pair in pairs {
        (even, odd) = (take(even, pair[0], at), take(odd, pair[1], at + step));
        at += 2 * step;
    }
    if let [last] = rest {
        even = take(even, *last, at);
    }
    std::array::from_fn(|lane| even[lane] + odd[lane])
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::super::{Cholesky, Square};
    use super::*;

    #[test]
    fn every_shape_matches_the_dense_factorisation() {
        for (size, bandwidth) in [(1, 0), (5, 0), (3, 7), (9, 1), (30, 7), (30, 8), (50, 21)] {
            let weight = |row: usize, column: usize| match row.abs_diff(column) {
                distance if distance == 0 || distance > bandwidth => 0.0,
                _ => 1.1 + ((row * column + row + column) as f64).sin(),
            };
            let excess: Vec<f64> = (0..size).map(|row| 0.5 + (row % 3) as f64).collect();
            let dense = Square::from_fn(size, |row, column| match row == column {
                true => excess[row] + (0..size).map(|other| weight(row, other)).sum::<f64>(),
                false => -weight(row, column),
            });
            let band = || {
                (0..size)
                    .flat_map(|row| (row.saturating_sub(bandwidth)..=row).map(move |to| (row, to)))
            };
            let mut matrix = Banded::zeros(size, bandwidth);
            band().for_each(|(row, column)| matrix[(row, column)] = dense.row(row)[column]);
            assert_relative_eq!(
                matrix.bilinear(&excess, &excess),
                dense.quadratic(&excess),
                epsilon = 1e-9
            );
            let (expected, mut ours) = (Cholesky::of(&dense), BandedCholesky::shaped_like(&matrix));
            for laplacian in [false, true] {
                assert!(if laplacian {
                    ours.factor_laplacian(&matrix, &excess)
                } else {
                    ours.factor(&matrix)
                });
                assert_relative_eq!(
                    ours.log_determinant(),
                    expected.log_determinant(),
                    epsilon = 1e-10
                );
                let mut solution = vec![1.0; size];
                ours.solve(&mut solution);
                assert_relative_eq!(
                    solution[..],
                    expected.solve(&vec![1.0; size])[..],
                    epsilon = 1e-12
                );
                let (inverse, whole) = (ours.selected_inverse(), expected.inverse());
                for (row, column) in band() {
                    assert_relative_eq!(
                        inverse[(row, column)],
                        whole.row(row)[column],
                        epsilon = 1e-12
                    );
                }
                assert_relative_eq!(
                    inverse.trace_of_product(&matrix),
                    size as f64,
                    epsilon = 1e-10
                );
            }
        }
    }

    /// Two nodes that are all but one: the determinant is `3 w + 2`.
    #[test]
    fn a_huge_weight_does_not_swamp_the_excess() {
        let mut edges = Banded::zeros(2, 1);
        edges[(1, 0)] = -1e30;
        let mut factor = BandedCholesky::shaped_like(&edges);
        assert!(!factor.factor(&edges));
        assert!(factor.factor_laplacian(&edges, &[1.0, 2.0]));
        assert_relative_eq!(factor.log_determinant(), 3e30_f64.ln(), max_relative = 1e-15);
    }
}
