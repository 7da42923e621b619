//! The back end against the naive search, on random systems.

use fastrand::Rng;
use itertools::Itertools;

use super::generate::{pick, random_system};
use super::{Limits, add_goal, counterexample, naive};
use crate::backends::Answer;
use crate::passes::automaton::samples::{literals, random_formula};
use crate::passes::scalar::Claim;

/// The naive search tries all lassos of up to this many steps.
const LONGEST: usize = 4;

#[test]
fn verdicts_and_lengths_are_those_of_the_naive_search() {
    let mut lengths = Vec::new();
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let (mut system, state, step) = random_system(&mut random);
        add_goal(&mut system, Claim::DeadlockFree);
        for _ in 0..3 {
            add_goal(&mut system, Claim::Invariant(pick(&mut random, &step.conditions)));
            let atoms = [(); 3].map(|()| pick(&mut random, &state.conditions));
            let formula = random_formula(&mut random, &literals(&mut system.circuit, &atoms), 3);
            add_goal(&mut system, Claim::Ltl(formula));
        }
        let reached = naive::reachable(&system);
        let diameter = reached.values().map(|facts| facts.distance).max().unwrap_or(0);
        let shortest = system.goals.iter().map(|goal| naive::shortest(&system, &reached, &goal.claim, LONGEST));
        let shortest = shortest.collect_vec();
        for depth in [None, Some(random.usize(..=LONGEST))] {
            let answers = Limits { depth, ..Limits::default() }.check(&system);
            for ((goal, answer), &shortest) in system.goals.iter().zip(&answers).zip(&shortest) {
                let is_ltl = matches!(goal.claim, Claim::Ltl(_));
                match *answer {
                    Answer::Holds => assert_eq!(shortest, None, "seed {seed}"),
                    Answer::HoldsUpTo(steps) => {
                        assert!(depth == Some(steps) && (is_ltl || steps < diameter), "seed {seed}");
                        assert!(shortest.is_none_or(|shortest| shortest > steps), "seed {seed}");
                    }
                    _ => {
                        let path = counterexample(answer);
                        naive::replay(&system, &goal.claim, path);
                        let steps = path.moves.len();
                        assert_eq!(Some(steps).filter(|_| !is_ltl || steps <= LONGEST), shortest, "seed {seed}");
                        assert!(depth.is_none_or(|depth| steps <= depth), "seed {seed}");
                        lengths.push(steps);
                    }
                }
            }
        }
    }
    assert!(lengths.iter().filter(|&&steps| steps >= 3).count() > 30, "the samples are too shallow");
}

#[test]
fn counts_and_graphs_are_those_of_the_naive_search() {
    for seed in 0..400 {
        let (system, ..) = random_system(&mut Rng::with_seed(seed));
        let reached = naive::reachable(&system);
        for depth in [None, Some(seed as usize % 3)] {
            let found = Limits { depth, ..Limits::default() }.explore(&system, true);
            let cut = depth.filter(|&depth| reached.values().any(|facts| facts.distance > depth));
            let within = reached.iter().filter(|(_, facts)| cut.is_none_or(|cut| facts.distance <= cut));
            let expanded = reached.values().filter(|facts| cut.is_none_or(|cut| facts.distance < cut));
            let transitions: usize = expanded.map(|facts| facts.transitions).sum();
            let graph = found.graph.unwrap();
            assert_eq!(found.stopped.is_some(), cut.is_some(), "seed {seed}");
            assert!(graph.states.iter().sorted().eq(within.map(|(state, _)| state)), "seed {seed}");
            assert_eq!(graph.initial, reached.values().filter(|facts| facts.distance == 0).count(), "seed {seed}");
            assert_eq!(
                (found.states, found.transitions),
                (graph.states.len() as u64, transitions as u64),
                "seed {seed}"
            );
            assert_eq!(graph.edges.len(), transitions, "seed {seed}");
            for edge in graph.edges {
                assert_eq!(edge.valuation[..4], graph.states[edge.from][..4]);
                for &(slot, node) in &system.transitions[edge.transition].updates {
                    assert_eq!(
                        system.circuit.evaluate(&[node], &edge.valuation),
                        Some(vec![graph.states[edge.to][slot.index()]])
                    );
                }
            }
        }
    }
}
