//! The fast engines against textbook loops and closed forms.
#![allow(clippy::unwrap_used)]

use approx::assert_abs_diff_eq;
use likelihood_fit::internal::{
    Batch, BorderedSystem, Cholesky, Derivatives, Gram, Inference, LevelTerms, Likelihood, Rows,
    Scaling, Square, dot, maximise,
};
use likelihood_fit::{Coefficients, Status};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Logistic regression, by the textbook.
struct Logistic {
    rows: Vec<(Vec<f64>, f64)>,
    at: Vec<f64>,
}

impl Likelihood for Logistic {
    fn value(&mut self, coefficients: &[f64]) -> f64 {
        self.at = coefficients.to_vec();
        self.rows.iter().map(|(x, y)| -((1.0 - 2.0 * y) * dot(x, coefficients)).exp().ln_1p()).sum()
    }

    fn derivatives(&mut self) -> Derivatives {
        let (mut score, mut information) = (vec![0.0; self.at.len()], Square::zeros(self.at.len()));
        for (x, y) in &self.rows {
            let p = 1.0 / (1.0 + (-dot(x, &self.at)).exp());
            score.iter_mut().zip(x).for_each(|(sum, x)| *sum += (y - p) * x);
            information.add_outer(p * (1.0 - p), x);
        }
        Derivatives { score, magnitude: information.diagonal(), information }
    }
}

fn logistic(columns: &[&[f64]], y: &[f64]) -> Coefficients {
    let size = columns.len() + 1;
    let scaling = Scaling::of(columns).with_intercept(columns.len());
    let scaled = Rows::gather(columns, &scaling, &(0..y.len() as u32).collect::<Vec<_>>());
    let rows = y.iter().enumerate().map(|(row, &y)| (scaled.row(row).to_vec(), y)).collect();
    let mut likelihood = Logistic { rows, at: Vec::new() };
    let top = maximise(&mut likelihood, &scaling, vec![0.0; size], vec![false; size], 100);
    assert!(top.climb.convergence.converged);
    let factor = top.at_end.factor(Cholesky::ROUNDING, &top.held);
    let inference = Inference {
        scaling: &scaling,
        point: &top.coefficients,
        held: &top.held,
        fixed: 0,
        climb: &top.climb,
        information: Some((&top.at_end.information, &factor)),
    };
    inference.coefficients((0..size).map(|index| format!("b{index}")).collect(), &factor.inverse())
}

const EXPOSED: [f64; 7] = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];

/// The table 1:2 against 3:1 has log odds ratio ln 6 with variance 1 + 1/2 + 1/3 + 1.
#[test]
fn a_two_by_two_table_gives_woolfs_estimate() {
    let twice = EXPOSED.map(|x| 2.0 * x);
    let fit = logistic(&[&EXPOSED, &twice, &[5.0; 7]], &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0]);
    let all: Vec<_> = fit.iter().collect();
    assert_abs_diff_eq!(all[0].estimate.unwrap(), 0.5_f64.ln(), epsilon = 1e-9);
    assert_abs_diff_eq!(all[1].estimate.unwrap(), 6.0_f64.ln(), epsilon = 1e-9);
    assert_abs_diff_eq!(all[1].std_error.unwrap().powi(2), 17.0 / 6.0, epsilon = 1e-9);
    assert_eq!((all[2].status, all[3].status), (Status::Aliased, Status::Aliased));
    let wald = fit.wald_test(&["b1", "b2"]).unwrap().unwrap();
    assert_abs_diff_eq!(wald.p_value(), all[1].p_value().unwrap(), epsilon = 1e-12);
    assert!(fit.wald_test(&["b9"]).is_err());
}

#[test]
fn separation_makes_the_slope_infinite_and_spares_the_intercept() {
    let fit = logistic(&[&EXPOSED], &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
    let (intercept, slope) = (fit.get("b0").unwrap(), fit.get("b1").unwrap());
    assert_eq!((slope.status, slope.estimate, slope.p_value()), (Status::PlusInfinity, None, None));
    assert_abs_diff_eq!(intercept.estimate.unwrap(), 0.5_f64.ln(), epsilon = 1e-8);
    assert_abs_diff_eq!(intercept.std_error.unwrap().powi(2), 1.5, epsilon = 1e-5);
}

/// The same system as one dense matrix and score: two coefficients, then the levels.
fn written_out(system: &BorderedSystem) -> (Square, Vec<f64>) {
    let size = 1 + system.levels.len();
    let (mut matrix, mut score) = (Square::zeros(size), vec![0.0; size]);
    for a in 0..2 {
        score[a] = system.score[a];
        matrix[(a, a)] = system.corner[(a, a)];
    }
    for (level, terms) in system.levels.iter().enumerate().skip(1) {
        let at = level + 1;
        score[at] += terms.level_score + terms.jump_score;
        matrix[(at, at)] += terms.level_information + terms.jump_information;
        for (a, &entry) in system.border.row(level).iter().enumerate() {
            (matrix[(at, a)], matrix[(a, at)]) = (entry, entry);
        }
        if level > 1 {
            score[at - 1] -= terms.jump_score;
            matrix[(at - 1, at - 1)] += terms.jump_information;
            (matrix[(at, at - 1)], matrix[(at - 1, at)]) =
                (-terms.jump_information, -terms.jump_information);
        }
    }
    (matrix, score)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..Default::default() })]

    #[test]
    fn gram_equals_the_plain_sum(width in 1..12_usize, values in vec(-1.0..1.0, 0..3000)) {
        let (mut fast, mut plain) = (Gram::new(width), Square::zeros(width));
        for row in values.chunks_exact(width + 1) {
            fast.add(row[0], &row[1..]);
            plain.add_outer(row[0], &row[1..]);
        }
        assert_abs_diff_eq!(fast.finish().values(), plain.values(), epsilon = 1e-11);
    }

    #[test]
    fn the_bordered_solve_equals_the_dense_one(draws in vec(prop::array::uniform6(-1.0..1.0_f64), 1..12)) {
        let mut system = BorderedSystem::zeros(2, draws.len());
        system.score = vec![0.3, -0.7];
        system.corner = Square::from_fn(2, |a, b| if a == b { 400.0 } else { 0.0 });
        for (draw, level) in draws.iter().zip(1..) {
            system.levels[level] = LevelTerms {
                level_score: draw[0],
                jump_score: draw[1],
                level_information: 0.1 * draw[2],
                jump_information: 20.0 + draw[3],
            };
            system.border.row_mut(level).copy_from_slice(&draw[4..]);
        }
        let (matrix, score) = written_out(&system);
        let dense = Cholesky::of(&matrix);
        let (expected, inverse) = (dense.solve(&score), dense.inverse());

        let (profile, chain_decrement) = system.eliminate().unwrap();
        let factor = Cholesky::of(&profile.information);
        let step = factor.solve(&profile.score);
        let mut jumps = vec![0.0; draws.len() + 1];
        system.jump_steps(&step, &mut jumps);
        assert_abs_diff_eq!(step[..], expected[..2], epsilon = 1e-11);
        assert_abs_diff_eq!(chain_decrement + dot(&step, &profile.score), dot(&expected, &score), epsilon = 1e-10);
        let (sensitivity, chain) = system.into_sensitivity();
        for (level, own) in chain.inverse_diagonal().iter().enumerate().skip(1) {
            assert_abs_diff_eq!(jumps[..=level].iter().sum::<f64>(), expected[level + 1], epsilon = 1e-10);
            let variance = own + factor.inverse().quadratic(sensitivity.row(level));
            assert_abs_diff_eq!(variance, inverse[(level + 1, level + 1)], epsilon = 1e-10);
        }
    }
}

/// Every width up to 20 meets each vector size, with and without a strip that is moved back.
#[test]
fn batch_kernels_equal_plain_loops() {
    const ROWS: usize = 11;
    let slots = [0, 0, 1, 2, 2, 2, 3, 4, 5, 5, 6];
    for (width, split) in
        (1..=20).flat_map(|width| (0..=width).map(move |split| (width, split))).chain([(130, 60)])
    {
        let wave = |count: usize, pitch: f64| {
            (0..count).map(|at| (pitch * (1 + at) as f64).sin()).collect::<Vec<_>>()
        };
        let (values, coefficients) = (wave(ROWS * width, 1.3), wave(width - split, 0.7));
        let weights = [0.4, 1.9, 2.3].map(|pitch| wave(ROWS, pitch));
        let (batch, cell) =
            (Batch::new(&values, width), |row: usize, column: usize| values[row * width + column]);
        let sum = |column, keep: &dyn Fn(usize) -> bool| {
            (0..ROWS)
                .filter(|&row| keep(row))
                .map(|row| weights[0][row] * cell(row, column))
                .sum::<f64>()
        };

        let (mut products, mut total, mut running) =
            (vec![1.0; ROWS], vec![1.0; width - split], vec![1.0; width]);
        let (mut runs, mut suffixes, mut gram) =
            (vec![1.0; 7 * width], vec![0.0; 7 * width], Gram::new(width));
        batch.add_products(split, &coefficients, &mut products);
        batch.add_weighted(split, &weights[0], &mut total);
        batch.sum_runs_into(split..width, &weights[0], &slots, &mut runs);
        batch.running_sums_back(&weights[0], &mut running, &slots, 0, &mut suffixes);
        gram.add_parts(batch, split, [&weights[0], &weights[1], &weights[2]]);

        for (product, row) in products.iter().zip(batch.rows()) {
            assert_abs_diff_eq!(*product, 1.0 + dot(&coefficients, &row[split..]), epsilon = 1e-12);
        }
        for (column, slot) in
            (split..width).flat_map(|column| (0..7).map(move |slot| (column, slot)))
        {
            let at = slot as usize * width + column;
            assert_abs_diff_eq!(
                total[column - split],
                1.0 + sum(column, &|_| true),
                epsilon = 1e-12
            );
            assert_abs_diff_eq!(
                runs[at],
                f64::from(slot == 0) + sum(column, &|row| slots[row] == slot),
                epsilon = 1e-12
            );
            assert_abs_diff_eq!(
                suffixes[at],
                1.0 + sum(column, &|row| slots[row] >= slot),
                epsilon = 1e-12
            );
        }
        let part = |a: usize, b: usize| &weights[usize::from(a >= split) + usize::from(b >= split)];
        let plain = Square::from_fn(width, |a, b| {
            (0..ROWS).map(|row| part(a, b)[row] * cell(row, a) * cell(row, b)).sum()
        });
        assert_abs_diff_eq!(gram.finish().values(), plain.values(), epsilon = 1e-12);
    }
}
