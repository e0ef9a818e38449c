use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::collection::vec;
use proptest::prelude::*;
use survival_core::*;

use crate::sample::{Sample, seeded};

fn level() -> ConfidenceLevel {
    ConfidenceLevel::default()
}

#[test]
fn a_lone_early_failure_is_a_warning() -> Result<(), Error> {
    let outcome = Outcome::delayed_entry(&[0.0, 2.0, 2.0], &[1.0, 5.0, 6.0], &[true, true, false])?;
    let curve = KaplanMeier::default().fit(&outcome)?;
    assert_eq!(curve.warnings(), [Warning::EarlyZero { time: 1.0, at_risk: 1.0 }]);
    assert_eq!(curve.survival_at(9.0, level()), Some(Estimate::point(0.0)));
    Ok(())
}

/// Ten enter; two fail and two are censored in the first year, so q = 2/9 and the hazard is 2/8.
#[test]
fn the_life_table_counts_rows_into_left_closed_intervals() -> Result<(), Error> {
    let times = [0.0, 0.5, 0.6, 0.7, 1.0, 1.5, 3.0, 3.0, 3.0, 3.0];
    let events = [true, false, true, false, true, false, true, true, false, false];
    let table = LifeTable::from_outcome(
        &[0.0, 1.0, 2.0, f64::INFINITY],
        &Outcome::right_censored(&times, &events)?,
    )?;
    let rows = table.rows(level());
    assert_eq!(
        rows.iter().map(|row| (row.at_risk, row.events)).collect::<Vec<_>>(),
        [(10.0, 2.0), (6.0, 1.0), (4.0, 2.0)]
    );
    assert_abs_diff_eq!(
        rows[0].failure.unwrap().std_error.unwrap(),
        (2.0 / 9.0 * 7.0 / 9.0 / 9.0_f64).sqrt(),
        epsilon = 1e-15
    );
    assert_abs_diff_eq!(rows[0].hazard.unwrap().value, 0.25, epsilon = 1e-15);
    assert_abs_diff_eq!(rows[1].survival.unwrap().value, 7.0 / 9.0 * 4.5 / 5.5, epsilon = 1e-15);
    assert_eq!(rows[2].survival, None);
    assert!(matches!(
        LifeTable::from_counts(&[0.0, 1.0], 3.0, &[2.0], &[2.0]),
        Err(Error::ImpossibleCounts { row: 1, .. })
    ));
    assert!(matches!(
        LifeTable::from_counts(&[1.0, 1.0], 3.0, &[0.0], &[0.0]),
        Err(Error::BadCuts { .. })
    ));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(64))]

    /// Whole days from a short range force ties and time zero into many cases.
    #[test]
    fn without_censoring_the_curve_is_the_sample(days in vec(0..8_u8, 1..40)) {
        let mut times: Vec<f64> = days.into_iter().map(f64::from).collect();
        let (outcome, count) = (Outcome::right_censored(&times, &vec![true; times.len()])?, times.len());
        let curve = KaplanMeier::default().fit(&outcome)?;
        for &time in &times {
            let share = times.iter().filter(|&&other| other > time).count() as f64 / count as f64;
            let estimate = curve.survival_at(time, level()).unwrap();
            assert_abs_diff_eq!(estimate.value, share, epsilon = 1e-12);
            assert_abs_diff_eq!(estimate.std_error.unwrap_or(0.0).powi(2), share * (1.0 - share) / count as f64, epsilon = 1e-12);
        }
        let mean = RestrictedMean::up_to(9.0).estimate(&outcome, level())?.value;
        assert_abs_diff_eq!(mean, times.iter().sum::<f64>() / count as f64, epsilon = 1e-12);
        times.sort_by(f64::total_cmp);
        prop_assert_eq!(curve.median(level()).time, Some(times[(count - 1) / 2].midpoint(times[count / 2])));
    }

    #[test]
    fn risk_sets_hold_those_between_entry_and_exit(sample in Sample::any(1..1200, 1)) {
        for step in KaplanMeier::default().fit(&sample.outcome(WeightKind::Importance, false))?.steps(level()) {
            let at_risk: f64 = sample.0.iter().filter(|row| row.is_at_risk(step.time, 0)).map(|row| row.weight).sum();
            assert_relative_eq!(step.at_risk, at_risk, max_relative = 1e-12);
        }
    }

    #[test]
    fn sandwiches_are_the_infinitesimal_jackknife(sample in Sample::any(80..200, 1)) {
        let time = sample.0.iter().map(|row| row.exit).fold(0.0, f64::max) / 2.0;
        let estimators: [&dyn Fn(&Outcome) -> Estimate; 3] = [
            &|outcome| KaplanMeier::default().fit(outcome).unwrap().survival_at(time, level()).unwrap(),
            &|outcome| NelsonAalen::default().fit(outcome).unwrap().cumulative_hazard_at(time, level()).unwrap(),
            &|outcome| RestrictedMean::up_to(time).estimate(outcome, level()).unwrap(),
        ];
        for estimator in estimators {
            let robust = estimator(&sample.outcome(WeightKind::Sampling, true)).std_error.unwrap();
            assert_relative_eq!(robust, sample.jackknife_error(|outcome| estimator(outcome).value), max_relative = 1e-5);
        }
    }

    /// Without tied events the log-rank test is the Cox model's score test.
    #[test]
    fn the_log_rank_test_is_a_score_test(mut sample in Sample::any(40..200, 3)) {
        for (row, index) in sample.0.iter_mut().zip(1..) {
            (row.exit, row.weight) = (row.exit + f64::from(index) / 1000.0, 1.0);
        }
        let (outcome, arm) = (sample.outcome(WeightKind::Frequency, false), sample.column(|row| row.x[1]));
        let log_rank = LogRank::default().test(&outcome, &Groups::from_labels(&sample.column(|row| row.x[1] > 0.0)))?;
        let cox = Cox::default().fit(&outcome, &Design::from_columns(&[("arm", &arm)])?)?;
        assert_abs_diff_eq!(log_rank.test().statistic(), cox.score_test().unwrap().statistic(), epsilon = 1e-10);
    }
}
