//! What the strict operators do to values.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::{Binary, Cause, Unary, Value, strings};

/// The most members that the evaluator puts in one collection, or takes from one type.
pub(crate) const MAX_COLLECTION: usize = 1 << 20;
const MAX_NUMBER_BITS: u64 = 1 << 22;

fn undefined<T>(what: &str) -> Result<T, Cause> {
    Err(Cause::Undefined(what.to_owned()))
}

/// Term constructors check types, so only a constant given the wrong type can lead here.
pub(super) fn mistyped() -> Cause {
    Cause::Limit("a value does not have the type of its term".to_owned())
}

pub(super) fn collection_too_large() -> Cause {
    Cause::Limit(format!("a collection is past the limit of {MAX_COLLECTION} members"))
}

fn check_bits(bits: u64) -> Result<(), Cause> {
    if bits > MAX_NUMBER_BITS {
        return Err(Cause::Limit(format!("a number is past the limit of {MAX_NUMBER_BITS} bits")));
    }
    Ok(())
}

fn real(value: BigRational) -> Value {
    Value::Real(Arc::new(value))
}

pub(crate) fn unary(operator: Unary, operand: &Value) -> Result<Value, Cause> {
    Ok(match (operator, operand) {
        (Unary::Not, Value::Bool(a)) => Value::Bool(!a),
        (Unary::Negate, Value::Int(a)) => Value::Int(-a),
        (Unary::Negate, Value::Real(a)) => real(-&**a),
        (Unary::Abs, Value::Int(a)) => Value::Int(a.abs()),
        (Unary::Abs, Value::Real(a)) => real(a.abs()),
        (Unary::ToInt, Value::Real(a)) => Value::Int(a.to_integer()),
        (Unary::ToReal, Value::Int(a)) => real(a.clone().into()),
        (Unary::FromNumeral, Value::String(text)) => Value::Int(strings::numeral_value(text)),
        (Unary::ToNumeral, Value::Int(a)) => Value::string(strings::numeral(a)),
        (Unary::Size, Value::String(text)) => Value::int(text.chars().count()),
        (Unary::Size, Value::Set(set)) => Value::int(set.len()),
        (Unary::Size, Value::Map(map)) => Value::int(map.len()),
        (Unary::Size, Value::List(list)) => Value::int(list.len()),
        (Unary::Head, Value::List(list)) if list.is_empty() => return undefined("the empty list has no head"),
        (Unary::Tail, Value::List(list)) if list.is_empty() => return undefined("the empty list has no tail"),
        (Unary::Head, Value::List(list)) => list.get(0).cloned().ok_or_else(mistyped)?,
        (Unary::Tail, Value::List(list)) => Value::List(list.tail()),
        (Unary::Elements, Value::List(list)) => Value::set(list.iter().cloned()),
        (Unary::Keys, Value::List(list)) => Value::set((1..=list.len()).map(Value::int)),
        (Unary::Keys, Value::Map(map)) => Value::set(map.keys().cloned()),
        (Unary::Values, Value::Map(map)) => Value::set(map.values().cloned()),
        (Unary::Pick, Value::Set(set)) => match set.last() {
            Some(greatest) => greatest.clone(),
            None => return undefined("there is no value to pick"),
        },
        _ => return Err(mistyped()),
    })
}

/// Every infix operator but `Lookup` and `Apply`, whose faults need types.
pub(crate) fn binary(operator: Binary, left: &Value, right: &Value) -> Result<Value, Cause> {
    let order = |accepts: fn(Ordering) -> bool| Ok(Value::Bool(accepts(left.cmp(right))));
    match (operator, left, right) {
        (Binary::Implies, Value::Bool(a), Value::Bool(b)) => Ok(Value::Bool(!a || *b)),
        (Binary::Equal, ..) => order(Ordering::is_eq),
        (Binary::NotEqual, ..) => order(Ordering::is_ne),
        (Binary::Less, ..) => order(Ordering::is_lt),
        (Binary::LessEqual, ..) => order(Ordering::is_le),
        (Binary::Greater, ..) => order(Ordering::is_gt),
        (Binary::GreaterEqual, ..) => order(Ordering::is_ge),
        (Binary::Member, _, Value::Set(set)) => Ok(Value::Bool(set.contains(left))),
        (_, Value::Int(a), Value::Int(b)) => on_integers(operator, a, b),
        (_, Value::Real(a), Value::Real(b)) => on_reals(operator, a, b).map(real),
        (Binary::Power, Value::Real(a), Value::Int(b)) => real_power(a, b).map(real),
        _ => on_collections(operator, left, right),
    }
}

pub(super) fn substring(text: &Value, offset: &Value, count: &Value) -> Result<Value, Cause> {
    let (Value::String(text), Value::Int(offset), Value::Int(count)) = (text, offset, count) else {
        return Err(mistyped());
    };
    Ok(Value::string(strings::substring(text, offset, count)))
}

pub(super) fn lookup<'a>(collection: &'a Value, key: &Value) -> Option<&'a Value> {
    match (collection, key) {
        (Value::Map(map), _) => map.get(key),
        (Value::List(list), Value::Int(index)) => list.get(index.to_usize()?.checked_sub(1)?),
        _ => None,
    }
}

fn on_integers(operator: Binary, a: &BigInt, b: &BigInt) -> Result<Value, Cause> {
    Ok(Value::Int(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => check_bits(a.bits() + b.bits()).map(|()| a * b)?,
        Binary::Divide | Binary::Remainder if b.is_zero() => return undefined("the divisor is zero"),
        Binary::Divide => a / b,
        Binary::Remainder => a % b,
        Binary::Power if b.is_negative() => return undefined("the exponent is negative"),
        Binary::Power => real_power(&a.clone().into(), b)?.to_integer(),
        Binary::Range => {
            let size = (b - a + 1u8).max(BigInt::zero()).to_usize();
            let size = size.filter(|&size| size <= MAX_COLLECTION).ok_or_else(collection_too_large)?;
            return Ok(Value::set((0..size).map(|offset| Value::Int(a + offset))));
        }
        _ => return Err(mistyped()),
    }))
}

fn on_reals(operator: Binary, a: &BigRational, b: &BigRational) -> Result<BigRational, Cause> {
    check_bits(bits(a) + bits(b))?;
    match operator {
        Binary::Add => Ok(a + b),
        Binary::Subtract => Ok(a - b),
        Binary::Multiply => Ok(a * b),
        Binary::Divide if b.is_zero() => undefined("the divisor is zero"),
        Binary::Divide => Ok(a / b),
        Binary::Power if b.is_integer() => real_power(a, b.numer()),
        Binary::Power => fractional_power(a, b),
        _ => Err(mistyped()),
    }
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

fn real_power(base: &BigRational, exponent: &BigInt) -> Result<BigRational, Cause> {
    if base.is_zero() && !exponent.is_positive() {
        return undefined("zero has only positive powers");
    }
    let growth = bits(base).saturating_sub(1);
    check_bits(growth.saturating_mul(exponent.abs().to_u64().unwrap_or(u64::MAX)))?;
    Ok(Pow::pow(base, exponent))
}

/// Reals are exact, so a root has a value only where it is rational.
fn fractional_power(base: &BigRational, exponent: &BigRational) -> Result<BigRational, Cause> {
    if base.is_negative() {
        return undefined("a negative number has only whole powers");
    }
    let exact_root = |value: &BigInt| {
        let degree = exponent.denom().to_u32()?;
        Some(value.nth_root(degree)).filter(|root| Pow::pow(root, degree) == *value)
    };
    match (exact_root(base.numer()), exact_root(base.denom())) {
        (Some(numerator), Some(denominator)) => real_power(&BigRational::new(numerator, denominator), exponent.numer()),
        _ => Err(Cause::Limit("this power is irrational, and reals are computed exactly".to_owned())),
    }
}

fn on_collections(operator: Binary, left: &Value, right: &Value) -> Result<Value, Cause> {
    let entry = |(key, value): (&Value, &Value)| (key.clone(), value.clone());
    Ok(match (operator, left, right) {
        (Binary::Subset, Value::Set(a), Value::Set(b)) => Value::Bool(a.is_subset(b)),
        (Binary::ProperSubset, Value::Set(a), Value::Set(b)) => Value::Bool(a.len() < b.len() && a.is_subset(b)),
        (Binary::Union, Value::Set(a), Value::Set(b)) => Value::set(a.union(b).cloned()),
        (Binary::Intersection, Value::Set(a), Value::Set(b)) => Value::set(a.intersection(b).cloned()),
        (Binary::Difference, Value::Set(a), Value::Set(b)) => Value::set(a.difference(b).cloned()),
        (Binary::Intersection | Binary::Difference, Value::Map(map), Value::Set(keys)) => {
            let keeps_members = operator == Binary::Intersection;
            Value::map(map.iter().filter(|(key, _)| keys.contains(key) == keeps_members).map(entry))
        }
        (Binary::Union, Value::Map(a), Value::Map(b)) if a.keys().any(|key| b.contains_key(key)) => {
            return undefined("the maps of a union share a key");
        }
        (Binary::Union | Binary::Override, Value::Map(a), Value::Map(b)) => {
            let kept = a.iter().filter(|(key, _)| !b.contains_key(key));
            Value::map(kept.chain(b.iter()).map(entry))
        }
        (Binary::Concatenate, Value::String(a), Value::String(b)) if a.len() + b.len() > MAX_COLLECTION => {
            return Err(Cause::Limit(format!("a string is past the limit of {MAX_COLLECTION} bytes")));
        }
        (Binary::Concatenate, Value::String(a), Value::String(b)) => Value::string(format!("{a}{b}")),
        (Binary::Concatenate, Value::List(a), Value::List(b)) if a.len() + b.len() > MAX_COLLECTION => {
            return Err(collection_too_large());
        }
        (Binary::Concatenate, Value::List(a), Value::List(b)) => Value::List(a.followed_by(b)),
        _ => return Err(mistyped()),
    })
}
