//! Maximising a likelihood whose information is a small dense matrix.

use super::{Ascent, Cholesky, Climb, Direction, Scaling, Square, climb, dot};

/// A log-likelihood in scaled coefficients.
pub trait Likelihood {
    fn value(&mut self, coefficients: &[f64]) -> f64;

    /// The derivatives at the point last passed to [`Likelihood::value`].
    fn derivatives(&mut self) -> Derivatives;
}

#[derive(Clone, Debug)]
pub struct Derivatives {
    pub score: Vec<f64>,
    /// Minus the Hessian, or a positive definite stand-in for it.
    pub information: Square,
    /// The information's diagonal before any cancellation: the yardstick for "nearly 0".
    pub magnitude: Vec<f64>,
}

impl Derivatives {
    pub fn factor(&self, tolerance: f64, held: &[bool]) -> Cholesky {
        Cholesky::new(&self.information, &self.magnitude, tolerance, held)
    }
}

#[derive(Clone, Debug)]
pub struct Optimum {
    pub coefficients: Vec<f64>,
    /// The coefficients that never moved: those that the caller held, and the aliased ones.
    pub held: Vec<bool>,
    pub at_start: Derivatives,
    pub at_end: Derivatives,
    pub climb: Climb,
}

/// Climbs from `start`, where aliased coefficients are found and then held. The likelihood is
/// left evaluated at the optimum.
pub fn maximise(
    likelihood: &mut impl Likelihood,
    scaling: &Scaling,
    start: Vec<f64>,
    held: Vec<bool>,
    max_iterations: usize,
) -> Optimum {
    let mut ascent = DenseAscent {
        likelihood,
        scaling,
        held,
        step: vec![0.0; start.len()],
        trial: start.clone(),
        point: start,
        derivatives: None,
    };
    let climb = climb(&mut ascent, max_iterations);
    let (at_start, at_end) = ascent.derivatives.expect("a climb advances at least once");
    Optimum { coefficients: ascent.point, held: ascent.held, at_start, at_end, climb }
}

/// No step moves a linear predictor further than this, or than its term has already gone: from
/// far away a Newton step can land where the likelihood is too flat to find the way back.
const LONGEST_EFFECT: f64 = 10.0;

struct DenseAscent<'a, L> {
    likelihood: &'a mut L,
    scaling: &'a Scaling,
    held: Vec<bool>,
    point: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    /// At the start, and at the current point.
    derivatives: Option<(Derivatives, Derivatives)>,
}

impl<L: Likelihood> Ascent for DenseAscent<'_, L> {
    fn value_at(&mut self, length: f64) -> f64 {
        self.trial.clone_from(&self.point);
        super::add_scaled(&mut self.trial, length, &self.step);
        self.likelihood.value(&self.trial)
    }

    fn advance(&mut self) -> Direction {
        self.point.clone_from(&self.trial);
        let here = self.likelihood.derivatives();
        let at_start = self.derivatives.take().map_or_else(
            || {
                let factor = here.factor(Cholesky::ALIASED, &self.held);
                factor.flat().iter().for_each(|&index| self.held[index] = true);
                here.clone()
            },
            |(at_start, _)| at_start,
        );
        self.step = here.factor(Cholesky::ROUNDING, &self.held).solve(&here.score);
        let decrement = dot(&self.step, &here.score);
        self.derivatives = Some((at_start, here));
        let room = |(step, at): (&f64, &f64)| LONGEST_EFFECT.max(at.abs()) / step.abs();
        let length = self.step.iter().zip(&self.point).map(room).fold(1.0, f64::min);
        Direction { effects: self.scaling.effects(&self.step), decrement, length }
    }
}
