//! Arithmetic and order. Ranges and bitvectors wrap at each operation, and `nat` stops at 0.

use itertools::Itertools;

use super::terms::Builder;
use crate::front::reactive::syntax::ast::Operator;
use crate::front::reactive::types::Type;
use crate::ir::{Binary, TermId};

impl Builder<'_> {
    pub fn arithmetic(&mut self, operator: Operator, ty: &Type, left: &[TermId], right: &[TermId]) -> Vec<TermId> {
        let is_sum = operator == Operator::Add;
        if let Type::Bits(..) = ty {
            return self.ripple(left, right, is_sum);
        }
        let exact = self.binary(if is_sum { Binary::Add } else { Binary::Subtract }, left[0], right[0]);
        vec![match ty {
            Type::Range(size) => {
                let (exact, zero, size) = (self.share(exact), self.model.integer(0), self.model.integer(*size));
                let (test, limit, back) = if is_sum {
                    (Binary::GreaterEqual, size, Binary::Subtract)
                } else {
                    (Binary::Less, zero, Binary::Add)
                };
                let (is_outside, wrapped) = (self.binary(test, exact, limit), self.binary(back, exact, size));
                self.select(is_outside, wrapped, exact)
            }
            Type::Nat if !is_sum => self.at_least_zero(exact),
            _ => exact,
        }]
    }

    /// The sum or the difference of two bitvectors, which adds the complement and one.
    fn ripple(&mut self, left: &[TermId], right: &[TermId], is_sum: bool) -> Vec<TermId> {
        let mut carry = self.model.boolean(!is_sum);
        let mut bit = |(&left, &right): (&TermId, &TermId)| {
            let (left, carried) = (self.share(left), self.share(carry));
            let passes = self.binary(if is_sum { Binary::NotEqual } else { Binary::Equal }, left, right);
            let passes = self.share(passes);
            carry = self.select(passes, carried, left);
            self.binary(Binary::NotEqual, passes, carried)
        };
        left.iter().zip(right).map(&mut bit).collect()
    }

    fn at_least_zero(&mut self, number: TermId) -> TermId {
        let (number, zero) = (self.share(number), self.model.integer(0));
        let is_negative = self.binary(Binary::Less, number, zero);
        self.select(is_negative, zero, number)
    }

    pub fn compare(&mut self, operator: Operator, ty: &Type, left: &[TermId], right: &[TermId]) -> TermId {
        let holds = match operator {
            Operator::Equal | Operator::NotEqual => self.equal(left, right),
            Operator::Less | Operator::GreaterEqual => self.less(ty, left, right),
            _ => self.less(ty, right, left),
        };
        let is_negated = matches!(operator, Operator::NotEqual | Operator::GreaterEqual | Operator::LessEqual);
        if is_negated { self.not(holds) } else { holds }
    }

    fn less(&mut self, ty: &Type, left: &[TermId], right: &[TermId]) -> TermId {
        if let Type::Bits(..) | Type::Bool = ty {
            let equal = self.model.boolean(false);
            return left.iter().zip(right).fold(equal, |below, (&left, &right)| {
                let right = self.share(right);
                let is_same = self.binary(Binary::Equal, left, right);
                self.select(is_same, below, right)
            });
        }
        let (left, right) = (self.number(ty, left), self.number(ty, right));
        self.binary(Binary::Less, left, right)
    }

    /// The number of a value within its type.
    fn number(&mut self, ty: &Type, value: &[TermId]) -> TermId {
        let zero = self.model.integer(0);
        match ty {
            Type::Bits(..) => value.iter().enumerate().fold(zero, |sum, (position, &bit)| {
                let weight = self.model.integer(1i128 << position);
                let summand = self.select(bit, weight, zero);
                self.binary(Binary::Add, sum, summand)
            }),
            Type::Enumeration(members) => {
                let value = value.iter().map(|&cell| self.share(cell)).collect_vec();
                (1..members.count()).fold(zero, |otherwise, position| {
                    let (member, number) = (self.literal(ty, position), self.model.integer(position));
                    let is_member = self.equal(&value, &member);
                    self.select(is_member, number, otherwise)
                })
            }
            _ => value[0],
        }
    }

    /// A value as a number of another type.
    pub fn converted(&mut self, from: &Type, value: &[TermId], to: &Type) -> TermId {
        let number = self.number(from, value);
        match (from, to) {
            (Type::Int, Type::Nat) => self.at_least_zero(number),
            (_, Type::Range(size)) if from.size().is_none_or(|own| own > *size) => {
                let size = self.model.integer(*size);
                let remainder = self.binary(Binary::Remainder, number, size);
                if *from != Type::Int {
                    return remainder;
                }
                // The remainder has the sign of the dividend.
                let positive = self.binary(Binary::Add, remainder, size);
                self.binary(Binary::Remainder, positive, size)
            }
            _ => number,
        }
    }
}
