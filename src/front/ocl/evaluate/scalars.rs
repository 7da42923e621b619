//! The operations on Booleans, numbers and strings.

use std::cmp::Ordering;

use super::super::operation::{CollectionKind, Connective, Operation};
use super::super::value::{Order, Value};
use super::{Evaluated, Halt, MAX_ELEMENTS};

/// The result of `connective` where neither operand decides it.
pub(super) fn undecisive(connective: Connective, left: &Value, right: &Value) -> Value {
    match (left, right) {
        (Value::Invalid, _) | (_, Value::Invalid) => Value::Invalid,
        (Value::Null, _) | (_, Value::Null) => Value::Null,
        _ => Value::Boolean(connective == Connective::And),
    }
}

pub(in super::super) fn apply(operation: Operation, operands: &[Value]) -> Evaluated {
    Ok(match (operation, operands) {
        (Operation::IsUndefined, [value]) => Value::Boolean(value.is_undefined()),
        (Operation::IsInvalid, [value]) => Value::Boolean(*value == Value::Invalid),
        _ if operands.contains(&Value::Invalid) => Value::Invalid,
        (Operation::Equal, [left, right]) => Value::Boolean(left.equals(right)),
        (Operation::Unequal, [left, right]) => Value::Boolean(!left.equals(right)),
        (Operation::AsSet, [value]) => {
            let elements = operands.iter().filter(|_| *value != Value::Null).cloned().collect();
            Value::collection(CollectionKind::Set, Order::Fixed, elements)
        }
        (Operation::Not, [Value::Boolean(truth)]) => Value::Boolean(!truth),
        (Operation::Xor, [Value::Boolean(left), Value::Boolean(right)]) => Value::Boolean(left != right),
        (Operation::Not | Operation::Xor, _) => Value::Null,
        _ if operands.contains(&Value::Null) => Value::Invalid,
        (Operation::Less, [left, right]) => Value::Boolean(left.compare(right).is_lt()),
        (Operation::LessOrEqual, [left, right]) => Value::Boolean(left.compare(right).is_le()),
        (Operation::Greater, [left, right]) => Value::Boolean(left.compare(right).is_gt()),
        (Operation::GreaterOrEqual, [left, right]) => Value::Boolean(left.compare(right).is_ge()),
        (Operation::Max | Operation::Min, [left, right]) => {
            let beaten = if operation == Operation::Max { Ordering::Less } else { Ordering::Greater };
            if left.compare(right) == beaten { right.clone() } else { left.clone() }
        }
        (Operation::ToString, [Value::Boolean(truth)]) => string(truth.to_string())?,
        (Operation::ToString, [Value::Integer(number)]) => string(number.to_string())?,
        (Operation::ToString, [Value::Real(real)]) => string(format!("{:?}", real.get()))?,
        (_, [Value::String(text), arguments @ ..]) => on_string(operation, text, arguments)?,
        (_, [Value::Integer(number)]) => on_integers(operation, *number, 0)?,
        (_, [Value::Integer(left), Value::Integer(right)]) => on_integers(operation, *left, *right)?,
        _ => {
            let operand = |position: usize| operands.get(position).and_then(Value::as_real).unwrap_or_default();
            on_reals(operation, operand(0), operand(1))?
        }
    })
}

/// OCL's integers have no bound, so that an overflow is no reason to give `invalid`.
fn integer(number: Option<i64>) -> Evaluated {
    number.map(Value::Integer).ok_or_else(|| Halt::beyond("an integer needs more than 64 bits"))
}

fn string(text: String) -> Evaluated {
    if text.len() > MAX_ELEMENTS {
        return Err(Halt::beyond(format!("a string has more than {MAX_ELEMENTS} bytes")));
    }
    Ok(Value::String(text.into()))
}

fn on_integers(operation: Operation, left: i64, right: i64) -> Evaluated {
    match operation {
        Operation::Add => integer(left.checked_add(right)),
        Operation::Subtract => integer(left.checked_sub(right)),
        Operation::Multiply => integer(left.checked_mul(right)),
        Operation::Negate => integer(left.checked_neg()),
        Operation::Abs => integer(left.checked_abs()),
        Operation::Div | Operation::Mod if right == 0 => Ok(Value::Invalid),
        Operation::Div => integer(left.checked_div(right)),
        Operation::Mod => Ok(Value::Integer(left.wrapping_rem(right))),
        Operation::Floor | Operation::Round => Ok(Value::Integer(left)),
        _ => on_reals(operation, left as f64, right as f64),
    }
}

fn on_reals(operation: Operation, left: f64, right: f64) -> Evaluated {
    let number = match operation {
        Operation::Add => left + right,
        Operation::Subtract => left - right,
        Operation::Multiply => left * right,
        Operation::Divide if right != 0.0 => left / right,
        Operation::Negate => -left,
        Operation::Abs => left.abs(),
        Operation::Floor | Operation::Round => {
            let rounds_up = operation == Operation::Round && left - left.floor() >= 0.5;
            return integer(i64::try_from((left.floor() + f64::from(rounds_up)) as i128).ok());
        }
        _ => return Ok(Value::Invalid),
    };
    if number.is_finite() { Ok(Value::real(number)) } else { Err(Halt::beyond("a real number overflows")) }
}

fn on_string(operation: Operation, text: &str, arguments: &[Value]) -> Evaluated {
    let length = || text.chars().count() as i64;
    let slice = |first: i64, last: i64| {
        if 1 <= first && first <= last && last <= length() {
            string(text.chars().take(last as usize).skip(first as usize - 1).collect())
        } else {
            Ok(Value::Invalid)
        }
    };
    Ok(match (operation, arguments) {
        (Operation::Size, []) => Value::Integer(length()),
        (Operation::Add | Operation::Concat, [Value::String(other)]) => string([text, other].concat())?,
        (Operation::Substring, [Value::Integer(first), Value::Integer(last)]) => slice(*first, *last)?,
        (Operation::At, [Value::Integer(position)]) => slice(*position, *position)?,
        (Operation::Characters, []) => {
            let characters = text.chars().map(|each| Value::String(each.to_string().into()));
            Value::collection(CollectionKind::Sequence, Order::Fixed, characters.collect())
        }
        (Operation::IndexOf, [Value::String(part)]) => {
            let found = text.find(&**part).filter(|_| !text.is_empty());
            Value::Integer(found.map_or(0, |offset| text[..offset].chars().count() as i64 + 1))
        }
        (Operation::StartsWith, [Value::String(part)]) => Value::Boolean(text.starts_with(&**part)),
        (Operation::EndsWith, [Value::String(part)]) => Value::Boolean(text.ends_with(&**part)),
        (Operation::EqualsIgnoreCase, [Value::String(other)]) => {
            Value::Boolean(text.to_uppercase() == other.to_uppercase())
        }
        (Operation::ToUpperCase, []) => string(text.to_uppercase())?,
        (Operation::ToLowerCase, []) => string(text.to_lowercase())?,
        (Operation::ToString, []) => string(text.to_owned())?,
        (Operation::ToBoolean, []) => Value::Boolean(text == "true"),
        (Operation::ToInteger, []) if text.parse::<num_bigint::BigInt>().is_ok() && !text.contains('_') => {
            integer(text.parse().ok())?
        }
        (Operation::ToReal, []) => text.parse().map_or(Value::Invalid, Value::real),
        _ => Value::Invalid,
    })
}
