//! Breadth-first exploration. Wide levels are expanded in rounds, which threads share, and narrow ones state by state.
//! States get the same numbers and parents either way.

use std::ops::Range;
use std::time::{Duration, Instant};

use cranelift_entity::EntityRef;

use super::limits::{Memory, Stop, Watch};
use super::round::Rounds;
use super::solver::{ENOUGH, MORE};
use super::space::{Edges, Space, StateId};
use super::steps::{Stepper, Steps};
use super::storage::hash;
use super::threads::Threads;
use crate::backends::Task;
use crate::passes::scalar::Move;

/// Fewer successors than this are not worth a round.
const SMALLEST_ROUND: usize = 1024;
/// While states pour in outside a round, the observer sees them in batches of this size.
const FLOOD_BATCH: usize = 1 << 12;
/// Within a level, the observer may wait until one state in this many is new to it.
const UNOBSERVED_SHARE: usize = 16;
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
    stepper: Stepper<'a>,
    threads: &'a Threads,
    rounds: Rounds<'a>,
    last_progress: Instant,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        task: &'a Task<'a>,
        steps: &'a Steps,
        threads: &'a Threads,
        memory: &Memory,
        edges: Option<Edges>,
    ) -> Self {
        Search {
            task,
            steps,
            watch: Watch::start(task),
            space: Space::new(steps.layout.state_words, memory, edges),
            expanded: 0,
            transitions: 0,
            depth: 0,
            level_end: 0,
            stepper: Stepper::new(steps),
            threads,
            rounds: Rounds::new(steps, memory, threads.count),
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
        let mut observed = 0;
        while self.expanded < self.space.len() {
            if self.expanded >= count {
                return Ok(Extent::Partial);
            }
            if self.expanded == self.level_end || self.space.len() >= observed + observed / UNOBSERVED_SHARE {
                observed = self.space.len();
                observer(&self.space)?;
            }
            if self.expanded == self.level_end {
                (self.depth, self.level_end) = (self.depth + usize::from(self.expanded > 0), self.space.len());
                if self.task.depth == Some(self.depth) && self.level_leads_further()? {
                    return Ok(Extent::Depth(self.depth));
                }
            }
            let before = self.expanded;
            self.expand_some(self.expanded..self.level_end.min(count), observer)?;
            if before / 64 != self.expanded / 64 {
                self.show_progress();
            }
        }
        Ok(Extent::Complete)
    }

    fn add_initial_states(&mut self, observer: Observer<'_>) -> Result<(), Stop> {
        let flow = self.steps.each_initial(self.watch, &mut |state| {
            self.space.add_initial(state)?;
            if self.space.len().is_multiple_of(FLOOD_BATCH) {
                observer(&self.space)?;
                self.show_progress();
            }
            MORE
        })?;
        self.space.has_all_initial = flow.is_continue();
        Ok(())
    }

    /// Expands the first of these states, at least one.
    fn expand_some(&mut self, sources: Range<usize>, observer: Observer<'_>) -> Result<(), Stop> {
        let fan_out = (self.transitions / self.expanded.max(1) as u64) as usize + 1;
        let successors = sources.len().saturating_mul(fan_out);
        if successors < SMALLEST_ROUND {
            return self.expand_one_by_one(sources, observer);
        }
        self.watch.check()?;
        let round = |team| self.rounds.run(team, &mut self.space, sources.clone(), fan_out, self.watch);
        let progress = self.threads.gather(successors, round)?;
        (self.expanded, self.transitions) = (progress.expanded, self.transitions + progress.transitions);
        // The state has more successors than a round holds, or a fault that will now show.
        if self.expanded == sources.start {
            self.expand_one_by_one(sources.start..sources.start + 1, observer)?;
        }
        Ok(())
    }

    fn expand_one_by_one(&mut self, sources: Range<usize>, observer: Observer<'_>) -> Result<(), Stop> {
        let (space, mut state) = (&mut self.space, Vec::new());
        let mut seen = space.len();
        for source in sources.map(StateId::new) {
            self.watch.check_at(source.index())?;
            space.states[source].clone_into(&mut state);
            let mut transitions = 0;
            let _ = self.stepper.each(&state, self.watch, |step| {
                match step.by {
                    Move::Take(_) => transitions += 1,
                    Move::Idle => _ = space.first_dead_end.get_or_insert(source),
                }
                space.add_successor(source, step.next)?;
                if space.len() >= seen + FLOOD_BATCH {
                    seen = space.len();
                    observer(space)?;
                }
                MORE
            })?;
            space.close(source)?;
            (self.expanded, self.transitions) = (self.expanded + 1, self.transitions + transitions);
        }
        Ok(())
    }

    /// Whether the last level has a successor that is new. It also looks for a dead end there.
    fn level_leads_further(&mut self) -> Result<bool, Stop> {
        let (states, mut leads_further) = (&self.space.states, false);
        for source in (self.expanded..self.level_end).map(StateId::new) {
            self.watch.check_at(source.index())?;
            let _ = self.stepper.each(&states[source], self.watch, |step| {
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
