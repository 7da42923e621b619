//! Parses the expressions of rules.

use nom::Parser;

use super::ast::{Operator, Term, TermKind};
use super::{Entries, Input, Kind, Parsed, keyword, name, past_word, unquote};
use crate::graph::{Binary, Real, Unary, Value, codes};
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{Cause, MAX_NESTING, bracketed, token};
use crate::source::{Diagnostic, Span};

const COMPARISON: u8 = 3;
const LOOSEST: u8 = 6;

struct Grammar;

impl Term {
    fn new(kind: TermKind, span: Span) -> Self {
        let highest = |parts: &[Term]| parts.iter().map(|part| part.height).max().unwrap_or(0);
        let height = 1 + match &kind {
            TermKind::Constant(_) | TermKind::Name(_) | TermKind::Literal(..) => 0,
            TermKind::Get(operand, _) | TermKind::Unary(_, operand) => operand.height,
            TermKind::List(items) => highest(items),
            TermKind::Chain(first, links) => {
                links.iter().map(|link| link.operand.height).fold(first.height, usize::max)
            }
            TermKind::If(operands) => highest(&operands[..]),
        };
        // What is too high is refused, and cutting it here keeps it from being dropped by deep recursion.
        Term { kind: if height > MAX_NESTING { TermKind::Constant(Value::Null) } else { kind }, span, height }
    }
}

impl Operators for Grammar {
    type Kind = Kind;
    type Mode = Entries;
    type Operator = Operator;
    type Expr = Term;

    fn infix(input: Input) -> Option<Infix<Operator>> {
        let plain = |operator, level| (Operator::Plain(operator), level);
        let (operator, level) = match (input.peek(), input.text()) {
            // A word before a colon or `=` starts the next entry.
            (Kind::Name, _) if matches!(input.next().peek(), Kind::Colon | Kind::Equal) => return None,
            (Kind::Star, _) => plain(Binary::Multiply, 1),
            (Kind::Slash, _) => plain(Binary::Divide, 1),
            (Kind::Name, "div") => plain(Binary::Quotient, 1),
            (Kind::Name, "mod") => plain(Binary::Remainder, 1),
            (Kind::Plus, _) => plain(Binary::Add, 2),
            (Kind::Minus, _) => plain(Binary::Subtract, 2),
            (Kind::Equal, _) => plain(Binary::Equal, COMPARISON),
            (Kind::NotEqual, _) => plain(Binary::NotEqual, COMPARISON),
            (Kind::Less, _) => plain(Binary::Less, COMPARISON),
            (Kind::LessEqual, _) => plain(Binary::LessEqual, COMPARISON),
            (Kind::Greater, _) => plain(Binary::Greater, COMPARISON),
            (Kind::GreaterEqual, _) => plain(Binary::GreaterEqual, COMPARISON),
            (Kind::Name, "and") => plain(Binary::And, 4),
            (Kind::Name, "or") => plain(Binary::Or, 5),
            (Kind::Name, "xor") => (Operator::Xor, 5),
            (Kind::Name, "implies") => (Operator::Implies, LOOSEST),
            _ => return None,
        };
        Some(Infix { operator, level, chains: level != COMPARISON && level != LOOSEST })
    }

    fn operand(input: Input) -> Parsed<Term> {
        input.nested(1, |input| {
            let (operator, (rest, operand)) = match (input.peek(), input.text()) {
                (Kind::Minus, _) if input.next().peek() != Kind::Integer => {
                    (Unary::Negate, Self::operand(input.next())?)
                }
                (Kind::Name, "not") => (Unary::Not, climb::<Self>(input.next(), COMPARISON)?),
                _ => return navigation(input),
            };
            Ok((rest, Term::new(TermKind::Unary(operator, Box::new(operand)), rest.since(input))))
        })
    }

    fn chain(first: Term, links: Vec<Link<Operator, Term>>) -> Term {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Term::new(TermKind::Chain(Box::new(first), links), span)
    }
}

pub(super) fn term(input: Input) -> Parsed<Term> {
    match climb::<Grammar>(input, LOOSEST)? {
        (_, term) if term.height > MAX_NESTING => Err(input.failure(Cause::TooDeep)),
        parsed => Ok(parsed),
    }
}

fn navigation(start: Input) -> Parsed<Term> {
    let (mut input, kind) = primary(start)?;
    let mut term = Term::new(kind, input.since(start));
    while input.peek() == Kind::Dot {
        let (rest, feature) = name(input.next())?;
        (input, term) = (rest, Term::new(TermKind::Get(Box::new(term), feature), rest.since(start)));
    }
    Ok((input, term))
}

fn primary(input: Input) -> Parsed<TermKind> {
    let constant = |value| Ok((input.next(), TermKind::Constant(value)));
    match (input.peek(), input.text()) {
        (Kind::Integer | Kind::Minus, _) => integer.map(|number| TermKind::Constant(Value::Int(number))).parse(input),
        (Kind::Real, text) => match text.parse().ok().and_then(Real::new) {
            Some(number) => constant(Value::Real(number)),
            None => input.refuse(too_large(input.span())),
        },
        (Kind::String, text) => constant(Value::String(unquote(text).unwrap_or_default().into())),
        (Kind::Name, "true") => constant(Value::Bool(true)),
        (Kind::Name, "false") => constant(Value::Bool(false)),
        (Kind::Name, "null") => constant(Value::Null),
        (Kind::Name, "if") => {
            let (rest, (condition, _, yes, _, no)) =
                (term, keyword("then"), term, keyword("else"), term).parse(input.next())?;
            Ok((past_word(rest, "endif").unwrap_or(rest), TermKind::If(Box::new([condition, yes, no]))))
        }
        (Kind::Name, _) if input.next().peek() == Kind::ColonColon => (name, token(Kind::ColonColon), name)
            .map(|(owner, _, literal)| TermKind::Literal(owner, literal))
            .parse(input),
        (Kind::Name, _) => name.map(TermKind::Name).parse(input),
        (Kind::OpenParen, _) => (term, token(Kind::CloseParen)).map(|(inner, _)| inner.kind).parse(input.next()),
        (Kind::OpenBracket, _) if input.next().peek() == Kind::CloseBracket => {
            Ok((input.skip(2), TermKind::List(Vec::new())))
        }
        (Kind::OpenBracket, _) => bracketed(Kind::OpenBracket, Kind::Comma, term).map(TermKind::List).parse(input),
        _ => input.expected("an expression"),
    }
}

/// An integer literal with its sign, or nothing for one past 64 bits.
pub(crate) fn signed(input: Input) -> Parsed<Option<i64>> {
    let (sign, digits) = if input.peek() == Kind::Minus { ("-", input.next()) } else { ("", input) };
    Ok((token(Kind::Integer)(digits)?.0, format!("{sign}{}", digits.text()).parse().ok()))
}

pub(super) fn integer(input: Input) -> Parsed<i64> {
    let (rest, number) = signed(input)?;
    number.map_or_else(|| input.refuse(too_large(rest.since(input))), |number| Ok((rest, number)))
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new(codes::BAD_TOKEN, "this number is too large").at(span).hint("integers and reals have 64 bits")
}
