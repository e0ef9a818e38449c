//! From the end of a climb to named coefficients on the user's scale.

use super::{Cholesky, Climb, Scaling, Square};
use crate::{Coefficients, Status};

/// On a log or logit scale, a variance above this is what is left of an infinite one.
pub(crate) const BOUNDLESS_VARIANCE: f64 = 1e3;

/// What is known when a climb ends, all in scaled coefficients.
#[derive(Debug)]
pub struct Inference<'a> {
    pub scaling: &'a Scaling,
    pub point: &'a [f64],
    /// Coefficients that never moved. The first `fixed` were given; the others are aliased.
    pub held: &'a [bool],
    pub fixed: usize,
    pub climb: &'a Climb,
    /// The factored information at the end; `None` if it could not even be formed.
    pub factor: Option<&'a Cholesky>,
}

impl Inference<'_> {
    /// `covariance` is the inverse information, or a sandwich built on it.
    pub fn coefficients(&self, names: Vec<String>, covariance: &Square) -> Coefficients {
        let values = self.scaling.to_user(self.point);
        let covariance = self.scaling.covariance_to_user(covariance);
        let undetermined = self.undetermined();
        let status = |index: usize| {
            let variance = covariance[(index, index)];
            match self.climb.runaway[index] {
                _ if index < self.fixed => Status::Fixed,
                _ if self.held[index] => Status::Aliased,
                Some(true) => Status::PlusInfinity,
                Some(false) => Status::MinusInfinity,
                None if undetermined[index] || !variance.is_normal() || variance < 0.0 => {
                    Status::Flat
                }
                None => Status::Estimated,
            }
        };
        Coefficients { statuses: (0..names.len()).map(status).collect(), names, values, covariance }
    }

    /// Every coefficient that moves along a flat direction. Holding just one of them still
    /// would give the others standard errors that are too small.
    fn undetermined(&self) -> Vec<bool> {
        let Some(factor) = self.factor.filter(|factor| !factor.is_indefinite()) else {
            return vec![true; self.point.len()];
        };
        let mut undetermined = vec![false; self.point.len()];
        for &index in factor.flat() {
            let effects = self.scaling.effects(&factor.null_direction(index));
            for (flag, effect) in undetermined.iter_mut().zip(effects) {
                *flag |= effect.abs() > 1e-5;
            }
        }
        // Once a chance has run to 0 or 1, other terms of its rows no longer matter.
        if self.climb.runaway.iter().any(Option::is_some) {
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
