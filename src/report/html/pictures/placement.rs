//! Has layout-rs place the nodes, edges and labels of a graph, and takes down where they went.

use std::panic::{AssertUnwindSafe, catch_unwind};

use itertools::Itertools;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point as Spot, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use rustc_hash::FxHashMap;

use super::cut::{Forward, Part};
use super::graph::{Flow, Graph, Node, Shape};
use super::{Picture, PlacedEdge, PlacedNode, Point};

/// The room for a character and for a line. The script fits text to the room that it gets.
const CHARACTER: usize = 7;
const LINE: usize = 2 * CHARACTER;
const MAX_CHARACTERS: usize = 32;
const MAX_LINES: usize = 8;
const DOT: usize = 20;
const NODE_PADDING: [usize; 2] = [24, 16];
/// Between nodes.
const GAP: f64 = 30.0;

/// Nothing if layout-rs cannot do it.
pub(super) fn place(graph: &Graph, part: &Part) -> Option<Picture> {
    if part.nodes.is_empty() {
        return None;
    }
    let orientation = match graph.flow {
        Flow::Down => Orientation::TopToBottom,
        Flow::Right => Orientation::LeftToRight,
    };
    let mut visual = VisualGraph::new(orientation);
    // Its check of the graph takes exponential time.
    visual.dag.set_validate(false);
    let handles = part.nodes.iter().map(|&id| visual.add_node(element(&graph.nodes[id], orientation))).collect_vec();
    for edge in &part.edges {
        visual.add_edge(arrow(edge.id, &graph.edges[edge.id].labels), handles[edge.from], handles[edge.to]);
    }
    let mut recorder = Recorder::default();
    // It asserts things of its own arithmetic. A report must outlive that.
    catch_unwind(AssertUnwindSafe(|| visual.do_it(false, false, false, &mut recorder))).ok()?;

    let nodes = part.nodes.iter().zip(handles).map(|(&id, handle)| {
        let (position, node) = (visual.pos(handle), graph.nodes[id].clone());
        PlacedNode { id, centre: rounded(position.center()), size: rounded(position.size(false)), node }
    });
    let nodes = nodes.collect_vec();
    let edges = part.edges.iter().filter_map(|edge| {
        let mut placed = recorder.edge(edge, &graph.edges[edge.id].labels)?;
        if edge.from == edge.to {
            placed.curve = ear(&nodes[edge.from], graph.flow);
        }
        Some(placed)
    });
    Some(Picture { edges: edges.collect(), nodes, ..Picture::default() })
}

/// An edge from a node to itself. layout-rs puts the label just before the node in its row, but ties a knot there.
fn ear(node: &PlacedNode, flow: Flow) -> Vec<Point> {
    let ([x, y], [width, height]) = (node.centre, node.size);
    let point = |(out, along): (i32, i32)| match flow {
        Flow::Down => [x - width / 2 - out, y + along],
        Flow::Right => [x + along, y - height / 2 - out],
    };
    [(0, -6), (23, -15), (23, 15), (0, 6)].map(point).to_vec()
}

/// The numbers of characters and of lines that get room.
fn extent<'a>(lines: impl Iterator<Item = &'a String> + Clone) -> [usize; 2] {
    let longest = lines.clone().map(|line| line.chars().count()).max().unwrap_or(0);
    [longest.min(MAX_CHARACTERS), lines.count().min(MAX_LINES)]
}

fn element(node: &Node, orientation: Orientation) -> Element {
    let (kind, [width, height]) = match node.shape {
        Shape::Start | Shape::End => (ShapeKind::new_circle(""), [DOT, DOT]),
        Shape::Round | Shape::Square => {
            let [characters, lines] =
                extent([&node.title].into_iter().filter(|title| !title.is_empty()).chain(&node.lines));
            (ShapeKind::new_box(""), [characters * CHARACTER + NODE_PADDING[0], lines * LINE + NODE_PADDING[1]])
        }
    };
    let size = Spot::new(width as f64, height as f64);
    let pos = Position::new(Spot::zero(), size, Spot::zero(), Spot::splat(GAP));
    Element { pos, ..Element::create(kind, StyleAttr::simple(), orientation.flip(), size) }
}

/// The label is a stand-in of the right size, which names the edge. To layout-rs a character is square.
fn arrow(id: usize, labels: &[String]) -> Arrow {
    let [characters, lines] = extent(labels.iter());
    let text = if lines == 0 { String::new() } else { format!("{id:characters$}{}", "\n ".repeat(2 * lines - 1)) };
    let look = StyleAttr { font_size: CHARACTER, ..StyleAttr::simple() };
    Arrow { text, look, properties: Some(id.to_string()), ..Arrow::default() }
}

fn rounded(spot: Spot) -> Point {
    [spot.x.round() as i32, spot.y.round() as i32]
}

/// The curves and the centres of the labels, by edge.
#[derive(Default)]
struct Recorder {
    curves: FxHashMap<usize, Vec<Point>>,
    labels: FxHashMap<usize, Point>,
}

impl Recorder {
    fn edge(&mut self, edge: &Forward, labels: &[String]) -> Option<PlacedEdge> {
        let mut curve = self.curves.remove(&edge.id)?;
        if edge.is_turned {
            curve.reverse();
        }
        let [characters, lines] = extent(labels.iter());
        let size = [characters * CHARACTER, lines * LINE].map(|length| length as i32);
        let room = self.labels.get(&edge.id).map(|&centre| [centre, size]);
        Some(PlacedEdge { id: edge.id, curve, labels: labels.to_vec(), room })
    }
}

impl RenderBackend for Recorder {
    /// `path` has the start and its control point, then each further point after the control point that leads to it.
    fn draw_arrow(
        &mut self,
        path: &[(Spot, Spot)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        id: Option<String>,
        _: &str,
    ) {
        let (Some(id), [(start, control), rest @ ..]) = (id.and_then(|id| id.parse().ok()), path) else { return };
        let (mut curve, mut leaving) = (vec![*start], *control);
        for &(entering, point) in rest {
            curve.extend([leaving, entering, point]);
            leaving = point.add(point.sub(entering));
        }
        self.curves.insert(id, curve.into_iter().map(rounded).collect());
    }

    fn draw_text(&mut self, centre: Spot, text: &str, _: &StyleAttr) {
        self.labels.extend(text.trim().parse().ok().map(|id| (id, rounded(centre))));
    }

    fn draw_rect(&mut self, _: Spot, _: Spot, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Spot, _: Spot, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Spot, _: Spot, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Spot, _: Spot, _: usize) -> ClipHandle {
        0
    }
}
