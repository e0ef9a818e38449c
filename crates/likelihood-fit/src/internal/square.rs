use std::ops::{Index, IndexMut};

use super::{add_scaled, dot};

/// A small square matrix, stored by rows: an information or a covariance.
#[derive(Clone, Debug, PartialEq)]
pub struct Square {
    size: usize,
    values: Vec<f64>,
}

impl Square {
    pub fn zeros(size: usize) -> Self {
        Self { size, values: vec![0.0; size * size] }
    }

    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { size, values: (0..size * size).map(|at| entry(at / size, at % size)).collect() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.size..][..self.size]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.size..][..self.size]
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size).map(|index| self[(index, index)]).collect()
    }

    /// The rows and columns at `indices`.
    pub fn select(&self, indices: &[usize]) -> Self {
        Self::from_fn(indices.len(), |row, column| self[(indices[row], indices[column])])
    }

    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.values, factor, &other.values);
    }

    /// Adds `factor * vector * vector'`.
    pub fn add_outer(&mut self, factor: f64, vector: &[f64]) {
        for (row, value) in vector.iter().enumerate() {
            add_scaled(self.row_mut(row), factor * value, vector);
        }
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        self.times_into(vector, &mut product);
        product
    }

    pub fn times_into(&self, vector: &[f64], product: &mut [f64]) {
        for (row, entry) in product.iter_mut().enumerate() {
            *entry = dot(self.row(row), vector);
        }
    }

    /// `vector' * self * vector`.
    pub fn quadratic(&self, vector: &[f64]) -> f64 {
        vector.iter().enumerate().map(|(row, value)| value * dot(self.row(row), vector)).sum()
    }
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for Square {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(row)[column]
    }
}
