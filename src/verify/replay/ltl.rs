//! The meaning of an LTL formula on one trace.

use crate::ir::Formula;
use crate::stack::with_room;

/// A state of a trace, and the one after it if the trace goes on.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub state: usize,
    pub next: Option<usize>,
}

/// What comes after the last state of a trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// This earlier state, and so on for ever.
    Loop(usize),
    /// Anything. A formula is false only if it is false however the trace goes on.
    Open,
    /// Nothing. What a formula still waits for never comes.
    Stop,
}

impl End {
    pub fn of(loop_to: Option<usize>) -> End {
        loop_to.map_or(End::Open, End::Loop)
    }
}

/// Says whether an atom is true at a position.
type Atom<'f, A, E> = &'f mut dyn FnMut(&A, Position) -> Result<bool, E>;

/// Whether `formula` holds at the start of a trace of `length` states.
pub(super) fn holds<A, E>(formula: &Formula<A>, length: usize, end: End, atom: Atom<'_, A, E>) -> Result<bool, E> {
    let after_last = if let End::Loop(start) = end { Some(start) } else { None };
    let position = |state| Position { state, next: if state + 1 < length { Some(state + 1) } else { after_last } };
    Ok(truths(formula, &(0..length).map(position).collect::<Vec<_>>(), end == End::Open, atom)?[0])
}

fn truths<A, E>(formula: &Formula<A>, trace: &[Position], is_open: bool, atom: Atom<'_, A, E>) -> Result<Vec<bool>, E> {
    let operands = formula.operands().into_iter().map(|operand| with_room(|| truths(operand, trace, is_open, atom)));
    let operands = operands.collect::<Result<Vec<_>, E>>()?;
    let pointwise = |truth: &dyn Fn(Position) -> bool| trace.iter().map(|&position| truth(position)).collect();
    Ok(match formula {
        Formula::Atom(a) => trace.iter().map(|&position| atom(a, position)).collect::<Result<_, E>>()?,
        Formula::And(_)
        | Formula::AllPaths(_)
        | Formula::SomePath(_)
        | Formula::CanEnforce(..)
        | Formula::CannotAvoid(..) => pointwise(&|at| operands.iter().all(|operand| operand[at.state])),
        Formula::Or(_) => pointwise(&|at| operands.iter().any(|operand| operand[at.state])),
        Formula::Next(_) => pointwise(&|at| at.next.map_or(is_open, |next| operands[0][next])),
        Formula::Always(_) => fixpoint(trace, true, is_open, |now, later| operands[0][now] && later),
        Formula::Eventually(_) => fixpoint(trace, false, is_open, |now, later| operands[0][now] || later),
        Formula::Until(..) => {
            fixpoint(trace, false, is_open, |now, later| operands[1][now] || (operands[0][now] && later))
        }
        Formula::Release(..) => {
            fixpoint(trace, true, is_open, |now, later| operands[1][now] && (operands[0][now] || later))
        }
    })
}

/// The greatest (`start` is true) or least solution. Two passes backwards reach it: the first
/// settles the loop's first state, the second all others.
fn fixpoint(trace: &[Position], start: bool, is_open: bool, unfold: impl Fn(usize, bool) -> bool) -> Vec<bool> {
    let mut truths = vec![start; trace.len()];
    for at in trace.iter().rev().chain(trace.iter().rev()) {
        truths[at.state] = unfold(at.state, at.next.map_or(start || is_open, |next| truths[next]));
    }
    truths
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each state is a letter, and an atom is true in the states that are its letter.
    fn on(word: &str, loop_to: Option<usize>, formula: &Formula<char>) -> bool {
        let word: Vec<char> = word.chars().collect();
        holds::<_, ()>(formula, word.len(), End::of(loop_to), &mut |&letter, at| Ok(word[at.state] == letter))
            == Ok(true)
    }

    #[test]
    fn a_lasso_repeats_only_its_loop() {
        let often = |letter| Formula::Always(Formula::Eventually(Formula::Atom(letter).into()).into());
        assert!(on("abc", Some(1), &often('b')));
        assert!(!on("abc", Some(1), &often('a')));
        let until = Formula::Until(Formula::Atom('a').into(), Formula::Atom('b').into());
        assert!(on("aab", Some(0), &until));
        assert!(!on("aa", Some(0), &until));
    }

    #[test]
    fn a_finite_trace_refutes_only_what_no_continuation_can_mend() {
        assert!(on("aa", None, &Formula::Eventually(Formula::Atom('b').into())));
        assert!(on("a", None, &Formula::Next(Formula::Atom('b').into())));
        assert!(!on("ab", None, &Formula::Always(Formula::Atom('a').into())));
    }
}
