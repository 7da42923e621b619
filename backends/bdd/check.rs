//! Decides a task's goals, in the order of variables that does best.
//!
//! Each order gets a short trial in a small store, which is all that a small system needs. The one that came
//! furthest is then run to the end, in a larger store when it must, and the next if it runs out of memory.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::diagram::Store;
use super::lasso::Fair;
use super::limits::{Outcome, Size, Stop, Watch, trial_calls};
use super::linear::{Product, flags_for};
use super::machine::{Machine, Space};
use super::orders::{Order, Structure};
use super::safety::Safety;
use super::variables::Variables;
use super::{branching, trace};
use crate::backends::{Answer, Counterexample, NO_DEPTH_FOR_CTL, Task};
use crate::ir::Formula;
use crate::passes::scalar::{Claim, NodeId};

/// The likeliest order's trial is this many times as long, since every further trial repeats its work.
const FIRST_TRIAL: u64 = 6;

struct Checker<'a> {
    task: &'a Task<'a>,
    /// The positions of the goals without an answer.
    open: RefCell<BTreeSet<usize>>,
    report: RefCell<&'a mut dyn FnMut(usize, Answer)>,
    started: Instant,
}

pub(super) fn check(task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
    let goals = &task.problem.scalar.goals;
    let (open, report) = (RefCell::new((0..goals.len()).collect()), RefCell::new(report as &mut dyn FnMut(_, _)));
    let checker = Checker { task, open, report, started: Instant::now() };
    for goal in goals.iter().positions(|goal| matches!(goal.claim, Claim::Ctl(_)) && task.depth.is_some()) {
        checker.answer(goal, Answer::Unknown(NO_DEPTH_FOR_CTL.to_owned()));
    }
    if let Err(stop) = checker.try_orders() {
        checker.open().into_iter().for_each(|goal| checker.answer(goal, Answer::Unknown(stop.explain(task.memory))));
    }
}

impl Checker<'_> {
    fn open(&self) -> Vec<usize> {
        self.open.borrow().iter().copied().collect()
    }

    fn answer(&self, goal: usize, answer: Answer) {
        self.open.borrow_mut().remove(&goal);
        self.report.borrow_mut()(goal, answer);
    }

    fn try_orders(&self) -> Outcome<()> {
        let system = self.task.problem.scalar;
        let structure = Structure::of(system)?;
        let calls = trial_calls(&system.circuit);
        let mut ranking = Vec::new();
        for order in structure.orders() {
            let (store, variables) = self.store(&structure, &order, Size::SMALL)?;
            store.start_trial(calls, if ranking.is_empty() { FIRST_TRIAL } else { 1 });
            match self.run(&store, variables) {
                Err(Stop::Effort | Stop::Nodes) => ranking.push((Reverse(store.progress()), order)),
                outcome => return outcome,
            }
        }
        ranking.sort_by_key(|trial| trial.0);
        let sizes = [Size::MEDIUM, Size::LARGE].map(|size| size.within(self.task.memory)).into_iter().dedup();
        for (size, (_, order)) in sizes.flat_map(|size| ranking.iter().map(move |trial| (size, trial))) {
            let (store, variables) = self.store(&structure, order, size)?;
            match self.run(&store, variables) {
                Err(Stop::Nodes) => {}
                outcome => return outcome,
            }
        }
        Err(Stop::Nodes)
    }

    fn store(&self, structure: &Structure<'_>, order: &Order, size: Size) -> Outcome<(Rc<Store>, Variables)> {
        let system = self.task.problem.scalar;
        let flags =
            system.goals.iter().map(|goal| if let Claim::Ltl(claim) = &goal.claim { flags_for(claim) } else { 0 });
        let variables = Variables::new(&system.circuit, structure, order, flags.max().unwrap_or(0));
        let watch = Watch::new(self.task.cancellation.clone());
        watch.allow_time(self.time_left());
        Ok((Store::new(variables.count, size.within(self.task.memory), watch)?, variables))
    }

    /// What is left of one goal's time, after the work that all goals share.
    fn time_left(&self) -> Option<Duration> {
        self.task.timeout.map(|timeout| timeout.saturating_sub(self.started.elapsed()))
    }

    /// Answers all open goals, unless it stops.
    fn run(&self, store: &Rc<Store>, variables: Variables) -> Outcome<()> {
        let (task, system, goals) = (self.task, self.task.problem.scalar, self.open());
        if goals.is_empty() {
            return Ok(());
        }
        let machine = Machine::new(system, store.clone(), variables)?;
        let has_temporal = goals.iter().any(|&goal| matches!(system.goals[goal].claim, Claim::Ltl(_) | Claim::Ctl(_)));
        let states =
            Safety::new(task, &machine, &goals, &mut |goal, answer| self.answer(goal, answer))?.decide(has_temporal)?;
        if !has_temporal {
            return Ok(());
        }
        let space = Space { machine: &machine, dead_ends: machine.dead_ends(&states)?, states };
        let (time, mut outcome) = (self.time_left(), Ok(()));
        for goal in self.open() {
            (task.progress)(&format!("checking {}", system.goals[goal].name));
            store.watch.allow_time(time);
            let answer = match &system.goals[goal].claim {
                Claim::Ltl(claim) => self.linear(&space, claim),
                Claim::Ctl(claim) => branching::holds(&space, system, claim)
                    .map(|holds| if holds { Answer::Holds } else { Answer::Violated(Counterexample::Branching) }),
                Claim::Invariant(_) | Claim::DeadlockFree => continue,
            };
            match answer {
                Ok(answer) => self.answer(goal, answer),
                Err(Stop::Nodes) => outcome = Err(Stop::Nodes),
                Err(stop @ (Stop::Effort | Stop::Cancelled)) => return Err(stop),
                Err(stop) => self.answer(goal, Answer::Unknown(stop.explain(task.memory))),
            }
        }
        outcome
    }

    fn linear(&self, space: &Space<'_>, claim: &Formula<NodeId>) -> Outcome<Answer> {
        let (system, depth) = (self.task.problem.scalar, self.task.depth);
        let product = Product::new(space, &system.circuit, claim)?;
        let fair = Fair { states: product.fair_states()?, product: &product };
        let lasso = match depth {
            _ if fair.states.is_empty() => None,
            Some(depth) => fair.shortest_lasso(depth)?,
            None => Some(fair.any_lasso()?),
        };
        let Some(lasso) = lasso else { return Ok(depth.map_or(Answer::Holds, Answer::HoldsUpTo)) };
        let path = trace::path(space.machine, system, &lasso.states, Some(lasso.loop_to))?;
        Ok(Answer::Violated(Counterexample::Scalar(path)))
    }
}
