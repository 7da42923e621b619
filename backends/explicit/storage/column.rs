//! A vector in pages, so that growing never copies it or holds it twice.

use std::ops::{Index, IndexMut};

use crate::backends::explicit::limits::{Lease, Memory, Stop};

const PAGE: usize = 4096;

pub(crate) struct Column<T> {
    pages: Vec<Vec<T>>,
    len: usize,
    lease: Lease,
}

impl<T: Copy> Column<T> {
    pub(crate) fn new(memory: &Memory) -> Self {
        Column { pages: Vec::new(), len: 0, lease: memory.lease() }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) -> Result<(), Stop> {
        if self.len == self.pages.len() * PAGE {
            self.pages.push(self.lease.allocate(PAGE)?);
        }
        self.pages[self.len / PAGE].push(item);
        self.len += 1;
        Ok(())
    }

    /// Appends `item` until there are `len` items.
    pub(crate) fn pad(&mut self, len: usize, item: T) -> Result<(), Stop> {
        (self.len..len).try_for_each(|_| self.push(item))
    }

    pub(crate) fn get(&self, position: usize) -> Option<T> {
        (position < self.len).then(|| self[position])
    }

    pub(crate) fn last(&self) -> Option<T> {
        self.get(self.len.checked_sub(1)?)
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        self.pages[self.len / PAGE].pop()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = T> {
        self.pages.iter().flatten().copied()
    }
}

impl<T> Index<usize> for Column<T> {
    type Output = T;

    fn index(&self, position: usize) -> &T {
        &self.pages[position / PAGE][position % PAGE]
    }
}

impl<T> IndexMut<usize> for Column<T> {
    fn index_mut(&mut self, position: usize) -> &mut T {
        &mut self.pages[position / PAGE][position % PAGE]
    }
}
