//! How a slot's values are stored in bits.

use super::word::signed_width;
use super::{Aig, Bit, Word};
use crate::passes::scalar::{Slot, Sort};

/// An enumeration with at most this many values is held to its range by listing them. Its tests are then
/// known to be exhaustive.
const MOST_LISTED: i128 = 256;

/// A value is stored as its distance from `offset`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encoding {
    low: i128,
    high: i128,
    pub(crate) offset: i128,
    pub(crate) width: usize,
    pub(crate) is_signed: bool,
    is_listed: bool,
}

impl Encoding {
    /// The error says why the slot has none.
    pub(crate) fn of(slot: &Slot) -> Result<Encoding, String> {
        let (low, high) = slot.range.ends().ok_or_else(|| {
            format!("`{}` has no finite range, so it cannot be stored in bits; give one with --int-range", slot.name)
        })?;
        let plain = signed_width(low).max(signed_width(high)) - usize::from(low >= 0);
        let shifted = (u128::BITS - high.abs_diff(low).leading_zeros()) as usize;
        // An offset costs an adder, which one bit is not worth.
        let (offset, width, is_signed) = if shifted + 1 < plain { (low, shifted, false) } else { (0, plain, low < 0) };
        let is_listed = matches!(slot.sort, Sort::Enumeration(_)) && low >= 0 && high < MOST_LISTED;
        Ok(Encoding { low, high, offset, width, is_signed, is_listed })
    }

    /// The number that `bits` stand for.
    pub(crate) fn decode(self, aig: &mut Aig, bits: &[Bit]) -> Word {
        let stored = if self.is_signed { Word::signed(bits.to_vec()) } else { Word::natural(bits.iter().copied()) };
        aig.add(&stored, &Word::constant(self.offset))
    }

    /// The bits that stand for a number in range.
    pub(crate) fn encode(self, aig: &mut Aig, word: &Word) -> Vec<Bit> {
        let stored = aig.subtract(word, &Word::constant(self.offset));
        (0..self.width).map(|place| stored.bit(place)).collect()
    }

    /// Whether a decoded number is one of the slot's values.
    pub(crate) fn is_in_range(self, aig: &mut Aig, word: &Word) -> Bit {
        if self.is_listed {
            let cases: Vec<Bit> = (self.low..=self.high).map(|value| aig.equal(word, &Word::constant(value))).collect();
            return aig.any(cases);
        }
        let outside = [aig.less(word, &Word::constant(self.low)), aig.less(&Word::constant(self.high), word)];
        !aig.any(outside)
    }
}
