//! The sections of a class, and the definitions of types, values and variables in them.

use nom::Parser;
use nom::combinator::cond;
use nom::sequence::{preceded, terminated};

use super::ast::*;
use super::expressions::{expr, operand_of_is, post, precondition};
use super::modules::object_definition;
use super::names::{is_label, is_word, name, name_or_operator, optional_label, path};
use super::patterns::{binding, indices, parameter};
use super::recovery::recover;
use super::systems::{assertion, lemma, system};
use super::types::{starts_type, type_expr};
use super::{Input, Kind, Parsed};
use crate::source::tokens::{after, bracketed, separated, token};

type Entry = fn(Input) -> Parsed<Declaration>;

/// The rule for the entries of the section whose keyword is next.
fn section(input: Input) -> Option<Entry> {
    Some(match input.peek() {
        Kind::Object => |input| object_definition.map(Declaration::Object).parse(input),
        Kind::Type => |input| type_definition.map(Declaration::Type).parse(input),
        Kind::Value => |input| value_definition.map(Declaration::Value).parse(input),
        Kind::Variable => |input| variable_definition.map(Declaration::Variable).parse(input),
        Kind::Channel => |input| channel_definition.map(Declaration::Channel).parse(input),
        Kind::Axiom => |input| labelled.map(Declaration::Axiom).parse(input),
        Kind::TestCase => |input| labelled.map(Declaration::TestCase).parse(input),
        Kind::TransitionSystem => |input| system.map(Declaration::System).parse(input),
        Kind::LtlAssertion => |input| assertion.map(Declaration::Assertion).parse(input),
        _ if (is_word(input, "invariant") || is_word(input, "invariants")) && is_label(input.next()) => {
            |input| assertion.map(Declaration::Invariant).parse(input)
        }
        _ if is_word(input, "strengthening_invariants") => |input| lemma.map(Declaration::Lemma).parse(input),
        _ => return None,
    })
}

pub(super) fn starts_section(input: Input) -> bool {
    section(input).is_some()
}

pub(super) fn ends_section(input: Input) -> bool {
    starts_section(input) || input.peek() == Kind::End
}

/// All sections up to `closer`: the `end` of a class, or the `in` of a `local` expression.
pub(super) fn sections(mut input: Input, closer: Kind) -> Parsed<Vec<Declaration>> {
    let mut declarations = Vec::new();
    while let Some(entry) = section(input) {
        let keyword = input.peek();
        loop {
            let start = input.next();
            input = match entry(start).and_then(|(rest, found)| Ok((entry_end(rest, closer)?.0, found))) {
                Ok((rest, declaration)) => {
                    declarations.push(declaration);
                    rest
                }
                Err(failure) if closer == Kind::End => recover(start, keyword, failure)?.0,
                Err(failure) => return Err(failure),
            };
            if input.peek() != Kind::Comma {
                break;
            }
        }
    }
    if input.peek() == closer {
        Ok((input, declarations))
    } else {
        input.expected("a section, such as `type` or `value`")
    }
}

fn entry_end(input: Input, closer: Kind) -> Parsed<()> {
    match input.peek() {
        next if next == Kind::Comma || next == closer || starts_section(input) => Ok((input, ())),
        _ if closer == Kind::End => input.expected("`,`, a new section or `end`"),
        _ => input.expected("`,`, a new section or `in`"),
    }
}

pub(super) fn labelled(input: Input) -> Parsed<Labelled> {
    let (rest, (label, expr)) = (optional_label, expr).parse(input)?;
    Ok((rest, Labelled { label, expr, span: rest.since(input) }))
}

fn type_definition(input: Input) -> Parsed<TypeDefinition> {
    let (input, name) = name(input)?;
    let (rest, body) = match input.peek() {
        Kind::EqualEqual => separated(Kind::Bar, variant).map(TypeBody::Variant).parse(input.next())?,
        Kind::ColonColon => record(input.next())?,
        Kind::Equal if super::names::past_path(input.next()).peek() == Kind::Bar => {
            separated(Kind::Bar, union_member).map(TypeBody::Union).parse(input.next())?
        }
        Kind::Equal => type_expr.map(TypeBody::Abbreviation).parse(input.next())?,
        _ => (input, TypeBody::Sort),
    };
    Ok((rest, TypeDefinition { name, body }))
}

fn union_member(input: Input) -> Parsed<Option<Path>> {
    match input.peek() {
        Kind::Underscore => Ok((input.next(), None)),
        Kind::Name => path.map(Some).parse(input),
        _ => input.expected("the name of a type that you define"),
    }
}

fn variant(input: Input) -> Parsed<Variant> {
    let (input, constructor) = match input.peek() {
        Kind::Underscore => (input.next(), None),
        _ => name_or_operator.map(Some).parse(input)?,
    };
    let (rest, fields) =
        cond(input.peek() == Kind::OpenRound, bracketed(Kind::OpenRound, Kind::Comma, field)).parse(input)?;
    Ok((rest, Variant { constructor, fields: fields.unwrap_or_default() }))
}

fn record(mut input: Input) -> Parsed<TypeBody> {
    let mut fields = Vec::new();
    while fields.is_empty() || has_destructor(input) || (starts_type(input) && !starts_section(input)) {
        let (rest, field) = field(input)?;
        fields.push(field);
        input = rest;
    }
    Ok((input, TypeBody::Record(fields)))
}

fn has_destructor(input: Input) -> bool {
    (input.peek() == Kind::Name || input.peek().is_operator()) && input.next().peek() == Kind::Colon
}

fn field(input: Input) -> Parsed<Field> {
    let destructor = cond(has_destructor(input), terminated(name_or_operator, token(Kind::Colon)));
    (destructor, type_expr, after(Kind::Reconstructs, name_or_operator))
        .map(|(destructor, ty, reconstructor)| Field { destructor, ty, reconstructor })
        .parse(input)
}

fn value_definition(input: Input) -> Parsed<ValueDefinition> {
    let (input, bindings) = separated(Kind::Comma, binding).parse(input)?;
    let sole_name = match bindings.as_slice() {
        [Pattern { kind: PatternKind::Bind(name), .. }] => Some(name),
        _ => None,
    };
    let (input, (indices, ty)) =
        (cond(sole_name.is_some(), indices), preceded(token(Kind::Colon), type_expr)).parse(input)?;
    let indices = indices.unwrap_or_default();
    let starts_function = matches!(input.peek(), Kind::Name | Kind::OpenRound) || input.peek().is_prefix_operator();
    let (rest, body) = match (input.peek(), sole_name) {
        (Kind::Equal, _) if bindings.len() == 1 => expr.map(ValueBody::Explicit).parse(input.next())?,
        (Kind::Bullet, _) if bindings.len() == 1 && indices.is_empty() => {
            expr.map(ValueBody::Implicit).parse(input.next())?
        }
        (_, Some(name)) if indices.is_empty() && starts_function && !starts_section(input) => function(input, name)?,
        _ => (input, ValueBody::None),
    };
    Ok((rest, ValueDefinition { bindings, indices, ty, body }))
}

fn function<'a>(input: Input<'a>, declared: &Name) -> Parsed<'a, ValueBody> {
    // What looks like the next signature lacks only its comma.
    if matches!(input.next().peek(), Kind::Colon | Kind::Comma) && input.peek() == Kind::Name {
        return Ok((input, ValueBody::None));
    }
    let (input, (name, parameters)) = formal_application(input, declared)?;
    let (input, (body, post)) = (after(Kind::Is, operand_of_is), post).parse(input)?;
    if body.is_none() && post.is_none() {
        return input.expected("`is`, `as` or `post`");
    }
    let (rest, pre) = precondition(input)?;
    Ok((rest, ValueBody::Function(Box::new(Function { name, parameters, body, post, pre }))))
}

/// `f(a)(b)`, `- a` or `a + b`.
fn formal_application<'a>(start: Input<'a>, declared: &Name) -> Parsed<'a, (Name, Vec<Pattern>)> {
    let is_operator = !declared.text.starts_with(|first: char| first.is_alphabetic() || first == '`')
        || super::token::SPELLINGS.iter().any(|(_, spellings)| spellings[0] == declared.text);
    if start.peek().is_prefix_operator() {
        return (name_or_operator, binding.map(|operand| vec![operand])).parse(start);
    }
    if is_operator && !super::names::is_bracketed_operator(start) {
        let (rest, (left, name, right)) = (binding, name_or_operator, binding).parse(start)?;
        let operands = Pattern { kind: PatternKind::Product(vec![left, right]), span: rest.since(start) };
        return Ok((rest, (name, vec![operands])));
    }
    let (mut input, name) = name_or_operator(start)?;
    let mut parameters = Vec::new();
    while parameters.is_empty() || input.peek() == Kind::OpenRound {
        let (rest, parameter) = parameter(input)?;
        parameters.push(parameter);
        input = rest;
    }
    Ok((input, (name, parameters)))
}

fn channel_definition(input: Input) -> Parsed<VariableDefinition> {
    (separated(Kind::Comma, name), preceded(token(Kind::Colon), type_expr))
        .map(|(names, ty)| VariableDefinition { names, indices: Vec::new(), ty, initial: None })
        .parse(input)
}

pub(super) fn variable_definition(input: Input) -> Parsed<VariableDefinition> {
    let (input, (names, indices, _, ty)) =
        (separated(Kind::Comma, name), indices, token(Kind::Colon), type_expr).parse(input)?;
    let (rest, initial) = cond(names.len() == 1, after(Kind::Assign, expr)).parse(input)?;
    Ok((rest, VariableDefinition { names, indices, ty, initial: initial.flatten() }))
}
