//! Running sums that stay accurate when terms are later taken out again.
//!
//! With entry times a risk set's sum is a difference. A large risk score that has come and gone
//! would leave rounding error as large as the rows that remain, so those sums carry the error of
//! each addition along.

use std::ops::Range;

use likelihood_fit::internal::{Batch, Rows, add_scaled};

use super::RiskSets;

/// A sum with about twice the digits of an `f64`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Compensated {
    high: f64,
    low: f64,
}

impl Compensated {
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        add_exactly(&mut self.high, &mut self.low, term);
    }

    pub fn merge(&mut self, other: Self) {
        self.add(other.high);
        self.low += other.low;
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

/// Knuth's two-sum.
#[inline(always)]
fn add_exactly(high: &mut f64, low: &mut f64, term: f64) {
    let sum = *high + term;
    let taken = sum - *high;
    *low += (*high - (sum - taken)) + (term - taken);
    *high = sum;
}

/// A sum of vectors over a risk set.
#[derive(Clone, Debug)]
pub struct RunningSum {
    high: Vec<f64>,
    /// Empty unless there are entry times.
    low: Vec<f64>,
}

impl RunningSum {
    pub fn new(width: usize, sets: &RiskSets) -> Self {
        Self { high: vec![0.0; width], low: vec![0.0; if sets.has_entry() { width } else { 0 }] }
    }

    #[inline(always)]
    pub fn add(&mut self, factor: f64, row: &[f64]) {
        if self.low.is_empty() {
            add_scaled(&mut self.high, factor, row);
        } else {
            for ((high, low), value) in self.high.iter_mut().zip(&mut self.low).zip(row) {
                add_exactly(high, low, factor * value);
            }
        }
    }

    #[inline(always)]
    pub fn add_rows(&mut self, rows: Batch<'_>, weights: &[f64]) {
        match self.plain_mut() {
            Some(total) => rows.add_weighted(0, weights, total),
            None => rows.rows().zip(weights).for_each(|(row, &weight)| self.add(weight, row)),
        }
    }

    #[inline(always)]
    pub fn add_at(&mut self, index: usize, term: f64) {
        match self.low.get_mut(index) {
            Some(low) => add_exactly(&mut self.high[index], low, term),
            None => self.high[index] += term,
        }
    }

    /// The sum itself, if it needs no compensation.
    #[inline(always)]
    pub fn plain_mut(&mut self) -> Option<&mut [f64]> {
        self.low.is_empty().then_some(&mut self.high)
    }

    pub fn merge(&mut self, other: &Self) {
        self.add(1.0, &other.high);
        add_scaled(&mut self.low, 1.0, &other.low);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.high.fill(0.0);
        self.low.fill(0.0);
    }

    #[inline(always)]
    pub fn value(&mut self) -> &[f64] {
        for (high, low) in self.high.iter_mut().zip(&mut self.low) {
            let error = std::mem::take(low);
            add_exactly(high, low, error);
        }
        &self.high
    }
}

/// Increments at each step, added up within each stratum.
#[derive(Clone, Debug)]
pub struct Cumulated {
    high: Rows,
    /// Present if there are entry times.
    low: Option<Rows>,
}

impl Cumulated {
    pub fn zeros(width: usize, sets: &RiskSets) -> Self {
        let zeros = || Rows::zeros(sets.steps(), width);
        Self { high: zeros(), low: sets.has_entry().then(zeros) }
    }

    /// Lets `fill` write each step's increments, 0 at the openings, and adds them up.
    pub fn accumulate(&mut self, sets: &RiskSets, fill: impl FnOnce(&mut Rows)) {
        fill(&mut self.high);
        let Some(low) = &mut self.low else { return sets.accumulate(&mut self.high) };
        for step in (0..sets.steps()).filter(|&step| !sets.is_opening(step)) {
            let (before, here) = self.high.neighbours_mut(step);
            let (low_before, low_here) = low.neighbours_mut(step);
            low_here.copy_from_slice(low_before);
            for ((high, low), before) in here.iter_mut().zip(low_here).zip(before) {
                add_exactly(high, low, *before);
            }
        }
    }

    #[inline]
    pub fn prefetch(&self, steps: Range<usize>) {
        self.high.prefetch(steps);
    }

    /// [`Cumulated::while_at_risk`] for many rows, where there is one column.
    #[inline]
    pub fn write_while_at_risk(
        &self,
        sets: &RiskSets,
        positions: Range<usize>,
        target: &mut [f64],
    ) {
        let (totals, steps) = (self.high.values(), &sets.step_of()[positions.clone()]);
        if self.low.is_none() {
            return target
                .iter_mut()
                .zip(steps)
                .for_each(|(value, &step)| *value = totals[step as usize]);
        }
        for ((value, &step), position) in target.iter_mut().zip(steps).zip(positions) {
            *value = self.while_at_risk(sets, step as usize, position, 0);
        }
    }

    /// Adds a multiple of [`Cumulated::while_at_risk`] in every column.
    #[inline(always)]
    pub fn add_while_at_risk(
        &self,
        sets: &RiskSets,
        step: usize,
        position: usize,
        factor: f64,
        target: &mut [f64],
    ) {
        if self.low.is_none() {
            return add_scaled(target, factor, self.high.row(step));
        }
        for (column, value) in target.iter_mut().enumerate() {
            *value += factor * self.while_at_risk(sets, step, position, column);
        }
    }

    /// One column's sum over the steps at which the row at `position` is at risk, the last of
    /// which is `step`.
    #[inline(always)]
    pub fn while_at_risk(
        &self,
        sets: &RiskSets,
        step: usize,
        position: usize,
        column: usize,
    ) -> f64 {
        let total = self.high.row(step)[column];
        match (&self.low, sets.entry_step(position)) {
            (Some(low), Some(entry)) => {
                (total - self.high.row(entry)[column])
                    + (low.row(step)[column] - low.row(entry)[column])
            }
            _ => total,
        }
    }
}
