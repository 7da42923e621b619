//! The predefined functions and constants.

use itertools::Itertools;

use super::mdd::Mdd;
use super::memory::{Text, check_room};
use super::value::Value;
use super::{Interpreter, Run, codes, fail, operators};
use crate::backends::bdd::Regions;
use crate::source::Span;

/// Stands for any number of arguments.
const ANY: &[&str] = &["..."];

pub(super) struct Builtin {
    pub name: &'static str,
    parameters: &'static [&'static str],
    body: fn(&mut Interpreter<'_>, &Call) -> Run<Value>,
}

const fn builtin(
    name: &'static str,
    parameters: &'static [&'static str],
    body: fn(&mut Interpreter<'_>, &Call) -> Run<Value>,
) -> Builtin {
    Builtin { name, parameters, body }
}

static FUNCTIONS: &[Builtin] = &[
    builtin("print", ANY, |script, call| {
        let values = call.arguments.iter().map(|(value, _)| value);
        check_room(values.clone().map(Value::size).sum::<usize>() * 2, call.span)?;
        script.print(&values.format(" ").to_string())
    }),
    builtin("assert", &["condition"], |_, call| assert(call)),
    builtin("length", &["array"], |_, call| length(call)),
    builtin("source", &["file"], |script, call| script.source(call)),
    builtin("load", &["file"], |script, call| script.load_more(call)),
    builtin("module", &["text"], |script, call| script.space(call, 0).map(|space| Value::Module(space.text.clone()))),
    builtin("expression", &["text"], |_, call| call.expression(0).map(Value::Expression)),
    builtin("variables", &["module"], |script, call| script.space(call, 0).map(|space| space.variables())),
    builtin("create_mdd", &["module", "expression"], |script, call| script.create_mdd(call).map(Value::Mdd)),
    builtin("init_reg", &["module"], |script, call| {
        Mdd::make(&script.space(call, 0)?, call.span, |regions| Ok(regions.initial())).map(Value::Mdd)
    }),
    builtin("pre", &["module", "mdd"], |script, call| {
        call.mdd(1)?.map_in(&script.space(call, 0)?, call.span, Regions::predecessors).map(Value::Mdd)
    }),
    builtin("post", &["module", "mdd"], |script, call| {
        call.mdd(1)?.map_in(&script.space(call, 0)?, call.span, Regions::successors).map(Value::Mdd)
    }),
    builtin("and", &["mdd", "mdd"], |_, call| {
        call.mdd(0)?.combine(call.mdd(1)?, call.span, |a, b| a && b, Regions::and).map(Value::Mdd)
    }),
    builtin("or", &["mdd", "mdd"], |_, call| {
        call.mdd(0)?.combine(call.mdd(1)?, call.span, |a, b| a || b, Regions::or).map(Value::Mdd)
    }),
    builtin("not", &["mdd"], |_, call| call.mdd(0)?.not(call.span).map(Value::Mdd)),
    builtin("exists", &["variable", "mdd"], |_, call| {
        call.mdd(1)?.forgetting(&call.variable(0)?, call.span).map(Value::Mdd)
    }),
    builtin("equal", &["mdd", "mdd"], |_, call| call.mdd(0)?.equals(call.mdd(1)?, call.span).map(Value::from)),
    builtin("empty", &["mdd"], |_, call| call.mdd(0)?.equals(&Mdd::Constant(false), call.span).map(Value::from)),
    builtin("count", &["mdd"], |_, call| {
        call.mdd(0)?.count(call.span)?.try_into().map(Value::Integer).or_else(|_| operators::overflow(call.span))
    }),
    builtin("inv_check", &["module", "expression"], |script, call| {
        script.check(&format!("({}) |= {}", call.module(0)?, call.expression(1)?), call.span)
    }),
    builtin("ref_check", &["implementation", "specification"], |script, call| {
        script.check(&format!("{} < {}", call.module(0)?, call.module(1)?), call.span)
    }),
    builtin("counterexample", &[], |script, _| Ok(script.counterexample.clone())),
];

fn constants() -> [(&'static str, Value); 4] {
    let [zero, one] = [false, true].map(|truth| Value::Mdd(Mdd::Constant(truth)));
    [("zeroMdd", zero), ("oneMdd", one), ("false", false.into()), ("true", true.into())]
}

pub(super) fn named(name: &str) -> Option<Value> {
    let constant = || constants().into_iter().find(|constant| constant.0 == name).map(|constant| constant.1);
    FUNCTIONS.iter().find(|builtin| builtin.name == name).map(Value::Builtin).or_else(constant)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|builtin| builtin.name).chain(constants().map(|constant| constant.0))
}

impl Builtin {
    pub fn apply(&self, script: &mut Interpreter<'_>, call: &Call) -> Run<Value> {
        if self.parameters != ANY {
            call.check_count(self.name, self.parameters)?;
        }
        (self.body)(script, call)
    }
}

/// The arguments of a call, each with its place. They are asked for by position once their count has been checked.
pub(super) struct Call {
    pub arguments: Vec<(Value, Span)>,
    pub span: Span,
}

impl Call {
    pub fn check_count(&self, name: &str, parameters: &[&str]) -> Run<()> {
        let (wanted, given) = (parameters.len(), self.arguments.len());
        if wanted == given {
            return Ok(());
        }
        let message = format!("`{name}` takes {wanted} argument{}, not {given}", if wanted == 1 { "" } else { "s" });
        fail(codes::ARGUMENT_COUNT, self.span, message, &format!("call it as {name}({})", parameters.join(", ")))
    }

    pub fn text(&self, position: usize) -> Run<Text> {
        match &self.arguments[position] {
            (Value::Text(text), _) => Ok(text.clone()),
            (other, span) => other.mismatch("a string", *span),
        }
    }

    pub fn module(&self, position: usize) -> Run<Text> {
        match &self.arguments[position] {
            (Value::Module(text) | Value::Text(text), _) => Ok(text.clone()),
            (other, span) => other.mismatch("a module", *span),
        }
    }

    pub fn expression(&self, position: usize) -> Run<Text> {
        match &self.arguments[position] {
            (Value::Expression(text) | Value::Variable(text) | Value::Text(text), _) => Ok(text.clone()),
            (other, span) => other.mismatch("a logical expression", *span),
        }
    }

    fn variable(&self, position: usize) -> Run<Text> {
        match &self.arguments[position] {
            (Value::Variable(text) | Value::Text(text), _) => Ok(text.clone()),
            (other, span) => other.mismatch("a module variable", *span),
        }
    }

    fn mdd(&self, position: usize) -> Run<&Mdd> {
        match &self.arguments[position] {
            (Value::Mdd(mdd), _) => Ok(mdd),
            (other, span) => other.mismatch("an MDD", *span),
        }
    }
}

fn assert(call: &Call) -> Run<Value> {
    let (condition, span) = &call.arguments[0];
    match condition.integer(*span)? {
        0 => fail(codes::FAILED_ASSERTION, *span, "this assertion is false", "`print` shows the values in it"),
        _ => Ok(Value::Nothing),
    }
}

fn length(call: &Call) -> Run<Value> {
    let length = match &call.arguments[0] {
        (Value::Array(array), _) => array.elements.len(),
        (Value::Text(text), _) => text.chars().count(),
        (other, span) => return other.mismatch("an array or a string", *span),
    };
    length.try_into().map(Value::Integer).or_else(|_| operators::overflow(call.span))
}
