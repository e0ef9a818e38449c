//! What trips other programs for cure models.

use crate::harness::{COLON, Folder, assert_close};

#[test]
fn pitfall_32_the_incidence_part_has_the_whole_formula_language() {
    let fit = |terms: &str| {
        Folder::with(&[])
            .report(&format!("cure ph {COLON} 'Surv(days, status) ~ node4' --incidence '{terms}'"))
    };
    let (written, spelt) =
        (fit("factor(lev5fu) * log(age)"), fit("lev5fu + I(log(age)) + I(lev5fu * log(age))"));
    assert_close(
        written.estimate("incidence", "lev5fu=1:log(age)"),
        spelt.estimate("incidence", "I(lev5fu * log(age))"),
    );
}

#[test]
fn pitfall_33_the_cured_fraction_is_reported_and_the_part_is_labelled() {
    let fit = |flag: &str| {
        Folder::with(&[]).report(&format!("cure ph {COLON} 'Surv(days, status) ~ 1' {flag}"))
    };
    let (incidence, cure) = (fit(""), fit("--cure 1"));
    let log_odds = cure.estimate("cure", "intercept");
    assert_close(incidence.estimate("incidence", "intercept"), -log_odds);
    for field in ["estimate", "lower", "upper"] {
        assert_close(
            incidence.number("fit", "cure_probability", field),
            1.0 / (1.0 + (-cure.number("cure", "intercept", field)).exp()),
        );
    }
}

#[test]
fn pitfall_34_no_plateau_a_runaway_and_failed_resamples_are_named() {
    let folder = Folder::with(&[
        ("none.csv", "t,e 1,1 2,0 3,1 4,0 5,1"),
        ("short.csv", "t,e 1,1 2,1 3,1 4,1 5,1 6,0"),
    ]);
    for command in ["cure ph", "cure check"] {
        folder.report(&format!("{command} @none.csv 'Surv(t, e) ~ 1'")).warning("no_plateau", None);
    }
    let separated = folder.report("cure ph fixtures/data/simulated-cure-separation.csv 'Surv(time, status) ~ x + z' --bootstrap 20");
    assert!(separated.warning("infinite", Some("x")).contains("plus infinity"));
    assert!(separated.number("incidence", "intercept", "std_error") < 1.0);
    separated.warning("no_bootstrap", None);

    // A resample lacks the one censored row with chance (5/6)^6, so 134 of 400 fail, give or take 9.
    let short = folder.report("cure ph @short.csv 'Surv(t, e) ~ 1' --bootstrap 400");
    short.warning("short_plateau", None);
    assert!(short.warning("failed_resamples", None).contains("of 400"));
    assert!((short.estimate("bootstrap", "failed") - 134.0).abs() < 30.0);
}
