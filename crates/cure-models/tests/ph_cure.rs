//! The PH cure model against its identities, against EM, and on bad input.
#![allow(clippy::unwrap_used)]

use approx::{assert_abs_diff_eq, assert_relative_eq};
use cure_models::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use survival_core::{Cox, Groups, KaplanMeier, Ties};

fn level() -> ConfidenceLevel {
    ConfidenceLevel::default()
}

/// Times are rounded up to `1 / grid`, which sets how many ties there are.
fn sample(seed: u64, rows: usize, grid: f64) -> (Outcome, Design) {
    let design = Covariates::Mixed.design(rows, 2, Seed::new(seed)).unwrap();
    let model = PhCureSimulator::default()
        .incidence(&[0.5, 0.6, -0.5])
        .latency(&[0.8, 0.3])
        .follow_up(40.0);
    let exact = model.simulate(&design, &design, Seed::new(seed)).unwrap();
    let times: Vec<f64> = exact.exit().iter().map(|time| (time * grid).ceil() / grid).collect();
    (Outcome::right_censored(&times, exact.event()).unwrap(), design)
}

fn any_sample() -> impl Strategy<Value = (Outcome, Design)> {
    (any::<u64>(), 200..1200_usize, prop::sample::select(vec![2.0, 20.0, 1e6]))
        .prop_map(|(seed, rows, grid)| sample(seed, rows, grid))
}

fn any_form() -> impl Strategy<Value = BaselineForm> {
    prop::sample::select(vec![BaselineForm::Breslow, BaselineForm::ProductLimit])
}

fn weighted(outcome: &Outcome, kind: WeightKind, weights: Vec<f64>) -> Outcome {
    Outcome::builder(outcome.exit(), outcome.event()).weights(kind, weights).build().unwrap()
}

/// The estimates, then the standard errors.
fn figures(coefficients: &Coefficients) -> Vec<f64> {
    coefficients
        .iter()
        .map(|one| one.estimate)
        .chain(coefficients.iter().map(|one| one.std_error))
        .map(Option::unwrap)
        .collect()
}

fn predictions(fit: &PhCureFit) -> [Estimate; 4] {
    let subject = Subject::new(&[0.3, 1.0]);
    let curve = fit.predict(&subject, &subject).unwrap();
    let curves = [
        PhCureCurve::population_survival_at,
        PhCureCurve::susceptible_survival_at,
        PhCureCurve::still_susceptible_at,
    ];
    let [population, susceptible, still] = curves.map(|at| at(&curve, 0.75, level()).unwrap());
    [curve.cure_probability(level()).unwrap(), population, susceptible, still]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 24, failure_persistence: None, ..Default::default() })]

    #[test]
    fn without_covariates_the_product_limit_form_is_kaplan_meier((outcome, _) in any_sample()) {
        let none = Design::empty(outcome.rows());
        let fit = PhCure::default().baseline(BaselineForm::ProductLimit).fit(&outcome, &none, &none)?;
        let (curve, kaplan_meier) = (fit.predict(&Subject::new(&[]), &Subject::new(&[]))?, KaplanMeier::default().fit(&outcome)?);
        let pairs = [(fit.cure_fraction(level()).unwrap(), outcome.last_time()), (curve.population_survival_at(1.0, level()).unwrap(), 1.0)];
        for (ours, time) in pairs {
            let expected = kaplan_meier.survival_at(time, level()).unwrap();
            assert_abs_diff_eq!(ours.value, expected.value, epsilon = 1e-10);
            assert_abs_diff_eq!(ours.std_error.unwrap(), expected.std_error.unwrap(), epsilon = 1e-10);
        }
    }

    #[test]
    fn with_everyone_susceptible_it_is_the_cox_model((outcome, design) in any_sample()) {
        let fit = PhCure::default().fixed_incidence(&[700.0]).zero_tail(false).fit(&outcome, &Design::empty(outcome.rows()), &design)?;
        let cox = Cox::default().ties(Ties::Breslow).fit(&outcome, &design)?;
        let jumps: f64 = KaplanMeier::default().fit(&outcome)?.steps(level()).map(|step| step.events * (step.events.ln() - 1.0)).sum();
        assert_abs_diff_eq!(figures(fit.latency())[..], figures(cox.coefficients()), epsilon = 2e-10);
        assert_abs_diff_eq!(fit.log_likelihood(), cox.log_likelihood() + jumps, epsilon = 1e-10);
    }

    /// The paper's EM step, from our fit: the posterior chances solve the logistic score equations,
    /// and as risk-set weights they give back the latency coefficients.
    #[test]
    fn the_fit_is_the_fixed_point_of_em((outcome, design) in any_sample()) {
        let fit = PhCure::default().fit(&outcome, &design, &design)?;
        let (mut posterior, mut score) = (Vec::new(), [0.0; 3]);
        for row in 0..outcome.rows() {
            let x = [1.0, design.column(0)[row], design.column(1)[row]];
            let curve = fit.predict(&Subject::new(&x[1..]), &Subject::new(&x[1..]))?;
            let chance = if outcome.event()[row] { 1.0 } else { curve.still_susceptible_at(outcome.exit()[row], level()).unwrap().value };
            score = [0, 1, 2].map(|index| score[index] + x[index] * (chance - 1.0 + curve.cure_probability(level()).unwrap().value));
            posterior.push(chance.max(1e-300));
        }
        let cox = Cox::default().ties(Ties::Breslow).fit(&weighted(&outcome, WeightKind::Importance, posterior), &design)?;
        assert_abs_diff_eq!(score[..], [0.0; 3], epsilon = 1e-7);
        assert_abs_diff_eq!(figures(fit.latency())[..2], figures(cox.coefficients())[..2], epsilon = 1e-8);
    }

    #[test]
    fn modelling_cure_mirrors_modelling_incidence((outcome, design) in any_sample(), form in any_form()) {
        for (link, mirror, sign) in [(Link::Logit, Link::Logit, -1.0), (Link::Probit, Link::Probit, -1.0), (Link::Cloglog, Link::LogLog, 1.0)] {
            let incidence = PhCure::default().baseline(form).link(link).fit(&outcome, &design, &design)?;
            let cure = PhCure::default().baseline(form).link(mirror).modelled(Modelled::Cure).fit(&outcome, &design, &design)?;
            assert_abs_diff_eq!(figures(cure.incidence())[1], sign * figures(incidence.incidence())[1], epsilon = 1e-8);
            assert_abs_diff_eq!(predictions(&cure)[1].std_error.unwrap(), predictions(&incidence)[1].std_error.unwrap(), epsilon = 1e-8);
        }
    }

    #[test]
    fn weights_repeat_rows_and_offsets_shift_coefficients((outcome, design) in any_sample(), form in any_form()) {
        let (settings, count) = (PhCure::default().baseline(form), outcome.rows());
        let rows: Vec<usize> = (0..count).chain(0..count / 2).collect();
        let repeated = settings.fit(&outcome.subset(&rows)?, &design.subset(&rows)?, &design.subset(&rows)?)?;
        let weights = (0..count).map(|row| if row < count / 2 { 2.0 } else { 1.0 }).collect();
        let shifted = design.clone().with_offset(design.combine(&[0.25, 0.0])?)?;
        let fit = settings.fit(&weighted(&outcome, WeightKind::Frequency, weights), &shifted, &shifted)?;
        let mut expected = figures(repeated.coefficients());
        expected[1] -= 0.25;
        expected[3] -= 0.25;
        assert_abs_diff_eq!(figures(fit.coefficients())[..], expected, epsilon = 1e-8);
    }

    /// Strong effects in few rows start far from the top, where the information is indefinite.
    #[test]
    fn hard_small_samples_converge(seed: u64, form in any_form()) {
        for seed in (0..20).map(|index| Seed::new(seed).stream(index)) {
            let design = Covariates::Mixed.design(60, 4, seed)?;
            let model = PhCureSimulator::default().incidence(&[-1.5, 1.2, 1.2, 1.2, 1.2]).latency(&[1.1; 4]).censoring_rate(0.3);
            let fit = PhCure::default().baseline(form).fit(&model.simulate(&design, &design, seed)?, &design, &design)?;
            prop_assert!(fit.convergence().converged);
        }
    }
}

#[test]
fn sampling_weights_get_the_infinitesimal_jackknife() -> Result<(), Error> {
    const NUDGE: f64 = 1e-3;
    let (outcome, design) = sample(4, 90, 10.0);
    let weights: Vec<f64> = (0..90).map(|row| 10.0 + f64::from(row % 7)).collect();
    for form in [BaselineForm::Breslow, BaselineForm::ProductLimit] {
        let estimates = |row: usize, factor: f64| {
            let mut weights = weights.clone();
            weights[row] *= factor;
            let fit = PhCure::default()
                .baseline(form)
                .fit(&weighted(&outcome, WeightKind::Sampling, weights), &design, &design)
                .unwrap();
            let coefficients = fit
                .coefficients()
                .iter()
                .map(|one| (one.estimate.unwrap(), one.std_error.unwrap()));
            coefficients
                .chain(predictions(&fit).map(|one| (one.value, one.std_error.unwrap())))
                .collect::<Vec<_>>()
        };
        let nudged: Vec<_> =
            (0..90).map(|row| (estimates(row, 1.0 + NUDGE), estimates(row, 1.0 - NUDGE))).collect();
        for (index, (_, std_error)) in estimates(0, 1.0).into_iter().enumerate() {
            let variance: f64 = nudged
                .iter()
                .map(|(up, down)| ((up[index].0 - down[index].0) / (2.0 * NUDGE)).powi(2))
                .sum();
            assert_relative_eq!(std_error, variance.sqrt(), max_relative = 1e-5);
        }
    }
    Ok(())
}

#[test]
fn one_thread_and_several_give_the_same_bits() {
    let ((large, x), (small, z)) = (sample(1, 40_000, 1e6), sample(2, 300, 20.0));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let bootstrap = PhCure::default()
                .fit(&small, &z, &z)
                .unwrap()
                .bootstrap(&small, &z, &z, &Replicates::new(8), &Silent)
                .unwrap();
            (
                PhCure::default().baseline(BaselineForm::ProductLimit).fit(&large, &x, &x).unwrap(),
                bootstrap,
            )
        })
    };
    let alone = on(1);
    assert!(alone == on(2) && alone == on(5));
}

/// 300 resamples give a standard error to within about 4%.
#[test]
fn the_bootstrap_agrees_with_the_information() -> Result<(), Error> {
    let (outcome, design) = sample(3, 800, 20.0);
    for outcome in [weighted(&outcome, WeightKind::Frequency, vec![3.0; 800]), outcome] {
        let fit = PhCure::default().fit(&outcome, &design, &design)?;
        let bootstrap =
            fit.bootstrap(&outcome, &design, &design, &Replicates::new(300), &Silent)?;
        for one in fit.coefficients().iter() {
            let resampled = bootstrap.estimate(one.name, level()).unwrap().std_error.unwrap();
            assert_relative_eq!(resampled, one.std_error.unwrap(), max_relative = 0.2);
        }
    }
    Ok(())
}

/// Survival steps to 4/5, 3/5 and the plateau 2/5, so the susceptible's steps to 2/3 and 1/3.
#[test]
fn the_latency_curve_removes_the_plateau() -> Result<(), Error> {
    let outcome =
        Outcome::right_censored(&[1.0, 2.0, 3.0, 8.0, 9.0], &[true, true, true, false, false])?;
    let (times, values): (Vec<f64>, Vec<f64>) =
        FollowUp::of(&outcome)?.latency_curve().into_iter().unzip();
    assert_eq!(times, [1.0, 2.0]);
    assert_abs_diff_eq!(values[..], [1.5_f64.ln().ln(), 3.0_f64.ln().ln()], epsilon = 1e-12);
    Ok(())
}

#[test]
fn bad_input_is_refused() {
    let rows = |events: [bool; 3]| Outcome::builder([1.0, 2.0, 3.0], events);
    let (mixed, groups) = ([true, false, false], Groups::from_labels(&[1, 1, 2]));
    for (builder, settings, message) in [
        (rows([true; 3]), PhCure::default(), "all 3 rows are events"),
        (rows([false; 3]), PhCure::default(), "marks no event"),
        (rows(mixed).strata(groups.clone()), PhCure::default(), "does not take strata"),
        (rows(mixed).clusters(groups), PhCure::default(), "does not take clusters"),
        (rows(mixed), PhCure::default().fixed_incidence(&[0.0, 1.0]), "has 2 values where 1"),
    ] {
        let refusal = settings
            .fit(&builder.build().unwrap(), &Design::empty(3), &Design::empty(3))
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_fit_comes_back_whole() -> Result<(), Error> {
    let (outcome, design) = sample(5, 100, 10.0);
    let settings = PhCure::default()
        .baseline(BaselineForm::ProductLimit)
        .modelled(Modelled::Cure)
        .link(Link::LogLog);
    let fit = settings.fit(
        &weighted(&outcome, WeightKind::Sampling, vec![2.5; 100]),
        &design,
        &design,
    )?;
    let stored = serde_json::to_string(&fit).unwrap();
    assert_eq!(serde_json::from_str::<PhCureFit>(&stored).unwrap(), fit);
    assert!(
        serde_json::from_str::<PhCureFit>(&stored.replace(r#""times":["-inf","#, r#""times":["#))
            .is_err()
    );
    Ok(())
}
