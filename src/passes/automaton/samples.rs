//! Random formulas and the direct meaning of LTL, for tests to compare against.

use fastrand::Rng;

use crate::ir::{Formula, Interval};
use crate::passes::scalar::{Circuit, NodeId, Slot, SlotId, SlotKind, Sort, Valuation};
use crate::source::Span;

/// A new slot, and the node that reads it.
pub(crate) fn add_slot(circuit: &mut Circuit, kind: SlotKind, sort: Sort, range: Interval) -> (SlotId, NodeId) {
    let slot = circuit.add_slot(Slot { name: "slot".to_owned(), sort, range, kind, span: Span::NONE });
    (slot, circuit.slot(slot))
}

/// New Boolean state slots.
pub(crate) fn flags(circuit: &mut Circuit, count: usize) -> Vec<NodeId> {
    (0..count).map(|_| add_slot(circuit, SlotKind::State, Sort::Bool, Interval::new(0, 1)).1).collect()
}

/// The conditions, their negations and both constants.
pub(crate) fn literals(circuit: &mut Circuit, conditions: &[NodeId]) -> Vec<NodeId> {
    conditions.iter().chain([&NodeId::TRUE]).flat_map(|&atom| [atom, circuit.not(atom)]).collect()
}

pub(crate) fn value(circuit: &Circuit, node: NodeId, valuation: &[i128]) -> i128 {
    circuit.evaluate(&[node], valuation).expect("samples do not overflow")[0]
}

pub(crate) fn random_formula(random: &mut Rng, atoms: &[NodeId], depth: usize) -> Formula<NodeId> {
    let kind = if depth == 0 { 0 } else { random.usize(..12) };
    let mut below = || Box::new(random_formula(random, atoms, depth - 1));
    match kind {
        1 | 2 => Formula::And(vec![*below(), *below()]),
        3 | 4 => Formula::Or(vec![*below(), *below()]),
        5 => Formula::Next(below()),
        6 => Formula::Always(below()),
        7 => Formula::Eventually(below()),
        8 => Formula::Until(below(), below()),
        9 => Formula::Release(below(), below()),
        10 => Formula::Always(Formula::Eventually(below()).into()),
        11 => Formula::Eventually(Formula::Always(below()).into()),
        _ => Formula::Atom(atoms[random.usize(..atoms.len())]),
    }
}

/// Whether a formula is true of a lasso; without a loop, whether the states alone show that it is.
pub(crate) fn is_true(
    circuit: &Circuit,
    formula: &Formula<NodeId>,
    states: &[Valuation],
    loop_to: Option<usize>,
) -> bool {
    truths(circuit, formula, states, loop_to)[0]
}

fn truths(circuit: &Circuit, formula: &Formula<NodeId>, states: &[Valuation], loop_to: Option<usize>) -> Vec<bool> {
    let below: Vec<_> = formula.operands().into_iter().map(|each| truths(circuit, each, states, loop_to)).collect();
    let after = |truths: &[bool], at: usize| *truths.get(at + 1).or(loop_to.map(|to| &truths[to])).unwrap_or(&false);
    let is_greatest = matches!(formula, Formula::Always(_) | Formula::Release(..));
    let mut result = vec![is_greatest; states.len()];
    // Two sweeps reach the fixed point: the first settles the start of the loop.
    for at in (0..states.len()).rev().cycle().take(2 * states.len()) {
        result[at] = match formula {
            Formula::Atom(atom) => value(circuit, *atom, &states[at]) == 1,
            Formula::And(_) => below.iter().all(|each| each[at]),
            Formula::Or(_) => below.iter().any(|each| each[at]),
            Formula::Next(_) => after(&below[0], at),
            Formula::Always(_) => below[0][at] && after(&result, at),
            Formula::Eventually(_) => below[0][at] || after(&result, at),
            Formula::Until(..) => below[1][at] || (below[0][at] && after(&result, at)),
            Formula::Release(..) => below[1][at] && (below[0][at] || after(&result, at)),
            Formula::AllPaths(_) | Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..) => {
                unreachable!("samples are LTL")
            }
        };
    }
    result
}
