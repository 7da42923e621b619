//! Turns a search for a finite trace or a lasso into reachability, which every back end decides.
//!
//! A Boolean slot for each temporal subformula says that the trace owes it from here on. A step must
//! pay what is owed or pass it on, and a trace may end where nothing is left over. For a lasso, the
//! state where the loop starts is guessed and saved, and a last step must lead back to it.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::scalar::{Circuit, Node, NodeId, ScalarSystem, Slot, SlotId, SlotKind, Sort, Update};
use crate::ir::{Formula, Interval, Letter, Shape};
use crate::source::Span;
use crate::stack::with_room;

pub(crate) type TraceFormula = Formula<Letter<NodeId>>;

/// The lengths that a trace may have, without a lasso's step back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Length {
    /// Any: the back end's depth sets the bound, if there is one.
    Free,
    AtMost(usize),
    Exactly(usize),
}

/// Extends the system so that its paths to a state where the result is true are the traces that
/// meet `formula`. A lasso must restore the slots in `identity`, and its path has the step back.
pub(crate) fn attach(
    system: &mut ScalarSystem,
    formula: &TraceFormula,
    shape: Shape,
    length: Length,
    identity: &[SlotId],
) -> NodeId {
    let mut tableau = Tableau::new(&mut system.circuit, shape);
    let can_end = tableau.owe(formula);
    let has_length = tableau.count_steps(length);
    let changing =
        system.transitions.values().flat_map(|transition| &transition.updates).map(|update| update.0).sorted().dedup();
    let identity: FxHashSet<&SlotId> = identity.iter().collect();
    let changing = changing.filter(|slot| identity.contains(slot)).collect_vec();
    let (is_complete, saved) = match shape {
        Shape::Finite => (tableau.circuit.and([can_end, has_length]), Vec::new()),
        Shape::Lasso => tableau.close_loop(has_length, &changing),
    };
    let Tableau { circuit, initial, guard, mut updates, is_last, .. } = tableau;
    updates.sort_unstable();
    let guard = circuit.and(guard);
    system.initial = circuit.and(initial.into_iter().chain([system.initial]));
    for transition in system.transitions.values_mut().filter(|transition| transition.guard != NodeId::FALSE) {
        let is_restored = saved.iter().map(|&(slot, value)| {
            let update = transition.updates.binary_search_by_key(&slot, |update| update.0);
            let next = update.map_or_else(|_| circuit.slot(slot), |position| transition.updates[position].1);
            circuit.equal(next, value)
        });
        let is_restored = is_restored.collect_vec();
        let is_restored = circuit.and(is_restored);
        let leads_back = circuit.implies(is_last, is_restored);
        transition.guard = circuit.and([transition.guard, guard, leads_back]);
        transition.updates.extend(&updates);
    }
    system.dead_end = None;
    is_complete
}

struct Tableau<'c> {
    circuit: &'c mut Circuit,
    initial: Vec<NodeId>,
    guard: Vec<NodeId>,
    updates: Vec<Update>,
    /// True in the step that closes a lasso.
    is_last: NodeId,
    /// For each formula, whether it is owed now, and whether the step passes it on.
    debts: IndexMap<TraceFormula, (NodeId, NodeId)>,
    /// For each formula, whether it is promised of the first state.
    promises: IndexMap<TraceFormula, NodeId>,
}

/// Where a formula is unfolded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// In a state that a step leaves.
    Step,
    /// In the last state of a finite trace.
    End,
}

impl<'c> Tableau<'c> {
    fn new(circuit: &'c mut Circuit, shape: Shape) -> Self {
        let (initial, guard, updates) = (Vec::new(), Vec::new(), Vec::new());
        let mut tableau = Self {
            circuit,
            initial,
            guard,
            updates,
            is_last: NodeId::FALSE,
            debts: IndexMap::new(),
            promises: IndexMap::new(),
        };
        if shape == Shape::Lasso {
            tableau.is_last = tableau.flag("steps_back", SlotKind::Choice).1;
        }
        tableau
    }

    fn slot(&mut self, name: &str, sort: Sort, range: Interval, kind: SlotKind) -> (SlotId, NodeId) {
        let slot = self.circuit.add_slot(Slot { name: format!("trace.{name}"), sort, range, kind, span: Span::NONE });
        (slot, self.circuit.slot(slot))
    }

    fn flag(&mut self, name: &str, kind: SlotKind) -> (SlotId, NodeId) {
        self.slot(name, Sort::Bool, Interval::new(0, 1), kind)
    }

    /// A flag that starts false, and its node.
    fn lowered_flag(&mut self, name: &str) -> (SlotId, NodeId) {
        let (slot, node) = self.flag(name, SlotKind::State);
        self.initial.push(self.circuit.not(node));
        (slot, node)
    }

    /// Makes the first state owe `formula`. Gives where a finite trace may end.
    fn owe(&mut self, formula: &TraceFormula) -> NodeId {
        let (has_begun_slot, has_begun) = self.lowered_flag("has_begun");
        self.updates.push((has_begun_slot, NodeId::TRUE));
        let is_first = self.circuit.not(has_begun);
        let (mut dues, mut conjuncts) = (Vec::new(), vec![formula]);
        while let Some(conjunct) = conjuncts.pop() {
            match conjunct {
                Formula::And(all) => conjuncts.extend(all.iter().rev()),
                // Owed in every state, so it needs no slot and stays a plain part of the guards.
                Formula::Always(inner) => dues.push((NodeId::TRUE, (**inner).clone())),
                _ => dues.push((is_first, conjunct.clone())),
            }
        }
        let (mut at_end, mut debts, mut promises) = (Vec::new(), 0, 0);
        while !dues.is_empty() {
            for (is_due, formula) in std::mem::take(&mut dues) {
                let (on_step, on_end) = (self.unfold(&formula, Place::Step), self.unfold(&formula, Place::End));
                self.guard.push(self.circuit.implies(is_due, on_step));
                at_end.push(self.circuit.implies(is_due, on_end));
            }
            dues.extend(self.debts[debts..].iter().map(|(formula, &(is_owed, _))| (is_owed, formula.clone())));
            dues.extend(
                self.promises[promises..]
                    .iter()
                    .map(|(formula, &is_promised)| (self.circuit.and([is_first, is_promised]), formula.clone())),
            );
            (debts, promises) = (self.debts.len(), self.promises.len());
        }
        self.circuit.and(at_end)
    }

    /// What must be true here for `formula` to hold, given what is passed on to the next state.
    fn unfold(&mut self, formula: &TraceFormula, place: Place) -> NodeId {
        if let Formula::Next(operand) = formula {
            return self.later(operand, place, NodeId::FALSE);
        }
        let now = formula.operands().into_iter().map(|operand| with_room(|| self.unfold(operand, place))).collect_vec();
        match formula {
            Formula::Atom(Letter::Holds(condition)) => *condition,
            Formula::Atom(Letter::IsLast(wanted)) => {
                let is_last = if place == Place::End { NodeId::TRUE } else { self.is_last };
                if *wanted { is_last } else { self.circuit.not(is_last) }
            }
            Formula::Atom(Letter::Initially(inner)) => self.promise(inner),
            Formula::And(_)
            | Formula::Next(_)
            | Formula::AllPaths(_)
            | Formula::SomePath(_)
            | Formula::CanEnforce(..)
            | Formula::CannotAvoid(..) => self.circuit.and(now),
            Formula::Or(_) => self.circuit.or(now),
            Formula::Always(_) | Formula::Release(..) => {
                let later = self.later(formula, place, NodeId::TRUE);
                let is_released = self.circuit.or(now[..now.len() - 1].iter().copied().chain([later]));
                self.circuit.and([now[now.len() - 1], is_released])
            }
            Formula::Eventually(_) | Formula::Until(..) => {
                let later = self.later(formula, place, NodeId::FALSE);
                let waits = self.circuit.and(now[..now.len() - 1].iter().copied().chain([later]));
                self.circuit.or([now[now.len() - 1], waits])
            }
        }
    }

    /// Whether `formula` is passed on to the next state; `at_end` where there is none.
    fn later(&mut self, formula: &TraceFormula, place: Place, at_end: NodeId) -> NodeId {
        if place == Place::End {
            return at_end;
        }
        if let Some(&(_, is_passed_on)) = self.debts.get(formula) {
            return is_passed_on;
        }
        let number = self.debts.len() + 1;
        let (slot, is_owed) = self.flag(&format!("owes_{number}"), SlotKind::State);
        // A lasso may start with debts, as its step back may have to pass some on to the first state.
        if self.is_last == NodeId::FALSE {
            self.initial.push(self.circuit.not(is_owed));
        }
        let (_, is_passed_on) = self.flag(&format!("passes_{number}"), SlotKind::Choice);
        self.updates.push((slot, is_passed_on));
        self.debts.insert(formula.clone(), (is_owed, is_passed_on));
        is_passed_on
    }

    fn promise(&mut self, formula: &TraceFormula) -> NodeId {
        if let Some(&is_promised) = self.promises.get(formula) {
            return is_promised;
        }
        let (_, is_promised) = self.flag(&format!("promises_{}", self.promises.len() + 1), SlotKind::State);
        self.promises.insert(formula.clone(), is_promised);
        is_promised
    }

    /// Where the steps so far make a length that is allowed.
    fn count_steps(&mut self, length: Length) -> NodeId {
        let is_lasso = self.is_last != NodeId::FALSE;
        let most = match length {
            Length::Free if !is_lasso => return NodeId::TRUE,
            Length::Free => 1,
            Length::AtMost(most) | Length::Exactly(most) => most as i128,
        };
        let (slot, steps) = self.slot("steps", Sort::Int, Interval::new(0, most), SlotKind::State);
        let (is_zero, is_full, one) =
            (self.circuit.has_value(steps, 0), self.circuit.has_value(steps, most), self.circuit.integer(1));
        let more = self.circuit.add(Node::Add(steps, one));
        self.initial.push(is_zero);
        if most > 0 {
            self.updates.push((slot, self.circuit.select(is_full, steps, more)));
        }
        if length != Length::Free {
            self.guard.push(self.circuit.implies(is_full, self.is_last));
        }
        let is_allowed = if matches!(length, Length::Exactly(_)) { is_full } else { NodeId::TRUE };
        if is_lasso { self.circuit.and_not(is_allowed, is_zero) } else { is_allowed }
    }

    /// Gives where the loop has been closed, and the values that the step back must give to `changing`.
    fn close_loop(&mut self, has_length: NodeId, changing: &[SlotId]) -> (NodeId, Vec<Update>) {
        let (in_loop_slot, was_in_loop) = self.lowered_flag("in_loop");
        let (_, enters) = self.flag("enters_loop", SlotKind::Choice);
        let in_loop = self.circuit.or([was_in_loop, enters]);
        self.updates.push((in_loop_slot, in_loop));
        let mut may_close = vec![in_loop, has_length];
        for (formula, (is_owed, is_passed_on)) in self.debts.clone() {
            let was_owed = self.save("owed", is_owed, was_in_loop);
            may_close.push(self.circuit.implies(is_passed_on, was_owed));
            // What is waited for must come somewhere in the loop, or not be waited for there.
            if let Formula::Eventually(awaited) | Formula::Until(_, awaited) = &formula {
                let (slot, had_come) = self.lowered_flag("has_come");
                let comes = self.unfold(awaited, Place::Step);
                let is_paid = self.circuit.implies(is_passed_on, comes);
                let is_paid_in_loop = self.circuit.and([in_loop, is_paid]);
                let has_come = self.circuit.or([had_come, is_paid_in_loop]);
                self.updates.push((slot, has_come));
                may_close.push(has_come);
            }
        }
        let saved = changing.iter().map(|&slot| {
            let (name, value) = (self.circuit[slot].name.clone(), self.circuit.slot(slot));
            (slot, self.save(&name, value, was_in_loop))
        });
        let saved = saved.collect();
        let (closed_slot, is_closed) = self.lowered_flag("is_closed");
        let may_close = self.circuit.and(may_close);
        self.guard.extend([self.circuit.implies(self.is_last, may_close), self.circuit.not(is_closed)]);
        self.updates.push((closed_slot, self.is_last));
        (is_closed, saved)
    }

    /// What `value` is in the state where the loop starts, once that has been reached.
    fn save(&mut self, name: &str, value: NodeId, was_in_loop: NodeId) -> NodeId {
        let (slot, copy) =
            self.slot(&format!("saved.{name}"), self.circuit.sort(value), self.circuit.range(value), SlotKind::State);
        let saved = self.circuit.select(was_in_loop, copy, value);
        self.initial.push(self.circuit.equal(copy, value));
        self.updates.push((slot, saved));
        saved
    }
}
