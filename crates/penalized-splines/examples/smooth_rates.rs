//! Smooths death rates over age, and prints the curve with its band.
#![allow(clippy::print_stdout)]

use penalized_splines::{ConfidenceLevel, Error, Family, Observations, PSpline};

fn main() -> Result<(), Error> {
    let ages: Vec<f64> = (0..15).map(|group| 5.0 * f64::from(group)).collect();
    let deaths = [52, 9, 6, 21, 38, 33, 41, 47, 72, 110, 185, 271, 430, 702, 1130].map(f64::from);
    let log_years = [50_000_f64.ln(); 15];
    let rows = Observations::curve(&ages, &deaths).offset(&log_years);
    let fit = PSpline::default().family(Family::Poisson).fit(&rows)?;
    println!("penalty {:.3}, {:.1} degrees of freedom", fit.penalties()[0], fit.edf());
    for age in ages {
        let Some(rate) = fit.mean(&[age], ConfidenceLevel::default()) else { continue };
        let Some(band) = rate.interval else { continue };
        println!("{age:2}: {:.5} ({:.5} to {:.5})", rate.value, band.lower, band.upper);
    }
    Ok(())
}
