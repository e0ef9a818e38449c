use likelihood_fit::internal::{BandedCholesky, dot, normal};
use numeric_traits::{ConfidenceLevel, Estimate};

use super::graph::Graph;
use super::path::{Shape, Stage};
use super::ridge::Ridge;
use super::table::pooled_rate;
use super::{PathPoint, RateTable, Selection};
use crate::Warning;

/// Connected cells that share one hazard.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Area {
    /// The number of cells.
    pub cells: usize,
    /// Their events.
    pub events: f64,
    /// Their time at risk.
    pub time_at_risk: f64,
}

impl Area {
    /// The events over the time at risk, if there is any time. Limits are found on the log scale,
    /// or exactly where there is no event. They take the area as given, so they are too narrow.
    pub fn hazard(&self, level: ConfidenceLevel) -> Option<Estimate> {
        pooled_rate(self.events, self.time_at_risk, level)
    }

    pub(super) fn pool(labels: &[usize], table: &RateTable) -> Vec<Self> {
        let mut areas = vec![Self::default(); labels.iter().max().map_or(0, |last| last + 1)];
        for (cell, &label) in labels.iter().enumerate() {
            areas[label].cells += 1;
            areas[label].events += table.events()[cell];
            areas[label].time_at_risk += table.time_at_risk()[cell];
        }
        areas
    }
}

/// A hazard surface at its chosen penalty. Cells are counted as in the [`RateTable`].
#[derive(Clone, Debug, PartialEq)]
pub struct HazardSurfaceFit {
    surface: Surface,
    chosen: PathPoint,
    path: Vec<PathPoint>,
    selection: Selection,
    warnings: Vec<Warning>,
}

#[derive(Clone, Debug, PartialEq)]
enum Surface {
    /// The factor is that of the penalised information, whose rows go by node.
    Smooth {
        log_hazards: Vec<f64>,
        variances: Vec<f64>,
        node_of_cell: Vec<usize>,
        factor: Option<BandedCholesky>,
    },
    Segmented {
        labels: Vec<usize>,
        areas: Vec<Area>,
    },
}

impl HazardSurfaceFit {
    pub(super) fn new(
        graph: Graph,
        table: &RateTable,
        stage: Stage,
        path: Vec<PathPoint>,
        selection: Selection,
        warnings: Vec<Warning>,
    ) -> Self {
        let surface = match stage.shape {
            Shape::Segmented { labels, areas } => Surface::Segmented { labels, areas },
            Shape::Smooth { log_hazards, .. } => {
                let mut ridge = Ridge::new(&graph, table);
                ridge.log_hazards = graph.by_node(&log_hazards);
                let factor = ridge.refactor(stage.penalty).then_some(ridge.factor);
                let variances = factor.as_ref().map_or_else(Vec::new, |factor| {
                    let inverse = factor.selected_inverse();
                    graph.node_of_cell.iter().map(|&node| inverse[(node, node)]).collect()
                });
                Surface::Smooth { log_hazards, variances, node_of_cell: graph.node_of_cell, factor }
            }
        };
        let chosen = path[path.partition_point(|point| point.penalty < stage.penalty)];
        Self { surface, chosen, path, selection, warnings }
    }

    /// The chosen penalty and its figures.
    pub fn chosen(&self) -> &PathPoint {
        &self.chosen
    }

    /// Every penalty that was tried, in rising order.
    pub fn path(&self) -> &[PathPoint] {
        &self.path
    }

    /// What chose the penalty.
    pub fn selection(&self) -> Selection {
        self.selection
    }

    /// Whether every fit on the path converged.
    pub fn converged(&self) -> bool {
        self.path.iter().all(|point| point.converged)
    }

    /// What a reader must know.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The areas, in the order of their first cells. A smooth surface has none.
    pub fn areas(&self) -> &[Area] {
        match &self.surface {
            Surface::Smooth { .. } => &[],
            Surface::Segmented { areas, .. } => areas,
        }
    }

    /// A cell's index into [`areas`](Self::areas).
    pub fn area_of(&self, cell: usize) -> Option<usize> {
        match &self.surface {
            Surface::Smooth { .. } => None,
            Surface::Segmented { labels, .. } => labels.get(cell).copied(),
        }
    }

    /// A cell's hazard, with limits found on the log scale. `None` if there is no such cell, or its
    /// whole area is without time at risk.
    pub fn hazard(&self, cell: usize, level: ConfidenceLevel) -> Option<Estimate> {
        match &self.surface {
            Surface::Smooth { log_hazards, variances, .. } => {
                let hazard = log_hazards.get(cell)?.exp();
                let variance = variances.get(cell).map(|of_log| of_log * hazard * hazard);
                Some(normal::positive_estimate(hazard, variance, level))
            }
            Surface::Segmented { labels, areas } => areas[*labels.get(cell)?].hazard(level),
        }
    }

    /// The hazard accumulated along a life line, given as each cell and the time spent in it.
    /// `None` if a cell has no hazard, or a time is negative or not finite.
    pub fn cumulative_hazard(
        &self,
        line: &[(usize, f64)],
        level: ConfidenceLevel,
    ) -> Option<Estimate> {
        let (mut total, mut slopes) = (0.0, vec![0.0; self.cells()]);
        for &(cell, time) in line {
            let hazard =
                self.hazard(cell, level).filter(|_| time >= 0.0 && time.is_finite())?.value;
            total += time * hazard;
            slopes[self.parameter_of(cell)] += time * hazard;
        }
        let variance = match &self.surface {
            Surface::Smooth { factor, .. } => factor.as_ref().map(|factor| {
                let mut solved = slopes.clone();
                factor.solve(&mut solved);
                dot(&slopes, &solved)
            }),
            Surface::Segmented { areas, .. } => {
                let with_events = areas.iter().zip(slopes).filter(|(area, _)| area.events > 0.0);
                Some(with_events.map(|(area, slope)| slope * slope / area.events).sum())
            }
        };
        // Where no event was seen, a variance of 0 would claim certainty.
        Some(normal::positive_estimate(total, variance.filter(|_| total > 0.0), level))
    }

    /// The chance of passing along a life line without the event.
    pub fn survival(&self, line: &[(usize, f64)], level: ConfidenceLevel) -> Option<Estimate> {
        let mut estimate = self.cumulative_hazard(line, level)?;
        estimate.value = (-estimate.value).exp();
        estimate.std_error = estimate.std_error.map(|error| error * estimate.value);
        estimate.interval = estimate.interval.map(|limits| limits.map(|limit| (-limit).exp()));
        Some(estimate)
    }

    pub(super) fn cells(&self) -> usize {
        match &self.surface {
            Surface::Smooth { node_of_cell: by_cell, .. }
            | Surface::Segmented { labels: by_cell, .. } => by_cell.len(),
        }
    }

    /// The node or area whose log hazard a cell has.
    fn parameter_of(&self, cell: usize) -> usize {
        match &self.surface {
            Surface::Smooth { node_of_cell: by_cell, .. }
            | Surface::Segmented { labels: by_cell, .. } => by_cell[cell],
        }
    }
}
