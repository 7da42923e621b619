//! Integers as rows of bits.

use super::{Bit, Simulation};
use crate::ir::Interval;

/// A number in two's complement, least significant bit first. The last bit is the sign, and goes on for ever.
/// That of a natural number is the constant false, and so costs no gate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Word(Vec<Bit>);

impl Word {
    /// There must be at least one bit.
    pub(super) fn signed(mut bits: Vec<Bit>) -> Word {
        while matches!(bits[..], [.., below, top] if below == top) {
            bits.pop();
        }
        Word(bits)
    }

    pub(super) fn natural(bits: impl IntoIterator<Item = Bit>) -> Word {
        Word::signed(bits.into_iter().chain([Bit::FALSE]).collect())
    }

    pub(crate) fn constant(value: i128) -> Word {
        Word((0..signed_width(value)).map(|place| Bit::from(value >> place & 1 == 1)).collect())
    }

    /// The number of bits, with the sign.
    pub(super) fn width(&self) -> usize {
        self.0.len()
    }

    pub(super) fn bit(&self, place: usize) -> Bit {
        self.0[place.min(self.0.len() - 1)]
    }

    pub(super) fn sign(&self) -> Bit {
        self.0[self.0.len() - 1]
    }

    pub(super) fn is_constant(&self) -> bool {
        self.0.iter().all(|bit| bit.is_constant())
    }

    /// Times two to the power of `places`.
    pub(super) fn shifted(&self, places: usize) -> Word {
        Word::signed([&vec![Bit::FALSE; places][..], &self.0].concat())
    }

    /// The same number, if it lies in `range`: the leading bits that the ends have in common become constants.
    pub(super) fn within(self, range: Interval) -> Word {
        let Some((low, high)) = range.ends() else { return self };
        let bit = |place: usize| {
            let is_fixed = low >> place == high >> place;
            if is_fixed { Bit::from(low >> place & 1 == 1) } else { self.bit(place) }
        };
        Word::signed((0..signed_width(low).max(signed_width(high))).map(bit).collect())
    }

    /// The number in a simulation, if it fits 128 bits.
    pub(crate) fn value(&self, simulation: &Simulation) -> Option<i128> {
        let sign = -i128::from(simulation.truth(self.sign()));
        self.0.iter().rev().try_fold(sign, |high, &bit| Some(high.checked_mul(2)? + i128::from(simulation.truth(bit))))
    }
}

/// The bits that `value` needs in two's complement.
pub(super) fn signed_width(value: i128) -> usize {
    129 - (if value < 0 { !value } else { value }).leading_zeros() as usize
}
