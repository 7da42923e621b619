//! Runs statements and evaluates expressions.

use std::rc::Rc;

use itertools::Itertools;

use super::builtins::{self, Call};
use super::memory::check_room;
use super::syntax::ast::{Expr, Form, Name, Operator, Statement, Suffix};
use super::value::{Frame, Value};
use super::{Interpreter, Run, codes, fail, operators};
use crate::source::Span;
use crate::source::precedence::Link;
use crate::source::spelling::suggest;
use crate::stack::with_room;

/// How many calls of functions, and of `source`, may be under way at once.
const MAX_CALLS: usize = 10_000;
/// How many statements and expressions may be, in all of those calls. It bounds the stack.
const MAX_DEPTH: usize = 200_000;

/// How a statement ends.
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Return(Value),
}

impl Interpreter<'_> {
    pub(super) fn execute(&mut self, statement: &Statement, frame: &Rc<Frame>) -> Run<Flow> {
        self.deeper(|this| this.execute_here(statement, frame))
    }

    pub(super) fn evaluate(&mut self, expr: &Expr, frame: &Rc<Frame>) -> Run<Value> {
        self.deeper(|this| this.evaluate_here(expr, frame))
    }

    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = with_room(|| work(self));
        self.depth -= 1;
        result
    }

    fn execute_here(&mut self, statement: &Statement, frame: &Rc<Frame>) -> Run<Flow> {
        match statement {
            Statement::Assign { name, indices, value } => self.assign(name, indices, value, frame)?,
            Statement::Evaluate(expr) => drop(self.evaluate(expr, frame)?),
            Statement::If(branches, otherwise) => {
                for (condition, then) in branches {
                    if self.is_true(condition, frame)? {
                        return self.execute(then, frame);
                    }
                }
                return otherwise.as_ref().map_or(Ok(Flow::Next), |otherwise| self.execute(otherwise, frame));
            }
            Statement::While(condition, body) => {
                return self.repeat(body, frame, condition.span, |this| this.is_true(condition, frame));
            }
            Statement::For(name, array, body) => {
                let whole = self.evaluate(array, frame)?;
                let Value::Array(all) = &whole else { return whole.mismatch("an array", array.span) };
                let mut elements = all.elements.iter().map(|element| frame.set(&name.text, element.clone()));
                return self.repeat(body, frame, array.span, |_| Ok(elements.next().is_some()));
            }
            Statement::Return(None) => return Ok(Flow::Return(Value::Nothing)),
            Statement::Return(Some(value)) => return self.evaluate(value, frame).map(Flow::Return),
            Statement::Break => return Ok(Flow::Break),
            Statement::Continue => return Ok(Flow::Continue),
            Statement::Block(all) => {
                for each in all {
                    match self.execute(each, frame)? {
                        Flow::Next => {}
                        jump => return Ok(jump),
                    }
                }
            }
        }
        Ok(Flow::Next)
    }

    fn repeat(
        &mut self,
        body: &Statement,
        frame: &Rc<Frame>,
        span: Span,
        mut goes_on: impl FnMut(&mut Self) -> Run<bool>,
    ) -> Run<Flow> {
        while goes_on(self)? {
            self.check_time(span)?;
            match self.execute(body, frame)? {
                Flow::Next | Flow::Continue => {}
                Flow::Break => break,
                end @ Flow::Return(_) => return Ok(end),
            }
        }
        Ok(Flow::Next)
    }

    /// An assignment is always to the innermost frame, so a call cannot change its caller's names.
    fn assign(&mut self, name: &Name, indices: &[Expr], value: &Expr, frame: &Rc<Frame>) -> Run<()> {
        let index = |index: &Expr| Run::Ok((self.evaluate(index, frame)?.integer(index.span)?, index.span));
        let indices: Vec<_> = indices.iter().map(index).try_collect()?;
        let value = self.evaluate(value, frame)?;
        let mut whole = if indices.is_empty() { Value::Nothing } else { self.named(&name.text, name.span, frame)? };
        // While the frame holds the array too, changing it would copy it.
        frame.set(&name.text, Value::Nothing);
        let stored = operators::store(&mut whole, &indices, value);
        frame.set(&name.text, whole);
        stored
    }

    fn is_true(&mut self, condition: &Expr, frame: &Rc<Frame>) -> Run<bool> {
        Ok(self.evaluate(condition, frame)?.integer(condition.span)? != 0)
    }

    fn evaluate_here(&mut self, expr: &Expr, frame: &Rc<Frame>) -> Run<Value> {
        match &expr.form {
            Form::Integer(number) => Ok(Value::Integer(*number)),
            Form::Text(text) => Ok(Value::Text(text.clone())),
            Form::Name(name) => self.named(name, expr.span, frame),
            Form::Array(all) => {
                Value::array(all.iter().map(|each| self.evaluate(each, frame)).try_collect()?).checked(expr.span)
            }
            Form::Function(definition) => Ok(Value::Function(definition.clone(), frame.clone())),
            Form::Not(inner) => operators::not(&self.evaluate(inner, frame)?, inner.span),
            Form::Negate(inner) => operators::arithmetic(
                Operator::Subtract,
                0,
                self.evaluate(inner, frame)?.integer(inner.span)?,
                expr.span,
            ),
            Form::Chain(first, links) => {
                let first = self.evaluate(first, frame)?;
                links.iter().try_fold(first, |left, Link { operator, span, operand }| match (operator, &left) {
                    (Operator::And, Value::Integer(0)) => Ok(false.into()),
                    (Operator::Or, Value::Integer(number)) if *number != 0 => Ok(true.into()),
                    _ => operators::binary(*operator, &left, &self.evaluate(operand, frame)?, *span),
                })
            }
            Form::Suffixed(base, suffixes) => {
                let base = self.evaluate(base, frame)?;
                suffixes.iter().try_fold(base, |value, (suffix, span)| match suffix {
                    Suffix::Index(index) => {
                        operators::element(&value, self.evaluate(index, frame)?.integer(index.span)?, index.span)
                    }
                    Suffix::Call(all) => {
                        let arguments =
                            all.iter().map(|each| Run::Ok((self.evaluate(each, frame)?, each.span))).try_collect()?;
                        self.call(&value, Call { arguments, span: *span })
                    }
                })
            }
        }
    }

    /// The script's own names hide those of the specification, and those hide what is built in.
    fn named(&self, name: &Rc<str>, span: Span, frame: &Frame) -> Run<Value> {
        if let Some(value) = frame.get(name).or_else(|| self.declared(name)).or_else(|| builtins::named(name)) {
            return Ok(value);
        }
        let own = frame.outward().flat_map(|frame| frame.names.borrow().keys().cloned().collect_vec()).collect_vec();
        let known = own.iter().map(|name| &**name).chain(builtins::names().collect::<Vec<&str>>());
        let otherwise = "assign it with `:=`, or load the file that declares it as a module or a predicate";
        let hint = suggest(name, known, otherwise);
        fail(codes::UNKNOWN_NAME, span, format!("`{name}` has no value"), &hint)
    }

    fn call(&mut self, callee: &Value, call: Call) -> Run<Value> {
        self.check_time(call.span)?;
        if self.calls >= MAX_CALLS || self.depth >= MAX_DEPTH {
            let message =
                format!("this is past the limit of {MAX_CALLS} nested calls, or {MAX_DEPTH} levels in all of them");
            return fail(codes::TOO_LARGE, call.span, message, "give the recursion a case that ends it, or use a loop");
        }
        check_room(0, call.span)?;
        self.calls += 1;
        let result = self.enter(callee, call);
        self.calls -= 1;
        result
    }

    fn enter(&mut self, callee: &Value, call: Call) -> Run<Value> {
        let (definition, outer) = match callee {
            Value::Builtin(builtin) => return builtin.apply(self, &call),
            Value::Function(definition, outer) => (definition, outer),
            _ => return callee.mismatch("a function", call.span),
        };
        let parameters = definition.parameters.iter().map(|parameter| &*parameter.text).collect_vec();
        call.check_count(definition.name.as_deref().unwrap_or("def"), &parameters)?;
        let frame = Frame::within(Some(outer.clone()));
        definition.parameters.iter().zip(call.arguments).for_each(|(name, (value, _))| frame.set(&name.text, value));
        Ok(if let Flow::Return(value) = self.execute(&definition.body, &frame)? { value } else { Value::Nothing })
    }
}
