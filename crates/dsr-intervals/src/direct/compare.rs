//! Ratios and differences of two independent standardised rates.
//!
//! **Reference.** Fay (1999), Communications in Statistics - Theory and Methods 28, 2141-2160.

use numeric_traits::{Estimate, Interval};

use super::DsrFit;
use super::rate::weights;
use crate::internal::gamma::Gamma;
use crate::internal::ratio;
use crate::internal::tail::{Side, Tail};
use crate::limits::estimate;
use crate::sums::Sums;
use crate::table::Cell;

/// How the limits of a ratio of standardised rates are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RatioMethod {
    /// Fay's F interval. Each limit allows one group one more case, in its heaviest stratum among
    /// those where the other has cases.
    #[default]
    F,
    /// The same with a case of the mean weight, after Tiwari's limits for one rate.
    Tiwari,
    /// Normal limits for the ratio's logarithm. Both groups need cases.
    LogNormal,
}

/// One group's rate against another's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The ratio: infinite if only the reference has no cases, and `None` if neither has any.
    pub ratio: Option<Estimate>,
    /// The difference, with normal limits unless neither has cases.
    pub difference: Estimate,
}

impl DsrFit<'_> {
    /// Compares two groups, which must share no cases: set an area against the rest of its region,
    /// never against the whole. `None` if they are the same, or either has no rate.
    pub fn compare(
        &self,
        group: usize,
        reference: usize,
        method: RatioMethod,
    ) -> Option<Comparison> {
        if group == reference {
            return None;
        }
        let (top, bottom) = (&self.rate(group)?.sums, &self.rate(reference)?.sums);
        let value = top.rate / bottom.rate;
        let log_error = (top.rate > 0.0 && bottom.rate > 0.0)
            .then(|| (top.law().shape().recip() + bottom.law().shape().recip()).sqrt());
        let interval = match method {
            RatioMethod::F => {
                let (ours, theirs) = (self.cells(group)?, self.cells(reference)?);
                let raised_top = top.law_with_case(self.heaviest(&ours, &theirs));
                let raised_bottom = bottom.law_with_case(self.heaviest(&theirs, &ours));
                self.f_interval((top, raised_top), (bottom, raised_bottom))
            }
            RatioMethod::Tiwari => self
                .f_interval((top, top.law_with_mean_case()), (bottom, bottom.law_with_mean_case())),
            RatioMethod::LogNormal => {
                self.limits.interval(0.0, |tail| Some(value * (tail.z * log_error?).exp()))
            }
        };
        let std_error = log_error.map(|error| value * error);
        Some(Comparison {
            ratio: (!value.is_nan()).then(|| estimate(value, std_error, interval)),
            difference: self.difference(top, bottom),
        })
    }

    /// The largest weight of `own` among the cells where `other` has cases.
    fn heaviest(&self, own: &[Cell], other: &[Cell]) -> f64 {
        let shared = weights(own, &self.shares).zip(other).filter(|(_, other)| other.cases > 0.0);
        shared.filter_map(|(weight, _)| weight).fold(0.0, f64::max)
    }

    /// Each side is a rate's sums, and its law after one more case.
    fn f_interval(&self, top: (&Sums, Gamma), bottom: (&Sums, Gamma)) -> Option<Interval> {
        self.limits.interval(0.0, |tail: &Tail| {
            let (numerator, denominator) = match tail.side {
                Side::Lower => (top.0.law(), bottom.1),
                Side::Upper => (top.1, bottom.0.law()),
            };
            match (tail.side, numerator.is_point(), denominator.is_point()) {
                (_, false, false) => Some(ratio::quantile(numerator, denominator, tail)),
                (Side::Lower, true, _) => Some(0.0),
                (Side::Upper, _, true) => Some(f64::INFINITY),
                _ => None,
            }
        })
    }

    fn difference(&self, top: &Sums, bottom: &Sums) -> Estimate {
        let (value, std_error) = (top.rate - bottom.rate, (top.variance + bottom.variance).sqrt());
        let limit = |tail: &Tail| (std_error > 0.0).then_some(value + tail.z * std_error);
        estimate(value, Some(std_error), self.limits.interval(f64::NEG_INFINITY, limit))
    }
}
