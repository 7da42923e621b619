//! A graph to be drawn.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

/// If it has to be cut, the last nodes and edges go first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::report::html) struct Graph {
    pub(super) flow: Flow,
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// The number of nodes that were left out before it was made.
    pub unlisted_nodes: usize,
    /// With more edges than this, their labels are shown only on request.
    pub most_labelled_edges: usize,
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

impl Flow {
    /// The coordinate that grows this way.
    pub(super) fn axis(self) -> usize {
        match self {
            Flow::Down => 1,
            Flow::Right => 0,
        }
    }
}

impl Graph {
    pub fn new(flow: Flow, nodes: Vec<Node>) -> Self {
        Graph {
            flow,
            nodes,
            edges: Vec::new(),
            unlisted_nodes: 0,
            most_labelled_edges: usize::MAX,
            shared: BTreeMap::new(),
        }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn drawn_labels(&self, edge: usize) -> &[String] {
        if self.edges.len() > self.most_labelled_edges { &[] } else { &self.edges[edge].labels }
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

    /// Connects first what leads to a node that no edge touches yet, so that a cut leaves no node alone.
    pub fn connect_remaining<'l>(&mut self, edges: impl Iterator<Item = (usize, usize, &'l String)>) {
        let mut touched: BTreeSet<_> = self.edges.iter().flat_map(|edge| [edge.from, edge.to]).collect();
        let (first, rest): (Vec<_>, Vec<_>) = edges.partition(|&(_, to, _)| touched.insert(to));
        first.into_iter().chain(rest).for_each(|(from, to, label)| self.connect(from, to, label));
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
