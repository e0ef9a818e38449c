//! Smooths six districts along a river, and asks whether neighbours are alike.
#![allow(clippy::print_stdout)]

use spatial_smoothing::{
    AreaCounts, Autocorrelation, Design, Error, Marshall, Neighbours, PoissonGamma, Seed, Silent,
    Weights,
};

fn main() -> Result<(), Error> {
    let names = ["01", "02", "03", "04", "05", "06"];
    let counts = AreaCounts::new(
        &names,
        &[0.0, 9.0, 21.0, 7.0, 58.0, 4.0],
        &[1.5, 20.0, 24.0, 5.0, 30.0, 1.2],
    )?;
    let fit = PoissonGamma::default().fit(&counts, &Design::empty(names.len()))?;
    for ((name, raw), risk) in names.iter().zip(counts.ratios()).zip(fit.risks()) {
        if let Some((raw, risk)) = raw.zip(*risk) {
            println!("{name}: raw {raw:.2}, smoothed {:.2}", risk.mean());
        }
    }

    let river = Neighbours::from_edges(names.iter().zip(&names[1..])).join(&names)?;
    let index = Autocorrelation::new(
        &river,
        Marshall::default().global(&counts).deviates(),
        Weights::default(),
    )?;
    let p_value = index.moran_p_value(9999, Seed::default(), &Silent)?;
    println!("empirical Bayes index {:.2}, p = {p_value:.3}", index.moran());
    Ok(())
}
