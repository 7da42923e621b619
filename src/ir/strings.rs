//! The operations on strings. They are total, and mean what SMT-LIB says.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

/// Up to `count` characters from `offset`, counted from 0. Empty if either is out of range.
pub(crate) fn substring(text: &str, offset: &BigInt, count: &BigInt) -> String {
    match offset.to_usize() {
        Some(offset) if count.is_positive() => {
            text.chars().skip(offset).take(count.to_usize().unwrap_or(usize::MAX)).collect()
        }
        _ => String::new(),
    }
}

/// The number that a string of ASCII digits stands for; -1 for any other string.
pub(crate) fn numeral_value(text: &str) -> BigInt {
    let digits = Some(text).filter(|text| text.bytes().all(|byte| byte.is_ascii_digit()));
    digits.and_then(|digits| digits.parse().ok()).unwrap_or_else(|| BigInt::from(-1))
}

/// The digits of a number; empty for a negative one.
pub(crate) fn numeral(number: &BigInt) -> String {
    if number.is_negative() { String::new() } else { number.to_string() }
}
