//! The values of attributes, parameters and expressions.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{EnumerationId, ObjectId};

/// The derived order is for sorting only: it does not compare an integer with a real.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Real(Real),
    String(Arc<str>),
    /// A literal of an enumeration, by its position.
    Literal(EnumerationId, u32),
    /// Never held by an attribute.
    Object(ObjectId),
    /// What a many-valued attribute holds.
    List(Arc<[Value]>),
}

/// A finite double with one zero, so that equal numbers have equal bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Real(u64);

impl Real {
    pub(crate) const ZERO: Real = Real(0);

    pub(crate) fn new(number: f64) -> Option<Self> {
        number.is_finite().then(|| Real((number + 0.0).to_bits()))
    }

    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Ord for Real {
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().total_cmp(&other.get())
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Value {
    pub(crate) fn object(&self) -> Option<ObjectId> {
        match self {
            Value::Object(object) => Some(*object),
            _ => None,
        }
    }
}
