//! Two made-up towns: the older has the higher crude rate, and the lower standardised one.
#![allow(clippy::print_stdout)]

use dsr_intervals::{
    Counts, Dsr, Error, Estimate, Groups, RatioMethod, Reference, Smr, Standard, Strata,
};

fn show(name: &str, estimate: Option<Estimate>) {
    if let Some(Estimate { value, interval: Some(limits), .. }) = estimate {
        println!("  {name:<13}{value:8.2} ({:.2} to {:.2})", limits.lower, limits.upper);
    }
}

fn main() -> Result<(), Error> {
    let towns = Groups::from_labels(&["Old", "Old", "Old", "Young", "Young", "Young"]);
    let ages = Groups::from_labels(&["0-44", "45-64", "65+", "65+", "45-64", "0-44"]);
    let cases = [8.0, 60.0, 240.0, 75.0, 52.0, 21.0];
    let population = [20_000.0, 15_000.0, 15_000.0, 3_500.0, 10_000.0, 40_000.0];
    let counts = Counts::new(Strata::ages(&ages)?, &cases, &population)?.by(&towns)?;

    let direct = Dsr::default().fit(&counts, &Standard::named("europe2013")?)?;
    let indirect = Smr::default().fit(&counts, &Reference::pooled())?;
    for (town, name) in towns.labels().iter().enumerate() {
        println!("{name}");
        show("crude", direct.crude(town));
        match &direct.rates()[town] {
            Ok(rate) => show("standardised", Some(rate.estimate())),
            Err(reason) => println!("  no rate: {reason}"),
        }
        show("against Old", direct.compare(town, 0, RatioMethod::F).and_then(|both| both.ratio));
        show("SMR", indirect.ratios()[town].as_ref().ok().map(|smr| smr.ratio));
    }
    Ok(())
}
