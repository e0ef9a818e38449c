//! What one event time adds to the partial likelihood.
//!
//! Efron's rule splits a step with total event weight `W` into `d` shares of weight `w = W / d`.
//! Share `k` sees the risk set with the fraction `f = k / d` of the failing rows gone, so its
//! denominator is `S - f E`, where `S` sums the risk scores at risk and `E` those that fail.
//! Breslow's rule is the case of one share. Every vector that the fit needs is a combination of
//! the same two sums taken over risk times covariates, so only scalars loop over the shares.

use crate::internal::Totals;

/// How events at the same time enter a Cox model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// Averages over the orders in which they may have happened. The default, as in R.
    #[default]
    Efron,
    /// Gives each the whole risk set, which shrinks estimates when ties are many. The default of
    /// SAS, SPSS and Stata.
    Breslow,
}

/// One event time.
#[derive(Clone, Copy, Debug)]
pub(super) struct TiedStep {
    pub risk: Totals,
    pub weight: f64,
    pub shares: usize,
}

/// Sums over a step's shares, with `u = S / (S - f E)`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ShareSums {
    /// `sum w u` and `sum w u f`. Over `S`, they are the baseline hazard's jump, and the part of
    /// it that a failing row is spared.
    pub first: [f64; 2],
    /// `sum w u^2` times 1, `f` and `f^2`.
    pub second: [f64; 3],
}

impl TiedStep {
    /// Each share's `f` and `u`.
    #[inline(always)]
    pub fn each_share(self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.shares).map(move |share| {
            let gone = share as f64 / self.shares as f64;
            (gone, self.risk.at_risk() / (self.risk.surviving + (1.0 - gone) * self.risk.failing))
        })
    }

    #[inline(always)]
    pub fn share_weight(self) -> f64 {
        self.weight / self.shares as f64
    }

    /// `sum w log(S - f E)`.
    #[inline(always)]
    pub fn log_denominator(self) -> f64 {
        let whole = self.weight * self.risk.at_risk().ln();
        if self.shares == 1 {
            return whole;
        }
        whole - self.share_weight() * self.each_share().map(|(_, ratio)| ratio.ln()).sum::<f64>()
    }

    #[inline(always)]
    pub fn sums(self) -> ShareSums {
        if self.shares == 1 {
            return ShareSums { first: [self.weight, 0.0], second: [self.weight, 0.0, 0.0] };
        }
        let mut sums = ShareSums::default();
        for (gone, ratio) in self.each_share() {
            let (once, twice) = (self.share_weight() * ratio, self.share_weight() * ratio * ratio);
            sums.first[0] += once;
            sums.first[1] += once * gone;
            sums.second[0] += twice;
            sums.second[1] += twice * gone;
            sums.second[2] += twice * gone * gone;
        }
        sums
    }

    /// The jump in the baseline cumulative hazard.
    #[inline(always)]
    pub fn hazard(self) -> f64 {
        self.sums().first[0] / self.risk.at_risk()
    }
}
