//! Runs a search plan on a graph.

use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};

use super::expression::{Fault, equal, fault};
use super::plan::{Candidates, Nested, Operation, Probe};
use super::{Expr, Graph, Link, NodeId, ObjectId, ParameterId, Rule, Schema, Value};
use crate::stack::with_room;

/// Bounds the time and the memory that one rule takes in one state, where no clock is looked at.
const MAX_ATTEMPTS: usize = 100_000_000;
/// A match counts as so many attempts.
pub(super) const MATCH_COST: usize = 100;

/// The objects of a rule's nodes, and the values of its parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Match {
    nodes: Vec<Option<ObjectId>>,
    parameters: Vec<Value>,
}

impl Match {
    /// Nothing for a node that is not on the left side of the rule's body.
    pub(crate) fn object(&self, node: NodeId) -> Option<ObjectId> {
        self.nodes[node.index()]
    }

    /// Null if it has no value. A parameter that stands for a node has its value in [`Self::object`].
    pub(crate) fn parameter(&self, parameter: ParameterId) -> &Value {
        &self.parameters[parameter.index()]
    }

    pub(super) fn reset(&mut self, rule: &Rule) {
        self.nodes.clear();
        self.nodes.resize(rule.nodes.len(), None);
        self.parameters.clear();
        self.parameters.resize(rule.parameters.len(), Value::Null);
    }

    pub(super) fn place(&mut self, node: NodeId, object: Option<ObjectId>) {
        self.nodes[node.index()] = object;
    }

    pub(super) fn assign(&mut self, parameter: ParameterId, value: Value) {
        self.parameters[parameter.index()] = value;
    }

    /// The object of a node that the plan has bound.
    pub(super) fn bound(&self, node: NodeId) -> ObjectId {
        self.object(node).expect("a plan binds a node before it uses it")
    }
}

/// Why a search ends early.
pub(super) enum Stop {
    Enough,
    Undefined(Fault),
}

pub(super) type Flow = ControlFlow<Stop>;

fn defined<T>(result: Result<T, Fault>) -> ControlFlow<Stop, T> {
    result.map_or_else(|fault| Break(Stop::Undefined(fault)), Continue)
}

pub(super) struct Matcher<'a> {
    pub schema: &'a Schema,
    pub rule: &'a Rule,
    pub graph: &'a Graph,
    pub attempts: Cell<usize>,
}

impl Matcher<'_> {
    pub(super) fn spend(&self, attempts: usize) -> Result<(), Fault> {
        if self.attempts.replace(self.attempts.get() + attempts) <= MAX_ATTEMPTS {
            return Ok(());
        }
        let matches = MAX_ATTEMPTS / MATCH_COST;
        Err(fault(
            self.rule.span,
            &format!("one state is past the limit of {matches} matches or {MAX_ATTEMPTS} attempts"),
        ))
    }

    /// Calls `visit` with each extension of `found` that passes `plan`, and leaves `found` as it was.
    pub(super) fn search(
        &self,
        plan: &[Operation],
        found: &mut Match,
        visit: &mut dyn FnMut(&mut Match) -> Flow,
    ) -> Flow {
        for (position, operation) in plan.iter().enumerate() {
            let rest = &plan[position + 1..];
            let passes = match operation {
                Operation::Extend { .. } => return with_room(|| self.extend(operation, rest, found, visit)),
                Operation::Bind(parameter, probe) => {
                    let value = self.read(*probe, found);
                    return self.choose(*parameter, std::iter::once(value), rest, found, visit);
                }
                Operation::Choose(parameter, choices) => {
                    return self.choose(*parameter, choices.values(), rest, found, visit);
                }
                Operation::Narrow(node, class) => self.schema.conforms(self.graph.class(found.bound(*node)), *class),
                &Operation::Linked(source, reference, target) => {
                    self.graph.has(Link { source: found.bound(source), reference, target: found.bound(target) })
                }
                Operation::Compare(probe, value) => defined(self.compare(*probe, value, found))?,
                Operation::Condition(condition) => defined(condition.holds(self.schema, self.graph, found))?,
                Operation::Nested(formula) => defined(self.satisfies(formula, found))?,
            };
            if !passes {
                return Continue(());
            }
        }
        visit(found)
    }

    fn extend(
        &self,
        operation: &Operation,
        rest: &[Operation],
        found: &mut Match,
        visit: &mut dyn FnMut(&mut Match) -> Flow,
    ) -> Flow {
        let &Operation::Extend { node, class, candidates, injective } = operation else { return Continue(()) };
        let mut attempt = |found: &mut Match, object: ObjectId| {
            defined(self.spend(1))?;
            let is_taken = injective && found.nodes.contains(&Some(object));
            if is_taken || !self.schema.conforms(self.graph.class(object), class) {
                return Continue(());
            }
            found.place(node, Some(object));
            let flow = self.search(rest, found, visit);
            found.place(node, None);
            flow
        };
        match candidates {
            Candidates::Given(parameter) => {
                found.parameter(parameter).object().into_iter().try_for_each(|object| attempt(found, object))
            }
            Candidates::Targets(source, reference) => {
                self.graph.targets(found.bound(source), reference).iter().try_for_each(|&object| attempt(found, object))
            }
            Candidates::Sources(target, reference) => {
                self.graph.sources(found.bound(target), reference).try_for_each(|object| attempt(found, object))
            }
            Candidates::All => self.graph.instances(self.schema, class).try_for_each(|object| attempt(found, object)),
        }
    }

    fn choose(
        &self,
        parameter: ParameterId,
        mut values: impl Iterator<Item = Value>,
        rest: &[Operation],
        found: &mut Match,
        visit: &mut dyn FnMut(&mut Match) -> Flow,
    ) -> Flow {
        let flow = values.try_for_each(|value| {
            defined(self.spend(1))?;
            found.assign(parameter, value);
            with_room(|| self.search(rest, found, visit))
        });
        found.assign(parameter, Value::Null);
        flow
    }

    fn read(&self, probe: Probe, found: &Match) -> Value {
        match probe {
            Probe::Attribute(node, attribute) => self.graph.value(self.schema, found.bound(node), attribute).clone(),
            Probe::Position(source, reference, target) => {
                let list = (0..).zip(self.graph.targets(found.bound(source), reference));
                list.into_iter()
                    .find(|&(_, &at)| at == found.bound(target))
                    .map_or(Value::Null, |(at, _)| Value::Int(at))
            }
        }
    }

    fn compare(&self, probe: Probe, value: &Expr, found: &Match) -> Result<bool, Fault> {
        let expected = match (probe, value.evaluate(self.schema, self.graph, found)?) {
            (Probe::Position(source, reference, _), Value::Int(from_end @ ..0)) => {
                Value::Int(from_end + self.graph.targets(found.bound(source), reference).len() as i64)
            }
            (_, expected) => expected,
        };
        Ok(equal(&self.read(probe, found), &expected))
    }

    fn satisfies(&self, formula: &Nested, found: &mut Match) -> Result<bool, Fault> {
        let mut holds = |operand| with_room(|| self.satisfies(operand, found));
        match formula {
            Nested::Not(operand) => Ok(!holds(operand)?),
            Nested::And(operands) => operands.iter().try_fold(true, |all, operand| Ok(all && holds(operand)?)),
            Nested::Or(operands) => operands.iter().try_fold(false, |any, operand| Ok(any || holds(operand)?)),
            Nested::Xor(operands) => operands.iter().try_fold(false, |odd, operand| Ok(odd != holds(operand)?)),
            Nested::Exists(plan) => match self.search(plan, found, &mut |_| Break(Stop::Enough)) {
                Continue(()) => Ok(false),
                Break(Stop::Enough) => Ok(true),
                Break(Stop::Undefined(fault)) => Err(fault),
            },
        }
    }
}
