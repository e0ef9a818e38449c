//! Newton's method for Poisson rates with a weighted ridge on the edges of a graph.

use likelihood_fit::internal::{Banded, BandedCholesky, add_scaled, dot, exp_in_place};

use super::RateTable;
use super::graph::Graph;

/// The square of the difference below which two log hazards count as one.
const EPSILON_SQUARED: f64 = 1e-10;
/// An edge whose weighted squared difference stays under this is fused.
const FUSED: f64 = 0.99;
/// While no weight or hazard has changed by more than this share, the old factors give a step that
/// is as close to Newton's. Most rounds of a segmentation are that slow.
const DRIFT: f64 = 0.02;
const MOST_STEPS: usize = 500;
const MOST_ROUNDS: usize = 50_000;

/// A fit in progress. Its vectors go by node or by edge, and are reused by every step.
#[derive(Debug)]
pub(super) struct Ridge<'a> {
    graph: &'a Graph,
    events: Vec<f64>,
    time_at_risk: Vec<f64>,
    pub log_hazards: Vec<f64>,
    adaptive_weights: Vec<f64>,
    /// `w d^2`: near 1 across a jump, and near 0 within an area.
    openness: Vec<f64>,
    expected: Vec<f64>,
    score: Vec<f64>,
    step: Vec<f64>,
    laplacian: Banded,
    pub factor: BandedCholesky,
    /// What the factors were found at.
    factored_weights: Vec<f64>,
    factored_log_hazards: Vec<f64>,
}

impl<'a> Ridge<'a> {
    /// Starts from the pooled rate.
    pub fn new(graph: &'a Graph, table: &RateTable) -> Self {
        let (nodes, edges) = (graph.node_of_cell.len(), graph.edges.len());
        let pooled = table.total_events() / table.time_at_risk().iter().sum::<f64>();
        let laplacian = Banded::zeros(nodes, graph.bandwidth());
        Self {
            graph,
            events: graph.by_node(table.events()),
            time_at_risk: graph.by_node(table.time_at_risk()),
            log_hazards: vec![pooled.ln(); nodes],
            adaptive_weights: vec![1.0; edges],
            openness: vec![0.0; edges],
            expected: vec![0.0; nodes],
            score: vec![0.0; nodes],
            step: vec![0.0; nodes],
            factor: BandedCholesky::shaped_like(&laplacian),
            laplacian,
            factored_weights: vec![0.0; edges],
            factored_log_hazards: vec![0.0; nodes],
        }
    }

    /// Minimises with the adaptive weights as they are. Returns whether that converged.
    pub fn smooth(&mut self, penalty: f64) -> bool {
        let step = |_| self.refactor(penalty).then(|| self.advance())?;
        (0..MOST_STEPS).map_while(step).any(|moved| moved < 1e-9)
    }

    /// Takes turns at reweighting and one Newton step, until neither the log hazards nor the
    /// edges move. Returns whether they came to rest.
    pub fn segment(&mut self, penalty: f64) -> bool {
        self.reweight();
        let round = |round| {
            if round == 0 || self.has_drifted() {
                self.refactor(penalty).then_some(())?;
            } else {
                self.find_score(penalty);
            }
            Some(self.advance()?.max(self.reweight()))
        };
        (0..MOST_ROUNDS).map_while(round).any(|moved| moved < 1e-8)
    }

    /// Each cell's area.
    pub fn areas(&self) -> Vec<usize> {
        self.graph.components(self.openness.iter().map(|&openness| openness < FUSED))
    }

    /// The effective degrees of freedom, as of the last step.
    pub fn edf(&self) -> f64 {
        let inverse = self.factor.selected_inverse();
        self.expected
            .iter()
            .enumerate()
            .map(|(node, expected)| expected * inverse[(node, node)])
            .sum()
    }

    /// `sum w d^2`, with the graph's own weights.
    pub fn roughness(&self) -> f64 {
        let squares = self.graph.edges.iter();
        squares
            .map(|edge| {
                edge.weight * (self.log_hazards[edge.to] - self.log_hazards[edge.from]).powi(2)
            })
            .sum()
    }

    /// Finds the score at the current log hazards, and factors the information there.
    pub fn refactor(&mut self, penalty: f64) -> bool {
        self.find_score(penalty);
        for (edge, adaptive) in self.graph.edges.iter().zip(&self.adaptive_weights) {
            self.laplacian[(edge.from, edge.to)] = -penalty * edge.weight * adaptive;
        }
        self.factored_weights.copy_from_slice(&self.adaptive_weights);
        self.factored_log_hazards.copy_from_slice(&self.log_hazards);
        self.factor.factor_laplacian(&self.laplacian, &self.expected)
    }

    fn has_drifted(&self) -> bool {
        let mut weights = self.adaptive_weights.iter().zip(&self.factored_weights);
        let mut log_hazards = self.log_hazards.iter().zip(&self.factored_log_hazards);
        weights.any(|(now, then)| (now - then).abs() > DRIFT * then)
            || log_hazards.any(|(now, then)| (now - then).abs() > DRIFT)
    }

    fn find_score(&mut self, penalty: f64) {
        self.expected.copy_from_slice(&self.log_hazards);
        exp_in_place(&mut self.expected);
        self.expected.iter_mut().zip(&self.time_at_risk).for_each(|(rate, time)| *rate *= time);
        self.score.copy_from_slice(&self.events);
        add_scaled(&mut self.score, -1.0, &self.expected);
        for (edge, adaptive) in self.graph.edges.iter().zip(&self.adaptive_weights) {
            let stiffness = penalty * edge.weight * adaptive;
            let pull = stiffness * (self.log_hazards[edge.to] - self.log_hazards[edge.from]);
            self.score[edge.from] += pull;
            self.score[edge.to] -= pull;
        }
    }

    /// One damped Newton step. Returns the largest element of the full step.
    fn advance(&mut self) -> Option<f64> {
        self.step.copy_from_slice(&self.score);
        self.factor.solve(&mut self.step);
        let decrement = Some(dot(&self.score, &self.step)).filter(|value| value.is_finite())?;
        let size = self.step.iter().fold(0.0, |size: f64, step| size.max(step.abs()));
        // A step of at most 1 always descends, so the objective is seldom needed.
        let mut share = 1.0;
        while share * size > 1.0 && !self.descends(share, decrement) {
            share /= 2.0;
        }
        add_scaled(&mut self.log_hazards, share, &self.step);
        Some(size)
    }

    /// Whether the quadratic model's fall outweighs the rest of the exponential's series.
    fn descends(&self, share: f64, decrement: f64) -> bool {
        let beyond_quadratic = |(step, expected): (&f64, &f64)| {
            let moved = share * step;
            expected * (moved.exp_m1() - moved - moved * moved / 2.0)
        };
        let rest: f64 = self.step.iter().zip(&self.expected).map(beyond_quadratic).sum();
        rest <= decrement * share * (1.0 - share / 2.0)
    }

    /// Returns the largest change of an edge's openness.
    fn reweight(&mut self) -> f64 {
        let mut moved = 0.0_f64;
        let state = self.adaptive_weights.iter_mut().zip(&mut self.openness);
        for (edge, (weight, openness)) in self.graph.edges.iter().zip(state) {
            let square = (self.log_hazards[edge.to] - self.log_hazards[edge.from]).powi(2);
            *weight = (square + EPSILON_SQUARED).recip();
            let change = (*weight * square - std::mem::replace(openness, *weight * square)).abs();
            moved = if change > moved { change } else { moved };
        }
        moved
    }
}
