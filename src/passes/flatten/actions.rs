//! Expands actions into transitions.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;

use super::control::Flow;
use super::symbolic::Symbolic;
use super::{Excursions, Flattener, Instances, Layout, OpenEnds};
use crate::ir::{Action, ActionId, Notation, PlainNotation, System, Type, TypeId, VarId};
use crate::passes::eliminate::for_some_choice;
use crate::passes::scalar::{NodeId, SlotKind, Transition, TransitionId, Update};

/// A parameter with more values than this stays symbolic, as choice slots.
const MAX_PARAMETER_VALUES: usize = 1 << 10;
/// So do the later parameters of an action that has this many transitions already.
const MAX_INSTANCES: usize = 1 << 14;

pub(super) struct Steps {
    pub transitions: PrimaryMap<TransitionId, Transition>,
    pub layout: Layout,
    pub dead_end: Option<NodeId>,
    pub excursions: Excursions,
}

/// What has been gathered from the instances so far.
#[derive(Default)]
struct Gathered {
    transitions: PrimaryMap<TransitionId, Transition>,
    instances: Instances,
    open_instances: Vec<(ActionId, Vec<Symbolic>)>,
    /// For each transition, where it is possible; nothing once that cannot be said without choices.
    enabled: Option<Vec<NodeId>>,
    undefined: Vec<NodeId>,
    outside: OpenEnds<Vec<NodeId>>,
    cut: Vec<NodeId>,
    /// The choice slots of each chosen variable, and the condition that they hold a value of its type.
    chosen: BTreeMap<VarId, (Symbolic, NodeId)>,
}

impl Flattener<'_> {
    pub(super) fn steps(&mut self, system: &System, needs_dead_ends: bool) -> Flow<Steps> {
        let mut gathered = Gathered { enabled: needs_dead_ends.then(Vec::new), ..Gathered::default() };
        for (id, action) in &system.actions {
            self.span = action.span;
            self.next.clear();
            for &variable in &action.chosen {
                if !gathered.chosen.contains_key(&variable) {
                    let declaration = &self.model[variable];
                    let choice = self.choice(&format!("{}'", declaration.name), declaration.ty, &mut gathered)?;
                    gathered.chosen.insert(variable, choice);
                }
                self.next.insert(variable, gathered.chosen[&variable].0.clone());
            }
            for arguments in
                self.arguments(action, system.is_relational, &mut gathered)?.into_iter().multi_cartesian_product()
            {
                self.instance(id, action, arguments, &mut gathered)?;
            }
        }
        let Gathered { transitions, instances, open_instances, enabled, undefined, outside, cut, chosen } = gathered;
        let chosen = chosen.into_iter().map(|(variable, (slots, _))| (variable, slots)).collect();
        let layout = Layout { variables: self.state.clone(), actions: instances, open_instances, chosen };
        let circuit = &mut self.circuit;
        let some_step = enabled.map(|enabled| circuit.or(enabled));
        let outside = OpenEnds { integers: circuit.or(outside.integers), lists: circuit.or(outside.lists) };
        let excursions = Excursions { undefined: circuit.or(undefined), outside, cut: circuit.or(cut) };
        Ok(Steps { transitions, layout, dead_end: some_step.map(|some_step| circuit.not(some_step)), excursions })
    }

    /// Fresh choice slots, and the condition that they hold a value of `ty`.
    fn choice(&mut self, name: &str, ty: TypeId, gathered: &mut Gathered) -> Flow<(Symbolic, NodeId)> {
        self.note_truncation(ty);
        let slots = self.fresh(name, ty, SlotKind::Choice)?;
        let is_value = self.offered(gathered, |this| this.is_well_formed(&slots, ty))?;
        Ok((slots, is_value.unwrap_or(NodeId::FALSE)))
    }

    /// Runs work that finds the values offered to a step. A fault there is a fault of the step.
    fn offered<T>(&mut self, gathered: &mut Gathered, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<Option<T>> {
        let (values, hazard) = self.isolated(work)?;
        gathered.undefined.push(hazard.fault);
        gathered.cut.push(hazard.cut);
        Ok(values)
    }

    /// For each parameter, its values with the condition that each is one.
    fn arguments(
        &mut self,
        action: &Action,
        is_relational: bool,
        gathered: &mut Gathered,
    ) -> Flow<Vec<Vec<(NodeId, Symbolic)>>> {
        let (mut columns, mut instances) = (Vec::new(), 1);
        for &parameter in &action.parameters {
            let (name, ty) = (&self.model[parameter].name, self.model[parameter].ty);
            let room = MAX_PARAMETER_VALUES.min(MAX_INSTANCES / instances);
            let is_narrow = !is_relational
                && self.size_at_most(ty).is_some_and(|size| size <= super::MAX_WIDTH as u128)
                && self.candidates(ty).is_ok_and(|(values, _)| values.len() <= room);
            let column = if is_narrow {
                self.offered(gathered, |this| this.domain(ty))?.unwrap_or_default()
            } else {
                let (slots, is_value) = self.choice(&format!("{}.{name}", action.name), ty, gathered)?;
                vec![(is_value, slots)]
            };
            instances *= column.len().max(1);
            columns.push(column);
        }
        Ok(columns)
    }

    /// A quick bound on the number of a type's values, so that no time goes into listing a huge one.
    fn size_at_most(&self, ty: TypeId) -> Option<u128> {
        let power = |base: u128, exponent: u128| base.checked_pow(exponent.try_into().ok()?);
        let size = |ty| crate::stack::with_room(|| self.size_at_most(ty));
        match *self.model.carrier(ty) {
            Type::Int(interval) => self.scope.close(interval).size(),
            Type::Set(member) => power(2, size(member)?),
            Type::Map(key, value) | Type::Array(key, value) => power(size(value)?.checked_add(1)?, size(key)?),
            Type::List(element, longest) => {
                power(size(element)?.checked_add(1)?, longest.or(self.scope.list_length)? as u128)
            }
            Type::Tuple(ref parts) => parts.iter().try_fold(1u128, |product, &part| product.checked_mul(size(part)?)),
            // Counting constructors is enough to put off the large cases; listing them does the rest.
            Type::Data(data) => Some(self.model[data].constructors.len() as u128),
            Type::String => None,
            _ => Some(2),
        }
    }

    fn instance(
        &mut self,
        id: ActionId,
        action: &Action,
        arguments: Vec<(NodeId, Symbolic)>,
        gathered: &mut Gathered,
    ) -> Flow<()> {
        let (conditions, arguments): (Vec<_>, Vec<_>) = arguments.into_iter().unzip();
        let locals = action.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        let (outcome, hazard) = self.isolated(|this| {
            this.in_frame(locals, |this| {
                let guard = this.scalar(action.guard)?;
                Ok(this.under(guard, |this| this.effects(action))?.map(|effects| (guard, effects)))
            })
        })?;
        if !action.chosen.is_empty() || arguments.iter().any(|argument| self.known(argument).is_none()) {
            gathered.open_instances.push((id, arguments.clone()));
        }
        let is_argument = self.circuit.and(conditions);
        let are_choices = action.chosen.iter().map(|variable| gathered.chosen[variable].1);
        let is_offered = self.circuit.and(are_choices.chain([is_argument]));
        if is_offered == NodeId::TRUE {
            self.refuse_if_always_cut(hazard)?;
        }
        gathered.undefined.push(self.circuit.and([is_offered, hazard.fault]));
        gathered.cut.push(self.circuit.and([is_offered, hazard.cut]));
        let Some((guard, (updates, outside))) = outcome.flatten() else { return Ok(()) };

        let is_clear = self.is_clear(hazard);
        let is_defined = self.circuit.and([is_argument, guard, is_clear]);
        gathered.outside.integers.push(self.circuit.and([is_offered, is_defined, outside.integers]));
        gathered.outside.lists.push(self.circuit.and([is_offered, is_defined, outside.lists]));
        let is_outside = self.circuit.or([outside.integers, outside.lists]);
        let is_taken = self.circuit.and_not(is_defined, is_outside);
        let guard = self.circuit.and([is_offered, is_taken]);
        if guard != NodeId::FALSE {
            gathered.enabled = gathered.enabled.take().and_then(|mut enabled| {
                enabled.push(self.enabled(action, is_taken, gathered)?);
                Some(enabled)
            });
            gathered.transitions.push(Transition {
                name: self.instance_name(action, &arguments),
                guard,
                updates,
                span: action.span,
            });
            gathered.instances.push((id, arguments));
        }
        Ok(())
    }

    /// Where a step is possible for some choice. A chosen variable that `is_taken` does not read can
    /// always keep its value.
    fn enabled(&mut self, action: &Action, is_taken: NodeId, gathered: &Gathered) -> Option<NodeId> {
        let mut conditions = vec![is_taken];
        if !action.chosen.is_empty() {
            let read = self.circuit.cone([is_taken]);
            let is_read = |slots: &Symbolic| {
                slots.nodes().iter().any(|node| self.circuit.value(*node).is_none() && read.binary_search(node).is_ok())
            };
            conditions.extend(
                action
                    .chosen
                    .iter()
                    .map(|variable| &gathered.chosen[variable])
                    .filter(|(slots, _)| is_read(slots))
                    .map(|choice| choice.1),
            );
        }
        let condition = self.circuit.and(conditions);
        let has_choices = self.circuit.slots().next_back().is_some_and(|(_, slot)| slot.kind == SlotKind::Choice);
        if has_choices { for_some_choice(&mut self.circuit, condition) } else { Some(condition) }
    }

    /// The updates of an action whose guard is true, and where they leave an assumed bound.
    fn effects(&mut self, action: &Action) -> Flow<(Vec<Update>, OpenEnds<NodeId>)> {
        let mut values = self.next.iter().map(|(&variable, choice)| (variable, choice.clone())).collect_vec();
        let (mut integers, mut lists) = (Vec::new(), Vec::new());
        for &(variable, term, _) in &action.assignments {
            let (value, ty) = (self.term(term)?, self.model[variable].ty);
            self.require_type(&value, ty)?;
            let in_scope = self.in_scope(&value, ty)?;
            integers.push(in_scope.integers);
            lists.push(in_scope.lists);
            values.push((variable, value));
        }
        let in_scope = OpenEnds { integers: self.circuit.and(integers), lists: self.circuit.and(lists) };
        let outside = self.require_given_bounds(in_scope)?;
        let mut updates = Vec::new();
        for (variable, value) in values {
            let slots = self.state.get(&variable).cloned().ok_or_else(|| self.misshapen())?;
            self.assign(&slots, &value, &mut updates)?;
        }
        updates.sort_unstable();
        Ok((updates, outside))
    }

    /// Faults outside the bounds that were given, and says where the assumed ones are left.
    pub(super) fn require_given_bounds(&mut self, in_scope: OpenEnds<NodeId>) -> Flow<OpenEnds<NodeId>> {
        let are_integers_given = self.scope.integers.is_some_and(|integers| integers.is_given);
        let is_length_given = self.scope.is_list_length_given;
        let mut outside = |within, is_given| {
            if is_given { self.require(within).map(|()| NodeId::FALSE) } else { Ok(self.circuit.not(within)) }
        };
        Ok(OpenEnds {
            integers: outside(in_scope.integers, are_integers_given)?,
            lists: outside(in_scope.lists, is_length_given)?,
        })
    }

    fn instance_name(&self, action: &Action, arguments: &[Symbolic]) -> String {
        let show = |(argument, &parameter)| {
            let local: &crate::ir::Local = &self.model[parameter];
            self.known(argument)
                .map_or_else(|| local.name.clone(), |value| PlainNotation.value(self.model, local.ty, &value))
        };
        match arguments {
            [] => action.name.clone(),
            _ => format!("{}({})", action.name, arguments.iter().zip(&action.parameters).map(show).join(", ")),
        }
    }
}
