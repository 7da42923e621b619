//! A trace for the page. A value is stored only where it changes, so that a long trace stays small.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Builder;
use super::page::{Step, Trace, Variable};
use crate::ir::{Bindings, ShownTrace};

impl Builder<'_> {
    pub(super) fn trace(&mut self, trace: &ShownTrace) -> Trace {
        let start =
            Step { number: 0, action: "start".to_owned(), place: None, changes: Vec::new(), effects: Vec::new() };
        let steps = trace.actions.iter().enumerate().map(|(index, action)| Step {
            number: index + 1,
            action: action.clone(),
            place: trace.spans.get(index).and_then(|&span| self.files.place(span)),
            changes: trace.changes.get(index).cloned().unwrap_or_default(),
            effects: trace.effects.get(index).cloned().unwrap_or_default(),
        });
        Trace { steps: [start].into_iter().chain(steps).collect(), variables: variables(trace), loop_to: trace.loop_to }
    }
}

/// The state at each position.
pub(super) fn positions(trace: &ShownTrace) -> impl Iterator<Item = &Bindings> {
    trace.states.iter().chain(trace.loop_to.and_then(|start| trace.states.get(start)))
}

fn variables(trace: &ShownTrace) -> Vec<Variable> {
    let (mut histories, mut before) = (IndexMap::<&str, Vec<_>>::new(), FxHashMap::default());
    for (position, state) in positions(trace).enumerate() {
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
