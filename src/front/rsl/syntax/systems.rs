//! Transition systems in the forms of RSL and RSL*, and assertions about them.

use nom::Parser;
use nom::combinator::cond;
use nom::sequence::{preceded, separated_pair, terminated};

use super::ast::{Assertion, Claim, Combinator, Name, Rule, RuleKind, System, Update};
use super::declarations::variable_definition;
use super::expressions::{expr, suffixes};
use super::names::{is_label, label, name, optional_label, past_path, path};
use super::patterns::typings;
use super::{Input, Kind, Mode, Parsed};
use crate::source::tokens::{separated, token};

#[derive(Clone, Copy)]
enum Part {
    Inputs,
    Locals,
    InitConstraints,
    Rules,
    Relation,
    NamedRules,
    Lemmas,
}

/// The part of a system whose keyword is next.
fn part(input: Input) -> Option<Part> {
    Some(match (input.peek(), input.text()) {
        (Kind::In, _) if starts_variable(input.next()) => Part::Inputs,
        (Kind::Local | Kind::Variable, _) => Part::Locals,
        (Kind::In, _) | (Kind::Name, "transition_rules") => Part::Rules,
        (Kind::Name, "init_constraint" | "init_constraints") => Part::InitConstraints,
        (Kind::Name, "transition_relation") => Part::Relation,
        (Kind::Name, "where") if is_label(input.next()) => Part::NamedRules,
        (Kind::Name, "strengthening_invariants") => Part::Lemmas,
        _ => return None,
    })
}

fn starts_variable(input: Input) -> bool {
    let past_indices = input.next().past_brackets().unwrap_or(input.next());
    input.peek() == Kind::Name && matches!(past_indices.peek(), Kind::Colon | Kind::Comma)
}

pub(super) fn system(input: Input) -> Parsed<System> {
    let (mut input, name) = label(input)?;
    let mut system = System {
        name,
        inputs: Vec::new(),
        locals: Vec::new(),
        init_constraints: Vec::new(),
        rule: None,
        named_rules: Vec::new(),
        lemmas: Vec::new(),
    };
    while let Some(part) = part(input) {
        if matches!(part, Part::Rules | Part::Relation) && system.rule.is_some() {
            return input.expected("`[=]` or `end`, as a system has one set of rules");
        }
        (input, ()) = input.next().in_mode(Mode::System, |input| add_part(input, part, &mut system))?;
    }
    match input.peek() {
        Kind::End => Ok((input.next(), system)),
        _ if system.rule.is_some() => input.expected("`,`, `[=]` or `end`"),
        _ if system.locals.is_empty() => input.expected("`local` or `variable`"),
        _ => input.expected("`,`, `in`, `init_constraint` or `transition_rules`"),
    }
}

fn add_part<'a>(input: Input<'a>, part: Part, system: &mut System) -> Parsed<'a, ()> {
    fn add_to<'a, T>(list: &mut Vec<T>, input: Input<'a>, entry: fn(Input) -> Parsed<T>) -> Parsed<'a, ()> {
        separated(Kind::Comma, entry).map(|entries| list.extend(entries)).parse(input)
    }
    match part {
        Part::Inputs => add_to(&mut system.inputs, input, variable_definition),
        Part::Locals => add_to(&mut system.locals, input, variable_definition),
        Part::InitConstraints => add_to(&mut system.init_constraints, input, expr),
        Part::Lemmas => add_to(&mut system.lemmas, input, expr),
        Part::NamedRules => add_to(&mut system.named_rules, input, named_rule),
        Part::Rules => rules.map(|rule| system.rule = Some(rule)).parse(input),
        Part::Relation => {
            expr.map(|step| system.rule = Some(Rule { span: step.span, kind: RuleKind::Relation(step) })).parse(input)
        }
    }
}

fn named_rule(input: Input) -> Parsed<(Name, Rule)> {
    separated_pair(label, token(Kind::Equal), rules).parse(input)
}

fn rules(start: Input) -> Parsed<Rule> {
    start.nested(1, |start| {
        let (mut input, first) = rule(start)?;
        let mut links = Vec::new();
        loop {
            let combinator = match input.peek() {
                Kind::Choice | Kind::Always => Combinator::Choice,
                Kind::Priority => Combinator::Priority,
                _ if links.is_empty() => return Ok((input, first)),
                _ => {
                    return Ok((
                        input,
                        Rule { kind: RuleKind::Chain(Box::new(first), links), span: input.since(start) },
                    ));
                }
            };
            let (rest, next) = rule(input.next())?;
            links.push((combinator, next));
            input = rest;
        }
    })
}

fn ends_rule(input: Input) -> bool {
    use Kind::*;
    matches!(input.peek(), Choice | Always | Priority | CloseRound | Comma | End) || part(input).is_some()
}

/// A guard is followed by an operator or by `==>`, never by what follows a rule.
fn is_bracketed_rule(input: Input) -> bool {
    matches!(input.next().peek(), Kind::Choice | Kind::Always)
        || is_label(input.next())
        || input.past_brackets().is_some_and(ends_rule)
}

fn rule(start: Input) -> Parsed<Rule> {
    let (rest, kind) = match start.peek() {
        Kind::OpenRound if is_bracketed_rule(start) => {
            return terminated(rules, token(Kind::CloseRound)).parse(start.next());
        }
        Kind::Choice | Kind::Always => separated_pair(typings, token(Kind::Bullet), rules)
            .map(|(typings, rule)| RuleKind::Comprehension(typings, Box::new(rule)))
            .parse(start.next())?,
        Kind::Name if ends_rule(start.next()) => name.map(RuleKind::Named).parse(start)?,
        _ if is_label(start) && ends_rule(start.skip(3)) => label.map(RuleKind::Named).parse(start)?,
        _ => command(start)?,
    };
    Ok((rest, Rule { kind, span: rest.since(start) }))
}

fn command(input: Input) -> Parsed<RuleKind> {
    let (input, label) = optional_label(input)?;
    let (input, guard) = if input.peek() == Kind::Else { (input.next(), None) } else { expr.map(Some).parse(input)? };
    let (mut input, _) = token(Kind::Fires)(input)?;
    let mut updates = Vec::new();
    let mut has_more = guard.is_some() || !ends_rule(input);
    while has_more {
        let (rest, update) = update(input)?;
        updates.push(update);
        // Under `where`, a comma may also lead to the next named rule.
        has_more = rest.peek() == Kind::Comma && !is_label(rest.next());
        input = rest.skip(usize::from(has_more));
    }
    Ok((input, RuleKind::Command { label, guard, updates }))
}

fn update(input: Input) -> Parsed<Update> {
    if input.peek() != Kind::Name {
        return input.expected("an update such as `x' = 1`");
    }
    let (rest, (target, path, value)) = (name, suffixes, preceded(token(Kind::Equal), expr)).parse(input)?;
    Ok((rest, Update { target, path, value, span: rest.since(input) }))
}

pub(super) fn assertion(input: Input) -> Parsed<Assertion> {
    if !is_label(input) {
        return input.expected("an assertion such as `[name] system |- formula`");
    }
    (label, claim).map(|(name, claim)| Assertion { name, claim }).parse(input)
}

pub(super) fn lemma(input: Input) -> Parsed<Claim> {
    preceded(optional_label, claim).parse(input)
}

pub(super) fn claim(input: Input) -> Parsed<Claim> {
    let names_system = input.peek() == Kind::Name && past_path(input).peek() == Kind::Turnstile;
    let (input, system) = cond(names_system, terminated(path, token(Kind::Turnstile))).parse(input)?;
    let (rest, formula) = input.in_mode(Mode::Assertion, expr)?;
    Ok((rest, Claim { system, formula }))
}
