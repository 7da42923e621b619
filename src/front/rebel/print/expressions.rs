//! Writes expressions, with brackets where the grammar needs them.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use num_traits::Signed;

use super::{Printer, family, list};
use crate::front::rebel::syntax::quote;
use crate::front::rebel::typed::{
    Binary, EventId, ExprId, ExprKind, InstanceKind, Quantifier, StateId, StateKind, Temporal, Type, Unary,
};
use crate::stack::with_room;

/// How loosely a construct binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Path,
    Signed,
    Product,
    Sum,
    Comparison,
    Conjunction,
    Disjunction,
    Implication,
    Until,
    Prefix,
}

impl Printer<'_> {
    pub(super) fn formula(&self, expr: ExprId) -> impl Display {
        self.at(Level::Prefix, expr)
    }

    pub(super) fn value(&self, expr: ExprId) -> impl Display {
        self.at(Level::Sum, expr)
    }

    /// The expression, in brackets if it is looser than `room`.
    fn at(&self, room: Level, expr: ExprId) -> impl Display {
        fmt::from_fn(move |out| {
            let kind = &self.source.expressions[expr].kind;
            let (open, close) = if level(kind) > room { ("(", ")") } else { ("", "") };
            out.write_str(open)?;
            with_room(|| self.write(out, kind))?;
            out.write_str(close)
        })
    }

    fn write(&self, out: &mut Formatter<'_>, kind: &ExprKind) -> fmt::Result {
        use ExprKind as Kind;
        let source = self.source;
        let path = |expr: &ExprId| self.at(Level::Path, *expr);
        let value = |expr: &ExprId| self.value(*expr);
        let all = |room, items: &[ExprId], separator| items.iter().map(|&item| self.at(room, item)).join(separator);
        let mut infix = |left: &ExprId, word, right: &ExprId, rooms: [Level; 2]| {
            write!(out, "{} {word} {}", self.at(rooms[0], *left), self.at(rooms[1], *right))
        };
        match kind {
            Kind::Binary(operator, left, right) => match spelling(*operator) {
                (word, Level::Product) => infix(left, word, right, [Level::Product, Level::Signed]),
                (word, Level::Sum) => infix(left, word, right, [Level::Sum, Level::Product]),
                (word, _) => infix(left, word, right, [Level::Sum; 2]),
            },
            Kind::Implies(left, right) => infix(left, "=>", right, [Level::Disjunction, Level::Implication]),
            Kind::Equivalent(left, right) => infix(left, "<=>", right, [Level::Disjunction, Level::Implication]),
            Kind::Until(left, right) => infix(left, "until", right, [Level::Disjunction, Level::Until]),
            Kind::Release(left, right) => infix(left, "release", right, [Level::Disjunction, Level::Until]),
            Kind::Truth(truth) => out.write_str(if *truth { "0 = 0" } else { "0 != 0" }),
            Kind::Integer(number) => write!(out, "{number}"),
            Kind::String(text) => out.write_str(&quote(text)),
            Kind::This => out.write_str("this"),
            Kind::Variable(variable) => out.write_str(&source.variables[*variable].name),
            Kind::Instance(id) => match &source.instances[*id] {
                label if label.kind == InstanceKind::Label => out.write_str(&label.name),
                constant => write!(out, "{}[{}]", source.specs[constant.spec].name, constant.name),
            },
            Kind::All(spec) => out.write_str(&source.specs[*spec].name),
            Kind::Set(members) if members.is_empty() => out.write_str("none"),
            Kind::Set(members) => write!(out, "{{{}}}", all(Level::Sum, members, ", ")),
            Kind::Field(subject, field) => write!(out, "{}.{}", path(subject), source.fields[*field].name),
            Kind::Closure { start, link, reflexive } => {
                write!(out, "{}.{}{}", path(start), if *reflexive { '*' } else { '^' }, source.fields[*link].name)
            }
            Kind::Primed(inner) => write!(out, "{}'", path(inner)),
            Kind::Comprehension { variable, domain, filter } => {
                write!(out, "{{{}: {} | {}}}", source.variables[*variable].name, value(domain), self.formula(*filter))
            }
            Kind::Unary(Unary::Negate, inner) => write!(out, "-{}", path(inner)),
            Kind::Unary(Unary::Absolute | Unary::Cardinality, inner) => write!(out, "|{}|", path(inner)),
            Kind::Unary(Unary::Length, inner) => write!(out, "{}.length", path(inner)),
            Kind::Unary(Unary::ToInteger, inner) => write!(out, "toInt({})", value(inner)),
            Kind::Unary(Unary::ToString, inner) => write!(out, "toStr({})", value(inner)),
            Kind::Substring { .. } => write!(out, "substr({})", all(Level::Sum, &kind.operands(), ", ")),
            Kind::Is { subject, states } => self.state_test(out, *subject, states),
            Kind::Call { receiver, events, arguments } => {
                write!(out, "{}.{}({})", path(receiver), self.event_name(events), all(Level::Sum, arguments, ", "))
            }
            Kind::Holds { receiver, predicate, arguments } => {
                let name = &source.predicates[*predicate].name;
                write!(out, "{}.{name}({})", path(receiver), all(Level::Sum, arguments, ", "))
            }
            Kind::Raised { receiver, events, arguments } => {
                write!(out, "{} on {}", self.event_name(events), value(receiver))?;
                let given =
                    arguments.iter().map(|(id, each)| format!("{} = {}", source.variables[*id].name, value(each)));
                list(out, " with ", given, ", ", "")
            }
            Kind::NoOp(inner) => write!(out, "noOp({})", value(inner)),
            Kind::Not(inner) => write!(out, "!{}", path(inner)),
            Kind::And(items) => out.write_str(&all(Level::Comparison, items, " && ")),
            Kind::Or(items) => out.write_str(&all(Level::Comparison, items, " || ")),
            Kind::If { condition, then, otherwise } => {
                let [condition, then] = [condition, then].map(|part| self.at(Level::Until, *part));
                write!(out, "if {condition} then {then} else {}", self.formula(*otherwise))
            }
            Kind::Quantified { quantifier, domain, .. } => self.quantified(out, *quantifier, *domain, kind),
            Kind::Temporal(operator, body) => write!(out, "{} {}", keyword(*operator), self.formula(*body)),
        }
    }

    /// Variables that share their domain stay together, so that none captures a name in it.
    fn quantified(
        &self,
        out: &mut Formatter<'_>,
        quantifier: Quantifier,
        shared: ExprId,
        kind: &ExprKind,
    ) -> fmt::Result {
        let (mut names, mut rest, mut kind) = (Vec::new(), shared, kind);
        while let ExprKind::Quantified { variable, domain, body, .. } = *kind
            && domain == shared
        {
            names.push(&self.source.variables[variable].name);
            (rest, kind) = (body, &self.source.expressions[body].kind);
        }
        let word = if quantifier == Quantifier::Forall { "forall" } else { "exists" };
        write!(out, "{word} {}: {} | {}", names.iter().format(", "), self.value(shared), self.formula(rest))
    }

    fn state_test(&self, out: &mut Formatter<'_>, subject: ExprId, states: &[StateId]) -> fmt::Result {
        let source = self.source;
        let Type::Reference(spec, _) = source.expressions[subject].ty else { return Err(fmt::Error) };
        let of_kind = |kind| source.specs[spec].states.iter().filter(move |&&state| source.states[state].kind == kind);
        let names = match states {
            // The test was for one of the two states that a spec may lack.
            [] if of_kind(StateKind::Uninitialized).next().is_none() => vec!["uninitialized"],
            [] if of_kind(StateKind::Finalized).next().is_none() => vec!["finalized"],
            [] | [_, _, ..] if of_kind(StateKind::Named).eq(states) => vec!["initialized"],
            _ => states.iter().map(|&state| self.states[state].as_str()).collect(),
        };
        let tests = names.iter().map(|name| format!("{} is {name}", self.value(subject))).join(" || ");
        if names.len() == 1 { out.write_str(&tests) } else { write!(out, "({tests})") }
    }

    fn event_name(&self, events: &[EventId]) -> &str {
        match events {
            [only] => &self.source.events[*only].name,
            _ => events.iter().map(|&event| family(&self.source.events[event])).all_equal_value().unwrap_or("*"),
        }
    }
}

fn level(kind: &ExprKind) -> Level {
    use ExprKind as Kind;
    match kind {
        Kind::Integer(number) if number.is_negative() => Level::Signed,
        Kind::Unary(Unary::Negate | Unary::Absolute | Unary::Cardinality, _) => Level::Signed,
        Kind::Binary(operator, ..) => spelling(*operator).1,
        Kind::Truth(_) | Kind::Is { .. } | Kind::Raised { .. } | Kind::Not(_) => Level::Comparison,
        Kind::And(_) => Level::Conjunction,
        Kind::Or(_) => Level::Disjunction,
        Kind::Implies(..) | Kind::Equivalent(..) => Level::Implication,
        Kind::Until(..) | Kind::Release(..) => Level::Until,
        Kind::If { .. } | Kind::Quantified { .. } | Kind::Temporal(..) => Level::Prefix,
        _ => Level::Path,
    }
}

fn spelling(operator: Binary) -> (&'static str, Level) {
    match operator {
        Binary::Multiply => ("*", Level::Product),
        Binary::Divide => ("/", Level::Product),
        Binary::Remainder => ("%", Level::Product),
        Binary::Add | Binary::Union => ("+", Level::Sum),
        Binary::Subtract | Binary::Difference => ("-", Level::Sum),
        Binary::Concatenate => ("++", Level::Sum),
        Binary::Equal => ("=", Level::Comparison),
        Binary::NotEqual => ("!=", Level::Comparison),
        Binary::Less => ("<", Level::Comparison),
        Binary::LessOrEqual => ("<=", Level::Comparison),
        Binary::Greater => (">", Level::Comparison),
        Binary::GreaterOrEqual => (">=", Level::Comparison),
        Binary::Subset => ("in", Level::Comparison),
        Binary::Disjoint => ("notin", Level::Comparison),
    }
}

fn keyword(operator: Temporal) -> &'static str {
    match operator {
        Temporal::Always => "always",
        Temporal::AlwaysLast => "always-last",
        Temporal::Eventually => "eventually",
        Temporal::Next => "next",
        Temporal::First => "first",
        Temporal::Last => "last",
    }
}
