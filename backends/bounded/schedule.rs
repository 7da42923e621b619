//! When to try proofs, for how long, and when to stop.

use std::time::{Duration, Instant};

use crate::backends::Task;

/// With neither a depth nor a time limit, the search ends at the greatest depth, or earlier once it has
/// both passed the least depth and used the default time.
const DEFAULT_DEPTHS: std::ops::RangeInclusive<usize> = 20..=200;
const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// The time for plain induction, which proves the most, where it is not a share of the time limit.
const FIRST_ALLOWANCE: Duration = Duration::from_secs(30);
const LEAST_ALLOWANCE: Duration = Duration::from_secs(2);

/// The time that one round of proofs may take.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    start: Instant,
    length: Duration,
}

impl Allowance {
    pub(super) fn left(self) -> Duration {
        self.length.saturating_sub(self.start.elapsed())
    }
}

/// Keeps proofs, which can be much harder than the search, from starving it.
pub(super) struct Schedule {
    /// Not where a relational system has a depth: that is part of its question, and induction seldom gets far on it.
    pub(super) has_proofs: bool,
    depth: Option<usize>,
    timeout: Option<Duration>,
    start: Instant,
    next_proof: usize,
    proving: Duration,
    /// The time of the rounds that were cut short.
    wasted: Duration,
}

impl Schedule {
    pub(super) fn new(task: &Task<'_>) -> Self {
        let (depth, timeout) = (task.depth, task.timeout);
        let is_relational =
            task.problem.model.systems().any(|(id, each)| id == task.problem.system && each.is_relational);
        let has_proofs = depth.is_none() || !is_relational;
        Self {
            has_proofs,
            depth,
            timeout,
            start: Instant::now(),
            next_proof: 1,
            proving: Duration::ZERO,
            wasted: Duration::ZERO,
        }
    }

    /// Runs `prove` if it is due. What induction proves at one depth it proves at all greater ones,
    /// so the depths can be spaced out.
    pub(super) fn try_proofs(
        &mut self,
        depth: usize,
        prove: impl FnOnce(Allowance) -> Result<(), String>,
    ) -> Result<(), String> {
        let searching = self.start.elapsed().saturating_sub(self.proving);
        let is_due = depth >= self.next_proof || (depth > 0 && self.ends_at(depth));
        if !self.has_proofs || !is_due || searching < self.wasted / 2 {
            return Ok(());
        }
        let length = match depth {
            1 => self.timeout.map_or(FIRST_ALLOWANCE, |timeout| timeout / 3),
            _ => searching.max(LEAST_ALLOWANCE),
        };
        let allowance = Allowance { start: Instant::now(), length };
        prove(allowance)?;
        self.next_proof = depth + 1 + depth / 3;
        self.proving += allowance.start.elapsed();
        if allowance.left().is_zero() {
            self.wasted += length;
        }
        Ok(())
    }

    pub(super) fn ends_at(&self, depth: usize) -> bool {
        match (self.depth, self.timeout) {
            (Some(last), _) => depth >= last,
            (None, Some(_)) => false,
            (None, None) => {
                depth >= *DEFAULT_DEPTHS.end()
                    || (depth >= *DEFAULT_DEPTHS.start() && self.start.elapsed() >= DEFAULT_TIME)
            }
        }
    }
}
