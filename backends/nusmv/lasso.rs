//! Evaluates LTL on a lasso, to tell which of a trace's possible loops violates the formula.

use itertools::Itertools;

use crate::ir::Formula;
use crate::passes::scalar::{Circuit, NodeId, Valuation};
use crate::stack::with_room;

/// The first of `starts` such that `formula` is false if the last of `states` steps back to it.
pub(super) fn violating_loop(
    circuit: &Circuit,
    formula: &Formula<NodeId>,
    states: &[Valuation],
    mut starts: impl Iterator<Item = usize>,
) -> Option<usize> {
    let is_true = |atom: NodeId, state: &Valuation| circuit.evaluate(&[atom], state).is_some_and(|truth| truth == [1]);
    let formula = formula.map(|&atom| states.iter().map(|state| is_true(atom, state)).collect_vec());
    starts.find(|&start| !Lasso { length: states.len(), start }.truth(&formula)[0])
}

#[derive(Clone, Copy)]
struct Lasso {
    length: usize,
    start: usize,
}

impl Lasso {
    fn after(self, position: usize) -> usize {
        if position + 1 < self.length { position + 1 } else { self.start }
    }

    /// The truth of `formula` at each position, given that of its atoms.
    fn truth(self, formula: &Formula<Vec<bool>>) -> Vec<bool> {
        let operands = with_room(|| formula.operands().into_iter().map(|operand| self.truth(operand)).collect_vec());
        let (first, second) = (|at: usize| operands[0][at], |at: usize| operands[1][at]);
        let positions = 0..self.length;
        match formula {
            Formula::Atom(truth) => truth.clone(),
            Formula::And(_) => positions.map(|at| operands.iter().all(|operand| operand[at])).collect(),
            Formula::Or(_) => positions.map(|at| operands.iter().any(|operand| operand[at])).collect(),
            Formula::Next(_) => positions.map(|at| first(self.after(at))).collect(),
            Formula::Always(_) => self.fixed_point(true, |at, later| first(at) && later),
            Formula::Eventually(_) => self.fixed_point(false, |at, later| first(at) || later),
            Formula::Until(..) => self.fixed_point(false, |at, later| second(at) || (first(at) && later)),
            Formula::Release(..) => self.fixed_point(true, |at, later| second(at) && (first(at) || later)),
            // A lasso has one path.
            Formula::AllPaths(_) | Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..) => {
                positions.map(first).collect()
            }
        }
    }

    /// The greatest fixed point if `assumed` is true, else the least. One backward sweep settles the
    /// start of the loop, and a second all the rest.
    fn fixed_point(self, assumed: bool, unfold: impl Fn(usize, bool) -> bool) -> Vec<bool> {
        let mut truth = vec![assumed; self.length];
        for at in (self.start..self.length).rev().chain((0..self.length).rev()) {
            truth[at] = unfold(at, truth[self.after(at)]);
        }
        truth
    }
}
