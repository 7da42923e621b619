//! A value for each situation that an operator has met, numbered in the order of meeting.

use std::ops::{Index, IndexMut};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Situation;
use crate::graph::StateId;

/// Most states are in one situation, and a search meets states with near numbers together. So the first situation of
/// each is found by the state's number, which misses the cache far less than hashing does.
#[derive(Clone, Default)]
pub(super) struct Entries<T> {
    list: Vec<(Situation, T)>,
    /// One more than the number of the entry, or zero.
    firsts: SecondaryMap<StateId, u32>,
    others: FxHashMap<Situation, u32>,
}

impl<T: Default> Entries<T> {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn situation(&self, number: u32) -> Situation {
        self.list[number as usize].0
    }

    pub fn find(&self, situation: Situation) -> Option<u32> {
        let first = self.firsts[situation.state].checked_sub(1)?;
        if self.situation(first) == situation { Some(first) } else { self.others.get(&situation).copied() }
    }

    pub fn find_or_add(&mut self, situation: Situation) -> u32 {
        self.find(situation).unwrap_or_else(|| {
            let number = self.list.len() as u32;
            self.list.push((situation, T::default()));
            match &mut self.firsts[situation.state] {
                first @ 0 => *first = number + 1,
                _ => _ = self.others.insert(situation, number),
            }
            number
        })
    }
}

impl<T> Index<u32> for Entries<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.list[number as usize].1
    }
}

impl<T> IndexMut<u32> for Entries<T> {
    fn index_mut(&mut self, number: u32) -> &mut T {
        &mut self.list[number as usize].1
    }
}
