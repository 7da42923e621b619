//! Graphs of awkward shapes and sizes all get a picture, which accounts for what it leaves out.

use itertools::Itertools;

use super::{Atlas, Flow, Graph, MAX_WEIGHT_OF_A_PAGE, Node, Picture, Shape};

fn graph(flow: Flow, nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Graph {
    let node = |number: usize| Node { title: "n".repeat(number % 9), lines: Vec::new(), shape: Shape::Round };
    let mut graph = Graph::new(flow, (0..nodes).map(node).collect());
    for (from, to) in edges {
        graph.add(from, to, vec!["e".repeat(1 + to % 7); (from + to) % 3]);
    }
    graph
}

fn picture(graph: &Graph) -> Picture {
    let mut atlas = Atlas::default();
    atlas.draw(graph);
    atlas.into_pictures().remove(0)
}

#[test]
fn small_graphs_are_drawn_whole_with_each_edge_the_right_way_round() {
    let mut random = fastrand::Rng::with_seed(1);
    for flow in [Flow::Down, Flow::Right].into_iter().cycle().take(300) {
        let nodes = random.usize(1..9);
        let edges = (0..random.usize(0..14)).map(|_| (random.usize(0..nodes), random.usize(0..nodes))).collect_vec();
        let graph = graph(flow, nodes, edges);
        let picture = picture(&graph);
        assert_eq!(picture.omitted, [0, 0], "{graph:?}");
        for placed in &picture.edges {
            let edge = &graph.edges[placed.id];
            assert_eq!(placed.room.is_some(), !edge.labels.is_empty(), "{graph:?}");
            for (id, end) in [(edge.from, placed.curve[0]), (edge.to, placed.curve[placed.curve.len() - 1])] {
                let node = picture.nodes.iter().find(|node| node.id == id).expect("it is drawn");
                let touches = |axis: usize| (end[axis] - node.centre[axis]).abs() <= node.size[axis] / 2 + 2;
                assert!(touches(0) && touches(1), "{edge:?} in {graph:?}");
            }
        }
    }
}

#[test]
fn tangles_are_drawn() {
    let mut random = fastrand::Rng::with_seed(2);
    for flow in [Flow::Down, Flow::Right].into_iter().cycle().take(8) {
        let edges = (0..70).map(|_| (random.usize(0..30), random.usize(0..30))).collect_vec();
        assert_eq!(picture(&graph(flow, 30, edges)).nodes.len(), 30);
    }
}

#[test]
fn large_graphs_are_cut() {
    let complete = graph(Flow::Down, 40, (0..40).cartesian_product(0..40));
    let star = graph(Flow::Right, 5000, (0..5000).map(|leaf| (0, leaf)));
    let ladder = graph(Flow::Down, 300, (0..298).rev().flat_map(|node| [(node, node + 1), (node, node + 2)]));
    let bundle = graph(Flow::Down, 2, vec![(0, 1); 1000]);
    for graph in [complete, star, ladder, bundle] {
        let picture = picture(&graph);
        assert!(picture.edges.len() > 20 && picture.omitted[1] > 0);
        assert_eq!(picture.nodes.len() + picture.omitted[0], graph.nodes.len());
    }
}

#[test]
fn a_graph_without_nodes_has_an_empty_picture() {
    assert!(picture(&graph(Flow::Down, 0, [])).nodes.is_empty());
}

#[test]
fn a_page_that_is_full_takes_only_the_pictures_that_it_has() {
    let (mut atlas, first) = (Atlas::default(), graph(Flow::Down, 2, [(0, 1)]));
    let known = atlas.draw(&first);
    atlas.weight = MAX_WEIGHT_OF_A_PAGE;
    assert_eq!(atlas.draw(&first), known);
    atlas.draw(&graph(Flow::Down, 3, [(0, 1)]));
    assert_eq!(atlas.into_pictures().iter().map(|picture| picture.omitted).collect_vec(), [[0, 0], [3, 1]]);
}
