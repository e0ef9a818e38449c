//! The two simulations of Fay and Feuer (1997), section 4.

use dsr_intervals::{Coverage, CoverageSimulator, Method, Seed, Silent};

use super::Study;
use crate::Result;
use crate::validate::{Check, Evidence};

const METHODS: [Method; 3] = [Method::Gamma, Method::Abc, Method::Dobson];
const NAMES: [&str; 3] = ["gamma", "ABC", "Dobson"];

const BIRTH_ORDER: Study = Study {
    method: "gamma-intervals",
    name: "simulation-birth-order",
    crate_name: "dsr-intervals",
    title: "Tail errors at birth order 5+, where one stratum is very heavy: 200,000 runs",
    evidence: Evidence::Published,
    source: "Fay and Feuer (1997), section 4; they made 10,000 runs",
    full: true,
    run: birth_order,
};

pub const STUDIES: &[Study] = &[
    BIRTH_ORDER,
    Study {
        name: "simulation-random-weights",
        title: "Lengths and tail errors under 500 random sets of weights, 10,000 runs each",
        source: "Fay and Feuer (1997), section 4 and Figures 1 and 2",
        run: random_weights,
        ..BIRTH_ORDER
    },
];

/// That a share lies between 0 and `most`.
fn at_most(quantity: String, share: f64, most: f64) -> Check {
    Check::new(quantity, most / 2.0, share, most / 2.0)
}

fn birth_order() -> Result<Vec<Check>> {
    const BIRTHS: [f64; 6] = [327.0, 30_666.0, 123_419.0, 149_919.0, 104_088.0, 34_392.0];
    const STANDARD: [f64; 6] = [319_933.0, 931_318.0, 786_511.0, 488_235.0, 237_863.0, 61_313.0];
    // The youngest mothers had no case, so they are given the rate of all birth orders.
    let means = [BIRTHS[0] * 42.5e-5, 8.0, 63.0, 112.0, 262.0, 295.0];
    let weights: Vec<f64> =
        STANDARD.iter().zip(BIRTHS).map(|(size, births)| size / births).collect();
    let found =
        CoverageSimulator::default().runs(200_000).run(&means, &weights, &METHODS, &Silent)?;
    // Four standard errors of the paper's runs; a share of 0 in 10,000 is below 0.03%.
    let published = [(0.0, 0.03), (16.15, 1.5), (19.80, 1.5)];
    let checks = |((one, name), (percent, tolerance)): ((&Coverage, &str), (f64, f64))| {
        let quantity = format!("{name}: % of upper limits below the truth");
        [
            Check::new(quantity, percent, 100.0 * one.upper_error, tolerance),
            at_most(format!("{name}: lower error, at most 0.025"), one.lower_error, 0.025),
        ]
    };
    Ok(found.iter().zip(NAMES).zip(published).flat_map(checks).collect())
}

/// Eighteen uniform numbers, scaled to a total.
fn uniforms(seed: Seed, total: f64) -> Vec<f64> {
    let draws: Vec<f64> = (0..18).map(|index| seed.stream(index).get() as f64).collect();
    let sum: f64 = draws.iter().sum();
    draws.iter().map(|draw| total * draw / sum).collect()
}

fn random_weights() -> Result<Vec<Check>> {
    // The paper's line for chance: 99% of an exact interval's errors lie below it.
    const CHANCE: f64 = 0.0291;
    let design = |index| {
        let seed = Seed::default().stream(index);
        let (means, weights) = (uniforms(seed.stream(0), 10.0), uniforms(seed.stream(1), 18.0));
        Ok(CoverageSimulator::default()
            .seed(seed.stream(2))
            .run(&means, &weights, &METHODS, &Silent)?)
    };
    let designs: Vec<Vec<Coverage>> = (0..500).map(design).collect::<Result<_>>()?;
    let length =
        |method: usize| designs.iter().filter_map(|all| all[method].mean_length).sum::<f64>();
    let worst = |error: fn(&Coverage) -> f64, method: usize| {
        designs.iter().map(|all| error(&all[method])).fold(0.0, f64::max)
    };
    let mut checks = vec![
        at_most(
            format!("gamma: worst lower error, at most {CHANCE}"),
            worst(|one| one.lower_error, 0),
            CHANCE,
        ),
        at_most(
            format!("gamma: worst upper error, at most {CHANCE}"),
            worst(|one| one.upper_error, 0),
            CHANCE,
        ),
    ];
    for (method, published) in [(1, 11.6), (2, 9.6)] {
        let (name, longer) = (NAMES[method], 100.0 * (length(0) / length(method) - 1.0));
        checks.push(Check::new(
            format!("% by which gamma is longer than {name}"),
            published,
            longer,
            0.7,
        ));
        let is_liberal = f64::from(worst(|one| one.upper_error, method) > CHANCE);
        checks.push(Check::new(
            format!("{name}: some upper error exceeds {CHANCE}"),
            1.0,
            is_liberal,
            0.0,
        ));
    }
    Ok(checks)
}
