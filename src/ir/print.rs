//! Prints a model for people: `compile --to ir`.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::{
    Action, Binary, Declaration, Domain, Formula, Function, Generator, Letter, LocalId, Model, Notation, Property,
    Quantifier, Search, Shape, System, Term, TermId, Type, TypeId, Unary, Value,
};
use crate::stack::with_room;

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
                    writeln!(out, "data {} = {}", self[data].name, constructors.format(" | "))?;
                }
                Declaration::Alias(alias) => {
                    writeln!(out, "type {} = {}", self[alias].name, self.type_structure(self[alias].ty))?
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
                    Property::NoTrace(search) => self.show_search(search, check.depth.unwrap_or_default()),
                    Property::Defined => "defined".to_owned(),
                    Property::DeadlockFree => "deadlock free".to_owned(),
                };
                writeln!(out, "  check {}: {claim}", check.name)?;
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
        writeln!(out, "function {}{parameters}: {}", function.name, self.type_name(function.result))?;
        if let Some(precondition) = function.precondition {
            writeln!(out, "  requires {}", self.show(precondition))?;
        }
        function.body.map_or(Ok(()), |body| writeln!(out, "  = {}", self.show(body)))
    }

    fn write_system(&self, out: &mut Formatter<'_>, system: &System) -> fmt::Result {
        writeln!(out, "\nsystem {}", system.name)?;
        for variable in system.variables.iter().map(|&variable| &self[variable]) {
            let first = variable.initial.map(|first| format!(" := {}", self.show(first))).unwrap_or_default();
            writeln!(out, "  variable {}: {}{first}", variable.name, self.type_name(variable.ty))?;
        }
        system.initial.iter().try_for_each(|&condition| writeln!(out, "  initially {}", self.show(condition)))?;
        system.actions.values().try_for_each(|action| self.write_action(out, action))?;
        for (id, agent) in &system.agents {
            let controls = agent.controls.iter().map(|&variable| &self[variable].name).join(", ");
            let awaits = agent_numbers(&agent.awaits);
            writeln!(out, "  agent {} {}: controls [{controls}], awaits [{awaits}]", id.index(), agent.name)?;
        }
        system.hints.iter().try_for_each(|&hint| writeln!(out, "  hint {}", self.show(hint)))
    }

    fn write_action(&self, out: &mut Formatter<'_>, action: &Action) -> fmt::Result {
        writeln!(
            out,
            "  action {}{}",
            action.name,
            arguments(action.parameters.iter().map(|&local| self.typing(local)))
        )?;
        action.chosen.iter().try_for_each(|&variable| writeln!(out, "    choose {}'", self[variable].name))?;
        writeln!(out, "    when {}", self.show(action.guard))?;
        action
            .assignments
            .iter()
            .try_for_each(|&(variable, value, _)| writeln!(out, "    {}' := {}", self[variable].name, self.show(value)))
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

    fn show_search(&self, search: &Search, depth: usize) -> String {
        let shape = if search.shape == Shape::Lasso { "lasso" } else { "trace" };
        let [assumptions, target] = [&search.assumptions, &search.target].map(|formula| self.show_letters(formula));
        let objectives = search.objectives.iter().map(|&(direction, number)| {
            format!("\n    {} {}", format!("{direction:?}").to_lowercase(), self.show(number))
        });
        let length = if search.is_exact { "exactly" } else { "at most" };
        format!(
            "no {shape} of {length} {depth} steps\n    assuming {assumptions}\n    meets {target}{}",
            objectives.format("")
        )
    }

    fn show_letters(&self, formula: &Formula<Letter>) -> String {
        show_formula(formula, &|letter| match letter {
            Letter::Holds(condition) => self.show(*condition),
            Letter::IsLast(is_last) => if *is_last { "last" } else { "not(last)" }.to_owned(),
            Letter::Initially(inner) => format!("initially({})", self.show_letters(inner)),
        })
    }

    fn show_formula(&self, formula: &Formula<TermId>) -> String {
        show_formula(formula, &|&atom| self.show(atom))
    }

    /// A term as an operand: in brackets unless it is closed at both ends.
    fn operand(&self, term: TermId) -> String {
        match self[term] {
            Term::Binary(Binary::Lookup | Binary::Apply, ..) => self.show(term),
            Term::Binary(..)
            | Term::And(_)
            | Term::Or(_)
            | Term::If(..)
            | Term::Let(..)
            | Term::Lambda(..)
            | Term::Quantified(..)
            | Term::Is(..)
            | Term::InType(..) => {
                format!("({})", self.show(term))
            }
            _ => self.show(term),
        }
    }

    fn show(&self, term: TermId) -> String {
        let list = |terms: &[TermId]| terms.iter().map(|&each| self.show(each)).join(", ");
        let chain = |terms: &[TermId], word| terms.iter().map(|&each| self.operand(each)).join(word);
        let kind = |ty: TypeId| match self.carrier(ty) {
            Type::Set(_) => "set",
            Type::List(..) => "list",
            Type::Array(..) => "array",
            _ => "map",
        };
        with_room(|| match &self[term] {
            Term::Const(value, _) => plain(self, value),
            Term::Var(variable) => self[*variable].name.clone(),
            Term::Next(variable) => format!("{}'", self[*variable].name),
            Term::Local(local) => self[*local].name.clone(),
            Term::Unary(operator, a) => format!("{}({})", prefix(*operator), self.show(*a)),
            Term::Binary(Binary::Lookup, a, b) => format!("{}[{}]", self.operand(*a), self.show(*b)),
            Term::Binary(Binary::Apply, a, b) => format!("{}({})", self.operand(*a), self.show(*b)),
            Term::Binary(operator, a, b) => format!("{} {} {}", self.operand(*a), infix(*operator), self.operand(*b)),
            Term::And(all) => chain(all, " and "),
            Term::Or(all) => chain(all, " or "),
            Term::If(a, b, c) => format!("if {} then {} else {}", self.show(*a), self.operand(*b), self.show(*c)),
            Term::Let(local, value, body) => {
                format!("let {} = {} in {}", self[*local].name, self.operand(*value), self.show(*body))
            }
            Term::Call(function, all) => {
                self[*function].name.clone() + &arguments(all.iter().map(|&each| self.show(each)))
            }
            Term::Lambda(local, body) => format!("lambda {} . {}", self.typing(*local), self.show(*body)),
            Term::Tuple(all) => format!("({})", list(all)),
            Term::Project(tuple, index) => format!("{}.{index}", self.operand(*tuple)),
            Term::Construct(constructor, all) => format!("{}({})", self.constructor_name(*constructor), list(all)),
            Term::Is(value, constructor) => {
                format!("{} is {}", self.operand(*value), self.constructor_name(*constructor))
            }
            Term::Field(value, constructor, index) => {
                match self[*constructor].fields.get(*index).and_then(|field| field.name.as_ref()) {
                    Some(name) => format!("{}.{name}", self.operand(*value)),
                    None => format!("{}.{}.{index}", self.operand(*value), self.constructor_name(*constructor)),
                }
            }
            Term::Collection(ty, items) => format!("{}{{{}}}", kind(*ty), list(items)),
            Term::Comprehension { ty, generators, filter, item } => {
                format!(
                    "{}{{{} | {} . {}}}",
                    kind(*ty),
                    self.show(*item),
                    self.show_generators(generators),
                    self.show(*filter)
                )
            }
            Term::Quantified(quantifier, generators, body) => {
                let word = if *quantifier == Quantifier::All { "all" } else { "exists" };
                format!("{word} {} . {}", self.show_generators(generators), self.show(*body))
            }
            Term::Store(map, key, value) => {
                format!("{}[{} := {}]", self.operand(*map), self.show(*key), self.show(*value))
            }
            Term::Substring(text, offset, count) => format!("substring({})", list(&[*text, *offset, *count])),
            Term::InType(value, ty) => format!("{} has type {}", self.operand(*value), self.type_name(*ty)),
            Term::Narrow(value, ty) => format!("narrow<{}>({})", self.type_name(*ty), self.show(*value)),
            Term::Undefined(_, reason) => format!("undefined({reason:?})"),
        })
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
