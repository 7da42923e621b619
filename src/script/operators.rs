//! The operators and subscripts, on values.

use std::rc::Rc;

use super::memory::check_room;
use super::syntax::ast::Operator;
use super::value::{Value, check_size};
use super::{Run, codes, fail};
use crate::source::Span;
use crate::stack::with_room;

pub(super) fn not(value: &Value, span: Span) -> Run<Value> {
    match value {
        Value::Expression(text) | Value::Variable(text) => Value::Expression(format!("~({text})").into()).checked(span),
        _ => Ok((value.integer(span)? == 0).into()),
    }
}

/// `span` is the operator's.
pub(super) fn binary(operator: Operator, left: &Value, right: &Value, span: Span) -> Run<Value> {
    let value = match (operator, left, right) {
        (_, &Value::Integer(a), &Value::Integer(b)) => return arithmetic(operator, a, b, span),
        (Operator::Add, Value::Text(_), _) | (Operator::Add, _, Value::Text(_)) => {
            Some(Value::Text(format!("{left}{right}").into()))
        }
        (Operator::Add, Value::Array(a), Value::Array(b)) => {
            check_size(a.size + b.size, span)?;
            check_room(size_of_val(&a.elements[..]) + size_of_val(&b.elements[..]), span)?;
            Some(Value::array([&a.elements[..], &b.elements].concat()))
        }
        (Operator::Or, Value::Module(a), Value::Module(b)) => {
            // The module of a `hide` reaches as far right as it can.
            let hides = a.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| word == "hide");
            Some(Value::Module(if hides { format!("({a}) || {b}") } else { format!("{a} || {b}") }.into()))
        }
        (_, Value::Expression(_) | Value::Variable(_), _) | (_, _, Value::Expression(_) | Value::Variable(_)) => {
            logical(operator, left, right)
        }
        (Operator::Equal | Operator::NotEqual, ..) => {
            Some((are_equal(left, right, span)? == (operator == Operator::Equal)).into())
        }
        (_, Value::Text(a), Value::Text(b)) => compare(operator, &**a, &**b).map(Value::from),
        _ => None,
    };
    let message = || format!("this operator does not take {} and {}", left.kind(), right.kind());
    let hint = match left {
        Value::Mdd(_) => "combine MDDs with the functions `and`, `or` and `not`",
        _ => "check the values on both sides",
    };
    value.map_or_else(|| fail(codes::WRONG_TYPE, span, message(), hint), |value| value.checked(span))
}

pub(super) fn arithmetic(operator: Operator, a: i64, b: i64, span: Span) -> Run<Value> {
    let result = match operator {
        Operator::Divide | Operator::Remainder if b == 0 => {
            return fail(codes::UNDEFINED, span, "this divides by zero", "test the divisor first");
        }
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => a.checked_div(b),
        Operator::Remainder => Some(a.wrapping_rem(b)),
        Operator::And => Some((a != 0 && b != 0).into()),
        Operator::Or => Some((a != 0 || b != 0).into()),
        _ => compare(operator, &a, &b).map(i64::from),
    };
    result.map_or_else(|| overflow(span), |number| Ok(Value::Integer(number)))
}

pub(super) fn overflow<T>(span: Span) -> Run<T> {
    fail(codes::UNDEFINED, span, "the result does not fit 64 bits", "keep the numbers smaller")
}

fn compare<T: Ord + ?Sized>(operator: Operator, a: &T, b: &T) -> Option<bool> {
    match operator {
        Operator::Equal => Some(a == b),
        Operator::NotEqual => Some(a != b),
        Operator::Less => Some(a < b),
        Operator::LessEqual => Some(a <= b),
        Operator::Greater => Some(a > b),
        Operator::GreaterEqual => Some(a >= b),
        _ => None,
    }
}

/// An expression about a module's variables, in which a string stands for its own text.
fn logical(operator: Operator, left: &Value, right: &Value) -> Option<Value> {
    let spelling = match operator {
        Operator::Or => "|",
        Operator::And => "&",
        Operator::Equal => "=",
        Operator::NotEqual => "!=",
        Operator::Less => "<",
        Operator::LessEqual => "<=",
        Operator::Greater => ">",
        Operator::GreaterEqual => ">=",
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply | Operator::Divide | Operator::Remainder => return None,
    };
    let side = |value: &Value| match value {
        Value::Integer(_) | Value::Variable(_) => Some(value.to_string()),
        Value::Text(text) | Value::Expression(text) => Some(format!("({text})")),
        _ => None,
    };
    Some(Value::Expression(format!("{} {spelling} {}", side(left)?, side(right)?).into()))
}

/// Values of different types are unequal.
fn are_equal(left: &Value, right: &Value, span: Span) -> Run<bool> {
    Ok(match (left, right) {
        (Value::Nothing, Value::Nothing) => true,
        (Value::Integer(a), Value::Integer(b)) => a == b,
        (Value::Text(a), Value::Text(b))
        | (Value::Module(a), Value::Module(b))
        | (Value::Expression(a), Value::Expression(b))
        | (Value::Variable(a), Value::Variable(b)) => **a == **b,
        (Value::Array(a), Value::Array(b)) if a.elements.len() == b.elements.len() => {
            let mut pairs = a.elements.iter().zip(&b.elements);
            with_room(|| pairs.try_fold(true, |so_far, (a, b)| Run::Ok(so_far && are_equal(a, b, span)?)))?
        }
        (Value::Function(a, a_frame), Value::Function(b, b_frame)) => Rc::ptr_eq(a, b) && Rc::ptr_eq(a_frame, b_frame),
        (Value::Builtin(a), Value::Builtin(b)) => a.name == b.name,
        (Value::Mdd(a), Value::Mdd(b)) => a.equals(b, span)?,
        _ => false,
    })
}

/// An element of an array, or a character of a string. `span` is the index's.
pub(super) fn element(whole: &Value, index: i64, span: Span) -> Run<Value> {
    match whole {
        Value::Array(array) => Ok(array.elements[position(index, array.elements.len(), span)?].clone()),
        Value::Text(text) => {
            let letter = text.chars().skip(position(index, text.chars().count(), span)?).take(1);
            Ok(Value::Text(letter.collect::<String>().into()))
        }
        _ => whole.mismatch("an array or a string before the index", span),
    }
}

/// Replaces the part of `whole` at these indices. One just past the end of an array adds an element.
pub(super) fn store(whole: &mut Value, indices: &[(i64, Span)], value: Value) -> Run<()> {
    let Some((&(index, span), inner)) = indices.split_first() else {
        *whole = value;
        return Ok(());
    };
    let Value::Array(array) = whole else { return whole.mismatch("an array before the index", span) };
    check_size(array.size + value.size(), span)?;
    if Rc::strong_count(array) > 1 {
        check_room(size_of_val(&array.elements[..]), span)?;
    }
    let array = Rc::make_mut(array);
    if inner.is_empty() && usize::try_from(index) == Ok(array.elements.len()) {
        array.push(Value::Nothing);
    }
    let at = position(index, array.elements.len(), span)?;
    let before = array.elements[at].size();
    with_room(|| store(&mut array.elements[at], inner, value))?;
    array.size = array.size - before + array.elements[at].size();
    Ok(())
}

fn position(index: i64, length: usize, span: Span) -> Run<usize> {
    match usize::try_from(index) {
        Ok(position) if position < length => Ok(position),
        _ => fail(codes::UNDEFINED, span, format!("there is no element {index} among {length}"), "indices start at 0"),
    }
}
