//! When the SAT back end must stop.

use std::time::{Duration, Instant};

use crate::backends::{Cancellation, Task};
use crate::passes::aig::Aig;

/// An estimate of what a gate takes in the graph and in the solver, learnt clauses included.
const BYTES_PER_GATE: usize = 250;

#[derive(Clone)]
pub(super) struct Limits {
    start: Instant,
    timeout: Option<Duration>,
    memory: usize,
    cancellation: Cancellation,
}

impl Limits {
    /// Starts the clock.
    pub(super) fn start(task: &Task<'_>) -> Self {
        Self {
            start: Instant::now(),
            timeout: task.timeout,
            memory: task.memory,
            cancellation: task.cancellation.clone(),
        }
    }

    pub(super) fn untimed(memory: usize, cancellation: Cancellation) -> Self {
        Self { start: Instant::now(), timeout: None, memory, cancellation }
    }

    pub(super) fn check_time(&self) -> Result<(), String> {
        self.cancellation.check_time(self.start, self.timeout)
    }

    pub(super) fn check(&self, aig: &Aig) -> Result<(), String> {
        let most = (self.memory / BYTES_PER_GATE).min(Aig::MOST_GATES);
        if aig.gate_count() > most {
            return Err(format!("the unrolled system has more than {most} gates, which is all that --memory allows"));
        }
        self.check_time()
    }
}

/// Ends one query, at a limit or when patience runs out.
pub(super) struct Interrupter {
    pub(super) limits: Limits,
    pub(super) until: Option<Instant>,
}

impl cadical::Callbacks for Interrupter {
    fn terminate(&mut self) -> bool {
        self.limits.check_time().is_err() || self.until.is_some_and(|until| Instant::now() >= until)
    }
}
