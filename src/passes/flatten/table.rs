//! The entries of a symbolic set, map or array, shared so that changing one does not cost as much as all.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use itertools::{Either, EitherOrBoth, Itertools};
use rustc_hash::FxBuildHasher;

use crate::ir::Value;

/// A sorted map, held as the one that it was first built as and the changes since. Work on two tables with the same
/// original, such as a variable's old and new value, looks only at the changes.
#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    original: Arc<Original<T>>,
    /// `None` removes an entry. No change restates the original.
    changes: Arc<BTreeMap<Value, Option<T>>>,
    len: usize,
    /// The sum of the entries' fingerprints, which is the same however the table came about.
    fingerprint: u64,
}

#[derive(Debug)]
struct Original<T> {
    entries: BTreeMap<Value, T>,
    fingerprint: u64,
}

/// Not linear in the entry, or else sums would not tell which key has which value.
fn fingerprint(key: &Value, entry: &impl Hash) -> u64 {
    let hash = FxBuildHasher.hash_one((key, entry));
    (hash ^ (hash >> 32)).wrapping_mul(hash | 1)
}

/// Pairs up two sequences that are sorted by key.
pub(super) fn aligned<K: Ord + Copy, A, B>(
    a: impl IntoIterator<Item = (K, A)>,
    b: impl IntoIterator<Item = (K, B)>,
) -> impl Iterator<Item = (K, EitherOrBoth<A, B>)> {
    a.into_iter().merge_join_by(b, |a, b| a.0.cmp(&b.0)).map(|pair| {
        let key = pair.as_ref().map_any(|left| left.0, |right| right.0).reduce(|left, _| left);
        (key, pair.map_any(|left| left.1, |right| right.1))
    })
}

impl<T> Table<T> {
    fn of(original: Arc<Original<T>>) -> Self {
        Self { changes: Arc::default(), len: original.entries.len(), fingerprint: original.fingerprint, original }
    }

    /// The table without its changes.
    pub fn original(&self) -> Self {
        Self::of(self.original.clone())
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The entries that the first change to a clone copies.
    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    pub fn get(&self, key: &Value) -> Option<&T> {
        self.changes.get(key).map_or_else(|| self.original.entries.get(key), Option::as_ref)
    }

    /// The entries, in the order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = (&Value, &T)> {
        aligned(&self.original.entries, &*self.changes).filter_map(|(key, pair)| match pair {
            EitherOrBoth::Left(entry) => Some((key, entry)),
            EitherOrBoth::Right(change) | EitherOrBoth::Both(_, change) => Some((key, change.as_ref()?)),
        })
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.iter().map(|(_, entry)| entry)
    }

    /// The entries, or at least those that `other` lacks.
    pub fn beyond<'t>(&'t self, other: Option<&'t Self>) -> impl Iterator<Item = (&'t Value, &'t T)> {
        match other {
            Some(other) => Either::Left(self.beside(other).filter_map(|(key, pair)| Some((key, pair.left()?)))),
            None => Either::Right(self.iter()),
        }
    }

    /// The entries of both tables by key, in order. Keys at which they are the same may be left out.
    pub fn beside<'t>(&'t self, other: &'t Self) -> impl Iterator<Item = (&'t Value, EitherOrBoth<&'t T>)> {
        if !Arc::ptr_eq(&self.original, &other.original) {
            return Either::Left(aligned(self.iter(), other.iter()));
        }
        let keys = self.changes.keys().merge(other.changes.keys()).dedup();
        Either::Right(keys.filter_map(|key| match (self.get(key), other.get(key)) {
            (Some(a), Some(b)) => Some((key, EitherOrBoth::Both(a, b))),
            (a, b) => Some((key, a.map(EitherOrBoth::Left).or(b.map(EitherOrBoth::Right))?)),
        }))
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    /// Gives `key` this entry, or none.
    pub fn set(&mut self, key: &Value, entry: Option<T>) {
        let [old, new] = [self.get(key), entry.as_ref()].map(|entry| entry.map(|entry| fingerprint(key, entry)));
        self.len = self.len + usize::from(new.is_some()) - usize::from(old.is_some());
        self.fingerprint = self.fingerprint.wrapping_add(new.unwrap_or(0)).wrapping_sub(old.unwrap_or(0));
        let changes = Arc::make_mut(&mut self.changes);
        if self.original.entries.get(key) == entry.as_ref() {
            changes.remove(key);
        } else {
            changes.insert(key.clone(), entry);
        }
    }

    /// What `combine` makes of the two tables' entries at each key. Of two that are the same it must make that one.
    pub fn combined<E>(
        &self,
        other: &Self,
        mut combine: impl FnMut(EitherOrBoth<&T>) -> Result<Option<T>, E>,
    ) -> Result<Self, E> {
        let entries = self.beside(other).map(|(key, pair)| Ok((key, combine(pair)?)));
        if !Arc::ptr_eq(&self.original, &other.original) {
            return entries.filter_map_ok(|(key, entry)| Some((key.clone(), entry?))).collect();
        }
        let mut table = self.clone();
        entries.process_results(|entries| entries.for_each(|(key, entry)| table.set(key, entry)))?;
        Ok(table)
    }
}

impl<T: Hash> FromIterator<(Value, T)> for Table<T> {
    fn from_iter<Entries: IntoIterator<Item = (Value, T)>>(entries: Entries) -> Self {
        let entries = BTreeMap::from_iter(entries);
        let fingerprint = entries.iter().map(|(key, entry)| fingerprint(key, entry)).fold(0, u64::wrapping_add);
        Self::of(Arc::new(Original { entries, fingerprint }))
    }
}

impl<T: Eq> PartialEq for Table<T> {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
            && self.beside(other).all(|(_, pair)| pair.both().is_some_and(|(a, b)| a == b))
    }
}

impl<T: Eq> Eq for Table<T> {}

impl<T> Hash for Table<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_that_share_an_original_behave_as_copies() {
        let mut random = fastrand::Rng::with_seed(3);
        let first: BTreeMap<Value, u8> = (0..4).map(|key| (Value::int(key), 0)).collect();
        let mut all = vec![(Table::from_iter(first.clone()), first)];
        for _ in 0..500 {
            let (mut table, mut copy) = random.choice(&all).unwrap().clone();
            let (key, entry) = (Value::int(random.u8(..6)), random.bool().then(|| random.u8(..2)));
            table.set(&key, entry);
            copy.remove(&key);
            copy.extend(entry.map(|entry| (key, entry)));
            assert!(table.iter().eq(&copy) && table.len() == copy.len());
            let rebuilt = Table::from_iter(copy.clone());
            assert_eq!(table, rebuilt);

            let (other, other_copy) = random.choice(&all).unwrap();
            assert_eq!(table == *other, copy == *other_copy);
            let greater = |pair: EitherOrBoth<&u8>| Ok::<_, ()>(pair.both().map(|(a, b)| *a.max(b)));
            assert_eq!(table.combined(other, greater), rebuilt.combined(other, greater));
            all.push((table, copy));
        }
    }
}
