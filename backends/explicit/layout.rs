//! Where each slot lies in a packed state.
//!
//! A frame is a state's words followed by words for the choice slots. Unused bits are zero, so
//! equal states have equal words.

use std::ops::Index;

use cranelift_entity::PrimaryMap;

use crate::passes::scalar::{Circuit, SlotId, SlotKind, Valuation};

/// The bits that hold a slot's distance from its lowest value: part of one word, or two whole words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Field {
    pub(super) word: u32,
    pub(super) shift: u32,
    pub(super) bits: u32,
    pub(super) low: i128,
    pub(super) high: i128,
}

impl Field {
    pub(super) fn is_double(&self) -> bool {
        self.bits > u64::BITS
    }

    /// Its bits within each of its words.
    pub(super) fn mask(&self) -> u64 {
        u64::MAX.unbounded_shr(u64::BITS.saturating_sub(self.bits)) << self.shift
    }

    /// The bits that stand for a value within its first word.
    pub(super) fn pattern(&self, value: i128) -> u64 {
        ((value.wrapping_sub(self.low) as u64) << self.shift) & self.mask()
    }

    pub(super) fn read(&self, words: &[u64]) -> i128 {
        let word = self.word as usize;
        let upper = if self.is_double() { i128::from(words[word + 1]) << u64::BITS } else { 0 };
        self.low.wrapping_add(upper | i128::from((words[word] & self.mask()) >> self.shift))
    }

    pub(super) fn write(&self, words: &mut [u64], value: i128) {
        let word = self.word as usize;
        words[word] = (words[word] & !self.mask()) | self.pattern(value);
        if self.is_double() {
            words[word + 1] = (value.wrapping_sub(self.low) >> u64::BITS) as u64;
        }
    }
}

/// A field for each slot.
pub(super) struct Layout {
    fields: PrimaryMap<SlotId, Field>,
    /// At least one.
    pub(super) state_words: usize,
    pub(super) frame_words: usize,
}

impl Layout {
    /// Packs the slots in their order, which keeps the parts of a variable together; or says why it cannot.
    pub(super) fn new(circuit: &Circuit) -> Result<Layout, String> {
        let mut fields: PrimaryMap<SlotId, Field> = PrimaryMap::new();
        for (_, slot) in circuit.slots() {
            let unbounded = || format!("`{}` has infinitely many values; bound it with --int-range", slot.name);
            let (low, high) = slot.range.ends().ok_or_else(unbounded)?;
            let bits = u128::BITS - high.abs_diff(low).leading_zeros();
            fields.push(Field { bits, low, high, ..Field::default() });
        }
        let mut taken: Vec<u32> = Vec::new();
        let mut place = |kind| {
            let first = taken.len();
            for (_, field) in fields.iter_mut().filter(|(id, field)| circuit[*id].kind == kind && field.bits > 0) {
                let recent = taken.len().saturating_sub(8).max(first)..taken.len();
                let word = recent.into_iter().find(|&word| taken[word] + field.bits <= u64::BITS);
                let word = word.unwrap_or(taken.len());
                taken.resize(taken.len().max(word + 1), 0);
                (field.word, field.shift) = (word as u32, taken[word]);
                taken[word] += field.bits;
                taken.extend(field.is_double().then_some(u64::BITS));
            }
            taken.resize(taken.len().max(1), 0);
            taken.len()
        };
        let (state_words, frame_words) = (place(SlotKind::State), place(SlotKind::Choice));
        Ok(Layout { fields, state_words, frame_words })
    }

    /// The frame of a state, with the lowest choices.
    pub(super) fn frame(&self, state: &[u64]) -> Vec<u64> {
        let mut frame = state.to_vec();
        frame.resize(self.frame_words, 0);
        frame
    }

    /// A frame with just the bits of these slots set.
    pub(super) fn bits(&self, slots: impl IntoIterator<Item = SlotId>) -> Vec<u64> {
        let mut frame = vec![0; self.frame_words];
        for field in slots.into_iter().map(|slot| self[slot]) {
            frame[field.word as usize..][..=usize::from(field.is_double())]
                .iter_mut()
                .for_each(|word| *word |= field.mask());
        }
        frame
    }

    /// The size of a valuation's values.
    pub(super) fn valuation_bytes(&self) -> usize {
        self.fields.len() * size_of::<i128>()
    }

    /// The values in a state or a frame.
    pub(super) fn valuation(&self, words: &[u64]) -> Valuation {
        let value = |field: &Field| if (field.word as usize) < words.len() { field.read(words) } else { field.low };
        self.fields.values().map(value).collect()
    }
}

impl Index<SlotId> for Layout {
    type Output = Field;

    fn index(&self, slot: SlotId) -> &Field {
        &self.fields[slot]
    }
}
