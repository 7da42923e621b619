//! Expressions, with the precedence of `.rm` files or that of formulas.

use std::marker::PhantomData;

use nom::Parser;

use super::ast::{Dialect, Expr, ExprKind, Mark, Operator};
use super::{Grammar, Input, Kind, Mode, Parsed, between, formulas, here, is_word, name, types, word};
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{self, Stream, token};

/// The loosest operators that `~` takes in. In formulas, those of higher levels are logical or compare by order.
pub(super) const UNDER_NEGATION: u8 = 3;

struct Expressions<'m>(PhantomData<Mode<'m>>);

pub(super) fn expression(input: Input) -> Parsed<Expr> {
    up_to(input, u8::MAX)
}

pub(super) fn up_to(input: Input, loosest: u8) -> Parsed<Expr> {
    input.nested(1, |input| climb::<Expressions>(input, loosest))
}

impl<'m> Operators for Expressions<'m> {
    type Kind = Kind;
    type Mode = Mode<'m>;
    type Operator = Operator;
    type Expr = Expr;

    fn infix(input: Stream<'_, Kind, Mode<'m>>) -> Option<Infix<Operator>> {
        let (operator, in_modules, in_formulas) = match input.peek() {
            Kind::Plus => (Operator::Add, 1, 1),
            Kind::Minus => (Operator::Subtract, 1, 1),
            Kind::Less => (Operator::Less, 2, 9),
            Kind::LessEqual => (Operator::LessEqual, 2, 9),
            Kind::Greater => (Operator::Greater, 2, 9),
            Kind::GreaterEqual => (Operator::GreaterEqual, 2, 9),
            Kind::Equal => (Operator::Equal, 3, 3),
            Kind::NotEqual if input.mode.grammar != Grammar::Formulas => (Operator::NotEqual, 3, 3),
            Kind::And => (Operator::And, 4, 4),
            Kind::Or => (Operator::Or, 4, 5),
            Kind::Caret => (Operator::Xor, 4, 6),
            Kind::Equivalent => (Operator::Equivalent, 5, 7),
            Kind::Implies => (Operator::Implies, 5, 8),
            _ => return None,
        };
        let level = if input.mode.grammar == Grammar::Formulas { in_formulas } else { in_modules };
        Some(Infix { operator, level, chains: true })
    }

    fn operand<'a>(input: Stream<'a, Kind, Mode<'m>>) -> tokens::Parsed<'a, Kind, Mode<'m>, Expr> {
        let (rest, operand) = operand(input)?;
        Ok((input.skip(rest.position() - input.position()), operand))
    }

    fn chain(first: Expr, links: Vec<Link<Operator, Expr>>) -> Expr {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Expr::new(ExprKind::Chain(first.into(), links), span)
    }
}

fn operand(input: Input) -> Parsed<Expr> {
    let tight = || input.next().nested(1, operand);
    let fold = |operator| tight().map(|(rest, inner)| (rest, ExprKind::Fold(operator, inner.into())));
    let (rest, kind) = match input.peek() {
        _ if input.mode.grammar == Grammar::Formulas && formulas::starts_quantifier(input) => {
            formulas::temporal(input)?
        }
        Kind::Tilde => up_to(input.next(), UNDER_NEGATION).map(|(rest, inner)| (rest, ExprKind::Not(inner.into())))?,
        Kind::Minus => tight().map(|(rest, inner)| (rest, ExprKind::Negate(inner.into())))?,
        Kind::And => fold(Operator::And)?,
        Kind::Or => fold(Operator::Or)?,
        Kind::Caret => fold(Operator::Xor)?,
        Kind::True | Kind::False => (input.next(), ExprKind::Truth(input.peek() == Kind::True)),
        Kind::Number => types::number.map(ExprKind::Number).parse(input)?,
        Kind::BitString => (input.next(), ExprKind::Bits(input.text().to_owned())),
        Kind::If => conditional(input)?,
        Kind::OpenRound => {
            let (rest, (inner, _)) = (expression, token(Kind::CloseRound)).parse(input.next())?;
            return indexed(input, rest, Expr { span: between(input, rest), ..inner });
        }
        Kind::Name if starts_step(input) => step(input)?,
        Kind::Name => return reference(input),
        _ => return input.expected("an expression"),
    };
    Ok((rest, Expr::new(kind, between(input, rest))))
}

fn conditional(input: Input) -> Parsed<ExprKind> {
    let mut parts = (expression, token(Kind::Then), expression, token(Kind::Else), expression, token(Kind::Fi));
    let (rest, (condition, _, then, _, otherwise, _)) = parts.parse(input.next())?;
    Ok((rest, ExprKind::If([condition, then, otherwise].into())))
}

fn starts_step(input: Input) -> bool {
    input.mode.grammar == Grammar::Modules(Dialect::JMocha)
        && (is_word(input, "inc") || is_word(input, "dec"))
        && matches!(input.next().peek(), Kind::Name | Kind::Number | Kind::OpenRound)
}

/// `inc x by n` or `dec x by n`.
fn step(input: Input) -> Parsed<ExprKind> {
    let operator = if is_word(input, "inc") { Operator::Add } else { Operator::Subtract };
    let (rest, first) = up_to(input.next(), 1)?;
    let (rest, operand) = word(rest, "`by`")?.0.nested(1, operand)?;
    Ok((rest, ExprKind::Chain(first.into(), vec![Link { operator, span: here(input), operand }])))
}

/// A name or a path, with its mark and its indices.
pub(super) fn reference(input: Input) -> Parsed<Expr> {
    let (mut rest, mut path) = name(input).map(|(rest, name)| (rest, name.text))?;
    while rest.peek() == Kind::Slash && rest.next().peek() == Kind::Name {
        path.extend(["/", rest.next().text()]);
        rest = rest.skip(2);
    }
    let (rest, mark) = match rest.peek() {
        Kind::Prime => (rest.next(), Mark::Primed),
        Kind::Query => (rest.next(), Mark::Tested),
        _ => (rest, Mark::Plain),
    };
    let (rest, mut whole) = indexed(input, rest, Expr::new(ExprKind::Name(path, mark), between(input, rest)))?;
    if mark != Mark::Plain || rest.peek() != Kind::Query {
        return Ok((rest, whole));
    }
    // `e[0]?` is `e?[0]`, to match `e[0]!`.
    let mut kind = &mut whole.kind;
    while let ExprKind::Index(base, _) = kind {
        kind = &mut base.kind;
    }
    if let ExprKind::Name(_, mark) = kind {
        *mark = Mark::Tested;
    }
    Ok((rest.next(), Expr { span: between(input, rest.next()), ..whole }))
}

fn indexed<'a>(start: Input<'a>, input: Input<'a>, base: Expr) -> Parsed<'a, Expr> {
    if input.peek() != Kind::OpenSquare {
        return Ok((input, base));
    }
    let (rest, (index, _)) = (expression, token(Kind::CloseSquare)).parse(input.next())?;
    let element = Expr::new(ExprKind::Index(base.into(), index.into()), between(start, rest));
    rest.nested(1, |rest| indexed(start, rest, element))
}
