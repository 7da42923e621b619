//! Turns a NuSMV trace into a path of the scalar system.

use rustc_hash::FxHashMap;

use super::lasso;
use super::machine::{Machine, Role};
use super::output::{Block, Header};
use super::turns::Turn;
use crate::ir::Formula;
use crate::passes::scalar::{NodeId, Path, SlotId, Sort, Valuation};

/// The finite path of a failed invariant, with the choices that fail it in its last valuation.
pub(super) fn finite_path(machine: &Machine<'_>, blocks: &[Block]) -> Result<Path, String> {
    let (mut path, values) = read(machine, blocks)?;
    for (slot, role) in &machine.variables {
        if let (Role::Witness(choice), Some(last)) = (role, path.valuations.last_mut()) {
            last[choice.index()] = values[slot.index()];
        }
    }
    Ok(path)
}

/// The lasso of a failed LTL formula. The trace's last state repeats an earlier one, perhaps several.
pub(super) fn lasso(machine: &Machine<'_>, blocks: &[Block], formula: &Formula<NodeId>) -> Result<Path, String> {
    let (mut path, _) = read(machine, blocks)?;
    let repeated = path.valuations.pop().unwrap_or_default();
    let is_repeated = |valuation: &Valuation| {
        let mut states = machine.variables.iter().filter(|(_, role)| **role == Role::State);
        states.all(|(slot, _)| valuation[slot.index()] == repeated[slot.index()])
    };
    let starts = (0..path.valuations.len()).filter(|&start| is_repeated(&path.valuations[start]));
    let start = lasso::violating_loop(&machine.circuit, formula, &path.valuations, starts);
    path.loop_to = Some(start.ok_or("it has no loop that violates the formula")?);
    Ok(path)
}

/// The path, and the last values of all the machine's slots.
fn read(machine: &Machine<'_>, blocks: &[Block]) -> Result<(Path, Valuation), String> {
    let Machine { system, circuit, symbols, actions, turns, .. } = machine;
    let slots: FxHashMap<&String, SlotId> = symbols.variables.iter().map(|(&slot, name)| (name, slot)).collect();
    let named: FxHashMap<&String, &Turn> = symbols.turns.iter().zip(turns).collect();
    let mut values: Valuation = circuit.slots().map(|(_, slot)| slot.range.nearest_zero()).collect();
    let mut turn = turns.first().filter(|_| actions.len() == 1);
    let mut path = Path { valuations: Vec::new(), moves: Vec::new(), loop_to: None };
    let snapshot = |values: &Valuation| values[..system.circuit.slots().len()].to_vec();
    for block in blocks {
        // The inputs, which are read by now, belong to the state that the step leaves.
        if let (Header::State, Some(last)) = (block.header, path.valuations.last_mut()) {
            *last = snapshot(&values);
            let action = turn.and_then(|turn| turn.action_in(&values)).ok_or("a step names no action")?;
            path.moves.push(actions[action].step);
        }
        for (name, text) in &block.changes {
            let unreadable = || format!("it gives `{name}` the value `{}`", text.escape_default());
            if *name == symbols.action {
                turn = Some(*named.get(text).ok_or_else(unreadable)?);
            } else if let Some(&slot) = slots.get(name) {
                values[slot.index()] = value(machine, slot, text).ok_or_else(unreadable)?;
            }
        }
        if block.header == Header::State {
            path.valuations.push(snapshot(&values));
        }
    }
    if path.valuations.is_empty() { Err("it has no states".to_owned()) } else { Ok((path, values)) }
}

fn value(machine: &Machine<'_>, slot: SlotId, text: &str) -> Option<i128> {
    let slot = &machine.circuit[slot];
    let value = match slot.sort {
        Sort::Bool => ["FALSE", "TRUE"].iter().position(|&truth| truth == text)? as i128,
        Sort::String => return None,
        Sort::Enumeration(enumeration) => machine.symbols.enumerations[&enumeration].get_index_of(text)? as i128,
        Sort::Int => match text.split_once('_') {
            Some((base, digits)) if base.starts_with("0sd") => digits.parse::<u64>().ok()?.into(),
            Some((base, digits)) if base.starts_with("-0sd") => -i128::from(digits.parse::<u64>().ok()?),
            _ => text.parse().ok()?,
        },
    };
    slot.range.contains(value).then_some(value)
}
