use likelihood_fit::{ConfidenceLevel, Seed};
use survival_core::{Covariates, Cox, CoxSimulator, Groups, Outcome, Subject, WeightKind};

use super::{Study, covers, nominal_coverage, shares};
use crate::Result;
use crate::validate::{Check, Evidence};

const COVERAGE: Study = Study {
    method: "cox",
    name: "coverage",
    crate_name: "survival-core",
    title: "Coverage of coefficients and a predicted curve, 600 rows",
    evidence: Evidence::Simulation,
    source: "1,000 data sets from a Weibull model",
    full: false,
    run: || coverage(|outcome, _| Ok(((0..outcome.rows()).collect(), outcome))),
};

pub const STUDIES: &[Study] = &[
    COVERAGE,
    Study {
        name: "coverage-clustered",
        title: "The same with each subject entered three times, as a cluster",
        run: || coverage(tripled),
        ..COVERAGE
    },
    Study {
        name: "coverage-sampled",
        title: "The same with about half of the censored sampled, and weighted",
        run: || coverage(sampled),
        ..COVERAGE
    },
];

/// Turns a cohort into the rows that are analysed, and their outcome.
type Sampling = fn(Outcome, Seed) -> Result<(Vec<usize>, Outcome)>;

fn coverage(sampling: Sampling) -> Result<Vec<Check>> {
    const TRUTH: [f64; 2] = [0.5, -0.7];
    let model = CoxSimulator::default().coefficients(&TRUTH).baseline(1.0, 1.5).censoring_rate(0.6);
    // At time 1 the baseline cumulative hazard is 1.
    let survival = (-(TRUTH[0] + TRUTH[1]).exp()).exp();
    let shares = shares(1000, |seed| {
        let design = Covariates::Mixed.design(600, 2, seed)?;
        let (rows, outcome) = sampling(model.simulate(&design, seed)?, seed.stream(2))?;
        let fit = Cox::default().fit(&outcome, &design.subset(&rows)?)?;
        let predicted =
            fit.predict(&Subject::new(&[1.0, 1.0]))?.survival_at(1.0, ConfidenceLevel::default());
        let holds_survival = predicted
            .and_then(|estimate| estimate.interval)
            .is_some_and(|limits| limits.contains(survival));
        Ok([covers(fit.coefficients(), &TRUTH), vec![holds_survival]].concat())
    })?;
    Ok(nominal_coverage(&["x1", "x2", "survival at 1"], &shares))
}

fn tripled(outcome: Outcome, _: Seed) -> Result<(Vec<usize>, Outcome)> {
    let rows: Vec<usize> = (0..3 * outcome.rows()).map(|row| row / 3).collect();
    let copies = outcome.subset(&rows)?;
    let clustered = Outcome::builder(copies.exit(), copies.event())
        .clusters(Groups::from_labels(&rows))
        .build()?;
    Ok((rows, clustered))
}

fn sampled(outcome: Outcome, seed: Seed) -> Result<(Vec<usize>, Outcome)> {
    let is_drawn =
        |&row: &usize| outcome.event()[row] || seed.stream(row as u64).get().is_multiple_of(2);
    let rows: Vec<usize> = (0..outcome.rows()).filter(is_drawn).collect();
    let sample = outcome.subset(&rows)?;
    let weights: Vec<f64> =
        sample.event().iter().map(|&event| if event { 50.0 } else { 100.0 }).collect();
    Ok((
        rows,
        Outcome::builder(sample.exit(), sample.event())
            .weights(WeightKind::Sampling, weights)
            .build()?,
    ))
}
