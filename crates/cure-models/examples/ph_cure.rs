//! Simulates a trial with cure, checks its follow-up, fits the PH cure model and predicts.
#![allow(clippy::print_stdout)]

use cure_models::{
    ConfidenceLevel, Design, Error, FollowUp, PhCure, PhCureSimulator, Seed, Subject,
};

fn main() -> Result<(), Error> {
    let treated: Vec<f64> = (0..1000).map(|row| f64::from(row % 2)).collect();
    let design = Design::from_columns(&[("treated", &treated)])?;
    let trial = PhCureSimulator::default().incidence(&[0.5, -1.0]).latency(&[-0.3]);
    let outcome = trial.simulate(&design, &design, Seed::default())?;
    println!(
        "censored after the last event: {}",
        FollowUp::of(&outcome)?.censored_after_last_event()
    );

    let fit = PhCure::default().fit(&outcome, &design, &design)?;
    let level = ConfidenceLevel::default();
    for coefficient in fit.coefficients().iter() {
        println!("{}: {:.3?}", coefficient.name, coefficient.interval(level));
    }
    for arm in [[0.0], [1.0]] {
        let curve = fit.predict(&Subject::new(&arm), &Subject::new(&arm))?;
        println!("arm {arm:?} is cured with chance {:.3?}", curve.cure_probability(level));
    }
    Ok(())
}
