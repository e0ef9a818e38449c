//! Newton's method: when to shorten a step, when to stop, and when an estimate is infinite.
//!
//! Progress is measured by the Newton decrement `g' I^-1 g`, which is twice the rise that the
//! next step promises and the squared distance to the top in standard errors. Where a likelihood
//! has no top, the decrement vanishes while the steps keep their length; that is how a
//! coefficient is found to be infinite.

use crate::Convergence;

pub const DEFAULT_MAX_ITERATIONS: usize = 100;

// Decrements, as shares of the objective's size.
const CONVERGED: f64 = 1e-21;
const CONVERGED_IF_LARGE: f64 = 1e-16;
const ROUNDING: f64 = 1e-13;
const LEVELLED_OFF: f64 = 1e-10;

/// Past this size of objective a step is costly, and eight digits will do in place of ten.
const LARGE: f64 = 1e6;
const MOST_HALVINGS: usize = 40;
/// The share of the promised rise that a step must deliver.
const SUFFICIENT_RISE: f64 = 1e-4;

/// An objective that can be climbed.
pub trait Ascent {
    /// The objective at `length` times the last direction from the current point; before the
    /// first direction, at the start. A value that is not finite only shortens the step.
    fn value_at(&mut self, length: f64) -> f64;

    /// Makes the point last tried the current one, and finds the direction from there.
    fn advance(&mut self) -> Direction;
}

#[derive(Clone, Debug)]
pub struct Direction {
    /// The full step in each coefficient, as by [`Scaling::effects`](super::Scaling::effects).
    pub effects: Vec<f64>,
    pub decrement: f64,
    /// The first length to try, at most 1.
    pub length: f64,
}

/// How a climb ended. The objective's current point is the answer.
#[derive(Clone, Debug)]
pub struct Climb {
    pub start_value: f64,
    pub value: f64,
    pub convergence: Convergence,
    /// For each coefficient that runs to infinity, its last step.
    pub runaway: Vec<Option<f64>>,
}

pub fn climb(objective: &mut impl Ascent, max_iterations: usize) -> Climb {
    let start_value = objective.value_at(0.0);
    let mut value = start_value;
    let mut direction = objective.advance();
    let mut drifts = vec![Drift::default(); direction.effects.len()];
    let mut last_decrement = f64::INFINITY;
    let mut iterations = 0;
    let converged = loop {
        let (decrement, size) = (direction.decrement, start_value.abs().max(value.abs()));
        if !(decrement.is_finite() && value.is_finite()) {
            break false;
        }
        drifts.iter_mut().zip(&direction.effects).for_each(|(drift, &step)| drift.record(step));
        let stalled = decrement <= ROUNDING * size && decrement > 0.9 * last_decrement;
        let levelled_off = decrement <= LEVELLED_OFF * size && drifts.iter().any(Drift::persists);
        let enough = if size > LARGE { CONVERGED_IF_LARGE } else { CONVERGED };
        if decrement <= enough * size || stalled || levelled_off {
            break true;
        }
        if iterations == max_iterations {
            break false;
        }
        let Some(higher) = search_line(objective, &direction, value, size) else {
            objective.value_at(0.0);
            objective.advance();
            break decrement <= LEVELLED_OFF * size;
        };
        (value, last_decrement) = (higher, decrement);
        direction = objective.advance();
        iterations += 1;
    };
    let runs_away = |drift: &Drift| drift.persists() && (converged || drift.is_far_gone());
    let runaway = drifts.iter().map(|drift| runs_away(drift).then_some(drift.last)).collect();
    Climb { start_value, value, convergence: Convergence { converged, iterations }, runaway }
}

fn search_line(
    objective: &mut impl Ascent,
    direction: &Direction,
    from: f64,
    size: f64,
) -> Option<f64> {
    let mut length = direction.length;
    for _ in 0..MOST_HALVINGS {
        let value = objective.value_at(length);
        let wanted = from + SUFFICIENT_RISE * length * direction.decrement - ROUNDING * size;
        if value.is_finite() && value >= wanted {
            return Some(value);
        }
        length /= 2.0;
    }
    None
}

/// One coefficient's latest run of steps that keep their sign and do not shrink.
#[derive(Clone, Copy, Debug, Default)]
struct Drift {
    last: f64,
    steps: usize,
    distance: f64,
}

impl Drift {
    fn record(&mut self, step: f64) {
        // An exact 0 means that rounding has hidden the coefficient, not that it has arrived.
        if step == 0.0 {
            return;
        }
        if step.abs() < 1e-3 || step / self.last < 0.5 {
            (self.steps, self.distance) = (0, 0.0);
        }
        self.last = step;
        self.steps += 1;
        self.distance += step.abs();
    }

    fn persists(&self) -> bool {
        self.steps >= 4 && self.distance >= 0.25
    }

    /// Far enough to be called infinite even though overflow stopped the climb.
    fn is_far_gone(&self) -> bool {
        self.distance > 100.0
    }
}
