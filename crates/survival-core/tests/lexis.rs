//! Lexis tables, life lines and their simulator.

use approx::assert_abs_diff_eq;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use survival_core::{Error, Groups, LexisGrid, LexisRecords, LexisSimulator, LexisTable, Seed};

const DATES: [f64; 4] = [2.0, 5.0, 6.0, 12.0];
const TIMES: [f64; 6] = [1.0, 2.0, 4.0, 5.0, 8.0, f64::INFINITY];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// Whole years put many origins, entries and events on the cuts.
    #[test]
    fn tables_match_a_walk_year_by_year(rows in vec((0..13_u8, 0..6_u8, 0..9_u8, any::<bool>()), 1..30), by_period: bool) {
        let grid = if by_period { LexisGrid::by_period } else { LexisGrid::by_cohort }(&DATES, &TIMES)?;
        let (mut events, mut years) = ([0.0; 15], [0.0; 15]);
        for &(origin, entry, length, event) in &rows {
            for year in entry..entry + length {
                let time = f64::from(year) + 0.5;
                let Some(cell) = grid.cell(f64::from(origin) + if by_period { time } else { 0.0 }, time) else { continue };
                years[cell] += 1.0;
                events[cell] += f64::from(event && year + 1 == entry + length);
            }
        }
        let column = |of: fn(&(u8, u8, u8, bool)) -> u8| rows.iter().map(of).map(f64::from).collect::<Vec<_>>();
        let failed: Vec<bool> = rows.iter().map(|row| row.3).collect();
        let records = LexisRecords::delayed_entry(&column(|row| row.0), &column(|row| row.1), &column(|row| row.1 + row.2), &failed)?;
        let table = grid.tabulate(&records);
        prop_assert_eq!((table.events(), table.time_at_risk()), (&events[..], &years[..]));
        let left_out = (table.rows_outside() + table.rows_without_time()) as f64;
        prop_assert_eq!(table.persons(), Some(rows.len() as f64 - left_out));
        prop_assert_eq!(events.iter().sum::<f64>() + table.events_left_out(), column(|row| row.3.into()).iter().sum::<f64>());
        let folds = grid.tabulate_folds(&records, 3, Seed::default())?;
        for (cell, years) in years.into_iter().enumerate() {
            prop_assert_eq!(folds.iter().map(|fold| fold.time_at_risk()[cell]).sum::<f64>(), years);
        }
    }
}

#[test]
fn an_event_past_a_cut_by_rounding_stays_before_it() -> Result<(), Error> {
    let grid = LexisGrid::by_cohort(&[0.0, 1.0], &[0.0, 0.3, 1.0])?;
    let table = grid.tabulate(&LexisRecords::right_censored(&[0.0], &[0.1 + 0.2], &[true])?);
    assert_eq!((table.events(), table.time_at_risk()), (&[1.0, 0.0][..], &[0.3, 0.0][..]));
    let grid = LexisGrid::by_period(&[1900.0, 2000.0, 2010.0], &[0.0, 100.0])?;
    let table = grid.tabulate(&LexisRecords::right_censored(&[1950.2], &[49.8], &[true])?);
    assert_eq!((table.events(), table.time_at_risk()[1]), (&[1.0, 0.0][..], 0.0));
    Ok(())
}

#[test]
fn a_life_line_crosses_periods_and_must_stay_in_the_grid() -> Result<(), Error> {
    let grid = LexisGrid::by_period(&DATES, &TIMES)?;
    assert_eq!(grid.life_line(2.0, 4.5), Some(vec![(0, 1.0), (1, 1.0), (6, 1.0), (12, 0.5)]));
    assert_eq!(grid.life_line(1.0, 1.0), Some(vec![]));
    for (origin, time) in [(0.5, 3.0), (2.0, 10.5), (2.0, 0.5), (f64::NAN, 3.0), (2.0, f64::NAN)] {
        assert_eq!(grid.life_line(origin, time), None, "{origin} {time}");
    }
    Ok(())
}

#[test]
fn a_persons_rows_stay_together_in_folds_and_resamples() -> Result<(), Error> {
    let grid = LexisGrid::by_cohort(&[0.0, 1.0], &[0.0, 1.0, 2.0])?;
    let entry: Vec<f64> = (0..40).map(|row| f64::from(row % 2)).collect();
    let exit: Vec<f64> = entry.iter().map(|entry| entry + 1.0).collect();
    let persons = Groups::from_labels(&(0..40).map(|row| row / 2).collect::<Vec<_>>());
    let rows = LexisRecords::delayed_entry(&[0.0; 40], &entry, &exit, &[false; 40])?;
    let drawn = rows.clone().subjects(&persons)?.resample(Seed::default());
    assert_eq!(grid.tabulate(&drawn).time_at_risk(), [20.0, 20.0]);
    let folds = grid.tabulate_folds(&drawn, 4, Seed::default())?;
    assert!(
        folds.iter().all(|fold| fold.time_at_risk() == [fold.persons().unwrap_or_default(); 2])
    );
    assert!(folds.iter().map(LexisTable::persons).any(|persons| persons != Some(5.0)));
    assert!(matches!(
        rows.subjects(&Groups::from_labels(&[0; 40])),
        Err(Error::OverlappingRows { .. })
    ));
    Ok(())
}

#[test]
fn simulated_rates_are_the_hazards() -> Result<(), Error> {
    let hazards = [0.1, 0.4, 0.3, 0.05];
    for grid in [LexisGrid::by_cohort, LexisGrid::by_period] {
        let grid = grid(&[0.0, 4.0, 9.0], &[1.0, 3.0, 6.0])?;
        let model = LexisSimulator::new(grid.clone(), &hazards)?.censoring(2.0, 8.0);
        let table = grid.tabulate(&model.simulate(50_000, Seed::default())?);
        for (cell, hazard) in hazards.into_iter().enumerate() {
            let expected = hazard * table.time_at_risk()[cell];
            assert_abs_diff_eq!(table.events()[cell], expected, epsilon = 4.0 * expected.sqrt());
            assert!(expected > 500.0);
        }
    }
    Ok(())
}

#[test]
fn bad_cuts_and_rows_are_refused() -> Result<(), Error> {
    for cuts in [&[1.0][..], &[1.0, 1.0], &[0.0, f64::NAN]] {
        assert!(
            LexisGrid::by_cohort(cuts, &TIMES).is_err()
                && LexisGrid::by_cohort(&DATES, cuts).is_err()
        );
    }
    let backwards = LexisRecords::delayed_entry(&[0.0], &[2.0], &[1.0], &[true]);
    assert!(matches!(backwards, Err(Error::EntryNotBeforeExit { row: 1, .. })));
    let negative =
        LexisGrid::by_cohort(&DATES, &TIMES)?.tabulate_counts(&[3.0], &[3.0], &[1.0], &[-1.0]);
    assert!(matches!(negative, Err(Error::NegativeAmount { row: 1, .. })));
    Ok(())
}
