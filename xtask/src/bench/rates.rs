//! Gamma intervals for many standardised rates.

use std::fmt::Write;

use dsr_intervals::{Counts, Dsr, Groups, Rate, Seed, Standard, Strata};

use super::measure::{WholeCommand, fastest};
use super::{Bench, Benchmark, Line};
use crate::Result;

const AGES: usize = 18;

pub const BENCHMARKS: &[Benchmark] = &[("rate-library", library), ("rate-command", command)];

/// A long table whose areas have from no cases to several thousand.
#[derive(Default)]
struct Registry {
    areas: Vec<u32>,
    ages: Vec<u32>,
    cases: Vec<f64>,
    population: Vec<f64>,
}

impl Registry {
    fn new(areas: u32) -> Self {
        let mut registry = Self::default();
        for area in 0..areas {
            let seed = Seed::default().stream(area.into());
            let uniform = |index: u32| seed.stream(index.into()).get() as f64 / 2_f64.powi(64);
            let size = 100.0 * 1000_f64.powf(uniform(0));
            for age in 0..AGES as u32 {
                let population = (size * (0.5 + uniform(2 * age + 1))).round();
                let mean = population * 2e-5 * (0.35 * f64::from(age)).exp();
                registry.areas.push(area);
                registry.ages.push(age);
                registry.cases.push((mean + uniform(2 * age + 2)).floor());
                registry.population.push(population);
            }
        }
        registry
    }

    fn csv(&self, standard: &Standard) -> Result<String> {
        let mut text = String::from("area,age,cases,population,standard\n");
        for (row, (area, &age)) in self.areas.iter().zip(&self.ages).enumerate() {
            let (cases, population) = (self.cases[row], self.population[row]);
            let size = standard.sizes()[age as usize];
            writeln!(text, "{area},{},{cases},{population},{size}", 5 * age)?;
        }
        Ok(text)
    }
}

/// The means of the rates, of their lower limits and of their upper limits.
fn means(rates: impl ExactSizeIterator<Item = [f64; 3]>) -> [f64; 3] {
    let count = rates.len() as f64;
    let add = |sums: [f64; 3], one: [f64; 3]| [0, 1, 2].map(|index| sums[index] + one[index]);
    rates.fold([0.0; 3], add).map(|sum| sum / count)
}

fn figures(rate: &Rate) -> Option<[f64; 3]> {
    let estimate = rate.estimate();
    estimate.interval.map(|limits| [estimate.value, limits.lower, limits.upper])
}

/// Both sides group the rows by area. The peer is given each row's standard, and we each row's band.
fn library(bench: &Bench) -> Result<Vec<Line>> {
    const AREAS: u32 = 100_000;
    const JOB: &str = "Gamma intervals, library call, 100,000 rates x 18 ages";
    let (registry, standard) = (Registry::new(AREAS), Standard::named("segi1960")?);
    let ages = Groups::from_labels(&Vec::from_iter(registry.ages.iter().map(|age| 5 * age)));
    let job = || {
        let (strata, areas) = (Strata::ages(&ages)?, Groups::from_labels(&registry.areas));
        let counts = Counts::new(strata, &registry.cases, &registry.population)?.by(&areas)?;
        let fit = Dsr::default().fit(&counts, &standard)?;
        let rates = fit.rates().iter().map(|rate| rate.as_ref().ok().and_then(figures));
        Ok(means(rates.map(|figures| figures.unwrap_or([f64::NAN; 3]))))
    };
    let (ours, answers) = fastest(job, |means| *means)?;
    let path = bench.file("registry.csv", &registry.csv(&standard)?)?;
    let race = |script, peer| {
        Ok(Line::race(JOB, ours, peer, bench.peer(script, &path, &answers, 1e-8)?, 10.0))
    };
    [
        race("rates_data_table.R", "data.table with `qgamma`"),
        race("epitools.R", "`epitools::ageadjust.direct`"),
    ]
    .into_iter()
    .collect()
}

fn command(bench: &Bench) -> Result<Vec<Line>> {
    let whole = |areas| {
        let text = Registry::new(areas).csv(&Standard::named("segi1960")?)?;
        let path = bench.file("registry.csv", &text)?;
        let path = shlex::try_quote(path.to_str().unwrap_or_default())?;
        WholeCommand::measure(&format!("atrisk rate {path} --by area --standard segi1960"))
    };
    Ok(whole(100_000)?.growth_from(&whole(10_000)?, "`atrisk rate`, 100,000 rates"))
}
