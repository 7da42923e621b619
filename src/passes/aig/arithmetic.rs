//! Exact arithmetic on words: each result is as wide as it may need to be.

use super::{Aig, Bit, Word};

impl Aig {
    pub(crate) fn select_word(&mut self, condition: Bit, then: &Word, otherwise: &Word) -> Word {
        let places = 0..then.width().max(otherwise.width());
        Word::signed(places.map(|place| self.select(condition, then.bit(place), otherwise.bit(place))).collect())
    }

    pub(crate) fn equal(&mut self, a: &Word, b: &Word) -> Bit {
        let differences: Vec<Bit> =
            (0..a.width().max(b.width())).map(|place| self.xor(a.bit(place), b.bit(place))).collect();
        !self.any(differences)
    }

    pub(super) fn less(&mut self, a: &Word, b: &Word) -> Bit {
        let places = 0..a.width().max(b.width()) - 1;
        let borrow = places.fold(Bit::FALSE, |borrow, place| self.majority(!a.bit(place), b.bit(place), borrow));
        self.majority(a.sign(), !b.sign(), borrow)
    }

    pub(super) fn add(&mut self, a: &Word, b: &Word) -> Word {
        self.add_or_subtract(a, b, Bit::FALSE)
    }

    pub(super) fn subtract(&mut self, a: &Word, b: &Word) -> Word {
        self.add_or_subtract(a, b, Bit::TRUE)
    }

    pub(super) fn multiply(&mut self, a: &Word, b: &Word) -> Word {
        // The order is fixed, so that `a * b` and `b * a` are one circuit.
        let rank = |word: &Word| {
            (!word.is_constant(), word.width(), (0..word.width()).map(|place| word.bit(place)).collect::<Vec<_>>())
        };
        let (factor, other) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
        if factor.is_constant() {
            return self.scale(other, factor);
        }
        let zero = Word::constant(0);
        (0..factor.width()).fold(zero.clone(), |sum, place| {
            let row = self.select_word(factor.bit(place), other, &zero).shifted(place);
            self.add_or_subtract(&sum, &row, Bit::from(place + 1 == factor.width()))
        })
    }

    /// The quotient, truncated toward zero; 0 if the divisor is.
    pub(super) fn divide(&mut self, dividend: &Word, divisor: &Word) -> Word {
        let (quotient, _) = self.divide_magnitudes(dividend, divisor);
        let is_negative = self.xor(dividend.sign(), divisor.sign());
        self.finish_division(&quotient, is_negative, divisor)
    }

    /// The remainder, with the dividend's sign; 0 if the divisor is.
    pub(super) fn remainder(&mut self, dividend: &Word, divisor: &Word) -> Word {
        let (_, remainder) = self.divide_magnitudes(dividend, divisor);
        self.finish_division(&remainder, dividend.sign(), divisor)
    }

    fn add_or_subtract(&mut self, a: &Word, b: &Word, subtracts: Bit) -> Word {
        let mut carry = subtracts;
        let full_adder = |place| {
            let (a, b) = (a.bit(place), self.xor(b.bit(place), subtracts));
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            sum
        };
        Word::signed((0..=a.width().max(b.width())).map(full_adder).collect())
    }

    fn negate_if(&mut self, condition: Bit, word: &Word) -> Word {
        self.add_or_subtract(&Word::constant(0), word, condition)
    }

    fn magnitude(&mut self, word: &Word) -> Word {
        let absolute = self.negate_if(word.sign(), word);
        Word::natural((0..word.width()).map(|place| absolute.bit(place)))
    }

    /// The product with a constant. A run of ones in it costs one addition and one subtraction.
    fn scale(&mut self, word: &Word, constant: &Word) -> Word {
        let (is_negative, digits) = (constant.sign(), self.magnitude(constant));
        let (mut sum, mut in_run) = (Word::constant(0), false);
        for place in 0..digits.width() {
            if digits.bit(place) != Bit::from(in_run) {
                in_run = digits.bit(place + 1) == Bit::TRUE;
                sum = self.add_or_subtract(&sum, &word.shifted(place), is_negative.negated_if(in_run));
            }
        }
        sum
    }

    /// Long division. The running remainder is only as wide as the divisor, so a small constant takes few
    /// gates, and a power of two none.
    fn divide_magnitudes(&mut self, dividend: &Word, divisor: &Word) -> (Word, Word) {
        let (dividend, divisor) = (self.magnitude(dividend), self.magnitude(divisor));
        let (mut quotient, mut remainder) = (vec![Bit::FALSE; dividend.width()], Vec::new());
        for place in (0..dividend.width() - 1).rev() {
            let current = Word::natural([dividend.bit(place)].into_iter().chain(remainder));
            quotient[place] = !self.less(&current, &divisor);
            let reduced = self.subtract(&current, &divisor);
            let places = 0..current.width().min(divisor.width()) - 1;
            remainder = places.map(|at| self.select(quotient[place], reduced.bit(at), current.bit(at))).collect();
        }
        (Word::signed(quotient), Word::natural(remainder))
    }

    fn finish_division(&mut self, magnitude: &Word, is_negative: Bit, divisor: &Word) -> Word {
        let zero = Word::constant(0);
        let (is_by_zero, result) = (self.equal(divisor, &zero), self.negate_if(is_negative, magnitude));
        self.select_word(is_by_zero, &zero, &result)
    }
}
