//! Turns checks into goals.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Flattener;
use super::control::{Flow, Hazard};
use crate::ir::{CheckId, Formula, Mention, Property, TermId, VarId};
use crate::passes::scalar::{Claim, Goal, Node, NodeId, ScalarSystem, Update};

impl Flattener<'_> {
    /// The goal for a check, and where evaluating it is cut short.
    pub(super) fn goal(&mut self, id: CheckId, system: &mut ScalarSystem, undefined: NodeId) -> Flow<(Goal, NodeId)> {
        let check = &self.model[id];
        self.span = check.span;
        let mut cuts = Vec::new();
        let claim = match &check.property {
            Property::Invariant(condition) => Claim::Invariant(self.atom(*condition, NodeId::TRUE, &mut cuts)?),
            Property::Defined => Claim::Invariant(self.circuit.not(undefined)),
            Property::NoTrace(_) => Claim::Invariant(NodeId::FALSE),
            Property::DeadlockFree => Claim::DeadlockFree,
            Property::Ctl(formula) => Claim::Ctl(
                formula.try_substitute(&mut |&atom| self.atom(atom, NodeId::TRUE, &mut cuts).map(Formula::Atom))?,
            ),
            Property::Ltl(formula) => {
                let mut atoms = FxHashMap::<TermId, Formula<NodeId>>::default();
                for &atom in formula.atoms() {
                    if let std::collections::hash_map::Entry::Vacant(vacant) = atoms.entry(atom) {
                        vacant.insert(match self.model.reads_next(atom) {
                            true => Formula::Next(
                                Formula::Atom(self.watch_steps(&check.name, atom, system, &mut cuts)?).into(),
                            ),
                            false => Formula::Atom(self.atom(atom, NodeId::TRUE, &mut cuts)?),
                        });
                    }
                }
                Claim::Ltl(formula.try_substitute(&mut |atom| Flow::Ok(atoms[atom].clone()))?)
            }
        };
        Ok((Goal { name: check.name.clone(), claim, check: Some(id), span: check.span }, self.circuit.or(cuts)))
    }

    /// A conjectured invariant. It is only an offer, so one that cannot be flattened is dropped.
    pub(super) fn hint(&mut self, hint: TermId) -> Option<NodeId> {
        self.optimistic(|this| this.scalar(hint)).ok().map(|(holds, _)| holds)
    }

    /// Where a condition is defined and true. Where it is cut short it counts as true, so that no
    /// counterexample rests on it; the caller must report the cut, as no `holds` may rest on it either.
    pub(super) fn optimistic(&mut self, condition: impl FnOnce(&mut Self) -> Flow<NodeId>) -> Flow<(NodeId, Hazard)> {
        let (value, hazard) = self.isolated(condition)?;
        self.refuse_if_always_cut(hazard)?;
        let holds = self.circuit.and_not(value.unwrap_or(NodeId::FALSE), hazard.fault);
        Ok((self.circuit.or([holds, hazard.cut]), hazard))
    }

    pub(super) fn atom(&mut self, atom: TermId, matters: NodeId, cuts: &mut Vec<NodeId>) -> Flow<NodeId> {
        let (holds, hazard) = self.optimistic(|this| this.scalar(atom))?;
        cuts.push(self.circuit.and([matters, hazard.cut]));
        Ok(holds)
    }

    /// Adds a slot that says whether `atom`, which reads next values, was true of the last step.
    fn watch_steps(
        &mut self,
        name: &str,
        atom: TermId,
        system: &mut ScalarSystem,
        cuts: &mut Vec<NodeId>,
    ) -> Flow<NodeId> {
        let slot = self.circuit.add_flag(format!("{name}.last_step"), self.span);
        let read = self.model.mentions([Mention::Term(atom)]).next;
        let steps = system.transitions.values_mut().map(|transition| (transition.guard, &mut transition.updates));
        for (guard, updates) in steps.chain([(system.dead_end.unwrap_or(NodeId::TRUE), &mut system.idle)]) {
            self.enter_step(updates, &read);
            updates.push((slot, self.atom(atom, guard, cuts)?));
        }
        let watcher = self.circuit.slot(slot);
        system.initial = self.circuit.and([system.initial, watcher]);
        Ok(watcher)
    }

    /// Sets the next values of some variables to what they are after these updates.
    fn enter_step(&mut self, updates: &[Update], variables: &FxHashSet<VarId>) {
        let mut updated = |node| match self.circuit[node] {
            Node::Slot(slot) => {
                updates.binary_search_by_key(&slot, |update| update.0).map_or(node, |index| updates[index].1)
            }
            _ => node,
        };
        let next = |&variable: &VarId| Some((variable, self.state.get(&variable)?.map_nodes(&mut updated)));
        self.next = variables.iter().filter_map(next).collect();
    }
}
