//! Forgets fields, and with them each whole condition, assumption and predicate that mentions one.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::mock::{Cast, Speaker};
use super::reachable;
use crate::front::rebel::codes;
use crate::front::rebel::syntax::ast::Name;
use crate::front::rebel::typed::{Assumption, Command, ExprId, ExprKind, FieldId, PredicateId, SpecId};
use crate::source::{Diagnostic, Span};

/// What is left of the specs.
pub(super) struct Slice<'a> {
    pub cast: Cast<'a>,
    fields: FxHashMap<(SpecId, &'a str), &'a Name>,
    /// Each predicate that is gone, and the field that took it along.
    predicates: FxHashMap<(SpecId, &'a str), &'a Name>,
}

impl<'a> Slice<'a> {
    pub fn new(cast: Cast<'a>, command: &Command) -> Self {
        let mut slice = Slice { cast, fields: FxHashMap::default(), predicates: FxHashMap::default() };
        if cast.config.forgotten.is_empty() {
            return slice;
        }
        // Forgetting only takes specs out of reach, so no others matter.
        let in_reach = reachable::roles(&slice, command);
        slice.fields.extend(cast.config.forgotten.iter().map(|(role, name)| ((*role, name.text.as_str()), name)));
        // Predicates call each other, so one that goes may take others.
        loop {
            let roles = in_reach.iter().copied();
            let kept =
                roles.flat_map(|role| slice.predicates(role).map(move |id| (role, &cast.program.predicates[id])));
            let lost = kept.filter_map(|(role, predicate)| {
                Some(((role, predicate.name.as_str()), slice.first_mention(predicate.body, Some(role))?.1))
            });
            let lost = lost.collect_vec();
            if lost.is_empty() {
                return slice;
            }
            slice.predicates.extend(lost);
        }
    }

    pub fn keeps_field(&self, role: SpecId, field: FieldId) -> bool {
        !self.fields.contains_key(&(role, self.cast.program.fields[field].name.as_str()))
    }

    pub fn fields(&self, role: SpecId) -> impl Iterator<Item = FieldId> {
        self.cast.body(role).fields.values().copied().filter(move |&field| self.keeps_field(role, field))
    }

    pub fn predicates(&self, role: SpecId) -> impl Iterator<Item = PredicateId> {
        let all = self.cast.body(role).predicates.iter();
        all.filter(move |(name, _)| !self.predicates.contains_key(&(role, name.as_str()))).map(|(_, &id)| id)
    }

    pub fn conditions(&self, role: SpecId, all: &[ExprId]) -> impl Iterator<Item = ExprId> {
        all.iter().copied().filter(move |&condition| self.first_mention(condition, Some(role)).is_none())
    }

    pub fn assumptions(&self, role: SpecId) -> impl Iterator<Item = &'a Assumption> {
        let all = self.cast.body(role).assumptions.iter();
        all.filter(move |assumption| self.first_mention(assumption.formula, Some(role)).is_none())
    }

    /// What a command asks is never sliced, so it must not need what is forgotten.
    pub fn fault_in(&self, command: &Command) -> Option<Diagnostic> {
        let (place, field) = command.formulas().find_map(|formula| self.first_mention(formula, None))?;
        let message = format!("`{}` needs the field `{}`, which its config forgets", command.name, field.text);
        let error = Diagnostic::new(codes::FORGOTTEN, message).at(command.span).related(place, "needed here");
        Some(error.related(field.span, "forgotten here").hint("keep the field, or use another config"))
    }

    fn first_mention(&self, root: ExprId, speaker: Speaker) -> Option<(Span, &'a Name)> {
        if self.fields.is_empty() {
            return None;
        }
        let program = self.cast.program;
        program.within(root).find_map(|expr| {
            let (table, subject, name) = match expr.kind {
                ExprKind::Field(subject, field) | ExprKind::Closure { start: subject, link: field, .. } => {
                    (&self.fields, subject, &program.fields[field].name)
                }
                ExprKind::Holds { receiver, predicate, .. } => {
                    (&self.predicates, receiver, &program.predicates[predicate].name)
                }
                _ => return None,
            };
            let role = self.cast.target(program.expressions[subject].ty, speaker)?;
            Some((expr.span, *table.get(&(role, name.as_str()))?))
        })
    }
}
