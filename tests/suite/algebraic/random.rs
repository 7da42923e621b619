//! On random automata and axioms, the temporal encoding gives the verdicts of direct evaluation.
//!
//! The automata have partial operations, dead ends, parts with no way back, and equivalent states.
//! `AUTOMATA=1000` tries more, and `BACKEND=sat` another back end; a failure prints its seed and text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use fastrand::Rng;
use polyspec::backends::registry;
use polyspec::{LoadOptions, Options, Specification, Verdict, verify};

use crate::program::{Scratch, has_backend};

const SIGNATURE: &str = "spec M sorts Box, Item
operations
  Box : -> Box; put : Box * Item -> Box; turn : Box * Integer * Boolean -> Box
  take.state : Box -> Box; take.retval : Box -> Item | Empty | Stuck
  count : Box -> Integer | Empty; has : Box * Item -> Boolean | Stuck
pools Item = {a, b}; Integer = {2, 0}
";
const MODIFIERS: [&str; 7] =
    ["put(a)", "put(b)", "take.state", "turn(0, true)", "turn(0, false)", "turn(2, true)", "turn(2, false)"];
const OBSERVERS: [(&str, &[&str]); 4] = [
    ("take.retval", &["a", "b", "Empty", "Stuck"]),
    ("count", &["0", "1", "2", "-3", "Empty"]),
    ("has(a)", &["true", "false", "true", "Stuck"]),
    ("has(b)", &["true", "false"]),
];
const AXIOMS: usize = 8;

/// The value of each observer and the target of each modifier.
type State = (Vec<Option<&'static str>>, Vec<Option<usize>>);

struct Automaton(Vec<State>);

impl Automaton {
    fn random(random: &mut Rng) -> Self {
        let (count, gaps, is_one_way) = (random.usize(1..8), random.u8(0..5), random.bool());
        let variety = if random.bool() { 1 } else { usize::MAX };
        let state = |from| {
            let is_dead_end = from > 0 && random.u8(0..5) == 0;
            let observed = OBSERVERS.map(|(_, values)| {
                (variety == 1 || random.u8(0..16) >= gaps).then(|| values[random.usize(..values.len().min(variety))])
            });
            let least = if is_one_way { from } else { 0 };
            let steps =
                MODIFIERS.map(|_| (!is_dead_end && random.u8(0..8) >= gaps).then(|| random.usize(least..count)));
            (observed.to_vec(), steps.to_vec())
        };
        Automaton((0..count).map(state).collect())
    }

    fn text(&self) -> String {
        let mut text = "model automaton\n".to_owned();
        for (state, (observed, steps)) in self.0.iter().enumerate() {
            let values =
                OBSERVERS.iter().zip(observed).filter_map(|((call, _), value)| Some(format!("{call} = {}", (*value)?)));
            let steps = MODIFIERS.iter().zip(steps).filter_map(|(call, to)| Some(format!("{call} -> S{}", (*to)?)));
            writeln!(text, "state S{state} {{ {} }}", values.chain(steps).collect::<Vec<_>>().join(", ")).unwrap();
        }
        text
    }

    /// The number of reachable states that differ, by plain refinement.
    fn classes(&self) -> usize {
        let (mut class, mut reached) = (vec![0; self.0.len()], BTreeSet::from([0]));
        for _ in 0..=self.0.len() {
            let key = |(observed, steps): &State| {
                (observed.clone(), steps.iter().map(|to| to.map(|to| class[to])).collect::<Vec<_>>())
            };
            let keys: Vec<_> = self.0.iter().map(key).collect();
            class = keys.iter().map(|key| keys.iter().position(|other| other == key).unwrap()).collect();
            reached.extend(reached.clone().iter().flat_map(|&state| self.0[state].1.iter().flatten()));
        }
        reached.iter().map(|&state| class[state]).collect::<BTreeSet<_>>().len()
    }
}

/// A term of the sort that a letter stands for: a Box, an Item, a Number or a Truth value.
fn term(random: &mut Rng, sort: char, depth: usize) -> String {
    let (leaves, shapes): (&[&str], &[&str]) = match sort {
        'B' => (
            &["x", "x", "x", "Box()"],
            &["put(B, I)", "put(B, e)", "take.state(B)", "take.state(B)", "turn(B, N, T)", "(if T then B else B)"],
        ),
        'I' => (&["e", "f", "a"], &["take.retval(B)", "take.retval(B)", "(if T then I else Empty)"]),
        'N' => (
            &["n", "0", "1", "2"],
            &[
                "count(B)",
                "count(B)",
                "(N + N)",
                "(N - N)",
                "(N * N)",
                "(N / N)",
                "(N % N)",
                "(- N)",
                "(if T then N else N)",
            ],
        ),
        _ => (
            &["p", "true", "false"],
            &[
                "has(B, I)",
                "(not T)",
                "(T and T)",
                "(T or T)",
                "(T => T)",
                "(N < N)",
                "(I >= I)",
                "(B != B)",
                "(N = N)",
            ],
        ),
    };
    let choices = if depth == 0 || random.u8(0..4) == 0 { leaves } else { shapes };
    let shape = choices[random.usize(..choices.len())];
    fill(random, shape, depth.saturating_sub(1))
}

fn fill(random: &mut Rng, shape: &str, depth: usize) -> String {
    let part = |(at, letter): (usize, char)| match "BINT".contains(letter) && !shape[at..].starts_with("Box") {
        true => term(random, letter, depth),
        false => letter.to_string(),
    };
    shape.char_indices().map(part).collect()
}

fn axioms(random: &mut Rng) -> String {
    const SHAPES: [&str; 10] = [
        "B = x",
        "B = B",
        "put(B, e) = take.state(B)",
        "take.retval(B) = I",
        "take.retval(B) ~> Empty",
        "has(B, I) != Stuck",
        "count(B) <= count(B) + N",
        "has(B, e) = T",
        "(if T then Stuck else T) = T",
        "T",
    ];
    let mut text = "axioms forall x : Box, e, f : Item, n : Integer, p : Boolean\n".to_owned();
    for number in 0..AXIOMS {
        let shape =
            format!("{}{}", SHAPES[random.usize(..SHAPES.len())], if random.u8(0..3) == 0 { " if T" } else { "" });
        let depth = random.usize(1..4);
        writeln!(text, "[axiom{number}] {}", fill(random, &shape, depth)).unwrap();
    }
    text
}

fn agrees_on(backend: &str, automata: u64) {
    let backend = std::env::var("BACKEND").unwrap_or(backend.to_owned());
    if !has_backend(&backend) {
        return;
    }
    let mut options = Options::default();
    (options.backend, options.jobs) = (registry().into_iter().find(|each| each.name() == backend), 1);
    let (scratch, mut tally) = (Scratch::new(), BTreeMap::<&str, u64>::new());
    let automata = std::env::var("AUTOMATA").map_or(automata, |count| count.parse().expect("a number"));
    for seed in 0..automata {
        let mut random = Rng::with_seed(seed);
        let text = format!("{SIGNATURE}{}{}", Automaton::random(&mut random).text(), axioms(&mut random));
        scratch.write("M.adt", &text);
        let specification = Specification::load(&[scratch.path("M.adt")], &LoadOptions::default())
            .unwrap_or_else(|rejection| panic!("seed {seed}: {rejection}\n{text}"));
        let [direct, temporal] = [&Options::default(), &options]
            .map(|options| verify(&specification, options).unwrap_or_else(|errors| panic!("{errors:?}\n{text}")));
        assert_eq!(temporal.checks.len(), AXIOMS);
        for (direct, temporal) in direct.checks.iter().zip(&temporal.checks) {
            let [expected, found] = [direct, temporal].map(|check| (check.verdict, &check.reason, &check.trace));
            assert_eq!(found, expected, "seed {seed}, {}\n{text}", direct.name);
            assert_eq!(temporal.backend.as_deref(), Some(&*backend));
            *tally.entry(direct.verdict.as_str()).or_default() += 1;
        }
    }
    for verdict in [Verdict::Holds, Verdict::Violated, Verdict::Unknown] {
        assert!(tally[verdict.as_str()] >= automata / 2, "too one-sided: {tally:?}");
    }
}

#[test]
fn the_explicit_engine_agrees_with_direct_evaluation() {
    agrees_on("explicit", 80);
}

#[test]
fn nusmv_agrees_with_direct_evaluation() {
    agrees_on("nusmv", 25);
}

#[test]
fn just_the_equivalent_states_are_merged() {
    let (scratch, mut merged) = (Scratch::new(), 0);
    for seed in 0..120 {
        let automaton = Automaton::random(&mut Rng::with_seed(seed));
        scratch.write("M.adt", format!("{SIGNATURE}{}", automaton.text()));
        let space = scratch.run("explore M.adt --format json");
        assert_eq!(space.json()["states"], automaton.classes(), "seed {seed}\n{}", automaton.text());
        merged += usize::from(space.stdout.contains("W303"));
    }
    assert!(merged >= 10, "only {merged} had equivalent states");
}
