//! Ordinary files that trip other programs: each gets a result, a named warning or a clear error.

use crate::harness::{COLON, Folder, assert_close};

#[test]
fn pitfall_01_other_codings_of_the_event_must_be_named() {
    let folder =
        Folder::with(&[("d.csv", "t,code,word,truth 1,2,dead,yes 2,1,alive,No 3,2,dead,TRUE")]);
    folder
        .refuses("km @d.csv 'Surv(t, code) ~ 1'", &["`code`, row 1", r#"["1", "2"]"#, "code == 2"]);
    folder.refuses("km @d.csv 'Surv(t, word) ~ 1'", &[r#"["alive", "dead"]"#]);
    folder.refuses(r#"km @d.csv "Surv(t, word == 'Dead') ~ 1""#, &["no level `Dead`"]);
    for event in ["code == 2", "word == 'dead'", "truth"] {
        assert_close(
            folder
                .report(&format!(r#"km @d.csv "Surv(t, {event}) ~ 1""#))
                .estimate("summary", "events"),
            2.0,
        );
    }
}

#[test]
fn pitfall_02_several_causes_need_a_named_cause() {
    let folder = Folder::with(&[("d.csv", "t,cause,x 1,0,1 2,1,0 3,2,1")]);
    folder.refuses(
        "cox @d.csv 'Surv(t, cause) ~ x'",
        &["row 3", r#"["0", "1", "2"]"#, "competing-risks"],
    );
}

#[test]
fn pitfall_03_all_events_or_none() {
    let folder = Folder::with(&[("d.csv", "t,all,none,x 1,1,0,1 2,1,0,0 3,1,0,1")]);
    assert_close(
        folder.report("cox @d.csv 'Surv(t, all) ~ x'").estimate("coefficients", "x"),
        -(2.0_f64.ln()) / 2.0,
    );
    assert_close(
        folder.report("km @d.csv 'Surv(t, none) ~ 1' --times 3").estimate("survival", "survival"),
        1.0,
    );
    folder.report("km @d.csv 'Surv(t, none) ~ x'").warning("no_test", None);
    folder.refuses("cox @d.csv 'Surv(t, none) ~ x'", &["`none` marks no event"]);
    folder.refuses("cure ph @d.csv 'Surv(t, all) ~ x'", &["nobody can be cured"]);
}

#[test]
fn pitfall_04_times_equal_but_for_rounding_are_merged() {
    let folder = Folder::with(&[]);
    let rounded = "(days + id * 10) / 365.25 - id * 10 / 365.25";
    for (command, part) in [("cox", "coefficients"), ("cure ph", "latency")] {
        let fit = |time: &str, flag: &str| {
            folder
                .report(&format!("{command} {COLON} 'Surv({time}, status) ~ node4' {flag}"))
                .estimate(part, "node4")
        };
        assert_close(fit(rounded, ""), fit("days", ""));
        assert!((fit(rounded, "--exact-times") - fit("days", "")).abs() > 1e-6);
    }
}

#[test]
fn pitfall_05_an_event_at_time_zero_counts() {
    let folder = Folder::with(&[("d.csv", "t,e,x 0,1,1 1,1,0 2,1,1")]);
    assert_close(
        folder.report("km @d.csv 'Surv(t, e) ~ 1' --times 0").estimate("survival", "survival"),
        2.0 / 3.0,
    );
    assert_close(
        folder.report("cox @d.csv 'Surv(t, e) ~ x'").estimate("coefficients", "x"),
        -(2.0_f64.ln()) / 2.0,
    );
    folder.refuses("cox @d.csv 'Surv(t, e) ~ x' --ph-test log", &["event at time 0"]);
}

#[test]
fn pitfall_06_entry_at_or_after_exit_names_the_files_row() {
    let folder = Folder::with(&[("d.csv", "from,near,to,e 0,0,,1 0,0,2,1 5,2.9999999999,3,1")]);
    folder.refuses(
        "km @d.csv 'Surv(from, to, e) ~ 1'",
        &["`from`, row 3: entry 5 is not before exit 3"],
    );
    folder.refuses("km @d.csv 'Surv(near, to, e) ~ 1'", &["row 3: entry 2.9999999999", "merged"]);
}

/// The row that enters at 2 is not at risk at 2; the one that leaves then is.
#[test]
fn pitfall_07_entry_and_exit_share_one_clock() {
    let folder = Folder::with(&[("d.csv", "from,to,e 0,2,1 1,2,0 2,5,1 0,9,0")]);
    let report = folder.report("km @d.csv 'Surv(from, to, e) ~ 1'");
    let at_risk: Vec<_> =
        report.rows("survival", "survival").iter().map(|row| row["at_risk"].clone()).collect();
    assert_eq!(at_risk, [3, 2]);
}

#[test]
fn pitfall_09_missing_values_are_counted_by_column() {
    let (folder, line) =
        (Folder::with(&[]), format!("cox {COLON} 'Surv(days, status) ~ nodes + differ'"));
    let report = folder.report(&line);
    assert_eq!((&report.0["rows_used"], &report.0["rows_dropped"]), (&888.into(), &41.into()));
    assert!(report.warning("missing_values", None).contains("`nodes`: 18, `differ`: 23"));
    folder.refuses(&format!("{line} --strict"), &["`nodes`, row 94", "missing"]);
}

#[test]
fn pitfall_10_gaps_in_other_columns_drop_nothing() {
    for formula in ["age", ". - nodes - differ - id - years"] {
        let report = Folder::with(&[])
            .report(&format!("cure ph {COLON} 'Surv(days, status) ~ {formula}' --strict"));
        assert_eq!(report.0["rows_used"], 929);
    }
}

#[test]
fn pitfall_12_an_emptied_level_is_dropped_with_a_warning() {
    let folder = Folder::with(&[("d.csv", "t,e,g 1,1,c 2,1,b 3,1,c ,1,a")]);
    let report = folder.report("cox @d.csv 'Surv(t, e) ~ g'");
    assert!(report.warning("empty_level", Some("g")).contains("level `a`"));
    assert_close(report.estimate("coefficients", "g=c"), -(2.0_f64.ln()) / 2.0);
}

fn with_model(new_rows: &str) -> Folder {
    let folder = Folder::with(&[("new.csv", new_rows)]);
    folder.report("cox fixtures/data/survival-veteran.csv 'Surv(time, status) ~ celltype + karno + strata(trt)' --save @m.json");
    folder
}

#[test]
fn pitfall_23_an_unseen_level_or_stratum_is_refused() {
    let refuses = |rows, phrases: &[&str]| {
        with_model(rows).refuses("predict @m.json @new.csv --times 50", phrases)
    };
    refuses("celltype,karno,trt large,60,1 giant,60,1", &["row 2", "`giant`", "\"squamous\""]);
    refuses(
        "celltype,karno,trt large,60,1 large,60,3",
        &["row 2", "`trt=3`", r#"["trt=1", "trt=2"]"#],
    );
    refuses("celltype,karno large,60", &["no column `trt`"]);
}

#[test]
fn pitfall_24_each_new_row_gets_its_own_lines_in_order() {
    let predict = |rows| with_model(rows).report("predict @m.json @new.csv --times 50");
    let (alone, among) = (
        predict("celltype,karno,trt large,60,2"),
        predict("celltype,karno,trt adeno,,1 large,60,2 ,70,1"),
    );
    let rows = among.rows("prediction", "survival");
    assert_eq!(
        rows.iter().map(|row| (row["row"].as_u64(), row["status"].as_str())).collect::<Vec<_>>(),
        [(Some(1), Some("missing")), (Some(2), None), (Some(3), Some("missing"))]
    );
    assert_eq!(alone.rows("prediction", "survival").len(), 1);
    assert_eq!(rows[1]["estimate"], alone.row("prediction", "survival")["estimate"]);
}

/// Ages run from 18 to 85 in the trial, so 90, 100 and 110 lie on one straight line.
#[test]
fn pitfall_25_a_spline_keeps_its_knots_and_goes_on_straight() {
    let folder = Folder::with(&[("many.csv", "age 60 90 100 110"), ("one.csv", "age 60")]);
    folder.report(&format!(
        "cox {COLON} 'Surv(days, status) ~ spline(age, 4)' --test 'spline(age)' --save @m.json"
    ));
    let (many, one) =
        (folder.report("predict @m.json @many.csv"), folder.report("predict @m.json @one.csv"));
    let effects: Vec<f64> = many
        .rows("prediction", "linear_predictor")
        .iter()
        .map(|row| row["estimate"].as_f64().unwrap())
        .collect();
    assert_eq!(effects[0], one.estimate("prediction", "linear_predictor"));
    assert_close(effects[3] - effects[2], effects[2] - effects[1]);
    assert!((effects[2] - effects[1]).abs() > 1e-3 && one.0["warnings"] == serde_json::json!([]));
    assert!(many.warning("extrapolated", Some("spline(age)")).contains("from 18 to 85"));
    folder
        .refuses(&format!("cox {COLON} 'Surv(days, status) ~ spline(sex, 4)'"), &["`spline(sex)`"]);
}
