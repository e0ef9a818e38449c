//! Confidence limits and p-values for a weighted sum of Poisson counts.
//!
//! **Model.** `y = sum w x` with independent Poisson `x`; `v = sum w^2 x` estimates its variance.
//!
//! **Reference.** Fay and Feuer (1997), Statistics in Medicine 16, 791-801, and those of [`Method`].
//!
//! **Cost.** Two gamma quantiles; mid-p limits take some twenty evaluations of the law.

use numeric_traits::{ConfidenceLevel, Estimate, Interval};

use crate::internal::gamma::Gamma;
use crate::internal::mixture;
use crate::internal::tail::{Side, Tail};
use crate::sums::Sums;

/// How the limits of a standardised rate are found.
///
/// With no cases, only the first three and ABC have limits. The lower limits of Dobson's, the ABC
/// and the normal method can be negative; they are not cut at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Fay and Feuer (1997). The upper limit allows for one more case in the heaviest stratum,
    /// which keeps the coverage however sparse the data.
    #[default]
    Gamma,
    /// Tiwari, Clegg and Zou (2006): one more case of the mean weight.
    Tiwari,
    /// Fay and Kim (2017): the even mixture of the two laws of the gamma interval.
    MidP,
    /// Anderson and Rosenberg (1998): exact Poisson limits for the count `y^2 / v`, rescaled.
    AndersonRosenberg,
    /// The same with that count rounded, as in US vital statistics.
    AndersonRosenbergRounded,
    /// Dobson, Kuulasmaa, Eberle and Scherer (1991): the total count's exact limits, rescaled.
    Dobson,
    /// The same with Byar's limits, as in English official statistics.
    DobsonByar,
    /// Swift (1995): approximate bootstrap confidence limits.
    Abc,
    /// `y -+ z sqrt(v)`.
    Normal,
    /// `y exp(-+ z sqrt(v) / y)`.
    LogNormal,
}

impl Method {
    /// Whether the method gives p-values too.
    pub fn has_test(self) -> bool {
        matches!(self, Self::Gamma | Self::Tiwari | Self::MidP)
    }
}

/// Which departures an interval or a test looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alternative {
    /// Both limits. The p-value is twice the smaller one-sided one, and at most 1.
    #[default]
    TwoSided,
    /// A lower limit; the upper is infinite.
    Greater,
    /// An upper limit; the lower is the least possible value.
    Less,
}

/// The tails of an interval, worked out once for any number of rates.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    lower: Option<Tail>,
    upper: Option<Tail>,
}

impl Limits {
    pub fn new(level: ConfidenceLevel, alternative: Alternative) -> Self {
        let chance = match alternative {
            Alternative::TwoSided => level.tail(),
            _ => (1.0 - level.get()).min(1.0 - f64::EPSILON),
        };
        Self {
            lower: (alternative != Alternative::Less).then(|| Tail::new(Side::Lower, chance)),
            upper: (alternative != Alternative::Greater).then(|| Tail::new(Side::Upper, chance)),
        }
    }

    /// The interval of a quantity that is at least `floor`, if both its limits exist.
    pub fn interval(&self, floor: f64, limit: impl Fn(&Tail) -> Option<f64>) -> Option<Interval> {
        let lower = self.lower.as_ref().map_or(Some(floor), &limit)?;
        let upper = self.upper.as_ref().map_or(Some(f64::INFINITY), &limit)?;
        (lower <= upper).then(|| Interval::between(lower, upper))
    }

    pub fn estimate(&self, method: Method, sums: &Sums) -> Estimate {
        let interval = self.interval(0.0, |tail| limit(method, sums, tail));
        estimate(sums.rate, Some(sums.variance.sqrt()), interval)
    }
}

pub(crate) fn estimate(value: f64, std_error: Option<f64>, interval: Option<Interval>) -> Estimate {
    let mut estimate = Estimate::point(value);
    (estimate.std_error, estimate.interval) = (std_error, interval);
    estimate
}

fn limit(method: Method, sums: &Sums, tail: &Tail) -> Option<f64> {
    let Sums { rate, variance, cases, .. } = *sums;
    let std_error = variance.sqrt();
    let dobson = |count_limit: f64| rate + std_error / cases.sqrt() * (count_limit - cases);
    let rescaled = |count: f64| (count > 0.0).then(|| rate / count * poisson(count, tail));
    match method {
        Method::Gamma | Method::Tiwari => Some(law(method, sums, tail.side).quantile(tail)),
        Method::MidP => Some(mixture::quantile(both_laws(sums), tail)),
        Method::Abc if cases == 0.0 => Some(poisson(0.0, tail) * sums.weights),
        _ if cases == 0.0 => None,
        Method::AndersonRosenberg => rescaled(sums.law().shape()),
        Method::AndersonRosenbergRounded => rescaled(sums.law().shape().round()),
        Method::Dobson => Some(dobson(poisson(cases, tail))),
        Method::DobsonByar => Some(dobson(byar(cases, tail))),
        Method::Abc => {
            let acceleration = sums.third_cumulant / (6.0 * variance * std_error);
            let t = acceleration + tail.z;
            // Past this the formula turns back, and a higher level would give a shorter interval.
            ((acceleration * t).abs() < 1.0)
                .then(|| rate + std_error * t / (1.0 - acceleration * t).powi(2))
        }
        Method::Normal => Some(rate + tail.z * std_error),
        Method::LogNormal => Some(rate * (tail.z * std_error / rate).exp()),
    }
}

fn law(method: Method, sums: &Sums, side: Side) -> Gamma {
    match (side, method) {
        (Side::Lower, _) => sums.law(),
        (Side::Upper, Method::Tiwari) => sums.law_with_mean_case(),
        (Side::Upper, _) => sums.law_with_case(sums.heaviest),
    }
}

fn both_laws(sums: &Sums) -> [Gamma; 2] {
    [Side::Lower, Side::Upper].map(|side| law(Method::Gamma, sums, side))
}

/// The shape of the gamma law that gives a count's exact limit.
fn poisson_shape(count: f64, tail: &Tail) -> f64 {
    if tail.side == Side::Upper { count + 1.0 } else { count }
}

fn poisson(count: f64, tail: &Tail) -> f64 {
    let shape = poisson_shape(count, tail);
    Gamma { mean: shape, variance: shape }.quantile(tail)
}

/// Byar's approximation to a count's exact limit.
pub(crate) fn byar(count: f64, tail: &Tail) -> f64 {
    match poisson_shape(count, tail) {
        0.0 => 0.0,
        shape => shape * (1.0 - 1.0 / (9.0 * shape) + tail.z / (3.0 * shape.sqrt())).powi(3),
    }
}

/// The p-value against the rate `null`, for a method that has a test.
pub(crate) fn p_value(method: Method, alternative: Alternative, sums: &Sums, null: f64) -> f64 {
    let [greater, less] = [Side::Lower, Side::Upper].map(|side| match method {
        Method::MidP => mixture::tail(both_laws(sums), side, null).0,
        _ => law(method, sums, side).tail(side, null).0,
    });
    match alternative {
        Alternative::TwoSided => (2.0 * greater.min(less)).min(1.0),
        Alternative::Greater => greater,
        Alternative::Less => less,
    }
}
