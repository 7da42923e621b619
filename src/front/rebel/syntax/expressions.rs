//! Expressions and formulas, in one grammar. A prefix form takes in everything to its right.

use nom::Parser;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::ast::{Expr, ExprKind, Name, Operator, Step};
use super::lexer::unquote;
use super::words::{is_word, list, name, qualified, run_of};
use super::{Input, Kind, Parsed};
use crate::front::rebel::typed::{Binary, Quantifier, Temporal};
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{after, separated, token};

const PRODUCT: u8 = 1;
const SUM: u8 = 2;
const COMPARISON: u8 = 3;
const CONJUNCTION: u8 = 4;
const DISJUNCTION: u8 = 5;
const IMPLICATION: u8 = 6;
const UNTIL: u8 = 7;

struct Grammar;

impl Operators for Grammar {
    type Kind = Kind;
    type Mode = ();
    type Operator = Operator;
    type Expr = Expr;

    fn infix(input: Input) -> Option<Infix<Operator>> {
        use Operator::Value;
        let (operator, level) = match input.peek() {
            Kind::Star => (Value(Binary::Multiply), PRODUCT),
            Kind::Slash => (Value(Binary::Divide), PRODUCT),
            Kind::Percent => (Value(Binary::Remainder), PRODUCT),
            Kind::Plus => (Value(Binary::Add), SUM),
            Kind::Minus => (Value(Binary::Subtract), SUM),
            Kind::PlusPlus => (Value(Binary::Concatenate), SUM),
            Kind::Equal => (Value(Binary::Equal), COMPARISON),
            Kind::NotEqual => (Value(Binary::NotEqual), COMPARISON),
            Kind::Less => (Value(Binary::Less), COMPARISON),
            Kind::LessEqual => (Value(Binary::LessOrEqual), COMPARISON),
            Kind::Greater => (Value(Binary::Greater), COMPARISON),
            Kind::GreaterEqual => (Value(Binary::GreaterOrEqual), COMPARISON),
            Kind::Name if is_word(input, "in") => (Value(Binary::Subset), COMPARISON),
            Kind::Name if is_word(input, "notin") => (Value(Binary::Disjoint), COMPARISON),
            Kind::Is => (Operator::Is, COMPARISON),
            Kind::And => (Operator::And, CONJUNCTION),
            Kind::Or => (Operator::Or, DISJUNCTION),
            Kind::Implies => (Operator::Implies, IMPLICATION),
            Kind::Equivalent => (Operator::Equivalent, IMPLICATION),
            Kind::Until => (Operator::Until, UNTIL),
            Kind::Release => (Operator::Release, UNTIL),
            _ => return None,
        };
        Some(Infix { operator, level, chains: level != COMPARISON })
    }

    fn operand(input: Input) -> Parsed<Expr> {
        input.nested(1, operand)
    }

    fn chain(first: Expr, links: Vec<Link<Operator, Expr>>) -> Expr {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Expr { kind: ExprKind::Chain(Box::new(first), links), span }
    }
}

pub(super) fn formula(input: Input) -> Parsed<Expr> {
    climb::<Grammar>(input, UNTIL)
}

/// An expression with no comparison or connective outside brackets.
pub(super) fn value(input: Input) -> Parsed<Expr> {
    climb::<Grammar>(input, SUM)
}

/// Nothing, or `with a = 1, b = 2`.
pub(super) fn assignments(input: Input) -> Parsed<Vec<(Name, Expr)>> {
    if input.peek() != Kind::With {
        return Ok((input, Vec::new()));
    }
    run_of(input.next(), assignment, |next| next.peek() == Kind::Name && next.next().peek() == Kind::Equal)
}

fn assignment(input: Input) -> Parsed<(Name, Expr)> {
    separated_pair(name, token(Kind::Equal), value).parse(input)
}

fn operand(input: Input) -> Parsed<Expr> {
    let next = input.next();
    let temporal = |operator| formula.map(|body| ExprKind::Temporal(operator, Box::new(body))).parse(next);
    let (rest, kind) = match input.peek() {
        Kind::Always => temporal(Temporal::Always),
        Kind::AlwaysLast => temporal(Temporal::AlwaysLast),
        Kind::Eventually => temporal(Temporal::Eventually),
        Kind::Next => temporal(Temporal::Next),
        Kind::First => temporal(Temporal::First),
        Kind::Last => temporal(Temporal::Last),
        Kind::Forall => quantified(Quantifier::Forall, next),
        Kind::Exists => quantified(Quantifier::Exists, next),
        Kind::If => conditional(next),
        Kind::Bang => climb::<Grammar>(next, COMPARISON).map(|(rest, body)| (rest, ExprKind::Not(Box::new(body)))),
        Kind::Minus => Grammar::operand.map(|body| ExprKind::Negate(Box::new(body))).parse(next),
        Kind::NoOp => in_brackets.map(|body| ExprKind::NoOp(Box::new(body))).parse(next),
        Kind::Star if next.peek() == Kind::On => raised(None, next.next()),
        Kind::Name => match qualified(input)? {
            (rest, event) if rest.peek() == Kind::On => raised(Some(event), rest.next()),
            _ => return path(input),
        },
        _ => return path(input),
    }?;
    Ok((rest, Expr { kind, span: rest.since(input) }))
}

fn quantified(quantifier: Quantifier, input: Input) -> Parsed<ExprKind> {
    let binder = separated_pair(separated(Kind::Comma, name), token(Kind::Colon), value);
    separated_pair(separated(Kind::Comma, binder), token(Kind::Bar), formula)
        .map(|(binders, body)| ExprKind::Quantified(quantifier, binders, Box::new(body)))
        .parse(input)
}

fn conditional(input: Input) -> Parsed<ExprKind> {
    (formula, token(Kind::Then), formula, after(Kind::Else, formula))
        .map(|(condition, _, then, other)| ExprKind::If(Box::new(condition), Box::new(then), other.map(Box::new)))
        .parse(input)
}

fn raised(event: Option<Name>, input: Input) -> Parsed<ExprKind> {
    let (rest, (receiver, arguments)) = (value, assignments).parse(input)?;
    Ok((rest, ExprKind::Raised { event, receiver: Box::new(receiver), arguments }))
}

fn in_brackets(input: Input) -> Parsed<Expr> {
    delimited(token(Kind::OpenRound), formula, token(Kind::CloseRound)).parse(input)
}

fn path(start: Input) -> Parsed<Expr> {
    let (mut input, kind) = primary(start)?;
    let base = Expr { kind, span: input.since(start) };
    let mut steps = Vec::new();
    while matches!(input.peek(), Kind::Dot | Kind::Prime) {
        let (rest, step) = step(input)?;
        steps.push((step, rest.since(start)));
        input = rest;
    }
    if steps.is_empty() {
        return Ok((input, base));
    }
    Ok((input, Expr { kind: ExprKind::Path(Box::new(base), steps), span: input.since(start) }))
}

fn step(input: Input) -> Parsed<Step> {
    let closure = |reflexive| name.map(|link| Step::Closure { link, reflexive }).parse(input.skip(2));
    match (input.peek(), input.next().peek()) {
        (Kind::Prime, _) => Ok((input.next(), Step::Prime)),
        (_, Kind::Caret) => closure(false),
        (_, Kind::Star) => closure(true),
        _ => match qualified(input.next())? {
            (rest, event) if rest.peek() == Kind::OpenRound => {
                list(Kind::OpenRound, value)(rest).map(|(rest, arguments)| (rest, Step::Call(event, arguments)))
            }
            (rest, field) => Ok((rest, Step::Field(field))),
        },
    }
}

fn primary(input: Input) -> Parsed<ExprKind> {
    let next = input.next();
    match (input.peek(), next.peek()) {
        (Kind::Integer, _) => Ok((next, ExprKind::Integer(input.text().parse().unwrap_or_default()))),
        (Kind::String, _) => Ok((next, ExprKind::String(unquote(input.text()).unwrap_or_default()))),
        (Kind::This, _) => Ok((next, ExprKind::This)),
        (Kind::None, _) => Ok((next, ExprKind::Set(Vec::new()))),
        (Kind::OpenRound, _) => in_brackets.map(|inner| inner.kind).parse(input),
        (Kind::Bar, _) => terminated(value, token(Kind::Bar)).map(|inner| ExprKind::Size(Box::new(inner))).parse(next),
        (Kind::OpenCurly, Kind::Name) if input.skip(2).peek() == Kind::Colon => {
            (name, preceded(token(Kind::Colon), value), delimited(token(Kind::Bar), formula, token(Kind::CloseCurly)))
                .map(|(name, domain, filter)| ExprKind::Comprehension(name, Box::new(domain), Box::new(filter)))
                .parse(next)
        }
        (Kind::OpenCurly, _) => list(Kind::OpenCurly, value).map(ExprKind::Set).parse(input),
        (Kind::Name, Kind::OpenSquare) => (name, delimited(token(Kind::OpenSquare), name, token(Kind::CloseSquare)))
            .map(|(spec, constant)| ExprKind::Constant(spec, constant))
            .parse(input),
        (Kind::Name, Kind::OpenRound) => (name, list(Kind::OpenRound, value))
            .map(|(name, arguments)| ExprKind::Function(name, arguments))
            .parse(input),
        (Kind::Name, _) => qualified.map(ExprKind::Name).parse(input),
        _ => input.expected("an expression"),
    }
}
