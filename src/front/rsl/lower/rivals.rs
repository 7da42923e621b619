//! Finds the earlier equations or updates that may be about the same element, without comparing every pair.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The positions of the items so far. Two with different keys are about different elements, and one without a key
/// may be about any.
pub(super) struct Rivals<K> {
    keyed: FxHashMap<K, Vec<usize>>,
    keyless: Vec<usize>,
    count: usize,
}

impl<K> Default for Rivals<K> {
    fn default() -> Self {
        Self { keyed: FxHashMap::default(), keyless: Vec::new(), count: 0 }
    }
}

impl<K: Hash + Eq> Rivals<K> {
    /// Adds the next item, and gives the positions of its rivals in increasing order.
    pub fn add(&mut self, key: Option<K>) -> Vec<usize> {
        let position = self.count;
        self.count += 1;
        let Some(key) = key else {
            self.keyless.push(position);
            return (0..position).collect();
        };
        let alike = self.keyed.entry(key).or_default();
        let rivals = alike.iter().merge(&self.keyless).copied().collect();
        alike.push(position);
        rivals
    }
}
