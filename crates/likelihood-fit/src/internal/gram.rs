//! Sums of outer products, gathered in cache-sized batches and added by faer's matrix product.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::{Square, set_scaled};

const BATCH: usize = 96;

/// The sum of `left * right'` over many pairs of vectors.
#[derive(Debug)]
pub struct CrossProducts {
    height: usize,
    width: usize,
    left: Vec<f64>,
    right: Vec<f64>,
    waiting: usize,
    sum: Vec<f64>,
}

impl CrossProducts {
    pub fn new(height: usize, width: usize) -> Self {
        Self {
            height,
            width,
            left: vec![0.0; BATCH * height],
            right: vec![0.0; BATCH * width],
            waiting: 0,
            sum: vec![0.0; height * width],
        }
    }

    /// Room for one more pair, which the caller must overwrite.
    #[inline(always)]
    pub fn next_pair(&mut self) -> (&mut [f64], &mut [f64]) {
        if self.waiting == BATCH {
            self.flush();
        }
        let slot = self.waiting;
        self.waiting += 1;
        (
            &mut self.left[slot * self.height..][..self.height],
            &mut self.right[slot * self.width..][..self.width],
        )
    }

    /// The sum, stored by columns.
    pub fn finish(mut self) -> Vec<f64> {
        self.flush();
        self.sum
    }

    #[inline(never)]
    fn flush(&mut self) {
        let (height, width, count) = (self.height, self.width, std::mem::take(&mut self.waiting));
        if height * width * count > 0 {
            matmul(
                MatMut::from_column_major_slice_mut(&mut self.sum, height, width),
                Accum::Add,
                MatRef::from_column_major_slice(&self.left[..height * count], height, count),
                MatRef::from_row_major_slice(&self.right[..width * count], count, width),
                1.0,
                Par::Seq,
            );
        }
    }
}

/// The sum of `weight * row * row'` over many rows. Weights may be negative.
#[derive(Debug)]
pub struct Gram(CrossProducts);

impl Gram {
    pub fn new(width: usize) -> Self {
        Self(CrossProducts::new(width, width))
    }

    #[inline(always)]
    pub fn add(&mut self, weight: f64, row: &[f64]) {
        self.add_scaled(weight, 1.0, row);
    }

    /// Adds the row `scale * row`, whose square may be in range where that of `row` is not.
    #[inline(always)]
    pub fn add_scaled(&mut self, weight: f64, scale: f64, row: &[f64]) {
        let (left, right) = self.0.next_pair();
        set_scaled(left, scale, row);
        set_scaled(right, weight * scale, row);
    }

    pub fn finish(self) -> Square {
        let width = self.0.width;
        let sum = self.0.finish();
        Square::from_fn(width, |row, column| sum[row.min(column) * width + row.max(column)])
    }
}
