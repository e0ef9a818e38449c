//! Maps whose areas, data and neighbours do not line up.

use crate::harness::{Folder, Report, assert_close};

const MAP: &str = "smooth-map @data.csv --area code --cases cases --expected expected";
const LOCAL: &str = "--method marshall-local --neighbours @graph.csv";

fn folder(rows: &str, edges: &str) -> Folder {
    Folder::with(&[
        ("data.csv", &format!("code,cases,expected {rows}")),
        ("graph.csv", &format!("from,to {edges}")),
    ])
}

fn risk<'a>(report: &'a Report, area: &str) -> &'a serde_json::Value {
    report.rows("risk", "risk").into_iter().find(|row| row["area"] == area).unwrap()
}

#[test]
fn pitfall_38_islands_and_pieces_give_a_result_and_are_listed() {
    let folder = folder("a,2,8 b,14,8 c,30,5 d,50,5 isle,7,2", "a,b c,d isle,");
    let report = folder.report(&format!("{MAP} {LOCAL} --local-moran"));
    assert!(report.warning("islands", None).ends_with("`isle`"));
    assert!(report.warning("map_in_pieces", None).contains("2 pieces"));
    // A piece borrows from itself alone: m = 1 and A = 7/16 for a and b.
    assert_close(risk(&report, "b")["estimate"].as_f64().unwrap(), 19.0 / 12.0);
    assert_close(risk(&report, "isle")["estimate"].as_f64().unwrap(), 3.5);
    assert_close(report.number("autocorrelation", "moran", "expected"), -0.25);
    assert_eq!(report.rows("local_moran", "local_moran")[4]["status"], "undefined");
}

#[test]
fn pitfall_39_an_area_with_missing_data_stays_in_the_graph() {
    let folder = folder("a,2,8 gap,,3 b,14,8 c,9,5 d,1,5", "a,gap gap,b b,c c,d");
    let report = folder.report(&format!("{MAP} {LOCAL}"));
    assert!(report.warning("not_in_data", None).ends_with("`gap`"));
    assert!(report.warning("neighbours_without_data", None).ends_with("`a`"));
    assert_close(risk(&report, "gap")["estimate"].as_f64().unwrap(), 1.0);
    assert_eq!(risk(&report, "gap")["status"], "no_data");
    assert_eq!(risk(&folder.report(MAP), "gap")["status"], "no_data");
    folder.refuses(&format!("{MAP} --strict"), &["`cases`", "row 2"]);
}

#[test]
fn pitfall_39_areas_join_by_name_and_keep_their_zeros() {
    let rows = "01,2,8 1,14,8 002,9,5 03,1,5";
    let report = folder(rows, "03,002 1,01").report(&format!("{MAP} {LOCAL}"));
    assert_close(risk(&report, "1")["estimate"].as_f64().unwrap(), 19.0 / 12.0);
    assert_close(risk(&report, "01")["estimate"].as_f64().unwrap(), 5.0 / 12.0);
    let partly = folder(rows, "03,2 1,01").report(&format!("{MAP} {LOCAL}"));
    assert!(partly.warning("not_in_graph", None).ends_with("`002`"));
    assert!(partly.warning("not_in_data", None).ends_with("`2`"));
    folder(rows, "2,3").refuses(&format!("{MAP} {LOCAL}"), &["`002`", "`3`", "leading zeros"]);
}

#[test]
fn polygons_become_graphs_that_can_be_written_but_replace_no_file() {
    let folder = folder("01,2,8 02,14,8", "");
    let square = |code: &str, low: u8| {
        let high = low + 1;
        let ring =
            format!("[[{low},{low}],[{high},{low}],[{high},{high}],[{low},{high}],[{low},{low}]]");
        format!(
            r#"{{"type":"Feature","properties":{{"code":"{code}"}},"geometry":{{"type":"Polygon","coordinates":[{ring}]}}}}"#
        )
    };
    let features = [square("01", 0), square("02", 1)].join(",");
    folder.write("map.json", &format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#));
    let line = format!("{MAP} --neighbours @map.json --write-neighbours");
    let written = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(
        folder
            .report(&format!("{line} @queen.gal"))
            .warning("no_autocorrelation", None)
            .contains("at least 4")
    );
    folder.report(&format!("{line} @rook.csv --contiguity rook"));
    assert_eq!(written("queen.gal"), "0 2 map id\n01 1\n02\n02 1\n01\n");
    assert_eq!(written("rook.csv"), "from,to\n01,\n02,\n");
    folder.refuses(&format!("{line} @data.csv"), &["data.csv", "exists"]);
}

#[test]
fn bad_map_rows_are_named_as_in_the_file() {
    folder("a,,1 b,1,1 c,2.5,1", "").refuses(MAP, &["`cases`, row 3", "not a count"]);
    folder("a,1,1 b,1,0", "").refuses(MAP, &["`expected`, row 2"]);
    folder("a,1,1 b,1,1 a,2,1", "").refuses(MAP, &["row 3", "`a` is repeated"]);
    let ages = Folder::with(&[(
        "ages.csv",
        "code,age,n,years,w a,0,1,9,1 a,50,2,9,2 b,0,1,9,1 b,50,7,9,3",
    )]);
    let line = "smooth-map @ages.csv --area code --cases n --population years --age age";
    ages.refuses(&format!("{line} --standard-column w"), &["`w`, row 4"]);
    ages.refuses(&format!("{line} --covariates w"), &["`w`, row 2"]);
    assert_eq!(ages.run(&format!("{line} --method marshall-local")).status, 2);
    assert_eq!(ages.run(&format!("{line} --own-means")).status, 2);
}

#[test]
fn permutation_tests_do_not_depend_on_the_threads() {
    let line = "smooth-map fixtures/data/spData-nc.sids.csv --area county --cases SID79 --population BIR79 \
                --neighbours fixtures/data/spData-nc.sids.gal --local-moran";
    let report = |options| Folder::with(&[]).report(&format!("{line} {options}")).0;
    assert_eq!(report("--threads 1"), report("--threads 3"));
    assert_ne!(report("--seed 2"), report("--seed 3"));
}

/// Segi's population has 85,000 under 55 and 15,000 from there on.
#[test]
fn a_maps_ages_join_a_standard_by_meaning() {
    let folder = Folder::with(&[
        ("ages.csv", "code,age,n,years a,55+,8,100 a,0-54,1,100 b,00-54,3,100 b,55+,30,100"),
        ("old.csv", "age,standard 0-54,0 55+,1"),
    ]);
    let line = "smooth-map @ages.csv --area code --cases n --population years --per 100";
    let direct = |standard| {
        folder
            .report(&format!("{line} --age age --standard {standard}"))
            .estimate("direct", "direct")
    };
    assert_close(direct("segi1960"), 0.85 + 0.15 * 8.0);
    assert_close(direct("@old.csv"), 8.0);
    folder.refuses(&format!("{line} --age age --standard world"), &["segi1960"]);
    assert_eq!(folder.run(&format!("{line} --standard segi1960")).status, 2);
}

#[test]
fn a_row_of_totals_is_pointed_out() {
    let report = folder("a,2,8 b,14,8 Total,16,16", "a,b").report(MAP);
    assert!(report.warning("total_row", None).contains("`Total`"));
}
