//! Reads a trace of polyspec's or of another tool's.
//!
//! A tree of JSON values takes up to a hundred times the room of its text. So only one state is a tree at a time, and
//! the text is measured before any is made.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

use super::{SavedState, VERSION};
use crate::source::{Diagnostic, FileId, MAX_FILE_MEBIBYTES, Sources, Span, codes};

/// More than fit the largest file in the form that `--itf` writes.
const MOST_STATES: usize = 250_000;
const MOST_VALUES_IN_A_STATE: usize = 1_500_000;
/// The most that serde_json reads.
const MOST_NESTING: usize = 127;
const MOST_DIGITS: usize = 100_000;
/// A state lies within the document and its list of states.
const LEVELS_ABOVE_A_STATE: usize = 2;

/// A trace that has been read.
pub(crate) struct TraceFile {
    pub system: Option<String>,
    pub check: Option<String>,
    /// Those that any state has.
    pub variables: BTreeSet<String>,
    pub loop_to: Option<usize>,
    /// At least one. A lasso has a last one for its step back.
    states: Vec<StateText>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `states`")]
struct Document {
    #[serde(default, rename = "#meta")]
    meta: Option<Meta>,
    #[serde(default)]
    states: Vec<StateText>,
    #[serde(default, rename = "loop")]
    loop_to: Option<usize>,
}

/// Only a string counts: another tool may use these keys in a way of its own.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "an object")]
struct Meta {
    polyspec: Json,
    system: Json,
    check: Json,
    loop_state: Json,
}

struct StateText(Box<str>);

impl<'de> Deserialize<'de> for StateText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Json::deserialize(deserializer).map(|state| StateText(state.to_string().into()))
    }
}

impl StateText {
    fn parse(&self) -> Option<SavedState> {
        serde_json::from_str(&self.0).ok().map(SavedState::from_json)
    }
}

/// Why a file cannot be used.
enum Flaw {
    Form(String),
    /// It is past the limit that this names.
    Size(String),
}

impl TraceFile {
    pub fn read(sources: &Sources, file: FileId) -> Result<TraceFile, Diagnostic> {
        let error = |(offset, flaw): (usize, Flaw)| {
            let (message, hint) = match flaw {
                Flaw::Form(cause) => (format!("this is not an ITF trace: {cause}"), "name a file that `--itf` wrote"),
                Flaw::Size(limit) => (format!("the trace is past the limit of {limit}"), "replay a smaller trace"),
            };
            Diagnostic::new(codes::BAD_TRACE, message).at(Span::new(file, offset..offset)).hint(hint)
        };
        let text = sources.text(file);
        measure(text, 0).map_err(|(offset, limit)| error((offset, Flaw::Size(limit))))?;
        let document = serde_json::from_str(text).map_err(|cause| {
            let line = sources.line_starts(file).get(cause.line().saturating_sub(1)).copied().unwrap_or(0);
            error((text.floor_char_boundary(line + cause.column().saturating_sub(1)), Flaw::Form(cause.to_string())))
        })?;
        TraceFile::of(document).map_err(|flaw| error((0, flaw)))
    }

    /// The limit that keeps a text which [`Saved::text`](super::Saved::text) made from being read back, if one does.
    pub fn limit_passed_by(text: &str) -> Option<String> {
        if text.len() as u64 > MAX_FILE_MEBIBYTES << 20 {
            return Some(format!("{MAX_FILE_MEBIBYTES} MiB"));
        }
        measure(text, 0).err().map(|(_, limit)| limit)
    }

    fn of(Document { meta, mut states, loop_to }: Document) -> Result<TraceFile, Flaw> {
        let Meta { polyspec, system, check, loop_state } = meta.unwrap_or_default();
        let [polyspec, system, check, loop_state] =
            [polyspec, system, check, loop_state].map(|value| serde_json::from_value::<String>(value).ok());
        if let Some(version) = polyspec.filter(|version| version != VERSION) {
            return Err(Flaw::Form(format!("it is of version {version}, from a later polyspec")));
        }
        match states.len() {
            0 => return Err(Flaw::Form("it has no `states`".to_owned())),
            1..=MOST_STATES => {}
            _ => return Err(Flaw::Size(format!("{MOST_STATES} states"))),
        }
        let mut variables = BTreeSet::new();
        for (index, state) in states.iter().enumerate() {
            let state = state.parse().ok_or_else(|| Flaw::Form(format!("state {index} is not an object")))?;
            variables.extend(state.values.into_iter().map(|(name, _)| name));
        }
        if let Some(start) = loop_to {
            let start = states.get(start).ok_or_else(|| Flaw::Form("`loop` is not the index of a state".to_owned()))?;
            let closing = closing_state(start, loop_state)?;
            let state = closing.parse().ok_or_else(|| Flaw::Form("`loopState` is not a state".to_owned()))?;
            variables.extend(state.values.into_iter().map(|(name, _)| name));
            states.push(closing);
        }
        Ok(TraceFile { system, check, variables, loop_to, states })
    }

    /// The number of states.
    pub fn length(&self) -> usize {
        self.states.len()
    }

    pub fn state(&self, position: usize) -> SavedState {
        self.states[position].parse().expect("each state was parsed when the file was read")
    }
}

/// The state after a lasso's step back: the one that is given, or else the loop's start with no word on the step.
fn closing_state(start: &StateText, given: Option<String>) -> Result<StateText, Flaw> {
    let Some(text) = given else {
        let mut state: serde_json::Map<_, _> = serde_json::from_str(&start.0).unwrap_or_default();
        state.retain(|key, _| !super::RESERVED.contains(&key.as_str()));
        return Ok(StateText(Json::Object(state).to_string().into()));
    };
    measure(&text, LEVELS_ABOVE_A_STATE).map_err(|(_, limit)| Flaw::Size(limit))?;
    Ok(StateText(text.into()))
}

/// Fails at the first place where JSON text, which starts `depth` levels down in a file, is past a limit, and names it.
fn measure(text: &str, mut depth: usize) -> Result<(), (usize, String)> {
    let (mut bytes, mut values, mut last_string) = (text.bytes().enumerate(), 0, 0..0);
    while let Some((offset, byte)) = bytes.next() {
        let past = |limit| Err((offset, limit));
        match byte {
            b'[' | b'{' => (depth, values) = (depth + 1, values + 1),
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => values += 1,
            b'"' => {
                let string = rest_of_string(offset + 1, &mut bytes);
                if string.len() > MOST_DIGITS && text.get(last_string) == Some("#bigint") {
                    return past(format!("{MOST_DIGITS} digits in a number"));
                }
                last_string = string;
            }
            _ => {}
        }
        if depth <= LEVELS_ABOVE_A_STATE {
            values = 0;
        } else if depth > MOST_NESTING {
            return past(format!("{MOST_NESTING} levels of nesting"));
        } else if values > MOST_VALUES_IN_A_STATE {
            return past(format!("{MOST_VALUES_IN_A_STATE} values in one state"));
        }
    }
    Ok(())
}

/// Passes over a string whose text begins at `start`, and gives the offsets of that text.
fn rest_of_string(start: usize, bytes: &mut impl Iterator<Item = (usize, u8)>) -> Range<usize> {
    while let Some((offset, byte)) = bytes.next() {
        match byte {
            b'"' => return start..offset,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    start..start
}
