//! Smooth and segmented hazards on a grid of cohorts or periods by ages.
//!
//! **Model.** The hazard is constant in each cell. With `O` its events, `R` its time at risk and
//! `eta` its log hazard, the fit minimises `sum (R exp(eta) - O eta) + penalty / 2 * sum w d^2`,
//! where `d` runs over the differences of `eta` between neighbours. The smooth estimate keeps
//! `w = 1`. The segmented one repeats `w = 1 / (d^2 + 1e-10)`, so that the sum counts the jumps,
//! and then gives each connected area its pooled rate.
//!
//! **Reference.** Goepp, Thalabard, Nuel and Bouaziz, Regularized bidimensional estimation of the
//! hazard rate, International Journal of Biostatistics. They stop once `w d^2` rests, which can be
//! long before the areas do; we also wait for `eta`.
//!
//! **Cost.** `O(c b^2)` per Newton step, for `c` cells and a shorter side of `b`.

mod bootstrap;
mod factor_models;
mod fit;
mod graph;
mod path;
mod ridge;
mod table;

use numeric_traits::InputError;
use rayon::prelude::*;

pub use self::bootstrap::SurfaceBootstrap;
pub use self::factor_models::{FactorFit, FactorModel, FactorModels};
pub use self::fit::{Area, HazardSurfaceFit};
use self::graph::Graph;
pub use self::path::PathPoint;
use self::path::Stage;
pub use self::table::RateTable;
use crate::{Error, Warning};

/// What kind of surface is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SurfaceMethod {
    /// Neighbouring cells are drawn together: the fused ridge.
    #[default]
    Smooth,
    /// Cells merge into areas of one hazard: the adaptive ridge.
    Segment,
}

/// What chooses among the penalties of a hazard surface. [`PathPoint`] defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// Akaike's criterion.
    Aic,
    /// The Bayesian criterion.
    Bic,
    /// The extended Bayesian criterion, for segmented surfaces only.
    Ebic,
    /// Cross-validation, which needs [`HazardSurface::fit_folds`].
    CrossValidation,
}

/// Settings of a smooth or segmented hazard surface.
///
/// | Setting | Smooth (the default) | Segmented |
/// |---|---|---|
/// | [`penalties`](Self::penalties) | 50 from 0.01 to 10,000 | 50 from 0.01 to 1,000, until one area is left |
/// | [`selection`](Self::selection) | AIC | EBIC |
/// | [`separate_starts`](Self::separate_starts) | | off |
/// | [`direction_weights`](Self::direction_weights), [`edge_weights`](Self::edge_weights) | 1 | 1 |
///
/// ```
/// use penalized_splines::{HazardSurface, RateTable, SurfaceMethod};
/// let events = [98.0, 103.0, 310.0, 101.0, 98.0, 290.0];
/// let table = RateTable::new(2, 3, &events, &[1000.0; 6])?;
/// let fit = HazardSurface::default().method(SurfaceMethod::Segment).fit(&table)?;
/// let pooled: Vec<_> = fit.areas().iter().map(|area| (area.cells, area.events)).collect();
/// assert_eq!(pooled, [(4, 400.0), (2, 600.0)]);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HazardSurface {
    method: SurfaceMethod,
    penalties: Option<Vec<f64>>,
    selection: Option<Selection>,
    separate_starts: bool,
    direction_weights: Option<[f64; 2]>,
    edge_weights: Option<[Vec<f64>; 2]>,
}

impl HazardSurface {
    /// Chooses the kind of surface.
    #[must_use]
    pub fn method(mut self, method: SurfaceMethod) -> Self {
        self.method = method;
        self
    }

    /// Sets the penalties to choose from, in rising order. A segmented fit starts from the one
    /// before it, so its result belongs to the whole list.
    #[must_use]
    pub fn penalties(mut self, penalties: &[f64]) -> Self {
        self.penalties = Some(penalties.to_vec());
        self
    }

    /// Chooses what picks the penalty. A tie goes to the greater one.
    #[must_use]
    pub fn selection(mut self, selection: Selection) -> Self {
        self.selection = Some(selection);
        self
    }

    /// Whether each segmented fit starts afresh, from the smooth fit at its own penalty.
    #[must_use]
    pub fn separate_starts(mut self, separate: bool) -> Self {
        self.separate_starts = separate;
        self
    }

    /// Multiplies the penalty between neighbouring rows, and between neighbouring columns.
    #[must_use]
    pub fn direction_weights(mut self, between_rows: f64, between_columns: f64) -> Self {
        self.direction_weights = Some([between_rows, between_columns]);
        self
    }

    /// Multiplies the penalty on each edge: from each cell to that in the next row, and to that in
    /// the next column. Both lists go row by row, over the cells that have such a neighbour.
    #[must_use]
    pub fn edge_weights(mut self, between_rows: &[f64], between_columns: &[f64]) -> Self {
        self.edge_weights = Some([between_rows.to_vec(), between_columns.to_vec()]);
        self
    }

    /// Fits at each penalty, and keeps the best.
    ///
    /// # Errors
    /// If there is no event, a penalty or weight lies outside 1e-12 to 1e12, the penalties do not
    /// rise, or the selection does not suit the method.
    pub fn fit(&self, table: &RateTable) -> Result<HazardSurfaceFit, Error> {
        self.fit_with(
            table,
            &[],
            self.selection.unwrap_or(match self.method {
                SurfaceMethod::Smooth => Selection::Aic,
                SurfaceMethod::Segment => Selection::Ebic,
            }),
        )
    }

    /// Fits the sum of independent tables, and scores each penalty by leaving each of them out in
    /// turn. That score chooses, unless another [`selection`](Self::selection) was set.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if the folds differ in shape or fewer than two hold events.
    pub fn fit_folds(&self, folds: &[RateTable]) -> Result<HazardSurfaceFit, Error> {
        let table = RateTable::sum(folds.iter())?;
        if folds.iter().filter(|fold| fold.total_events() > 0.0).count() < 2 {
            let (what, remedy) =
                ("cross-validation needs events in two or more folds", "use another criterion");
            return Err(Error::Mismatch { what, remedy });
        }
        self.fit_with(&table, folds, self.selection.unwrap_or(Selection::CrossValidation))
    }

    fn fit_with(
        &self,
        table: &RateTable,
        folds: &[RateTable],
        selection: Selection,
    ) -> Result<HazardSurfaceFit, Error> {
        self.check_selection(selection, folds)?;
        if table.total_events() == 0.0 {
            return Err(Error::NoEvents);
        }
        let directions = self.direction_weights.unwrap_or([1.0; 2]);
        let graph =
            Graph::of_grid(table.rows(), table.columns(), directions, self.edge_weights.as_ref())?;
        let mut penalties = self.checked_penalties()?;
        let mut stages = self.walk(&graph, table, &penalties, self.penalties.is_none());
        penalties.truncate(stages.len());
        let mut path: Vec<PathPoint> = stages.iter().map(|stage| stage.point(table)).collect();
        for scores in self.held_out_scores(&graph, folds, &penalties)? {
            path.iter_mut().zip(scores).for_each(|(point, score)| point.add_fold(score));
        }
        let score = |index: &usize| path[*index].score(selection).unwrap_or(f64::INFINITY);
        let best = (0..path.len()).rev().min_by(|one, other| score(one).total_cmp(&score(other)));
        let best = best.unwrap_or_default();
        let warnings = warnings(table, &path, best);
        Ok(HazardSurfaceFit::new(graph, table, stages.swap_remove(best), path, selection, warnings))
    }

    /// For each fold and penalty, the fold's score under the fit to the others, if that converged.
    fn held_out_scores(
        &self,
        graph: &Graph,
        folds: &[RateTable],
        penalties: &[f64],
    ) -> Result<Vec<Vec<(f64, bool)>>, Error> {
        let scores = |held: usize| {
            let training = RateTable::sum(folds[..held].iter().chain(&folds[held + 1..]))?;
            let stages = self.walk(graph, &training, penalties, false);
            Ok(stages.iter().map(|stage| (stage.misfit(&folds[held]), stage.converged)).collect())
        };
        (0..folds.len()).into_par_iter().map(scores).collect()
    }

    fn walk(
        &self,
        graph: &Graph,
        table: &RateTable,
        penalties: &[f64],
        stop_at_one_area: bool,
    ) -> Vec<Stage> {
        match self.method {
            SurfaceMethod::Smooth => path::smooth(graph, table, penalties),
            SurfaceMethod::Segment => {
                path::segmented(graph, table, penalties, self.separate_starts, stop_at_one_area)
            }
        }
    }

    fn check_selection(&self, selection: Selection, folds: &[RateTable]) -> Result<(), Error> {
        let (what, remedy) = match (selection, self.method) {
            (Selection::Ebic, SurfaceMethod::Smooth) => (
                "EBIC counts areas, which a smooth surface does not have",
                "use AIC, BIC or cross-validation",
            ),
            (Selection::CrossValidation, _) if folds.is_empty() => {
                ("cross-validation needs folds", "call `fit_folds`")
            }
            _ => return Ok(()),
        };
        Err(Error::Mismatch { what, remedy })
    }

    fn checked_penalties(&self) -> Result<Vec<f64>, Error> {
        let Some(penalties) = &self.penalties else {
            let decades = if self.method == SurfaceMethod::Smooth { 6.0 } else { 5.0 };
            return Ok((0..50)
                .map(|step| 10_f64.powf(decades * f64::from(step) / 49.0 - 2.0))
                .collect());
        };
        penalties.iter().try_for_each(|&penalty| check_multiplier("a penalty", penalty))?;
        if penalties.is_empty() || !penalties.is_sorted_by(|one, next| one < next) {
            let (what, remedy) =
                ("the penalties do not form a rising list", "give one or more, in rising order");
            return Err(Error::Mismatch { what, remedy });
        }
        Ok(penalties.clone())
    }
}

fn check_multiplier(setting: &'static str, value: f64) -> Result<(), InputError> {
    if (1e-12..=1e12).contains(&value) {
        return Ok(());
    }
    Err(InputError::BadSetting { setting, allowed: "between 1e-12 and 1e12", value })
}

fn warnings(table: &RateTable, path: &[PathPoint], best: usize) -> Vec<Warning> {
    let failed = path.iter().filter(|point| !point.converged);
    let mut warnings: Vec<Warning> =
        failed.map(|point| Warning::NotConverged { penalty: point.penalty }).collect();
    // Nothing lies beyond a single area.
    if path.len() > 1 && (best == 0 || best == path.len() - 1) && path[best].df != 1.0 {
        warnings.push(Warning::PenaltyAtEnd { penalty: path[best].penalty, least: best == 0 });
    }
    let cells = table.time_at_risk().iter().filter(|&&time| time == 0.0).count();
    warnings.extend((cells > 0).then_some(Warning::CellsWithoutData { cells }));
    warnings
}
