//! The commands for competing risks. A number in a name is a row of the list of pitfalls.

use crate::harness::{Folder, Report, assert_close};

const MELANOMA: &str = "fixtures/data/riskRegression-Melanoma.csv";
const PROFILES: &str = "fixtures/data/melanoma-profiles.csv";
const TIED: (&str, &str) = ("tied.csv", "t,c 1,1 1,2 1,0 2,1 2,2 2,2 3,0 4,1");

fn figures(report: &Report, part: &str, term: &str, field: &str) -> Vec<f64> {
    report.rows(part, term).iter().map(|row| row[field].as_f64().unwrap()).collect()
}

/// 1/8 at time 1, and then 6/8 times 1/5 or 2/5 at time 2.
#[test]
fn pitfall_18_causes_tied_at_one_time_are_exact() {
    let report = Folder::with(&[TIED]).report("incidence @tied.csv 'Surv(t, c) ~ 1' --times 2");
    let risks = figures(&report, "risk", "risk", "estimate");
    assert_close(risks[0], 0.125 + 0.15);
    assert_close(risks[1], 0.125 + 0.3);
}

/// The last subject adds the 0.3 that is left.
#[test]
fn pitfall_19_a_coarse_grid_loses_no_jumps() {
    let folder = Folder::with(&[TIED]);
    assert_close(
        folder.report("incidence @tied.csv 'Surv(t, c) ~ 1' --times 4").estimate("risk", "risk"),
        0.575,
    );
    let line =
        "cause-specific @tied.csv 'Surv(t, c) ~ 1' --ties breslow --profiles @tied.csv --times 4";
    assert_close(folder.report(line).estimate("prediction", "risk"), 0.575);
}

#[test]
fn pitfall_29_fine_gray_risks_above_one_are_flagged() {
    let folder = Folder::with(&[("far.csv", "x1 3")]);
    folder
        .write("d.csv", &folder.run("simulate cause-specific --rows 500 --coefficients 2").stdout);
    let fit = folder.report("fine-gray @d.csv 'Surv(time, event) ~ x1' --save @m.json");
    for report in [fit, folder.report("predict @m.json @far.csv --times 9")] {
        assert!(report.warning("risks_exceed_one", None).contains("cause-specific"));
    }
}

/// A matrix of rows by rows would take 80 GB.
#[test]
fn pitfall_30_many_rows_get_their_variances() {
    let folder = Folder::with(&[("one.csv", "x1,x2 0,0")]);
    folder.write("d.csv", &folder.run("simulate fine-gray --rows 100000").stdout);
    let fit = folder.report("fine-gray @d.csv 'Surv(time, event) ~ .' --cause 1");
    assert!(
        (fit.estimate("coefficients", "x1") - 0.5).abs()
            < 4.0 * fit.number("coefficients", "x1", "std_error")
    );
    let risk = folder
        .report("cause-specific @d.csv 'Surv(time, event) ~ .' --profiles @one.csv --times 1");
    assert!((0.0001..0.01).contains(&risk.number("prediction", "risk", "std_error")));
}

#[test]
fn the_censoring_code_is_never_guessed_in_silence() {
    let folder = Folder::with(&[
        ("words.csv", "t,c 1,died 2,alive 3,relapse 4,died"),
        ("r.csv", "t,c 1,1 2,2"),
    ]);
    let line = "incidence @words.csv 'Surv(t, c) ~ 1'";
    folder.refuses(line, &["--censored", "alive"]);
    folder.refuses(&format!("{line} --censored Alive"), &["`Alive`"]);
    folder.refuses(&format!("{line} --censored alive --cause death"), &["death", "died"]);
    assert_close(
        folder
            .report(&format!("{line} --censored alive --cause relapse --times 3"))
            .estimate("risk", "risk"),
        0.375,
    );
    folder.report("incidence @r.csv 'Surv(t, c) ~ 1'").warning("no_censoring", None);
    folder.refuses(
        &format!("incidence {MELANOMA} 'Surv(status, time) ~ 1'"),
        &["`time`", "no column of codes"],
    );
}

/// The risk over two pieces is the first's, plus the second's for those who survive the first.
#[test]
fn a_path_composes_its_pieces() {
    let folder = Folder::with(&[
        ("path.csv", "id,a,b,logthick 1,0,1000,0 1,1000,3000,2"),
        ("gap.csv", "id,a,b,logthick 1,0,1000,0 1,1100,3000,2"),
    ]);
    folder.report(&format!(
        "cause-specific {MELANOMA} 'Surv(time, status) ~ logthick' --save @m.json"
    ));
    let risks = |more: &str| {
        let report = folder.report(&format!("predict @m.json @path.csv --start a --end b {more}"));
        figures(&report, "prediction", "risk", "estimate")
    };
    let (pieces, path) = (risks(""), risks("--path id"));
    assert_close(path[2], pieces[0] + (1.0 - pieces[0] - pieces[1]) * pieces[2]);
    folder.refuses("predict @m.json @gap.csv --start a --end b --path id", &["row 2", "row 1"]);
}

#[test]
fn contrasts_and_resampling_agree_with_the_risks() {
    let report = Folder::with(&[]).report(&format!(
        "cause-specific {MELANOMA} 'Surv(time, status) ~ ulcer' --cause 1 --profiles {PROFILES} --times 1826 \
         --versus 2 --bootstrap 300 --jackknife"
    ));
    let risks = figures(&report, "prediction", "risk", "estimate");
    assert_close(report.estimate("contrast", "risk_difference"), risks[0] - risks[1]);
    assert_close(report.estimate("contrast", "risk_ratio"), risks[0] / risks[1]);
    for (part, tolerance) in [("jackknife", 0.03), ("bootstrap", 0.15)] {
        let ratio = report.number(part, "risk", "std_error")
            / report.number("prediction", "risk", "std_error");
        assert!((ratio - 1.0).abs() < tolerance, "{part}: {ratio}");
    }
}

#[test]
fn predictions_say_what_they_cannot_give() {
    let folder = Folder::with(&[("new.csv", "age,x 50,1 ,1")]);
    for command in ["cause-specific", "fine-gray"] {
        folder.report(&format!("{command} {MELANOMA} 'Surv(time, status) ~ age + cluster(thick)' --cause 1 --save @m.json"));
        let report = folder.report("predict @m.json @new.csv --times 1000,9000");
        let statuses: Vec<_> =
            report.rows("prediction", "risk").iter().map(|row| row["status"].as_str()).collect();
        assert_eq!(statuses, [None, Some("beyond_data"), Some("missing"), Some("missing")]);
        assert_eq!(
            report.row("prediction", "risk")["std_error"].is_null(),
            command == "cause-specific"
        );
    }
}

#[test]
fn transitions_refuse_stays_that_do_not_join() {
    let folder = Folder::with(&[
        ("s.csv", "id,from,to,t 1,a,b,1 1,a,c,2"),
        ("zero.csv", "id,from,to,t 1,0,1,1 1,1,0,2"),
    ]);
    folder.refuses(
        "transitions @s.csv 'Surv(t, to) ~ from' --id id --censored none",
        &["row 2", "ends in `b`"],
    );
    folder.refuses("transitions @zero.csv 'Surv(t, to) ~ from' --id id", &["0 is a state"]);
}

#[test]
fn nothing_is_claimed_before_the_start_or_after_follow_up() {
    let folder = Folder::with(&[("s.csv", "id,from,to,t 1,a,b,1 2,a,b,2")]);
    let line = "transitions @s.csv 'Surv(t, to) ~ from' --id id --censored none --after 3";
    let report = folder.report(&format!("{line} --times 4"));
    assert_eq!(report.row("transition", "probability")["status"], "beyond_data");
    assert_eq!(folder.run(&format!("{line} --times 2")).status, 2);
}

/// The files are in format 1. The figures are the fractions of pitfall 18, and etm's.
#[test]
fn saved_curves_are_looked_up_by_group_and_state() {
    let folder = Folder::with(&[
        ("d.csv", "t,c,g 1,1,a 2,2,a 1,2,b 2,0,b"),
        ("new.csv", "g,from b,1 a,0"),
        ("odd.csv", "g,from z,7"),
    ]);
    folder.report("incidence @d.csv 'Surv(t, c) ~ g' --cause 1 --save @m.json");
    let report = folder.report("predict @m.json @new.csv --times 2");
    assert_eq!(figures(&report, "prediction", "risk", "estimate"), [0.0, 0.5]);
    folder.refuses("predict @m.json @odd.csv --times 2", &["row 1", "g=z"]);
    let report = folder.report("predict fixtures/models/incidence.json @new.csv --times 2");
    assert_close(report.estimate("prediction", "risk"), 0.275);
    let report = folder.report("predict fixtures/models/transitions.json @new.csv --times 10");
    assert_close(report.estimate("prediction", "probability"), 0.189_184_826);
}

/// The files are in format 1, and the figures are riskRegression's and cmprsk's.
#[test]
fn saved_models_still_open() {
    for (model, risk) in [("cause-specific", 0.417_153_721), ("fine-gray", 0.397_462_943)] {
        let report = Folder::with(&[])
            .report(&format!("predict fixtures/models/{model}.json {PROFILES} --times 1826"));
        assert!((report.estimate("prediction", "risk") - risk).abs() < 1e-7);
    }
}
