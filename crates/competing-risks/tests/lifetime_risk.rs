//! Lifetime risk against closed forms and its identities, and on bad input.
#![allow(clippy::unwrap_used)]

use approx::{assert_abs_diff_eq, assert_relative_eq};
use competing_risks::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const STARTS: [f64; 6] = [0.0, 1.0, 15.0, 40.0, 62.5, 80.0];
const MODELS: [RateModel; 3] =
    [RateModel::Constant, RateModel::Joinpoint, RateModel::PiecewiseJoinpoint];
const LIFE: f64 = f64::INFINITY;

fn counts([cases, disease, other]: [[f64; 6]; 3], scale: f64) -> RegistryCounts {
    let scaled = |counts: [f64; 6]| counts.map(|count| scale * count);
    RegistryCounts::new(
        &STARTS,
        &scaled(cases),
        &scaled(disease),
        &scaled(other),
        &[scale * 1e4; 6],
    )
    .unwrap()
}

fn risk(
    settings: &LifetimeRisk,
    counts: &RegistryCounts,
    start: f64,
    end: f64,
) -> Result<Estimate, Error> {
    settings.fit(counts)?.probability(AgeRange::new(start, end)?, ConfidenceLevel::default())
}

#[test]
fn equal_rates_give_the_closed_form() -> Result<(), Error> {
    let (c, d, o, x, y) = (0.01, 0.004, 0.02_f64, 30.0, 70.0);
    let expected = c / (d + o) * ((-(d + o) * x).exp() - (-(d + o) * y).exp())
        / ((-o * x).exp() * (1.0 - c / d * (1.0 - (-d * x).exp())));
    let equal = counts([c, d, o].map(|rate| [rate * 1e4; 6]), 1.0);
    for settings in MODELS.map(|model| LifetimeRisk::default().rates(model)) {
        assert_abs_diff_eq!(risk(&settings, &equal, x, y)?.value, expected, epsilon = 1e-14);
    }
    Ok(())
}

/// Without deaths the risk is cases times years over person-years, so its gamma limits are the
/// exact Poisson ones. For no cases in 10 years of 1,000 the upper is -ln(0.025) / 100.
#[test]
fn no_cases_still_have_an_upper_limit() -> Result<(), Error> {
    let none = RegistryCounts::new(&[0.0], &[0.0], &[0.0], &[0.0], &[1000.0])?;
    let settings = LifetimeRisk::default().rates(RateModel::Constant);
    let limits = risk(&settings, &none, 0.0, 10.0)?.interval.unwrap();
    assert_abs_diff_eq!(
        [limits.lower, limits.upper][..],
        [0.0, -(0.025_f64.ln()) / 100.0],
        epsilon = 1e-13
    );
    let delta = risk(&settings.interval(LifetimeInterval::Delta), &none, 0.0, 10.0)?;
    assert_abs_diff_eq!(delta.std_error.unwrap(), 0.01 * 0.5_f64.sqrt(), epsilon = 1e-15);
    Ok(())
}

#[test]
fn deaths_may_come_from_a_larger_area_and_from_all_causes() -> Result<(), Error> {
    let own =
        RegistryCounts::new(&[0.0, 50.0], &[5.0, 40.0], &[1.0, 10.0], &[20.0, 300.0], &[1e4; 2])?;
    let wider =
        RegistryCounts::new(&[0.0, 50.0], &[5.0, 40.0], &[2.0, 20.0], &[210.0, 3100.0], &[1e4; 2])?;
    let wider = wider.with_death_person_years(&[2e4; 2], &[1e5; 2])?.less_disease_deaths()?;
    let [own, wider] =
        [own, wider].map(|counts| risk(&LifetimeRisk::default(), &counts, 0.0, LIFE).unwrap());
    assert_abs_diff_eq!(wider.value, own.value, epsilon = 1e-15);
    assert!(wider.std_error < own.std_error);
    Ok(())
}

#[test]
fn impossible_cohorts_are_reported_and_not_clamped() -> Result<(), Error> {
    let settings = LifetimeRisk::default();
    let (second_tumours, immortal) = (
        counts([[300.0; 6], [10.0; 6], [100.0; 6]], 1.0),
        counts([[5.0; 6], [0.0; 6], [0.0; 6]], 1.0),
    );
    assert_eq!(
        risk(&settings, &second_tumours, 0.0, 70.0),
        Err(Error::ImpossibleCohort { age: 70.0 })
    );
    assert_eq!(
        risk(&settings, &second_tumours, 60.0, 61.0),
        Err(Error::ImpossibleCohort { age: 60.0 })
    );
    assert_eq!(risk(&settings, &immortal, 0.0, LIFE), Err(Error::Immortal));
    assert_abs_diff_eq!(risk(&settings, &immortal, 0.0, 200.0)?.value, 0.1, epsilon = 1e-14);
    let deadlier = counts([[9.0, 9.0, 9.0, 1.0, 1.0, 1.0], [8.0; 6], [100.0; 6]], 1.0);
    assert_eq!(
        settings.rates(RateModel::Constant).fit(&deadlier)?.warnings(),
        [Warning::NegativePrevalence { age: 62.5 }]
    );
    Ok(())
}

#[test]
fn bad_input_is_refused() {
    let new = |starts: &[f64], deaths: f64, years: f64| {
        RegistryCounts::new(starts, &[1.0; 2], &[2.0; 2], &[9.0, deaths], &[100.0, years])
    };
    for (refused, message) in [
        (new(&[0.0, 0.0], 9.0, 100.0), "must start at 0 and rise"),
        (new(&[0.0], 9.0, 100.0), "`cases` has 2 values where 1"),
        (new(&[0.0, 5.0], -1.0, 100.0), "`other deaths` is -1 in the age group from 5"),
        (new(&[0.0, 5.0], f64::NAN, 100.0), "is NaN"),
        (new(&[0.0, 5.0], 9.0, 0.0), "from 5 has 0 person-years"),
        (
            new(&[0.0, 5.0], 1.0, 100.0).and_then(RegistryCounts::less_disease_deaths),
            "all deaths less disease deaths",
        ),
    ] {
        assert!(refused.as_ref().unwrap_err().to_string().contains(message), "{refused:?}");
    }
    assert!(
        [(5.0, 5.0), (-1.0, 5.0), (f64::NAN, 5.0), (LIFE, LIFE)]
            .iter()
            .all(|&(start, end)| AgeRange::new(start, end).is_err())
    );
    assert!(
        LifetimeRisk::default()
            .piece_length(1e-9)
            .fit(&new(&[0.0, 5.0], 9.0, 100.0).unwrap())
            .is_err()
    );
}

fn any_counts() -> impl Strategy<Value = [[f64; 6]; 3]> {
    let within = |range| prop::array::uniform6(range);
    (within(5.0..30.0), within(1.0..5.0), within(200.0..9000.0)).prop_map(<[_; 3]>::from)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 32, failure_persistence: None, ..Default::default() })]

    #[test]
    fn risks_obey_their_identities(given in any_counts(), x in 0.1..90.0, more in 0.1..30.0) {
        let (registry, y) = (counts(given, 1.0), x + more);
        for settings in MODELS.map(|model| LifetimeRisk::default().rates(model)) {
            let of = |start, end| risk(&settings, &registry, start, end).unwrap().value;
            let at_x = settings.fit(&registry)?.life_table(&[x])?[0];
            assert_relative_eq!(of(0.0, y), of(0.0, x) + at_x.disease_free * of(x, y), max_relative = 1e-12);
            assert_relative_eq!(at_x.diagnosed, of(0.0, x), max_relative = 1e-12);
            assert_abs_diff_eq!(at_x.alive + at_x.died_of_disease + at_x.died_of_other_causes, 1.0, epsilon = 1e-13);
            assert_relative_eq!(risk(&settings, &counts(given, 7.0), x, y)?.value, of(x, y), max_relative = 1e-12);
            assert_abs_diff_eq!(risk(&settings.event(DiseaseEvent::Dying).net(true), &registry, x, LIFE)?.value, 1.0, epsilon = 1e-13);
        }
    }

    #[test]
    fn pieces_approach_the_joinpoint_model_as_their_square(given in any_counts()) {
        let of = |settings: LifetimeRisk| risk(&settings, &counts(given, 1.0), 0.0, LIFE).unwrap().value;
        let gap = |length| of(LifetimeRisk::default().piece_length(length)) - of(LifetimeRisk::default().rates(RateModel::Joinpoint));
        assert_abs_diff_eq!(gap(0.125) / gap(0.0625), 4.0, epsilon = 0.05);
    }

    #[test]
    fn a_table_equals_its_ranges_one_by_one(given in any_counts()) {
        let (cohort, level) = (LifetimeRisk::default().fit(&counts(given, 1.0))?, ConfidenceLevel::default());
        let mut ranges = cohort.all_ranges();
        prop_assert_eq!(ranges.len(), 21);
        ranges.swap(2, 17);
        for (together, &range) in cohort.probabilities(&ranges, level).into_iter().zip(&ranges) {
            let figures = |one: Estimate| [one.value, one.interval.unwrap().lower, one.interval.unwrap().upper];
            assert_relative_eq!(figures(together?)[..], figures(cohort.probability(range, level)?), max_relative = 1e-9);
        }
    }
}
