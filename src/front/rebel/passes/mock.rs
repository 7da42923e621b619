//! Puts mocks in the place of real specs. What the rest uses of a real spec is found in its mock by name, and must
//! have the same type there.

use itertools::Itertools;

use crate::front::rebel::codes;
use crate::front::rebel::program::{Config, Program, Spec};
use crate::front::rebel::typed::{EventId, FieldId, PredicateId, SpecId, Type, VariableId};
use crate::source::{Diagnostic, Span};

/// The role whose text is being read; nothing for the text of the command.
pub(super) type Speaker = Option<SpecId>;

/// Which spec plays which role.
#[derive(Clone, Copy)]
pub(super) struct Cast<'a> {
    pub program: &'a Program,
    pub config: &'a Config,
}

impl<'a> Cast<'a> {
    pub fn body(self, role: SpecId) -> &'a Spec {
        &self.program.specs[self.config.body(role)]
    }

    /// The role that `speaker` means by naming `spec`.
    pub fn role(self, spec: SpecId, speaker: Speaker) -> SpecId {
        speaker.map_or_else(|| self.config.role(spec), |context| self.config.role_within(spec, context))
    }

    /// The role that a reference refers to.
    pub fn target(self, ty: Type, speaker: Speaker) -> Option<SpecId> {
        if let Type::Reference(spec, _) = ty { Some(self.role(spec, speaker)) } else { None }
    }

    pub fn field(self, role: SpecId, used: FieldId, place: Span) -> Result<FieldId, Diagnostic> {
        let (fields, name) = (&self.program.fields, &self.program.fields[used].name);
        let what = format!("field `{name}`");
        let found = *self.body(role).fields.get(name).ok_or_else(|| self.missing(role, &what, place))?;
        self.compare(role, &what, [used, found].map(|field| vec![fields[field].ty]), place).map(|()| found)
    }

    pub fn event(self, role: SpecId, used: EventId, place: Span) -> Result<EventId, Diagnostic> {
        let (events, name) = (&self.program.events, &self.program.events[used].name);
        let what = format!("event `{name}`");
        let found = *self.body(role).events.get(name).ok_or_else(|| self.missing(role, &what, place))?;
        let signatures = [used, found].map(|event| self.signature(&events[event].parameters));
        self.compare(role, &what, signatures, place).map(|()| found)
    }

    pub fn predicate(self, role: SpecId, used: PredicateId, place: Span) -> Result<PredicateId, Diagnostic> {
        let (predicates, name) = (&self.program.predicates, &self.program.predicates[used].name);
        let what = format!("predicate `{name}`");
        let found = *self.body(role).predicates.get(name).ok_or_else(|| self.missing(role, &what, place))?;
        let signatures = [used, found].map(|predicate| self.signature(&predicates[predicate].parameters));
        self.compare(role, &what, signatures, place).map(|()| found)
    }

    fn signature(self, parameters: &[VariableId]) -> Vec<Type> {
        parameters.iter().map(|&parameter| self.program.variables[parameter].ty).collect()
    }

    fn compare(self, role: SpecId, what: &str, types: [Vec<Type>; 2], place: Span) -> Result<(), Diagnostic> {
        let recast = |ty| match ty {
            Type::Reference(spec, many) => Type::Reference(self.role(spec, Some(role)), many),
            primitive => primitive,
        };
        let [wanted, found] = types.map(|types| types.into_iter().map(recast).collect_vec());
        if wanted == found {
            return Ok(());
        }
        let [wanted, found] =
            [wanted, found].map(|types| types.iter().map(|&ty| self.program.type_name(ty)).join(", "));
        let fault = format!("gives the {what} another type: ({found}) instead of ({wanted})");
        Err(self.incompatible(role, &fault, place).hint("declare it as the real spec does"))
    }

    pub fn missing(self, role: SpecId, what: &str, place: Span) -> Diagnostic {
        let hint = format!("add it to `{}`, or forget a field that this formula uses", self.body(role).name);
        self.incompatible(role, &format!("has no {what}"), place).hint(hint)
    }

    fn incompatible(self, role: SpecId, fault: &str, place: Span) -> Diagnostic {
        let message = format!("the mock `{}` of `{}` {fault}", self.body(role).name, self.program.specs[role].name);
        let mocked = self.config.mocks.get(&role).map_or(Span::NONE, |&(_, span)| span);
        Diagnostic::new(codes::INCOMPATIBLE_MOCK, message).at(mocked).related(place, "needed here")
    }
}
