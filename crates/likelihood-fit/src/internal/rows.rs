use std::ops::Range;

use rayon::prelude::*;

use super::buffer::Buffer;
use super::{BATCH, Batch, Scaling, Square, add_scaled, batches, vectorised};

/// A tall matrix stored by rows, so that a sweep through the rows reads memory in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rows {
    width: usize,
    values: Buffer,
}

impl Rows {
    pub fn zeros(count: usize, width: usize) -> Self {
        Self { width, values: Buffer::zeros(count * width) }
    }

    /// `None` unless there are `count` rows' worth of values.
    pub fn from_values(count: usize, width: usize, values: Vec<f64>) -> Option<Self> {
        (count.checked_mul(width) == Some(values.len()))
            .then_some(Self { width, values: values.into() })
    }

    /// Scales the columns and puts their row `order[k]` at position `k`, behind a 1 if the
    /// scaling has an intercept. `order` is a permutation.
    pub fn gather(columns: &[&[f64]], scaling: &Scaling, order: &[u32]) -> Self {
        let lead = usize::from(scaling.has_intercept());
        let mut rows = Self::zeros(order.len(), lead + columns.len());
        if rows.values.is_empty() {
            return rows;
        }
        let mut position_of = vec![0; order.len()];
        for (position, &row) in order.iter().enumerate() {
            position_of[row as usize] = position as u32;
        }
        // Reading in order and writing whole rows misses the cache once a row, not once a value.
        // Each task scans all the input for its own rows, so more than a few tasks do not pay.
        let task_rows = order.len().div_ceil(rayon::current_num_threads().min(8));
        let width = rows.width;
        let (centre, factor) = (&scaling.centre()[lead..], &scaling.factor()[lead..]);
        rows.values.par_chunks_mut(task_rows * width).enumerate().for_each(|(task, target)| {
            let (first, mut tile) = (task * task_rows, vec![1.0; BATCH * width]);
            let mut own = [0; BATCH];
            for source in batches(0..order.len()) {
                let (positions, mut count) = (&position_of[source.clone()], 0);
                for (index, &position) in positions.iter().enumerate() {
                    own[count] = index;
                    count += usize::from((position as usize).wrapping_sub(first) < task_rows);
                }
                for (index, column) in columns.iter().enumerate() {
                    let (values, centre, factor) =
                        (&column[source.clone()], centre[index], factor[index]);
                    for (row, &from) in tile.chunks_exact_mut(width).zip(&own[..count]) {
                        row[lead + index] = (values[from] - centre) * factor;
                    }
                }
                for (row, &from) in tile.chunks_exact(width).zip(&own[..count]) {
                    target[(positions[from] as usize - first) * width..][..width]
                        .copy_from_slice(row);
                }
            }
        });
        rows
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn batch(&self, rows: Range<usize>) -> Batch<'_> {
        Batch::new(&self.values[rows.start * self.width..rows.end * self.width], self.width)
    }

    /// As [`Batch::prefetch`], for those of the rows that exist.
    #[inline]
    pub fn prefetch(&self, rows: Range<usize>) {
        let [start, end] =
            [rows.start, rows.end].map(|row| (row * self.width).min(self.values.len()));
        Batch::new(&self.values[start..end], self.width).prefetch();
    }

    /// Row `index - 1` and row `index`.
    #[inline(always)]
    pub fn neighbours_mut(&mut self, index: usize) -> (&mut [f64], &mut [f64]) {
        self.values[(index - 1) * self.width..][..2 * self.width].split_at_mut(self.width)
    }

    /// Replaces these rows by their running sums.
    pub fn accumulate(&mut self, rows: Range<usize>) {
        vectorised(
            #[inline(always)]
            || {
                for index in rows.skip(1) {
                    let (before, here) = self.neighbours_mut(index);
                    add_scaled(here, 1.0, before);
                }
            },
        );
    }

    /// Multiplies every row by a symmetric matrix.
    pub fn transform(&mut self, matrix: &Square) {
        let width = self.width.max(1);
        self.values.par_chunks_mut(width * 1024).for_each(|rows| {
            let mut product = vec![0.0; width];
            for row in rows.chunks_exact_mut(width) {
                matrix.times_into(row, &mut product);
                row.copy_from_slice(&product);
            }
        });
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }
}
