//! Random data with every complication at once.

use likelihood_fit::internal::generator;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::RngExt;
use survival_core::{Design, Groups, Outcome, Seed, WeightKind};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        cases,
        failure_persistence: None,
        ..Default::default()
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    /// Negative if there are no entry times.
    pub entry: f64,
    pub exit: f64,
    pub event: bool,
    pub weight: f64,
    pub stratum: u32,
    pub cluster: u32,
    pub offset: f64,
    pub x: [f64; 2],
}

impl Row {
    pub fn is_at_risk(&self, time: f64, stratum: u32) -> bool {
        self.stratum == stratum && self.entry < time && time <= self.exit
    }
}

#[derive(Clone, Debug)]
pub struct Sample(pub Vec<Row>);

impl Sample {
    /// Whole days up to `days` set how many ties there are.
    pub fn draw(seed: u64, rows: usize, days: u32, strata: u32, delayed: bool) -> Self {
        let mut random = generator(Seed::new(seed));
        let row = |_| {
            let exit = random.random_range(1..=days);
            Row {
                entry: if delayed {
                    f64::from(random.random_range(0..exit) * random.random_range(0..2))
                } else {
                    -1.0
                },
                exit: exit.into(),
                event: random.random_bool(0.6),
                weight: random.random_range(0.5..2.0),
                stratum: random.random_range(0..strata),
                cluster: random.random_range(0..12),
                offset: random.random_range(0.0..0.5),
                x: [random.random_range(3.0..6.0), f64::from(random.random::<bool>())],
            }
        };
        Self((0..rows).map(row).collect())
    }

    pub fn any(rows: std::ops::Range<usize>, most_strata: u32) -> impl Strategy<Value = Self> {
        (
            any::<u64>(),
            rows,
            prop::sample::select(vec![4, 30, 3000]),
            1..=most_strata,
            any::<bool>(),
        )
            .prop_map(|(seed, rows, days, strata, delayed)| {
                Self::draw(seed, rows, days, strata, delayed)
            })
    }

    pub fn column<T>(&self, value: impl Fn(&Row) -> T) -> Vec<T> {
        self.0.iter().map(value).collect()
    }

    pub fn outcome(&self, kind: WeightKind, clustered: bool) -> Outcome {
        let mut builder =
            Outcome::builder(self.column(|row| row.exit), self.column(|row| row.event))
                .weights(kind, self.column(|row| row.weight));
        if self.0[0].entry >= 0.0 {
            builder = builder.entry(self.column(|row| row.entry));
        }
        if self.0.iter().any(|row| row.stratum > 0) {
            builder = builder.strata(Groups::from_labels(&self.column(|row| row.stratum)));
        }
        if clustered {
            builder = builder.clusters(Groups::from_labels(&self.column(|row| row.cluster)));
        }
        builder.build().unwrap()
    }

    pub fn design(&self) -> Design {
        let design = Design::from_columns(&[
            ("a", &self.column(|row| row.x[0])),
            ("b", &self.column(|row| row.x[1])),
        ]);
        design.and_then(|design| design.with_offset(self.column(|row| row.offset))).unwrap()
    }

    /// The infinitesimal jackknife by its definition: nudge each cluster's weights.
    pub fn jackknife_error(&self, estimate: impl Fn(&Outcome) -> f64) -> f64 {
        const NUDGE: f64 = 1e-3;
        let nudged = |cluster: u32, factor: f64| {
            let mut sample = self.clone();
            sample
                .0
                .iter_mut()
                .filter(|row| row.cluster == cluster)
                .for_each(|row| row.weight *= factor);
            estimate(&sample.outcome(WeightKind::Importance, false))
        };
        let influence =
            |cluster| (nudged(cluster, 1.0 + NUDGE) - nudged(cluster, 1.0 - NUDGE)) / (2.0 * NUDGE);
        (0..12).map(|cluster| influence(cluster).powi(2)).sum::<f64>().sqrt()
    }
}
