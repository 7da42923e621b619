//! Graphs, and where their parts go in a picture. The page's script does the drawing.
//!
//! `cut` chooses a part of a graph that can be laid out quickly, and `placement` has layout-rs place it.

mod cut;
mod graph;
mod placement;
#[cfg(test)]
mod tests;

use std::ops::Index;

use indexmap::IndexMap;
use serde::Serialize;

pub(super) use self::cut::MAX_NODES;
use self::cut::Part;
pub(super) use self::graph::{Flow, Graph, Node, Shape};

/// The [weight](Part::weight) of one picture, and of all in a page.
const MAX_WEIGHT: usize = 400;
const MAX_WEIGHT_OF_A_PAGE: usize = 12_000;

/// A position among the pictures of a page.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct PictureId(usize);

/// In pixels, with `y` growing downwards.
type Point = [i32; 2];

#[derive(Default, Serialize)]
pub(super) struct Picture {
    nodes: Vec<PlacedNode>,
    edges: Vec<PlacedEdge>,
    /// The numbers of nodes and of edges that are left out.
    omitted: [usize; 2],
}

#[derive(Serialize)]
struct PlacedNode {
    /// Its position in the graph.
    id: usize,
    centre: Point,
    size: Point,
    #[serde(flatten)]
    node: Node,
}

#[derive(Serialize)]
struct PlacedEdge {
    /// Its position in the graph.
    id: usize,
    /// The start, then two control points and an end for each piece.
    curve: Vec<Point>,
    labels: Vec<String>,
    /// The centre and size of the room for the labels.
    room: Option<[Point; 2]>,
}

/// The pictures of one page, each made once.
#[derive(Default)]
pub(super) struct Atlas {
    pictures: IndexMap<Graph, Picture>,
    weight: usize,
}

impl Picture {
    pub fn has_node(&self, id: usize) -> bool {
        self.nodes.iter().any(|node| node.id == id)
    }

    pub fn has_edge(&self, id: usize) -> bool {
        self.edges.iter().any(|edge| edge.id == id)
    }
}

impl Index<PictureId> for Atlas {
    type Output = Picture;

    fn index(&self, id: PictureId) -> &Picture {
        &self.pictures[id.0]
    }
}

impl Atlas {
    pub fn draw(&mut self, graph: &Graph) -> PictureId {
        if let Some(known) = self.pictures.get_index_of(graph) {
            return PictureId(known);
        }
        let part = Part::of(graph, MAX_WEIGHT.min(MAX_WEIGHT_OF_A_PAGE.saturating_sub(self.weight)));
        self.weight += part.weight();
        let mut picture = placement::place(graph, &part).unwrap_or_default();
        let nodes = graph.nodes.len() + graph.unlisted_nodes;
        picture.omitted = [nodes - picture.nodes.len(), graph.edges.len() - picture.edges.len()];
        PictureId(self.pictures.insert_full(graph.clone(), picture).0)
    }

    pub fn into_pictures(self) -> Vec<Picture> {
        self.pictures.into_values().collect()
    }
}
