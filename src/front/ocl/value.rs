//! The values of OCL.

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;

use super::operation::CollectionKind;
use crate::graph::notation::quote;
use crate::graph::{self, EnumerationId, ObjectId, Real, Schema};

/// A value. `==` compares representations; OCL's equality is [`Value::equals`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Default)]
pub(super) enum Value {
    #[default]
    Invalid,
    Null,
    Boolean(bool),
    Integer(i64),
    Real(Real),
    String(Arc<str>),
    /// An enumeration, and the position of one of its literals.
    Literal(EnumerationId, u32),
    Object(ObjectId),
    Collection(Arc<Collection>),
    /// The parts, in the order of their names.
    Tuple(Arc<[(Arc<str>, Value)]>),
}

/// No element is invalid. Those of a set or a bag are sorted by [`Value::compare`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Collection {
    pub kind: CollectionKind,
    pub order: Order,
    pub elements: Vec<Value>,
}

/// What the order of a collection's elements rests on, from the most to the least reliable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Order {
    /// The expression fixes it.
    Fixed,
    /// The order of an object's links, which states that merge need not share.
    Listed,
    /// OCL leaves it open.
    Open,
}

impl Collection {
    /// Whether the elements can be put in another order at all.
    pub fn has_choice(&self) -> bool {
        self.elements.iter().tuple_windows().any(|(one, next)| !one.equals(next))
    }

    /// A collection of some of the elements, which are in the same order as here.
    pub fn part(&self, elements: Vec<Value>) -> Value {
        Collection { elements, ..*self }.into()
    }

    pub fn contains(&self, value: &Value) -> bool {
        if self.kind.is_ordered() {
            self.elements.iter().any(|each| each.equals(value))
        } else {
            self.elements.binary_search_by(|each| each.compare(value)).is_ok()
        }
    }
}

impl From<Collection> for Value {
    fn from(mut collection: Collection) -> Self {
        if !collection.has_choice() {
            collection.order = Order::Fixed;
        }
        Value::Collection(Arc::new(collection))
    }
}

impl From<&graph::Value> for Value {
    fn from(value: &graph::Value) -> Self {
        match value {
            graph::Value::Null => Value::Null,
            graph::Value::Bool(truth) => Value::Boolean(*truth),
            graph::Value::Int(number) => Value::Integer(*number),
            graph::Value::Real(number) => Value::Real(*number),
            graph::Value::String(text) => Value::String(text.clone()),
            graph::Value::Literal(enumeration, position) => Value::Literal(*enumeration, *position),
            graph::Value::Object(object) => Value::Object(*object),
            graph::Value::List(items) => {
                Value::collection(CollectionKind::Sequence, Order::Fixed, items.iter().map(Value::from).collect())
            }
        }
    }
}

impl Value {
    /// Invalid unless `number` is finite.
    pub fn real(number: f64) -> Value {
        Real::new(number).map_or(Value::Invalid, Value::Real)
    }

    /// Drops repeated elements if `kind` has none. Invalid if an element is.
    pub fn collection(kind: CollectionKind, mut order: Order, mut elements: Vec<Value>) -> Value {
        if elements.contains(&Value::Invalid) {
            return Value::Invalid;
        }
        if !kind.is_ordered() {
            order = Order::Open;
            elements.sort_by(Value::compare);
            if kind.is_unique() {
                elements.dedup_by(|one, other| one.equals(other));
            }
        } else if kind.is_unique() {
            let by_value = elements.into_iter().enumerate().sorted_by(|(_, one), (_, other)| one.compare(other));
            let firsts = by_value.dedup_by(|(_, one), (_, other)| one.equals(other));
            elements = firsts.sorted_by_key(|(position, _)| *position).map(|(_, element)| element).collect();
        }
        Collection { kind, order, elements }.into()
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Boolean(true))
    }

    pub fn is_undefined(&self) -> bool {
        matches!(self, Value::Null | Value::Invalid)
    }

    pub fn as_real(&self) -> Option<f64> {
        match self {
            Value::Integer(number) => Some(*number as f64),
            Value::Real(real) => Some(real.get()),
            _ => None,
        }
    }

    pub fn equals(&self, other: &Value) -> bool {
        self.compare(other).is_eq()
    }

    /// A total order in which values are equal if OCL says so, and numbers and strings have their usual order.
    pub fn compare(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Object(one), Value::Object(other)) => one.cmp(other),
            (Value::Boolean(one), Value::Boolean(other)) => one.cmp(other),
            (Value::Integer(one), Value::Integer(other)) => one.cmp(other),
            (Value::Real(one), Value::Real(other)) => one.cmp(other),
            (Value::Integer(one), Value::Real(real)) => {
                // Rounding to a real number can hide a difference, but cannot reverse one.
                let other = real.get();
                (*one as f64).total_cmp(&other).then(i128::from(*one).cmp(&(other as i128)))
            }
            (Value::Real(_), Value::Integer(_)) => other.compare(self).reverse(),
            (Value::String(one), Value::String(other)) => one.cmp(other),
            (Value::Literal(ty, position), Value::Literal(other_ty, other)) => (ty, position).cmp(&(other_ty, other)),
            (Value::Collection(one), Value::Collection(other)) => (one.kind, one.elements.len())
                .cmp(&(other.kind, other.elements.len()))
                .then_with(|| self.compare_parts(other.elements.iter())),
            (Value::Tuple(_), Value::Tuple(_)) => self.compare_parts(other.parts()),
            _ => self.rank().cmp(&other.rank()),
        }
    }

    fn compare_parts<'a>(&self, others: impl Iterator<Item = &'a Value>) -> Ordering {
        let mut orders = self.parts().zip(others).map(|(one, other)| one.compare(other));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    fn rank(&self) -> u8 {
        match self {
            Value::Invalid => 0,
            Value::Null => 1,
            Value::Boolean(_) => 2,
            Value::Integer(_) | Value::Real(_) => 3,
            Value::String(_) => 4,
            Value::Literal(..) => 5,
            Value::Object(_) => 6,
            Value::Collection(_) => 7,
            Value::Tuple(_) => 8,
        }
    }

    /// The elements of a collection, or the parts of a tuple.
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        let (elements, parts): (&[_], &[_]) = match self {
            Value::Collection(collection) => (&collection.elements, &[]),
            Value::Tuple(parts) => (&[], parts),
            _ => (&[], &[]),
        };
        elements.iter().chain(parts.iter().map(|(_, part)| part))
    }

    /// The least reliable order on which comparing this value with another rests.
    pub fn order_in_comparisons(&self) -> Order {
        let own = match self {
            Value::Collection(collection) if collection.kind.is_ordered() => collection.order,
            Value::Collection(_) | Value::Tuple(_) => Order::Fixed,
            _ => return Order::Fixed,
        };
        self.parts().map(Value::order_in_comparisons).fold(own, Order::max)
    }

    /// The number of simple values that would fill as much memory if nothing were shared. Counting stops past `limit`.
    pub fn size(&self, limit: usize) -> usize {
        if let Value::String(text) = self {
            return 1 + text.len() / size_of::<Value>();
        }
        let mut size = 0;
        for part in self.parts() {
            let Some(room) = limit.checked_sub(size) else { break };
            size += part.size(room);
        }
        size.max(1)
    }

    pub fn has_object(&self, test: &impl Fn(ObjectId) -> bool) -> bool {
        matches!(self, Value::Object(object) if test(*object)) || self.parts().any(|part| part.has_object(test))
    }

    /// The value in another state: each object becomes its `image` there, or null if it has none.
    pub fn follow(&self, image: &impl Fn(ObjectId) -> Option<ObjectId>) -> Value {
        match self {
            Value::Object(object) => image(*object).map_or(Value::Null, Value::Object),
            Value::Collection(collection) if self.has_object(&|_| true) => {
                let elements = collection.elements.iter().map(|each| each.follow(image)).collect();
                Value::collection(collection.kind, collection.order, elements)
            }
            Value::Tuple(parts) => {
                Value::Tuple(parts.iter().map(|(name, part)| (name.clone(), part.follow(image))).collect())
            }
            _ => self.clone(),
        }
    }

    /// The value in OCL's syntax, with objects by `name` and at most `limit` elements of each collection.
    pub fn show(&self, schema: &Schema, name: &impl Fn(ObjectId) -> String, limit: usize) -> String {
        match self {
            Value::Invalid => "invalid".to_owned(),
            Value::Null => "null".to_owned(),
            Value::Boolean(truth) => truth.to_string(),
            Value::Integer(number) => number.to_string(),
            Value::Real(real) => format!("{:?}", real.get()),
            Value::String(text) => quote(text),
            Value::Literal(ty, position) => {
                let enumeration = &schema.enumerations[*ty];
                format!("{}::{}", enumeration.name, enumeration.literals[*position as usize].0)
            }
            Value::Object(object) => name(*object),
            Value::Collection(collection) => {
                let shown = collection.elements.iter().take(limit).map(|each| each.show(schema, name, limit));
                let rest = collection.elements.len().saturating_sub(limit);
                let rest = (rest > 0).then(|| format!("and {rest} more"));
                format!("{}{{{}}}", collection.kind.name(), shown.chain(rest).format(", "))
            }
            Value::Tuple(parts) => {
                let parts = parts.iter().map(|(part, value)| format!("{part} = {}", value.show(schema, name, limit)));
                format!("Tuple{{{}}}", parts.format(", "))
            }
        }
    }
}
