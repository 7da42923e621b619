//! A scalar system and its goals, as conditions on one or two frames.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::frames::TimedCircuit;
use super::ordering;
use super::tableau::Tableau;
use crate::backends::NEEDS_GAMES;
use crate::backends::actions::{Action, actions};
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Claim, Move, Node, NodeId, ScalarSystem, Slot, SlotId, SlotKind, Sort};
use crate::source::Span;

const NO_DEAD_ENDS: &str = "this back end cannot tell the dead ends, as a guard depends on a choice among too many \
    values; give the choice a smaller type or --int-range";

/// What to look for, to refute a goal.
pub(crate) enum Target {
    /// A frame in which this condition is false.
    Invariant(NodeId),
    /// A loop that closes.
    Lasso(Tableau),
}

/// One conjunct of the step relation, with what it is about.
pub(crate) struct Rule {
    pub(crate) condition: NodeId,
    pub(crate) subject: String,
    pub(crate) span: Span,
}

/// Every node that a solver will be handed.
pub(crate) struct Machine<'a> {
    pub(crate) system: &'a ScalarSystem,
    pub(crate) timed: TimedCircuit,
    /// For each goal, its target or why it has none. Dead ends can be [looked for](super::dead_ends) without one.
    pub(crate) targets: Vec<Result<Target, String>>,
    pub(crate) rules: Vec<Rule>,
    /// The conjunction of the rules: the next frame follows from the current one.
    pub(super) step: NodeId,
    /// The position in `moves` of the one that leaves a frame.
    pub(crate) action: SlotId,
    pub(crate) moves: Vec<Move>,
    /// The state slots that a guard, a goal or a hint can ever depend on.
    pub(super) influential: Vec<SlotId>,
    /// The state slots that no move updates.
    pub(crate) fixed: BTreeSet<SlotId>,
    /// The two frames differ in an influential slot.
    pub(super) differs: NodeId,
    /// See [`ordering::in_order`].
    pub(super) in_order: NodeId,
    /// The conjuncts of each invariant and hint.
    pub(super) conjuncts: BTreeMap<NodeId, Vec<NodeId>>,
}

impl<'a> Machine<'a> {
    pub(crate) fn new(system: &'a ScalarSystem) -> Self {
        let mut timed = TimedCircuit::new(system.circuit.clone());
        let targets = system.goals.iter().map(|goal| target(system, &mut timed, &goal.claim)).collect_vec();
        let has_lasso = targets.iter().any(|target| matches!(target, Ok(Target::Lasso(_))));
        // Idling is left out where no goal can see it.
        let moves = actions(system, system.dead_end.filter(|_| has_lasso || !system.idle.is_empty()), "dead end");
        let action = add_action(&mut timed.circuit, &moves);
        let rules = rules(system, &mut timed, action, &moves);
        let step = timed.circuit.and(rules.iter().map(|rule| rule.condition));

        let invariants = targets.iter().flatten().filter_map(|target| match target {
            Target::Invariant(condition) => Some(*condition),
            Target::Lasso(_) => None,
        });
        let claimed = invariants.chain(system.hints.iter().copied()).collect_vec();
        let atoms = system.goals.iter().flat_map(|goal| match &goal.claim {
            Claim::Ltl(formula) => formula.atoms().copied().collect(),
            Claim::Invariant(_) | Claim::DeadlockFree | Claim::Ctl(_) => Vec::new(),
        });
        let influential = influential_slots(&timed.circuit, &moves, &atoms.chain(claimed.clone()).collect_vec());
        let same = timed.all_equal(&influential, TimedCircuit::next);
        let differs = timed.circuit.not(same);
        let conjuncts = claimed.into_iter().map(|claim| (claim, conjuncts(&mut timed.circuit, claim))).collect();
        let in_order = ordering::in_order(&mut timed, action, &moves);
        let mut fixed: BTreeSet<SlotId> = system.slots(SlotKind::State).into_iter().collect();
        for (slot, _) in moves.iter().flat_map(|each| each.updates) {
            fixed.remove(slot);
        }
        let moves = moves.into_iter().map(|each| each.step).collect();
        Machine { system, timed, targets, rules, step, action, moves, influential, fixed, differs, in_order, conjuncts }
    }

    /// The nodes that are handed to a solver, or that have all of those as conjuncts.
    pub(crate) fn roots(&self) -> Vec<NodeId> {
        let mut roots = vec![self.system.initial, self.step, self.differs, self.in_order];
        roots.extend(self.rules.iter().map(|rule| rule.condition).chain(self.conjuncts.keys().copied()));
        for target in self.targets.iter().flatten() {
            if let Target::Lasso(tableau) = target {
                roots.extend([tableau.initial, tableau.step, tableau.closed]);
                roots.extend(tableau.ways.iter().flat_map(|way| [way.now, way.somewhere, way.recurring]));
            }
        }
        roots
    }
}

fn target(system: &ScalarSystem, timed: &mut TimedCircuit, claim: &Claim) -> Result<Target, String> {
    let is_watcher = |slot: &SlotId| system.idle.iter().any(|(watcher, _)| watcher == slot);
    match (claim, system.dead_end) {
        (Claim::Ctl(formula), _) if formula.has_coalitions() => Err(NEEDS_GAMES.to_owned()),
        (Claim::Ctl(_), _) => Err("CTL is not supported by this back end".to_owned()),
        // Without idle steps the same states are reached, but the watchers see less.
        (&Claim::Invariant(condition), None) if !system.circuit.support([condition]).iter().any(is_watcher) => {
            Ok(Target::Invariant(condition))
        }
        (_, None) => Err(NO_DEAD_ENDS.to_owned()),
        (&Claim::Invariant(condition), Some(_)) => Ok(Target::Invariant(condition)),
        (Claim::DeadlockFree, Some(dead_end)) => Ok(Target::Invariant(timed.circuit.not(dead_end))),
        (Claim::Ltl(formula), Some(_)) => {
            // Watchers are no part of the source's state, and may take more rounds than it to repeat.
            let state = system.slots(SlotKind::State).into_iter().filter(|slot| !is_watcher(slot)).collect_vec();
            Ok(Target::Lasso(Tableau::of_violations(timed, formula, &state)))
        }
    }
}

fn add_action(circuit: &mut Circuit, moves: &[Action<'_>]) -> SlotId {
    let sort = Sort::Enumeration(circuit.add_enumeration(moves.iter().map(|each| each.name.to_owned()).collect()));
    let range = Interval::new(0, moves.len().saturating_sub(1) as i128);
    circuit.add_slot(Slot { name: "action".to_owned(), sort, range, kind: SlotKind::Choice, span: Span::NONE })
}

/// A rule for each guard and one for each slot, so that their size is linear in the system's.
fn rules(system: &ScalarSystem, timed: &mut TimedCircuit, action: SlotId, moves: &[Action<'_>]) -> Vec<Rule> {
    if moves.is_empty() {
        return vec![Rule { condition: NodeId::FALSE, subject: "no step is possible".to_owned(), span: Span::NONE }];
    }
    let (action, shared) = (timed.now(action), shared_conjuncts(&timed.circuit, moves));
    let condition = timed.circuit.and(shared.iter().copied());
    let mut rules = vec![Rule { condition, subject: "what every guard asks".to_owned(), span: Span::NONE }];
    let mut writers: BTreeMap<SlotId, IndexMap<NodeId, Vec<NodeId>>> = BTreeMap::new();
    for (number, each) in (0..).zip(moves) {
        let is_taken = timed.circuit.has_value(action, number);
        let mut guard = each.guard;
        if !shared.is_empty() {
            let own = timed.circuit.conjuncts(guard).into_iter().filter(|conjunct| !shared.contains(conjunct));
            guard = timed.circuit.and(own);
        }
        let condition = timed.circuit.implies(is_taken, guard);
        rules.push(Rule { condition, subject: format!("the guard of {}", each.name), span: each.span });
        for &(slot, value) in each.updates {
            writers.entry(slot).or_default().entry(value).or_default().push(is_taken);
        }
    }
    for slot in system.slots(SlotKind::State) {
        let (now, next, circuit) = (timed.now(slot), timed.next(slot), &mut timed.circuit);
        let (mut cases, mut kept_unless) = (Vec::new(), vec![circuit.equal(next, now)]);
        for (value, takers) in writers.remove(&slot).unwrap_or_default() {
            let (is_written, has_value) = (circuit.or(takers), circuit.equal(next, value));
            cases.push(circuit.implies(is_written, has_value));
            kept_unless.push(is_written);
        }
        cases.push(circuit.or(kept_unless));
        let subject = format!("the next value of {}", circuit[slot].name);
        rules.push(Rule { condition: circuit.and(cases), subject, span: circuit[slot].span });
    }
    rules.retain(|rule| rule.condition != NodeId::TRUE);
    rules
}

/// What all of several guards have in common. A solver then knows it before it has picked a move.
fn shared_conjuncts(circuit: &Circuit, moves: &[Action<'_>]) -> BTreeSet<NodeId> {
    let each = moves.iter().map(|each| circuit.conjuncts(each.guard).into_iter().collect::<BTreeSet<_>>());
    each.reduce(|shared, own| &shared & &own).filter(|_| moves.len() > 1).unwrap_or_default()
}

fn influential_slots(circuit: &Circuit, moves: &[Action<'_>], observed: &[NodeId]) -> Vec<SlotId> {
    let mut values = moves.iter().flat_map(|each| each.updates).copied().into_group_map();
    let mut pending = moves.iter().map(|each| each.guard).chain(observed.iter().copied()).collect_vec();
    let (mut seen, mut slots) = (vec![false; circuit.node_count()], BTreeSet::new());
    while let Some(node) = pending.pop() {
        match circuit[node] {
            _ if std::mem::replace(&mut seen[node.index()], true) => {}
            Node::Slot(slot) if circuit[slot].kind == SlotKind::State => {
                slots.insert(slot);
                pending.extend(values.remove(&slot).unwrap_or_default());
            }
            ref other => pending.extend(other.operands()),
        }
    }
    slots.into_iter().collect()
}

/// The conjuncts of `condition`, through negated disjunctions too.
fn conjuncts(circuit: &mut Circuit, condition: NodeId) -> Vec<NodeId> {
    let (mut found, mut seen, mut pending) = (Vec::new(), IndexSet::new(), vec![condition]);
    while let Some(node) = pending.pop() {
        match circuit[node].clone() {
            _ if node == NodeId::TRUE || !seen.insert(node) => {}
            Node::And(all) => pending.extend(all),
            Node::Not(inner) if matches!(circuit[inner], Node::Or(_)) => {
                pending.extend(circuit[inner].operands().into_iter().map(|operand| circuit.not(operand)));
            }
            _ => found.push(node),
        }
    }
    found
}
