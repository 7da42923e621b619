//! Chooses the part of a graph that layout-rs is given.
//!
//! That puts a hidden node wherever an edge crosses a row, and takes cubic time in the length of a row. To find the
//! edges that close cycles it tries every path, so those are turned round here.

use std::collections::VecDeque;

use indexmap::IndexSet;
use itertools::Itertools;

use super::graph::{Edge, Graph};

pub(in crate::report::html) const MAX_NODES: usize = 60;
const MAX_EDGES: usize = 100;

/// The first nodes of a graph, and some of the edges among them.
pub(super) struct Part {
    /// In an order in which every edge leads forwards.
    pub nodes: IndexSet<usize>,
    /// Sorted by `from`, so that no edge yet leaves a node when one into it is added.
    pub edges: Vec<Forward>,
}

pub(super) struct Forward {
    pub id: usize,
    /// Positions in [`Part::nodes`].
    pub from: usize,
    pub to: usize,
    pub is_turned: bool,
}

impl Part {
    pub fn of(graph: &Graph, max_weight: usize) -> Part {
        let count = graph.nodes.len().min(MAX_NODES).min(max_weight);
        let inner = graph.edges.iter().enumerate().filter(|(_, edge)| edge.from < count && edge.to < count);
        let mut edges = inner.take(MAX_EDGES).collect_vec();
        loop {
            let part = Part::ordered(count, &edges);
            if part.weight() <= max_weight || edges.pop().is_none() {
                return part;
            }
        }
    }

    fn ordered(count: usize, edges: &[(usize, &Edge)]) -> Part {
        let nodes = forward_order(count, edges);
        let forward = |&(id, edge): &(usize, &Edge)| {
            let (from, to) = (nodes.get_index_of(&edge.from)?, nodes.get_index_of(&edge.to)?);
            Some(Forward { id, from: from.min(to), to: from.max(to), is_turned: to < from })
        };
        let edges = edges.iter().filter_map(forward).sorted_by_key(|edge| (edge.from, edge.to)).collect();
        Part { nodes, edges }
    }

    /// About the number of its nodes with the hidden ones. Labels double the number of rows.
    pub fn weight(&self) -> usize {
        let mut rows = vec![0; self.nodes.len()];
        for edge in self.edges.iter().filter(|edge| edge.from != edge.to) {
            rows[edge.to] = rows[edge.to].max(rows[edge.from] + 2);
        }
        let hidden = self.edges.iter().map(|edge| (rows[edge.to] - rows[edge.from]).max(2) - 1);
        self.nodes.len() + hidden.sum::<usize>()
    }
}

/// Breadth first, from the earliest node not yet reached. Nodes that lead nowhere come last.
fn forward_order(count: usize, edges: &[(usize, &Edge)]) -> IndexSet<usize> {
    let successors = edges.iter().map(|(_, edge)| (edge.from, edge.to)).into_group_map();
    let mut order = IndexSet::new();
    for root in 0..count {
        let mut pending = VecDeque::from([root]);
        while let Some(node) = pending.pop_front() {
            pending.extend(successors.get(&node).filter(|_| order.insert(node)).into_iter().flatten());
        }
    }
    order.extend(0..count);
    order
}
