//! The cumulative rate: a standardised rate whose standard is the bands' widths.
//!
//! **Reference.** Day (1976), in Cancer Incidence in Five Continents III, 443-445.

use numeric_traits::Estimate;

use super::{Dsr, DsrFit, Rate};
use crate::limits::estimate;
use crate::table::{Cover, Layout};
use crate::{AgeBand, Counts, Error, Reason};

/// A cumulative rate and risk. Neither is multiplied by [`Dsr::per`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cumulative {
    /// The ages that were summed over.
    pub ages: AgeBand,
    /// The sum of the age-specific rates, each times its band's width.
    pub rate: Estimate,
    /// `1 - exp(-rate)`: the risk of someone who dies of nothing else.
    pub risk: Estimate,
    /// Whether a band had no population, and so added 0.
    pub has_empty_stratum: bool,
}

impl Dsr {
    /// Each group's cumulative rate and risk, from the start of [`Dsr::ages`], or else the first
    /// age in the data, to the birthday `end`. 75 is usual.
    ///
    /// # Errors
    /// If the strata are not ages alone, their bands do not fill that range exactly, or no group
    /// has a rate.
    pub fn cumulative(
        &self,
        counts: &Counts<'_>,
        end: f64,
    ) -> Result<Vec<Result<Cumulative, Reason>>, Error> {
        const METHOD: &str = "the cumulative rate";
        let strata = counts.strata.distinct();
        let first = strata.first().ok_or(Error::NoRows)?;
        if first.category.is_some() {
            return Err(Error::Unsupported { method: METHOD, feature: "other strata than ages" });
        }
        let start = self.ages.unwrap_or(first.band()).start();
        if !(start < end && end.is_finite()) {
            let feature = "an end that is infinite or not above the first age";
            return Err(Error::Unsupported { method: METHOD, feature });
        }
        let ages = AgeBand::span(start, end);
        // Joining to one band that spans the range finds any gap.
        let join = |other, cover| Layout::join(&counts.strata, ("range", other), Some(ages), cover);
        let whole = [first.at(start, end)];
        join(&whole, Cover::Weighted(&[1.0]))?;
        let layout = join(strata, Cover::Any)?;
        let widths = layout.cells.iter().map(|cell| cell.band().width()).collect();
        let fit = DsrFit::new(self, counts, layout, widths)?;
        let cumulative = |rate: &Rate| Cumulative {
            ages,
            rate: rate.estimate(),
            risk: risk(rate.estimate()),
            has_empty_stratum: rate.has_empty_stratum(),
        };
        let of_group =
            |rate: &Result<Rate, Reason>| rate.as_ref().map(cumulative).map_err(Clone::clone);
        Ok(fit.rates().iter().map(of_group).collect())
    }
}

fn risk(rate: Estimate) -> Estimate {
    let transform = |rate: f64| -(-rate).exp_m1();
    estimate(
        transform(rate.value),
        rate.std_error.map(|error| error * (-rate.value).exp()),
        rate.interval.map(|limits| limits.map(transform)),
    )
}
