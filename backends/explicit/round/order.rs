//! The order in which one thread would have met a round's successors.

const WORD: usize = u64::BITS as usize;

/// Where a successor comes from: its source, and its place among the successors of that state's chunk.
/// Origins compare as a single thread would meet them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Origin(pub(super) u64);

impl Origin {
    pub(super) fn new(source: usize, place: usize) -> Origin {
        Origin(((source as u64) << u32::BITS) | place as u64)
    }

    pub(super) fn source(self) -> usize {
        (self.0 >> u32::BITS) as usize
    }
}

pub(super) struct Order {
    first_source: usize,
    /// The number that the first new state gets.
    first_new: usize,
    /// A chunk has two to this power of states.
    chunk_bits: u32,
    /// The place of each chunk's first successor.
    starts: Vec<usize>,
    /// A bit for each place at which a new state is first seen, in words; with the number of such places before each.
    firsts: Vec<(u64, usize)>,
    pub(super) successors: usize,
    pub(super) new_states: usize,
}

impl Order {
    /// From the number of successors of each chunk, and the earliest origin of each new state.
    pub(super) fn new(
        first_source: usize,
        first_new: usize,
        chunk_bits: u32,
        chunks: impl Iterator<Item = usize>,
        sightings: impl Iterator<Item = Origin>,
    ) -> Order {
        let mut successors = 0;
        let starts = chunks.map(|count| post_increment(&mut successors, count)).collect();
        let firsts = vec![(0, 0); successors.div_ceil(WORD)];
        let mut order = Order { first_source, first_new, chunk_bits, starts, firsts, successors, new_states: 0 };
        sightings.for_each(|origin| {
            let place = order.place(origin);
            order.firsts[place / WORD].0 |= 1 << (place % WORD);
        });
        for (bits, before) in &mut order.firsts {
            *before = post_increment(&mut order.new_states, bits.count_ones() as usize);
        }
        order
    }

    /// How many of the round's successors come before this one.
    #[inline]
    pub(super) fn place(&self, origin: Origin) -> usize {
        self.starts[(origin.source() - self.first_source) >> self.chunk_bits] + origin.0 as u32 as usize
    }

    /// How many new states are seen before this origin.
    #[inline]
    pub(super) fn rank(&self, origin: Origin) -> usize {
        let place = self.place(origin);
        let (bits, before) = self.firsts[place / WORD];
        before + (bits & ((1 << (place % WORD)) - 1)).count_ones() as usize
    }

    /// The number of the new state that is first seen at this origin.
    #[inline]
    pub(super) fn number(&self, origin: Origin) -> usize {
        self.first_new + self.rank(origin)
    }
}

fn post_increment(total: &mut usize, amount: usize) -> usize {
    std::mem::replace(total, *total + amount)
}
