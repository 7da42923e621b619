//! A vector for what a round of the search holds for a while.

use std::ops::{Deref, DerefMut};

use crate::backends::explicit::limits::{Lease, Memory, Stop};

pub(crate) struct Buffer<T> {
    items: Vec<T>,
    lease: Lease,
}

impl<T: Copy> Buffer<T> {
    pub(crate) fn new(memory: &Memory) -> Self {
        Buffer { items: Vec::new(), lease: memory.lease() }
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) -> Result<(), Stop> {
        self.push_row(item, &[])
    }

    /// Appends an item and those after it, or nothing.
    #[inline]
    pub(crate) fn push_row(&mut self, first: T, rest: &[T]) -> Result<(), Stop> {
        if self.items.capacity() - self.items.len() <= rest.len() {
            self.grow(1 + rest.len())?;
        }
        self.items.push(first);
        // Rows are short: a loop beats a call to copy memory.
        rest.iter().for_each(|&item| self.items.push(item));
        Ok(())
    }

    /// Makes it hold just `len` copies of an item.
    pub(crate) fn reset(&mut self, len: usize, item: T) -> Result<(), Stop> {
        self.items.clear();
        if self.items.capacity() < len {
            self.grow(len)?;
        }
        self.items.resize(len, item);
        Ok(())
    }

    /// Keeps the memory for reuse.
    pub(crate) fn clear(&mut self) {
        self.items.clear();
    }

    #[cold]
    fn grow(&mut self, room: usize) -> Result<(), Stop> {
        let (len, old) = (self.items.len(), self.items.capacity());
        let capacity = (old + old / 2).max(len + room);
        self.lease.grow((capacity - old) * size_of::<T>())?;
        self.items.try_reserve_exact(capacity - len).map_err(|_| Stop::Memory)
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
