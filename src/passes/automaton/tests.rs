//! Automata against the direct meaning of formulas, and their sizes.

use fastrand::Rng;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::samples::{flags, is_true, literals, random_formula, value};
use super::*;
use crate::passes::scalar::Valuation;

fn accepts(circuit: &Circuit, automaton: &Automaton, states: &[Valuation], loop_to: usize) -> bool {
    let mut product = DiGraph::<(usize, LocationId), Promises>::new();
    let mut pending = vec![product.add_node((0, Automaton::START))];
    while let Some(from) = pending.pop() {
        let (at, location) = product[from];
        let holds = |node| value(circuit, node, &states[at]) == 1;
        let kept: Promises = automaton.fairness.iter().filter(|each| holds(each.1)).map(|each| each.0).sum();
        for edge in automaton.locations[location].edges.iter().filter(|edge| holds(edge.label)) {
            let pair = (if at + 1 == states.len() { loop_to } else { at + 1 }, edge.target);
            let known = product.node_indices().find(|&node| product[node] == pair);
            let to = known.unwrap_or_else(|| *pending.push_mut(product.add_node(pair)));
            product.add_edge(from, to, edge.pending & !kept);
        }
    }
    kosaraju_scc(&product).iter().any(|component| {
        let edges = product.raw_edges().iter();
        let inside = edges.filter(|edge| component.contains(&edge.source()) && component.contains(&edge.target()));
        inside.fold(Promises::MAX, |pending, edge| pending & edge.weight) == 0
    })
}

fn response(circuit: &mut Circuit) -> Formula<NodeId> {
    let atoms = flags(circuit, 2);
    let answered = Formula::Eventually(Formula::Atom(atoms[1]).into());
    Formula::Always(Formula::Or(vec![Formula::Atom(circuit.not(atoms[0])), answered]).into())
}

fn assuming_fairness(circuit: &mut Circuit, count: usize, claim: Formula<NodeId>) -> Formula<NodeId> {
    let unfair = |atom| Formula::Eventually(Formula::Always(Formula::Atom(atom).into()).into());
    Formula::Or(flags(circuit, count).into_iter().map(unfair).chain([claim]).collect())
}

#[test]
fn the_automata_accept_exactly_the_lassos_that_violate_the_claim() {
    for seed in 0..1500 {
        let (mut random, mut circuit) = (Rng::with_seed(seed), Circuit::default());
        let atoms = flags(&mut circuit, 3);
        let claim = random_formula(&mut random, &literals(&mut circuit, &atoms), 1 + seed as usize % 4);
        let automata = violations(&mut circuit, &claim).unwrap();
        for _ in 0..6 {
            let states = (0..random.usize(1..6)).map(|_| (0..3).map(|_| random.i128(0..2)).collect()).collect_vec();
            let loop_to = random.usize(..states.len());
            let accepted = automata.iter().any(|automaton| accepts(&circuit, automaton, &states, loop_to));
            assert_ne!(accepted, is_true(&circuit, &claim, &states, Some(loop_to)), "seed {seed}: {claim:?}");
        }
    }
}

#[test]
fn many_responses_under_many_fairness_assumptions_stay_small() {
    let mut circuit = Circuit::default();
    let responses = Formula::And((0..50).map(|_| response(&mut circuit)).collect());
    let claim = assuming_fairness(&mut circuit, 100, responses);
    let automata = violations(&mut circuit, &claim).unwrap();
    assert_eq!(automata.len(), 50);
    assert!(automata.iter().flat_map(|each| each.locations.values()).all(|location| location.edges.len() <= 2));
    assert!(automata.iter().all(|automaton| automaton.locations.len() <= 3));
}

#[test]
fn what_is_too_large_is_refused() {
    let mut circuit = Circuit::default();
    let invariants = flags(&mut circuit, 40).into_iter().map(|atom| Formula::Always(Formula::Atom(atom).into()));
    assert_eq!(violations(&mut circuit, &Formula::Or(invariants.collect())).unwrap_err(), Refusal::Size);
    let claim = assuming_fairness(&mut circuit, 200, Formula::Atom(NodeId::FALSE));
    assert_eq!(violations(&mut circuit, &claim).unwrap_err(), Refusal::Eventualities);
}
