//! The entries of `.spec` files, and the temporal operators of ATL.

use nom::Parser;

use super::ast::{Claim, Expr, ExprKind, Item, Name, Path, Quantifier};
use super::expressions::{UNDER_NEGATION, expression, up_to};
use super::{Grammar, Input, Kind, Mode, Parsed, between, is_word, name, past, remainder};
use crate::source::tokens::{separated, token};

pub(super) fn entries(mut input: Input) -> Parsed<Vec<Item>> {
    let mut items = Vec::new();
    while input.peek() != Kind::EndOfFile {
        input = match entry(input) {
            Ok((rest, item)) => {
                items.push(item);
                rest
            }
            Err(error) => input.recover(error, |input| starts_entry(input) && input.next().peek() == Kind::String),
        };
    }
    Ok((input, items))
}

fn starts_entry(input: Input) -> bool {
    is_word(input, "inv") || is_word(input, "atl")
}

fn entry(input: Input) -> Parsed<Item> {
    if !starts_entry(input) {
        return input.expected("`inv` or `atl`");
    }
    let (rest, _) = token(Kind::String)(input.next())?;
    let name = Name { text: input.next().text().trim_matches('"').to_owned(), span: between(input, rest) };
    let (rest, (formula, _)) = (expression, token(Kind::Semicolon)).parse(rest)?;
    // An ATL formula without a quantifier speaks of the initial states alone.
    let claim = if is_word(input, "atl") { Claim::Initially(formula) } else { Claim::Satisfies(None, formula) };
    Ok((rest, Item::Judgment(name, claim)))
}

/// The rest of the text: as in a `.spec` file if it has a path quantifier, and otherwise as in a module.
pub(super) fn condition_or_formula(input: Input) -> Parsed<Expr> {
    let is_temporal = remainder(input).take_while(|&at| !super::items::starts_item(at)).any(starts_quantifier);
    let grammar = if is_temporal { Grammar::Formulas } else { input.mode.grammar };
    let (rest, formula) = input.in_mode(Mode { grammar, ..input.mode }, expression)?;
    Ok((past(rest, Kind::Semicolon), formula))
}

pub(super) fn starts_quantifier(input: Input) -> bool {
    match (input.peek(), input.next().peek()) {
        (Kind::OpenAngles, _) | (Kind::OpenSquare, Kind::OpenSquare | Kind::Box) => true,
        (_, next) => {
            (is_word(input, "A") || is_word(input, "E")) && (next == Kind::OpenRound || prefix(input.next()).is_some())
        }
    }
}

fn prefix(input: Input) -> Option<fn(Expr) -> Path> {
    match (input.peek(), input.text()) {
        (Kind::Box, _) | (Kind::Name, "G") => Some(Path::Always),
        (Kind::Diamond, _) | (Kind::Name, "F") => Some(Path::Eventually),
        (Kind::Name, "X" | "O") => Some(Path::Next),
        _ => None,
    }
}

pub(super) fn temporal(input: Input) -> Parsed<ExprKind> {
    let (rest, quantifier) = quantifier(input)?;
    let (rest, path) = match prefix(rest) {
        Some(operator) => (|input| up_to(input, UNDER_NEGATION)).map(operator).parse(rest.next())?,
        None if rest.peek() == Kind::OpenRound => infix(rest.next())?,
        None => return rest.expected("`G`, `F`, `X` or `(p U q)`"),
    };
    Ok((rest, ExprKind::Temporal(quantifier, path.into())))
}

fn quantifier(input: Input) -> Parsed<Quantifier> {
    match (input.peek(), input.next().peek()) {
        (Kind::OpenAngles, Kind::CloseAngles) => Ok((input.skip(2), Quantifier::Enforces(Vec::new()))),
        (Kind::OpenAngles, _) => {
            let (rest, (members, _)) = (separated(Kind::Comma, name), token(Kind::CloseAngles)).parse(input.next())?;
            Ok((rest, Quantifier::Enforces(members)))
        }
        (Kind::OpenSquare, Kind::Box) => {
            Ok((token(Kind::CloseSquare)(input.skip(2))?.0, Quantifier::CannotAvoid(Vec::new())))
        }
        (Kind::OpenSquare, _) => {
            let mut members = (separated(Kind::Comma, name), token(Kind::CloseSquare), token(Kind::CloseSquare));
            members.parse(input.skip(2)).map(|(rest, (members, ..))| (rest, Quantifier::CannotAvoid(members)))
        }
        _ if is_word(input, "A") => Ok((input.next(), Quantifier::Enforces(Vec::new()))),
        _ => Ok((input.next(), Quantifier::CannotAvoid(Vec::new()))),
    }
}

/// `p U q)` or `p W q)`.
fn infix(input: Input) -> Parsed<Path> {
    let (rest, first) = expression(input)?;
    let operator = match (rest.peek(), rest.text()) {
        (Kind::Name, "U") => Path::Until,
        (Kind::Name, "W") => Path::Unless,
        _ => return rest.expected("`U` or `W`"),
    };
    let (rest, (second, _)) = (expression, token(Kind::CloseRound)).parse(rest.next())?;
    Ok((rest, operator(first, second)))
}
