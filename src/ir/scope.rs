//! The bounds that make a model finite where its source does not.

use super::Interval;

/// What the source itself says of its unbounded integers, such as RSL's `IntHigh`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StatedIntegers {
    /// The least integer.
    pub low: Option<i128>,
    /// The greatest integer.
    pub high: Option<i128>,
    /// The greatest natural number.
    pub natural_high: Option<i128>,
}

/// The ends given to open integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IntegerScope {
    /// Closes an open lower end.
    pub low: i128,
    /// Closes an open upper end.
    pub high: i128,
    /// Closes the open upper end of a type that has no negative member.
    pub natural_high: i128,
    /// Whether the user or the source gave these ends. Leaving a given range is a fault of the
    /// model; leaving an assumed one only shows that the assumption was too narrow.
    pub is_given: bool,
}

impl IntegerScope {
    /// The range `low..=high`, as a user gives it.
    pub fn given(low: i128, high: i128) -> Self {
        Self { low, high, natural_high: high, is_given: true }
    }
}

/// Bounds on variables, parameters and quantified names. Intermediate results are never bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scope {
    /// Without these, integers stay unbounded.
    pub integers: Option<IntegerScope>,
    /// The greatest length of a list whose type gives none. Without it such a type is infinite.
    pub list_length: Option<usize>,
    /// Whether the user gave that length, so that a longer list is a fault of the model.
    pub is_list_length_given: bool,
    /// How deep recursive calls are unrolled for a back end.
    pub unrolling: usize,
}

impl Default for Scope {
    fn default() -> Self {
        Self { integers: None, list_length: None, is_list_length_given: false, unrolling: 256 }
    }
}

impl Scope {
    /// The interval with its open ends closed; declared ends are kept exactly.
    pub fn close(&self, interval: Interval) -> Interval {
        let Some(scope) = self.integers else { return interval };
        let is_natural = interval.low.is_some_and(|low| low >= 0);
        let high = if is_natural { scope.natural_high } else { scope.high };
        Interval { low: interval.low.or(Some(scope.low)), high: interval.high.or(Some(high)) }
    }
}
