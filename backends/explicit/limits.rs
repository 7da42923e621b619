//! The limits on a search, and why one ends early.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use crate::backends::{Cancellation, Task};

/// Why work ended before it was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Memory,
    Time,
    Cancelled,
    /// A result does not fit 128 bits.
    Overflow,
    /// A table holds as many entries as it may.
    Capacity,
}

impl Stop {
    /// The reason in a user's words, for a search that has found this many states.
    pub(super) fn explain(self, task: &Task<'_>, states: usize) -> String {
        match self {
            Stop::Memory => {
                let limit = task.memory as f64 / f64::from(1 << 20);
                format!("the memory limit of {limit:.0} MiB was reached after {states} states; raise it with --memory")
            }
            Stop::Time => format!("the time limit was reached after {states} states; raise it with --timeout"),
            Stop::Cancelled => "the search was cancelled".to_owned(),
            Stop::Overflow => "an intermediate result does not fit 128 bits".to_owned(),
            Stop::Capacity => "there are more than 2^32 states or steps to store".to_owned(),
        }
    }
}

/// Says when to give up.
#[derive(Clone, Copy)]
pub(super) struct Watch<'a> {
    pub(super) deadline: Option<Instant>,
    pub(super) cancellation: &'a Cancellation,
}

impl<'a> Watch<'a> {
    /// Gives the task's time from now on.
    pub(super) fn start(task: &'a Task<'_>) -> Self {
        let deadline = task.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Watch { deadline, cancellation: &task.cancellation }
    }

    /// For writing down a counterexample, which is worth having however late.
    pub(super) fn without_deadline(self) -> Self {
        Watch { deadline: None, ..self }
    }

    pub(super) fn check(&self) -> Result<(), Stop> {
        match self.deadline {
            _ if self.cancellation.is_cancelled() => Err(Stop::Cancelled),
            Some(deadline) if Instant::now() >= deadline => Err(Stop::Time),
            _ => Ok(()),
        }
    }

    /// Checks on a few of a loop's rounds only, because reading the clock costs as much as a step.
    pub(super) fn check_at(&self, round: usize) -> Result<(), Stop> {
        if round % 64 == 63 { self.check() } else { Ok(()) }
    }
}

/// The bytes that all tables of a search share.
#[derive(Clone)]
pub(crate) struct Memory {
    pub(super) limit: usize,
    free: Arc<AtomicUsize>,
}

impl Memory {
    pub(super) fn new(bytes: usize) -> Self {
        Memory { limit: bytes, free: Arc::new(AtomicUsize::new(bytes)) }
    }

    pub(super) fn lease(&self) -> Lease {
        Lease { memory: self.clone(), bytes: 0 }
    }
}

/// One table's part of the memory. It is taken before allocating, and returns when the table is dropped.
pub(super) struct Lease {
    memory: Memory,
    bytes: usize,
}

impl Lease {
    pub(super) fn grow(&mut self, bytes: usize) -> Result<(), Stop> {
        let take = |free: usize| free.checked_sub(bytes);
        self.memory.free.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).map_err(|_| Stop::Memory)?;
        self.bytes += bytes;
        Ok(())
    }

    pub(super) fn shrink(&mut self, bytes: usize) {
        self.bytes -= bytes;
        self.memory.free.fetch_add(bytes, Ordering::Relaxed);
    }

    /// An empty vector with room for `capacity` items. The system may refuse what the limit allows.
    pub(super) fn allocate<T>(&mut self, capacity: usize) -> Result<Vec<T>, Stop> {
        self.grow(capacity * size_of::<T>())?;
        let mut items = Vec::new();
        items.try_reserve_exact(capacity).map_err(|_| Stop::Memory)?;
        Ok(items)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.shrink(self.bytes);
    }
}
