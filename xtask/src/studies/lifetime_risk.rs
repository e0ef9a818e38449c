use competing_risks::{AgeRange, ConfidenceLevel, LifetimeRisk, RegistryCounts};

use super::{Study, nominal_coverage, shares};
use crate::Result;
use crate::validate::{Check, Evidence};

pub const STUDIES: &[Study] = &[Study {
    method: "age-conditional-probability",
    name: "coverage",
    crate_name: "competing-risks",
    title: "Coverage of gamma intervals, with many cases and with few",
    evidence: Evidence::Simulation,
    source: "2,000 tables of Poisson counts from known rates",
    full: false,
    run: coverage,
}];

/// Rates that are the same at all ages, for which the risk has a closed form.
fn coverage() -> Result<Vec<Check>> {
    const RUNS: usize = 2000;
    let (cases, disease, other, start, end) = (0.002, 0.001, 0.02_f64, 30.0, 70.0);
    let alive = |age: f64| (-(disease + other) * age).exp();
    let disease_free =
        (-other * start).exp() * (1.0 + cases / disease * (-disease * start).exp_m1());
    let truth = cases / (disease + other) * (alive(start) - alive(end)) / disease_free;
    let covered = |person_years: f64| {
        let expected = |rate: f64| [rate * person_years; 5];
        let means = RegistryCounts::new(
            &[0.0, 20.0, 40.0, 60.0, 80.0],
            &expected(cases),
            &expected(disease),
            &expected(other),
            &[person_years; 5],
        )?;
        shares(RUNS, |seed| {
            let risk = LifetimeRisk::default()
                .fit(&means.simulate(seed))?
                .probability(AgeRange::new(start, end)?, ConfidenceLevel::default())?;
            Ok(vec![risk.interval.is_some_and(|limits| limits.contains(truth))])
        })
    };
    let mut checks = nominal_coverage(&["the risk, 200 cases a band"], &covered(1e5)?);
    // With few cases the interval is meant to be conservative: anywhere from 95% to 100%.
    checks.push(Check::new("coverage of the risk, 2 cases a band", 0.975, covered(1e3)?[0], 0.025));
    Ok(checks)
}
