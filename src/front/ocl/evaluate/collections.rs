//! The operations on collections that have no body.

use std::sync::Arc;

use itertools::Itertools;

use super::super::operation::{CollectionKind, Operation, Query};
use super::super::value::{Collection, Order, Value};
use super::{Evaluated, Halt, MAX_ELEMENTS, scalars};

pub(super) fn check_size(size: usize) -> Result<(), Halt> {
    if size > MAX_ELEMENTS {
        return Err(Halt::beyond(format!("a collection has more than {MAX_ELEMENTS} elements")));
    }
    Ok(())
}

/// Values share their parts, so a few operations could make one that takes for ever to compare.
pub(super) fn bounded(value: Value) -> Evaluated {
    check_size(value.size(MAX_ELEMENTS)).and(Ok(value))
}

/// The least reliable order on which the result of `query` rests, besides what the result itself records.
pub(in super::super) fn order_relied_on(query: Query, source: &Collection, arguments: &[Value]) -> Order {
    let in_comparisons = source.elements.iter().chain(arguments.iter().flat_map(Value::parts));
    let in_comparisons = in_comparisons.map(Value::order_in_comparisons).fold(Order::Fixed, Order::max);
    match query {
        Query::Size | Query::IsEmpty | Query::NotEmpty | Query::Flatten | Query::AsSequence | Query::AsBag => {
            Order::Fixed
        }
        Query::First | Query::Last | Query::At | Query::IndexOf | Query::SubSequence | Query::SubOrderedSet => {
            source.order.max(in_comparisons)
        }
        Query::Includes | Query::Excludes | Query::Count | Query::Including | Query::Excluding => {
            let is_compared = !source.elements.is_empty();
            let compared = arguments.iter().filter(|_| is_compared);
            compared.map(Value::order_in_comparisons).fold(in_comparisons, Order::max)
        }
        _ => in_comparisons,
    }
}

/// No operand is invalid.
pub(in super::super) fn apply(query: Query, source: &Collection, arguments: &[Value]) -> Evaluated {
    let Collection { kind, order, elements } = source;
    let with = |elements: Vec<Value>| Value::collection(*kind, *order, elements);
    let converted = |kind| Value::collection(kind, *order, elements.clone());
    // An ordered set moves an element that it has already.
    let others =
        |value: &Value| elements.iter().filter(|each| !(kind.is_unique() && each.equals(value))).cloned().collect_vec();
    let index = |position: i64, length: usize| usize::try_from(position).ok()?.checked_sub(1).filter(|&at| at < length);
    let or_invalid = |value: Option<&Value>| value.cloned().unwrap_or(Value::Invalid);
    Ok(match (query, arguments) {
        (Query::Size, []) => Value::Integer(elements.len() as i64),
        (Query::IsEmpty, []) => Value::Boolean(elements.is_empty()),
        (Query::NotEmpty, []) => Value::Boolean(!elements.is_empty()),
        (Query::Includes, [value]) => Value::Boolean(source.contains(value)),
        (Query::Excludes, [value]) => Value::Boolean(!source.contains(value)),
        (Query::Count, [value]) => Value::Integer(elements.iter().filter(|each| each.equals(value)).count() as i64),
        (Query::Sum, []) => fold(Operation::Add, Value::Integer(0), elements)?,
        (Query::Max, []) => fold(Operation::Max, or_invalid(elements.first()), elements)?,
        (Query::Min, []) => fold(Operation::Min, or_invalid(elements.first()), elements)?,
        (Query::AsSet, []) => converted(CollectionKind::Set),
        (Query::AsOrderedSet, []) => converted(CollectionKind::OrderedSet),
        (Query::AsBag, []) => converted(CollectionKind::Bag),
        (Query::AsSequence, []) => converted(CollectionKind::Sequence),
        (Query::Flatten, []) => flatten(*kind, *order, elements)?,
        (Query::Including, [value]) => with(elements.iter().chain([value]).cloned().collect()),
        (Query::Excluding, [value]) => with(elements.iter().filter(|each| !each.equals(value)).cloned().collect()),
        (Query::Append, [value]) => with([others(value), vec![value.clone()]].concat()),
        (Query::Prepend, [value]) => with([vec![value.clone()], others(value)].concat()),
        (Query::InsertAt, [Value::Integer(position), value]) => {
            index(*position, elements.len() + 1).map_or(Value::Invalid, |at| {
                let mut elements = others(value);
                elements.insert(at.min(elements.len()), value.clone());
                with(elements)
            })
        }
        (Query::SubSequence | Query::SubOrderedSet, [Value::Integer(first), Value::Integer(last)]) => {
            match (index(*first, elements.len()), index(*last, elements.len())) {
                (Some(first), Some(last)) if first <= last => with(elements[first..=last].to_vec()),
                _ => Value::Invalid,
            }
        }
        (Query::At, [Value::Integer(position)]) => or_invalid(index(*position, elements.len()).map(|at| &elements[at])),
        (Query::IndexOf, [value]) => {
            let found = elements.iter().position(|each| each.equals(value));
            found.map_or(Value::Invalid, |at| Value::Integer(at as i64 + 1))
        }
        (Query::First, []) => or_invalid(elements.first()),
        (Query::Last, []) => or_invalid(elements.last()),
        (Query::Reverse, []) => with(elements.iter().rev().cloned().collect()),
        (_, [Value::Collection(other)]) => combine(query, source, other)?,
        _ => Value::Invalid,
    })
}

fn fold(operation: Operation, start: Value, elements: &[Value]) -> Evaluated {
    // In sorted order, so that the rounding of a sum is the same in states that merge.
    let mut sorted = elements.iter().sorted_by(|one, other| one.compare(other));
    sorted.try_fold(start, |so_far, element| scalars::apply(operation, &[so_far, element.clone()]))
}

/// A collection of all that is in `elements`, at any depth of collections.
pub(super) fn flatten(kind: CollectionKind, mut order: Order, elements: &[Value]) -> Evaluated {
    let (mut flat, mut pending) = (Vec::with_capacity(elements.len()), elements.iter().rev().collect_vec());
    while let Some(value) = pending.pop() {
        match value {
            Value::Collection(inner) => {
                order = order.max(inner.order);
                pending.extend(inner.elements.iter().rev());
            }
            _ => flat.push(value.clone()),
        }
        check_size(flat.len())?;
    }
    Ok(Value::collection(kind, order, flat))
}

fn combine(query: Query, left: &Collection, right: &Collection) -> Evaluated {
    let sorted = |collection: &Collection| {
        let elements = collection.elements.iter().cloned().sorted_by(Value::compare).collect();
        Collection { kind: CollectionKind::Bag, order: Order::Open, elements }
    };
    let (in_left, in_right) = (sorted(left), sorted(right));
    let only_left = left.elements.iter().filter(|each| !in_right.contains(each)).cloned();
    let mut only_right = right.elements.iter().filter(|each| !in_left.contains(each)).cloned();
    let elements = match query {
        Query::IncludesAll => return Ok(Value::Boolean(only_right.next().is_none())),
        Query::ExcludesAll => return Ok(Value::Boolean(only_left.count() == left.elements.len())),
        Query::Product => {
            check_size(left.elements.len().saturating_mul(right.elements.len()))?;
            let names: [Arc<str>; 2] = ["first".into(), "second".into()];
            let pair = |(first, second): (&Value, &Value)| {
                Value::Tuple(names.iter().cloned().zip([first.clone(), second.clone()]).collect())
            };
            left.elements.iter().cartesian_product(&right.elements).map(pair).collect()
        }
        Query::ExcludingAll => only_left.collect(),
        Query::SymmetricDifference => only_left.chain(only_right).collect(),
        Query::Intersection => {
            let pairs = in_left.elements.iter().merge_join_by(&in_right.elements, |one, other| one.compare(other));
            pairs.filter_map(|pair| Some(pair.both()?.0.clone())).collect()
        }
        _ => [&left.elements[..], &right.elements].concat(),
    };
    check_size(elements.len())?;
    let order = if query == Query::ExcludingAll { left.order } else { left.order.max(right.order) };
    Ok(Value::collection(query.combined(left.kind, right.kind), order, elements))
}
