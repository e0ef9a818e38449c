//! Marshall's moment smoothers, global and local.
//!
//! **Model.** Over a set of areas, `m` is the pooled ratio and `A` the exposure-weighted variance
//! of the ratios less what chance explains, or 0. An area of exposure `n` keeps the share
//! `A / (A + m / n)` of its distance from `m`.
//!
//! **Reference.** Marshall (1991), Applied Statistics 40, 283-294.
//!
//! **Cost.** Linear in the areas and links.

use crate::{AreaCounts, Error, Neighbours, Warning};

/// What a neighbour's ratio is compared with in a local variance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Centring {
    /// The mean of the neighbourhood being smoothed, as in GeoDa.
    #[default]
    Neighbourhood,
    /// The mean of that neighbour's own neighbourhood, as is spdep's default.
    OwnMeans,
}

/// Marshall's smoothers.
///
/// ```
/// use spatial_smoothing::{AreaCounts, Marshall};
/// let counts = AreaCounts::new(&["a", "b"], &[2.0, 14.0], &[8.0, 8.0])?;
/// // m = 1 and A = 9/16 - 1/8, so each area keeps 7/9 of its distance of 3/4.
/// let smoothed = Marshall::default().global(&counts).estimates()[1];
/// assert!(smoothed.is_some_and(|risk| (risk - 19.0 / 12.0).abs() < 1e-12));
/// # Ok::<(), spatial_smoothing::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Marshall {
    centring: Centring,
}

/// Ratios smoothed by [`Marshall`].
#[derive(Clone, Debug, PartialEq)]
pub struct MarshallFit {
    global: Moments,
    names: Vec<String>,
    estimates: Vec<Option<f64>>,
    deviates: Vec<Option<f64>>,
    warnings: Vec<Warning>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Moments {
    mean: f64,
    variance: f64,
}

impl Moments {
    /// Of `areas`, which have data, with each ratio compared with its `centre`.
    fn of(counts: &AreaCounts, areas: &[usize], mean: f64, centre: impl Fn(usize) -> f64) -> Self {
        let (mut squares, mut total) = (0.0, 0.0);
        for &area in areas {
            let exposure = counts.exposure[area];
            squares += exposure * (counts.cases[area] / exposure - centre(area)).powi(2);
            total += exposure;
        }
        Self { mean, variance: ((squares - mean * areas.len() as f64) / total).max(0.0) }
    }

    fn shrink(self, cases: f64, exposure: f64) -> f64 {
        let Self { mean, variance } = self;
        if variance == 0.0 || exposure == 0.0 {
            return mean;
        }
        mean + (cases - mean * exposure) * variance / (variance * exposure + mean)
    }
}

impl Marshall {
    /// Chooses the form of the local variance. Default: [`Centring::Neighbourhood`].
    #[must_use]
    pub fn centring(mut self, centring: Centring) -> Self {
        self.centring = centring;
        self
    }

    /// Shrinks each area towards the mean of all.
    pub fn global(&self, counts: &AreaCounts) -> MarshallFit {
        let areas: Vec<usize> =
            (0..counts.names.len()).filter(|&area| counts.exposure[area] > 0.0).collect();
        let mean = counts.overall_ratio();
        let global = Moments::of(counts, &areas, mean, |_| mean);
        let deviate = |(ratio, exposure): (Option<f64>, &f64)| {
            Some((ratio? - mean) / (global.variance + mean / exposure).sqrt())
        };
        MarshallFit {
            global,
            names: counts.names.clone(),
            estimates: counts
                .pairs()
                .map(|(cases, size)| Some(global.shrink(cases, size)))
                .collect(),
            deviates: counts.ratios().into_iter().zip(&counts.exposure).map(deviate).collect(),
            warnings: counts.warnings(global.variance),
        }
    }

    /// Shrinks each area towards the mean of itself and its neighbours, which are joined by name.
    /// An island keeps its raw ratio, and an area without data gets its neighbours' mean.
    ///
    /// # Errors
    /// As [`Neighbours::join`].
    pub fn local(&self, counts: &AreaCounts, graph: &Neighbours) -> Result<MarshallFit, Error> {
        let graph = graph.join(counts.names())?;
        let value = |values: &[f64], area: usize| values.get(area).copied().unwrap_or(0.0);
        let around = |area: usize| -> Vec<usize> {
            let all = graph.of(area).chain([area]);
            all.filter(|&other| value(&counts.exposure, other) > 0.0).collect()
        };
        let sets: Vec<Vec<usize>> = (0..graph.names().len()).map(around).collect();
        let total =
            |values: &[f64], set: &[usize]| set.iter().map(|&area| values[area]).sum::<f64>();
        let means: Vec<f64> = sets
            .iter()
            .map(|set| total(&counts.cases, set) / total(&counts.exposure, set))
            .collect();
        let estimate = |(area, set): (usize, &Vec<usize>)| {
            let centre =
                |other| means[if self.centring == Centring::OwnMeans { other } else { area }];
            (!set.is_empty()).then(|| {
                Moments::of(counts, set, means[area], centre)
                    .shrink(value(&counts.cases, area), value(&counts.exposure, area))
            })
        };
        let mut fit = self.global(counts);
        fit.estimates = sets.iter().enumerate().map(estimate).collect();
        fit.names = graph.names().to_vec();
        fit.deviates.resize(fit.names.len(), None);
        fit.warnings.retain(|warning| *warning != Warning::NoHeterogeneity);
        fit.warnings.extend(graph.warnings());
        fit.warnings.extend(graph.cut_off(|area| value(&counts.exposure, area) > 0.0));
        Ok(fit)
    }
}

impl MarshallFit {
    /// The mean `m` over all areas.
    pub fn mean(&self) -> f64 {
        self.global.mean
    }

    /// The variance `A` over all areas.
    pub fn variance(&self) -> f64 {
        self.global.variance
    }

    /// The areas of the counts, then any that only the graph has.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Each area's smoothed ratio; `None` if neither it nor any neighbour has data.
    pub fn estimates(&self) -> &[Option<f64>] {
        &self.estimates
    }

    /// Each ratio's distance from the global mean, in its own standard deviations. Moran's I of
    /// these is the empirical Bayes index of Assunção and Reis (1999).
    pub fn deviates(&self) -> &[Option<f64>] {
        &self.deviates
    }

    /// What a reader must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
