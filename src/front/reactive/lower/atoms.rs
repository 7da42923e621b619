//! What an atom allows in one round, as a relation between old and new values.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::expressions::Context;
use super::terms::Builder;
use crate::front::reactive::module::{Cell, Instance};
use crate::front::reactive::syntax::ast::{Dialect, Effect, Pace};
use crate::front::reactive::typed::{Command, Moment};
use crate::front::reactive::types::Type;
use crate::ir::TermId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    /// Its relation is a condition on the initial state.
    First,
    Later,
}

impl Round {
    pub fn end(self) -> Moment {
        if self == Round::First { Moment::Old } else { Moment::New }
    }
}

/// For each cell that an atom controls, the condition on its new value.
type Demands = BTreeMap<Cell, TermId>;

impl Builder<'_> {
    pub fn relation(&mut self, instance: &Instance, round: Round) -> TermId {
        let atom = &instance.atom;
        self.span = atom.span;
        let context = Context { binding: &instance.binding, bound: &[], end: round.end() };
        let commands = atom.init.as_ref().filter(|_| round == Round::First).unwrap_or(&atom.update);
        let idle = self.idle(instance, round);
        let (mut guarded, mut otherwise) = (Vec::new(), idle.clone());
        for command in commands {
            let guard = command.guard.as_ref().map(|guard| self.condition(guard, context));
            match guard {
                _ if !self.spend(idle.len()) => break,
                Some(guard) if self.truth(guard) == Some(false) => {}
                Some(guard) => guarded.push((guard, self.demands(command, &idle, context))),
                None => otherwise = self.demands(command, &idle, context),
            }
        }
        let may_idle = match (round, atom.pace) {
            (Round::First, _) | (_, Pace::Eager) => self.model.boolean(false),
            (_, Pace::Lazy) => self.model.boolean(true),
            (_, Pace::Event) => self.is_quiet(instance),
        };
        // With no choice among commands, each cell has a conjunct of its own, which keeps BDDs small.
        if let ([(guard, then)], Some(false)) = (&guarded[..], self.truth(may_idle)) {
            let cells = then.values().zip(otherwise.values());
            let cells = cells.map(|(&then, &otherwise)| self.select(*guard, then, otherwise)).collect();
            return self.all(cells);
        }
        let some_guard = self.any(guarded.iter().map(|(guard, _)| *guard).collect());
        guarded.extend([(self.not(some_guard), otherwise), (may_idle, idle)]);
        let way =
            |(guard, demands): (TermId, Demands)| self.all([guard].into_iter().chain(demands.into_values()).collect());
        let ways = guarded.into_iter().map(way).collect();
        self.any(ways)
    }

    fn is_event(&self, cell: Cell) -> bool {
        self.variables[cell.0].ty.leaf() == &Type::Event
    }

    /// That an event does not fire, or that another cell keeps its value.
    fn rests(&mut self, cell: Cell, end: Moment) -> TermId {
        let new = self.read(cell, end);
        if self.is_event(cell) {
            return self.not(new);
        }
        let old = self.read(cell, Moment::Old);
        self.equal(&[new], &[old])
    }

    /// What a command without assignments demands.
    fn idle(&mut self, instance: &Instance, round: Round) -> Demands {
        let read: FxHashSet<Cell> = instance.reads().collect();
        let is_kept =
            |cell| round == Round::Later && (instance.atom.dialect == Dialect::JMocha || read.contains(&cell));
        let mut demand = |cell| match self.is_event(cell) || is_kept(cell) {
            true => self.rests(cell, round.end()),
            false => self.model.boolean(true),
        };
        instance.controls().map(|cell| (cell, demand(cell))).collect()
    }

    /// Whether nothing that the atom both reads and awaits has changed or fired.
    fn is_quiet(&mut self, instance: &Instance) -> TermId {
        let read: FxHashSet<Cell> = instance.reads().collect();
        let watched = instance.awaits().filter(|cell| read.contains(cell)).unique();
        let resting = watched.map(|cell| self.rests(cell, Moment::New)).collect();
        self.all(resting)
    }

    fn demands(&mut self, command: &Command, idle: &Demands, context: Context) -> Demands {
        let mut demands = idle.clone();
        for assignment in &command.assignments {
            for (place, bound) in &assignment.targets {
                let context = Context { bound, ..context };
                let new = self.place(place, Moment::New, context);
                let (variable, anything) = (context.binding[place.variable.index()], self.model.boolean(true));
                let conditions = match &assignment.effect {
                    Effect::Nondet => vec![anything; new.len()],
                    Effect::Fires => new,
                    Effect::Becomes(value) => {
                        let value = self.value(value, context);
                        let equations =
                            new.iter().zip(value).map(|(&new, value)| self.equal(&[new], &[value])).collect();
                        self.closed_together(equations)
                    }
                };
                demands.extend(place.cells.clone().map(|cell| (variable, cell)).zip(conditions));
            }
        }
        demands
    }

    /// Conditions that share parts become the first of them.
    fn closed_together(&mut self, mut conditions: Vec<TermId>) -> Vec<TermId> {
        let whole = self.all(conditions.clone());
        let closed = self.closed(whole);
        if closed != whole {
            conditions.fill(self.model.boolean(true));
            conditions[0] = closed;
        }
        conditions
    }
}
