use std::f64::consts::{LN_2, SQRT_2};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use survival_core::*;

use crate::sample::{Sample, seeded};
use crate::textbook;

fn estimates(fit: &CoxFit) -> [f64; 2] {
    [0, 1].map(|index| fit.coefficients().estimate(index).unwrap())
}

fn errors(fit: &CoxFit) -> Vec<f64> {
    fit.coefficients().iter().map(|one| one.std_error.unwrap()).collect()
}

fn any_ties() -> impl Strategy<Value = Ties> {
    prop::sample::select(vec![Ties::Efron, Ties::Breslow])
}

/// Deaths at 1, 2, 3 with x = 1, 0, 1. With r = exp(b), L = r / ((2r + 1)(r + 1)).
/// The score vanishes at 2r^2 = 1, where the information is 6 sqrt(2) - 8.
#[test]
fn three_deaths_match_the_closed_form() -> Result<(), Error> {
    let outcome = Outcome::right_censored(&[3.0, 1.0, 2.0], &[true; 3])?;
    let fit = Cox::default().fit(&outcome, &Design::from_columns(&[("x", &[1.0, 1.0, 0.0])])?)?;
    assert_abs_diff_eq!(fit.coefficients().estimate(0).unwrap(), -LN_2 / 2.0, epsilon = 1e-10);
    assert_abs_diff_eq!(errors(&fit)[0], (6.0 * SQRT_2 - 8.0).powf(-0.5), epsilon = 1e-10);
    Ok(())
}

/// One death, of the exposed, beside three unexposed: L = p = r / (r + 3) and I = p (1 - p).
/// The penalised likelihood p^1.5 (1 - p)^0.5 peaks at p = 3/4, so r = 9.
#[test]
fn firth_tames_a_single_event() -> Result<(), Error> {
    let outcome = Outcome::right_censored(&[1.0, 2.0, 2.0, 2.0], &[true, false, false, false])?;
    let design = Design::from_columns(&[("x", &[1.0, 0.0, 0.0, 0.0])])?;
    let plain = Cox::default().fit(&outcome, &design)?;
    assert_eq!(
        plain.warnings(),
        [Warning::Fit(FitWarning::Infinite { term: "x".into(), positive: true })]
    );
    assert_eq!(plain.wald_test(), None);
    let penalised = Cox::default().firth(true).fit(&outcome, &design)?;
    assert_abs_diff_eq!(
        penalised.coefficients().estimate(0).unwrap(),
        9.0_f64.ln(),
        epsilon = 1e-9
    );
    Ok(())
}

#[test]
fn a_covariate_that_orders_the_times_is_infinite() -> Result<(), Error> {
    for rows in [5, 40, 400] {
        let times: Vec<f64> = (1..=rows).map(f64::from).collect();
        let outcome = Outcome::right_censored(&times, &vec![true; times.len()])?;
        let fit = Cox::default().fit(&outcome, &Design::from_columns(&[("x", &times)])?)?;
        assert_eq!(
            fit.coefficients().get("x").unwrap().status,
            Status::MinusInfinity,
            "{rows} rows"
        );
    }
    Ok(())
}

/// A covariate that rises alike for everyone cancels from the likelihood, but makes late risk
/// scores 1e14 times the early ones, which plain running sums could not take out again.
#[test]
fn risk_scores_that_come_and_go_leave_no_trace() -> Result<(), Error> {
    let early = Sample::draw(3, 200, 30, 1, true);
    let joined = |offset: f64| {
        let late = early.column(|row| crate::sample::Row {
            entry: row.entry + 50.0,
            exit: row.exit + 50.0,
            offset: row.offset + offset,
            ..*row
        });
        let sample = Sample([early.0.clone(), late].concat());
        Cox::default().fit(&sample.outcome(WeightKind::Importance, false), &sample.design())
    };
    let (level, steep) = (joined(0.0)?, joined(32.0)?);
    assert_abs_diff_eq!(estimates(&steep)[..], estimates(&level), epsilon = 1e-10);
    assert_abs_diff_eq!(errors(&steep)[..], errors(&level), epsilon = 1e-10);
    Ok(())
}

#[test]
fn one_thread_and_several_give_the_same_bits() {
    for delayed in [false, true] {
        let sample = Sample::draw(5, 40_000, 100_000, 3, delayed);
        let on = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let (outcome, design) =
                    (sample.outcome(WeightKind::Sampling, true), sample.design());
                let fit = Cox::default().fit(&outcome, &design).unwrap();
                (fit.concordance(&outcome, &design).unwrap(), fit)
            })
        };
        let alone = on(1);
        assert!(alone == on(2) && alone == on(5));
    }
}

#[test]
fn bad_input_is_refused() -> Result<(), Error> {
    let sample = Sample::draw(1, 40, 30, 2, false);
    let (outcome, design) = (sample.outcome(WeightKind::Importance, false), sample.design());
    let none = Outcome::right_censored(&[1.0, 2.0], &[false; 2])?;
    assert!(matches!(
        Cox::default().fit(&none, &Design::empty(2)),
        Err(Error::NoEvents { rows: 2, .. })
    ));
    assert!(matches!(
        Cox::default().fit(&none, &design),
        Err(Error::Input(InputError::LengthMismatch { .. }))
    ));
    assert!(matches!(
        Cox::default().firth(true).robust(true).fit(&outcome, &design),
        Err(Error::Unsupported { .. })
    ));
    let fit = Cox::default().fit(&outcome, &design)?;
    assert!(matches!(fit.predict(&Subject::new(&[1.0, 0.0])), Err(Error::UnknownStratum { .. })));
    assert!(matches!(
        fit.predict(&Subject::new(&[1.0, f64::NAN]).stratum("0")),
        Err(Error::Input(_))
    ));
    assert!(matches!(fit.residuals(&outcome, &Design::empty(40)), Err(Error::OtherColumns { .. })));
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_fit_comes_back_whole() -> Result<(), Error> {
    let sample = Sample::draw(2, 60, 30, 3, true);
    let fit = Cox::default().fit(&sample.outcome(WeightKind::Sampling, true), &sample.design())?;
    let stored = serde_json::to_string(&fit).unwrap();
    assert_eq!(serde_json::from_str::<CoxFit>(&stored).unwrap(), fit);
    for (from, to) in
        [(r#""format_version":1"#, r#""format_version":2"#), (r#""hazard":[0.0,"#, r#""hazard":["#)]
    {
        assert!(serde_json::from_str::<CoxFit>(&stored.replace(from, to)).is_err(), "{to}");
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Up to four blocks and a dozen batches, with strata that cut across them.
    #[test]
    fn the_fit_is_the_top_of_the_textbook_likelihood(sample in Sample::any(60..1400, 9), ties in any_ties()) {
        let fit = Cox::default().ties(ties).fit(&sample.outcome(WeightKind::Importance, false), &sample.design())?;
        let (value, score, [[aa, ab], [_, bb]]) = textbook::cox(&sample, ties, estimates(&fit));
        assert_relative_eq!(fit.log_likelihood(), value, max_relative = 1e-12);
        assert_abs_diff_eq!(score[..], [0.0; 2], epsilon = 1e-7);
        assert_relative_eq!(errors(&fit)[..], [bb, aa].map(|other| (other / (aa * bb - ab * ab)).sqrt()), max_relative = 1e-9);
    }

    #[test]
    fn firths_fit_is_the_top_of_the_penalised_likelihood(sample in Sample::any(20..60, 2), ties in any_ties()) {
        let fit = Cox::default().ties(ties).firth(true).fit(&sample.outcome(WeightKind::Importance, false), &sample.design())?;
        let penalised = |shift: [f64; 2]| {
            let (value, _, [[aa, ab], [_, bb]]) = textbook::cox(&sample, ties, [0, 1].map(|index| estimates(&fit)[index] + shift[index]));
            value + (aa * bb - ab * ab).ln() / 2.0
        };
        assert_abs_diff_eq!(fit.penalised_log_likelihood().unwrap(), penalised([0.0; 2]), epsilon = 1e-9);
        for shift in [[1e-5, 0.0], [0.0, 1e-5]] {
            assert_abs_diff_eq!((penalised(shift) - penalised(shift.map(|step| -step))) / 2e-5, 0.0, epsilon = 1e-7);
        }
    }

    #[test]
    fn sandwiches_are_the_infinitesimal_jackknife(sample in Sample::any(80..200, 2), ties in any_ties()) {
        let (design, first) = (sample.design(), &sample.0[0]);
        let fit = |outcome: &Outcome| Cox::default().ties(ties).fit(outcome, &design).unwrap();
        let label = first.stratum.to_string();
        let hazard = |fit: &CoxFit| {
            let subject = Subject::new(&[4.0, 1.0]).offset(0.2);
            let curve = fit.predict(&if fit.strata().is_empty() { subject } else { subject.stratum(&label) }).unwrap();
            curve.cumulative_hazard_at(first.exit, ConfidenceLevel::default()).unwrap()
        };
        let robust = fit(&sample.outcome(WeightKind::Sampling, true));
        assert_relative_eq!(errors(&robust)[0], sample.jackknife_error(|outcome| estimates(&fit(outcome))[0]), max_relative = 1e-5);
        assert_relative_eq!(hazard(&robust).std_error.unwrap(), sample.jackknife_error(|outcome| hazard(&fit(outcome)).value), max_relative = 1e-5);
    }

    #[test]
    fn frequencies_equal_repeated_rows(mut sample in Sample::any(60..120, 2), ties in any_ties(), robust: bool) {
        sample.0.iter_mut().for_each(|row| row.weight = (2.0 * row.weight).floor());
        let copies = |row: &crate::sample::Row| vec![crate::sample::Row { weight: 1.0, ..*row }; row.weight as usize];
        let repeated = Sample(sample.0.iter().flat_map(copies).collect());
        let fit = |sample: &Sample, kind| Cox::default().ties(ties).robust(robust).fit(&sample.outcome(kind, false), &sample.design());
        let (short, long) = (fit(&sample, WeightKind::Frequency)?, fit(&repeated, WeightKind::Importance)?);
        assert_abs_diff_eq!(estimates(&short)[..], estimates(&long), epsilon = 1e-9);
        assert_abs_diff_eq!(errors(&short)[..], errors(&long), epsilon = 1e-9);
    }

    #[test]
    fn concordance_counts_every_pair(sample in Sample::any(30..150, 3)) {
        let (scores, level) = (sample.column(textbook::score), ConfidenceLevel::default());
        let of = |outcome: &Outcome, higher| Concordance::of(outcome, &scores, higher).unwrap();
        let outcome = sample.outcome(WeightKind::Sampling, true);
        let (pairs, estimate) = (of(&outcome, Higher::Risk).pairs(), of(&outcome, Higher::Risk).estimate(level).unwrap());
        assert_abs_diff_eq!([pairs.concordant, pairs.discordant, pairs.tied_score][..], textbook::pairs(&sample), epsilon = 1e-8);
        assert_abs_diff_eq!(of(&outcome, Higher::Survival).estimate(level).unwrap().value, 1.0 - estimate.value, epsilon = 1e-12);
        let jackknife = sample.jackknife_error(|outcome| of(outcome, Higher::Risk).estimate(level).unwrap().value);
        assert_relative_eq!(estimate.std_error.unwrap(), jackknife, max_relative = 1e-5);
    }

    /// Tiny samples are separated, collinear or eventless in every way. None may give NaN.
    #[test]
    fn tiny_samples_give_results_or_warnings(samples in prop::collection::vec(Sample::any(1..9, 2), 30), firth: bool) {
        for sample in samples.iter().filter(|sample| sample.0.iter().any(|row| row.event)) {
            let fit = Cox::default().firth(firth).fit(&sample.outcome(WeightKind::Importance, false), &sample.design())?;
            prop_assert!(fit.log_likelihood().is_finite());
            for one in fit.coefficients().iter() {
                let warned = fit.warnings().iter().any(|warning| warning.term() == Some(one.name));
                prop_assert!(warned != one.p_value().is_some_and(f64::is_finite), "{sample:?}");
            }
        }
    }
}
