//! An order for systems in which one step is a conjunction of many small constraints.

use cranelift_entity::SecondaryMap;
use itertools::Itertools;

use super::PULL_DECAY;
use crate::passes::scalar::SlotId;

/// A slot that is in more than one constraint in this many is shared by all parts of the system, and comes first.
const SHARED_SHARE: usize = 3;
/// Unless it is in fewer constraints than this.
const LEAST_SHARED: usize = 8;
/// Chaining takes quadratic time, so more slots than this keep the order of their declarations.
const MAX_CHAINED_SLOTS: usize = 2000;

/// `slots` in an order that soon finishes each constraint that it has begun. A constraint is the slots that it relates.
pub(in crate::backends) fn by_constraints(slots: &[SlotId], constraints: &[Vec<SlotId>]) -> Vec<SlotId> {
    if slots.len() > MAX_CHAINED_SLOTS {
        return slots.to_vec();
    }
    let constraints = constraints.iter().filter(|related| related.len() > 1).unique().collect_vec();
    let mut memberships: SecondaryMap<SlotId, Vec<usize>> = SecondaryMap::new();
    for (position, related) in constraints.iter().enumerate() {
        related.iter().for_each(|&slot| memberships[slot].push(position));
    }
    let is_shared = |slot: &SlotId| memberships[*slot].len() >= LEAST_SHARED.max(constraints.len() / SHARED_SHARE);
    let (mut order, mut unplaced): (Vec<_>, Vec<_>) = slots.iter().copied().partition(is_shared);
    let mut lacking = constraints.iter().map(|all| all.iter().filter(|slot| !is_shared(slot)).count()).collect_vec();
    let mut pulls: SecondaryMap<SlotId, f64> = SecondaryMap::new();
    // Of equal pulls, the first declared wins.
    while let Some(strongest) = unplaced.iter().position_min_by(|&&a, &&b| pulls[b].total_cmp(&pulls[a])) {
        let slot = unplaced.remove(strongest);
        order.push(slot);
        unplaced.iter().for_each(|&other| pulls[other] *= PULL_DECAY);
        for &position in &memberships[slot] {
            lacking[position] -= 1;
            let pull = 1.0 / lacking[position].max(1) as f64;
            constraints[position].iter().for_each(|&other| pulls[other] += pull);
        }
    }
    order
}
