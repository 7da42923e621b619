//! Canonical forms are equal exactly for isomorphic graphs.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use fastrand::Rng;
use itertools::Itertools;

use super::{brute_force_form, declare};
use crate::graph::canonical::Labeller;
use crate::graph::encoding::Encoder;
use crate::graph::{
    AttributeId, Builder, ClassId, Graph, Identity, Link, Mapping, ObjectId, ReferenceId, Schema, Value,
};
use crate::source::Span;

const CLASSES: &str = "class A { seen: Int, unseen: Int, one: A[*], other: A[*] } class B extends A";

/// A graph by the numbers of its classes, attributes and references.
#[derive(Clone, Default)]
struct Sketch {
    objects: Vec<(usize, [i64; 2])>,
    links: Vec<(usize, usize, usize)>,
    pinned: Vec<usize>,
}

impl Sketch {
    fn undirected(size: usize, are_joined: impl Fn(usize, usize) -> bool) -> Sketch {
        let pairs =
            (0..size).cartesian_product(0..size).filter(|&(a, b)| a != b && (are_joined(a, b) || are_joined(b, a)));
        Sketch { objects: vec![(0, [0; 2]); size], links: pairs.map(|(a, b)| (a, 0, b)).collect(), pinned: Vec::new() }
    }

    fn beside(mut self, other: &Sketch) -> Sketch {
        let offset = self.objects.len();
        self.objects.extend(&other.objects);
        self.links.extend(other.links.iter().map(|&(a, reference, b)| (a + offset, reference, b + offset)));
        self
    }

    /// With its objects in a random order.
    fn build(&self, schema: &Schema, random: &mut Rng) -> (Graph, Vec<ObjectId>) {
        let mut order = (0..self.objects.len()).collect_vec();
        random.shuffle(&mut order);
        let (mut builder, mut numbers) = (Builder::default(), vec![ObjectId::new(0); order.len()]);
        for old in order {
            let (class, values) = self.objects[old];
            numbers[old] = builder.add(ClassId::new(class));
            (0..2).for_each(|id| builder.set(numbers[old], AttributeId::new(id), Value::Int(values[id])));
        }
        for &(source, reference, target) in &self.links {
            let link =
                Link { source: numbers[source], reference: ReferenceId::new(reference), target: numbers[target] };
            builder.link(schema, link, Span::NONE).unwrap();
        }
        (builder.finish(schema, &mut Vec::new()), self.pinned.iter().map(|&old| numbers[old]).collect())
    }
}

fn form(graph: &Graph, identity: &Identity, pinned: &[ObjectId]) -> (Vec<u8>, Vec<Option<ObjectId>>) {
    let (mut numbering, mut encoder) = (Mapping::default(), Encoder::default());
    Labeller::default().label(graph, identity, pinned, &mut numbering);
    encoder.encode(graph, identity, &numbering);
    (encoder.record[..encoder.key_length].to_vec(), pinned.iter().map(|&object| numbering.get(object)).collect())
}

/// Half are unions of permutations, in which refinement alone tells no object from another.
fn random_sketch(random: &mut Rng) -> Sketch {
    let size = random.usize(2..=5);
    let mut sketch = Sketch { objects: vec![(0, [0; 2]); size], ..Sketch::default() };
    if random.bool() {
        for _ in 0..random.usize(1..=2) {
            let (mut images, reference) = ((0..size).collect_vec(), random.usize(..2));
            random.shuffle(&mut images);
            sketch.links.extend(images.into_iter().enumerate().map(|(source, target)| (source, reference, target)));
        }
    } else {
        sketch.objects[0] = (random.usize(..2), [random.i64(0..2), random.i64(0..2)]);
        let count = random.usize(..4);
        sketch.links.extend((0..count).map(|_| (random.usize(..size), random.usize(..2), random.usize(..size))));
    }
    sketch.pinned = (0..random.usize(..3)).map(|_| random.usize(..size)).collect();
    sketch
}

#[test]
fn forms_agree_with_brute_force() {
    let (schema, mut random) = (declare(CLASSES).schema, Rng::with_seed(1));
    let mut lenient = Identity::default();
    lenient.ignored.insert(AttributeId::new(1));
    let mut strict = Identity::default();
    strict.ordered.insert(ReferenceId::new(0));
    for identity in [lenient, strict] {
        let (mut by_form, mut by_brute_force, mut repeats) = (BTreeMap::new(), BTreeMap::new(), 0);
        for case in 0..1_000 {
            let sketch = random_sketch(&mut random);
            let [(graph, pinned), (copy, copied_pins)] = [(); 2].map(|()| sketch.build(&schema, &mut random));
            assert_eq!(form(&graph, &identity, &pinned), form(&copy, &identity, &copied_pins), "case {case}");
            let first = *by_form.entry(form(&graph, &identity, &pinned)).or_insert(case);
            let expected = *by_brute_force.entry(brute_force_form(&schema, &graph, &identity, &pinned)).or_insert(case);
            assert_eq!(first, expected, "case {case}");
            repeats += usize::from(first != case);
        }
        assert!((100..900).contains(&repeats), "{repeats} repeats test too little");
    }
}

#[test]
fn regular_and_symmetric_graphs_are_told_apart() {
    let cycle = |size| Sketch::undirected(size, |a, b| (a + 1) % size == b);
    let copies = |count, part: &Sketch| (0..count).fold(Sketch::default(), |all, _| all.beside(part));
    // These two are strongly regular with the same parameters.
    let rook = Sketch::undirected(16, |a, b| a / 4 == b / 4 || a % 4 == b % 4);
    let shrikhande =
        Sketch::undirected(16, |a, b| matches!([(4 + a / 4 - b / 4) % 4, (16 + a - b) % 4], [0, 1] | [1, 0 | 1]));
    let complement = |part: &Sketch| Sketch::undirected(part.objects.len(), |a, b| !part.links.contains(&(a, 0, b)));
    let mut sketches = vec![
        complement(&rook.clone().beside(&shrikhande)),
        complement(&copies(2, &rook)),
        complement(&copies(2, &cycle(3)).beside(&cycle(6))),
        complement(&copies(4, &cycle(3))),
        Sketch::undirected(20, |_, _| true),
        Sketch::undirected(32, |a, b| (a ^ b).is_power_of_two()),
        Sketch::undirected(13, |a, b| (1..13).any(|root| (a + root * root) % 13 == b)),
        copies(500, &cycle(2)),
        copies(40, &cycle(3)).beside(&copies(20, &cycle(6))),
        copies(42, &cycle(3)).beside(&copies(19, &cycle(6))),
        rook,
        shrikhande,
    ];
    let (schema, mut random) = (declare(CLASSES).schema, Rng::with_seed(2));
    for _ in 0..10 {
        // A regular graph that is large enough to have no symmetry and no equal.
        let mut sketch = cycle(30);
        let mut ends = (0..30).collect_vec();
        random.shuffle(&mut ends);
        sketch.links.extend(ends.chunks(2).flat_map(|pair| [(pair[0], 1, pair[1]), (pair[1], 1, pair[0])]));
        sketches.push(sketch);
    }
    let forms = sketches.iter().enumerate().map(|(position, sketch)| {
        let forms = (0..4).map(|_| form(&sketch.build(&schema, &mut random).0, &Identity::default(), &[]));
        forms.dedup().exactly_one().unwrap_or_else(|_| panic!("graph {position} has several forms"))
    });
    assert!(forms.collect_vec().iter().all_unique());
}
