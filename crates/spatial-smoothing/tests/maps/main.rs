//! Identities, second routes and bad input.
#![allow(clippy::unwrap_used)]

mod autocorrelation;
mod graphs;
mod smoothers;
mod two_stage;

use proptest::test_runner::{Config, RngSeed};
use spatial_smoothing::{AreaCounts, Neighbours};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(128) }
}

/// Areas named by their index.
fn counts(cases: &[f64], exposure: &[f64]) -> AreaCounts {
    let names: Vec<String> = (0..cases.len()).map(|area| area.to_string()).collect();
    AreaCounts::new(&names, cases, exposure).unwrap()
}

fn complete_graph(areas: usize) -> Neighbours {
    let pairs = (0..areas).flat_map(|one| (0..=one).map(move |other| (other, one)));
    Neighbours::from_edges(pairs.map(|(one, other)| (one.to_string(), other.to_string())))
}
