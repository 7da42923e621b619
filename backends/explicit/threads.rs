//! Shares a run of states out among threads.

use std::ops::Range;
use std::sync::Mutex;
use std::thread;

/// Starting a thread costs about as much as working on this many states.
const SMALLEST_SHARE: usize = 512;

/// How many threads a search uses when `jobs` are allowed.
pub(super) fn count(jobs: usize) -> usize {
    jobs.clamp(1, 64)
}

/// Gives consecutive parts of `states` to the first few workers, and returns those when they are done.
pub(super) fn share_out<W: Send>(
    workers: &mut [W],
    states: Range<usize>,
    work: impl Fn(&mut W, Range<usize>) + Sync,
) -> &mut [W] {
    let count = (states.len() / SMALLEST_SHARE).clamp(1, workers.len());
    let workers = &mut workers[..count];
    if let [only] = workers {
        work(only, states);
        return workers;
    }
    let start = |part: usize| states.start + states.len() * part / count;
    let parts = Mutex::new(workers.iter_mut().enumerate());
    let take_parts = || {
        while let Some((part, worker)) = parts.lock().ok().and_then(|mut parts| parts.next()) {
            work(worker, start(part)..start(part + 1));
        }
    };
    thread::scope(|scope| {
        // A thread that cannot start leaves its part to the others.
        (1..count).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, take_parts)));
        take_parts();
    });
    workers
}
