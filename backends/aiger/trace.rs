//! From the inputs that ABC found to a path of the scalar system.

use itertools::Itertools;

use super::sequential::Sequential;
use crate::backends::bounded::{Machine, Target};
use crate::passes::aig::Simulation;
use crate::passes::scalar::{Path, SlotId};

/// The path of `steps` steps in a file of `write_cex -a`; nothing if it does not refute the goal.
pub(super) fn read(machine: &Machine<'_>, model: &Sequential, goal: usize, steps: usize, text: &str) -> Option<Path> {
    let digits = text.split('#').next()?.bytes().filter(|byte| !byte.is_ascii_whitespace());
    let truths = digits.map(|digit| digit == b'1').collect_vec();
    // The first values of the latches come before the inputs, and are known.
    let first = truths.len().checked_sub(steps.checked_add(1)?.checked_mul(model.inputs.len())?)?;
    let (mut frames, mut leaves) = (Vec::new(), vec![false; model.aig.gate_count()]);
    let mut is_refuted = false;
    for inputs in truths[first..].chunks(model.inputs.len()) {
        model.inputs.iter().zip(inputs).for_each(|(input, &truth)| leaves[input.bit.gate().index()] = truth);
        let simulation = model.aig.simulate(|leaf| leaves[leaf.index()]);
        model.latches.iter().for_each(|latch| leaves[latch.now.gate().index()] = simulation.truth(latch.next));
        is_refuted = simulation.truth(*model.bad[goal].as_ref().ok()?);
        frames.push(valuation(machine, model, &simulation)?);
    }
    is_refuted.then(|| path(machine, goal, frames))?
}

/// A number for each slot of the machine, which has more than the system.
fn valuation(machine: &Machine<'_>, model: &Sequential, simulation: &Simulation) -> Option<Vec<i128>> {
    let value = |id: SlotId| match model.words.get(&id) {
        Some(word) => word.value(simulation),
        None => Some(machine.timed.circuit[id].range.nearest_zero()),
    };
    machine.timed.circuit.slots().map(|(id, _)| value(id)).collect()
}

fn path(machine: &Machine<'_>, goal: usize, mut valuations: Vec<Vec<i128>>) -> Option<Path> {
    let taken = |frame: &Vec<i128>| machine.moves.get(usize::try_from(frame[machine.action.index()]).ok()?).copied();
    let moves = valuations.split_last()?.1.iter().map(taken).collect::<Option<_>>()?;
    let mut loop_to = None;
    if let Ok(Target::Lasso(tableau)) = &machine.targets[goal] {
        loop_to = Some(valuations[1..].iter().position(|frame| frame[tableau.looped.index()] == 1)?);
        valuations.pop();
    }
    valuations.iter_mut().for_each(|frame| frame.truncate(machine.system.circuit.slots().len()));
    Some(Path { valuations, moves, loop_to })
}
