//! The expressions of rules, and their exact evaluation.

use std::cmp::Ordering;

use super::{Feature, Graph, Match, NodeId, ParameterId, Real, Schema, Value, codes};
use crate::source::precedence::Link;
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// Keeps a rule that doubles a string from filling the memory within one step.
const MAX_STRING_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Constant(Value),
    Parameter(ParameterId),
    Node(NodeId),
    /// An attribute, or a single-valued reference, which gives an object or null.
    Get(Box<Expr>, Feature),
    List(Vec<Expr>),
    Unary(Unary, Box<Expr>),
    /// Operators from left to right, so that length costs no depth. The span of a link is that of the chain up to it.
    Chain(Box<Expr>, Vec<Link<Binary, Expr>>),
    /// The condition, then the two branches.
    If(Box<[Expr; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    Negate,
    /// A real becomes an integer, towards zero.
    Truncate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    /// With a string on either side, it joins texts.
    Add,
    Subtract,
    Multiply,
    /// Gives a real.
    Divide,
    /// Towards zero.
    Quotient,
    /// With the sign of the dividend.
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    /// Stops early, as `Or` does.
    And,
    Or,
}

/// Why a step is undefined.
pub(super) type Fault = Box<Diagnostic>;

pub(super) fn fault(span: Span, cause: &str) -> Fault {
    let error = Diagnostic::new(codes::UNDEFINED, format!("a reachable step is undefined: {cause}"));
    Box::new(error.at(span).hint("add a condition to the rule that excludes this case"))
}

impl Expr {
    pub(crate) fn binary(operator: Binary, left: Expr, operand: Expr, span: Span) -> Self {
        Expr { kind: ExprKind::Chain(Box::new(left), vec![Link { operator, span, operand }]), span }
    }

    /// The operator and the operands of a chain with just one link.
    pub(crate) fn as_binary(&self) -> Option<(Binary, &Expr, &Expr)> {
        let ExprKind::Chain(first, links) = &self.kind else { return None };
        let [only] = &links[..] else { return None };
        Some((only.operator, first, &only.operand))
    }

    /// Whether `holds` is true of this expression and every part of it.
    pub(crate) fn all(&self, holds: &mut impl FnMut(&Expr) -> bool) -> bool {
        let parts = match &self.kind {
            ExprKind::Constant(_) | ExprKind::Parameter(_) | ExprKind::Node(_) => &[],
            ExprKind::Get(operand, _) | ExprKind::Unary(_, operand) => std::slice::from_ref(&**operand),
            ExprKind::List(items) => &items[..],
            ExprKind::Chain(first, links) => {
                return holds(self)
                    && with_room(|| first.all(holds) && links.iter().all(|link| link.operand.all(holds)));
            }
            ExprKind::If(operands) => &operands[..],
        };
        holds(self) && with_room(|| parts.iter().all(|part| part.all(holds)))
    }

    /// Whether evaluation cannot fail, so that it may happen before the conditions that are written earlier.
    pub(crate) fn is_total(&self, schema: &Schema) -> bool {
        let is_never_null = |operand: &Expr| match &operand.kind {
            ExprKind::Constant(value) => *value != Value::Null,
            ExprKind::Get(_, Feature::Attribute(attribute)) => !schema.attributes[*attribute].nullable,
            ExprKind::Unary(..) | ExprKind::Chain(..) => true,
            _ => false,
        };
        self.all(&mut |part| match &part.kind {
            ExprKind::Constant(_) | ExprKind::Parameter(_) | ExprKind::Node(_) | ExprKind::List(_) => true,
            ExprKind::Get(object, _) => matches!(object.kind, ExprKind::Node(_)),
            ExprKind::Unary(operator, operand) => *operator == Unary::Not && is_never_null(operand),
            ExprKind::Chain(first, links) => links.iter().enumerate().all(|(position, link)| {
                let has_values = (position > 0 || is_never_null(first)) && is_never_null(&link.operand);
                matches!(link.operator, Binary::Equal | Binary::NotEqual)
                    || (!link.operator.is_arithmetic() && has_values)
            }),
            ExprKind::If(_) => false,
        })
    }

    pub(super) fn holds(&self, schema: &Schema, graph: &Graph, found: &Match) -> Result<bool, Fault> {
        truth(schema, self.evaluate(schema, graph, found)?, self.span)
    }

    pub(super) fn evaluate(&self, schema: &Schema, graph: &Graph, found: &Match) -> Result<Value, Fault> {
        let value = |part: &Expr| with_room(|| part.evaluate(schema, graph, found));
        let holds = |part: &Expr| with_room(|| part.holds(schema, graph, found));
        let undefined = |cause: &str| fault(self.span, cause);
        Ok(match &self.kind {
            ExprKind::Constant(constant) => constant.clone(),
            ExprKind::Parameter(parameter) => found.parameter(*parameter).clone(),
            ExprKind::Node(node) => found.object(*node).map_or(Value::Null, Value::Object),
            ExprKind::Get(object, feature) => {
                let object = value(object)?.object().ok_or_else(|| undefined("this navigates from null"))?;
                match *feature {
                    Feature::Attribute(attribute) => graph.value(schema, object, attribute).clone(),
                    Feature::Reference(reference) => {
                        graph.targets(object, reference).first().map_or(Value::Null, |&target| Value::Object(target))
                    }
                }
            }
            ExprKind::List(items) => Value::List(items.iter().map(value).collect::<Result<_, _>>()?),
            ExprKind::Unary(operator, operand) => operator.apply(&value(operand)?).map_err(undefined)?,
            ExprKind::Chain(first, links) => {
                let mut left = value(first)?;
                for Link { operator, span, operand } in links {
                    left = match operator {
                        Binary::And => Value::Bool(truth(schema, left, first.span)? && holds(operand)?),
                        Binary::Or => Value::Bool(truth(schema, left, first.span)? || holds(operand)?),
                        _ => operator.apply(schema, &left, &value(operand)?).map_err(|cause| fault(*span, cause))?,
                    };
                }
                left
            }
            ExprKind::If(parts) => value(&parts[if holds(&parts[0])? { 1 } else { 2 }])?,
        })
    }
}

fn truth(schema: &Schema, value: Value, span: Span) -> Result<bool, Fault> {
    match value {
        Value::Bool(truth) => Ok(truth),
        other => Err(fault(span, &format!("this is {}, not true or false", schema.show(&other)))),
    }
}

const OVERFLOW: &str = "the result overflows";
const WRONG_OPERAND: &str = "an operand is null or of the wrong type";
/// The least real above every integer.
const PAST_INTEGERS: f64 = -(i64::MIN as f64);

fn real(number: f64) -> Result<Value, &'static str> {
    Real::new(number).map(Value::Real).ok_or(OVERFLOW)
}

fn as_real(value: &Value) -> Result<f64, &'static str> {
    match value {
        Value::Int(number) if *number as f64 as i128 == i128::from(*number) => Ok(*number as f64),
        Value::Int(_) => Err("an integer is too large to be a real exactly"),
        Value::Real(number) => Ok(number.get()),
        _ => Err(WRONG_OPERAND),
    }
}

fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(integer), Value::Real(real)) => {
            Some(i128::from(*integer).cmp(&(real.get() as i128)).then(0.0.partial_cmp(&real.get().fract())?))
        }
        (Value::Real(_), Value::Int(_)) => compare(right, left).map(Ordering::reverse),
        (Value::Int(_), Value::Int(_)) | (Value::Real(_), Value::Real(_)) | (Value::String(_), Value::String(_)) => {
            Some(left.cmp(right))
        }
        _ => None,
    }
}

/// Equality, under which an integer may equal a real.
pub(super) fn equal(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::List(left), Value::List(right)) => {
            left.len() == right.len() && left.iter().zip(right.iter()).all(|(left, right)| equal(left, right))
        }
        _ => left == right || compare(left, right) == Some(Ordering::Equal),
    }
}

impl Unary {
    /// The error says why the result is undefined.
    pub(crate) fn apply(self, operand: &Value) -> Result<Value, &'static str> {
        match (self, operand) {
            (Unary::Not, Value::Bool(truth)) => Ok(Value::Bool(!truth)),
            (Unary::Negate, Value::Int(number)) => number.checked_neg().map(Value::Int).ok_or(OVERFLOW),
            (Unary::Negate, Value::Real(number)) => real(-number.get()),
            (Unary::Truncate, Value::Real(number)) if number.get().abs() >= PAST_INTEGERS => Err(OVERFLOW),
            (Unary::Truncate, Value::Real(number)) => Ok(Value::Int(number.get() as i64)),
            (Unary::Truncate, other) => Ok(other.clone()),
            (Unary::Not | Unary::Negate, _) => Err(WRONG_OPERAND),
        }
    }
}

impl Binary {
    pub(crate) fn is_arithmetic(self) -> bool {
        use Binary::{Add, Divide, Multiply, Quotient, Remainder, Subtract};
        matches!(self, Add | Subtract | Multiply | Divide | Quotient | Remainder)
    }

    /// The error says why the result is undefined.
    pub(crate) fn apply(self, schema: &Schema, left: &Value, right: &Value) -> Result<Value, &'static str> {
        let ordered = |test: fn(Ordering) -> bool| compare(left, right).map(test).map(Value::Bool).ok_or(WRONG_OPERAND);
        let arithmetic = |on_integers: fn(i64, i64) -> Option<i64>, on_reals: fn(f64, f64) -> f64| match (left, right) {
            (Value::Int(left), Value::Int(right)) => on_integers(*left, *right).map(Value::Int).ok_or(OVERFLOW),
            _ => real(on_reals(as_real(left)?, as_real(right)?)),
        };
        match (self, left, right) {
            (Binary::Add, Value::String(_), _) | (Binary::Add, _, Value::String(_)) => join(schema, left, right),
            (Binary::Add, ..) => arithmetic(i64::checked_add, |left, right| left + right),
            (Binary::Subtract, ..) => arithmetic(i64::checked_sub, |left, right| left - right),
            (Binary::Multiply, ..) => arithmetic(i64::checked_mul, |left, right| left * right),
            (Binary::Divide | Binary::Quotient | Binary::Remainder, _, Value::Int(0) | &Value::Real(Real::ZERO)) => {
                Err("this divides by zero")
            }
            (Binary::Divide, ..) => real(as_real(left)? / as_real(right)?),
            (Binary::Quotient, ..) => arithmetic(i64::checked_div, |left, right| (left / right).trunc()),
            (Binary::Remainder, ..) => {
                arithmetic(|left, right| Some(left.wrapping_rem(right)), |left, right| left % right)
            }
            (Binary::Equal, ..) => Ok(Value::Bool(equal(left, right))),
            (Binary::NotEqual, ..) => Ok(Value::Bool(!equal(left, right))),
            (Binary::Less, ..) => ordered(Ordering::is_lt),
            (Binary::LessEqual, ..) => ordered(Ordering::is_le),
            (Binary::Greater, ..) => ordered(Ordering::is_gt),
            (Binary::GreaterEqual, ..) => ordered(Ordering::is_ge),
            (Binary::And, Value::Bool(left), Value::Bool(right)) => Ok(Value::Bool(*left && *right)),
            (Binary::Or, Value::Bool(left), Value::Bool(right)) => Ok(Value::Bool(*left || *right)),
            (Binary::And | Binary::Or, ..) => Err(WRONG_OPERAND),
        }
    }
}

fn join(schema: &Schema, left: &Value, right: &Value) -> Result<Value, &'static str> {
    let text = |value: &Value| match value {
        Value::String(text) => Ok(text.to_string()),
        Value::Real(number) => Ok(number.get().to_string()),
        Value::Object(_) | Value::List(_) => Err(WRONG_OPERAND),
        other => Ok(schema.show(other)),
    };
    let joined = text(left)? + &text(right)?;
    if joined.len() > MAX_STRING_BYTES { Err("a string grows past 1 MiB") } else { Ok(Value::String(joined.into())) }
}
