//! The likelihood of proportional hazards with a piecewise constant baseline.
//!
//! It is that of Poisson regression on the time at risk in each interval. The best rate of an
//! interval is its events over its risk-weighted person-time, so the rates are profiled out.

use likelihood_fit::internal::{
    Derivatives, Gram, Likelihood, Rows, Scaling, add_scaled, dot, set_scaled,
};
use numeric_traits::{Design, InputError, limits};
use survival_core::Outcome;

use crate::Error;

/// The intervals `(cuts[q], cuts[q + 1]]` that `(start, end]` meets, with the part within each.
pub(super) fn overlaps(
    cuts: &[f64],
    start: f64,
    end: f64,
) -> impl Iterator<Item = (usize, f64, f64)> + '_ {
    let first = cuts.partition_point(|&cut| cut <= start).saturating_sub(1);
    let within = (first..cuts.len() - 1).take_while(move |&interval| cuts[interval] < end);
    within
        .map(move |interval| (interval, cuts[interval].max(start), cuts[interval + 1].min(end)))
        .filter(|(_, from, to)| from < to)
}

#[derive(Debug)]
pub(super) struct PiecewiseLikelihood {
    pub cuts: Vec<f64>,
    pub scaling: Scaling,
    pub offset_centre: f64,
    pub rows: Rows,
    stays: Vec<Stay>,
    /// By interval.
    pub events: Vec<f64>,

    // The rest holds for the coefficients last evaluated.
    risk: Vec<f64>,
    /// By interval: time at risk times weight and risk score, and the covariates' mean under that.
    pub person_time: Vec<f64>,
    pub means: Rows,
}

#[derive(Clone, Copy, Debug)]
struct Stay {
    entry: f64,
    exit: f64,
    weight: f64,
    offset: f64,
    /// The interval of its event.
    event: Option<usize>,
}

impl PiecewiseLikelihood {
    pub fn new(outcome: &Outcome, design: &Design, cuts: &[f64]) -> Result<Self, Error> {
        outcome.refuse_strata("a piecewise baseline")?;
        outcome.require_events()?;
        limits::KNOTS.check(cuts.len())?;
        if cuts.len() < 2 || cuts[0] < 0.0 || !cuts.is_sorted_by(|earlier, later| earlier < later) {
            return Err(Error::BadTimes {
                what: "the cuts, of which there are two or more,",
                times: cuts.to_vec(),
            });
        }
        if design.width() > 0 || design.offset().is_some() {
            InputError::check_length("design", design.rows(), outcome.rows())?;
        }
        let (columns, count) = (design.columns().collect::<Vec<_>>(), cuts.len() - 1);
        let offset_centre =
            design.offset().map_or(0.0, |offset| Scaling::of(&[offset]).centre()[0]);
        let (mut stays, mut events) = (Vec::with_capacity(outcome.rows()), vec![0.0; count]);
        for (row, (&exit, &event)) in outcome.exit().iter().zip(outcome.event()).enumerate() {
            let of_row = |values: Option<&[f64]>, otherwise: f64| {
                values.map_or(otherwise, |values| values[row])
            };
            let (entry, weight) = (of_row(outcome.entry(), 0.0), of_row(outcome.weights(), 1.0));
            if entry < cuts[0] || exit > cuts[count] {
                return Err(Error::OutsideCuts { row: row + 1, entry, exit });
            }
            let event = event.then(|| cuts.partition_point(|&cut| cut < exit).saturating_sub(1));
            event.into_iter().for_each(|interval| events[interval] += weight);
            stays.push(Stay {
                entry,
                exit,
                weight,
                offset: of_row(design.offset(), 0.0) - offset_centre,
                event,
            });
        }
        let scaling = Scaling::of(&columns);
        Ok(Self {
            cuts: cuts.to_vec(),
            rows: Rows::gather(&columns, &scaling, &(0..outcome.rows() as u32).collect::<Vec<_>>()),
            risk: vec![0.0; stays.len()],
            person_time: vec![0.0; count],
            means: Rows::zeros(count, columns.len()),
            scaling,
            offset_centre,
            stays,
            events,
        })
    }

    pub fn rate(&self, interval: usize) -> f64 {
        if self.events[interval] > 0.0 {
            self.events[interval] / self.person_time[interval]
        } else {
            0.0
        }
    }

    /// For one unit of a row's weight: its events less those expected, interval by interval.
    pub fn residuals(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let Stay { entry, exit, event, .. } = self.stays[row];
        let expected = overlaps(&self.cuts, entry, exit).map(move |(interval, from, to)| {
            (interval, -self.risk[row] * self.rate(interval) * (to - from))
        });
        expected.chain(event.map(|interval| (interval, 1.0)))
    }

    /// By row: its term of the profile score, for one unit of its weight.
    pub fn scores(&self) -> Rows {
        let mut scores = Rows::zeros(self.stays.len(), self.rows.width());
        for row in 0..self.stays.len() {
            for (interval, residual) in self.residuals(row) {
                add_scaled(scores.row_mut(row), residual, self.rows.row(row));
                add_scaled(scores.row_mut(row), -residual, self.means.row(interval));
            }
        }
        scores
    }
}

impl Likelihood for PiecewiseLikelihood {
    fn value(&mut self, coefficients: &[f64]) -> f64 {
        let (mut value, mut sums) = (0.0, Rows::zeros(self.events.len(), self.rows.width()));
        self.person_time.fill(0.0);
        for (row, (stay, risk)) in self.stays.iter().zip(&mut self.risk).enumerate() {
            let predictor = stay.offset + dot(self.rows.row(row), coefficients);
            *risk = predictor.exp();
            value += stay.event.map_or(0.0, |_| stay.weight * predictor);
            for (interval, from, to) in overlaps(&self.cuts, stay.entry, stay.exit) {
                let time = stay.weight * *risk * (to - from);
                self.person_time[interval] += time;
                add_scaled(sums.row_mut(interval), time, self.rows.row(row));
            }
        }
        for (interval, &events) in self.events.iter().enumerate() {
            let time = self.person_time[interval];
            set_scaled(
                self.means.row_mut(interval),
                if time > 0.0 { time.recip() } else { 0.0 },
                sums.row(interval),
            );
            value += if events > 0.0 { events * ((events / time).ln() - 1.0) } else { 0.0 };
        }
        value
    }

    fn derivatives(&mut self) -> Derivatives {
        let (mut score, mut squares) = (vec![0.0; self.rows.width()], Gram::new(self.rows.width()));
        for (row, stay) in self.stays.iter().enumerate() {
            let residual: f64 = self.residuals(row).map(|(_, residual)| residual).sum();
            add_scaled(&mut score, stay.weight * residual, self.rows.row(row));
            squares.add(
                stay.weight * (f64::from(stay.event.is_some()) - residual),
                self.rows.row(row),
            );
        }
        let mut information = squares.finish();
        let magnitude = information.diagonal();
        self.events.iter().enumerate().for_each(|(interval, events)| {
            information.add_outer(-events, self.means.row(interval))
        });
        Derivatives { score, information, magnitude }
    }
}
