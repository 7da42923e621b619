//! Parses classes, objects and rules.

use nom::Parser;
use nom::combinator::opt;

use super::ast::{Block, Body, Class, Connective, Entry, Feature, Formula, Item, Link, Objects, Reply, Rule, Type};
use super::expressions::{integer, term};
use super::{Input, Kind, Parsed, at_word, counted, keyword, name, past_word};
use crate::source::tokens::{MAX_ERRORS, after, bracketed, separated, token};

/// Whether an enumeration, a class, a block of objects or a rule is next.
pub(crate) fn starts_item(input: Input) -> bool {
    let next = input.next();
    match (input.peek(), input.text()) {
        (Kind::Name, "enum" | "class" | "rule") => next.peek() == Kind::Name,
        (Kind::Name, "abstract") => at_word(next, "class"),
        (Kind::Name, "objects") => next.peek() == Kind::OpenBrace,
        _ => false,
    }
}

pub(crate) fn item(input: Input) -> Parsed<Item> {
    match input.text() {
        "enum" => (name, braced(name)).map(|(name, literals)| Item::Enumeration(name, literals)).parse(input.next()),
        "abstract" | "class" => class.map(Item::Class).parse(input),
        "objects" => braced(|input| objects(counted(input))).map(Item::Objects).parse(input.next()),
        "rule" => rule.map(Item::Rule).parse(input.next()),
        _ => input.expected("`class`, `enum`, `objects` or `rule`"),
    }
}

/// Entries in braces, with or without separators. After a faulty one, parsing goes on past the braces.
fn braced<'a, T>(mut entry: impl FnMut(Input<'a>) -> Parsed<'a, T>) -> impl FnMut(Input<'a>) -> Parsed<'a, Vec<T>> {
    move |start| {
        let (mut input, _) = token(Kind::OpenBrace)(start)?;
        let mut entries = Vec::new();
        loop {
            match input.peek() {
                Kind::CloseBrace => return Ok((input.next(), entries)),
                Kind::Comma | Kind::Semicolon => input = input.next(),
                Kind::End => return token(Kind::CloseBrace)(input).map(|(rest, _)| (rest, entries)),
                _ => match (entry(input), start.past_brackets()) {
                    (Ok((rest, parsed)), _) => {
                        entries.push(parsed);
                        input = rest;
                    }
                    (Err(nom::Err::Error(failure) | nom::Err::Failure(failure)), Some(mut rest)) => {
                        rest.mode = input.mode;
                        let is_enough = input.recover_from(failure) >= MAX_ERRORS;
                        return Ok((if is_enough { rest.skip(usize::MAX / 2) } else { rest }, entries));
                    }
                    (Err(error), _) => return Err(error),
                },
            }
        }
    }
}

/// What follows `word`, unless the word is a name that is being declared.
fn past_modifier<'a>(input: Input<'a>, word: &str) -> Option<Input<'a>> {
    past_word(input, word).filter(|rest| rest.peek() == Kind::Name)
}

fn class(input: Input) -> Parsed<Class> {
    let concrete = past_word(input, "abstract");
    let (input, (_, class_name)) = (keyword("class"), name).parse(concrete.unwrap_or(input))?;
    let (input, parents) = match past_word(input, "extends") {
        Some(rest) => separated(Kind::Comma, name).parse(rest)?,
        None => (input, Vec::new()),
    };
    let (input, features) = if input.peek() == Kind::OpenBrace { braced(feature)(input)? } else { (input, Vec::new()) };
    Ok((input, Class { name: class_name, is_abstract: concrete.is_some(), parents, features }))
}

fn feature(input: Input) -> Parsed<Feature> {
    let contained = past_modifier(input, "contains");
    let list = after(Kind::OpenBracket, (token(Kind::Star), token(Kind::CloseBracket)));
    let (input, ((feature_name, ty), nullable, many)) =
        (typed_name, opt(token(Kind::Question)), list).parse(contained.unwrap_or(input))?;
    let (input, opposite) =
        past_modifier(input, "opposite").map_or(Ok((input, None)), |rest| name.map(Some).parse(rest))?;
    let (input, default) = after(Kind::Equal, term.map(Box::new)).parse(input)?;
    let (containment, nullable, many) = (contained.is_some(), nullable.is_some(), many.is_some());
    Ok((input, Feature { name: feature_name, containment, ty, nullable, many, opposite, default }))
}

fn typed_name(input: Input) -> Parsed<(super::Name, Type)> {
    let (input, (declared, _)) = (name, token(Kind::Colon)).parse(input)?;
    match input.peek() {
        Kind::Integer | Kind::Minus => {
            let (rest, (low, _, high)) = (integer, token(Kind::DotDot), integer).parse(input)?;
            Ok((rest, (declared, Type::Range(low, high, rest.since(input)))))
        }
        Kind::Name => name(input).map(|(rest, ty)| (rest, (declared, Type::Named(ty)))),
        _ => input.expected("a type"),
    }
}

fn objects(input: Input) -> Parsed<Objects> {
    let (input, (names, _, class)) = (separated(Kind::Comma, name), token(Kind::Colon), name).parse(input)?;
    let slot = |input| (name, token(Kind::Equal), term).map(|(feature, _, value)| (feature, value)).parse(input);
    let (input, slots) = if input.peek() == Kind::OpenBrace { braced(slot)(input)? } else { (input, Vec::new()) };
    Ok((input, Objects { names, class, slots }))
}

fn rule(input: Input) -> Parsed<Rule> {
    let (input, name) = name(input)?;
    let (input, parameters) = match (input.peek(), input.next().peek()) {
        (Kind::OpenParen, Kind::CloseParen) => (input.skip(2), Vec::new()),
        (Kind::OpenParen, _) => bracketed(Kind::OpenParen, Kind::Comma, typed_name)(input)?,
        _ => (input, Vec::new()),
    };
    let (input, body) = body(input)?;
    Ok((input, Rule { name, parameters, body }))
}

fn body(mut input: Input) -> Parsed<Body> {
    let mut body = Body::default();
    while input.peek() == Kind::Name {
        match input.text() {
            "noninjective" => body.left.is_noninjective = true,
            "dangling" => body.allows_dangling = true,
            _ => return input.expected("`{`, `noninjective` or `dangling`"),
        }
        input = input.next();
    }
    let (input, _) = input.nested(1, braced(|input| clause(counted(input), &mut body)))?;
    Ok((input, body))
}

fn clause<'a>(input: Input<'a>, into: &mut Body) -> Parsed<'a, ()> {
    let entries = |deleting| separated(Kind::Comma, move |input| entry(input, deleting));
    let assignment = (name, token(Kind::Dot), name, token(Kind::Equal), term);
    let assignments = separated(Kind::Comma, assignment.map(|(node, _, feature, _, value)| (node, feature, value)));
    let rest = input.next();
    match input.text() {
        "match" => entries(false).map(|entries| into.left.entries.extend(entries)).parse(rest),
        "forbid" | "require" | "var" => entry(input, false).map(|(rest, entry)| (rest, into.left.entries.push(entry))),
        "delete" => entries(true).map(|entries| into.deleted.extend(entries)).parse(rest),
        "create" => entries(false).map(|entries| into.created.extend(entries)).parse(rest),
        "set" => assignments.map(|assignments| into.assignments.extend(assignments)).parse(rest),
        "each" => body.map(|multi| into.multi.push(multi)).parse(rest),
        "return" => term.map(|value| into.replies.push(Reply::Return(value))).parse(rest),
        "throw" => name.map(|exception| into.replies.push(Reply::Throw(exception))).parse(rest),
        _ => input.expected("`match`, `forbid`, `require`, `delete`, `create`, `set`, `each`, `return` or `throw`"),
    }
}

/// Whether names and a colon are next.
fn declares(mut input: Input) -> bool {
    // Looking only so far keeps a long list of bare names from taking quadratic time.
    for _ in 0..1_000 {
        if input.peek() != Kind::Name || input.next().peek() != Kind::Comma {
            break;
        }
        input = input.skip(2);
    }
    input.peek() == Kind::Name && input.next().peek() == Kind::Colon
}

/// When `deleting`, a bare name is an entry of its own, not the start of a declaration.
fn entry(input: Input, deleting: bool) -> Parsed<Entry> {
    let input = counted(input);
    let next = input.next();
    let opens_formula = matches!(next.peek(), Kind::OpenBrace | Kind::OpenParen | Kind::Name);
    if at_word(input, "forbid") && opens_formula {
        formula(next).map(|(rest, inner)| (rest, Entry::Formula(Formula::Not(Box::new(inner)), input.span())))
    } else if at_word(input, "require") && opens_formula {
        formula(next).map(|(rest, inner)| (rest, Entry::Formula(inner, input.span())))
    } else if let Some(rest) = past_modifier(input, "var") {
        typed_name.map(|(name, ty)| Entry::Variable(name, ty)).parse(rest)
    } else if !(deleting && next.peek() == Kind::Comma) && declares(input) {
        objects.map(Entry::Nodes).parse(input)
    } else if next.peek() == Kind::Dot && matches!(input.skip(3).peek(), Kind::Arrow | Kind::OpenBracket) {
        let index = after(Kind::OpenBracket, (term, token(Kind::CloseBracket)).map(|(index, _)| index));
        let (rest, (source, _, reference, index, _, target)) =
            (name, token(Kind::Dot), name, index, token(Kind::Arrow), name).parse(input)?;
        Ok((rest, Entry::Link(Box::new(Link { source, reference, index, target }))))
    } else {
        term.map(Entry::Condition).parse(input)
    }
}

fn formula(input: Input) -> Parsed<Formula> {
    joined(input, &[("xor", Connective::Xor), ("or", Connective::Or), ("and", Connective::And)])
}

/// `connectives` are the loosest first.
fn joined<'a>(input: Input<'a>, connectives: &[(&str, Connective)]) -> Parsed<'a, Formula> {
    let Some((&(word, connective), tighter)) = connectives.split_first() else { return input.nested(1, operand) };
    let (mut input, first) = joined(input, tighter)?;
    if !at_word(input, word) {
        return Ok((input, first));
    }
    let mut operands = vec![first];
    while let Some(rest) = past_word(input, word) {
        let (rest, next) = joined(rest, tighter)?;
        operands.push(next);
        input = rest;
    }
    Ok((input, Formula::Joined(connective, operands)))
}

fn operand(input: Input) -> Parsed<Formula> {
    if let Some(rest) = past_word(input, "not") {
        return rest.nested(1, operand).map(|(rest, inner)| (rest, Formula::Not(Box::new(inner))));
    }
    if input.peek() == Kind::OpenParen {
        return (formula, token(Kind::CloseParen)).map(|(inner, _)| inner).parse(input.next());
    }
    let lax = past_word(input, "noninjective");
    let (rest, entries) = braced(|input| entry(input, false))(lax.unwrap_or(input))?;
    Ok((rest, Formula::Block(Block { is_noninjective: lax.is_some(), entries })))
}
