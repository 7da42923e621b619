//! The moves that a system can make, for checkers that choose among them by an input.

use crate::passes::scalar::{Move, NodeId, ScalarSystem, Update};
use crate::source::Span;

/// A transition, or idling.
pub(super) struct Action<'a> {
    pub(super) step: Move,
    pub(super) name: &'a str,
    pub(super) guard: NodeId,
    pub(super) updates: &'a [Update],
    pub(super) span: Span,
}

impl Action<'_> {
    /// The guard and the next values.
    pub(super) fn roots(&self) -> impl Iterator<Item = NodeId> {
        self.updates.iter().map(|&(_, value)| value).chain([self.guard])
    }
}

/// Those whose guards are not plainly false. Idling comes last, under this name, if its condition is given.
pub(super) fn actions<'a>(system: &'a ScalarSystem, dead_end: Option<NodeId>, idle: &'a str) -> Vec<Action<'a>> {
    let transitions = system.transitions.iter().map(|(id, transition)| Action {
        step: Move::Take(id),
        name: &transition.name,
        guard: transition.guard,
        updates: &transition.updates,
        span: transition.span,
    });
    let idle = |guard| Action { step: Move::Idle, name: idle, guard, updates: &system.idle, span: Span::NONE };
    transitions.chain(dead_end.map(idle)).filter(|action| action.guard != NodeId::FALSE).collect()
}
