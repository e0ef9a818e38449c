use approx::assert_abs_diff_eq;
use penalized_splines::{
    Caution, ConfidenceLevel, Criterion, Error, Family, Observations, PSpline, PSplineFit, Seed,
};

const CRITERIA: [Criterion; 4] = [Criterion::Reml, Criterion::Gcv, Criterion::Aic, Criterion::Bic];

fn uniform(rows: u64, seed: u64) -> Vec<f64> {
    (0..rows).map(|row| Seed::new(seed).stream(row).get() as f64 / u64::MAX as f64).collect()
}

fn wave(rows: u64) -> (Vec<f64>, Vec<f64>) {
    let x = uniform(rows, 1);
    let y =
        x.iter().zip(uniform(rows, 2)).map(|(x, noise)| 2.0 + (7.0 * x).sin() + noise).collect();
    (x, y)
}

fn mean(fit: &PSplineFit, point: &[f64]) -> f64 {
    fit.mean(point, ConfidenceLevel::default()).unwrap().value
}

/// Least squares through (0, 0), (1, 2), (2, 1), (3, 5) has the slope 1.4 and leaves 4.2.
#[test]
fn a_great_penalty_leaves_the_regression_line() -> Result<(), Error> {
    let rows = Observations::curve(&[2.0, 0.0, 1.0, 3.0], &[1.0, 0.0, 2.0, 5.0]);
    let fit = PSpline::default().sizes(&[6]).penalties(&[1e8]).fit(&rows)?;
    let slope = fit.slope(&[0.7], 0, ConfidenceLevel::default()).unwrap();
    let ours =
        [slope.value, slope.std_error.unwrap(), fit.edf(), fit.deviance(), mean(&fit, &[1.5])];
    assert_abs_diff_eq!(ours[..], [1.4, (2.1_f64 / 5.0).sqrt(), 2.0, 4.2, 2.0][..], epsilon = 1e-6);
    for point in [&[3.1][..], &[f64::NAN], &[], &[1.0, 0.0]] {
        assert_eq!(fit.mean(point, ConfidenceLevel::default()), None);
    }
    Ok(())
}

/// The penalty leaves lines free, so their score equations hold as in a plain regression.
#[test]
fn totals_and_first_moments_are_kept() -> Result<(), Error> {
    let (x, y) = wave(3000);
    let (z, shares) = (uniform(3000, 3), y.iter().map(|y| y / 4.0).collect::<Vec<_>>());
    for family in [Family::Gaussian, Family::Poisson, Family::Binomial] {
        let fit = PSpline::default()
            .family(family)
            .sizes(&[8, 5])
            .fit(&Observations::surface(&x, &z, &shares))?;
        for moment in [&vec![1.0; 3000], &x, &z] {
            let total: f64 = (0..3000)
                .map(|row| moment[row] * (shares[row] - mean(&fit, &[x[row], z[row]])))
                .sum();
            assert_abs_diff_eq!(total, 0.0, epsilon = 1e-8);
        }
    }
    Ok(())
}

#[test]
fn units_and_the_order_of_the_axes_do_not_matter() -> Result<(), Error> {
    let (x, y) = wave(300);
    let z: Vec<f64> = uniform(300, 3);
    let y: Vec<f64> = y.iter().zip(&z).map(|(y, z)| y + (5.0 * z).cos()).collect();
    let moved =
        |values: &[f64], by: f64| values.iter().map(|value| by * (1e3 + value)).collect::<Vec<_>>();
    for criterion in CRITERIA {
        let settings = PSpline::default().criterion(criterion);
        let fit = settings.clone().sizes(&[9, 7]).fit(&Observations::surface(&x, &z, &y))?;
        let other = settings.sizes(&[7, 9]).fit(&Observations::surface(
            &z,
            &moved(&x, 1e-6),
            &moved(&y, 1e9),
        ))?;
        assert_abs_diff_eq!(fit.edf(), other.edf(), epsilon = 1e-3);
        assert_abs_diff_eq!(
            mean(&fit, &[0.3, 0.6]),
            mean(&other, &[0.6, 1.0003e-3]) / 1e9 - 1e3,
            epsilon = 1e-5
        );
    }
    Ok(())
}

#[test]
fn no_fixed_penalty_beats_the_chosen_one() -> Result<(), Error> {
    let (x, y) = wave(200);
    let y: Vec<f64> = y.iter().map(|y| (y * y * y).round()).collect();
    let rows = Observations::curve(&x, &y);
    for family in [Family::Gaussian, Family::Poisson] {
        for criterion in [Criterion::Gcv, Criterion::Aic, Criterion::Bic] {
            let score = |fit: PSplineFit| {
                let misfit = if family == Family::Gaussian {
                    200.0 * fit.deviance().ln()
                } else {
                    fit.deviance()
                };
                match criterion {
                    Criterion::Aic => misfit + 2.0 * fit.edf(),
                    Criterion::Bic => misfit + 200_f64.ln() * fit.edf(),
                    _ => fit.deviance() / (200.0 - fit.edf()).powi(2),
                }
            };
            let settings = PSpline::default().family(family).criterion(criterion);
            let best = score(settings.fit(&rows)?);
            for step in -30..40 {
                let fixed = settings.clone().penalties(&[1.5_f64.powi(step)]);
                assert!(best <= score(fixed.fit(&rows)?) * (1.0 + 1e-10));
            }
        }
    }
    Ok(())
}

#[test]
fn responses_without_noise_are_fitted_exactly() -> Result<(), Error> {
    let x = uniform(50, 1);
    for criterion in CRITERIA {
        for slope in [0.0, 3.0] {
            let y: Vec<f64> = x.iter().map(|x| 1.0 + slope * x).collect();
            let fit = PSpline::default().criterion(criterion).fit(&Observations::curve(&x, &y))?;
            assert_abs_diff_eq!(mean(&fit, &[0.5]), 1.0 + slope / 2.0, epsilon = 1e-9);
            assert!(fit.converged() && fit.edf() < 2.01, "{criterion:?}: {}", fit.edf());
        }
    }
    Ok(())
}

#[test]
fn threads_do_not_change_the_bits() {
    let (x, y) = wave(40_000);
    let fit = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            PSpline::default().family(Family::Poisson).fit(&Observations::curve(&x, &y)).unwrap()
        })
    };
    assert_eq!(fit(1), fit(3));
}

#[test]
fn a_small_basis_and_overdispersion_are_pointed_out() -> Result<(), Error> {
    let (x, y) = wave(500);
    let counts: Vec<f64> = y.iter().map(|y| (1000.0 * y).round()).collect();
    let fit = PSpline::default()
        .family(Family::Poisson)
        .sizes(&[5])
        .fit(&Observations::curve(&x, &counts))?;
    assert_eq!(
        fit.warnings().iter().map(Caution::code).collect::<Vec<_>>(),
        ["basis_too_small", "overdispersed"]
    );
    Ok(())
}

#[test]
fn a_curve_through_every_row_is_pointed_out() -> Result<(), Error> {
    let x: Vec<f64> = (0..12).map(f64::from).collect();
    let fit = PSpline::default()
        .criterion(Criterion::Aic)
        .fit(&Observations::curve(&x, &uniform(12, 1)))?;
    assert_eq!(
        fit.warnings().iter().map(Caution::code).collect::<Vec<_>>(),
        ["near_interpolation"]
    );
    assert_eq!(fit.dispersion(), None);
    Ok(())
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    let x = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let refusal = |family, rows| PSpline::default().family(family).fit(&rows).unwrap_err();
    let too_few = Error::TooFewPositions { order: 2 };
    assert_eq!(refusal(Family::Poisson, Observations::curve(&x, &[0.0; 6])), Error::NoMaximum);
    assert_eq!(
        refusal(Family::Poisson, Observations::curve(&x, &[0.0, 0.0, 0.0, 0.0, 0.0, 3.0])),
        Error::NoMaximum
    );
    assert_eq!(
        refusal(Family::Binomial, Observations::curve(&x, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0])),
        Error::NoMaximum
    );
    assert_eq!(refusal(Family::Gaussian, Observations::curve(&[1.0; 6], &x)), too_few);
    assert_eq!(refusal(Family::Gaussian, Observations::curve(&[], &[])), too_few);
    assert_eq!(refusal(Family::Gaussian, Observations::surface(&x, &x, &x)), too_few);
    assert!(matches!(
        refusal(Family::Binomial, Observations::curve(&x, &x)),
        Error::BadValue { row: 2, .. }
    ));
    assert!(matches!(
        refusal(Family::Gaussian, Observations::curve(&x, &x).weights(&[0.0; 6])),
        Error::BadValue { row: 1, .. }
    ));
    assert!(matches!(
        refusal(Family::Poisson, Observations::curve(&x, &x).trials(&x)),
        Error::Mismatch { .. }
    ));
    assert!(matches!(refusal(Family::Gaussian, Observations::curve(&x, &x[1..])), Error::Input(_)));
}
