//! Gives each state its full path, and resolves the ends and events of transitions.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Checker;

use crate::front::rebel::codes;
use crate::front::rebel::program::{Event, State, StateKind, Transition};
use crate::front::rebel::syntax::ast::{Name, StateItem};
use crate::front::rebel::typed::{EventId, SpecId, StateId};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// The label of a transition that has no conditions.
const EMPTY: &str = "empty";

const BUILT_IN: [(&str, StateKind); 3] = [
    ("uninitialized", StateKind::Uninitialized),
    ("initialized", StateKind::Initialized),
    ("finalized", StateKind::Finalized),
];

/// A `states` section with each name written in full.
#[derive(Default)]
struct Chart<'a> {
    states: IndexMap<String, Name>,
    blocks: FxHashSet<String>,
    transitions: Vec<(Option<Name>, Option<Name>, &'a [Name])>,
}

impl<'a> Chart<'a> {
    fn read(&mut self, prefix: &str, items: &'a [StateItem]) {
        for item in items {
            match item {
                StateItem::Declared(names) => names.iter().for_each(|name| drop(self.declare(prefix, name))),
                StateItem::Transition { from, to, events } => {
                    let [from, to] = [from, to].map(|end| end.as_ref().map(|name| self.resolve(prefix, name)));
                    self.transitions.push((from, to, events));
                }
                StateItem::Block(name, inner) => {
                    let block = self.declare(prefix, name).text;
                    with_room(|| self.read(&format!("{block}::"), inner));
                    self.blocks.insert(block);
                }
            }
        }
    }

    fn declare(&mut self, prefix: &str, name: &Name) -> Name {
        let full = Name { text: format!("{prefix}{}", name.text), span: name.span };
        self.states.entry(full.text.clone()).or_insert_with(|| full.clone());
        full
    }

    /// A bare name is the block's state if seen there, else a top-level state if seen, else a new one of the block.
    fn resolve(&mut self, prefix: &str, name: &Name) -> Name {
        let is_own = self.states.contains_key(&format!("{prefix}{}", name.text));
        if name.text.contains("::") || (!is_own && self.states.contains_key(&name.text)) {
            return name.clone();
        }
        self.declare(prefix, name)
    }
}

impl Checker<'_> {
    pub(super) fn declare_states(&mut self, spec: SpecId, items: &[StateItem]) {
        let [start, _, end] = BUILT_IN.map(|(name, kind)| self.add_state(spec, name, Span::NONE, kind));
        let mut chart = Chart::default();
        chart.read("", items);
        self.warn_of_unlabelled_events(spec, &chart);
        if chart.transitions.is_empty() {
            return;
        }
        // A full path may be the only mention of a state in a block.
        for name in chart.transitions.iter().flat_map(|(from, to, _)| from.iter().chain(to)) {
            if name.text.rsplit_once("::").is_some_and(|(block, _)| chart.blocks.contains(block)) {
                chart.states.entry(name.text.clone()).or_insert_with(|| name.clone());
            }
        }
        let parents: FxHashSet<_> = chart.states.keys().filter_map(|path| Some(path.rsplit_once("::")?.0)).collect();
        let mut states = IndexMap::new();
        for (path, name) in &chart.states {
            if matches!(path.as_str(), "uninitialized" | "finalized") {
                self.report(codes::BAD_STATE, name.span, format!("the state `{path}` is built in"), "write `(*)`");
            }
            let kind = if parents.contains(path.as_str()) { StateKind::Composite } else { StateKind::Leaf };
            states.insert(path.as_str(), self.add_state(spec, path, name.span, kind));
        }
        for (from, to, events) in &chart.transitions {
            let from = from.as_ref().map_or(Some(start), |name| self.end_of_transition(&states, name));
            let to = to.as_ref().map_or(Some(end), |name| self.target(&states, name));
            for name in *events {
                if let (Some(event), Some(from), Some(to)) = (self.label(spec, name), from, to) {
                    self.program.specs[spec].transitions.push(Transition { from, to, event });
                }
            }
        }
    }

    /// Goes by the labels as written, so that a fault in a transition's ends does not count against its events.
    fn warn_of_unlabelled_events(&mut self, spec: SpecId, chart: &Chart) {
        let labels = chart.transitions.iter().flat_map(|&(_, _, events)| events);
        let labels: FxHashSet<_> = labels.map(|label| label.text.as_str()).collect();
        let events = &self.program.events;
        let is_unlabelled = |event: &EventId| !labels.contains(events[*event].name.as_str());
        let declared = self.program.specs[spec].events.values().filter(|&&event| !events[event].name.contains("::"));
        let unused = declared.copied().filter(is_unlabelled).flat_map(|event| {
            let variants: Vec<_> = events[event].variants.iter().copied().filter(is_unlabelled).collect();
            if variants.len() == events[event].variants.len() { vec![event] } else { variants }
        });
        self.diagnostics.extend(unused.map(|event| {
            let Event { name, span, .. } = &events[event];
            Diagnostic::new(codes::NO_TRANSITION, format!("`{name}` can never happen: it labels no transition"))
                .at(*span)
                .hint(format!("add it to `states`, as in `a -> b: {name};`, or remove it"))
        }));
    }

    fn add_state(&mut self, spec: SpecId, name: &str, span: Span, kind: StateKind) -> StateId {
        let id = self.program.states.push(State { name: name.to_owned(), span, kind });
        self.program.specs[spec].states.push(id);
        self.program.specs[spec].states_by_name.entry(name.to_owned()).or_default().push(id);
        id
    }

    fn end_of_transition(&mut self, states: &IndexMap<&str, StateId>, name: &Name) -> Option<StateId> {
        self.note_among(name, states.iter().map(|(&path, &state)| (path, self.program.states[state].span)));
        states.get(name.text.as_str()).copied().or_else(|| {
            let hint = self.choices(&name.text, states.keys().copied());
            self.fail(codes::UNKNOWN_NAME, name.span, format!("there is no state `{}`", name.text), hint)
        })
    }

    fn target(&mut self, states: &IndexMap<&str, StateId>, name: &Name) -> Option<StateId> {
        let state = self.end_of_transition(states, name)?;
        if self.program.states[state].kind == StateKind::Composite {
            let message = format!("`{}` has inner states, so it cannot be a target", name.text);
            return self.fail(codes::BAD_STATE, name.span, message, format!("name one of them: `{}::...`", name.text));
        }
        Some(state)
    }

    fn label(&mut self, spec: SpecId, name: &Name) -> Option<EventId> {
        if name.text == EMPTY && !self.program.specs[spec].events.contains_key(EMPTY) {
            let empty = Event {
                name: EMPTY.to_owned(),
                span: name.span,
                modifiers: Vec::new(),
                parameters: Vec::new(),
                pre: Vec::new(),
                post: Vec::new(),
                variants: Vec::new(),
            };
            self.add_event(spec, empty);
        }
        self.member(spec, "event", name, |spec| &spec.events)
    }

    /// It is an error if there are none.
    pub(super) fn states_named(&mut self, spec: SpecId, name: &Name) -> Vec<StateId> {
        let (spec, states) = (&self.program.specs[spec], &self.program.states);
        self.note_among(name, spec.states.iter().map(|&state| (states[state].name.as_str(), states[state].span)));
        let found = spec.states_by_name.get(&name.text).cloned().unwrap_or_default();
        if found.is_empty() {
            let message = format!("`{}` has no state `{}`", spec.name, name.text);
            let hint = self.choices(&name.text, spec.states.iter().map(|&state| states[state].name.as_str()));
            self.report(codes::UNKNOWN_NAME, name.span, message, hint);
        }
        found
    }
}
