//! Newton steps in all coefficients and jumps at once.

use likelihood_fit::internal::{
    Ascent, BorderedSystem, Cholesky, Climb, Derivatives, Direction, Square, add_scaled, dot,
    exp_in_place, set_scaled,
};
use rayon::prelude::*;

use super::likelihood::{CureLikelihood, Point};

/// Away from the top the information can be indefinite. It is then moved towards EM's.
const TRUSTS: [f64; 5] = [0.99, 0.9, 0.7, 0.4, 0.0];
/// The most that one step may change a log jump, or a term of a linear predictor.
const LONGEST_CHANGE: f64 = 3.0;

pub(super) struct CureAscent<'a> {
    likelihood: &'a CureLikelihood,
    pub point: Point,
    pub held: Vec<bool>,
    pub system: BorderedSystem,
    trial: Point,
    step: Vec<f64>,
    /// Relative to the jumps, which move on the log scale and so stay positive.
    jump_steps: Vec<f64>,
    /// The observed profile information at the current point, if it exists.
    exact: Option<Derivatives>,
    at_start: bool,
}

impl<'a> CureAscent<'a> {
    pub fn new(likelihood: &'a CureLikelihood, start: Point, held: Vec<bool>) -> Self {
        let (width, steps) = (likelihood.width(), likelihood.sets.steps());
        Self {
            likelihood,
            trial: start.clone(),
            point: start,
            held,
            system: BorderedSystem::zeros(width, steps - 1),
            step: vec![0.0; width],
            jump_steps: vec![0.0; steps],
            exact: None,
            at_start: true,
        }
    }

    /// The observed information at the end of a climb, and its factor.
    pub fn observed_information(&mut self, climb: &Climb) -> Option<(Square, Cholesky)> {
        // A ridge in the likelihood is curved, so just off it there is information that on it is 0.
        const NEAR_RIDGE: f64 = 1e-3;
        const ON_RIDGE: f64 = 1e-8;
        let regular = climb.convergence.converged && climb.runaway.iter().all(Option::is_none);
        if regular
            && self
                .exact
                .as_ref()
                .is_none_or(|profile| !profile.factor(NEAR_RIDGE, &self.held).flat().is_empty())
        {
            self.settle_baseline();
        }
        let factor = self
            .exact
            .as_ref()?
            .factor(if regular { ON_RIDGE } else { Cholesky::ROUNDING }, &self.held);
        Some((self.exact.take()?.information, factor))
    }

    /// Brings the baseline to its best for the present coefficients, to the last digit.
    fn settle_baseline(&mut self) {
        let held = std::mem::replace(&mut self.held, vec![true; self.step.len()]);
        let mut length = 0.0;
        for _ in 0..4 {
            self.value_at(length);
            // A jump that is itself running to infinity has no best value to reach.
            length = if self.advance().length == 1.0 { 1.0 } else { 0.0 };
        }
        self.held = held;
    }

    fn eliminate_with(&mut self, trust: f64) -> Option<(Derivatives, f64)> {
        self.likelihood.evaluate(&self.point, trust, &mut self.system);
        self.system.eliminate()
    }

    /// Holds the aliased coefficients: those in which even EM's information is singular.
    fn hold_aliased(&mut self) {
        if let Some((complete, _)) = self.eliminate_with(0.0) {
            complete
                .factor(Cholesky::ALIASED, &self.held)
                .flat()
                .iter()
                .for_each(|&index| self.held[index] = true);
        }
    }

    /// The most trusting system that is positive definite, solved for the coefficients' step.
    /// Returns the Newton decrement.
    fn solve(&mut self, mut eliminated: Option<(Derivatives, f64)>) -> Option<f64> {
        let mut trusts = TRUSTS.into_iter();
        loop {
            if let Some((profile, decrement)) = eliminated {
                let factor = profile.factor(Cholesky::ROUNDING, &self.held);
                if !factor.is_indefinite() {
                    self.step = factor.solve(&profile.score);
                    return Some(decrement + dot(&self.step, &profile.score));
                }
            }
            eliminated = self.eliminate_with(trusts.next()?);
        }
    }
}

impl Ascent for CureAscent<'_> {
    fn value_at(&mut self, length: f64) -> f64 {
        let Self { point, trial, .. } = self;
        trial.coefficients.clone_from(&point.coefficients);
        add_scaled(&mut trial.coefficients, length, &self.step);
        const CHUNK: usize = 4096;
        let chunks = (
            trial.jumps.par_chunks_mut(CHUNK),
            point.jumps.par_chunks(CHUNK),
            self.jump_steps.par_chunks(CHUNK),
        );
        chunks.into_par_iter().for_each(|(moved, jumps, steps)| {
            set_scaled(moved, length, steps);
            exp_in_place(moved);
            moved.iter_mut().zip(jumps).for_each(|(moved, jump)| *moved *= jump);
        });
        trial.accumulate();
        self.likelihood.evaluate(trial, 1.0, &mut self.system)
    }

    fn advance(&mut self) -> Direction {
        std::mem::swap(&mut self.point, &mut self.trial);
        let mut eliminated = self.system.eliminate();
        let full_rank = |(profile, _): &(Derivatives, f64)| {
            profile.factor(Cholesky::ALIASED, &self.held).flat().is_empty()
        };
        if std::mem::take(&mut self.at_start) && !eliminated.as_ref().is_some_and(full_rank) {
            self.hold_aliased();
            eliminated = self.eliminate_with(1.0);
        }
        self.exact = eliminated.as_ref().map(|(profile, _)| profile.clone());
        let Some(decrement) = self.solve(eliminated) else {
            return Direction {
                effects: vec![0.0; self.step.len()],
                decrement: f64::NAN,
                length: 0.0,
            };
        };
        self.system.jump_steps(&self.step, &mut self.jump_steps);
        let mut longest = 0.0_f64;
        for (step, jump) in self.jump_steps.iter_mut().zip(&self.point.jumps).skip(1) {
            *step /= jump;
            longest = longest.max(step.abs() / LONGEST_CHANGE);
        }
        for (step, at) in self.step.iter().zip(&self.point.coefficients) {
            longest = longest.max(step.abs() / at.abs().max(2.0 * LONGEST_CHANGE));
        }
        Direction {
            effects: self.likelihood.scaling.effects(&self.step),
            decrement,
            length: longest.recip().min(1.0),
        }
    }
}
