//! States, traces and state spaces as text in the source's own terms.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Dependency;
use crate::source::Span;

/// Names with their values, in the source's syntax.
pub(crate) type Bindings = Vec<(String, String)>;

/// A trace in the source's own terms.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShownTrace {
    /// Each state: every variable with its value.
    pub states: Vec<Bindings>,
    /// `actions[i]`, with its arguments, leaves `states[i]`. A lasso has one for the step back.
    pub actions: Vec<String>,
    /// The state that the last one steps back to; it is not repeated.
    pub loop_to: Option<usize>,
    /// For each action, the variables or parts of variables that it changes.
    pub changes: Vec<Bindings>,
    /// For each action, what else the source says of it, such as the instances that it affects.
    pub effects: Vec<Bindings>,
    /// What the values are computed from, by the names in the states, where the source declares that.
    pub dependencies: Vec<Dependency<String>>,
    /// For each action, where it is declared, or [`Span::NONE`].
    pub(crate) spans: Vec<Span>,
}

impl ShownTrace {
    /// A trace whose changes are the entries that differ from one state to the next. One that goes becomes `none`.
    pub(crate) fn new(states: Vec<Bindings>, actions: Vec<String>, loop_to: Option<usize>) -> Self {
        let targets = states.iter().skip(1).chain(loop_to.and_then(|start| states.get(start)));
        let changes = states.iter().zip(targets).map(|(old, new)| difference(old, new)).collect();
        let (effects, spans) = (vec![Vec::new(); actions.len()], vec![Span::NONE; actions.len()]);
        ShownTrace { states, actions, loop_to, changes, effects, dependencies: Vec::new(), spans }
    }
}

pub(crate) fn difference(old: &Bindings, new: &Bindings) -> Bindings {
    let mut before: IndexMap<_, _> = old.iter().map(|(name, value)| (name, value)).collect();
    let mut changes: Bindings =
        new.iter().filter(|(name, value)| before.swap_remove(name) != Some(value)).cloned().collect();
    changes.extend(before.into_keys().sorted().map(|name| (name.clone(), "none".to_owned())));
    changes
}

/// A state space in the source's own terms.
pub(crate) struct StateGraph {
    pub name: String,
    pub states: Vec<Bindings>,
    /// So many states at the start are initial.
    pub initial: usize,
    /// From, to, and the action with its arguments.
    pub edges: Vec<(usize, usize, String)>,
}
