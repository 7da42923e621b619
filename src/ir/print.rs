//! Prints a model for people: `compile --to ir`.

use std::fmt::{self, Display, Formatter, Write};

use itertools::Itertools;

use super::{
    Action, Binary, Declaration, Domain, Formula, Function, Generator, Letter, LocalId, Model, Notation, Property,
    Quantifier, Search, Shape, System, Term, TermId, Type, TypeId, Unary, Value,
};
use crate::stack::with_room;

/// Like `writeln!`, but nothing in the text can end the line or hide a part of it.
macro_rules! write_line {
    ($out:expr, $($text:tt)*) => {
        write!(Escaping(&mut *$out), $($text)*).and_then(|()| $out.write_char('\n'))
    };
}

/// Spells out control characters, Unicode's line ends and its marks that reorder text.
struct Escaping<W>(W);

impl<W: Write> Write for Escaping<W> {
    fn write_str(&mut self, mut text: &str) -> fmt::Result {
        let is_hidden =
            |each: char| each.is_control() || matches!(each, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        while let Some((position, hidden)) = text.char_indices().find(|&(_, each)| is_hidden(each)) {
            write!(self.0, "{}{}", &text[..position], hidden.escape_default())?;
            text = &text[position + hidden.len_utf8()..];
        }
        self.0.write_str(text)
    }
}

/// The IR's own way to write values, for where no source language applies.
pub(crate) struct PlainNotation;

impl Notation for PlainNotation {
    fn value(&self, model: &Model, _: TypeId, value: &Value) -> String {
        plain(model, value)
    }
}

fn plain(model: &Model, value: &Value) -> String {
    let show = |value: &Value| with_room(|| plain(model, value));
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Int(number) => number.to_string(),
        Value::Real(number) => format!("real({number})"),
        Value::Char(letter) => format!("{letter:?}"),
        Value::String(text) => format!("{text:?}"),
        Value::Tuple(parts) => format!("({})", parts.iter().map(show).join(", ")),
        Value::Data(constructor, fields) if fields.is_empty() => model[*constructor].name.clone(),
        Value::Data(constructor, fields) => {
            format!("{}({})", model[*constructor].name, fields.iter().map(show).join(", "))
        }
        Value::Set(members) => format!("{{{}}}", members.iter().map(show).join(", ")),
        Value::Map(entries) => {
            format!("{{{}}}", entries.iter().map(|(key, value)| format!("{}: {}", show(key), show(value))).join(", "))
        }
        Value::List(elements) => format!("[{}]", elements.iter().map(show).join(", ")),
        Value::Closure(_) => "<function>".to_owned(),
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for declaration in self.declarations().into_iter().flatten() {
            match declaration {
                Declaration::Data(data) => {
                    let constructors = self[data].constructors.iter().map(|&each| {
                        let field = |field: &super::Field| {
                            format!("{}: {}", field.name.as_deref().unwrap_or("_"), self.type_name(field.ty))
                        };
                        self.constructor_name(each) + &arguments(self[each].fields.iter().map(field))
                    });
                    write_line!(out, "data {} = {}", self[data].name, constructors.format(" | "))?;
                }
                Declaration::Alias(alias) => {
                    write_line!(out, "type {} = {}", self[alias].name, self.type_structure(self[alias].ty))?
                }
                Declaration::Function(function) => self.write_function(out, &self[function])?,
            }
        }
        for (id, system) in self.systems() {
            self.write_system(out, system)?;
            for (_, check) in self.checks().filter(|(_, check)| check.system == id) {
                let claim = match &check.property {
                    Property::Invariant(condition) => format!("invariant {}", self.show(*condition)),
                    Property::Ltl(formula) => format!("ltl {}", self.show_formula(formula)),
                    Property::Ctl(formula) => format!("ctl {}", self.show_formula(formula)),
                    Property::NoTrace(search) => {
                        let shape = if search.shape == Shape::Lasso { "lasso" } else { "trace" };
                        let length = if search.is_exact { "exactly" } else { "at most" };
                        format!("no {shape} of {length} {} steps", check.depth.unwrap_or_default())
                    }
                    Property::Defined => "defined".to_owned(),
                    Property::DeadlockFree => "deadlock free".to_owned(),
                };
                write_line!(out, "  check {}: {claim}", check.name)?;
                if let Property::NoTrace(search) = &check.property {
                    self.write_search(out, search)?;
                }
            }
        }
        Ok(())
    }
}

/// `(a, b)`, or nothing for no arguments.
fn arguments(items: impl Iterator<Item = String>) -> String {
    let items = items.collect_vec();
    if items.is_empty() { String::new() } else { format!("({})", items.join(", ")) }
}

impl Model {
    fn write_function(&self, out: &mut Formatter<'_>, function: &Function) -> fmt::Result {
        let parameters = arguments(function.parameters.iter().map(|&local| self.typing(local)));
        write_line!(out, "function {}{parameters}: {}", function.name, self.type_name(function.result))?;
        if let Some(precondition) = function.precondition {
            write_line!(out, "  requires {}", self.show(precondition))?;
        }
        function.body.map_or(Ok(()), |body| write_line!(out, "  = {}", self.show(body)))
    }

    fn write_system(&self, out: &mut Formatter<'_>, system: &System) -> fmt::Result {
        out.write_char('\n')?;
        write_line!(out, "system {}", system.name)?;
        for variable in system.variables.iter().map(|&variable| &self[variable]) {
            let first = variable.initial.map(|first| format!(" := {}", self.show(first))).unwrap_or_default();
            write_line!(out, "  variable {}: {}{first}", variable.name, self.type_name(variable.ty))?;
        }
        system.initial.iter().try_for_each(|&condition| write_line!(out, "  initially {}", self.show(condition)))?;
        system.actions.values().try_for_each(|action| self.write_action(out, action))?;
        for (id, agent) in &system.agents {
            let controls = agent.controls.iter().map(|&variable| &self[variable].name).join(", ");
            let awaits = agent_numbers(&agent.awaits);
            write_line!(out, "  agent {} {}: controls [{controls}], awaits [{awaits}]", id.index(), agent.name)?;
        }
        system.hints.iter().try_for_each(|&hint| write_line!(out, "  hint {}", self.show(hint)))
    }

    fn write_action(&self, out: &mut Formatter<'_>, action: &Action) -> fmt::Result {
        write_line!(
            out,
            "  action {}{}",
            action.name,
            arguments(action.parameters.iter().map(|&local| self.typing(local)))
        )?;
        action.chosen.iter().try_for_each(|&variable| write_line!(out, "    choose {}'", self[variable].name))?;
        write_line!(out, "    when {}", self.show(action.guard))?;
        action.assignments.iter().try_for_each(|&(variable, value, _)| {
            write_line!(out, "    {}' := {}", self[variable].name, self.show(value))
        })
    }

    fn typing(&self, local: LocalId) -> String {
        format!("{}: {}", self[local].name, self.type_name(self[local].ty))
    }

    fn constructor_name(&self, constructor: super::ConstructorId) -> String {
        match &self[constructor] {
            implicit if implicit.name.is_empty() => format!("{}#{}", self[implicit.data].name, implicit.tag),
            named => named.name.clone(),
        }
    }

    fn write_search(&self, out: &mut Formatter<'_>, search: &Search) -> fmt::Result {
        write_line!(out, "    assuming {}", self.show_letters(&search.assumptions))?;
        write_line!(out, "    meets {}", self.show_letters(&search.target))?;
        search.objectives.iter().try_for_each(|&(direction, number)| {
            write_line!(out, "    {} {}", format!("{direction:?}").to_lowercase(), self.show(number))
        })
    }

    fn show_letters(&self, formula: &Formula<Letter>) -> String {
        show_formula(formula, &|letter| match letter {
            Letter::Holds(condition) => self.show(*condition).to_string(),
            Letter::IsLast(is_last) => if *is_last { "last" } else { "not(last)" }.to_owned(),
            Letter::Initially(inner) => format!("initially({})", self.show_letters(inner)),
        })
    }

    fn show_formula(&self, formula: &Formula<TermId>) -> String {
        show_formula(formula, &|&atom| self.show(atom).to_string())
    }

    /// A term as an operand: in brackets unless it is closed at both ends.
    fn operand(&self, term: TermId) -> impl Display {
        fmt::from_fn(move |out| match self[term] {
            Term::Binary(Binary::Lookup | Binary::Apply, ..) => self.show(term).fmt(out),
            Term::Binary(..)
            | Term::And(_)
            | Term::Or(_)
            | Term::If(..)
            | Term::Let(..)
            | Term::Lambda(..)
            | Term::Quantified(..)
            | Term::Is(..)
            | Term::InType(..) => write!(out, "({})", self.show(term)),
            _ => self.show(term).fmt(out),
        })
    }

    /// It is written straight to the output: building the text of each operand first would take quadratic time.
    fn show(&self, term: TermId) -> impl Display {
        fmt::from_fn(move |out| with_room(|| self.write_term(out, term)))
    }

    fn list(&self, terms: &[TermId]) -> impl Display {
        terms.iter().map(|&each| self.show(each)).format(", ")
    }

    fn chain(&self, terms: &[TermId], word: &str) -> impl Display {
        terms.iter().map(|&each| self.operand(each)).format(word)
    }

    fn write_term(&self, out: &mut Formatter<'_>, term: TermId) -> fmt::Result {
        let kind = |ty: TypeId| match self.carrier(ty) {
            Type::Set(_) => "set",
            Type::List(..) => "list",
            Type::Array(..) => "array",
            _ => "map",
        };
        match &self[term] {
            Term::Const(value, _) => out.write_str(&plain(self, value)),
            Term::Var(variable) => out.write_str(&self[*variable].name),
            Term::Next(variable) => write!(out, "{}'", self[*variable].name),
            Term::Local(local) => out.write_str(&self[*local].name),
            Term::Unary(operator, a) => write!(out, "{}({})", prefix(*operator), self.show(*a)),
            Term::Binary(Binary::Lookup, a, b) => write!(out, "{}[{}]", self.operand(*a), self.show(*b)),
            Term::Binary(Binary::Apply, a, b) => write!(out, "{}({})", self.operand(*a), self.show(*b)),
            Term::Binary(operator, a, b) => {
                write!(out, "{} {} {}", self.operand(*a), infix(*operator), self.operand(*b))
            }
            Term::And(all) => write!(out, "{}", self.chain(all, " and ")),
            Term::Or(all) => write!(out, "{}", self.chain(all, " or ")),
            Term::If(a, b, c) => write!(out, "if {} then {} else {}", self.show(*a), self.operand(*b), self.show(*c)),
            Term::Let(local, value, body) => {
                write!(out, "let {} = {} in {}", self[*local].name, self.operand(*value), self.show(*body))
            }
            Term::Call(function, all) if all.is_empty() => out.write_str(&self[*function].name),
            Term::Call(function, all) => write!(out, "{}({})", self[*function].name, self.list(all)),
            Term::Lambda(local, body) => write!(out, "lambda {} . {}", self.typing(*local), self.show(*body)),
            Term::Tuple(all) => write!(out, "({})", self.list(all)),
            Term::Project(tuple, index) => write!(out, "{}.{index}", self.operand(*tuple)),
            Term::Construct(constructor, all) => {
                write!(out, "{}({})", self.constructor_name(*constructor), self.list(all))
            }
            Term::Is(value, constructor) => {
                write!(out, "{} is {}", self.operand(*value), self.constructor_name(*constructor))
            }
            Term::Field(value, constructor, index) => {
                match self[*constructor].fields.get(*index).and_then(|field| field.name.as_ref()) {
                    Some(name) => write!(out, "{}.{name}", self.operand(*value)),
                    None => write!(out, "{}.{}.{index}", self.operand(*value), self.constructor_name(*constructor)),
                }
            }
            Term::Collection(ty, items) => write!(out, "{}{{{}}}", kind(*ty), self.list(items)),
            Term::Comprehension { ty, generators, filter, item } => {
                write!(
                    out,
                    "{}{{{} | {} . {}}}",
                    kind(*ty),
                    self.show(*item),
                    self.show_generators(generators),
                    self.show(*filter)
                )
            }
            Term::Quantified(quantifier, generators, body) => {
                let word = if *quantifier == Quantifier::All { "all" } else { "exists" };
                write!(out, "{word} {} . {}", self.show_generators(generators), self.show(*body))
            }
            Term::Store(map, key, value) => {
                write!(out, "{}[{} := {}]", self.operand(*map), self.show(*key), self.show(*value))
            }
            Term::Substring(text, offset, count) => write!(out, "substring({})", self.list(&[*text, *offset, *count])),
            Term::InType(value, ty) => write!(out, "{} has type {}", self.operand(*value), self.type_name(*ty)),
            Term::Narrow(value, ty) => write!(out, "narrow<{}>({})", self.type_name(*ty), self.show(*value)),
            Term::Undefined(_, reason) => write!(out, "undefined({reason:?})"),
        }
    }

    fn show_generators(&self, generators: &[Generator]) -> String {
        let show = |generator: &Generator| match generator.domain {
            Domain::Type => self.typing(generator.local),
            Domain::Members(collection) => format!("{} in {}", self[generator.local].name, self.operand(collection)),
        };
        generators.iter().map(show).join(", ")
    }
}

fn show_formula<A>(formula: &Formula<A>, show: &dyn Fn(&A) -> String) -> String {
    let operands = formula.operands().into_iter().map(|each| with_room(|| show_formula(each, show))).join(", ");
    let operator = match formula {
        Formula::Atom(atom) => return show(atom),
        Formula::And(_) => "and",
        Formula::Or(_) => "or",
        Formula::Next(_) => "next",
        Formula::Always(_) => "always",
        Formula::Eventually(_) => "eventually",
        Formula::Until(..) => "until",
        Formula::Release(..) => "release",
        Formula::AllPaths(_) => "all_paths",
        Formula::SomePath(_) => "some_path",
        Formula::CanEnforce(coalition, _) => &format!("can_enforce[{}]", agent_numbers(coalition)),
        Formula::CannotAvoid(coalition, _) => &format!("cannot_avoid[{}]", agent_numbers(coalition)),
    };
    format!("{operator}({operands})")
}

fn agent_numbers(agents: &[super::AgentId]) -> String {
    agents.iter().map(|agent| agent.index()).join(", ")
}

fn prefix(operator: Unary) -> &'static str {
    match operator {
        Unary::Not => "not",
        Unary::Negate => "-",
        Unary::Abs => "abs",
        Unary::ToInt => "int",
        Unary::ToReal => "real",
        Unary::FromNumeral => "from_numeral",
        Unary::ToNumeral => "to_numeral",
        Unary::Size => "size",
        Unary::Head => "head",
        Unary::Tail => "tail",
        Unary::Elements => "elements",
        Unary::Keys => "keys",
        Unary::Values => "values",
        Unary::Pick => "pick",
    }
}

fn infix(operator: Binary) -> &'static str {
    match operator {
        Binary::Implies => "implies",
        Binary::Equal => "=",
        Binary::NotEqual => "!=",
        Binary::Less => "<",
        Binary::LessEqual => "<=",
        Binary::Greater => ">",
        Binary::GreaterEqual => ">=",
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::Remainder => "rem",
        Binary::Power => "**",
        Binary::Member => "in",
        Binary::Subset => "within",
        Binary::ProperSubset => "strictly within",
        Binary::Union => "union",
        Binary::Intersection => "inter",
        Binary::Difference => "without",
        Binary::Override => "overridden by",
        Binary::Concatenate => "++",
        Binary::Range => "..",
        Binary::Lookup => "at",
        Binary::Apply => "applied to",
    }
}
