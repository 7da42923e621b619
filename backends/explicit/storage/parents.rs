//! For each state, the number of the one that it was first reached from, in little more than a byte.
//!
//! In a breadth-first search, states that are found one after another have nearly the same parent.

use super::{Buffer, Column};
use crate::backends::explicit::limits::{Memory, Stop};

const BLOCK: usize = 16;
/// The offset of a parent that is kept among the exceptions.
const FAR: u8 = u8::MAX;

pub(crate) struct Parents {
    /// The parent of each block's first state.
    bases: Column<u32>,
    /// How far each state's parent lies beyond its block's base.
    offsets: Column<u8>,
    /// States with their parents, in order.
    exceptions: Buffer<(u32, u32)>,
}

impl Parents {
    pub(crate) fn new(memory: &Memory) -> Self {
        Parents { bases: Column::new(memory), offsets: Column::new(memory), exceptions: Buffer::new(memory) }
    }

    pub(crate) fn len(&self) -> usize {
        self.offsets.len()
    }

    /// Nothing may be pushed after a failure.
    #[inline]
    pub(crate) fn push(&mut self, parent: usize) -> Result<(), Stop> {
        let (state, parent) = (self.len(), parent as u32);
        if state.is_multiple_of(BLOCK) {
            self.bases.push(parent)?;
        }
        let offset = parent.checked_sub(self.bases[state / BLOCK]).and_then(|offset| u8::try_from(offset).ok());
        if offset.is_none_or(|offset| offset == FAR) {
            self.exceptions.push((state as u32, parent))?;
        }
        self.offsets.push(offset.unwrap_or(FAR))
    }

    #[inline]
    pub(crate) fn get(&self, state: usize) -> usize {
        match self.offsets[state] {
            FAR => self.exceptions[self.exceptions.partition_point(|&(other, _)| (other as usize) < state)].1 as usize,
            offset => self.bases[state / BLOCK] as usize + usize::from(offset),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parents_come_back_however_far_apart_they_are() {
        let mut random = fastrand::Rng::with_seed(1);
        let wanted: Vec<usize> = (0..5000).map(|state| state + random.usize(..1 << (state / 250))).collect();
        let mut parents = Parents::new(&Memory::new(1 << 20));
        wanted.iter().for_each(|&parent| parents.push(parent).unwrap());
        assert!((0..parents.len()).map(|state| parents.get(state)).eq(wanted));
    }
}
