//! The goals that single states decide: invariants and freedom from deadlock.

use cranelift_entity::PrimaryMap;

use super::invariants::{Failure, Inspector, InvariantId, Invariants};
use super::limits::{Stop, Watch};
use super::space::{Space, StateId};
use super::steps::Steps;
use super::threads::Threads;
use crate::backends::{Answer, Counterexample, Task};
use crate::passes::scalar::{Claim, NodeId, SlotId, SlotKind};

/// Takes an answer with its goal's position.
pub(super) type Report<'a> = &'a mut dyn FnMut(usize, Answer);

/// The invariants among a task's goals.
pub(super) fn conditions(task: &Task<'_>) -> PrimaryMap<InvariantId, NodeId> {
    let claims = task.problem.scalar.goals.iter().map(|goal| &goal.claim);
    claims.filter_map(|claim| if let Claim::Invariant(node) = claim { Some(*node) } else { None }).collect()
}

/// The state slots that no goal needs stored, if all are invariants of a system of agents.
pub(super) fn unwatched(task: &Task<'_>) -> Vec<SlotId> {
    let (system, conditions) = (task.problem.scalar, conditions(task));
    if system.agents.is_empty() || conditions.len() < system.goals.len() || !system.idle.is_empty() {
        return Vec::new();
    }
    let watched = system.circuit.support(conditions.values().copied());
    system.slots(SlotKind::State).into_iter().filter(|slot| watched.binary_search(slot).is_err()).collect()
}

/// The safety goals that are still open.
pub(super) struct Safety<'a> {
    task: &'a Task<'a>,
    steps: &'a Steps,
    threads: &'a Threads,
    inspectors: Vec<Inspector<'a>>,
    /// The position of each invariant's goal, until it is answered.
    invariants: PrimaryMap<InvariantId, Option<usize>>,
    deadlock: Vec<usize>,
    /// The states before this one have been looked at.
    seen: usize,
}

impl<'a> Safety<'a> {
    /// `compiled` are the task's [`conditions`].
    pub(super) fn new(task: &'a Task<'a>, steps: &'a Steps, threads: &'a Threads, compiled: &'a Invariants) -> Self {
        let (mut invariants, mut deadlock) = (PrimaryMap::new(), Vec::new());
        for (position, goal) in task.problem.scalar.goals.iter().enumerate() {
            match goal.claim {
                Claim::Invariant(_) => _ = invariants.push(Some(position)),
                Claim::DeadlockFree => deadlock.push(position),
                Claim::Ltl(_) | Claim::Ctl(_) => {}
            }
        }
        let inspectors = (0..threads.count).map(|_| Inspector::new(compiled, &steps.layout)).collect();
        Safety { task, steps, threads, inspectors, invariants, deadlock, seen: 0 }
    }

    /// Prepares for another exploration, which numbers its states anew.
    pub(super) fn restart(&mut self) {
        self.seen = 0;
    }

    pub(super) fn is_settled(&self) -> bool {
        self.deadlock.is_empty() && !self.has_open_invariant()
    }

    fn has_open_invariant(&self) -> bool {
        self.invariants.values().any(Option::is_some)
    }

    /// Looks at the states that are new, and reports the goals that fail there.
    pub(super) fn observe(&mut self, space: &Space, watch: Watch<'_>, report: Report<'_>) {
        if let Some(dead_end) = space.first_dead_end.filter(|_| !self.deadlock.is_empty()) {
            let answer = self.violation(space, dead_end, Ok(&space.states[dead_end]), watch);
            self.deadlock.drain(..).for_each(|goal| report(goal, answer.clone()));
        }
        if self.seen >= space.len() || !self.has_open_invariant() {
            return;
        }
        let states = std::mem::replace(&mut self.seen, space.len())..space.len();
        let inspect = |inspector: &mut Inspector<'_>, part| inspector.inspect(space, part, watch);
        let inspectors = self.threads.share_out(&mut self.inspectors, states, inspect).iter_mut();
        // They come in the order of their states, so the first for an invariant is on a shortest path.
        let failures: Vec<Failure> = inspectors.flat_map(|inspector| inspector.failures.drain(..)).collect();
        for Failure { invariant, state, frame } in failures {
            if let Some(goal) = self.invariants[invariant].take() {
                self.inspectors.iter_mut().for_each(|inspector| inspector.close(invariant));
                report(goal, self.violation(space, state, frame.as_deref().map_err(|&stop| stop), watch));
            }
        }
    }

    /// Gives one answer to all goals that are open.
    pub(super) fn conclude(&mut self, answer: &Answer, report: Report<'_>) {
        let open = self.invariants.values_mut().filter_map(Option::take).chain(self.deadlock.drain(..));
        open.for_each(|goal| report(goal, answer.clone()));
    }

    fn violation(&self, space: &Space, state: StateId, frame: Result<&[u64], Stop>, watch: Watch<'_>) -> Answer {
        let path = frame.and_then(|frame| {
            let mut path = self.steps.path(&space.ancestry(state), None, self.task.memory, watch)?;
            path.valuations.pop();
            path.valuations.push(self.steps.layout.valuation(frame));
            self.steps.recall(self.task.problem.scalar, &mut path, watch).map(|()| path)
        });
        match path {
            Ok(path) => Answer::Violated(Counterexample::Scalar(path)),
            Err(stop) => Answer::Unknown(stop.explain(self.task, space.len())),
        }
    }
}
