//! Lowers a system's rules to actions, one for each command.

use super::updates::Effect;
use super::{Lowered, Lowerer, codes, rsl};
use crate::front::rsl::typed::{ExprId, RuleId, RuleKind};
use crate::ir::{Action, Domain, Generator, LocalId, Quantifier, Term, TermId, Unary};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// Named rules may use each other more than once, so a short text can stand for very many commands.
const MAX_ACTIONS: usize = 100_000;
/// Past so many, the guards of earlier rules become one term that later ones share.
const MAX_LISTED_GUARDS: usize = 32;

/// What the rules around a command add to it.
#[derive(Clone, Default)]
struct Context<'p> {
    parameters: Vec<LocalId>,
    conditions: Vec<TermId>,
    /// The name of the rule, if the command is all of it.
    name: Option<&'p str>,
}

impl<'p> Lowerer<'p> {
    pub(super) fn actions(&mut self, system: &rsl::System) -> Lowered<Vec<Action>> {
        let mut actions = Vec::new();
        let Some(rule) = system.rule else { return Ok(actions) };
        self.rule(rule, &Context::default(), &mut actions)?;
        let is_relation = matches!(self.program.rules[rule].kind, RuleKind::Relation(_));
        let chosen =
            system.variables.iter().filter(|&&variable| is_relation || self.program.variables[variable].is_input);
        let chosen: Vec<_> = chosen.filter_map(|variable| self.variables.get(variable).copied()).collect();
        actions.iter_mut().for_each(|action| action.chosen.clone_from(&chosen));
        Ok(actions)
    }

    /// Adds the actions of a rule, and gives the condition that one of its guards holds, whatever `context` adds.
    fn rule(&mut self, id: RuleId, context: &Context<'p>, actions: &mut Vec<Action>) -> Lowered<TermId> {
        let rsl::Rule { kind, span } = &self.program.rules[id];
        if actions.len() >= MAX_ACTIONS {
            let message = format!("the rules are past the limit of {MAX_ACTIONS} commands");
            let hint = "use `([=] ...)` in place of repeated rules";
            return Err(Diagnostic::new(codes::EXPANSION, message).at(*span).hint(hint));
        }
        with_room(|| match kind {
            RuleKind::Command { label, guard, updates } => {
                let unlabelled = if guard.is_none() { Some("else") } else { context.name };
                self.frame.effect = Some(Effect::new(updates));
                let command = self.command(label.as_deref().or(unlabelled), *guard, updates, context, *span);
                self.frame.effect = None;
                command.map(|(action, guard)| {
                    actions.push(action);
                    guard
                })
            }
            RuleKind::Relation(relation) => {
                let (action, guard) = self.command(Some("step"), Some(*relation), &[], context, *span)?;
                actions.push(action);
                Ok(guard)
            }
            RuleKind::Choice(rules) | RuleKind::Priority(rules) => {
                let mut enabled = Vec::new();
                for &rule in rules {
                    let mut inner = Context { name: None, ..context.clone() };
                    let is_else = matches!(self.program.rules[rule].kind, RuleKind::Command { guard: None, .. });
                    if is_else || matches!(kind, RuleKind::Priority(_)) {
                        let earlier = self.term(Term::Or(enabled.clone()), *span)?;
                        inner.conditions.push(self.unary(Unary::Not, earlier, *span)?);
                        if enabled.len() > MAX_LISTED_GUARDS {
                            enabled = vec![earlier];
                        }
                    }
                    enabled.push(self.rule(rule, &inner, actions)?);
                }
                self.term(Term::Or(enabled), *span)
            }
            RuleKind::Comprehension { typings, restriction, rule } => {
                self.comprehended(typings, *restriction, *rule, context, actions)
            }
            RuleKind::Named { name, rule } => {
                self.rule(*rule, &Context { name: Some(name), ..context.clone() }, actions)
            }
        })
    }

    fn comprehended(
        &mut self,
        typings: &[rsl::Typing],
        restriction: Option<ExprId>,
        rule: RuleId,
        context: &Context<'p>,
        actions: &mut Vec<Action>,
    ) -> Lowered<TermId> {
        let span = self.program.rules[rule].span;
        let (mut locals, mut conditions) = (Vec::new(), Vec::new());
        for typing in typings {
            let declared = self.declare_typing(typing, span)?;
            locals.extend(declared.locals);
            conditions.extend(declared.conditions);
        }
        conditions.extend(self.exprs(&restriction)?);
        let mut inner = context.clone();
        inner.parameters.extend(&locals);
        inner.conditions.extend(&conditions);
        conditions.push(self.rule(rule, &inner, actions)?);
        // The names range as parameters do, so that `else` is enabled just when none of these actions is.
        let generators = locals.into_iter().map(|local| Generator { local, domain: Domain::Type }).collect();
        let enabled = self.term(Term::And(conditions), span)?;
        self.quantify(Quantifier::Exists, generators, enabled, span)
    }

    /// The action of a command, and the command's own guard.
    fn command(
        &mut self,
        name: Option<&str>,
        guard: Option<ExprId>,
        updates: &[rsl::Update],
        context: &Context,
        span: Span,
    ) -> Lowered<(Action, TermId)> {
        let own = self.exprs(&guard).and_then(|guard| self.term(Term::And(guard), span))?;
        let guard = self.term(Term::And([&context.conditions[..], &[own]].concat()), span)?;
        let by_line = || self.named_by_line("rule", span);
        let mut action = Action::new(name.map_or_else(by_line, str::to_owned), guard, span);
        action.parameters.clone_from(&context.parameters);
        action.assignments = self.assignments(updates)?;
        Ok((action, own))
    }
}
