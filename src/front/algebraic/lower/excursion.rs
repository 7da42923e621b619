//! The steps that follow the calls of one axiom, and the formula that judges them.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Structure;
use super::terms::{Built, Symbolic};
use crate::front::algebraic::automaton::StateId;
use crate::front::algebraic::axiom::{Axiom, Kind, NodeId, Operator};
use crate::front::algebraic::signature::{OperationId, Role, Signature, Value};
use crate::ir::{Action, ActionId, Binary, Formula, Term, TermId, VarId};
use crate::stack::with_room;

/// The operation, the container and the arguments of a term that calls a modifier.
pub(super) fn modification<'a>(
    signature: &Signature,
    axiom: &'a Axiom,
    node: NodeId,
) -> Option<(OperationId, NodeId, &'a [NodeId])> {
    let Kind::Call(operation, container, arguments) = &axiom.nodes[node].kind else { return None };
    (signature.operations[*operation].role == Role::Modifier).then_some((*operation, *container, arguments))
}

pub(super) struct Excursion<'s, 'a> {
    structure: &'s mut Structure<'a>,
    axiom: &'s Axiom,
    stages: Vec<TermId>,
    /// Where the result of each call of a modifier so far is. It stays there until the one call that takes it.
    cursors: FxHashMap<NodeId, VarId>,
    sequences: usize,
    /// What must be true for the terms since the last step to be defined.
    requirements: Vec<TermId>,
}

/// The calls of modifiers, each in the first round after all those that it depends on.
fn rounds(signature: &Signature, axiom: &Axiom) -> Vec<Vec<NodeId>> {
    let (mut rounds, mut needs) = (Vec::<Vec<NodeId>>::new(), SecondaryMap::<NodeId, usize>::new());
    for (id, node) in &axiom.nodes {
        needs[id] = node.kind.operands().into_iter().map(|operand| needs[operand]).max().unwrap_or(0);
        if modification(signature, axiom, id).is_some() {
            rounds.resize_with(rounds.len().max(needs[id] + 1), Vec::new);
            rounds[needs[id]].push(id);
            needs[id] += 1;
        }
    }
    rounds
}

impl<'s, 'a> Excursion<'s, 'a> {
    /// Adds the steps of `axiom`, whose container is one of the first `origins` states, and gives its formula.
    pub fn lower(structure: &'s mut Structure<'a>, axiom: &'s Axiom, origins: usize) -> Built<Formula<TermId>> {
        let rounds = rounds(structure.signature, axiom);
        let (stages, cursors, requirements) = Default::default();
        let mut excursion = Excursion { structure, axiom, stages, cursors, sequences: 0, requirements };
        excursion.begin(origins)?;
        rounds.iter().try_for_each(|calls| excursion.step(calls))?;
        excursion.formula()
    }

    /// Adds a step from the last stage to a new one, if the requirements are met.
    fn advance(&mut self, name: &str) -> Built<ActionId> {
        let (structure, Axiom { name: axiom, span, .. }) = (&mut *self.structure, self.axiom);
        let stage = format!("{axiom}_{}_{name}", self.stages.len());
        let stage = structure.terms.model.add_constructor(structure.stages, stage, Vec::new());
        let stage = structure.terms.add(Term::Construct(stage, Vec::new()))?;
        let mut guards = vec![structure.is_at(self.stages.last().copied().unwrap_or(structure.free))?];
        guards.append(&mut self.requirements);
        self.stages.push(stage);
        let action = Action::new(format!("{axiom}_{name}"), structure.terms.add(Term::And(guards))?, *span);
        Ok(structure.system.actions.push(Action { assignments: vec![(structure.stage, stage, *span)], ..action }))
    }

    fn step(&mut self, calls: &[NodeId]) -> Built<()> {
        let (signature, axiom) = (self.structure.signature, self.axiom);
        let (mut methods, mut assignments) = (Vec::new(), Vec::new());
        for &node in calls {
            let Some((operation, container, arguments)) = modification(signature, axiom, node) else { continue };
            let target = self.call(operation, container, arguments)?.value;
            let cursor = self.cursors.remove(&container).unwrap_or_else(|| {
                self.sequences += 1;
                self.structure.cursor(self.sequences - 1)
            });
            self.cursors.insert(node, cursor);
            methods.push(signature.operations[operation].method());
            assignments.push((cursor, target, axiom.span));
        }
        let action = self.advance(&methods.join("_"))?;
        self.structure.system.actions[action].assignments.extend(assignments);
        Ok(())
    }

    fn begin(&mut self, origins: usize) -> Built<()> {
        let (structure, span) = (&mut *self.structure, self.axiom.span);
        let state = structure.terms.add(Term::Var(structure.state))?;
        if origins < structure.automaton.len() {
            self.requirements.push(structure.terms.compare(Binary::Less, state, origins as i64)?);
        }
        let (mut parameters, mut assignments) = (Vec::new(), vec![(structure.layout.origin, state, span)]);
        for variable in &self.axiom.variables {
            let (local, term) = structure.parameter(&variable.name, variable.sort, &mut self.requirements)?;
            parameters.push(local);
            assignments.push((structure.quantified(variable), term, span));
        }
        let action = self.advance("begin")?;
        let action = &mut self.structure.system.actions[action];
        action.parameters = parameters;
        action.assignments.extend(assignments);
        Ok(())
    }

    /// The value of a term that a call takes, which must not be an exception.
    fn operand(&mut self, node: NodeId) -> Built {
        let operand = self.term(node)?;
        self.requirements.push(self.structure.terms.returns(operand)?);
        Ok(operand.value)
    }

    fn call(&mut self, operation: OperationId, container: NodeId, arguments: &[NodeId]) -> Built<Symbolic> {
        let mut operands = vec![self.operand(container)?];
        for (&argument, &sort) in arguments.iter().zip(&self.structure.signature.operations[operation].parameters) {
            let (node, value) = (&self.axiom.nodes[argument], self.operand(argument)?);
            if !matches!(node.kind, Kind::Variable(_)) || node.sort != Some(sort) {
                self.requirements.push(self.structure.is_in_pool(value, sort)?);
            }
            operands.push(value);
        }
        let (is_defined, result) = self.structure.look_up(operation, &operands)?;
        self.requirements.push(is_defined);
        Ok(result)
    }

    /// The value of a term at the last stage, which is after all the calls of modifiers in it.
    fn term(&mut self, node: NodeId) -> Built<Symbolic> {
        let variable = match self.axiom.nodes[node].kind {
            _ if self.cursors.contains_key(&node) => self.cursors[&node],
            Kind::Origin => self.structure.layout.origin,
            Kind::Variable(position) => self.structure.quantified(&self.axiom.variables[position]),
            Kind::Start => return Ok(self.structure.terms.constant(Value::State(StateId::START))),
            Kind::Constant(value) => return Ok(self.structure.terms.constant(value)),
            Kind::Call(operation, container, ref arguments) => {
                return with_room(|| self.call(operation, container, arguments));
            }
            Kind::Not(operand) => {
                let operand = with_room(|| self.term(operand))?;
                return Ok(Symbolic { value: self.structure.terms.not(operand.value)?, ..operand });
            }
            Kind::Negate(operand) => {
                let (zero, operand) =
                    (self.structure.terms.constant(Value::Integer(0)), with_room(|| self.term(operand))?);
                return self.structure.terms.apply(Operator::Subtract, zero, operand, &mut self.requirements);
            }
            Kind::Binary(operator, left, right) => {
                let [left, right] = [left, right].map(|operand| with_room(|| self.term(operand)));
                return self.structure.terms.apply(operator, left?, right?, &mut self.requirements);
            }
            Kind::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| with_room(|| self.term(part)));
                return self.structure.terms.conditional(condition?, then?, otherwise?);
            }
        };
        let value = self.structure.terms.add(Term::Var(variable))?;
        Ok(self.structure.terms.plain(value))
    }

    /// `G(first stage -> X(second stage -> ... X(last stage -> claim)))`.
    fn formula(mut self) -> Built<Formula<TermId>> {
        for &condition in &self.axiom.conditions {
            let condition = self.term(condition)?;
            self.requirements.push(self.structure.terms.is_true(condition)?);
        }
        let claim = self.term(self.axiom.claim)?;
        let terms = &mut self.structure.terms;
        let (premise, claim) = (terms.add(Term::And(self.requirements))?, terms.is_true(claim)?);
        let mut formula = Formula::Atom(terms.binary(Binary::Implies, premise, claim)?);
        for (position, &stage) in self.stages.iter().enumerate().rev() {
            let is_there = self.structure.is_at(stage)?;
            let implication = Box::new(Formula::Or(vec![Formula::Atom(self.structure.terms.not(is_there)?), formula]));
            formula = if position == 0 { Formula::Always(implication) } else { Formula::Next(implication) };
        }
        Ok(formula)
    }
}
