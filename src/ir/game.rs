//! A step as a game between agents, which gives ATL its meaning.
//!
//! Each agent's move is the next values of the variables that it controls. A move is legal if it and the
//! moves before it are part of some step, so nobody can win by blocking, and a dead end has its idle step.

use std::collections::BTreeSet;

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
/// A member moves as soon as all that it awaits have. When none can, the opposition moves just the agents that one
/// member still needs: the member that needs the fewest, or the first of those. Each turn knows the turns before it.
pub(crate) fn turns<V>(agents: &PrimaryMap<AgentId, Agent<V>>, coalition: &[AgentId]) -> Vec<(Side, Vec<AgentId>)> {
    let mut members = EntitySet::new();
    members.extend(coalition.iter().copied());
    let (mut moved, mut turns) = (EntitySet::new(), Vec::<(Side, Vec<AgentId>)>::new());
    loop {
        let waiting = || agents.keys().filter(|&agent| members.contains(agent) && !moved.contains(agent));
        let is_ready = |&agent: &AgentId| agents[agent].awaits.iter().all(|&awaited| moved.contains(awaited));
        let ready: Vec<AgentId> = waiting().filter(is_ready).collect();
        let (side, movers) = if ready.is_empty() {
            let needs = waiting().filter_map(|member| needed_opponents(agents, member, &members, &moved));
            let Some(fewest) = needs.min_by_key(Vec::len) else { return turns };
            (Side::Opposition, fewest)
        } else {
            (Side::Coalition, ready)
        };
        moved.extend(movers.iter().copied());
        match turns.last_mut() {
            Some((last, earlier)) if *last == side => earlier.extend(movers),
            _ => turns.push((side, movers)),
        }
    }
}

/// The agents that must still move before `member`. Nothing if one of them is a member too.
fn needed_opponents<V>(
    agents: &PrimaryMap<AgentId, Agent<V>>,
    member: AgentId,
    members: &EntitySet<AgentId>,
    moved: &EntitySet<AgentId>,
) -> Option<Vec<AgentId>> {
    let (mut needed, mut pending) = (BTreeSet::new(), agents[member].awaits.clone());
    while let Some(agent) = pending.pop() {
        if !moved.contains(agent) && needed.insert(agent) {
            (!members.contains(agent)).then_some(())?;
            pending.extend(&agents[agent].awaits);
        }
    }
    Some(needed.into_iter().collect())
}
