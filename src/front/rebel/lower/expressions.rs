//! Lowers numbers, strings and references.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::conditions::Calls;
use super::layout::named_states;
use super::operands::{Instances, Operand, Scalar};
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{
    Binary, ExprId, ExprKind, FieldId, InstanceId, Multiplicity, SpecId, StateId, Type, VariableId,
};
use crate::ir::{self, TermId, VarId};
use crate::stack::with_room;

/// The state in which fields are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Moment {
    Now,
    Next,
    /// After the last state of a finite trace, where everything is absent.
    Beyond,
}

/// What an expression is lowered in.
#[derive(Clone)]
pub(super) struct Frame {
    pub this: Option<Instances>,
    pub bindings: Vec<(VariableId, Operand)>,
    pub moment: Moment,
    /// The moment that a prime leads to.
    pub following: Moment,
    /// The calls in the comprehensions of the atom that is being lowered.
    pub calls: Calls,
}

impl Frame {
    pub fn new(this: Option<Instances>, bindings: Vec<(VariableId, Operand)>) -> Self {
        Self { this, bindings, moment: Moment::Now, following: Moment::Next, calls: Calls::default() }
    }
}

impl Lowerer<'_> {
    pub(super) fn operand(&mut self, expression: ExprId, frame: &mut Frame) -> Lowered<Operand> {
        let span = self.source.expressions[expression].span;
        self.spend(span)?;
        let outer = std::mem::replace(&mut self.terms.span, span);
        let operand = with_room(|| self.any_operand(expression, frame));
        self.terms.span = outer;
        operand
    }

    pub(super) fn operands(&mut self, expressions: &[ExprId], frame: &mut Frame) -> Lowered<Vec<Operand>> {
        expressions.iter().map(|&expression| self.operand(expression, frame)).collect()
    }

    pub(super) fn scalar(&mut self, expression: ExprId, frame: &mut Frame) -> Lowered<Scalar> {
        Ok(match self.operand(expression, frame)? {
            Operand::Scalar(scalar) => scalar,
            Operand::Instances(_) => {
                Scalar { is_present: self.terms.fail("a reference stands for a number"), value: self.terms.falsehood }
            }
        })
    }

    pub(super) fn reference(&mut self, expression: ExprId, frame: &mut Frame) -> Lowered<Instances> {
        Ok(match self.operand(expression, frame)? {
            Operand::Instances(instances) => instances,
            Operand::Scalar(_) => self.misplaced("a number stands for a reference"),
        })
    }

    fn misplaced(&mut self, what: &str) -> Instances {
        self.terms.fail(what);
        self.terms.instances([])
    }

    fn any_operand(&mut self, expression: ExprId, frame: &mut Frame) -> Lowered<Operand> {
        let (source, truth) = (self.source, self.terms.truth);
        let instances = match &source.expressions[expression].kind {
            &ExprKind::Variable(variable) => match frame.bindings.iter().rfind(|(bound, _)| *bound == variable) {
                Some((_, value)) => return Ok(value.clone()),
                None => self.misplaced("a variable is not bound"),
            },
            &ExprKind::Field(owner, field) => {
                let owner = self.reference(owner, frame)?;
                return Ok(self.field(&owner, field, frame.moment));
            }
            &ExprKind::Primed(inner) => {
                let outer = std::mem::replace(&mut frame.moment, frame.following);
                let operand = self.operand(inner, frame);
                frame.moment = outer;
                return operand;
            }
            ExprKind::This => frame.this.clone().unwrap_or_else(|| self.misplaced("`this` is not bound")),
            &ExprKind::Instance(instance) => self.only(instance),
            &ExprKind::All(spec) => {
                self.terms.instances(source.specs[spec].instances.iter().map(|&each| (each, truth)))
            }
            ExprKind::Set(items) => self.union(items, frame)?,
            &ExprKind::Binary(Binary::Union, left, right) => self.union(&[left, right], frame)?,
            &ExprKind::Binary(Binary::Difference, left, right) => {
                let (left, right) = (self.reference(left, frame)?, self.reference(right, frame)?);
                let members = self.terms.filter(&left, |terms, instance| terms.lacks(&right, instance));
                self.terms.instances(members)
            }
            &ExprKind::Closure { start, link, reflexive } => {
                let start = self.reference(start, frame)?;
                let mut members = self.reached(&start, link, frame.moment)?;
                members.extend(start.members.into_iter().filter(|_| reflexive));
                self.terms.instances(members)
            }
            &ExprKind::Comprehension { variable, domain, filter } => {
                let mut members = Vec::new();
                for (instance, is_member) in self.reference(domain, frame)?.members {
                    let passes = self.with_bound(variable, instance, frame, |this, frame| this.truth(filter, frame))?;
                    let passes = self.terms.all(vec![is_member.into(), passes]);
                    self.terms.add_calls(&mut frame.calls, passes.holds, &passes.if_true);
                    members.push((instance, passes.holds));
                }
                self.terms.instances(members)
            }
            other => return self.computed(other, frame).map(Operand::Scalar),
        };
        Ok(Operand::Instances(instances))
    }

    pub(super) fn with_bound<T>(
        &mut self,
        variable: VariableId,
        instance: InstanceId,
        frame: &mut Frame,
        work: impl FnOnce(&mut Self, &mut Frame) -> T,
    ) -> T {
        frame.bindings.push((variable, Operand::Instances(self.only(instance))));
        let result = work(self, frame);
        frame.bindings.pop();
        result
    }

    pub(super) fn only(&self, instance: InstanceId) -> Instances {
        let truth = self.terms.truth;
        Instances {
            members: [(instance, truth)].into(),
            is_present: truth,
            whole: Some(self.layout.instances[&instance]),
        }
    }

    fn union(&mut self, items: &[ExprId], frame: &mut Frame) -> Lowered<Instances> {
        let sets: Vec<_> = items.iter().map(|&item| self.reference(item, frame)).try_collect()?;
        Ok(self.terms.instances(sets.into_iter().flat_map(|set| set.members)))
    }

    /// The operand for a term of the type `ty`. `is_present` says nothing of a reference that may be empty anyway.
    pub(super) fn decode(&mut self, value: TermId, ty: Type, is_present: TermId) -> Operand {
        let Type::Reference(spec, multiplicity) = ty else { return Operand::Scalar(Scalar { is_present, value }) };
        let holds = |&instance: &InstanceId| {
            let name = self.layout.instances[&instance];
            let is_set = multiplicity == Multiplicity::Set;
            (
                instance,
                if is_set { self.terms.binary(ir::Binary::Member, name, value) } else { self.terms.equal(value, name) },
            )
        };
        let members = self.source.specs[spec].instances.iter().map(holds).collect_vec();
        let instances = self.terms.instances(members);
        let is_present = match multiplicity {
            Multiplicity::One => is_present,
            Multiplicity::Optional => self.is_some(value, spec),
            Multiplicity::Set => instances.is_present,
        };
        Operand::Instances(Instances { is_present, whole: Some(value), ..instances })
    }

    pub(super) fn is_some(&mut self, reference: TermId, spec: SpecId) -> TermId {
        let is_none = self.terms.equal(reference, self.layout.references[spec].none);
        self.terms.not(is_none)
    }

    fn read(&mut self, variable: VarId, moment: Moment) -> TermId {
        if moment == Moment::Now { self.terms.current(variable) } else { self.terms.next(variable) }
    }

    /// Whether an instance is in one of `states`. It is if it has no state.
    pub(super) fn is_in(&mut self, instance: InstanceId, states: &[StateId], moment: Moment) -> TermId {
        let variable = self.layout.slots[instance].state.filter(|_| moment != Moment::Beyond);
        let Some(state) = variable.map(|variable| self.read(variable, moment)) else { return self.terms.truth };
        let spec = self.source.instances[instance].spec;
        let all = &self.source.specs[spec].states;
        let inside: BTreeSet<_> =
            states.iter().copied().filter(|&each| self.source.states[each].owner == spec).collect();
        let is_direct = 2 * inside.len() <= all.len();
        let listed = if is_direct {
            Vec::from_iter(inside)
        } else {
            all.iter().copied().filter(|each| !inside.contains(each)).collect()
        };
        let tests = listed.iter().map(|each| self.terms.equal(state, self.layout.states[each])).collect_vec();
        let is_listed = self.terms.or(tests);
        if is_direct { is_listed } else { self.terms.not(is_listed) }
    }

    pub(super) fn has_values(&mut self, instance: InstanceId, moment: Moment) -> TermId {
        let spec = &self.source.specs[self.source.instances[instance].spec];
        self.is_in(instance, &named_states(self.source, spec), moment)
    }

    pub(super) fn own_field(&mut self, instance: InstanceId, field: FieldId, moment: Moment) -> Operand {
        if let Some(known) = self.fields.get(&(instance, field, moment)) {
            return known.clone();
        }
        let value = self.read(self.layout.slots[instance].fields[&field], moment);
        let is_present = self.has_values(instance, moment);
        let operand = self.decode(value, self.source.fields[field].ty, is_present);
        self.fields.insert((instance, field, moment), operand.clone());
        operand
    }

    /// A field of a reference with at most one member.
    pub(super) fn field(&mut self, owner: &Instances, field: FieldId, moment: Moment) -> Operand {
        let ty = self.source.fields[field].ty;
        let owners = owner.members.iter().filter(|_| moment != Moment::Beyond);
        let cases =
            owners.map(|(&instance, &is_owner)| (is_owner, self.own_field(instance, field, moment))).collect_vec();
        if let [(is_owner, only)] = &cases[..]
            && *is_owner == self.terms.truth
        {
            return only.clone();
        }
        let (mut values, mut presences, mut members) = (Vec::new(), Vec::new(), Vec::new());
        for (is_owner, operand) in cases {
            let (is_present, value) = match operand {
                Operand::Scalar(scalar) => (scalar.is_present, Some(scalar.value)),
                Operand::Instances(set) => {
                    members.extend(self.terms.filter(&set, |_, _| is_owner));
                    (set.is_present, set.whole)
                }
            };
            presences.push((is_owner, is_present));
            values.extend(value.map(|value| (is_owner, value)));
        }
        let is_present = self.terms.first_of(presences).unwrap_or(self.terms.falsehood);
        let is_present = self.terms.and([owner.is_present, is_present]);
        let blank = self.layout.blank(&mut self.terms, ty);
        let value = self.terms.first_of(values).unwrap_or(blank);
        match ty {
            Type::Reference(_, multiplicity) => {
                let whole =
                    (multiplicity != Multiplicity::Set).then(|| self.terms.select(owner.is_present, value, blank));
                Operand::Instances(Instances { is_present, whole, ..self.terms.instances(members) })
            }
            _ => Operand::Scalar(Scalar { is_present, value }),
        }
    }

    /// The instances that one or more links may reach from `start`, with the conditions.
    fn reached(&mut self, start: &Instances, link: FieldId, moment: Moment) -> Lowered<Vec<(InstanceId, TermId)>> {
        let instances = &self.source.specs[self.source.fields[link].owner].instances;
        if moment == Moment::Beyond {
            return Ok(Vec::new());
        }
        if !self.closures.contains_key(&(link, moment)) {
            let closure = self.closure(instances, link, moment)?;
            self.closures.insert((link, moment), closure);
        }
        let mut reached = Vec::new();
        for (from, row) in instances.iter().zip(&self.closures[&(link, moment)]) {
            let Some(&is_start) = start.members.get(from) else { continue };
            reached.extend(instances.iter().zip(row).map(|(&to, &leads)| (to, self.terms.and([is_start, leads]))));
        }
        Ok(reached)
    }

    /// Whether each instance reaches each, by Warshall's algorithm.
    fn closure(&mut self, instances: &[InstanceId], link: FieldId, moment: Moment) -> Lowered<Vec<Vec<TermId>>> {
        let mut leads = Vec::new();
        for &from in instances {
            self.spend(self.terms.span)?;
            leads.push(instances.iter().map(|&to| self.links(from, link, to, moment)).collect_vec());
        }
        for via in 0..instances.len() {
            let onward = leads[via].clone();
            for (_, row) in leads.iter_mut().enumerate().filter(|&(from, _)| from != via) {
                self.spend(self.terms.span)?;
                for to in (0..row.len()).filter(|&to| to != via) {
                    let detour = self.terms.and([row[via], onward[to]]);
                    row[to] = self.terms.or([row[to], detour]);
                }
            }
        }
        Ok(leads)
    }

    /// Whether a field of `from` refers to `to`.
    pub(super) fn links(&mut self, from: InstanceId, field: FieldId, to: InstanceId, moment: Moment) -> TermId {
        let (value, name) = (self.read(self.layout.slots[from].fields[&field], moment), self.layout.instances[&to]);
        match self.source.fields[field].ty {
            Type::Reference(_, Multiplicity::Set) => self.terms.binary(ir::Binary::Member, name, value),
            _ => self.terms.equal(value, name),
        }
    }
}
