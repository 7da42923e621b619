//! Runs a rule's search plan on every state at once. A value that is invalid here is an undefined step.

use cranelift_entity::SecondaryMap;
use itertools::Itertools;

use super::Fit;
use super::cases::{Atom, Cases, known};
use super::layout::Layout;
use super::logic::{Guard, Logic};
use crate::front::ocl::value::Value;
use crate::graph::plan::{Candidates, Nested, Operation, Probe};
use crate::graph::{self, Binary, ClassId, Expr, ExprKind, Feature, Link, NodeId, ObjectId, ParameterId, Rule, Unary};
use crate::ir;
use crate::source::precedence;
use crate::stack::with_room;

/// A match that some states may have.
#[derive(Clone, Default)]
pub(super) struct Binding {
    pub objects: SecondaryMap<NodeId, Option<ObjectId>>,
    /// Which spare object a created node gets depends on the state.
    pub created: SecondaryMap<NodeId, Cases>,
    pub parameters: SecondaryMap<ParameterId, Cases>,
}

pub(super) struct Matcher<'a, 'b> {
    pub layout: &'a Layout<'a>,
    pub logic: &'a mut Logic<'b>,
    pub rule: &'a Rule,
    /// Where the rule is undefined.
    pub faults: Vec<Guard>,
}

/// The conditions of a match so far. Those before `own` are of the enclosing matches.
struct Conditions {
    guards: Vec<Guard>,
    own: usize,
}

pub(super) fn plain(value: &Value) -> Option<graph::Value> {
    Some(match value {
        Value::Invalid | Value::Tuple(_) => return None,
        Value::Null => graph::Value::Null,
        Value::Boolean(truth) => graph::Value::Bool(*truth),
        Value::Integer(number) => graph::Value::Int(*number),
        Value::Real(number) => graph::Value::Real(*number),
        Value::String(text) => graph::Value::String(text.clone()),
        Value::Literal(enumeration, position) => graph::Value::Literal(*enumeration, *position),
        Value::Object(object) => graph::Value::Object(*object),
        Value::Collection(list) => graph::Value::List(list.elements.iter().map(plain).collect::<Option<_>>()?),
    })
}

/// An operation on the values of rules, as one on those of OCL.
pub(super) fn lifted(apply: impl Fn(&[graph::Value]) -> Option<graph::Value>) -> impl Fn(&[Value]) -> Fit<Value> {
    move |values| {
        let result = values.iter().map(plain).collect::<Option<Vec<_>>>().and_then(|values| apply(&values));
        Ok(result.as_ref().map_or(Value::Invalid, Value::from))
    }
}

impl Binding {
    pub fn matched(&self, node: NodeId) -> ObjectId {
        self.objects[node].expect("a plan binds a node before it uses it")
    }

    pub fn node(&self, node: NodeId) -> Cases {
        self.objects[node].map_or_else(|| self.created[node].clone(), |object| known(Value::Object(object)))
    }
}

impl Matcher<'_, '_> {
    /// Each extension of `binding` that may pass `plan`, with when it does, given that `context` holds.
    pub fn search(&mut self, plan: &[Operation], binding: &Binding, context: Guard) -> Fit<Vec<(Binding, Guard)>> {
        let mut found = Vec::new();
        self.run(plan, &mut binding.clone(), &mut Conditions { guards: vec![context], own: 1 }, &mut found)?;
        Ok(found)
    }

    fn run(
        &mut self,
        plan: &[Operation],
        binding: &mut Binding,
        so_far: &mut Conditions,
        found: &mut Vec<(Binding, Guard)>,
    ) -> Fit<()> {
        self.logic.spend(1)?;
        let Some((operation, rest)) = plan.split_first() else {
            self.logic.spend(10 * (self.rule.nodes.len() + self.rule.parameters.len() + 1))?;
            found.push((binding.clone(), self.logic.all(so_far.guards[so_far.own..].iter().copied())));
            return Ok(());
        };
        let mut proceed = |this: &mut Self, binding: &mut Binding, so_far: &mut Conditions, guard| {
            so_far.guards.push(guard);
            let result =
                if guard == Guard::False { Ok(()) } else { with_room(|| this.run(rest, binding, so_far, found)) };
            so_far.guards.pop();
            result
        };
        let guard = match *operation {
            Operation::Extend { node, class, candidates, injective } => {
                for (object, guard) in self.candidates(candidates, class, binding)? {
                    if !(injective && binding.objects.values().contains(&Some(object))) {
                        binding.objects[node] = Some(object);
                        proceed(self, binding, so_far, guard)?;
                        binding.objects[node] = None;
                    }
                }
                return Ok(());
            }
            Operation::Choose(parameter, choices) => {
                return choices.values().try_for_each(|value| {
                    binding.parameters[parameter] = known((&value).into());
                    proceed(self, binding, so_far, Guard::True)
                });
            }
            Operation::Bind(parameter, probe) => {
                binding.parameters[parameter] = self.read(probe, binding)?;
                Guard::True
            }
            Operation::Narrow(node, class) => {
                self.layout.schema.conforms(self.layout.class(binding.matched(node)), class).into()
            }
            Operation::Linked(source, reference, target) => {
                self.layout.linked(Link { source: binding.matched(source), reference, target: binding.matched(target) })
            }
            Operation::Compare(probe, ref value) => {
                let (held, expected) = (self.read(probe, binding)?, self.value(value, binding)?);
                let equal = self.logic.equality(&held, &expected, true)?;
                self.passes(&equal, so_far)
            }
            Operation::Condition(ref condition) => {
                let value = self.value(condition, binding)?;
                self.passes(&value, so_far)
            }
            Operation::Nested(ref formula) => {
                let context = self.logic.all(so_far.guards.iter().copied());
                self.satisfies(formula, binding, context)?
            }
        };
        proceed(self, binding, so_far, guard)
    }

    fn passes(&mut self, truth: &Cases, so_far: &Conditions) -> Guard {
        for &(guard, _) in truth.iter().filter(|(_, atom)| !matches!(atom, Atom::Known(Value::Boolean(_)))) {
            self.faults.push(self.logic.all(so_far.guards.iter().copied().chain([guard])));
        }
        self.logic.is_true(truth)
    }

    fn candidates(&mut self, candidates: Candidates, class: ClassId, binding: &Binding) -> Fit<Vec<(ObjectId, Guard)>> {
        let layout = self.layout;
        let mut objects = match candidates {
            Candidates::Targets(source, reference) => {
                let links = layout.outgoing(binding.matched(source), reference);
                links.iter().map(|&link| (link.target, layout.linked(link))).collect_vec()
            }
            Candidates::Sources(target, reference) => {
                let links = layout.incoming(binding.matched(target)).iter().filter(|link| link.reference == reference);
                links.map(|&link| (link.source, layout.linked(link))).collect()
            }
            Candidates::All | Candidates::Given(_) => {
                layout.instances(class).map(|object| (object, layout.exists(object))).collect()
            }
        };
        self.logic.spend(objects.len() / 16)?;
        objects.retain(|&(object, _)| layout.schema.conforms(layout.class(object), class));
        Ok(objects)
    }

    fn read(&mut self, probe: Probe, binding: &Binding) -> Fit<Cases> {
        match probe {
            Probe::Attribute(node, id) => {
                Ok(self.layout.get(binding.matched(node), Feature::Attribute(id), self.logic))
            }
            Probe::Position(..) => Err("a rule uses positions in a list".to_owned()),
        }
    }

    fn satisfies(&mut self, formula: &Nested, binding: &Binding, context: Guard) -> Fit<Guard> {
        let (operands, mut result) = match formula {
            Nested::Exists(plan) => {
                let matches = self.search(plan, binding, context)?;
                return Ok(self.logic.any(matches.into_iter().map(|(_, guard)| guard)));
            }
            Nested::Not(operand) => (std::slice::from_ref(&**operand), Guard::True),
            Nested::And(operands) => (&operands[..], Guard::True),
            Nested::Or(operands) | Nested::Xor(operands) => (&operands[..], Guard::False),
        };
        for operand in operands {
            // An operand that is not reached cannot be undefined.
            let reached = match formula {
                Nested::And(_) => self.logic.all([context, result]),
                Nested::Or(_) => self.logic.and_not(context, result),
                _ => context,
            };
            let holds = with_room(|| self.satisfies(operand, binding, reached))?;
            result = match formula {
                Nested::And(_) => self.logic.all([result, holds]),
                Nested::Or(_) => self.logic.any([result, holds]),
                _ => self.logic.xor(result, holds),
            };
        }
        Ok(result)
    }

    pub fn value(&mut self, expr: &Expr, binding: &Binding) -> Fit<Cases> {
        let mut value = |part: &Expr| with_room(|| self.value(part, binding));
        match &expr.kind {
            ExprKind::Constant(constant) => Ok(known(constant.into())),
            ExprKind::Parameter(parameter) => Ok(binding.parameters[*parameter].clone()),
            ExprKind::Node(node) => Ok(binding.node(*node)),
            ExprKind::Get(object, feature) => {
                let (objects, layout) = (value(object)?, self.layout);
                self.logic.map(&objects, |logic, atom| match *atom {
                    Atom::Known(Value::Object(object)) => Ok(layout.get(object, *feature, logic)),
                    _ => Ok(known(Value::Invalid)),
                })
            }
            ExprKind::List(items) => {
                let items: Vec<_> = items.iter().map(value).try_collect()?;
                self.logic.exhaust(&items, lifted(|items| Some(graph::Value::List(items.into()))))
            }
            ExprKind::If(parts) => {
                let [condition, then, otherwise] = [value(&parts[0])?, value(&parts[1])?, value(&parts[2])?];
                self.logic.branch(&condition, &then, &otherwise)
            }
            // For the integers that terms stand for, a double's quotient truncates to the exact one.
            ExprKind::Unary(Unary::Truncate, quotient)
                if let ExprKind::Chain(first, links) = &quotient.kind
                    && let [earlier @ .., last] = &links[..]
                    && last.operator == Binary::Divide =>
            {
                let operands =
                    [self.chain(first, earlier, binding)?, with_room(|| self.value(&last.operand, binding))?];
                let schema = self.layout.schema;
                if operands
                    .iter()
                    .flatten()
                    .any(|(_, atom)| matches!(atom, Atom::Number(n) if n.high.max(-(n.low + 1)) >> 50 != 0))
                {
                    return Err("a rule divides integers that may be too large for a double".to_owned());
                }
                let divide = |values: &[_]| {
                    Unary::Truncate.apply(&Binary::Divide.apply(schema, &values[0], &values[1]).ok()?).ok()
                };
                self.logic.on_integers(ir::Binary::Divide, operands, lifted(divide))
            }
            ExprKind::Unary(Unary::Negate, operand) => {
                let operands = [known(Value::Integer(0)), value(operand)?];
                self.logic.on_integers(
                    ir::Binary::Subtract,
                    operands,
                    lifted(|values| Unary::Negate.apply(&values[1]).ok()),
                )
            }
            ExprKind::Unary(operator, operand) => {
                let operand = value(operand)?;
                self.logic.exhaust(&[operand], lifted(|values| operator.apply(&values[0]).ok()))
            }
            ExprKind::Chain(first, links) => self.chain(first, links, binding),
        }
    }

    fn chain(&mut self, first: &Expr, links: &[precedence::Link<Binary, Expr>], binding: &Binding) -> Fit<Cases> {
        links.iter().try_fold(with_room(|| self.value(first, binding))?, |left, link| {
            let right = with_room(|| self.value(&link.operand, binding))?;
            self.binary(link.operator, [left, right])
        })
    }

    fn binary(&mut self, operator: Binary, operands: [Cases; 2]) -> Fit<Cases> {
        let schema = self.layout.schema;
        let apply = lifted(|values| operator.apply(schema, &values[0], &values[1]).ok());
        let on_terms = match operator {
            Binary::Equal | Binary::NotEqual => {
                return self.logic.equality(&operands[0], &operands[1], operator == Binary::Equal);
            }
            Binary::And | Binary::Or => {
                let [yes, no] = [true, false].map(|truth| known(Value::Boolean(truth)));
                let right = self.logic.branch(&operands[1], &yes, &no)?;
                let [then, otherwise] = if operator == Binary::And { [&right, &no] } else { [&yes, &right] };
                return self.logic.branch(&operands[0], then, otherwise);
            }
            Binary::Divide => return self.logic.exhaust(&operands, apply),
            Binary::Add => ir::Binary::Add,
            Binary::Subtract => ir::Binary::Subtract,
            Binary::Multiply => ir::Binary::Multiply,
            Binary::Quotient => ir::Binary::Divide,
            Binary::Remainder => ir::Binary::Remainder,
            Binary::Less => ir::Binary::Less,
            Binary::LessEqual => ir::Binary::LessEqual,
            Binary::Greater => ir::Binary::Greater,
            Binary::GreaterEqual => ir::Binary::GreaterEqual,
        };
        self.logic.on_integers(on_terms, operands, apply)
    }
}

impl Logic<'_> {
    /// Invalid where `condition` is neither true nor false.
    pub fn branch(&mut self, condition: &Cases, then: &Cases, otherwise: &Cases) -> Fit<Cases> {
        self.map(condition, |_, atom| match *atom {
            Atom::Known(Value::Boolean(truth)) => Ok(if truth { then } else { otherwise }.clone()),
            _ => Ok(known(Value::Invalid)),
        })
    }
}
