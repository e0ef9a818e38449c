//! Moran's I by permutation.

use spatial_smoothing::{Autocorrelation, Neighbours, Seed, Silent, TwoStageSimulator, Weights};

use super::measure::fastest;
use super::{Bench, Benchmark, Line};
use crate::Result;

pub const BENCHMARKS: &[Benchmark] = &[("moran", moran)];

/// Our time includes building the weights; the peer's does not.
fn moran(bench: &Bench) -> Result<Vec<Line>> {
    const SIDE: usize = 55;
    const PERMUTATIONS: usize = 9999;
    let table = TwoStageSimulator::default().simulate(SIDE * SIDE, Seed::default())?.table()?;
    let (names, values) = (table.totals().names(), table.totals().ratios());
    let touch = |one: usize, other: usize| {
        (one / SIDE).abs_diff(other / SIDE) <= 1 && (one % SIDE).abs_diff(other % SIDE) <= 1
    };
    let pairs = (0..names.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let edges = pairs
        .filter(|&(one, other)| touch(one, other))
        .map(|(one, other)| (&names[one], &names[other]));
    let graph = Neighbours::from_edges(edges).join(names)?;
    let job = || {
        let test = Autocorrelation::new(&graph, &values, Weights::RowStandardised)?;
        Ok((test.moran(), test.moran_p_value(PERMUTATIONS, Seed::default(), &Silent)?))
    };
    // Two p-values differ by a standard error of at most 0.007. On this scale the one tolerance
    // allows them 0.03, and the statistic 1e-10.
    let (ours, answers) = fastest(job, |&(moran, p_value)| [moran, p_value / 3e8])?;
    let text: String = values.iter().flatten().map(|value| format!("{value}\n")).collect();
    let theirs = bench.peer("moran_mc.R", &bench.file("values.txt", &text)?, &answers, 1e-10)?;
    let job = "Moran's I, 9,999 permutations, 3,025 areas";
    Ok(vec![Line::race(job, ours, "`spdep::moran.mc`", theirs, 80.0)])
}
