//! Walks the automaton of each container in the library beside one of Rust's own.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};

use crate::program::run;

/// A container of one-character values, which runs a call and gives what that returns.
trait Real: Clone + Default {
    fn call(&mut self, method: &str, arguments: &[&str]) -> String;

    /// Runs a modifier that returns nothing.
    fn change(&mut self, work: impl FnOnce(&mut Self)) -> String {
        work(self);
        String::new()
    }

    /// The same just for containers that are equal.
    fn contents(&self) -> Vec<String>;

    fn run(&self, call: &str) -> (Self, String) {
        let (method, arguments) = call.trim_end_matches(')').split_once('(').expect("a call");
        let (mut after, arguments) = (self.clone(), arguments.split_terminator(", ").collect::<Vec<_>>());
        let result = match method {
            "size" => self.contents().len().to_string(),
            "isEmpty" => self.contents().is_empty().to_string(),
            _ => after.call(method, &arguments),
        };
        (after, result)
    }
}

fn or(value: Option<impl ToString>, exception: &str) -> String {
    value.map_or(exception.to_owned(), |value| value.to_string())
}

impl Real for VecDeque<String> {
    fn call(&mut self, method: &str, arguments: &[&str]) -> String {
        match (method, arguments) {
            ("addFirst", &[element]) => self.change(|all| all.push_front(element.into())),
            ("addLast", &[element]) => self.change(|all| all.push_back(element.into())),
            ("removeFirst", []) => or(self.pop_front(), "NoSuchElement"),
            ("removeLast", []) => or(self.pop_back(), "NoSuchElement"),
            ("clear", []) => self.change(Self::clear),
            ("getFirst", []) => or(self.front(), "NoSuchElement"),
            ("getLast", []) => or(self.back(), "NoSuchElement"),
            ("contains", &[element]) => self.contains(&element.into()).to_string(),
            _ => panic!("no method {method}"),
        }
    }

    fn contents(&self) -> Vec<String> {
        self.clone().into()
    }
}

impl Real for BinaryHeap<Reverse<String>> {
    fn call(&mut self, method: &str, arguments: &[&str]) -> String {
        match (method, arguments) {
            ("add", &[element]) => self.change(|all| all.push(Reverse(element.into()))),
            ("poll", []) => or(self.pop().map(|least| least.0), "Null"),
            ("remove", &[element]) => {
                let mut is_found = false;
                self.retain(|each| each.0 != element || std::mem::replace(&mut is_found, true));
                is_found.to_string()
            }
            ("clear", []) => self.change(Self::clear),
            ("peek", []) => or(self.peek().map(|least| &least.0), "Null"),
            ("contains", &[element]) => self.iter().any(|each| each.0 == element).to_string(),
            _ => panic!("no method {method}"),
        }
    }

    fn contents(&self) -> Vec<String> {
        self.clone().into_sorted_vec().into_iter().map(|each| each.0).collect()
    }
}

impl Real for Vec<String> {
    fn call(&mut self, method: &str, arguments: &[&str]) -> String {
        match (method, arguments) {
            ("push", &[element]) => self.change(|all| all.push(element.into())),
            ("pop", []) => or(self.pop(), "EmptyStack"),
            ("clear", []) => self.change(Self::clear),
            ("peek", []) => or(self.last(), "EmptyStack"),
            ("get", &[index]) => or(index.parse().ok().and_then(|index: usize| self.get(index)), "OutOfBounds"),
            ("search", &[element]) => or(self.iter().rev().position(|each| each == element).map(|at| at + 1), "-1"),
            _ => panic!("no method {method}"),
        }
    }

    fn contents(&self) -> Vec<String> {
        self.clone()
    }
}

impl Real for BTreeMap<String, String> {
    fn call(&mut self, method: &str, arguments: &[&str]) -> String {
        match (method, arguments) {
            ("put", &[key, value]) => or(self.insert(key.into(), value.into()), "Null"),
            ("remove", &[key]) => or(self.remove(key), "Null"),
            ("clear", []) => self.change(Self::clear),
            ("get", &[key]) => or(self.get(key), "Null"),
            ("containsKey", &[key]) => self.contains_key(key).to_string(),
            ("containsValue", &[value]) => self.values().any(|each| each == value).to_string(),
            ("firstKey", []) => or(self.keys().next(), "NoSuchElement"),
            ("lastKey", []) => or(self.keys().next_back(), "NoSuchElement"),
            _ => panic!("no method {method}"),
        }
    }

    fn contents(&self) -> Vec<String> {
        self.iter().map(|(key, value)| format!("{key}{value}")).collect()
    }
}

impl Real for BTreeSet<String> {
    fn call(&mut self, method: &str, arguments: &[&str]) -> String {
        match (method, arguments) {
            ("add", &[element]) => self.insert(element.into()).to_string(),
            ("remove", &[element]) => self.remove(element).to_string(),
            ("pollFirst", []) => or(self.pop_first(), "Null"),
            ("pollLast", []) => or(self.pop_last(), "Null"),
            ("clear", []) => self.change(Self::clear),
            ("first", []) => or(self.first(), "NoSuchElement"),
            ("last", []) => or(self.last(), "NoSuchElement"),
            ("ceiling", &[element]) => or(self.range(element.to_owned()..).next(), "Null"),
            ("contains", &[element]) => self.contains(element).to_string(),
            _ => panic!("no method {method}"),
        }
    }

    fn contents(&self) -> Vec<String> {
        self.iter().cloned().collect()
    }
}

/// What each observer returns and where each modifier leads, by the text of the call.
#[derive(Default)]
struct State {
    observed: BTreeMap<String, String>,
    steps: BTreeMap<String, usize>,
}

fn drawn_automaton(name: &str) -> Vec<State> {
    let dot = run(["explore", &format!("stdlib/adt/{name}.adt"), "--dot", "-"]).stdout;
    let mut states = Vec::<State>::new();
    for (head, rest) in dot.lines().filter_map(|line| line.split_once(" [label=\"")) {
        let (label, _) = rest.split_once('"').expect("a closed label");
        let number = |node: &str| node.trim()[1..].parse::<usize>().expect("a state");
        if let Some((from, to)) = head.split_once("->") {
            assert_eq!(states[number(from)].steps.insert(label.to_owned(), number(to)), None);
        } else {
            let pairs = label.split_terminator("\\l").map(|line| line.split_once(" = ").expect("an observation"));
            let observed = pairs.map(|(call, value)| (call.to_owned(), value.to_owned())).collect();
            states.push(State { observed, ..State::default() });
        }
    }
    states
}

/// Checks that states and containers of at most `size` correspond one to one, and agree on every call.
fn walk<R: Real>(name: &str, size: usize, expected: [usize; 3]) {
    let states = drawn_automaton(name);
    let (modifiers, observers) = (states[0].steps.keys(), states[0].observed.keys());
    assert_eq!([states.len(), modifiers.len(), observers.len()], expected, "states, modifiers and observers");
    let (mut numbers, mut pending) = (BTreeMap::from([(Vec::new(), 0)]), vec![(R::default(), 0)]);
    while let Some((real, state)) = pending.pop() {
        let observed = observers.clone().map(|call| (call.clone(), real.run(call).1)).collect();
        assert_eq!(states[state].observed, observed, "in {:?}", real.contents());
        for call in modifiers.clone() {
            let (after, target) = (real.run(call).0, states[state].steps.get(call));
            assert_eq!(target.is_some(), after.contents().len() <= size, "{call} in {:?}", real.contents());
            let Some(&target) = target else { continue };
            match numbers.insert(after.contents(), target) {
                Some(known) => assert_eq!(known, target, "{call} in {:?}", real.contents()),
                None => pending.push((after, target)),
            }
        }
    }
    assert_eq!(numbers.values().collect::<BTreeSet<_>>().len(), states.len());
    assert_eq!(numbers.len(), states.len());
}

#[test]
fn array_deque_is_vec_deque() {
    walk::<VecDeque<String>>("ArrayDeque", 3, [40, 9, 9]);
}

#[test]
fn priority_queue_is_binary_heap() {
    walk::<BinaryHeap<Reverse<String>>>("PriorityQueue", 5, [56, 8, 10]);
}

#[test]
fn stack_is_vec() {
    walk::<Vec<String>>("Stack", 7, [255, 4, 10]);
}

#[test]
fn tree_map_is_btree_map() {
    walk::<BTreeMap<String, String>>("TreeMap", 3, [64, 13, 25]);
}

#[test]
fn tree_set_is_btree_set() {
    walk::<BTreeSet<String>>("TreeSet", 6, [64, 15, 30]);
}
