//! P-splines and the segmented hazard surface.

use std::fmt::Write;

use likelihood_fit::internal::generator;
use penalized_splines::{
    ConfidenceLevel, Family, HazardSurface, HazardSurfaceFit, Observations, PSpline, PSplineFit,
    RateTable, Seed, SurfaceMethod,
};
use rand_distr::{Distribution, Poisson, StandardUniform};
use survival_core::{LexisGrid, LexisSimulator};

use super::measure::{WholeCommand, fastest};
use super::{Bench, Benchmark, Line, Quantity, Target};
use crate::Result;

pub const BENCHMARKS: &[Benchmark] = &[("p-spline", p_spline), ("hazard-surface", hazard_path)];

/// Counts about a wave, at distinct positions between 0 and 1.
struct Counts {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Counts {
    fn draw(rows: usize) -> Result<Self> {
        let mut random = generator(Seed::default());
        let x: Vec<f64> = StandardUniform.sample_iter(&mut random).take(rows).collect();
        let count = |x: &f64| Ok(Poisson::new((1.0 + (8.0 * x).sin()).exp())?.sample(&mut random));
        Ok(Self { y: x.iter().map(count).collect::<Result<_>>()?, x })
    }

    fn csv(&self) -> Result<String> {
        let mut text = "x,y\n".to_owned();
        self.x.iter().zip(&self.y).try_for_each(|(x, y)| writeln!(text, "{x},{y}"))?;
        Ok(text)
    }

    fn whole_command(&self, bench: &Bench) -> Result<WholeCommand> {
        let path = bench.file("counts.csv", &self.csv()?)?;
        let file = shlex::try_quote(&path.to_string_lossy())?.into_owned();
        WholeCommand::measure(&format!(
            "atrisk smooth {file} 'y ~ s(x)' --family poisson --bases 40"
        ))
    }
}

fn p_spline(bench: &Bench) -> Result<Vec<Line>> {
    let counts = Counts::draw(100_000)?;
    let settings = PSpline::default().family(Family::Poisson).sizes(&[40]);
    let read = |fit: &PSplineFit| {
        let estimates = [0.1, 0.5, 0.9]
            .into_iter()
            .filter_map(|x| fit.predictor(&[x], ConfidenceLevel::default()));
        estimates
            .flat_map(|estimate| [Some(estimate.value), estimate.std_error])
            .flatten()
            .collect::<Vec<_>>()
    };
    let (ours, answers) =
        fastest(|| Ok(settings.fit(&Observations::curve(&counts.x, &counts.y))?), read)?;
    // The peer rounds the positions to a grid, and chooses its penalty on a working model.
    let theirs = bench.peer("bam.R", &bench.file("counts.csv", &counts.csv()?)?, &answers, 1e-3)?;
    let race = Line::race(
        "Poisson P-spline, 40 bases, REML, 100,000",
        ours,
        "`mgcv::bam`, discrete",
        theirs,
        10.0,
    );
    let growth = Counts::draw(1_000_000)?
        .whole_command(bench)?
        .growth_from(&counts.whole_command(bench)?, "`atrisk smooth`, 1,000,000 rows");
    Ok([race].into_iter().chain(growth).collect())
}

/// Tabulation and 50 penalties from 0.001 to 10,000, with ten persons for each cell.
fn time_path(side: u32) -> Result<f64> {
    let cuts = |start: f64| {
        (0..=side).map(|cut| start + 100.0 * f64::from(cut) / f64::from(side)).collect::<Vec<_>>()
    };
    let grid = LexisGrid::by_cohort(&cuts(1900.0), &cuts(0.0))?;
    let persons = 10 * side * side;
    let records = LexisSimulator::smooth_design()?.simulate(persons as usize, Seed::default())?;
    let penalties: Vec<f64> =
        (0..50).map(|step| 10_f64.powf(f64::from(step) / 7.0 - 3.0)).collect();
    let settings = HazardSurface::default().method(SurfaceMethod::Segment).penalties(&penalties);
    let fit = || {
        let lexis = grid.tabulate(&records);
        let table =
            RateTable::new(grid.rows(), grid.columns(), lexis.events(), lexis.time_at_risk())?;
        Ok(settings.fit(&table.with_sample_size(f64::from(persons))?)?)
    };
    let (seconds, converged) = fastest(fit, HazardSurfaceFit::converged)?;
    Ok(converged.then_some(seconds).ok_or("the path did not converge")?)
}

/// A step costs the fourth power of the side, so three times the side may cost 81 times as much.
fn hazard_path(_: &Bench) -> Result<Vec<Line>> {
    let [small, large] = [time_path(20)?, time_path(60)?].map(Quantity::Seconds);
    Ok(vec![
        Line::new(
            "Segmented hazard, 50 penalties, 20 x 20",
            small,
            "the budget",
            Some(Quantity::Seconds(0.3)),
            Target::Within(1.0),
        ),
        Line::new(
            "Segmented hazard, 50 penalties, 60 x 60",
            large,
            "20 x 20",
            Some(small),
            Target::Within(81.0),
        ),
    ])
}
