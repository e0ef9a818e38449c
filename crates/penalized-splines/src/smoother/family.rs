use likelihood_fit::internal::exp_in_place;

/// The law of a response, with its canonical link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Measurements with an unknown variance; the identity link.
    #[default]
    Gaussian,
    /// Counts; the log link.
    Poisson,
    /// Successes in one or more trials; the logit link.
    Binomial,
}

impl Family {
    pub(super) fn mean(self, predictor: f64) -> f64 {
        match self {
            Self::Gaussian => predictor,
            Self::Poisson => predictor.exp(),
            Self::Binomial => (1.0 + (-predictor).exp()).recip(),
        }
    }

    /// The variance of a response of weight 1, which is also the mean's slope in the predictor.
    pub(super) fn variance(self, mean: f64) -> f64 {
        match self {
            Self::Gaussian => 1.0,
            Self::Poisson => mean,
            Self::Binomial => mean * (1.0 - mean),
        }
    }

    /// The part of a row's deviance that does not depend on the fit.
    pub(super) fn saturated(self, y: f64) -> f64 {
        let entropy =
            |share: f64| if share > 0.0 && share != 1.0 { share * share.ln() } else { 0.0 };
        match self {
            Self::Gaussian => 0.0,
            Self::Poisson => 2.0 * (entropy(y) - y),
            Self::Binomial => 2.0 * (entropy(y) + entropy(1.0 - y)),
        }
    }

    /// Finds, for rows of weight 1, the variances and residuals, and puts the rest of each
    /// deviance in place of its predictor.
    #[inline(always)]
    pub(super) fn respond(
        self,
        y: &[f64],
        predictors: &mut [f64],
        variances: &mut [f64],
        residuals: &mut [f64],
    ) {
        if self == Self::Poisson {
            variances.copy_from_slice(predictors);
            exp_in_place(variances);
        }
        let rows = predictors.iter_mut().zip(y).zip(variances.iter_mut().zip(residuals));
        match self {
            Self::Gaussian => {
                for ((predictor, y), (variance, residual)) in rows {
                    (*variance, *residual) = (1.0, y - *predictor);
                    *predictor = *residual * *residual;
                }
            }
            Self::Poisson => {
                for ((predictor, y), (mean, residual)) in rows {
                    *residual = y - *mean;
                    *predictor = 2.0 * (*mean - y * *predictor);
                }
            }
            Self::Binomial => {
                for ((predictor, y), (variance, residual)) in rows {
                    let odds = (-predictor.abs()).exp();
                    let rarer = odds / (1.0 + odds);
                    *variance = rarer * (1.0 - rarer);
                    *residual = if *predictor < 0.0 { y - rarer } else { (y - 1.0) + rarer };
                    *predictor = 2.0 * (odds.ln_1p() + (predictor.max(0.0) - y * *predictor));
                }
            }
        }
    }
}
