//! Looks for counterexamples of exactly the unrolling's depth, and reads them back.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use super::unrolling::{FALSE_SOLUTION, Finding, Unrolling};
use super::{Frames, Outcome, Tableau};
use crate::backends::{Answer, Counterexample};
use crate::passes::scalar::{NodeId, Path, SlotKind};

const TOO_LARGE: &str = "a counterexample was found, but it has a number that does not fit 128 bits";

impl Unrolling<'_> {
    /// Afterwards no conjecture fails in the last frame of an initial path, and no open formula's loop closes there.
    pub(super) fn search(&mut self) -> Result<(), String> {
        self.refute_conjectures()?;
        self.refute_dead_ends()?;
        if self.depth > 0 {
            self.formulas.clone().into_iter().try_for_each(|(goal, tableau)| self.refute_formula(goal, tableau))?;
        }
        Ok(())
    }

    /// Asks about all conjectures at once, and about each alone if the solver cannot tell.
    fn refute_conjectures(&mut self) -> Result<(), String> {
        let mut groups = vec![self.conjectures.keys().copied().collect_vec()];
        while let Some(mut group) = groups.pop().filter(|_| self.open_goals() > 0) {
            if group.is_empty() {
                continue;
            }
            match self.examine(&group, &[self.is_initial, self.is_ordered], None)? {
                Finding::AllHold => {}
                Finding::Failing(failing) => {
                    self.refute(&failing)?;
                    group.retain(|conjecture| !failing.contains(conjecture));
                    groups.push(group);
                }
                Finding::Undecided(reason) if group.len() == 1 => {
                    self.abandon(&group.into_iter().collect(), &self.undecided(&reason));
                }
                Finding::Undecided(_) => groups.extend(group.into_iter().map(|conjecture| vec![conjecture])),
            }
        }
        Ok(())
    }

    fn refute(&mut self, failing: &BTreeSet<NodeId>) -> Result<(), String> {
        if self.goals_with(failing).is_empty() {
            self.conjectures.retain(|conjecture, _| !failing.contains(conjecture));
        } else {
            let answer = self.counterexample(None)?;
            self.abandon(failing, &answer);
        }
        Ok(())
    }

    fn refute_formula(&mut self, goal: usize, tableau: &Tableau) -> Result<(), String> {
        let is_violated = self.solver.literal(tableau.initial, Frames::at(0));
        let is_closed = self.solver.literal(tableau.closed, Frames::at(self.depth));
        let answer = match self.solver.solve(&[self.is_initial, is_violated, is_closed], None)? {
            Outcome::Unsatisfiable => return Ok(()),
            Outcome::Undecided(reason) => self.undecided(&reason),
            Outcome::Satisfiable => {
                let looped =
                    self.solver.values(&(1..=self.depth).map(|frame| (tableau.looped, frame)).collect_vec())?;
                let start = looped.iter().position(|&looped| looped == Some(1)).ok_or(FALSE_SOLUTION)?;
                self.counterexample(Some(start))?
            }
        };
        self.answer(goal, answer);
        Ok(())
    }

    pub(super) fn undecided(&self, reason: &str) -> Answer {
        Answer::Unknown(format!("{reason} at depth {}", self.depth))
    }

    /// The path in the solver's solution. The last frame of a lasso is left out, as it repeats `loop_to`.
    pub(super) fn counterexample(&mut self, loop_to: Option<usize>) -> Result<Answer, String> {
        let (machine, system) = (self.machine, self.machine.system);
        let slots = [system.slots(SlotKind::State), system.slots(SlotKind::Choice)].concat();
        let mut valuations = vec![system.blank_valuation(); self.depth + usize::from(loop_to.is_none())];
        let places = iproduct!(slots, 0..valuations.len()).collect_vec();
        for (&(slot, frame), value) in places.iter().zip(self.solver.values(&places)?) {
            let Some(value) = value else { return Ok(Answer::Unknown(TOO_LARGE.to_owned())) };
            valuations[frame][slot.index()] = value;
        }
        let actions = self.solver.values(&(0..self.depth).map(|frame| (machine.action, frame)).collect_vec())?;
        let moves = actions.into_iter().map(|action| machine.moves.get(usize::try_from(action?).ok()?).copied());
        let moves = moves.collect::<Option<_>>().ok_or(FALSE_SOLUTION)?;
        Ok(Answer::Violated(Counterexample::Scalar(Path { valuations, moves, loop_to })))
    }
}
