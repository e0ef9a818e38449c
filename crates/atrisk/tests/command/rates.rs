//! The options of `rate` and `smr`.

use crate::harness::{Folder, Report, assert_close};

/// Each cell has 1,000 people, but for the older men.
const REGISTRY: &str = "area,sex,age,cases,population \
    N,F,0-49,2,1000 N,F,50+,10,1000 N,M,0-49,4,1000 N,M,50+,10,500 \
    S,F,0-49,4,1000 S,F,50+,20,1000 S,M,0-49,12,1000 S,M,50+,30,500";
const RATE: &str = "rate @data.csv --per 1000";

fn folder() -> Folder {
    Folder::with(&[
        ("data.csv", REGISTRY),
        ("halves.csv", "age,size 50+,2 0-24,1 25-49,1"),
        ("both.csv", "sex,age,weight M,0-49,1 M,50+,1 F,0-49,3 F,50+,3"),
        ("sexes.csv", "sex,size F,1 M,3"),
        ("nation.csv", "age,cases,population 0-49,30,10000 50-69,10,2000 70+,50,2000"),
        ("rates.csv", "age,rate 0-49,3 50+,15"),
        ("fine.csv", "age,rate 0-49,3 50-69,5 70+,25"),
    ])
}

#[track_caller]
fn assert_column(report: &Report, (part, term): (&str, &str), field: &str, expected: &[f64]) {
    let rows = report.rows(part, term);
    assert_eq!(rows.len(), expected.len());
    rows.iter()
        .zip(expected)
        .for_each(|(row, &one)| assert_close(row[field].as_f64().unwrap(), one));
}

#[test]
fn versus_compares_within_the_columns_that_it_does_not_name() {
    let (folder, line) =
        (folder(), format!("{RATE} --standard @halves.csv --by area,sex --versus"));
    for versus in ["N", "area=N"] {
        let report = folder.report(&format!("{line} {versus}"));
        assert_column(&report, ("ratio", "rate"), "estimate", &[2.0, 3.0]);
        assert_column(&report, ("difference", "rate"), "estimate", &[6.0, 24.0]);
        assert_close(report.number("difference", "rate", "std_error"), 3.0);
        assert_close(report.number("difference", "rate", "upper"), 6.0 + 3.0 * 1.959_963_984_54);
    }
    for versus in ["N,F", "'area=N, sex=F'", "sex=F,area=N"] {
        let report = folder.report(&format!("{line} {versus}"));
        assert_column(&report, ("ratio", "rate"), "estimate", &[2.0, 2.0, 6.0]);
    }
    folder.refuses(&format!("{line} W"), &["no group has `W`", "area=N"]);
    folder.refuses(&format!("{line} N,S"), &["no group is `N,S`"]);
}

#[test]
fn any_columns_can_be_strata() {
    let folder = folder();
    let report = folder.report(&format!("{RATE} --by area --strata sex --standard @both.csv"));
    assert_column(&report, ("standardised", "rate"), "estimate", &[7.5, 18.0]);
    let report =
        folder.report(&format!("{RATE} --by area --strata sex --no-age --standard @sexes.csv"));
    assert_column(&report, ("standardised", "rate"), "estimate", &[8.5, 24.0]);
    let line = format!("{RATE} --strata sex --standard segi1960");
    folder.refuses(&line, &["ages within categories", "those of the standard are ages"]);
}

#[test]
fn rows_that_are_added_up_are_reported() {
    let report = folder().report(&format!("{RATE} --by area --standard @halves.csv"));
    assert_close(report.estimate("standardised", "rate"), (3.0 + 20.0 / 1.5) / 2.0);
    assert!(report.warning("rows_summed", None).contains("2 groups"));

    let sites = "site,age,cases,population lung,0-49,1,90 lung,50+,5,70 skin,0-49,2,90 skin,50+,1,70 eye,50+,1,70";
    let report =
        Folder::with(&[("data.csv", sites)]).report(&format!("{RATE} --standard segi1960"));
    assert!(report.warning("repeated_population", None).contains("too low"));
    assert!(report.warning("uneven_rows", None).contains("lost or doubled"));
}

#[test]
fn a_reference_is_pooled_or_comes_from_counts_or_rates() {
    let (folder, line) = (folder(), "smr @data.csv --by area,sex --per 1000");
    for file in ["nation.csv", "rates.csv"] {
        let report = folder.report(&format!("{line} --reference @{file}"));
        assert_column(&report, ("smr", "smr"), "expected", &[18.0, 10.5, 18.0, 10.5]);
        assert_eq!(report.rows("indirect", "rate").is_empty(), file == "rates.csv");
    }
    let report = folder.report(&format!("{line} --reference @nation.csv"));
    assert_close(report.estimate("indirect", "rate"), 12.0 / 18.0 * 90.0 / 14.0);
    // Each sex against its own pooled rates.
    let report = folder.report(&format!("{line} --strata sex"));
    assert_column(&report, ("smr", "smr"), "expected", &[18.0, 28.0, 18.0, 28.0]);
    assert_close(report.estimate("indirect", "rate"), 12.0 / 18.0 * 36.0 / 4.0);

    folder.refuses(&format!("{line} --reference @fine.csv"), &["several rates within ages 50+"]);
    folder
        .refuses(&format!("{line} --reference @halves.csv"), &["halves.csv", "`cases` is needed"]);
}

#[test]
fn options_reach_the_library() {
    let options = "--standard @halves.csv --by area,sex --alternative greater --variance population --cumulative 50";
    let report = folder().report(&format!("{RATE} {options}"));
    assert_close(report.number("standardised", "rate", "std_error"), 500_f64.sqrt());
    assert!(report.row("standardised", "rate").get("upper").is_none());
    assert_close(report.estimate("cumulative", "risk"), 1.0 - (-0.1_f64).exp());

    // One case where 2 are expected: twice the chance of at most one.
    let folder = Folder::with(&[("data.csv", "age,cases,population 0+,1,1000")]);
    let report = folder.report(&format!("{RATE} --standard us2000 --test-against 2"));
    assert_close(report.number("standardised", "rate", "p_value"), 6.0 * (-2_f64).exp());
    let report = folder.report(&format!("{RATE} --standard us2000 --method normal"));
    assert!(report.warning("negative_limit", None).contains("read it as 0"));
}

#[test]
fn standards_and_options_that_cannot_be_used_are_refused() {
    let folder = folder();
    folder.refuses(&format!("{RATE} --standard europe"), &["europe1976, europe2013"]);
    folder.refuses(&format!("{RATE} --standard-column cases"), &["ages 0-49 both 2", "row 3"]);
    folder.refuses("rate @data.csv --standard us2000 --per 0", &["positive"]);
    for line in [
        "rate @data.csv",
        "rate @data.csv --standard us2000 --ages 35",
        "rate @data.csv --standard us2000 --method abc --test-against 5",
        "smr @data.csv",
    ] {
        assert_eq!(folder.run(line).status, 2, "{line}");
    }
}
