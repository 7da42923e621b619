//! Breaks the ties that colour refinement leaves.
//!
//! Twins are ordered at will, and parts with no arcs between them are ordered one by one. Only what is left takes
//! a search, which individualises each vertex of a cell in turn and is pruned by the automorphisms that it finds.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::mix;
use super::partition::{Arc, Coloured, Partition};
use crate::stack::with_room;

/// A graph in some order: its colours, and its arcs by position.
type Certificate = (Vec<u64>, Vec<(u32, u32, u64)>);

/// The vertices, in an order that makes isomorphic graphs equal.
pub(super) fn canonical_order(graph: &Coloured) -> Vec<u32> {
    match settle(graph, Partition::equitable(graph)) {
        Settled::Order(order) => order,
        Settled::Tied(partition) => {
            let mut search = Search { graph, path: Vec::new(), leaves: BTreeMap::new(), automorphisms: Vec::new() };
            search.branch(&partition);
            search.leaves.pop_first().map(|(_, leaf)| leaf.order).expect("the first branch is never pruned")
        }
    }
}

enum Settled {
    Order(Vec<u32>),
    Tied(Partition),
}

/// Goes as far as is possible without a choice.
fn settle(graph: &Coloured, mut partition: Partition) -> Settled {
    let neighbourhood =
        |vertex| graph.arcs(vertex).iter().fold(0, |sum: u64, arc| sum.wrapping_add(mix(arc.label, arc.to.into())));
    let are_twins =
        |&cell: &u32| partition.order[partition.positions(cell)].iter().map(|&v| neighbourhood(v)).all_equal();
    for cell in partition.open_cells().filter(are_twins).collect_vec() {
        partition.scatter(cell);
    }
    if partition.is_discrete() {
        return Settled::Order(partition.order);
    }
    let (components, local) = components(graph, &partition);
    if components.len() == 1 {
        return Settled::Tied(partition);
    }
    let ordered = components.iter().map(|members| with_room(|| order_component(graph, &partition, members, &local)));
    let mut next: Vec<_> = (0..partition.order.len()).collect();
    for vertex in ordered.sorted_unstable().flat_map(|(_, members)| members) {
        let position = &mut next[partition.cell(vertex) as usize];
        partition.order[*position] = vertex;
        *position += 1;
    }
    Settled::Order(partition.order)
}

/// The connected parts of the vertices that are still tied, and each such vertex's position in its part.
fn components(graph: &Coloured, partition: &Partition) -> (Vec<Vec<u32>>, Vec<Option<u32>>) {
    let (mut components, mut local) = (Vec::new(), vec![None; partition.order.len()]);
    for &start in &partition.order {
        if partition.is_alone(start) || local[start as usize].is_some() {
            continue;
        }
        let (mut members, mut next) = (vec![start], 0);
        local[start as usize] = Some(0);
        while let Some(&vertex) = members.get(next) {
            for arc in graph.arcs(vertex) {
                if !partition.is_alone(arc.to) && local[arc.to as usize].is_none() {
                    local[arc.to as usize] = Some(members.len() as u32);
                    members.push(arc.to);
                }
            }
            next += 1;
        }
        components.push(members);
    }
    (components, local)
}

/// Arcs to vertices that are alone can be left out, because a vertex's cell implies them.
fn order_component(
    graph: &Coloured,
    partition: &Partition,
    members: &[u32],
    local: &[Option<u32>],
) -> (Certificate, Vec<u32>) {
    let colours = members.iter().map(|&vertex| partition.cell(vertex).into()).collect_vec();
    let arcs = (0..).zip(members).flat_map(|(from, &vertex)| {
        graph.arcs(vertex).iter().filter_map(move |arc| Some((from, Arc { to: local[arc.to as usize]?, ..*arc })))
    });
    let part = Coloured::new(&colours, &arcs.collect_vec());
    let order = canonical_order(&part);
    (certificate(&part, &order), order.into_iter().map(|vertex| members[vertex as usize]).collect())
}

fn certificate(graph: &Coloured, order: &[u32]) -> Certificate {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &vertex)| positions[vertex as usize] = position);
    let positions = &positions;
    let arcs = (0..).zip(order).flat_map(|(from, &vertex)| {
        graph.arcs(vertex).iter().map(move |arc| (from, positions[arc.to as usize], arc.label))
    });
    (order.iter().map(|&vertex| graph.colours[vertex as usize]).collect(), arcs.sorted_unstable().collect())
}

struct Leaf {
    order: Vec<u32>,
    path: Vec<u32>,
}

struct Search<'a> {
    graph: &'a Coloured<'a>,
    /// The vertices that are individualised.
    path: Vec<u32>,
    /// The least is the canonical one.
    leaves: BTreeMap<Certificate, Leaf>,
    /// Each as the vertices that it moves, with their images.
    automorphisms: Vec<Vec<(u32, u32)>>,
}

impl Search<'_> {
    /// Gives the depth to go back to, if the rest of the subtree there mirrors one that is done.
    fn branch(&mut self, partition: &Partition) -> Option<usize> {
        let cell = partition.open_cells().min_by_key(|&cell| partition.positions(cell).len())?;
        let (mut orbits, mut used, mut tried) = (UnionFind::<u32>::new(partition.order.len()), 0, Vec::new());
        for &vertex in &partition.order[partition.positions(cell)] {
            for moves in &self.automorphisms[used..] {
                if moves.iter().all(|&(from, to)| partition.cell(from) == partition.cell(to)) {
                    moves.iter().for_each(|&(from, to)| _ = orbits.union(from, to));
                }
            }
            used = self.automorphisms.len();
            if tried.iter().any(|&earlier| orbits.equiv(earlier, vertex)) {
                continue;
            }
            tried.push(vertex);
            let mut finer = partition.clone();
            finer.individualise(self.graph, vertex);
            self.path.push(vertex);
            let jump = match settle(self.graph, finer) {
                Settled::Order(order) => self.leaf(order),
                Settled::Tied(finer) => with_room(|| self.branch(&finer)),
            };
            self.path.pop();
            if jump.is_some_and(|depth| depth < self.path.len()) {
                return jump;
            }
        }
        None
    }

    fn leaf(&mut self, order: Vec<u32>) -> Option<usize> {
        let certificate = certificate(self.graph, &order);
        let Some(earlier) = self.leaves.get(&certificate) else {
            self.leaves.insert(certificate, Leaf { order, path: self.path.clone() });
            return None;
        };
        self.automorphisms.push(earlier.order.iter().copied().zip(order).filter(|(from, to)| from != to).collect());
        Some(earlier.path.iter().zip(&self.path).take_while(|(first, second)| first == second).count())
    }
}
