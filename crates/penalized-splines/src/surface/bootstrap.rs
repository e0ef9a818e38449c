use likelihood_fit::Replicates;
use numeric_traits::{ConfidenceLevel, Estimate, Interval, Progress, Seed};

use super::HazardSurfaceFit;
use crate::Error;

/// Each cell's hazard over resamples, each of which chooses its own penalty and areas.
///
/// ```
/// use penalized_splines::{ConfidenceLevel, HazardSurface, RateTable, Replicates, Silent, SurfaceBootstrap};
/// // A real resample would tabulate persons drawn with this seed.
/// let bootstrap = SurfaceBootstrap::run(&Replicates::new(99), &Silent, |seed| {
///     let events = 9.0 + (seed.get() % 3) as f64;
///     HazardSurface::default().fit(&RateTable::new(1, 1, &[events], &[10.0]).ok()?).ok()
/// })?;
/// let median = bootstrap.hazard(0, ConfidenceLevel::default()).expect("the cell has a hazard");
/// assert!((median.value - 1.0).abs() < 1e-12);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SurfaceBootstrap {
    /// For each cell, its hazards in rising order.
    sorted: Vec<Vec<f64>>,
    succeeded: usize,
    failed: usize,
}

impl SurfaceBootstrap {
    /// Calls `refit` for each replicate. One that gives no fit, or has not converged, has failed.
    ///
    /// # Errors
    /// If the number of replicates is 0 or over the limit.
    pub fn run(
        replicates: &Replicates,
        progress: &dyn Progress,
        refit: impl Fn(Seed) -> Option<HazardSurfaceFit> + Sync,
    ) -> Result<Self, Error> {
        let draws = replicates.run(progress, |seed| {
            let fit = refit(seed).filter(HazardSurfaceFit::converged)?;
            let hazard =
                |cell| fit.hazard(cell, ConfidenceLevel::default()).map(|hazard| hazard.value);
            Some((0..fit.cells()).map(hazard).collect::<Vec<_>>())
        })?;
        let (count, draws) = (draws.len(), draws.into_iter().flatten().collect::<Vec<_>>());
        let of_cell = |cell: usize| {
            let mut hazards: Vec<f64> = draws.iter().filter_map(|draw| *draw.get(cell)?).collect();
            hazards.sort_unstable_by(f64::total_cmp);
            hazards
        };
        let sorted = (0..draws.first().map_or(0, Vec::len)).map(of_cell).collect();
        Ok(Self { sorted, succeeded: draws.len(), failed: count - draws.len() })
    }

    /// The number of resamples that gave a surface.
    pub fn succeeded(&self) -> usize {
        self.succeeded
    }

    /// The number that did not.
    pub fn failed(&self) -> usize {
        self.failed
    }

    /// A cell's median hazard and percentile limits, if two or more resamples gave it a hazard.
    pub fn hazard(&self, cell: usize, level: ConfidenceLevel) -> Option<Estimate> {
        let sorted = self.sorted.get(cell).filter(|sorted| sorted.len() > 1)?;
        let quantile = |probability: f64| {
            let place = probability * (sorted.len() - 1) as f64;
            let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
            below + place.fract() * (above - below)
        };
        let mut estimate = Estimate::point(quantile(0.5));
        estimate.interval =
            Some(Interval::between(quantile(level.tail()), quantile(1.0 - level.tail())));
        Some(estimate)
    }
}
