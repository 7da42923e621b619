//! The state charts of a command, in the names that its traces use.

use rustc_hash::FxHashMap;

use super::layout::{instance_name, state_variable_name};
use crate::front::chart::{Chart, Machine, Role};
use crate::front::rebel::typed::{Prepared, Spec, StateKind};

/// One for each spec that has both states and instances.
pub(super) fn of(source: &Prepared) -> impl Iterator<Item = Chart> {
    let specs = source.specs.values().filter(|spec| !spec.states.is_empty() && !spec.instances.is_empty());
    specs.map(|spec| chart(source, spec))
}

fn chart(source: &Prepared, spec: &Spec) -> Chart {
    let positions: FxHashMap<_, _> = spec.states.iter().zip(0..).collect();
    let states = spec.states.iter().map(|&state| {
        let role = match source.states[state].kind {
            StateKind::Uninitialized => Role::Start,
            StateKind::Named => Role::Named,
            StateKind::Finalized => Role::End,
        };
        (source.states[state].name.clone(), role)
    });
    let transitions = spec.events.iter().map(|&event| &source.events[event]).flat_map(|event| {
        event.transitions.iter().map(|each| (positions[&each.from], positions[&each.to], event.name.clone()))
    });
    let machine = |&each| Machine { name: instance_name(source, each), variable: state_variable_name(source, each) };
    Chart {
        check: source.command.span,
        name: spec.name.clone(),
        span: spec.span,
        states: states.collect(),
        transitions: transitions.collect(),
        machines: spec.instances.iter().map(machine).collect(),
    }
}
