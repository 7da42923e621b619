//! A graph to be drawn.

use std::collections::BTreeMap;

use serde::Serialize;

/// If it has to be cut, the last nodes and edges go first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::report::html) struct Graph {
    pub(super) flow: Flow,
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// The edges that [`Graph::connect`] has made, by their ends.
    shared: BTreeMap<(usize, usize), usize>,
}

/// The way that most edges point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::report::html) enum Flow {
    Down,
    Right,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub(in crate::report::html) struct Node {
    pub title: String,
    pub lines: Vec<String>,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(in crate::report::html) enum Shape {
    Round,
    Square,
    /// A dot, without text.
    Start,
    /// A dot in a ring, without text.
    End,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub labels: Vec<String>,
}

impl Graph {
    pub fn new(flow: Flow, nodes: Vec<Node>) -> Self {
        Graph { flow, nodes, edges: Vec::new(), shared: BTreeMap::new() }
    }

    /// Adds an edge of its own.
    pub fn add(&mut self, from: usize, to: usize, labels: Vec<String>) {
        self.edges.push(Edge { from, to, labels });
    }

    /// Adds a label to the one edge that such labels share.
    pub fn connect(&mut self, from: usize, to: usize, label: &str) {
        let edge = *self.shared.entry((from, to)).or_insert(self.edges.len());
        if edge == self.edges.len() {
            self.add(from, to, Vec::new());
        }
        if self.label(edge, label).is_none() {
            self.edges[edge].labels.push(label.to_owned());
        }
    }

    /// The edge that [`Graph::connect`] has made.
    pub fn edge(&self, from: usize, to: usize) -> Option<usize> {
        self.shared.get(&(from, to)).copied()
    }

    /// The edge, and the position of a label on it.
    pub fn label(&self, edge: usize, text: &str) -> Option<(usize, usize)> {
        Some((edge, self.edges.get(edge)?.labels.iter().position(|label| label == text)?))
    }
}
