//! What is known about nodes, given the values of the slots and some assumed conditions.
//!
//! Values flow up from the slots on demand, and assumptions flow down to them. Every fact that is
//! stored is true of all valuations that satisfy the assumptions, however stale it is.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::values::Values;
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId, Sort};
use crate::stack::with_room;

/// The work after which one condition or update is no longer split into cases.
const SPLITTING_ALLOWANCE: usize = 2000;
/// How often a condition is pushed down, since each time may sharpen what the next one sees.
const PASSES: usize = 3;

/// The values of each slot.
pub(super) type Environment = PrimaryMap<SlotId, Values>;

#[derive(Clone, Copy)]
struct Fact {
    values: Values,
    /// The fact is worked out again from the operands if this is not the present epoch.
    epoch: usize,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// It follows from the operands.
    Derived,
    /// It is assumed, and has been pushed down to the operands in this epoch.
    Assumed,
    /// It was assumed in an earlier epoch, so the operands may have more to learn from it now.
    AssumedEarlier,
}

pub(super) struct Knowledge<'a> {
    circuit: &'a Circuit,
    pub(super) slots: Environment,
    facts: Vec<Option<Fact>>,
    /// The facts that were overwritten, oldest first.
    trail: Vec<(NodeId, Option<Fact>)>,
    epoch: usize,
    epochs_used: usize,
    /// The slots that were looked at, with repeats. Results depend on no others.
    pub(super) slots_read: Vec<SlotId>,
    /// The number of nodes visited so far.
    pub(super) work: usize,
    splitting_ends: usize,
}

impl<'a> Knowledge<'a> {
    pub(super) fn new(circuit: &'a Circuit, slots: Environment) -> Self {
        let facts = vec![None; circuit.node_count()];
        let (trail, slots_read) = (Vec::new(), Vec::new());
        Knowledge { circuit, slots, facts, trail, epoch: 0, epochs_used: 0, slots_read, work: 0, splitting_ends: 0 }
    }

    /// What `conclude` finds out where `condition` is true; nothing if it cannot be.
    pub(super) fn supposing<T>(
        &mut self,
        condition: NodeId,
        truth: Values,
        conclude: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        self.scoped(|this| {
            for _ in 0..PASSES {
                let start = this.trail.len();
                this.splitting_ends = this.work + SPLITTING_ALLOWANCE;
                this.assume(condition, truth)?;
                this.refresh();
                if this.refined_slots(start).is_empty() {
                    break;
                }
            }
            this.values(condition).meet(truth)?;
            Some(conclude(this))
        })
    }

    /// The values of `node`.
    pub(super) fn values(&mut self, node: NodeId) -> Values {
        let known = self.facts[node.index()];
        if let Some(fact) = known.filter(|fact| fact.epoch == self.epoch) {
            return fact.values;
        }
        let derived = with_room(|| self.derive(node));
        // If they have nothing in common the assumptions are contradictory, and either will do.
        let values = known.and_then(|fact| fact.values.meet(derived)).unwrap_or(derived);
        let was_assumed = known.is_some_and(|fact| fact.origin != Origin::Derived);
        self.record(node, values, if was_assumed { Origin::AssumedEarlier } else { Origin::Derived });
        values
    }

    /// The values that an update can give `slot` other than by leaving it alone, if any.
    pub(super) fn new_values(&mut self, slot: SlotId, update: NodeId) -> Option<Values> {
        self.splitting_ends = self.work + SPLITTING_ALLOWANCE;
        self.branch_values(slot, update)
    }

    fn branch_values(&mut self, slot: SlotId, node: NodeId) -> Option<Values> {
        match self.circuit[node] {
            Node::Slot(same) if same == slot => None,
            Node::If(condition, then, otherwise) if self.work < self.splitting_ends => {
                let branches = [(Values::TRUE, then), (Values::FALSE, otherwise)].into_iter();
                let values = branches.filter_map(|(truth, branch)| {
                    self.scoped(|this| {
                        this.assume(condition, truth)?;
                        if this.circuit.sort(branch) == Sort::Int {
                            this.refresh();
                        }
                        with_room(|| this.branch_values(slot, branch))
                    })
                });
                values.reduce(Values::join)
            }
            _ => Some(self.values(node)),
        }
    }

    fn derive(&mut self, node: NodeId) -> Values {
        let circuit = self.circuit;
        match circuit[node] {
            Node::Slot(slot) => {
                self.slots_read.push(slot);
                self.slots[slot]
            }
            Node::And(ref all) => self.connective(all, Values::FALSE),
            Node::Or(ref all) => self.connective(all, Values::TRUE),
            Node::If(condition, then, otherwise) => match self.values(condition) {
                Values::TRUE => self.values(then),
                Values::FALSE => self.values(otherwise),
                _ => self.values(then).join(self.values(otherwise)),
            },
            Node::Const(_, value) => Values::only(value),
            Node::String(..) => Values::within(circuit.range(node)),
            Node::Not(a) => negated(self.values(a)),
            Node::Equal(a, b) if self.values(a).meet(self.values(b)).is_none() => Values::FALSE,
            Node::Equal(a, b)
            | Node::Less(a, b)
            | Node::Add(a, b)
            | Node::Subtract(a, b)
            | Node::Multiply(a, b)
            | Node::Divide(a, b)
            | Node::Remainder(a, b) => {
                let (left, right) = (self.values(a).range(), self.values(b).range());
                Values::within(circuit[node].range(|operand| if operand == a { left } else { right }))
            }
        }
    }

    fn connective(&mut self, operands: &[NodeId], decisive: Values) -> Values {
        let mut result = negated(decisive);
        for &operand in operands {
            self.work += 1;
            match self.values(operand) {
                values if values == decisive => return decisive,
                Values::EITHER => result = Values::EITHER,
                _ => {}
            }
        }
        result
    }

    /// Takes it that `node` has one of the `wanted` values; nothing if it cannot.
    fn assume(&mut self, node: NodeId, wanted: Values) -> Option<()> {
        let known = self.values(node);
        let values = known.meet(wanted)?;
        if values == known && self.facts[node.index()].is_some_and(|fact| fact.origin != Origin::AssumedEarlier) {
            return Some(());
        }
        self.record(node, values, Origin::Assumed);
        with_room(|| self.push_down(node, values))
    }

    fn push_down(&mut self, node: NodeId, values: Values) -> Option<()> {
        let circuit = self.circuit;
        match (&circuit[node], values) {
            (&Node::Not(a), _) => self.assume(a, negated(values)),
            (Node::And(all), Values::TRUE) | (Node::Or(all), Values::FALSE) => {
                all.iter().try_for_each(|&operand| self.assume(operand, values))
            }
            (Node::And(all) | Node::Or(all), _) => self.assume_one_of(all.iter().map(|&each| vec![(each, values)])),
            (&Node::If(condition, then, otherwise), _) => self.assume_one_of(
                [(Values::TRUE, then), (Values::FALSE, otherwise)]
                    .into_iter()
                    .map(|(truth, branch)| vec![(condition, truth), (branch, values)]),
            ),
            (&Node::Equal(a, b), Values::TRUE) => {
                let common = self.values(a).meet(self.values(b))?;
                self.assume(a, common).and_then(|()| self.assume(b, common))
            }
            (&Node::Equal(a, b), _) => self.assume_apart(a, b).and_then(|()| self.assume_apart(b, a)),
            (&Node::Less(a, b), Values::TRUE) => self.assume_below(a, b, 1),
            (&Node::Less(a, b), _) => self.assume_below(b, a, 0),
            (&Node::Add(a, b), _) => {
                self.assume_result(a, Node::Subtract(node, b))?;
                self.assume_result(b, Node::Subtract(node, a))
            }
            (&Node::Subtract(a, b), _) => {
                self.assume_result(a, Node::Add(node, b))?;
                self.assume_result(b, Node::Subtract(a, node))
            }
            (Node::String(..), _) => Some(()),
            (Node::Const(..) | Node::Slot(_) | Node::Multiply(..) | Node::Divide(..) | Node::Remainder(..), _) => {
                Some(())
            }
        }
    }

    fn assume_apart(&mut self, node: NodeId, other: NodeId) -> Option<()> {
        let Some(excluded) = self.values(other).single() else { return Some(()) };
        let rest = self.values(node).without(excluded)?;
        self.assume(node, rest)
    }

    /// Takes it that `a + gap <= b`.
    fn assume_below(&mut self, a: NodeId, b: NodeId, gap: i128) -> Option<()> {
        let high = self.values(b).range().high.and_then(|high| high.checked_sub(gap));
        self.assume(a, Values::within(Interval { low: None, high }))?;
        let low = self.values(a).range().low.and_then(|low| low.checked_add(gap));
        self.assume(b, Values::within(Interval { low, high: None }))
    }

    /// Takes it that `node` equals the result of `operation`.
    fn assume_result(&mut self, node: NodeId, operation: Node) -> Option<()> {
        let ranges: FxHashMap<_, _> = operation.operands().into_iter().map(|a| (a, self.values(a).range())).collect();
        self.assume(node, Values::within(operation.range(|operand| ranges[&operand])))
    }

    /// Takes it that all assumptions of some case hold: a slot is refined if each case refines it.
    fn assume_one_of(&mut self, cases: impl Iterator<Item = Vec<(NodeId, Values)>>) -> Option<()> {
        let is_possible = |case: &Vec<_>| case.iter().all(|&(node, wanted)| self.values(node).meet(wanted).is_some());
        let cases: Vec<_> = cases.filter(is_possible).collect();
        let assume_all =
            |this: &mut Self, case: &[_]| case.iter().try_for_each(|&(node, wanted)| this.assume(node, wanted));
        if let [only] = &cases[..] {
            return assume_all(self, only);
        }
        let mut common: Option<FxHashMap<NodeId, Values>> = None;
        for case in &cases {
            if self.work >= self.splitting_ends || common.as_ref().is_some_and(FxHashMap::is_empty) {
                return Some(());
            }
            let start = self.trail.len();
            let Some(mut refined) = self.scoped(|this| assume_all(this, case).map(|()| this.refined_slots(start)))
            else {
                continue;
            };
            if let Some(earlier) = &common {
                refined
                    .retain(|node, values| earlier.get(node).inspect(|&&other| *values = values.join(other)).is_some());
            }
            common = Some(refined);
        }
        common?.into_iter().try_for_each(|(node, values)| self.assume(node, values))
    }

    /// The slot nodes that have lost values since the trail was `start` long.
    fn refined_slots(&self, start: usize) -> FxHashMap<NodeId, Values> {
        let refined = self.trail[start..].iter().filter_map(|&(node, before)| {
            let now = self.facts[node.index()]?.values;
            (matches!(self.circuit[node], Node::Slot(_)) && before?.values != now).then_some((node, now))
        });
        refined.collect()
    }

    fn record(&mut self, node: NodeId, values: Values, origin: Origin) {
        self.work += 1;
        self.trail.push((node, self.facts[node.index()].replace(Fact { values, epoch: self.epoch, origin })));
    }

    /// Has all facts worked out again when they are next needed, to gain from the assumptions.
    fn refresh(&mut self) {
        self.epochs_used += 1;
        self.epoch = self.epochs_used;
    }

    /// Runs `work`, and then forgets all that it has assumed and derived.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (start, epoch) = (self.trail.len(), self.epoch);
        let result = work(self);
        for (node, fact) in self.trail.drain(start..).rev() {
            self.facts[node.index()] = fact;
        }
        self.epoch = epoch;
        result
    }
}

fn negated(truth: Values) -> Values {
    truth.single().map_or(Values::EITHER, |truth| Values::only(1 - truth))
}
