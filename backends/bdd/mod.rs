//! The embedded symbolic back end, on OxiDD's binary decision diagrams.
//!
//! | Module | Job |
//! |---|---|
//! | `diagram`, `recursion`, `limits` | operations on diagrams that stop at a limit |
//! | `orders`, `variables`, `translate` | from slots and nodes to levels and diagrams |
//! | `partition`, `machine` | the transition relation in parts, and its images |
//! | `rings`, `trace` | shortest paths, and the moves along them |
//! | `safety`, `linear`, `lasso`, `branching` | invariants and dead ends, LTL, CTL and ATL |
//! | `check`, `regions` | answer a task, and serve scripts |

mod branching;
mod check;
mod diagram;
mod lasso;
mod limits;
mod linear;
mod machine;
mod orders;
mod partition;
mod recursion;
mod regions;
mod rings;
mod safety;
mod trace;
mod translate;
mod variables;

pub(crate) use self::regions::{Region, Regions};
use super::{Answer, Availability, Backend, Task};

/// Decides invariants, deadlock, LTL, CTL and ATL by fixed points on sets of states.
pub(crate) struct Symbolic;

impl Backend for Symbolic {
    fn name(&self) -> &str {
        "bdd"
    }

    fn availability(&self) -> Availability {
        Availability::Embedded
    }

    fn works_on_sets(&self) -> bool {
        true
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        check::check(task, report);
    }
}
