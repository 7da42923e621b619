//! Keeps the solvers, which search until their time is up, to a depth that suffices for the model at hand.

use std::sync::Arc;

use polyspec::backends::{Answer, Availability, Backend, Task};

/// The back ends that may find neither a counterexample nor a proof.
pub const INCOMPLETE: [&str; 4] = ["sat", "z3", "cvc5", "yices"];

/// A back end that stops at a depth which the user did not ask for, so that only a proof gives `holds`.
pub struct Stopping {
    pub backend: Arc<dyn Backend>,
    pub depth: usize,
}

impl Backend for Stopping {
    fn name(&self) -> &str {
        self.backend.name()
    }

    fn availability(&self) -> Availability {
        // It was looked for once already, and asking for a version costs a process.
        Availability::Embedded
    }

    fn takes_unbounded_integers(&self) -> bool {
        self.backend.takes_unbounded_integers()
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        let mut task = task.clone();
        task.depth = Some(self.depth);
        self.backend.check(&task, report);
    }
}
