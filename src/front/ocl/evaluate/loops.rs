//! The operations that evaluate a body for each element.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::collections::{check_size, flatten};
use super::{Evaluated, Evaluator, Halt, MAX_ELEMENTS, scalars};
use crate::front::ocl::operation::{Connective, Iteration};
use crate::front::ocl::typed::{Accumulator, ExprId, Loop};
use crate::front::ocl::value::{Collection, Order, Value};

/// The value of the body for one element that decides `iteration`, if there is such a value.
pub(in super::super) fn deciding_value(iteration: Iteration) -> Option<Value> {
    matches!(iteration, Iteration::ForAll | Iteration::Exists).then(|| Value::Boolean(iteration == Iteration::Exists))
}

impl Evaluator<'_> {
    /// Each loop bounds what it keeps of these values itself.
    fn body(&mut self, each: Loop, element: &Value) -> Evaluated {
        let held = self.held;
        let value = self.with(each.variable, element.clone(), each.body);
        self.held = held;
        value
    }

    /// The body's value for each element. Nothing if one is invalid.
    fn bodies(&mut self, each: Loop, source: &Collection) -> Result<Option<Vec<Value>>, Halt> {
        let (mut values, mut size, mut undecided) = (Vec::with_capacity(source.elements.len()), 0, None);
        for element in &source.elements {
            match self.body(each, element) {
                Ok(Value::Invalid) => return Ok(None),
                Ok(value) => {
                    size += value.size(MAX_ELEMENTS);
                    check_size(size)?;
                    values.push(value);
                }
                Err(halt @ Halt::Undecided(_)) => undecided = Some(halt),
                Err(halt) => return Err(halt),
            }
        }
        undecided.map_or(Ok(Some(values)), Err)
    }

    pub(super) fn iteration(&mut self, expr: ExprId, iteration: Iteration, each: Loop) -> Evaluated {
        let Some(source) = self.source(each.source)? else { return Ok(Value::Invalid) };
        if let Some(deciding) = deciding_value(iteration) {
            return self.quantify(deciding, each, &source);
        }
        if iteration == Iteration::Closure {
            return self.closure(expr, each, &source);
        }
        let Some(values) = self.bodies(each, &source)? else { return Ok(Value::Invalid) };
        let having = |truth| {
            let pairs = source.elements.iter().zip(&values);
            pairs.filter(|(_, value)| value.is_true() == truth).map(|(element, _)| element.clone()).collect_vec()
        };
        Ok(match iteration {
            Iteration::Collect => flatten(source.kind.collected(), source.order, &values)?,
            Iteration::CollectNested => Value::collection(source.kind.collected(), source.order, values),
            Iteration::IsUnique => {
                self.compare_among(expr, &values)?;
                let sorted = values.iter().sorted_by(|one, other| one.compare(other));
                Value::Boolean(sorted.tuple_windows().all(|(one, next)| !one.equals(next)))
            }
            _ if values.contains(&Value::Null) => Value::Invalid,
            Iteration::Select => source.part(having(true)),
            Iteration::Reject => source.part(having(false)),
            Iteration::One => Value::Boolean(having(true).len() == 1),
            Iteration::Any => {
                let candidates = Collection { elements: having(true), ..*source };
                if candidates.has_choice() {
                    self.rely_on(expr, source.order)?;
                }
                candidates.elements.into_iter().next().unwrap_or(Value::Invalid)
            }
            Iteration::SortedBy => sort(&source, values),
            Iteration::ForAll | Iteration::Exists | Iteration::Closure => Value::Invalid,
        })
    }

    /// Like a chain of `and` or of `or`.
    fn quantify(&mut self, deciding: Value, each: Loop, source: &Collection) -> Evaluated {
        let connective = if deciding.is_true() { Connective::Or } else { Connective::And };
        let mut result = Ok(Value::Boolean(!deciding.is_true()));
        for element in &source.elements {
            result = match self.body(each, element) {
                Ok(value) if value == deciding => return Ok(value),
                Ok(value) => result.map(|so_far| scalars::undecisive(connective, &so_far, &value)),
                Err(halt @ Halt::Undecided(_)) => Err(halt),
                Err(halt) => return Err(halt),
            };
        }
        result
    }

    /// Depth first, each element before those that it leads to.
    fn closure(&mut self, expr: ExprId, each: Loop, source: &Collection) -> Evaluated {
        let (mut order, mut reached, mut seen) = (source.order, Vec::new(), FxHashSet::default());
        let mut pending = source.elements.iter().rev().cloned().collect_vec();
        while let Some(element) = pending.pop() {
            if element == Value::Null || !seen.insert(element.clone()) {
                continue;
            }
            match self.body(each, &element)? {
                Value::Invalid => return Ok(Value::Invalid),
                Value::Collection(further) => {
                    order = order.max(further.order);
                    pending.extend(further.elements.iter().rev().cloned());
                }
                further => pending.push(further),
            }
            reached.push(element);
            check_size(reached.len().max(pending.len() / 16))?;
            self.oracle.tick(1)?;
        }
        self.compare_among(expr, &reached)?;
        Ok(Value::collection(source.kind.closed(), order, reached))
    }

    pub(super) fn iterate(&mut self, expr: ExprId, each: Loop, accumulator: Accumulator) -> Evaluated {
        let Some(source) = self.source(each.source)? else { return Ok(Value::Invalid) };
        if !accumulator.commutes {
            self.rely_on(expr, source.order)?;
        }
        let start = self.value(accumulator.start)?;
        source.elements.iter().try_fold(start, |so_far, element| {
            self.variables[accumulator.variable] = so_far;
            let next = self.body(each, element);
            self.variables[accumulator.variable] = Value::Invalid;
            next
        })
    }
}

/// Elements with equal keys keep their order, and so the result's order is only as reliable as that.
fn sort(source: &Collection, keys: Vec<Value>) -> Value {
    let sorted = keys.iter().zip(&source.elements).sorted_by(|(one, _), (other, _)| one.compare(other)).collect_vec();
    let has_ties = sorted.iter().tuple_windows().any(|(one, next)| one.0.equals(next.0) && !one.1.equals(next.1));
    let order = if has_ties { source.order } else { Order::Fixed };
    Value::collection(source.kind.sorted(), order, sorted.into_iter().map(|(_, element)| element.clone()).collect())
}
