//! Shrinks each slot's range to the values that it can reach, and simplifies the system to match.
//!
//! The initial states, the reachable states, their steps and every verdict stay exactly the same.
//! What happens in a state that is not reachable may change: there an update may even leave its range.

mod knowledge;
mod reach;
mod rebuild;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;
mod values;

use super::scalar::ScalarSystem;

/// Narrows `system`. Slots, transitions and goals keep their indices, but nodes do not. A transition
/// that can never be taken gets the guard false and no updates. A system that evidently has no initial
/// state, or would take too long to analyse, is left as it is.
pub(crate) fn narrow(system: &mut ScalarSystem) {
    if let Some(reach) = reach::analyse(system) {
        rebuild::rebuild(system, &reach);
    }
}
