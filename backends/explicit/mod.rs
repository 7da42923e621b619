//! The embedded explicit-state back end. It needs nothing installed.
//!
//! | Module | Job |
//! |---|---|
//! | `layout`, `code`, `guards`, `solver`, `steps` | compile a system to steps on packed states |
//! | `storage`, `space`, `limits` | hold states and edges within the memory limit |
//! | `search`, `round`, `threads` | explore breadth first |
//! | `invariants`, `safety`, `liveness` | judge states, and look for lassos |
//! | `branching` | label states for CTL and ATL |
//! | `check`, `explore`, `containment` | answer a task |

mod branching;
mod check;
mod code;
mod containment;
mod explore;
mod guards;
mod invariants;
mod layout;
mod limits;
mod liveness;
mod round;
mod safety;
mod search;
mod solver;
mod space;
mod steps;
mod storage;
#[cfg(test)]
mod tests;
mod threads;

pub(crate) use self::containment::contains;
pub(crate) use self::explore::{Edge, Graph, explore};
use super::{Answer, Availability, Backend, Task};

/// Decides invariants, deadlock, LTL, CTL and ATL by enumerating states.
pub(crate) struct Explicit;

impl Backend for Explicit {
    fn name(&self) -> &str {
        "explicit"
    }

    fn availability(&self) -> Availability {
        Availability::Embedded
    }

    fn enumerates_states(&self) -> bool {
        true
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        check::check(task, report);
    }
}
