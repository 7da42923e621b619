//! The cause of a verdict on graphs: the parts of the formula that decided it, and the paths that they took.
//!
//! All of it is text and positions, and bounded in size. An object has one name along a path.

use serde::{Deserialize, Serialize};

use crate::ir::Bindings;
use crate::source::Span;

/// Why a formula has its value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cause {
    pub root: Reason,
    /// The states that reasons and steps refer to by position. The first is the initial state.
    pub states: Vec<Snapshot>,
    pub space: Explored,
}

/// The value of an expression in a state, with the values that decided it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reason {
    /// On one line, and shortened if it is long.
    pub expression: String,
    pub span: Span,
    pub value: String,
    /// A position in [`Cause::states`].
    pub state: usize,
    /// The variable that the enclosing expression has bound for this one, and its value. An implicit one has no name.
    pub binding: Option<(String, String)>,
    /// What the value rests on that no part shows, such as all paths.
    pub note: Option<String>,
    /// Of a temporal operator that one path decides. It starts in `state`.
    pub path: Option<Route>,
    pub causes: Vec<Reason>,
    /// So many more causes are left out.
    pub omitted: usize,
}

/// A path that has been replayed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Route {
    /// Each with its number on the path, from 1. The middle of a long path is left out.
    pub steps: Vec<(usize, Transition)>,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Ending {
    /// What follows does not matter.
    Open,
    /// No rule applies in the last state.
    DeadEnd,
    /// The last state is the one after so many steps again, up to the names of objects, and so the path goes on for ever.
    Loop(usize),
}

/// One application of a rule.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Transition {
    pub rule: String,
    /// The declaration of the rule.
    pub span: Option<Span>,
    /// The named nodes and the parameters of the rule, with what they matched.
    pub arguments: Bindings,
    /// Positions in [`Cause::states`].
    pub from: usize,
    pub to: usize,
    pub created: Diagram,
    pub deleted: Diagram,
    /// The attributes of surviving objects that change.
    pub changed: Vec<Change>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Change {
    pub object: String,
    pub attribute: String,
    pub old: String,
    pub new: String,
}

/// A state on a path.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    /// Its number in the state space. States that differ only in the names of objects share one.
    pub number: usize,
    /// Nothing once the diagrams of earlier states have used up their room.
    pub diagram: Option<Diagram>,
}

/// Objects and links.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Diagram {
    pub objects: Vec<Object>,
    pub links: Vec<Link>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Object {
    pub name: String,
    pub class: String,
    pub attributes: Bindings,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Link {
    pub source: String,
    pub reference: String,
    pub target: String,
    pub is_containment: bool,
}

/// The part of the state space that has been generated.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Explored {
    /// The number of all its states.
    pub size: usize,
    /// Its first states, and those on the paths.
    pub states: Vec<ExploredState>,
    /// Between those states: the number of each end, and the rule.
    pub transitions: Vec<(usize, usize, String)>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ExploredState {
    pub number: usize,
    /// The number of different states that it leads to. Nothing if no check had to find out.
    pub successors: Option<usize>,
}

impl Transition {
    /// The rule with its arguments.
    pub(crate) fn label(&self) -> String {
        let arguments: Vec<_> = self.arguments.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if arguments.is_empty() { self.rule.clone() } else { format!("{}({})", self.rule, arguments.join(", ")) }
    }
}
