//! Traces in the Informal Trace Format, which Apalache and Quint also write.
//!
//! ITF has no labels. As in Quint, two more variables hold the action that led to a state, and its arguments.
//! The step back of a lasso leads to no state of its own, so `#meta.loopState` holds one for it, as JSON text.

use serde::{Deserialize, Serialize};

mod values;

use serde_json::{Map, Value as Json, json};

pub(crate) use self::values::{decode, encode, from_text};
use crate::ir::{Action, Model, Purpose, ShownTrace, State, Step, SystemId, Trace};
use crate::source::{Diagnostic, FileId, Sources, Span, codes};

const ACTION: &str = "mbt::actionTaken";
const ARGUMENTS: &str = "mbt::nondetPicks";
const START: &str = "init";
/// The version of what polyspec adds to the format.
const VERSION: &str = "1";

/// A trace that needs no model.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Saved {
    pub system: Option<String>,
    pub check: Option<String>,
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
        Saved { system: Some(model[system].name.clone()), check: None, states, loop_to: shown.loop_to }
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
        Saved { system: None, check: None, states: states.collect(), loop_to: trace.loop_to }
    }

    /// The contents of a file.
    pub fn text(&self) -> String {
        let mut states: Vec<_> = self.states.iter().enumerate().map(|(index, state)| state.to_json(index)).collect();
        let closing = self.loop_to.and_then(|_| states.pop()).map(|state| state.to_string());
        let mut meta = json!({"format": "ITF", "polyspec": VERSION});
        for (key, value) in [("system", &self.system), ("check", &self.check), ("loopState", &closing)] {
            value.iter().for_each(|value| meta[key] = json!(value));
        }
        let own = self.states.iter().take(1).flat_map(|state| state.values.keys().map(String::as_str));
        let names: Vec<_> = own.chain([ACTION, ARGUMENTS]).collect();
        let states: Vec<_> = states.iter().map(|state| format!("    {state}")).collect();
        let loop_to = self.loop_to.map(|start| format!("  \"loop\": {start},\n")).unwrap_or_default();
        let (names, states) = (json!(names), states.join(",\n"));
        format!("{{\n  \"#meta\": {meta},\n  \"vars\": {names},\n{loop_to}  \"states\": [\n{states}\n  ]\n}}\n")
    }

    /// Reads a trace of polyspec's or of another tool's.
    pub fn read(sources: &Sources, file: FileId) -> Result<Saved, Diagnostic> {
        let error = |offset: usize, cause: String| {
            Diagnostic::new(codes::BAD_TRACE, format!("this is not an ITF trace: {cause}"))
                .at(Span::new(file, offset..offset))
                .hint("name a file that `--itf` wrote")
        };
        let text = sources.text(file);
        let document: Json = serde_json::from_str(text).map_err(|cause| {
            let line = sources.line_starts(file).get(cause.line().saturating_sub(1)).copied().unwrap_or(0);
            error(text.floor_char_boundary(line + cause.column().saturating_sub(1)), cause.to_string())
        })?;
        Saved::from_json(&document).map_err(|cause| error(0, cause))
    }

    fn from_json(document: &Json) -> Result<Saved, String> {
        let meta = |key: &str| document["#meta"][key].as_str().map(str::to_owned);
        if let Some(version) = meta("polyspec").filter(|version| version != VERSION) {
            return Err(format!("it is of version {version}, from a later polyspec"));
        }
        let states = document["states"].as_array().filter(|states| !states.is_empty()).ok_or("it has no `states`")?;
        let states = states.iter().enumerate().map(|(index, state)| {
            SavedState::from_json(state).ok_or_else(|| format!("state {index} is not an object"))
        });
        let mut states = states.collect::<Result<Vec<_>, _>>()?;
        let loop_to = match &document["loop"] {
            Json::Null => None,
            start => {
                let start = start.as_u64().and_then(|start| usize::try_from(start).ok());
                Some(start.filter(|&start| start < states.len()).ok_or("`loop` is not the index of a state")?)
            }
        };
        if let Some(start) = loop_to {
            states.push(match meta("loopState") {
                None => SavedState { values: states[start].values.clone(), ..SavedState::default() },
                Some(text) => serde_json::from_str(&text)
                    .ok()
                    .and_then(|state| SavedState::from_json(&state))
                    .ok_or("`loopState` is not a state")?,
            });
        }
        Ok(Saved { system: meta("system"), check: meta("check"), states, loop_to })
    }
}

impl SavedState {
    fn to_json(&self, index: usize) -> Json {
        let mut state = json!({"#meta": {"index": index}});
        self.label.iter().for_each(|label| state["#meta"]["label"] = json!(label));
        self.values.iter().for_each(|(name, value)| state[name] = value.clone());
        let arguments =
            self.arguments.iter().map(|(name, value)| (name.clone(), json!({"tag": "Some", "value": value})));
        state[ACTION] = json!(self.action.as_deref().unwrap_or(START));
        state[ARGUMENTS] = Json::Object(arguments.collect());
        state
    }

    fn from_json(state: &Json) -> Option<SavedState> {
        let is_own = |name: &str| ["#meta", ACTION, ARGUMENTS].contains(&name);
        let values = state.as_object()?.iter().filter(|(name, _)| !is_own(name));
        let arguments = state[ARGUMENTS].as_object().into_iter().flatten().filter(|(_, pick)| pick["tag"] == "Some");
        Some(SavedState {
            values: values.map(|(name, value)| (name.clone(), value.clone())).collect(),
            action: state[ACTION].as_str().map(str::to_owned),
            label: state["#meta"]["label"].as_str().map(str::to_owned),
            arguments: arguments.map(|(name, pick)| (name.clone(), pick["value"].clone())).collect(),
        })
    }
}
