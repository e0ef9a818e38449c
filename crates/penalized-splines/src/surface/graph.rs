use numeric_traits::InputError;

use super::check_multiplier;
use crate::Error;

/// The most numbers in a band: 800 MB of them, or a grid of about 460 by 460.
const LARGEST_BAND: usize = 100_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub weight: f64,
}

/// Cells as nodes, numbered so that neighbours lie close. The solver needs nothing of a grid.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Graph {
    pub node_of_cell: Vec<usize>,
    pub edges: Vec<Edge>,
}

impl Graph {
    /// The nodes run along the shorter side, which is then the bandwidth.
    pub fn of_grid(
        rows: usize,
        columns: usize,
        directions: [f64; 2],
        weights: Option<&[Vec<f64>; 2]>,
    ) -> Result<Self, Error> {
        let (cells, found) = (rows * columns, rows * columns * rows.min(columns));
        if found > LARGEST_BAND {
            let what = "cells times cells along the shorter side";
            return Err(InputError::OverLimit { what, found, limit: LARGEST_BAND }.into());
        }
        let node = |cell: usize| {
            if columns <= rows { cell } else { cell % columns * rows + cell / columns }
        };
        let starts: [Vec<usize>; 2] = [
            (0..cells - columns).collect(),
            (0..cells).filter(|cell| (cell + 1) % columns != 0).collect(),
        ];
        let mut edges = Vec::new();
        for (direction, (starts, step)) in starts.iter().zip([columns, 1]).enumerate() {
            check_multiplier("the weight of a direction", directions[direction])?;
            let given = weights.map(|weights| &weights[direction]);
            InputError::check_length(
                "edge weights",
                given.map_or(starts.len(), Vec::len),
                starts.len(),
            )?;
            for (index, &cell) in starts.iter().enumerate() {
                let own = given.map_or(1.0, |given| given[index]);
                check_multiplier("the weight of an edge", own)?;
                edges.push(Edge {
                    from: node(cell),
                    to: node(cell + step),
                    weight: own * directions[direction],
                });
            }
        }
        Ok(Self { node_of_cell: (0..cells).map(node).collect(), edges })
    }

    pub fn bandwidth(&self) -> usize {
        self.edges.iter().map(|edge| edge.from.abs_diff(edge.to)).max().unwrap_or(0)
    }

    pub fn by_node(&self, by_cell: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; by_cell.len()];
        self.node_of_cell.iter().zip(by_cell).for_each(|(&node, &value)| values[node] = value);
        values
    }

    /// Each cell's connected component over the `fused` edges, numbered by their first cells.
    pub fn components(&self, fused: impl Iterator<Item = bool>) -> Vec<usize> {
        let mut parents: Vec<usize> = (0..self.node_of_cell.len()).collect();
        for (edge, _) in self.edges.iter().zip(fused).filter(|(_, fused)| *fused) {
            let (one, other) = (root(&mut parents, edge.from), root(&mut parents, edge.to));
            parents[one.max(other)] = one.min(other);
        }
        let (mut labels, mut count) = (vec![None; parents.len()], 0);
        let label = |&node: &usize| {
            *labels[root(&mut parents, node)].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        self.node_of_cell.iter().map(label).collect()
    }
}

fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}
