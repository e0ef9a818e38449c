//! The log-rank test and its G-rho family.
//!
//! **Test.** At each event time, within each stratum, the groups' events are set against their
//! share of the risk set, with the hypergeometric variance and the weight `S(t-)^rho` from the
//! stratum's pooled Kaplan-Meier curve.
//!
//! **Reference.** Harrington and Fleming (1982), Biometrika 69, 553-566.
//!
//! **Cost.** `O(n g^2)` for `g` groups.

use likelihood_fit::ChiSquareTest;
use likelihood_fit::internal::{Cholesky, Gram, Square, add_scaled, dot};
use numeric_traits::{Groups, InputError, limits};

use crate::internal::{RiskSets, RunningSum, Totals};
use crate::{Error, Outcome};

/// Settings of the log-rank test. It is stratified by the outcome's strata.
///
/// ```
/// use survival_core::{Groups, LogRank, Outcome};
/// let outcome = Outcome::right_censored(&[1.0, 2.0, 3.0, 4.0], &[true; 4])?;
/// let result = LogRank::default().test(&outcome, &Groups::from_labels(&["a", "a", "b", "b"]))?;
/// assert_eq!(result.observed(), [2.0, 2.0]);
/// assert!((result.test().statistic() - 49.0 / 17.0).abs() < 1e-12);
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LogRank {
    rho: f64,
}

impl LogRank {
    /// Weights event times by `S(t-)^rho`. Default: 0; 1 is the Peto-Peto test, which stresses
    /// early differences.
    #[must_use]
    pub fn rho(mut self, rho: f64) -> Self {
        self.rho = rho;
        self
    }

    /// Tests that all groups share one hazard.
    ///
    /// # Errors
    /// [`Error::NothingToCompare`] if no event has two groups at risk; also without events, with
    /// clusters, sampling or fractional weights, or if `rho` is negative.
    pub fn test(&self, outcome: &Outcome, groups: &Groups) -> Result<LogRankTest, Error> {
        InputError::check_not_negative("rho", self.rho)?;
        InputError::check_length("groups", groups.rows(), outcome.rows())?;
        let size = groups.labels().len();
        limits::FACTOR_LEVELS.check(size)?;
        outcome.refuse_sandwich("the log-rank test")?;
        if outcome
            .weights()
            .is_some_and(|weights| weights.iter().any(|weight| weight.fract() != 0.0))
        {
            let remedy = "its variance counts subjects, so use the score test of a Cox model";
            return Err(Error::Unsupported {
                method: "the log-rank test",
                feature: "fractional weights",
                remedy,
            });
        }
        outcome.require_events()?;
        let sets = RiskSets::new(outcome);
        let (codes, counts) = (sets.gather(groups.codes()), sets.counts());
        let emphasis = self.emphasis(&sets, &counts);

        let (mut observed, mut expected) = (vec![0.0; size], vec![0.0; size]);
        let (mut diagonal, mut shared) = (vec![0.0; size], Gram::new(size));
        let add = |sum: &mut RunningSum, position: usize, sign: f64| {
            sum.add_at(codes[position] as usize, sign * sets.weight(position));
        };
        sets.sweep(0..sets.steps(), &mut RunningSum::new(size, &sets), add, |step, at_risk| {
            let (Totals { failing, surviving }, total) = (counts[step], counts[step].at_risk());
            for position in sets.failing(step) {
                observed[codes[position] as usize] += emphasis[step] * sets.weight(position);
            }
            add_scaled(&mut expected, emphasis[step] * failing / total, at_risk);
            if total > 1.0 {
                let spread = emphasis[step].powi(2) * failing * surviving / (total - 1.0);
                add_scaled(&mut diagonal, spread / total, at_risk);
                shared.add_scaled(spread, total.recip(), at_risk);
            }
        });

        let mut variance = Square::from_fn(size, |a, b| if a == b { diagonal[a] } else { 0.0 });
        variance.add_scaled(-1.0, &shared.finish());
        let factor = Cholesky::new(&variance, &diagonal, Cholesky::ALIASED, &vec![false; size]);
        let mut excess = observed.clone();
        add_scaled(&mut excess, -1.0, &expected);
        let test = ChiSquareTest::new(dot(&excess, &factor.solve(&excess)), factor.rank());
        Ok(LogRankTest { observed, expected, test: test.ok_or(Error::NothingToCompare)? })
    }

    fn emphasis(&self, sets: &RiskSets, counts: &[Totals]) -> Vec<f64> {
        let mut survival = 1.0_f64;
        let before = |(step, counts): (usize, &Totals)| {
            let weight = survival.powf(self.rho);
            survival = if sets.is_opening(step) {
                1.0
            } else {
                survival * counts.surviving / counts.at_risk()
            };
            weight
        };
        counts.iter().enumerate().map(before).collect()
    }
}

/// The result of a [`LogRank`] test.
#[derive(Clone, Debug, PartialEq)]
pub struct LogRankTest {
    observed: Vec<f64>,
    expected: Vec<f64>,
    test: ChiSquareTest,
}

impl LogRankTest {
    /// Each group's events, weighted by `S(t-)^rho`, in the order of the labels.
    pub fn observed(&self) -> &[f64] {
        &self.observed
    }

    /// What they would be under one hazard.
    pub fn expected(&self) -> &[f64] {
        &self.expected
    }

    /// The statistic. A group that never meets another at an event takes no degree of freedom.
    pub fn test(&self) -> ChiSquareTest {
        self.test
    }
}
