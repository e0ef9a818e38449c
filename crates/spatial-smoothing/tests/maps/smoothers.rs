use approx::assert_relative_eq;
use proptest::collection::vec;
use proptest::prelude::*;
use spatial_smoothing::{
    Caution, ClaytonKaldor, Design, Error, MapClasses, Marshall, Neighbours, PoissonGamma, RiskLaw,
    Status, Warning,
};

use super::{complete_graph, counts};

/// Cases and exposures, with a case in the first area.
fn maps() -> impl Strategy<Value = (Vec<f64>, Vec<f64>)> {
    vec((0..40_u8, 0.2..30.0), 3..12).prop_map(|areas| {
        let (mut cases, exposure): (Vec<f64>, Vec<f64>) =
            areas.into_iter().map(|(cases, size)| (f64::from(cases), size)).unzip();
        cases[0] += 1.0;
        (cases, exposure)
    })
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn local_marshall_on_a_complete_graph_is_global((cases, exposure) in maps()) {
        let (counts, marshall) = (counts(&cases, &exposure), Marshall::default());
        let (global, local) = (marshall.global(&counts), marshall.local(&counts, &complete_graph(cases.len()))?);
        for (global, local) in global.estimates().iter().zip(local.estimates()) {
            assert_relative_eq!(global.unwrap(), local.unwrap(), epsilon = 1e-12, max_relative = 1e-10);
        }
    }

    #[test]
    fn the_moment_fit_is_a_fixed_point_of_the_papers_iteration((cases, exposure) in maps()) {
        let fit = ClaytonKaldor::default().fit(&counts(&cases, &exposure));
        prop_assume!(fit.variance() > 0.0);
        let ((shape, rate), n) = (fit.shape_and_rate().unwrap(), cases.len() as f64);
        let risks: Vec<f64> = cases.iter().zip(&exposure).map(|(o, e)| (o + shape) / (e + rate)).collect();
        let mean = risks.iter().sum::<f64>() / n;
        let squares: f64 = risks.iter().zip(&exposure).map(|(t, e)| (1.0 + rate / e) * (t - mean).powi(2)).sum();
        assert_relative_eq!(fit.mean(), mean, max_relative = 1e-10);
        assert_relative_eq!(fit.variance(), squares / (n - 1.0), max_relative = 1e-9);
    }

    /// The score of the intercept says so.
    #[test]
    fn poisson_gamma_risks_average_to_the_prior_mean((cases, exposure) in maps()) {
        let fit = PoissonGamma::default().fit(&counts(&cases, &exposure), &Design::empty(cases.len()))?;
        prop_assert!(fit.convergence().converged);
        let mean = fit.risks().iter().map(|risk| risk.unwrap().mean()).sum::<f64>() / cases.len() as f64;
        let intercept = fit.coefficients().get("intercept").unwrap().estimate.unwrap();
        assert_relative_eq!(mean, intercept.exp(), max_relative = 1e-8);
    }
}

#[test]
fn without_overdispersion_every_prior_collapses_and_says_so() -> Result<(), Error> {
    let even = counts(&[20.0, 41.0, 59.0], &[10.0, 20.0, 30.0]);
    let fit = PoissonGamma::default().fit(&even, &Design::empty(3))?;
    assert_eq!((fit.shape(), fit.warnings()), (None, &[Warning::NoHeterogeneity][..]));
    let intercept = fit.coefficients().get("intercept").unwrap();
    assert_relative_eq!(intercept.std_error.unwrap(), 120_f64.sqrt().recip(), max_relative = 1e-10);
    assert_relative_eq!(fit.risks()[1].unwrap().mean(), 2.0, max_relative = 1e-10);
    for law in [RiskLaw::Gamma, RiskLaw::LogNormal] {
        let fit = ClaytonKaldor::default().law(law).fit(&even);
        assert_eq!((fit.variance(), fit.warnings()), (0.0, &[Warning::NoHeterogeneity][..]));
        assert_relative_eq!(fit.risks()[1].mean(), 2.0, max_relative = 1e-3);
    }
    Ok(())
}

#[test]
fn a_group_without_cases_has_an_infinite_coefficient_and_no_risks() -> Result<(), Error> {
    let group = [0.0, 0.0, 0.0, 1.0, 1.0];
    let design = Design::from_columns(&[("rural", &group), ("copy", &group)])?;
    let fit =
        PoissonGamma::default().fit(&counts(&[3.0, 30.0, 12.0, 0.0, 0.0], &[10.0; 5]), &design)?;
    let statuses: Vec<Status> = fit.coefficients().iter().map(|one| one.status).collect();
    assert_eq!(statuses, [Status::Estimated, Status::MinusInfinity, Status::Aliased]);
    let known: Vec<bool> = fit.risks().iter().map(Option::is_some).collect();
    assert_eq!(known, [true, true, true, false, false]);
    assert!(fit.convergence().converged);
    Ok(())
}

#[test]
fn an_offset_multiplies_the_exposure() -> Result<(), Error> {
    let cases = [3.0, 30.0, 12.0];
    let design = Design::empty(3).with_offset(vec![0.0, 2_f64.ln(), 0.0])?;
    let offset = PoissonGamma::default().fit(&counts(&cases, &[10.0; 3]), &design)?;
    let plain =
        PoissonGamma::default().fit(&counts(&cases, &[10.0, 20.0, 10.0]), &Design::empty(3))?;
    assert_relative_eq!(offset.log_likelihood(), plain.log_likelihood(), max_relative = 1e-12);
    Ok(())
}

#[test]
fn local_marshall_copes_with_islands_gaps_and_no_cases() -> Result<(), Error> {
    let graph = Neighbours::from_edges([("0", "1"), ("2", "2"), ("gap", "2b"), ("3", "gap")]);
    let fit =
        Marshall::default().local(&counts(&[0.0, 0.0, 6.0, 1.0], &[1.0, 2.0, 3.0, 4.0]), &graph)?;
    assert_eq!(fit.names()[4..], ["gap", "2b"]);
    assert_eq!(fit.estimates(), [Some(0.0), Some(0.0), Some(2.0), Some(0.25), Some(0.25), None]);
    let codes: Vec<&str> = fit.warnings().iter().map(Caution::code).collect();
    assert_eq!(codes, ["not_in_data", "islands", "map_in_pieces", "neighbours_without_data"]);
    Ok(())
}

#[test]
fn poisson_tails_match_the_first_terms() {
    let counts = counts(&[0.0, 1.0], &[2.0, 2.0]);
    let none = (-2_f64).exp();
    let ours = counts.lower_tails().into_iter().chain(counts.upper_tails()).flatten();
    assert_relative_eq!(
        ours.collect::<Vec<_>>()[..],
        [none, 3.0 * none, 1.0, 1.0 - none],
        epsilon = 1e-12
    );
}

#[test]
fn default_classes_hold_their_shares_and_ties_stay_together() -> Result<(), Error> {
    let values: Vec<_> = (0..100).map(|value| Some(f64::from(value))).collect();
    let table = MapClasses::default().cross_table(&values, &[Some(1.0); 100])?;
    assert_eq!(table.iter().map(|row| row[0]).collect::<Vec<_>>(), [75, 15, 5, 3, 2]);
    assert!(MapClasses::at(&[90.0, 75.0]).is_err() && MapClasses::at(&[f64::NAN]).is_err());
    Ok(())
}
