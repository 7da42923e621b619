//! A scalar system recast in the terms that NuSMV has: variables, one action input, and specifications.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;

use super::clusters::is_worth_joining;
use super::order;
use super::symbols::Symbols;
use super::turns::{Turn, turns};
use super::widths::Widths;
use crate::backends::NEEDS_GAMES;
use crate::backends::actions::{Action, actions};
use crate::ir::Formula;
use crate::passes::scalar::{Circuit, Claim, NodeId, ScalarSystem, Slot, SlotId, SlotKind};

/// How a slot is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// `VAR`.
    State,
    /// `IVAR`.
    Input,
    /// `FROZENVAR`: stands for this choice slot in invariants. NuSMV tries only those inputs with
    /// which a step is possible, whereas an invariant must hold for all.
    Witness(SlotId),
}

/// A goal as NuSMV is asked it.
pub(super) enum Specification<'a> {
    Invariant(NodeId),
    Ltl(&'a Formula<NodeId>),
    Ctl(&'a Formula<NodeId>),
}

impl Specification<'_> {
    fn atoms(&self) -> Vec<NodeId> {
        match self {
            Specification::Invariant(condition) => vec![*condition],
            Specification::Ltl(formula) | Specification::Ctl(formula) => formula.atoms().copied().collect(),
        }
    }
}

/// All that a model's text, and the reading of its traces, depend on.
pub(super) struct Machine<'a> {
    pub(super) system: &'a ScalarSystem,
    /// The system's circuit, and the witnesses.
    pub(super) circuit: Circuit,
    pub(super) variables: BTreeMap<SlotId, Role>,
    /// The same, in an order that keeps decision diagrams small.
    pub(super) order: Vec<SlotId>,
    /// Never empty.
    pub(super) actions: Vec<Action<'a>>,
    /// The values of the action input. With one action there is no such input.
    pub(super) turns: Vec<Turn>,
    /// For each goal, its specification or why it can have none.
    pub(super) specifications: Vec<Result<Specification<'a>, String>>,
    pub(super) widths: Widths,
    pub(super) symbols: Symbols,
}

impl<'a> Machine<'a> {
    /// Fails if NuSMV cannot hold the system itself exactly.
    pub(super) fn new(system: &'a ScalarSystem) -> Result<Machine<'a>, String> {
        let mut circuit = system.circuit.clone();
        let actions = actions(system, dead_end(system), "idle");
        let step_roots = || actions.iter().flat_map(Action::roots).chain([system.initial]);
        let mut variables: BTreeMap<SlotId, Role> = BTreeMap::new();
        variables.extend(circuit.support(step_roots()).into_iter().map(|slot| (slot, Role::Input)));
        variables.extend(system.slots(SlotKind::State).into_iter().map(|slot| (slot, Role::State)));
        Widths::check(&circuit, variables.keys().copied(), step_roots())?;

        let mut witnesses = BTreeMap::new();
        let specify = |claim| specification(system, claim, &mut circuit, &mut witnesses);
        let specifications = system.goals.iter().map(|goal| &goal.claim).map(specify).collect_vec();
        variables.extend(witnesses.into_iter().map(|(choice, witness)| (witness, Role::Witness(choice))));

        let roots = step_roots().chain(specifications.iter().flatten().flat_map(Specification::atoms));
        let cone = circuit.cone(roots);
        let updates = actions.iter().flat_map(|action| action.updates).copied();
        let widths = Widths::choose(&circuit, variables.keys().copied(), &cone, updates);
        let (turns, order) = (turns(&circuit, &actions), order::slots(&circuit, &variables, &actions));
        let symbols = Symbols::new(system, &circuit, &variables, &actions, &turns, &cone);
        Ok(Machine { system, circuit, variables, order, actions, turns, specifications, widths, symbols })
    }

    /// The machine for a file that NuSMV runs with its default clusters. With larger ones, parts are quicker.
    pub(super) fn standalone(mut self) -> Self {
        let is_joined = is_worth_joining(&self.circuit, &self.variables, &self.actions, &self.turns);
        self.symbols.step = is_joined.then(|| self.symbols.names.fresh("step"));
        self
    }

    /// The nodes that the model's text mentions, once for each mention.
    pub(super) fn roots(&self) -> Vec<NodeId> {
        let guards = self.actions.iter().map(|action| action.guard);
        let values = self.assignments().into_values().flat_map(IndexMap::into_keys);
        let atoms = self.specifications.iter().flatten().flat_map(Specification::atoms);
        guards.chain(values).chain(atoms).chain([self.system.initial]).collect()
    }

    /// For each slot that changes, its next values, each with the positions of the actions that give it.
    pub(super) fn assignments(&self) -> BTreeMap<SlotId, IndexMap<NodeId, Vec<usize>>> {
        let mut assignments: BTreeMap<SlotId, IndexMap<NodeId, Vec<usize>>> = BTreeMap::new();
        for (position, action) in self.actions.iter().enumerate() {
            for &(slot, value) in action.updates.iter().filter(|(slot, _)| self.variables.contains_key(slot)) {
                assignments.entry(slot).or_default().entry(value).or_default().push(position);
            }
        }
        assignments
    }
}

/// The condition for idling, if it is known.
fn dead_end(system: &ScalarSystem) -> Option<NodeId> {
    let is_stuck = system.transitions.values().all(|transition| transition.guard == NodeId::FALSE);
    if is_stuck { Some(NodeId::TRUE) } else { system.dead_end }
}

fn specification<'a>(
    system: &ScalarSystem,
    claim: &'a Claim,
    circuit: &mut Circuit,
    witnesses: &mut BTreeMap<SlotId, SlotId>,
) -> Result<Specification<'a>, String> {
    let specification = match (claim, dead_end(system)) {
        (Claim::Ctl(formula), _) if formula.has_coalitions() => return Err(NEEDS_GAMES.to_owned()),
        (&Claim::Invariant(condition), dead_end) if dead_end.is_some() || system.idle.is_empty() => {
            Widths::check(circuit, [], [condition])?;
            Specification::Invariant(with_witnesses(condition, circuit, witnesses))
        }
        // NuSMV's LTL and CTL ignore the paths that end, so without idling they could hold wrongly.
        (_, None) => {
            return Err(
                "NuSMV must be told where the dead ends are, and here that depends on parameters with too many \
                        values; narrow their types or `--int-range`"
                    .to_owned(),
            );
        }
        (Claim::Invariant(_), Some(_)) => unreachable!("the first arm takes these"),
        (Claim::DeadlockFree, Some(dead_end)) => Specification::Invariant(circuit.not(dead_end)),
        (Claim::Ltl(formula), Some(_)) => Specification::Ltl(formula),
        (Claim::Ctl(formula), Some(_)) => Specification::Ctl(formula),
    };
    Widths::check(circuit, [], specification.atoms())?;
    Ok(specification)
}

/// `condition` with each choice slot replaced by its witness, which is made on first use.
fn with_witnesses(condition: NodeId, circuit: &mut Circuit, witnesses: &mut BTreeMap<SlotId, SlotId>) -> NodeId {
    let mut replacements = BTreeMap::new();
    for slot in circuit.choices_in([condition]) {
        let copy = Slot { name: format!("any {}", circuit[slot].name), ..circuit[slot].clone() };
        let witness = *witnesses.entry(slot).or_insert_with(|| circuit.add_slot(copy));
        replacements.insert(slot, circuit.slot(witness));
    }
    circuit.substitute(&[condition], |slot| replacements.get(&slot).copied())[0]
}
