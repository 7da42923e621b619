//! Lists of objects, each under an object and a reference.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::{Link, ObjectId, ReferenceId};

/// Sorted by key. The entries of one key are in the order of their list.
#[derive(Clone, Debug, Default)]
pub(super) struct Links {
    keys: Vec<u64>,
    targets: Vec<ObjectId>,
}

fn key(source: ObjectId, reference: ReferenceId) -> u64 {
    (source.index() as u64) << 32 | reference.index() as u64
}

fn link(key: u64, target: ObjectId) -> Link {
    let (source, reference) = ((key >> 32) as usize, key as u32 as usize);
    Link { source: ObjectId::new(source), reference: ReferenceId::new(reference), target }
}

impl Links {
    pub(super) fn new(mut links: Vec<Link>) -> Self {
        links.sort_by_key(|link| key(link.source, link.reference));
        let mut table = Links::default();
        links.into_iter().for_each(|link| table.push(link));
        table
    }

    /// Adds a link whose key is no less than any here.
    pub(super) fn push(&mut self, link: Link) {
        self.keys.push(key(link.source, link.reference));
        self.targets.push(link.target);
    }

    pub(super) fn clear(&mut self) {
        self.keys.clear();
        self.targets.clear();
    }

    pub(super) fn copy_from(&mut self, other: &Links) {
        self.keys.clone_from(&other.keys);
        self.targets.clone_from(&other.targets);
    }

    fn range(&self, source: ObjectId, reference: ReferenceId) -> Range<usize> {
        let wanted = key(source, reference);
        let start = self.keys.partition_point(|&key| key < wanted);
        match self.keys.get(start..start + 2) {
            Some(&[first, second]) if second != wanted => start..start + usize::from(first == wanted),
            _ => start..start + self.keys[start..].partition_point(|&key| key == wanted),
        }
    }

    pub(super) fn targets(&self, source: ObjectId, reference: ReferenceId) -> &[ObjectId] {
        &self.targets[self.range(source, reference)]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Link> + '_ {
        self.keys.iter().zip(&self.targets).map(|(&key, &target)| link(key, target))
    }

    /// Puts a link at `position` in its list, or at the end.
    pub(super) fn insert(&mut self, link: Link, position: Option<usize>) {
        let range = self.range(link.source, link.reference);
        let at = position.map_or(range.end, |position| range.end.min(range.start + position));
        self.keys.insert(at, key(link.source, link.reference));
        self.targets.insert(at, link.target);
    }

    pub(super) fn remove(&mut self, link: Link) {
        if let Some(at) = self.range(link.source, link.reference).find(|&at| self.targets[at] == link.target) {
            self.keys.remove(at);
            self.targets.remove(at);
        }
    }

    /// Renumbers both ends by a map that keeps their order, and drops the links of objects that it drops.
    pub(super) fn renumber(&mut self, number: impl Fn(ObjectId) -> Option<ObjectId>) {
        let mut kept = 0;
        for at in 0..self.keys.len() {
            let old = link(self.keys[at], self.targets[at]);
            if let (Some(source), Some(target)) = (number(old.source), number(old.target)) {
                (self.keys[kept], self.targets[kept]) = (key(source, old.reference), target);
                kept += 1;
            }
        }
        self.keys.truncate(kept);
        self.targets.truncate(kept);
    }
}
