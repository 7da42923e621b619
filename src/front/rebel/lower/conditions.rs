//! Lowers formulas about one state or one step, and keeps track of the calls that they take.
//!
//! A call is a formula like any other, so it may be true by accident. It is *taken* only where the whole formula
//! rests on it: in the branch of an `if` that is chosen, in a disjunct that holds, and so on.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::expressions::{Frame, Moment};
use super::operands::Operand;
use super::terms::Terms;
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{Binary, ExprId, ExprKind, InstanceId, PredicateId, Quantifier, Type};
use crate::ir::{self, TermId, VarId};
use crate::stack::with_room;

#[derive(Clone, Debug, Default)]
pub(super) struct Calls {
    /// For each receiver, where a call on it is taken.
    pub receivers: BTreeMap<InstanceId, TermId>,
    /// The variables that one of the calls may change.
    pub written: BTreeSet<VarId>,
}

/// A formula, with the calls that are taken if it is true and if it is false.
#[derive(Clone, Debug)]
pub(super) struct Truth {
    pub holds: TermId,
    pub if_true: Calls,
    pub if_false: Calls,
}

impl From<TermId> for Truth {
    fn from(holds: TermId) -> Self {
        Self { holds, if_true: Calls::default(), if_false: Calls::default() }
    }
}

impl Terms<'_> {
    /// Adds the calls that are taken under `condition`.
    pub fn add_calls(&mut self, calls: &mut Calls, condition: TermId, more: &Calls) {
        if condition == self.falsehood {
            return;
        }
        calls.written.extend(&more.written);
        for (&receiver, &is_taken) in &more.receivers {
            let is_taken = self.and([condition, is_taken]);
            let known = calls.receivers.entry(receiver).or_insert(self.falsehood);
            *known = self.or([*known, is_taken]);
        }
    }

    pub fn negation(&mut self, truth: Truth) -> Truth {
        Truth { holds: self.not(truth.holds), if_true: truth.if_false, if_false: truth.if_true }
    }

    pub fn all(&mut self, parts: Vec<Truth>) -> Truth {
        let mut whole = Truth::from(self.and(parts.iter().map(|part| part.holds)));
        for part in &parts {
            self.add_calls(&mut whole.if_true, self.boolean(whole.holds != self.falsehood), &part.if_true);
            if !part.if_false.receivers.is_empty() {
                let fails = self.not(part.holds);
                self.add_calls(&mut whole.if_false, fails, &part.if_false);
            }
        }
        whole
    }

    pub fn any(&mut self, parts: Vec<Truth>) -> Truth {
        let mut whole = Truth::from(self.or(parts.iter().map(|part| part.holds)));
        for part in &parts {
            self.add_calls(&mut whole.if_true, part.holds, &part.if_true);
            self.add_calls(&mut whole.if_false, self.truth, &part.if_false);
        }
        whole
    }

    fn branch(&mut self, condition: Truth, then: Truth, otherwise: Truth) -> Truth {
        let mut whole = Truth::from(self.select(condition.holds, then.holds, otherwise.holds));
        let opposite = self.negation(condition.clone());
        for (test, branch) in [(condition, then), (opposite, otherwise)] {
            for (calls, own) in [(&mut whole.if_true, &branch.if_true), (&mut whole.if_false, &branch.if_false)] {
                self.add_calls(calls, test.holds, &test.if_true);
                self.add_calls(calls, test.holds, own);
            }
        }
        whole
    }
}

impl Lowerer<'_> {
    pub(super) fn truth(&mut self, formula: ExprId, frame: &mut Frame) -> Lowered<Truth> {
        let span = self.source.expressions[formula].span;
        self.spend(span)?;
        let outer = (std::mem::replace(&mut self.terms.span, span), std::mem::take(&mut frame.calls));
        let mut truth = with_room(|| self.compound(formula, frame))?;
        for calls in [&mut truth.if_true, &mut truth.if_false] {
            self.terms.add_calls(calls, self.terms.truth, &frame.calls);
        }
        (self.terms.span, frame.calls) = outer;
        Ok(truth)
    }

    pub(super) fn truths(&mut self, formulas: &[ExprId], frame: &mut Frame) -> Lowered<Vec<Truth>> {
        formulas.iter().map(|&formula| self.truth(formula, frame)).collect()
    }

    fn compound(&mut self, formula: ExprId, frame: &mut Frame) -> Lowered<Truth> {
        Ok(match &self.source.expressions[formula].kind {
            &ExprKind::Not(inner) => self.truth(inner, frame).map(|inner| self.terms.negation(inner))?,
            ExprKind::And(parts) => self.truths(parts, frame).map(|parts| self.terms.all(parts))?,
            ExprKind::Or(parts) => self.truths(parts, frame).map(|parts| self.terms.any(parts))?,
            &ExprKind::Implies(premise, conclusion) => {
                let (premise, conclusion) = (self.truth(premise, frame)?, self.truth(conclusion, frame)?);
                self.terms.branch(premise, conclusion, self.terms.truth.into())
            }
            &ExprKind::Equivalent(left, right) => {
                let (left, right) = (self.truth(left, frame)?, self.truth(right, frame)?);
                let (holds, opposite) = (self.terms.equal(left.holds, right.holds), self.terms.negation(right.clone()));
                Truth { holds, ..self.terms.branch(left, right, opposite) }
            }
            &ExprKind::If { condition, then, otherwise } => {
                let condition = self.truth(condition, frame)?;
                let (then, otherwise) = (self.truth(then, frame)?, self.truth(otherwise, frame)?);
                self.terms.branch(condition, then, otherwise)
            }
            &ExprKind::Quantified { quantifier, variable, domain, body } => {
                let outside = self.terms.boolean(quantifier == Quantifier::Forall);
                let mut cases = Vec::new();
                for (instance, is_member) in self.reference(domain, frame)?.members {
                    let body = self.with_bound(variable, instance, frame, |this, frame| this.truth(body, frame))?;
                    let is_plain = is_member == self.terms.truth;
                    cases.push(if is_plain { body } else { self.terms.branch(is_member.into(), body, outside.into()) });
                }
                match quantifier {
                    Quantifier::Forall => self.terms.all(cases),
                    Quantifier::Exists => self.terms.any(cases),
                }
            }
            ExprKind::Call { receiver, events, arguments } => {
                let (receiver, arguments) = (self.reference(*receiver, frame)?, self.operands(arguments, frame)?);
                self.call(&receiver, events, &arguments)?
            }
            ExprKind::Holds { receiver, predicate, arguments } => {
                self.predicate(*receiver, *predicate, arguments, frame)?
            }
            atom => self.atom(atom, frame)?.into(),
        })
    }

    fn predicate(
        &mut self,
        receiver: ExprId,
        id: PredicateId,
        arguments: &[ExprId],
        frame: &mut Frame,
    ) -> Lowered<Truth> {
        let key =
            (id, self.reference(receiver, frame)?, self.operands(arguments, frame)?, [frame.moment, frame.following]);
        if let Some(known) = self.predicates.get(&key) {
            return Ok(known.clone());
        }
        let predicate = &self.source.predicates[id];
        let bindings = predicate.parameters.iter().copied().zip(key.2.clone()).collect();
        let mut inner =
            Frame { moment: frame.moment, following: frame.following, ..Frame::new(Some(key.1.clone()), bindings) };
        let truth = self.truth(predicate.body, &mut inner)?;
        self.predicates.insert(key, truth.clone());
        Ok(truth)
    }

    fn atom(&mut self, kind: &ExprKind, frame: &mut Frame) -> Lowered<TermId> {
        let has_step = frame.following == Moment::Next;
        Ok(match kind {
            &ExprKind::Truth(value) => self.terms.boolean(value),
            &ExprKind::Binary(operator, left, right) => self.comparison(operator, left, right, frame)?,
            ExprKind::Is { subject, states } => {
                let is_primed = matches!(self.source.expressions[*subject].kind, ExprKind::Primed(_));
                let moment = if is_primed { frame.following } else { frame.moment };
                let subject = self.reference(*subject, frame)?;
                let tests: BTreeMap<_, _> =
                    subject.members.keys().map(|&instance| (instance, self.is_in(instance, states, moment))).collect();
                self.terms.every_member(&subject, |_, instance| tests[&instance])
            }
            ExprKind::Raised { receiver, events, arguments } if has_step => {
                let receiver = self.reference(*receiver, frame)?;
                let mut conditions = vec![self.is_raised(&receiver, events)];
                for &(parameter, value) in arguments {
                    let (argument, value) = (self.recorded_argument(parameter), self.operand(value, frame)?);
                    conditions.push(self.terms.same(&argument, &value));
                }
                self.terms.and(conditions)
            }
            ExprKind::Raised { .. } => self.terms.falsehood,
            &ExprKind::NoOp(subject) if has_step => {
                let (subject, layout) = (self.reference(subject, frame)?, &self.layout);
                let is_affected =
                    self.terms.some_member(&subject, |terms, instance| layout.is_affected(terms, instance));
                self.terms.not(is_affected)
            }
            ExprKind::NoOp(_) => self.terms.truth,
            _ => self.terms.fail("a value or a temporal formula stands for a condition"),
        })
    }

    fn comparison(&mut self, operator: Binary, left: ExprId, right: ExprId, frame: &mut Frame) -> Lowered<TermId> {
        if matches!(self.source.expressions[left].ty, Type::Reference(..)) {
            let (left, right) = (self.reference(left, frame)?, self.reference(right, frame)?);
            let terms = &mut self.terms;
            return Ok(match operator {
                Binary::Subset => terms.every_member(&left, |terms, instance| terms.has(&right, instance)),
                Binary::Disjoint => terms.every_member(&left, |terms, instance| terms.lacks(&right, instance)),
                _ => {
                    let is_same = terms.same(&Operand::Instances(left), &Operand::Instances(right));
                    terms.equal(is_same, terms.boolean(operator == Binary::Equal))
                }
            });
        }
        let operator = match operator {
            Binary::Equal => ir::Binary::Equal,
            Binary::NotEqual => ir::Binary::NotEqual,
            Binary::Less => ir::Binary::Less,
            Binary::LessOrEqual => ir::Binary::LessEqual,
            Binary::Greater => ir::Binary::Greater,
            Binary::GreaterOrEqual => ir::Binary::GreaterEqual,
            _ => return Ok(self.terms.fail("a value stands for a comparison")),
        };
        let (left, right) = (self.scalar(left, frame)?, self.scalar(right, frame)?);
        Ok(self.terms.compare(operator, left, right))
    }

    /// What `unique` says of each state.
    pub(super) fn uniqueness(&mut self) -> Lowered<Vec<TermId>> {
        let mut conditions = Vec::new();
        for (id, field) in self.source.fields.iter().filter(|(_, field)| field.unique) {
            let instances = self.source.specs[field.owner].instances.iter();
            let values = instances
                .map(|&each| (self.has_values(each, Moment::Now), self.own_field(each, id, Moment::Now)))
                .collect_vec();
            for [first, second] in values.iter().array_combinations() {
                self.spend(field.span)?;
                let is_same = self.terms.same(&first.1, &second.1);
                let clashes = self.terms.and([first.0, second.0, is_same]);
                conditions.push(self.terms.not(clashes));
            }
        }
        Ok(conditions)
    }
}
