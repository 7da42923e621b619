//! Breadth-first exploration, in rounds: threads expand parts of a level, and their findings are merged
//! in order. So states get the same numbers and parents with any number of threads.

use std::time::{Duration, Instant};

use cranelift_entity::EntityRef;

use super::limits::{Memory, Stop, Watch};
use super::solver::{ENOUGH, MORE};
use super::space::{Edges, Space, StateId};
use super::steps::Steps;
use super::storage::hash;
use super::threads;
use super::worker::Worker;
use crate::backends::Task;
use crate::passes::scalar::Move;

/// The most states that a thread expands in a round, and the most new ones that it may find.
const ROUND: usize = 1 << 13;
const FINDINGS: usize = 1 << 17;
/// While one state's successors pour in, the observer sees them in batches of this size.
const FLOOD_BATCH: usize = 1 << 12;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);

/// Looks at the space after it has grown. It ends the search with [`Stop::Cancelled`] when it has seen enough.
pub(super) type Observer<'a> = &'a mut dyn FnMut(&Space) -> Result<(), Stop>;

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// There is more to do.
    Partial,
    /// It has all states within this many steps, and there are others.
    Depth(usize),
    /// It has all reachable states.
    Complete,
}

pub(super) struct Search<'a> {
    task: &'a Task<'a>,
    steps: &'a Steps,
    pub(super) watch: Watch<'a>,
    pub(super) space: Space,
    /// The states before this one have been expanded.
    pub(super) expanded: usize,
    /// The steps from them, idle ones apart.
    pub(super) transitions: u64,
    /// The distance of the level that is being expanded, and its end.
    depth: usize,
    level_end: usize,
    workers: Vec<Worker<'a>>,
    /// The states for each thread in the next round. It shrinks when their findings do not fit.
    share: usize,
    last_progress: Instant,
}

impl<'a> Search<'a> {
    pub(super) fn new(task: &'a Task<'a>, steps: &'a Steps, memory: &Memory, edges: Option<Edges>) -> Self {
        let (threads, words) = (threads::count(task.jobs), steps.layout.state_words);
        // A fresh state takes about 12 words beside its own. All threads' findings get a 16th of the memory.
        let capacity = (task.memory / 16 / threads / size_of::<u64>() / (words + 12)).min(FINDINGS);
        Search {
            task,
            steps,
            watch: Watch::start(task),
            space: Space::new(words, memory, edges),
            expanded: 0,
            transitions: 0,
            depth: 0,
            level_end: 0,
            workers: (0..threads).map(|_| Worker::new(steps, memory, capacity)).collect(),
            share: ROUND,
            last_progress: Instant::now(),
        }
    }

    /// Goes on until `count` states are expanded or the search ends. The observer has then seen every state.
    pub(super) fn advance(&mut self, count: usize, observer: Observer<'_>) -> Result<Extent, Stop> {
        let extent = self.run(count, observer);
        // What was found before a limit was reached is still worth a look.
        observer(&self.space).and(extent)
    }

    /// Frees all else.
    pub(super) fn into_space(self) -> Space {
        self.space
    }

    fn run(&mut self, count: usize, observer: Observer<'_>) -> Result<Extent, Stop> {
        self.watch.check()?;
        if !self.space.has_all_initial {
            self.add_initial_states(observer)?;
        }
        while self.expanded < self.space.len() {
            if self.expanded >= count {
                return Ok(Extent::Partial);
            }
            observer(&self.space)?;
            if self.expanded == self.level_end {
                (self.depth, self.level_end) = (self.depth + usize::from(self.expanded > 0), self.space.len());
                if self.task.depth == Some(self.depth) && self.level_leads_further()? {
                    return Ok(Extent::Depth(self.depth));
                }
            }
            let before = self.expanded;
            self.round(self.level_end.min(count), observer)?;
            if before / 64 != self.expanded / 64 {
                self.show_progress();
            }
        }
        Ok(Extent::Complete)
    }

    fn add_initial_states(&mut self, observer: Observer<'_>) -> Result<(), Stop> {
        let flow = self.steps.each_initial(self.watch, &mut |state| {
            self.space.add(state, hash(state), None)?;
            if self.space.len().is_multiple_of(FLOOD_BATCH) {
                observer(&self.space)?;
                self.show_progress();
            }
            MORE
        })?;
        self.space.has_all_initial = flow.is_continue();
        Ok(())
    }

    fn round(&mut self, end: usize, observer: Observer<'_>) -> Result<(), Stop> {
        let states = self.expanded..end.min(self.expanded + self.share * self.workers.len());
        let (space, watch) = (&self.space, self.watch);
        let expand = |worker: &mut Worker<'_>, part| worker.expand(space, part, watch);
        self.share = (self.share + self.share / 8 + 1).min(ROUND);
        for worker in threads::share_out(&mut self.workers, states.clone(), expand) {
            worker.merge(&mut self.space)?;
            let done = worker.left.start - self.expanded;
            (self.expanded, self.transitions) = (worker.left.start, self.transitions + worker.transitions);
            // Later parts are done again, to keep the order.
            if !worker.left.is_empty() {
                self.share = done / 2 + 1;
                break;
            }
        }
        if self.expanded == states.start { self.expand_flood(observer) } else { Ok(()) }
    }

    /// Expands a state that has more successors than a worker can hold, straight into the space.
    fn expand_flood(&mut self, observer: Observer<'_>) -> Result<(), Stop> {
        let (source, space) = (StateId::new(self.expanded), &mut self.space);
        let (state, mut seen) = (space.states[source].to_vec(), space.len());
        let _ = self.workers[0].stepper.each(&state, self.watch, |step| {
            let target = space.add(step.next, hash(step.next), Some(source))?;
            space.edges.iter_mut().try_for_each(|edges| edges.push(target))?;
            self.transitions += u64::from(step.by != Move::Idle);
            if space.len() >= seen + FLOOD_BATCH {
                seen = space.len();
                observer(space)?;
            }
            MORE
        })?;
        self.expanded += 1;
        space.edges.iter_mut().try_for_each(|edges| edges.close(source))
    }

    /// Whether the last level has a successor that is new. It also looks for a dead end there.
    fn level_leads_further(&mut self) -> Result<bool, Stop> {
        let (states, mut leads_further) = (&self.space.states, false);
        for source in (self.expanded..self.level_end).map(StateId::new) {
            self.watch.check_at(source.index())?;
            let _ = self.workers[0].stepper.each(&states[source], self.watch, |step| {
                if step.by == Move::Idle {
                    self.space.first_dead_end.get_or_insert(source);
                }
                leads_further = leads_further || states.find(step.next, hash(step.next)).is_none();
                if leads_further { ENOUGH } else { MORE }
            })?;
        }
        Ok(leads_further)
    }

    fn show_progress(&mut self) {
        if self.last_progress.elapsed() >= PROGRESS_INTERVAL {
            self.last_progress = Instant::now();
            let (states, waiting) = (self.space.len(), self.space.len() - self.expanded);
            (self.task.progress)(&format!("depth {}, {states} states, {waiting} waiting", self.depth));
        }
    }
}
