//! Has layout-rs place the nodes, edges and labels of a graph, and reads off where they went.

use std::panic::{AssertUnwindSafe, catch_unwind};

use itertools::Itertools;
use layout::adt::dag::NodeHandle;
use layout::core::base::Orientation;
use layout::core::format::{Renderable, Visible};
use layout::core::geometry::{Point as Spot, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use layout::topo::placer::Placer;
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
const LABEL_GAP: i32 = 4;
/// Between nodes.
const GAP: f64 = 30.0;

/// The points that edges pass, by the positions of their ends in a [`Part`] and, if it has a label, by the edge.
type Routes = FxHashMap<(usize, usize, Option<usize>), Vec<Vec<Point>>>;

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
        visual.add_edge(arrow(edge.id, graph.drawn_labels(edge.id)), handles[edge.from], handles[edge.to]);
    }
    // It asserts things of its own arithmetic. A report must outlive that.
    let (mut routes, centres) = catch_unwind(AssertUnwindSafe(|| {
        arrange(&mut visual);
        (routes(&visual, &handles), label_centres(&visual))
    }))
    .ok()?;

    let nodes = part.nodes.iter().zip(handles).map(|(&id, handle)| {
        let (position, node) = (visual.pos(handle), graph.nodes[id].clone());
        PlacedNode { id, centre: rounded(position.center()), size: rounded(position.size(false)), node }
    });
    let nodes = nodes.collect_vec();
    let edges = part.edges.iter().filter_map(|&Forward { id, from, to, is_turned }| {
        let (labels, centre) = (graph.edges[id].labels.clone(), centres.get(&id).copied());
        let mut curve = if from == to {
            ear(&nodes[from], graph.flow)
        } else {
            curve(routes.get_mut(&(from, to, centre.map(|_| id)))?.pop()?, graph.flow)
        };
        if is_turned {
            curve.reverse();
        }
        let [characters, lines] = extent(labels.iter());
        let size = [characters * CHARACTER, lines * LINE].map(|length| length as i32);
        let room = centre.map(|centre| [beside(&curve, centre, size, graph.flow), size]);
        Some(PlacedEdge { id, curve, labels, room })
    });
    Some(Picture { edges: edges.collect(), nodes, ..Picture::default() })
}

/// All that `VisualGraph::do_it` does but the drawing, which panics where two bends of an edge coincide.
fn arrange(visual: &mut VisualGraph) {
    visual.to_valid_dag();
    visual.split_text_edges();
    visual.split_long_edges(false);
    visual.iter_nodes().for_each(|handle| visual.element_mut(handle).resize());
    Placer::new(visual).layout(false);
}

/// Follows each edge from the border of one node, through its hidden nodes, to the border of another.
fn routes(visual: &VisualGraph, nodes: &[NodeHandle]) -> Routes {
    let centre = |handle| visual.pos(handle).center();
    let border = |node, towards| visual.element(node).get_connector_location(centre(towards), 1.0, &None).0;
    let next = |&handle: &NodeHandle| visual.succ(handle).first().copied().filter(|_| visual.is_connector(handle));
    let mut routes = Routes::default();
    for (from, &start) in nodes.iter().enumerate() {
        for &second in visual.succ(start) {
            let chain = [start].into_iter().chain(std::iter::successors(Some(second), next)).collect_vec();
            let (end, hidden) = (chain[chain.len() - 1], &chain[1..chain.len() - 1]);
            let bends = hidden.iter().map(|&handle| centre(handle));
            let points = [border(start, second)].into_iter().chain(bends).chain([border(end, chain[hidden.len()])]);
            let key = (from, end.get_index(), hidden.iter().find_map(|&handle| label_at(visual, handle)));
            routes.entry(key).or_default().push(points.map(rounded).collect());
        }
    }
    routes
}

fn label_centres(visual: &VisualGraph) -> FxHashMap<usize, Point> {
    let label = |handle| Some((label_at(visual, handle)?, rounded(visual.pos(handle).center())));
    visual.iter_nodes().filter_map(label).collect()
}

/// The edge whose label a hidden node carries.
fn label_at(visual: &VisualGraph, handle: NodeHandle) -> Option<usize> {
    let ShapeKind::Connector(Some(text)) = &visual.element(handle).shape else { return None };
    text.trim().parse().ok()
}

/// The centre of a label that touches `curve` near `anchor`. layout-rs keeps room there, but may put it further off.
fn beside(curve: &[Point], anchor: Point, size: Point, flow: Flow) -> Point {
    let bends = curve[..curve.len() - 1].iter().step_by(3).skip(1);
    let nearest = bends.min_by_key(|bend| (bend[0] - anchor[0]).abs() + (bend[1] - anchor[1]).abs());
    let middle = || [0, 1].map(|axis| (curve[0][axis] + 3 * (curve[1][axis] + curve[2][axis]) + curve[3][axis]) / 8);
    let (mut centre, across) = (nearest.copied().unwrap_or_else(middle), 1 - flow.axis());
    centre[across] -= size[across] / 2 + LABEL_GAP;
    centre
}

/// A smooth line along a route.
fn curve(mut route: Vec<Point>, flow: Flow) -> Vec<Point> {
    let axis = flow.axis();
    // To get round a node, layout-rs may push a bend past the next one.
    for bend in (1..route.len() - 1).rev() {
        if route[bend][axis] >= route[bend + 1][axis] {
            route.remove(bend);
        }
    }
    let control = |at: usize, towards: usize| {
        let (mut point, other) = (route[at], route[towards]);
        point[axis] += (other[axis] - point[axis]) * 2 / 5;
        if at == 0 || at + 1 == route.len() {
            point[1 - axis] += (other[1 - axis] - point[1 - axis]) / 2;
        }
        point
    };
    let pieces = (1..route.len()).flat_map(|to| [control(to - 1, to), control(to, to - 1), route[to]]);
    route.first().copied().into_iter().chain(pieces).collect()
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
    Arrow { text, look, ..Arrow::default() }
}

fn rounded(spot: Spot) -> Point {
    [spot.x.round() as i32, spot.y.round() as i32]
}
