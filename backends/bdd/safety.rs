//! Reachability, and the invariants and dead ends that it decides.
//!
//! Breadth-first rings give shortest traces, but their diagrams are large where steps interleave. So where there
//! are several partitions, each is applied to all that the ones before it have just found, and rings are made
//! only as far as a violation that is known to exist.

use super::diagram::{Bdd, Level};
use super::limits::Outcome;
use super::machine::{Machine, all};
use super::partition::Partition;
use super::rings::{Graph, Rings, lost};
use super::trace;
use super::translate::Translator;
use crate::backends::{Answer, Counterexample, Task};
use crate::passes::scalar::{Claim, Path, SlotKind};

/// The states that violate a goal.
enum Danger {
    DeadEnd,
    /// For each way to fail, its conjuncts and the states in which some choices meet them.
    Failures(Vec<(Vec<Bdd>, Bdd)>),
}

impl Danger {
    fn of(claim: &Claim, machine: &Machine, translator: &mut Translator<'_>) -> Outcome<Option<Danger>> {
        let with_states = |conjuncts: Vec<Bdd>| {
            let failure = Partition::new(&machine.store, &conjuncts, Vec::new(), &machine.variables.choices)?;
            Ok((conjuncts, failure.enabled()?.clone()))
        };
        Ok(match claim {
            Claim::Invariant(condition) => Some(Danger::Failures(
                translator.failures(*condition)?.into_iter().map(with_states).collect::<Outcome<_>>()?,
            )),
            Claim::DeadlockFree => Some(Danger::DeadEnd),
            Claim::Ltl(_) | Claim::Ctl(_) => None,
        })
    }

    /// Some states of `set` that violate the goal, if any do, and what the choices must meet there.
    fn within(&self, set: &Bdd, machine: &Machine) -> Outcome<Option<(Bdd, &[Bdd])>> {
        let Danger::Failures(failures) = self else {
            return Ok(Some((machine.dead_ends(set)?, &[][..])).filter(|found| !found.0.is_empty()));
        };
        for (conjuncts, states) in failures {
            let found = set.and(states)?;
            if !found.is_empty() {
                return Ok(Some((found, conjuncts)));
            }
        }
        Ok(None)
    }
}

impl Graph for Machine {
    fn bits(&self) -> &[Level] {
        &self.variables.state
    }

    fn successors(&self, set: &Bdd) -> Outcome<Bdd> {
        Machine::successors(self, set, &self.restless(set)?)
    }

    fn predecessors(&self, set: &Bdd, within: &Bdd) -> Outcome<Bdd> {
        Machine::predecessors(self, set, within, &self.restless(within)?)
    }
}

pub(super) struct Safety<'a> {
    task: &'a Task<'a>,
    machine: &'a Machine,
    /// The goals without an answer, by position.
    open: Vec<(usize, Danger)>,
    rings: Rings,
    report: &'a mut dyn FnMut(usize, Answer),
}

impl<'a> Safety<'a> {
    /// Takes those of `goals` that are invariants or about dead ends.
    pub fn new(
        task: &'a Task<'a>,
        machine: &'a Machine,
        goals: &[usize],
        report: &'a mut dyn FnMut(usize, Answer),
    ) -> Outcome<Safety<'a>> {
        let system = task.problem.scalar;
        let (mut translator, mut open) = (machine.translator(&system.circuit), Vec::new());
        for &goal in goals {
            open.extend(Danger::of(&system.goals[goal].claim, machine, &mut translator)?.map(|danger| (goal, danger)));
        }
        Ok(Safety { task, machine, open, rings: Rings::around(&machine.initial), report })
    }

    /// Answers its goals. If `wants_states`, it goes on to give the states that are reachable within the depth.
    pub fn decide(mut self, wants_states: bool) -> Outcome<Bdd> {
        let (machine, depth) = (self.machine, self.task.depth);
        let is_chained = depth.is_none() && machine.partitions.len() > 1;
        let (mut reached, mut fresh, mut rounds) = (machine.initial.clone(), machine.initial.clone(), 0);
        while !fresh.is_empty() {
            self.observe(&fresh)?;
            if depth == Some(rounds) || (self.open.is_empty() && !wants_states) {
                break;
            }
            rounds += 1;
            (self.task.progress)(&format!("round {rounds} of the search for reachable states"));
            if is_chained {
                let wider = self.sweep(&reached)?;
                (fresh, reached) = (wider.without(&reached)?, wider);
            } else {
                fresh = self.rings.at(rounds, machine)?.cloned().unwrap_or_else(|| machine.store.constant(false));
                reached = self.rings.reached.clone();
            }
        }
        let answer = depth.filter(|_| !fresh.is_empty()).map_or(Answer::Holds, Answer::HoldsUpTo);
        self.open.iter().for_each(|(goal, _)| (self.report)(*goal, answer.clone()));
        Ok(reached)
    }

    /// `set` and some of what can be reached from it, with all of its successors.
    fn sweep(&self, set: &Bdd) -> Outcome<Bdd> {
        let idled = set.or(&self.machine.idle.successors(&self.machine.restless(set)?)?)?;
        self.machine.partitions.iter().try_fold(idled, |set, partition| set.or(&partition.successors(&set)?))
    }

    /// Reports the goals that these reachable states violate.
    fn observe(&mut self, states: &Bdd) -> Outcome<()> {
        for (goal, danger) in std::mem::take(&mut self.open) {
            if danger.within(states, self.machine)?.is_some() {
                let path = self.shortest_path(&danger)?;
                (self.report)(goal, Answer::Violated(Counterexample::Scalar(path)));
            } else {
                self.open.push((goal, danger));
            }
        }
        Ok(())
    }

    fn shortest_path(&mut self, danger: &Danger) -> Outcome<Path> {
        let (machine, system) = (self.machine, self.task.problem.scalar);
        let mut distance = 0;
        let (target, conjuncts) = loop {
            match danger.within(self.rings.at(distance, machine)?.ok_or_else(lost)?, machine)? {
                Some(found) => break found,
                None => distance += 1,
            }
        };
        let states = machine.path_through(&self.rings.rings[..=distance], &target)?;
        let mut path = trace::path(machine, system, &states, None)?;
        let here: Vec<Bdd> = conjuncts.iter().map(|each| each.and(&states[distance])).collect::<Outcome<_>>()?;
        let choices = all(&machine.store, &here)?.example().ok_or_else(lost)?;
        trace::read(machine, system, SlotKind::Choice, &choices, &mut path.valuations[distance]);
        Ok(path)
    }
}
