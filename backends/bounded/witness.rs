//! Generalises one step into a condition on states that implies a step.
//!
//! Each choice in the step's guard is replaced by a term that is held to the choice's range. Any terms would be
//! sound. These keep the guard true in the step's state, and follow the comparisons that make it true there, so
//! that they fit many other states too.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::passes::scalar::{Circuit, Node, NodeId, SlotId, Sort, Valuation};

/// A choice with at most this many values keeps its value, unless an equation defines it.
const FEW_VALUES: u128 = 8;
/// The comparisons that are tried for the value of one choice.
const MOST_BOUNDS: usize = 16;

/// A condition on state slots that is true in `step`, and implies that one of `guards` can be met.
/// Nothing if that takes numbers beyond 128 bits.
pub(super) fn of_step(circuit: &mut Circuit, guards: &[NodeId], step: Valuation) -> Option<NodeId> {
    let (&condition, _) = guards.iter().zip(circuit.evaluate(guards, &step)?).find(|&(_, truth)| truth == 1)?;
    let mut projection = Projection { circuit, condition, valuation: step, values: FxHashMap::default() };
    loop {
        let choices = projection.circuit.choices_in([projection.condition]);
        if choices.is_empty() {
            let is_true = projection.circuit.evaluate(&[projection.condition], &projection.valuation)? == [1];
            return is_true.then_some(projection.condition);
        }
        let comparisons = projection.deciding_comparisons()?;
        let mut terms = projection.solve_equations(&comparisons);
        if terms.is_empty() {
            terms = projection.settle(&choices, &comparisons);
        }
        projection.replace(&terms);
    }
}

type Terms = BTreeMap<SlotId, NodeId>;

/// The sides of `=` or `<`, and whether it is an equation that holds.
#[derive(Clone, Copy)]
struct Comparison {
    node: NodeId,
    sides: [NodeId; 2],
    is_equation: bool,
}

struct Projection<'c> {
    circuit: &'c mut Circuit,
    /// True in `valuation`.
    condition: NodeId,
    valuation: Valuation,
    /// Of the nodes of `condition`.
    values: FxHashMap<NodeId, i128>,
}

impl Projection<'_> {
    /// The comparisons on whose truth that of the condition rests.
    fn deciding_comparisons(&mut self) -> Option<Vec<Comparison>> {
        let cone = self.circuit.cone([self.condition]);
        self.values = cone.iter().copied().zip(self.circuit.evaluate(&cone, &self.valuation)?).collect();
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![self.condition]);
        while let Some(node) = pending.pop() {
            let value = self.values[&node];
            let first_alike = |all: &[NodeId]| all.iter().copied().find(|each| self.values[each] == value);
            match self.circuit[node] {
                _ if !seen.insert(node) => {}
                Node::And(ref all) if value == 0 => pending.extend(first_alike(all)),
                Node::Or(ref all) if value == 1 => pending.extend(first_alike(all)),
                Node::If(condition, then, otherwise) => {
                    pending.extend([condition, self.branch(condition, then, otherwise)])
                }
                Node::Equal(a, b) | Node::Less(a, b) => {
                    let is_equation = value == 1 && matches!(self.circuit[node], Node::Equal(..));
                    found.push(Comparison { node, sides: [a, b], is_equation });
                    pending.extend([a, b]);
                }
                ref other => pending.extend(other.operands()),
            }
        }
        Some(found)
    }

    fn branch(&self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        if self.values[&condition] == 1 { then } else { otherwise }
    }

    /// Terms for choices that equations define. None of the terms reads any of those choices.
    fn solve_equations(&mut self, comparisons: &[Comparison]) -> Terms {
        let (mut terms, mut read) = (Terms::new(), FxHashSet::default());
        for equation in comparisons.iter().filter(|comparison| comparison.is_equation) {
            let choices = self.circuit.choices_in([equation.node]);
            if choices.iter().any(|choice| terms.contains_key(choice)) {
                continue;
            }
            let mut unread = choices.iter().filter(|choice| !read.contains(*choice));
            if let Some((choice, term)) =
                unread.find_map(|&choice| Some((choice, self.isolate(choice, equation.sides)?)))
            {
                terms.insert(choice, term);
                read.extend(choices);
            }
        }
        terms
    }

    /// The value of `choice` at which two sides meet, if it is only added or subtracted on one of them.
    fn isolate(&mut self, choice: SlotId, [a, b]: [NodeId; 2]) -> Option<NodeId> {
        let mut readers = FxHashSet::default();
        for node in self.circuit.cone([a, b]) {
            let operation = &self.circuit[node];
            if *operation == Node::Slot(choice) || operation.operands().iter().any(|each| readers.contains(each)) {
                readers.insert(node);
            }
        }
        let reader_first = |a: NodeId, b: NodeId| match (readers.contains(&a), readers.contains(&b)) {
            (true, false) => Some((a, b)),
            (false, true) => Some((b, a)),
            _ => None,
        };
        let (mut side, mut term) = reader_first(a, b)?;
        loop {
            (side, term) = match self.circuit[side] {
                Node::Slot(slot) if slot == choice => return Some(term),
                Node::If(condition, then, otherwise) => (self.branch(condition, then, otherwise), term),
                Node::Add(a, b) => {
                    let (inner, other) = reader_first(a, b)?;
                    (inner, self.circuit.add(Node::Subtract(term, other)))
                }
                Node::Subtract(a, b) if reader_first(a, b)?.0 == a => (a, self.circuit.add(Node::Add(term, b))),
                Node::Subtract(a, b) => (b, self.circuit.add(Node::Subtract(a, term))),
                _ => return None,
            };
        }
    }

    /// Constants for the choices that have few values or that no comparison reads. Once there are none of those,
    /// a term for one other.
    fn settle(&mut self, choices: &[SlotId], comparisons: &[Comparison]) -> Terms {
        let compared = self.circuit.support(comparisons.iter().map(|comparison| comparison.node));
        let is_open = |choice: &SlotId| {
            let slot = &self.circuit[*choice];
            slot.sort == Sort::Int
                && slot.range.size().is_none_or(|size| size > FEW_VALUES)
                && compared.contains(choice)
        };
        let plain = choices.iter().copied().filter(|choice| !is_open(choice)).collect_vec();
        if plain.is_empty() {
            let choice = choices[0];
            return Terms::from([(
                choice,
                self.boundary(choice, comparisons).unwrap_or_else(|| self.constant(choice)),
            )]);
        }
        plain.into_iter().map(|choice| (choice, self.constant(choice))).collect()
    }

    fn constant(&mut self, choice: SlotId) -> NodeId {
        self.circuit.constant(self.circuit[choice].sort, self.valuation[choice.index()])
    }

    /// A term that keeps the condition true: the choice's plainest value, or one at or beside the point where a
    /// comparison turns, or an end of its range.
    fn boundary(&mut self, choice: SlotId, comparisons: &[Comparison]) -> Option<NodeId> {
        let (range, one) = (self.circuit[choice].range, self.circuit.integer(1));
        let numeric = comparisons.iter().filter(|each| self.circuit.sort(each.sides[0]) == Sort::Int).collect_vec();
        let points = numeric.into_iter().filter_map(|each| self.isolate(choice, each.sides)).unique().take(MOST_BOUNDS);
        let points = points.collect_vec();
        let mut candidates = vec![self.circuit.integer(range.nearest_zero())];
        for point in points {
            candidates.extend([
                point,
                self.circuit.add(Node::Add(point, one)),
                self.circuit.add(Node::Subtract(point, one)),
            ]);
        }
        candidates.extend([range.low, range.high].into_iter().flatten().map(|end| self.circuit.integer(end)));
        candidates.into_iter().find(|&candidate| {
            let mut changed = self.valuation.clone();
            self.circuit.evaluate(&[candidate], &changed).is_some_and(|value| {
                changed[choice.index()] = value[0];
                range.contains(value[0]) && self.circuit.evaluate(&[self.condition], &changed) == Some(vec![1])
            })
        })
    }

    fn replace(&mut self, terms: &Terms) {
        let mut parts = self.circuit.substitute(&[self.condition], |slot| terms.get(&slot).copied());
        parts.extend(terms.iter().map(|(&choice, &term)| self.is_in_range(choice, term)));
        self.condition = self.circuit.and(parts);
    }

    fn is_in_range(&mut self, choice: SlotId, term: NodeId) -> NodeId {
        let (sort, range) = (self.circuit[choice].sort, self.circuit[choice].range);
        match (sort, range.ends()) {
            _ if self.circuit.range(term).meet(range) == self.circuit.range(term) => NodeId::TRUE,
            (Sort::Enumeration(_), Some((low, high))) => {
                let cases = (low..=high).map(|value| self.circuit.has_value(term, value)).collect_vec();
                self.circuit.or(cases)
            }
            _ => self.circuit.is_within(term, range),
        }
    }
}
