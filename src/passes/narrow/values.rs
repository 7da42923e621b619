//! The abstract domain: an interval, which may have holes if it is small.

use crate::ir::Interval;

/// A set of integers, never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Values {
    /// The least interval that holds them.
    range: Interval,
    /// Bit `i` is set if `range.low + i` is no member. Zero unless the range is small.
    holes: u64,
}

impl Values {
    pub(super) const FALSE: Values = Values::only(0);
    pub(super) const TRUE: Values = Values::only(1);
    pub(super) const EITHER: Values = Values::within(Interval::new(0, 1));

    pub(super) const fn only(value: i128) -> Values {
        Values::within(Interval::new(value, value))
    }

    /// All of `range`, which is not empty.
    pub(super) const fn within(range: Interval) -> Values {
        Values { range, holes: 0 }
    }

    pub(super) fn range(self) -> Interval {
        self.range
    }

    pub(super) fn single(self) -> Option<i128> {
        self.range.single()
    }

    /// Whether each member is tracked.
    pub(super) fn is_small(self) -> bool {
        window(self.range).is_some()
    }

    /// A set that holds both.
    pub(super) fn join(self, other: Values) -> Values {
        let range = self.range.hull(other.range);
        match window(range) {
            _ if self == other => self,
            Some((low, all)) => Values { range, holes: all & !(self.members_from(low) | other.members_from(low)) },
            None => Values::within(range),
        }
    }

    /// The members of both, if there are any.
    pub(super) fn meet(self, other: Values) -> Option<Values> {
        let range = self.range.meet(other.range);
        if range.is_empty() {
            return None;
        }
        match window(range).filter(|_| self.holes | other.holes != 0) {
            Some((low, all)) => Values::of_members(low, all & self.members_from(low) & other.members_from(low)),
            None => Some(Values::within(range)),
        }
    }

    /// A set that holds all members but `value`, if there are any.
    pub(super) fn without(self, value: i128) -> Option<Values> {
        let Interval { low, high } = self.range;
        match window(self.range) {
            _ if !self.range.contains(value) => Some(self),
            Some((low, all)) => Values::of_members(low, all & !self.holes & !(1 << (value - low))),
            None if low == Some(value) => Some(Values::within(Interval { low: Some(value.saturating_add(1)), high })),
            None if high == Some(value) => Some(Values::within(Interval { low, high: Some(value.saturating_sub(1)) })),
            None => Some(self),
        }
    }

    /// The members among the 64 integers from `base` on, as bits.
    fn members_from(self, base: i128) -> u64 {
        let Some((low, all)) = window(self.range.meet(Interval::new(base, base.saturating_add(63)))) else { return 0 };
        let holes = self.range.low.filter(|_| self.holes != 0).map_or(0, |own| self.holes >> (low - own));
        (all & !holes) << (low - base)
    }

    fn of_members(base: i128, members: u64) -> Option<Values> {
        let (first, last) = (members.trailing_zeros(), members.checked_ilog2()?);
        let range = Interval::new(base + i128::from(first), base + i128::from(last));
        Some(Values { range, holes: (u64::MAX >> (63 - last) & !members) >> first })
    }
}

/// The least member of an interval of 1 to 64 members, and a bit for each.
fn window(range: Interval) -> Option<(i128, u64)> {
    let size = range.size().filter(|size| (1..=64).contains(size))?;
    Some((range.low?, u64::MAX >> (64 - size)))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    fn abstracted(members: &BTreeSet<i128>) -> Values {
        members.iter().copied().map(Values::only).reduce(Values::join).unwrap()
    }

    fn members(values: Option<Values>) -> BTreeSet<i128> {
        (-99..99).filter(|&value| values.is_some_and(|values| values.meet(Values::only(value)).is_some())).collect()
    }

    proptest! {
        #[test]
        fn operations_lose_no_member_and_are_exact_on_small_sets(
            a in prop::collection::btree_set(-40..40_i128, 1..9),
            b in prop::collection::btree_set(-40..40_i128, 1..9),
        ) {
            let (left, right, removed) = (abstracted(&a), abstracted(&b), *b.first().unwrap());
            let results = [Some(left.join(right)), left.meet(right), left.without(removed)].map(members);
            let exact = [&a | &b, &a & &b, &a - &BTreeSet::from([removed])];
            for (result, exact) in results.iter().zip(&exact) {
                prop_assert!(result.is_superset(exact));
                prop_assert!(result == exact || !left.join(right).is_small());
            }
        }
    }
}
