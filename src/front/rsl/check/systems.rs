//! Transition systems: their variables, initial states and rules.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::classes::{Place, Role};
use super::scopes::{Category, Entity, Namespace, ScopeId};
use super::{Checker, Phase, Setting};
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, Combinator, Name};
use crate::front::rsl::typed::*;
use crate::source::spelling::nearest;
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// The rules under a system's `where`, each checked once.
struct NamedRules<'a> {
    scope: ScopeId,
    written: FxHashMap<&'a str, &'a (Name, ast::Rule)>,
    checked: FxHashMap<&'a str, RuleId>,
    /// The rules that are being checked, outermost first.
    open: indexmap::IndexSet<&'a str>,
}

/// Where a rule stands, as far as `else` is concerned.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Outermost,
    LastChoice,
    Inner,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_system(&mut self, place: &Place, names: &mut Namespace, written: &'a ast::System) {
        let system = self.program.systems.push(System {
            name: place.qualify(&written.name.text),
            span: written.name.span,
            variables: Vec::new(),
            init_constraints: Vec::new(),
            rule: None,
            unused_rules: Vec::new(),
            lemmas: Vec::new(),
        });
        self.define(names, &written.name.text, Entity::System(system));
        let Place { scope, role, .. } = *place;
        if matches!(role, Role::ArrayElement | Role::Local) {
            let message = "a transition system cannot be inside an array of objects or an expression";
            let hint = "move it to the enclosing class, with generic variables if need be";
            self.report(Diagnostic::new(codes::MISPLACED, message).at(written.name.span).hint(hint));
        }
        self.later(Phase::Signatures, move |checker| {
            let inputs = written.inputs.iter().map(|input| (input, true));
            for (definition, is_input) in inputs.chain(written.locals.iter().map(|local| (local, false))) {
                checker.declare_variables(scope, system, definition, is_input);
            }
            checker.compare_variables(system);
        });
        self.later(Phase::Bodies, move |checker| checker.behaviour(scope, system, written));
    }

    fn declare_variables(
        &mut self,
        scope: ScopeId,
        system: SystemId,
        definition: &'a ast::VariableDefinition,
        is_input: bool,
    ) {
        let signature = self.generic_signature(scope, &definition.indices, &definition.ty);
        let (ty, is_generic) = (signature.whole, !definition.indices.is_empty());
        for name in &definition.names {
            let variable =
                Variable { name: name.text.clone(), span: name.span, ty, is_generic, is_input, initial: None };
            self.program.systems[system].variables.push(self.program.variables.push(variable));
        }
        let (Some(initial), Some(&variable)) = (&definition.initial, self.program.systems[system].variables.last())
        else {
            return;
        };
        if is_input {
            let input = Diagnostic::new(codes::BAD_UPDATE, "an input takes any value in each state, the first one too");
            self.report(input.at(initial.span).hint("remove the initial value, or make the variable `local`"));
        }
        self.later(Phase::Bodies, move |checker| {
            let initial =
                checker.in_setting(Setting::InitialValue, |checker| checker.generic_body(scope, &signature, initial));
            checker.program.variables[variable].initial = Some(initial);
        });
    }

    /// Declaring `x` declares `x'` too.
    fn compare_variables(&mut self, system: SystemId) {
        let mut seen = FxHashMap::default();
        for variable in self.program.systems[system].variables.clone() {
            let Variable { name, span, .. } = self.program.variables[variable].clone();
            let both =
                [format!("{name}'"), name].map(|name| seen.insert(name.clone(), span).map(|first| (name, first)));
            if let Some((name, first)) = both.into_iter().flatten().last() {
                self.duplicate("variable", &name, span, first);
            }
        }
    }

    /// A scope inside `outside` that shows the system's variables.
    pub(super) fn system_scope(&mut self, outside: ScopeId, system: SystemId) -> ScopeId {
        let names = self.variable_names.entry(system).or_insert_with(|| {
            let mut names = Namespace::default();
            for &variable in &self.program.systems[system].variables {
                let name = &self.program.variables[variable].name;
                names.entries.insert(name.clone(), vec![Entity::Current(variable)]);
                names.entries.insert(format!("{name}'"), vec![Entity::Next(variable)]);
            }
            names.into()
        });
        let names = names.clone();
        self.scope_of(outside, names)
    }

    fn behaviour(&mut self, outside: ScopeId, system: SystemId, written: &'a ast::System) {
        let scope = self.system_scope(outside, system);
        let [init_constraints, lemmas] = [&written.init_constraints, &written.lemmas].map(|conditions| {
            self.in_setting(Setting::State, |checker| {
                conditions.iter().map(|condition| checker.condition(scope, condition)).collect_vec()
            })
        });
        let mut named = NamedRules {
            scope,
            written: FxHashMap::default(),
            checked: FxHashMap::default(),
            open: Default::default(),
        };
        for entry @ (name, _) in &written.named_rules {
            if let Some((first, _)) = named.written.insert(&name.text, entry) {
                self.duplicate("rule", &name.text, name.span, first.span);
            }
        }
        let rule = written.rule.as_ref().map(|rule| self.rule(scope, &mut named, rule, Position::Outermost));
        let unused = written.named_rules.iter().filter(|(name, _)| !named.checked.contains_key(name.text.as_str()));
        self.program.systems[system].unused_rules = unused.map(|(name, _)| (name.text.clone(), name.span)).collect();
        for (name, _) in &written.named_rules {
            self.named_rule(&mut named, name);
        }
        let system = &mut self.program.systems[system];
        (system.init_constraints, system.rule) = (init_constraints, rule);
        system.lemmas.extend(lemmas);
    }

    fn rule(&mut self, scope: ScopeId, named: &mut NamedRules<'a>, rule: &'a ast::Rule, position: Position) -> RuleId {
        let span = rule.span;
        let kind = with_room(|| match &rule.kind {
            ast::RuleKind::Command { label, guard, updates } => {
                if guard.is_none() && position == Position::Inner {
                    let misplaced = Diagnostic::new(codes::MISPLACED, "`else` must be the last of a system's commands");
                    self.report(misplaced.at(span).hint("move it to the end, after a `[=]` and outside all brackets"));
                }
                let guard = guard.as_ref().map(|guard| self.condition(scope, guard));
                RuleKind::Command {
                    label: label.as_ref().map(|label| label.text.clone()),
                    guard,
                    updates: self.updates(scope, updates),
                }
            }
            ast::RuleKind::Chain(first, links) => self.rule_chain(scope, named, first, links, position),
            ast::RuleKind::Comprehension(typings, rule) => {
                let scope = self.inner_scope(scope);
                let (typings, restriction) = self.restricted(scope, typings, None, span);
                RuleKind::Comprehension { typings, restriction, rule: self.rule(scope, named, rule, Position::Inner) }
            }
            ast::RuleKind::Named(name) => match self.named_rule(named, name) {
                Some(rule) => RuleKind::Named { name: name.text.clone(), rule },
                None => RuleKind::Choice(Vec::new()),
            },
            ast::RuleKind::Relation(step) => RuleKind::Relation(self.condition(scope, step)),
        });
        self.program.rules.push(Rule { kind, span })
    }

    fn rule_chain(
        &mut self,
        scope: ScopeId,
        named: &mut NamedRules<'a>,
        first: &'a ast::Rule,
        links: &'a [(Combinator, ast::Rule)],
        position: Position,
    ) -> RuleKind {
        if let Some((_, other)) = links.iter().find(|(combinator, _)| *combinator != links[0].0) {
            let mixed = Diagnostic::new(
                codes::MIXED_CHOICE,
                "`[=]` and `[>]` are mixed without brackets, and group from the left",
            );
            self.report(mixed.at(other.span).hint("add brackets to show what has priority over what"));
        }
        let join = |combinator, rules| {
            if combinator == Combinator::Choice { RuleKind::Choice(rules) } else { RuleKind::Priority(rules) }
        };
        let mut rules = vec![self.rule(scope, named, first, Position::Inner)];
        let mut current = links[0].0;
        for (index, (combinator, rule)) in links.iter().enumerate() {
            if *combinator != current {
                let span = first.span.to(links[index - 1].1.span);
                rules = vec![self.program.rules.push(Rule { kind: join(current, rules), span })];
                current = *combinator;
            }
            let is_last = position == Position::Outermost && index + 1 == links.len() && current == Combinator::Choice;
            rules.push(self.rule(scope, named, rule, if is_last { Position::LastChoice } else { Position::Inner }));
        }
        join(current, rules)
    }

    fn named_rule(&mut self, named: &mut NamedRules<'a>, name: &'a Name) -> Option<RuleId> {
        let text = name.text.as_str();
        self.mentions.offer(text, named.written.iter().map(|(text, (name, _))| (text, name.span)));
        if let Some((declared, _)) = named.written.get(text) {
            self.mentions.refer(name.span, declared.span);
        }
        if let Some(&rule) = named.checked.get(text) {
            return Some(rule);
        }
        let Some(&(_, written)) = named.written.get(text).as_ref() else {
            let hint = nearest(text, self.suggestions.among(named.written.keys().copied()))
                .map_or("define it under `where`, or go on with `==>`".to_owned(), |meant| {
                    format!("did you mean `{meant}`?")
                });
            self.report(
                Diagnostic::new(codes::UNKNOWN_NAME, format!("there is no rule named `{text}` here"))
                    .at(name.span)
                    .hint(hint),
            );
            return None;
        };
        if let (start, false) = named.open.insert_full(text) {
            let cycle = named.open.iter().skip(start).chain([&text]).join(" -> ");
            let cyclic = Diagnostic::new(codes::CYCLIC_DEFINITION, format!("this rule contains itself: {cycle}"));
            self.report(
                cyclic.at(name.span).hint("a rule's name is only short for its text; the system repeats by itself"),
            );
            return None;
        }
        let rule = self.rule(named.scope, named, written, Position::Inner);
        named.open.pop();
        named.checked.insert(text, rule);
        Some(rule)
    }

    fn updates(&mut self, scope: ScopeId, written: &'a [ast::Update]) -> Vec<Update> {
        let updates = written.iter().filter_map(|update| self.update(scope, update)).collect_vec();
        let mut firsts: FxHashMap<VariableId, &Update> = FxHashMap::default();
        for update in &updates {
            match firsts.get(&update.variable) {
                Some(first) if first.path.is_empty() || update.path.is_empty() => {
                    self.updated_twice(update, first.span)
                }
                Some(_) => {}
                None => drop(firsts.insert(update.variable, update)),
            }
        }
        updates
    }

    fn updated_twice(&mut self, update: &Update, first: Span) {
        let message = format!("this command updates `{}` twice", self.program.variables[update.variable].name);
        let twice = Diagnostic::new(codes::DOUBLE_UPDATE, message).at(update.span).related(first, "first updated here");
        self.report(twice.hint("updates happen at once, not in turn: combine the two"));
    }

    fn update(&mut self, scope: ScopeId, update: &'a ast::Update) -> Option<Update> {
        let variable = self.updated_variable(scope, &update.target);
        let unknown = self.ty(Type::Unknown);
        let mut ty = variable.map_or(unknown, |variable| self.program.variables[variable].ty);
        let mut path = Vec::new();
        for suffix in &update.path {
            let part = self.applicable(ty, suffix.brackets).filter(|(_, lookup, _)| lookup.is_some());
            if part.is_none() && !self.is_unknown(ty) {
                self.not_applicable(&[ty], suffix.brackets, suffix.span);
            }
            let (index, _, element) = part.unwrap_or((unknown, None, unknown));
            path.push(self.expect(scope, &suffix.argument, index));
            ty = element;
        }
        let value = self.expect(scope, &update.value, ty);
        self.warn_of_joined_updates(&update.value);
        Some(Update { span: update.span, variable: variable?, path, value })
    }

    /// `x' = a /\ y' = b` is well typed when `x` is a truth value, but is one update.
    fn warn_of_joined_updates(&mut self, value: &ast::Expr) {
        use crate::front::rsl::syntax::Kind::{And, Equal};
        let joined_by = |expr: &'_ ast::Expr, kind| matches!(&*expr.kind, ast::ExprKind::Chain(_, links) if links[0].operator == ast::Operator::Token(kind));
        let ast::ExprKind::Chain(_, conjuncts) = &*value.kind else { return };
        for conjunct in conjuncts.iter().filter(|conjunct| joined_by(value, And) && joined_by(&conjunct.operand, Equal))
        {
            if let ast::ExprKind::Chain(left, _) = &*conjunct.operand.kind
                && let ast::ExprKind::Name(path) = &*left.kind
                && path.name.text.ends_with('\'')
                && conjunct.operand.span.bytes().start == left.span.bytes().start
            {
                let message = format!("this compares `{}`, and does not update it", path.name.text);
                let joined = Diagnostic::new(codes::JOINED_UPDATES, message).at(conjunct.operand.span);
                self.report(joined.hint("separate updates with `,`, or bracket the comparison if it is meant"));
            }
        }
    }

    fn updated_variable(&mut self, scope: ScopeId, target: &Name) -> Option<VariableId> {
        let found = self.lookup(scope, &target.text, Category::Value);
        self.note_target(scope, target);
        let name = &target.text;
        let (message, hint) = match found
            .iter()
            .map(|found| found.entity)
            .find(|entity| matches!(entity, Entity::Next(_) | Entity::Current(_)))
        {
            Some(Entity::Next(variable)) if !self.program.variables[variable].is_input => return Some(variable),
            Some(Entity::Next(variable)) => (
                format!("`{}` is an input, so no command can update it", self.program.variables[variable].name),
                "make it `local` if the system controls it".to_owned(),
            ),
            Some(_) => {
                (format!("an update gives the next value of `{name}`, so it needs a prime"), format!("write `{name}'`"))
            }
            None => {
                let entries = self.suggestions.among(self.outwards(scope).flat_map(|scope| &scope.names.entries));
                let primed = entries.filter(|(_, entities)| matches!(entities[..], [Entity::Next(_)]));
                let hint = nearest(name, primed.map(|(name, _)| name.as_str()))
                    .map_or("declare it under `local` or `variable`".to_owned(), |meant| {
                        format!("did you mean `{meant}`?")
                    });
                (format!("`{}` is not a variable of this system", name.trim_end_matches('\'')), hint)
            }
        };
        self.report(Diagnostic::new(codes::BAD_UPDATE, message).at(target.span).hint(hint));
        None
    }
}
