//! Type expressions, with the accesses in function types.

use nom::Parser;
use nom::sequence::{delimited, preceded, terminated};

use super::ast::{Access, AccessMode, Path, Type, TypeKind};
use super::collections::limitation;
use super::expressions::{expr, starts_operand};
use super::names::{is_word, name, past_path, path, qualifier};
use super::patterns::binding;
use super::{Input, Kind, Parsed};
use crate::source::tokens::{after, separated, token};

/// What may follow a type, which decides whether a `*` after it makes a list or a multiplication.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Declaration,
    Expression,
}

pub(super) fn starts_type(input: Input) -> bool {
    use Kind::*;
    matches!(input.peek(), Name | Unit | Bool | Int | Nat | Real | Char | Text | OpenRound | OpenSubtype)
}

pub(super) fn type_expr(input: Input) -> Parsed<Type> {
    arrow(input, Place::Declaration)
}

/// The type in `expr : type`.
pub(super) fn type_in_expr(input: Input) -> Parsed<Type> {
    arrow(input, Place::Expression)
}

fn finish<'a>(start: Input<'a>, rest: Input<'a>, kind: TypeKind) -> Parsed<'a, Type> {
    Ok((rest, Type { kind: Box::new(kind), span: rest.since(start) }))
}

fn arrow(start: Input, place: Place) -> Parsed<Type> {
    start.nested(1, |input| {
        let (input, from) = product(input, place)?;
        match input.peek() {
            Kind::Arrow | Kind::PartialArrow => {
                let (input, accesses) = accesses(input.next())?;
                let (rest, to) = arrow(input, place)?;
                finish(start, rest, TypeKind::Function(from, accesses, to))
            }
            Kind::MapArrow | Kind::InfiniteMapArrow => {
                let (rest, to) = arrow(input.next(), place)?;
                finish(start, rest, TypeKind::Map(from, to))
            }
            _ => Ok((input, from)),
        }
    })
}

fn product(input: Input, place: Place) -> Parsed<Type> {
    let (rest, parts) = separated(Kind::Times, |input| collection(input, place)).parse(input)?;
    match <[Type; 1]>::try_from(parts) {
        Ok([only]) => Ok((rest, only)),
        Err(parts) => finish(input, rest, TypeKind::Product(parts)),
    }
}

fn collection(start: Input, place: Place) -> Parsed<Type> {
    if is_array(start) {
        let (input, index) = terminated(type_expr, token(Kind::Of)).parse(start.next())?;
        let (rest, element) = input.nested(1, |input| collection(input, place))?;
        return finish(start, rest, TypeKind::Array(index, element));
    }
    let (input, member) = primary(start)?;
    match input.peek() {
        Kind::SetOf | Kind::InfiniteSetOf => finish(start, input.next(), TypeKind::Set(member)),
        Kind::Star if place == Place::Expression && starts_operand(input.next()) => Ok((input, member)),
        Kind::ListOf | Kind::InfiniteListOf | Kind::Star => finish(start, input.next(), TypeKind::List(member)),
        _ => Ok((input, member)),
    }
}

/// `array` is an ordinary name unless a type and `of` follow.
fn is_array(input: Input) -> bool {
    if !is_word(input, "array") {
        return false;
    }
    let mut rest = input.next();
    while starts_type(rest) {
        rest = rest.past_brackets().unwrap_or_else(|| past_path(rest));
        if matches!(rest.peek(), Kind::SetOf | Kind::ListOf) {
            rest = rest.next();
        }
        if rest.peek() != Kind::Times {
            return rest.peek() == Kind::Of;
        }
        rest = rest.next();
    }
    false
}

fn primary(input: Input) -> Parsed<Type> {
    let word = |kind| (input.next(), kind);
    let (rest, kind) = match input.peek() {
        Kind::Unit => word(TypeKind::Unit),
        Kind::Bool => word(TypeKind::Bool),
        Kind::Int => word(TypeKind::Int),
        Kind::Nat => word(TypeKind::Nat),
        Kind::Real => word(TypeKind::Real),
        Kind::Char => word(TypeKind::Char),
        Kind::Text => word(TypeKind::Text),
        Kind::Name => path.map(TypeKind::Name).parse(input)?,
        Kind::OpenRound => return terminated(type_expr, token(Kind::CloseRound)).parse(input.next()),
        Kind::OpenSubtype => {
            let restriction = delimited(token(Kind::Bullet), expr, token(Kind::CloseSubtype));
            (binding, preceded(token(Kind::Colon), type_expr), restriction)
                .map(|(binding, base, restriction)| TypeKind::Subtype(binding, base, restriction))
                .parse(input.next())?
        }
        _ => return input.expected("a type"),
    };
    finish(input, rest, kind)
}

fn accesses(mut input: Input) -> Parsed<Vec<(AccessMode, Access)>> {
    let mut accesses = Vec::new();
    loop {
        let mode = match input.peek() {
            Kind::Read => AccessMode::Read,
            Kind::Write => AccessMode::Write,
            Kind::In => AccessMode::In,
            Kind::Out => AccessMode::Out,
            _ => return Ok((input, accesses)),
        };
        let (rest, listed) = separated(Kind::Comma, access).parse(input.next())?;
        accesses.extend(listed.into_iter().map(|access| (mode, access)));
        input = rest;
    }
}

fn access(start: Input) -> Parsed<Access> {
    let (input, qualifier) = qualifier(start)?;
    match input.peek() {
        Kind::Any => Ok((input.next(), Access::Any(qualifier))),
        Kind::OpenCurly if input.next().peek() == Kind::CloseCurly => {
            Ok((input.skip(2), Access::Set(Vec::new(), None)))
        }
        Kind::OpenCurly => input.next().nested(1, |input| {
            (separated(Kind::Comma, access), after(Kind::Bar, limitation), token(Kind::CloseCurly))
                .map(|(members, limitation, _)| Access::Set(members, limitation))
                .parse(input)
        }),
        Kind::Name => {
            let (rest, name) = name(input)?;
            Ok((rest, Access::Name(Path { qualifier, name, span: rest.since(start) })))
        }
        _ => input.expected("a variable, a channel or `any`"),
    }
}
