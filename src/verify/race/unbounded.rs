//! The try without a range, for which an answer that rests on an assumed range waits.

use std::time::{Duration, Instant};

use crate::backends::Backend;
use crate::verify::results::Standing;
use crate::verify::select::Job;
use crate::verify::{CheckResult, Options};

const SHORT_TRY: Duration = Duration::from_secs(1);

/// Which solver makes the try, when it starts, and when it is over.
#[derive(Clone, Copy)]
pub(super) struct UnboundedTry {
    is_due: bool,
    /// It is due on a relation, so it starts at once, on the quickest solver.
    is_urgent: bool,
    /// A solver can take far longer without a range than with one, so the clock ends the try on a relation.
    is_short: bool,
}

impl UnboundedTry {
    /// It is due if the first entrant assumes a range.
    pub(super) fn new(job: &Job<'_>, options: &Options, is_due: bool) -> Self {
        let is_relational = job.subject.declaration().is_relational;
        UnboundedTry { is_due, is_urgent: is_due && is_relational, is_short: is_relational && !options.unbounded }
    }

    /// Moves the solvers that can make the try to the front. One with fewer theories is several times quicker.
    pub(super) fn arrange(self, backends: &mut [&dyn Backend]) {
        if self.is_due {
            backends.sort_by_key(|each| (!each.takes_unbounded_integers(), self.is_urgent && each.takes_strings()));
        }
    }

    pub(super) fn starts_early(self, backend: &dyn Backend) -> bool {
        self.is_urgent && backend.takes_unbounded_integers()
    }

    /// Whether this answer ends the try on its check. A solver that gives up on a short try leaves its time to the next.
    pub(super) fn ends_with(self, backend: &dyn Backend, result: &CheckResult) -> bool {
        backend.takes_unbounded_integers() && !(self.is_short && result.standing == Standing::Open)
    }

    /// Whether a back end with these answers so far has used up the time for the try. One that gave up has not had it.
    pub(super) fn has_run_out<'r>(
        self,
        backend: &dyn Backend,
        started: Instant,
        mut results: impl Iterator<Item = &'r CheckResult>,
    ) -> bool {
        self.is_short
            && backend.takes_unbounded_integers()
            && started.elapsed() >= SHORT_TRY
            && results.all(|result| result.standing < Standing::Open)
    }
}
