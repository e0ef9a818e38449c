use approx::assert_abs_diff_eq;
use penalized_splines::{
    BSpline, Basis, Error, ISpline, MSpline, NaturalSpline, Penalty, QuadraticPenalty,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const KNOTS: [f64; 5] = [0.0, 1.0, 2.5, 3.0, 7.0];

fn written(size: usize, write: impl FnOnce(&mut [f64])) -> Vec<f64> {
    let mut values = vec![f64::NAN; size];
    write(&mut values);
    values
}

fn values(basis: &dyn Basis, x: f64) -> Vec<f64> {
    written(basis.size(), |values| basis.evaluate(x, values))
}

/// Gauss's three points on each piece between the knots, which is exact up to degree 5.
fn integrate(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    let inner = KNOTS.into_iter().filter(|&knot| from < knot && knot < to);
    let ends: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
    let piece = |ends: &[f64]| {
        let (half, node) = ((ends[1] - ends[0]) / 2.0, 0.6_f64.sqrt());
        let at = |place: f64| function(ends[0] + half * (1.0 + place));
        half * (5.0 * at(-node) + 8.0 * at(0.0) + 5.0 * at(node)) / 9.0
    };
    ends.windows(2).map(piece).sum()
}

/// The file is written by fixtures/references/splines.R.
#[test]
fn bases_match_r() -> Result<(), Error> {
    let sample: Vec<f64> =
        (1..=23).map(|at| f64::from(at * at % 17) + f64::from(at) / 10.0).collect();
    let (cubic, uniform) = (BSpline::new(&KNOTS, 3)?, BSpline::uniform(0.0, 7.0, 6, 2)?);
    let lines: Vec<&str> = include_str!("r_splines.txt").lines().collect();
    assert_eq!(lines.len(), 84);
    for (name, numbers) in lines.iter().map(|line| line.split_once(' ').unwrap()) {
        let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        let (order, x) = (numbers[0] as usize, numbers[1]);
        let ours = match name {
            "cubic" => written(7, |values| cubic.derivative(x, order, values)),
            "uniform" => written(6, |values| uniform.derivative(x, order, values)),
            "natural" => values(&NaturalSpline::new(&KNOTS)?, x),
            _ => values(&NaturalSpline::at_quantiles(&sample, name[2..].parse().unwrap())?, x),
        };
        assert_abs_diff_eq!(ours[..], numbers[2..], epsilon = 1e-12);
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn b_splines_share_out_one(x in 0.0..=7.0, degree in 0..=9_usize) {
        for basis in [BSpline::new(&KNOTS, degree)?, BSpline::uniform(0.0, 7.0, 12, degree)?] {
            let values = values(&basis, x);
            prop_assert!(values.iter().all(|&value| value >= 0.0));
            prop_assert!((values.iter().sum::<f64>() - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn integrals_match_quadrature(x in 0.0..10.0, degree in 0..=4_usize) {
        let (b, m) = (BSpline::new(&KNOTS, degree)?, MSpline::new(&KNOTS, degree)?);
        let (i, natural) = (ISpline::new(&KNOTS, degree + 1)?, NaturalSpline::new(&KNOTS)?);
        let pairs: [(&dyn Basis, Vec<f64>); 4] = [
            (&b, written(b.size(), |values| b.integral(x, values))),
            (&m, values(&m.integrated(), x)),
            (&i, written(i.size(), |values| i.integral(x, values))),
            (&natural, written(4, |values| natural.integral(x, values))),
        ];
        for (basis, integrals) in pairs {
            for (index, integral) in integrals.into_iter().enumerate() {
                prop_assert!((integral - integrate(0.0, x, |x| values(basis, x)[index])).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn derivatives_integrate_back(x in -3.0..10.0, order in 0..=1_usize) {
        let (natural, rising) = (NaturalSpline::new(&KNOTS)?, ISpline::new(&KNOTS, 3)?);
        let of_natural = |x, order| written(4, |values| natural.derivative(x, order, values));
        for index in 0..4 {
            let rise = of_natural(x, order)[index] - of_natural(-3.0, order)[index];
            prop_assert!((rise - integrate(-3.0, x, |x| of_natural(x, order + 1)[index])).abs() < 1e-12);
        }
        for (index, value) in values(&rising, x).into_iter().enumerate() {
            let slope = |x| written(6, |values| rising.derivative(x, 1, values))[index];
            prop_assert!((value - integrate(-3.0, x, slope)).abs() < 1e-12);
        }
    }
}

#[test]
fn roughness_is_the_integral_of_the_squared_derivative() -> Result<(), Error> {
    let weights = [1.0, -2.0, 0.5, 4.0, 3.0, -1.0, 2.0];
    let square = |values: Vec<f64>| {
        values.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>().powi(2)
    };
    let (b, m) = (BSpline::new(&KNOTS, 3)?, MSpline::new(&KNOTS, 3)?);
    for order in 1..=3 {
        let of_b =
            integrate(0.0, 7.0, |x| square(written(7, |values| b.derivative(x, order, values))));
        let of_m =
            integrate(0.0, 7.0, |x| square(written(7, |values| m.derivative(x, order, values))));
        assert_abs_diff_eq!(b.roughness(order)?.value(&weights) / of_b, 1.0, epsilon = 1e-12);
        assert_abs_diff_eq!(m.roughness(order)?.value(&weights) / of_m, 1.0, epsilon = 1e-12);
        assert_eq!(b.roughness(order)?.rank(), 7 - order);
    }
    assert_abs_diff_eq!(b.roughness(0)?.value(&[2.0; 7]), 28.0, epsilon = 1e-12);
    Ok(())
}

#[test]
fn bad_knots_and_orders_are_refused() {
    for knots in [&[][..], &[1.0], &[0.0, 1.0, 1.0], &[2.0, 1.0], &[-1e308, 1e308]] {
        assert!(matches!(BSpline::new(knots, 3), Err(Error::BadKnots { .. })));
    }
    assert!(BSpline::new(&[0.0, f64::NAN], 3).is_err() && BSpline::new(&KNOTS, 10).is_err());
    assert!(BSpline::uniform(0.0, 1.0, 3, 3).is_err() && ISpline::new(&KNOTS, 0).is_err());
    assert!(Penalty::differences(2, 2).is_err());
    for sample in [&[][..], &[0.0, 0.0, 0.0, 1.0]] {
        assert_eq!(NaturalSpline::at_quantiles(sample, 2), Err(Error::TiedQuantiles { df: 2 }));
    }
}
