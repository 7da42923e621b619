//! Writes states, steps, traces and faults in the source's own terms.

use itertools::Itertools;

use super::replay::Evidence;
use super::{Blame, CheckResult, Options, Subject, Verdict};
use crate::ir::{
    Bindings, Check, Dependency, Evaluator, Fault, Purpose, Scope, ShownTrace, State, Step, Trace, Type, TypeId, Value,
};
use crate::itf::Saved;
use crate::source::{Sources, Span};
use crate::stack::with_room;

/// A changed value that is longer than this is shown by the parts of it that changed.
const WHOLE_VALUE_WIDTH: usize = 40;

/// A name and its type, with its value unless the source gives it none.
type Entry<'v> = (String, TypeId, Option<&'v Value>);

/// The label of an idle step.
pub(super) const DEAD_END: &str = "(dead end)";

/// `text`, followed by the file and line of `span` if it has them.
pub(super) fn placed(sources: &Sources, text: &str, span: Span) -> String {
    sources.origin(span).map_or_else(|| text.to_owned(), |origin| format!("{text} ({origin})"))
}

impl Subject<'_> {
    pub(super) fn describe(&self, fault: &Fault) -> String {
        fault.describe(self.model, self.notation)
    }

    /// Gives a result what [`CheckResult::itf`] needs of the model, if the options ask for that.
    pub(super) fn save_trace(&self, result: &mut CheckResult, options: &Options) {
        if let (Some(typed), Some(shown), true) = (&result.typed, &result.trace, options.saves_traces) {
            result.saved = Some(Saved::of(self.model, self.system, typed, shown));
        }
    }

    /// The result of a check that `evidence` refutes.
    pub(super) fn violation(&self, check: &Check, evidence: Option<&Evidence>) -> CheckResult {
        let blame = evidence.and_then(|evidence| evidence.fault.as_ref()).map(|(fault, step)| Blame {
            message: self.describe(fault),
            span: fault.span,
            action: step.as_ref().map(|step| self.show_step(step)),
        });
        let reason = blame.as_ref().map(|blame| {
            let step = blame.action.as_ref().map(|action| format!("in {action}, ")).unwrap_or_default();
            format!("{step}{}", placed(self.sources, &blame.message, blame.span))
        });
        let with_path = evidence.filter(|evidence| !evidence.trace.states.is_empty());
        let reason = reason.or_else(|| {
            let mut evaluator = Evaluator::new(self.model, Scope::default());
            evaluator.enter(with_path?.trace.states.last()?, &State::new());
            check.parts.iter().find(|(part, _)| evaluator.holds(*part) == Ok(false)).map(|(_, meaning)| meaning.clone())
        });
        let typed = with_path.map(|evidence| evidence.trace.clone());
        let trace = with_path.map(|evidence| self.show_trace(&evidence.trace, evidence.closes_at));
        CheckResult {
            reason,
            blame,
            typed,
            trace,
            remarks: evidence.iter().flat_map(|evidence| evidence.remark).map(str::to_owned).collect(),
            objectives: evidence.map(|evidence| evidence.objectives.clone()).unwrap_or_default(),
            ..CheckResult::new(&check.name, check.span, Verdict::Violated)
        }
    }

    /// If the trace `closes_at` a state, its last one repeats that and is left out.
    pub(super) fn show_trace(&self, trace: &Trace, closes_at: Option<usize>) -> ShownTrace {
        let targets = || trace.states.iter().skip(1).chain(trace.loop_to.and_then(|start| trace.states.get(start)));
        let shown = &trace.states[..trace.states.len() - usize::from(closes_at.is_some())];
        ShownTrace {
            states: shown.iter().map(|state| self.show_state(state)).collect(),
            actions: trace.steps.iter().map(|step| self.show_step(step)).collect(),
            loop_to: trace.loop_to.or(closes_at),
            changes: trace.states.iter().zip(targets()).map(|(old, new)| self.changes(old, new)).collect(),
            effects: targets().map(|state| self.bindings(state, Purpose::ShownRecord)).collect(),
            dependencies: self.declaration().dependencies.iter().map(|each| self.show_dependency(each)).collect(),
            spans: trace.steps.iter().map(|step| self.span_of(step)).collect(),
        }
    }

    fn span_of(&self, step: &Step) -> Span {
        let Step::Action(action, _) = step else { return Span::NONE };
        self.declaration().actions[*action].span
    }

    fn show_dependency(&self, dependency: &Dependency) -> Dependency<String> {
        let [controls, reads, awaits] = [&dependency.controls, &dependency.reads, &dependency.awaits]
            .map(|variables| variables.iter().map(|&variable| self.model[variable].name.clone()).collect());
        Dependency { atom: dependency.atom.clone(), controls, reads, awaits, span: dependency.span }
    }

    pub(super) fn show_step(&self, step: &Step) -> String {
        let Step::Action(action, arguments) = step else { return DEAD_END.to_owned() };
        let action = &self.model[self.system].actions[*action];
        if arguments.is_empty() {
            return action.name.clone();
        }
        let arguments =
            arguments.iter().zip(&action.parameters).map(|(value, &local)| self.show(self.model[local].ty, value));
        format!("{}({})", action.name, arguments.format(", "))
    }

    pub(super) fn show_state(&self, state: &State) -> Bindings {
        self.bindings(state, Purpose::State)
    }

    fn bindings(&self, state: &State, purpose: Purpose) -> Bindings {
        self.entries(state, purpose).into_iter().map(|(name, ty, value)| (name, self.show_entry(ty, value))).collect()
    }

    fn show_entry(&self, ty: TypeId, value: Option<&Value>) -> String {
        value.map_or_else(|| "none".to_owned(), |value| self.show(ty, value))
    }

    fn show(&self, ty: TypeId, value: &Value) -> String {
        self.notation.value(self.model, ty, value)
    }

    /// The variables of a state as the source knows them, so the members of a family one by one.
    fn entries<'s>(&self, state: &'s State, purpose: Purpose) -> Vec<Entry<'s>> {
        let (mut entries, mut evaluator) = (Vec::new(), Evaluator::new(self.model, Scope::default()));
        evaluator.enter(state, &State::new());
        for id in self.declaration().variables.iter().filter(|&&id| self.model[id].purpose == purpose) {
            let (variable, Some(value)) = (&self.model[*id], state.get(id)) else { continue };
            let value = Some(value).filter(|_| variable.presence.is_none_or(|test| evaluator.holds(test) != Ok(false)));
            match self.parts(&variable.name, variable.ty, value) {
                Some(members) if variable.is_family => entries.extend(members),
                _ => entries.push((variable.name.clone(), variable.ty, value)),
            }
        }
        entries
    }

    /// The elements of an array or the named fields of a record.
    fn parts<'v>(&self, name: &str, ty: TypeId, value: Option<&'v Value>) -> Option<Vec<Entry<'v>>> {
        match (self.model.carrier(ty), value?) {
            (&Type::Array(index, element), Value::Map(entries)) => {
                let subscript = |key: &Value| match (self.model.carrier(index), key) {
                    (Type::Tuple(types), Value::Tuple(keys)) => {
                        types.iter().zip(keys.iter()).map(|(&ty, key)| self.show(ty, key)).join(", ")
                    }
                    _ => self.show(index, key),
                };
                Some(
                    entries
                        .iter()
                        .map(|(key, value)| (format!("{name}[{}]", subscript(key)), element, Some(value)))
                        .collect(),
                )
            }
            (&Type::Data(data), Value::Data(constructor, values)) if self.model[data].constructors.len() == 1 => {
                let fields = self.model[*constructor].fields.iter().zip(values.iter());
                fields
                    .map(|(field, value)| Some((format!("{name}.{}", field.name.as_ref()?), field.ty, Some(value))))
                    .collect()
            }
            _ => None,
        }
    }

    fn changes(&self, old: &State, new: &State) -> Bindings {
        let mut changes = Bindings::new();
        self.compare(self.entries(old, Purpose::State), self.entries(new, Purpose::State), &mut changes);
        changes
    }

    fn compare(&self, old: Vec<Entry<'_>>, new: Vec<Entry<'_>>, changes: &mut Bindings) {
        for ((_, _, old), (name, ty, new)) in old.into_iter().zip(new).filter(|(old, new)| old.2 != new.2) {
            let whole = self.show_entry(ty, new);
            match self.parts(&name, ty, old).zip(self.parts(&name, ty, new)) {
                Some((old, new)) if whole.chars().count() > WHOLE_VALUE_WIDTH => {
                    with_room(|| self.compare(old, new, changes))
                }
                _ => changes.push((name, whole)),
            }
        }
    }
}
