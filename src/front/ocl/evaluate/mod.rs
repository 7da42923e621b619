//! Evaluates an expression in one state, and leaves its temporal operators to an [`Oracle`].

pub(super) mod collections;
mod loops;
pub(super) mod scalars;

use std::sync::Arc;

use cranelift_entity::SecondaryMap;

pub(super) use self::loops::deciding_value;
use super::operation::{CollectionKind, Connective, Operation, Query, TypeTest};
use super::typed::{ExprId, ExprKind, Formula, Temporal, VariableId};
use super::types::{Type, list_kind};
use super::value::{Collection, Order, Value};
use crate::graph::{Feature, Graph, ObjectId, Schema};
use crate::stack::with_room;

/// The most elements of a collection, and bytes of a string.
const MAX_ELEMENTS: usize = 1 << 20;
/// The most elements of all the operands and variables that are needed at one time.
const MAX_HELD: usize = 8 * MAX_ELEMENTS;

/// Why there is no value.
#[derive(Clone, Debug)]
pub(super) enum Halt {
    /// It lies beyond a limit. Another operand may still decide the expression around it.
    Undecided(Arc<str>),
    /// All work is to end.
    Stopped(String),
    /// It rests on the order of a list, which the state space does not keep.
    NeedsOrder,
}

impl Halt {
    pub fn beyond(limit: impl Into<Arc<str>>) -> Self {
        Halt::Undecided(limit.into())
    }

    pub fn reason(self) -> String {
        match self {
            Halt::Undecided(reason) => reason.to_string(),
            Halt::Stopped(reason) => reason,
            Halt::NeedsOrder => "it rests on the order of a list".to_owned(),
        }
    }
}

pub(super) type Evaluated = Result<Value, Halt>;

/// The value of each variable.
pub(super) type Variables = SecondaryMap<VariableId, Value>;

/// What an evaluation cannot tell from one state alone.
pub(super) trait Oracle {
    /// Whether the operator `expr` holds here, if its free variables have the values `bound`.
    fn decide(&mut self, expr: ExprId, temporal: &Temporal, bound: Vec<Value>) -> Result<bool, Halt>;

    /// Hears that the value of `expr` rests on an order of elements.
    fn rely_on(&mut self, expr: ExprId, order: Order) -> Result<(), Halt>;

    /// Hears of so much work, and says whether to go on.
    fn tick(&mut self, work: usize) -> Result<(), Halt>;
}

pub(super) struct Evaluator<'a> {
    pub schema: &'a Schema,
    pub formula: &'a Formula,
    pub graph: &'a Graph,
    pub variables: &'a mut Variables,
    pub oracle: &'a mut dyn Oracle,
    /// The sizes of the operands that the expressions under way have so far.
    pub held: usize,
}

/// The value of the left operand that decides `connective`, that of the right one, and the result.
pub(super) fn deciding_values(connective: Connective) -> [Value; 3] {
    match connective {
        Connective::And => [false, false, false],
        Connective::Or => [true, true, true],
        Connective::Implies => [false, true, true],
    }
    .map(Value::Boolean)
}

impl Evaluator<'_> {
    pub fn value(&mut self, expr: ExprId) -> Evaluated {
        match &self.formula.exprs[expr].kind {
            ExprKind::Constant(value) => Ok(value.clone()),
            ExprKind::Variable(variable) => Ok(self.variables[*variable].clone()),
            _ => {
                let held = self.held;
                let value = with_room(|| self.compound(expr));
                self.held = held;
                if let Ok(large @ (Value::Collection(_) | Value::Tuple(_) | Value::String(_))) = &value {
                    self.hold(large)?;
                }
                value
            }
        }
    }

    fn hold(&mut self, value: &Value) -> Result<(), Halt> {
        let held = self.held + value.size(MAX_HELD);
        if held > MAX_HELD {
            return Err(Halt::beyond(format!("the values that are held at once have more than {MAX_HELD} elements")));
        }
        self.held = held;
        Ok(())
    }

    /// The value of `body` where `variable` is `value`, which is let go of afterwards.
    fn with(&mut self, variable: VariableId, value: Value, body: ExprId) -> Evaluated {
        self.variables[variable] = value;
        let result = self.value(body);
        self.variables[variable] = Value::Invalid;
        result
    }

    fn values(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Result<Vec<Value>, Halt> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    fn compound(&mut self, expr: ExprId) -> Evaluated {
        let formula = self.formula;
        Ok(match &formula.exprs[expr].kind {
            ExprKind::Constant(_) | ExprKind::Variable(_) => self.value(expr)?,
            ExprKind::Feature(source, feature) => match self.value(*source)? {
                Value::Object(object) => feature_value(self.schema, self.graph, object, *feature),
                _ => Value::Invalid,
            },
            ExprKind::Container(source) => match self.value(*source)? {
                Value::Object(object) => {
                    self.graph.container(self.schema, object).map_or(Value::Null, |link| Value::Object(link.source))
                }
                _ => Value::Invalid,
            },
            ExprKind::AllInstances => self.all_instances(formula.exprs[expr].ty.innermost()),
            ExprKind::TypeTest(test, source, ty) => {
                let source = self.value(*source)?;
                self.type_test(*test, source, ty)
            }
            ExprKind::Let(variable, value, body) => {
                let value = self.value(*value)?;
                self.with(*variable, value, *body)?
            }
            ExprKind::If(condition, then, otherwise) => match self.value(*condition)? {
                Value::Boolean(truth) => self.value(if truth { *then } else { *otherwise })?,
                _ => Value::Invalid,
            },
            ExprKind::Connective(connective, left, right) => self.connective(*connective, *left, *right)?,
            ExprKind::Operation(operation, operands) => self.operation(expr, *operation, operands)?,
            ExprKind::Query(query, source, arguments) => self.query(expr, *query, *source, arguments)?,
            ExprKind::Collection(kind, items) => self.collection(expr, *kind, items)?,
            ExprKind::Tuple(parts) => match self.values(parts.iter().map(|&(_, part)| part))? {
                values if values.contains(&Value::Invalid) => Value::Invalid,
                values => Value::Tuple(parts.iter().map(|(name, _)| name.clone()).zip(values).collect()),
            },
            ExprKind::Part(source, position) => {
                self.value(*source)?.parts().nth(*position).cloned().unwrap_or(Value::Invalid)
            }
            ExprKind::Loop(iteration, each) => self.iteration(expr, *iteration, *each)?,
            ExprKind::Iterate(each, accumulator) => self.iterate(expr, *each, *accumulator)?,
            ExprKind::Temporal(temporal) => {
                let bound = temporal.free.iter().map(|&variable| self.variables[variable].clone()).collect();
                Value::Boolean(self.oracle.decide(expr, temporal, bound)?)
            }
        })
    }

    fn rely_on(&mut self, expr: ExprId, order: Order) -> Result<(), Halt> {
        if order == Order::Fixed { Ok(()) } else { self.oracle.rely_on(expr, order) }
    }

    /// Hears that `values` are compared with each other.
    fn compare_among(&mut self, expr: ExprId, values: &[Value]) -> Result<(), Halt> {
        match values {
            [] | [_] => Ok(()),
            _ => self.rely_on(expr, values.iter().map(Value::order_in_comparisons).fold(Order::Fixed, Order::max)),
        }
    }

    fn connective(&mut self, connective: Connective, left: ExprId, right: ExprId) -> Evaluated {
        let [for_left, for_right, result] = deciding_values(connective);
        let mut operands = [(left, for_left, Ok(Value::Null)), (right, for_right, Ok(Value::Null))];
        // What needs no search goes first.
        if self.formula.exprs[left].is_temporal && !self.formula.exprs[right].is_temporal {
            operands.reverse();
        }
        for (operand, deciding, found) in &mut operands {
            *found = match self.value(*operand) {
                Ok(value) if value == *deciding => return Ok(result),
                Err(halt @ (Halt::Stopped(_) | Halt::NeedsOrder)) => return Err(halt),
                undecisive => undecisive,
            };
        }
        let [(_, _, one), (_, _, other)] = operands;
        Ok(scalars::undecisive(connective, &one?, &other?))
    }

    fn operation(&mut self, expr: ExprId, operation: Operation, operands: &[ExprId]) -> Evaluated {
        match *operands {
            [operand] => scalars::apply(operation, &[self.value(operand)?]),
            [left, right] => {
                let values = [self.value(left)?, self.value(right)?];
                self.compare_among(expr, &values)?;
                scalars::apply(operation, &values)
            }
            _ => scalars::apply(operation, &self.values(operands.iter().copied())?),
        }
    }

    /// Nothing if it is undefined.
    fn source(&mut self, source: ExprId) -> Result<Option<Arc<Collection>>, Halt> {
        let Value::Collection(collection) = self.value(source)? else { return Ok(None) };
        self.oracle.tick(collection.elements.len())?;
        Ok(Some(collection))
    }

    fn query(&mut self, expr: ExprId, query: Query, source: ExprId, arguments: &[ExprId]) -> Evaluated {
        let (source, arguments) = (self.source(source)?, self.values(arguments.iter().copied())?);
        let Some(source) = source.filter(|_| !arguments.contains(&Value::Invalid)) else { return Ok(Value::Invalid) };
        self.rely_on(expr, collections::order_relied_on(query, &source, &arguments))?;
        collections::bounded(collections::apply(query, &source, &arguments)?)
    }

    fn collection(&mut self, expr: ExprId, kind: CollectionKind, items: &[(ExprId, Option<ExprId>)]) -> Evaluated {
        let mut elements = Vec::new();
        for &(first, last) in items {
            match (self.value(first)?, last.map(|last| self.value(last)).transpose()?) {
                (value, None) => elements.push(value),
                (Value::Integer(first), Some(Value::Integer(last))) => {
                    elements.extend((first..=last).take(MAX_ELEMENTS + 1).map(Value::Integer));
                }
                _ => return Ok(Value::Invalid),
            }
            collections::check_size(elements.len())?;
        }
        if kind.is_unique() {
            self.compare_among(expr, &elements)?;
        }
        collections::bounded(Value::collection(kind, Order::Fixed, elements))
    }

    fn all_instances(&self, ty: &Type) -> Value {
        let elements = match *ty {
            Type::Class(class) => self.graph.instances(self.schema, class).map(Value::Object).collect(),
            Type::Enumeration(id) => (0..)
                .zip(&self.schema.enumerations[id].literals)
                .map(|(position, _)| Value::Literal(id, position))
                .collect(),
            _ => Vec::new(),
        };
        Value::collection(CollectionKind::Set, Order::Open, elements)
    }

    fn type_test(&self, test: TypeTest, source: Value, ty: &Type) -> Value {
        let is_exact = matches!(test, TypeTest::IsTypeOf | TypeTest::SelectByType);
        let passes = |value: &Value| self.is_kind_of(value, ty) && (!is_exact || self.is_of_no_subtype(value, ty));
        match (test, source) {
            (TypeTest::AsType, source) if passes(&source) => source,
            (TypeTest::IsKindOf | TypeTest::IsTypeOf, source) if !source.is_undefined() => {
                Value::Boolean(passes(&source))
            }
            (TypeTest::SelectByKind | TypeTest::SelectByType, Value::Collection(source)) => {
                let kept = source.elements.iter().filter(|each| !each.is_undefined() && passes(each));
                source.part(kept.cloned().collect())
            }
            _ => Value::Invalid,
        }
    }

    fn is_kind_of(&self, value: &Value, ty: &Type) -> bool {
        match (value, ty) {
            (Value::Null, _)
            | (Value::Boolean(_), Type::Boolean)
            | (Value::Integer(_), Type::Integer | Type::Real)
            | (Value::Real(_), Type::Real)
            | (Value::String(_), Type::String) => true,
            (Value::Literal(own, _), Type::Enumeration(enumeration)) => own == enumeration,
            (Value::Object(object), Type::Class(class)) => self.schema.conforms(self.graph.class(*object), *class),
            (Value::Collection(own), Type::Collection(kind, element)) => {
                [own.kind, CollectionKind::Collection].contains(kind)
                    && value.parts().all(|each| self.is_kind_of(each, element))
            }
            (Value::Tuple(_), Type::Tuple(parts)) => {
                value.parts().zip(&**parts).all(|(part, (_, ty))| self.is_kind_of(part, ty))
            }
            (Value::Invalid | Value::Collection(_) | Value::Tuple(_), _) => false,
            _ => *ty == Type::Any,
        }
    }

    fn is_of_no_subtype(&self, value: &Value, ty: &Type) -> bool {
        match (value, ty) {
            (Value::Object(object), Type::Class(class)) => self.graph.class(*object) == *class,
            (_, Type::Any) | (Value::Integer(_), Type::Real) => false,
            _ => true,
        }
    }
}

pub(super) fn feature_value(schema: &Schema, graph: &Graph, object: ObjectId, feature: Feature) -> Value {
    let id = match feature {
        Feature::Attribute(attribute) => return graph.value(schema, object, attribute).into(),
        Feature::Reference(id) => id,
    };
    let reference = &schema.references[id];
    let mut targets = graph.targets(object, id).iter().copied().map(Value::Object);
    match list_kind(reference) {
        _ if !reference.many => targets.next().unwrap_or(Value::Null),
        kind if kind.is_ordered() => Collection { kind, order: Order::Listed, elements: targets.collect() }.into(),
        kind => Value::collection(kind, Order::Open, targets.collect()),
    }
}
