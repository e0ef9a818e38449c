use likelihood_fit::internal::generator;
use numeric_traits::{Seed, limits};
use rand::RngExt;

use crate::{Error, Outcome, WeightKind};

/// Draws bootstrap samples of independent subjects.
#[derive(Debug)]
pub struct Resampler<'a> {
    outcome: &'a Outcome,
    /// Where weights count subjects: how many there are up to and including each row.
    subjects: Option<Vec<u64>>,
}

impl<'a> Resampler<'a> {
    pub fn new(outcome: &'a Outcome) -> Result<Self, Error> {
        let unsupported =
            |feature, remedy| Error::Unsupported { method: "the bootstrap", feature, remedy };
        let split_rows =
            outcome.subjects().is_some_and(|subjects| subjects.labels().len() < outcome.rows());
        if outcome.clusters().is_some() || split_rows {
            return Err(unsupported("clusters or split rows", "use the sandwich variance"));
        }
        let counts =
            outcome.weights().filter(|_| outcome.weight_kind() != Some(WeightKind::Sampling));
        let Some(counts) = counts else { return Ok(Self { outcome, subjects: None }) };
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
        Ok(Self { outcome, subjects: Some(counts.iter().scan(0, so_far).collect()) })
    }

    /// The rows drawn, for the covariates, and their outcome.
    pub fn draw(&self, seed: Seed) -> Result<(Vec<usize>, Outcome), Error> {
        let (mut random, count) = (generator(seed), self.outcome.rows());
        let Some((subjects, kind)) = self.subjects.as_ref().zip(self.outcome.weight_kind()) else {
            let rows: Vec<usize> = (0..count).map(|_| random.random_range(0..count)).collect();
            return self.outcome.subset(&rows).map(|outcome| (rows, outcome));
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
