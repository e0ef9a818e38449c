//! The actuarial life table.
//!
//! **Model.** In an interval `[start, end)` with `n` at risk, `d` events and `c` censored, the
//! censored count as at risk for half of it: `q = d / (n - c/2)`. Survival is the product of the
//! `1 - q`, with Greenwood's variance.
//!
//! **Reference.** Pfeiffer and Gail (2018), Absolute Risk, section 2.5.

use likelihood_fit::internal::normal;
use numeric_traits::{ConfidenceLevel, Estimate, InputError};

use crate::{Error, IntervalScale, Outcome};

/// Survival from counts in intervals of time.
///
/// ```
/// use survival_core::{ConfidenceLevel, LifeTable};
/// let table = LifeTable::from_counts(&[60.0, 65.0, 70.0], 1000.0, &[17.0, 20.0], &[44.0, 63.0])?;
/// let second = table.rows(ConfidenceLevel::default())[1];
/// assert_eq!(second.at_risk, 939.0);
/// assert_eq!(second.survival.map(|survival| format!("{:.3}", survival.value)), Some("0.961".into()));
/// # Ok::<(), survival_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LifeTable {
    cuts: Vec<f64>,
    at_risk: Vec<f64>,
    events: Vec<f64>,
    censored: Vec<f64>,
    /// No interval that ends after this is estimated.
    known_until: f64,
    scale: IntervalScale,
}

/// One interval of a [`LifeTable`]. An estimate is `None` where nobody is left to give it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LifeTableRow {
    /// The interval's start, which belongs to it.
    pub start: f64,
    /// Its end, which does not.
    pub end: f64,
    /// Those present at the start.
    pub at_risk: f64,
    /// Those who fail within it.
    pub events: f64,
    /// Those censored within it.
    pub censored: f64,
    /// The chance of failing within it, for those present at the start.
    pub failure: Option<Estimate>,
    /// The chance of surviving from the table's start to the interval's end.
    pub survival: Option<Estimate>,
    /// The hazard at the interval's middle. An open interval has none of these three.
    pub hazard: Option<Estimate>,
}

impl LifeTable {
    /// Takes the limits of the intervals, the number present at the first, and each interval's
    /// events and censored.
    ///
    /// # Errors
    /// If the cuts do not rise or do not match the counts, a count is negative, or more leave an
    /// interval than were present.
    pub fn from_counts(
        cuts: &[f64],
        present: f64,
        events: &[f64],
        censored: &[f64],
    ) -> Result<Self, Error> {
        check_cuts(cuts)?;
        InputError::check_positive("the number at risk", present)?;
        for (name, counts) in [("events", events), ("censored", censored)] {
            InputError::check_length(name, counts.len(), cuts.len() - 1)?;
            InputError::check_finite(name, counts)?;
        }
        // Fractional counts need not add up to the last bit.
        let rounding = 1e-12 * present;
        let (mut at_risk, mut left) = (Vec::new(), present);
        for ((&events, &censored), row) in events.iter().zip(censored).zip(1..) {
            if events < 0.0 || censored < 0.0 || events + censored > left + rounding {
                return Err(Error::ImpossibleCounts { row, at_risk: left, events, censored });
            }
            let staying = left - events - censored;
            at_risk.push(if staying > rounding { left } else { events + censored });
            left = if staying > rounding { staying } else { 0.0 };
        }
        let (events, censored) = (events.to_vec(), censored.to_vec());
        Ok(Self {
            cuts: cuts.to_vec(),
            at_risk,
            events,
            censored,
            known_until: f64::MAX,
            scale: IntervalScale::default(),
        })
    }

    /// Counts an outcome's rows in the intervals between `cuts`. Rows that outlast the last cut
    /// are at risk throughout. If the last row to leave is censored, an interval that ends later
    /// gets no estimates.
    ///
    /// # Errors
    /// If the cuts do not rise, a row leaves before the first, or the outcome has entry times,
    /// strata, clusters or sampling weights.
    pub fn from_outcome(cuts: &[f64], outcome: &Outcome) -> Result<Self, Error> {
        const METHOD: &str = "an actuarial life table";
        outcome.refuse_entry(METHOD)?;
        outcome.refuse_strata(METHOD)?;
        outcome.refuse_sandwich(METHOD)?;
        check_cuts(cuts)?;
        let (mut events, mut censored) = (vec![0.0; cuts.len()], vec![0.0; cuts.len()]);
        for (index, (&time, &event)) in outcome.exit().iter().zip(outcome.event()).enumerate() {
            let Some(interval) = cuts.partition_point(|&cut| cut <= time).checked_sub(1) else {
                let column = "exit".to_owned();
                return Err(Error::BeforeFirstCut { column, row: index + 1, time, cut: cuts[0] });
            };
            let counts = if event { &mut events } else { &mut censored };
            counts[interval] += outcome.weights().map_or(1.0, |weights| weights[index]);
        }
        let (present, within) = (events.iter().chain(&censored).sum(), cuts.len() - 1);
        let table = Self::from_counts(cuts, present, &events[..within], &censored[..within])?;
        let last_time = outcome.last_time();
        let ends_censored =
            outcome.weigh(|row| outcome.exit()[row] == last_time && !outcome.event()[row]) > 0.0;
        Ok(if ends_censored { Self { known_until: last_time, ..table } } else { table })
    }

    /// Chooses the scale of the probabilities' intervals. Default: [`IntervalScale::Log`].
    #[must_use]
    pub fn interval_scale(mut self, scale: IntervalScale) -> Self {
        self.scale = scale;
        self
    }

    /// The table, one row for each interval.
    pub fn rows(&self, level: ConfidenceLevel) -> Vec<LifeTableRow> {
        let (mut survival, mut log_variance) = (1.0, 0.0);
        let row = |index: usize| {
            let (start, end) = (self.cuts[index], self.cuts[index + 1]);
            let (at_risk, events, censored) =
                (self.at_risk[index], self.events[index], self.censored[index]);
            let mut row = LifeTableRow {
                start,
                end,
                at_risk,
                events,
                censored,
                failure: None,
                survival: None,
                hazard: None,
            };
            if at_risk == 0.0 || end > self.known_until {
                row.survival = (survival == 0.0).then(|| Estimate::point(0.0));
                return row;
            }
            let exposed = at_risk - censored / 2.0;
            let (failure, own_variance) =
                (events / exposed, events / (exposed * (exposed - events)));
            survival *= 1.0 - failure;
            log_variance += own_variance;
            row.failure =
                Some(self.scale.survival(1.0 - failure, Some(own_variance), level).complement());
            row.survival = Some(self.scale.survival(survival, Some(log_variance), level));
            row.hazard = Some(midpoint_hazard(events, exposed, end - start, level));
            row
        };
        (0..self.at_risk.len()).map(row).collect()
    }
}

/// The hazard, with the delta-method variance from a binomial number of events.
fn midpoint_hazard(events: f64, exposed: f64, width: f64, level: ConfidenceLevel) -> Estimate {
    let hazard = events / (width * (exposed - events / 2.0));
    let variance = hazard.powi(2) * (1.0 - (hazard * width / 2.0).powi(2)) / events;
    normal::positive_estimate(hazard, (events > 0.0 && events < exposed).then_some(variance), level)
}

fn check_cuts(cuts: &[f64]) -> Result<(), Error> {
    if cuts.len() >= 2 && cuts[0] >= 0.0 && cuts.is_sorted_by(|earlier, later| earlier < later) {
        return Ok(());
    }
    Err(Error::BadCuts { cuts: cuts.to_vec() })
}
