//! Decides a task's goals with one exploration.
//!
//! Safety goals see each state as it is found. LTL goals are tried whenever the space has grown by a large
//! factor, and at the end; CTL goals only then. A goal's time is that of the exploration plus that of its own searches.

use std::time::{Duration, Instant};

use super::branching::Labeller;
use super::invariants::Invariants;
use super::limits::{Memory, Stop, Watch};
use super::liveness::{Context, Diligence, Finding, Liveness, Starts};
use super::safety::{self, Report, Safety};
use super::search::{Extent, Search};
use super::solver::Distinction;
use super::space::{Edges, Space};
use super::steps::Steps;
use super::threads::Threads;
use crate::backends::{Answer, Counterexample, NO_DEPTH_FOR_CTL, Task};
use crate::ir::Formula;
use crate::passes::scalar::{Claim, NodeId};

/// LTL goals are first tried when this many states are expanded, and again at each multiple by the factor.
const FIRST_LOOK: usize = 1 << 12;
const LOOK_FACTOR: usize = 8;
/// A dive may explore one state for this many that have been expanded.
const DIVE_RATIO: usize = 8;

/// An LTL goal that is still open.
struct Temporal {
    position: usize,
    liveness: Liveness,
    /// The time of its own searches.
    spent: Duration,
}

struct Checker<'a> {
    task: &'a Task<'a>,
    steps: &'a Steps,
    threads: &'a Threads,
    memory: Memory,
    /// Its deadline moves on by the time that LTL goals take.
    watch: Watch<'a>,
    safety: Safety<'a>,
    temporal: Vec<Temporal>,
    /// The CTL goals that are still open, with their positions.
    branching: Vec<(usize, &'a Formula<NodeId>)>,
    report: Report<'a>,
}

pub(super) fn check(task: &Task<'_>, report: Report<'_>) {
    let system = task.problem.scalar;
    let steps = match Steps::forgetting(system, Distinction::Results, safety::unwatched(task)) {
        Ok(steps) => steps,
        Err(reason) => return task.give_up(&reason, report),
    };
    let invariants = Invariants::new(&system.circuit, &steps.layout, &safety::conditions(task));
    let (temporal, branching) = temporal_goals(task, &steps, report);
    let (threads, memory) = (&Threads::new(task.jobs), Memory::new(task.memory));
    let safety = Safety::new(task, &steps, threads, &invariants);
    let mut checker = Checker {
        task,
        steps: &steps,
        threads,
        memory,
        watch: Watch::start(task),
        safety,
        temporal,
        branching,
        report,
    };
    // A second exploration is for safety goals that ran out of memory while edges were kept for formulas.
    while !checker.safety.is_settled() || checker.needs_edges() {
        checker.explore();
    }
}

/// Prepares the LTL and the CTL goals, and answers those that cannot be checked.
fn temporal_goals<'a>(
    task: &Task<'a>,
    steps: &Steps,
    report: Report<'_>,
) -> (Vec<Temporal>, Vec<(usize, &'a Formula<NodeId>)>) {
    let (system, mut circuit, mut goals, mut branching) = (task.problem.scalar, None, Vec::new(), Vec::new());
    for (position, goal) in system.goals.iter().enumerate() {
        match &goal.claim {
            Claim::Invariant(_) | Claim::DeadlockFree => {}
            Claim::Ctl(_) if task.depth.is_some() => report(position, Answer::Unknown(NO_DEPTH_FOR_CTL.to_owned())),
            Claim::Ctl(claim) => branching.push((position, claim)),
            Claim::Ltl(claim) => {
                match Liveness::new(circuit.get_or_insert_with(|| system.circuit.clone()), steps, claim) {
                    Ok(liveness) => goals.push(Temporal { position, liveness, spent: Duration::ZERO }),
                    Err(refusal) => report(position, Answer::Unknown(refusal.to_string())),
                }
            }
        }
    }
    (goals, branching)
}

impl<'a> Checker<'a> {
    fn needs_edges(&self) -> bool {
        !self.temporal.is_empty() || !self.branching.is_empty()
    }

    /// Answers all LTL and CTL goals, and all safety goals that would not fare better without them.
    fn explore(&mut self) {
        let edges = self.needs_edges().then(|| Edges::new(&self.memory));
        let mut search = Search::new(self.task, self.steps, self.threads, &self.memory, edges);
        self.safety.restart();
        let end = self.run(&mut search);
        let mut space = search.into_space();
        let states = space.len();
        let answer = match end {
            Ok(Extent::Depth(depth)) => Answer::HoldsUpTo(depth),
            Ok(Extent::Complete) => Answer::Holds,
            Err(stop) => Answer::Unknown(stop.explain(self.task, states)),
            Ok(Extent::Partial) => unreachable!("a search is run until it ends"),
        };
        if end != Err(Stop::Memory) || space.edges.is_none() {
            self.safety.conclude(&answer, self.report);
        }
        self.conclude_branching(&space, end);
        let mut crowded =
            self.try_temporal(states, |goal, context| goal.look(&mut space, context, Diligence::Exhaustive));
        // With the space complete, a goal that is left has only lassos beyond the depth.
        let answer = self.task.depth.filter(|_| end.is_ok()).map_or(answer, Answer::HoldsUpTo);
        if end == Err(Stop::Memory) {
            crowded.append(&mut self.temporal);
        }
        self.conclude_temporal(&answer);
        self.temporal = crowded;
        self.dive_with_all_memory(space);
    }

    fn run(&mut self, search: &mut Search<'a>) -> Result<Extent, Stop> {
        let mut next_look = FIRST_LOOK;
        loop {
            search.watch = self.watch;
            let extent = search.advance(next_look, &mut |space| {
                self.safety.observe(space, self.watch, self.report);
                if self.safety.is_settled() && !self.needs_edges() { Err(Stop::Cancelled) } else { Ok(()) }
            })?;
            if extent != Extent::Partial {
                return Ok(extent);
            }
            let (space, is_bounded) = (&mut search.space, self.task.depth.is_some());
            let crowded =
                self.try_temporal(space.len(), |goal, context| match goal.look(space, context, Diligence::Brief)? {
                    Finding::Nothing if !is_bounded => goal.dive(&Starts::of(space), next_look / DIVE_RATIO, context),
                    finding => Ok(finding),
                });
            self.temporal.extend(crowded);
            if !self.needs_edges() {
                space.edges = None;
            }
            next_look = next_look.saturating_mul(LOOK_FACTOR);
        }
    }

    /// The last resort for LTL goals that have run out of memory.
    fn dive_with_all_memory(&mut self, space: Space) {
        let (states, starts) = (space.len(), Starts::of(&space));
        drop(space);
        let crowded = self.try_temporal(states, |goal, context| goal.dive(&starts, usize::MAX, context));
        self.temporal.extend(crowded);
        self.conclude_temporal(&Answer::Unknown(Stop::Memory.explain(self.task, states)));
    }

    /// Reports the LTL goals that a search decides, and hands back those for which it lacked memory.
    fn try_temporal(
        &mut self,
        states: usize,
        mut search: impl FnMut(&mut Liveness, Context<'_>) -> Result<Finding, Stop>,
    ) -> Vec<Temporal> {
        let mut crowded = Vec::new();
        for mut goal in std::mem::take(&mut self.temporal) {
            let started = Instant::now();
            if states > FIRST_LOOK * LOOK_FACTOR * LOOK_FACTOR {
                let name = &self.task.problem.scalar.goals[goal.position].name;
                (self.task.progress)(&format!("{states} states, looking for a cycle that violates {name}"));
            }
            let deadline = self.watch.deadline.map(|deadline| deadline.checked_sub(goal.spent).unwrap_or(started));
            let watch = Watch { deadline, ..self.watch };
            let finding = search(
                &mut goal.liveness,
                Context { steps: self.steps, memory: &self.memory, watch, depth: self.task.depth },
            );
            goal.spent += started.elapsed();
            self.watch.deadline = self.watch.deadline.and_then(|deadline| deadline.checked_add(started.elapsed()));
            match finding {
                Ok(Finding::Nothing) => self.temporal.push(goal),
                Err(Stop::Memory) => crowded.push(goal),
                Ok(Finding::Holds) => (self.report)(goal.position, Answer::Holds),
                Ok(Finding::Violated(path)) => {
                    (self.report)(goal.position, Answer::Violated(Counterexample::Scalar(path)))
                }
                Err(stop) => (self.report)(goal.position, Answer::Unknown(stop.explain(self.task, states))),
            }
        }
        crowded
    }

    /// Answers the CTL goals, after an exploration that came to this end.
    fn conclude_branching(&mut self, space: &Space, end: Result<Extent, Stop>) {
        let (system, layout) = (self.task.problem.scalar, &self.steps.layout);
        for (position, claim) in self.branching.drain(..) {
            let (started, labeller) =
                (Instant::now(), Labeller { system, layout, space, memory: &self.memory, watch: self.watch });
            let answer = match end.and_then(|_| labeller.holds(claim)) {
                Ok(true) => Answer::Holds,
                Ok(false) => Answer::Violated(Counterexample::Branching),
                Err(stop) => Answer::Unknown(stop.explain(self.task, space.len())),
            };
            self.watch.deadline = self.watch.deadline.and_then(|deadline| deadline.checked_add(started.elapsed()));
            (self.report)(position, answer);
        }
    }

    fn conclude_temporal(&mut self, answer: &Answer) {
        self.temporal.drain(..).for_each(|goal| (self.report)(goal.position, answer.clone()));
    }
}
