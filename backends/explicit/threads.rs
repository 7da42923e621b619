//! Shares work out among threads.
//!
//! They last for the whole search, and work that one has not begun is taken back. So a thread that the system keeps
//! waiting holds nobody up.

use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// Waking a thread costs about as much as looking at this many states.
const SMALLEST_SHARE: usize = 2048;
const MOST_THREADS: usize = 64;

/// The threads of a search. They start when they are first needed.
pub(super) struct Threads {
    pub(super) count: usize,
    /// Nothing if they cannot start.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(super) fn new(jobs: usize) -> Self {
        Threads { count: jobs.clamp(1, MOST_THREADS), pool: OnceLock::new() }
    }

    /// Runs `work` with as many threads as this many states are worth.
    pub(super) fn gather<R: Send>(&self, states: usize, work: impl FnOnce(Team) -> R + Send) -> R {
        let size = (states / SMALLEST_SHARE).min(self.count);
        let start = || ThreadPoolBuilder::new().num_threads(self.count).build().ok();
        match (size > 1).then(|| self.pool.get_or_init(start)) {
            Some(Some(pool)) => pool.install(|| work(Team { size })),
            _ => work(Team { size: 1 }),
        }
    }

    /// Gives consecutive parts of `states` to the first few workers, and returns those when they are done.
    pub(super) fn share_out<'w, W: Send>(
        &self,
        workers: &'w mut [W],
        states: Range<usize>,
        work: impl Fn(&mut W, Range<usize>) + Sync,
    ) -> &'w mut [W] {
        self.gather(states.len(), |team| {
            let workers = &mut workers[..team.size];
            let start = |part: usize| states.start + states.len() * part / team.size;
            team.for_each(workers.iter_mut().enumerate(), |(part, worker)| work(worker, start(part)..start(part + 1)));
            workers
        })
    }
}

/// The thread that has it, and some others.
#[derive(Clone, Copy)]
pub(super) struct Team {
    pub(super) size: usize,
}

impl Team {
    pub(super) fn for_each<T>(self, items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
        self.for_each_beside(items, work, || ());
    }

    /// The same, but this thread first does a job of its own.
    pub(super) fn for_each_beside<T, R: Send>(
        self,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
        own_job: impl FnOnce() -> R + Send,
    ) -> R {
        let items = Mutex::new(items);
        let take_items = || {
            while let Some(item) = items.lock().ok().and_then(|mut items| items.next()) {
                work(item);
            }
        };
        let own_share = || {
            let result = own_job();
            take_items();
            result
        };
        match self.size {
            1 => own_share(),
            size => rayon_core::join(own_share, || on_each(size - 1, &take_items)).0,
        }
    }
}

fn on_each(threads: usize, work: &(impl Fn() + Sync)) {
    match threads {
        1 => work(),
        _ => _ = rayon_core::join(|| on_each(threads / 2, work), || on_each(threads - threads / 2, work)),
    }
}
