//! The elements of a list value, shared between lists so that recursion over a long one is not quadratic.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use super::Value;

/// A list shorter than this is copied, and gets no spare slots.
pub(super) const LONG: usize = 32;

/// A sequence of values that never changes.
///
/// It is a window on a buffer whose slots are each written once. A tail is a smaller window, and a concatenation a
/// larger one if the slots beside it are still free.
#[derive(Clone)]
pub struct List {
    buffer: Arc<Vec<OnceLock<Value>>>,
    start: usize,
    end: usize,
}

impl List {
    /// The number of elements.
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// Whether there is no element.
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The element at an index, counted from 0.
    pub fn get(&self, index: usize) -> Option<&Value> {
        self.buffer[self.start..self.end].get(index)?.get()
    }

    /// The elements in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> + Clone {
        self.buffer[self.start..self.end].iter().filter_map(OnceLock::get)
    }

    pub(super) fn tail(&self) -> List {
        List { start: self.end.min(self.start + 1), ..self.clone() }
    }

    pub(super) fn followed_by(&self, other: &List) -> List {
        let grown = if self.len() >= other.len() {
            self.fill(self.end, other).map(|()| List { end: self.end + other.len(), ..self.clone() })
        } else {
            let start = other.start.checked_sub(self.len());
            start.and_then(|start| other.fill(start, self).map(|()| List { start, ..other.clone() }))
        };
        grown.unwrap_or_else(|| {
            let length = self.len() + other.len();
            let spare = if length < LONG { 0 } else { length / 4 };
            let free = || std::iter::repeat_with(OnceLock::new).take(spare);
            let filled = self.iter().chain(other.iter()).cloned().map(OnceLock::from);
            List { buffer: Arc::new(free().chain(filled).chain(free()).collect()), start: spare, end: spare + length }
        })
    }

    /// Writes `elements` into the buffer from `start` on, unless a slot is missing or taken.
    fn fill(&self, start: usize, elements: &List) -> Option<()> {
        let slots = self.buffer.get(start..start + elements.len())?;
        slots.iter().zip(elements.iter()).try_for_each(|(slot, element)| slot.set(element.clone()).ok())
    }

    pub(super) fn shares_buffer_with(&self, other: &List) -> bool {
        Arc::ptr_eq(&self.buffer, &other.buffer)
    }

    /// The elements, without those in slots that `other` covers too.
    pub(super) fn beyond(&self, other: Option<&List>) -> impl Iterator<Item = &Value> {
        let shared = other.filter(|other| self.shares_buffer_with(other));
        let within = |position: usize| position.clamp(self.start, self.end);
        let (from, to) = shared.map_or((self.end, self.end), |other| (within(other.start), within(other.end)));
        self.buffer[self.start..from].iter().chain(&self.buffer[to..self.end]).filter_map(OnceLock::get)
    }

    /// The number of slots that only this list keeps alive.
    pub(super) fn unshared_slots(&self) -> usize {
        if Arc::strong_count(&self.buffer) == 1 { self.buffer.len() } else { 0 }
    }
}

impl FromIterator<Value> for List {
    fn from_iter<Values: IntoIterator<Item = Value>>(values: Values) -> Self {
        let buffer: Vec<_> = values.into_iter().map(OnceLock::from).collect();
        List { start: 0, end: buffer.len(), buffer: Arc::new(buffer) }
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> Self {
        values.into_iter().collect()
    }
}

impl<const LENGTH: usize> From<[Value; LENGTH]> for List {
    fn from(values: [Value; LENGTH]) -> Self {
        values.into_iter().collect()
    }
}

impl PartialEq for List {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other.iter())
    }
}

impl Eq for List {}

impl PartialOrd for List {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for List {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other.iter())
    }
}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        self.iter().for_each(|element| element.hash(state));
    }
}

impl fmt::Debug for List {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_that_share_a_buffer_behave_as_copies() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut lists = vec![(List::from([]), Vec::new())];
        for number in 0..3000 {
            let (list, copy) = lists[lists.len() - 1 - random.usize(..lists.len().min(3))].clone();
            let extra = vec![Value::int(number); random.usize(..4)];
            lists.push(match random.u8(..3) {
                0 => (list.tail(), copy.into_iter().skip(1).collect()),
                1 => (list.followed_by(&extra.clone().into()), [copy, extra].concat()),
                _ => (List::from(extra.clone()).followed_by(&list), [extra, copy].concat()),
            });
        }
        assert!(lists.iter().any(|(list, _)| list.len() > 4 * LONG));
        assert!(lists.iter().all(|(list, copy)| list.len() == copy.len() && list.iter().eq(copy)));
    }
}
