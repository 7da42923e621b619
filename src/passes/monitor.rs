//! Turns a safety formula into an invariant, by adding slots that watch the system.
//!
//! A watcher is true when the states before the current one can lead the automaton of bad prefixes to
//! its location. Watchers are a function of the path, so they neither add nor remove behaviour.

use cranelift_entity::SecondaryMap;

use super::automaton::{self, Automaton, LocationId};
use super::scalar::{NodeId, ScalarSystem};
use crate::ir::Formula;
use crate::source::Span;

/// The most automaton locations for one formula.
const LOCATION_LIMIT: usize = 2048;

/// An invariant that first fails at the last state of a path's shortest informative bad prefix.
///
/// Nothing if the formula is not a safety formula or is too large; then the system gains unused nodes at most.
pub(crate) fn safety_as_invariant(system: &mut ScalarSystem, formula: &Formula<NodeId>) -> Option<NodeId> {
    if !formula.is_safety() {
        return None;
    }
    let automata = automaton::violations(&mut system.circuit, formula).ok()?;
    let watchers = |automaton: &Automaton| automaton.locations.keys().filter(|&id| is_watched(automaton, id)).count();
    if automata.iter().map(watchers).sum::<usize>() > LOCATION_LIMIT {
        return None;
    }
    let failures: Vec<NodeId> = automata.iter().map(|automaton| watch(system, automaton)).collect();
    let failure = system.circuit.or(failures);
    Some(system.circuit.not(failure))
}

/// Whether a location needs a slot. A start that is always active does not, so `G p` needs none.
fn is_watched(automaton: &Automaton, location: LocationId) -> bool {
    !(automaton.locations[location].is_final || (location == Automaton::START && automaton.starts_anywhere))
}

/// Adds the watchers of one automaton, and returns the condition under which it reaches its end.
fn watch(system: &mut ScalarSystem, automaton: &Automaton) -> NodeId {
    let circuit = &mut system.circuit;
    let mut entries: SecondaryMap<LocationId, Vec<NodeId>> = SecondaryMap::new();
    let (mut watchers, mut failures, mut initial) = (Vec::new(), Vec::new(), vec![system.initial]);
    for (id, location) in automaton.locations.iter().filter(|(_, location)| !location.is_final) {
        let mut active = NodeId::TRUE;
        if is_watched(automaton, id) {
            let slot = circuit.add_flag(format!("watcher{}", circuit.slots().len()), Span::NONE);
            active = circuit.slot(slot);
            initial.push(if id == Automaton::START { active } else { circuit.not(active) });
            watchers.push((slot, id));
        }
        for edge in &location.edges {
            let ways =
                if automaton.locations[edge.target].is_final { &mut failures } else { &mut entries[edge.target] };
            ways.push(circuit.and([active, edge.label]));
        }
    }
    system.initial = circuit.and(initial);
    for (slot, id) in watchers {
        let update = (slot, circuit.or(entries[id].iter().copied()));
        system.transitions.values_mut().for_each(|transition| transition.updates.push(update));
        system.idle.push(update);
    }
    circuit.or(failures)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::passes::automaton::samples::{flags, is_true, literals, random_formula, value};
    use crate::passes::scalar::{Transition, Valuation};

    /// The one valuation of the watchers that the initial condition allows.
    fn start(system: &ScalarSystem) -> Valuation {
        let mut valuation = system.blank_valuation();
        for pinned in system.circuit.conjuncts(system.initial) {
            let slot = system.circuit.support([pinned])[0];
            valuation[slot.index()] = 1 - value(&system.circuit, pinned, &valuation);
        }
        assert_eq!(system.circuit.support([system.initial]).len(), system.idle.len());
        valuation
    }

    #[test]
    fn the_invariant_first_fails_where_the_states_show_the_violation() {
        for seed in 0..3000 {
            let (mut random, mut system) = (Rng::with_seed(seed), ScalarSystem::sample());
            let step = Transition { name: String::new(), guard: NodeId::TRUE, updates: Vec::new(), span: Span::NONE };
            let step = system.transitions.push(step);
            let atoms = flags(&mut system.circuit, 3);
            let atoms = literals(&mut system.circuit, &atoms);
            let formulas = std::iter::repeat_with(|| random_formula(&mut random, &atoms, 1 + seed as usize % 4));
            let formula = { formulas }.find(Formula::is_safety).unwrap();
            let negation = formula.negated(|&atom| system.circuit.not(atom));
            let invariant = safety_as_invariant(&mut system, &formula).unwrap();
            assert_eq!(system.transitions[step].updates, system.idle);
            let (mut states, mut state) = (Vec::new(), start(&system));
            for _ in 0..8 {
                state[..3].fill_with(|| random.i128(0..2));
                states.push(state.clone());
                let is_bad = is_true(&system.circuit, &negation, &states, None);
                assert_eq!(value(&system.circuit, invariant, &state) == 0, is_bad, "seed {seed}: {formula:?}");
                if is_bad {
                    break;
                }
                for &(slot, next) in &system.idle {
                    state[slot.index()] = value(&system.circuit, next, &states[states.len() - 1]);
                }
            }
        }
    }

    #[test]
    fn plain_invariants_need_no_watcher_and_a_refusal_adds_none() {
        let mut system = ScalarSystem::sample();
        let atoms = flags(&mut system.circuit, 40);
        let each: Vec<_> = atoms.iter().map(|&atom| Formula::Always(Formula::Atom(atom).into())).collect();
        assert!(safety_as_invariant(&mut system, &Formula::And(each.clone())).is_some());
        assert_eq!(safety_as_invariant(&mut system, &Formula::Or(each)), None);
        assert_eq!(safety_as_invariant(&mut system, &Formula::Eventually(Formula::Atom(atoms[0]).into())), None);
        assert_eq!((system.circuit.slots().len(), system.initial, system.idle.len()), (40, NodeId::TRUE, 0));
    }
}
