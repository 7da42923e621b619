//! Shares work out among threads.

use std::ops::Range;
use std::sync::Mutex;
use std::thread;

/// Starting a thread costs about as much as looking at this many states.
const SMALLEST_SHARE: usize = 2048;

/// How many threads a search uses when `jobs` are allowed.
pub(super) fn count(jobs: usize) -> usize {
    jobs.clamp(1, 64)
}

/// How many of the threads that are allowed are worth starting for this many states.
pub(super) fn worth_starting(allowed: usize, states: usize) -> usize {
    (states / SMALLEST_SHARE).clamp(1, allowed)
}

/// Works on each item, on this many threads.
pub(super) fn for_each<T>(threads: usize, items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    for_each_beside(threads, items, work, || ());
}

/// The same, but the calling thread first does a job of its own.
pub(super) fn for_each_beside<T, R>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
    own_job: impl FnOnce() -> R,
) -> R {
    let items = Mutex::new(items);
    let take_items = || {
        while let Some(item) = items.lock().ok().and_then(|mut items| items.next()) {
            work(item);
        }
    };
    thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        (1..threads).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, take_items)));
        let result = own_job();
        take_items();
        result
    })
}

/// Gives consecutive parts of `states` to the first few workers, and returns those when they are done.
pub(super) fn share_out<W: Send>(
    workers: &mut [W],
    states: Range<usize>,
    work: impl Fn(&mut W, Range<usize>) + Sync,
) -> &mut [W] {
    let count = worth_starting(workers.len(), states.len());
    let workers = &mut workers[..count];
    let start = |part: usize| states.start + states.len() * part / count;
    match workers {
        [only] => work(only, states),
        _ => {
            for_each(count, workers.iter_mut().enumerate(), |(part, worker)| work(worker, start(part)..start(part + 1)))
        }
    }
    workers
}
