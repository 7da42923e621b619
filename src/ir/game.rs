//! A step as a game between agents, which gives ATL its meaning.
//!
//! Each agent's move is the next values of the variables that it controls. A move is legal if it and the
//! moves before it are part of some step, so nobody can win by blocking, and a dead end has its idle step.

use cranelift_entity::{EntitySet, PrimaryMap};

use super::VarId;
use crate::entity::entity;

entity! {
    /// An [`Agent`] of one system.
    pub struct AgentId
}

/// A player, over variables or over scalar slots.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Agent<V = VarId> {
    /// The source name. It need not be unique.
    pub name: String,
    /// The variables whose next values it picks. No other agent has them.
    pub controls: Vec<V>,
    /// The agents that move before it in each step. This relation has no cycle.
    pub awaits: Vec<AgentId>,
}

impl<V> Agent<V> {
    /// An agent that awaits nobody.
    pub fn new(name: impl Into<String>, controls: Vec<V>) -> Self {
        Self { name: name.into(), controls, awaits: Vec::new() }
    }
}

/// Whose turn it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Coalition,
    Opposition,
}

impl Side {
    pub fn other(self) -> Side {
        match self {
            Side::Coalition => Side::Opposition,
            Side::Opposition => Side::Coalition,
        }
    }
}

/// The turns of one step, up to the coalition's last; the opposition then picks all that is left.
///
/// A member moves as soon as all that it awaits have. Another agent moves before a member only if a
/// member that has yet to move awaits it, directly or not. Each turn knows the turns before it.
pub(crate) fn turns<V>(agents: &PrimaryMap<AgentId, Agent<V>>, coalition: &[AgentId]) -> Vec<(Side, Vec<AgentId>)> {
    let (mut needed, mut pending) = (EntitySet::new(), coalition.to_vec());
    while let Some(agent) = pending.pop() {
        if needed.insert(agent) {
            pending.extend(&agents[agent].awaits);
        }
    }
    let (mut moved, mut turns) = (EntitySet::new(), Vec::<(Side, Vec<AgentId>)>::new());
    loop {
        let is_ready = |&agent: &AgentId| {
            needed.contains(agent)
                && !moved.contains(agent)
                && agents[agent].awaits.iter().all(|&awaited| moved.contains(awaited))
        };
        let (members, others): (Vec<_>, Vec<_>) =
            agents.keys().filter(is_ready).partition(|agent| coalition.contains(agent));
        let (side, movers) = match (members.is_empty(), others.is_empty()) {
            (true, true) => return turns,
            (true, false) => (Side::Opposition, others),
            (false, _) => (Side::Coalition, members),
        };
        moved.extend(movers.iter().copied());
        match turns.last_mut() {
            Some((last, earlier)) if *last == side => earlier.extend(movers),
            _ => turns.push((side, movers)),
        }
    }
}
