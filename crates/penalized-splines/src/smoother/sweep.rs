//! One pass over the rows, for the deviance, the score and the information.
//!
//! Between neighbouring knots the predictor is a polynomial. So the rows of such a patch enter the
//! score and the information only through weighted sums of powers of their local coordinates.

use std::ops::Range;

use likelihood_fit::internal::{Banded, add_scaled, dot, vectorised};
use rayon::prelude::*;

use super::tensor::Tensor;
use super::{Family, Observations};

/// The most rows of a block, whose working vectors then stay in the first cache.
const BLOCK: usize = 512;
/// With fewer rows than this, other threads cost more than they save.
const PARALLEL_ROWS: usize = 16_384;

/// The quadratic expansion of the deviance about some coefficients.
#[derive(Clone, Debug)]
pub(super) struct Expansion {
    pub coefficients: Vec<f64>,
    pub deviance: f64,
    /// Minus half the deviance's gradient.
    pub score: Vec<f64>,
    /// Half its curvature.
    pub information: Banded,
}

/// The rows, in the order of their patches.
#[derive(Debug)]
pub(super) struct SortedRows {
    pub family: Family,
    /// A Gaussian response is `centre + spread * y`, so that one tolerance suits any unit.
    pub centre: f64,
    pub spread: f64,
    pub total_weight: f64,
    /// The part of the deviance that does not depend on the fit.
    saturated: f64,
    local: [Vec<f64>; 2],
    y: Vec<f64>,
    /// These two are empty where none were given.
    weights: Vec<f64>,
    offset: Vec<f64>,
    /// The first coefficient of each block's patch, and its rows.
    blocks: Vec<(usize, Range<usize>)>,
}

impl SortedRows {
    pub fn new(tensor: &Tensor, given: &Observations<'_>, family: Family) -> Self {
        let (positions, [along, across]) = (given.positions(), &tensor.margins);
        let (order, blocks) = sort_by_patch(tensor.size(), given.y.len(), |row| {
            let outer = positions.get(1).map_or(0, |z| across.locate(z[row]).0);
            tensor.index(along.locate(positions[0][row]).0, outer)
        });
        let sorted = |values: Option<&[f64]>| {
            values.map_or_else(Vec::new, |values| {
                order.iter().map(|&row| values[row as usize]).collect()
            })
        };
        let local = [0, 1].map(|direction| {
            let mut values = sorted(positions.get(direction).copied());
            values.iter_mut().for_each(|x| *x = tensor.margins[direction].locate(*x).1);
            values
        });
        let (mut y, mut weights) = (sorted(Some(given.y)), sorted(given.weights));
        if given.trials.is_some() {
            weights.resize(y.len(), 1.0);
            for ((y, weight), trials) in y.iter_mut().zip(&mut weights).zip(sorted(given.trials)) {
                (*y, *weight) = (*y / trials, *weight * trials);
            }
        }
        let offset = sorted(given.offset);
        let mut rows = Self {
            family,
            centre: 0.0,
            spread: 1.0,
            total_weight: 0.0,
            saturated: 0.0,
            local,
            y,
            weights,
            offset,
            blocks,
        };
        rows.total_weight = rows.total(|_| 1.0);
        rows.saturated = rows.total(|row| family.saturated(rows.y[row]));
        if family == Family::Gaussian {
            rows.standardise();
        }
        rows
    }

    fn standardise(&mut self) {
        self.y
            .iter_mut()
            .zip(std::mem::take(&mut self.offset))
            .for_each(|(y, offset)| *y -= offset);
        let centre = self.total(|row| self.y[row]) / self.total_weight;
        let spread = (self.total(|row| (self.y[row] - centre).powi(2)) / self.total_weight).sqrt();
        (self.centre, self.spread) = (centre, if spread > 0.0 { spread } else { 1.0 });
        self.y.iter_mut().for_each(|y| *y = (*y - centre) / self.spread);
    }

    pub fn count(&self) -> usize {
        self.y.len()
    }

    /// The weighted sum of something over the rows.
    fn total(&self, of: impl Fn(usize) -> f64) -> f64 {
        (0..self.count()).map(|row| self.weights.get(row).unwrap_or(&1.0) * of(row)).sum()
    }

    /// A constant predictor to start from. It is infinite if the responses are all at one bound.
    pub fn level(&self) -> f64 {
        let mean = self.total(|row| self.y[row]) / self.total_weight;
        let mean_offset = |scale: fn(f64) -> f64| match self.offset.is_empty() {
            true => scale(0.0),
            false => self.total(|row| scale(self.offset[row])) / self.total_weight,
        };
        match self.family {
            Family::Gaussian => 0.0,
            Family::Poisson => (mean / mean_offset(f64::exp)).ln(),
            Family::Binomial => (mean / (1.0 - mean)).ln() - mean_offset(|offset| offset),
        }
    }

    /// Pearson's statistic over the rows whose count has a variance of 1 or more, and their number.
    /// Sparser rows would make it erratic.
    pub fn pearson(&self, tensor: &Tensor, coefficients: &[f64]) -> (f64, usize) {
        let width = tensor.margins[0].width();
        let mut polynomial = vec![0.0; width * tensor.margins[1].width()];
        let (mut statistic, mut count) = (0.0, 0);
        for (first, rows) in &self.blocks {
            patch_polynomial(tensor, &coefficients[*first..], &mut polynomial);
            for row in rows.clone() {
                let [x, z, offset] = [&self.local[0], &self.local[1], &self.offset]
                    .map(|values| values.get(row).unwrap_or(&0.0));
                let inner = |terms: &[f64]| terms.iter().rfold(0.0, |value, term| value * x + term);
                let predictor = polynomial
                    .chunks_exact(width)
                    .rfold(0.0, |value, terms| value * z + inner(terms));
                let (mean, weight) =
                    (self.family.mean(predictor + offset), self.weights.get(row).unwrap_or(&1.0));
                let variance = self.family.variance(mean);
                if weight * variance >= 1.0 {
                    statistic += weight * (self.y[row] - mean).powi(2) / variance;
                    count += 1;
                }
            }
        }
        (statistic, count)
    }

    pub fn expand(&self, tensor: &Tensor, coefficients: Vec<f64>) -> Expansion {
        let [along, across] = tensor.margins.each_ref().map(|margin| margin.width());
        let (scores, curvatures) = (along * across, (2 * along - 1) * (2 * across - 1));
        let length = 1 + scores + curvatures;
        let mut sums = vec![0.0; self.blocks.len() * length];
        let tasks = sums.par_chunks_mut(length).zip(&self.blocks);
        tasks.with_min_len(PARALLEL_ROWS * self.blocks.len() / self.count() / 2).for_each_init(
            || (vec![0.0; 4 * BLOCK], vec![0.0; scores]),
            |(scratch, polynomial), (sums, (first, rows))| {
                patch_polynomial(tensor, &coefficients[*first..], polynomial);
                vectorised(
                    #[inline(always)]
                    || self.sum_block(rows.clone(), polynomial, along, scratch, sums),
                );
            },
        );
        let (score, information) = (vec![0.0; tensor.size()], tensor.zero_matrix());
        let mut expansion =
            Expansion { coefficients, deviance: self.saturated, score, information };
        let (mut of_blocks, mut patch) = (sums.chunks_exact(length), vec![0.0; length]);
        for blocks in self.blocks.chunk_by(|one, next| one.0 == next.0) {
            patch.fill(0.0);
            of_blocks
                .by_ref()
                .take(blocks.len())
                .for_each(|sums| add_scaled(&mut patch, 1.0, sums));
            expansion.deviance += patch[0];
            expansion.add_patch(tensor, blocks[0].0, &patch[1..=scores], &patch[1 + scores..]);
        }
        expansion
    }

    /// Writes the deviance, then the power sums of the residuals, then those of the variances.
    #[inline(always)]
    fn sum_block(
        &self,
        rows: Range<usize>,
        polynomial: &[f64],
        width: usize,
        scratch: &mut [f64],
        sums: &mut [f64],
    ) {
        let mut vectors = scratch.chunks_exact_mut(BLOCK).map(|vector| &mut vector[..rows.len()]);
        let [predictors, variances, residuals, spare] =
            [(); 4].map(|()| vectors.next().unwrap_or_default());
        let [x, z, y, weights, offset] =
            [&self.local[0], &self.local[1], &self.y, &self.weights, &self.offset]
                .map(|values| values.get(rows.clone()).unwrap_or_default());
        for (index, inner) in polynomial.chunks_exact(width).rev().enumerate() {
            let target = if index == 0 { &mut *predictors } else { &mut *spare };
            target.fill(inner[width - 1]);
            for term in inner.iter().rev().skip(1) {
                target.iter_mut().zip(x).for_each(|(value, x)| *value = *value * x + term);
            }
            if index > 0 {
                multiply(predictors, z);
                add_scaled(predictors, 1.0, spare);
            }
        }
        predictors.iter_mut().zip(offset).for_each(|(value, offset)| *value += offset);
        self.family.respond(y, predictors, variances, residuals);
        for values in [&mut *predictors, &mut *variances, &mut *residuals] {
            multiply(values, weights);
        }
        sums[0] = sum(predictors);
        let (scores, curvatures) = sums[1..].split_at_mut(polynomial.len());
        for (values, sums, width) in
            [(residuals, scores, width), (variances, curvatures, 2 * width - 1)]
        {
            for inner in sums.chunks_exact_mut(width) {
                spare.copy_from_slice(values);
                for total in inner {
                    *total = sum(spare);
                    multiply(spare, x);
                }
                multiply(values, z);
            }
        }
    }
}

impl Expansion {
    fn add_patch(&mut self, tensor: &Tensor, first: usize, scores: &[f64], curvatures: &[f64]) {
        let [along, across] = &tensor.margins;
        let mut reduced = vec![0.0; 2 * along.width() - 1];
        for (outer, polynomial) in across.polynomials.iter().enumerate() {
            combine(polynomial, scores, &mut reduced[..along.width()]);
            for (inner, polynomial) in along.polynomials.iter().enumerate() {
                self.score[first + tensor.index(inner, outer)] += dot(polynomial, &reduced);
            }
        }
        for (outer, product) in across.products.iter().enumerate() {
            combine(product, curvatures, &mut reduced);
            for (inner, product) in along.products.iter().enumerate() {
                let row = first + tensor.index(inner / along.width(), outer / across.width());
                let column = first + tensor.index(inner % along.width(), outer % across.width());
                if row >= column {
                    self.information[(row, column)] += dot(product, &reduced);
                }
            }
        }
    }
}

/// A counting sort: the rows in order, and blocks of them with their patches.
fn sort_by_patch(
    patches: usize,
    rows: usize,
    patch_of: impl Fn(usize) -> usize,
) -> (Vec<u32>, Vec<(usize, Range<usize>)>) {
    let keys: Vec<u16> = (0..rows).map(|row| patch_of(row) as u16).collect();
    let mut next = vec![0; patches];
    keys.iter().for_each(|&key| next[usize::from(key)] += 1);
    let (mut blocks, mut start) = (Vec::new(), 0);
    for (patch, next) in next.iter_mut().enumerate() {
        let end = start + *next;
        blocks.extend((start..end).step_by(BLOCK).map(|from| (patch, from..end.min(from + BLOCK))));
        (*next, start) = (start, end);
    }
    let mut order = vec![0; rows];
    for (row, key) in keys.into_iter().map(usize::from).enumerate() {
        order[next[key]] = row as u32;
        next[key] += 1;
    }
    (order, blocks)
}

/// The predictor on the patch whose coefficients come first, by powers of the local coordinates.
fn patch_polynomial(tensor: &Tensor, coefficients: &[f64], polynomial: &mut [f64]) {
    let [along, across] = &tensor.margins;
    polynomial.fill(0.0);
    for (outer, factors) in across.polynomials.iter().enumerate() {
        for (target, factor) in polynomial.chunks_exact_mut(along.width()).zip(factors) {
            for (inner, terms) in along.polynomials.iter().enumerate() {
                add_scaled(target, factor * coefficients[tensor.index(inner, outer)], terms);
            }
        }
    }
}

/// The sum of a table's rows, each times its factor.
fn combine(factors: &[f64], table: &[f64], combined: &mut [f64]) {
    combined.fill(0.0);
    for (&factor, row) in factors.iter().zip(table.chunks_exact(combined.len())) {
        add_scaled(combined, factor, row);
    }
}

/// Without factors, nothing changes.
#[inline(always)]
fn multiply(values: &mut [f64], factors: &[f64]) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

#[inline(always)]
fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for chunk in chunks {
        sums = std::array::from_fn(|lane| sums[lane] + chunk[lane]);
    }
    sums.iter().chain(rest).sum()
}
