use approx::{assert_abs_diff_eq, assert_relative_eq};
use penalized_splines::{
    ConfidenceLevel, Error, FactorModel, FactorModels, HazardSurface, HazardSurfaceFit, RateTable,
    Seed, Selection, SurfaceMethod, Warning,
};

const EVENTS: [f64; 12] = [3.0, 5.0, 40.0, 44.0, 4.0, 0.0, 38.0, 0.0, 2.0, 6.0, 90.0, 95.0];
const TIME: [f64; 12] = [9.0, 11.0, 10.0, 12.0, 8.0, 2.0, 9.0, 0.0, 7.0, 13.0, 10.0, 11.0];

fn table() -> RateTable {
    RateTable::new(3, 4, &EVENTS, &TIME).unwrap()
}

fn hazards(fit: &HazardSurfaceFit) -> Vec<f64> {
    (0..)
        .map_while(|cell| fit.hazard(cell, ConfidenceLevel::default()))
        .map(|hazard| hazard.value)
        .collect()
}

fn at(penalty: f64) -> HazardSurface {
    HazardSurface::default().penalties(&[penalty])
}

#[test]
fn the_penalty_leads_from_the_raw_rates_to_the_pooled_one() -> Result<(), Error> {
    let (raw, pooled) = (hazards(&at(1e-9).fit(&table())?), at(1e12).fit(&table())?);
    for cell in (0..12).filter(|&cell| EVENTS[cell] > 0.0) {
        assert_relative_eq!(raw[cell], EVENTS[cell] / TIME[cell], max_relative = 1e-7);
    }
    assert_abs_diff_eq!(hazards(&pooled)[..], [327.0 / 102.0; 12][..], epsilon = 1e-8);
    assert_abs_diff_eq!(pooled.chosen().df, 1.0, epsilon = 1e-8);
    assert_eq!(pooled.warnings(), [Warning::CellsWithoutData { cells: 1 }]);
    // With one rate, any life line has the relative error of all the events.
    for fit in [pooled, at(1e3).method(SurfaceMethod::Segment).fit(&table())?] {
        let line = fit
            .cumulative_hazard(&[(0, 1.0), (1, 0.5), (6, 0.5)], ConfidenceLevel::default())
            .unwrap();
        assert_abs_diff_eq!(line.value, 2.0 * 327.0 / 102.0, epsilon = 1e-8);
        assert_abs_diff_eq!(line.std_error.unwrap(), line.value / 327_f64.sqrt(), epsilon = 1e-8);
    }
    Ok(())
}

#[test]
fn events_are_kept_and_the_axes_and_the_unit_do_not_matter() -> Result<(), Error> {
    let transposed =
        |values: &[f64]| (0..12).map(|cell| values[cell % 3 * 4 + cell / 3]).collect::<Vec<_>>();
    let turned =
        RateTable::new(4, 3, &transposed(&EVENTS), &transposed(&TIME.map(|time| time * 1e4)))?;
    for method in [SurfaceMethod::Smooth, SurfaceMethod::Segment] {
        for penalty in [0.1, 1.0, 10.0] {
            let settings = at(penalty).method(method);
            let ours = hazards(&settings.clone().direction_weights(2.0, 0.5).fit(&table())?);
            let theirs = hazards(&settings.direction_weights(0.5, 2.0).fit(&turned)?);
            assert_abs_diff_eq!(
                ours.iter().zip(TIME).map(|(hazard, time)| hazard * time).sum::<f64>(),
                327.0,
                epsilon = 1e-8
            );
            for (ours, theirs) in transposed(&ours).into_iter().zip(theirs) {
                assert_relative_eq!(ours, theirs * 1e4, max_relative = 1e-9);
            }
        }
    }
    Ok(())
}

#[test]
fn edges_without_weight_leave_each_row_to_itself() -> Result<(), Error> {
    let within: Vec<f64> = [[1.0; 3], [1.0; 3], [4.0; 3]].concat();
    let apart = hazards(&at(2.0).edge_weights(&[1e-12; 8], &within).fit(&table())?);
    let alone = hazards(&at(8.0).fit(&RateTable::new(1, 4, &EVENTS[8..], &TIME[8..])?)?);
    assert_abs_diff_eq!(apart[8..], alone[..], epsilon = 1e-9);
    Ok(())
}

#[test]
fn a_single_row_is_cut_where_its_hazard_jumps() -> Result<(), Error> {
    let row = RateTable::new(1, 6, &[0.0, 0.0, 52.0, 48.0, 205.0, 195.0], &[100.0; 6])?;
    let fit = HazardSurface::default().method(SurfaceMethod::Segment).fit(&row)?;
    assert_eq!(hazards(&fit), [0.0, 0.0, 0.5, 0.5, 2.0, 2.0]);
    let upper = fit.areas()[0].hazard(ConfidenceLevel::default()).unwrap().interval.unwrap().upper;
    assert_abs_diff_eq!((-200.0 * upper).exp(), 0.025, epsilon = 1e-12);
    let mut tied = fit.path().iter().filter(|point| point.ebic == fit.chosen().ebic);
    assert!(tied.clone().count() > 1 && tied.next_back() == Some(fit.chosen()));
    Ok(())
}

/// Each fold is scored at the other's rate: 10 and 2 events in one unit of time.
#[test]
fn cross_validation_scores_the_held_out_fold_without_a_penalty() -> Result<(), Error> {
    let folds = [
        RateTable::new(1, 2, &[4.0, 6.0], &[0.5; 2])?,
        RateTable::new(1, 2, &[1.0, 1.0], &[0.5; 2])?,
    ];
    for method in [SurfaceMethod::Smooth, SurfaceMethod::Segment] {
        let score = at(1e12).method(method).fit_folds(&folds)?.chosen().cross_validation;
        assert_abs_diff_eq!(
            score.unwrap(),
            12.0 - 10.0 * 2_f64.ln() - 2.0 * 10_f64.ln(),
            epsilon = 1e-9
        );
    }
    let thinned = table().thinned(5, Seed::default())?;
    assert!(thinned.iter().all(|fold| (40.0..90.0).contains(&fold.events().iter().sum::<f64>())));
    assert_abs_diff_eq!(
        hazards(&at(1.0).fit_folds(&thinned)?)[..],
        hazards(&at(1.0).fit(&table())?)[..],
        epsilon = 1e-10
    );
    Ok(())
}

#[test]
fn factor_models_recover_exact_effects_and_pass_over_empty_levels() -> Result<(), Error> {
    let (ages, periods) = ([0.0, 2.0, 5.0, 3.0], [1.0, 4.0, 2.0, 7.0, 3.0, 6.0]);
    let events: Vec<f64> =
        (0..12).map(|cell| ages[cell % 4] * periods[cell / 4 + cell % 4]).collect();
    let (table, cuts) = (RateTable::new(3, 4, &events, &[1.0; 12])?, [0.0, 5.0, 10.0, 15.0, 20.0]);
    let models = FactorModels::by_cohort(&table, &cuts[..4], &cuts)?;
    let exact = models.get(FactorModel::AgePeriod).unwrap();
    assert_eq!((exact.residual_df(), exact.hazard(0)), (12 - (4 + 6 - 1), Some(0.0)));
    assert!(
        exact.deviance() < 1e-9 && models.get(FactorModel::AgeCohort).unwrap().deviance() > 1.0
    );
    let uneven = FactorModels::by_cohort(&table, &[0.0, 5.0, 10.0, 16.0], &cuts)?;
    assert!(
        uneven.get(FactorModel::AgePeriod).is_none()
            && uneven.get(FactorModel::AgeCohort).is_some()
    );
    let late = RateTable::new(2, 1, &[0.0, 5.0], &[1.0; 2])?;
    assert_eq!(
        FactorModels::by_period(&late, &cuts[..3], &cuts[..2])?.drift(ConfidenceLevel::default()),
        None
    );
    Ok(())
}

#[test]
fn bad_tables_and_settings_are_refused() -> Result<(), Error> {
    let without_time = Error::EventsWithoutTime { row: 1, column: 2, events: 1.0 };
    assert_eq!(RateTable::new(1, 2, &[1.0, 1.0], &[1.0, 0.0]), Err(without_time));
    assert!(
        RateTable::new(1, 1, &[-1.0], &[1.0]).is_err() && RateTable::new(0, 1, &[], &[]).is_err()
    );
    assert_eq!(at(1.0).fit(&RateTable::new(1, 1, &[0.0], &[1.0])?), Err(Error::NoEvents));
    for settings in [
        at(0.0),
        at(f64::NAN),
        at(1.0).penalties(&[]),
        at(1.0).penalties(&[2.0, 1.0]),
        at(1.0).selection(Selection::Ebic),
        at(1.0).selection(Selection::CrossValidation),
        at(1.0).direction_weights(0.0, 1.0),
        at(1.0).edge_weights(&[1.0], &[1.0]),
    ] {
        assert!(settings.fit(&table()).is_err(), "{settings:?}");
    }
    assert!(at(1.0).fit_folds(&[table()]).is_err() && table().thinned(1, Seed::default()).is_err());
    Ok(())
}
