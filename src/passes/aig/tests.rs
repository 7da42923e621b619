//! Gates must compute what the circuit's own evaluation does.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::*;
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Node, NodeId, Slot, SlotId, SlotKind, Sort};
use crate::source::Span;

fn slot(sort: Sort, range: Interval) -> Slot {
    Slot { name: "x".to_owned(), sort, range, kind: SlotKind::State, span: Span::NONE }
}

/// Each slot of a circuit as inputs.
struct Inputs(Vec<(Encoding, Vec<Bit>)>);

impl Inputs {
    fn new(aig: &mut Aig, circuit: &Circuit) -> Self {
        let encodings = circuit.slots().map(|(_, slot)| Encoding::of(slot).unwrap());
        Inputs(encodings.map(|encoding| (encoding, (0..encoding.width).map(|_| aig.input()).collect())).collect())
    }

    fn simulate(&self, aig: &Aig, valuation: &[i128]) -> Simulation {
        let mut truths = FxHashMap::default();
        for ((encoding, bits), value) in self.0.iter().zip(valuation) {
            let stored = value.wrapping_sub(encoding.offset);
            truths.extend(bits.iter().enumerate().map(|(place, bit)| (bit.gate(), stored >> place & 1 == 1)));
        }
        aig.simulate(|input| truths[&input])
    }
}

impl Surroundings for Inputs {
    fn slot(&mut self, aig: &mut Aig, slot: SlotId) -> Result<Word, String> {
        let (encoding, bits) = &self.0[slot.index()];
        Ok(encoding.decode(aig, bits))
    }

    fn may_go_on(&self, _: &Aig) -> Result<(), String> {
        Ok(())
    }
}

fn random_number(rng: &mut Rng) -> i128 {
    let bits = rng.choice([1, 2, 2, 3, 3, 4, 7, 20]).unwrap();
    rng.i128(-(1 << bits)..=1 << bits)
}

fn random_circuit(rng: &mut Rng) -> (Circuit, Vec<NodeId>) {
    let mut circuit = Circuit::default();
    let mut nodes = (0..3).map(|_| circuit.integer(random_number(rng))).collect_vec();
    for sort in [Sort::Bool, Sort::Bool, Sort::Int, Sort::Int, Sort::Int] {
        let (low, size) = if sort == Sort::Bool { (0, 1) } else { (random_number(rng), random_number(rng).abs()) };
        let id = circuit.add_slot(slot(sort, Interval::new(low, low + size)));
        nodes.push(circuit.slot(id));
    }
    for _ in 0..14 {
        let is_usable = |node: NodeId| circuit.range(node).size().is_some_and(|size| size < 1 << 42);
        let mut pick = |sort| {
            let fitting = nodes.iter().filter(|&&node| circuit.sort(node) == sort && is_usable(node));
            *rng.choice(fitting.collect_vec()).unwrap()
        };
        let ([p, q, r], [a, b]) = ([Sort::Bool; 3].map(&mut pick), [Sort::Int; 2].map(&mut pick));
        let logic =
            [Node::Not(p), Node::And(vec![p, q, r]), Node::Or(vec![p, q]), Node::If(p, q, r), Node::If(p, a, b)];
        let comparisons = [Node::Equal(p, q), Node::Equal(a, b), Node::Less(a, b)];
        let arithmetic = [Node::Add, Node::Subtract, Node::Multiply, Node::Divide, Node::Remainder].map(|of| of(a, b));
        nodes.push(circuit.add(rng.choice([&logic[..], &comparisons, &arithmetic].concat()).unwrap()));
    }
    (circuit, nodes)
}

#[test]
fn every_node_is_exact() {
    for seed in 0..300 {
        let (mut rng, mut aig, mut blaster) = (Rng::with_seed(seed), Aig::default(), Blaster::default());
        let (circuit, nodes) = random_circuit(&mut rng);
        let mut inputs = Inputs::new(&mut aig, &circuit);
        let blast = |&node: &NodeId| blaster.word(&mut aig, &circuit, node, &mut inputs).unwrap().clone();
        let words = nodes.iter().map(blast).collect_vec();
        for _ in 0..30 {
            let value = |(low, high)| [low, high, rng.i128(low..=high), rng.i128(low..=high)][rng.usize(..4)];
            let valuation = circuit.slots().map(|(_, slot)| slot.range.ends().unwrap()).map(value).collect_vec();
            let simulation = inputs.simulate(&aig, &valuation);
            let found: Option<Vec<i128>> = words.iter().map(|word| word.value(&simulation)).collect();
            assert_eq!(found, circuit.evaluate(&nodes, &valuation), "seed {seed} at {valuation:?}");
        }
    }
}

#[test]
fn results_beyond_128_bits_are_exact() {
    let (mut circuit, mut aig) = (Circuit::default(), Aig::default());
    let id = circuit.add_slot(slot(Sort::Int, Interval::new(-(1 << 70), 1 << 70)));
    let x = circuit.slot(id);
    let square = circuit.add(Node::Multiply(x, x));
    let root = circuit.add(Node::Divide(square, x));
    let mut inputs = Inputs::new(&mut aig, &circuit);
    let word = Blaster::default().word(&mut aig, &circuit, root, &mut inputs).unwrap().clone();
    for value in [-(1 << 70), -3, 0, (1 << 69) + 12345, 1 << 70] {
        assert_eq!(word.value(&inputs.simulate(&aig, &[value])), Some(value));
    }
}

#[test]
fn the_patterns_in_range_are_the_values_of_the_slot() {
    let enumeration = Sort::Enumeration(Circuit::default().add_enumeration(Vec::new()));
    let ranges = (-9..=9).flat_map(|low| (low..=9).map(move |high| (low, high)));
    let extremes = [(i128::MIN, i128::MIN + 2), (i128::MAX - 2, i128::MAX)];
    for ((low, high), sort) in ranges.chain(extremes).cartesian_product([Sort::Int, enumeration]) {
        let (encoding, mut aig) = (Encoding::of(&slot(sort, Interval::new(low, high))).unwrap(), Aig::default());
        let value = |pattern: u32| {
            let bits = (0..encoding.width).map(|place| Bit::from(pattern >> place & 1 == 1)).collect_vec();
            let word = encoding.decode(&mut aig, &bits);
            assert_eq!(encoding.encode(&mut aig, &word), bits);
            (encoding.is_in_range(&mut aig, &word) == Bit::TRUE).then(|| word.value(&aig.simulate(|_| false)).unwrap())
        };
        assert_eq!((0..1 << encoding.width).filter_map(value).sorted().collect_vec(), (low..=high).collect_vec());
    }
}

#[test]
fn a_power_of_two_only_moves_bits() {
    let mut aig = Aig::default();
    let bits = (0..40).map(|_| aig.input()).collect_vec();
    let (word, eight) = (Word::natural(bits.clone()), Word::constant(8));
    assert_eq!(aig.multiply(&word, &eight), word.shifted(3));
    assert_eq!(aig.divide(&word, &eight), Word::natural(bits[3..].to_vec()));
    assert_eq!(aig.remainder(&word, &eight), Word::natural(bits[..3].to_vec()));
}

#[test]
fn an_open_range_is_refused() {
    assert!(Encoding::of(&slot(Sort::Int, Interval::NATURAL)).unwrap_err().contains("`x` has no finite range"));
}
