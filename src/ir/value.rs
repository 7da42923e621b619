//! Concrete values.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::{ConstructorId, List, LocalId, Model, TermId, TypeId};

/// A value of some [`Type`](super::Type). Its order is the one in which quantifiers visit values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer of any size.
    Int(BigInt),
    /// An exact rational.
    Real(Arc<BigRational>),
    /// A character.
    Char(char),
    /// A string.
    String(Arc<str>),
    /// A tuple.
    Tuple(Arc<[Value]>),
    /// A constructor with its fields.
    Data(ConstructorId, Arc<[Value]>),
    /// A set.
    Set(Arc<BTreeSet<Value>>),
    /// A map or an array.
    Map(Arc<BTreeMap<Value, Value>>),
    /// A list.
    List(List),
    /// A function.
    Closure(Arc<Closure>),
}

/// A lambda term with the values of the locals around it.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Closure {
    pub(crate) parameter: LocalId,
    pub(crate) body: TermId,
    pub(crate) captured: Vec<(LocalId, Value)>,
}

impl Value {
    /// An integer value.
    pub fn int(value: impl Into<BigInt>) -> Value {
        Value::Int(value.into())
    }

    /// A string value.
    pub fn string(text: impl Into<Arc<str>>) -> Value {
        Value::String(text.into())
    }

    /// A set of these members.
    pub fn set(members: impl IntoIterator<Item = Value>) -> Value {
        Value::Set(Arc::new(members.into_iter().collect()))
    }

    /// A map or an array of these entries.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Value::Map(Arc::new(entries.into_iter().collect()))
    }

    /// Whether this is the truth value true.
    pub fn is_true(&self) -> bool {
        *self == Value::Bool(true)
    }

    /// About how much memory only this value keeps alive, counted in small values, looking `depth` levels down.
    pub(super) fn unshared_size(&self, depth: usize) -> usize {
        const BITS_OF_A_VALUE: u64 = 512;
        let of_number = |number: &BigInt| usize::try_from(number.bits() / BITS_OF_A_VALUE).unwrap_or(usize::MAX);
        match self {
            Value::Int(integer) => of_number(integer),
            Value::Real(real) if Arc::strong_count(real) == 1 => of_number(real.numer()) + of_number(real.denom()),
            Value::Tuple(parts) | Value::Data(_, parts) if depth > 0 && Arc::strong_count(parts) == 1 => {
                parts.iter().map(|part| part.unshared_size(depth - 1)).sum()
            }
            Value::String(text) if Arc::strong_count(text) == 1 => text.len() / (BITS_OF_A_VALUE as usize / 8),
            Value::Set(members) if Arc::strong_count(members) == 1 => members.len(),
            Value::Map(entries) if Arc::strong_count(entries) == 1 => {
                let first = entries.values().next().filter(|_| depth > 0);
                2 * entries.len() + first.map_or(0, |value| value.unshared_size(depth - 1))
            }
            Value::List(elements) => elements.unshared_slots(),
            _ => 0,
        }
    }

    /// The integer, if this is one that fits.
    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Value::Int(value) => value.to_i128(),
            _ => None,
        }
    }
}

/// How a source language writes values, for traces and messages.
pub trait Notation: Sync {
    /// `value`, which has the type `ty` or one with the same erasure, as source text.
    fn value(&self, model: &Model, ty: TypeId, value: &Value) -> String;
}
