//! Notes for an editor what each name means, and what else could stand in its place.

use indexmap::IndexMap;

use super::Checker;
use crate::front::rebel::program::Program;
use crate::front::rebel::syntax::ast::Name;
use crate::front::rebel::typed::{EventId, ExprId, FieldId, InstanceId, PredicateId, Type};
use crate::source::Span;
use crate::source::mentions::CURSOR;

/// Something that a spec declares.
pub(super) trait Member: Copy {
    fn span(self, program: &Program) -> Span;
}

macro_rules! members {
    ($($id:ty => $table:ident),*) => {$(
        impl Member for $id {
            fn span(self, program: &Program) -> Span {
                program.$table[self].span
            }
        }
    )*};
}

members!(InstanceId => instances, FieldId => fields, EventId => events, PredicateId => predicates);

impl Checker<'_> {
    /// `name` means the first of the `candidates` that is spelled like it.
    pub(super) fn note_among<'n>(&self, name: &Name, candidates: impl Iterator<Item = (&'n str, Span)> + Clone) {
        self.mentions.choose((&name.text, name.span), candidates);
    }

    pub(super) fn note_built_ins(&self, name: &Name, built_ins: &[&str]) {
        self.note_among(name, built_ins.iter().map(|&text| (text, Span::NONE)));
    }

    pub(super) fn note_member(&self, name: &Name, members: &IndexMap<String, impl Member>) {
        if let Some(member) = members.get(&name.text) {
            self.mentions.refer(name.span, member.span(&self.program));
        }
        self.mentions.offer(&name.text, members.iter().map(|(text, member)| (text, member.span(&self.program))));
    }

    pub(super) fn note_locals(&self, name: &Name) {
        let variables = self.context.locals.iter().rev().map(|&variable| &self.program.variables[variable]);
        let labels = self.context.labels.iter().map(|(text, label)| (text.as_str(), label.span(&self.program)));
        self.note_among(name, variables.map(|variable| (variable.name.as_str(), variable.span)).chain(labels));
    }

    /// A name after a dot reads as a field until its arguments are typed.
    pub(super) fn note_selection(&self, base: ExprId, name: &Name) {
        match self.type_of(base) {
            Type::String => self.note_built_ins(name, &["length"]),
            Type::Reference(spec, _) if name.text == CURSOR => {
                self.note_member(name, &self.program.specs[spec].predicates);
                if matches!(self.context.place, super::Place::Pre | super::Place::Post) {
                    self.note_member(name, &self.program.specs[spec].events);
                }
            }
            Type::Reference(..) | Type::Integer | Type::Boolean => {}
        }
    }
}
