//! Joining strata, and what is done with bad rows.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use dsr_intervals::{AgeBand, Caution, Counts, Dsr, Error, Groups, Standard, Strata};

fn ages(labels: &str) -> Strata {
    Strata::ages(&Groups::from_labels(&Vec::from_iter(labels.split(' ')))).unwrap()
}

/// The joined strata and the warnings' codes, or the refusal.
fn join(data: &str, standard: &str, range: Option<&str>) -> String {
    let ones = |labels: &str| vec![1.0; labels.split(' ').count()];
    let (values, standard) = (ones(data), Standard::new(&ages(standard), &ones(standard)).unwrap());
    let counts = Counts::new(ages(data), &values, &values).unwrap();
    let range = range.map(|range| AgeBand::parse_all(&[range]).unwrap()[0]);
    match Dsr::default().ages(range).small_count(0.0).fit(&counts, &standard) {
        Err(error) => error.to_string(),
        Ok(fit) => (fit.strata().iter().map(|stratum| stratum.ages().unwrap().to_string()))
            .chain(fit.warnings().iter().map(|warning| warning.code().to_owned()))
            .collect::<Vec<_>>()
            .join(" "),
    }
}

#[test]
fn nested_bands_meet_in_the_coarser_of_each_pair() {
    const STANDARD: &str = "0-4 5-9 10-14 15+";
    assert_eq!(join("10+ <1 5-9 1-4", STANDARD, None), "0-4 5-9 10+");
    assert_eq!(join("0-9 10 11 12 13 14 15 20", STANDARD, None), "0-9 10-14 15+");
    assert_eq!(join("0 5 10 15", STANDARD, Some("5-14")), "5-9 10-14");
    assert_eq!(join("0 5 10", STANDARD, None), "0-4 5-9 10+ assumed_band");
    assert_eq!(join("0 10 15", STANDARD, None), "0-9 10-14 15+ assumed_band");
}

#[test]
fn bands_that_do_not_fit_are_named() {
    for (data, standard, range, message) in [
        ("0-4 10+", "0-4 5-9 10+", None, "no rows for ages 5-9"),
        ("1-4 5+", "0-4 5+", None, "no rows for ages <1"),
        ("0-4 5-9", "0-4 5+", None, "no rows for ages 10+"),
        ("0-4", "0-4 5+", None, "no rows for ages 5+"),
        ("0-4 5+", "0-4", None, "the data have ages 5+, but the standard does not"),
        ("0-14", "0-4 10-14", None, "the data have ages 5-9, but the standard does not"),
        ("0-2 3-9", "0-4 5-9", None, "3-9 of the data cuts across 0-4"),
        ("0-6 7-9", "0-4 5-9", None, "0-6 of the data cuts across 5-9"),
        ("0-4 5+ 0+", "0-4 5+", None, "0-4 and 0+ of the data overlap"),
        ("0-4 5+", "0-4 5+", Some("0-9"), "0-9 cuts the band 5+ of the data"),
        ("0-4", "0-4", Some("5+"), "no row of the data"),
    ] {
        let found = join(data, standard, range);
        assert!(found.contains(message), "{data} to {standard}: {found}");
    }
}

#[test]
fn built_in_standards_have_their_published_totals() {
    let totals = [1e5, 1e5, 1e5, 1e5, 1e5, 274_633_642.0, 28_120_065.0, 38_239_864.0];
    assert_eq!(Standard::names().count(), totals.len());
    for (name, total) in Standard::names().zip(totals) {
        let standard = Standard::named(name).unwrap();
        assert_relative_eq!(standard.sizes().iter().sum::<f64>(), total, max_relative = 1e-15);
        let last =
            if ["europe2013", "canada2021"].contains(&name) { "ages 90+" } else { "ages 85+" };
        assert_eq!(standard.strata()[standard.sizes().len() - 1].to_string(), last);
    }
}

#[test]
fn a_stratum_without_weight_or_without_population_changes_no_limit() -> Result<(), Error> {
    let settings = Dsr::default().method(dsr_intervals::Method::Tiwari);
    let plain = settings.rate(&[3.0, 5.0], &[100.0, 400.0], &[1.0, 1.0])?;
    let unweighted = settings.rate(&[3.0, 5.0, 7.0], &[100.0, 400.0, 1.0], &[1.0, 1.0, 0.0])?;
    assert_eq!(plain, unweighted);
    // The empty stratum keeps its half of the standard, which doubling `per` undoes.
    let empty = settings.per(2e5).rate(&[3.0, 5.0, 0.0], &[100.0, 400.0, 0.0], &[1.0, 1.0, 2.0])?;
    assert_eq!((empty.estimate(), empty.has_empty_stratum()), (plain.estimate(), true));
    Ok(())
}

#[test]
fn bad_values_are_refused_with_their_row() {
    let refusal = |cases: &[f64], population: &[f64], standard: &[f64]| {
        Dsr::default().rate(cases, population, standard).unwrap_err().to_string()
    };
    let ones = &[1.0; 2];
    assert!(refusal(&[1.0, -1.0], ones, ones).starts_with("row 2: the count cannot be -1"));
    assert!(refusal(ones, &[f64::NAN, 1.0], ones).starts_with("row 1: the population is blank"));
    assert!(refusal(ones, &[1.0, 0.0], ones).contains("cases but no population in stratum 2"));
    assert!(refusal(ones, ones, &[1.0, f64::INFINITY]).starts_with("the standard, row 2"));
    assert!(refusal(ones, &[1.0], ones).contains("`population` has 1 values"));
    assert!(refusal(ones, ones, &[0.0; 2]).contains("no row"));
    assert!(refusal(&[], &[], &[]).contains("no row"));
}

/// Counts that come in fours are a quarter as many Poisson events, each of four times the weight.
#[test]
fn variances_replace_the_counts_in_the_variance_alone() -> Result<(), Error> {
    let (strata, population) = (ages("0-49 50+"), [900.0, 200.0]);
    let standard = Standard::new(&strata, &[2.0, 1.0])?;
    let counts = Counts::new(strata, &[8.0, 20.0], &population)?.with_variances(&[32.0, 80.0])?;
    let ours = Dsr::default().fit(&counts, &standard)?.rates()[0].clone().unwrap().estimate();
    let events = Dsr::default().per(4e5).rate(&[2.0, 5.0], &population, &[2.0, 1.0])?.estimate();
    assert_eq!((ours.value, ours.std_error), (events.value, events.std_error));
    assert_eq!(ours.interval.unwrap().lower, events.interval.unwrap().lower);
    Ok(())
}

#[test]
fn the_cumulative_rate_weighs_each_band_by_its_width() -> Result<(), Error> {
    let counts = Counts::new(ages("0-49 50-74 75+"), &[2.0, 8.0, 99.0], &[1000.0; 3])?;
    let found = Dsr::default().cumulative(&counts, 75.0)?.remove(0).unwrap();
    assert_relative_eq!(found.rate.value, 0.3, max_relative = 1e-15);
    assert_relative_eq!(found.rate.std_error.unwrap(), 0.1, max_relative = 1e-15);
    assert_relative_eq!(found.risk.value, 1.0 - (-0.3_f64).exp(), max_relative = 1e-15);
    let (rate, risk) = (found.rate.interval.unwrap(), found.risk.interval.unwrap());
    assert_relative_eq!(risk.upper, 1.0 - (-rate.upper).exp(), max_relative = 1e-15);
    assert!(matches!(Dsr::default().cumulative(&counts, 70.0), Err(Error::RangeCutsBand { .. })));
    let gapped = Counts::new(ages("0-39 50-74"), &[2.0, 8.0], &[1000.0; 2])?;
    assert!(matches!(Dsr::default().cumulative(&gapped, 75.0), Err(Error::AbsentFromData { .. })));
    Ok(())
}

#[test]
fn the_order_of_the_rows_changes_nothing() -> Result<(), Error> {
    let fit = |rows: [usize; 4]| {
        let areas = Groups::from_labels(&rows.map(|row| row / 2));
        let strata = Strata::ages(&Groups::from_labels(&rows.map(|row| ["0-49", "50+"][row % 2])))?;
        let cases = rows.map(|row| [1.0, 2.0, 3.0, 5.0][row]);
        let counts = Counts::new(strata, &cases, &[100.0; 4])?.by(&areas)?;
        Ok::<_, Error>(Dsr::default().fit(&counts, &Standard::named("who2000")?)?.rates().to_vec())
    };
    assert_eq!(fit([0, 1, 2, 3])?, fit([3, 0, 2, 1])?);
    Ok(())
}
