//! Whether NuSMV should keep the steps in one decision diagram.
//!
//! It cuts the `TRANS` constraints into clusters. Every one of them reads the action, which cannot be quantified away
//! before the last, so many small clusters are slow. A file cannot set their size, but NuSMV never cuts a `DEFINE`.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::machine::Role;
use super::turns::Turn;
use crate::backends::actions::Action;
use crate::passes::scalar::{Circuit, Move, SlotId};

/// The nodes up to which `verify` has NuSMV conjoin constraints.
pub(super) const CLUSTER_NODES: u128 = 1_000_000;
const DEFAULT_CLUSTER_NODES: u128 = 1_000;

/// Whether the steps may be too large for one of NuSMV's default clusters, but are sure to fit one of ours.
pub(super) fn is_worth_joining(
    circuit: &Circuit,
    variables: &BTreeMap<SlotId, Role>,
    actions: &[Action<'_>],
    turns: &[Turn],
) -> bool {
    // Other inputs stand before all of the state, however far that is from what they are compared with.
    if turns.len() < 2 || variables.values().any(|&role| role == Role::Input) {
        return false;
    }
    let values = |slot: SlotId| circuit[slot].range.size().unwrap_or(u128::MAX);
    let levels: u128 = variables.keys().map(|&slot| u128::from(values(slot).max(1).ilog2() + 1)).sum();
    // At any level, a turn's diagram remembers no more than the slots that it touches. The guard of idling reads them
    // all, but is as large in a cluster of its own.
    let width = |turn: &Turn| {
        let own = || turn.actions().map(|action| &actions[action]).filter(|action| action.step != Move::Idle);
        let read = circuit.support(own().flat_map(Action::roots));
        let written = own().flat_map(|action| action.updates).map(|&(slot, _)| slot);
        read.into_iter().chain(written).unique().map(values).fold(1, u128::saturating_mul)
    };
    let nodes = turns.iter().try_fold(0_u128, |nodes, turn| {
        Some(nodes.saturating_add(width(turn).saturating_mul(levels))).filter(|&nodes| nodes <= CLUSTER_NODES)
    });
    nodes.is_some_and(|nodes| nodes > DEFAULT_CLUSTER_NODES)
}
