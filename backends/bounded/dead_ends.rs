//! Looks for dead ends where no condition tells them, because guards depend on wide choices.
//!
//! A witness is a condition on states that implies a step. The solver is asked for a reachable state that no
//! witness covers, and then for a step from it. Either there is none, or that step gives a new witness.

use itertools::Itertools;

use super::schedule::Allowance;
use super::unrolling::{FALSE_SOLUTION, Unrolling};
use super::{Frames, Literal, Machine, Outcome, witness};
use crate::backends::Answer;
use crate::passes::scalar::{Circuit, NodeId, SlotId, SlotKind, Valuation};

/// The new witnesses after which the search of one depth gives up,
const MOST_FOR_SEARCH: usize = 500;
/// and one try at a proof.
const MOST_FOR_PROOF: usize = 30;

/// The goals that deny dead ends, and what is known of the states that have a step.
pub(super) struct DeadEnds {
    pub(super) goals: Vec<usize>,
    /// The machine's, with more nodes.
    circuit: Circuit,
    guards: Vec<NodeId>,
    /// What the guards read.
    slots: Vec<SlotId>,
    witnesses: Vec<NodeId>,
}

impl DeadEnds {
    pub(super) fn new(machine: &Machine<'_>, goals: Vec<usize>) -> Self {
        let guards = machine.system.transitions.values().map(|transition| transition.guard).collect_vec();
        let circuit = machine.timed.circuit.clone();
        Self { goals, slots: circuit.support(guards.iter().copied()), circuit, guards, witnesses: Vec::new() }
    }
}

/// What is known of the states that the last frame can have.
enum Coverage {
    AllHaveSteps,
    /// One has none, and this is the path to it.
    DeadEnd(Answer),
    Undecided(String),
}

impl Unrolling<'_> {
    /// Afterwards no initial path of the unrolling's depth ends in a dead end, or the goals are answered.
    pub(super) fn refute_dead_ends(&mut self) -> Result<(), String> {
        match self.cover(&[self.is_initial, self.is_ordered], MOST_FOR_SEARCH, None)? {
            Coverage::AllHaveSteps => {}
            Coverage::DeadEnd(answer) => self.answer_dead_ends(&answer),
            Coverage::Undecided(reason) => self.answer_dead_ends(&self.undecided(&reason)),
        }
        Ok(())
    }

    /// There is no dead end if every state has been seen, or if every path as long as the unrolling can go on.
    pub(super) fn prove_no_dead_ends(&mut self, allowance: Allowance) -> Result<(), String> {
        if self.diameter.is_some()
            || matches!(self.cover(&[self.is_ordered], MOST_FOR_PROOF, Some(allowance))?, Coverage::AllHaveSteps)
        {
            self.answer_dead_ends(&Answer::Holds);
        }
        Ok(())
    }

    fn answer_dead_ends(&mut self, answer: &Answer) {
        let goals = self.dead_ends.take().into_iter().flat_map(|dead_ends| dead_ends.goals);
        goals.for_each(|goal| self.answer(goal, answer.clone()));
    }

    fn cover(&mut self, paths: &[Literal], most: usize, allowance: Option<Allowance>) -> Result<Coverage, String> {
        let Some(mut known) = self.dead_ends.take() else { return Ok(Coverage::AllHaveSteps) };
        let coverage = self.refine(&mut known, paths, most, allowance);
        self.dead_ends = Some(known);
        coverage
    }

    fn refine(
        &mut self,
        known: &mut DeadEnds,
        paths: &[Literal],
        most: usize,
        allowance: Option<Allowance>,
    ) -> Result<Coverage, String> {
        let (last, patience) = (Frames::at(self.depth), || allowance.map(Allowance::left));
        let some_guard = known.circuit.or(known.guards.iter().copied());
        let mut uncovered = paths.to_vec();
        uncovered.extend(known.witnesses.iter().map(|&each| !self.solver.literal_in(&known.circuit, each, last)));
        for _ in (0..most).take_while(|_| patience().is_none_or(|left| !left.is_zero())) {
            match self.solver.solve(&uncovered, patience())? {
                Outcome::Unsatisfiable => return Ok(Coverage::AllHaveSteps),
                Outcome::Undecided(reason) => return Ok(Coverage::Undecided(reason)),
                Outcome::Satisfiable => {}
            }
            let path = self.counterexample(None)?;
            let Some(state) = self.last_valuation(known)? else { return Ok(Coverage::Undecided(TOO_LARGE.to_owned())) };
            let is_state = same_state(&mut known.circuit, &known.slots, &state);
            let has_step = [is_state, some_guard].map(|each| self.solver.literal_in(&known.circuit, each, last));
            match self.solver.solve(&has_step, patience())? {
                Outcome::Unsatisfiable => return Ok(Coverage::DeadEnd(path)),
                Outcome::Undecided(reason) => return Ok(Coverage::Undecided(reason)),
                Outcome::Satisfiable => {}
            }
            let witness = match self.last_valuation(known)? {
                Some(step) => witness::of_step(&mut known.circuit, &known.guards, step).unwrap_or(is_state),
                None => is_state,
            };
            if known.witnesses.contains(&witness) {
                return Err(FALSE_SOLUTION.to_owned());
            }
            known.witnesses.push(witness);
            uncovered.push(!self.solver.literal_in(&known.circuit, witness, last));
        }
        Ok(Coverage::Undecided(format!("{most} kinds of step were found, and still some states might have none")))
    }

    /// What the guards read in the last frame of the solver's solution, if it fits 128 bits.
    fn last_valuation(&mut self, known: &DeadEnds) -> Result<Option<Valuation>, String> {
        let values = self.solver.values(&known.slots.iter().map(|&slot| (slot, self.depth)).collect_vec())?;
        let fill = |mut valuation: Valuation, (slot, value): (&SlotId, Option<i128>)| {
            valuation[slot.index()] = value?;
            Some(valuation)
        };
        Ok(known.slots.iter().zip(values).try_fold(self.machine.system.blank_valuation(), fill))
    }
}

const TOO_LARGE: &str = "a state that may be a dead end has a number that does not fit 128 bits";

/// Where the state slots among `slots` have their values in `valuation`.
fn same_state(circuit: &mut Circuit, slots: &[SlotId], valuation: &[i128]) -> NodeId {
    let state = slots.iter().copied().filter(|&slot| circuit[slot].kind == SlotKind::State).collect_vec();
    let has_value = |slot: SlotId| {
        let node = circuit.slot(slot);
        circuit.has_value(node, valuation[slot.index()])
    };
    let equalities = state.into_iter().map(has_value).collect_vec();
    circuit.and(equalities)
}
