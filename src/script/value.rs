//! The values of a script, and the frames that name them.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::builtins::Builtin;
use super::mdd::Mdd;
use super::memory::{Charge, Text, check_room};
use super::syntax::ast::Definition;
use super::{Run, codes, fail};
use crate::source::Span;
use crate::stack::with_room;

/// The most bytes of a string, and of all that an array holds, where each element counts as one more.
const MAX_SIZE: usize = 10_000_000;
const NAME_BYTES: usize = size_of::<(Rc<str>, Value)>();

#[derive(Clone)]
pub(super) enum Value {
    /// What a function gives if it returns nothing.
    Nothing,
    /// Also a truth value: 0 is false.
    Integer(i64),
    Text(Text),
    Array(Rc<Array>),
    Function(Rc<Definition>, Rc<Frame>),
    Builtin(&'static Builtin),
    /// A module expression, in the syntax of Reactive Modules.
    Module(Text),
    /// A logical expression, in the same.
    Expression(Text),
    /// A variable of a module, or an element of one, by its name.
    Variable(Text),
    Mdd(Mdd),
}

/// Arrays are values: one is copied when it is changed while it is shared.
#[derive(Clone)]
pub(super) struct Array {
    pub elements: Vec<Value>,
    /// The sum of the elements' sizes, which bounds the work of printing and comparing it.
    pub size: usize,
    charge: Charge,
}

impl Array {
    pub fn push(&mut self, element: Value) {
        self.size += element.size();
        self.charge.add(size_of::<Value>());
        self.elements.push(element);
    }
}

/// The names of a script, or of one call of a function.
pub(super) struct Frame {
    pub names: RefCell<FxHashMap<Rc<str>, Value>>,
    /// That in which the function was defined.
    outer: Option<Rc<Frame>>,
    charge: RefCell<Charge>,
}

impl Frame {
    pub fn within(outer: Option<Rc<Frame>>) -> Rc<Frame> {
        Rc::new(Frame { names: RefCell::default(), outer, charge: Charge::new(4 * NAME_BYTES).into() })
    }

    /// This frame, and those around it.
    pub fn outward(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(self), |frame| frame.outer.as_deref())
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        self.outward().find_map(|frame| frame.names.borrow().get(name).cloned())
    }

    pub fn set(&self, name: &Rc<str>, value: Value) {
        if self.names.borrow_mut().insert(name.clone(), value).is_none() {
            self.charge.borrow_mut().add(2 * NAME_BYTES);
        }
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        with_room(|| self.names.get_mut().clear());
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        with_room(|| self.elements.clear());
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Integer(truth.into())
    }
}

impl Value {
    pub fn array(elements: Vec<Value>) -> Value {
        let (size, charge) = (elements.iter().map(Value::size).sum(), Charge::new(size_of_val(&elements[..])));
        Value::Array(Rc::new(Array { elements, size, charge }))
    }

    pub fn size(&self) -> usize {
        1 + match self {
            Value::Text(text) | Value::Module(text) | Value::Expression(text) | Value::Variable(text) => text.len(),
            Value::Array(array) => array.size,
            _ => 0,
        }
    }

    /// The value, unless it is past the limit.
    pub fn checked(self, span: Span) -> Run<Value> {
        check_size(self.size() - 1, span).map(|()| self)
    }

    /// Its type, as an error names it.
    pub fn kind(&self) -> &'static str {
        match self {
            Value::Nothing => "nothing",
            Value::Integer(_) => "an integer",
            Value::Text(_) => "a string",
            Value::Array(_) => "an array",
            Value::Function(..) | Value::Builtin(_) => "a function",
            Value::Module(_) => "a module",
            Value::Expression(_) => "a logical expression",
            Value::Variable(_) => "a module variable",
            Value::Mdd(_) => "an MDD",
        }
    }

    /// The error for this value at a place that needs another type.
    pub fn mismatch<T>(&self, wanted: &str, span: Span) -> Run<T> {
        let hint = match self {
            Value::Nothing => "a function without `return` gives nothing",
            Value::Expression(_) | Value::Variable(_) => {
                "`create_mdd(module, expression)` gives the states that meet it"
            }
            Value::Mdd(_) => "combine MDDs with `and`, `or` and `not`, and test them with `empty` and `equal`",
            _ => "check the value, and the order of any arguments",
        };
        fail(codes::WRONG_TYPE, span, format!("expected {wanted}, found {}", self.kind()), hint)
    }

    pub fn integer(&self, span: Span) -> Run<i64> {
        if let Value::Integer(number) = self { Ok(*number) } else { self.mismatch("an integer", span) }
    }
}

pub(super) fn check_size(size: usize, span: Span) -> Run<()> {
    if size <= MAX_SIZE {
        return check_room(0, span);
    }
    let message = format!("this value is past the limit of {MAX_SIZE} characters and elements");
    fail(codes::TOO_LARGE, span, message, "look for a loop that makes it grow without end")
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Nothing => out.write_str("nothing"),
            Value::Integer(number) => write!(out, "{number}"),
            Value::Text(text) | Value::Module(text) | Value::Expression(text) | Value::Variable(text) => {
                out.write_str(text)
            }
            Value::Array(array) => {
                out.write_str("[")?;
                for (position, element) in array.elements.iter().enumerate() {
                    out.write_str(if position > 0 { ", " } else { "" })?;
                    if let Value::Text(text) = element {
                        write!(out, "{:?}", &**text)
                    } else {
                        with_room(|| element.fmt(out))
                    }?;
                }
                out.write_str("]")
            }
            Value::Function(definition, _) => match &definition.name {
                Some(name) => write!(out, "<function {name}>"),
                None => out.write_str("<function>"),
            },
            Value::Builtin(builtin) => write!(out, "<function {}>", builtin.name),
            Value::Mdd(mdd) => mdd.fmt(out),
        }
    }
}
