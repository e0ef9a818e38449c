use likelihood_fit::internal::generator;
use penalized_splines::{
    ConfidenceLevel, Family, HazardSurface, Observations, PSpline, RateTable, Replicates, Seed,
    Selection, Silent, SurfaceMethod,
};
use rand_distr::{Distribution, Poisson};
use survival_core::{LexisGrid, LexisSimulator, LexisTable};

use super::{Study, shares};
use crate::Result;
use crate::validate::{Check, Evidence};

const SURFACE: Study = Study {
    method: "bidimensional-hazard",
    name: "four-blocks",
    crate_name: "penalized-splines",
    title: "EBIC finds about four areas in a surface of four blocks, 4,000 persons",
    evidence: Evidence::Simulation,
    source: "40 data sets; Goepp and others report 3 to 5 areas in 80% of runs on a surface of their own",
    full: true,
    run: four_blocks,
};

pub const STUDIES: &[Study] = &[
    SURFACE,
    Study {
        name: "errors-1000",
        title: "Errors against the raw rates in the smooth design, 1,000 persons",
        source: "30 data sets; the order in Table 1(a) of Goepp and others, by the median of the runs' ratios",
        run: || relative_errors(1000),
        ..SURFACE
    },
    Study {
        name: "errors-4000",
        title: "The same with 4,000 persons",
        source: "30 data sets; the order in Table 1(a) of Goepp and others, by the median of the runs' ratios",
        run: || relative_errors(4000),
        ..SURFACE
    },
    Study {
        name: "observed-events",
        title: "The share of events that the smooth design observes",
        evidence: Evidence::Published,
        source: "Goepp and others, section 4.1",
        full: false,
        run: observed_events,
        ..SURFACE
    },
    Study {
        method: "p-splines",
        name: "coverage",
        title: "Coverage of the bands across a Poisson curve, 200 rows",
        source: "300 data sets about a sine wave",
        full: false,
        run: band_coverage,
        ..SURFACE
    },
];

/// Cells of five years.
fn fine_grid() -> Result<LexisGrid> {
    let cuts = |start: f64| (0..=20).map(|cut| start + 5.0 * f64::from(cut)).collect::<Vec<_>>();
    Ok(LexisGrid::by_cohort(&cuts(1900.0), &cuts(0.0))?)
}

fn rates(lexis: &LexisTable) -> Result<RateTable> {
    let table = RateTable::new(20, 20, lexis.events(), lexis.time_at_risk())?;
    Ok(table.with_sample_size(lexis.persons().unwrap_or_default())?)
}

/// A share that must lie between two bounds.
fn between(quantity: &str, lower: f64, upper: f64, ours: f64) -> Check {
    Check::new(
        format!("{quantity}, from {lower} to {upper}"),
        lower.midpoint(upper),
        ours,
        (upper - lower) / 2.0,
    )
}

fn four_blocks() -> Result<Vec<Check>> {
    let blocks = LexisGrid::by_cohort(&[1900.0, 1950.0, 2000.0], &[0.0, 40.0, 100.0])?;
    let model = LexisSimulator::new(blocks, &[0.003, 0.02, 0.009, 0.05])?.censoring(75.0, 100.0);
    let (grid, settings) = (fine_grid()?, HazardSurface::default().method(SurfaceMethod::Segment));
    let shares = shares(40, |seed| {
        let fit = settings.fit(&rates(&grid.tabulate(&model.simulate(4000, seed)?))?)?;
        Ok(vec![fit.converged() && (3..=5).contains(&fit.areas().len())])
    })?;
    Ok(vec![between("share with 3 to 5 areas", 0.8, 1.0, shares[0])])
}

fn relative_errors(persons: usize) -> Result<Vec<Check>> {
    let (model, grid, level) =
        (LexisSimulator::smooth_design()?, fine_grid()?, ConfidenceLevel::default());
    let middle = |index: usize| 5.0 * index as f64 + 2.5;
    let truth: Option<Vec<f64>> =
        (0..400).map(|cell| model.hazard(1900.0 + middle(cell / 20), middle(cell % 20))).collect();
    let truth = truth.ok_or("a cell lies outside the design")?;
    let error = |hazard: &dyn Fn(usize) -> Option<penalized_splines::Estimate>| -> f64 {
        (0..400)
            .map(|cell| (hazard(cell).map_or(0.0, |hazard| hazard.value) - truth[cell]).powi(2))
            .sum()
    };
    let ratios = |seed: Seed| -> Result<Vec<f64>> {
        let records = model.simulate(persons, seed)?;
        let table = rates(&grid.tabulate(&records))?;
        let folds: Vec<RateTable> = grid
            .tabulate_folds(&records, 10, seed.stream(1))?
            .iter()
            .map(rates)
            .collect::<Result<_>>()?;
        let mut fits = vec![HazardSurface::default().fit_folds(&folds)?];
        for selection in [Selection::Ebic, Selection::Bic, Selection::Aic] {
            fits.push(
                HazardSurface::default()
                    .method(SurfaceMethod::Segment)
                    .selection(selection)
                    .fit(&table)?,
            );
        }
        let raw = error(&|cell| table.raw_hazard(cell, level));
        Ok(fits.iter().map(|fit| error(&|cell| fit.hazard(cell, level)) / raw).collect())
    };
    let runs: Vec<Vec<f64>> =
        Replicates::new(30).run(&Silent, ratios)?.into_iter().collect::<Result<_>>()?;
    let [smooth, ebic, bic, aic] = [0, 1, 2, 3].map(|method| {
        let mut ratios: Vec<f64> = runs.iter().map(|run| run[method]).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        ratios[14].midpoint(ratios[15])
    });
    Ok(vec![
        between("smooth with cross-validation", 0.0, 0.05, smooth),
        between("segmented with EBIC", 0.0, 0.25, ebic),
        between("smooth over EBIC", 0.0, 1.0, smooth / ebic),
        between("EBIC over BIC", 0.0, 1.0, ebic / bic),
        between("BIC over AIC", 0.0, 1.0, bic / aic),
    ])
}

fn observed_events() -> Result<Vec<Check>> {
    let records = LexisSimulator::smooth_design()?.simulate(100_000, Seed::default())?;
    let share = records.event().iter().filter(|&&event| event).count() as f64 / 100_000.0;
    let reason = "the design as it is described gives 97.3%, by integrating its survival over the censoring times";
    Ok(vec![Check::new("share observed", 0.91, share, 0.002).erratum(0.973, reason)])
}

/// Such bands promise their coverage on average across the curve, not at each point.
fn band_coverage() -> Result<Vec<Check>> {
    let truth = |x: f64| 1.5 + (6.0 * x).sin();
    let x: Vec<f64> = (0..200).map(|row| f64::from(row) / 199.0).collect();
    let shares = shares(300, |seed| {
        let mut random = generator(seed);
        let count = |&x: &f64| Ok(Poisson::new(truth(x).exp())?.sample(&mut random));
        let y: Vec<f64> = x.iter().map(count).collect::<Result<_>>()?;
        let fit = PSpline::default().family(Family::Poisson).fit(&Observations::curve(&x, &y))?;
        let band = |x: f64| fit.predictor(&[x], ConfidenceLevel::default())?.interval;
        Ok(x.iter().map(|&x| band(x).is_some_and(|limits| limits.contains(truth(x)))).collect())
    })?;
    Ok(vec![Check::new("mean coverage", 0.95, shares.iter().sum::<f64>() / 200.0, 0.025)])
}
