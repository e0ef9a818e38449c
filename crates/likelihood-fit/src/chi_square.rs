use statrs::function::gamma::checked_gamma_ur;

/// A statistic that follows a chi-square law under the null hypothesis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChiSquareTest {
    statistic: f64,
    df: usize,
}

impl ChiSquareTest {
    /// `None` if there is nothing to test (`df` is 0) or the statistic is not finite.
    /// A negative statistic, which rounding can give, counts as 0.
    pub fn new(statistic: f64, df: usize) -> Option<Self> {
        (df > 0 && statistic.is_finite()).then(|| Self { statistic: statistic.max(0.0), df })
    }

    /// The statistic.
    pub fn statistic(&self) -> f64 {
        self.statistic
    }

    /// The degrees of freedom.
    pub fn df(&self) -> usize {
        self.df
    }

    /// The chance of a larger statistic under the null hypothesis.
    pub fn p_value(&self) -> f64 {
        // statrs refuses only a statistic of 0, whose upper tail is everything.
        checked_gamma_ur(self.df as f64 / 2.0, self.statistic / 2.0).unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// On 4 degrees of freedom the upper tail is `(1 + x/2) exp(-x/2)`; on 1 it is `erfc`.
    #[test]
    fn tails_match_closed_forms() {
        for x in [0.0, 1e-9, 0.3, 3.84, 50.0, 1200.0] {
            let p = |df| ChiSquareTest::new(x, df).unwrap().p_value();
            assert_relative_eq!(p(4), (1.0 + x / 2.0) * (-x / 2.0).exp(), max_relative = 1e-12);
            assert_relative_eq!(p(1), libm::erfc((x / 2.0).sqrt()), max_relative = 1e-12);
        }
        assert_eq!(ChiSquareTest::new(f64::NAN, 1), None);
        assert_eq!(ChiSquareTest::new(1.0, 0), None);
    }
}
