//! Works through a list on several threads.

use std::sync::{Mutex, PoisonError};

use itertools::Itertools;

/// What `work` makes of each item, in their order, with at most `lanes` of them under way at once.
pub(crate) fn in_lanes<I: Send, T: Send>(items: Vec<I>, lanes: usize, work: impl Fn(I) -> T + Sync) -> Vec<T> {
    let lanes = lanes.min(items.len());
    let waiting = Mutex::new(items.into_iter().enumerate());
    let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
    let lane = || std::iter::from_fn(next).map(|(position, item)| (position, work(item))).collect_vec();
    let finished = std::thread::scope(|scope| {
        // This thread is a lane too, so the work is done even if the system grants no other.
        let others = (1..lanes).map_while(|_| std::thread::Builder::new().spawn_scoped(scope, lane).ok()).collect_vec();
        let mut finished = lane();
        for other in others {
            finished.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        finished
    });
    finished.into_iter().sorted_by_key(|(position, _)| *position).map(|(_, outcome)| outcome).collect()
}
