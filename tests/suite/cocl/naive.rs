//! Compares verdicts on random rules and formulas with a textbook fixpoint that merges no states.

use std::collections::HashMap;

use fastrand::Rng;
use itertools::Itertools;

use crate::program::{Scratch, items};

const SLOTS: usize = 3;
const VARIABLES: usize = 2;
const SYSTEMS: u64 = 12;
const FORMULAS: usize = 25;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Node {
    mark: bool,
    next: Option<usize>,
}

/// Objects never change their slots.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct World {
    nodes: [Option<Node>; SLOTS],
    variables: [Option<usize>; VARIABLES],
}

/// A rule on two different nodes, `a` and `b`, or on `a` alone, with what it does to a world.
struct Rule(&'static str, fn(World, usize, usize) -> Option<World>);

const RULES: [Rule; 8] = [
    Rule("match a: Node, not a.mark set a.mark = true", |world, a, _| world.mark(a, true)),
    Rule("match a: Node, a.mark set a.mark = false", |world, a, _| world.mark(a, false)),
    Rule("match a, b: Node, a.next -> b, not b.mark set b.mark = true, a.next = null", |world, a, b| {
        (a != b && world.nodes[a]?.next == Some(b)).then_some(world.mark(b, true)?.link(a, None))
    }),
    Rule("match a, b: Node, a.next = null create a.next -> b", |world, a, b| {
        (a != b && world.nodes[b].is_some() && world.nodes[a]?.next.is_none()).then(|| world.link(a, Some(b)))
    }),
    Rule("match a: Node forbid { b, c: Node } create n: Node", |world, a, _| world.create(a, None)),
    Rule("match a: Node forbid { b, c: Node } create n: Node, n.next -> a", |world, a, _| world.create(a, Some(a))),
    Rule("match a: Node, a.mark delete a", |world, a, _| world.nodes[a]?.mark.then(|| world.delete(a))),
    Rule("match a, b: Node, a.next -> b delete b", |world, a, b| {
        (a != b && world.nodes[a]?.next == Some(b)).then(|| world.delete(b))
    }),
];

impl World {
    fn mark(mut self, slot: usize, mark: bool) -> Option<World> {
        (std::mem::replace(&mut self.nodes[slot].as_mut()?.mark, mark) != mark).then_some(self)
    }

    fn link(mut self, slot: usize, next: Option<usize>) -> World {
        self.nodes[slot] = self.nodes[slot].map(|node| Node { next, ..node });
        self
    }

    fn create(mut self, maker: usize, next: Option<usize>) -> Option<World> {
        self.nodes[maker]?;
        *self.nodes.iter_mut().find(|node| node.is_none())? = Some(Node { mark: false, next });
        Some(self)
    }

    fn delete(mut self, slot: usize) -> World {
        self.nodes[slot] = None;
        let holders = self.nodes.iter_mut().flatten().map(|node| &mut node.next).chain(&mut self.variables);
        holders.for_each(|holder| *holder = holder.filter(|&held| held != slot));
        self
    }

    fn bindings(self, variable: usize) -> impl Iterator<Item = World> {
        (0..SLOTS).filter(move |&slot| self.nodes[slot].is_some()).map(move |slot| {
            let mut world = self;
            world.variables[variable] = Some(slot);
            world
        })
    }
}

/// Every world that steps and bindings reach from the first.
struct Worlds {
    all: Vec<World>,
    successors: Vec<Vec<usize>>,
    bindings: Vec<[Vec<usize>; VARIABLES]>,
}

/// A formula, and whether it holds in each world.
type Formula = (String, Vec<bool>);

impl Worlds {
    fn new(start: World, rules: &[&Rule]) -> Self {
        let mut numbers = HashMap::from([(start, 0)]);
        let (mut all, mut successors, mut bindings) = (vec![start], Vec::new(), Vec::new());
        while let Some(&world) = all.get(successors.len()) {
            let mut number = |world| {
                *numbers.entry(world).or_insert_with(|| {
                    all.push(world);
                    all.len() - 1
                })
            };
            let matches = rules.iter().cartesian_product((0..SLOTS).cartesian_product(0..SLOTS));
            successors
                .push(matches.filter_map(|(rule, (a, b))| rule.1(world, a, b)).map(&mut number).dedup().collect());
            bindings.push(std::array::from_fn(|variable| world.bindings(variable).map(&mut number).collect()));
        }
        Worlds { all, successors, bindings }
    }

    fn each(&self, holds: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.all.len()).map(holds).collect()
    }

    /// A formula in which so many variables are `bound`.
    fn formula(&self, random: &mut Rng, depth: usize, bound: usize) -> Formula {
        match random.usize(..8) {
            _ if depth == 0 => self.atom(random, bound),
            0 => {
                let (text, holds) = self.formula(random, depth - 1, bound);
                (format!("not ({text})"), self.each(|world| !holds[world]))
            }
            1 => {
                let [(left, one), (right, other)] = [(); 2].map(|()| self.formula(random, depth - 1, bound));
                let (word, deciding) = [("and", false), ("or", true)][random.usize(..2)];
                let holds = |world: usize| if one[world] == deciding { deciding } else { other[world] };
                (format!("({left}) {word} ({right})"), self.each(holds))
            }
            2..5 if bound < VARIABLES => self.quantified(random, depth, bound),
            _ => self.temporal(random, depth, bound),
        }
    }

    fn atom(&self, random: &mut Rng, bound: usize) -> Formula {
        let [x, y, size] = [bound.max(1), bound.max(1), SLOTS + 1].map(|count| random.usize(..count));
        let node = |world: &World| world.nodes[world.variables[x]?];
        let atom = |text, holds: &dyn Fn(&World) -> bool| (text, self.all.iter().map(holds).collect());
        match random.usize(..if bound == 0 { 2 } else { 8 }) {
            0 => atom(format!("Node.allInstances()->size() = {size}"), &|world| {
                world.nodes.iter().flatten().count() == size
            }),
            1 => atom("Node.allInstances()->exists(mark)".to_owned(), &|world| {
                world.nodes.iter().flatten().any(|node| node.mark)
            }),
            2 => atom(format!("v{x}.oclIsUndefined()"), &|world| node(world).is_none()),
            3 => atom(format!("v{x} = v{y}"), &|world| world.variables[x] == world.variables[y]),
            4 | 5 => atom(format!("v{x}.mark and v{x} <> null"), &|world| node(world).is_some_and(|node| node.mark)),
            _ => atom(format!("v{x} <> null and v{x}.next = v{y}"), &|world| {
                node(world).is_some_and(|node| node.next == world.variables[y])
            }),
        }
    }

    fn quantified(&self, random: &mut Rng, depth: usize, variable: usize) -> Formula {
        let (body, holds) = self.formula(random, depth - 1, variable + 1);
        let count = |world: usize| self.bindings[world][variable].iter().filter(|&&inner| holds[inner]).count();
        let (name, rest, holds) = match random.usize(..3) {
            0 => ("forAll", "", self.each(|world| count(world) == self.bindings[world][variable].len())),
            1 => ("exists", "", self.each(|world| count(world) > 0)),
            _ => ("select", "->size() = 1", self.each(|world| count(world) == 1)),
        };
        (format!("Node.allInstances()->{name}(v{variable} | {body}){rest}"), holds)
    }

    fn temporal(&self, random: &mut Rng, depth: usize, bound: usize) -> Formula {
        let (always, (text, holds)) = (random.bool(), self.formula(random, depth - 1, bound));
        let onward = |world: usize, holds: &[bool]| {
            let mut next = self.successors[world].iter().map(|&next| holds[next]);
            if always { next.all(|holds| holds) } else { next.any(|holds| holds) }
        };
        let fixpoint = |left: &[bool], right: &[bool], weak: bool| {
            let mut set = self.each(|_| weak);
            loop {
                let goes_on = |world: usize| if self.successors[world].is_empty() { weak } else { onward(world, &set) };
                let next = self.each(|world| right[world] || (left[world] && goes_on(world)));
                if std::mem::replace(&mut set, next) == set {
                    return set;
                }
            }
        };
        let (path, holds) = match random.usize(..5) {
            0 => (format!("Next {text}"), self.each(|world| onward(world, &holds))),
            1 => (format!("Eventually {text}"), fixpoint(&self.each(|_| true), &holds, false)),
            2 => (format!("Globally {text}"), fixpoint(&holds, &self.each(|_| false), true)),
            form => {
                let (left, before) = self.formula(random, depth - 1, bound);
                let word = if form == 3 { "Unless" } else { "Until" };
                (format!("({left}) {word} {text}"), fixpoint(&before, &holds, form == 3))
            }
        };
        (format!("{} {path}", if always { "Always" } else { "Exists" }), holds)
    }
}

/// `POLYSPEC_SEEDS` tries more systems.
#[test]
fn verdicts_equal_a_fixpoint_without_merging() {
    let systems = std::env::var("POLYSPEC_SEEDS").map_or(SYSTEMS, |count| count.parse().expect("a number"));
    let mut verdicts = Vec::new();
    for seed in 0..systems {
        let mut random = Rng::with_seed(seed);
        let rules = RULES.iter().filter(|_| random.usize(..5) < 3).collect_vec();
        let start = World { nodes: [Some(Node::default()), Some(Node::default()), None], ..World::default() };
        let worlds = Worlds::new(start, &rules);
        let formulas = (0..FORMULAS).map(|_| worlds.formula(&mut random, 4, 0)).collect_vec();
        let rules = rules.iter().map(|rule| format!("rule step dangling {{ {} }}\n", rule.0)).join("");
        let properties =
            formulas.iter().enumerate().map(|(at, (text, _))| format!("property p{at}: {text}\n")).join("");
        let scratch = Scratch::new();
        scratch.write(
            "m.cocl",
            format!("class Node {{ mark: Bool, next: Node }}\nobjects {{ x, y: Node }}\n{rules}{properties}"),
        );
        for limit in ["", " --depth 2"] {
            let report = scratch.run(&format!("verify m.cocl --format json{limit}")).json();
            assert_eq!(items(&report["checks"]).len(), FORMULAS, "{:#}", report["diagnostics"]);
            for (check, (text, holds)) in items(&report["checks"]).iter().zip(&formulas) {
                let is_open = check["reason"].as_str().is_some_and(|reason| reason.contains("--depth"));
                if limit.is_empty() || !is_open && check["bounds"]["steps"].is_null() {
                    let expected = if holds[0] { "holds" } else { "violated" };
                    assert_eq!(check["verdict"], expected, "seed {seed}{limit}: {text}\n{rules}{}", check["reason"]);
                    assert_eq!(check["cause"]["value"], holds[0].to_string(), "seed {seed}{limit}: {text}");
                    verdicts.push(holds[0]);
                }
            }
        }
    }
    assert!(verdicts.iter().counts().values().all(|&count| count * 4 > verdicts.len() && count < verdicts.len()));
}
