//! The levels of a system's bits.
//!
//! A bit of the state has three in a row: its value now, in the next state, and at the start of a loop.
//! A bit of a choice has one.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::diagram::{Bdd, Level};
use super::limits::Outcome;
use super::orders::{Order, Structure};
use crate::passes::aig::Encoding;
use crate::passes::scalar::{Circuit, SlotId, SlotKind};

const STATE_LEVELS: Level = 3;

/// The level of a state bit's next value.
pub(super) fn next(now: Level) -> Level {
    now + 1
}

/// The level of a state bit's value at the start of a loop.
pub(super) fn saved(now: Level) -> Level {
    now + 2
}

/// The bits of one slot.
pub(super) struct Field {
    pub encoding: Encoding,
    /// The least significant first.
    pub levels: Vec<Level>,
}

pub(super) struct Variables {
    pub fields: BTreeMap<SlotId, Field>,
    /// The choices that a step reads from the next value of a state slot, not from bits of their own.
    pub twins: FxHashMap<SlotId, SlotId>,
    /// Spare state bits, for a formula's tableau.
    pub flags: Vec<Level>,
    /// The bits of the state that something reads, in order.
    pub state: Vec<Level>,
    /// Its other bits, in order.
    pub unread: Vec<Level>,
    /// The bits of the choices, and the next values of the unread bits, in order.
    pub choices: Vec<Level>,
    pub count: Level,
}

impl Variables {
    pub fn new(circuit: &Circuit, structure: &Structure<'_>, order: &Order, flags: usize) -> Variables {
        let mut count = 0;
        let mut take = |levels: Level| {
            count += levels;
            count - levels
        };
        let flags = (0..flags).map(|_| take(STATE_LEVELS)).collect();
        let field =
            |(&slot, &encoding): (&SlotId, &Encoding)| (slot, Field { encoding, levels: vec![0; encoding.width] });
        let mut fields: BTreeMap<_, _> = structure.encodings.iter().map(field).collect();
        let (mut state, mut unread, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for block in order {
            let widest = block.iter().map(|slot| structure.encodings[slot].width).max().unwrap_or(0);
            for (place, slot) in (0..widest).rev().cartesian_product(block) {
                let Some(level) = fields.get_mut(slot).and_then(|field| field.levels.get_mut(place)) else { continue };
                let (all, levels) = match circuit[*slot].kind {
                    SlotKind::State if structure.unread.binary_search(slot).is_ok() => (&mut unread, STATE_LEVELS),
                    SlotKind::State => (&mut state, STATE_LEVELS),
                    SlotKind::Choice => (&mut choices, 1),
                };
                *level = take(levels);
                all.push(*level);
            }
        }
        let choices = choices.into_iter().merge(unread.iter().copied().map(next)).collect();
        Variables { fields, twins: structure.twins.clone(), flags, state, unread, choices, count }
    }

    /// The state bits of these slots.
    pub fn bits_of(&self, slots: impl IntoIterator<Item = SlotId>) -> Vec<Level> {
        slots.into_iter().filter_map(|slot| self.fields.get(&slot)).flat_map(|field| &field.levels).copied().collect()
    }
}

impl Field {
    /// The slot's value, given the bits that are true, in order.
    pub fn value(&self, ones: &[Level]) -> i128 {
        let is_set = |level: &Level| ones.binary_search(level).is_ok();
        let sign = -i128::from(self.encoding.is_signed && self.levels.last().is_some_and(is_set));
        let stored = self.levels.iter().rev().fold(sign, |high, level| high << 1 | i128::from(is_set(level)));
        stored.wrapping_add(self.encoding.offset)
    }
}

/// `set`, where each of these state bits also equals its `copy`.
pub(super) fn with_equal(set: &Bdd, bits: &[Level], copy: fn(Level) -> Level) -> Outcome<Bdd> {
    let store = set.store();
    let mut equal = store.constant(true);
    for &bit in bits.iter().sorted_unstable().rev() {
        equal = store.cube([bit])?.iff(&store.cube([copy(bit)])?)?.and(&equal)?;
    }
    set.and(&equal)
}
