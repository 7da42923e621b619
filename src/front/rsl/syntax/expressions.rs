//! Expressions, from the loosest operators down to names and applications.

use nom::Parser;
use nom::combinator::cond;
use nom::sequence::{preceded, terminated};

use super::ast::{Brackets, Expr, ExprKind, Operator, Path, Post, Suffix};
use super::literals::literal;
use super::names::{is_bracketed_operator, name_or_operator, qualifier};
use super::patterns::{binding, typing, typings};
use super::types::type_in_expr;
use super::{Input, Kind, Mode, Parsed, collections, modules, structured};
use crate::front::rsl::codes;
use crate::front::rsl::typed::{Literal, Quantifier, Temporal};
use crate::source::Diagnostic;
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{after, bracketed, token};

const RELATION: u8 = 4;
const LOOSEST: u8 = 11;

struct Grammar;

impl Operators for Grammar {
    type Kind = Kind;
    type Mode = Mode;
    type Operator = Operator;
    type Expr = Expr;

    fn infix(input: Input) -> Option<Infix<Operator>> {
        use Kind::*;
        let kind = input.peek();
        let (level, chains) = match kind {
            Power => (1, false),
            Star | Slash | Compose | Inter => (2, true),
            Plus | Minus | Backslash | Caret | Union | Override => (3, true),
            _ if kind.is_relation() => (RELATION, false),
            Name if input.mode == Mode::Assertion => {
                let (operator, _) = temporal_operator(input.text()).filter(|&(_, operands)| operands == 2)?;
                return Some(Infix { operator: Operator::Temporal(operator), level: 5, chains: true });
            }
            And => (6, true),
            Or => (7, true),
            Implies => (8, true),
            Assign | Bang => (9, false),
            Semicolon => (10, true),
            ExternalChoice | InternalChoice | Parallel | Interlock => (LOOSEST, true),
            // Typeset text has one box for both kinds of choice.
            Choice if input.mode == Mode::Plain && !input.text().is_ascii() => (LOOSEST, true),
            _ => return None,
        };
        Some(Infix { operator: Operator::Token(kind), level, chains })
    }

    fn operand(start: Input) -> Parsed<Expr> {
        let (input, operand) = prefixed(start)?;
        match after(Kind::Colon, type_in_expr).parse(input)? {
            (rest, Some(ty)) => finish(start, (rest, ExprKind::Typed(operand, ty))),
            (rest, None) => Ok((rest, operand)),
        }
    }

    fn chain(first: Expr, links: Vec<Link<Operator, Expr>>) -> Expr {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Expr::new(ExprKind::Chain(first, links), span)
    }
}

/// The temporal operator that a name stands for in an assertion, and how many operands it takes.
pub(crate) fn temporal_operator(name: &str) -> Option<(Temporal, usize)> {
    Some(match name {
        "G" => (Temporal::Always, 1),
        "F" => (Temporal::Eventually, 1),
        "X" => (Temporal::Next, 1),
        "U" => (Temporal::Until, 2),
        "W" => (Temporal::WeakUntil, 2),
        "R" => (Temporal::Release, 2),
        _ => return None,
    })
}

fn finish<'a>(start: Input<'a>, (rest, kind): (Input<'a>, ExprKind)) -> Parsed<'a, Expr> {
    Ok((rest, Expr::new(kind, rest.since(start))))
}

pub(super) fn expr(start: Input) -> Parsed<Expr> {
    start.nested(1, |start| {
        if starts_binder(start) {
            return finish(start, binder(start)?);
        }
        let (input, left) = climb::<Grammar>(start, LOOSEST)?;
        if input.peek() == Kind::Is {
            let (rest, (right, pre)) = (operand_of_is, precondition).parse(input.next())?;
            return finish(start, (rest, ExprKind::Equivalence { left, right, pre }));
        }
        let (input, Some(post)) = post(input)? else { return Ok((input, left)) };
        let (rest, pre) = precondition(input)?;
        finish(start, (rest, ExprKind::Post { expr: left, post, pre }))
    })
}

/// An expression without `is`, `post` or a quantifier outside brackets.
pub(super) fn operand_of_is(input: Input) -> Parsed<Expr> {
    input.nested(1, |input| climb::<Grammar>(input, LOOSEST))
}

pub(super) fn precondition(input: Input) -> Parsed<Option<Expr>> {
    after(Kind::Pre, operand_of_is).parse(input)
}

pub(super) fn post(input: Input) -> Parsed<Option<Post>> {
    let condition = |input| if starts_binder(input) { expr(input) } else { operand_of_is(input) };
    let post = (after(Kind::As, binding), preceded(token(Kind::Post), condition));
    cond(matches!(input.peek(), Kind::As | Kind::Post), post.map(|(result, condition)| Post { result, condition }))
        .parse(input)
}

/// Whether a construct is next whose body runs as far to the right as it can.
fn starts_binder(input: Input) -> bool {
    match input.peek() {
        Kind::All | Kind::Exists | Kind::ExistsOne | Kind::Lambda | Kind::Always => true,
        Kind::In | Kind::Turnstile => input.mode == Mode::Theory,
        _ => false,
    }
}

fn binder(input: Input) -> Parsed<ExprKind> {
    let body = || preceded(token(Kind::Bullet), expr);
    let quantified = |quantifier| {
        (typings, body()).map(|(typings, body)| ExprKind::Quantified(quantifier, typings, body)).parse(input.next())
    };
    match input.peek() {
        Kind::All => quantified(Quantifier::All),
        Kind::Exists => quantified(Quantifier::Exists),
        Kind::ExistsOne => quantified(Quantifier::ExistsOne),
        Kind::Lambda => {
            (lambda_parameter, body()).map(|(typings, body)| ExprKind::Lambda(typings, body)).parse(input.next())
        }
        Kind::Always => expr.map(|body| ExprKind::Prefix(Kind::Always, body)).parse(input.next()),
        _ => modules::theory_claim(input),
    }
}

fn lambda_parameter(input: Input) -> Parsed<Vec<super::ast::Typing>> {
    match input.past_brackets() {
        Some(rest) if rest.peek() == Kind::Bullet && input.next().peek() == Kind::CloseRound => Ok((rest, Vec::new())),
        Some(rest) if rest.peek() == Kind::Bullet => bracketed(Kind::OpenRound, Kind::Comma, typing)(input),
        _ => typing.map(|typing| vec![typing]).parse(input),
    }
}

pub(super) fn starts_operand(input: Input) -> bool {
    use Kind::*;
    let kind = input.peek();
    kind.is_literal()
        || kind.is_prefix_operator()
        || matches!(kind, Name | Not | If | Case | Let | All | Exists | ExistsOne)
        || matches!(kind, OpenRound | OpenCurly | OpenSquare | OpenList | OpenArray)
}

/// `G`, `F` or `X` where what follows cannot continue an expression that starts with a name.
fn temporal_prefix(input: Input) -> Option<Temporal> {
    let next = input.next();
    let (operator, operands) = temporal_operator(input.text()).filter(|_| input.mode == Mode::Assertion)?;
    let continues = match next.peek() {
        Kind::OpenRound | Kind::OpenSquare | Kind::Plus | Kind::Minus => true,
        Kind::Name if super::declarations::starts_section(next) => true,
        Kind::Name => Grammar::infix(next).is_some() && next.next().peek() != Kind::OpenRound,
        _ => false,
    };
    (operands == 1 && starts_operand(next) && !continues).then_some(operator)
}

fn prefixed(start: Input) -> Parsed<Expr> {
    let kind = start.peek();
    if kind.is_prefix_operator() || matches!(kind, Kind::Not | Kind::Wait) {
        let (rest, operand) = start.next().nested(1, prefixed)?;
        return finish(start, (rest, ExprKind::Prefix(kind, operand)));
    }
    if let Some(operator) = temporal_prefix(start) {
        let (rest, operand) = start.next().nested(1, |input| climb::<Grammar>(input, RELATION))?;
        return finish(start, (rest, ExprKind::Temporal(operator, operand)));
    }
    if starts_binder(start) && start.mode == Mode::Plain {
        let message = format!("`{}` needs brackets as an operand, as a function's body and after `pre`", start.text());
        let hint = "put brackets round it and its body";
        return start.refuse(Diagnostic::new(codes::NEEDS_BRACKETS, message).at(start.span()).hint(hint));
    }
    if starts_binder(start) {
        return expr(start);
    }
    match (primary, suffixes).parse(start)? {
        (rest, (primary, suffixes)) if suffixes.is_empty() => Ok((rest, primary)),
        (rest, (primary, suffixes)) => finish(start, (rest, ExprKind::Applied(primary, suffixes))),
    }
}

pub(super) fn suffixes(mut input: Input) -> Parsed<Vec<Suffix>> {
    let mut suffixes = Vec::new();
    loop {
        let brackets = match input.peek() {
            Kind::OpenRound => Brackets::Round,
            // No index is followed by `system |-`, so that is the next assertion, which lacks its comma.
            Kind::OpenSquare if input.skip(4).peek() == Kind::Turnstile => return Ok((input, suffixes)),
            Kind::OpenSquare | Kind::OpenGeneric => Brackets::Square,
            _ => return Ok((input, suffixes)),
        };
        let (rest, argument) = arguments(input)?;
        suffixes.push(Suffix { brackets, argument, span: rest.since(input) });
        input = rest;
    }
}

/// The expressions in the brackets that are next, as one: the unit, the only one, or a product.
pub(super) fn arguments(start: Input) -> Parsed<Expr> {
    if start.peek() == Kind::OpenRound && start.next().peek() == Kind::CloseRound {
        return finish(start, (start.skip(2), ExprKind::Literal(Literal::Unit)));
    }
    let (rest, parts) = bracketed(start.peek(), Kind::Comma, expr)(start)?;
    match <[Expr; 1]>::try_from(parts) {
        Ok([only]) => Ok((rest, only)),
        Err(parts) => finish(start, (rest, ExprKind::Product(parts))),
    }
}

fn primary(input: Input) -> Parsed<Expr> {
    use Kind::*;
    let parsed = match input.peek() {
        OpenRound if !is_bracketed_operator(input) => {
            let (rest, mut inner) = arguments(input)?;
            inner.span = rest.since(input);
            return Ok((rest, inner));
        }
        Name | OpenRound | Initialise => named(input)?,
        kind if kind.is_literal() => literal.map(ExprKind::Literal).parse(input)?,
        kind @ (Chaos | Skip | Stop | Swap) => (input.next(), ExprKind::Basic(kind, None)),
        OpenCurly => collections::set(input)?,
        OpenList => collections::list(input)?,
        OpenSquare => collections::map(input)?,
        OpenArray | OpenSquareBar => collections::array(input)?,
        ExternalChoice | InternalChoice | Parallel => collections::comprehended(input)?,
        If | Case | Let | Local | While | Do | For => terminated(structured::construct, token(End)).parse(input)?,
        _ => return input.expected("an expression"),
    };
    finish(input, parsed)
}

fn named(start: Input) -> Parsed<ExprKind> {
    let (input, qualifier) = qualifier(start)?;
    if input.peek() == Kind::Initialise {
        return Ok((input.next(), ExprKind::Basic(Kind::Initialise, qualifier)));
    }
    let (rest, name) = name_or_operator(input)?;
    let path = Path { qualifier, name, span: rest.since(start) };
    Ok(match rest.peek() {
        _ if is_bracketed_operator(input) => (rest, ExprKind::Operator(input.next().peek(), path)),
        Kind::Backquote => (rest.next(), ExprKind::PreName(path)),
        Kind::Query => (rest.next(), ExprKind::Input(path)),
        _ => (rest, ExprKind::Name(path)),
    })
}
