//! Atoms and their guarded commands.

use nom::Parser;
use nom::combinator::opt;

use super::ast::{Assignment, Atom, Command, Dialect, Effect, Expr, Init, Pace};
use super::errors::timed;
use super::expressions::{expression, reference};
use super::items::starts_item;
use super::{Input, Kind, Parsed, between, here, is_word, name, past};
use crate::source::tokens::{Cause, after, separated, token};

pub(super) fn starts(input: Input) -> bool {
    matches!((input.peek(), input.next().peek()), (Kind::Atom | Kind::Lazy, _) | (Kind::Event, Kind::Atom))
}

pub(super) fn atom(input: Input<'_>, dialect: Dialect) -> Parsed<'_, Atom> {
    let (rest, pace) = match input.peek() {
        Kind::Lazy => (input.next(), Pace::Lazy),
        Kind::Event => (input.next(), Pace::Event),
        _ => (input, Pace::Eager),
    };
    let (rest, (_, name)) = (token(Kind::Atom), opt(name)).parse(rest)?;
    let span = between(input, rest);
    let (rest, (_, controls)) = (token(Kind::Controls), places).parse(rest)?;
    let (rest, (reads, awaits, late_reads)) =
        (after(Kind::Reads, places), after(Kind::Awaits, places), after(Kind::Reads, places)).parse(rest)?;
    let reads = reads.into_iter().chain(late_reads).flatten().collect();
    let (rest, init) = match (rest.peek(), rest.next().peek()) {
        (Kind::InitUpdate, _) => (rest.next(), Init::AsUpdate),
        (Kind::Init, Kind::Update) => (rest.skip(2), Init::AsUpdate),
        (Kind::Init, _) => (commands, token(Kind::Update)).map(|(init, _)| Init::Own(init)).parse(rest.next())?,
        (Kind::Update, _) => (rest.next(), Init::Own(Vec::new())),
        _ => return Err(rest.failure(Cause::Either(Kind::Init, Kind::Update))),
    };
    let (rest, update) = commands(rest)?;
    let rest = match dialect {
        _ if starts_wait(rest) => return rest.refuse(timed("a `wait` section", here(rest))),
        Dialect::CMocha if rest.peek() != Kind::EndAtom => {
            return Err(rest.failure(Cause::Either(Kind::Box, Kind::EndAtom)));
        }
        _ => past(rest, Kind::EndAtom),
    };
    Ok((rest, Atom { pace, name, controls, reads, awaits: awaits.unwrap_or_default(), init, update, span }))
}

fn places(input: Input) -> Parsed<Vec<Expr>> {
    separated(Kind::Comma, reference).parse(input).map(|(rest, places)| (past(rest, Kind::Semicolon), places))
}

fn starts_wait(input: Input) -> bool {
    is_word(input, "wait") && matches!(input.next().peek(), Kind::Box | Kind::EndAtom)
}

fn commands(mut input: Input) -> Parsed<Vec<Command>> {
    let mut commands = Vec::new();
    let resumes: fn(Input) -> bool = |input| {
        matches!(input.peek(), Kind::Box | Kind::Update | Kind::EndAtom | Kind::EndModule)
            || starts(input)
            || starts_wait(input)
            || starts_item(input)
    };
    while input.peek() == Kind::Box {
        input = match command(input) {
            Ok((rest, command)) => {
                commands.push(command);
                rest
            }
            Err(error) => input.recover(error, resumes),
        };
    }
    Ok((input, commands))
}

fn command(input: Input) -> Parsed<Command> {
    let (rest, guard) = match input.next().peek() {
        Kind::Default => (input.skip(2), None),
        _ => expression.map(Some).parse(input.next())?,
    };
    let span = between(input, rest);
    let (mut rest, mut assignments) = (past(token(Kind::Arrow)(rest)?.0, Kind::Semicolon), Vec::new());
    while matches!(rest.peek(), Kind::Name | Kind::Forall) && !starts_item(rest) && !starts_wait(rest) {
        let (after, assignment) = assignment(rest)?;
        assignments.push(assignment);
        if after.peek() != Kind::Semicolon {
            return Ok((after, Command { guard, assignments, span }));
        }
        rest = after.next();
    }
    Ok((rest, Command { guard, assignments, span }))
}

fn assignment(mut input: Input) -> Parsed<Assignment> {
    let mut binders = Vec::new();
    while input.peek() == Kind::Forall {
        let (rest, binder) = name(input.next())?;
        binders.push(binder);
        input = rest;
    }
    let (rest, target) = reference(input)?;
    let (rest, effect) = match (rest.peek(), rest.next().peek()) {
        (Kind::Bang, _) => (rest.next(), Effect::Fires),
        (Kind::Becomes, Kind::Nondet) => (rest.skip(2), Effect::Nondet),
        (Kind::Becomes, _) => expression.map(Effect::Becomes).parse(rest.next())?,
        _ => return Err(rest.failure(Cause::Either(Kind::Becomes, Kind::Bang))),
    };
    Ok((rest, Assignment { binders, target, effect }))
}
