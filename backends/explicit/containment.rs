//! Looks for a shortest trace of one system that no run of another matches, by a subset construction on the fly.
//!
//! A node is a state of the first system with the set of hidden states that matching runs may be in. A node is dropped
//! if an earlier one has the same state and a subset of its set, as whatever refutes it refutes that one as soon.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::limits::{Lease, Memory, Stop, Watch};
use super::solver::{Distinction, ENOUGH, MORE, Visited};
use super::steps::{Stepper, Steps, masked};
use crate::backends::{Answer, Counterexample, Task};
use crate::passes::scalar::{Move, ScalarSystem, SlotKind};

/// What a row costs in a set or a table, besides its words.
const ROW_OVERHEAD: usize = 64;

type Row = Vec<u64>;

struct Node {
    state: Row,
    hidden: BTreeSet<Row>,
    parent: Option<usize>,
    depth: usize,
}

/// For each state of the first system that matching runs reach, their hidden states.
struct Matches {
    hidden: FxHashMap<Row, BTreeSet<Row>>,
    lease: Lease,
}

struct Search {
    /// In a state of the joint system: the bits of the first system, and the others that later steps depend on.
    visible: Row,
    hidden: Row,
    /// The bits of the first system that later steps depend on.
    relevant: Row,
    nodes: Vec<Node>,
    known: FxHashMap<Row, Vec<usize>>,
    memory: Memory,
    lease: Lease,
}

/// Whether every path of the task's system is one of `joint`, whose state slots start with those of that system.
pub(crate) fn contains(task: &Task<'_>, joint: &ScalarSystem) -> Answer {
    let system = task.problem.scalar;
    let (alone, together) = match (Steps::new(system, Distinction::Results), Steps::new(joint, Distinction::Results)) {
        (Ok(alone), Ok(together)) => (alone, together),
        (Err(reason), _) | (_, Err(reason)) => return Answer::Unknown(reason),
    };
    let (own, read) = (system.slots(SlotKind::State), joint.read_by_steps());
    let bits = |slots: Vec<_>, steps: &Steps| together.layout.bits(slots)[..steps.layout.state_words].to_vec();
    let (relevant, hidden) = read.into_iter().partition(|slot| own.binary_search(slot).is_ok());
    let memory = Memory::new(task.memory);
    let mut search = Search {
        visible: bits(own, &alone),
        hidden: bits(hidden, &together),
        relevant: bits(relevant, &alone),
        nodes: Vec::new(),
        known: FxHashMap::default(),
        lease: memory.lease(),
        memory,
    };
    search.run(task, &alone, &together).unwrap_or_else(|stop| Answer::Unknown(stop.explain(task, search.nodes.len())))
}

impl Search {
    fn run(&mut self, task: &Task<'_>, alone: &Steps, joint: &Steps) -> Result<Answer, Stop> {
        let (watch, mut matches) = (Watch::start(task), self.no_matches());
        let _ = joint.each_initial(watch, &mut |state| self.note(&mut matches, state))?;
        let mut flow = alone.each_initial(watch, &mut |state| self.add(state, None, &mut matches))?;
        let (mut stepper, mut matcher, mut next) = (Stepper::new(alone), Stepper::new(joint), 0);
        while flow.is_continue() {
            watch.check()?;
            let Some(node) = self.nodes.get(next) else { return Ok(Answer::Holds) };
            if task.depth == Some(node.depth) {
                return Ok(Answer::HoldsUpTo(node.depth));
            }
            let (state, mut matches) = (node.state.clone(), self.no_matches());
            for mut both in node.hidden.iter().cloned() {
                both.iter_mut().zip(&state).for_each(|(word, visible)| *word |= visible);
                let _ = matcher.each(&both, watch, |step| {
                    if step.by == Move::Idle { MORE } else { self.note(&mut matches, step.next) }
                })?;
            }
            flow = stepper.each(&state, watch, |step| self.add(step.next, Some(next), &mut matches))?;
            next += 1;
        }
        let backward = std::iter::successors(self.nodes.last(), |node| self.nodes.get(node.parent?));
        let mut states: Vec<&[u64]> = backward.map(|node| &node.state[..]).collect();
        states.reverse();
        Ok(Answer::Violated(Counterexample::Scalar(alone.path(&states, None, task.memory, watch)?)))
    }

    fn no_matches(&self) -> Matches {
        Matches { hidden: FxHashMap::default(), lease: self.memory.lease() }
    }

    fn note(&self, matches: &mut Matches, state: &[u64]) -> Visited {
        if matches.hidden.entry(masked(state, &self.visible)).or_default().insert(masked(state, &self.hidden)) {
            matches.lease.grow(2 * (size_of_val(state) + ROW_OVERHEAD))?;
        }
        MORE
    }

    /// Has seen enough if no run matches the state. That node is then the last.
    fn add(&mut self, state: &[u64], parent: Option<usize>, matches: &mut Matches) -> Visited {
        let hidden = matches.hidden.get(state).cloned().unwrap_or_default();
        let (rivals, is_matched) = (self.known.entry(masked(state, &self.relevant)).or_default(), !hidden.is_empty());
        if !rivals.iter().any(|&rival| self.nodes[rival].hidden.is_subset(&hidden)) {
            self.lease.grow((hidden.len() + 4) * (size_of_val(&self.hidden[..]) + ROW_OVERHEAD))?;
            rivals.push(self.nodes.len());
            let depth = parent.map_or(0, |parent| self.nodes[parent].depth + 1);
            self.nodes.push(Node { state: state.to_vec(), hidden, parent, depth });
        }
        if is_matched { MORE } else { ENOUGH }
    }
}
