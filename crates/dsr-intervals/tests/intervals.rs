//! Identities and closed forms of the intervals.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use dsr_intervals::{
    Alternative, ConfidenceLevel, Counts, Dsr, Estimate, Groups, Method, RatioMethod, Reference,
    Smr, SmrMethod, Standard, Strata,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const METHODS: [Method; 10] = [
    Method::Gamma,
    Method::Tiwari,
    Method::MidP,
    Method::AndersonRosenberg,
    Method::AndersonRosenbergRounded,
    Method::Dobson,
    Method::DobsonByar,
    Method::Abc,
    Method::Normal,
    Method::LogNormal,
];

fn ends(estimate: Estimate) -> (f64, f64) {
    estimate.interval.map(|limits| (limits.lower, limits.upper)).unwrap()
}

/// `P(X < count)` and `P(X = count)` for a Poisson `X`, term by term.
fn poisson(count: f64, mean: f64) -> (f64, f64) {
    let next = |(below, term), k: u32| (below + term, term * mean / f64::from(k));
    (1..=count as u32).fold((0.0, (-mean).exp()), next)
}

/// `P(X <= count)` for a binomial `X` with these odds.
fn binomial(count: u32, trials: u32, odds: f64) -> f64 {
    let first = (1.0 + odds).powi(-(trials as i32));
    let next = |(sum, term): (f64, f64), k: u32| {
        let term = term * odds * f64::from(trials - k + 1) / f64::from(k);
        (sum + term, term)
    };
    (1..=count).fold((first, first), next).0
}

/// The ratios of the first half of the rows to the second, and back.
fn ratios(cases: &[f64], population: &[f64], method: RatioMethod) -> [Option<Estimate>; 2] {
    let (rows, half) = (0..cases.len(), cases.len() / 2);
    let column =
        |of: &dyn Fn(usize) -> usize| Groups::from_labels(&Vec::from_iter(rows.clone().map(of)));
    let (strata, groups) =
        (Strata::categories(&column(&|row| row % half)), column(&|row| row / half));
    let standard = Standard::new(&strata, &vec![1.0; cases.len()]).unwrap();
    let counts = Counts::new(strata, cases, population).unwrap().by(&groups).unwrap();
    let fit = Dsr::default().fit(&counts, &standard).unwrap();
    [(0, 1), (1, 0)].map(|(top, bottom)| fit.compare(top, bottom, method).unwrap().ratio)
}

/// Cases, with at least one, and populations over four orders of magnitude.
fn table(strata: usize) -> impl Strategy<Value = (Vec<f64>, Vec<f64>)> {
    let cases = vec((0..12_u8).prop_map(f64::from), strata);
    let cases = cases.prop_filter("no cases", |cases| cases.iter().any(|&count| count > 0.0));
    (cases, vec((2.0..6.0).prop_map(|power| 10_f64.powf(power)), strata))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn equal_weights_give_the_exact_poisson_limits((cases, population) in table(4)) {
        let (total, per) = (cases.iter().sum(), population.iter().sum());
        for method in [0, 1, 3, 4, 5].map(|index| METHODS[index]) {
            let rate = Dsr::default().per(per).method(method).rate(&cases, &population, &population)?;
            let (lower, upper) = ends(rate.estimate());
            let (below, at) = poisson(total, upper);
            assert_relative_eq!(below + at, 0.025, max_relative = 1e-11);
            assert_relative_eq!(poisson(total, lower).0, 0.975, max_relative = 1e-11);
            prop_assert!(rate.weight_variance().unwrap() < 1e-14);
        }
    }

    #[test]
    fn scaling_the_weights_scales_every_limit((cases, population) in table(4)) {
        for method in METHODS {
            let limits = |per| {
                let rate = Dsr::default().per(per).method(method).rate(&cases, &population, &[1.0; 4]);
                ends(rate.unwrap().estimate())
            };
            let (small, large) = (limits(1.0), limits(1e6));
            assert_relative_eq!(small.0 * 1e6, large.0, epsilon = 1e-11 * large.1);
            assert_relative_eq!(small.1 * 1e6, large.1, max_relative = 1e-11);
        }
    }

    #[test]
    fn the_p_value_at_a_limit_is_what_the_level_leaves(
        (cases, population) in table(4),
        scale in prop::sample::select(vec![0.1, 1.0, 30.0, 1e4, 1e7]),
        level in 0.3..0.9999,
    ) {
        let cases: Vec<f64> = cases.iter().map(|count| scale * count).collect();
        for method in &METHODS[..3] {
            for alternative in [Alternative::TwoSided, Alternative::Greater, Alternative::Less] {
                let settings = Dsr::default().level(ConfidenceLevel::new(level)?).alternative(alternative);
                let rate = settings.method(*method).rate(&cases, &population, &[1.0; 4])?;
                let (lower, upper) = ends(rate.estimate());
                prop_assert_eq!(lower == 0.0, alternative == Alternative::Less);
                prop_assert_eq!(upper.is_infinite(), alternative == Alternative::Greater);
                for limit in [lower, upper].into_iter().filter(|limit| limit.is_normal()) {
                    assert_relative_eq!(rate.p_value(limit)?, 1.0 - level, max_relative = 1e-8);
                }
            }
        }
    }

    #[test]
    fn swapping_the_groups_inverts_a_ratio((mut cases, mut population) in table(3), other in table(3)) {
        cases.extend(other.0);
        population.extend(other.1);
        for method in [RatioMethod::F, RatioMethod::Tiwari, RatioMethod::LogNormal] {
            let [forth, back] = ratios(&cases, &population, method).map(|ratio| ends(ratio.unwrap()));
            assert_relative_eq!(forth.0 * back.1, 1.0, max_relative = 1e-11);
            assert_relative_eq!(forth.1 * back.0, 1.0, max_relative = 1e-11);
        }
    }

    #[test]
    fn equal_weights_make_the_f_interval_the_conditional_binomial_one(top in 1..40_u32, bottom in 1..40_u32) {
        let cases = [top / 2, top - top / 2, bottom, 0].map(f64::from);
        for method in [RatioMethod::F, RatioMethod::Tiwari] {
            let (lower, upper) = ends(ratios(&cases, &[300.0, 300.0, 100.0, 100.0], method)[0].unwrap());
            assert_relative_eq!(binomial(top, top + bottom, 3.0 * upper), 0.025, max_relative = 1e-10);
            assert_relative_eq!(binomial(top - 1, top + bottom, 3.0 * lower), 0.975, max_relative = 1e-10);
        }
    }
}

#[test]
fn without_cases_four_methods_have_limits_and_the_others_say_so() {
    let rate =
        |method| Dsr::default().per(2.0).method(method).rate(&[0.0; 2], &[1.0, 4.0], &[1.0; 2]);
    let upper = |method| rate(method).unwrap().estimate().interval.map(|limits| limits.upper);
    // The weights are 1 and 1/4, and a count of 0 has the upper limit ln 40.
    assert_relative_eq!(upper(Method::Gamma).unwrap(), 40_f64.ln(), max_relative = 1e-14);
    assert_relative_eq!(upper(Method::MidP).unwrap(), 20_f64.ln(), max_relative = 1e-14);
    assert_relative_eq!(upper(Method::Abc).unwrap(), 1.25 * 40_f64.ln(), max_relative = 1e-14);
    assert_eq!(METHODS.into_iter().filter_map(upper).count(), 4);
    assert_eq!(rate(Method::Gamma).unwrap().relative_std_error(), None);
}

/// Weights 1 and 2 with counts 2 and 1: y = 4 and v = 6, so y^2 / v = 8/3, which rounds to 3.
#[test]
fn the_vital_statistics_form_rounds_the_effective_count() {
    let settings = Dsr::default().per(3.0).method(Method::AndersonRosenbergRounded);
    let rate = settings.rate(&[2.0, 1.0], &[1.0; 2], &[1.0, 2.0]).unwrap();
    let (lower, upper) = ends(rate.estimate());
    assert_relative_eq!(poisson(3.0, lower * 0.75).0, 0.975, max_relative = 1e-12);
    assert_relative_eq!(poisson(4.0, upper * 0.75).0, 0.025, max_relative = 1e-12);
    assert_relative_eq!(rate.relative_std_error().unwrap(), 6_f64.sqrt() / 4.0);
    assert_relative_eq!(rate.weight_variance().unwrap(), 2.0 / 9.0, max_relative = 1e-14);
    assert_relative_eq!(rate.with_one_more_case(), 6.0);
    assert!(rate.p_value(1.0).is_err());
}

#[test]
fn a_ratio_with_no_cases_on_one_side_has_one_limit() {
    let [forth, back] = ratios(&[0.0, 1.0], &[1.0; 2], RatioMethod::F).map(Option::unwrap);
    assert_eq!((forth.value, ends(forth).0), (0.0, 0.0));
    assert_eq!((back.value, ends(back).1), (f64::INFINITY, f64::INFINITY));
    // One trial: the odds at which it falls the other way with chance 0.025.
    assert_relative_eq!(ends(forth).1, 39.0, max_relative = 1e-12);
    assert_relative_eq!(ends(back).0, 1.0 / 39.0, max_relative = 1e-12);
    assert_eq!(ratios(&[0.0, 1.0], &[1.0; 2], RatioMethod::LogNormal)[0].unwrap().interval, None);
    assert_eq!(ratios(&[0.0; 2], &[1.0; 2], RatioMethod::F), [None, None]);
}

#[test]
fn smr_limits_and_tests_solve_their_poisson_equations() {
    let strata = Strata::categories(&Groups::from_labels(&["all"]));
    let reference = Reference::from_counts(&strata, &[40.0], &[1000.0]).unwrap();
    let fit = |cases: f64, method| {
        let cases = [cases];
        let counts = Counts::new(strata.clone(), &cases, &[100.0]).unwrap();
        Smr::default().method(method).fit(&counts, &reference).unwrap().ratios()[0].clone().unwrap()
    };
    for (method, share) in [(SmrMethod::Exact, 1.0), (SmrMethod::MidP, 0.5)] {
        let found = fit(9.0, method);
        let tails = |mean| {
            let (below, at) = poisson(9.0, mean);
            (below + share * at, 1.0 - below - (1.0 - share) * at)
        };
        let (lower, upper) = ends(found.ratio);
        assert_relative_eq!(tails(4.0 * lower).1, 0.025, max_relative = 1e-11);
        assert_relative_eq!(tails(4.0 * upper).0, 0.025, max_relative = 1e-11);
        assert_relative_eq!(found.p_value, 2.0 * tails(4.0).1, max_relative = 1e-11);
        assert_relative_eq!(found.rate.unwrap().value, 9000.0, max_relative = 1e-14);
    }
    let none = fit(0.0, SmrMethod::Byar);
    assert_relative_eq!(none.p_value, 2.0 * (-4_f64).exp(), max_relative = 1e-13);
    let byar = (8.0_f64 / 9.0 + 1.959_963_984_540_054 / 3.0).powi(3);
    assert_relative_eq!(ends(none.ratio).1, byar / 4.0, max_relative = 1e-13);
}

#[test]
fn extreme_input_gives_an_error_or_ordered_limits_and_never_nan() {
    let sizes = [0.0, 1e-300, 1e-40, 1e-3, 1.0, 1e11, 1e40, 1e300];
    let mut rates = 0;
    for level in [1e-9, 0.95, 1.0 - 1e-15].map(|level| ConfidenceLevel::new(level).unwrap()) {
        for (cases, population) in sizes.iter().flat_map(|&one| sizes.map(|other| (one, other))) {
            for method in METHODS {
                let settings = Dsr::default().level(level).method(method);
                let Ok(rate) = settings.rate(&[cases, 0.0], &[population, 5.0], &[1.0; 2]) else {
                    continue;
                };
                let estimate = rate.estimate();
                assert!(estimate.value.is_finite() && estimate.std_error.unwrap().is_finite());
                assert!(estimate.interval.is_some() || method != Method::Gamma, "{rate:?}");
                assert!(
                    rate.p_value(1.0).ok().is_none_or(|p| (0.0..=1.0).contains(&p)),
                    "{rate:?}"
                );
                rates += 1;
            }
        }
    }
    assert!(rates > 600);
}

#[cfg(feature = "simulate")]
#[test]
fn simulated_errors_are_those_of_the_poisson_law() {
    use dsr_intervals::{CoverageSimulator, Silent};
    let simulator = CoverageSimulator::default().runs(40_500);
    let methods = [Method::Gamma, Method::Normal];
    let found = simulator.run(&[4.0, 0.0], &[1.0; 2], &methods, &Silent).unwrap();
    // Exact limits miss a mean of 4 at a count of 0, and from 9 on. 0.003 is four standard errors.
    assert_relative_eq!(found[0].upper_error, (-4_f64).exp(), epsilon = 0.003);
    assert_relative_eq!(found[0].lower_error, 1.0 - poisson(9.0, 4.0).0, epsilon = 0.003);
    assert_eq!(found[0].undefined, 0.0);
    assert_relative_eq!(found[1].undefined, found[0].upper_error, epsilon = 1e-12);
    assert!(simulator.run(&[-1.0], &[1.0], &methods, &Silent).is_err());
    assert!(simulator.run(&[], &[], &methods, &Silent).is_err());
}
