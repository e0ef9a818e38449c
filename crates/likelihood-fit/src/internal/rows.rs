use std::ops::Range;

use rayon::prelude::*;

use super::buffer::Buffer;
use super::{Batch, Scaling, Square, add_scaled, prefetch, vectorised};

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
        const TILE: usize = 32;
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
            let mut own = [(0, 0); TILE];
            for (start, positions) in (0..).step_by(TILE).zip(position_of.chunks(TILE)) {
                let mut count = 0;
                for (row, &position) in (start..).zip(positions) {
                    own[count] = (row, (position as usize).wrapping_sub(task * task_rows));
                    count += usize::from(own[count].1 < task_rows);
                }
                own[..count]
                    .iter()
                    .for_each(|&(_, to)| prefetch(target, to * width..(to + 1) * width + 7));
                columns
                    .iter()
                    .for_each(|column| prefetch(column, start + 2 * TILE..start + 3 * TILE));
                for &(from, to) in &own[..count] {
                    let (ones, cells) = target[to * width..][..width].split_at_mut(lead);
                    ones.fill(1.0);
                    for (((cell, column), centre), factor) in
                        cells.iter_mut().zip(columns).zip(centre).zip(factor)
                    {
                        *cell = (column[from] - centre) * factor;
                    }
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

    /// Asks for those of these rows that exist to be brought into the cache.
    #[inline]
    pub fn prefetch(&self, rows: Range<usize>) {
        prefetch(&self.values, rows.start * self.width..rows.end * self.width);
    }

    /// Row `index - 1` and row `index`.
    #[inline(always)]
    pub fn neighbours_mut(&mut self, index: usize) -> (&mut [f64], &mut [f64]) {
        self.values[(index - 1) * self.width..][..2 * self.width].split_at_mut(self.width)
    }

    /// Replaces these rows by their running sums.
    pub fn accumulate(&mut self, rows: Range<usize>) {
        if self.width == 1 {
            let mut total = 0.0;
            for value in &mut self.values[rows] {
                total += *value;
                *value = total;
            }
            return;
        }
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
