use approx::assert_relative_eq;
use spatial_smoothing::{Autocorrelation, Error, Neighbours, Null, Seed, Silent, Weights};

use super::complete_graph;

/// With ties, on a graph that has one-way links and an island.
const VALUES: [f64; 6] = [1.0, 2.0, 2.0, 9.0, 7.0, 4.0];
const GAL: &str = "6\na 2\nb c\nb 1\na\nc 3\na b d\nd 1\ne\ne 1\nd\nf 0\n";

fn on_graph(values: &[f64], weights: Weights) -> Autocorrelation {
    let values: Vec<_> = values.iter().copied().map(Some).collect();
    Autocorrelation::new(&Neighbours::from_gal(GAL).unwrap(), &values, weights).unwrap()
}

fn orderings(values: &[f64]) -> Vec<Vec<f64>> {
    let Some((&last, rest)) = values.split_last() else { return vec![Vec::new()] };
    let inserted = |order: Vec<f64>| {
        (0..=order.len()).map(move |at| [&order[..at], &[last], &order[at..]].concat())
    };
    orderings(rest).into_iter().flat_map(inserted).collect()
}

#[test]
fn randomisation_moments_are_those_of_all_orderings() {
    for weights in [Weights::Binary, Weights::RowStandardised] {
        let seen = on_graph(&VALUES, weights);
        let all: Vec<_> = orderings(&VALUES).iter().map(|order| on_graph(order, weights)).collect();
        let tests = [seen.moran_test(Null::Randomisation), seen.geary_test(Null::Randomisation)];
        for (test, statistic) in
            tests.into_iter().zip([Autocorrelation::moran, Autocorrelation::geary])
        {
            let mean = all.iter().map(statistic).sum::<f64>() / 720.0;
            let variance =
                all.iter().map(|one| (statistic(one) - mean).powi(2)).sum::<f64>() / 720.0;
            assert_relative_eq!(test.unwrap().expected, mean, epsilon = 1e-12);
            assert_relative_eq!(test.unwrap().std_error, variance.sqrt(), epsilon = 1e-12);
        }
    }
}

/// The tolerance is four Monte Carlo standard errors at worst.
#[test]
fn permutation_p_values_approach_the_exact_ones() -> Result<(), Error> {
    let seen = on_graph(&VALUES, Weights::Binary);
    let share = |orders: Vec<Vec<f64>>, statistic: &dyn Fn(&Autocorrelation) -> f64| {
        let as_large = |order: &&Vec<f64>| {
            statistic(&on_graph(order, Weights::Binary)) >= statistic(&seen) - 1e-9
        };
        orders.iter().filter(as_large).count() as f64 / orders.len() as f64
    };
    let global = seen.moran_p_value(160_001, Seed::default(), &Silent)?;
    assert_relative_eq!(
        global,
        share(orderings(&VALUES), &Autocorrelation::moran),
        epsilon = 0.005
    );
    let local = seen.local_p_values(160_000, Seed::default())?;
    for area in 0..5 {
        let mut held = orderings(&VALUES);
        held.retain(|order| order[area] == VALUES[area]);
        let exact = share(held, &|one| one.local_moran()[area].unwrap().statistic);
        assert_relative_eq!(local[area].unwrap(), exact, epsilon = 0.005);
    }
    assert_eq!(local[5], None);
    Ok(())
}

#[test]
fn local_morans_add_up_to_the_global_one() {
    for (weights, total_weight) in [(Weights::Binary, 8.0), (Weights::RowStandardised, 5.0)] {
        let seen = on_graph(&VALUES, weights);
        let sum: f64 = seen.local_moran().iter().flatten().map(|local| local.statistic).sum();
        assert_relative_eq!(sum, total_weight * seen.moran(), epsilon = 1e-12);
    }
}

#[test]
fn on_a_complete_graph_morans_i_cannot_vary() -> Result<(), Error> {
    let seen = Autocorrelation::new(&complete_graph(6), &VALUES.map(Some), Weights::default())?;
    assert_relative_eq!(seen.moran(), -0.2, epsilon = 1e-12);
    assert_eq!((seen.moran_test(Null::Randomisation), seen.geary_test(Null::Normal)), (None, None));
    assert_eq!(seen.moran_p_value(99, Seed::default(), &Silent)?, 1.0);
    Ok(())
}

#[test]
fn undefined_statistics_are_refused() {
    let refusal = |graph: &Neighbours, values: [Option<f64>; 4]| {
        Autocorrelation::new(graph, &values, Weights::Binary).unwrap_err()
    };
    let (joined, apart) =
        (complete_graph(4), Neighbours::from_edges(["a", "b", "c", "d"].map(|name| (name, name))));
    assert_eq!(refusal(&joined, [0.3, 0.1 + 0.2, 0.3, 0.3].map(Some)), Error::ConstantValues);
    assert_eq!(refusal(&apart, [1.0, 2.0, 3.0, 4.0].map(Some)), Error::NoNeighbours);
    assert!(refusal(&joined, [1.0, f64::NAN, 3.0, 4.0].map(Some)).to_string().contains("row 2"));
    assert_eq!(
        refusal(&joined, [None, Some(1.0), Some(2.0), Some(3.0)]),
        Error::TooFewAreas { found: 3, needed: 4 }
    );
    assert!(on_graph(&VALUES, Weights::Binary).moran_p_value(0, Seed::default(), &Silent).is_err());
}
