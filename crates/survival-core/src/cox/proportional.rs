//! The test of proportional hazards.
//!
//! **Test.** The exact score test, at the fitted model, for adding `x g(t)` to it. Its information
//! comes from the model's own sweep, with the event times' terms multiplied by `g` and by `g^2`.
//!
//! **Reference.** Grambsch and Therneau (1994), Biometrika 81, 515-526.

use likelihood_fit::internal::{Cholesky, Derivatives, Square, dot};
use likelihood_fit::{ChiSquareTest, Coefficients, Status};
use numeric_traits::Estimates;

use super::CoxFit;
use super::likelihood::PartialLikelihood;
use crate::internal::RiskSets;
use crate::{Error, Outcome, WeightKind};

/// The function of time that a coefficient is suspected of following.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeTransform {
    /// One minus the pooled Kaplan-Meier curve just before the time, which outlying times and
    /// the pattern of censoring do not sway. The default, as in R.
    #[default]
    KaplanMeier,
    /// The time's rank among all exit times.
    Rank,
    /// The time itself.
    Identity,
    /// Its logarithm.
    Log,
}

/// Score tests that coefficients are constant in time. A small p-value speaks against that.
///
/// A test is `None` if a tested coefficient has no standard error, or there are too few distinct
/// event times to see a trend.
#[derive(Clone, Debug)]
pub struct ProportionalHazardsTest {
    coefficients: Coefficients,
    /// For the trends, given the fitted coefficients.
    trend: Derivatives,
}

impl ProportionalHazardsTest {
    pub(super) fn new(
        fit: &CoxFit,
        outcome: &Outcome,
        likelihood: &mut PartialLikelihood,
        fitted: &Derivatives,
        transform: TimeTransform,
    ) -> Result<Self, Error> {
        if outcome.weight_kind() == Some(WeightKind::Sampling) {
            let (method, remedy) =
                ("the proportional-hazards test", "plot the Schoenfeld residuals against time");
            return Err(Error::Unsupported { method, feature: "sampling weights", remedy });
        }
        let clock = standardised_clock(outcome, &likelihood.sets, transform)?;
        let linear = likelihood.emphasised_derivatives(|step| clock[step]);
        let squared = likelihood.emphasised_derivatives(|step| clock[step].powi(2));
        likelihood.accumulate_hazard(|_| 1.0);

        let (factor, size) =
            (fitted.factor(Cholesky::ROUNDING, &fit.aliased()), likelihood.width());
        let solved: Vec<Vec<f64>> =
            (0..size).map(|row| factor.solve(linear.information.row(row))).collect();
        let trend = Derivatives {
            // The fitted score is 0 unless the fit is penalised.
            score: (0..size)
                .map(|row| linear.score[row] - dot(&solved[row], &fitted.score))
                .collect(),
            information: Square::from_fn(size, |row, column| {
                squared.information[(row, column)]
                    - dot(&solved[row], linear.information.row(column))
            }),
            magnitude: squared.magnitude,
        };
        Ok(Self { coefficients: fit.coefficients.clone(), trend })
    }

    /// The test of all coefficients together.
    pub fn global(&self) -> Option<ChiSquareTest> {
        self.test_of(self.coefficients.names()).ok()?
    }

    /// The test of the named coefficients, such as those of one factor.
    ///
    /// # Errors
    /// For a name that the fit lacks.
    pub fn test_of(&self, names: &[impl AsRef<str>]) -> Result<Option<ChiSquareTest>, Error> {
        let tested = self.coefficients.free_among(names)?;
        let held: Vec<bool> =
            (0..self.coefficients.len()).map(|index| !tested.contains(&index)).collect();
        let regular = self
            .coefficients
            .iter()
            .zip(&held)
            .all(|(one, &held)| held || one.status == Status::Estimated);
        Ok(super::score_statistic(&self.trend, &held).filter(|_| regular))
    }
}

/// `g` at each step, moved to lie within -1 and 1 around the events' mean.
fn standardised_clock(
    outcome: &Outcome,
    sets: &RiskSets,
    transform: TimeTransform,
) -> Result<Vec<f64>, Error> {
    let events = || (0..sets.steps()).filter(|&step| !sets.is_opening(step));
    let clock_at = clock(outcome, transform)?;
    let mut clock = vec![0.0; sets.steps()];
    events().for_each(|step| clock[step] = clock_at(sets.times()[step]));
    if clock.contains(&f64::NEG_INFINITY) {
        let (method, remedy) = ("the log transform of time", "choose another transform");
        return Err(Error::Unsupported { method, feature: "an event at time 0", remedy });
    }
    let count = events().count() as f64;
    let mean: f64 = events().map(|step| clock[step] / count).sum();
    let spread = events().map(|step| (clock[step] - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
    events().for_each(|step| clock[step] = (clock[step] - mean) / spread);
    Ok(clock)
}

/// The pooled sample ignores strata, and weights unless they stand for repeated rows.
fn clock(outcome: &Outcome, transform: TimeTransform) -> Result<Box<dyn Fn(f64) -> f64>, Error> {
    let frequencies =
        outcome.weights().filter(|_| outcome.weight_kind() == Some(WeightKind::Frequency));
    let pooled = |event: Vec<bool>| {
        let mut builder = Outcome::builder(outcome.exit(), event).merge_ties(false);
        if let Some(entry) = outcome.entry() {
            builder = builder.entry(entry);
        }
        if let Some(weights) = frequencies {
            builder = builder.weights(WeightKind::Frequency, weights);
        }
        builder.build().map(|pooled| RiskSets::new(&pooled))
    };
    let (sets, mut values) = match transform {
        TimeTransform::Identity => return Ok(Box::new(|time| time)),
        TimeTransform::Log => return Ok(Box::new(f64::ln)),
        TimeTransform::KaplanMeier => (pooled(outcome.event().to_vec())?, vec![0.0]),
        TimeTransform::Rank => (pooled(vec![true; outcome.rows()])?, vec![0.0]),
    };
    let (mut survival, mut earlier) = (1.0, 0.0);
    for counts in &sets.counts()[1..] {
        values.push(if transform == TimeTransform::Rank {
            earlier + counts.failing / 2.0
        } else {
            1.0 - survival
        });
        survival *= counts.surviving / counts.at_risk();
        earlier += counts.failing;
    }
    Ok(Box::new(move |time| values[sets.times().partition_point(|&step| step < time)]))
}
