//! Enumerates the values of slots that make a condition true: initial states, and the choices of a step.

mod narrowing;
mod splitting;
mod stages;

use std::ops::{ControlFlow, RangeInclusive};

pub(super) use self::splitting::Solver;
pub(super) use self::stages::{Memo, Stages};
use super::code::Literal;
use super::layout::{Field, Layout};
use super::limits::{Stop, Watch};
use crate::passes::scalar::{Circuit, NodeId, SlotKind};

/// Up to this many combinations of choices, running compiled code on each is faster than solving.
const COUNTED_CHOICES: u128 = 1024;

/// Whether a visitor wants more, or why it cannot go on.
pub(super) type Visited = Result<ControlFlow<()>, Stop>;

/// A visitor wants more.
pub(super) const MORE: Visited = Ok(ControlFlow::Continue(()));

/// A visitor has seen enough.
pub(super) const ENOUGH: Visited = Ok(ControlFlow::Break(()));

/// Which choices are told apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Distinction {
    /// One choice may stand for all that have the same results.
    Results,
    /// Every combination of the choice slots that are read comes exactly once.
    Choices,
}

/// Proposes values for the choice slots that a condition and some results read.
pub(super) enum Chooser {
    /// Every combination, whether or not it makes the condition true.
    Counting(Vec<(Field, RangeInclusive<i128>)>),
    Solving(Box<Solver>),
}

impl Chooser {
    /// Nothing if no choice slot is read.
    pub(super) fn new(
        circuit: &Circuit,
        layout: &Layout,
        condition: Literal,
        results: &[NodeId],
        distinction: Distinction,
    ) -> Option<Chooser> {
        if layout.frame_words == layout.state_words {
            return None;
        }
        let mut slots = circuit.support(results.iter().copied().chain([condition.node]));
        slots.retain(|&slot| circuit[slot].kind == SlotKind::Choice);
        let count = slots.iter().try_fold(1u128, |count, &slot| count.checked_mul(circuit[slot].range.size()?));
        let (results, enumerated) = match distinction {
            _ if slots.is_empty() => return None,
            _ if count.is_some_and(|count| count <= COUNTED_CHOICES) => {
                let fields = slots.iter().map(|&slot| layout[slot]);
                return Some(Chooser::Counting(fields.map(|field| (field, field.low..=field.high)).collect()));
            }
            Distinction::Results => (results, &[][..]),
            Distinction::Choices => (&[][..], &slots[..]),
        };
        Some(Chooser::Solving(Solver::new(circuit, layout, SlotKind::Choice, condition, results, enumerated).into()))
    }

    /// Visits the frame with each proposal in it.
    pub(super) fn each(
        &self,
        frame: &mut [u64],
        watch: Watch<'_>,
        visit: &mut dyn FnMut(&[u64]) -> Visited,
    ) -> Visited {
        match self {
            Chooser::Counting(ranges) => count_through(ranges, frame, watch, visit),
            Chooser::Solving(solver) => solver.each(frame, watch, visit),
        }
    }
}

/// Visits the frame with each combination of values from the fields' ranges.
fn count_through(
    ranges: &[(Field, RangeInclusive<i128>)],
    frame: &mut [u64],
    watch: Watch<'_>,
    visit: &mut dyn FnMut(&[u64]) -> Visited,
) -> Visited {
    let (mut carried, mut round) = (ranges.len(), 0);
    loop {
        ranges[..carried].iter().for_each(|(field, range)| field.write(frame, *range.start()));
        if visit(frame)?.is_break() {
            return ENOUGH;
        }
        let Some(position) = ranges.iter().position(|(field, range)| field.read(frame) < *range.end()) else {
            return MORE;
        };
        let (field, _) = ranges[position];
        field.write(frame, field.read(frame) + 1);
        (carried, round) = (position, round + 1);
        watch.check_at(round)?;
    }
}
