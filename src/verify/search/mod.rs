//! A check that searches for a trace, as a Rebel2 command does.
//!
//! A tableau turns it into an invariant, so the rounds made here are judged like any other. `follow_up` asks what
//! more there is to know once the first of them has its answer.

mod follow_up;
mod vacuity;

pub(super) use self::vacuity::Vacuity;
use super::prepare::Purpose;
use super::rounds::{Role, Round};
use crate::ir::{Check, Formula, Letter, Search, Shape};
use crate::passes::flatten::{FlatSearch, Flattened};
use crate::passes::scalar::{Circuit, Claim, Goal, NodeId};
use crate::passes::tableau::{self, Length, TraceFormula};

/// A search, in typed and in scalar form.
#[derive(Clone, Copy)]
pub(super) struct Quest<'q> {
    check: &'q Check,
    search: &'q Search,
    flat: &'q Flattened,
    parts: &'q FlatSearch,
}

impl<'q> Quest<'q> {
    /// Nothing if the job is no search.
    pub fn of(search: Option<(&'q Check, &'q Search)>, flat: &'q Flattened) -> Option<Self> {
        let ((check, search), parts) = search.zip(flat.search.as_ref())?;
        Some(Quest { check, search, flat, parts })
    }

    /// The search as the source asks for it.
    pub fn main_round(self, depth: Option<usize>, purpose: Purpose) -> Round {
        let length = match (depth.unwrap_or_default(), purpose) {
            (steps, _) if self.search.is_exact => Length::Exactly(steps),
            // A model on its own has no one to stop at the depth.
            (steps, Purpose::Publish) => Length::AtMost(steps),
            (_, Purpose::Decide) => Length::Free,
        };
        self.round(&self.parts.formula(), length, depth, |_| NodeId::TRUE)
    }

    /// Asks for a trace that meets `formula` and ends where `condition` is true.
    fn round(
        self,
        formula: &TraceFormula,
        length: Length,
        depth: Option<usize>,
        condition: impl FnOnce(&mut Circuit) -> NodeId,
    ) -> Round {
        let shape = self.search.shape;
        let with_step_back = depth.map(|depth| depth.saturating_add((shape == Shape::Lasso).into()));
        let mut round = Round { counted_steps: depth, ..Round::new(self.flat, with_step_back) };
        let condition = Formula::Atom(Letter::Holds(condition(&mut round.system.circuit)));
        let at_last = Formula::Or(vec![Formula::Atom(Letter::IsLast(false)), condition]);
        let formula = Formula::And(vec![formula.clone(), Formula::Always(at_last.into())]);
        let is_found = tableau::attach(&mut round.system, &formula, shape, length, &self.parts.identity);
        let claim = Claim::Invariant(round.system.circuit.not(is_found));
        if let Some(goal) = self.flat.system.goals.first() {
            round.ask(Role::Check(0), Goal { claim, ..goal.clone() });
        }
        round
    }
}
