//! Types, and the integer intervals that they and scalar nodes share.

use std::fmt;

use super::{DataId, FunctionId, TypeId};

/// A set of values.
///
/// Declarations carry exact types. Terms carry [erased](super::Model::erase) ones, without ranges,
/// length bounds or subtypes, so intermediate results are exact.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Truth values.
    Bool,
    /// The integers in an interval. A [`Scope`](super::Scope) closes the open ends.
    Int(Interval),
    /// Exact rationals. They evaluate, but cannot be part of a state.
    Real,
    /// Unicode characters. They evaluate, but cannot be part of a state.
    Char,
    /// Strings of any length. Only a back end with a theory of strings can check a system that has them.
    String,
    /// A product. The empty one is the unit type.
    Tuple(Vec<TypeId>),
    /// An enumeration, a record or a variant.
    Data(DataId),
    /// Finite sets.
    Set(TypeId),
    /// Partial maps from keys to values. Back ends lift them to total ones over `nil | val(T)`.
    Map(TypeId, TypeId),
    /// Maps that have exactly the values of the first type as keys.
    Array(TypeId, TypeId),
    /// Lists, indexed from 1, with the greatest length if the source gives one.
    List(TypeId, Option<usize>),
    /// Functions of one argument, as values. They cannot be compared or be part of a state.
    Function(TypeId, TypeId),
    /// The values of a type on which a one-parameter function gives true.
    Subtype(TypeId, FunctionId),
}

impl Type {
    /// The types that this one is built from, not looking into data declarations.
    pub fn parts(&self) -> Vec<TypeId> {
        match self {
            Type::Bool | Type::Int(_) | Type::Real | Type::Char | Type::String | Type::Data(_) => Vec::new(),
            Type::Tuple(parts) => parts.clone(),
            Type::Set(part) | Type::List(part, _) | Type::Subtype(part, _) => vec![*part],
            Type::Map(from, to) | Type::Array(from, to) | Type::Function(from, to) => vec![*from, *to],
        }
    }
}

/// The integers from `low` to `high`, both included. An end that is `None` is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    /// The least member.
    pub low: Option<i128>,
    /// The greatest member.
    pub high: Option<i128>,
}

impl Interval {
    /// All integers.
    pub const ALL: Interval = Interval { low: None, high: None };
    /// Zero and above.
    pub const NATURAL: Interval = Interval { low: Some(0), high: None };

    /// The interval `low..=high`.
    pub const fn new(low: i128, high: i128) -> Self {
        Self { low: Some(low), high: Some(high) }
    }

    /// Both ends, if neither is open.
    pub fn ends(self) -> Option<(i128, i128)> {
        self.low.zip(self.high)
    }

    /// The only member, if there is exactly one.
    pub fn single(self) -> Option<i128> {
        self.low.filter(|_| self.low == self.high)
    }

    /// The number of members, saturating; nothing if an end is open.
    pub fn size(self) -> Option<u128> {
        self.ends().map(|(low, high)| if high < low { 0 } else { high.abs_diff(low).saturating_add(1) })
    }

    /// Whether there is no member.
    pub fn is_empty(self) -> bool {
        self.size() == Some(0)
    }

    /// Whether `value` is a member.
    pub fn contains(self, value: i128) -> bool {
        self.low.is_none_or(|low| low <= value) && self.high.is_none_or(|high| value <= high)
    }

    /// The least interval that holds both.
    pub fn hull(self, other: Interval) -> Interval {
        Interval {
            low: self.low.zip(other.low).map(|(a, b)| a.min(b)),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
    }

    /// The members of both.
    pub fn meet(self, other: Interval) -> Interval {
        Interval {
            low: self.low.into_iter().chain(other.low).max(),
            high: self.high.into_iter().chain(other.high).min(),
        }
    }

    /// The member nearest to zero.
    pub(crate) fn nearest_zero(self) -> i128 {
        self.low.unwrap_or(i128::MIN).max(self.high.unwrap_or(0).min(0))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: Option<i128>| end.map(|end| end.to_string()).unwrap_or_default();
        write!(formatter, "{}..{}", end(self.low), end(self.high))
    }
}
