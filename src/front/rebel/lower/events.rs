//! Lowers events: what a call says, and the action that raises one.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use itertools::Itertools;

use super::conditions::{Calls, Truth};
use super::expressions::{Frame, Moment};
use super::layout::{Layout, action_name};
use super::operands::{Instances, Operand};
use super::terms::Terms;
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{
    Event, EventId, ExprKind, InstanceId, InstanceKind, Multiplicity, StateKind, Type, VariableId,
};
use crate::ir::{Binary, LocalId, Term, TermId, VarId};
use crate::source::Span;

/// One kind of step, without the conditions that all steps share.
pub(super) struct Step {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<LocalId>,
    pub conditions: Vec<TermId>,
    /// The variables of instances that it may change.
    pub written: BTreeSet<VarId>,
}

/// The parameters of raised events. All actions share them, so that they can share calls too.
type Parameters = BTreeMap<VariableId, LocalId>;

impl Layout {
    /// Whether an instance is in the changed set of this step.
    pub fn is_affected(&self, terms: &mut Terms<'_>, instance: InstanceId) -> TermId {
        let Some((variable, machines)) = &self.affected else { return terms.falsehood };
        let Some(&machine) = machines.get(&instance) else { return terms.falsehood };
        let affected = terms.next(*variable);
        terms.binary(Binary::Member, machine, affected)
    }
}

impl Lowerer<'_> {
    /// The receiver does one of `events`.
    pub(super) fn call(&mut self, receiver: &Instances, events: &[EventId], arguments: &[Operand]) -> Lowered<Truth> {
        let is_empty = self.terms.not(receiver.is_present);
        let receivers = receiver.members.iter().map(|(&instance, &is_receiver)| (Some(instance), is_receiver));
        let mut cases = Vec::new();
        for (instance, is_receiver) in receivers.chain([(None, is_empty)]) {
            if is_receiver != self.terms.falsehood {
                let variants = events.iter().map(|&event| self.does(instance, event, arguments)).try_collect()?;
                let does = self.terms.any(variants);
                cases.push(self.terms.all(vec![is_receiver.into(), does]));
            }
        }
        // An event that does not happen takes no call.
        Ok(Truth { if_false: Calls::default(), ..self.terms.any(cases) })
    }

    /// An empty receiver makes no move, but the event's conditions still count, with every field absent.
    fn does(&mut self, instance: Option<InstanceId>, id: EventId, arguments: &[Operand]) -> Lowered<Truth> {
        let event = &self.source.events[id];
        let key = (instance, id, arguments.to_vec());
        if let Some(known) = self.calls.get(&key) {
            return Ok(known.clone());
        }
        let this = match instance {
            Some(instance) => self.only(instance),
            None => self.terms.instances([]),
        };
        let bindings = event.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        let mut frame = Frame::new(Some(this.clone()), bindings);
        let mut parts = vec![match instance {
            Some(instance) => self.moves(instance, event),
            None => self.terms.boolean(!event.transitions.is_empty()).into(),
        }];
        parts.extend(self.truths(&event.pre, &mut frame)?);
        parts.extend(self.truths(&event.post, &mut frame)?);
        for &field in &event.framed {
            let (new, old) = (self.field(&this, field, Moment::Next), self.field(&this, field, Moment::Now));
            parts.push(self.terms.same(&new, &old).into());
        }
        let truth = self.terms.all(parts);
        self.calls.insert(key, truth.clone());
        Ok(truth)
    }

    /// The instance is in the changed set, and takes one of the event's transitions.
    fn moves(&mut self, instance: InstanceId, event: &Event) -> Truth {
        let mut ways = Vec::new();
        let mut by_target = IndexMap::<_, Vec<_>>::new();
        event.transitions.iter().for_each(|each| by_target.entry(each.to).or_default().push(each.from));
        for (target, sources) in by_target {
            let ends = [self.is_in(instance, &sources, Moment::Now), self.is_in(instance, &[target], Moment::Next)];
            ways.push(self.terms.and(ends));
        }
        let parts = [self.layout.is_affected(&mut self.terms, instance), self.terms.or(ways)];
        let slots = &self.layout.slots[instance];
        let state = slots.state.filter(|_| event.transitions.iter().any(|each| each.from != each.to));
        let fields =
            slots.fields.iter().filter(|(field, _)| event.framed.binary_search(field).is_err()).map(|(_, &slot)| slot);
        let if_true =
            Calls { receivers: [(instance, self.terms.truth)].into(), written: fields.chain(state).collect() };
        Truth { if_true, ..self.terms.and(parts).into() }
    }

    pub(super) fn is_raised(&mut self, receiver: &Instances, events: &[EventId]) -> TermId {
        let Some((variable, pairs)) = &self.layout.raised else { return self.terms.falsehood };
        let raised = self.terms.next(*variable);
        self.terms.some_member(receiver, |terms, instance| {
            let values = events.iter().filter_map(|&event| pairs.get(&(instance, event)));
            let tests = values.map(|&value| terms.equal(raised, value)).collect_vec();
            terms.or(tests)
        })
    }

    /// An argument of the event that this step raises. It means nothing for other events.
    pub(super) fn recorded_argument(&mut self, parameter: VariableId) -> Operand {
        let value = self.terms.next(self.layout.arguments[&parameter]);
        self.decode(value, self.source.variables[parameter].ty, self.terms.truth)
    }

    /// One step for each instance and each event that can be raised on it.
    pub(super) fn steps(&mut self) -> Lowered<Vec<Step>> {
        let Some((variable, pairs)) = self.layout.raised.clone() else { return Ok(Vec::new()) };
        let (raised, mut parameters) = (self.terms.next(variable), Parameters::new());
        let step = |((instance, event), value)| {
            let mut step = self.step(instance, event, &mut parameters)?;
            step.conditions.push(self.terms.equal(raised, value));
            Ok(step)
        };
        pairs.into_iter().map(step).collect()
    }

    fn step(&mut self, instance: InstanceId, id: EventId, locals: &mut Parameters) -> Lowered<Step> {
        let event = &self.source.events[id];
        self.terms.span = event.span;
        let (mut parameters, mut arguments, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for &parameter in &event.parameters {
            if self.is_vestigial(parameter) {
                arguments.push(Operand::Instances(self.terms.instances([])));
                continue;
            }
            let declaration = &self.source.variables[parameter];
            let ty = self.layout.ty(&mut self.terms, declaration.ty);
            let local = *locals.entry(parameter).or_insert_with(|| self.terms.model.add_local(&declaration.name, ty));
            let value = self.terms.add(Term::Local(local));
            parameters.push(local);
            arguments.push(self.decode(value, declaration.ty, self.terms.truth));
            if let Some(&record) = self.layout.arguments.get(&parameter) {
                let record = self.terms.next(record);
                conditions.push(self.terms.equal(record, value));
            }
        }
        let Truth { holds, if_true: mut calls, .. } = self.does(Some(instance), id, &arguments)?;
        conditions.insert(0, holds);
        conditions.extend(self.frame_conditions(&mut calls)?);
        let name = action_name(self.source, instance, id);
        Ok(Step { name, span: event.span, parameters, conditions, written: calls.written })
    }

    /// Whether nothing reads a parameter, which `forget` can cause, and no instance is left to pass for it.
    fn is_vestigial(&self, parameter: VariableId) -> bool {
        let source = self.source;
        matches!(source.variables[parameter].ty, Type::Reference(spec, Multiplicity::One) if source.specs[spec].instances.is_empty())
            && !source
                .expressions
                .values()
                .any(|each| matches!(each.kind, ExprKind::Variable(read) if read == parameter))
    }

    /// A machine changes only if it is affected, and is affected only if it is starred or a call on it is taken.
    /// Adds what may change without a call to `calls`.
    fn frame_conditions(&mut self, calls: &mut Calls) -> Lowered<Vec<TermId>> {
        let mut conditions = Vec::new();
        for (id, instance) in &self.source.instances {
            self.spend(instance.span)?;
            let slots = &self.layout.slots[id];
            if slots.state.is_none() || instance.kind == InstanceKind::Starred {
                calls.written.extend(slots.variables());
                calls.receivers.insert(id, self.terms.truth);
            }
            if slots.state.is_none() {
                continue;
            }
            let is_affected = self.layout.is_affected(&mut self.terms, id);
            let is_called = calls.receivers.get(&id).copied().unwrap_or(self.terms.falsehood);
            conditions.push(self.terms.implies(is_affected, is_called));
            for variable in slots.variables() {
                let is_kept = self.terms.keeps(variable);
                conditions.push(if calls.written.contains(&variable) {
                    self.terms.or([is_affected, is_kept])
                } else {
                    is_kept
                });
            }
        }
        Ok(conditions)
    }

    /// A step that changes no machine, for where each instance that could raise an event is finalised.
    /// If none could, every machine must be: otherwise one that is stuck from the start would pass for finished.
    pub(super) fn rest(&mut self) -> Lowered<Step> {
        let source = self.source;
        let finalized =
            source.states.keys().filter(|&state| source.states[state].kind == StateKind::Finalized).collect_vec();
        let awaited = match &self.layout.raised {
            Some((_, pairs)) => pairs.keys().map(|&(instance, _)| instance).dedup().collect_vec(),
            None => source.instances.keys().filter(|&each| self.layout.slots[each].state.is_some()).collect(),
        };
        let mut conditions = awaited.into_iter().map(|each| self.is_in(each, &finalized, Moment::Now)).collect_vec();
        let mut calls = Calls::default();
        conditions.extend(self.frame_conditions(&mut calls)?);
        let (name, span) = ("(all finalized)".to_owned(), source.command.span);
        Ok(Step { name, span, parameters: Vec::new(), conditions, written: calls.written })
    }

    /// For each event that can be raised, whether the last step raised it on some instance.
    pub(super) fn milestones(&mut self) -> Vec<(String, TermId)> {
        let Some((variable, pairs)) = &self.layout.raised else { return Vec::new() };
        let (raised, mut tests) = (self.terms.current(*variable), BTreeMap::<_, Vec<_>>::new());
        for (&(_, event), &value) in pairs {
            tests.entry(event).or_default().push(self.terms.equal(raised, value));
        }
        let milestone = |(event, tests)| {
            let event: &Event = &self.source.events[event];
            (format!("`{}.{}`", self.source.specs[event.owner].name, event.name), self.terms.or(tests))
        };
        tests.into_iter().map(milestone).collect()
    }
}
