//! The grammar of OCL expressions with temporal operators. It looks ahead, and never backtracks.

use nom::Parser;
use nom::sequence::delimited;

use super::ast::{Call, Declaration, Expr, Form, Operator, Suffix};
use super::starts_declaration;
use crate::front::ocl::codes;
use crate::front::ocl::operation::{CollectionKind, Connective, Operation, Path, Quantifier};
use crate::graph::notation::{Entries, Input, Kind, Parsed, at_word, keyword, name, past_word, unquote};
use crate::source::Diagnostic;
use crate::source::precedence::{Infix, Link, Operators, climb};
use crate::source::tokens::{MAX_NESTING, after, bracketed, separated, token};
use crate::stack::with_room;

const LOOSEST: u8 = 8;
/// Words that cannot start an expression. After a dot they are names like any other.
const INNER_WORDS: [&str; 10] = ["and", "or", "xor", "implies", "then", "else", "endif", "in", "Until", "Unless"];
const PATH_WORDS: [&str; 3] = ["Next", "Eventually", "Globally"];

struct Grammar;

impl Operators for Grammar {
    type Kind = Kind;
    type Mode = Entries;
    type Operator = Operator;
    type Expr = Expr;

    fn infix(input: Input) -> Option<Infix<Operator>> {
        let strict = |operation, level| Some((Operator::Strict(operation), level));
        let connective = |connective, level| Some((Operator::Connective(connective), level));
        let (operator, level) = match (input.peek(), input.text()) {
            (Kind::Star, _) => strict(Operation::Multiply, 1),
            (Kind::Slash, _) => strict(Operation::Divide, 1),
            (Kind::Name, "div") => strict(Operation::Div, 1),
            (Kind::Name, "mod") => strict(Operation::Mod, 1),
            (Kind::Plus, _) => strict(Operation::Add, 2),
            (Kind::Minus, _) => strict(Operation::Subtract, 2),
            (Kind::Less, _) => strict(Operation::Less, 3),
            (Kind::LessEqual, _) => strict(Operation::LessOrEqual, 3),
            (Kind::Greater, _) => strict(Operation::Greater, 3),
            (Kind::GreaterEqual, _) => strict(Operation::GreaterOrEqual, 3),
            (Kind::Equal, _) => strict(Operation::Equal, 4),
            (Kind::NotEqual, _) => strict(Operation::Unequal, 4),
            (Kind::Name, "and") => connective(Connective::And, 5),
            (Kind::Name, "or") => connective(Connective::Or, 6),
            (Kind::Name, "xor") => strict(Operation::Xor, 7),
            (Kind::Name, "implies") => connective(Connective::Implies, LOOSEST),
            _ => None,
        }?;
        Some(Infix { operator, level, chains: level != 3 })
    }

    fn operand(input: Input) -> Parsed<Expr> {
        input.nested(1, prefixed)
    }

    fn chain(first: Expr, links: Vec<Link<Operator, Expr>>) -> Expr {
        let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
        Expr { form: Form::Chain(Box::new(first), links), span }
    }
}

pub(super) fn expression(input: Input) -> Parsed<Expr> {
    climb::<Grammar>(input, LOOSEST)
}

fn spanned<'a>(input: Input<'a>, form: impl FnOnce(Input<'a>) -> Parsed<'a, Form>) -> Parsed<'a, Expr> {
    let (rest, form) = form(input)?;
    Ok((rest, Expr { form, span: rest.since(input) }))
}

fn prefixed(input: Input) -> Parsed<Expr> {
    let operation = match input.peek() {
        Kind::Minus => Operation::Negate,
        _ if at_word(input, "not") => Operation::Not,
        _ => return navigation(input),
    };
    let (rest, operand) = Grammar::operand(input.next())?;
    Ok((rest, Expr { form: Form::Prefix(operation, Box::new(operand)), span: rest.since(input) }))
}

fn navigation(input: Input) -> Parsed<Expr> {
    let (mut rest, source) = spanned(input, primary)?;
    let mut suffixes = Vec::new();
    loop {
        let (further, suffix) = match rest.peek() {
            Kind::Arrow => call.map(Suffix::Arrow).parse(rest.next())?,
            Kind::Dot if rest.skip(2).peek() == Kind::OpenParen => call.map(Suffix::Dot).parse(rest.next())?,
            Kind::ColonColon if is_static_call(rest) => call.map(Suffix::Dot).parse(rest.next())?,
            Kind::Dot => name.map(Suffix::Feature).parse(rest.next())?,
            Kind::At => return malformed(rest, "`@pre` has no meaning here", "bind the earlier value with `let`"),
            _ if suffixes.is_empty() => return Ok((rest, source)),
            _ => break,
        };
        suffixes.push(suffix);
        rest = further;
    }
    Ok((rest, Expr { form: Form::Navigation(Box::new(source), suffixes), span: rest.since(input) }))
}

fn malformed<'a, T>(input: Input<'a>, message: impl Into<String>, hint: &str) -> Parsed<'a, T> {
    input.refuse(Diagnostic::new(codes::WRONG_FORM, message).at(input.span()).hint(hint))
}

fn primary(input: Input) -> Parsed<Form> {
    let literal = match input.peek() {
        Kind::Integer => input.text().parse().ok().map(Form::Integer),
        Kind::Real => input.text().parse().ok().filter(|number: &f64| number.is_finite()).map(Form::Real),
        Kind::String => unquote(input.text()).map(Form::String),
        Kind::OpenParen => return parenthesised(input),
        Kind::Name if !INNER_WORDS.contains(&input.text()) && !starts_declaration(input) => return worded(input),
        _ => return input.expected("an expression"),
    };
    let error = || Diagnostic::new(codes::TOO_LARGE, "this number does not fit in 64 bits").at(input.span());
    literal.map_or_else(|| input.refuse(error().hint("write a smaller one")), |form| Ok((input.next(), form)))
}

fn parenthesised(input: Input) -> Parsed<Form> {
    let (rest, inner) = expression(input.next())?;
    let (rest, form) = if at_word(rest, "Until") || at_word(rest, "Unless") {
        until(rest, inner).map(|(rest, path)| (rest, Form::Unquantified(Box::new(path))))?
    } else {
        (rest, inner.form)
    };
    Ok((token(Kind::CloseParen)(rest)?.0, form))
}

fn worded(input: Input) -> Parsed<Form> {
    let next = input.next();
    match (input.text(), next.peek()) {
        (_, Kind::ColonColon) => qualified(input),
        ("true", _) => Ok((next, Form::Boolean(true))),
        ("false", _) => Ok((next, Form::Boolean(false))),
        ("null", _) => Ok((next, Form::Null)),
        ("invalid", _) => Ok((next, Form::Invalid)),
        ("if", _) => conditional(next),
        ("let", _) => (separated(Kind::Comma, declaration), keyword("in"), expression)
            .map(|(declarations, _, body)| Form::Let(declarations, Box::new(body)))
            .parse(next),
        ("Always", _) => temporal(next, Quantifier::Always),
        ("Exists" | "Sometimes", _) => temporal(next, Quantifier::Exists),
        (word, _) if PATH_WORDS.contains(&word) => {
            malformed(input, format!("`{word}` needs a path quantifier"), "put `Always` or `Exists` before it")
        }
        ("Tuple", Kind::OpenBrace) => bracketed(Kind::OpenBrace, Kind::Comma, declaration).map(Form::Tuple).parse(next),
        (word, following) => match (CollectionKind::named(word), following) {
            (Some(kind), Kind::OpenBrace) => collection(next, kind),
            (Some(_), Kind::OpenParen) => type_form(input),
            (None, Kind::OpenParen) if word == "Tuple" => type_form(input),
            (None, Kind::OpenParen) => call.map(|call| Form::Call(Box::new(call))).parse(input),
            _ => qualified(input),
        },
    }
}

/// At the `::` of `Class::allInstances()`.
fn is_static_call(input: Input) -> bool {
    at_word(input.next(), "allInstances") && input.skip(2).peek() == Kind::OpenParen
}

/// Of several qualifiers only the last counts: those before it name packages.
fn qualified(input: Input) -> Parsed<Form> {
    let (mut qualifier, (mut rest, mut last)) = (None, name(input)?);
    while rest.peek() == Kind::ColonColon && !is_static_call(rest) {
        qualifier = Some(last);
        (rest, last) = name(rest.next())?;
    }
    Ok((rest, Form::Name(qualifier, last)))
}

fn conditional(input: Input) -> Parsed<Form> {
    (expression, keyword("then"), expression, keyword("else"), expression, keyword("endif"))
        .map(|(condition, _, then, _, otherwise, _)| Form::If(Box::new([condition, then, otherwise])))
        .parse(input)
}

/// What follows a path quantifier. An operand reaches as far right as it can, unless brackets hold the operator too.
fn temporal(input: Input, quantifier: Quantifier) -> Parsed<Form> {
    let (rest, path) = if is_bracketed_path(input, MAX_NESTING) {
        input.nested(1, |input| delimited(token(Kind::OpenParen), path, token(Kind::CloseParen)).parse(input))?
    } else {
        path(input)?
    };
    Ok((rest, Form::Temporal(quantifier, Box::new(path))))
}

/// Whether these are brackets around a temporal operator that no quantifier within them claims.
fn is_bracketed_path(mut input: Input, levels: usize) -> bool {
    if input.peek() != Kind::OpenParen || levels == 0 {
        return false;
    }
    let (mut unclaimed, mut is_feature) = (0_usize, false);
    input = input.next();
    loop {
        match (input.peek(), input.text()) {
            (Kind::CloseParen | Kind::End, _) => return false,
            (Kind::OpenParen | Kind::OpenBrace, _) => {
                let Some(rest) = input.past_brackets() else { return false };
                input = rest;
                continue;
            }
            _ if is_feature => {}
            (Kind::Name, "Always" | "Exists" | "Sometimes") => {
                unclaimed += usize::from(!with_room(|| is_bracketed_path(input.next(), levels - 1)));
            }
            (Kind::Name, "Next" | "Eventually" | "Globally" | "Until" | "Unless") => match unclaimed.checked_sub(1) {
                Some(fewer) => unclaimed = fewer,
                None => return true,
            },
            _ => {}
        }
        is_feature = matches!(input.peek(), Kind::Dot | Kind::ColonColon);
        input = input.next();
    }
}

fn path(input: Input) -> Parsed<Path<Expr>> {
    if let Some(rest) = past_word(input, "Next") {
        expression.map(Path::Next).parse(rest)
    } else if let Some(rest) = past_word(input, "Eventually") {
        expression.map(Path::Eventually).parse(rest)
    } else if let Some(rest) = past_word(input, "Globally") {
        expression.map(Path::Globally).parse(rest)
    } else {
        match expression(input)? {
            (rest, Expr { form: Form::Unquantified(path), .. }) => Ok((rest, *path)),
            (rest, left) => until(rest, left),
        }
    }
}

fn until(input: Input, left: Expr) -> Parsed<Path<Expr>> {
    let path = match input.text() {
        "Until" => Path::Until,
        "Unless" => Path::Unless,
        _ => {
            let error = Diagnostic::new(codes::WRONG_FORM, "a path quantifier needs a temporal operator");
            let hint = "put `Next`, `Eventually` or `Globally` before this, or `Until q` or `Unless q` after it";
            return input.refuse(error.at(left.span).hint(hint));
        }
    };
    let (rest, right) = expression(input.next())?;
    Ok((rest, path(left, right)))
}

fn collection(input: Input, kind: CollectionKind) -> Parsed<Form> {
    if input.next().peek() == Kind::CloseBrace {
        return Ok((input.skip(2), Form::Collection(kind, Vec::new())));
    }
    let item = (expression, after(Kind::DotDot, expression));
    bracketed(Kind::OpenBrace, Kind::Comma, item).map(|items| Form::Collection(kind, items)).parse(input)
}

fn type_expression(input: Input) -> Parsed<Expr> {
    input.nested(1, |input| spanned(input, type_form))
}

fn type_form(input: Input) -> Parsed<Form> {
    let next = input.next();
    match (CollectionKind::named(input.text()), next.peek()) {
        _ if input.peek() != Kind::Name => input.expected("a type"),
        (Some(kind), Kind::OpenParen) => delimited(token(Kind::OpenParen), type_expression, token(Kind::CloseParen))
            .map(|element| Form::CollectionType(kind, Box::new(element)))
            .parse(next),
        (None, Kind::OpenParen) if at_word(input, "Tuple") => {
            bracketed(Kind::OpenParen, Kind::Comma, declaration).map(Form::TupleType).parse(next)
        }
        _ => qualified(input),
    }
}

fn declaration(input: Input) -> Parsed<Declaration> {
    (name, after(Kind::Colon, type_expression), after(Kind::Equal, expression))
        .map(|(name, ty, value)| Declaration { name, ty, value })
        .parse(input)
}

fn call(input: Input) -> Parsed<Call> {
    let (mut rest, (name, _)) = (name, token(Kind::OpenParen)).parse(input)?;
    let (mut variables, mut accumulator, mut arguments) = (Vec::new(), None, Vec::new());
    if declares_variables(rest) {
        let head = (separated(Kind::Comma, declaration), after(Kind::Semicolon, declaration), token(Kind::Bar));
        (rest, (variables, accumulator, _)) = { head }.parse(rest)?;
        if accumulator.is_none() {
            accumulator = variables.pop_if(|last| last.value.is_some());
        }
    }
    if rest.peek() != Kind::CloseParen {
        (rest, arguments) = separated(Kind::Comma, expression).parse(rest)?;
    }
    let (rest, _) = token(Kind::CloseParen)(rest)?;
    Ok((rest, Call { name, variables, accumulator, arguments, span: rest.since(input) }))
}

/// Whether a `|` comes before the end of the arguments that start here.
fn declares_variables(mut input: Input) -> bool {
    loop {
        input = match input.peek() {
            Kind::Bar => return true,
            Kind::CloseParen | Kind::End => return false,
            Kind::OpenParen | Kind::OpenBrace => match input.past_brackets() {
                Some(rest) => rest,
                None => return false,
            },
            _ => input.next(),
        };
    }
}
