//! A weighted sum of Poisson counts, reduced to what its intervals need.

use crate::Reason;
use crate::internal::gamma::Gamma;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sums {
    /// `sum w x`.
    pub rate: f64,
    /// `sum w^2 var(x)`.
    pub variance: f64,
    /// `sum w^3 x`.
    pub third_cumulant: f64,
    /// `sum x`.
    pub cases: f64,
    /// The number of weights, and their sum, sum of squares and maximum.
    pub strata: f64,
    pub weights: f64,
    pub squared_weights: f64,
    pub heaviest: f64,
}

impl Sums {
    pub fn of_one(weight: f64, cases: f64, variance: f64) -> Self {
        Self::default().plus(weight, cases, variance)
    }

    pub fn plus(self, weight: f64, cases: f64, variance: f64) -> Self {
        let square = weight * weight;
        Self {
            rate: self.rate + weight * cases,
            variance: self.variance + square * variance,
            third_cumulant: self.third_cumulant + square * weight * cases,
            cases: self.cases + cases,
            strata: self.strata + 1.0,
            weights: self.weights + weight,
            squared_weights: self.squared_weights + square,
            heaviest: if weight > self.heaviest { weight } else { self.heaviest },
        }
    }

    /// Accepts sums that have neither overflowed nor vanished, and a gamma shape of at most 1e12.
    pub fn checked(self) -> Result<Self, Reason> {
        let usable = |value: f64| (1e-90..1e90).contains(&value);
        if self.strata == 0.0 {
            Err(Reason::NoPopulation)
        } else if usable(self.heaviest)
            && (self.variance.sqrt() < 1e90)
            && self.rate <= 1e6 * self.variance.sqrt()
            && (self.cases == 0.0 || (usable(self.rate) && usable(self.variance.sqrt())))
        {
            Ok(self)
        } else {
            Err(Reason::OutOfScale)
        }
    }

    /// The gamma law with the sum's own moments.
    pub fn law(&self) -> Gamma {
        Gamma { mean: self.rate, variance: self.variance }
    }

    /// The law after one more case of this weight.
    pub fn law_with_case(&self, weight: f64) -> Gamma {
        Gamma { mean: self.rate + weight, variance: self.variance + weight * weight }
    }

    /// The law after one more case in a stratum drawn at random, as Tiwari has it.
    pub fn law_with_mean_case(&self) -> Gamma {
        Gamma {
            mean: self.rate + self.weights / self.strata,
            variance: self.variance + self.squared_weights / self.strata,
        }
    }
}
