//! From the end of a climb to named coefficients on the user's scale.

use super::{Cholesky, Climb, Scaling, Square};
use crate::{Coefficients, Status};

/// On a log or logit scale, a variance above this is what is left of an infinite one.
pub(crate) const BOUNDLESS_VARIANCE: f64 = 1e3;
/// On such a scale, a smaller change along a direction of unit size is rounding.
pub(crate) const UNMOVED: f64 = 1e-5;

/// What is known when a climb ends, all in scaled coefficients.
#[derive(Debug)]
pub struct Inference<'a> {
    pub scaling: &'a Scaling,
    pub point: &'a [f64],
    /// Coefficients that never moved. The first `fixed` were given; the others are aliased.
    pub held: &'a [bool],
    pub fixed: usize,
    pub climb: &'a Climb,
    /// The information at the end, and its factor; `None` if it could not even be formed.
    pub information: Option<(&'a Square, &'a Cholesky)>,
}

impl Inference<'_> {
    /// `covariance` is the inverse information, or a sandwich built on it.
    pub fn coefficients(&self, names: Vec<String>, covariance: &Square) -> Coefficients {
        let values = self.scaling.to_user(self.point);
        let covariance = self.scaling.covariance_to_user(covariance);
        let flat = self.flat_directions();
        let undetermined = self.undetermined(&flat);
        let status = |index: usize| {
            let variance = covariance[(index, index)];
            match self.climb.runaway[index] {
                _ if index < self.fixed => Status::Fixed,
                _ if self.held[index] => Status::Aliased,
                Some(0.0..) => Status::PlusInfinity,
                Some(_) => Status::MinusInfinity,
                None if undetermined[index] || !variance.is_normal() || variance < 0.0 => {
                    Status::Flat
                }
                None => Status::Estimated,
            }
        };
        let directions = flat
            .into_iter()
            .chain(self.aliased_directions())
            .map(|scaled| self.scaling.to_user(&scaled));
        Coefficients {
            statuses: (0..names.len()).map(status).collect(),
            unknown_directions: directions.chain(self.runaway_direction()).collect(),
            names,
            values,
            covariance,
        }
    }

    /// At a saddle, every direction counts as flat.
    fn flat_directions(&self) -> Vec<Vec<f64>> {
        match self.information.filter(|(_, factor)| !factor.is_indefinite()) {
            Some((_, factor)) => {
                factor.flat().iter().map(|&index| factor.null_direction(index)).collect()
            }
            None => (self.fixed..self.point.len())
                .map(|axis| (0..self.point.len()).map(|index| f64::from(index == axis)).collect())
                .collect(),
        }
    }

    /// For each aliased coefficient, the change in the others that makes up for a unit of it.
    fn aliased_directions(&self) -> Vec<Vec<f64>> {
        let Some((information, factor)) = self.information else { return Vec::new() };
        let direction = |index: usize| {
            let mut direction = factor.solve(information.row(index));
            direction[index] = -1.0;
            direction
        };
        (self.fixed..self.point.len()).filter(|&index| self.held[index]).map(direction).collect()
    }

    /// On the user's scale.
    fn runaway_direction(&self) -> Option<Vec<f64>> {
        let longest =
            self.climb.runaway.iter().flatten().map(|step| step.abs()).reduce(f64::max)?;
        let steps = self.climb.runaway.iter().zip(self.scaling.spread());
        Some(steps.map(|(step, spread)| step.unwrap_or(0.0) / longest / spread).collect())
    }

    /// Every coefficient that moves along a flat direction. Holding just one of them still
    /// would give the others standard errors that are too small.
    fn undetermined(&self, flat: &[Vec<f64>]) -> Vec<bool> {
        let mut undetermined = vec![false; self.point.len()];
        for direction in flat {
            for (flag, effect) in undetermined.iter_mut().zip(self.scaling.effects(direction)) {
                *flag |= effect.abs() > UNMOVED;
            }
        }
        // Once a chance has run to 0 or 1, other terms of its rows no longer matter.
        if let Some((_, factor)) = self.information.filter(|_| self.runaway_direction().is_some()) {
            let scaled = factor.inverse();
            let user = self.scaling.covariance_to_user(&scaled);
            for (index, spread) in self.scaling.spread().iter().enumerate() {
                undetermined[index] |= scaled[(index, index)]
                    .min(user[(index, index)] * spread * spread)
                    > BOUNDLESS_VARIANCE;
            }
        }
        undetermined
    }
}
