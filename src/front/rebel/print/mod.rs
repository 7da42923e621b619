//! Writes a prepared command as one self-contained module, which loads again with the same meaning.

mod expressions;

use std::fmt::{self, Display, Formatter};

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::typed::{
    CommandKind, Direction, Event, EventId, Expect, ExprId, ExprKind, Instance, InstanceKind, Length, Prepared, SpecId,
    StateId, StateKind, TraceKind, Type, VariableId, within,
};
use crate::front::Restatement;
use crate::source::Span;

pub(super) const TARGET: &str = "rebel";

impl Restatement for Prepared {
    fn target(&self) -> &'static str {
        TARGET
    }

    fn check(&self) -> Span {
        self.command.span
    }

    fn text(&self) -> String {
        Printer { source: self, states: state_names(self) }.to_string()
    }
}

struct Printer<'a> {
    source: &'a Prepared,
    states: PrimaryMap<StateId, String>,
}

/// `outer::inner` becomes `outer_inner`, unless that is taken.
fn state_names(source: &Prepared) -> PrimaryMap<StateId, String> {
    let mut taken: FxHashSet<_> = source.specs.keys().map(|spec| (spec, "initialized".to_owned())).collect();
    let names = source.states.values().map(|state| {
        let mut name = state.name.replace("::", "_");
        while !taken.insert((state.owner, name.clone())) {
            name.push('_');
        }
        name
    });
    names.collect()
}

/// The name that an event's variants share.
fn family(event: &Event) -> &str {
    event.name.split("::").next().unwrap_or_default()
}

impl Display for Printer<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let source = self.source;
        writeln!(out, "module {}\n", source.command.assertion_name)?;
        writeln!(
            out,
            "// The command `{}`, with its states inlined and its frame conditions written out.",
            source.command.name
        )?;
        for mocked in &source.mocked {
            writeln!(out, "// `{}` is the mock `{}`.", mocked.real, mocked.mock)?;
        }
        for forgotten in &source.forgotten {
            writeln!(out, "// `{}.{}` is forgotten.", forgotten.spec, forgotten.field)?;
        }
        source.specs.keys().try_for_each(|spec| self.spec(out, spec))?;
        let labels = source.instances.values().filter(|instance| instance.kind == InstanceKind::Label);
        let entries = labels.map(|label| self.entry(label)).format(",\n  ");
        writeln!(out, "\nconfig {} =\n  {entries};\n", source.command.config)?;
        self.command(out)
    }
}

impl Printer<'_> {
    fn spec(&self, out: &mut Formatter<'_>, id: SpecId) -> fmt::Result {
        let (source, spec) = (self.source, &self.source.specs[id]);
        let constants = spec.instances.iter().map(|&id| &source.instances[id]).filter_map(|each| match each.kind {
            InstanceKind::Label => None,
            InstanceKind::Constant => Some(each.name.clone()),
            InstanceKind::Starred => Some(format!("{}*", each.name)),
        });
        write!(out, "\nspec {}", spec.name)?;
        list(out, "[", constants, ", ", "]")?;
        writeln!(out)?;
        let fields = spec.fields.iter().map(|&field| &source.fields[field]);
        list(out, "  ", fields.clone().map(|field| self.typing(&field.name, field.ty)), ",\n  ", ";\n")?;
        list(out, "  unique ", fields.filter(|field| field.unique).map(|field| &field.name), ", ", ";\n")?;
        let events = spec.events.iter().map(|&event| &source.events[event]).collect_vec();
        events
            .chunk_by(|one, other| family(one) == family(other))
            .try_for_each(|variants| self.event(out, variants))?;
        for predicate in spec.predicates.iter().map(|&id| &source.predicates[id]) {
            let parameters = self.parameters(&predicate.parameters);
            writeln!(out, "\n  pred {}({parameters}) = {};", predicate.name, self.formula(predicate.body))?;
        }
        for assumption in source.assumptions.iter().filter(|assumption| assumption.owner == id) {
            writeln!(out, "\n  assume {} = {};", assumption.name, self.formula(assumption.formula))?;
        }
        self.transitions(out, &spec.states, &spec.events)
    }

    fn typing(&self, name: &str, ty: Type) -> String {
        format!("{name}: {}", ty.written(|spec| &self.source.specs[spec].name))
    }

    fn parameters(&self, parameters: &[VariableId]) -> String {
        parameters.iter().map(|&id| &self.source.variables[id]).map(|each| self.typing(&each.name, each.ty)).join(", ")
    }

    fn event(&self, out: &mut Formatter<'_>, variants: &[&Event]) -> fmt::Result {
        let Some(first) = variants.first() else { return Ok(()) };
        let modifiers = [(first.is_init, "init "), (first.is_final, "final "), (first.internal, "internal ")];
        let modifiers = modifiers.iter().filter(|(applies, _)| *applies).map(|(_, word)| word).format("");
        writeln!(out, "\n  {modifiers}event {}({})", family(first), self.parameters(&first.parameters))?;
        for event in variants {
            let mut indent = "    ";
            if let Some((_, variant)) = event.name.split_once("::") {
                writeln!(out, "    variant {variant}")?;
                indent = "      ";
            }
            let written =
                |formulas: &[ExprId]| formulas.iter().map(|&each| self.formula(each).to_string()).collect_vec();
            let frames =
                event.framed.iter().map(|&field| format!("this.{0}' = this.{0}", self.source.fields[field].name));
            let separator = format!(",\n{indent}      ");
            list(out, &format!("{indent}pre:  "), written(&event.pre), &separator, ";\n")?;
            list(out, &format!("{indent}post: "), written(&event.post).into_iter().chain(frames), &separator, ";\n")?;
        }
        Ok(())
    }

    fn transitions(&self, out: &mut Formatter<'_>, states: &[StateId], events: &[EventId]) -> fmt::Result {
        let is_named = |state: &StateId| self.source.states[*state].kind == StateKind::Named;
        let end = |state| if is_named(&state) { self.states[state].as_str() } else { "(*)" };
        if !states.is_empty() {
            writeln!(out, "\n  states:")?;
        }
        list(out, "    [", states.iter().filter(|state| is_named(state)).map(|&state| end(state)), ", ", "]\n")?;
        let events = events.iter().map(|&event| &self.source.events[event]);
        let labelled =
            events.flat_map(|event| event.transitions.iter().map(|each| ((each.from, each.to), &event.name)));
        for ((from, to), labels) in labelled.into_group_map().into_iter().sorted() {
            writeln!(out, "    {} -> {}: {};", end(from), end(to), labels.iter().format(", "))?;
        }
        Ok(())
    }

    fn entry(&self, label: &Instance) -> String {
        let spec = &self.source.specs[label.spec];
        let mut entry = format!("{}: {}", label.name, spec.name);
        match label.initial_states[..] {
            _ if label.initial_states == spec.states => {}
            [only] => entry += &format!(" is {}", self.states[only]),
            _ => entry += " is initialized",
        }
        for (position, &(field, value)) in label.initial_values.iter().enumerate() {
            let before = if position == 0 { " with" } else { "," };
            entry += &format!("{before} {} = {}", self.source.fields[field].name, self.value(value));
        }
        entry
    }

    fn command(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (source, command) = (self.source, &self.source.command);
        let verb = if command.kind == CommandKind::Check { "check" } else { "run" };
        let is_label = |kind: &ExprKind| matches!(*kind, ExprKind::Instance(id) if source.instances[id].kind == InstanceKind::Label);
        // Only a formula within the command can see the config's labels.
        if within(&source.expressions, command.assertion).any(|part| is_label(&part.kind)) {
            write!(out, "{verb} {}", self.formula(command.assertion))?;
        } else {
            write!(out, "assert {0} = {1};\n\n{verb} {0}", command.assertion_name, self.formula(command.assertion))?;
        }
        let length = if command.length == Length::Max { "max" } else { "exact" };
        write!(out, " from {} in {length} {} steps", command.config, command.steps)?;
        let objectives = command.objectives.iter().map(|objective| {
            let direction = if objective.direction == Direction::Minimal { "minimal" } else { "maximal" };
            format!("{direction} {}", self.value(objective.value))
        });
        let infinite = (command.trace == TraceKind::Infinite).then(|| "infinite trace".to_owned());
        list(out, " with ", infinite.into_iter().chain(objectives), ", ", "")?;
        out.write_str(match command.expect {
            None => ";\n",
            Some(Expect::Trace) => " expect trace;\n",
            Some(Expect::NoTrace) => " expect no trace;\n",
        })
    }
}

/// Writes nothing at all if there are no items.
fn list(
    out: &mut Formatter<'_>,
    before: &str,
    items: impl IntoIterator<Item = impl Display>,
    separator: &str,
    after: &str,
) -> fmt::Result {
    let mut items = items.into_iter().peekable();
    if items.peek().is_none() { Ok(()) } else { write!(out, "{before}{}{after}", items.format(separator)) }
}
