//! Inlines nested states: only leaves remain, and a composite state stands for each leaf within it.

use indexmap::IndexMap;
use itertools::Itertools;

use crate::front::rebel::program::{Program, Spec, StateKind};
use crate::front::rebel::typed::{self, EventId, Prepared, SpecId, State, StateId, Transition};

/// The leaves of one spec, by the state of the source that each stems from.
pub(super) struct Leaves<'a> {
    program: &'a Program,
    spec: &'a Spec,
    inlined: IndexMap<StateId, StateId>,
}

impl<'a> Leaves<'a> {
    /// `uninitialized` and `finalized` exist only if a transition uses them.
    pub fn inline(program: &'a Program, spec: &'a Spec, owner: SpecId, prepared: &mut Prepared) -> Self {
        let is_used = |state| spec.transitions.iter().any(|each| each.from == state || each.to == state);
        let mut inlined = IndexMap::new();
        for &state in &spec.states {
            let kind = match program.states[state].kind {
                StateKind::Leaf => typed::StateKind::Named,
                StateKind::Uninitialized if is_used(state) => typed::StateKind::Uninitialized,
                StateKind::Finalized if is_used(state) => typed::StateKind::Finalized,
                _ => continue,
            };
            inlined
                .insert(state, prepared.states.push(State { name: program.states[state].name.clone(), owner, kind }));
        }
        prepared.specs[owner].states = inlined.values().copied().collect();
        Leaves { program, spec, inlined }
    }

    /// The leaves that make `x is state` true. Nothing if `state` is a real spec's, and its mock has none like it.
    pub fn of(&self, state: StateId) -> Option<Vec<StateId>> {
        if let Some(&leaf) = self.inlined.get(&state) {
            return Some(vec![leaf]);
        }
        let states = &self.program.states;
        let wanted = &states[state];
        let is_within = |leaf: StateId| match wanted.kind {
            StateKind::Initialized => states[leaf].kind == StateKind::Leaf,
            StateKind::Uninitialized | StateKind::Finalized => states[leaf].kind == wanted.kind,
            StateKind::Leaf | StateKind::Composite => states[leaf]
                .name
                .strip_prefix(&wanted.name)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with("::")),
        };
        let leaves = self.inlined.iter().filter(|(leaf, _)| is_within(**leaf)).map(|(_, &leaf)| leaf).collect_vec();
        let is_declared = matches!(wanted.kind, StateKind::Leaf | StateKind::Composite);
        (!is_declared || !leaves.is_empty()).then_some(leaves)
    }

    /// The transitions of each event that has no variants, and of each variant.
    pub fn transitions(&self) -> IndexMap<EventId, Vec<Transition>> {
        let mut all = IndexMap::<_, Vec<_>>::new();
        for transition in &self.spec.transitions {
            let [from, to] = [transition.from, transition.to].map(|end| self.of(end).unwrap_or_default());
            for event in self.program.alternatives(transition.event) {
                let pairs = from.iter().cartesian_product(&to).map(|(&from, &to)| Transition { from, to });
                all.entry(event).or_default().extend(pairs);
            }
        }
        all.into_iter().map(|(event, transitions)| (event, transitions.into_iter().unique().collect())).collect()
    }
}
