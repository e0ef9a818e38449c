//! `lifetime-risk` on tables as registries keep them.

use crate::harness::{Folder, assert_close};

const HEADER: &str = "sex,age,cases,disease_deaths,other_deaths,population";
const WOMEN: &str = "f,0-39,20,4,150,200000 f,40-69,300,90,700,150000 f,70+,250,140,4000,50000";

#[test]
fn bands_join_by_meaning_and_a_bad_group_stops_no_other() {
    let others = "m,70,250,140,4000,50000 m,0,20,4,150,200000 m,40,300,90,700,150000 \
                  x,0-39,1,0,9,1000 x,50+,,0,9,1000 y,0-39,1,0,9,0 y,40+,1,0,9,1000";
    let folder = Folder::with(&[("d.csv", &format!("{HEADER} {WOMEN} {others}"))]);
    let report = folder.report("lifetime-risk @d.csv --by sex");
    let rows = report.rows("developing", "0-Inf");
    assert!(rows[0]["upper"].is_number() && rows[0]["upper"] == rows[1]["upper"]);
    assert!(
        rows[2]["status"] == "refused"
            && rows[3]["status"] == "refused"
            && report.0["rows_dropped"] == 4
    );
    assert!(
        report
            .warning("group_refused", None)
            .contains("in sex=x, column `age`, row 8: `50+` does not follow on from `0-39`")
    );
    assert_close(
        report.number("developing", "0-Inf", "one_in")
            * report.number("developing", "0-Inf", "percent"),
        100.0,
    );
    folder.refuses("lifetime-risk @d.csv", &["row 5", "--by"]);
}

#[test]
fn an_impossible_range_has_no_figure_and_the_others_do() {
    let folder = Folder::with(&[("d.csv", &format!("{HEADER} {WOMEN}"))]);
    let report = folder.report("lifetime-risk @d.csv --net --to 80,inf --life-table 80");
    assert_close(
        report.estimate("developing_net", "0-80"),
        report.estimate("life_table", "diagnosed"),
    );
    assert_eq!(report.row("developing_net", "0-Inf")["status"], "impossible_cohort");
    report.warning("impossible_cohort", None);
    assert_eq!(folder.run("lifetime-risk @d.csv --from 50 --to 40").status, 2);
}

#[test]
fn a_blank_count_is_not_a_zero() {
    let folder = Folder::with(&[("d.csv", &format!("{HEADER} {}", WOMEN.replace(",300,", ",,")))]);
    folder.refuses("lifetime-risk @d.csv", &["`cases`, row 2", "missing"]);
}
