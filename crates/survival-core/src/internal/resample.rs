use likelihood_fit::internal::generator;
use numeric_traits::{Groups, Seed, limits};
use rand::RngExt;

use crate::{Error, Outcome, WeightKind};

/// Draws bootstrap samples of independent subjects.
#[derive(Debug)]
pub struct Resampler<'a> {
    outcome: &'a Outcome,
    /// Where weights count subjects: how many there are up to and including each row.
    subjects: Option<Vec<u64>>,
    /// The rows of each cluster or subject, if rows are grouped.
    units: Option<Vec<Vec<usize>>>,
}

impl<'a> Resampler<'a> {
    pub fn new(outcome: &'a Outcome) -> Result<Self, Error> {
        let unsupported =
            |feature, remedy| Error::Unsupported { method: "the bootstrap", feature, remedy };
        let units = outcome.clusters().or(outcome.subjects()).map(Groups::members);
        let counts =
            outcome.weights().filter(|_| outcome.weight_kind() != Some(WeightKind::Sampling));
        let Some(counts) = counts else { return Ok(Self { outcome, subjects: None, units }) };
        if units.is_some() {
            return Err(unsupported(
                "weights that count subjects together with clusters or split rows",
                "use the sandwich variance",
            ));
        }
        if counts.iter().any(|count| count.fract() != 0.0) {
            return Err(unsupported(
                "fractional importance weights",
                "state that they are sampling weights",
            ));
        }
        limits::ROWS.check(outcome.total_weight() as usize)?;
        let so_far = |total: &mut u64, count: &f64| {
            *total += *count as u64;
            Some(*total)
        };
        Ok(Self { outcome, subjects: Some(counts.iter().scan(0, so_far).collect()), units })
    }

    /// The number of clusters, or else subjects, or else rows.
    pub fn units(&self) -> usize {
        self.units.as_ref().map_or(self.outcome.rows(), Vec::len)
    }

    /// For the jackknife: all but one unit.
    pub fn leave_out(&self, unit: usize) -> Result<(Vec<usize>, Outcome), Error> {
        self.of_units((0..self.units()).filter(|&other| other != unit))
    }

    /// Whether a row stands for several subjects, which cannot be left out one at a time.
    pub fn has_counts(&self) -> bool {
        self.subjects.is_some()
    }

    /// The outcome is for point estimates, so it drops the grouping that a repeated unit breaks.
    fn of_units(
        &self,
        chosen: impl Iterator<Item = usize>,
    ) -> Result<(Vec<usize>, Outcome), Error> {
        let rows: Vec<usize> = match &self.units {
            Some(units) => chosen.flat_map(|unit| &units[unit]).copied().collect(),
            None => chosen.collect(),
        };
        self.outcome.subset_builder(&rows)?.ungrouped().build().map(|outcome| (rows, outcome))
    }

    /// The rows drawn, for the covariates, and their outcome.
    pub fn draw(&self, seed: Seed) -> Result<(Vec<usize>, Outcome), Error> {
        let (mut random, count) = (generator(seed), self.outcome.rows());
        let Some((subjects, kind)) = self.subjects.as_ref().zip(self.outcome.weight_kind()) else {
            return self.of_units((0..self.units()).map(|_| random.random_range(0..self.units())));
        };
        let (total, mut weights) = (subjects[count - 1], vec![0.0; count]);
        for _ in 0..total {
            let subject = random.random_range(0..total);
            weights[subjects.partition_point(|&so_far| so_far <= subject)] += 1.0;
        }
        let rows: Vec<usize> = (0..count).filter(|&row| weights[row] > 0.0).collect();
        weights.retain(|&weight| weight > 0.0);
        self.outcome
            .subset_builder(&rows)?
            .weights(kind, weights)
            .build()
            .map(|outcome| (rows, outcome))
    }
}
