//! Formulas against the columns that R's `model.matrix` gives, and against bad input.
#![allow(clippy::unwrap_used)]

use model_formula::{Column, Design, Error, Expression, Formula, Schema, Table, Terms};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn table() -> Table {
    let columns = [
        ("x", Column::numbers(vec![1.0, 2.0, 4.0, 8.0])),
        ("dose", Column::numbers(vec![10.0, 9.0, 10.0, 0.0])),
        ("a", Column::text(["p", "q", "p", "q"].map(Some))),
        ("b", Column::text(["v", "U", "w", "v"].map(Some))),
        ("odd name", Column::text(["1", "2", "3", "n/a"].map(Some))),
    ];
    columns
        .into_iter()
        .fold(Table::new(4), |table, (name, column)| table.with_column(name, column).unwrap())
}

fn design(terms: &str) -> Result<Design, Error> {
    let terms = Terms::parse(terms)?.expand_dot(&["x", "dose", "a"])?;
    Schema::learn(&terms, &table())?.design(&table())
}

#[test]
fn terms_expand_and_are_coded_as_in_r() {
    for (terms, names) in [
        ("1", ""),
        ("x:a + dose + x", "dose x x:a=q"),
        ("x:a", "x:a=p x:a=q"),
        ("a * b", "a=q b=v b=w a=q:b=v a=q:b=w"),
        ("a + a:b", "a=q a=p:b=v a=q:b=v a=p:b=w a=q:b=w"),
        ("(x + dose + a)^2 - x:a", "x dose a=q x:dose dose:a=q"),
        (". - dose + strata(a)", "x"),
        ("factor(dose) + factor(b, ref = 'w')", "dose=9 dose=10 b=U b=v"),
        ("factor(dose, ref = 10) + log( x ) + log(x)", "dose=0 dose=9 log( x )"),
    ] {
        assert_eq!(design(terms).unwrap().names().join(" "), names, "{terms}");
    }
}

#[test]
fn arithmetic_binds_as_in_r() {
    for (expression, first_two) in [
        ("-x^2 + 2^-1", [-0.5, -3.5]),
        ("2^3^2 / x / 2", [256.0, 128.0]),
        ("!x > 1 & a == 'p' | FALSE", [1.0, 0.0]),
        ("x - 1 - 1e-1 * .5e1", [-0.5, 0.5]),
    ] {
        assert_eq!(
            Expression::parse(expression).unwrap().numbers(&table()).unwrap()[..2],
            first_two,
            "{expression}"
        );
    }
    assert_eq!(
        design("offset(x) + offset(dose)").unwrap().offset(),
        Some(&[11.0, 11.0, 14.0, 8.0][..])
    );
}

#[test]
fn refusals_say_where_and_what_to_do() {
    let nested = format!("{}x{}", "(".repeat(33), ")".repeat(33));
    let crossed = (0..30).map(|index| format!("v{index}")).collect::<Vec<_>>().join("*");
    for (terms, message) in [
        ("x +", "character 4: expected a name"),
        ("x dose", "character 3: expected an operator"),
        ("x^2", "I(age^2)"),
        ("dosa", r#"nearest names are ["dose""#),
        ("log(dose)", "`log(dose)`, row 4: the result is -inf"),
        ("log(a)", "column `a`, row 1: `p` is not a number"),
        ("`odd name`", "row 4: `n/a` is not a number, though most"),
        ("factor(a, ref = 'z')", r#"no level `z`; use one of ["p", "q"]"#),
        ("x:strata(a)", "can only be added"),
        ("I(a == 'P')", "no level `P`"),
        ("I(dose > 9):x", "for two slopes"),
        ("spline(x, 1.5)", "whole number of columns"),
        ("spline(x, df = 2)", "no splines were supplied"),
        ("sin(x)", "the functions of a value are"),
        (&nested, "levels of nesting"),
        (&crossed, "design columns exceed"),
        (&"x + ".repeat(2501), "characters in a formula"),
    ] {
        let refusal = design(terms).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
    assert!(Formula::parse("Surv(x, a = 'p') ~ 1").unwrap_err().to_string().contains("`==`"));
}

#[test]
fn new_rows_get_the_learnt_levels() -> Result<(), Error> {
    let fitted = table().subset(&[0, 1])?;
    let schema = Schema::learn(&Terms::parse("b")?, &fitted)?;
    assert_eq!(schema.design(&table().subset(&[3])?)?.column(0), [1.0]);
    assert_eq!(schema.lost_levels(&table()).len(), 1);
    let refusal = schema.design(&table().subset(&[2])?).unwrap_err();
    assert!(matches!(refusal, Error::UnknownLevel { row: 3, .. }), "{refusal}");
    Ok(())
}

#[test]
fn groups_cross_in_order() -> Result<(), Error> {
    let groups = Terms::parse("a + dose")?.groups(&table())?.unwrap();
    assert_eq!(groups.labels(), ["a=p, dose=10", "a=q, dose=0", "a=q, dose=9"]);
    assert_eq!(groups.codes(), [0, 2, 0, 1]);
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_schema_comes_back_whole() -> Result<(), Error> {
    let terms = Terms::parse("factor(`odd name`):log(x) + strata(a) + offset(dose / 2)")?;
    let schema = Schema::learn(&terms, &table())?;
    let stored = serde_json::to_string(&schema).unwrap();
    assert_eq!(serde_json::from_str::<Schema>(&stored).unwrap(), schema);
    assert!(
        serde_json::from_str::<Schema>(&stored.replace(r#""variable":1"#, r#""variable":7"#))
            .is_err()
    );
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

    #[test]
    fn any_text_gives_a_design_or_a_message(
        text in r#"(x|a|b|dose|é|1|0|2e|\.|[-+*:^/(),`'=<!~ ]|log\(|I\(|factor\(|strata\(|ref=){0,12}"#,
    ) {
        match design(&text) {
            Ok(design) => prop_assert_eq!(design.rows(), 4),
            Err(refusal) => prop_assert!(refusal.to_string().len() > 20),
        }
    }
}
