//! Ordinary models that trip other programs: each gets a result, a named warning or a clear error.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::harness::{COLON, Folder, Report, assert_close};

const VETERAN: &str = "fixtures/data/survival-veteran.csv";

#[test]
fn pitfall_11_aliased_terms_are_named_and_change_nothing() {
    let folder = Folder::with(&[]);
    for (command, parts) in [("cox", &["coefficients"][..]), ("cure ph", &["incidence", "latency"])]
    {
        let fit = |more: &str| {
            folder.report(&format!("{command} {COLON} 'Surv(days, status) ~ age + sex {more}'"))
        };
        let (plain, redundant) = (fit(""), fit("+ I(age / 3 - sex) + I(0 * age + 0.1)"));
        for (part, term) in
            parts.iter().flat_map(|part| [(part, "I(age / 3 - sex)"), (part, "I(0 * age + 0.1)")])
        {
            redundant.warning("aliased", Some(term));
            assert_eq!(
                redundant.row(part, term).as_object().unwrap().keys().collect::<Vec<_>>(),
                ["part", "status", "term"]
            );
            assert_close(
                redundant.number(part, "age", "std_error"),
                plain.number(part, "age", "std_error"),
            );
        }
    }
    folder
        .report(&format!("cox {COLON} 'Surv(days, status) ~ sex + age + strata(sex)'"))
        .warning("aliased", Some("sex"));
}

#[test]
fn pitfall_13_a_group_without_events_is_infinite() {
    let (folder, line) =
        (Folder::with(&[]), "cox fixtures/data/survival-rats.csv 'Surv(time, status) ~ rx * sex'");
    let report = folder.report(line);
    let message = report.warning("infinite", Some("rx:sex=m"));
    assert!(message.contains("minus infinity") && message.contains("Firth"));
    let row = report.row("coefficients", "rx:sex=m");
    assert!(row["status"] == "infinite" && row["p_value"].is_null() && row["estimate"].is_null());
    assert!(report.number("coefficients", "rx", "std_error") < 1.0);
    assert_eq!(folder.report(&format!("{line} --firth")).0["warnings"], serde_json::json!([]));
}

#[test]
fn pitfall_14_scale_does_not_matter_and_a_stopped_fit_says_so() {
    let folder = Folder::with(&[]);
    for (command, part) in [("cox", "coefficients"), ("cure ph", "latency")] {
        let line = |terms: &str| format!("{command} {COLON} 'Surv(days, status) ~ {terms}'");
        let (plain, wild) = (
            folder.report(&line("age + node4")),
            folder.report(&line("I(age * 1e9 + 1e15) + I(node4 / 1e9)")),
        );
        assert_close(wild.estimate(part, "I(age * 1e9 + 1e15)") * 1e9, plain.estimate(part, "age"));
        assert_close(
            wild.number(part, "I(node4 / 1e9)", "std_error") / 1e9,
            plain.number(part, "node4", "std_error"),
        );
        let stopped =
            folder.run(&format!("{} --max-iterations 1 --format json", line("age + node4")));
        assert!(
            stopped.status == 3
                && stopped.stdout.contains(r#""converged":false"#)
                && stopped.stderr.contains("not converged")
        );
    }
    let crowded = folder.run("cox fixtures/data/survival-ovarian.csv 'Surv(futime, fustat) ~ age * rx * ecog.ps * resid.ds'");
    assert!(crowded.stderr.contains("warning") && crowded.stdout.contains("Log hazard ratios"));
}

/// Without covariates or the zero tail, any cured fraction below the plateau fits equally well.
#[test]
fn pitfall_16_a_flat_direction_has_no_standard_error() {
    let report = Folder::with(&[]).report(&format!(
        "cure ph {COLON} 'Surv(days, status) ~ 1' --baseline product-limit --zero-tail off"
    ));
    report.warning("flat", Some("intercept"));
    assert!(
        report.row("incidence", "intercept")["std_error"].is_null()
            && report.row("fit", "cure_probability")["status"] == "not_estimable"
    );
}

/// Two of three fail together, with x = 1, 0 | 0. Breslow's r / (r + 2)^2 peaks at r = 2, and
/// Efron's r / ((r + 2)(r + 3)) at r = sqrt 6.
#[test]
fn pitfall_17_the_tie_rule_is_printed_and_followed() {
    let folder = Folder::with(&[("d.csv", "t,e,x 1,1,1 1,1,0 2,0,0")]);
    let root = 6.0_f64.sqrt();
    for (ties, ratio, hazard) in
        [("breslow", 2.0, 0.5), ("efron", root, 1.0 / (root + 2.0) + 2.0 / (root + 3.0))]
    {
        let report = folder
            .report(&format!("cox @d.csv 'Surv(t, e) ~ x' --ties {ties} --residuals martingale"));
        assert!(report.method().contains(ties));
        assert_close(report.estimate("coefficients", "x"), ratio.ln());
        assert_close(
            report.rows("martingale", "residual")[2]["estimate"].as_f64().unwrap(),
            -hazard,
        );
    }
}

/// Doubling everyone halves a variance if they are real rows, but not if they stand for others.
#[test]
fn pitfall_20_the_kind_of_weight_decides_the_variance() {
    let folder = Folder::with(&[]);
    let data = folder.run("simulate cure-ph --rows 300").stdout;
    folder.write("d.csv", &data.replace('\n', ",1,2,0.5\n").replacen("1,2,0.5", "one,two,half", 1));
    for (command, terms, part, term) in [
        ("cox --ties breslow", "x1", "coefficients", "x1"),
        ("cure ph", "x1", "latency", "x1"),
        ("km --times 1", "1", "survival", "survival"),
    ] {
        let line = |weights: &str| {
            format!("{command} @d.csv 'Surv(time, event) ~ {terms}' --weights {weights}")
        };
        let error = |weights: &str| folder.report(&line(weights)).number(part, term, "std_error");
        assert_close(
            error("two --weight-kind frequency") * 2.0_f64.sqrt(),
            error("one --weight-kind frequency"),
        );
        assert_close(error("two --weight-kind sampling"), error("half"));
        let assumed = folder.report(&line("half"));
        assert!(
            assumed.warning("weight_kind_assumed", None).contains("sampling")
                && assumed.method().contains("sandwich")
        );
        folder.refuses(&line("half --weight-kind frequency"), &["`half`, row 1", "whole number"]);
    }
}

/// With r = 1 / sqrt 2, the first death has the risk set 2r + 1.
#[test]
fn pitfall_21_the_baseline_states_its_reference() {
    let (folder, line) = (
        Folder::with(&[("d.csv", "t,e,x 1,1,1 2,1,0 3,1,1")]),
        "cox @d.csv 'Surv(t, e) ~ x' --times 1",
    );
    assert_close(
        folder.report(line).estimate("baseline", "cumulative_hazard"),
        1.0 / (2.0_f64.sqrt() + 1.0),
    );
    assert!(folder.run(line).stdout.contains("all covariates and the offset at 0 (efron ties"));
}

#[test]
fn pitfall_22_a_median_may_not_be_reached() {
    let report = Folder::with(&[]).report("km fixtures/data/survival-ovarian.csv 'Surv(futime, fustat) ~ rx' --interval-scale log-log");
    let medians = report.rows("summary", "median");
    assert!(report.method().contains("log-log scale"));
    assert!(
        medians[0]["estimate"] == 638
            && medians[0]["upper"].is_null()
            && medians[0]["status"] == "upper_not_reached"
    );
    assert!(
        medians[1]["estimate"].is_null()
            && medians[1]["lower"].as_f64() > Some(0.0)
            && medians[1]["status"] == "not_reached"
    );
}

#[test]
fn pitfall_26_nothing_is_estimated_past_the_last_follow_up() {
    let folder = Folder::with(&[]);
    let is_flagged = |report: Report, part, term| {
        report
            .rows(part, term)
            .iter()
            .map(|row| (row["status"] == "beyond_data", row["estimate"].is_null()))
            .eq([(false, false), (true, true)])
    };
    assert!(is_flagged(
        folder.report(&format!("km {COLON} 'Surv(years, status) ~ 1' --times 9,10")),
        "survival",
        "survival"
    ));
    assert!(is_flagged(
        folder.report(&format!("life-table {COLON} 'Surv(years, status) ~ 1' --cuts 0,9,50")),
        "survival",
        "survival"
    ));
    folder.write("new.csv", "age\n60\n");
    for (command, term) in [("cox", "survival"), ("cure ph", "population_survival")] {
        folder.report(&format!("{command} {COLON} 'Surv(years, status) ~ age' --save @m.json"));
        assert!(is_flagged(
            folder.report("predict @m.json @new.csv --times 9,10"),
            "prediction",
            term
        ));
    }
}

/// Pairs form within strata only, and a protective covariate is as concordant as its mirror image.
#[test]
fn pitfall_28_concordance_reports_its_pairs() {
    let folder =
        Folder::with(&[("d.csv", "t,e,x,s 1,1,1,a 2,1,0,a 2,1,0,a 3,0,1,a 4,1,1,b 5,1,0,b")]);
    let report = folder.report("cox @d.csv 'Surv(t, e) ~ x + strata(s)'");
    let pairs = ["concordant", "discordant", "tied_score", "tied_time", "tied_both"]
        .map(|kind| report.estimate("fit", &format!("pairs_{kind}")));
    assert_eq!(pairs, [3.0, 2.0, 1.0, 0.0, 1.0]);
    let of = |term: &str| {
        folder
            .report(&format!("cox {VETERAN} 'Surv(time, status) ~ {term}'"))
            .estimate("fit", "concordance")
    };
    assert_eq!(of("karno"), of("I(-karno)"));
}

/// These 800 million lines could not be held, so their first arrive only if they are streamed.
#[test]
fn pitfall_31_predictions_are_streamed() {
    let folder = Folder::with(&[]);
    folder.report(&format!("cox {VETERAN} 'Surv(time, status) ~ karno' --save @m.json"));
    folder.write("new.csv", &format!("karno\n{}", "60\n".repeat(200_000)));
    let mut command = folder
        .command(&format!("predict @m.json @new.csv --format json --times 1{}", ",5".repeat(2000)));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().nth(5000).unwrap().unwrap();
    assert!(line.contains(r#""row":2,"time":5"#), "{line}");
    assert!(child.wait().unwrap().success());
}

/// A censored row with a wild code has no risk at the maximum, so the fit is that without it.
#[test]
fn one_wild_value_is_not_separation() {
    let folder = Folder::with(&[]);
    let data = folder.run("simulate cure-ph --rows 300").stdout;
    folder.write("clean.csv", &data);
    for code in ["-99999", "-999999999"] {
        folder.write("wild.csv", &format!("{data}3,0,{code}\n"));
        for (command, part) in [("cox", "coefficients"), ("cure ph", "latency")] {
            let fit = |file: &str| {
                folder
                    .report(&format!("{command} @{file}.csv 'Surv(time, event) ~ x1'"))
                    .estimate(part, "x1")
            };
            assert_close(fit("wild"), fit("clean"));
        }
    }
}

#[test]
fn predictions_that_the_data_do_not_determine_are_withheld() {
    let folder = Folder::with(&[
        ("arms.csv", "age,lev,lev5fu 60,1,0 60,1,1"),
        ("groups.csv", "x,z 0,1 1,1"),
        ("rats.csv", "rx,sex 1,f 1,m"),
    ]);
    let withheld = |fit: &str, rows: &str, term: &str| {
        folder.report(&format!("{fit} --save @m.json"));
        let report = folder.report(&format!("predict @m.json @{rows}.csv --times 90"));
        let rows = report.rows("prediction", term);
        assert!(
            rows[0]["lower"].is_number() && rows[1]["status"] == "not_estimable",
            "{fit}: {rows:?}"
        );
    };
    for (command, term) in [("cox", "survival"), ("cure ph", "population_survival")] {
        withheld(
            &format!(
                "{command} {COLON} 'Surv(days, status) ~ age + I(2 * age + 1) + I(lev * lev5fu)'"
            ),
            "arms",
            term,
        );
    }
    withheld(
        "cox fixtures/data/survival-rats.csv 'Surv(time, status) ~ rx * sex'",
        "rats",
        "survival",
    );
    withheld(
        "cure ph fixtures/data/simulated-cure-separation.csv 'Surv(time, status) ~ x + z'",
        "groups",
        "cure_probability",
    );
}

#[test]
fn few_clusters_and_no_events_are_warned_of() {
    let folder = Folder::with(&[]);
    folder
        .report(&format!("cox {COLON} 'Surv(days, status) ~ age + cluster(extent)'"))
        .warning("few_clusters", None);
    folder.report(&format!("km {COLON} 'Surv(days, status == 3) ~ 1'")).warning("no_events", None);
}
