//! Configs and commands.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use super::ast::{Command, Config, Entry, Expr, Name, Property};
use super::expressions::{assignments, formula, value};
use super::specs::ended;
use super::words::{is_word, name, qualified, run_of, word};
use super::{Input, Kind, Parsed};
use crate::front::rebel::codes;
use crate::front::rebel::typed::{CommandKind, Direction, Expect, Length, TraceKind};
use crate::source::Diagnostic;
use crate::source::tokens::{after, separated, token};

const MAX_STEPS: u32 = 1_000_000;

/// What follows the word `config`.
pub(super) fn config(input: Input) -> Parsed<Config> {
    (name, token(Kind::Equal), ended(entry)).map(|(name, _, entries)| Config { name, entries }).parse(input)
}

fn entry(input: Input) -> Parsed<Entry> {
    let (input, labels) = separated(Kind::Comma, name).parse(input)?;
    let (input, spec) = match input.peek() {
        Kind::With => (input, None),
        _ => preceded(token(Kind::Colon), name).map(Some).parse(input)?,
    };
    let (rest, (mocks, forget, state, values)) =
        (after(Kind::Mocks, name), forgotten, after(Kind::Is, qualified), assignments).parse(input)?;
    Ok((rest, Entry { labels, spec, mocks, forget, state, values }))
}

fn forgotten(input: Input) -> Parsed<Vec<Name>> {
    if is_word(input, "forget") {
        run_of(input.next(), name, |next| next.next().peek() != Kind::Colon)
    } else {
        Ok((input, Vec::new()))
    }
}

pub(super) fn property(input: Input) -> Parsed<Property> {
    let (input, property) = match input.peek() {
        Kind::Check | Kind::Run => command.map(|command| Property::Command(Box::new(command))).parse(input)?,
        _ => formula.map(Property::Formula).parse(input)?,
    };
    let (input, _) = opt(token(Kind::Semicolon)).parse(input)?;
    Ok((input, property))
}

enum Wish {
    Trace(TraceKind),
    Objective(Direction, Expr),
}

/// From `check` or `run` up to the semicolon.
pub(super) fn command(start: Input) -> Parsed<Command> {
    let kind = if start.peek() == Kind::Check { CommandKind::Check } else { CommandKind::Run };
    let (input, (assertion, (), config, ())) = (formula, word("`from`"), name, word("`in`")).parse(start.next())?;
    let length = match input.peek() {
        Kind::Exact => Length::Exact,
        _ if is_word(input, "max") => Length::Max,
        _ => return input.expected("`max` or `exact`"),
    };
    let (input, (steps, wishes, expect)) =
        (steps, after(Kind::With, separated(Kind::Comma, wish)), expectation).parse(input.next())?;
    let (mut trace, mut objectives) = (None, Vec::new());
    for wish in wishes.into_iter().flatten() {
        match wish {
            Wish::Trace(kind) if trace.replace(kind).is_some_and(|other| other != kind) => {
                let error = Diagnostic::new(codes::SYNTAX, "a trace cannot be both finite and infinite");
                return input.refuse(error.at(input.since(start)).hint("write one command for each"));
            }
            Wish::Trace(_) => {}
            Wish::Objective(direction, value) => objectives.push((direction, value)),
        }
    }
    let (span, trace) = (input.since(start), trace.unwrap_or(TraceKind::Finite));
    Ok((input, Command { span, kind, assertion, config, length, steps, trace, objectives, expect }))
}

fn steps(input: Input) -> Parsed<u32> {
    let (rest, span) = terminated(token(Kind::Integer), word("`steps`")).parse(input)?;
    match input.text().parse() {
        Ok(steps @ ..=MAX_STEPS) => Ok((rest, steps)),
        _ => {
            let error = Diagnostic::new(codes::TOO_DEEP, format!("this is past the limit of {MAX_STEPS} steps"));
            input.refuse(error.at(span).hint("give a smaller bound"))
        }
    }
}

fn wish(input: Input) -> Parsed<Wish> {
    let trace = |kind| token(Kind::Trace).map(|_| Wish::Trace(kind)).parse(input.next());
    let objective = |direction| value.map(|value| Wish::Objective(direction, value)).parse(input.next());
    match input.peek() {
        Kind::Minimal => objective(Direction::Minimal),
        Kind::Maximal => objective(Direction::Maximal),
        Kind::Finite => trace(TraceKind::Finite),
        _ if is_word(input, "infinite") => trace(TraceKind::Infinite),
        _ => input.expected("`finite trace`, `infinite trace`, `minimal` or `maximal`"),
    }
}

fn expectation(input: Input) -> Parsed<Option<Expect>> {
    if !is_word(input, "expect") {
        return Ok((input, None));
    }
    let (input, expect) =
        if is_word(input.next(), "no") { (input.skip(2), Expect::NoTrace) } else { (input.next(), Expect::Trace) };
    token(Kind::Trace).map(|_| Some(expect)).parse(input)
}
