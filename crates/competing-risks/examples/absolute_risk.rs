//! A treatment that only prevents the competing cause raises the absolute risk of the other.
#![allow(clippy::print_stdout)]

use competing_risks::*;

fn main() -> Result<(), Error> {
    let treated: Vec<f64> = (0..4000).map(|row| f64::from(row % 2)).collect();
    let design = Design::from_columns(&[("treated", &treated)])?;
    let trial = CompetingSimulator::default()
        .cause(Hazard::weibull(0.05, 1.0)?, &[0.0])
        .cause(Hazard::weibull(0.2, 1.0)?, &[-1.5]);
    let (outcome, level) = (
        trial.censoring_rate(0.05).simulate(&design, Seed::default())?,
        ConfidenceLevel::default(),
    );

    let fit = CauseSpecific::default().fit(&outcome, &[("1", &design), ("2", &design)])?;
    println!("cause-specific: {:.2?}", fit.fits()[0].coefficients().get("treated"));
    println!(
        "Fine-Gray: {:.2?}",
        FineGray::default().fit(&outcome, &design, "1")?.coefficients().get("treated")
    );
    for arm in [[0.0], [1.0]] {
        let risk =
            fit.risk("1", &Profile::new(0.0, 10.0, &[Subject::new(&arm); 2])?, RiskForm::Product)?;
        println!(
            "arm {arm:?}, risk by 10: {:.3?}",
            risk.map(|risk| fit.model_errors().estimate(&risk, level))
        );
    }
    Ok(())
}
