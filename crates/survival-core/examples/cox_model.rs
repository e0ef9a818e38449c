//! Simulates a two-arm trial, fits a Cox model, and predicts survival in each arm.
#![allow(clippy::print_stdout)]

use survival_core::{ConfidenceLevel, Cox, CoxSimulator, Design, Error, Seed, Subject};

fn main() -> Result<(), Error> {
    let treated: Vec<f64> = (0..2000).map(|row| f64::from(row % 2)).collect();
    let design = Design::from_columns(&[("treated", &treated)])?;
    let trial = CoxSimulator::default().coefficients(&[-0.5]).censoring_rate(0.3);
    let outcome = trial.simulate(&design, Seed::default())?;

    let fit = Cox::default().fit(&outcome, &design)?;
    let level = ConfidenceLevel::default();
    for coefficient in fit.coefficients().iter() {
        let ratio = coefficient.interval(level).map(|limits| limits.map(f64::exp));
        println!("{}: hazard ratio within {ratio:.3?}", coefficient.name);
    }
    for arm in [0.0, 1.0] {
        let curve = fit.predict(&Subject::new(&[arm]))?;
        println!("arm {arm}, survival at 1: {:.3?}", curve.survival_at(1.0, level));
    }
    Ok(())
}
