//! Checks that a path meets the formulas of a search, without any tableau.

use super::ltl::{self, End, Position};
use super::{Doubt, Evidence, Replay, ensure};
use crate::ir::{Fault, Formula, Letter, Purpose, Search, Shape, State, Trace};
use crate::stack::with_room;

impl Replay<'_> {
    /// The path of a lasso ends with the state that its step back leads to.
    pub(super) fn meets(&mut self, search: &Search, trace: Trace) -> Result<Evidence, Doubt> {
        ensure(trace.loop_to.is_none(), || "it idles or loops".to_owned())?;
        let (model, states) = (self.subject.model, &trace.states);
        let last = &states[states.len() - 1];
        let is_last = |state: &State| {
            state.iter().all(|(variable, value)| {
                model[*variable].purpose != Purpose::State || last.get(variable) == Some(value)
            })
        };
        let ends: Vec<End> = match search.shape {
            Shape::Finite => vec![End::Stop],
            Shape::Lasso if states.len() < 3 => Vec::new(),
            Shape::Lasso => (0..states.len() - 1).filter(|&start| is_last(&states[start])).map(End::Loop).collect(),
        };
        for end in ends {
            if self.holds_at_start(&search.assumptions, states, end)?
                && self.holds_at_start(&search.target, states, end)?
            {
                self.evaluator.enter(&states[states.len() - 1 - usize::from(end != End::Stop)], &State::new());
                let objectives = search
                    .objectives
                    .iter()
                    .map(|&(_, number)| self.evaluator.evaluate(number).ok()?.to_i128())
                    .collect();
                let closes_at = if let End::Loop(start) = end { Some(start) } else { None };
                return Ok(Evidence { closes_at, objectives, ..Evidence::new(trace, None) });
            }
        }
        Err(Doubt::Mismatch("it does not meet the assumptions and the target".to_owned()))
    }

    fn holds_at_start(&mut self, formula: &Formula<Letter>, states: &[State], end: End) -> Result<bool, Fault> {
        let length = states.len() - usize::from(end != End::Stop);
        ltl::holds(formula, length, end, &mut |letter, Position { state, .. }| match letter {
            Letter::IsLast(wanted) => Ok(*wanted == (state + 1 == length)),
            Letter::Initially(inner) => with_room(|| self.holds_at_start(inner, states, end)),
            &Letter::Holds(condition) if state + 1 == states.len() && self.subject.model.reads_next(condition) => {
                Ok(false)
            }
            &Letter::Holds(condition) => {
                self.evaluator.enter(&states[state], states.get(state + 1).unwrap_or(&State::new()));
                self.evaluator.holds(condition)
            }
        })
    }
}
