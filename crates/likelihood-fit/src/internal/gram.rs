//! Sums of outer products, added a batch at a time by faer's matrix product.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::{BATCH, Batch, Square, set_scaled};

/// The sum of `weight * row * row'` over many rows. Weights may be negative.
#[derive(Debug)]
pub struct Gram {
    width: usize,
    /// Rows that came one at a time, and their weights.
    waiting: Vec<f64>,
    weights: Vec<f64>,
    weighted: Vec<f64>,
    /// By columns. Only the lower triangle is complete.
    sum: Vec<f64>,
}

impl Gram {
    pub fn new(width: usize) -> Self {
        let batch = || vec![0.0; BATCH * width];
        Self {
            width,
            waiting: Vec::new(),
            weights: Vec::new(),
            weighted: batch(),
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
        rows.scale_into(0..self.width, weights, &mut self.weighted);
        self.multiply(rows, weights.len(), 0..self.width);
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
        rows.scale_into(0..split, first, &mut self.weighted);
        rows.scale_into(split..self.width, mixed, &mut self.weighted);
        self.multiply(rows, first.len(), 0..split);
        rows.scale_into(split..self.width, second, &mut self.weighted);
        self.multiply(rows, first.len(), split..self.width);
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

    /// Adds `weighted' * rows` to these columns of the sum, from their diagonal down. Narrow
    /// panels skip most of the upper triangle, and keep their sums in registers.
    #[inline(never)]
    fn multiply(&mut self, rows: Batch<'_>, count: usize, columns: Range<usize>) {
        let width = self.width;
        let panel = (width / 32).next_multiple_of(8).max(8);
        let weighted =
            MatRef::from_column_major_slice(&self.weighted[..count * width], width, count);
        let plain = MatRef::from_row_major_slice(&rows.values[..count * width], count, width);
        let mut sum = MatMut::from_column_major_slice_mut(&mut self.sum, width, width);
        for first in columns.clone().step_by(panel).filter(|_| count > 0) {
            let end = (first + panel).min(columns.end);
            let target = sum.as_mut().get_mut(first.., first..end);
            matmul(
                target,
                Accum::Add,
                weighted.get(first.., ..),
                plain.get(.., first..end),
                1.0,
                Par::Seq,
            );
        }
    }
}
