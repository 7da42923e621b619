//! The meaning of an axiom: its evaluation on the automaton, one instance at a time.

use cranelift_entity::EntityRef;

use super::automaton::{Automaton, Differences, StateId};
use super::axiom::{Axiom, Kind, NodeId, Operator};
use super::signature::{Role, Signature, Value};

/// A value for each variable of an axiom.
#[derive(Clone, Debug)]
pub(super) struct Instance {
    pub origin: StateId,
    pub values: Vec<Value>,
}

/// Why an instance has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gap {
    /// The model lacks one of its calls, or it divides by zero.
    Undefined,
    /// A number in it needs more than 64 bits.
    Overflow,
    /// It compares two containers that only the bound on steps tells apart.
    Horizon,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Judgment {
    Holds,
    Fails,
    /// A condition is not true.
    Excluded,
    Gap(Gap),
}

/// One axiom on one automaton, with the values of its terms in the last instance.
pub(super) struct Evaluation<'a> {
    pub signature: &'a Signature,
    pub automaton: &'a Automaton,
    pub axiom: &'a Axiom,
    values: Vec<Value>,
    /// Only where a bound on steps has cut the model.
    differences: Option<Differences<'a>>,
}

impl<'a> Evaluation<'a> {
    pub fn new(signature: &'a Signature, automaton: &'a Automaton, axiom: &'a Axiom) -> Self {
        Evaluation { signature, automaton, axiom, values: Vec::new(), differences: Differences::new(automaton) }
    }

    /// Evaluates every term, in both branches of an `if` too.
    pub fn run(&mut self, origin: StateId, variables: &[Value]) -> Result<(), Gap> {
        self.values.clear();
        for node in self.axiom.nodes.values() {
            let value = self.compute(&node.kind, origin, variables)?;
            self.values.push(value);
        }
        Ok(())
    }

    pub fn judge(&mut self, origin: StateId, variables: &[Value]) -> Judgment {
        if let Err(gap) = self.run(origin, variables) {
            return Judgment::Gap(gap);
        }
        let Axiom { claim, ref conditions, .. } = *self.axiom;
        if conditions.iter().any(|&condition| !self.is_true(condition) && !self.rests_on_horizon(condition)) {
            Judgment::Excluded
        } else if conditions.iter().chain([&claim]).any(|&term| self.rests_on_horizon(term)) {
            Judgment::Gap(Gap::Horizon)
        } else if self.is_true(claim) {
            Judgment::Holds
        } else {
            Judgment::Fails
        }
    }

    fn rests_on_horizon(&mut self, term: NodeId) -> bool {
        let Evaluation { axiom, values, differences: Some(differences), .. } = self else { return false };
        axiom.below(term).into_iter().any(|node| {
            let Kind::Binary(_, left, right) = axiom.nodes[node].kind else { return false };
            match [left, right].map(|operand| values[EntityRef::index(operand)]) {
                [Value::State(left), Value::State(right)] => left != right && !differences.is_real([left, right]),
                _ => false,
            }
        })
    }

    pub fn value(&self, node: NodeId) -> Value {
        self.values[EntityRef::index(node)]
    }

    pub fn is_true(&self, node: NodeId) -> bool {
        self.value(node) == Value::Boolean(true)
    }

    /// The role, the state and the column of a call whose operands have been evaluated.
    pub fn case(&self, call: &Kind) -> Option<(Role, StateId, usize)> {
        let Kind::Call(operation, container, arguments) = call else { return None };
        let Value::State(state) = self.value(*container) else { return None };
        let column = self.signature.column(*operation, arguments.iter().map(|&argument| self.value(argument)))?;
        Some((self.signature.operations[*operation].role, state, column))
    }

    fn compute(&self, kind: &Kind, origin: StateId, variables: &[Value]) -> Result<Value, Gap> {
        match *kind {
            Kind::Constant(value) => Ok(value),
            Kind::Origin => Ok(Value::State(origin)),
            Kind::Variable(position) => Ok(variables[position]),
            Kind::Start => Ok(Value::State(StateId::START)),
            Kind::Call(..) => {
                let result = self.case(kind).and_then(|(role, state, column)| match role {
                    Role::Observer => self.automaton.observation(state, column),
                    Role::Modifier | Role::Constructor => self.automaton.successor(state, column).map(Value::State),
                });
                result.ok_or(Gap::Undefined)
            }
            Kind::Not(operand) => Ok(match self.value(operand) {
                Value::Boolean(truth) => Value::Boolean(!truth),
                thrown => thrown,
            }),
            Kind::Negate(operand) => apply(Operator::Subtract, Value::Integer(0), self.value(operand)),
            Kind::Binary(operator, left, right) => apply(operator, self.value(left), self.value(right)),
            Kind::If(condition, then, otherwise) => Ok(match self.value(condition) {
                Value::Boolean(truth) => self.value(if truth { then } else { otherwise }),
                thrown => thrown,
            }),
        }
    }
}

/// Equality takes an exception as a value. Any other operator passes on the first that it has to look at.
fn apply(operator: Operator, left: Value, right: Value) -> Result<Value, Gap> {
    let on_numbers = |work: fn(i64, i64) -> Result<Value, Gap>| match (number(left), number(right)) {
        (Some(left), Some(right)) => work(left, right),
        (None, _) => Ok(left),
        (_, None) => Ok(right),
    };
    match operator {
        Operator::Equal | Operator::Throws => Ok(Value::Boolean(left == right)),
        Operator::NotEqual => Ok(Value::Boolean(left != right)),
        Operator::And => Ok(if left == Value::Boolean(true) { right } else { left }),
        Operator::Or => Ok(if left == Value::Boolean(false) { right } else { left }),
        Operator::Implies => Ok(match left {
            Value::Boolean(true) => right,
            Value::Boolean(false) => Value::Boolean(true),
            thrown => thrown,
        }),
        Operator::Less => on_numbers(|a, b| Ok(Value::Boolean(a < b))),
        Operator::LessEqual => on_numbers(|a, b| Ok(Value::Boolean(a <= b))),
        Operator::Greater => on_numbers(|a, b| Ok(Value::Boolean(a > b))),
        Operator::GreaterEqual => on_numbers(|a, b| Ok(Value::Boolean(a >= b))),
        Operator::Add => on_numbers(|a, b| fitting(a.checked_add(b))),
        Operator::Subtract => on_numbers(|a, b| fitting(a.checked_sub(b))),
        Operator::Multiply => on_numbers(|a, b| fitting(a.checked_mul(b))),
        Operator::Divide => on_numbers(|a, b| if b == 0 { Err(Gap::Undefined) } else { fitting(a.checked_div(b)) }),
        Operator::Remainder => on_numbers(|a, b| if b == 0 { Err(Gap::Undefined) } else { fitting(a.checked_rem(b)) }),
    }
}

fn fitting(result: Option<i64>) -> Result<Value, Gap> {
    result.map(Value::Integer).ok_or(Gap::Overflow)
}

/// An integer, or the position of a name in its pool.
pub(super) fn number(value: Value) -> Option<i64> {
    match value {
        Value::Integer(number) => Some(number),
        Value::Element(_, position) => Some(position.into()),
        Value::State(_) | Value::Boolean(_) | Value::Exception(_) => None,
    }
}
