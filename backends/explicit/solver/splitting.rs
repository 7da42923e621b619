//! Backtracking over the ranges of slots: narrow them by the condition, then halve one.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ENOUGH, MORE, Visited, count_through, narrowing};
use crate::backends::explicit::code::Literal;
use crate::backends::explicit::layout::{Field, Layout};
use crate::backends::explicit::limits::{Stop, Watch};
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId, SlotKind};

/// Narrowing can creep a value at a time, so after this many rounds a split takes over.
const NARROWING_ROUNDS: usize = 8;

/// Finds values for the unknown slots that make a condition true: at least one solution for each value
/// that the results can take, and none twice.
///
/// It has its own copy of the nodes, numbered from zero.
pub(crate) struct Solver {
    nodes: Vec<Node>,
    condition: Literal,
    results: Vec<NodeId>,
    unknown: Vec<(NodeId, Field)>,
    given: Vec<(NodeId, Field)>,
}

impl Solver {
    /// Solves for the slots of one kind. The `enumerated` slots count as results.
    pub(in crate::backends::explicit) fn new(
        circuit: &Circuit,
        layout: &Layout,
        kind: SlotKind,
        condition: Literal,
        results: &[NodeId],
        enumerated: &[SlotId],
    ) -> Solver {
        Solver::for_slots(circuit, layout, |slot| circuit[slot].kind == kind, condition, results, enumerated)
    }

    /// The same for any slots.
    pub(super) fn for_slots(
        circuit: &Circuit,
        layout: &Layout,
        is_unknown: impl Fn(SlotId) -> bool,
        condition: Literal,
        results: &[NodeId],
        enumerated: &[SlotId],
    ) -> Solver {
        let cone = circuit.cone(results.iter().copied().chain([condition.node]));
        let copies: FxHashMap<NodeId, NodeId> = cone.iter().copied().zip((0..).map(NodeId::new)).collect();
        let mut nodes: Vec<Node> = cone.iter().map(|&node| circuit[node].map_operands(|each| copies[&each])).collect();
        let read: FxHashSet<SlotId> = circuit.support(cone).into_iter().collect();
        nodes.extend(enumerated.iter().filter(|slot| !read.contains(slot)).map(|&slot| Node::Slot(slot)));
        let enumerated: FxHashSet<&SlotId> = enumerated.iter().collect();
        let mut results: Vec<NodeId> = results.iter().map(|result| copies[result]).collect();
        let (mut unknown, mut given) = (Vec::new(), Vec::new());
        for (id, node) in (0..).map(NodeId::new).zip(&nodes) {
            if let Node::Slot(slot) = node {
                if is_unknown(*slot) { &mut unknown } else { &mut given }.push((id, layout[*slot]));
                results.extend(enumerated.contains(slot).then_some(id));
            }
        }
        Solver { nodes, condition: Literal { node: copies[&condition.node], ..condition }, results, unknown, given }
    }

    /// Visits the frame with each solution in it.
    pub(in crate::backends::explicit) fn each(
        &self,
        frame: &mut [u64],
        watch: Watch<'_>,
        visit: &mut dyn FnMut(&[u64]) -> Visited,
    ) -> Visited {
        let mut attempt = Attempt::new(self, frame);
        for round in 0.. {
            watch.check_at(round)?;
            if attempt.narrow() {
                let Some(free) = attempt.free_slots() else {
                    attempt.split()?;
                    continue;
                };
                for (node, field) in &self.unknown {
                    field.write(frame, attempt.ranges[node.index()].nearest_zero());
                }
                if count_through(&free, frame, watch, visit)?.is_break() {
                    return ENOUGH;
                }
            }
            if !attempt.backtrack() {
                break;
            }
        }
        MORE
    }
}

/// The half of a slot's range that is yet to be tried.
struct Alternative {
    slot: NodeId,
    range: Interval,
    trail: usize,
    /// Whether no result depends on the split, so that one solution is enough.
    seeks_witness: bool,
}

/// The state of one enumeration.
struct Attempt<'a> {
    solver: &'a Solver,
    /// Those of slots are chosen, and the others follow from them.
    ranges: Vec<Interval>,
    wanted: Vec<Interval>,
    /// The earlier ranges of slots.
    trail: Vec<(NodeId, Interval)>,
    alternatives: Vec<Alternative>,
}

impl<'a> Attempt<'a> {
    fn new(solver: &'a Solver, frame: &[u64]) -> Self {
        let mut ranges = vec![Interval::ALL; solver.nodes.len()];
        for (node, field) in &solver.given {
            ranges[node.index()] = Interval::new(field.read(frame), field.read(frame));
        }
        for (node, field) in &solver.unknown {
            ranges[node.index()] = Interval::new(field.low, field.high);
        }
        Attempt { solver, ranges, wanted: Vec::new(), trail: Vec::new(), alternatives: Vec::new() }
    }

    fn restrict(&mut self, slot: NodeId, range: Interval) {
        self.trail.push((slot, std::mem::replace(&mut self.ranges[slot.index()], range)));
    }

    /// Narrows the slots and brings all ranges up to date. False if the condition cannot be true.
    fn narrow(&mut self) -> bool {
        let Solver { nodes, condition, .. } = self.solver;
        for round in 0.. {
            for (position, node) in nodes.iter().enumerate().filter(|(_, node)| !matches!(node, Node::Slot(_))) {
                self.ranges[position] = narrowing::range(node, &self.ranges);
            }
            if let Some(value) = self.ranges[condition.node.index()].single() {
                return value == i128::from(condition.truth);
            }
            let before = self.trail.len();
            if round < NARROWING_ROUNDS && !self.push_condition_down() {
                return false;
            }
            if self.trail.len() == before {
                break;
            }
        }
        true
    }

    fn push_condition_down(&mut self) -> bool {
        let Solver { nodes, condition, .. } = self.solver;
        self.wanted.clone_from(&self.ranges);
        self.wanted[condition.node.index()] = narrowing::truth(condition.truth);
        for (position, node) in nodes.iter().enumerate().rev() {
            match (node, self.wanted[position]) {
                (_, wanted) if wanted == self.ranges[position] => {}
                (_, wanted) if wanted.is_empty() => return false,
                (Node::Slot(_), wanted) => self.restrict(NodeId::new(position), wanted),
                (_, wanted) => narrowing::narrow_operands(node, wanted, &mut self.wanted),
            }
        }
        true
    }

    /// Once the condition is true and every undecided result is a slot: those slots, each of whose values is
    /// a solution.
    fn free_slots(&mut self) -> Option<Vec<(Field, RangeInclusive<i128>)>> {
        let Solver { condition, results, unknown, .. } = self.solver;
        self.ranges[condition.node.index()].single()?;
        while self.alternatives.pop_if(|alternative| alternative.seeks_witness).is_some() {}
        let undecided = results.iter().filter(|result| self.ranges[result.index()].single().is_none());
        let slots = undecided.map(|result| unknown.binary_search_by_key(result, |&(slot, _)| slot).ok());
        let slots = slots.collect::<Option<BTreeSet<usize>>>()?;
        let free = |position: usize| {
            let (slot, field) = unknown[position];
            self.ranges[slot.index()].ends().map(|(low, high)| (field, low..=high))
        };
        slots.into_iter().map(free).collect()
    }

    /// Halves a slot that the condition or a result still depends on. There is none only after an overflow.
    fn split(&mut self) -> Result<(), Stop> {
        let condition = self.solver.condition.node;
        let is_met = self.ranges[condition.index()].single().is_some();
        let (for_condition, for_results) = (self.influences(&[condition]), self.influences(&self.solver.results));
        // Slots that matter to both come first. After them the condition and the results are independent.
        let rank = |slot: NodeId| match (for_condition[slot.index()], for_results[slot.index()]) {
            (false, false) => None,
            (condition, results) => {
                Some((!condition, !results, self.ranges[slot.index()].size().unwrap_or(u128::MAX), slot))
            }
        };
        let best = self.solver.unknown.iter().filter_map(|&(slot, _)| rank(slot)).min();
        let Some((_, seeks_witness, _, slot)) =
            best.filter(|&(is_for_results_only, ..)| is_met || !is_for_results_only)
        else {
            return Err(Stop::Overflow);
        };
        let (low, high) = self.ranges[slot.index()].ends().expect("a slot's range lies within its field's");
        let middle = low + (high.abs_diff(low) / 2) as i128;
        let range = Interval::new(middle + 1, high);
        self.alternatives.push(Alternative { slot, range, trail: self.trail.len(), seeks_witness });
        self.restrict(slot, Interval::new(low, middle));
        Ok(())
    }

    /// For each node, whether it is undecided and may yet change the value of a root.
    fn influences(&self, roots: &[NodeId]) -> Vec<bool> {
        let mut influences = vec![false; self.ranges.len()];
        let mut pending = roots.to_vec();
        while let Some(node) = pending.pop() {
            if self.ranges[node.index()].single().is_some() || std::mem::replace(&mut influences[node.index()], true) {
                continue;
            }
            match self.solver.nodes[node.index()] {
                Node::If(condition, a, _) if self.ranges[condition.index()].single() == Some(1) => pending.push(a),
                Node::If(condition, _, b) if self.ranges[condition.index()].single() == Some(0) => pending.push(b),
                ref other => pending.extend(other.operands()),
            }
        }
        influences
    }

    /// Moves on to the latest alternative. False if there is none.
    fn backtrack(&mut self) -> bool {
        let Some(Alternative { slot, range, trail, .. }) = self.alternatives.pop() else { return false };
        for (slot, earlier) in self.trail.drain(trail..).rev() {
            self.ranges[slot.index()] = earlier;
        }
        self.restrict(slot, range);
        true
    }
}
