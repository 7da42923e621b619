//! Assertions, strengthening invariants and the formula that a user gives in their place.

use itertools::Itertools;

use super::classes::Place;
use super::scopes::{Category, Entity, ScopeId};
use super::{Checker, Phase, Property, Wanted};
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast;
use crate::front::rsl::typed::{Assertion, ExprId, ExprKind, SystemId, Temporal, Type};
use crate::source::{self, Diagnostic, Span};

/// The most systems that a message lists.
const LISTED_SYSTEMS: usize = 12;

/// The kind of text that an expression is part of, where that decides what it may say.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Setting {
    #[default]
    Plain,
    /// It may name a variable's earlier value.
    Postcondition,
    /// It follows a system variable's `:=`.
    InitialValue,
    /// It is about one state of a system, and so has no primed variables.
    State,
    /// It may have temporal operators.
    Assertion,
}

impl<'a> Checker<'a> {
    pub(super) fn in_setting<T>(&mut self, setting: Setting, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.setting, setting);
        let checked = check(self);
        self.setting = outer;
        checked
    }

    /// `complete` adds what the assertion's section implies.
    pub(super) fn assertion(
        &mut self,
        place: &Place,
        written: &'a ast::Assertion,
        complete: fn(&mut Self, ExprId) -> ExprId,
    ) {
        let (name, span, scope) = (place.qualify(&written.name.text), written.name.span, place.scope);
        if let Some(first) = self.assertion_names.insert(name.clone(), span) {
            self.duplicate("assertion", &name, span, first);
        }
        self.later(Phase::Bodies, move |checker| {
            let Some(system) = checker.subject(scope, &written.claim) else { return };
            let formula = checker.formula(scope, system, &written.claim, Setting::Assertion);
            let formula = complete(checker, formula);
            checker.program.assertions.push(Assertion { name, span, system, formula });
        });
    }

    pub(super) fn always(&mut self, formula: ExprId) -> ExprId {
        self.add_as(ExprKind::Temporal(Temporal::Always, vec![formula]), Type::Bool, self.program.exprs[formula].span)
    }

    pub(super) fn lemma(&mut self, scope: ScopeId, claim: &'a ast::Claim) {
        self.later(Phase::Bodies, move |checker| {
            let Some(system) = checker.subject(scope, claim) else { return };
            let lemma = checker.formula(scope, system, claim, Setting::State);
            checker.program.systems[system].lemmas.push(lemma);
        });
    }

    pub(super) fn property(&mut self, scope: ScopeId, property: &Property<'a>) {
        let claim = property.claim;
        self.completely(|checker| {
            checker.later(Phase::Bodies, {
                let (picked, wanted) = (property.system, property.wanted);
                move |checker| {
                    let system = match picked {
                        Some(name) => checker.picked_system(scope, name, claim),
                        None => checker.subject(scope, claim),
                    };
                    checker.program.property = system.map(|system| {
                        let formula = match wanted {
                            Wanted::Formula => checker.formula(scope, system, claim, Setting::Assertion),
                            Wanted::Value => checker.value_in_state(scope, system, claim),
                        };
                        Assertion { name: "property".to_owned(), span: claim.formula.span, system, formula }
                    });
                }
            });
        });
    }

    fn formula(&mut self, outside: ScopeId, system: SystemId, claim: &'a ast::Claim, setting: Setting) -> ExprId {
        let scope = self.system_scope(outside, system);
        self.in_setting(setting, |checker| checker.condition(scope, &claim.formula))
    }

    fn value_in_state(&mut self, outside: ScopeId, system: SystemId, claim: &'a ast::Claim) -> ExprId {
        let scope = self.system_scope(outside, system);
        self.in_setting(Setting::State, |checker| checker.settled(scope, &claim.formula))
    }

    fn picked_system(&mut self, scope: ScopeId, name: &str, claim: &'a ast::Claim) -> Option<SystemId> {
        let Some((picked, _)) = self.program.systems.iter().find(|(_, system)| system.name == name) else {
            let known = self.system_names(&self.program.systems.keys().collect_vec());
            let missing = Diagnostic::new(source::codes::NO_SUCH_SYSTEM, format!("there is no system named `{name}`"));
            self.report(missing.hint(if known.is_empty() {
                "the specification has none".to_owned()
            } else {
                format!("there are {known}")
            }));
            return None;
        };
        if let Some(path) = &claim.system
            && self.subject(scope, claim)? != picked
        {
            let message =
                format!("the formula is about `{}`, but the system that is asked for is `{name}`", path.name.text);
            self.report(Diagnostic::new(codes::WHICH_SYSTEM, message).at(path.span).hint("name the system only once"));
            return None;
        }
        Some(picked)
    }

    /// The system that a claim names, or else the only one in sight.
    fn subject(&mut self, scope: ScopeId, claim: &'a ast::Claim) -> Option<SystemId> {
        let as_system = |entity: Entity| if let Entity::System(system) = entity { Some(system) } else { None };
        if let Some(path) = &claim.system {
            return self.resolve_one(scope, path, Category::System).and_then(as_system);
        }
        if let Some(&known) = self.sole_systems.get(&scope) {
            return Some(known);
        }
        let mut by_scope = self
            .outwards(scope)
            .map(|scope| scope.names.entries.values().flatten().copied().filter_map(as_system).sorted().collect_vec());
        let systems = by_scope.find(|systems| !systems.is_empty());
        drop(by_scope);
        let systems = systems.unwrap_or_else(|| self.program.systems.keys().collect());
        if let [only] = systems[..] {
            self.sole_systems.insert(scope, only);
            return Some(only);
        }
        self.no_single_system(&systems, claim.formula.span);
        None
    }

    fn no_single_system(&mut self, systems: &[SystemId], span: Span) {
        let (message, hint) = match systems {
            [] => {
                ("there is no transition system for this formula to be about".to_owned(), "add a `transition_system`")
            }
            _ => (
                format!("this formula could be about any of {}", self.system_names(systems)),
                "write `SYSTEM |- formula`",
            ),
        };
        self.report(Diagnostic::new(codes::WHICH_SYSTEM, message).at(span).hint(hint));
    }

    fn system_names(&self, systems: &[SystemId]) -> String {
        let names = systems.iter().map(|&system| format!("`{}`", self.program.systems[system].name));
        names.take(LISTED_SYSTEMS).chain((systems.len() > LISTED_SYSTEMS).then(|| "...".to_owned())).join(", ")
    }
}
