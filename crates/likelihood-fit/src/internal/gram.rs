//! Sums of outer products, added a batch of rows at a time.

use std::ops::Range;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::{BATCH, Batch, Square, set_scaled};

/// From this width on faer's matrix product is used. Below it, that spends more on setting up and
/// on the upper triangle than on the sums.
const WIDE: usize = 48;

/// The sum of `weight * row * row'` over many rows. Weights may be negative.
#[derive(Debug)]
pub struct Gram {
    width: usize,
    /// Rows that came one at a time, and their weights.
    waiting: Vec<f64>,
    weights: Vec<f64>,
    /// Room for faer's left operand.
    weighted: Vec<f64>,
    /// By columns. Only the lower triangle is complete.
    sum: Vec<f64>,
}

impl Gram {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            waiting: Vec::new(),
            weights: Vec::new(),
            weighted: Vec::new(),
            sum: vec![0.0; width * width],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, weight: f64, row: &[f64]) {
        self.add_scaled(weight, 1.0, row);
    }

    /// Adds the row `scale * row`, whose square may be in range where that of `row` is not.
    #[inline(always)]
    pub fn add_scaled(&mut self, weight: f64, scale: f64, row: &[f64]) {
        self.waiting.resize(BATCH * self.width, 0.0);
        set_scaled(&mut self.waiting[self.weights.len() * self.width..][..self.width], scale, row);
        self.weights.push(weight);
        if self.weights.len() == BATCH {
            self.flush();
        }
    }

    /// Adds at most [`BATCH`] rows.
    #[inline(always)]
    pub fn add_batch(&mut self, rows: Batch<'_>, weights: &[f64]) {
        self.multiply(rows, 0..self.width, 0..self.width, weights);
    }

    /// Adds at most [`BATCH`] rows of two parts, the second from column `split` on. The weights
    /// are for the first part with itself, the two parts together, and the second with itself.
    #[inline(always)]
    pub fn add_parts(
        &mut self,
        rows: Batch<'_>,
        split: usize,
        [first, mixed, second]: [&[f64]; 3],
    ) {
        self.multiply(rows, 0..split, 0..split, first);
        self.multiply(rows, split..self.width, 0..split, mixed);
        self.multiply(rows, split..self.width, split..self.width, second);
    }

    pub fn finish(mut self) -> Square {
        self.flush();
        Square::from_fn(self.width, |row, column| {
            self.sum[row.min(column) * self.width + row.max(column)]
        })
    }

    fn flush(&mut self) {
        let (waiting, mut weights) =
            (std::mem::take(&mut self.waiting), std::mem::take(&mut self.weights));
        self.add_batch(Batch::new(&waiting, self.width), &weights);
        weights.clear();
        (self.waiting, self.weights) = (waiting, weights);
    }

    fn multiply(
        &mut self,
        rows: Batch<'_>,
        down: Range<usize>,
        across: Range<usize>,
        weights: &[f64],
    ) {
        let (width, height, count) = (self.width, down.len(), weights.len());
        if height.min(across.len()) < WIDE {
            return rows.add_outer(down, across, weights, &mut self.sum);
        }
        self.weighted.resize(height * count, 0.0);
        for ((scaled, row), &weight) in
            self.weighted.chunks_exact_mut(height).zip(rows.rows()).zip(weights)
        {
            set_scaled(scaled, weight, &row[down.clone()]);
        }
        let structure = if down == across {
            BlockStructure::TriangularLower
        } else {
            BlockStructure::Rectangular
        };
        matmul(
            MatMut::from_column_major_slice_mut(&mut self.sum, width, width)
                .get_mut(down, across.clone()),
            structure,
            Accum::Add,
            MatRef::from_column_major_slice(&self.weighted, height, count),
            BlockStructure::Rectangular,
            MatRef::from_row_major_slice(&rows.values[..count * width], count, width)
                .get(.., across),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
    }
}
