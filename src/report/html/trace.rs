//! A trace for the page. A value is stored only where it changes, so that a long trace stays small.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Builder;
use super::page::{Atom, Step, Trace, Variable};
use crate::ir::{Bindings, ShownTrace};

/// No more fit a line of the list of steps.
const SUMMARISED_CHANGES: usize = 8;

impl Builder<'_> {
    pub(super) fn trace(&mut self, trace: &ShownTrace) -> Trace {
        let steps = trace.actions.iter().enumerate().map(|(index, action)| {
            let changes = trace.changes.get(index).into_iter().flatten();
            Step {
                number: index + 1,
                action: action.clone(),
                place: trace.spans.get(index).and_then(|&span| self.files.place(span)),
                summary: summary(changes.map(|(name, value)| format!("{name} = {value}"))),
                effects: trace.effects.get(index).cloned().unwrap_or_default(),
            }
        });
        let steps = [Step::start("start".to_owned())].into_iter().chain(steps).collect();
        let variables = variables(positions(trace));
        Trace { steps, atoms: self.atoms(trace, &variables), variables, loop_to: trace.loop_to }
    }

    fn atoms(&mut self, trace: &ShownTrace, variables: &[Variable]) -> Vec<Atom> {
        let rows: FxHashMap<_, _> = variables.iter().map(|variable| &variable.name).zip(0..).collect();
        let atoms = trace.dependencies.iter().map(|each| {
            let [controls, reads, awaits] = [&each.controls, &each.reads, &each.awaits]
                .map(|names| names.iter().filter_map(|name| rows.get(name).copied()).collect());
            Atom { name: each.atom.clone(), place: self.files.place(each.span), controls, reads, awaits }
        });
        atoms.collect()
    }
}

/// The state at each position.
pub(super) fn positions(trace: &ShownTrace) -> impl Iterator<Item = &Bindings> {
    trace.states.iter().chain(trace.loop_to.and_then(|start| trace.states.get(start)))
}

pub(super) fn summary(changes: impl Iterator<Item = String>) -> String {
    let mut changes = changes.peekable();
    if changes.peek().is_none() {
        return "no change".to_owned();
    }
    let shown = changes.by_ref().take(SUMMARISED_CHANGES).collect_vec();
    shown.into_iter().chain(changes.next().map(|_| "…".to_owned())).join(", ")
}

pub(super) fn variables<'s>(states: impl IntoIterator<Item = &'s Bindings>) -> Vec<Variable> {
    let (mut histories, mut before) = (IndexMap::<&str, Vec<_>>::new(), FxHashMap::default());
    for (position, state) in states.into_iter().enumerate() {
        for (name, value) in state {
            if before.remove(name) != Some(value) {
                histories.entry(name).or_default().push((position, Some(value.clone())));
            }
        }
        before.into_keys().for_each(|gone: &String| histories.entry(gone).or_default().push((position, None)));
        before = state.iter().map(|(name, value)| (name, value)).collect();
    }
    histories.into_iter().map(|(name, history)| Variable { name: name.to_owned(), history }).collect()
}
