//! The risk of a made-up disease from several ages, with and without other causes of death.
#![allow(clippy::print_stdout)]

use competing_risks::{AgeRange, ConfidenceLevel, Error, LifetimeRisk, RegistryCounts};

fn main() -> Result<(), Error> {
    let counts = RegistryCounts::new(
        &[0.0, 40.0, 70.0],
        &[20.0, 300.0, 250.0],
        &[4.0, 90.0, 140.0],
        &[150.0, 700.0, 4000.0],
        &[200e3, 150e3, 50e3],
    )?;
    for net in [false, true] {
        let cohort = LifetimeRisk::default().net(net).fit(&counts)?;
        for start in [0.0, 40.0, 60.0] {
            let risk =
                cohort.probability(AgeRange::new(start, 85.0)?, ConfidenceLevel::default())?;
            println!(
                "net: {net}; from {start} to 85: 1 in {:.1}, {:.4?}",
                risk.value.recip(),
                risk.interval
            );
        }
    }
    Ok(())
}
