use survival_core::*;

#[test]
fn refusals_name_the_column_and_the_row() {
    let two = || Outcome::builder([1.0, 2.0], [true, true]);
    for (builder, message) in [
        (Outcome::builder([], []), "no rows"),
        (Outcome::builder([1.0, -2.0], [true, true]), "column `exit`, row 2: time -2 is negative"),
        (Outcome::builder([f64::NAN], [true]), "column `exit`, row 1: NaN"),
        (Outcome::builder([1.0], [true, true]), "`event` has 2 values"),
        (
            two().entry([0.0, 2.0 - 1e-12]),
            "row 2: entry 1.999999999999 is not before exit 2, once times",
        ),
        (two().weights(WeightKind::Sampling, [1.0, 0.0]), "row 2: weight 0 is not positive"),
        (
            two().weights(WeightKind::Frequency, [1.5, 1.0]),
            "row 1: frequency 1.5 is not a whole number",
        ),
        (
            two().entry([0.0, 0.5]).subjects(Groups::from_labels(&["a", "a"])),
            "row 2: it overlaps another row of subject `a`",
        ),
    ] {
        let refusal = builder.build().unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
}

/// The censored row's time is the smaller by rounding, yet it is at risk at the event; and the row
/// that enters then, by a time that is smaller still, is not.
#[test]
fn merged_times_keep_the_order_of_exact_ties() -> Result<(), Error> {
    let builder = Outcome::builder([0.1 + 0.2, 0.3, 1.0], [true, false, false]).entry([
        0.0,
        0.0,
        0.3 - 1e-16,
    ]);
    let first_step = |outcome: Outcome| {
        let curve = KaplanMeier::default().fit(&outcome).unwrap();
        curve.steps(ConfidenceLevel::default()).next().map(|step| (step.at_risk, step.censored))
    };
    assert_eq!(first_step(builder.clone().build()?), Some((2.0, 2.0)));
    assert_eq!(first_step(builder.merge_ties(false).build()?), Some((2.0, 1.0)));
    Ok(())
}

#[test]
fn only_repeated_events_make_subjects_need_a_sandwich() -> Result<(), Error> {
    let pieces = |events| {
        Outcome::builder([1.0, 2.0], events)
            .entry([0.0, 1.0])
            .subjects(Groups::from_labels(&[7, 7]))
            .build()
    };
    assert!(!pieces([false, true])?.needs_sandwich() && pieces([true, true])?.needs_sandwich());
    Ok(())
}
