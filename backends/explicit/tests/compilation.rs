//! Compiled code and the solver against the circuit's own evaluation.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use super::generate::{Pool, pick};
use super::naive::variations;
use crate::backends::Cancellation;
use crate::backends::explicit::code::{Analysis, Compiler, Literal, Machine};
use crate::backends::explicit::layout::Layout;
use crate::backends::explicit::limits::{Stop, Watch};
use crate::backends::explicit::solver::{MORE, Solver};
use crate::ir::Interval;
use crate::passes::automaton::samples::{add_slot, value};
use crate::passes::scalar::{Circuit, Node, NodeId, ScalarSystem, SlotKind, Sort};

/// Asserts that compiled steps store the values of `roots`, and returns how many of them overflowed.
fn compare(random: &mut Rng, circuit: &mut Circuit, roots: &[NodeId]) -> usize {
    let everything = Interval::new(i128::MIN, i128::MAX);
    let target = |&root: &NodeId| {
        let (sort, range) = (circuit.sort(root), circuit.range(root).meet(everything));
        (add_slot(circuit, SlotKind::State, sort, range).0, root)
    };
    let (updates, layout) = (roots.iter().map(target).collect_vec(), Layout::new(circuit).unwrap());
    let analysis = Analysis::new(circuit, &layout, roots);
    let mut compiler = Compiler::new(&analysis);
    let entries = updates.iter().map(|&update| compiler.step(&[], &[update])).collect_vec();
    let program = compiler.finish();
    let (mut machine, mut overflows) = (Machine::new(&program), 0);
    for _ in 0..8 {
        let mut frame = vec![0; layout.frame_words];
        let valuation = circuit.slots().map(|(id, slot)| {
            let (low, high) = slot.range.ends().unwrap();
            let value = [low, high, slot.range.nearest_zero(), random.i128(low..=high)][random.usize(..4)];
            layout[id].write(&mut frame, value);
            value
        });
        let valuation = valuation.collect_vec();
        assert_eq!(layout.valuation(&frame), valuation);
        machine.forget();
        for (&entry, &(slot, root)) in entries.iter().zip(&updates) {
            let (mut next, mut expected) = (vec![0; layout.state_words], valuation.clone());
            match machine.step(entry, &frame, &mut next) {
                Err(stop) => {
                    assert_eq!((stop, circuit.evaluate(&circuit.cone([root]), &valuation)), (Stop::Overflow, None));
                    overflows += 1;
                }
                Ok(is_enabled) => {
                    expected[slot.index()] = value(circuit, root, &valuation);
                    assert_eq!((is_enabled, layout.valuation(&next)), (true, expected));
                }
            }
        }
    }
    overflows
}

#[test]
fn compiled_code_computes_what_the_circuit_does() {
    let small = [None, None, Some((0, 2)), Some((-3, 4)), Some((1, 64)), Some((-100, 100))];
    let large = [Some((0, 1 << 40)), Some((i64::MIN.into(), i64::MAX.into())), Some((-(1 << 100), 1 << 70))];
    let mut overflows = 0;
    for seed in 0..400 {
        let (mut random, mut circuit) = (Rng::with_seed(seed), Circuit::default());
        let mut pool = Pool::new(&mut circuit);
        for ends in small.iter().chain(&large[..seed as usize % 4]) {
            pool.add_slot(&mut circuit, SlotKind::State, ends.map(|(low, high)| Interval::new(low, high)));
        }
        pool.grow(&mut random, &mut circuit, 60);
        let roots =
            [&pool.conditions, &pool.numbers].repeat(5).into_iter().map(|nodes| pick(&mut random, nodes)).collect_vec();
        overflows += compare(&mut random, &mut circuit, &roots);
    }
    assert!(overflows > 0, "the samples never overflow");
}

#[test]
fn deep_and_heavily_shared_circuits_compile_and_run() {
    let mut circuit = Circuit::default();
    let (_, x) = add_slot(&mut circuit, SlotKind::State, Sort::Int, Interval::new(0, 1000));
    let sum = (0..20_000).fold(x, |sum, _| circuit.add(Node::Add(sum, x)));
    let doubled = (0..100).fold(x, |half, _| circuit.add(Node::Add(half, half)));
    assert_eq!(compare(&mut Rng::with_seed(0), &mut circuit, &[sum, doubled]), 0);
}

#[test]
fn an_array_is_indexed_through_a_jump_table() {
    for seed in 0..20 {
        let mut circuit = Circuit::default();
        let slots =
            (0..7).map(|_| add_slot(&mut circuit, SlotKind::State, Sort::Int, Interval::new(-1, 4)).1).collect_vec();
        let element = (-1..).zip(&slots[2..]).fold(slots[1], |others, (index, &element)| {
            let is_meant = circuit.has_value(slots[0], index);
            circuit.select(is_meant, element, others)
        });
        let sum = circuit.add(Node::Add(element, slots[0]));
        assert_eq!(compare(&mut Rng::with_seed(seed), &mut circuit, &[sum]), 0);
    }
}

#[test]
fn the_solver_finds_every_result_and_no_solution_twice() {
    for seed in 0..600 {
        let (mut random, mut system) = (Rng::with_seed(seed), ScalarSystem::sample());
        let mut pool = Pool::new(&mut system.circuit);
        let ranges = [None, Some(Interval::new(-5, 6)), Some(Interval::new(0, 4))];
        let slots = ranges.map(|range| pool.add_slot(&mut system.circuit, SlotKind::State, range));
        pool.grow(&mut random, &mut system.circuit, 30);
        let (circuit, layout) = (&system.circuit, Layout::new(&system.circuit).unwrap());
        let condition = Literal { node: pick(&mut random, &pool.conditions), truth: random.bool() };
        let (result, enumerated) = (pick(&mut random, &pool.numbers), &slots[..random.usize(..4)]);
        let solver = Solver::new(circuit, &layout, SlotKind::State, condition, &[result], enumerated);
        let (mut found, watch) = (BTreeSet::new(), Watch { deadline: None, cancellation: &Cancellation::default() });
        let visited = solver.each(&mut [0], watch, &mut |frame| {
            assert!(found.insert(layout.valuation(frame)), "seed {seed}");
            MORE
        });
        let all = variations(&system, &system.blank_valuation(), &slots).into_iter();
        let all: BTreeSet<_> =
            all.filter(|each| value(circuit, condition.node, each) == i128::from(condition.truth)).collect();
        let results = |solutions: &BTreeSet<Vec<i128>>| -> BTreeSet<_> {
            solutions.iter().map(|each| (value(circuit, result, each), each[..enumerated.len()].to_vec())).collect()
        };
        assert!(visited == MORE && found.is_subset(&all), "seed {seed}");
        assert_eq!(results(&found), results(&all), "seed {seed}");
    }
}
