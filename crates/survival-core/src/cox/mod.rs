//! Cox proportional-hazards regression.
//!
//! **Model.** `h(t | x) = h0(t) exp(x'b + offset)`, with `h0` left free in each stratum. A row is
//! at risk on `(entry, exit]`, so a row censored at `t` still counts for the events at `t`.
//!
//! **Reference.** Cox (1972), JRSS B 34, 187-220. Ties: Efron (1977), JASA 72, 557-565. Sandwich:
//! Lin and Wei (1989), JASA 84, 1074-1078. Penalty: Heinze and Schemper (2001), Biometrics 57,
//! 114-119.
//!
//! **Cost.** `O(n p^2 + p^3)` per Newton step, for `n` rows and `p` columns. Memory is
//! `O(n p + p^2)`; nothing grows with rows times event times.

mod baseline;
mod curve;
mod firth;
mod fit;
mod influence;
mod likelihood;
mod proportional;
mod residuals;
mod row_moments;
mod sandwich;
#[cfg(feature = "serde")]
mod storage;
mod ties;

use likelihood_fit::ChiSquareTest;
use likelihood_fit::internal::{
    Cholesky, DEFAULT_MAX_ITERATIONS, Derivatives, Inference, Likelihood, Optimum, dot, in_pool,
    maximise,
};
use numeric_traits::Design;

pub use self::curve::CoxCurve;
use self::firth::Penalised;
pub use self::fit::CoxFit;
use self::fit::Summary;
pub use self::influence::CoxInfluence;
use self::likelihood::PartialLikelihood;
pub use self::proportional::{ProportionalHazardsTest, TimeTransform};
pub use self::residuals::{CoxResiduals, Schoenfeld};
use self::sandwich::Sandwich;
pub use self::ties::Ties;
use crate::{Error, Outcome, WeightKind};

/// Settings of a Cox model. It holds no data, so one value can fit many samples.
///
/// Weights, strata and clusters come with the [`Outcome`], and an offset with the [`Design`].
///
/// | Setting | Default |
/// |---|---|
/// | [`ties`](Self::ties) | Efron |
/// | [`robust`](Self::robust) | only with clusters or sampling weights |
/// | [`firth`](Self::firth) | off |
/// | [`max_iterations`](Self::max_iterations) | 100 |
///
/// ```
/// use survival_core::{Cox, Design, Estimates, Outcome, Ties};
/// let outcome = Outcome::right_censored(&[1.0, 2.0, 3.0], &[true; 3])?;
/// let design = Design::from_columns(&[("treated", &[1.0, 0.0, 1.0])])?;
/// let fit = Cox::default().ties(Ties::Breslow).fit(&outcome, &design)?;
/// let hazard_ratio = fit.coefficients().estimate(0).map(f64::exp);
/// assert_eq!(format!("{hazard_ratio:.4?}"), "Some(0.7071)");
/// assert!(fit.warnings().is_empty());
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cox {
    ties: Ties,
    robust: bool,
    firth: bool,
    max_iterations: usize,
}

impl Default for Cox {
    fn default() -> Self {
        Self {
            ties: Ties::default(),
            robust: false,
            firth: false,
            max_iterations: DEFAULT_MAX_ITERATIONS,
        }
    }
}

impl Cox {
    /// Chooses how events at the same time are handled. Residuals, the baseline and the sandwich
    /// all follow it.
    #[must_use]
    pub fn ties(mut self, ties: Ties) -> Self {
        self.ties = ties;
        self
    }

    /// Asks for sandwich variances even without clusters or sampling weights.
    #[must_use]
    pub fn robust(mut self, robust: bool) -> Self {
        self.robust = robust;
        self
    }

    /// Adds Firth's penalty, half the log determinant of the information, which keeps estimates
    /// finite when a group has no events. Prefer likelihood-ratio tests to Wald tests with it.
    #[must_use]
    pub fn firth(mut self, firth: bool) -> Self {
        self.firth = firth;
        self
    }

    /// Limits the number of Newton steps.
    #[must_use]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = iterations;
        self
    }

    /// Maximises the partial likelihood.
    ///
    /// # Errors
    /// [`Error::NoEvents`] if every row is censored; also if the design has another number of
    /// rows, or Firth's penalty meets a sandwich variance. An aliased or infinite coefficient, or
    /// a failure to converge, is not an error: [`CoxFit::warnings`] names it.
    pub fn fit(&self, outcome: &Outcome, design: &Design) -> Result<CoxFit, Error> {
        let settings = self.clone().robust(self.robust || outcome.needs_sandwich());
        settings.check(outcome)?;
        in_pool(|| settings.fit_checked(outcome, design))
    }

    fn fit_checked(&self, outcome: &Outcome, design: &Design) -> Result<CoxFit, Error> {
        let mut likelihood = PartialLikelihood::new(outcome, design, self.ties)?;
        let (optimum, at_null) = self.maximise(&mut likelihood, &vec![false; design.width()])?;
        let Optimum { coefficients: point, held, climb, at_end, .. } = optimum;
        let (at_end, log_likelihood) = if self.firth {
            let value = likelihood.value(&point);
            (likelihood.derivatives(), value)
        } else {
            (at_end, climb.value)
        };
        let factor = at_end.factor(Cholesky::ROUNDING, &held);
        let inverse = factor.inverse();
        let sandwich = self.robust.then(|| Sandwich::new(&likelihood, outcome, &inverse));
        let scaling = &likelihood.scaling;
        let inference = Inference {
            scaling,
            point: &point,
            held: &held,
            fixed: 0,
            climb: &climb,
            information: Some((&at_end.information, &factor)),
        };
        let covariance = sandwich.as_ref().map_or(&inverse, |sandwich| &sandwich.covariance);
        let coefficients = inference.coefficients(design.names().to_vec(), covariance);
        let baseline = baseline::estimate(&likelihood, outcome, sandwich);
        let summary = Summary {
            log_likelihood,
            objective: climb.value,
            null_objective: climb.start_value,
            score: score_statistic(&at_null, &held),
            robust_score: self
                .robust
                .then(|| sandwich::score_statistic(&mut likelihood, outcome, &at_null, &held))
                .flatten(),
            clusters: outcome.cluster_count().filter(|_| self.robust),
            sampling_weights: outcome.weight_kind() == Some(WeightKind::Sampling),
        };
        Ok(CoxFit::new(self.clone(), coefficients, climb.convergence, summary, baseline))
    }

    fn check(&self, outcome: &Outcome) -> Result<(), Error> {
        if self.firth && self.robust {
            return Err(Error::Unsupported {
                method: "Firth's penalty",
                feature: "a sandwich variance, clusters or sampling weights",
                remedy: "the sandwich collapses where the penalty is needed, so drop one of the two",
            });
        }
        outcome.require_several_clusters()
    }

    /// The optimum with the `tested` coefficients held at 0, and the unpenalised derivatives
    /// where all are 0.
    fn maximise(
        &self,
        likelihood: &mut PartialLikelihood,
        tested: &[bool],
    ) -> Result<(Optimum, Derivatives), Error> {
        let (scaling, zeros) = (likelihood.scaling.clone(), vec![0.0; tested.len()]);
        let iterations = if self.firth { 0 } else { self.max_iterations };
        // The penalty is that of the whole model, whichever coefficients are being tested.
        let held = if self.firth { vec![false; tested.len()] } else { tested.to_vec() };
        let mut optimum = maximise(likelihood, &scaling, zeros.clone(), held, iterations);
        if !optimum.climb.start_value.is_finite() {
            return Err(Error::Overflow);
        }
        let at_null = optimum.at_start.clone();
        if self.firth {
            let held =
                optimum.held.iter().zip(tested).map(|(aliased, tested)| aliased | tested).collect();
            let mut penalised = Penalised::new(likelihood, optimum.held);
            optimum = maximise(&mut penalised, &scaling, zeros, held, self.max_iterations);
        }
        Ok((optimum, at_null))
    }
}

/// `U' I^-1 U` on the coefficients that are not held, unless `I` is singular there.
fn score_statistic(derivatives: &Derivatives, held: &[bool]) -> Option<ChiSquareTest> {
    let factor = derivatives.factor(Cholesky::ALIASED, held);
    let statistic = dot(&derivatives.score, &factor.solve(&derivatives.score));
    ChiSquareTest::new(statistic, factor.rank()).filter(|_| factor.flat().is_empty())
}
