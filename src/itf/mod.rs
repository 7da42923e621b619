//! Traces in the Informal Trace Format, which Apalache and Quint also write.
//!
//! ITF has no labels. As in Quint, two more variables hold the action that led to a state, and its arguments.
//! The step back of a lasso leads to no state of its own, so `#meta.loopState` holds one for it, as JSON text.

mod read;
mod values;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

pub(crate) use self::read::TraceFile;
pub(crate) use self::values::{decode, encode, from_text};
use crate::ir::{Action, Model, Purpose, ShownTrace, State, Step, SystemId, Trace};

const ACTION: &str = "mbt::actionTaken";
const ARGUMENTS: &str = "mbt::nondetPicks";
const RESERVED: [&str; 3] = ["#meta", ACTION, ARGUMENTS];
const START: &str = "init";
/// The version of what polyspec adds to the format.
const VERSION: &str = "1";

/// A trace that is ready to be written, and needs no model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Saved {
    pub system: Option<String>,
    /// At least one. A lasso has a last one for its step back.
    pub states: Vec<SavedState>,
    pub loop_to: Option<usize>,
}

/// A state, and how it was reached.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SavedState {
    pub values: Map<String, Json>,
    pub action: Option<String>,
    /// The action with its arguments, in the source's syntax.
    pub label: Option<String>,
    pub arguments: Map<String, Json>,
}

/// The name under which each argument of an action is saved.
pub(crate) fn argument_names(model: &Model, action: &Action) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (position, &local) in action.parameters.iter().enumerate() {
        let name = &model[local].name;
        names.push(if names.contains(name) { format!("{name}_{position}") } else { name.clone() });
    }
    names
}

/// Each variable of `state` by name, but for the observers of checks.
pub(crate) fn values_of(model: &Model, state: &State) -> Map<String, Json> {
    let own = state.iter().filter(|(id, _)| model[**id].purpose != Purpose::Observer);
    own.map(|(&id, value)| (model[id].name.clone(), encode(model, model[id].ty, value))).collect()
}

impl Saved {
    /// `shown` is the same trace as text. It may have a loop where `trace` just repeats a state.
    pub fn of(model: &Model, system: SystemId, trace: &Trace, shown: &ShownTrace) -> Saved {
        let states = trace.states.iter().chain(trace.loop_to.and_then(|start| trace.states.get(start)));
        let mut states: Vec<_> =
            states.map(|state| SavedState { values: values_of(model, state), ..SavedState::default() }).collect();
        for ((state, step), label) in states.iter_mut().skip(1).zip(&trace.steps).zip(&shown.actions) {
            (state.action, state.label) = (Some(label.clone()), Some(label.clone()));
            if let Step::Action(action, arguments) = step {
                let action = &model[system].actions[*action];
                let types = action.parameters.iter().map(|&local| model[local].ty);
                let arguments = arguments.iter().zip(types).map(|(value, ty)| encode(model, ty, value));
                state.action = Some(action.name.clone());
                state.arguments = argument_names(model, action).into_iter().zip(arguments).collect();
            }
        }
        Saved { system: Some(model[system].name.clone()), states, loop_to: shown.loop_to }
    }

    /// For a language whose values are known only as text. What a state lacks is `none` there.
    pub fn of_text(trace: &ShownTrace) -> Saved {
        let names = trace.states.iter().flatten().map(|(name, _)| (name.clone(), from_text("none")));
        let blank: Map<_, _> = names.collect();
        let states = trace.states.iter().chain(trace.loop_to.and_then(|start| trace.states.get(start)));
        let labels = std::iter::once(None).chain(trace.actions.iter().map(Some));
        let states = states.zip(labels).map(|(state, label)| {
            let mut values = blank.clone();
            values.extend(state.iter().map(|(name, value)| (name.clone(), from_text(value))));
            let action = label.and_then(|label| label.split('(').next()).map(str::to_owned);
            SavedState { values, action, label: label.cloned(), arguments: Map::new() }
        });
        Saved { system: None, states: states.collect(), loop_to: trace.loop_to }
    }

    /// The contents of a file, which names the check that the trace is for.
    pub fn text(&self, check: Option<&str>) -> String {
        let mut states: Vec<_> =
            self.states.iter().enumerate().map(|(index, state)| state.to_json(index).to_string()).collect();
        let closing = self.loop_to.and_then(|_| states.pop());
        let mut meta = json!({"format": "ITF", "polyspec": VERSION});
        for (key, value) in [("system", self.system.as_deref()), ("check", check), ("loopState", closing.as_deref())] {
            value.iter().for_each(|value| meta[key] = json!(value));
        }
        let own = self.states.iter().take(1).flat_map(|state| state.values.keys().map(|name| key_of(name)));
        let names: Vec<_> = own.chain([ACTION, ARGUMENTS].map(str::to_owned)).collect();
        let states: Vec<_> = states.iter().map(|state| format!("    {state}")).collect();
        let loop_to = self.loop_to.map(|start| format!("  \"loop\": {start},\n")).unwrap_or_default();
        let (names, states) = (json!(names), states.join(",\n"));
        format!("{{\n  \"#meta\": {meta},\n  \"vars\": {names},\n{loop_to}  \"states\": [\n{states}\n  ]\n}}\n")
    }
}

impl SavedState {
    fn to_json(&self, index: usize) -> Json {
        let mut state = json!({"#meta": {"index": index}});
        self.label.iter().for_each(|label| state["#meta"]["label"] = json!(label));
        self.values.iter().for_each(|(name, value)| state[key_of(name)] = value.clone());
        let arguments =
            self.arguments.iter().map(|(name, value)| (name.clone(), json!({"tag": "Some", "value": value})));
        state[ACTION] = json!(self.action.as_deref().unwrap_or(START));
        state[ARGUMENTS] = Json::Object(arguments.collect());
        state
    }

    fn from_json(mut state: Map<String, Json>) -> SavedState {
        let [meta, action, picks] = RESERVED.map(|key| state.shift_remove(key).unwrap_or_default());
        let picks = if let Json::Object(picks) = picks { picks } else { Map::new() };
        let arguments = picks.into_iter().filter(|(_, pick)| pick["tag"] == "Some");
        SavedState {
            values: state.into_iter().map(|(key, value)| (name_of(&key).to_owned(), value)).collect(),
            action: action.as_str().map(str::to_owned),
            label: meta["label"].as_str().map(str::to_owned),
            arguments: arguments.map(|(name, mut pick)| (name, pick["value"].take())).collect(),
        }
    }
}

/// The key of a variable. One that is named like a key of the format's own gets one more `_`.
fn key_of(name: &str) -> String {
    if RESERVED.contains(&name.trim_end_matches('_')) { format!("{name}_") } else { name.to_owned() }
}

fn name_of(key: &str) -> &str {
    key.strip_suffix('_').filter(|name| RESERVED.contains(&name.trim_end_matches('_'))).unwrap_or(key)
}
