//! Files, modules and class expressions.

use nom::Parser;
use nom::combinator::cond;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::ast::{Class, ExprKind, Module, ModuleKind, Name, ObjectDefinition};
use super::declarations::{labelled, sections};
use super::expressions::expr;
use super::names::{item, name, object, past_path, rename};
use super::patterns::indices;
use super::{Input, Kind, Mode, Parsed};
use crate::source::tokens::{after, bracketed, separated, token};

const MODULE: &str = "`scheme`, `object`, `theory` or `devt_relation`";

pub(super) fn module(input: Input) -> Parsed<Module> {
    let has_context = matches!(input.peek(), Kind::Name | Kind::Dot | Kind::DotDot | Kind::Slash);
    let (input, context) = cond(has_context, separated(Kind::Comma, context_entry)).parse(input)?;
    let (rest, (name, kind)) = match input.peek() {
        Kind::Scheme => (name, scheme).parse(input.next())?,
        Kind::Object => {
            object_definition.map(|object| (object.name.clone(), ModuleKind::Object(object))).parse(input.next())?
        }
        Kind::Theory => input.next().in_mode(Mode::Theory, |input| (name, theory).parse(input))?,
        Kind::DevtRelation => input.next().in_mode(Mode::Theory, |input| (name, relation).parse(input))?,
        _ => return input.expected(MODULE),
    };
    Ok((rest, Module { context: context.unwrap_or_default(), name, kind }))
}

/// A path is not made of RSL's tokens, so it is all the text up to the next space or comma.
fn context_entry(start: Input) -> Parsed<Name> {
    if !matches!(start.peek(), Kind::Name | Kind::Dot | Kind::DotDot | Kind::Slash) {
        return start.expected("the name of a module");
    }
    let mut text = start.text().to_owned();
    let mut rest = start.next();
    while !matches!(rest.peek(), Kind::Comma | Kind::EndOfFile)
        && rest.span().bytes().start == rest.since(start).bytes().end
    {
        text.push_str(rest.text());
        rest = rest.next();
    }
    Ok((rest, Name { text, span: rest.since(start) }))
}

fn scheme(input: Input) -> Parsed<ModuleKind> {
    let parameters = cond(input.peek() == Kind::OpenRound, bracketed(Kind::OpenRound, Kind::Comma, object_definition));
    separated_pair(parameters, token(Kind::Equal), class)
        .map(|(parameters, class)| ModuleKind::Scheme { parameters: parameters.unwrap_or_default(), class })
        .parse(input)
}

fn theory(input: Input) -> Parsed<ModuleKind> {
    delimited(token(Kind::Colon), after(Kind::Axiom, separated(Kind::Comma, labelled)), token(Kind::End))
        .map(|axioms| ModuleKind::Theory(axioms.unwrap_or_default()))
        .parse(input)
}

fn relation(input: Input) -> Parsed<ModuleKind> {
    let modules =
        delimited(token(Kind::OpenRound), separated_pair(name, token(Kind::For), name), token(Kind::CloseRound));
    let (rest, (modules, claim)) = separated_pair(modules, token(Kind::Colon), expr).parse(input)?;
    let rest = if rest.peek() == Kind::End { rest.next() } else { rest };
    Ok((rest, ModuleKind::Relation { modules: modules.into(), claim }))
}

pub(super) fn object_definition(input: Input) -> Parsed<ObjectDefinition> {
    (name, indices, preceded(token(Kind::Colon), class))
        .map(|(name, indices, class)| ObjectDefinition { name, indices, class })
        .parse(input)
}

fn class(input: Input) -> Parsed<Class> {
    let inner = |keyword| preceded(token(keyword), class.map(Box::new));
    input.nested(1, |input| match input.peek() {
        Kind::Class => {
            terminated(|input| sections(input, Kind::End), token(Kind::End)).map(Class::Basic).parse(input.next())
        }
        Kind::Extend => {
            (inner(Kind::Extend), inner(Kind::With)).map(|(base, more)| Class::Extend(base, more)).parse(input)
        }
        Kind::Hide => (separated(Kind::Comma, item), inner(Kind::In))
            .map(|(items, class)| Class::Hide(items, class))
            .parse(input.next()),
        Kind::Use => (separated(Kind::Comma, rename), inner(Kind::In))
            .map(|(renames, class)| Class::Use(renames, class))
            .parse(input.next()),
        Kind::With => (separated(Kind::Comma, object), inner(Kind::In))
            .map(|(objects, class)| Class::With(objects, class))
            .parse(input.next()),
        Kind::Name => {
            (name, cond(input.next().peek() == Kind::OpenRound, bracketed(Kind::OpenRound, Kind::Comma, object)))
                .map(|(scheme, arguments)| Class::Instance(scheme, arguments.unwrap_or_default()))
                .parse(input)
        }
        _ => input.expected("a class"),
    })
}

/// `in class |- claim`, `|- class {= class` or `|- object [= object`.
pub(super) fn theory_claim(input: Input) -> Parsed<ExprKind> {
    let rest = input.next();
    if input.peek() == Kind::In {
        let (rest, class) = class(rest)?;
        // One turnstile may serve both the scope and a relation in it.
        let is_relation = matches!(past_path(rest.next()).peek(), Kind::ObjectImplements | Kind::ClassImplements);
        let (after_turnstile, _) = token(Kind::Turnstile)(rest)?;
        let (rest, claim) = expr(if is_relation { rest } else { after_turnstile })?;
        Ok((rest, ExprKind::InClass(class, claim)))
    } else if past_path(rest).peek() == Kind::ObjectImplements {
        separated_pair(object, token(Kind::ObjectImplements), object)
            .map(|(new, old)| ExprKind::ObjectImplements(Box::new(new), Box::new(old)))
            .parse(rest)
    } else {
        separated_pair(class, token(Kind::ClassImplements), class)
            .map(|(new, old)| ExprKind::ClassImplements(new, old))
            .parse(rest)
    }
}
