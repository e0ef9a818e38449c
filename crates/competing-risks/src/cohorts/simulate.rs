//! Seeded competing-risks data. The causes are labelled `1`, `2` and so on.

use likelihood_fit::internal::{Generator, generator};
use numeric_traits::{Design, Groups, InputError, Seed};
use rand::RngExt;
use rand_distr::Exp1;
use survival_core::Outcome;

use super::{Hazard, unsupported};
use crate::Error;

/// Draws times and causes from proportional cause-specific hazards.
///
/// ```
/// use competing_risks::{CompetingSimulator, Design, Hazard, Seed};
/// let model = CompetingSimulator::default().cause(Hazard::weibull(0.2, 1.5)?, &[]).cause(Hazard::weibull(0.1, 1.0)?, &[]);
/// assert_eq!(model.simulate(&Design::empty(100), Seed::default())?.causes(), ["1", "2"]);
/// # Ok::<(), competing_risks::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CompetingSimulator {
    causes: Vec<(Hazard, Vec<f64>)>,
    latest_entry: f64,
    censoring_rate: f64,
    follow_up: Option<f64>,
}

impl CompetingSimulator {
    /// Adds a cause, with its baseline and a log hazard ratio for each column of the design.
    #[must_use]
    pub fn cause(mut self, baseline: Hazard, coefficients: &[f64]) -> Self {
        self.causes.push((baseline, coefficients.to_vec()));
        self
    }

    /// Lets rows enter, free of all events, uniformly before `time`. Default: all at 0.
    #[must_use]
    pub fn entry_before(mut self, time: f64) -> Self {
        self.latest_entry = time;
        self
    }

    /// Censors at an independent exponential time after entry, with this rate. Default: 0.
    #[must_use]
    pub fn censoring_rate(mut self, rate: f64) -> Self {
        self.censoring_rate = rate;
        self
    }

    /// Censors everyone this long after their entry. Default: never.
    #[must_use]
    pub fn follow_up(mut self, length: f64) -> Self {
        self.follow_up = Some(length);
        self
    }

    /// Draws one row for each of the design's.
    ///
    /// # Errors
    /// If a setting is out of range, coefficients do not match the design, or a row never ends.
    pub fn simulate(&self, design: &Design, seed: Seed) -> Result<Outcome, Error> {
        InputError::check_not_negative("the latest entry", self.latest_entry)?;
        InputError::check_not_negative("the censoring rate", self.censoring_rate)?;
        self.follow_up
            .map_or(Ok(()), |length| InputError::check_positive("the follow-up", length))?;
        let predictors: Vec<Vec<f64>> = self
            .causes
            .iter()
            .map(|(_, coefficients)| design.combine(coefficients))
            .collect::<Result<_, _>>()?;
        predictors
            .iter()
            .try_for_each(|predictors| InputError::check_finite("linear predictor", predictors))?;
        let mut random = generator(seed);
        let entry: Vec<f64> =
            (0..design.rows()).map(|_| self.latest_entry * random.random::<f64>()).collect();
        let draw = |(row, &entry): (usize, &f64)| {
            let mut first = (
                entry
                    + exponential(&mut random, self.censoring_rate)
                        .min(self.follow_up.unwrap_or(f64::INFINITY)),
                0,
            );
            for (((baseline, _), predictors), cause) in self.causes.iter().zip(&predictors).zip(1..)
            {
                let time = baseline.time_of(
                    baseline.cumulative(entry) + exponential(&mut random, predictors[row].exp()),
                );
                first = if time < first.0 { (time, cause) } else { first };
            }
            (first.0.max(entry.next_up()), first.1)
        };
        let rows = entry.iter().enumerate().map(draw).collect();
        outcome((self.latest_entry > 0.0).then_some(entry), rows)
    }
}

/// Draws from Fine and Gray's design: `r_1(t | z) = 1 - (1 - p (1 - exp(-t)))^exp(g'z)`, and unit
/// exponential times for those who fail of cause 2.
///
/// ```
/// use competing_risks::{Covariates, FineGraySimulator, Seed};
/// let design = Covariates::Mixed.design(200, 2, Seed::default())?;
/// let outcome = FineGraySimulator::new(0.4, &[0.5, -0.5]).simulate(&design, Seed::default())?;
/// assert_eq!(outcome.total_events(), 200.0);
/// # Ok::<(), competing_risks::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FineGraySimulator {
    share: f64,
    coefficients: Vec<f64>,
    censoring_rate: f64,
}

impl FineGraySimulator {
    /// Takes `p`, the share that ever fails of cause 1 at covariates 0, and the coefficients `g`.
    pub fn new(share: f64, coefficients: &[f64]) -> Self {
        Self { share, coefficients: coefficients.to_vec(), censoring_rate: 0.0 }
    }

    /// Censors at an independent exponential time with this rate. Default: 0.
    #[must_use]
    pub fn censoring_rate(mut self, rate: f64) -> Self {
        self.censoring_rate = rate;
        self
    }

    /// Draws one row for each of the design's.
    ///
    /// # Errors
    /// If a setting is out of range, or the coefficients do not match the design.
    pub fn simulate(&self, design: &Design, seed: Seed) -> Result<Outcome, Error> {
        InputError::check_not_negative("the censoring rate", self.censoring_rate)?;
        if !(self.share > 0.0 && self.share <= 1.0) {
            return Err(InputError::BadSetting {
                setting: "the share of cause 1",
                allowed: "above 0 and at most 1",
                value: self.share,
            }
            .into());
        }
        let (predictors, mut random) = (design.combine(&self.coefficients)?, generator(seed));
        InputError::check_finite("linear predictor", &predictors)?;
        let draw = |predictor: &f64| {
            let reached = -(-exponential(&mut random, predictor.exp())).exp_m1() / self.share;
            let failure = if reached < 1.0 {
                (-(-reached).ln_1p(), 1)
            } else {
                (exponential(&mut random, 1.0), 2)
            };
            let end = exponential(&mut random, self.censoring_rate);
            if failure.0 <= end { failure } else { (end, 0) }
        };
        outcome(None, predictors.iter().map(draw).collect())
    }
}

fn exponential(random: &mut Generator, rate: f64) -> f64 {
    random.sample::<f64, _>(Exp1) / rate.abs()
}

fn outcome(entry: Option<Vec<f64>>, rows: Vec<(f64, u32)>) -> Result<Outcome, Error> {
    let (exit, status): (Vec<f64>, Vec<u32>) = rows.into_iter().unzip();
    if exit.contains(&f64::INFINITY) {
        return Err(unsupported(
            "a simulation",
            "rows that never end",
            "set a censoring rate or an end of follow-up",
        ));
    }
    let builder =
        Outcome::builder(exit, status.iter().map(|&status| status > 0).collect::<Vec<_>>());
    Ok(entry
        .into_iter()
        .fold(builder, survival_core::OutcomeBuilder::entry)
        .causes(&Groups::from_labels(&status))
        .merge_ties(false)
        .build()?)
}
