//! Sandwich (infinitesimal jackknife) variances, in time linear in the rows.
//!
//! A row's influence on an estimate is its weight times the estimate's derivative in that
//! weight. The variance is the sum of squared influences, added first within each cluster.

use likelihood_fit::internal::{Gram, Rows, Square, add_scaled};

use super::{Compensated, RiskSets};
use crate::{Outcome, WeightKind};

/// The independent units that influences are added within: clusters, or else subjects, or else
/// rows.
#[derive(Debug)]
pub struct Units<'a> {
    sets: &'a RiskSets,
    /// By position.
    groups: Option<Vec<u32>>,
    count: usize,
    repeated: bool,
}

impl<'a> Units<'a> {
    pub fn new(outcome: &Outcome, sets: &'a RiskSets) -> Self {
        let groups = outcome.clusters().or(outcome.subjects());
        Self {
            sets,
            groups: groups.map(|groups| sets.gather(groups.codes())),
            count: groups.map_or(sets.rows(), |groups| groups.labels().len()),
            repeated: outcome.clusters().is_none()
                && sets.weight_kind() == Some(WeightKind::Frequency),
        }
    }

    /// The unit of the row at `position`, and a factor for its influence: a subject of frequency
    /// `w` is `w` units with a `w`th of the influence each.
    #[inline]
    pub fn of(&self, position: usize) -> (usize, f64) {
        let unit = self.groups.as_ref().map_or(position, |groups| groups[position] as usize);
        (unit, if self.repeated { self.sets.weight(position).sqrt().recip() } else { 1.0 })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Each unit's influence, from each row's influence for one unit of its weight.
    pub fn totals(&self, by_position: &Rows) -> Rows {
        let mut totals = Rows::zeros(self.count, by_position.width());
        for position in 0..self.sets.rows() {
            let (unit, factor) = self.of(position);
            add_scaled(
                totals.row_mut(unit),
                factor * self.sets.weight(position),
                by_position.row(position),
            );
        }
        totals
    }

    /// The same, without new memory if each row is a unit.
    pub fn totals_in_place(&self, mut by_position: Rows) -> Rows {
        if self.groups.is_some() {
            return self.totals(&by_position);
        }
        for position in 0..self.sets.rows() {
            let factor = self.of(position).1 * self.sets.weight(position);
            if factor != 1.0 {
                by_position.row_mut(position).iter_mut().for_each(|value| *value *= factor);
            }
        }
        by_position
    }

    /// The sum of the outer products of the units' influences.
    pub fn covariance(&self, totals: &Rows) -> Square {
        let mut gram = Gram::new(totals.width());
        (0..self.count).for_each(|unit| gram.add(1.0, totals.row(unit)));
        gram.finish()
    }
}

/// At every step, the variance of a sum over the steps so far, within the stratum.
///
/// At each step a row's influence grows by `jump(step, position)` if it fails then, and falls by
/// `decay(step) * risk(position)` if it is at risk. Between a unit's own entries and exits its
/// influence is linear in the accumulated decay, so three running sums track the variance.
pub fn running_variance(
    units: &Units<'_>,
    risk: impl Fn(usize) -> f64,
    decay: impl Fn(usize) -> f64,
    jump: impl Fn(usize, usize) -> f64,
) -> Vec<f64> {
    let sets = units.sets;
    let mut states = vec![UnitState::default(); units.count];
    let mut variances = vec![0.0; sets.steps()];
    for stratum in sets.strata() {
        let positions = sets.positions(stratum.steps.clone());
        positions.clone().for_each(|position| states[units.of(position).0] = UnitState::default());
        let mut change = |sums: &mut Moments, position: usize, influence: f64, risk: f64| {
            let (unit, factor) = units.of(position);
            sums.change(&mut states[unit], factor * influence, factor * risk);
        };
        let sums = &mut Moments::default();
        if !sets.has_entry() {
            positions.for_each(|position| change(sums, position, 0.0, risk(position)));
        }
        for step in stratum.steps.clone() {
            if !sets.is_opening(step) {
                sums.decay(decay(step));
                sets.failing(step)
                    .for_each(|position| change(sums, position, jump(step, position), 0.0));
                variances[step] = sums.squared_influence.max(0.0);
            }
            sets.entering(step).for_each(|position| change(sums, position, 0.0, risk(position)));
            sets.leaving(step).for_each(|position| change(sums, position, 0.0, -risk(position)));
        }
    }
    variances
}

#[derive(Clone, Copy, Default)]
struct UnitState {
    influence: f64,
    risk: f64,
    /// The accumulated decay when `influence` was last brought up to date.
    decayed: f64,
}

#[derive(Default)]
struct Moments {
    squared_influence: f64,
    influence_by_risk: f64,
    squared_risk: Compensated,
    decayed: f64,
}

impl Moments {
    fn decay(&mut self, rate: f64) {
        let fall = rate * self.squared_risk.value();
        self.squared_influence += rate * (fall - 2.0 * self.influence_by_risk);
        self.influence_by_risk -= fall;
        self.decayed += rate;
    }

    fn change(&mut self, unit: &mut UnitState, influence: f64, risk: f64) {
        let before = unit.influence - unit.risk * (self.decayed - unit.decayed);
        let after = UnitState {
            influence: before + influence,
            risk: unit.risk + risk,
            decayed: self.decayed,
        };
        self.squared_influence += influence * (before + after.influence);
        self.influence_by_risk += after.influence * after.risk - before * unit.risk;
        self.squared_risk.add(-unit.risk * unit.risk);
        self.squared_risk.add(after.risk * after.risk);
        *unit = after;
    }
}
