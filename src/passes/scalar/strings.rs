//! Strings as scalars. Each stands for itself by a number, so that it is compared, chosen and stored like any other.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use num_traits::ToPrimitive;

use super::{Circuit, Sort};
use crate::ir::{Interval, strings};

/// Longer constants are not joined, as a few nodes can double a string many times.
const LONGEST_FOLDED: usize = 1 << 16;

/// The operations that take or give strings. They are total, with SMT-LIB's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StringOperator {
    /// One string after another.
    Concatenate,
    /// The number of characters.
    Length,
    /// Of a string, an offset counted from 0, and a greatest length.
    Substring,
    /// The number that a string of digits stands for, or else -1.
    FromNumeral,
    /// The digits of a number; none if it is negative.
    ToNumeral,
}

impl StringOperator {
    /// The sorts of the operands, and that of the result.
    pub fn signature(self) -> (&'static [Sort], Sort) {
        match self {
            StringOperator::Concatenate => (&[Sort::String, Sort::String], Sort::String),
            StringOperator::Length | StringOperator::FromNumeral => (&[Sort::String], Sort::Int),
            StringOperator::Substring => (&[Sort::String, Sort::Int, Sort::Int], Sort::String),
            StringOperator::ToNumeral => (&[Sort::Int], Sort::String),
        }
    }

    /// An interval that holds every result.
    pub(super) fn range(self) -> Interval {
        match self {
            StringOperator::Length => Interval::NATURAL,
            StringOperator::FromNumeral => Interval { low: Some(-1), high: None },
            StringOperator::Concatenate | StringOperator::Substring | StringOperator::ToNumeral => Interval::ALL,
        }
    }
}

/// The strings met so far, by their numbers. It only grows, and all circuits that derive from one share it.
/// So a string that a solver comes up with has the same number in the system that its path is decoded with.
#[derive(Clone, Debug)]
pub(super) struct StringTable(Arc<Mutex<IndexSet<Arc<str>>>>);

impl Default for StringTable {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(IndexSet::from([Arc::from("")]))))
    }
}

impl StringTable {
    fn entries(&self) -> MutexGuard<'_, IndexSet<Arc<str>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Circuit {
    /// The number of a string, in this circuit and in every copy of it. That of the empty string is 0.
    pub fn string_number(&self, text: &str) -> i128 {
        self.strings.entries().insert_full(text.into()).0 as i128
    }

    /// The string that has been given this number.
    pub fn string(&self, number: i128) -> Option<Arc<str>> {
        self.strings.entries().get_index(number.try_into().ok()?).cloned()
    }

    /// The result of an operator, unless an operand is not known or the result is too large.
    pub(super) fn string_result(
        &self,
        operator: StringOperator,
        operands: impl Iterator<Item = Option<i128>>,
    ) -> Option<i128> {
        let text = match (operator, &operands.collect::<Option<Vec<_>>>()?[..]) {
            (StringOperator::Length, &[text]) => return Some(self.string(text)?.chars().count() as i128),
            (StringOperator::FromNumeral, &[text]) => return strings::numeral_value(&self.string(text)?).to_i128(),
            (StringOperator::ToNumeral, &[number]) => strings::numeral(&number.into()),
            (StringOperator::Substring, &[text, offset, count]) => {
                strings::substring(&self.string(text)?, &offset.into(), &count.into())
            }
            (StringOperator::Concatenate, &[left, right]) => {
                Some([self.string(left)?, self.string(right)?].concat()).filter(|text| text.len() <= LONGEST_FOLDED)?
            }
            _ => return None,
        };
        Some(self.string_number(&text))
    }
}
