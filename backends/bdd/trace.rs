//! From a sequence of states to a path, with the move and the choices of each step.

use itertools::Itertools;

use super::diagram::{Bdd, Level};
use super::limits::Outcome;
use super::machine::{Machine, Rule};
use super::rings::lost;
use super::variables::next;
use crate::passes::scalar::{Path, ScalarSystem, SlotId, SlotKind, Valuation};

/// The path through `states`, each of which is one state, perhaps with other bits too.
/// The unread bits get their values from the steps.
pub(super) fn path(machine: &Machine, system: &ScalarSystem, states: &[Bdd], loop_to: Option<usize>) -> Outcome<Path> {
    let first = states.iter().take(1).map(|first| first.and(&machine.whole_initial));
    let states = first.chain(states.iter().skip(1).cloned().map(Ok));
    let mut states: Vec<Vec<Level>> = states.map(|state| state?.example().ok_or_else(lost)).try_collect()?;
    let mut valuations = vec![system.blank_valuation(); states.len()];
    read(machine, system, SlotKind::State, &states[0], &mut valuations[0]);
    let mut moves = Vec::new();
    for (from, to) in (1..states.len()).chain(loop_to).enumerate() {
        let (rule, choices) = step(machine, &states[from], &states[to])?;
        let is_set = |bit: &Level| match rule.written.binary_search(bit) {
            Ok(_) => choices.binary_search(&next(*bit)).is_ok(),
            Err(_) => states[from].binary_search(bit).is_ok(),
        };
        states[to] = machine.variables.unread.iter().copied().filter(is_set).merge(states[to].clone()).collect();
        read(machine, system, SlotKind::State, &states[to], &mut valuations[to]);
        let ranges = |slot: SlotId| system.circuit[slot].range;
        read(machine, system, SlotKind::Choice, &choices, &mut valuations[from]);
        for (&choice, &state) in &machine.variables.twins {
            let value = valuations[to][state.index()];
            valuations[from][choice.index()] =
                if ranges(choice).contains(value) { value } else { ranges(choice).nearest_zero() };
        }
        moves.push(rule.taken);
    }
    Ok(Path { valuations, moves, loop_to })
}

/// Sets the slots of one kind from the bits that are true. One whose bits are no value of it was not read, and stays.
pub(super) fn read(
    machine: &Machine,
    system: &ScalarSystem,
    kind: SlotKind,
    ones: &[Level],
    valuation: &mut Valuation,
) {
    for (&slot, field) in &machine.variables.fields {
        let value = field.value(ones);
        if system.circuit[slot].kind == kind && system.circuit[slot].range.contains(value) {
            valuation[slot.index()] = value;
        }
    }
}

/// A move between two states, and the bits that are true in it. Idling comes last, as it has no guard.
fn step<'m>(machine: &'m Machine, from: &[Level], to: &[Level]) -> Outcome<(&'m Rule, Vec<Level>)> {
    let bits = &machine.variables.state;
    let values = |bit: &Level| [from, to].map(|ones| ones.binary_search(bit).is_ok());
    let changed = bits.iter().filter(|bit| values(bit)[0] != values(bit)[1]).collect_vec();
    let both = machine.store.literals(bits.iter().flat_map(|&bit| [bit, next(bit)].into_iter().zip(values(&bit))))?;
    for rule in &machine.rules {
        if changed.iter().all(|bit| rule.written.binary_search(bit).is_ok()) {
            let ways = rule.conjuncts.iter().try_fold(both.clone(), |ways, conjunct| ways.and(conjunct))?;
            if let Some(ones) = ways.example() {
                return Ok((rule, ones));
            }
        }
    }
    Err(lost())
}
